"""Gears, belts and racks against their textbook relations, in both rigid solvers."""

import math

import numpy as np
import pytest
from mechanisms import failed
from numpy.testing import assert_allclose
from transmissions import TURN, both, planar, planetary, wheel

import linkwright as lw

SLOPE = math.tan(math.radians(20))


def run(tables, changes=None):
    result = lw.run(lw.load(tables, changes))
    assert not failed(result)
    return result


def pulleys(**belt):
    return {
        "points": {"M": [0, 0], "O": [0.3, 0]},
        "ground": {"points": ["M", "O"]},
        "links": {"small": wheel("M"), "large": wheel("O")},
        "belts": {"belt": {"links": ["small", "large"], "centers": ["M", "O"]} | belt},
        "loads": {"brake": {"link": "large", "torque": -9.0}},
        "motors": {"drive": {"link": "small", "speed": 10.0}},
        "run": {"samples": 5},
    }


def rack(center, holder):
    """A table on the x axis, whose block is at x = 0.1, and a driven pinion."""
    links = {"pinion": wheel("O", mass=1e-9), "table": {"points": ["R", "T"], "mass": 2.0}}
    links["table"]["points"] += ["O"] * (holder == "table")
    links["table"] |= {"center": [0, 0], "inertia": 0.01}
    return {
        "points": {"O": center, "R": [0.1, 0], "T": [0.3, 0]},
        "ground": {"points": ["O"] * (holder == "ground")},
        "links": links,
        "sliders": {"table": {"point": "R", "link": "table"}},
        "racks": {"mesh": {"link": "pinion", "center": "O", "slider": "table"}},
        "loads": {"cut": {"point": "R", "force": [-50, 0]}},
        "motors": {"drive": {"link": "pinion", "speed": 4.0}},
        "run": {"samples": 9},
    }


def test_willis_equation_holds_in_a_differential():
    ring = {"links.ring": wheel("O"), "gears.outer0.links": ["planet0", "ring"]}
    result = run(planetary(), ring | {"motors.second": {"link": "ring", "speed": -7.0, "acceleration": 3.0}})
    sun, carrier, ring = (both(result, f"links/{name}/angular_velocity") for name in ("sun", "carrier", "ring"))
    assert_allclose((ring - carrier) / (sun - carrier), -24 / 84, rtol=1e-7)


def test_an_open_differential_splits_torque_by_its_teeth():
    changes = {"links.ring": wheel("O", 0.02), "gears.outer0.links": ["planet0", "ring"], "links.sun.inertia": 0.01}
    massless = {f"links.{link}.{key}": None for link in ("planet0", "carrier") for key in ("mass", "center", "inertia")}
    result = run(planetary(motors={}, run={"duration": 0.05, "samples": 5}), changes | massless)
    assert_allclose(both(result, "links/sun/angular_acceleration"), -6 * 24 / 108 / 0.01, rtol=1e-5)
    assert_allclose(both(result, "links/ring/angular_acceleration"), -6 * 84 / 108 / 0.02, rtol=1e-5)


def test_several_planets_move_as_one_and_their_forces_are_named_indeterminate():
    result = run(planetary(3))
    assert_allclose(both(result, "links/carrier/angular_velocity"), 30 * 24 / 108, rtol=1e-7)
    assert_allclose(both(result, "motors/drive/torque"), 6 * 24 / 108, rtol=1e-6)
    assert np.isnan(both(result, "gears/inner1/tangential_force")).all()
    assert any("inner1" in note and "indeterminate" in note for note in result.notes)


def test_a_cardan_pair_draws_a_straight_line():
    result = run(
        {
            "points": {"O": [0, 0], "A": [0.05, 0], "P": [0.1, 0]},
            "ground": {"points": ["O"]},
            "links": {"crank": {"points": ["O", "A"], "mass": 0.1}, "wheel": {"points": ["A", "P"], "mass": 0.2}},
            "gears": {
                "pair": {"links": ["wheel", "ground"], "centers": ["A", "O"], "teeth": [30, 60], "internal": True}
            },
            "motors": {"drive": {"link": "crank", "speed": 3.0}},
            "run": {"samples": 37},
        }
    )
    for path in planar(both(result, "points/P/position")):
        assert_allclose(path, 0.1 * np.cos(3 * result["time"]), atol=1e-9)


def test_a_gear_on_a_coupler_turns_watts_sun_twice_a_stroke():
    result = run(
        {
            "points": {"O": [0, 0], "A": [0.1, 0], "B": [0.05, 0.6], "Q": [0.7, 0.6]},
            "ground": {"points": ["O", "Q"]},
            "links": {
                name: {"points": list(ends), "mass": 1} for name, ends in (("arm", "OA"), ("rod", "AB"), ("beam", "QB"))
            }
            | {"sun": wheel("O", 0.5)},
            "gears": {"pair": {"links": ["sun", "rod"], "centers": ["O", "A"], "teeth": [40, 40]}},
            "motors": {"drive": {"link": "arm", "speed": 3.0}},
            "run": {"samples": 13},
        }
    )
    sun = both(result, "links/sun/angle")
    assert_allclose(sun[:, -1] - sun[:, 0], 2 * TURN, rtol=1e-7)


def test_a_stated_start_is_reached_by_turning_all_the_way():
    result = run(planetary(), {"motors.drive.angle": 9.0})
    assert_allclose(both(result, "links/carrier/angle")[:, 0], 9.0 * 24 / 108, rtol=1e-7)


@pytest.mark.parametrize("crossed", [False, True])
@pytest.mark.parametrize(("tension", "tight", "slack"), [(200.0, 250.0, 150.0), (20.0, 100.0, 0.0)])
def test_strands_pull_on_the_bearings(crossed, tension, tight, slack):
    result = run(pulleys(radii=[0.03, 0.09], crossed=crossed, tension=tension))
    assert_allclose(both(result, "links/large/angular_velocity"), -10 / 3 if crossed else 10 / 3, rtol=1e-7)
    assert_allclose(both(result, "belts/belt/tight_force"), tight, rtol=1e-6)
    assert_allclose(both(result, "belts/belt/slack_force"), slack, atol=1e-4)
    # Against the brake, the tight strand is the one that leaves the top of the large pulley, toward the small one.
    upper = -np.exp(1j * math.asin((0.12 if crossed else 0.06) / 0.3))
    pull = tight * upper + slack * upper.conjugate()
    assert_allclose(planar(both(result, "joints/O/large/force")), -pull, rtol=1e-6)
    assert_allclose(planar(both(result, "joints/M/ground/force")), -pull, rtol=1e-6)


def test_a_chain_round_a_fixed_sprocket_keeps_its_twin_level():
    tables = pulleys(teeth=[17, 17], pitch=0.0127) | {"ground": {"points": ["M"]}}
    changes = {"links.small": {"points": ["M", "O"], "mass": 1}, "belts.belt.links": ["ground", "large"]}
    result = run(tables, changes)
    assert_allclose(both(result, "links/large/angle"), 0, atol=1e-8)
    assert_allclose(both(result, "belts/belt/tight_force"), 9 / (17 * 0.0127 / TURN), rtol=1e-6)


@pytest.mark.parametrize("height", [0.03, -0.03])
def test_a_rack_presses_on_its_guide_where_the_teeth_meet(height):
    result = run(rack([0.2, height], "ground"))
    travel = height * 4 * result["time"]
    away = math.copysign(50 * SLOPE, height)
    assert_allclose(both(result, "sliders/table/position"), [travel] * 2, atol=1e-9)
    assert_allclose(planar(both(result, "joints/O/pinion/force")), 50 - 1j * away, rtol=1e-6)
    assert_allclose(both(result, "sliders/table/normal_force"), away, rtol=1e-6)
    assert_allclose(both(result, "sliders/table/moment"), [away * (0.1 - travel)] * 2, atol=1e-6)


def test_a_pinion_rides_along_a_fixed_rack():
    result = run(rack([0.2, 0.03], "table"))
    assert_allclose(both(result, "sliders/table/velocity"), -0.12, rtol=1e-7)
    tooth = 50 + 50j * SLOPE
    assert_allclose(planar(both(result, "joints/O/table/force")), tooth, rtol=1e-6)
    assert_allclose(both(result, "sliders/table/normal_force"), -tooth.imag, rtol=1e-6)
    assert_allclose(both(result, "sliders/table/moment"), -((0.1 - 0.03j) * tooth).imag, rtol=1e-6)


def test_a_pushed_rack_turns_its_pinion():
    result = run(rack([0.2, 0.03], "ground"), {"motors.drive": None, "run.duration": 0.1})
    assert_allclose(both(result, "sliders/table/acceleration"), -50 / (2 + 1e-3 / 0.03**2), rtol=1e-5)
    result = run(
        rack([0.2, 0.03], "ground") | {"motors": {"ram": {"slider": "table", "speed": 0.3}}}, {"run.duration": 2}
    )
    assert_allclose(both(result, "links/pinion/angle")[:, -1], 20, rtol=1e-7)


TRIANGLE = {
    "points": {"A": [0, 0], "B": [0.06, 0], "C": [0.03, 0.03 * 3**0.5]},
    "ground": {"points": ["A", "B", "C"]},
    "links": {name.lower(): wheel(name) for name in "ABC"},
    "gears": {
        pair: {"links": list(pair), "centers": list(pair.upper()), "teeth": [20, 20]} for pair in ("ab", "bc", "ca")
    },
    "motors": {"drive": {"link": "a", "speed": 1.0}},
}


@pytest.mark.parametrize(
    ("tables", "changes", "key", "words"),
    [
        (planetary(), {"links.carrier.points": ["O"]}, "gears.inner0.centers", "no link holds both O and P0.*Add both"),
        (planetary(ring=85), {}, "gears.outer0.teeth", "gears.inner0 the 30 teeth.*differ by 54"),
        (planetary(), {"gears.inner0.module": 0.0025}, "gears.inner0.teeth", "add up to 43.2.*0.0675 m apart"),
        (TRIANGLE, {}, "gears.ca", "locks the train.*Remove it"),
        (
            TRIANGLE,
            {"motors.drive.speed": None, "motors.drive.torque": 1, "run.duration": 1},
            "gears.ca",
            "locks the train",
        ),
        (planetary(), {"motors.second": {"link": "carrier", "speed": 1}}, "motors.second", "too many motors"),
        (pulleys(radii=[0.1, 0.25], crossed=True), {}, "belts.belt.radii", "over 0.35 m apart"),
        (pulleys(teeth=[10, 20]), {}, "belts.belt.pitch", "is missing"),
        (rack([0.2, 0], "ground"), {}, "racks.mesh.center", "pitch radius"),
        (rack([0.2, 0.03], "none"), {}, "racks.mesh.center", "Add O to the points of 'ground'"),
        (rack([0.2, 0.03], "ground"), {"racks.mesh.slider": "tabel"}, "racks.mesh.slider", "table"),
    ],
)
def test_faults_are_named(tables, changes, key, words):
    with pytest.raises(lw.InputError, match=words) as raised:
        lw.run(lw.load(tables, changes))
    assert raised.value.key == key


def test_a_stated_module_admits_a_ring_with_shifted_teeth():
    result = run(planetary(ring=85), {"gears.outer0.module": 0.108 / 55})
    assert_allclose(both(result, "links/carrier/angular_velocity"), 30 * 24 / 109, rtol=1e-7)
