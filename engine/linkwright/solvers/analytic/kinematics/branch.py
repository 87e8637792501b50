"""Follows one assembly of a mechanism by continuity, through change points and up to limit positions."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import GROUND
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.precision import NEGLIGIBLE, ROUNDING, TINY
from linkwright.solvers.analytic.constraints import Pose, State
from linkwright.solvers.analytic.kinematics import steps
from linkwright.solvers.analytic.kinematics.plan import Plan
from linkwright.solvers.analytic.kinematics.poses import CHUNK, NEAR_SINGULAR, Anchor, Poses, Program, solve

SINGULAR = 1e-5  # a margin that falls this low is taken to reach zero; lengths then agree to about 1e-10
_FIRST_STEP = 1e-3  # of the least margin, while it is unknown how fast the margins change
_SHORTEST_STEP, _LONGEST_STEP = 1e-14, 0.05  # rad: rounding; and short beside any feature of a margin
_GROWTH, _SHARE = 30, 0.8  # of the last step; and of what is left of a margin's square
_LARGEST_TURN = 0.5  # rad: a link that turns further in one step has jumped to another branch
_SPACING, _WIDEST_SPACING = 0.015, 0.02  # rad, of links and of inputs: balances a stencil's rounding and truncation
_FAR = 100  # sizes of the mechanism
NEIGHBORS = np.array([-4.0, -3.0, -2.0, -1.0, 1.0, 2.0, 3.0, 4.0])

Sample = tuple[Floats, Vectors]  # angles and points, with their rates


class Walk(NamedTuple):
    """Where a walk ended, and the change points on its way: (coordinates, how fast the pose changes)."""

    anchor: Anchor
    arrived: bool
    crossings: list[tuple[Floats, float]]


class _Stencil(NamedTuple):
    """Regular poses to interpolate between, on a line through a change point, at center + stride * NEIGHBORS."""

    center: Floats
    stride: Floats
    anchors: list[Anchor]


def _secant_predictor(before: Anchor, now: Anchor, ahead: float) -> Anchor:
    """A start for Newton's method, `ahead` times the last step further on."""
    return now._replace(
        points=now.points + ahead * (now.points - before.points),
        angles=now.angles + ahead * (now.angles - before.angles),
    )


def _next_step(before: Floats, after: Floats, step: float) -> float:
    """A step that uses up only part of any margin's square, from the margins before and after the last one."""
    shrinking = (before**2 - after**2) / step / after**2
    fastest = max(shrinking.max(initial=0), -shrinking.min(initial=0) / 8, NEGLIGIBLE)
    return float(min(_LONGEST_STEP, _GROWTH * step, _SHARE / fastest))


class Branch:
    """The poses that a mechanism can reach from `anchor` without being taken apart."""

    def __init__(self, plan: Plan, anchor: Anchor) -> None:
        mechanism, coordinates = plan.constraints.mechanism, plan.constraints.coordinates
        self.plan, self.anchor = plan, anchor
        self.stop = anchor  # the limit position at which `follow` last fell short
        self.weights = np.array([1 / mechanism.scale(coordinate) for coordinate in coordinates])
        self._fixed = mechanism.bodies[GROUND].points
        self._moving = np.array([p for p in range(len(mechanism.points)) if p not in self._fixed], dtype=np.int64)
        state = State.empty(
            plan.point_count, len(mechanism.bodies), plan.coordinate_count, CHUNK, mechanism.lifts.pieces
        )
        # Far from the origin, poses are solved and anchored about a point of the sketch, which saves their digits.
        self._center = complex(mechanism.sketch[0]) if abs(mechanism.sketch[0]) > _FAR * mechanism.size else 0j
        for point, place in [*self._fixed.items(), (plan.constraints.origin, 0j)]:
            state.points[point, 0] = place - self._center
        self._groups = plan.groups._replace(system=plan.groups.system.copy()) if plan.group_equations else None
        self.program = Program(plan.steps, self.weights, state, np.ones((len(plan.loops), CHUNK)), np.zeros(CHUNK))
        self.can_cross = plan.steps["kind"][plan.steps["kind"] >= steps.MEET_CIRCLES] != steps.MEET_LINES
        self._single = self._room(1)
        self._stencil: _Stencil | None = None

    @classmethod
    def near(cls, plan: Plan, pose: Pose, coordinates: Floats) -> "Branch":
        """The branch with the handedness of `pose`, closed at `coordinates`. Its margins say if it could be."""
        sides = np.where(plan.sides(pose) < 0, -1.0, 1.0)
        guess = Anchor(coordinates, np.resize(pose.points, plan.point_count), pose.angles, sides, sides**2, sides**2)
        branch = cls(plan, guess)
        guess.points[:] -= guess.points[plan.constraints.origin] + branch._center
        branch.anchor = branch.jump(guess, coordinates)
        # Newton's method may find a group's nearest solution on the other side of a rough sketch.
        crossed = [loop for loop in plan.group_equations if branch.anchor.margins[loop] < 0]
        branch.anchor.sides[crossed] *= -1
        branch.anchor.margins[crossed] *= -1
        return branch

    def copy(self) -> "Branch":
        return Branch(self.plan, self.anchor.copy())

    def pose(self, anchor: Anchor) -> Pose:
        return Pose(anchor.points + self._center, anchor.angles)

    def _room(self, samples: int) -> Sample:
        angles = np.zeros((len(self.anchor.angles), 3, samples))
        points = np.zeros((self.plan.constraints.origin, 3, samples), complex)
        for point, place in self._fixed.items():
            if place:
                points[point, 0] = place
        return angles, points

    def follow(self, coordinates: Floats, stops: Callable[[int], bool] | None = None) -> Sample:
        """Angles and points, shape (item, 3, sample), at `coordinates` of that shape.

        Between samples the coordinates move in straight lines. A limit position cuts the result short, and
        so does `stops`, which is asked about each sample near a singular pose.
        """
        total = coordinates.shape[2]
        angles, points = self._room(total)
        done, poses = 0, Poses(coordinates, angles, points, self._moving)
        while done < total:
            first = done
            done = solve(self.program, self.anchor, poses, done, True, self._groups)
            if self._center:
                points[self._moving, 0, first:done] += self._center
            if done == total:
                break
            sample = None if stops and stops(done) else self._carefully(coordinates[:, :, done])
            if sample is None:
                return angles[..., :done].copy(), points[..., :done].copy()
            angles[..., done], points[..., done] = sample
            done += 1
        return angles, points

    def evaluate(self, anchor: Anchor, motion: Floats) -> Sample:
        """Solve one sample, shape (coordinate, 3), on the anchor's sides, and move the anchor there."""
        single = Poses(np.ascontiguousarray(motion)[..., None], *self._single, self._moving)
        solve(self.program, anchor, single, 0, False, self._groups)
        points = self._single[1][..., 0].copy()
        if self._center:
            points[self._moving, 0] += self._center
        return self._single[0][..., 0].copy(), points

    def jump(self, anchor: Anchor, coordinates: Floats) -> Anchor:
        """The pose at `coordinates` on the anchor's sides, with no regard for what lies between."""
        anchor, motion = anchor.copy(), np.zeros((len(coordinates), 3, 1))
        motion[:, 0, 0] = coordinates
        solve(self.program, anchor, Poses(motion, *self._single, self._moving), 0, False, self._groups)
        return anchor

    def _carefully(self, motion: Floats) -> Sample | None:
        target, origin = motion[:, 0], self.anchor
        if (between := self._across(motion)) is not None:
            return between
        walk = self.walk(origin, target)
        if walk.anchor.margins.min(initial=1) < NEAR_SINGULAR:
            self._stencil = self._stencil_near(origin, target, walk)
            if (between := self._across(motion)) is not None:
                return between
        if not walk.arrived:
            self.stop = walk.anchor
            return None
        self.anchor = walk.anchor.copy()
        return self.evaluate(self.anchor, motion)

    def walk(self, anchor: Anchor, target: Floats) -> Walk:
        """Move in a straight line to `target`, in steps too short to jump a singular pose unnoticed.

        A step never uses up more than part of a margin's square. That square falls linearly toward a limit
        position and quadratically toward a change point, where the loop changes side to keep velocity continuous.
        """
        start, crossings = anchor.coordinates.copy(), list[tuple[Floats, float]]()
        length = float(self.weights @ np.abs(target - start))
        done, stride, before, last = 0.0, _FIRST_STEP * anchor.margins.min(initial=1.0), anchor, np.inf
        while done < length:
            stride, guess = min(stride, length - done), anchor
            falling = (before.margins - anchor.margins) / last
            crossing = (anchor.margins < 10 * SINGULAR) & (falling > 0)
            leap = bool((crossing & (anchor.margins < SINGULAR)).any())
            if leap:
                stride, guess = self._beyond(anchor, np.where(crossing, falling, TINY))
            if self.plan.group_equations:
                guess = _secant_predictor(before, guess, stride / last)
            reached = length if stride == length - done else done + stride
            after = self.jump(guess, target if reached == length else start + reached / length * (target - start))
            if not (after.margins > 0).all() or np.abs(after.angles - anchor.angles).max() > _LARGEST_TURN:
                stride /= 4
                if leap or not stride >= _SHORTEST_STEP * (1 + done):  # it is NaN from a pose that did not close
                    return Walk(anchor, False, crossings)
                continue
            if leap:
                pace = max(falling[crossing].max(), np.abs(after.angles - anchor.angles).max() / stride)
                crossings.append(((anchor.coordinates + after.coordinates) / 2, float(pace)))
            after.slopes[:] = np.abs(falling if leap else (after.margins - anchor.margins) / stride)
            before = anchor._replace(margins=after.margins) if leap else anchor
            last, stride = stride, min(_next_step(anchor.margins, after.margins, stride), stride if leap else np.inf)
            anchor, done = after, reached
        return Walk(anchor, True, crossings)

    def _beyond(self, anchor: Anchor, falling: Floats) -> tuple[float, Anchor]:
        """The step that lands as far beyond a change point as the anchor is before it, and the sides there."""
        distances = anchor.margins / falling
        step = 2 * float(distances.min())
        return step, anchor._replace(sides=np.where((distances < step) & self.can_cross, -1, 1) * anchor.sides)

    def _stencil_near(self, origin: Anchor, target: Floats, walk: Walk) -> _Stencil | None:
        """A stencil across the change point next to `target`, if there is one."""
        chord = target - origin.coordinates
        if not chord.any():
            return None
        direction = chord / (self.weights @ np.abs(chord))
        crossings = walk.crossings[-1:] + self.walk(walk.anchor, target + _LONGEST_STEP * direction).crossings[:1]
        if not crossings:
            return None
        center, pace = min(crossings, key=lambda crossing: self.weights @ np.abs(crossing[0] - target))
        stride = min(_SPACING / pace, _WIDEST_SPACING) * direction
        anchors = [origin]
        for place in NEIGHBORS:
            walk = self.walk(anchors[-1], center + place * stride)
            if not walk.arrived:
                return None
            anchors.append(walk.anchor)
        return _Stencil(center, stride, anchors[1:])

    def _across(self, motion: Floats) -> Sample | None:
        """A sample within the stencil. A dyad's rates are 0/0 at a change point, but they are smooth through it."""
        if self._stencil is None:
            return None
        center, stride, anchors = self._stencil
        offset = motion[:, 0] - center
        place = float(offset @ stride / (stride @ stride))
        if abs(place) > 1 or self.weights @ np.abs(offset - place * stride) > ROUNDING * (1 + np.abs(center).max()):
            return None
        motions = [np.column_stack([anchor.coordinates, motion[:, 1:]]) for anchor in anchors]
        return self.interpolate(place, NEIGHBORS, anchors, motions)

    def interpolate(self, place: float, nodes: Floats, anchors: list[Anchor], motions: Iterable[Floats]) -> Sample:
        """Lagrange's polynomial through the samples at `nodes`, each solved from its anchor."""
        angles, points = np.zeros_like(self._single[0][..., 0]), np.zeros_like(self._single[1][..., 0])
        for anchor, node, motion in zip(anchors, nodes, motions, strict=True):
            others = nodes[node != nodes]
            weight = np.prod((place - others) / (node - others))
            sample = self.evaluate(anchor.copy(), motion)
            angles, points = angles + weight * sample[0], points + weight * sample[1]
        points[list(self._fixed), 0] = list(self._fixed.values())
        return angles, points
