"""A slider on an elastic bar."""

from math import pi

import numpy as np
import pytest
from solvers.elastic.cases import LENGTH, RIGIDITY, UNIT_FREQUENCY, cantilever, errors, pinned_bar

import linkwright as lw

LOAD = 0.1


def trolley(bar, start, speed, **keys):
    """A massless slider that a constant force presses on the bar."""
    keys |= {"points__S": [start, 0], "sliders__trolley": {"point": "S", "guide": "bar"}}
    keys |= {
        "motors__haul": {"slider": "trolley", "speed": speed},
        "loads__weight": {"point": "S", "force": [0, -LOAD]},
    }
    return bar(**keys)


@pytest.mark.parametrize("share", [0.15, 0.6])
def test_a_pinned_bar_under_a_moving_force_follows_the_series(share):
    """The speed is a share of the critical one, at which the load crosses in half the lowest period."""
    omega, start = pi**2 * UNIT_FREQUENCY, 1e-6
    speed = share * omega * LENGTH / pi
    result = lw.run(trolley(pinned_bar, start, speed, run__duration=(LENGTH - 2 * start) / speed, run__samples=101))
    n, phase, x = np.arange(1, 400)[:, None], omega * result["time"], result["elastic/links/bar/station"] / LENGTH
    modes = (np.sin(n * share * phase) - share / n * np.sin(n**2 * phase)) / (n**2 * (n**2 - share**2))
    modes *= -2 * LOAD * LENGTH**3 / (pi**4 * RIGIDITY)
    assert errors(result["elastic/links/bar/deflection"], modes.T @ np.sin(n * pi * x))[1] < 0.01
    moment = -RIGIDITY * (modes * (n * pi / LENGTH) ** 2).T @ np.sin(n * pi * x)
    assert errors(result["elastic/links/bar/bending_moment"], moment)[0] < 0.01


@pytest.mark.parametrize("share", [0.37, 1.2])
def test_a_load_between_the_nodes_or_beyond_the_end_bends_a_cantilever(share):
    result, a = lw.run(trolley(cantilever, share * LENGTH, 0.0, elastic__start="static")), share * LENGTH
    moment = -LOAD * np.maximum(a - result["elastic/links/bar/station"], 0)
    assert errors(result["elastic/links/bar/bending_moment"][-1], moment)[1] < 1e-3
    sag = LOAD * (a**3 - max(a - LENGTH, 0) ** 3) / (3 * RIGIDITY)
    assert result["elastic/points/S/displacement"][-1, 1] == pytest.approx(-sag, rel=3e-3)
    assert result["elastic/joints/O/bar/force"][-1, 1] == pytest.approx(LOAD, rel=1e-3)


def test_a_prismatic_joint_puts_its_moment_into_the_bar():
    keys = {"points__S": [0.3, 0], "points__T": [0.3, 0.2], "links__post": {"points": ["S", "T"]}}
    keys |= {"sliders__foot": {"point": "S", "guide": "bar", "link": "post"}, "elastic__start": "static"}
    keys |= {"motors__hold": {"slider": "foot", "speed": 0}, "loads__push": {"point": "T", "force": [LOAD, 0]}}
    result = lw.run(cantilever(**keys))
    inside = result["elastic/links/bar/station"] < 0.3
    assert errors(result["elastic/links/bar/bending_moment"][-1], -0.2 * LOAD * inside)[1] < 2e-3
    assert errors(result["elastic/links/bar/axial_force"][-1], LOAD * inside)[1] < 2e-3


def test_a_line_across_the_bar_is_refused():
    slider = {"point": "S", "guide": "bar", "angle": 1.0, "through": [0.3, 0]}
    with pytest.raises(lw.InputError, match="'cross' runs along none of its bars") as refusal:
        lw.run(cantilever(points__S=[0.3, 0], sliders__cross=slider, motors__hold={"slider": "cross", "speed": 0}))
    assert refusal.value.key == "elastic.links"
