"""A follower on its seat, and what the summary says about cams and contacts."""

import math
import re

import pytest
from mechanisms import failed
from transmissions import sliding_cam

import linkwright as lw
from linkwright.results.summary.run import lines

PRELOAD = 6000 * (0.125 - 0.1)
INCHES = """
units = { length = "in", angle = "deg", force = "lbf" }
points = { O = [0, 0], F = [0, 2], S = [0, 8] }
ground = ["O", "S"]
links.shaft = { points = ["O"], mass = "3 lb", inertia = "1 lb*in^2" }
sliders.tappet = { point = "F", angle = 90 }
springs.closer = { points = ["F", "S"], stiffness = "40 lbf/in", free_length = 6.5 }
motors.drive = { link = "shaft", speed = "60 rpm" }
cams.lobe.link = "shaft"
cams.lobe.center = "O"
cams.lobe.slider = "tappet"
cams.lobe.motion = [{ law = "harmonic", rise = 1, over = 180 }, { law = "harmonic", rise = -1, over = 180 }]
"""


def valve(lash, jump=True, **changes):
    seat = {"sliders.valve.through": [0.008, 0.05], "stops.seat": {"slider": "valve", "lower": lash}}
    return lw.load(sliding_cam({"jump": jump}), seat | changes)


@pytest.mark.parametrize(("jump", "start"), [(True, 0), (True, 5.5), (False, 5.5)])
def test_with_no_lash_the_cam_carries_the_follower(jump, start):
    result = lw.run(valve(0, jump, **{"motors.drive.angle": start}))
    assert not failed(result) and result["figures/stops/seat/peak_force"] == 0
    leverage = 0.05 / math.hypot(0.05, 0.008)  # the cosine of the pressure angle on the base circle
    assert result["analytic/cams/lobe/contact_force"][0] == pytest.approx(PRELOAD / leverage)
    summary = "\n".join(lines(result))
    assert "With no lash" in summary and not re.search(r"singular|100\.0%|rigid impacts|\de-1\d", summary)


def test_a_stop_that_the_cam_itself_starts_on_is_no_seat():
    changes = {"stops.rest": {"link": "disk", "lower": 0}, "run.duration": 0.01, "run.solvers": ["analytic"]}
    assert not any("lash" in note for note in lw.run(lw.load(sliding_cam(), changes)).notes)


def test_the_start_that_a_valve_with_lash_is_advised_works_and_its_impacts_get_a_note():
    with pytest.raises(lw.InputError, match=r'motors\.drive\.angle.*"120 deg"'):  # the end of the rise
        lw.run(valve(3e-4))
    result = lw.run(valve(3e-4, **{"motors.drive.angle": "120 deg", "run.solvers": ["analytic"]}))
    assert result["figures/stops/seat/peak_force"] == pytest.approx(PRELOAD + 6000 * 3e-4)
    (note,) = (note for note in result.notes if "leave out the rigid impacts" in note)
    assert "cams.lobe.contact_stiffness and stops.seat.stiffness" in note


def test_info_says_that_a_valve_s_stroke_includes_its_lash(linkwright, tmp_path):
    (tmp_path / "valve.toml").write_text(valve(3e-4, **{"motors.drive.angle": "120 deg"}).to_toml())
    text = linkwright("info", "valve.toml").out
    assert "turns all the way round" in text and "strokes include any lash" in text


def test_a_part_that_no_motor_moves_is_still_started_under_initial():
    lid = {"points.L": [0.1, 0.15], "links.lid": {"points": ["S", "L"], "mass": 1}}
    with pytest.raises(lw.InputError, match=r"under \[initial\]"):
        lw.run(lw.load(sliding_cam(), lid | {"stops.sill": {"link": "lid", "lower": 0.1}}))


def test_an_elastic_summary_tells_the_elastic_cam_force_from_the_rigid_one():
    changes = {"motors.drive.speed": 10, "joints.O.stiffness": 1e7, "run.revolutions": 0.45}
    changes["elastic"] = {"damping": {"stiffness": 1e-3}, "start": "static"}
    result = lw.run(lw.load(sliding_cam(), changes | {"run.solvers": ["analytic", "elastic"]}))
    peak = result["figures/cams/lobe/peak_contact_force"]  # so slow a cam is all but static
    assert result["elastic/cams/lobe/peak_contact_force"] == pytest.approx(peak, rel=0.01)
    assert "Cam lobe (rigid)" in lines(result) and any("Peak cam force, elastic" in line for line in lines(result))


def test_a_scenario_in_inches_and_pounds_shows_nothing_in_si(linkwright, tmp_path):
    """The cam is a circle of 2.5 in, 0.5 in off center: it lifts by 0.5 in/rad at most, against 20 to 60 lbf."""
    (tmp_path / "cam.toml").write_text(INCHES)
    text = " ".join((linkwright("info", "cam.toml").out + linkwright("run", "cam.toml").out).split())
    for words in ("3 lb", "at least 2 lbf per lbf*in", "max curvature 0.4 1/in", "energy fluctuation 40 lbf·in"):
        assert words in text
    torque, power = (float(re.search(rf"peak {name} -?([\d.]+)", text)[1]) for name in ("torque", "power"))
    assert power == pytest.approx(torque * 60 / 63025, rel=1e-3) and " hp" in text
    assert not re.search(r"\b(m|N|kg|W|J)\b", text)
