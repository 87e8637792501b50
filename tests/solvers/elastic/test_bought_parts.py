"""Spring curves, turning and tabled loads, and geared motors on an elastic rod, against beam theory."""

import numpy as np
import pytest
from solvers.elastic.cases import LENGTH, LINE_MASS, RIGIDITY, UNIT_FREQUENCY, cantilever

import linkwright as lw
from linkwright.errors import InputError

TIP = 3 * RIGIDITY / LENGTH**3  # N/m
STATIC = {"elastic__start": "static"}
UNDER = {"points__G": [LENGTH, -1], "ground__points": ["O", "G"]}


def sag(scenario):
    result = lw.run(scenario)
    assert result.passed
    return -result["elastic/points/A/position"][-1, 1]


def test_the_rod_s_own_deflection_takes_a_spring_past_a_row_of_its_curve():
    curve = {"deflection": [-1, 0, 1e-3, 1e-2], "force": [0, 0, 1e-3 * TIP, 46e-3 * TIP]}  # TIP, then five times that
    spring = {"points": ["G", "A"], "kind": "compression"} | curve
    load = {"point": "A", "force": [0, -8e-3 * TIP]}
    assert sag(cantilever(springs__s=spring, loads__w=load, **UNDER, **STATIC)) == pytest.approx(2e-3, rel=1e-3)


def test_modes_take_the_rate_of_a_curve_where_the_spring_is():
    spring = {"points": ["G", "A"], "kind": "compression", "preload": 2}
    curve = {"deflection": [0, 1 / TIP, 2 / TIP], "force": [0, 1, 6]}
    tabled, linear = (
        lw.modes(cantilever(springs__s=spring | keys, **UNDER), positions=1)["modes/frequency"]
        for keys in (curve, {"stiffness": 5 * TIP})
    )
    assert tabled == pytest.approx(linear)
    assert tabled.min() > 2 * 3.516 * UNIT_FREQUENCY / (2 * np.pi)


def test_a_load_over_the_tip_s_height_feels_the_deflection():
    load = {"point": "A", "over": "A.y", "position": [-1, 1], "force": [[0, 1.001 * TIP], [0, -0.999 * TIP]]}
    assert sag(cantilever(loads__w=load, **STATIC)) == pytest.approx(-0.5e-3, rel=1e-3)


def test_a_thrust_that_follows_the_tip_does_not_buckle_the_rod_at_euler_s_load():
    wave, across = np.pi / 2 / LENGTH, 0.1  # Beck's column, with a small force across its tip
    load = {"point": "A", "frame": "bar", "force": [-RIGIDITY * wave**2, -across]}
    by_theory = across * (np.sin(wave * LENGTH) - wave * LENGTH * np.cos(wave * LENGTH)) / (RIGIDITY * wave**3)
    assert sag(cantilever(loads__w=load, **STATIC)) == pytest.approx(by_theory, rel=0.01)


@pytest.mark.parametrize("shaft", [{}, {"motors__drive__stiffness": 500}])
def test_a_prescribed_rotor_takes_torque_and_leaves_the_rod_as_it_was(shaft):
    keys = {"motors__drive__acceleration": 3} | shaft | STATIC
    plain = lw.run(cantilever(**keys))
    geared = lw.run(cantilever(motors__drive__gear_ratio=20, motors__drive__rotor_inertia=1e-3, **keys))
    assert geared["elastic/points/A/position"] == pytest.approx(plain["elastic/points/A/position"], abs=1e-7)
    assert geared["elastic/motors/drive/torque"] == pytest.approx(3 * (0.4 + LINE_MASS * LENGTH**3 / 3), rel=1e-3)


def test_a_force_against_an_elastic_link_is_refused():
    with pytest.raises(InputError, match=r"loads\.w\.against: puts its reaction on 'bar'"):
        cantilever(loads__w={"point": "G", "force": [1, 0], "against": "bar"}, **UNDER)


@pytest.mark.parametrize("model", ["frame", "pinned"])
def test_a_move_from_rest_rings_alike_with_or_without_a_dwell_before_it(model):
    def deflection(*moves, samples):
        keys = {"motors__drive": {"moves": [*moves, {"travel": 0.01, "duration": 0.1}]}, "motors__drive__speed": None}
        keys |= {"run": {"samples": samples}, "run__duration": None, "elastic__model": model}
        return lw.run(cantilever(**keys, **STATIC))["elastic/links/bar/mid_deflection"][-21:]

    later = deflection({"law": "dwell", "duration": 0.05}, samples=31)
    assert deflection(samples=21) == pytest.approx(later, abs=0.01 * np.abs(later).max())
