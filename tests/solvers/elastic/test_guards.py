"""Refusals, warnings and the refinement."""

import numpy as np
import pytest
from solvers.elastic.cases import ROD, acceptance, cantilever, errors, has_note, history, pinned_bar, reference

import linkwright as lw

PLATE = {"points": ["A", "B", "P"], "mass": 1, "center": [0.4, 0.1], "inertia": "0.1 kg*m^2", **ROD}
FOUR_BAR, PERIODIC = "elastic_four_bar_fast", {"elastic__start": "periodic"}


@pytest.mark.parametrize(
    ("name", "keys", "key", "words"),
    [
        (
            FOUR_BAR,
            {"points__P": [0.5, 0.6], "links__coupler": PLATE},
            "elastic.links",
            "'coupler' cannot be.*plate.*P",
        ),
        (FOUR_BAR, {"links__rocker__mass": 0}, "elastic.links", "'rocker'.*no mass"),
        (FOUR_BAR, {"links__coupler__inertia": "1 kg*m^2"}, "links.coupler", "fit no masses"),
        (FOUR_BAR, {"elastic__masses": 1}, "elastic.masses", "2"),
        (FOUR_BAR, {"elastic__masses": 101}, "elastic.masses", "100"),
        (FOUR_BAR, {"elastic__masses": {"cuopler": 5}}, "elastic.masses.cuopler", "Did you mean 'coupler'"),
        (FOUR_BAR, {"elastic__damping__ratio": 0.02}, "elastic.damping.ratio", "beside 'stiffness'"),
        (FOUR_BAR, {"elastic__damping": None, "elastic__damping__ratio": 2}, "elastic.damping.ratio", "0.02"),
        (FOUR_BAR, {"elastic__step": 0}, "elastic.step", "greater than zero"),
        (FOUR_BAR, {"elastic__step": 1e-12}, "elastic.step", "longer step"),
        (FOUR_BAR, {"elastic__output": "b"}, "elastic.output", "Did you mean 'B'"),
        (FOUR_BAR, {"elastic__model": "pinned", "links__crank__inertia": "1 kg*m^2"}, "elastic.model", "uniform"),
        ("elastic_four_bar", PERIODIC, "elastic.start", "'drive' neither turns at constant speed"),
        (FOUR_BAR, PERIODIC | {"motors__drive__max_torque": "9 N*m"}, "elastic.start", "prescribe all motion"),
        (FOUR_BAR, PERIODIC | {"links__crank__length": 0.55}, "elastic.start", "whole cycle"),
        (
            FOUR_BAR,
            PERIODIC | {"loads__blow": {"point": "B", "time": [0, 1], "force": [[0, 0], [1, 0]]}},
            "elastic.start",
            "'blow' does not repeat",
        ),
    ],
)
def test_bad_input_is_refused_by_key_and_cause(name, keys, key, words):
    with pytest.raises(lw.InputError, match=words) as refusal:
        lw.run(acceptance(name, **keys))
    assert refusal.value.key == key


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"elastic__step": 0.02, "run__duration": 0.2, "gravity": 9.81}, "too long to follow the lowest vibration"),
        ({"gravity": 1000.0, "elastic__start": "static"}, "of its length"),
        ({"gravity": 200.0, "elastic__start": "static"}, "'bar' yields"),
        ({"links__bar__section__diameter": 0.2, "elastic__start": "static"}, "only 4 times as long as it is deep"),
        ({"motors__drive__speed": 200.0, "elastic__step": 1e-3}, "in one elastic step"),
    ],
)
def test_leaving_the_models_range_is_said_plainly(keys, words):
    result = lw.run(cantilever(**keys))
    assert result.complete and has_note(result, words)


def test_a_deeply_bent_bar_stays_at_rest_under_very_short_steps():
    result = lw.run(cantilever(gravity=200.0, elastic__start="static", elastic__step=1e-6))
    assert result.complete and np.ptp(result["elastic/points/A/displacement"], axis=0).max() < 1e-9


def test_a_collapse_stops_the_run_and_keeps_what_was_solved():
    crush = {"point": "A", "force": [-5000, 0]}
    with pytest.warns(UserWarning, match="buckled"):
        result = lw.run(pinned_bar(gravity=9.81, loads__crush=crush, run__duration=0.1, run__samples=101))
    assert not result.complete
    assert 1 < len(result["time"]) == len(result["elastic/links/bar/stress"]) < 101
    assert np.isfinite(result["elastic/links/bar/stress"]).all()


def test_a_step_of_two_periods_still_gives_the_slow_deflection():
    result, table = (
        lw.run(acceptance("elastic_four_bar", elastic__step=0.1, run__samples=31)),
        reference("elastic_four_bar"),
    )
    column = "links/rocker/mid_deflection"
    assert errors(history(result, column), table[column][::10])[0] < 0.03


def test_refining_reports_about_the_true_error():
    table, column = reference("elastic_four_bar_fast"), "links/rocker/mid_deflection"
    fine = lw.run(acceptance("elastic_four_bar_fast", elastic__refine=True))
    assert fine["elastic/refinement/deflection_change"] < 0.01 and not fine.notes
    rough = lw.run(acceptance("elastic_four_bar_fast", elastic__refine=True, elastic__masses=3, elastic__step=1e-3))
    true = errors(history(rough, column)[::2], table[column])[0]
    assert rough["elastic/refinement/deflection_change"] == pytest.approx(true, rel=0.35)
    assert has_note(rough, "has not converged")


def test_a_margin_without_a_yield_strength_is_unknown():
    own = {"materials__own": {"youngs_modulus": 1e11, "density": 3000.0}, "links__bar__material": "own"}
    assert np.isnan(lw.run(cantilever(gravity=9.81, **own))["elastic/yield_margin"])
