"""Cams and slots against equivalent linkages and free-body diagrams, in both rigid solvers."""

import numpy as np
import pytest
from mechanisms import failed, four_bar
from numpy.testing import assert_allclose
from transmissions import TURN, both, planar, program, sliding_cam, swinging_cam, wheel

import linkwright as lw
from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.drives.rises import RISES

FLAT = {"roller_radius": None}
KINDS = {
    "sliding roller": sliding_cam(),
    "sliding face": sliding_cam(FLAT | {"face_angle": 0.15}),
    "swinging roller": swinging_cam(),
    "swinging face": swinging_cam(FLAT | {"motion": program(0.1)}),
}


def run(tables, changes=None):
    result = lw.run(lw.load(tables, changes))
    assert not failed(result)
    return result


def circle(center, radius, rows=72):
    places = center + radius * np.exp(1j * TURN * np.arange(rows) / rows)
    return {"motion": None, "profile": {"x": places.real.tolist(), "y": places.imag.tolist()}}


def assert_same(result, linkage, paths, share):
    for path in paths:
        wanted = linkage[f"analytic/{path}"]
        assert_allclose(both(result, path), [wanted] * 2, atol=share * np.abs(wanted).max(), err_msg=path)


def test_an_eccentric_circle_is_a_slider_crank():
    tables, center = sliding_cam(circle(0.012, 0.04)), [0.012, 0]
    linkage = {"cams.lobe": None, "points.A": center, "links.disk.points": ["O", "A"]}
    linkage = lw.run(lw.load(tables, linkage | {"links.rod": {"points": ["A", "R"], "length": 0.05}}))
    result = run(tables)
    paths = ["sliders/valve/position", "sliders/valve/acceleration", "sliders/valve/normal_force"]
    assert_same(result, linkage, [*paths, "motors/drive/torque", "joints/O/disk/force", "joints/O/ground/force"], 1e-5)
    rod = np.hypot(*linkage["analytic/joints/A/rod/force"].T)
    assert_allclose(both(result, "cams/lobe/contact_force"), [rod] * 2, rtol=1e-5)
    assert_allclose(both(result, "cams/lobe/curvature"), 1 / 0.04, rtol=1e-4)


@pytest.mark.parametrize("clockwise", [False, True])
def test_an_eccentric_circle_with_a_swinging_roller_is_a_four_bar(clockwise):
    tables = swinging_cam(circle(0.012, 0.04) | {"clockwise": clockwise})
    linkage = {"cams.lobe": None, "points.A": [0.012, 0], "links.disk.points": ["O", "A"]}
    linkage = lw.run(lw.load(tables, linkage | {"links.rod": {"points": ["A", "R"], "length": 0.05}}))
    paths = ["links/arm/angle", "links/arm/angular_acceleration", "motors/drive/torque", "joints/O/disk/force"]
    assert_same(run(tables), linkage, [*paths, "joints/Q/arm/force", "joints/Q/ground/force"], 1e-5)


def test_an_eccentric_circle_with_a_swinging_face_is_a_slotted_lever():
    tables = swinging_cam(circle(0.012, 0.04) | FLAT)
    linkage = {"cams.lobe": None, "points.A": [0.012, 0], "links.disk.points": ["O", "A"]}
    linkage = lw.run(
        lw.load(tables, linkage | {"sliders.block": {"point": "A", "guide": "arm", "through": [0, -0.04]}})
    )
    result = run(tables)
    paths = ["links/arm/angle", "links/arm/angular_acceleration", "motors/drive/torque", "joints/O/disk/force"]
    assert_same(result, linkage, [*paths, "joints/Q/arm/force"], 1e-5)
    assert_allclose(both(result, "cams/lobe/curvature"), 1 / 0.04, rtol=1e-4)


def test_a_flat_face_bends_its_stem_by_the_offset_of_the_contact():
    stem = {"links.stem": {"points": ["R"]}, "sliders.valve.link": "stem"}
    result = run(sliding_cam(circle(0.012, 0.04) | FLAT), stem)
    center = 0.012 * np.exp(40j * result["time"])
    assert_allclose(planar(both(result, "points/R/position")).imag, [0.04 + center.imag] * 2, atol=1e-9)
    force = both(result, "cams/lobe/contact_force")
    assert_allclose(both(result, "sliders/valve/moment"), -force * (center.real - 0.008), atol=1e-6)
    assert_allclose(both(result, "sliders/valve/normal_force"), 0, atol=1e-6)


@pytest.mark.parametrize("clockwise", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_follower_touches_the_profile_and_never_cuts_into_it(kind, clockwise):
    changes = {"cams.lobe.clockwise": clockwise, "motors.drive.speed": -40 if clockwise else 40, "run.samples": 721}
    result = run(KINDS[kind], changes)
    profile = planar(result["analytic/cams/lobe/profile"])
    surface = profile * np.exp(1j * result["analytic/links/disk/angle"])[:, None]
    point = planar(result["analytic/points/R/position"])[:, None]
    if "roller" in kind:
        gaps = np.abs(surface - point) - 0.01
    else:
        face = np.exp(1j * result["analytic/links/arm/angle"])[:, None] if "swinging" in kind else np.exp(0.15j)
        gaps = ((point - surface) / face).imag
    assert_allclose(gaps.min(axis=1), 0, atol=1e-12)
    first, second, third = profile[:-2], profile[1:-1], profile[2:]
    through_three = 2 * np.sin(np.angle((third - second) / (second - first))) / np.abs(third - first)
    curvature = result["analytic/cams/lobe/curvature"][1:-1]
    assert np.median(np.abs(through_three * (1 if clockwise else -1) - curvature)) < 1e-4 * curvature.max()
    moved = result["analytic/links/arm/angle" if "swinging" in kind else "analytic/sliders/valve/position"]
    assert moved[240] - moved[0] == pytest.approx(KINDS[kind]["cams"]["lobe"]["motion"][0]["rise"])


@pytest.mark.parametrize("law", sorted(RISES.keys() - {"dwell"}))
@pytest.mark.parametrize("speed", [40.0, -40.0])
def test_the_solvers_agree_on_samples_at_the_corners_of_each_law(law, speed):
    changes = {"motors.drive.speed": speed, "motors.drive.angle": TURN / 3, "run.samples": 49}
    result = run(sliding_cam({"motion": program(0.02, law)}), changes)
    assert result["figures/sliders/valve/stroke"] == pytest.approx(0.02)
    peak = np.abs(RISES[law](np.linspace(0, 1, 4801))[2]).max() * 0.02 * (3 * speed / TURN) ** 2
    assert result["figures/sliders/valve/peak_acceleration"] == pytest.approx(peak, rel=1e-5)
    assert not any("resolved" in note for note in result.notes)


@pytest.mark.parametrize(("kind", "law"), [(sliding_cam, "harmonic"), (swinging_cam, "cycloidal")])
def test_a_coasting_cam_regains_its_speed_after_a_turn(kind, law):
    tables = kind({"motion": program(0.02 if kind is sliding_cam else 0.2, law)}, motors={})
    result = run(tables, {"initial.disk.speed": 130, "run.duration": 0.07})
    angle, speed = both(result, "links/disk/angle"), both(result, "links/disk/angular_velocity")
    assert angle.max() > TURN and speed.min() < 110
    assert_allclose(speed[(angle > TURN * 5 / 6) & (angle < TURN)], 130, rtol=1e-5)


def test_a_spring_drives_the_cam_back_and_forth():
    tables = sliding_cam({"motion": program(0.02, "harmonic")}, motors={})
    result = run(tables, {"initial.disk.angle": 1.2, "run.duration": 0.25})
    assert result["figures/links/disk/swing"] == pytest.approx(2.4 + TURN / 6, rel=1e-6)  # up the return, as high


def test_friction_in_the_guide_follows_the_side_thrust():
    result = run(sliding_cam(), {"sliders.valve.friction": 0.1, "run.samples": 13, "run.friction_smoothing": 0.01})
    force, angle, speed, acceleration, lift = (
        both(result, path)[:, 2]
        for path in (
            "cams/lobe/contact_force",
            "cams/lobe/pressure_angle",
            *(f"sliders/valve/{leaf}" for leaf in ("velocity", "acceleration", "position")),
        )
    )
    assert (speed > 0).all()
    assert_allclose(
        force * (np.cos(angle) - 0.1 * np.sin(angle)), 0.4 * acceleration + 6000 * (0.025 + lift), rtol=1e-5
    )


def test_a_fixed_cam_works_a_follower_on_a_turning_carrier():
    turning = {"ground.points": ["O"], "links.disk.points": ["O", "S"], "sliders.valve.guide": "disk"}
    heading = np.angle(0.008 + 0.15j)
    through = 0.008 * np.exp(-1j * heading)
    line = {"sliders.valve.through": [through.real, through.imag], "sliders.valve.angle": TURN / 4 - heading}
    result = run(sliding_cam({"link": "ground"}), turning | line | {"motors.drive.speed": -40})
    lift = both(result, "sliders/valve/position")
    assert_allclose(lift - lift[:, :1], both(run(sliding_cam()), "sliders/valve/position"), atol=1e-8)


@pytest.mark.parametrize(("scale", "speed", "shift"), [(1e-3, 1e-2, 0), (1e2, 1e3, 0), (1, 40, 3e3)])
def test_size_speed_and_place_make_no_difference(scale, speed, shift):
    tables = swinging_cam({"roller_radius": 0.01 * scale, "groove": True}, springs={})
    tables["points"] = {name: [scale * x + shift, scale * y - shift] for name, (x, y) in tables["points"].items()}
    result, plain = run(tables, {"motors.drive.speed": speed}), run(swinging_cam({"groove": True}, springs={}))
    wanted = plain["analytic/cams/lobe/contact_force"]
    found = both(result, "cams/lobe/contact_force") / (scale * (speed / 40) ** 2)
    assert_allclose(found, [wanted] * 2, atol=1e-5 * wanted.max())


def test_a_geared_cam_drives_a_linkage():
    changes = {
        "points.M": [0, -0.09],
        "points.B": [0.03, 0.2],
        "points.G": [0.15, 0.2],
        "ground.points": ["O", "Q", "M", "G"],
        "links.pinion": wheel("M"),
        "links.rod": {"points": ["R", "B"], "mass": 0.1},
        "links.lever": {"points": ["G", "B"], "mass": 0.2},
        "gears.timing": {"links": ["pinion", "disk"], "centers": ["M", "O"], "teeth": [20, 40]},
        "motors.drive": {"link": "pinion", "speed": -60},
        "run.revolutions": 2,
    }
    result = run(swinging_cam({"motion": program(0.2, "harmonic")}), changes)
    assert result["figures/links/arm/swing"] == pytest.approx(0.2)


def test_a_noisy_lift_table_is_smoothed_to_its_tolerance(tmp_path):
    angles = np.arange(0, 361, 2.0)
    lifts = 10 * (1 - np.cos(np.radians(angles))) + np.random.default_rng(0).normal(0, 0.01, len(angles))
    rows = "\n".join(f"{angle};{lift:.3f}".replace(".", ",") for angle, lift in zip(angles, lifts, strict=True))
    (tmp_path / "lobe.csv").write_text(f"Angle [deg];Lift [mm]\n{rows}\n")
    profile = {"file": str(tmp_path / "lobe.csv"), "angle": "Angle", "lift": "Lift", "tolerance": "0.011 mm"}
    result = run(sliding_cam(FLAT | {"motion": None, "profile": profile}))
    assert_allclose(result["analytic/sliders/valve/acceleration"], 16 * np.cos(40 * result["time"]), atol=0.5)
    with pytest.raises(lw.InputError, match=r"undercut.*profile\.tolerance"):
        lw.run(
            sliding_cam(FLAT | {"motion": None, "profile": profile | {"tolerance": 0, "angle": "Angle"}}),
        )


def arc_slot(tables, radius, about, guide="ground"):
    places = about + radius * np.exp(1j * np.linspace(0.6, 2.6, 81))
    return tables | {
        "slots": {"arc": {"point": "B", "guide": guide, "x": places.real.tolist(), "y": places.imag.tolist()}}
    }


@pytest.mark.parametrize("motor", [{"speed": 5.0}, {"torque": 0.5}])
def test_a_circular_slot_is_a_massless_rocker(motor):
    tables = four_bar(
        crank=0.2, gravity=9.81, motors={"drive": {"link": "crank"} | motor}, run={"duration": 1, "samples": 31}
    )
    linkage = lw.run(lw.load(tables, {"links.rocker.mass": 0}))
    result = run(arc_slot(tables, 0.6, 0.7), {"links.rocker": None})
    assert_same(result, linkage, ["points/B/acceleration", "joints/A/coupler/force", "motors/drive/torque"], 1e-4)
    pull = np.hypot(*linkage["analytic/joints/B/rocker/force"].T)
    assert_allclose(np.abs(both(result, "slots/arc/normal_force")), [pull] * 2, atol=1e-4 * pull.max())


def test_a_slot_in_a_sliding_plate_is_a_wedge_cam():
    x = np.linspace(-0.1, 0.1, 9)
    result = run(
        {
            "points": {"C": [0, 0], "P": [0, 0.05]},
            "links": {"plate": wheel("C")},
            "sliders": {"ways": {"point": "C", "link": "plate"}, "stem": {"point": "P", "angle": TURN / 4, "mass": 2}},
            "slots": {"wedge": {"point": "P", "guide": "plate", "x": x.tolist(), "y": (0.05 + 3 * x**2).tolist()}},
            "motors": {"ram": {"slider": "ways", "speed": 0.5}},
            "run": {"duration": 0.3, "samples": 31},
        }
    )
    assert_allclose(both(result, "sliders/stem/acceleration")[:, :20], 1.5, rtol=1e-6)
    assert_allclose(both(result, "motors/ram/force")[:, :20], [2 * 1.5 * 6 * 0.5 * result["time"][:20]] * 2, atol=1e-5)
    assert any("'wedge' reaches" in note for note in result.notes)


def segments(*rows):
    return {"motion": [{"law": "cycloidal", "over": over * TURN / 360, "rise": rise} for over, rise in rows]}


@pytest.mark.parametrize(
    ("tables", "key", "words"),
    [
        (sliding_cam(segments((170, 0.02), (180, -0.02))), "motion", "fill 350°, not a turn. Add 10°"),
        (sliding_cam(segments((180, 0.02), (180, -0.015))), "motion", "undo 75% of the rises"),
        (
            sliding_cam(segments((20, 0.02), (340, -0.02))),
            "roller_radius",
            "undercut at 1.*roller under.*base radius over",
        ),
        (sliding_cam(segments((60, 0.02), (300, -0.02)) | FLAT), "motion", "undercut at 4.*base radius over"),
        (sliding_cam(segments((180, -0.06), (180, 0.06))), "center", "too near the follower"),
        (sliding_cam(circle(0.004, 0.005) | {"roller_radius": 0}), "profile", "beyond the follower's reach"),
        (sliding_cam(circle(0.05, 0.03)), "profile.x", "has no row for"),
        (sliding_cam({"slider": None}), "slider", "`follower`"),
        (sliding_cam({"center": "S"}), "center", "does not carry S"),
        (sliding_cam(FLAT | {"groove": True}), "roller_radius", "a groove needs it"),
        (swinging_cam({"point": "Q"}), "point", "is the follower's pivot"),
        (swinging_cam(ground={"points": ["Q"]}), "center", "no link holds both O and a pivot of 'arm'"),
    ],
)
def test_faults_are_named(tables, key, words):
    with pytest.raises(lw.InputError, match=words) as raised:
        lw.run(tables)
    assert raised.value.key == f"cams.lobe.{key}"


@pytest.mark.parametrize("kind", KINDS)
def test_a_cam_survives_being_written_out(kind, tmp_path):
    scenario = lw.load(KINDS[kind])
    (tmp_path / "cam.toml").write_text(scenario.to_toml(), "utf-8")
    first, second = (mechanism_of(own).all(Cam)[0] for own in (scenario, lw.load(tmp_path / "cam.toml")))
    assert (first.lift.pieces == second.lift.pieces).all() and first.follower == second.follower


def test_two_cams_cannot_share_a_follower():
    tables = sliding_cam()
    with pytest.raises(lw.InputError, match=r"cams\.twin.*groove = true"):
        lw.run(lw.load(tables, {"cams.twin": tables["cams"]["lobe"]}))


def test_a_bead_reaches_the_bottom_of_a_cycloid_in_the_same_time_from_anywhere():
    roll = np.linspace(-2, 2, 61)
    x, y = 0.1 * (roll + np.sin(roll)), 0.1 * (1 - np.cos(roll))
    for row in (40, 55):
        tables = {"gravity": 9.81, "points": {"P": [x[row], y[row]]}, "links": {"bead": wheel("P")}}
        tables |= {"slots": {"wire": {"point": "P", "x": x.tolist(), "y": y.tolist()}}}
        result = run(tables, {"run": {"duration": np.pi * np.sqrt(0.1 / 9.81), "samples": 9}})
        assert_allclose(both(result, "points/P/position")[:, -1], 0, atol=1e-7)


@pytest.mark.parametrize(
    ("radius", "changes", "words"),
    [
        (600, {}, "sketched 599 m from the slot"),
        (0.6, {"slots.arc.x": [0, 1, 0], "slots.arc.y": [0, 0.1, 0.2]}, "turns through 169°"),
        (0.6, {"slots.arc.x": [0, 1, 1], "slots.arc.y": [0, 0, 0]}, "row 3"),
    ],
)
def test_faults_of_a_slot_are_named(radius, changes, words):
    with pytest.raises(lw.InputError, match=words) as raised:
        lw.run(lw.load(arc_slot(four_bar(crank=0.2), radius, 0.7), changes | {"links.rocker": None}))
    assert raised.value.key == "slots.arc.x"
