"""What lies between the poses of a wide range: a contact, a table's peak, a cam's rise. And what statics leaves out."""

import math

import numpy as np
import pytest
from mechanisms import toggle_clamp

import linkwright as lw
from linkwright.results.summary.statics import figures, lines

CRANK, ROD, STIFFNESS = 0.04, 0.06, 5e8


def ram(angle):
    """Its place, and the slope of that by the handle's angle."""
    across = CRANK * np.sin(angle)
    along = np.sqrt(ROD**2 - across**2)
    return CRANK * np.cos(angle) + along, -across * (1 + CRANK * np.cos(angle) / along)


def clamp(width, **stop):
    """It touches its workpiece within `width` about the toggle."""
    return toggle_clamp({"upper": ram(width / 2)[0] - ram(math.pi / 3)[0]} | stop) | {"run": {"solvers": ["analytic"]}}


@pytest.mark.parametrize(("degrees", "step"), [(5, "50 deg"), (1, None), (0.05, None)])
def test_toggle_clamp_on_its_workpiece(degrees, step):
    """By virtual work the torque is k·δ times the ram's slope."""
    width = math.radians(degrees)
    angles = np.linspace(-width / 2, width / 2, 20_001)
    force = STIFFNESS * (ram(angles)[0] - ram(width / 2)[0])
    result = lw.statics(clamp(width, stiffness=STIFFNESS), range=["-39.3 deg", "61 deg"], step=step)
    assert result["figures/statics/motors/hand/max_torque"] == pytest.approx((force * ram(angles)[1]).max(), 1e-6)
    assert result["figures/statics/stops/work/peak_force"] == pytest.approx(force.max(), 1e-6)
    assert result["equilibria/pose"] == pytest.approx([0], abs=1e-9)
    assert result["equilibria/stability"].tolist() == ["unstable"]
    assert np.degrees(figures(result)["neutral"]).ravel() == pytest.approx([-39.3, -degrees / 2, degrees / 2, 61])
    assert not result.notes


def test_contact_between_the_round_steps_is_among_the_rows_and_cross_checked():
    scenario = clamp(math.radians(1), stiffness=STIFFNESS) | {"run": {}}
    result = lw.statics(scenario, range=["-40 deg", "60 deg"])
    text = " ".join(" ".join(lines(result)).split())
    assert result.passed
    assert result["physics/motors/hand/torque"].max() > 0.95 * result["figures/statics/motors/hand/max_torque"] > 0
    assert "neutral from -40° to -0.5° neutral from 0.5° to 60°" in text
    assert all(f" {angle} " in text.partition(" deg ")[2] for angle in (-30, -0.3125, 0.3125, 50))


def test_default_range_ends_at_a_stop_that_is_touched_only_for_a_moment():
    width = math.radians(0.5)
    assert lw.statics(clamp(width) | {"loads": {"pull": {"link": "handle", "torque": 1}}})["input"][0] == pytest.approx(
        width / 2
    )
    assert "No pose presses into the stop 'work'" in lw.statics(clamp(width, stiffness=STIFFNESS)).notes[-1]


def test_rigid_stop_between_the_poses_is_not_passed():
    scenario = clamp(math.radians(0.5)) | {"loads": {"pull": {"link": "handle", "torque": 1}}}
    with pytest.raises(lw.InputError, match="'work' stops it"):
        lw.statics(scenario, range=["-39.3 deg", "61 deg"], step="50 deg")


def loaded(**load):
    return toggle_clamp() | {"loads": {"press": load}, "run": {"solvers": ["analytic"]}}


def test_peak_of_a_table_over_another_coordinate():
    angle = 0.5
    place = ram(angle)[0] - ram(math.pi / 3)[0] + 1e-5 * np.array([-1, 0, 1])
    scenario = loaded(point="B", over="ram", position=place.tolist(), force=[[0, 0], [800, 0], [0, 0]], repeat=False)
    result = lw.statics(scenario, range=[0.1, 2], step=1)
    assert result["figures/statics/motors/hand/max_torque"] == pytest.approx(-800 * ram(angle)[1])
    assert result["figure_inputs/statics/motors/hand/max_torque"] == pytest.approx(angle)


def test_tooth_that_begins_with_a_jump():
    scenario = loaded(link="handle", angle=[0, 0.51, 0.51, 0.52, 1, 2], torque=[0, 0, -10, 0, -9.5, 0], repeat=False)
    assert lw.statics(scenario, range=[0, 2], step=1)["figures/statics/motors/hand/max_torque"] == pytest.approx(10)


def test_one_row_of_a_very_long_table(monkeypatch):
    monkeypatch.setattr("linkwright.simulation.statics.grid.MOST_ROWS", 20)
    angles = np.linspace(0, 2, 1000)
    scenario = loaded(link="handle", angle=angles.tolist(), torque=(-7.0 * (angles == angles[377])).tolist())
    assert lw.statics(scenario, range=[0, 2], step=1)["figures/statics/motors/hand/max_torque"] == pytest.approx(7)


def test_short_rise_of_a_cam():
    """A cycloidal rise h over β has the greatest slope 2h/β."""
    rises = [{"law": "cycloidal", "over": "1 deg", "rise": way * 1e-6} for way in (1, -1)]
    motion = [{"law": "dwell", "over": "91 deg"}, *rises, {"law": "dwell", "over": "267 deg"}]
    scenario = {
        "points": {"O": [0, 0], "F": [0, 0.05]},
        "ground": ["O"],
        "links": {"disc": {"points": ["O"]}},
        "sliders": {"valve": {"point": "F", "angle": "90 deg"}},
        "cams": {"lobe": {"link": "disc", "center": "O", "slider": "valve", "roller_radius": 0.01, "motion": motion}},
        "loads": {"closer": {"point": "F", "force": [0, -100]}},
        "run": {"solvers": ["analytic"]},
    }
    result = lw.statics(scenario, over="disc", step="90 deg")
    assert result["figures/statics/holding/disc/max_torque"] == pytest.approx(100 * 2e-6 / math.radians(1))


def test_table_that_the_poses_go_beyond():
    table = {"link": "handle", "over": "handle", "angle": ["10 deg", "40 deg"], "torque": [1, 2]}
    (note,) = lw.statics(loaded(**table), range=["20 deg", "50 deg"]).notes
    assert "'press' spans 10° to 40°, and the poses 20° to 50°, so its last row is held" in note
    assert "its first row is held" in lw.statics(loaded(**table), "5 deg").notes[0]
    assert not lw.statics(loaded(**table), range=["10 deg", "40 deg"]).notes
    assert not lw.statics(loaded(**table, repeat=False), "50 deg").notes


def test_comparisons_are_named(tmp_path):
    (tmp_path / "gauge.csv").write_text("t (s),torque (N*m)\n0,1\n1,2\n")
    gauge = {"file": str(tmp_path / "gauge.csv"), "against": {"t": "time"}, "columns": {"torque": "motors/hand/torque"}}
    (note,) = lw.statics(loaded(link="handle", torque=1) | {"comparisons": {"gauge": gauge}}, 0.5).notes
    assert "does not check the comparisons" in note
    assert "gauge" in note
