"""Cam tables as people have them: rounded, noisy, with no base circle, or over the wrong angle."""

import math
import re

import numpy as np
import pytest
from transmissions import TURN, sliding_cam

import linkwright as lw

RISE, OVER = 0.008, math.radians(80)
PEAK = TURN * RISE / OVER**2 * 40**2  # of a cycloidal rise, at 40 rad/s
EVERY_DEGREE = np.radians(np.arange(-180, 180))


def lobe(angles):
    """Cycloidal, up from -80° and down to 80°."""
    share = np.clip(1 - np.abs((angles + TURN / 2) % TURN - TURN / 2) / OVER, 0, 1)
    return RISE * (share - np.sin(TURN * share) / TURN)


def tabled(angles, lifts, **more):
    profile = {"angle": angles.tolist(), "lift": lifts.tolist()} | more
    return sliding_cam({"motion": None, "profile": profile}, run={"samples": 1441})


def peak_of(result):
    return np.abs(result["analytic/sliders/valve/acceleration"]).max()


@pytest.mark.parametrize(
    ("spoil", "word"),
    [
        (lambda lifts: lifts.round(6), "rounded"),
        (lambda lifts: (lifts / 0.0254).round(4) * 0.0254, "rounded"),
        (lambda lifts: lifts + np.random.default_rng(0).normal(0, 5e-7, len(lifts)), "noisy"),
    ],
)
def test_a_rough_table_gets_a_note_whose_tolerance_gives_the_true_acceleration(spoil, word):
    lifts = spoil(lobe(EVERY_DEGREE))
    rough = lw.kinematics(tabled(EVERY_DEGREE, lifts))
    (note,) = rough.notes
    assert word in note and peak_of(rough) > 1.1 * PEAK
    smooth = lw.kinematics(tabled(EVERY_DEGREE, lifts, tolerance=re.search(r'tolerance = "(.*)"', note)[1]))
    assert not smooth.notes and peak_of(smooth) == pytest.approx(PEAK, rel=0.03)


@pytest.mark.parametrize(("step", "digits"), [(1, 17), (5, 17), (10, 17), (5, 6), (2, 8)])
def test_a_table_whose_digits_suffice_gets_none(step, digits):
    angles = EVERY_DEGREE[::step]
    assert not lw.kinematics(tabled(angles, lobe(angles).round(digits))).notes


def test_a_rounded_outline_gets_a_note():
    places = (0.045 * np.exp(1j * EVERY_DEGREE[::2]) - 0.005j).round(6)
    profile = {"x": places.real.tolist(), "y": places.imag.tolist()}
    assert "rounded" in lw.kinematics(sliding_cam({"motion": None, "profile": profile})).notes[0]


@pytest.mark.parametrize("base", [[], [120, 160, 200, 240]])
def test_a_base_circle_needs_few_rows_or_none(base):
    angles = np.radians([*range(-80, 81, 2), *base])
    result = lw.kinematics(tabled(angles, lobe(angles)))
    lifts = result["analytic/sliders/valve/position"] - result["analytic/sliders/valve/position"][0] + RISE
    assert lifts == pytest.approx(lobe(40 * result["time"]), abs=1e-5 * RISE)


@pytest.mark.parametrize(("step", "factor"), [(2, 2), (7, 2), (2, 180 / math.pi)])
def test_a_table_over_crank_degrees_or_in_the_wrong_unit_is_refused(step, factor):
    with pytest.raises(lw.InputError, match=r"profile\.angle: spans .* repeats after 360°"):
        lw.kinematics(tabled(factor * EVERY_DEGREE[::step], lobe(EVERY_DEGREE[::step])))


def test_two_rounds_of_the_same_readings_are_one():
    angles = 2 * EVERY_DEGREE
    assert peak_of(lw.kinematics(tabled(angles, lobe(angles)))) == pytest.approx(PEAK, rel=1e-3)


def test_a_file_with_an_empty_cell_gets_a_note_and_a_drawing_is_refused(tmp_path):
    rows = [f"{angle},{'' if row == 3 else lobe(angle)}" for row, angle in enumerate(EVERY_DEGREE[::10], 2)]
    (tmp_path / "lobe.csv").write_text("\n".join(["angle,lift", *rows]))
    profile = {"file": str(tmp_path / "lobe.csv"), "angle": "angle", "lift": "lift"}
    result = lw.run(sliding_cam({"motion": None, "profile": profile}, run={"solvers": ["analytic"]}))
    assert any("cam 'lobe' has an empty cell in row 3." in note for note in result.notes)
    with pytest.raises(lw.InputError, match="is a drawing"):
        lw.load(sliding_cam({"motion": None, "profile": {"file": str(tmp_path / "lobe.dxf")}}))
