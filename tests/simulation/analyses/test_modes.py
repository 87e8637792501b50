"""Which poses `modes` scans."""

import numpy as np
import pytest

import linkwright as lw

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
