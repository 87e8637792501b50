"""Decomposes a mechanism, once, into steps that each follow from those before.

The steps are its topology. The two vectors of each are its dimensions, which the plan can take again from any
mechanism of the same topology, or from one that holds arrays of designs.
"""

import cmath
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import ANGLE, GROUND, Coordinate
from linkwright.mechanism.joints.slider import Slider
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats, Indices, Records, records
from linkwright.numerics.linear import independent_rows, triangular_blocks
from linkwright.numerics.precision import NEGLIGIBLE, TINY
from linkwright.solvers.analytic.constraints import Constraints, Pose
from linkwright.solvers.analytic.kinematics import steps
from linkwright.solvers.analytic.kinematics.groups import Groups

Dimension = Callable[[Mechanism], Any]
Path = tuple[tuple[int, Dimension], ...]  # a sum of vectors, each in the frame of a body whose angle is known
_VECTORS = "first_vector", "second_vector"


@dataclass(frozen=True, eq=False)
class Plan:
    """How to find every point and angle from the coordinates. Each loop has branches or singular poses."""

    constraints: Constraints
    steps: Records
    groups: Groups
    point_count: int  # the mechanism's points, the origin, and the steps' own helper points
    loops: tuple[tuple[str, ...], ...]  # for each loop, the keys of the links and sliders in it
    group_equations: dict[int, tuple[Indices, Indices]]  # loop -> its rows and columns of the Jacobian
    dimensions: tuple[tuple[Dimension | complex, ...], ...]  # for each step, its two vectors

    def vectors(self, designs: Mechanism | None = None) -> list[tuple[Any, ...]]:
        """Each step's two vectors in some `designs`, or else in the plan's own mechanism."""
        if designs is None:
            return list(self.steps[list(_VECTORS)].tolist())
        return [tuple(_measured(dimension, designs) for dimension in pair) for pair in self.dimensions]

    @property
    def coordinate_count(self) -> int:
        """The independent coordinates, and those that steps find from them."""
        return len(self.constraints.coordinates) + int(np.count_nonzero(self.steps["kind"] == steps.FOLLOW))

    def sides(self, pose: Pose, designs: Mechanism | None = None) -> Floats:
        """Each loop's margin in a pose, with the sign of its branch. The pose need not be closed.

        With `designs`, the pose's arrays and the answer have their axes too.
        """
        points = dict(enumerate(pose.points))
        rotations, sides = np.exp(1j * pose.angles), np.zeros((len(self.loops), *pose.angles.shape[1:]))
        jacobian = self.constraints.linearize(pose)[1] if self.group_equations else np.empty(0)
        rows = self.steps[["kind", "target", "first", "second", "first_body", "second_body", "loop"]].tolist()
        for row, (vector_a, vector_b) in zip(rows, self.vectors(designs), strict=True):
            kind, target, first, second, body_a, body_b, loop = row
            if kind == steps.CARRY and target > self.constraints.origin:
                points[target] = points[first] + rotations[body_a] * vector_a
            elif kind == steps.GROUP:
                sides[loop] = np.linalg.det(jacobian[np.ix_(*self.group_equations[loop])]) * vector_a.real
            elif kind == steps.AIM:
                sides[loop] = ((points[second] - points[first]) / (rotations[target] * vector_a)).real / vector_b.imag
            elif kind >= steps.MEET_CIRCLES:
                one = rotations[body_a] * vector_a if kind == steps.MEET_LINES else points[target] - points[first]
                two = points[target] - points[second] if kind == steps.MEET_CIRCLES else rotations[body_b] * vector_b
                angle = np.angle(two * one.conjugate())
                sides[loop] = np.cos(angle) if kind == steps.MEET_CIRCLE_LINE else np.sin(angle)
        return sides


class _Locus(NamedTuple):
    """A circle of radius `vector` about, or a line along `vector` through, the place `anchor` + `path`."""

    line: bool
    anchor: int
    path: Path
    body: int  # that turns a line
    vector: Dimension
    key: str


def _measured(dimension: Dimension | complex, mechanism: Mechanism) -> Any:
    return dimension(mechanism) if callable(dimension) else dimension


def _arm(body: int, start: int, end: int) -> Dimension:
    return lambda m: m.bodies[body].points[end] - m.bodies[body].points[start]


def _radius(body: int, start: int, end: int) -> Dimension:
    return lambda m: abs(_arm(body, start, end)(m))


def _to_line(slider: int, sign: int) -> Dimension:
    """From the base of a slider's guide to its line."""
    return lambda m: sign * m.sliders[slider].position.offset


def _direction(slider: int, sign: int = 1) -> Dimension:
    return lambda m: sign * m.sliders[slider].direction


def _shift(constraint: int | None, own: float, factor: float) -> Dimension:
    """The first vector of a TURN."""
    return lambda m: (0.0 if constraint is None else m.constraints[constraint].value / own) + 1j * factor


def _offset(index: int, pivot: int, followed: int, length: float) -> Dimension:
    """The second vector of an AIM: how far `followed` is from the parallel to the slider's line through `pivot`."""

    def offset(m: Mechanism) -> Any:
        slider = m.sliders[index]
        way = slider.through - m.bodies[slider.guide].points[pivot]
        if slider.link is not None and followed != slider.point:
            way = way - np.exp(1j * slider.link_angle) * _arm(slider.link, followed, slider.point)(m)
        return (way / slider.direction).imag + 1j * length

    return offset


def make_plan(mechanism: Mechanism, coordinates: Sequence[Coordinate], pose: Pose, general: bool = False) -> Plan:
    """Plan the solution near `pose`. If the coordinates do not decide everything, the plan stops short.

    A `general` plan holds for other dimensions too: it keeps the steps whose vector happens to be zero.
    """
    return _Planner(Constraints(mechanism, coordinates), pose, general).finish()


class _Planner:
    def __init__(self, constraints: Constraints, pose: Pose, general: bool) -> None:
        self.constraints, self.pose, self.mechanism, self.general = constraints, pose, constraints.mechanism, general
        self.shapes = [body.points for body in self.mechanism.bodies]
        self.shapes[GROUND] = {constraints.origin: 0j} | self.shapes[GROUND]
        self.carriers = {p: [b for b, s in enumerate(self.shapes) if p in s] for p in range(constraints.origin)}
        self.placed, self.turned = set(self.shapes[GROUND]), {GROUND}
        self.steps: list[dict[str, Any]] = []
        self.loops: list[tuple[str, ...]] = []
        self.equations: dict[int, tuple[Indices, Indices]] = {}
        self.point_count = constraints.origin + 1
        coordinates, sliders = constraints.coordinates, self.mechanism.sliders
        self.driven = {
            slider: coordinates.index(slider.position) for slider in sliders if slider.position in coordinates
        }
        self.free_sliders = [slider for slider in sliders if slider not in self.driven]
        self.angle_rows = list(self._angle_rows())
        self.following = [c for c in self.mechanism.transmissions if any(one.linear for _, one in c.terms)]

    def finish(self) -> Plan:
        while (
            self._turn()
            or self._follow()
            or self._carry()
            or self._slide()
            or self._align()
            or self._meet()
            or self._aim()
            or self._group()
        ):
            pass
        dimensions = tuple(tuple(step.get(name, 0j) for name in _VECTORS) for step in self.steps)
        rows = [{name: _measured(value, self.mechanism) for name, value in step.items()} for step in self.steps]
        table, loops = records(steps.STEP, [{"coordinate": -1} | row for row in rows]), tuple(self.loops)
        return Plan(self.constraints, table, self._groups(), self.point_count, loops, self.equations, dimensions)

    def _add(self, kind: int, target: int, keys: Sequence[str] = (), /, **fields: Any) -> bool:
        if keys:
            fields["loop"] = len(self.loops)
            self.loops.append(tuple(keys))
        self.steps.append({"kind": kind, "target": target} | fields)
        (self.turned if kind in (steps.TURN, steps.ALIGN, steps.AIM) else self.placed).add(target)
        return True

    def _known(self, body: int) -> int | None:
        """A point of the body that is placed."""
        return next((point for point in self.shapes[body] if point in self.placed), None)

    def _key(self, body: int) -> str:
        return f"links.{self.mechanism.bodies[body].name}"

    def _angle_rows(self) -> Iterator[tuple[dict[int, float], int | None, int]]:
        """The equations Σ factor × angle = a constraint's value, or a coordinate: the factors, and which of each."""
        inputs = [(((1.0, c),), None, index) for index, c in enumerate(self.constraints.coordinates)]
        structural = [(constraint.terms, row, -1) for row, constraint in enumerate(self.mechanism.constraints)]
        for terms, row, index in [*inputs, *structural]:
            if not any(coordinate.linear for _, coordinate in terms):
                factors = defaultdict[int, float](float)
                for factor, coordinate in terms:
                    factors[coordinate.body] += factor
                    factors[coordinate.reference] -= factor
                yield {body: factor for body, factor in factors.items() if body != GROUND and factor}, row, index

    def _turn(self) -> bool:
        """An angle that follows from at most two known ones, as by a motor, a prismatic joint or a gear pair."""
        for factors, row, coordinate in self.angle_rows:
            if len(factors) <= 3 and len(unknown := factors.keys() - self.turned) == 1:
                own = factors[target := unknown.pop()]
                known = [(body, -factor / own) for body, factor in factors.items() if body != target]
                (first, a), (second, b), *_ = *known, (GROUND, 0.0), (GROUND, 0.0)
                vectors = {"first_vector": _shift(row, own, a), "second_vector": complex(1 / own, b)}
                return self._add(
                    steps.TURN, target, first_body=first, second_body=second, coordinate=coordinate, **vectors
                )
        return False

    def _follow(self) -> bool:
        """The coordinate of a rack or a cam's follower, once its wheel's angle is known. It then counts as driven."""
        for constraint in self.following:
            (own, followed), (factor, wheel) = constraint.terms
            if wheel.kind == ANGLE and {wheel.body, wheel.reference} <= self.turned:
                self.following.remove(constraint)
                target = len(self.constraints.coordinates) + sum(step["kind"] == steps.FOLLOW for step in self.steps)
                for slider in [slider for slider in self.free_sliders if slider.position == followed]:
                    self.free_sliders.remove(slider)
                    self.driven[slider] = target
                if followed.kind == ANGLE:
                    factors = {followed.body: 1.0, followed.reference: -1.0}
                    self.angle_rows.append(({body: factors[body] for body in factors.keys() - {GROUND}}, None, target))
                step = {
                    "kind": steps.FOLLOW,
                    "target": target,
                    "first_vector": complex(constraint.value, -factor) / own,
                }
                bodies = {"first_body": wheel.body, "second_body": wheel.reference}
                self.steps.append(step | bodies | self.mechanism.lifts.fields(wheel.lift))
                return True
        return False

    def _carry(self) -> bool:
        """The other points of a body whose angle and one point are known."""
        count = len(self.steps)
        for body in self.turned:
            shape = self.shapes[body]
            if not shape.keys() <= self.placed and (known := self._known(body)) is not None:
                for point in sorted(shape.keys() - self.placed):
                    self._add(steps.CARRY, point, first=known, first_body=body, first_vector=_arm(body, known, point))
        return len(self.steps) > count

    def _slide(self) -> bool:
        """A driven slider's point from its guide, or the guide from the point."""
        for slider, coordinate in self.driven.items():
            base, index = self.constraints.bases[slider.guide][0], self.mechanism.sliders.index(slider)
            for known, target, sign in ((base, slider.point, 1), (slider.point, base, -1)):
                if slider.guide in self.turned and known in self.placed and target not in self.placed:
                    vectors = {"first_vector": _to_line(index, sign), "second_vector": _direction(index, sign)}
                    return self._add(
                        steps.CARRY, target, first=known, first_body=slider.guide, coordinate=coordinate, **vectors
                    )
        return False

    def _align(self) -> bool:
        """The angle of a body with two known points."""
        for body, shape in enumerate(self.shapes):
            if body not in self.turned and len(known := [point for point in shape if point in self.placed]) > 1:
                a, b = max(combinations(known, 2), key=lambda pair: abs(shape[pair[0]] - shape[pair[1]]))
                if shape[a] != shape[b]:
                    return self._add(steps.ALIGN, body, first=a, second=b, first_vector=_arm(body, a, b))
        return False

    def _loci(self, point: int) -> Iterator[_Locus]:
        """The circles and lines that a point must lie on, through links of known angle too."""
        ways: dict[int, Path] = {point: ()}  # from a point that moves with `point`, back to `point`
        for other in (queue := [point]):
            for body in self.carriers[other]:
                shape = self.shapes[body]
                if body in self.turned:
                    for new in sorted(shape.keys() - ways.keys()):
                        ways[new] = ((body, _arm(body, new, other)), *ways[other])
                        queue.append(new)
                elif (known := self._known(body)) is not None and shape[other] != shape[known]:
                    yield _Locus(False, known, ways[other], GROUND, _radius(body, known, other), self._key(body))
        for slider in self.free_sliders:
            base, index = self.constraints.bases[slider.guide][0], self.mechanism.sliders.index(slider)
            for known, other, sign in ((base, slider.point, 1), (slider.point, base, -1)):
                if slider.guide in self.turned and known in self.placed and other in ways:
                    path = ((slider.guide, _to_line(index, sign)), *ways[other])
                    yield _Locus(True, known, path, slider.guide, _direction(index), f"sliders.{slider.name}")

    def _distinct(self, one: _Locus, two: _Locus) -> bool:
        if one.line and two.line:
            between = cmath.phase(one.vector(self.mechanism) / two.vector(self.mechanism))
            angle = self.pose.angles[one.body] - self.pose.angles[two.body] + between
            return bool(abs(np.sin(angle)) > NEGLIGIBLE)
        paths = [[(body, vector(self.mechanism)) for body, vector in locus.path] for locus in (one, two)]
        return two.line or (one.anchor, paths[0]) != (two.anchor, paths[1])

    def _anchor(self, locus: _Locus) -> int:
        point = locus.anchor
        for body, vector in locus.path:
            if self.general or vector(self.mechanism):
                self._add(steps.CARRY, self.point_count, first=point, first_body=body, first_vector=vector)
                point, self.point_count = self.point_count, self.point_count + 1
        return point

    def _meet(self) -> bool:
        """A point where two loci cross."""
        for point in sorted(self.carriers.keys() - self.placed):
            for one, two in combinations(sorted(self._loci(point), key=lambda locus: locus.line), 2):
                if self._distinct(one, two):
                    fields = {"first": self._anchor(one), "first_body": one.body, "first_vector": one.vector}
                    fields |= {"second": self._anchor(two), "second_body": two.body, "second_vector": two.vector}
                    return self._add(steps.MEET_CIRCLES + one.line + two.line, point, (one.key, two.key), **fields)
        return False

    def _followed(self, slider: Slider) -> int | None:
        """A known point that moves with the block."""
        if slider.point in self.placed:
            return slider.point
        return None if slider.link is None else self._known(slider.link)

    def _aim(self) -> bool:
        """The angle of a pivoted guide whose block is known."""
        for slider in self.free_sliders:
            pivot, followed = self._known(slider.guide), self._followed(slider)
            if slider.guide not in self.turned and pivot is not None and followed is not None and followed != pivot:
                index = self.mechanism.sliders.index(slider)
                offset = _offset(index, pivot, followed, self.constraints.reach.min())
                vectors = {"first_vector": _direction(index), "second_vector": offset}
                keys = self._key(slider.guide), f"sliders.{slider.name}"
                return self._add(steps.AIM, slider.guide, keys, first=pivot, second=followed, **vectors)
        return False

    def _group(self) -> bool:
        """The smallest set of whole points and angles that can be solved together."""
        first_angle = self.constraints.first_angle
        unknown = [2 * point + axis for point in sorted(self.carriers.keys() - self.placed) for axis in (0, 1)]
        unknown += [first_angle + body for body in range(len(self.shapes)) if body not in self.turned]
        if not unknown:
            return False
        columns, pattern = np.array(unknown), self.constraints.pattern(self.pose)
        jacobian = self.constraints.linearize(self.pose)[1]
        rows = np.flatnonzero(pattern[:, columns].any(axis=1))
        rows = rows[independent_rows(jacobian[np.ix_(rows, columns)])]
        if len(rows) < len(columns):
            return False
        own_rows, own = list[int](), list[int]()
        for block_rows, block_columns in triangular_blocks(pattern[np.ix_(rows, columns)]):
            own_rows, own = own_rows + rows[block_rows].tolist(), own + columns[block_columns].tolist()
            if all(column >= first_angle or column ^ 1 in own for column in own):
                break
        block = jacobian[np.ix_(own_rows, own)]
        values = np.linalg.svd(block, compute_uv=False)
        # Scaled so that the margin here is about the smallest singular value.
        scale = min(4.0, 1 / max(values[-1], TINY)) / max(np.prod(values[:-1]), TINY)
        self.equations[len(self.loops)] = np.array(own_rows), np.array(own)
        bodies = sorted(column - first_angle for column in own if column >= first_angle)
        keys = [self._key(body) for body in bodies] or ["sliders"]
        self._add(steps.GROUP, self.constraints.origin, keys, first=len(self.equations) - 1, first_vector=scale)
        self.placed |= {column // 2 for column in own if column < first_angle}
        self.turned |= set(bodies)
        return True

    def _groups(self) -> Groups:
        constraints, blocks = self.constraints, self.constraints.blocks(list(self.equations.values()))
        columns = blocks.unknowns
        bodies = np.maximum(columns - constraints.first_angle, GROUND)
        reaches = np.where(bodies, constraints.reach[bodies], self.mechanism.size)
        largest = max((len(own) for _, own in self.equations.values()), default=1)
        unknowns = np.where(bodies, -bodies, columns)
        return Groups(blocks, unknowns, reaches, np.zeros((largest, largest + 1)))
