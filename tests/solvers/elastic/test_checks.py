"""The estimate of the error, the energy balance, and the solver's own refinement."""

import re

import numpy as np
import pytest
from solvers.elastic.cases import (
    DATA,
    acceptance,
    cantilever,
    changed,
    errors,
    has_note,
    history,
    random_four_bar,
    reference,
)

import linkwright as lw
from linkwright.cli.app import main

FAST = "elastic_four_bar_fast"


def command(*arguments):
    with pytest.raises(SystemExit) as end:
        main(["run", *map(str, arguments)])
    return end.value.code


@pytest.mark.parametrize(
    ("name", "masses", "step"),
    [
        (FAST, None, None),
        (FAST, 2, 4e-3),
        (FAST, 7, 1.2e-3),
        (FAST, 14, 1.5e-4),
        ("elastic_slider_crank", 3, None),
        ("elastic_slider_crank", 4, None),
        ("six_bar", 5, 1e-3),
        ("flywheel", 7, 1e-3),
        ("bent_coupler", None, None),
        ("soft_drive", 3, 2e-4),
    ],
)
def test_the_estimate_is_near_the_error_against_exudyn(name, masses, step):
    folder = "acceptance" if name.startswith("elastic") else "elastic"
    keys = {key: value for key, value in {"elastic.masses": masses, "elastic.step": step}.items() if value}
    result, table = lw.run(changed(DATA / folder / f"{name}.toml", keys)), reference(name)
    rows = np.abs(result["time"][:, None] - table["time"]).argmin(axis=0)
    moves = [column for column in table if "deflection" in column or "displacement" in column]
    true = max(errors(history(result, column)[rows], table[column])[0] for column in moves)
    paths = [column.partition(":")[0].replace("mid_", "") for column in moves]
    assert 0.5 < max(result[f"checks/elastic/{path}/error"] for path in paths) / true < 2.5


def test_a_coarse_run_fails_and_names_both_keys(tmp_path, capsys):
    changes = "--set", "elastic.masses=2", "--set", "elastic.step=4 ms"
    assert command(FAST, "-o", tmp_path / "run.h5", *changes) == 1
    printed = capsys.readouterr().out
    assert "FAILED at elastic/" in printed and "raise elastic.masses" in printed and "shorten elastic.step" in printed


@pytest.mark.parametrize(("key", "value", "other"), [("masses", 3, "step"), ("step", 1e-3, "masses")])
def test_the_note_names_the_key_at_fault_with_a_value_that_does(key, value, other):
    short = {"run__revolutions": 3, "run__samples": 181}
    (note,) = lw.run(acceptance(FAST, **{f"elastic__{key}": value}, **short)).notes
    remedy = re.search(rf'elastic.{key} to "?([\d.e-]+)', note)[1]
    assert f"elastic.{other}" not in note
    assert lw.run(acceptance(FAST, **{f"elastic__{key}": type(value)(remedy)}, **short)).passed


def test_the_solver_refines_until_the_answer_is_within_the_tolerance(tmp_path):
    keys = {"run.revolutions": 2, "run.samples": 91}
    exact = lw.run(acceptance(FAST, elastic__masses=25, elastic__step=1e-5, **keys))
    tight = acceptance(FAST, run__tolerances__elastic=3e-4, **keys)
    path, refined = "elastic/links/rocker/mid_deflection", lw.run(tight)
    assert errors(lw.run(acceptance(FAST, **keys))[path], exact[path])[0] > 6e-4
    assert refined.passed and errors(refined[path], exact[path])[0] < 3e-4
    (tmp_path / "tight.toml").write_text(tight.to_toml())
    assert command(tmp_path / "tight.toml", "-o", tmp_path / "run.h5") == 0
    np.testing.assert_allclose(lw.read(tmp_path / "run.h5")[path], refined[path], atol=1e-12)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["run.h5", "tight.toml"]


def test_ringing_that_both_solutions_lose_shows_in_the_energy_balance():
    pull = {"loads__pull": {"point": "A", "force": [100, 0]}, "run__duration": 2.0}
    result = lw.run(cantilever(elastic__step=1e-3, **pull))
    assert result["checks/elastic/energy_balance/error"] > 0.1 and not result.passed
    assert has_note(result, "shorten elastic.step")


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("damping", [{"stiffness": 2e-3}, {"mass": 30.0}])
def test_the_energy_balance_counts_each_kind_of_loss(damping, free):
    keys = {"elastic__damping": damping, "gravity": 9.81, "run__duration": 0.3, "point_masses__A": 0.05}
    keys |= {"joints__O": {"stiffness": 1e4, "damping": 0.01}}
    keys |= {"motors__drive": None} if free else {"motors__drive__speed": 0.1}
    result = lw.run(cantilever(**keys))
    assert result["checks/elastic/energy_balance/error"] < 1e-3


def test_a_controlled_run_is_checked_too():
    def run(**keys):
        scenario = acceptance(FAST, run__revolutions=1, run__samples=41, **keys)
        return lw.run(scenario, controller=lambda time, _: {"motors/drive/speed": 7.85 + time}, step=0.0157)

    assert run().passed and not run(elastic__masses=2).passed


@pytest.mark.parametrize("seed", range(4, 12))
def test_a_random_four_bar_raises_no_false_alarm(seed):
    assert lw.run(random_four_bar(seed)).passed
