"""Prescribed motion that touches a limit position and turns back, as a piston does at the end of its stroke.

Two branches meet there. The links go on along the other one, which keeps their velocity continuous. Their rates are
0/0 at that instant but smooth in time, so they are interpolated from poses around it.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkwright.mechanism.drives.laws import Uniform
from linkwright.mechanism.inputs import Inputs
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.solvers.analytic.kinematics.branch import NEIGHBORS, SINGULAR, Branch, Sample
from linkwright.solvers.analytic.kinematics.poses import Anchor

_REGULAR = 0.015  # a margin at which a dyad's accelerations are good to ten digits
_LAST_DIGIT = 1e-15  # of the time: a shorter step does not move it
_STRIDE = 0.02  # the longest step in time, in radians of the laws
_ONE_SIDED = np.arange(1.0, 6.0)  # nodes for a law with a kink at the touch, in fifths of the usual spacing
_PULLS = (0.0, *np.logspace(-15, -9, 7))  # squared margins by which rounding may have carried a pose past the limit


class _Timed(NamedTuple):
    time: float
    anchor: Anchor

    @property
    def margin(self) -> float:
        return float(self.anchor.margins.min())


class _Flank(NamedTuple):
    """The way to a limit position, or from it."""

    regular: _Timed
    close: _Timed  # within SINGULAR of the limit
    contact: float  # the time at the limit
    slope: float  # of the margin in time; zero if the links come to rest there


class _Touch(NamedTuple):
    before: _Flank
    after: _Flank | None  # None while the motors stay at the limit


class Followed(NamedTuple):
    """Angles and points as `Branch.follow` gives them, and where the touches lie among the samples."""

    angles: Floats
    points: Vectors
    stretches: list[tuple[slice, Anchor]]  # the samples between touches, and a pose on their branch
    at_limit: NDArray[np.bool_]


class Course:
    """A branch, followed in time under the laws of the drives that are its coordinates."""

    def __init__(self, branch: Branch, inputs: Inputs) -> None:
        self.branch, self.mechanism = branch, branch.plan.constraints.mechanism
        self.since = 0.0  # the anchor's time, which stays before a touch until that is past
        self.touched: list[float] = []
        self._drives = [index for index, drive in enumerate(self.mechanism.drives) if drive.exact]
        self.use(inputs)

    def use(self, inputs: Inputs) -> None:
        self._inputs, self._laws = inputs, [law for index in self._drives if (law := inputs.laws[index])]
        self._steady = all(isinstance(law, Uniform) and not law.acceleration for law in self._laws)
        self._touch: _Touch | None = None
        self._clear = self._rested = -math.inf  # times up to which there is no touch, and the motors stay at the limit
        self._pace = self._horizon = 0.0

    def rewind(self, anchor: Anchor, since: float) -> None:
        self.branch.anchor, self.since, self._touch, self._clear = anchor, since, None, -math.inf
        self.touched = [time for time in self.touched if time < since]

    def coordinates(self, time: Floats) -> Floats:
        """Shape (coordinate, 3, time)."""
        laws = [self._inputs.prescribed(drive, time) for drive in self._drives]
        return laws[0][None] if len(laws) == 1 else np.array(laws)

    def follow(self, time: Floats, coordinates: Floats) -> Followed:
        """The motion at times that are close together. Passing a limit position cuts the result short."""
        at_limit = np.zeros(len(time), bool)
        if self._steady or not self.branch.plan.loops:
            self.since, stretches = float(time[-1]), [(slice(0, None), self.branch.anchor.copy())]
            return Followed(*self.branch.follow(coordinates), stretches, at_limit)
        self._pace = self._inputs.pace(self.mechanism, float(time[-1])) or self.mechanism.pace
        self._horizon = float(time[-1]) + 1 / self._pace
        if self._touch and not self._touch.after:
            self._touch = self._depart(self._touch.before, self._rested)
        # Two samples on either side of a reversal can be so alike that the branch sees nothing between them.
        ends = np.append(1 + np.flatnonzero(np.diff(np.sign(coordinates[:, 1])).any(axis=0)), len(time))
        parts, stretches, done = list[Sample](), [], 0
        while done < len(time):
            if self._is_near_touch(time[done]):
                (angles, points), at_limit[done] = self._sample(time[done], coordinates[..., done])
                parts.append((angles[..., None], points[..., None]))
                done += 1
                continue
            end, anchor = int(ends[np.searchsorted(ends, done, "right")]), self.branch.anchor.copy()
            parts.append(self._up_to_touch(time[done:end], coordinates[..., done:end]))
            if count := parts[-1][0].shape[2]:
                stretches.append((slice(done, done + count), anchor))
                self.since, done = float(time[done + count - 1]), done + count
            if done < end and not self._touch:
                break
        angles, points = (np.concatenate(part, axis=2) for part in zip(*parts, strict=True))
        return Followed(angles, points, stretches, at_limit[:done])

    def _is_near_touch(self, time: float) -> bool:
        """Pass the touches that are over by `time`, and say whether another is at hand."""
        while self._touch or self._finds_touch(self.since, time):
            assert self._touch is not None
            before, after = self._touch
            if time >= before.close.time and not (self.touched and self.touched[-1] >= before.regular.time):
                self.touched.append(before.contact)
            if after is None or time <= after.regular.time:
                return True
            self.since, self.branch.anchor, self._touch = after.regular.time, after.regular.anchor.copy(), None
        return False

    def _up_to_touch(self, time: Floats, coordinates: Floats) -> Sample:
        return self.branch.follow(coordinates, lambda i: i > 0 and self._finds_touch(time[i - 1], time[i]))

    def _place(self, time: float) -> Floats:
        return self.coordinates(np.array([time]))[:, 0, 0]

    def _march(self, start: _Timed, way: int) -> Iterator[_Timed]:
        """Poses forward or backward in time, in steps that change no margin by much, until the links cannot close."""
        now, step = start, min(0.1 * start.margin, _STRIDE) / self._pace
        while step > _LAST_DIGIT * (abs(now.time) + 1 / self._pace):
            after = self.branch.jump(now.anchor, self._place(now.time + way * step))
            if not (after.margins > now.anchor.margins / 4).all():
                step /= 3
                continue
            change = float((np.abs(after.margins - now.anchor.margins) / after.margins).max())
            yield (now := _Timed(now.time + way * step, after))
            step = min(step * 0.6 / max(change, 0.06), _STRIDE / self._pace)

    def _finds_touch(self, since: float, until: float) -> bool:
        """Look for a touch up to `until`, and for as long beyond as the links are closing in on one."""
        if until <= self._clear:
            return False
        start = _Timed(since, self.branch.walk(self.branch.anchor, self._place(since)).anchor)
        last = start
        for now in self._march(start, 1):
            if now.margin < SINGULAR:
                self._touch = self._examine(now)
                self._clear = -math.inf if self._touch else now.time
                return self._touch is not None
            if now.time >= until and (not now.margin < min(last.margin, _REGULAR) or now.time > self._horizon):
                break
            last = now
        return False

    def _flank(self, start: _Timed, way: int) -> _Flank | None:
        """The flank on which `start` lies. The limit is later (`way` 1) or earlier (-1)."""
        regular = start
        for now in self._march(start, -way):
            if not now.margin > regular.margin or regular.margin > _REGULAR:
                break
            regular = now
        if regular.margin < 30 * SINGULAR:
            return None
        for last, now in pairwise(self._march(regular, way)):
            if now.margin < SINGULAR:
                slope = (last.margin - now.margin) / abs(now.time - last.time)
                steady = slope * abs(now.time - regular.time) > regular.margin / 2
                return _Flank(regular, now, now.time + way * now.margin / slope, slope if steady else 0.0)
            if now.margin > last.margin:
                break
        return None

    def _pulled(self, flank: _Flank, place: Floats, square: float) -> Anchor:
        """The pose at `place`, drawn back from the limit by about `square` in the margin's square."""
        regular = flank.regular
        return self.branch.jump(
            regular.anchor, place + square / regular.margin**2 * (regular.anchor.coordinates - place)
        )

    def _examine(self, close: _Timed) -> _Touch | None:
        """The touch at a singular pose, unless that is a change point or the motors drive on past it."""
        before = self._flank(close, 1)
        if before is None or not self.branch.can_cross[close.anchor.margins.argmin()]:
            return None
        if (self._pulled(before, close.anchor.coordinates, -100 * SINGULAR**2).margins > 0).all():
            return None
        return self._depart(before, close.time)

    def _depart(self, before: _Flank, time: float) -> _Touch | None:
        """Look from `time` on for where the motors leave the limit. None if they go past it."""
        self._rested, step = time, before.contact - before.close.time
        while (time := time + step) < self._horizon:
            pulled = _Timed(time, self._pulled(before, self._place(time), SINGULAR**2))
            if not pulled.margin > 0:
                return None
            if pulled.margin > 3 * SINGULAR:
                after = self._flank(_Timed(time, self.branch.jump(pulled.anchor, self._place(time))), -1)
                return after and _Touch(before, self._mirrored(after))
            self._rested, step = time, min(1.5 * step, _STRIDE / self._pace)
        return _Touch(before, None)

    def _mirrored(self, flank: _Flank) -> _Flank:
        """The flank on the other branch."""
        (time, regular), limit = flank.regular, flank.close.anchor
        guess = regular._replace(
            sides=np.where(limit.margins < 0.05 * regular.margins, -1, 1) * regular.sides,
            points=2 * limit.points - regular.points,
            angles=2 * limit.angles - regular.angles,
        )
        return flank._replace(regular=_Timed(time, self.branch.jump(guess, regular.coordinates)))

    def _sample(self, time: float, motion: Floats) -> tuple[Sample, bool]:
        """A sample near the touch, and whether it is at the limit."""
        assert self._touch is not None
        before, after = self._touch
        flank = after if after and time > max(after.contact, before.contact) + SINGULAR / self._pace / 100 else before
        offset = time - flank.contact
        if flank.slope and abs(offset) < (spacing := min(_REGULAR / flank.slope, _STRIDE / self._pace)):
            at_limit = abs(offset) * flank.slope < SINGULAR
            if after and self._is_smooth(before, after, spacing):
                return self._interpolated(time, flank.contact + spacing * NEIGHBORS), at_limit
            way = -1 if flank is before else 1
            if (at_limit or way * offset > 0) and abs(offset) < spacing / 5:
                return self._interpolated(time, flank.contact + way * spacing / 5 * _ONE_SIDED), at_limit
        poses = (self._pulled(flank, motion[:, 0], square) for square in _PULLS)
        anchor = next((pose for pose in poses if (pose.margins > 0).all()), flank.close.anchor)
        motion = np.column_stack([anchor.coordinates, motion[:, 1:]])
        if at_limit := bool(anchor.margins.min() < SINGULAR):  # rates that are only rounding would be magnified
            motion[np.abs(motion[:, 1]) * self.branch.weights < SINGULAR * self._pace, 1:] = 0
        return self.branch.evaluate(anchor.copy(), motion), at_limit

    def _is_smooth(self, before: _Flank, after: _Flank, spacing: float) -> bool:
        kinked = any((np.abs(law.breaks - before.contact) < 4 * spacing).any() for law in self._laws)
        return bool(before.slope and after.slope) and not kinked

    def _interpolated(self, time: float, nodes: Floats) -> Sample:
        assert self._touch is not None
        before, after = self._touch
        anchors = [(after if after and node > before.contact else before).regular.anchor for node in nodes]
        return self.branch.interpolate(time, nodes, anchors, self.coordinates(nodes).transpose(2, 0, 1))
