"""Stops, clearance and backlash in the elastic frame."""

import math

import numpy as np
import pytest
from mechanisms import DATA, failed, pendulum

import linkwright as lw

SECTION = {"shape": "rectangle", "thickness": "20 mm", "depth": "20 mm"}


def stiff(*links, **settings):
    """Changes that make links elastic, but too stiff to give way."""
    changes = {"materials.hard": {"youngs_modulus": "5e14 Pa"}, "elastic": {"links": list(links)} | settings}
    for link in links:
        changes |= {f"links.{link}.section": SECTION, f"links.{link}.material": "hard"}
    return changes


def test_a_stiff_rod_hammers_its_pin_as_a_rigid_one_does():
    brief = {"run.revolutions": None, "run.duration": 8e-4, "run.samples": 81, "links.rod.inertia": None}
    result = lw.run(lw.load("clearance_slider_crank", brief | stiff("rod", step="1e-7 s", masses=8)))
    assert not failed(result)
    for path, share in (("joints/B/contact_force", 0.02), ("sliders/piston/position", 1e-4)):
        wanted = result[f"analytic/{path}"]
        np.testing.assert_allclose(result[f"elastic/{path}"], wanted, atol=share * np.abs(wanted).max())


def swung(**stop):
    """A steel bar that swings on to a stop at its hub."""
    tables = pendulum(
        initial={"arm": {"speed": 1.0}}, run={"duration": 0.06, "samples": 601, "solvers": ["analytic", "elastic"]}
    )
    tables["links"]["arm"] = {"points": ["O", "A"], "section": SECTION, "material": "bar"}
    tables["materials"] = {"bar": {"youngs_modulus": "200 GPa", "density": "7800 kg/m^3"}}
    return tables | {
        "stops": {"end": {"link": "arm", "upper": 0.002} | stop},
        "elastic": {"links": ["arm"], "masses": 8},
    }


def test_a_bar_that_strikes_a_hard_stop_rings_as_a_cantilever():
    """Its first mode takes 97% of the energy, and the rest rings on. A rigid bar would leave in 0.3 ms."""
    result = lw.run(swung(stiffness="1e7 N*m/rad"))
    assert not failed(result)
    energy, frequency = result["elastic/energy/total"], 3.516 * math.sqrt(200e9 * 0.02**2 / 12 / 7800)
    strain = result["elastic/energy/strain"]
    assert energy[-1] == pytest.approx(energy[0], rel=0.02)
    assert strain.max() > 0.95 * energy[0]
    turning = result["time"][result["elastic/points/A/position"][:, 1].argmax()]
    assert turning - 0.002 == pytest.approx(math.pi / 2 / frequency, rel=0.15)
    assert result["elastic/links/arm/angular_velocity"][-1] < 0
    assert result["elastic/stops/end/torque"].max() == 0


def test_a_stiff_bar_rebounds_from_a_damped_stop_as_a_rigid_one_does():
    scenario = lw.load(
        swung(stiffness="2e4 N*m/rad", damping="40 N*m*s/rad"),
        {"materials.bar.youngs_modulus": "5e14 Pa", "elastic.step": "2e-5 s"},
    )
    result = lw.run(scenario)
    assert result.complete
    path = "links/arm/angular_velocity"
    np.testing.assert_allclose(result[f"elastic/{path}"], result[f"analytic/{path}"], atol=0.01)


def test_a_follower_jumps_in_the_frame_as_in_the_rigid_model():
    changes = {
        "motors.drive.speed": "2200 rpm",
        "run.duration": 0.02,
        "run.samples": 41,
        "run.solvers": ["analytic", "elastic"],
    }
    changes |= {
        "cams.lobe.jump": True,
        "cams.lobe.contact_stiffness": "1e7 N/m",
        "cams.lobe.contact_damping": "1000 N*s/m",
    }
    result = lw.run(
        lw.load(DATA / "transmissions" / "cam_follower.toml", changes | {"motors.drive.stiffness": "1e8 N*m/rad"})
    )
    assert not failed(result)
    assert result["analytic/cams/lobe/separation"].max() > 0.003
    np.testing.assert_allclose(
        result["elastic/sliders/valve/position"], result["analytic/sliders/valve/position"], atol=1e-4
    )


def test_the_moment_on_a_block_adds_to_its_friction():
    tables = {
        "points": {"C": [0, 0], "H": [0, 0.2]},
        "links": {"drawer": {"points": ["C", "H"], "mass": 2}},
        "sliders": {"rail": {"point": "C", "link": "drawer", "friction": 0.3, "length": 0.4}},
        "loads": {"hand": {"point": "H", "force": [10, 3]}},
        "motors": {"push": {"slider": "rail", "speed": "1 m/s"}},
        "run": {"duration": 0.1, "samples": 11},
    }
    result = lw.run(lw.load(tables, stiff("drawer", start="static") | {"materials.hard.youngs_modulus": "200 GPa"}))
    assert not failed(result)
    np.testing.assert_allclose(result["elastic/motors/push/force"][1:], -7, rtol=1e-3)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"stops.end.stiffness": None}, "stops.end.stiffness"),
        ({"elastic.model": "pinned"}, "elastic.model"),
        ({"elastic.start": "periodic"}, "elastic.start"),
    ],
)
def test_what_the_frame_cannot_hold_is_refused_by_key(changes, key):
    with pytest.raises(lw.InputError) as refusal:
        lw.run(lw.load(swung(stiffness="1e7 N*m/rad"), changes))
    assert refusal.value.key == key
