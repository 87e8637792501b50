"""A cam designer's figures against closed forms, and the profile as it is exported."""

import math

import ezdxf
import numpy as np
import pytest
from numpy.testing import assert_allclose
from transmissions import TURN, planetary, program, sliding_cam, swinging_cam, wheel

import linkwright as lw

INCH = 0.0254
HARMONIC = [{"law": "harmonic", "over": TURN / 2, "rise": rise} for rise in (0.02, -0.02)]


def figures(tables, changes=None):
    return lw.figures(lw.load(tables, changes)).cams["lobe"]


def test_the_textbook_flat_follower():
    moves = [{"law": "cycloidal", "over": TURN / 4, "rise": rise} for rise in (INCH, -INCH)]
    dwell = {"law": "dwell", "over": TURN / 4}
    cam = {"roller_radius": None, "motion": [moves[0], dwell, moves[1], dwell], "min_curvature_radius": INCH / 4}
    found = figures(sliding_cam(cam))
    assert found.least_base_radius / INCH == pytest.approx(1.893, abs=5e-4)
    assert found.face_width / INCH == pytest.approx(8 / math.pi)
    assert found.base_radius == pytest.approx(0.05)
    assert found.curvature_radius - found.base_radius == pytest.approx(INCH / 4 - found.least_base_radius)


def test_a_radial_roller_with_harmonic_motion():
    """With s = a (1 - cos θ) on a prime circle R, tan φ is at most a / √((R + a)² - a²)."""
    found = figures(sliding_cam({"motion": HARMONIC}), {"points.R": [0, 0.05]})
    assert math.tan(found.pressure_angle) == pytest.approx(0.01 / math.sqrt(0.06**2 - 0.01**2))
    assert math.cos(found.pressure_angle_at) == pytest.approx(1 / 6, abs=1e-5)
    found = figures(sliding_cam({"motion": HARMONIC, "max_pressure_angle": 0.2}), {"points.R": [0, 0.05]})
    assert found.least_base_radius == pytest.approx(0.01 / math.sin(0.2) - 0.01 - 0.01)


@pytest.mark.parametrize("rise", [0.2, -0.2])
def test_the_least_cam_for_a_swinging_roller_just_meets_its_limit(rise):
    tables = swinging_cam({"motion": program(rise)})
    found, pivot, roller = figures(tables), -0.09 + 0.045j, 0.005 + 0.055j
    prime, arm = found.least_base_radius + 0.01, abs(roller - pivot)
    angle = np.angle(-pivot) + math.acos((abs(pivot) ** 2 + arm**2 - prime**2) / (2 * abs(pivot) * arm)) - min(rise, 0)
    place = pivot + arm * np.exp(1j * angle)
    least = figures(tables, {"points.R": [place.real, place.imag]})
    assert least.base_radius == pytest.approx(found.least_base_radius)
    assert least.pressure_angle == pytest.approx(math.radians(30))


def test_a_follower_jumps_where_its_spring_just_holds_it_at_the_top():
    tables, speed = sliding_cam({"motion": HARMONIC}), math.sqrt(6000 * 0.045 / (0.4 * 0.01))
    assert figures(tables).jump_speed == pytest.approx(speed)
    assert figures(tables, {"motors.drive.speed": None, "motors.drive.torque": -1}).jump_speed == pytest.approx(speed)
    gearing = {"points.M": [0, -0.09], "ground.points": ["O", "S", "M"], "links.pinion": wheel("M")}
    gearing |= {"gears.timing": {"links": ["pinion", "disk"], "centers": ["M", "O"], "teeth": [20, 60]}}
    assert figures(tables, gearing | {"motors.drive.link": "pinion"}).jump_speed == pytest.approx(3 * speed)
    assert figures(tables, {"cams.lobe.jump": True}).jump_speed == pytest.approx(speed)
    assert figures(tables, {"springs.closer": None}).jump_speed == 0
    assert figures(tables, {"cams.lobe.groove": True}).jump_speed is None


def test_a_run_says_so_from_the_speed_at_which_the_cam_would_pull():
    scenario = lw.load(sliding_cam(), {"sliders.valve.damping": 20, "sliders.valve.friction": 0.1})
    speed = lw.figures(scenario).cams["lobe"].jump_speed
    for share, pulls in ((0.999, False), (1.001, True)):
        result = lw.run(lw.load(scenario, {"motors.drive.speed": share * speed, "run.solvers": ["analytic"]}))
        assert (result["figures/cams/lobe/min_contact_force"] < 0) == pulls
        assert any("would have to pull" in note for note in result.notes) == pulls


def test_a_steep_cam_gets_a_note():
    result = lw.run(sliding_cam({"max_pressure_angle": 0.2}))
    assert any("over its limit of 11.46°" in note for note in result.notes)


def test_figures_and_tables_of_a_geared_linkage_cover_its_whole_cycle():
    geared = {"points.M": [-60, 0], "ground.points": ["O2", "O4", "M"], "links.pinion.points": ["M"]}
    geared |= {"gears.pair": {"links": ["pinion", "crank"], "centers": ["M", "O2"], "teeth": [12, 60]}}
    scenario = lw.load("crank_rocker", geared | {"motors.drive.link": "pinion"})
    found, plain = lw.figures(scenario), lw.figures("crank_rocker").outputs["rocker"]
    assert found.input_turns == 5 and found.outputs["crank"].travel is None
    assert found.outputs["rocker"].travel == pytest.approx(plain.travel)
    assert found.outputs["rocker"].time_ratio == pytest.approx(plain.time_ratio)
    assert len(lw.table(scenario, "90 deg")["input"]) == 20
    assert lw.figures(planetary()).input_turns == 9


def test_the_exported_profile_is_an_eccentric_circle_to_a_micrometer(linkwright):
    """That is the cam which gives a flat face harmonic motion."""
    tables = sliding_cam({"motion": HARMONIC, "roller_radius": None})
    lw.run(tables).save("run.h5")
    assert linkwright("export", "run.h5", "--cam", "lobe", "-o", "lobe.dxf").code == 0
    (line,) = ezdxf.readfile("lobe.dxf").modelspace().query("LWPOLYLINE")
    places = np.array([complex(x, y) for x, y in line.get_points("xy")])
    assert line.closed and line.dxf.layer == "profile"
    assert_allclose(np.abs(places + 0.01j), 0.06, atol=1e-12)
    assert_allclose(np.abs((places + np.roll(places, 1)) / 2 + 0.01j), 0.06, atol=1e-6)
    assert linkwright("export", "run.h5", "--cam", "lobe").code == 0
    profile = {"file": "run_profile.csv", "x": "x", "y": "y"}
    again = lw.run(sliding_cam({"motion": None, "profile": profile, "roller_radius": None}))
    assert_allclose(again["analytic/sliders/valve/position"], 0.01 * (1 - np.cos(40 * again["time"])), atol=1e-9)
    outcome = linkwright("export", "run.h5", "--cam", "lob")
    assert outcome.code == 2 and "Did you mean 'lobe'" in outcome.err


def test_a_groove_is_exported_with_both_walls(tmp_path):
    path = lw.export(lw.run(swinging_cam({"groove": True})), tmp_path / "lobe.csv", cam="lobe")
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    inner, pitch, outer = (table[:, 2:8:2] + 1j * table[:, 3:8:2]).T
    assert_allclose(np.abs([inner - pitch, outer - pitch, (inner - outer) / 2]), 0.01, atol=1e-10)
    assert table[:, 1].max() == pytest.approx(0.2)


def test_info_and_plot_show_a_cam(linkwright):
    shown = linkwright("info", "cam_and_rocker").out
    assert "Base radius          24 mm" in shown and "rpm of the motor" in shown
    assert linkwright("run", "cam_and_rocker", "-o", "run.h5").code == 0
    assert "cam_lobe.svg" in linkwright("plot", "run.h5", "cams", "--format", "svg").out
