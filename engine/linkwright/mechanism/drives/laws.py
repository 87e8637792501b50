"""Prescribed motion as a function of time.

Where a law's acceleration jumps, the instant of the jump belongs to what came before it.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from linkwright.mechanism.drives.rises import Segment, program_of
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import ROUNDING, TINY
from linkwright.scenario.schema.parts.motors import Prescription

_PEAK_SPEED = 2.2  # over the mean speed, of the steepest standard law
_SOONEST, _LATEST = 1e-9, 1e9  # seconds between which a travel is looked for
_LAST_DIGITS = 1e-15  # of a time or a travel: a few steps of double precision
_PROBES = 513  # instants in each stretch of time that is searched for a travel


class Law(Protocol):
    """A motor's travel from its start, in rad or m."""

    @property
    def breaks(self) -> Floats:
        """The times at which the law is not smooth."""

    def __call__(self, time: Floats) -> Floats:
        """Travel, speed and acceleration, shape (3, time)."""

    def pace(self, until: float, size: float) -> float:
        """A bound on how fast the law changes up to `until`, in 1/s, with travel measured in `size`."""


@dataclass(frozen=True)
class Uniform:
    """Constant acceleration, from `travel` and `speed` at the time `since`."""

    speed: float
    acceleration: float = 0.0
    travel: float = 0.0
    since: float = 0.0
    breaks = np.empty(0)

    def __call__(self, time: Floats) -> Floats:
        law = np.empty((3, len(time)))
        elapsed = time - self.since if self.since else time
        law[1] = self.speed + self.acceleration * elapsed if self.acceleration else self.speed
        np.multiply((self.speed + law[1]) / 2 if self.acceleration else self.speed, elapsed, out=law[0])
        if self.travel:
            law[0] += self.travel
        law[2] = self.acceleration
        return law

    def pace(self, until: float, size: float) -> float:
        return max(abs(self.speed), abs(self.speed + self.acceleration * (until - self.since))) / size

    def time_to_travel(self, distance: Any) -> Any:
        """When it first has gone so far, onward or after turning back. Each number may be an array of designs."""
        speed, gain = np.abs(self.speed), np.where(self.speed * self.acceleration < 0, -1, 1) * abs(self.acceleration)
        with np.errstate(all="ignore"):
            onward = 2 * distance / (speed + np.sqrt(speed**2 + 2 * gain * distance))
            return np.where(np.isnan(onward), (speed + np.sqrt(speed**2 - 2 * gain * distance)) / -gain, onward)


@dataclass(frozen=True, eq=False)
class SpeedTable:
    """Speed that changes linearly between the times in `breaks`, and holds after the last."""

    breaks: Floats
    speeds: Floats

    def __call__(self, time: Floats) -> Floats:
        spans = np.diff(self.breaks)
        slopes = np.append(np.diff(self.speeds) / spans, 0.0)
        travels = np.append(0.0, np.cumsum(spans * (self.speeds[1:] + self.speeds[:-1]) / 2))
        time = np.append(0.0, time)
        row = np.searchsorted(self.breaks, np.maximum(time * (1 - ROUNDING), TINY)) - 1
        elapsed = time - self.breaks[row]
        speed = self.speeds[row] + slopes[row] * elapsed
        travel = travels[row] + (self.speeds[row] + speed) / 2 * elapsed
        return np.array([travel[1:] - travel[0], speed[1:], slopes[row[1:]]])

    def pace(self, until: float, size: float) -> float:
        return float(np.abs(self.speeds).max()) / size


@dataclass(frozen=True)
class Harmonic:
    """amplitude * sin(frequency * t + phase), less its value at the start, on top of `base`."""

    base: Uniform
    amplitude: float
    frequency: float
    phase: float
    breaks = np.empty(0)

    def __call__(self, time: Floats) -> Floats:
        angle = self.frequency * time + self.phase
        sine = np.sin(angle)
        wave = [sine - math.sin(self.phase), self.frequency * np.cos(angle), -(self.frequency**2) * sine]
        return self.base(time) + self.amplitude * np.array(wave)

    def pace(self, until: float, size: float) -> float:
        return self.base.pace(until, size) + self.frequency * max(1.0, abs(self.amplitude) / size)


@dataclass(frozen=True)
class Cycloidal:
    """A move by `travel` from rest to rest, with no jump in acceleration, on top of `base`."""

    base: Uniform
    travel: float
    duration: float

    @property
    def breaks(self) -> Floats:
        return np.array([self.duration])

    def __call__(self, time: Floats) -> Floats:
        rate = math.tau / self.duration
        angle = rate * np.minimum(time, self.duration)
        move = [angle - np.sin(angle), rate * (1 - np.cos(angle)), rate**2 * np.sin(angle)]
        return self.base(time) + self.travel / math.tau * np.array(move)

    def pace(self, until: float, size: float) -> float:
        return self.base.pace(until, size) + max(math.tau, 2 * abs(self.travel) / size) / self.duration


class Spline:
    """A spline through a table of positions. `start` is its value at time zero."""

    def __init__(self, times: Floats, positions: Floats, degree: int) -> None:
        from scipy.interpolate import make_interp_spline

        self._curve = make_interp_spline(times, positions, k=min(degree, len(times) - 1))
        self._times = times
        self.start, self.end = float(self._curve(0.0)), float(times[-1])
        self.breaks = times if degree == 3 else np.empty(0)

    def __call__(self, time: Floats) -> Floats:
        return np.array([self._curve(time) - self.start, self._curve(time, 1), self._curve(time, 2)])

    def pace(self, until: float, size: float) -> float:
        speed, acceleration = np.abs(self(self._times)[1:]).max(axis=1)
        return float(max(speed / size, min(acceleration / (speed or 1.0), 1 / np.diff(self._times).min())))


class Fitted(Spline):
    """Chebyshev series of position, speed and acceleration between `edges`: shape (term, order, panel).

    Beyond the last edge it coasts, which is right only if the motion `rests` by then.
    """

    def __init__(self, edges: Floats, series: Floats, breaks: Floats, pace: float, rests: bool) -> None:
        self._times, self._series, self._pace = edges, series, pace
        self.breaks = np.append(breaks[breaks < edges[-1]], edges[-1])
        self.start, self.end = 0.0, math.inf if rests else float(edges[-1])
        self.start = float(self(np.zeros(1))[0, 0])
        self._fastest = float(np.abs(series[:, 1]).sum(axis=0).max())

    def __call__(self, time: Floats) -> Floats:
        edges = self._times
        within = np.minimum(time, edges[-1])
        panel = np.maximum(np.searchsorted(edges, within * (1 - ROUNDING)) - 1, 0)
        share = 2 * (within - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1
        law: Floats = np.polynomial.chebyshev.chebval(share, self._series[..., panel], tensor=False)
        law[0] += law[1] * (time - within) - self.start
        law[2] *= time * (1 - ROUNDING) <= edges[-1]
        return law

    def pace(self, until: float, size: float) -> float:
        return max(self._pace, self._fastest / size)


class Moves:
    """Moves from rest to rest, and dwells, one after another up to the time `end`."""

    def __init__(self, segments: list[Segment]) -> None:
        self._program, self._moves = program_of(segments), {segment for segment in segments if segment.rise}
        self.breaks, self.end = self._program.corners[1:], float(self._program.corners[-1])

    def __call__(self, time: Floats) -> Floats:
        return self._program(time)[:3]

    @property
    def durations(self) -> set[float]:
        """Of the moves, without the dwells."""
        return {over for _, over, _ in self._moves}

    def pace(self, until: float, size: float) -> float:
        return max((max(math.tau, _PEAK_SPEED * abs(rise) / size) / over for _, over, rise in self._moves), default=0.0)


def moves_of(table: Any, travels: Iterable[float]) -> Moves:
    """A table's `moves`, each by one of `travels`, for its `cycles`."""
    segments = [Segment(move.law, move.duration, float(rise)) for move, rise in zip(table.moves, travels, strict=True)]
    return Moves(segments * (table.cycles or 1))


def law_of(table: Prescription) -> Law:
    """The law of a table that prescribes motion."""
    motor: Any = table
    if motor.moves:
        return moves_of(motor, (move.travel or 0.0 for move in motor.moves))
    base = Uniform(*(0.0 if value is None else value for value in (motor.speed, motor.acceleration)))
    profile: Any = motor.profile
    if profile is None:
        return base
    if profile.shape == "ramp":
        return SpeedTable(np.array([0.0, profile.duration]), np.array([0.0, base.speed]))
    if profile.shape == "harmonic":
        return Harmonic(base, profile.amplitude, profile.frequency or math.tau / profile.period, profile.phase or 0.0)
    if profile.shape == "cycloidal":
        return Cycloidal(base, profile.travel, profile.duration)
    if profile.speed is not None:
        return SpeedTable(np.array(profile.time), np.array(profile.speed))
    return Spline(np.array(profile.time), np.array(getattr(profile, motor.coordinate)), profile.degree or 3)


def time_to_travel(law: Law, distance: float) -> float | None:
    """When the law first is `distance` from its start, either way; None if it never is."""
    if isinstance(law, Uniform):
        return time if math.isfinite(time := float(law.time_to_travel(distance))) else None
    early, late = 0.0, _SOONEST
    while late < _LATEST:
        times = np.linspace(early, late, _PROBES)
        beyond = np.flatnonzero(np.abs(law(times)[0]) >= distance * (1 - _LAST_DIGITS))
        if not beyond.size:
            early, late = late, 2 * late
            continue
        early, late = times[max(beyond[0] - 1, 0)], times[beyond[0]]
        if late - early < _LAST_DIGITS * late:
            return float(late)
    return None
