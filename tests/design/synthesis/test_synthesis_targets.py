"""What is found meets the task, measured with geometry apart from the engine's or by the design figures."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from four_bar_geometry import FourBar, four_bar_pose, random_path

import linkwright as lw

TASKS = sorted((Path(__file__).parents[2] / "data/synthesis").glob("*.toml"))


def task(**keys):
    return {"units": {"length": "mm", "angle": "deg"}, "synthesis": keys}


def pairs(points):
    return np.column_stack([points.real, points.imag]).tolist()


@pytest.mark.parametrize("file", TASKS, ids=lambda file: file.stem)
def test_task_is_met_within_its_limit(file):
    text = file.read_text("utf-8")
    keys, found = tomllib.loads(text)["synthesis"], lw.synthesize(file, candidates=1)
    bar = FourBar.of(found.candidates[0].result, 1e-3)
    errors, in_order = bar.errors(keys)
    assert found.passed and in_order
    assert (errors**2).sum() <= float(text.split()[2])
    assert bar.transmission_angle >= keys["min_transmission_angle"] - 1e-8
    assert bar.longest <= keys["max_length"] * (1 + 1e-10)
    assert math.degrees(found.candidates[0].transmission_angle) == pytest.approx(bar.transmission_angle)


@pytest.mark.parametrize(("seed", "size", "place"), [(0, 1, 0), (1, 1e-4, 0), (2, 300, 0), (3, 0.05, 40 - 25j)])
def test_traced_path_is_recovered_at_any_size_and_place(seed, size, place):
    keys = {"path": pairs(size * random_path(seed) + place)}
    found = lw.synthesize({"synthesis": keys}, candidates=1)
    errors, in_order = FourBar.of(found.candidates[0].result).errors(keys)
    assert found.passed and in_order and errors.max() < 1e-6 * size


def test_a_double_crank_has_two_cognates_with_its_curve():
    a, b = four_bar_pose(0, 20, 60, 65, 70, 1, np.radians(np.arange(0, 360, 30)))
    keys = {"path": pairs(a + (b - a) * (0.5 + 0.8j)), "min_transmission_angle": 20}
    found = lw.synthesize(task(**keys), candidates=3)
    bars = [FourBar.of(candidate.result, 1e-3) for candidate in found.candidates]
    assert [candidate.cognate_of for candidate in found.candidates] == [None, 1, 1]
    assert all(bar.errors(keys)[0].max() < 1e-5 for bar in bars)
    # Roberts: the three ground links make a triangle similar to the coupler's.
    grounds = sorted(bar.lengths[0] for bar in bars)
    assert grounds == pytest.approx([20 * abs(0.5 + 0.8j)] * 2 + [20])


@pytest.mark.parametrize(("key", "output", "si"), [("swing", "rocker", math.pi / 180), ("stroke", "slider", 1e-3)])
@pytest.mark.parametrize("ratio", [1, 1.25])
def test_travel_and_time_ratio(key, output, si, ratio):
    found = lw.synthesize(task(**{key: 50, "time_ratio": ratio}), candidates=1)
    figures = lw.figures(found.scenario).outputs[output]
    assert found.passed
    assert (figures.travel, figures.time_ratio) == pytest.approx((50 * si, ratio), rel=1e-6)


def test_a_slider_crank_is_recovered_from_its_travel_turning_clockwise():
    angles = np.array([20, 345, 300, 260, 200, 170])
    travel = 30 * np.cos(np.radians(angles)) + np.sqrt(100**2 - (12 - 30 * np.sin(np.radians(angles))) ** 2)
    best = lw.synthesize(task(crank_angles=angles, slider_positions=travel), candidates=1).candidates[0]
    assert best.lengths == pytest.approx({"crank": 0.03, "coupler": 0.1})
    assert best.result["analytic/links/crank/angular_velocity"][0] < 0


def test_a_slider_crank_is_recovered_from_its_coupler_curve():
    a = 30 * np.exp(1j * np.linspace(0, 5, 11))
    b = a.real + np.sqrt(80**2 - (10 - a.imag) ** 2) + 10j
    path = (a + (b - a) * (0.4 + 0.5j)) * np.exp(2j)
    best = lw.synthesize(task(path=pairs(path), mechanism="slider_crank"), candidates=1).candidates[0]
    assert best.exact and best.lengths == pytest.approx({"crank": 0.03, "coupler": 0.08}, rel=1e-5)


def test_pivots_and_lengths_stay_within_their_limits_on_part_of_a_turn():
    keys = {"path": [[0, 0], [60, 90], [170, 120]], "coupler_angles": [0, -10, -50], "full_turn": False}
    found = lw.synthesize(task(**keys, crank_pivot=[150, -40], rocker_pivot=[[300, -250], [100, -60]], min_length=70))
    assert len(found.candidates) > 1
    for candidate in found.candidates:
        bar, result = FourBar.of(candidate.result, 1e-3), candidate.result
        assert bar.o2 == pytest.approx(150 - 40j, abs=1e-4) and bar.lengths.min() >= 70 - 1e-8
        assert 100 - 1e-4 <= bar.o4.real <= 300 + 1e-4 and -250 - 1e-4 <= bar.o4.imag <= -60 + 1e-4
        between = result["analytic/links/coupler/angle"] - result["analytic/links/rocker/angle"]
        assert abs(np.sin(between)).min() >= 0.5 - 1e-8
    ends = found.candidates[0].result["analytic/points/P/position"][[0, -1]]
    # The one exact crank on this pivot would have to turn back, so the fit is by least squares.
    missed = np.linalg.norm(ends - [[0, 0], [0.17, 0.12]], axis=1)
    assert found.passed and missed == pytest.approx(found.candidates[0].errors["path"][[0, -1]], abs=1e-8)


def test_a_tolerance_that_least_squares_misses_is_met_by_evening_the_errors_out():
    keys = tomllib.loads(TASKS[-1].read_text("utf-8"))["synthesis"]
    loose, _ = FourBar.of(lw.synthesize(task(**keys), candidates=1).candidates[0].result, 1e-3).errors(keys)
    found = lw.synthesize(task(**keys, tolerance=0.92 * loose.max()), candidates=1)
    errors, _ = FourBar.of(found.candidates[0].result, 1e-3).errors(keys)
    assert found.passed and errors.max() <= 0.92 * loose.max()
    assert found.candidates[0].errors["path"] == pytest.approx(errors * 1e-3)


def test_the_seed_decides_the_design():
    first, again, other = (
        lw.synthesize(task(path=[[0, 0], [10, 4], [20, 0]]), candidates=1, seed=seed).candidates[0].text
        for seed in (5, 5, 6)
    )
    assert first == again != other
