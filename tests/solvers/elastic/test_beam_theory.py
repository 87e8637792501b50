"""One rod against closed-form beam theory."""

from math import pi, sqrt

import numpy as np
import pytest
from solvers.elastic.cases import (
    AREA,
    DENSITY,
    DIAMETER,
    LENGTH,
    LINE_MASS,
    MODULUS,
    RIGIDITY,
    ROD,
    SECOND_MOMENT,
    UNIT_FREQUENCY,
    cantilever,
    frequencies,
    has_note,
    pinned_bar,
)

import linkwright as lw

CANTILEVER = np.array([1.875104, 4.694091, 7.854757]) ** 2 * UNIT_FREQUENCY
PINNED = (pi * np.arange(1, 7)) ** 2 * UNIT_FREQUENCY
EULER = pi**2 * RIGIDITY / LENGTH**2
WEIGHT = 9.81 * LINE_MASS  # per length


def test_natural_frequencies():
    np.testing.assert_allclose(frequencies(cantilever(), count=3), CANTILEVER, rtol=1e-3)
    np.testing.assert_allclose(frequencies(pinned_bar()), PINNED, rtol=5e-3)


def test_the_seven_masses_of_a_run_give_the_first_two_frequencies():
    np.testing.assert_allclose(frequencies(cantilever(elastic__masses=7), count=2), CANTILEVER[:2], rtol=5e-3)
    np.testing.assert_allclose(frequencies(pinned_bar(elastic__masses=7), count=2), PINNED[:2], rtol=5e-3)


@pytest.mark.parametrize("masses", [30, 100])
def test_many_masses_lose_no_accuracy(masses):
    np.testing.assert_allclose(frequencies(cantilever(elastic__masses=masses), count=3), CANTILEVER, rtol=2e-5)


def test_the_first_axial_frequency():
    found = frequencies(cantilever(), count=20)
    assert np.abs(found / (pi / 2 * sqrt(MODULUS / DENSITY) / LENGTH) - 1).min() < 5e-3


def test_a_free_hub_gives_the_pinned_free_frequency():
    free = cantilever(motors={}, motors__drive=None)
    assert frequencies(free)[0] == pytest.approx(3.926602**2 * UNIT_FREQUENCY, rel=5e-3)


def test_the_first_mode_of_a_pinned_bar_is_a_sine():
    result = lw.modes(pinned_bar(), positions=1)
    sine = np.sin(pi * result["modes/links/bar/station"] / LENGTH)
    np.testing.assert_allclose(np.abs(result["modes/links/bar/deflection"][0, 0]), sine, atol=2e-3)


def test_a_cantilever_sags_under_its_weight():
    result = lw.run(cantilever(gravity=9.81, elastic__start="static"))
    x, moment = result["elastic/links/bar/station"], WEIGHT * LENGTH**2 / 2
    np.testing.assert_allclose(
        result["elastic/points/A/displacement"][:, 1], -moment * LENGTH**2 / (4 * RIGIDITY), rtol=1e-3
    )
    np.testing.assert_allclose(
        result["elastic/links/bar/bending_moment"][-1], -WEIGHT * (LENGTH - x) ** 2 / 2, atol=1e-3 * moment
    )
    np.testing.assert_allclose(result["elastic/motors/drive/torque"], moment, rtol=1e-3)
    np.testing.assert_allclose(result["elastic/joints/O/bar/force"][-1], [0, WEIGHT * LENGTH], atol=1e-5 * WEIGHT)
    np.testing.assert_allclose(result["elastic/joints/O/ground/force"][-1], [0, -WEIGHT * LENGTH], atol=1e-5 * WEIGHT)
    stress = moment * DIAMETER / 2 / SECOND_MOMENT
    assert result["elastic/peak_stress"] == pytest.approx(stress, rel=1e-3)
    assert result["elastic/peak_stress_station"] == 0
    assert result["elastic/yield_margin"] == pytest.approx(250e6 / stress, rel=1e-3)


@pytest.mark.parametrize(("model", "masses"), [("frame", 7), ("pinned", 91)])  # the pinned model errs by 2 / masses²
def test_a_pinned_bar_sags_under_its_weight(model, masses):
    result = lw.run(pinned_bar(gravity=9.81, elastic__start="static", elastic__model=model, elastic__masses=masses))
    sag = -5 * WEIGHT * LENGTH**4 / (384 * RIGIDITY)
    np.testing.assert_allclose(result["elastic/links/bar/mid_deflection"], sag, rtol=1e-3)
    assert result["elastic/links/bar/bending_moment"].max() == pytest.approx(WEIGHT * LENGTH**2 / 8, rel=1e-3)


def test_a_point_along_the_bar_takes_a_load():
    bar = {"points": ["O", "A", "P"], **ROD}
    a, b, load = 0.3 * LENGTH, 0.7 * LENGTH, {"point": "P", "force": [0, -2]}
    result = lw.run(pinned_bar(points__P=[a, 0], links__bar=bar, loads__push=load, elastic__start="static"))
    sag = -2 * a**2 * b**2 / (3 * RIGIDITY * LENGTH)
    station = np.abs(result["elastic/links/bar/station"] - a).argmin()
    assert result["elastic/points/P/displacement"][-1, 1] == pytest.approx(sag, rel=1e-4)
    assert result["elastic/links/bar/deflection"][-1, station] == pytest.approx(sag, rel=1e-4)
    assert result["elastic/links/bar/bending_moment"][-1, station] == pytest.approx(2 * a * b / LENGTH, rel=1e-4)
    assert list(result["elastic/links/bar/ends"]) == ["O", "A"]


def test_a_sudden_load_gives_twice_the_sag_even_between_samples():
    result = lw.run(pinned_bar(gravity=9.81, run__duration=2 * pi / PINNED[0], run__samples=2))
    sag = 5 * WEIGHT * LENGTH**4 / (384 * RIGIDITY)
    assert np.abs(result["elastic/links/bar/mid_deflection"]).max() < 0.02 * sag
    assert result["elastic/links/bar/peak_deflection"] == pytest.approx(2 * sag, rel=0.015)


def test_a_spinning_bar_is_in_tension():
    result = lw.run(cantilever(motors__drive__speed=30.0, elastic__start="static"))
    tension = LINE_MASS * 30**2 * (LENGTH**2 - result["elastic/links/bar/station"] ** 2) / 2
    np.testing.assert_allclose(result["elastic/links/bar/axial_force"][-1], tension, atol=1e-3 * tension[0])
    np.testing.assert_allclose(result["elastic/links/bar/stress"][-1, 0], tension[0] / AREA, rtol=0.01)


# The classical flapping frequencies of a spinning cantilever. They and the speeds are in UNIT_FREQUENCY.
# In the plane of the spin its square is less by the square of the speed.
@pytest.mark.parametrize(("speed", "flapping"), [(2, 4.1373), (5, 6.4495)])
def test_spinning_stiffens_a_bar(speed, flapping):
    wanted = sqrt(flapping**2 - speed**2) * UNIT_FREQUENCY
    spinning = {"motors__drive__speed": speed * UNIT_FREQUENCY}
    assert frequencies(cantilever(**spinning), loaded=True)[0] == pytest.approx(wanted, rel=1e-3)
    tap = {"point": "A", "time": [0, 0.01, 0.02], "force": [[0, 0], [0.1, 0.1], [0, 0]]}
    keys = {"elastic__start": "static", "elastic__damping__ratio": 0.01, "run__duration": 1.5, "run__samples": 3001}
    result = lw.run(cantilever(loads__tap=tap, **spinning, **keys))
    time, bend = result["time"][1000:], result["elastic/links/bar/mid_deflection"][1000:]
    rising = np.flatnonzero((bend[:-1] < 0) & (bend[1:] >= 0))
    assert 2 * pi / np.diff(time[rising]).mean() == pytest.approx(wanted, rel=2e-3)


@pytest.mark.parametrize(("bar", "critical"), [(pinned_bar, EULER), (cantilever, EULER / 4)])
def test_eulers_load(bar, critical):
    result = lw.run(bar(loads__push={"point": "A", "force": [-0.5 * critical, 0]}, elastic__start="static"))
    assert result["elastic/buckling_margin"] == pytest.approx(2, rel=1e-3)
    assert result["elastic/links/bar/peak_compression"] == pytest.approx(0.5 * critical, rel=1e-4)
    assert not result.notes
    over = lw.run(bar(loads__push={"point": "A", "force": [-1.25 * critical, 0]}, elastic__start="static"))
    assert has_note(over, "1.25 times the buckling load")


def test_a_standing_bar_buckles_under_its_own_weight_at_greenhills_load():
    result = lw.run(cantilever(gravity=[-9.81, 0], elastic__start="static"))
    assert result["elastic/buckling_margin"] == pytest.approx(7.837 * RIGIDITY / (WEIGHT * LENGTH**3), rel=2e-3)


def test_compression_lowers_the_frequency_and_magnifies_the_sag():
    push = {"loads__push": {"point": "A", "force": [-0.75 * EULER, 0]}}
    assert frequencies(pinned_bar(**push), loaded=True)[0] == pytest.approx(PINNED[0] / 2, rel=2e-3)
    result, u = lw.run(pinned_bar(gravity=9.81, elastic__start="static", **push)), pi / 2 * sqrt(0.75)
    sag = -WEIGHT * LENGTH**4 / (32 * RIGIDITY * u**4) * (2 / np.cos(u) - 2 - u**2)
    assert result["elastic/links/bar/mid_deflection"][-1] == pytest.approx(sag, rel=2e-3)


@pytest.mark.parametrize("model", ["frame", "pinned"])
@pytest.mark.parametrize("damping", [{"ratio": 0.02}, {"stiffness": 0.04 / PINNED[0]}, {"mass": 0.04 * PINNED[0]}])
def test_each_kind_of_damping_gives_its_decay(damping, model):
    """Mass damping leaves the third mode ringing too, so step and masses must keep its phase."""
    keys = {"gravity": 9.81, "elastic__model": model, "elastic__step": 5e-5}
    keys["elastic__masses"] = 91 if model == "pinned" else 21
    sag = lw.run(pinned_bar(elastic__start="static", **keys))["elastic/links/bar/mid_deflection"][0]
    result = lw.run(pinned_bar(elastic__damping=damping, run__duration=16 * pi / PINNED[0], run__samples=3, **keys))
    swing = result["elastic/links/bar/mid_deflection"] - sag
    assert np.log(swing[1] / swing[2]) / (8 * pi) == pytest.approx(0.02, rel=0.02)


# Mathieu's equation: an axial load P cos 2ωt grows a vibration by exp(π P / (4 Euler)) in each of its periods.
@pytest.mark.parametrize(("ratio", "stable"), [(2.0, False), (1.6, True)])
def test_a_pulsating_axial_load_at_twice_the_frequency_is_unstable(ratio, stable):
    period, time = 2 * pi / (ratio * PINNED[0]), np.linspace(0, 1, 101)
    forces = [[0.1 * EULER * np.sin(2 * pi * t), 0] for t in time]
    load = {"point": "A", "time": (period * time).tolist(), "force": forces, "repeat": True}
    result = lw.run(pinned_bar(loads__pulse=load, elastic__start="periodic", elastic__damping__ratio=0.005))
    growth = np.exp((0 if stable else pi * 0.1 / 4) - 0.005 * PINNED[0] * period)
    assert result["elastic/floquet/largest"] == pytest.approx(growth, abs=2e-3)
    assert result["elastic/floquet/stable"] == stable
    assert has_note(result, "parametric instability") != stable
