"""Design figures, ranges and notes where a mechanism's cycle is not one turn of its motor."""

import math

import pytest
from transmissions import TURN, sliding_cam, wheel

import linkwright as lw

LEAN = math.asin(100 / 250)  # of the shaper's lever at a dead center
RADIUS = 0.02  # of the pinion on the rack


def geared_shaper(teeth, **changes):
    geared = {"points.M": [-90, 250], "ground.points": ["O2", "O4", "M"], "links.pinion.points": ["M"]}
    geared |= {"gears.pair": {"links": ["pinion", "crank"], "centers": ["M", "O2"], "teeth": teeth}}
    return lw.load("quick_return", geared | {"motors.drive.link": "pinion"} | changes)


def rack(**stop):
    return {
        "points": {"O": [0, RADIUS], "R": [0, 0]},
        "ground": {"points": ["O"]},
        "links": {"pinion": wheel("O")},
        "sliders": {"table": {"point": "R", "angle": 0, "mass": 2}},
        "racks": {"feed": {"link": "pinion", "center": "O", "slider": "table"}},
        "loads": {"cut": {"point": "R", "force": [-50, 0]}},
        "motors": {"drive": {"link": "pinion", "speed": 1.0}},
        "stops": {"ends": {"slider": "table", **stop}} if stop else {},
    }


@pytest.mark.parametrize("teeth", [(12, 78), (67, 79), (78, 12), (40, 20), (10, 700)])
def test_a_geared_shaper_has_the_figures_of_its_own_cycle(teeth):
    found = lw.figures(geared_shaper(teeth))
    ram, lever = found.outputs["ram"], found.outputs["lever"]
    assert found.input_turns == pytest.approx(teeth[1] / teeth[0])
    assert (ram.travel, lever.travel) == pytest.approx((2 * 0.5 * math.sin(LEAN), 2 * LEAN))
    assert (ram.time_ratio, lever.time_ratio) == pytest.approx(2 * [(TURN / 2 + 2 * LEAN) / (TURN / 2 - 2 * LEAN)])
    assert len(ram.dead_centers) == 2 and found.outputs["crank"].travel is None


@pytest.mark.parametrize("teeth", [(12, 78), (67, 79)])
def test_each_of_two_linkages_at_different_speeds_has_its_own_time_ratio(teeth):
    """The motor's own crank works a slider in line, whose strokes take equal times."""
    second = {"points.P": [-60, 250], "points.Q": [40, 250], "links.pinion.points": ["M", "P"]}
    second |= {"links.pitman.points": ["P", "Q"], "sliders.pump": {"point": "Q", "angle": 0}}
    found = lw.figures(geared_shaper(teeth, **second)).outputs
    assert (found["pump"].travel, found["pump"].time_ratio) == pytest.approx((0.06, 1))
    assert found["lever"].travel == pytest.approx(2 * LEAN)
    assert found["lever"].time_ratio == pytest.approx((TURN / 2 + 2 * LEAN) / (TURN / 2 - 2 * LEAN))


@pytest.mark.parametrize("stop", [{}, {"lower": -0.05}])
def test_a_rack_that_can_run_on_has_no_stroke(stop):
    assert lw.figures(rack(**stop)).outputs["table"].travel is None


@pytest.mark.parametrize("stiffness", [{}, {"stiffness": 1e6}])
def test_stops_end_the_travel_of_a_rack_however_many_turns_away(stiffness):
    tables = rack(lower=-0.3, upper=0.9, **stiffness)
    found, ends = lw.figures(tables), (-0.3 / RADIUS, 0.9 / RADIUS)
    assert found.outputs["table"].travel == pytest.approx(1.2)
    assert found.input_range == pytest.approx(ends) and not found.limit_positions
    assert lw.statics(tables)["input"][[0, -1]] == pytest.approx(ends)


def test_a_rigid_stop_ends_the_range_of_a_linkage_and_a_bumper_does_not():
    stop = {"stops.end": {"link": "lever", "upper": 100}}
    found = lw.figures(lw.load("quick_return", stop))
    assert found.outputs["lever"].travel == pytest.approx(math.radians(10) + LEAN)
    assert found.outputs["lever"].time_ratio is None
    bumper = lw.figures(lw.load("quick_return", stop | {"stops.end.stiffness": "1 N*m/rad"}))
    assert bumper.input_range is None


def test_info_says_what_ends_a_rack(linkwright, tmp_path):
    for stop, words in (({}, "has no limit"), ({"lower": 0, "upper": RADIUS * TURN}, "ends at 0.00°, ends at 360.00°")):
        (tmp_path / "rack.toml").write_text(lw.load(rack(**stop)).to_toml())
        assert words in linkwright("info", "rack.toml").out


def test_a_run_over_part_of_the_cycle_gets_a_note():
    def notes(scenario):
        return [note for note in lw.run(lw.load(scenario, {"run.solvers": ["analytic"]})).notes if "cycle" in note]

    (note,) = notes(geared_shaper((12, 78)))
    assert f"{12 / 78:.1%}" in note and "run.revolutions = 6.5." in note
    assert not notes(geared_shaper((12, 78), **{"run.revolutions": 6.5}))
    assert not notes(rack()) and not notes(sliding_cam(run={"revolutions": 0.5}))


@pytest.mark.parametrize("kinematics", [False, True])
def test_so_does_each_case_of_a_sweep(kinematics):
    scenario = geared_shaper((20, 30), **{"run.solvers": ["analytic"]})
    result = lw.sweep(scenario, {"run.revolutions": [1, 1.5]}, kinematics=kinematics, workers=1)
    assert ["run.revolutions = 1.5." in note for note in result["notes"]] == [True, False]
