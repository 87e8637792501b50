"""Kinks and jumps of the inputs that fall between the elastic steps, against the theory of one oscillator."""

from math import sqrt

import numpy as np
import pytest
from solvers.elastic.cases import cantilever, changed, errors

import linkwright as lw

SHAFT, TABLE, RATIO = 20.0, 0.5, 19 / 97
INERTIA = 1e-4 + TABLE * RATIO**2  # on the shaft
OMEGA, SPEED, TWIST = sqrt(SHAFT / INERTIA), "motors/drive/speed", "elastic/motors/drive/twist"
CLOSE = 2e-3  # of the peak; the step's phase error is under half of it. A smeared jump gives 0.02 to 1


def indexer(**keys):
    """A table behind gears, on a soft shaft. The elastic step is 0.69 ms."""
    tables = {
        "points": {"M": [0, 0], "O": [0.116, 0]},
        "ground": ["M", "O"],
        "links": {
            "pinion": {"points": ["M"], "mass": 0.1, "inertia": 1e-4},
            "table": {"points": ["O"], "mass": 5, "inertia": TABLE},
        },
        "gears": {"mesh": {"links": ["pinion", "table"], "centers": ["M", "O"], "teeth": [19, 97]}},
        "motors": {"drive": {"link": "pinion", "speed": 0, "stiffness": SHAFT}},
        "run": {"duration": 0.5},
    }
    return changed(tables, keys)


def pulse(time, start, length):
    """The twist under a unit acceleration of the motor that lasts for `length`."""
    since_start, since_end = np.maximum(time - start, 0), np.maximum(time - start - length, 0)
    return (np.cos(OMEGA * since_end) - np.cos(OMEGA * since_start)) / OMEGA**2


@pytest.mark.parametrize(("start", "solver"), [(0.0, "analytic"), (0.1, "physics")])
def test_a_controllers_step_of_speed_gives_the_ramp_response(start, solver):
    def control(time, _):
        return {SPEED: 5.0 * (time > start - 1e-9)}

    result = lw.run(indexer(run__solvers=[solver, "elastic"]), controller=control, step="2 ms")
    assert errors(result[TWIST], 5 / 0.002 * pulse(result["time"], start, 0.002))[1] < CLOSE
    assert result.passed


@pytest.mark.parametrize("ramp", [2e-3, 3e-4, 1e-6])
def test_a_stepped_speed_gives_the_ramp_response_however_short_the_ramp(ramp):
    plant, start, read = lw.Simulation(indexer()), 0.012505, []  # just past the end of an elastic step
    plant.step(start)
    plant[SPEED] = 5.0
    plant.step(ramp)
    for _ in range(20):
        plant.step(0.01)
        read.append(plant[TWIST])
    result = plant.result()
    wanted = 5 / ramp * pulse(result["time"], start, ramp)
    assert errors(np.array(read), wanted[3:])[1] < CLOSE and errors(result[TWIST], wanted)[1] < CLOSE


def test_a_short_ramp_in_a_table_of_speeds_gives_the_ramp_response():
    profile = {"shape": "table", "time": [0, 0.1, 0.102], "speed": [0, 0, 5]}
    result = lw.run(indexer(motors__drive__speed=None, motors__drive__profile=profile))
    assert errors(result[TWIST], 5 / 0.002 * pulse(result["time"], 0.1, 0.002))[1] < CLOSE


def blow(start, length, **keys):
    time = [0, start, start, start + length, start + length, 0.3]
    return {"link": "pinion", "time": time, "torque": [0, 0, -1, -1, 0, 0], **keys}


def test_a_blow_that_is_over_within_one_step_is_felt():
    result = lw.run(indexer(loads__blow=blow(0.1001, 3e-4)))
    assert errors(result[TWIST], pulse(result["time"], 0.1001, 3e-4) / INERTIA)[1] < CLOSE
    assert result.passed


@pytest.mark.parametrize("start", [0.0, 0.1001])
def test_the_steady_state_under_repeated_blows_is_the_sum_of_all_earlier_ones(start):
    load = blow(start, 1e-3, repeat=True)
    load |= {"time": load["time"][2:], "torque": load["torque"][2:]} if not start else {}
    result = lw.run(indexer(loads__blow=load, elastic__start="periodic", run__duration=0.3))
    time, root = result["time"], np.exp(1j * OMEGA * 0.3)
    earlier = np.exp(1j * OMEGA * (time - start)) * (np.exp(-1j * OMEGA * 1e-3) - 1) * root / (1 - root)
    assert errors(result[TWIST], (pulse(time, start, 1e-3) + earlier.real / OMEGA**2) / INERTIA)[1] < 2 * CLOSE


def test_a_controllers_pulse_of_torque_rings_a_rotor_on_its_shaft():
    """A rotor as heavy as the load takes half of the torque, and the two ring at √2 of the held frequency."""
    motor = {"link": "pinion", "torque": 0, "stiffness": SHAFT / 2, "gear_ratio": 1, "rotor_inertia": INERTIA}
    scenario = indexer(motors__drive__speed=None, **{f"motors__drive__{key}": value for key, value in motor.items()})
    result = lw.run(scenario, controller=lambda t, _: {"motors/drive/torque": 1.0 * (0.009 < t < 0.011)}, step="2 ms")
    assert errors(result[TWIST], pulse(result["time"], 0.01, 0.002) / INERTIA)[1] < CLOSE


def test_the_error_is_estimated_where_the_breaks_are_closer_than_the_steps():
    time = np.linspace(0, 0.5, 26)
    load = {"link": "pinion", "time": time, "torque": -np.ones(26)}
    result = lw.run(indexer(loads__brake=load, elastic__step=0.025, run__samples=21, run__tolerances__elastic=0.02))
    error = errors(result[TWIST], pulse(result["time"], 0, 1) / INERTIA)[0]
    assert result["elastic/estimated_error"] == pytest.approx(error, rel=0.3) and error > 0.02 and not result.passed


@pytest.mark.parametrize("model", ["frame", "pinned"])
def test_a_bars_ringing_after_a_short_ramp_does_not_depend_on_where_it_falls_among_the_steps(model):
    def peak(start):
        profile = {"shape": "table", "time": [0, start, start + 0.003], "speed": [0, 0, 0.05]}
        keys = {"elastic__model": model, "elastic__damping__ratio": 0.05, "elastic__step": 4e-4, "run__duration": 0.1}
        result = lw.run(cantilever(motors__drive__speed=None, motors__drive__profile=profile, **keys))
        return result["elastic/links/bar/peak_deflection"]

    assert peak(0.0101) == pytest.approx(peak(0.0103), rel=5e-3)
