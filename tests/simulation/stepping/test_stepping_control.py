"""Runs under a Python controller."""

import math

import numpy as np
import pytest
from mechanisms import block, failed, four_bar, pendulum, random_chain

import linkwright as lw

TORQUE = "motors/drive/torque"
ARM = pendulum(motors={"drive": {"link": "arm", "torque": 0}})


def hold_speed(time, outputs):
    return {TORQUE: 2 * (5 - outputs["physics/motors/drive/speed"])}


@pytest.mark.parametrize("step", [0.005, 0.02, 0.03, 0.13])
def test_a_proportional_loop_follows_its_difference_equation(step):
    result = lw.run(ARM, controller=hold_speed, step=step)
    count = np.floor(result["time"] / step + 1e-9)
    error = 5 * (1 - 6 * step) ** count * (1 - 6 * (result["time"] - count * step))  # the gain over the inertia is 6
    assert not failed(result)
    np.testing.assert_allclose(result["time"], np.linspace(0, 1, 51))
    for solver in ("physics", "analytic"):
        np.testing.assert_allclose(result[f"{solver}/motors/drive/speed"], 5 - error, atol=1e-6)
    steps = np.arange(math.ceil(1 / step - 1e-9))
    np.testing.assert_allclose(result["inputs/instant"], step * steps)
    np.testing.assert_allclose(result[f"inputs/{TORQUE}"], 10 * (1 - 6 * step) ** steps, atol=1e-5)


def test_a_saved_run_keeps_its_inputs_and_does_not_pass_for_a_plain_one(tmp_path):
    first = lw.run(ARM, controller=hold_speed, step="50 ms")
    stored = lw.read(first.save(tmp_path / "run.h5"))
    assert stored[f"inputs/{TORQUE}"][0] == 10 and stored.units(f"inputs/{TORQUE}") == "N*m"
    with pytest.raises(lw.InputError, match=r"Python code \(hold_speed\) drove"):
        lw.run(stored.scenario)
    again = lw.run(stored.scenario, controller=hold_speed)
    np.testing.assert_array_equal(again["physics/links/arm/angle"], first["physics/links/arm/angle"])
    assert not lw.run(lw.load(stored.scenario, {"controller": None}))["physics/links/arm/angle"].any()


def test_an_upright_pendulum_is_cross_checked_though_its_replay_would_fall():
    def balance(time, outputs):
        lean = outputs["physics/links/arm/angle"] - math.pi / 2 - 0.5 * math.sin(3 * time)
        return {TORQUE: -20 * lean - 3 * outputs["physics/motors/drive/speed"]}

    upright = ARM | {"gravity": 9.81, "initial": {"arm": {"angle": 1.4}}, "run": {"duration": 8, "samples": 81}}
    result = lw.run(upright, controller=balance, step=0.02)
    assert not failed(result)
    assert np.abs(result["analytic/links/arm/angle"] - math.pi / 2).max() < 1
    assert "restarted" in result.notes[-1]


def test_restarts_do_not_hide_a_wrong_solver(monkeypatch):
    from linkwright.solvers.bullet.model.plant import Plant

    right = Plant.applied
    monkeypatch.setattr(Plant, "applied", lambda *arguments: [1.001 * part for part in right(*arguments)])
    result = lw.run(ARM | {"run": {"duration": 4}}, controller=hold_speed, step=0.02)
    assert "links/arm/angle" in [check.path for check in failed(result)]


@pytest.mark.parametrize("seed", range(4))
def test_the_solvers_agree_on_random_chains_under_a_changing_torque(seed):
    chain = random_chain(seed) | {"motors": {"drive": {"link": "crank", "torque": 0}}}
    chain["links"]["crank"]["inertia"] = 0.01
    assert not failed(lw.run(chain, controller=lambda time, _: {TORQUE: 2 * math.cos(40 * time)}, step=0.004))


def test_hops_account_for_springs_dampers_and_loads():
    tables = {
        "motors": {"drive": {"link": "crank", "torque": 1}},
        "springs": {"coil": {"points": ["O2", "B"], "stiffness": 30, "damping": 2}},
        "loads": {"push": {"point": "B", "time": [0, 0.1013, 0.2], "force": [[0, 0], [5, 1], [0, 3]]}},
        "run": {"duration": 0.3, "samples": 37},
    }
    result = lw.run(four_bar(**tables), controller=hold_speed, step=0.002)
    assert not failed(result) and result["physics/energy/dissipated"][-1] > 0.01


@pytest.mark.parametrize(
    ("controller", "words"),
    [
        (lambda time, outputs: {TORQUE: math.nan if time > 0.5 else 1.0}, "set motors/drive/torque to nan"),
        (lambda time, outputs: {TORQUE: 1e4 * (5 - outputs["physics/motors/drive/speed"])}, "runs away"),
    ],
)
def test_a_loop_that_blows_up_keeps_what_was_solved(controller, words):
    with pytest.warns(UserWarning, match=words):
        result = lw.run(ARM | {"run": {"duration": 1, "samples": 1001}}, controller=controller, step=0.001)
    assert not result.complete and 1 < len(result["time"]) < 600


def test_an_actuator_follows_set_speeds():
    ram = block(motors={"ram": {"slider": "block", "speed": 0}})
    result = lw.run(ram, controller=lambda time, _: {"motors/ram/speed": 3 * (time + 0.05)}, step=0.05)
    assert not failed(result)
    np.testing.assert_allclose(result["physics/points/P/position"][:, 0], 1 + 1.5 * result["time"] ** 2, atol=1e-7)
    np.testing.assert_allclose(result["physics/motors/ram/force"][1:], 2 * 3, rtol=1e-4)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"controller": hold_speed}, "step: is missing"),
        ({"step": 0.1}, "belongs to a Python controller"),
        ({"controller": hold_speed, "step": 0}, "greater than zero"),
        ({"controller": hold_speed, "step": 1e-12}, "Lengthen it"),
        ({"controller": "pi.fmu", "step": 0.1}, "needs a function"),
        ({"controller": lambda time, outputs: 1.0, "step": 0.1}, "must return the inputs"),
        ({"controller": lambda time, outputs: {"torque": 1.0}, "step": 0.1}, "is no input"),
    ],
)
def test_mistakes_are_named(arguments, words):
    with pytest.raises(lw.InputError, match=words):
        lw.run(ARM, **arguments)


@pytest.mark.parametrize("seed", range(4))
def test_the_solvers_agree_on_random_chains_under_a_changing_speed(seed):
    chain = random_chain(seed) | {"motors": {"drive": {"link": "crank", "speed": 0}}}
    speeds = lambda time, _: {"motors/drive/speed": 12 * math.cos(15 * time) + 3 * (time > 0.1)}  # noqa: E731
    assert not failed(lw.run(chain, controller=speeds, step=0.002))


def test_samples_within_long_hops_are_as_good_as_those_at_their_ends():
    scenario = lw.load("torque_driven_four_bar", {"initial.crank.speed": "30 rad/s", "run.duration": 0.2})
    result = lw.run(scenario, controller=lambda time, _: {TORQUE: math.sin(50 * time)}, step=0.0053)
    assert not failed(result)
    speeds = [result[f"{solver}/links/rocker/angular_velocity"] for solver in ("physics", "analytic")]
    assert np.abs(speeds[0] - speeds[1]).max() < 1e-4 * np.abs(speeds[1]).max()
