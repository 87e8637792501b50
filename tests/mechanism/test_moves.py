"""Sequences of moves and dwells, the run's length that they set, and geared motors."""

import numpy as np
import pytest
from mechanisms import block, failed, pendulum

import linkwright as lw
from linkwright.errors import InputError

# The tabulated peaks of each law's speed and acceleration, for a unit rise in unit time.
PEAKS = {
    "parabolic": (2, 4),
    "trapezoidal": (1.5, 4.5),
    "harmonic": (np.pi / 2, np.pi**2 / 2),
    "modified_sine": (1.7596, 5.5280),
    "polynomial_4567": (2.1875, 7.5132),
}


def indexer(run=None, **motor):
    return pendulum(motors={"m": {"link": "arm"} | motor}, run={"samples": 21} | (run or {}))


@pytest.mark.parametrize("law", PEAKS)
def test_an_index_and_a_dwell_twice_over(law):
    moves = [{"law": law, "travel": 1.5, "duration": 0.2}, {"law": "dwell", "duration": 0.3}]
    result, (speed, acceleration) = lw.run(indexer(moves=moves, cycles=2)), PEAKS[law]
    assert not failed(result)
    assert result["time"][-1] == pytest.approx(1)
    assert result["physics/motors/m/angle"][[0, 2, 4, 10, 14, 20]] == pytest.approx([0, 0.75, 1.5, 1.5, 3, 3], abs=1e-9)
    assert result["figures/motors/m/peak_speed"] == pytest.approx(speed * 1.5 / 0.2, rel=1e-4)
    assert result["figures/motors/m/peak_torque"] == pytest.approx(acceleration * 1.5 / 0.2**2 / 3, rel=1e-4)


def test_an_actuator_holds_still_after_its_last_move():
    moves = [{"travel": "-100 mm", "duration": 0.25}]
    result = lw.run(block(motors={"m": {"slider": "block", "position": 2, "moves": moves}}))
    assert not failed(result)
    assert result["physics/sliders/block/position"][13:] == pytest.approx(1.9)
    assert result["figures/motors/m/rms_force"] == pytest.approx(2 * 2 * np.pi * 0.1 / 0.25**2 / np.sqrt(8), rel=1e-5)


@pytest.mark.parametrize(
    ("profile", "duration"),
    [
        ({"shape": "cycloidal", "travel": 1, "duration": 0.3}, 0.3),
        ({"shape": "harmonic", "amplitude": 1, "period": 0.7}, 0.7),
        ({"shape": "table", "time": [0, 1, 2, 4], "angle": [0, 1, 1, 0]}, 4),
    ],
)
def test_a_profile_that_makes_no_turn_sets_the_length_of_the_run(profile, duration):
    assert lw.kinematics(indexer(profile=profile))["time"][-1] == pytest.approx(duration)


def test_a_sweep_over_the_time_of_one_move():
    moves = [{"law": "dwell", "duration": 1}, {"travel": 1, "duration": 1}]
    swept = lw.sweep(indexer(moves=moves), {"motors.m.moves.1.duration": [0.5, 2]}, kinematics=True)
    assert swept["figures/links/arm/peak_angular_velocity"] == pytest.approx([4, 1], rel=1e-5)


@pytest.mark.parametrize("ratio", [50, -50])
def test_a_rotor_counts_with_the_square_of_its_ratio(ratio):
    result = lw.run(indexer({"duration": 1}, torque=2, gear_ratio=ratio, rotor_inertia=1e-4))
    assert not failed(result)
    acceleration = 2 / (1 / 3 + 0.25)
    assert result["physics/motors/m/rotor_speed"] == pytest.approx(ratio * acceleration * result["time"], rel=1e-4)
    assert result["figures/motors/m/peak_rotor_torque"] == pytest.approx(2 / 50)
    assert result["figures/motors/m/rms_rotor_torque"] == pytest.approx(2 / 50)
    assert result["figures/motors/m/mean_torque"] == pytest.approx(2)
    assert result["analytic/frame/shaking_moment"] == pytest.approx(-(1 / 3 + 1e-4 * ratio) * acceleration)


@pytest.mark.parametrize(
    ("motor", "words"),
    [
        ({"moves": [{"duration": 1}]}, "moves.0.travel: is missing"),
        ({"moves": [{"law": "dwell", "duration": 1, "travel": 1}]}, "does not belong to a dwell"),
        ({"moves": [{"law": "cycloid", "duration": 1, "travel": 1}]}, "cycloidal"),
        ({"moves": [{"duration": 1, "travel": 1}], "speed": 1}, "speed: cannot stand beside `moves`"),
        ({"moves": [{"duration": 1, "travel": 1}], "torque": 1}, "moves: is refused"),
        ({"moves": [{"duration": 1, "travel": 1}], "cycles": 10**6}, "cycles: makes more than"),
        ({"speed": 1, "cycles": 2}, "moves: is missing"),
        ({"speed": 1, "gear_ratio": 0}, "gear_ratio: must not be zero"),
        ({"speed": 1, "rotor_inertia": 1, "relative_to": "base"}, "rotor_inertia: needs a motor on the ground"),
    ],
)
def test_refusals(motor, words):
    with pytest.raises(InputError, match=words):
        lw.load(indexer(**motor))
