"""Clearance in pins, backlash in gears and followers that jump, against theory."""

import math
from itertools import islice

import numpy as np
import pytest
from mechanisms import DATA, failed, four_bar
from scipy.optimize import brentq

import linkwright as lw
from linkwright.simulation.blocks import blocks
from linkwright.simulation.runner import open_session

SOLVERS = "analytic", "physics"
G = 9.81
LOOSE = {"clearance": 1e-3, "radius": 0.01, "contact_stiffness": "1e9 N/m^1.5"}


def disk(joint, **tables):
    """A disk of 1 kg whose pin lies loose in a fixed bore."""
    return {
        "gravity": G,
        "points": {"O": [0, 0]},
        "ground": {"points": ["O"]},
        "links": {"disk": {"points": ["O"], "mass": 1, "inertia": "1e-3 kg*m^2"}},
        "joints": {"O": LOOSE | {"links": ["disk", "ground"]} | joint},
        "run": {"duration": 0.02, "samples": 21},
    } | tables


def test_an_elastic_impact_follows_hertz():
    result = lw.run(disk({"restitution": 1}))
    depth = brentq(lambda d: 0.4e9 * d**2.5 - G * (1e-3 + d), 0, 1e-3, xtol=1e-18)
    assert not failed(result)
    assert result["figures/joints/O/peak_contact_force"] == pytest.approx(1e9 * depth**1.5, rel=1e-5)
    for solver in SOLVERS:
        times, speeds = (result[f"{solver}/joints/O/events/{leaf}"] for leaf in ("instant", "speed"))
        assert times[0] == pytest.approx(math.sqrt(2e-3 / G))
        assert times[1] - times[0] == pytest.approx(2.9433 * depth / speeds[0], rel=0.02)  # gravity aside
        assert speeds == pytest.approx([math.sqrt(2e-3 * G)] * 2)


@pytest.mark.parametrize("restitution", [0.9, 0.5])
def test_the_rebound_is_that_of_lankarani_and_nikravesh(restitution):
    """With a = ¾(1 - e²), the law's first integral gives a (1 + r) = ln((1 + a) / (1 - a r))."""
    result = lw.run(disk({"restitution": restitution, "contact_stiffness": "1e15 N/m^1.5"}))
    a = 0.75 * (1 - restitution**2)
    wanted = brentq(lambda r: a * (1 + r) - math.log((1 + a) / (1 - a * r)), 0.1, 1)
    impact, release = result["analytic/joints/O/events/speed"][:2]
    assert release / impact == pytest.approx(wanted, rel=3e-4)  # its weight acts too


def test_a_turning_pin_climbs_its_bore_to_the_friction_angle():
    joint = {"friction": 0.2, "restitution": 0, "contact_stiffness": "1e7 N/m^1.5", "clearance": 1e-4}
    tables = disk(joint, motors={"drive": {"link": "disk", "speed": 100.0}}, run={"duration": 0.6, "samples": 601})
    result = lw.run(tables)
    assert not failed(result)
    x, y = result["physics/joints/O/eccentricity"][300:].mean(axis=0)
    assert x / y == pytest.approx(0.2, rel=0.1)
    wanted = 0.01 * G * math.sin(math.atan(0.2))
    assert result["physics/motors/drive/torque"][300:].mean() == pytest.approx(wanted, rel=0.01)


def test_the_motion_tends_to_the_ideal_one_as_the_clearance_shrinks():
    ideal = lw.run(scenario := four_bar(gravity=G, run={"duration": 0.05, "samples": 51, "solvers": ["analytic"]}))
    errors = []
    for clearance in (1e-4, 1e-5, 1e-6):
        joint = LOOSE | {"clearance": clearance, "contact_stiffness": f"{1e5 / clearance} N/m^1.5", "restitution": 0.3}
        loose = lw.run(scenario | {"joints": {"B": joint}})
        errors.append(np.abs(loose["analytic/links/rocker/angle"] - ideal["analytic/links/rocker/angle"]).max())
        assert errors[-1] < 4 * clearance / 0.6
    assert errors[0] > 5 * errors[1] > 25 * errors[2]


def test_a_link_floats_between_two_loose_pins():
    joints = {
        pin: LOOSE | {"links": ["coupler", other], "friction": 0.1} for pin, other in (("A", "crank"), ("B", "rocker"))
    }
    result = lw.run(four_bar(gravity=G, joints=joints, run={"duration": 0.04, "samples": 41}))
    assert not failed(result)
    assert result["figures/joints/A/impacts"] > 0
    assert np.abs(result["physics/joints/A/coupler/force"][1]).max() < 1e-9


def test_chaotic_impacts_are_checked_stretch_by_stretch():
    result = lw.run(lw.load("clearance_slider_crank", {"run.revolutions": 0.6, "run.samples": 400}))
    assert not failed(result)
    assert "checkpoints/velocity" in {check.path for check in result.checks}
    assert "restarted from the analytic state" in " ".join(result.notes)


@pytest.mark.parametrize(("turns", "warned"), [(0.1, False), (1, True)])
def test_one_solver_alone_warns_of_chaos_after_many_impacts(turns, warned):
    result = lw.run(lw.load("clearance_slider_crank", {"run.revolutions": turns, "run.solvers": ["analytic"]}))
    assert any("chaotic" in note for note in result.notes) == warned


def test_play_between_massless_links_is_named_as_the_cause():
    with pytest.raises(lw.InputError, match=r"play in joints\.B frees"):
        lw.run(
            lw.load(
                "four_bar", {"joints.B": {"clearance": 0.1, "radius": 3, "material": "steel"}, "links.crank.mass": 1}
            )
        )


def test_a_wrong_solver_fails_the_checkpoints(monkeypatch):
    from linkwright.solvers.bullet.model.dynamics import DynamicWorld

    right = DynamicWorld.equations
    monkeypatch.setattr(DynamicWorld, "equations", lambda *given: (1.3 * right(*given)[0], right(*given)[1]))
    result = lw.run(lw.load("clearance_slider_crank", {"run.revolutions": 0.1, "run.samples": 2}))
    assert "checkpoints/velocity" in str(failed(result))


def test_a_material_gives_the_stiffness_of_a_ball_in_a_socket():
    own = {"contact_stiffness": None, "material": "hard", "restitution": 1}
    result = lw.run(disk(own, materials={"hard": {"youngs_modulus": "200 GPa"}}))
    stiffness = 4 / 3 * 200e9 / (2 * 0.91) * math.sqrt(0.01 * 0.011 / 1e-3)
    wanted = stiffness * (2.5e-3 * G / stiffness) ** 0.6
    assert result["figures/joints/O/peak_contact_force"] == pytest.approx(wanted, rel=0.01)


def test_a_contact_stiffness_takes_other_units():
    scenario = lw.load(disk({"contact_stiffness": "2 kN/mm^1.5"}))
    assert scenario.joints["O"].contact_stiffness == pytest.approx(2e3 * 1e3**1.5)


@pytest.mark.parametrize(
    ("joint", "key"),
    [
        ({"clearance": 0.01}, "clearance"),
        ({"restitution": 1.5}, "restitution"),
        ({"contact_stiffness": None}, "contact_stiffness"),
        ({"contact_stiffness": "1 N/m"}, "contact_stiffness"),
        ({"contact_stiffness": None, "material": "cheese"}, "material"),
    ],
)
def test_a_bad_clearance_is_refused_by_key(joint, key):
    with pytest.raises(lw.InputError) as refusal:
        lw.run(disk(joint))
    assert refusal.value.key == f"joints.O.{key}"


def gear_pair(**gears):
    wheel = {"mass": 1, "inertia": "0.01 kg*m^2"}
    return {
        "points": {"A": [0, 0], "B": [0.3, 0]},
        "ground": {"points": ["A", "B"]},
        "links": {"pinion": wheel | {"points": ["A"]}, "wheel": wheel | {"points": ["B"]}},
        "gears": {"mesh": {"links": ["pinion", "wheel"], "centers": ["A", "B"], "teeth": [20, 40]} | gears},
        "motors": {"drive": {"link": "pinion", "torque": "0.1 N*m"}},
        "run": {"duration": 0.3, "samples": 31},
    }


@pytest.mark.parametrize(
    "law", [{"restitution": 0.4}, {"contact_stiffness": "1e7 N/m", "contact_damping": "2000 N*s/m"}]
)
def test_teeth_cross_their_backlash_and_then_carry_the_ideal_force(law):
    result, ideal = lw.run(gear_pair(backlash=0.002, **law)), lw.run(gear_pair())
    assert not failed(result)
    for solver in SOLVERS:
        assert result[f"{solver}/gears/mesh/events/instant"][0] == pytest.approx(math.sqrt(2 * 0.001 / (0.1 * 10)))
        for path in ("gears/mesh/tangential_force", "joints/B/wheel/force", "links/wheel/angular_velocity"):
            np.testing.assert_allclose(result[f"{solver}/{path}"][-1], ideal[f"{solver}/{path}"][-1], rtol=1e-6)


def test_a_follower_jumps_where_the_cam_would_have_to_pull():
    cam, fast = DATA / "transmissions" / "cam_follower.toml", {"motors.drive.speed": "1500 rpm", "run.duration": 0.04}
    tied = lw.run(lw.load(cam, fast | {"run.samples": 4001, "run.solvers": ["analytic"]}))
    result = lw.run(lw.load(cam, fast | {"cams.lobe.jump": True, "cams.lobe.restitution": 0.2}))
    assert not failed(result)
    force = tied["analytic/cams/lobe/contact_force"]
    last = int(np.argmax(force < 0))
    leaves = np.interp(0, -force[last - 1 : last + 1], tied["time"][last - 1 : last + 1])
    for solver in SOLVERS:
        kinds, times = (result[f"{solver}/cams/lobe/events/{leaf}"] for leaf in ("kind", "instant"))
        assert list(kinds[:3]) == ["rest", "release", "impact"]
        assert times[1] == pytest.approx(leaves, rel=1e-5)
        flying = (result["time"] > times[1]) & (result["time"] < times[2])
        falling = -G - 6000 * (0.025 + result[f"{solver}/sliders/valve/position"][flying]) / 0.4
        np.testing.assert_allclose(result[f"{solver}/sliders/valve/acceleration"][flying], falling)
        assert result[f"{solver}/cams/lobe/separation"][flying].min() > 0


def test_a_follower_that_stays_on_moves_as_a_tied_one():
    cam = DATA / "transmissions" / "cam_follower.toml"
    rubbing = {"sliders.valve.friction": 0.05}
    tied, result = lw.run(lw.load(cam, rubbing)), lw.run(lw.load(cam, rubbing | {"cams.lobe.jump": True}))
    assert not failed(result)
    moving = np.abs(tied["analytic/sliders/valve/velocity"]) > 0.1
    for path in ("cams/lobe/contact_force", "sliders/valve/normal_force", "joints/O/disk/force", "motors/drive/torque"):
        np.testing.assert_allclose(
            result[f"physics/{path}"][moving], tied[f"analytic/{path}"][moving], rtol=1e-5, atol=1e-6
        )


def test_a_rattling_run_comes_in_blocks_of_few_steps_so_that_it_can_be_interrupted():
    changes = {"run.solvers": ["analytic"], "run.revolutions": 50, "run.samples": 3}
    session = open_session(lw.load("clearance_slider_crank", changes))
    times = [session.time for _ in islice(blocks(session), 3)]
    assert times[0] < times[1] < times[2] and session.rigid["analytic"].steps <= 150
