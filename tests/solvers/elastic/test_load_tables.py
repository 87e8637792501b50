"""A load that is tabled over a coordinate is read where the frame has deflected to."""

import cmath
import math

import numpy as np
import pytest
from mechanisms import failed

import linkwright as lw

STIFFNESS, SPEED, MASS = 1e6, 1e-3, 1.0  # it rings at 1,000 rad/s, so the motion is all but static
DIES = {  # in mm and N
    "stiff die": ([0, 1, 2], [0, 0, 9000]),
    "steep ramp to a plateau": ([0, 1, 1.001, 5], [0, 0, 800, 800]),
    "jump": ([0, 1, 1, 5], [0, 0, 800, 800]),
    "softening": ([0, 1, 1.5, 5], [0, 0, 900, 200]),
}


def press(places, forces, angle=0.0, **load):
    """A ram that is pushed by 3 mm through a spring, against a die."""
    axis = 1 if "frame" in load else cmath.exp(1j * angle)
    table = {
        "position": [x / 1000 for x in places],
        "force": [[-f * axis.real, -f * axis.imag] for f in forces],
    }
    return {
        "points": {"R": [0, 0], "T": [math.cos(angle), math.sin(angle)]},
        "links": {"tool": {"points": ["R", "T"]}},
        "sliders": {"ram": {"point": "R", "angle": angle, "mass": MASS, "link": "tool"}},
        "motors": {"screw": {"slider": "ram", "speed": SPEED, "stiffness": STIFFNESS}},
        "loads": {"die": {"point": "R", "over": "ram"} | table | load},
        "elastic": {"start": "static", "damping": {"ratio": 0.2}},
        "run": {"duration": 3, "samples": 43, "solvers": ["analytic", "elastic"]},
    }


@pytest.mark.parametrize(("angle", "load"), [(0.0, {}), (0.8, {}), (2.0, {"frame": "tool"})])
@pytest.mark.parametrize("die", DIES)
def test_the_spring_carries_what_the_die_gives_at_the_deflected_ram(die, angle, load):
    """At each row, the screw has gone as far as the ram, and as far again as the force compresses the spring."""
    places, forces = map(np.array, DIES[die])
    result = lw.run(press(*DIES[die], angle, **load))
    assert not failed(result)
    wanted = np.interp(SPEED * result["time"], places / 1000 + forces / STIFFNESS, forces)
    errors = np.abs(result["elastic/motors/screw/force"] - wanted) / wanted.max()
    bouncing = (wanted > 0) & (wanted < forces.max()) & (die in ("steep ramp to a plateau", "jump"))
    assert errors[~bouncing].max() < 5e-3
    assert errors.max() < 0.2  # it bounces on what is too stiff for the step


def test_a_punch_breaks_through_when_the_ram_gets_there():
    """The screw is at 1.5 mm after 1.5 s, but the ram only after another 0.9 mm."""
    result = lw.run(press([0, 1, 1.5, 1.5, 5], [0, 0, 900, 0, 0]))
    time, force = result["time"], result["elastic/motors/screw/force"]
    assert force[time < 2.39] == pytest.approx(np.interp(time[time < 2.39], [1, 2.4], [0, 900]), abs=5)
    assert force[time > 2.5] == pytest.approx(0, abs=5)
