"""A result written from closed forms, to test what reads results without running a solver."""

import numpy as np

from linkwright.numerics.series import XY, Series, vectors
from linkwright.results.result import Result
from linkwright.scenario.loader import load

RADIUS, SWING = 0.05, 0.5  # m, rad


def made_result(samples=73, turns=1.0, speed=np.pi, solvers=("physics", "analytic"), more=None, **tables):
    """A crank that turns at `speed`, and a rocker whose angle is 1 + SWING sin(crank), shown in mm and degrees."""
    scenario = load(
        {
            "units": {"length": "mm", "angle": "deg"},
            "points": {"O": [0, 0], "A": [50, 0]},
            "ground": ["O"],
            "links": {"crank": {"points": ["O", "A"], "mass": 1}},
            "motors": {"drive": {"link": "crank", "speed": f"{speed} rad/s"}},
        }
        | tables
    )
    time = np.linspace(0, turns * 2 * np.pi / abs(speed), samples)
    angle = speed * time
    data = {"time": Series(time, "s", "time"), "xy": XY}
    for solver in solvers:
        data |= {
            f"{solver}/motors/drive/angle": Series(angle, "rad", "angle"),
            f"{solver}/links/crank/angle": Series(angle, "rad", "angle"),
            f"{solver}/links/rocker/angle": Series(1 + SWING * np.sin(angle), "rad", "angle"),
            f"{solver}/links/rocker/angular_velocity": Series(SWING * speed * np.cos(angle), "rad/s", "speed"),
            f"{solver}/points/O/position": vectors(0j * angle, "m", "position"),
            f"{solver}/points/A/position": vectors(RADIUS * np.exp(1j * angle), "m", "position"),
            f"{solver}/points/A/velocity": vectors(1j * speed * RADIUS * np.exp(1j * angle), "m/s", "velocity"),
        }
    return Result(data | (more(time) if more else {}), {"complete": True}, scenario)


def elastic_bar(time):
    """A bar 100 mm long whose middle deflects by 2 mm cos(t)."""
    return {
        "elastic/links/bar/station": Series(np.array([0, 0.05, 0.1]), "m", "station", ("station",)),
        "elastic/links/bar/deflection": Series(
            np.outer(np.cos(time), [0, 2e-3, 0]), "m", "deflection", ("time", "station")
        ),
    }
