"""Default settings against Exudyn's nonlinear beam elements."""

import numpy as np
import pytest
from solvers.elastic.cases import DATA, acceptance, changed, errors, has_note, history, reference

import linkwright as lw

SOLVERS = pytest.mark.parametrize("rigid", [["analytic"], ["physics", "analytic"]], ids=["analytic", "physics"])


def worst_errors(result, table):
    rows = np.abs(result["time"][:, None] - table["time"]).argmin(axis=0)
    return np.max([errors(history(result, column)[rows], table[column]) for column in list(table)[1:]], axis=0)


@SOLVERS
@pytest.mark.parametrize("name", ["elastic_four_bar", "elastic_four_bar_fast", "elastic_slider_crank"])
def test_deflection_and_torque_are_within_one_percent(name, rigid):
    result = lw.run(acceptance(name, run__solvers=[*rigid, "elastic"]))
    rms, largest = worst_errors(result, reference(name))
    assert rms < 0.01 and largest < 0.03
    assert result.complete and not result.notes


@SOLVERS
@pytest.mark.parametrize("name", ["six_bar", "flywheel"])
def test_deflection_stress_and_crank_speed_are_within_one_percent(name, rigid):
    table = reference(name)
    result = lw.run(changed(DATA / "elastic" / f"{name}.toml", {"run.solvers": [*rigid, "elastic"]}))
    rms, largest = worst_errors(result, table)
    assert rms < 0.01 and largest < 0.03
    peak = max(values.max() for column, values in table.items() if column.endswith("stress"))
    assert result["elastic/peak_stress"] == pytest.approx(peak, rel=0.02)
    assert result.passed


@SOLVERS
@pytest.mark.parametrize("name", ["bent_coupler", "soft_drive"])
def test_a_welded_arm_and_a_soft_drive_are_within_one_percent(name, rigid):
    result = lw.run(changed(DATA / "elastic" / f"{name}.toml", {"run.solvers": [*rigid, "elastic"]}))
    rms, largest = worst_errors(result, reference(name))
    assert rms < 0.01 and largest < 0.03
    assert result.passed


def test_a_hub_without_inertia_whirls_deeply_bent_links_within_one_percent():
    result = lw.run(changed(DATA / "elastic" / "flywheel.toml", {"links.crank.inertia": None, "run.duration": 0.8}))
    assert worst_errors(result, reference("no_flywheel"))[0] < 0.01
    assert result["elastic/links/coupler/peak_deflection"] > 0.03 * 0.8


def test_vibration_acts_back_on_the_crank_and_leaves_the_rigid_answer_alone():
    path, wanted = DATA / "elastic" / "flywheel.toml", reference("flywheel")["motors/drive/speed"]
    coupled = lw.run(changed(path, {}))
    alone = lw.run(changed(path, {"run.solvers": ["analytic"]}))
    rigid = coupled["analytic/links/crank/angular_velocity"]
    np.testing.assert_allclose(rigid, alone["analytic/links/crank/angular_velocity"], atol=1e-6)
    assert errors(coupled["elastic/links/crank/angular_velocity"], wanted)[0] < errors(rigid, wanted)[0] / 20
    assert coupled["elastic/two_way"] == 1 and has_note(coupled, "fixed to it at its pivot")
    moved = coupled["analytic/points/B/position"] + coupled["elastic/points/B/displacement"]
    np.testing.assert_allclose(moved, coupled["elastic/points/B/position"], atol=1e-12)


def test_the_periodic_start_is_the_last_turn_of_a_long_run():
    table = {column: values[-91:] for column, values in reference("elastic_four_bar_fast").items()}
    table["time"] = table["time"] - table["time"][0]
    result = lw.run(acceptance("elastic_four_bar_fast", elastic__start="periodic", run__revolutions=1, run__samples=91))
    assert worst_errors(result, table)[0] < 0.01
    assert result["elastic/floquet/stable"] == 1 and result["elastic/floquet/period"] == pytest.approx(0.8)


def test_the_pinned_model_follows_a_slow_start_but_misses_half_the_deflection_at_speed():
    slow, table = lw.run(acceptance("elastic_four_bar", elastic__model="pinned")), reference("elastic_four_bar")
    assert [np.count_nonzero(slow[f"elastic/links/{name}/mass"]) for name in ("crank", "coupler", "rocker")] == [
        5,
        13,
        10,
    ]
    assert worst_errors(slow, {column: table[column] for column in list(table)[:4]})[0] < 0.07
    fast, table = (
        lw.run(acceptance("elastic_four_bar_fast", elastic__model="pinned")),
        reference("elastic_four_bar_fast"),
    )
    for column in list(table)[1:4]:
        assert 0.4 < np.abs(history(fast, column)).max() / np.abs(table[column]).max() < 0.7
    assert has_note(fast, "for comparison")
