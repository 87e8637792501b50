"""`modes`, as a function and a command, and the summary of a run."""

import json
from math import pi

import numpy as np
import pytest
from solvers.elastic.cases import (
    DATA,
    DIAMETER,
    LENGTH,
    LINE_MASS,
    SECOND_MOMENT,
    UNIT_FREQUENCY,
    acceptance,
    cantilever,
    reference,
)

import linkwright as lw
from linkwright.cli.app import main
from linkwright.results.summary import elastic as elastic_summary

FOUR_BAR = str(DATA / "acceptance" / "elastic_four_bar_fast.toml")


def command(*arguments):
    with pytest.raises(SystemExit) as end:
        main(["modes", *arguments])
    return end.value.code


def test_the_command_prints_and_saves_frequencies_and_critical_speeds(tmp_path, capsys):
    assert command(FOUR_BAR, "--positions", "8", "--json", "-o", str(tmp_path / "modes.h5")) == 0
    printed, saved = json.loads(capsys.readouterr().out), lw.read(tmp_path / "modes.h5")
    np.testing.assert_array_equal(printed["frequency"], saved["modes/frequency"])
    np.testing.assert_allclose(saved["modes/input"], pi / 6 + np.arange(8) * pi / 4)
    assert printed["critical_speed"][0][2] == pytest.approx(2 * pi * saved["modes/frequency"][:, 0].mean() / 3)
    assert command(FOUR_BAR, "--positions", "8") == 0
    assert "At 75 rpm" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([str(DATA / "acceptance" / "crank_rocker.toml")], "Add [elastic]"),
        ([FOUR_BAR, "--positions", "0"], "positions: must be a whole number, 1 or more"),
        ([str(DATA / "elastic" / "flywheel.toml"), "--loaded"], "prescribe all motion"),
    ],
)
def test_the_command_refuses_bad_input(arguments, words, capsys):
    assert command(*arguments) == 2
    assert words in capsys.readouterr().err


def test_the_input_of_a_rocking_crank_stays_between_its_limit_positions():
    inputs = lw.modes(acceptance("elastic_four_bar_fast", links__crank__length=0.55), positions=9)["modes/input"]
    folded = np.arccos((0.55**2 + 0.7**2 - 0.2**2) / (2 * 0.55 * 0.7))  # the coupler lies along the rocker
    assert len(inputs) == 9 and folded < inputs[0] < folded + 0.15 and inputs[-1] == pytest.approx(2 * pi - inputs[0])


def test_the_pinned_models_modes_are_those_of_its_links_alone():
    result = lw.modes(acceptance("elastic_four_bar", elastic__model="pinned"), positions=2, count=2)
    wanted = pi / 2 * UNIT_FREQUENCY * np.array([1, (0.8 / 0.6) ** 2])
    np.testing.assert_allclose(result["modes/frequency"], [wanted, wanted], rtol=0.01)


def test_the_summary_gives_stress_in_the_users_units_and_plain_json():
    result = lw.run(cantilever(gravity=9.81, elastic__start="static", display_units={"length": "mm"}))
    stress = 9.81 * LINE_MASS * LENGTH**2 / 2 * DIAMETER / 2 / SECOND_MOMENT
    rows, figures = dict(elastic_summary.lines(result)), elastic_summary.figures(result)
    assert rows["Peak stress"].startswith(f"{stress / 1e6:.4g} MPa in bar, 0 mm from O")
    assert rows["Output error"].endswith("mm at A") and rows["Margin to yield"] == f"{250e6 / stress:.3g}×"
    assert json.loads(json.dumps(figures, allow_nan=False))["peak_stress"] == pytest.approx(stress, rel=1e-3)
    assert figures["motors"]["drive"]["peak_torque"] == pytest.approx(9.81 * LINE_MASS * LENGTH**2 / 2, rel=1e-3)


def test_the_output_is_a_follower_unless_one_is_named():
    results = [lw.run(acceptance("elastic_four_bar_fast", **keys)) for keys in ({}, {"elastic__output": "A"})]
    assert [result["elastic/output_point"] for result in results] == ["B", "A"]
    wanted = np.hypot(*(reference("elastic_four_bar_fast")[f"points/B/displacement:{axis}"] for axis in "xy")).max()
    assert wanted < results[0]["elastic/output_error"] < 1.05 * wanted  # the table's rows straddle the peak


def test_an_unloaded_bar_has_no_margin_to_state():
    result = lw.run(cantilever())
    assert dict(elastic_summary.lines(result))["Margin to buckling"] == "no such load"
    assert elastic_summary.figures(result)["yield_margin"] is None


def test_a_rigid_run_has_no_elastic_summary():
    result = lw.run(acceptance("crank_rocker", run__solvers=["analytic"]))
    assert elastic_summary.lines(result) == [] and elastic_summary.figures(result) == {}
