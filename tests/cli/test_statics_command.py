"""`statics` and `table --at` on the command line: their files, and what cannot be done."""

import csv
import math
from pathlib import Path

import pytest

import linkwright as lw

LOADED = ["--set", "loads.turn={link='crank', torque='5 N*m'}"]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["statics", "loader", "--at", "boom=60"], 2, "'boom' at 60° is out of reach: 'lift' reaches"),
        (["statics", "loader", "--at", "2 m"], 2, "2000 mm is out of reach: the links let 'lift' go only from"),
        (["statics", "bike", "--range", 0, 30], 2, "30 in is out of reach"),
        (["statics", "slider_crank", *LOADED, "--at", "piston=950"], 2, "950 mm is a limit position of 'piston'"),
        (["statics", "slider_crank", *LOADED, "--hand", "B", "--at", 180], 3, "dead center: with 'drive' at 180°"),
        (
            ["statics", "slider_crank", *LOADED, "--hand", "B", "--range", 10, 250],
            3,
            "Dead center: with 'drive' at 180°",
        ),
        (["statics", "loader", "--at", "bom=3"], 2, "Did you mean 'boom'?"),
        (["statics", "loader", "--at", "boom=3 mm"], 2, "at: "),
        (["statics", "loader", "--at", "boom=0", "--at", "lift=900"], 2, "is already decided"),
        (["statics", "loader", "--at", 1, "--at", 2], 2, "gives one pose"),
        (["statics", "loader", "--over", "pivot.x"], 2, "'pivot.x' stands still"),
        (["statics", "loader", "--hand", "pivot"], 2, "pivot is on the ground"),
        (["statics", "loader", "--step", "1 nm"], 2, "Make it larger"),
        (["statics", "crank_rocker"], 2, "nothing loads the mechanism"),
        (["run", "bonnet"], 2, "Use `linkwright statics`"),
        (["table", "crank_rocker", "--at", "rocker=10"], 2, "10° is out of reach"),
        (["table", "loader", "--at", 5000], 2, "5000 mm is out of reach"),
        (["table", "crank_rocker", "--forces"], 2, "nothing has mass"),
    ],
)
def test_impossible_request_says_where(linkwright, arguments, code, words):
    outcome = linkwright(*arguments)
    assert outcome.code == code
    assert words in outcome.out + outcome.err


def test_effort_has_no_bound_at_a_dead_center():
    scenario = lw.load("slider_crank", {"loads.turn": {"link": "crank", "torque": "5 N*m"}})
    with pytest.warns(UserWarning, match="Dead center"):
        result = lw.statics(scenario, range=["101 deg", "250 deg"], hand="B", direction=0.0)
    assert not result.complete
    assert [result[f"figures/statics/hand/{end}_force"] for end in ("min", "max")] == [-math.inf, math.inf]


def test_saved_result_is_summarised_drawn_and_exported(linkwright):
    said = linkwright("statics", "bonnet", "--step", 25, "-o", "held.h5").out
    assert "Hand at edge" in said
    assert sorted(said.splitlines()[:-1]) == sorted(linkwright("info", "held.h5").out.splitlines()[:-1])
    assert sorted(linkwright("statics", "held.h5").out.splitlines()) == sorted(said.splitlines()[:-1])
    assert linkwright("report", "held.h5").code == 0
    assert "linkwright statics bonnet.toml" in linkwright("new", "bonnet").out
    assert "Hand at edge" in Path("held.html").read_text("utf-8")
    assert linkwright("export", "held.h5", "-o", "held.csv").code == 0
    rows = list(csv.DictReader(Path("held.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["input (deg)"]) for row in rows] == pytest.approx([0, 25, 50])


def test_table_has_the_forces_of_a_run():
    run = lw.kinematics(lw.load("quick_return", {"motors.drive.angle": 0, "run.samples": 5}), forces=True)
    found = lw.table("quick_return", "90 deg", forces=True)
    paths = [path for path in found if path.endswith(("force", "torque"))]
    assert "motors/drive/torque" in paths
    for path in paths:
        assert found[path][1:] == pytest.approx(run[f"analytic/{path}"][1:4], abs=1e-7), path


def test_table_is_posed_by_any_coordinate():
    found = lw.table("slider_crank", at={"piston": "800 mm"})
    assert found["input"] == pytest.approx([math.acos((0.2**2 + 0.8**2 - 0.75**2) / (2 * 0.2 * 0.8))])
