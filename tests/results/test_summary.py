"""A summary leads with the answer, in an engineer's numbers."""

import json
import re

import numpy as np
import pytest

import linkwright as lw
from linkwright.results.summary import run as summary
from linkwright.scenario.schema.fields import Units
from linkwright.views.plots.parts.bearings import bearing_loads
from linkwright.views.plots.plot import drawings_of

POUNDS = Units(length="in", angle="deg", force="lbf")


@pytest.mark.parametrize(
    ("units", "value", "si", "text"),
    [
        (Units(), 3.819e-5, "m", "38.19 µm"),
        (Units(length="mm"), 3.819e-5, "m", "38.19 µm"),
        (Units(length="mm"), 1.193, "m", "1,193 mm"),
        (Units(), 96_250, "W", "96.25 kW"),
        (Units(), 999_990, "N", "1 MN"),
        (Units(), -5958.2, "N", "-5,958 N"),
        (Units(), 2.5e-4, "N*m", "250 µN·m"),
        (Units(), 0.0, "N", "0 N"),
        (Units(), 86_400, "s", "86,400 s"),
        (Units(), 2e5, "Pa", "0.2 MPa"),
        (Units(angle="deg"), 100 * np.pi, "rad/s", "3,000 rpm"),
        (Units(angle="deg"), np.radians(5), "rad/s", "5 deg/s"),
        (Units(), 10, "rad/s", "10 rad/s"),
        (POUNDS, 4.4482216, "N", "1 lbf"),
        (POUNDS, 4.4482216 * 0.0254, "N*m", "1 lbf·in"),
        (POUNDS, 6894.757e3, "Pa", "1,000 psi"),
        (POUNDS, 2.54e-5, "m", "0.001 in"),
        (Units(force="kN"), 2500, "N*m", "2.5 kN·m"),
    ],
)
def test_notation(units, value, si, text):
    assert units.written(value, si) == text


def weight_on_a_crank(**more):
    """A 2 kg mass at 0.5 m, turned from 90° to 270°: holding it takes m g r cos θ, which is least at 180°."""
    return {
        "gravity": 10,
        "points": {"O": [0, 0], "A": [0, 0.5]},
        "ground": ["O"],
        "links": {"arm": {"points": ["O", "A"]}},
        "point_masses": {"A": 2},
        "motors": {"lift": {"link": "arm", "speed": 2}},
        "run": {"revolutions": 0.5, "samples": 8},
    } | more


def test_the_peak_comes_first_with_its_sign_and_its_crank_angle():
    lines = summary.lines(lw.run(weight_on_a_crank()))
    assert lines[2] == "Motor lift"
    assert re.fullmatch(r" +peak torque +-10 N·m +at 180° \(0.7854 s\)", lines[3])


def test_a_passed_cross_check_takes_one_line_unless_asked(linkwright):
    brief, whole = (linkwright("run", "lab_four_bar", "-o", "a.h5", *flag).out for flag in ([], ["--checks"]))
    assert "tolerance" not in brief
    assert "Verdict: passed" in brief
    assert "tolerance" in whole
    assert "tolerance" in linkwright("info", "a.h5", "--checks").out
    assert {"checks", "peaks", "passed", "figures"} <= json.loads(linkwright("info", "a.h5", "--json").out).keys()


def test_bare_forces_follow_the_units_of_their_file():
    units = {"length": "in", "force": "lbf"}
    scenario = lw.load(weight_on_a_crank(units=units, gravity=0, loads={"pull": {"point": "A", "force": [100, 0]}})
        | {"motors": {"lift": {"link": "arm", "speed": "1 rpm"}}})  # fmt: skip
    assert scenario.loads["pull"].force[0] == pytest.approx(444.822, rel=1e-6)
    assert lw.load(scenario, {"name": "again"}).loads == scenario.loads
    assert re.search(r"peak torque +50 lbf·in", "\n".join(summary.lines(lw.run(scenario))))


def test_a_force_that_is_only_rounding_is_not_listed():
    """A slider pushed along a slanted line by a force along that line presses on nothing."""
    result = lw.run(
        {
            "points": {"B": [0.3, 0.4]},
            "sliders": {"block": {"point": "B", "angle": float(np.arctan2(4, 3)), "mass": 1}},
            "loads": {"push": {"point": "B", "force": [30, 40]}},
            "motors": {"ram": {"slider": "block", "speed": 0.1}},
            "run": {"duration": 1},
        }
    )
    text = "\n".join(summary.lines(result))
    assert re.search(r"peak force +-50 N", text)
    assert "normal force" not in text


def test_a_bearing_load_is_drawn_in_the_axes_of_its_link():
    """Without gravity the arm pulls the ground along itself with m r ω²."""
    result = lw.run(weight_on_a_crank(gravity=0))
    (load,) = bearing_loads(result).values()
    np.testing.assert_allclose(load, 4 * np.exp(1j * result["analytic/links/arm/angle"]), atol=1e-9)
    assert "bearings" in [drawing.name for drawing in drawings_of(result, "run", (), None)]
