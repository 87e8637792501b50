"""The cycle on which a rigid mechanism settles under a torque or a DC motor.

With one freedom, the speed at the start pose decides all. The cycle is the speed that comes back after a period.
"""

import math
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.solvers.elastic.frame.closure import free_motions
from linkwright.solvers.elastic.steady.period import (
    CLOSED,
    Period,
    check_springs,
    geared_cycles,
    multiples,
    never_repeats,
    refusal,
    repeats,
    timeline_over,
)
from linkwright.solvers.elastic.transient.timeline import Timeline
from linkwright.solvers.rigid import RigidSolver

_SAMPLES = 64  # in a turn, between which its end is interpolated
_MOST_LOOKS = 200  # each a quarter turn ahead at the present speed; a motor that needs more has stalled
_MOST_TRIES = 14  # halvings of the speed; and as many doublings, two at a time
_SLOWER = 1e-6  # of the speed: a smaller loss in one period may be the rigid solver's error


class _Passage(NamedTuple):
    """The end of some turns of the motor."""

    time: float
    speed: float
    repeats: bool  # whether the pose is the first again


class LimitCycle:
    """Finds the cycle through the pose `start`. Speeds are positive the way that the motor drives."""

    def __init__(self, mechanism: Mechanism, start: Motion, new_rigid: Callable[[], RigidSolver]) -> None:
        self._mechanism, self._start, self._new_rigid = mechanism, start, new_rigid
        points, angles = free_motions(mechanism, start)
        drives = mechanism.drives
        if len(drives) != 1 or drives[0].law or drives[0].coordinate.linear or angles.shape[1] != 1:
            cause = "it needs motors that prescribe all motion, without limits; or one freedom and a torque or DC motor"
            raise refusal(mechanism, cause)
        self._drive, self._sense = drives[0], math.copysign(1.0, drives[0].element.effort)
        body, reference = self._drive.coordinate[:2]
        rate = self._sense * (angles[body, 0] - angles[reference, 0])
        if abs(rate) < CLOSED * np.abs(angles).max():
            raise refusal(mechanism, f"'{self._drive.name}' starts at a limit position, so it cannot keep turning")
        self._velocities = angles[:, 0] / rate, points[:, 0] / rate
        if not any(element.damping or element.friction for element in mechanism.elements):
            raise self._unlimited()
        self._turns, self._speeds = 1.0, mechanism.pace * 4.0 ** np.arange(_MOST_TRIES // 2)
        for key, curve in mechanism.curves.items():
            if curve.over is None:
                raise refusal(mechanism, f"the load '{key.partition('.')[2]}' follows the time, and not the motion")

    def _launched(self, speed: float) -> RigidSolver:
        angles, points = self._start.angles.copy(), self._start.points.copy()
        angles[:, 1, 0], points[:, 1, 0] = (speed * part for part in self._velocities)
        solver = self._new_rigid()
        solver.move_to(Motion(self._start.time, angles, points))
        return solver

    def _passage(self, speed: float, turns: float) -> _Passage | None:
        """None if the motor stalls."""
        coordinate, time, end = self._drive.coordinate, 0.0, turns * math.tau
        with closing(self._launched(speed)) as solver:
            motion = solver.advance(np.zeros(1), forces=False)
            for _ in range(_MOST_LOOKS * math.ceil(turns) if len(motion) else 0):
                _, rate, spin_up = self._sense * motion.of(coordinate)[:, -1]
                speed = max(rate, math.sqrt(max(spin_up, 0.0)))
                times = time + np.arange(_SAMPLES // 4 + 1) * (math.tau / _SAMPLES / speed)
                motion = solver.advance(times, forces=False)
                angle, rate, _ = self._sense * (motion.of(coordinate) - self._start.of(coordinate) * [[1], [0], [0]])
                count = int(np.searchsorted(angle, end)) + 1
                if solver.halt or (rate[:count] <= 0).any():
                    return None
                if count <= len(angle):
                    return self._end(motion[count - 2 : count], angle[count - 2 : count], end)
                time = times[-1]
        return None

    def _end(self, around: Motion, angles: Floats, end: float) -> _Passage:
        """Interpolate between two samples, at which the motor has turned by `angles`."""
        from scipy.interpolate import CubicHermiteSpline

        _, rate, spin_up = self._sense * around.of(self._drive.coordinate)

        def at_end(values: Any, rates: Any) -> Any:
            return CubicHermiteSpline(angles, values, rates / rate, axis=-1)(end)

        ends = Motion.join([self._start[:1], self._start[:1]])
        ends.angles[:, 0, 1] = at_end(around.angles[:, 0], around.angles[:, 1])
        ends.points[:, 0, 1] = at_end(around.points[:, 0], around.points[:, 1])
        return _Passage(float(at_end(around.time, 1.0)), float(at_end(rate, spin_up)), repeats(self._mechanism, ends))

    def _gain(self, speed: float) -> float:
        """How much the speed rises in a period; NaN if the motor stalls."""
        passage = self._passage(speed, self._turns)
        return passage.speed - speed if passage else math.nan

    def _period_turns(self) -> float:
        """The fewest turns after which the pose and the loads repeat."""
        cycles = geared_cycles(self._mechanism, [math.tau]) or {self._drive.key: 1.0}
        for speed in self._speeds:
            for turns in multiples(self._mechanism, cycles):
                if not (passage := self._passage(speed, turns)):
                    break
                if passage.repeats:
                    return turns
            else:
                raise never_repeats(self._mechanism)
        raise refusal(self._mechanism, "the mechanism cannot go through a whole cycle")

    def _too_fast(self) -> float:
        """A speed from which the mechanism goes round, and slows down."""
        for speed in self._speeds:
            if self._gain(speed) < -_SLOWER * speed:
                return float(speed)
        raise self._unlimited()

    def _unlimited(self) -> InputError:
        remedy = 'Add damping to a joint, use a DC motor, or use start = "static"'
        return refusal(self._mechanism, "nothing limits the speed", remedy)

    def _speed(self, high: float) -> float:
        from scipy.optimize import brentq

        stalling = 0.0
        for _ in range(_MOST_TRIES):
            if (gain := self._gain(speed := (stalling + high) / 2)) >= 0:
                return float(brentq(self._gain, speed, high, rtol=_SLOWER))
            stalling, high = (speed, high) if math.isnan(gain) else (stalling, speed)
        raise refusal(self._mechanism, f"the load stalls '{self._drive.name}'", "Give it more torque, or a flywheel")

    def period(self, like: Timeline) -> Period:
        """One period, with steps no longer than those of `like`."""
        self._turns = self._period_turns()
        passage = self._passage(speed := self._speed(self._too_fast()), self._turns)
        assert passage is not None
        timeline = timeline_over(self._mechanism, passage.time, like)
        with closing(self._launched(speed)) as solver:
            cycle = solver.advance(np.append(0.0, timeline.grid(np.array([passage.time]))), False)
        check_springs(self._mechanism, cycle)
        return Period(cycle, timeline)
