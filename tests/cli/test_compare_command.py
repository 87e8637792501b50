import json
import math
from pathlib import Path

import pytest
from made_results import made_result

import linkwright as lw
from linkwright.cli.app import main

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def command(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        output = capsys.readouterr()
        return stop.value.code, output.out + output.err

    return run


def solved(name, folder):
    return lw.run(lw.load(DATA / f"acceptance/{name}.toml")).save(folder / f"{name}.h5")


def test_the_solidworks_table_agrees_within_one_percent(command, tmp_path):
    options = ["--against", "Time (s)=time", "--tolerance", "1%", "--offset", "Rocker angle=-180 deg"]
    for link in ("coupler", "rocker"):
        options += ["--column", f"{link} angle (deg)=links/{link}/angle"]
        for name, path in (("speed", "angular_velocity"), ("acceleration", "angular_acceleration")):
            options += ["--column", f"{link} {name}=links/{link}/{path}", "--magnitude", f"{link} {name}"]
    table = DATA / "published/crank_rocker_solidworks.csv"
    code, text = command("compare", solved("crank_rocker", tmp_path), table, *options, "--json")
    columns = json.loads(text)["columns"]
    assert code == 0 and [column["rows"] for column in columns.values()] == [13] * 6
    for name, column in columns.items():  # the table's known distance from the exact motion
        assert math.degrees(column["error"]) < {"angle": 0.115, "speed": 0.215, "acceleration": 0.55}[name.split()[1]]
    assert (tmp_path / "crank_rocker.compare.png").read_bytes().startswith(b"\x89PNG")


def test_the_adams_table_agrees_from_30_to_150_degrees_only(command, tmp_path):
    code, text = command(
        *("compare", solved("lab_four_bar", tmp_path), DATA / "published/lab_four_bar_adams.csv", "--no-plot"),
        *("--against", "crank angle (deg)=motors/drive/angle"),
        *("--column", "speed of G (mm/s)=points/G/velocity", "--magnitude", "speed of G"),
        *("--column", "coupler speed (deg/s)=links/coupler/angular_velocity", "--magnitude", "coupler speed"),
    )
    assert code == 1 and "Every column agrees at 30 to 150 deg." in text


@pytest.fixture
def files(tmp_path):
    (tmp_path / "table.png").write_text("t,x (mm),y (mm)\n0,50,0\n1,-49,0\n")
    return made_result().save(tmp_path / "run.h5"), tmp_path / "table.png"


COLUMNS = ("--against", "t=time", "--column", "x=points/A/position/x", "--column", "y=points/A/position/y")


def test_a_columns_own_tolerance_wins(command, files):
    assert command("compare", *files, *COLUMNS, "--no-plot", "--tolerance", "y=2 mm")[0] == 1
    assert command("compare", *files, *COLUMNS, "--no-plot", "--tolerance", "x=2 mm", "--tolerance", "0.1%")[0] == 0


def test_two_results(command, files):
    code, text = command("compare", files[0], files[0], "--no-plot")
    assert code == 0 and text.startswith("Agrees with run.h5: 20 columns")


def test_bad_input_writes_nothing(command, files, tmp_path):
    for options, cause in (
        ((), "needs its columns named"),
        ((*COLUMNS, "--magnitude", "z"), "one header given to --column"),
        ((*COLUMNS, "-o", files[1]), "is an input"),
        ((*COLUMNS, "-o", tmp_path / "plot.txt"), "must end in"),
    ):
        code, text = command("compare", *files, *options)
        assert code == 2 and cause in text
    assert sorted(tmp_path.iterdir()) == sorted(files) and files[1].read_text().startswith("t,x")


def test_export_writes_beside_the_result(command, files, tmp_path):
    assert command("export", files[0], "--only", "physics/points/A/position", "--every", "36", "--si")[0] == 0
    lines = (tmp_path / "run.csv").read_text().splitlines()
    assert len(lines) == 4 and lines[1] == "0,0.05,0"
