"""The stress cycle and Goodman's margin."""

import numpy as np
import pytest
from solvers.elastic.cases import DIAMETER, LENGTH, SECOND_MOMENT, cantilever

import linkwright as lw
from linkwright.results.summary import elastic as elastic_summary

STRENGTHS = {"materials__steel__ultimate_strength": 600e6, "materials__steel__endurance_limit": 200e6}


def swaying(mean, swing, **keys):
    """A cantilever whose end load rises and falls slowly."""
    time = np.linspace(0, 1, 41)
    forces = [[0, mean + swing * np.sin(2 * np.pi * t)] for t in time]
    load = {"point": "A", "time": (20 * time).tolist(), "force": forces}
    keys |= {"elastic__start": "static", "elastic__damping__ratio": 0.5, "run__duration": 20}
    return lw.run(cantilever(loads__sway=load, **keys))


@pytest.mark.parametrize("mean", [0.3, -0.3, 0.0])
def test_the_margin_is_goodmans_on_the_side_in_tension(mean):
    result, per_load = swaying(mean, 0.2, **STRENGTHS), LENGTH * DIAMETER / 2 / SECOND_MOMENT
    assert result["elastic/fatigue/mean_stress"] == pytest.approx(abs(mean) * per_load, abs=1e-3 * per_load)
    assert result["elastic/fatigue/alternating_stress"] == pytest.approx(0.2 * per_load, rel=3e-3)
    assert result["elastic/fatigue/margin"] == pytest.approx(1 / (0.2 / 200e6 + abs(mean) / 600e6) / per_load, rel=3e-3)
    assert result["elastic/fatigue/station"] == 0 and result["elastic/fatigue/link"] == "bar"
    assert "Goodman" in dict(elastic_summary.lines(result))["Margin to fatigue"]


def test_without_stated_strengths_there_is_a_cycle_but_no_margin():
    result = swaying(0.3, 0.2)
    assert np.isnan(result["elastic/fatigue/margin"]) and result["elastic/fatigue/mean_stress"] > 0
    assert "Margin to fatigue" not in dict(elastic_summary.lines(result))


def test_an_endurance_limit_needs_a_greater_ultimate_strength():
    with pytest.raises(lw.InputError, match="ultimate_strength"):
        cantilever(materials__steel__endurance_limit=2e8)
    with pytest.raises(lw.InputError, match="is above"):
        cantilever(**STRENGTHS | {"materials__steel__ultimate_strength": 1e8})
