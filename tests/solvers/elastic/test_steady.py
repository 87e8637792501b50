"""The periodic start under a torque or a DC motor."""

from math import pi

import numpy as np
import pytest
from solvers.elastic.cases import acceptance, cantilever, errors, frequencies

import linkwright as lw

DC = {"motors__drive__speed": None, "motors__drive__stall_torque": "8 N*m", "motors__drive__no_load_speed": "80 rpm"}
TORQUE = {"motors__drive__speed": None, "motors__drive__torque": "-4 N*m", "joints__O2": {"damping": "0.6 N*m*s"}}
TWO_TURNS = {"link": "crank", "angle": [0, 200, 500, 720], "torque": [0, "-2 N*m", "0.5 N*m", 0], "repeat": True}


def four_bar(**keys):
    keys = {"run__revolutions": None, "run__duration": 1, "links__crank__inertia": "0.08 kg*m^2"} | keys
    return acceptance("elastic_four_bar_fast", elastic__damping__stiffness=2e-3, run__samples=201, **keys)


@pytest.mark.parametrize(
    ("keys", "turns"),
    [(DC | {"loads__work": TWO_TURNS}, 2), (TORQUE | {"run__solvers": ["physics", "elastic"]}, 1)],
    ids=["DC", "torque on PyBullet"],
)
def test_the_periodic_start_is_where_a_long_run_ends_up(keys, turns):
    steady = lw.run(four_bar(elastic__start="periodic", **keys))
    long = lw.run(lw.load(four_bar(**keys), {"run.duration": 4.2, "run.samples": 4201, "run.solvers": ["elastic"]}))
    travel, late = (np.abs(r["elastic/links/crank/angle"] - r["elastic/links/crank/angle"][0]) for r in (steady, long))
    first = 2 * pi * turns * (late[-1] // (2 * pi * turns) - 1)
    within = travel < 2 * pi * turns
    for path in ("elastic/links/coupler/mid_deflection", "elastic/motors/drive/speed"):
        wanted = np.interp(first + travel[within], late, long[path])
        assert errors(steady[path][within], wanted)[1] < 3e-3
    ends = np.interp([first, first + 2 * pi * turns], late, long["time"])
    assert steady["elastic/floquet/period"] == pytest.approx(ends[1] - ends[0], rel=1e-4)
    assert steady.passed and steady["elastic/floquet/stable"]


def test_the_free_turning_of_a_motor_on_a_shaft_is_no_mode():
    """A rotor without inertia passes its torque straight on, so the shaft changes no frequency."""
    shaft = four_bar(motors__drive__stiffness="400 N*m/rad", **DC)
    np.testing.assert_allclose(frequencies(shaft), frequencies(four_bar(**DC)), rtol=1e-5)


def test_a_flywheels_speed_recovers_at_the_motors_time_constant():
    keys = {"links__bar__inertia": 5.0, "links__bar__center": [0.4, 0], "elastic__damping__ratio": 0.1}
    motor = {"motors__drive__speed": None, "motors__drive__stall_torque": 4.0, "motors__drive__no_load_speed": 8.0}
    scenario = cantilever(loads__brake={"link": "bar", "torque": -1.0}, elastic__start="periodic", **keys, **motor)
    result = lw.run(lw.load(scenario, {"run.duration": 0.5}))
    inertia = 3.0 / result["analytic/links/bar/angular_acceleration"][0]
    np.testing.assert_allclose(result["elastic/motors/drive/speed"], 6, rtol=1e-3)
    assert result["elastic/floquet/largest"] == pytest.approx(np.exp(-0.5 / inertia * 2 * pi / 6), abs=2e-3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (TORQUE | {"joints__O2": {}}, "nothing limits the speed"),
        (DC | {"loads__work": {"link": "crank", "torque": "-9 N*m"}}, "stalls 'drive'"),
        (DC | {"links__crank__length": 0.55}, "whole cycle"),
        (DC | {"loads__blow": {"point": "B", "time": [0, 1], "force": [[0, 0], [1, 0]]}}, "follows the time"),
    ],
)
def test_a_motion_that_settles_on_no_cycle_is_refused(keys, words):
    with pytest.raises(lw.InputError, match=words) as refusal:
        lw.run(four_bar(elastic__start="periodic", **keys))
    assert refusal.value.key == "elastic.start"


def geared(teeth=(19, 97), **keys):
    """The four-bar's crank at 60 rpm, behind a pinion without inertia."""
    ratio = teeth[1] / teeth[0]
    tables = {
        "points__M": [-0.2, 0],
        "ground__points": ["O2", "O4", "M"],
        "links__pinion": {"points": ["M"]},
        "gears__mesh": {"links": ["pinion", "crank"], "centers": ["M", "O2"], "teeth": list(teeth)},
        "motors__drive": None,
        "motors__motor": {"link": "pinion", "speed": f"{-60 * ratio!r} rpm"},
    }
    return four_bar(elastic__start="periodic", **tables | keys)


@pytest.mark.parametrize("teeth", [(19, 97), (10, 200)])
def test_behind_round_gears_the_steady_state_is_that_of_the_crank_driven_directly(teeth):
    result, path = lw.run(geared(teeth)), "elastic/links/coupler/mid_deflection"
    start = result["analytic/links/crank/angle"][0]
    direct = lw.run(
        four_bar(elastic__start="periodic", motors__drive__speed="60 rpm", motors__drive__angle=f"{start} rad")
    )
    assert result["elastic/floquet/period"] == pytest.approx(1.0, rel=1e-9) and result.passed
    assert errors(result[path], direct[path])[1] < 2e-3


def test_a_dc_motor_behind_round_gears_settles_as_its_equivalent_on_the_crank():
    motor = {"link": "pinion", "stall_torque": f"{-8 * 19 / 97} N*m", "no_load_speed": f"{-80 * 97 / 19} rpm"}
    short = {"run__duration": 0.02}
    periods = [
        lw.run(scenario)["elastic/floquet/period"]
        for scenario in (geared(motors__motor=motor, **short), four_bar(elastic__start="periodic", **DC, **short))
    ]
    assert periods[0] == pytest.approx(periods[1], rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"links__pinion": {"points": ["M"], "mass": 1, "inertia": 0, "center": [0.01, 0]}},
            "links.pinion.*5.10526.*round wheel",
        ),
        ({"loads__push": {"point": "M", "force": [1, 0], "frame": "pinion"}}, "links.pinion"),
        ({"loads__work": TWO_TURNS}, "loads.work.over"),
    ],
)
def test_gears_that_keep_a_phase_from_returning_are_named(keys, words):
    with pytest.raises(lw.InputError, match=f"with gears.mesh.*{words}"):
        lw.run(geared(**keys))
