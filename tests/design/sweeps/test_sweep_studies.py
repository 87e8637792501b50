"""The bundled studies, against theory."""

import math
import runpy

import numpy as np
import pytest

import linkwright as lw
from linkwright.scenario.bundled import bundled


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(str(bundled("scenarios", ".py")[name]))


def test_resonances_lie_where_harmonics_meet_the_lowest_mode(study, tmp_path):
    speeds = study("resonance_sweep")["main"]("76:98 rpm:23")
    lowest = 60 * lw.modes("elastic_four_bar_fast")["modes/frequency"][:, 0]
    orders = 1 / (np.array(speeds[1:]) / speeds[:-1] - 1)  # of harmonic n + 1 and n, the speeds are as n to n + 1
    assert len(speeds) == 3
    assert all(lowest.min() < order * speed < lowest.max() for order, speed in zip(orders, speeds[1:], strict=True))
    assert (tmp_path / "results" / "resonance_sweep.png").is_file()


def test_the_shares_of_scatter_are_those_of_the_sensitivities(study):
    names = study("tolerance_study")
    shares, scenario = names["main"](300), lw.load("four_bar", names["TRACER"])
    nominal = lw.kinematics(scenario)[names["PATH"]]
    squares = [
        np.sum((lw.kinematics(lw.load(scenario, {key: length + 1e-3}))[names["PATH"]] - nominal) ** 2)
        for key, length in zip(names["KEYS"], (25, 70, 55, 45, 45, 60), strict=True)
    ]
    np.testing.assert_allclose(list(shares.values()), squares / np.sum(squares), atol=0.005)


def test_the_optimum_has_its_swing_and_equal_deviations(study):
    crank, coupler, rocker = study("optimize_lengths")["main"]()
    swing = np.diff([math.acos((rocker**2 + 60**2 - (coupler + a) ** 2) / (120 * rocker)) for a in (-crank, crank)])
    assert np.degrees(swing) == pytest.approx([70], abs=0.01)
    assert coupler**2 + rocker**2 == pytest.approx(crank**2 + 60**2, rel=1e-4)  # extremes symmetric about 90°
    assert lw.load("results/optimize_lengths.toml").links["crank"].length == pytest.approx(crank / 1000)
