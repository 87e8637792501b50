"""Each force law against theory. Both rigid solvers share these laws, so the cross-check cannot find a wrong one.

Motors prescribe the motion here, and their efforts read the law. `test_theory.py` lets the same laws move things.
"""

import numpy as np
import pytest
from mechanisms import block, pendulum

import linkwright as lw

SIGNS = pytest.mark.parametrize("sign", [1, -1])


def assert_reads(tables, path, law):
    result = lw.run(tables | {"run": tables["run"] | {"solvers": ["analytic"]}})
    assert result.passed
    assert result.complete
    np.testing.assert_allclose(result[f"analytic/{path}"], law(result["time"]), rtol=1e-8, atol=1e-8)


def two_arms(**tables):
    """An arm that turns at 2 rad/s, and a massless wheel on its tip that turns at 5 rad/s."""
    tables = pendulum(motors={"arm": {"link": "arm", "speed": 2}, "wheel": {"link": "wheel", "speed": 5}}, **tables)
    tables["links"]["wheel"] = {"points": ["A"]}
    return tables


def test_an_oblique_spring_and_damper_pull_along_their_line():
    spring = {"points": ["G", "P"], "stiffness": 30, "free_length": 2.5, "damping": 7}
    tables = block(springs={"coil": spring}, motors={"push": {"slider": "block", "speed": 1.5}}, ground=["O", "G"])
    tables["points"]["G"] = [0, 2]

    def pull(t):  # per unit of length
        x, length = 1 + 1.5 * t, np.hypot(1 + 1.5 * t, 2)
        return (30 * (length - 2.5) + 7 * 1.5 * x / length) / length

    assert_reads(tables, "motors/push/force", lambda t: pull(t) * (1 + 1.5 * t))
    assert_reads(tables, "sliders/block/normal_force", lambda t: -2 * pull(t))


def test_a_spring_between_moving_points_acts_on_both():
    tables = block(springs={"coil": {"points": ["P", "Q"], "stiffness": 30, "damping": 7}})
    tables["points"]["Q"], tables["sliders"]["other"] = [3, 0], {"point": "Q"}
    tables["motors"] = {"near": {"slider": "block", "speed": 0.5}, "far": {"slider": "other", "speed": 2}}
    assert_reads(tables, "motors/far/force", lambda t: 45 * t + 10.5)
    assert_reads(tables, "motors/near/force", lambda t: -45 * t - 10.5)


def test_a_torsion_spring_and_damper_follow_the_relative_angle_past_a_half_turn():
    tables = two_arms(springs={"coil": {"links": ["arm", "wheel"], "stiffness": 4, "free_angle": -1, "damping": 0.5}})
    assert_reads(tables, "motors/wheel/torque", lambda t: 4 * (3 * t + 1) + 1.5)
    assert_reads(tables, "motors/arm/torque", lambda t: -4 * (3 * t + 1) - 1.5)


def test_a_pin_between_moving_links_rubs_by_their_relative_speed():
    tables = two_arms(joints={"A": {"damping": 0.5, "friction": 0.2, "radius": 0.01}})
    tables["links"]["wheel"] |= {"mass": 3, "inertia": 1}
    torque = 0.5 * 3 + 0.2 * 0.01 * 3 * 2**2
    assert_reads(tables, "motors/wheel/torque", lambda t: torque)
    assert_reads(tables, "motors/arm/torque", lambda t: -torque)


@SIGNS
def test_a_slider_on_a_slope_rubs_against_its_motion(sign):
    slider = {"through": [1, 0], "angle": 0.4, "friction": 0.3, "damping": 5}
    tables = block(slider=slider, gravity=10, motors={"push": {"slider": "block", "speed": 2 * sign}})
    assert_reads(tables, "motors/push/force", lambda t: 20 * np.sin(0.4) + sign * (0.3 * 20 * np.cos(0.4) + 10))


@SIGNS
def test_a_slider_on_a_turning_guide_rubs_by_the_coriolis_force(sign):
    motors = {"drive": {"link": "arm", "speed": 3 * sign}, "push": {"slider": "bead", "speed": 0.5}}
    sliders = {"bead": {"point": "P", "guide": "arm", "mass": 2, "friction": 0.3, "damping": 5}}
    tables = pendulum(motors=motors, sliders=sliders)
    tables["points"]["P"] = [0.2, 0]
    assert_reads(tables, "motors/push/force", lambda t: -18 * (0.2 + 0.5 * t) + 0.3 * 6 + 2.5)


def test_friction_is_smoothed_by_a_hyperbolic_tangent():
    motors = {"drive": {"link": "arm", "speed": -1, "acceleration": 2}}
    tables = pendulum(gravity=10, motors=motors, joints={"O": {"friction": 0.2, "radius": 0.01}})
    tables["links"]["arm"] |= {"center": [0, 0], "inertia": 1}
    tables["run"]["friction_smoothing"] = 0.25
    assert_reads(tables, "motors/drive/torque", lambda t: 2 + 0.02 * np.tanh((2 * t - 1) / 0.25))


@SIGNS
def test_a_dc_motor_brakes_above_its_no_load_speed(sign):
    motors = {"drive": {"link": "arm", "stall_torque": 4 * sign, "no_load_speed": 8 * sign}}
    tables = pendulum(motors=motors, initial={"arm": {"speed": 12 * sign}})
    assert_reads(tables, "motors/drive/speed", lambda t: sign * (8 + 4 * np.exp(-1.5 * t)))


def test_a_linear_motor_nears_its_no_load_speed():
    tables = block(motors={"push": {"slider": "block", "stall_force": 12, "no_load_speed": 3}})
    assert_reads(tables, "sliders/block/velocity", lambda t: 3 * (1 - np.exp(-2 * t)))


@SIGNS
def test_a_limit_holds_a_force_either_way(sign):
    motors = {"push": {"slider": "block", "speed": 10 * sign, "max_force": 6}}
    assert_reads(
        block(motors=motors, initial={"block": {"velocity": 0}}), "sliders/block/velocity", lambda t: sign * 3 * t
    )


@pytest.mark.parametrize("repeat", [True, False])
def test_a_force_over_time_is_linear_between_rows_and_then_repeats_or_holds(repeat):
    rows, along, across = [0, 0.1, 0.35], [1, 5, 1], [0, -2, 0]
    load = {"point": "P", "time": rows, "force": list(zip(along, across, strict=True)), "repeat": repeat}
    tables = block(loads={"cut": load}, motors={"push": {"slider": "block", "speed": 1}})
    for path, values in (("motors/push/force", along), ("sliders/block/normal_force", across)):
        assert_reads(tables, path, lambda t, values=values: -np.interp(t % 0.35 if repeat else t, rows, values))


@SIGNS
def test_a_coasting_arm_loses_the_area_under_a_load_table_wherever_its_steps_fall(sign):
    load = {"link": "arm", "angle": np.radians([0, 100, 101, 103, 360]), "torque": [0, 0, -50, 0, 0]}
    tables = pendulum(motors={"drive": {"link": "arm", "torque": 0}}, loads={"blow": load})
    for speed in sign * (9 + 0.001 * np.arange(5)):
        coasting = tables | {"initial": {"arm": {"speed": speed}}, "run": {"duration": 0.65, "samples": 2}}
        end = lw.kinematics(coasting)["analytic/links/arm/angular_velocity"][-1]
        assert (speed**2 - end**2) / 6 == pytest.approx(sign * 25 * np.radians(3), rel=1e-8)


def pushed(spring):
    """A spring from the origin to a block that starts 1 m away and nears it at 0.4 m/s."""
    return block(springs={"coil": {"points": ["O", "P"]} | spring}, motors={"push": {"slider": "block", "speed": -0.4}})


@pytest.mark.parametrize(("kind", "tension"), [("compression", -50), ("extension", 50)])
def test_a_preload_is_the_force_as_sketched(kind, tension):
    tables = pushed({"kind": kind, "preload": 50, "stiffness": 200})
    assert_reads(tables, "motors/push/force", lambda t: tension - 80 * t)
    assert_reads(tables, "springs/coil/length", lambda t: 1 - 0.4 * t)


def test_a_torsion_springs_preload_turns_its_second_link():
    tables = two_arms(springs={"coil": {"links": ["arm", "wheel"], "stiffness": 4, "preload": 20}})
    assert_reads(tables, "motors/wheel/torque", lambda t: 12 * t - 20)


def test_a_gas_spring_rises_from_its_extended_force_to_its_compressed_one():
    gas = {"kind": "gas", "force": 600, "progression": 1.3, "extended_length": 1, "stroke": 0.4}
    assert_reads(pushed(gas), "motors/push/force", lambda t: -600 - 180 * t)
    assert "reaches 0.6 m, but its stroke runs from 0.7 m to 1 m" in lw.run(pushed(gas | {"stroke": 0.3})).notes[0]
