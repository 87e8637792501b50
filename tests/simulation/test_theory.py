"""Motors, springs, loads and friction against closed-form theory, in both solvers."""

import numpy as np
import pytest
from mechanisms import block, failed, four_bar, pendulum
from scipy.special import ellipk

import linkwright as lw

INERTIA = 1 / 3  # of the pendulum, about its pin


def holds(tables, **expected):
    """Run, and hold datasets (with __ for /) against functions of time, to 2e-5 of their peak."""
    tolerance = expected.pop("tolerance", 2e-5)
    result = lw.run(tables)
    assert not failed(result)
    for path, function in expected.items():
        wanted = function(result["time"])
        for solver in ("analytic", "physics"):
            got = result[f"{solver}/{path.replace('__', '/')}"]
            np.testing.assert_allclose(
                got,
                np.broadcast_to(wanted, got.shape),
                atol=tolerance * np.abs(wanted).max() + 1e-9,
                err_msg=f"{solver} {path}",
            )
    return result


def motor(**keys):
    return pendulum(motors={"drive": {"link": "arm"} | keys})


def test_constant_torque():
    holds(motor(torque=2), links__arm__angle=lambda t: 3 * t**2, energy__motor_work=lambda t: 6 * t**2)


def test_dc_motor_nears_its_no_load_speed():
    speed = lambda t: 8 * (1 - np.exp(-4 / 8 / INERTIA * t))  # noqa: E731
    holds(
        motor(stall_torque=4, no_load_speed=8),
        motors__drive__speed=speed,
        motors__drive__torque=lambda t: 4 - speed(t) / 2,
    )


def test_limited_motor_spins_up_at_its_limit_and_then_holds_speed():
    tables = motor(speed=2.9, max_torque=2) | {"initial": {"arm": {"speed": 0}}}
    holds(
        tables,
        motors__drive__speed=lambda t: np.minimum(6 * t, 2.9),
        motors__drive__torque=lambda t: 2.0 * (6 * t < 2.9),
    )


def test_limit_clips_a_dc_motor():
    holds(motor(stall_torque=40, no_load_speed=80, max_torque=1), motors__drive__speed=lambda t: 3 * t)


def test_limited_motor_gives_way_to_a_load_and_recovers():
    load = {"push": {"link": "arm", "time": [0, 0.21, 0.21, 0.41, 0.41, 1], "torque": [0, 0, -3, -3, 0, 0]}}
    holds(
        motor(speed=2, max_torque=2) | {"loads": load},
        motors__drive__speed=lambda t: np.interp(t, [0.21, 0.41, 0.51], [2, 1.4, 2]),
    )


@pytest.mark.parametrize(
    ("keys", "angle", "acceleration"),
    [
        (
            {"speed": 4, "profile": {"shape": "ramp", "duration": 0.5}},
            lambda t: np.where(t <= 0.5, 4 * t**2, 4 * t - 1),
            lambda t: 8.0 * (t <= 0.5),
        ),
        (
            {"profile": {"shape": "harmonic", "amplitude": 0.5, "frequency": "2 Hz"}},
            lambda t: 0.5 * np.sin(4 * np.pi * t),
            lambda t: -8 * np.pi**2 * np.sin(4 * np.pi * t),
        ),
        (
            {"profile": {"shape": "cycloidal", "travel": 2, "duration": 1}},
            lambda t: 2 * t - np.sin(2 * np.pi * t) / np.pi,
            lambda t: 4 * np.pi * np.sin(2 * np.pi * t),
        ),
        (
            {"profile": {"shape": "table", "time": [0, 0.25, 0.5, 1], "angle": [1, 1 + 1 / 64, 1.125, 2]}},
            lambda t: 1 + t**3,
            lambda t: 6 * t,
        ),
        ({"profile": {"shape": "table", "time": [0, 1], "speed": [1, 3]}}, lambda t: t + t**2, lambda t: 2 + 0 * t),
        ({"profile": np.exp}, np.exp, np.exp),
    ],
    ids=["ramp", "harmonic", "cycloidal", "angles", "speeds", "function"],
)
def test_profile(keys, angle, acceleration):
    result = holds(motor(**keys), links__arm__angle=angle, motors__drive__torque=lambda t: INERTIA * acceleration(t))
    again = lw.kinematics(lw.load(result.scenario, {"name": "stored"}))
    np.testing.assert_allclose(again["analytic/links/arm/angle"], angle(again["time"]), atol=1e-10)


def test_pendulum_takes_its_elliptic_period():
    period = 4 * np.sqrt(INERTIA / (9.81 / 2)) * ellipk(0.5)
    holds(
        pendulum(gravity=9.81, run={"duration": period, "samples": 3}),
        links__arm__angle=lambda t: np.array([0, -np.pi, 0]),
    )


def test_damped_spring():
    tables = block(springs={"coil": {"points": ["O", "P"], "stiffness": 202, "free_length": 0.9, "damping": 4}})
    holds(tables, sliders__block__position=lambda t: 0.9 + 0.1 * np.exp(-t) * (np.cos(10 * t) + np.sin(10 * t) / 10))


def test_torsion_spring_and_viscous_pin():
    springs = {"coil": {"links": ["ground", "arm"], "stiffness": 101 / 3, "free_angle": -0.2}}
    tables = pendulum(springs=springs, joints={"O": {"damping": 2 / 3}})
    holds(tables, links__arm__angle=lambda t: 0.2 * (np.exp(-t) * (np.cos(10 * t) + np.sin(10 * t) / 10) - 1))


def test_coulomb_friction_slows_a_block():
    tables = block(slider={"friction": 0.3}, gravity=9.81, initial={"block": {"velocity": 4}})
    holds(
        tables,
        sliders__block__velocity=lambda t: 4 - 2.943 * t,
        sliders__block__normal_force=lambda t: 19.62,
        energy__dissipated=lambda t: 16 - (4 - 2.943 * t) ** 2,
    )


def test_pin_friction_follows_the_centrifugal_force():
    holds(
        motor(speed=10) | {"joints": {"O": {"friction": 0.2, "radius": 0.01}}},
        motors__drive__torque=lambda t: 0.2 * 0.01 * 50,
    )


def test_friction_that_locks_stops_the_run():
    changes = {"links.rod.length": 260, "points.B": [455, 50], "sliders.piston.friction": 3, "sliders.piston.mass": 0}
    tables = lw.load("offset_slider_crank", changes | {"loads.gas": {"point": "B", "force": [5000, 0]}})
    with pytest.warns(UserWarning, match="friction locks"):
        assert not lw.run(tables).complete


def test_motor_work_is_energy_gained_plus_energy_lost():
    joints = {pin: {"friction": 0.15, "radius": 0.01, "damping": 0.02} for pin in ("O2", "A", "B")}
    result = holds(four_bar(gravity=9.81, joints=joints, run={"revolutions": 0.6, "samples": 5}))
    for solver in ("analytic", "physics"):
        stored = result[f"{solver}/energy/kinetic"] + result[f"{solver}/energy/potential"]
        lost = result[f"{solver}/energy/dissipated"]
        assert lost[-1] > 0.5
        np.testing.assert_allclose(result[f"{solver}/energy/motor_work"], stored - stored[0] + lost, atol=1e-4)


def test_load_over_angle_repeats_each_turn_and_jumps_on_samples():
    load = {"link": "arm", "angle": ["0 deg", "180 deg", "180 deg", "360 deg"], "torque": [-5, -5, 0, 0]}
    tables = motor(speed=4) | {"loads": {"cut": load}, "run": {"revolutions": 2, "samples": 9}}
    work = 2.5 * np.pi * np.array([0, 1, 2, 2, 2, 3, 4, 4, 4])
    holds(
        tables,
        motors__drive__torque=lambda t: np.array([5, 5, 5, 0, 0, 5, 5, 0, 0]),
        energy__motor_work=lambda t: work,
        tolerance=2e-4,
    )


@pytest.mark.parametrize("over", [{"time": [0, 0, 9]}, {"angle": [-1, 0, 0, 9], "repeat": False}])
def test_a_run_may_start_on_a_jump(over):
    load = {"loads": {"step": {"link": "arm", "torque": [0, 0, -5, -5][-len(next(iter(over.values()))) :]} | over}}
    holds(motor(speed=1) | load, motors__drive__torque=lambda t: 5.0 * (t > 0))
    holds(motor(torque=6) | load, links__arm__angular_acceleration=lambda t: (6 - 5.0 * (t > 0)) / INERTIA)


def test_a_limit_is_held_against_its_own_motor_alone():
    loads = {"loads": {"one": {"link": "arm", "torque": 50}, "two": {"link": "arm", "torque": -51}}}
    result = holds(motor(speed=2, max_torque=3) | loads, motors__drive__torque=lambda t: 1.0)
    assert not result.notes
    result = holds(motor(speed=2, max_torque=0.5) | loads, motors__drive__speed=lambda t: 2 - 0.5 * t / INERTIA)
    assert "'drive' reaches its limit of 0.5 N·m" in result.notes[0]


def test_a_mass_may_lie_anywhere_on_its_link_with_no_inertia_of_its_own():
    random = np.random.default_rng(5)
    for center in random.normal(size=(24, 2)) * 10 ** random.uniform(-1, 3, (24, 1)):
        changes = {"links.arm.center": center, "links.arm.inertia": 0, "run.samples": 3}
        holds(lw.load(motor(acceleration=2), changes), motors__drive__torque=lambda t, c=center: 2 * c @ c)


def test_unbalanced_rotor_shakes_the_frame():
    force = lambda t: 50 * np.column_stack([np.cos(10 * t), np.sin(10 * t)])  # noqa: E731
    center = lambda t: force(t) / 100  # noqa: E731
    holds(
        motor(speed=10), frame__shaking_force=force, joints__O__ground__force=force, links__arm__center__position=center
    )
    holds(motor(acceleration=6), frame__shaking_moment=lambda t: -6 * INERTIA)


def test_actuator_on_a_turning_guide_meets_coriolis():
    tables = motor(speed=3)
    tables["points"]["P"] = [0.2, 0]
    tables["sliders"] = {"bead": {"point": "P", "guide": "arm", "mass": 2}}
    tables["motors"]["push"] = {"slider": "bead", "speed": 0.5}
    holds(
        tables,
        sliders__bead__normal_force=lambda t: 2 * 2 * 3 * 0.5,
        motors__push__force=lambda t: -2 * 9 * (0.2 + 0.5 * t),
    )
    del tables["motors"]["push"]
    holds(tables, sliders__bead__position=lambda t: 0.2 * np.cosh(3 * t))


def test_prismatic_joint_carries_the_overhang():
    tables = {
        "gravity": 10,
        "points": {"P": [0, 0], "Q": [1, 0]},
        "links": {"ram": {"points": ["P", "Q"], "mass": 2}},
        "sliders": {"ways": {"point": "P", "link": "ram"}},
        "motors": {"push": {"slider": "ways", "force": 4}},
        "run": {"duration": 1},
    }
    holds(
        tables,
        sliders__ways__position=lambda t: t**2,
        sliders__ways__moment=lambda t: 10.0,
        sliders__ways__normal_force=lambda t: 20.0,
    )


def test_motor_between_moving_links_keeps_angular_momentum():
    disc = {"points": ["O"], "mass": 1, "inertia": 1}
    tables = pendulum(motors={"wheel": {"link": "disc", "relative_to": "arm", "acceleration": 4}})
    tables["links"]["disc"] = disc
    holds(tables, links__arm__angular_velocity=lambda t: -3 * t, motors__wheel__torque=lambda t: 1.0)


def test_scotch_yoke_is_a_cosine():
    holds("scotch_yoke", sliders__ways__position=lambda t: 0.12 + 0.05 * np.cos(4 * np.pi * t))


def test_hydraulic_cylinder_follows_the_law_of_cosines():
    tables = pendulum(
        gravity=9.81, points={"O": [0, 0], "A": [1, 0], "G": [0, -1], "E": [0.3, -0.7]}, ground=["O", "G"]
    )
    tables["links"]["barrel"] = {"points": ["G", "E"], "mass": 0.5}
    tables["sliders"] = {"piston": {"point": "A", "guide": "barrel"}}
    tables["motors"] = {"ram": {"slider": "piston", "position": 1.2, "speed": 0.5}}
    holds(tables, links__arm__angle=lambda t: np.arcsin((1.2 + 0.5 * t) ** 2 / 2 - 1))


def test_a_barrel_with_one_point_starts_aimed_at_its_piston():
    tables = pendulum(points={"O": [0, 0], "A": [1, 0], "G": [0, -1]}, ground=["O", "G"])
    tables["links"]["barrel"] = {"points": ["G"]}
    tables["sliders"] = {"piston": {"point": "A", "guide": "barrel"}}
    tables["motors"] = {"ram": {"slider": "piston", "speed": 0.2}}
    holds(tables, links__arm__angle=lambda t: np.arcsin((np.sqrt(2) + 0.2 * t) ** 2 / 2 - 1))
    tables["motors"] = {"ram": {"slider": "piston", "force": 5}}
    assert lw.figures(tables).input == "ram"


@pytest.mark.parametrize("speed", [3, -3])
def test_a_narrow_peak_in_a_load_is_not_stepped_over(speed):
    rows, torques = np.radians([0, 100, 101, 103, 360]), [0, 0, -50, 0, 0]
    tables = motor(speed=speed) | {"loads": {"blow": {"link": "arm", "angle": rows, "torque": torques}}, "run": {}}
    result = holds(tables, motors__drive__torque=lambda t: -np.interp(speed * t % (2 * np.pi), rows, torques))
    work = np.sign(speed) * 25 * np.radians(3)
    assert result["analytic/energy/motor_work"][-1] == pytest.approx(work, rel=1e-4)
    coasting = tables | motor(torque=0) | {"initial": {"arm": {"speed": 3 * speed}}, "run": {"duration": 0.65}}
    kinetic = holds(coasting)["analytic/energy/kinetic"]
    assert kinetic[0] - kinetic[-1] == pytest.approx(work, rel=1e-6)


def test_a_load_over_part_of_a_turn_must_say_what_the_rest_is():
    load = {"link": "arm", "angle": [5, 5.5, 6], "torque": [0, 5, 20]}
    with pytest.raises(lw.InputError, match=r"loads\.press\.angle: covers only 57\.3°"):
        lw.run(motor(speed=1) | {"loads": {"press": load}})


def test_likely_mistakes_get_a_note():
    loose = four_bar(run={"duration": 0.1})
    loose["points"]["B2"], loose["links"]["rocker"]["points"] = loose["points"]["B"], ["O4", "B2"]
    assert "mobility is 3" in lw.run(loose).notes[0]
    assert "off the line of 'piston'" in lw.run(lw.load("slider_crank", {"sliders.piston.through.y": 200})).notes[0]


def test_engine_passes_its_dead_centers():
    changes = {
        "motors.drive": None,
        "motors.gas": {"slider": "piston", "force": -50},
        "initial.crank.speed": "20 rad/s",
    }
    result = holds(lw.load("offset_slider_crank", changes))
    assert result["analytic/links/crank/angle"][-1] > 2 * np.pi
