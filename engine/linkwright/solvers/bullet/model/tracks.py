"""Cams and slots in PyBullet: couplings whose ratios are set anew for each pose.

Series can follow only smooth motion. So a segment keeps to the stretch of the lift between two corners in which it
began, carried on smoothly beyond them, and is then cut where the motion leaves that stretch.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from linkwright.mechanism.lifts import AT_A_CORNER, Lift, on_piece
from linkwright.numerics.compiled import Floats
from linkwright.solvers.bullet.model.segments import Segment

_BEYOND = 0.03  # of a stretch: how far past its end a segment aims, so that it does get there
_SEARCHED, _SEARCHES = np.linspace(0, 1, 33), 3


class Track:
    """A `lift` whose argument is `offset` + Σ ratio × q over some `joints`, and also Σ arm × angle over `arms`."""

    def __init__(
        self, lift: Lift, joints: list[int], ratios: list[float], offset: float, arms: dict[int, float]
    ) -> None:
        self.lift, self.joints, self.ratios, self.offset, self.arms = lift, joints, ratios, offset, arms
        self._pieces, self._starts, self._corners = (
            lift.pieces.tolist(),
            lift.edges[:-1].tolist(),
            lift.corners.tolist(),
        )
        self._fuzz = AT_A_CORNER * (self._corners[-1] - self._corners[0])
        self._keep_to(self._corners[0], self._corners[-1], 0.0)

    def turned(self, angles: Floats) -> Floats:
        """The argument, from the bodies' `angles` (body, time)."""
        return np.asarray(sum(arm * angles[body] for body, arm in self.arms.items()))

    def _sum(self, values: Sequence[float] | Floats, first: int = 0) -> float:
        return sum(ratio * values[first + joint] for joint, ratio in zip(self.joints, self.ratios, strict=True))

    def _keep_to(self, low: float, high: float, turns: float) -> None:
        self._middle, self._width = (low + high) / 2, high - low
        self._first, self._last = (bisect_right(self._starts, x) - 1 for x in (low + self._fuzz, high - self._fuzz))
        endless = not self.lift.period
        self._low = -math.inf if endless and low == self._corners[0] else low + turns
        self._high = math.inf if endless and high == self._corners[-1] else high + turns

    def enter(self, row: Floats, count: int) -> None:
        """Keep to the stretch that the motion of `count` joints in `row` is entering."""
        corners, period = self._corners, self.lift.period
        x = self.offset + self._sum(row) + (-self._fuzz if self._sum(row, count) < 0 else self._fuzz)
        turns = period * math.floor((x - corners[0]) / period) if period else 0.0
        after = min(max(bisect_right(corners, x - turns), 1), len(corners) - 1)
        self._keep_to(corners[after - 1], corners[after], turns)

    def at(self, positions: list[float]) -> tuple[float, float]:
        """The lift and its slope. Whole turns of the joints make no difference."""
        x = self.offset + self._sum(positions)
        if self.lift.period:
            x = self._middle + math.remainder(x - self._middle, self.lift.period)
        piece = min(max(bisect_right(self._starts, x) - 1, self._first), self._last)
        value, slope, _, _ = on_piece(self._pieces[piece], x)
        return float(value), float(slope)

    def time_left(self, row: Floats, count: int) -> float:
        """About how long the motion takes to get just beyond the stretch, at its present acceleration."""
        x, rate, second = (self._sum(row, order * count) for order in range(3))
        times = [math.inf]
        for way, end in ((1, self._high), (-1, self._low)):
            distance = max(way * (end - self.offset - x), 0.0) + _BEYOND * self._width
            square = rate * rate + 2 * way * second * distance if distance < math.inf else 0.0
            if square > 0 and (mean := (way * rate + math.sqrt(square)) / 2) > 0:
                times.append(distance / mean)
        return float(min(times))

    def cut(self, segment: Segment) -> Segment:
        """The segment up to where it leaves the stretch. A sample on a corner is left to the next."""
        argument = segment._replace(series=segment.series[:, self.joints] @ self.ratios)
        times = segment.start + (segment.end - segment.start) * _SEARCHED
        seen, near = argument.rows(times) + self.offset, self._fuzz / 2
        low = self._low + (near if seen[0] > self._low + 1.5 * near else -3 * self._fuzz)
        high = self._high - (near if seen[0] < self._high - 1.5 * near else -3 * self._fuzz)
        if not (outside := (seen[1:] < low) | (seen[1:] > high)).any():
            return segment
        after = 1 + int(outside.argmax())
        way, end = (1, high) if seen[after] > high else (-1, low)
        for _ in range(_SEARCHES):
            times = times[after - 1] + (times[after] - times[after - 1]) * _SEARCHED
            seen = argument.rows(times) + self.offset
            after = max(int(np.argmax(np.append(way * (seen[:-1] - end) > 0, True))), 1)
        pair = slice(after - 1, after + 1)
        return segment._replace(
            end=max(float(np.interp(way * end, way * seen[pair], times[pair])), math.nextafter(segment.start, math.inf))
        )
