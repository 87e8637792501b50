"""Coulomb friction that sticks, against theory."""

import math
import warnings

import numpy as np
import pytest
from mechanisms import block, failed, four_bar, pendulum, toggle_clamp

import linkwright as lw

SOLVERS = "analytic", "physics"
G = 9.81


def on_a_slope(angle, mass=2.0, **slider):
    return block(mass, slider, gravity=[-G * math.sin(angle), -G * math.cos(angle)])


@pytest.mark.parametrize("mass", [1e-6, 1e4])
def test_a_block_below_the_friction_angle_does_not_move_at_all(mass):
    tables = on_a_slope(math.atan(0.4) * (1 - 1e-6), mass, friction=0.3, static_friction=0.4)
    result = lw.run(tables | {"run": {"duration": 30, "samples": 11}})
    assert not failed(result)
    for solver in SOLVERS:
        assert np.ptp(result[f"{solver}/sliders/block/position"]) == 0
        assert not result[f"{solver}/sliders/block/velocity"].any()
    assert result["figures/sliders/block/share_stuck"] == 1


def test_a_block_above_the_friction_angle_slides_with_the_lower_coefficient():
    angle = math.atan(0.4) * (1 + 1e-6)
    result = lw.run(on_a_slope(angle, friction=0.3, static_friction=0.4))
    for solver in SOLVERS:
        wanted = -G * (math.sin(angle) - 0.3 * math.cos(angle))
        np.testing.assert_allclose(result[f"{solver}/sliders/block/acceleration"], wanted)


def test_a_stated_smoothing_lets_a_block_creep():
    tables = on_a_slope(math.atan(0.2), friction=0.4)
    result = lw.run(tables | {"run": {"duration": 1, "friction_smoothing": "0.001 rad/s"}})
    assert not failed(result)
    assert result["analytic/sliders/block/velocity"][-1] == pytest.approx(-0.001 * math.atanh(0.5))


def test_stick_slip_under_a_pulled_spring():
    mass, stiffness, speed, sliding, static = 2.0, 200.0, 0.05, 0.2, 0.3
    tables = on_a_slope(0, mass, friction=sliding, static_friction=static)
    tables["points"]["Q"] = [2, 0]
    tables["sliders"]["hand"] = {"point": "Q"}
    tables["springs"] = {"coil": {"points": ["P", "Q"], "stiffness": f"{stiffness} N/m"}}
    tables["motors"] = {"pull": {"slider": "hand", "speed": f"{speed} m/s"}}
    result = lw.run(tables | {"run": {"duration": 3.5, "samples": 51}})
    frequency, drop = math.sqrt(stiffness / mass), (static - sliding) * mass * G / stiffness
    first, slipping = (
        static * mass * G / (stiffness * speed),
        2 * (math.pi - math.atan(drop * frequency / speed)) / frequency,
    )
    slips = first + np.arange(3) * (slipping + 2 * drop / speed)
    assert not failed(result)
    for solver in SOLVERS:
        events = f"{solver}/sliders/block/events"
        assert list(result[f"{events}/kind"][:7]) == ["stick", *["slip", "stick"] * 3]
        np.testing.assert_allclose(
            result[f"{events}/instant"][1:7], np.ravel([slips, slips + slipping], "F"), rtol=1e-7
        )


def drawer(length, **tables):
    """Pulled with 10 N by a handle that is 0.2 m off its center line. It jams if it is shorter than 2 × 0.3 × 0.2 m."""
    return {
        "points": {"C": [0, 0], "H": [0, 0.2]},
        "links": {"drawer": {"points": ["C", "H"], "mass": 2, "center": "C", "inertia": "0.1 kg*m^2"}},
        "sliders": {"rail": {"point": "C", "link": "drawer", "friction": 0.3, "length": length}},
        "loads": {"hand": {"point": "H", "force": [10, 0]}},
        "run": {"duration": 1, "samples": 11},
    } | tables


@pytest.mark.parametrize("length", [0.119, 0.121, 0.4])
def test_a_short_drawer_jams(length):
    result = lw.run(drawer(length))
    assert not failed(result)
    for solver in SOLVERS:
        wanted = max(10 * (1 - 0.12 / length), 0) / 2
        assert result[f"{solver}/sliders/rail/velocity"][-1] == pytest.approx(wanted, abs=1e-12)


def test_the_moment_adds_to_the_friction_of_a_prescribed_slider():
    result = lw.run(drawer(0.4, motors={"push": {"slider": "rail", "speed": "1 m/s"}}))
    assert not failed(result)
    np.testing.assert_allclose(result["physics/motors/push/force"], -10 * (1 - 0.12 / 0.4))


def test_a_pendulum_sticks_within_the_friction_circle():
    hinge = {"O": {"friction": 0.2, "static_friction": 0.25, "radius": 0.2}}
    result = lw.run(pendulum(gravity=G, joints=hinge, run={"duration": 10, "samples": 51}))
    assert not failed(result)
    for solver in SOLVERS:
        assert result[f"{solver}/joints/O/events/kind"][-1] == "stick"
        assert np.ptp(result[f"{solver}/links/arm/angle"][-5:]) < 1e-15
        assert 0 < abs(0.5 * math.cos(result[f"{solver}/links/arm/angle"][-1])) <= 0.25 * 0.2


def test_the_pins_of_a_linkage_hold_and_break_away_together():
    pin = {"friction": 0.1, "static_friction": 0.2, "radius": 0.1}
    tables = four_bar(gravity=G, motors={}, joints=dict.fromkeys(["O2", "A", "B", "O4"], pin))
    tables["loads"] = {"hand": {"link": "crank", "time": [0, 8, 9], "torque": [0, 0, 3]}}
    result = lw.run(tables | {"run": {"duration": 9, "samples": 91}})
    assert not failed(result)
    last = [result[f"{solver}/joints/{name}/events/instant"][-2:] for solver in SOLVERS for name in tables["joints"]]
    assert list(result["analytic/joints/A/events/kind"][-2:]) == ["stick", "slip"]
    np.testing.assert_allclose(last, np.broadcast_to(last[0], (8, 2)), rtol=1e-6)
    assert last[0][0] < 8 < last[0][1]


def clamping(law, duration, dwell, friction=0.2):
    """It closes to 2° short of the toggle, and opens again. The workpiece is met at 0.099 m, 1 mm before the toggle."""
    close, back = ({"law": law, "travel": f"{way * 58} deg", "duration": duration} for way in (-1, 1))
    moves = [close, *[{"law": "dwell", "duration": dwell}] * bool(dwell), back]
    work = {"upper": 0.099 - 0.02 - math.sqrt(0.06**2 - 0.0012), "stiffness": 1e6}
    return toggle_clamp(work, moves=moves) | {"joints": {pin: {"friction": friction, "radius": 0.004} for pin in "OAB"}}


@pytest.mark.parametrize(
    ("law", "duration", "dwell"), [("cycloidal", 1, 0.3), ("polynomial_4567", 30, 0), ("harmonic", 1, 0.3)]
)
def test_a_toggle_clamp_closes_dwells_and_opens(law, duration, dwell):
    """The rod's force is tangent to the friction circles of its pins, on the side that opposes the motion."""
    result = lw.run(clamping(law, duration, dwell) | {"run": {"samples": 101}})
    assert result.complete and not failed(result)
    angle, way = result["analytic/links/handle/angle"], -np.sign(result["analytic/links/handle/angular_velocity"])
    slant, circle = np.arcsin(0.04 / 0.06 * np.sin(angle)), way * 0.2 * 0.004
    clamp = 1e6 * np.maximum(0.04 * np.cos(angle) + 0.06 * np.cos(slant) - 0.099, 0)
    slant += np.arcsin(2 * circle / 0.06)
    torque = -clamp / np.cos(slant) * (0.04 * np.sin(angle + slant) + 2 * circle)
    moving = np.abs(result["analytic/links/handle/angular_velocity"]) > 1e-6
    assert torque[moving].min() < -1 < 0 < torque[moving].max()
    for solver in SOLVERS:
        assert result[f"{solver}/motors/hand/torque"][moving] == pytest.approx(torque[moving], abs=1e-3)


@pytest.mark.parametrize("friction", [1.35, 1.45])
def test_a_ram_at_rest_is_locked_only_within_its_friction_cone(friction):
    """The rod leans by 35.26°, and so can push the ram while μ < cot 35.26° = 1.414."""
    scenario = clamping("cycloidal", 1, 0, friction=0) | {"loads": {"oil": {"point": "B", "force": [-100, 0]}}}
    scenario["sliders"]["ram"]["friction"] = friction
    with warnings.catch_warnings(action="ignore"):
        result = lw.run(scenario | {"run": {"duration": 0.1, "samples": 3, "solvers": ["analytic"]}})
    assert any("friction locks" in note for note in result.notes) == (friction > math.sqrt(2))


def test_static_friction_below_the_sliding_one_is_refused():
    with pytest.raises(lw.InputError, match="below `friction`") as refusal:
        lw.load(on_a_slope(0, friction=0.3, static_friction=0.2))
    assert refusal.value.key == "sliders.block.static_friction"


def test_a_stiff_damper_takes_few_steps():
    from linkwright.simulation.rigid import rigid_solver

    solver = rigid_solver(lw.load(on_a_slope(math.pi / 2, damping="2e6 N*s/m")), "analytic")
    assert solver.advance(np.array([10.0])).points[1, 1, 0].real == pytest.approx(-G * 1e-6)
    assert solver.steps < 100
