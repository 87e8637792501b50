"""Every kind of output: what its default name may replace, and a disk that is full."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import linkwright as lw

COLUMNS = ("--against", "t(s)=time", "--column", "x(m)=points/O2/position/x")
QUICK_GIF = ("--seconds", "0.1", "--width", "200")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder, scenario = tmp_path_factory.mktemp("results"), lw.load("lab_four_bar", {"run.samples": 13})
    lw.run(scenario).save(folder / "cut.h5")
    lw.sweep(scenario, {"motors.drive.speed": ["5 rpm", "6 rpm"]}, workers=1, output=folder / "many.h5")
    lw.statics(lw.load("bonnet", {"statics.step": "25 deg"})).save(folder / "held.h5")
    (folder / "angles.csv").write_text("t,x\n0,0\n0.1,0\n")
    return folder


@pytest.fixture(autouse=True)
def results(made, tmp_path):
    shutil.copytree(made, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (("export", "cut.h5"), "cut.csv"),
        (("export", "many.h5"), "many.csv"),
        (("export", "held.h5"), "held.csv"),
        (("report", "many.h5"), "many.html"),
        (("animate", "cut.h5", *QUICK_GIF), "cut.gif"),
        (("compare", "cut.h5", "angles.csv", *COLUMNS), "cut.compare.png"),
        (("plot", "cut.h5", "linkage"), "cut_plots/linkage.png"),
        (("plot", "cut.h5", "linkage", "-o", ".", "--format", "svg"), "linkage.svg"),
        (("plot", "cut.h5", "linkage", "-o", ".", "--format", "pdf"), "linkage.pdf"),
        (("fmu", "four_bar"), "results/four_bar.fmu"),
    ],
)
def test_a_default_name_replaces_only_linkwrights_own_file(linkwright, arguments, name):
    assert [linkwright(*arguments).code for _ in range(2)] == [0, 0]
    assert Path(name).stat().st_size
    Path(name).write_text("time (s),force (N)\n0,900\n")
    outcome = linkwright(*arguments)
    assert (outcome.code, Path(name).read_text()) == (2, "time (s),force (N)\n0,900\n")
    assert f"{name}: exists" in outcome.err


def test_a_runs_report_is_refused_before_anything_is_solved(linkwright):
    Path("new.html").write_text("<p>Mine")
    assert linkwright("run", "four_bar", "-o", "new.h5", "--report").code == 2
    assert (Path("new.html").read_text(), Path("new.h5").exists()) == ("<p>Mine", False)


@pytest.mark.parametrize("arguments", [("run", "four_bar"), ("statics", "bonnet"), ("modes", "elastic_four_bar")])
def test_a_result_is_not_saved_under_the_name_of_a_table(linkwright, arguments):
    assert "End the name with .h5" in linkwright(*arguments, "-o", "new.csv").err
    assert not Path("new.csv").exists()


def test_an_export_that_was_worked_on_is_kept_unless_it_is_named(linkwright):
    linkwright("export", "cut.h5")
    own = Path("cut.csv").read_bytes()
    for edited in (own.replace(b"\n", b"\r\n"), own.replace(b"\n", b",mine\n"), own.replace(b"\n0,", b"\n0.00,")):
        Path("cut.csv").write_bytes(edited)
        assert linkwright("export", "cut.h5").code == 2
    assert (linkwright("export", "cut.h5", "-o", "cut.csv").code, Path("cut.csv").read_bytes()) == (0, own)


def test_the_advice_on_a_truncated_result_works(linkwright):
    os.truncate("cut.h5", 5000)
    assert "delete it and run" in linkwright("info", "cut.h5").err
    assert "Delete it" in linkwright("run", "four_bar", "-o", "cut.h5").err
    Path("cut.h5").unlink()
    assert linkwright("run", "four_bar", "-o", "cut.h5").code == linkwright("info", "cut.h5").code == 0


CRAMPED = """
import gc, resource, sys
import matplotlib.font_manager
from linkwright.cli.app import main

sys.dont_write_bytecode = True  # Python would keep the stump of a .pyc, and fail on it ever after
resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))
for line in sys.argv[1:]:
    try:
        main(line.split())
    except SystemExit as leaving:
        assert leaving.code == 2, line
    gc.collect()
"""
EVERY_OUTPUT = [
    *(f"export cut.h5 -o x.{suffix}" for suffix in ("csv", "xlsx", "dxf")),
    *(f"animate cut.h5 -o x.{suffix} {' '.join(QUICK_GIF)}" for suffix in ("gif", "mp4")),
    "plot cut.h5 linkage -o x.png",
    f"compare cut.h5 angles.csv {' '.join(COLUMNS)} -o x.pdf",
    "report many.h5 -o x.html",
    "sweep lab_four_bar --vary run.samples=5,6 -o x.h5",
    "table lab_four_bar -o x.csv",
    "fmu lab_four_bar -o x.fmu",
    "new four_bar",
    "schema -o x.json",
    "list",
]


@pytest.mark.skipif(os.name != "posix", reason="uses a POSIX limit")
@pytest.mark.parametrize(("lines", "lxml"), [(EVERY_OUTPUT, "True"), (["export many.h5 -o x.xlsx"], "False")])
def test_a_full_disk_gives_one_message_and_leaves_nothing(tmp_path, lines, lxml):
    with (tmp_path / "printed").open("w") as printed:
        before = set(tmp_path.iterdir())
        done = subprocess.run(
            [sys.executable, "-c", CRAMPED, *lines],
            cwd=tmp_path,
            env=os.environ | {"OPENPYXL_LXML": lxml},
            stdout=printed,
            stderr=subprocess.PIPE,
            text=True,
        )
    messages = [line for line in done.stderr.splitlines() if not line.startswith("Compiling")]
    assert [": cannot be written: " in line for line in messages] == [True] * len(lines), done.stderr
    assert (done.returncode, set(tmp_path.iterdir())) == (0, before)
