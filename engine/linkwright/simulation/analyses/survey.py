"""A mechanism's poses over the whole range of one input, and the extremes of any quantity among them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice, product

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.joints.stop import Stop
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import HALF_DIGITS, NEGLIGIBLE, ROUNDING
from linkwright.solvers.analytic.assembly.assembly import Assembly
from linkwright.solvers.analytic.kinematics.branch import SINGULAR
from linkwright.solvers.analytic.kinematics.cycles import MOST_TURNS, Cycle, cycle_turns, linkage_cycle, reach_of
from linkwright.solvers.analytic.kinematics.poses import Anchor, at_unit_speed
from linkwright.solvers.analytic.kinematics.travel import travel_ends

_POSES = 720  # over the input's range; extremes between them are then refined
_TURNS_A_SET = 6  # of a geared input, that call for as many poses again
_CLOSED = 1e-8  # of the size: the gap that a pose beside a singular one may keep
_DISTINCT = 1e-6  # rad: two finds of one extreme lie closer than this
_ASIDE = 0.05  # radians from a crossing, where its branches are well apart
_ODD_ANGLE, _ODD_SHARE = 0.123, 0.37  # rad, and of a step: these keep poses off round angles, where change points lie
_MOST_BRANCHES = 64  # that are tried at a crossing


@dataclass(frozen=True)
class Extremes:
    """The least and the greatest value of a quantity, the inputs at which they occur, and its value at the start."""

    minimum: float
    maximum: float
    input_at_minimum: float
    input_at_maximum: float
    start: float


class Survey:
    """The mechanism over the whole range of one coordinate, moving at unit speed.

    `bounds` are the ends of that range, at limit positions or at `stops`. If it has none, the `inputs` cover a `span`,
    which is its `period` if the motion then repeats.
    """

    def __init__(self, assembly: Assembly, index: int) -> None:
        self.branch, self.index, self.mechanism = assembly.branch.copy(), index, assembly.mechanism
        self.values = np.array([assembly.start.of(c)[0, 0] for c in assembly.coordinates])
        self.start, anchor = float(self.values[index]), self.branch.anchor.copy()
        self.radian, self.linear = 1 / self.branch.weights[index], assembly.coordinates[index].linear
        ends, ways = travel_ends(self.branch, anchor, index), (-1, 1)
        self.bounds = [
            way * math.inf if end is None else float(end.coordinates[index])
            for end, way in zip(ends, ways, strict=True)
        ]
        self.stops = self._stops(anchor)
        for side, (_, value) in self.stops.items():
            self.bounds[side] = value
        self.ends = [end for side, end in enumerate(ends) if end and side not in self.stops]
        self.limits = [float(end.coordinates[index]) for end in self.ends]
        self.span = self.period = 0.0
        self.inputs = self._within_bounds(anchor) if self.bounded else self._over_a_cycle(anchor)
        self.motion = self.at(self.inputs)
        self.inputs = self.inputs[: len(self.motion)]
        low_end = self.branch.walk(anchor, self._coordinates(self.inputs[:1])[:, 0, 0]).anchor
        crossings = self.branch.walk(low_end, self._coordinates(self.inputs[-1:])[:, 0, 0]).crossings
        self.change_points = self.distinct([float(place[index]) for place, _ in crossings if self._has_two_ways(place)])

    @property
    def bounded(self) -> bool:
        return any(map(math.isfinite, self.bounds))

    def _count(self, travel: float) -> int:
        return _POSES * (1 + int(travel / self.radian / math.tau / _TURNS_A_SET + HALF_DIGITS))

    def _cycle(self, anchor: Anchor) -> Cycle | None:
        cycle = linkage_cycle(self.branch, anchor, self.index)
        if cycle and cycle.travel > MOST_TURNS * math.tau * self.radian / 2:
            cause = f"over {MOST_TURNS // 2:,} turns of the input make one cycle, too many for design figures"
            raise self.mechanism.blame(self.mechanism.transmissions[-1].key, f"{cause}. Drive a slower wheel")
        return cycle

    def _over_a_cycle(self, anchor: Anchor) -> Floats:
        if cycle := self._cycle(anchor):  # two turns of a wheel hold a whole stroke each way, wherever they begin
            self.span, repeats = cycle.travel * (1 if cycle.exact else 2), cycle.exact
        elif self.linear:
            return self._within_bounds(anchor)
        elif self.mechanism.transmissions:
            self.span, repeats = math.tau * cycle_turns(self.branch, anchor, self.index), True
        else:
            places = self.at(self.start + math.tau * np.arange(2) + _ODD_ANGLE).points[:, 0]
            closes = np.abs(places[:, 1] - places[:, 0]).max() < HALF_DIGITS * self.mechanism.size
            self.span, repeats = math.tau * (1 if closes else 2), True  # 2 by a change point
        self.period, poses = self.span * repeats, self._count(self.span)
        first = self.start if self.linear else math.tau * math.floor(self.start / math.tau)
        return first + self.span * (np.arange(-1, poses + 2) + _ODD_SHARE) / poses

    def _within_bounds(self, anchor: Anchor) -> Floats:
        """Closer toward the ends. An open end lies a cycle from the start."""
        cycle = None if all(map(math.isfinite, self.bounds)) else self._cycle(anchor)
        spare = cycle.travel if cycle else self.radian * (1 if self.linear else math.tau)
        low, high = (end if math.isfinite(end) else self.start + math.copysign(spare, end) for end in self.bounds)
        poses = self._count(high - low)
        return np.asarray(low + (high - low) * (1 - np.cos(np.pi * (np.arange(poses) + 0.5) / poses)) / 2)

    def _stops(self, anchor: Anchor) -> dict[int, tuple[str, float]]:
        """The stop that the input meets first, and where, below the start (0) and above it (1).

        A compliant one counts only for a part that would else run on, as a linkage may be meant to press it.
        """
        if not (stops := self.mechanism.all(Stop)) or _can_part(self.mechanism):
            return {}
        reach, found = reach_of(self.branch, anchor, self.index), {}
        stops = tuple(stop for stop in stops if not stop.gap.stiffness or stop.coordinate in reach.gaining)

        def depths(inputs: Floats | float) -> Floats:
            motion = self.at(inputs)
            return np.array([stop.depth(motion) / self.mechanism.scale(stop.coordinate) for stop in stops])

        for side, bound in enumerate(self.bounds if stops else ()):
            end = bound if math.isfinite(bound) else self.start + math.copysign(reach.travel, bound)
            inputs = self.start + (end - self.start) * np.linspace(0, 1 - SINGULAR, self._count(abs(end - self.start)))
            pressed = depths(inputs)
            if len(beyond := np.flatnonzero(pressed.max(axis=0) > NEGLIGIBLE)):
                stop, (inside, outside) = pressed[:, beyond[0]].argmax(), inputs[[max(beyond[0] - 1, 0), beyond[0]]]
                if depths(inside)[stop, 0] < -NEGLIGIBLE:
                    inside = brentq(lambda x, stop=stop: depths(x)[stop, 0], inside, outside, xtol=ROUNDING / 10)
                found[side] = stops[stop].name, float(inside)
        return found

    def _has_two_ways(self, crossing: Floats) -> bool:
        """Whether the other branch at a crossing closes too. A redundant link may rule it out."""
        branch, constraints = self.branch, self.branch.plan.constraints
        if len(constraints.keys) <= constraints.moving.sum():
            return True
        aside = _ASIDE * np.eye(len(crossing))[self.index] / branch.weights
        before = branch.walk(branch.anchor, crossing - aside).anchor
        after = branch.walk(before, crossing + aside).anchor
        loops = np.flatnonzero(before.sides != after.sides)
        if not len(loops) or set(loops.tolist()) & branch.plan.group_equations.keys():
            return True
        for signs in islice(product((1, -1), repeat=len(loops)), 1, _MOST_BRANCHES):
            other = after.copy()
            other.sides[loops] *= signs
            gaps = constraints.linearize(branch.pose(branch.jump(other, other.coordinates)))[0]
            if np.abs(gaps[: constraints.structural]).max() < _CLOSED * self.mechanism.size:
                return True
        return False

    def _coordinates(self, inputs: Floats) -> Floats:
        return at_unit_speed(self.values, self.index, inputs)

    def at(self, inputs: Floats | float) -> Motion:
        inputs, now = np.atleast_1d(inputs), self.branch.anchor.coordinates[self.index]
        if (far := abs(inputs[0] - now) / self.radian) > math.tau:  # close poses are quicker than a walk
            self.branch.follow(self._coordinates(np.linspace(now, inputs[0], int(far / _ASIDE))[:-1]))
        angles, points = self.branch.follow(self._coordinates(inputs))
        return Motion(inputs[: angles.shape[2]], angles, points)

    def _still(self, anchor: Anchor) -> Motion:
        """The pose at a limit position, where all that the input drives moves infinitely fast."""
        angles = np.full((len(anchor.angles), 3, 1), np.nan)
        points = np.full((len(self.mechanism.points), 3, 1), np.nan + 0j)
        angles[:, 0, 0], points[:, 0, 0] = anchor.angles, self.branch.pose(anchor).points[: len(points)]
        return Motion(anchor.coordinates[self.index : self.index + 1], angles, points)

    def within(self, value: float) -> float:
        """An input as it lies in the first cycle."""
        return max(0.0, (value + HALF_DIGITS) % self.period - HALF_DIGITS) if self.period else value

    def distinct(self, inputs: list[float]) -> tuple[float, ...]:
        ordered = sorted(map(self.within, inputs))
        return tuple(
            b
            for a, b in zip([-math.inf, *ordered], ordered, strict=False)
            if b - a > _DISTINCT / self.branch.weights[self.index]
        )

    def extremes(self, measure: Callable[[Motion], Floats], also: tuple[float, ...] = ()) -> Extremes:
        """The extremes of a quantity: among the poses, next to the best of them, at the limits, and at `also`."""
        values = measure(self.motion)
        poses = [*map(self.at, (self.start, *also, *(value for _, value in self.stops.values())))]
        found = [(float(measure(pose)[0]), float(pose.time[0])) for pose in [*poses, *map(self._still, self.ends)]]
        for sign in (1, -1):
            row = int(np.argmin(sign * values))
            bounds = self.inputs[max(row - 1, 0)], self.inputs[min(row + 1, len(values) - 1)]
            best = minimize_scalar(
                lambda x, sign=sign: sign * measure(self.at(x))[0],
                bounds=bounds,
                method="bounded",
                options={"xatol": NEGLIGIBLE / 10},
            )
            found.append((sign * float(best.fun), float(best.x)))
        known = [pair for pair in found if not math.isnan(pair[0])]
        low, high = min(known), max(known)
        return Extremes(low[0], high[0], self.within(low[1]), self.within(high[1]), found[0][0])


def _can_part(mechanism: Mechanism) -> bool:
    """Whether a follower can leave its cam, so that a stop may hold it while the input goes on."""
    return any(cam.table.jump for cam in mechanism.all(Cam))
