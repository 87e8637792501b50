"""The scripts in results/, on a bar of 2 kg and 0.5 m that turns about its end at 4 rad/s under gravity."""

import math
import re
import runpy

import pytest

import linkwright as lw

WEIGHT, RADIUS, SPEED = 20.0, 0.25, 4.0


@pytest.fixture(scope="module")
def bar(tmp_path_factory):
    scenario = {
        "gravity": 10,
        "points": {"O": [0, 0], "A": [0.5, 0]},
        "ground": ["O"],
        "links": {"bar": {"points": ["O", "A"], "mass": 2}},
        "motors": {"drive": {"link": "bar", "speed": SPEED}},
        "run": {"solvers": ["analytic"]},
    }
    return lw.run(lw.load(scenario)).save(tmp_path_factory.mktemp("scripts") / "bar.h5")


@pytest.fixture
def script(request, capsys, bar):
    def numbers(name, *arguments):
        runpy.run_path(str(request.config.rootpath / "results" / name))["main"](str(bar), *arguments)
        return [float(number) for number in re.findall(r"-?\d[\d.]*(?:e[-+]\d+)?", capsys.readouterr().out)]

    return numbers


def test_peak_pin_forces(script):
    at_the_bottom = [WEIGHT + 2 * RADIUS * SPEED**2, 1.5 * math.pi / SPEED]
    assert script("peak_pin_forces.py") == pytest.approx(at_the_bottom * 2, rel=1e-5)


def test_motor_duty(script):
    peak = WEIGHT * RADIUS
    assert script("motor_duty.py") == pytest.approx([peak, peak / math.sqrt(2), peak * SPEED, 0], abs=1e-4)


def test_harmonics(script):
    found = script("harmonics.py", "analytic/motors/drive/torque")
    assert found[:4] == pytest.approx([0, 1, SPEED / math.tau, WEIGHT * RADIUS], abs=1e-5)
    with pytest.raises(SystemExit, match="does not end where it starts"):
        script("harmonics.py", "analytic/links/bar/angle")
