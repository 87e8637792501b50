"""Real faults in real processes. Whatever happens, an earlier result is still whole."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import h5py
import pytest

import linkwright as lw

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")
LONG = ("--set", "run.revolutions=20000", "--set", "run.samples=5000000")


def start(*arguments, **options):
    command = [sys.executable, "-m", "linkwright", "run", "lab_four_bar", "-o", "out.h5", *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def wait_until_writing(process):
    while not any(path.stat().st_size > 100_000 for path in Path().glob(".out.*.partial.h5")):
        assert process.poll() is None, process.communicate()
        time.sleep(0.05)


@pytest.fixture
def earlier(linkwright):
    assert linkwright("run", "lab_four_bar", "-o", "out.h5").code == 0
    return Path("out.h5").read_bytes()


def test_ctrl_c_saves_what_was_solved_and_keeps_the_earlier_result(earlier):
    process = start(*LONG)
    wait_until_writing(process)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=120)
    assert (process.returncode, err) == (3, "")
    assert "out.previous.h5" in out
    result = lw.read("out.h5")
    assert not result.complete
    assert 0 < len(result["time"]) == len(result["physics/motors/drive/torque"]) < 5_000_000
    assert Path("out.previous.h5").read_bytes() == earlier


def test_a_killed_run_leaves_the_earlier_result_and_the_next_run_tidies_up(earlier, linkwright):
    process = start(*LONG)
    wait_until_writing(process)
    process.kill()
    process.communicate()
    assert Path("out.h5").read_bytes() == earlier
    assert linkwright("run", "crank_rocker", "-o", "out.h5").code == 0
    assert os.listdir() == ["out.h5"]  # noqa: PTH208


@pytest.mark.parametrize("room", [2_000, 300_000, 2_000_000])
def test_a_full_disk(earlier, room, monkeypatch):
    import resource

    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Python would keep the stump of a .pyc
    process = start(
        "--set", "run.samples=30000", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    _, err = process.communicate(timeout=120)
    assert process.returncode == 2
    assert err.startswith("error: out.h5: cannot be written")
    assert err.count("\n") == 1
    assert Path("out.h5").read_bytes() == earlier
    assert os.listdir() == ["out.h5"]  # noqa: PTH208


def test_two_runs_on_one_path_leave_one_whole_result(earlier):
    processes = [start("--set", f"run.samples={samples}", "--json") for samples in (20_000, 20_001)]
    for process in processes:
        out, err = process.communicate(timeout=120)
        assert (process.returncode, err) == (0, ""), "and PyBullet prints nothing"
        assert json.loads(out)["samples"] == int(process.args[-2].partition("=")[2])
    result = lw.read("out.h5")
    assert len(result["physics/links/rocker/angle"]) == result.scenario.run.samples >= 20_000


def test_a_result_that_is_open_elsewhere_is_replaced_under_its_reader(earlier):
    with h5py.File("out.h5", "r+") as file:
        process = start("--set", "run.samples=11")
        process.communicate(timeout=120)
        assert (process.returncode, len(file["time"][:])) == (0, 73)
    assert len(lw.read("out.h5")["time"]) == 11


def test_an_unwritable_folder_is_found_before_solving(linkwright):
    Path("file").touch()
    outcome = linkwright("run", "lab_four_bar", *LONG, "-o", "file/out.h5")
    assert outcome.code == 2
    assert "cannot be written" in outcome.err


@pytest.mark.parametrize("kind", ["text", "hdf5"])
def test_only_a_result_is_replaced(linkwright, kind):
    if kind == "text":
        Path("thesis.h5").write_text("years of work")
    else:
        h5py.File("thesis.h5", "w").close()
    before = Path("thesis.h5").read_bytes()
    outcome = linkwright("run", "crank_rocker", "-o", "thesis.h5")
    assert (outcome.code, Path("thesis.h5").read_bytes()) == (2, before)
    assert "not a Linkwright result" in outcome.err


def test_a_limit_position_exits_3(linkwright):
    lengths = [
        f"--set=links.{link}.length={length}" for link, length in (("crank", 30), ("coupler", 36), ("rocker", 36))
    ]
    outcome = linkwright("run", "four_bar", *lengths)
    assert outcome.code == 3
    assert "100.95°" in outcome.out
    assert not lw.read("results/four_bar.h5").complete
