"""Fits recover what made their data, and their standard errors are those of theory."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from mechanisms import DATA, block
from scipy.signal import lfilter

import linkwright as lw
from linkwright.design.optimization.uncertainty import uncertainty

TIME = np.linspace(0, 1, 101)
MASS, DAMPING, STIFFNESS = "sliders.block.mass", "sliders.block.damping", "springs.coil.stiffness"


def measured(values, path="sliders/block/position", unit="m", time=TIME, **keys):
    column = {"path": path, "values": values, "unit": unit} | keys
    return {"lab": {"against": {"t": {"path": "time", "values": time, "unit": "s"}}, "columns": {"x": column}}}


def oscillator(stiffness=200.0, stated=200.0, noise=0.0):
    """A mass of 2 kg with a damper of 3 N·s/m, released 0.1 m from rest, beside its closed form."""
    decay, frequency = 3 / 4, math.sqrt(stiffness / 2 - (3 / 4) ** 2)
    swing = np.exp(-decay * TIME) * (np.cos(frequency * TIME) + decay / frequency * np.sin(frequency * TIME))
    values = 0.9 + 0.1 * swing + noise * np.random.default_rng(1).normal(size=len(TIME))
    return block(
        2.0,
        {"damping": 3.0},
        springs={"coil": {"points": ["O", "P"], "stiffness": stated, "free_length": 0.9}},
        run={"duration": 1, "samples": 101},
        comparisons=measured(values),
    )


def pushed(values, **keys):
    """x = 1 + F t² / 2m, which is linear in the force."""
    return block(loads={"push": {"point": "P", "force": [1, 0]}}, comparisons=measured(values, **keys))


def test_the_measured_pendulum_from_parameters_a_fifth_wrong():
    stated = {"links.upper.inertia": 4.375e-4, "links.lower.inertia": 1.269e-3, "joints.O.damping": 2.371e-4}
    wrong = {key: value * factor for (key, value), factor in zip(stated.items(), (1.2, 0.8, 0.8), strict=True)}
    scenario = lw.load(DATA / "published/double_pendulum.toml", wrong)
    found = lw.fit(scenario, {key: (value / 2, value * 2) for key, value in stated.items()}, workers=1)
    time, *arms = np.loadtxt(DATA / "published/double_pendulum.csv", delimiter=",", skiprows=1).T
    assert found.passed and not found.inseparable
    for arm, angles in zip(("upper", "lower"), arms, strict=True):
        ours = np.degrees(np.interp(time, found.result["time"], found.result[f"physics/links/{arm}/angle"]))
        rms = np.sqrt(np.mean((ours - angles) ** 2))
        assert rms < 0.3 < math.degrees(found.before[f"encoders/{arm}"])
        assert math.degrees(found.rms[f"encoders/{arm}"]) == pytest.approx(rms, rel=1e-3)
    assert found.values["links.lower.inertia"] == pytest.approx(stated["links.lower.inertia"], rel=0.03)


def test_the_value_and_its_error_are_those_of_linear_regression():
    noise = np.random.default_rng(0).normal(size=len(TIME)) * 1e-3
    noise[1::2] = -np.sign(noise[:-1:2]) * abs(noise[1::2])  # leaves neighbours no positive correlation
    slope, values = TIME**2 / 4, 1 + 3 * TIME**2 / 4 + noise
    force, (square,), *_ = np.linalg.lstsq(slope[:, None], values - 1)
    found = lw.fit(pushed(values), {"loads.push.force.x": (0, 10)}, workers=1)
    assert found.values["loads.push.force.x"] == pytest.approx(force[0], abs=1e-5)
    assert found.errors["loads.push.force.x"] == pytest.approx(math.sqrt(square / 100 / (slope @ slope)), rel=1e-3)


@pytest.mark.parametrize("memory", [0.0, 0.8])
def test_standard_errors_match_the_scatter_of_many_fits(memory):
    """Two columns, one of them ten times noisier than its weight says."""
    random, time = np.random.default_rng(2), np.linspace(0, 1, 400)
    jacobian = np.tile(np.column_stack([time, np.cos(5 * time)]), (2, 1))
    noises = lfilter([1], [1, -memory], random.normal(size=(300, 2, 400))) * [[1], [10]]
    values, errors = [], []
    for noise in noises.reshape(300, -1):
        values.append(np.linalg.lstsq(jacobian, noise)[0])
        errors.append(uncertainty(jacobian, noise - jacobian @ values[-1], [slice(400), slice(400, 800)]).errors)
    assert np.mean(errors, axis=0) == pytest.approx(np.std(values, axis=0), rel=0.15)


def test_keys_that_cancel_and_a_key_without_effect_are_named():
    """Only c / m and k / m show in a free vibration, and gravity across the slider does not."""
    vary = {
        MASS: (1, 4),
        DAMPING: (1, 9),
        STIFFNESS: (100, 400),
        "gravity": (1, 20),
        "springs.coil.free_length": (0.8, 1),
    }
    found = lw.fit(oscillator(stated=230, noise=1e-4) | {"gravity": 9.81}, vary, workers=1)
    assert found.inseparable == [(MASS, DAMPING, STIFFNESS), ("gravity",)]
    assert [math.isinf(error) for error in found.errors.values()] == [True] * 4 + [False]
    assert found.values[STIFFNESS] / found.values[MASS] == pytest.approx(100, rel=1e-3)
    assert "apart. Measure 1" in found.notes[0] and "do not depend on gravity" in found.notes[1]


def test_a_start_that_is_cycles_out_still_finds_the_frequency():
    found = lw.fit(oscillator(1500, stated=400), {STIFFNESS: (200, 2500)}, workers=1)
    assert found.passed and found.values[STIFFNESS] == pytest.approx(1500, rel=1e-5)


def test_a_fitted_offset_and_rows_that_are_empty_or_outside_the_run():
    values = 7 + 3 * (1.5 * TIME) ** 2 / 4
    values[5] = np.nan
    found = lw.fit(pushed(values, time=1.5 * TIME, offset="fit"), {"loads.push.force.x": (0, 10)}, workers=1)
    assert found.passed and found.values["loads.push.force.x"] == pytest.approx(3, abs=1e-5)
    assert "35 of the 101 rows of lab/x" in found.notes[0]


def test_the_same_fit_with_workers():
    scenario = pushed(1 + 0.5 * TIME + 3 * TIME**2 / 4) | {"initial": {"block": {"velocity": 0.4}}}
    vary = {"loads.push.force.x": (0, 10), "initial.block.velocity": (0, 1)}
    one, two = (lw.fit(scenario, vary, workers=count) for count in (1, 2))
    assert (one.values, one.errors) == (two.values, two.errors)
    assert list(one.values.values()) == pytest.approx([3, 0.5], rel=1e-5)


def test_a_fit_that_stays_out_of_tolerance_is_written_and_named(linkwright):
    Path("push.toml").write_text(lw.load(pushed(1 + 3 * TIME**2 / 4)).to_toml())
    outcome = linkwright("fit", "push.toml", "--vary", "loads.push.force.x=0:2", "--workers", 1)
    assert outcome.code == 1 and "lab/x: is off by up to 0.25 m" in outcome.out and "upper bound" in outcome.out
    assert lw.load("results/push_fitted.toml").loads["push"].force[0] == 2
    printed = json.loads(linkwright("fit", "push.toml", "--vary", "loads.push.force.x=0:9", "--json").out)
    assert printed["passed"] and printed["values"] == pytest.approx({"loads.push.force.x": 3})


def test_a_stopped_fit_keeps_the_best_so_far():
    with pytest.warns(UserWarning, match="best so far"):
        found = lw.fit(oscillator(stated=220), {STIFFNESS: (100, 400)}, progress=lambda share: share < 0.3)
    assert not found.complete and math.isnan(found.errors[STIFFNESS]) and found.rms["lab/x"] < found.before["lab/x"]


def test_bad_input_is_refused_by_key():
    with pytest.raises(lw.InputError, match="comparisons: is missing"):
        lw.fit("four_bar", {"links.crank.length": "10:30"})
    with pytest.raises(lw.InputError, match=r"run\.samples: takes whole numbers"):
        lw.fit(oscillator(), {"run.samples": "10:30"})
