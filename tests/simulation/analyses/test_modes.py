"""Which poses `modes` scans, and what it holds the frequencies against."""

import numpy as np
import pytest

import linkwright as lw
from linkwright.results.summary import modes as summary

SWING = {"shape": "harmonic", "amplitude": "20 deg", "period": 1}
MOVE = {"shape": "cycloidal", "travel": "-70 deg", "duration": 0.15}


@pytest.mark.parametrize(
    ("motor", "run", "wanted"),
    [
        ({"profile": MOVE}, {"duration": 0.35}, np.linspace(-70, 0, 4)),
        ({"profile": MOVE}, {}, np.linspace(-70, 0, 4)),
        ({"profile": MOVE}, {"duration": 0.075}, np.linspace(-35, 0, 4)),
        ({"profile": SWING}, {}, np.linspace(-20, 20, 4)),
        ({"profile": {"shape": "table", "time": [0, 1], "speed": ["60 deg/s", 0]}}, {}, np.linspace(0, 30, 4)),
        ({"speed": "5 rad/s"}, {"duration": 0.1}, [0, 90, 180, 270]),
    ],
)
def test_modes_follow_the_motor(motor, run, wanted):
    changes = {"motors.drive": None, "motors.servo": {"link": "crank", "angle": 0} | motor, "run": None}
    scenario = lw.load("elastic_four_bar", changes | {f"run.{key}": value for key, value in run.items()})
    found = lw.modes(scenario, positions=4, count=1)
    np.testing.assert_allclose(np.degrees(found["modes/input"]), wanted, atol=1e-3)


def disk(motor, **tables):
    """It rings at 10 Hz on its shaft."""
    links = {"disk": {"points": ["O"], "mass": 1, "inertia": 1}}
    motors = {"drive": {"link": "disk", "stiffness": (20 * np.pi) ** 2, **motor}}
    return lw.load({"points": {"O": [0, 0]}, "ground": ["O"], "links": links, "motors": motors} | tables)


def test_moves_are_held_against_the_period_and_not_against_harmonics():
    moves = [{"travel": 1, "duration": 0.25}, {"law": "dwell", "duration": 0.05}, {"travel": -1, "duration": 0.15}]
    found = lw.modes(disk({"moves": moves}), positions=2)
    np.testing.assert_allclose(found["modes/move_periods"], [[1.5], [2.5]], rtol=1e-3)
    assert "lasts 1.5 periods" in summary.text(found) and "harmonic" not in summary.text(found).lower()


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        (SWING, "At 60 rpm"),
        ({"shape": "table", "time": [0, 1, 2], "speed": [0, 9, 0]}, "steady running, which this motion is not"),
    ],
)
def test_the_top_speed_of_an_unsteady_motion_is_no_running_speed(profile, words):
    assert words in summary.text(lw.modes(disk({"profile": profile}, run={"duration": 2}), positions=2))


def test_behind_gears_the_harmonics_are_the_cranks():
    links = {"disk": {"points": ["O"], "mass": 1, "inertia": 1}, "crank": {"points": ["P", "A"]}}
    gears = {"mesh": {"links": ["disk", "crank"], "centers": ["O", "P"], "teeth": [19, 97]}}
    tables = {"points": {"O": [0, 0], "P": [1, 0], "A": [1, 1]}, "ground": ["O", "P"], "links": links, "gears": gears}
    found = lw.modes(disk({"speed": 1}, **tables), positions=1)
    np.testing.assert_allclose(found["modes/critical_speed"][0, :2], 20 * np.pi * 97 / 19 / np.array([1, 2]), rtol=1e-3)
