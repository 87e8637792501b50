"""A mechanism's constraint equations, c(q) = 0, and their derivatives.

q holds the x and y of every point and the angle of every body. The origin is one more point, after
the mechanism's own: the ground's base. Each angle is measured as an arc at its body's reach, and each
equation is scaled to a length, so that the Jacobian has no units.

An equation is a sum of terms: c = weight × (Σ factor × coordinate - value - input).
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import ANGLE, COORDINATE, GROUND, ORIGIN, Coordinate, evaluate, gradient
from linkwright.mechanism.lifts import LIFT, NO_PIECES, lift_at
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.parts import Constraint
from linkwright.numerics.compiled import Floats, Indices, Records, Vectors, kernel, record, records, stage
from linkwright.numerics.planar import cross, dot, times, turned

# One more kind of coordinate, which fixes a point in a body: direction · (point - base - R offset), with R the
# body's rotation. Its direction is a world axis, which leaves x and y in separate equations.
RIGID = -1

TERM = record(
    **COORDINATE,
    **LIFT,
    row=np.int64,  # the equation that it belongs to
    factor=np.float64,  # with the weight
    weight=np.float64,
    value=np.float64,  # these two stand in an equation's first term alone
    input=np.int64,  # the independent coordinate that the sum must equal, or -1
    reaction=np.int64,  # that the equation's multiplier is, or -1 for an input
    per_body=np.float64,  # 1 / reach
    per_reference=np.float64,
)


class Pose(NamedTuple):
    """Where everything is. `points` begins with the mechanism's points and the origin."""

    points: Vectors
    angles: Floats


class State(NamedTuple):
    """Poses with their rates, as kernels hold them. The last axis runs over samples."""

    points: Vectors  # (point, 3, sample)
    angles: Floats  # (body, 3, sample)
    rotations: Vectors  # (body, sample): exp(i * angle)
    coordinates: Floats  # (coordinate, 3, sample)
    pieces: Floats  # of the mechanism's lifts

    @classmethod
    def empty(cls, points: int, bodies: int, coordinates: int, samples: int = 1, pieces: Floats = NO_PIECES) -> "State":
        rotations = np.ones((bodies, samples), complex)
        angles, values = np.zeros((bodies, 3, samples)), np.zeros((coordinates, 3, samples))
        return cls(np.zeros((points, 3, samples), complex), angles, rotations, values, pieces)


@stage
def _rigid_gap(term: Any, state: State, i: int) -> tuple[float, float, float]:
    points, arm = state.points, state.rotations[term.body, i] * term.offset
    spin, spin_up = state.angles[term.body, 1, i], state.angles[term.body, 2, i]
    gap = points[term.point, 0, i] - points[term.base, 0, i] - arm
    rate = points[term.point, 1, i] - points[term.base, 1, i] - times(spin, turned(arm))
    second = points[term.point, 2, i] - points[term.base, 2, i] - complex(-spin * spin, spin_up) * arm
    return dot(term.direction, gap), dot(term.direction, rate), dot(term.direction, second)


@stage
def measured(term: Any, state: State, i: int) -> tuple[float, float, float, float]:
    """A coordinate's value and two rates, through its lift if it has one; and the slope of that lift, or 1."""
    x, rate, second = evaluate(term, state.angles, state.points, state.rotations[term.body, i], i)
    if not term.end_piece:
        return x, rate, second, 1.0
    value, slope, bend = lift_at(term, state.pieces, x, rate)
    return value, slope * rate, slope * second + bend * rate * rate, slope


@stage
def residual(term: Any, state: State, i: int, order: int) -> float:
    """A term's share of c (order 0), or of its first or second derivative in time, at sample `i`."""
    if term.kind == RIGID:
        return _rigid_gap(term, state, i)[order]
    wanted = (0.0 if order else term.value) + (state.coordinates[term.input, order, i] if term.input >= 0 else 0.0)
    return float(term.factor * measured(term, state, i)[order] - term.weight * wanted)


@stage
def derivatives(term: Any, state: State, i: int) -> tuple[float, float, float, float, float, float]:
    """A term's derivatives by the x and y of its point and its base, and by the arcs of its body and reference."""
    return scaled_derivatives(term, state, i, term.factor * (measured(term, state, i)[3] if term.end_piece else 1.0))


@stage
def scaled_derivatives(
    term: Any, state: State, i: int, factor: float
) -> tuple[float, float, float, float, float, float]:
    """The same for a given `factor`, which holds the slope of any lift. A loop over this can be vectorized."""
    rotation = state.rotations[term.body, i]
    if term.kind == RIGID:
        axis, lever = term.direction, cross(term.direction, rotation * term.offset)
    else:
        axis, lever = gradient(term, state.points, rotation, i)
    axis, lever = times(factor, axis), factor * lever
    counter = -lever * term.per_reference if term.kind == ANGLE else 0.0
    return axis.real, axis.imag, -axis.real, -axis.imag, lever * term.per_body, counter


@kernel
def _linearize(terms: Records, columns: Indices, state: State, values: Floats, jacobian: Floats) -> None:
    for index in range(len(terms)):
        term: Any = terms[index]
        values[term.row] += residual(term, state, 0, 0)
        entries = derivatives(term, state, 0)
        for entry in range(6):
            jacobian[term.row, columns[index, entry]] += entries[entry]


class Constraints:
    """The `structural` equations that hold a mechanism together, followed by one for each of `coordinates`.

    `keys` and `weights` run over the equations; `terms` and `columns`, their entries in the Jacobian, over the terms.
    """

    def __init__(self, mechanism: Mechanism, coordinates: Sequence[Coordinate] = ()) -> None:
        self.mechanism, self.coordinates = mechanism, tuple(coordinates)
        self.origin = len(mechanism.points)
        self.bases = [(self.origin, 0j), *(body.base for body in mechanism.bodies[1:])]
        spans = [max((abs(p - body.base[1]) for p in body.points.values()), default=0) for body in mechanism.bodies]
        self.reach = np.array([span or mechanism.size for span in spans])
        equations = list(self._equations())
        self.keys = [constraint.key for constraint, _ in equations]
        self.weights = np.array([self._weight(constraint) for constraint, _ in equations])
        self.terms = records(TERM, [term for row, pair in enumerate(equations) for term in self._terms(row, *pair)])
        self.structural = len(equations) - len(coordinates)
        self.first_angle = 2 * (self.origin + 1)
        point, base = 2 * self.terms["point"], 2 * self.terms["base"]
        angles = self.first_angle + self.terms["body"], self.first_angle + self.terms["reference"]
        self.columns: Indices = np.stack([point, point + 1, base, base + 1, *angles], axis=1)
        self.moving = np.ones(self.first_angle + len(mechanism.bodies), bool)
        fixed = 2 * np.array([*mechanism.bodies[GROUND].points, self.origin])
        self.moving[[*fixed, *(fixed + 1), self.first_angle]] = False

    def _equations(self) -> Iterator[tuple[Constraint, dict[str, int]]]:
        mechanism = self.mechanism
        for attachment, (index, point) in enumerate(mechanism.attachments):
            body, (base, place) = mechanism.bodies[index], self.bases[index]
            for axis in (1, 1j) if index != GROUND and point != base else ():
                fixed = Coordinate(index, GROUND, RIGID, point, base, body.points[point] - place, axis)
                yield Constraint(f"links.{body.name}", ((1.0, fixed),)), {"reaction": attachment}
        for reaction, constraint in enumerate(mechanism.constraints, start=len(mechanism.attachments)):
            yield constraint, {"reaction": reaction}
        for index, coordinate in enumerate(self.coordinates):
            yield Constraint("", ((1.0, coordinate),)), {"input": index}

    def _weight(self, constraint: Constraint) -> float:
        """What makes the largest of an equation's derivatives about 1."""
        slopes = [
            abs(factor) / (1.0 if c.linear else min(self.reach[body] for body in (c.body, c.reference) if body))
            for factor, c in constraint.terms
            if c.linear or c.body or c.reference
        ]
        return float(1 / max(slopes))

    def _terms(self, row: int, constraint: Constraint, role: dict[str, int]) -> Iterator[dict[str, Any]]:
        weight, first = self.weights[row], {"value": constraint.value} | role
        for factor, c in constraint.terms:
            points = {end: self.origin if at == ORIGIN else at for end, at in (("point", c.point), ("base", c.base))}
            reaches = {"per_body": 1 / self.reach[c.body], "per_reference": 1 / self.reach[c.reference]}
            own = {"row": row, "factor": weight * factor, "weight": weight, "input": -1} | self.mechanism.lifts.fields(
                c.lift
            )
            yield c._asdict() | points | reaches | own | {"reaction": role.get("reaction", -1)} | first
            first = {}

    def sketch(self) -> Pose:
        angles = np.array([body.sketched_angle for body in self.mechanism.bodies])
        return Pose(np.append(self.mechanism.sketch, 0j), angles)

    def linearize(self, pose: Pose) -> tuple[Floats, Floats]:
        """The equations' values, with every input taken as zero, and their Jacobian over all of q."""
        state = State.empty(self.origin + 1, len(pose.angles), len(self.coordinates), 1, self.mechanism.lifts.pieces)
        state.points[: self.origin, 0, 0], state.angles[:, 0, 0] = pose.points[: self.origin], pose.angles
        state.rotations[:, 0] = np.exp(1j * pose.angles)
        values, jacobian = np.zeros(len(self.keys)), np.zeros((len(self.keys), len(self.moving)))
        _linearize(self.terms, self.columns, state, values, jacobian)
        return values, jacobian

    def measure(self, pose: Pose) -> Floats:
        """The values of the coordinates in a pose."""
        values: Floats = (self.linearize(pose)[0] / self.weights)[self.structural :]
        return values

    def pattern(self, pose: Pose) -> np.typing.NDArray[np.bool_]:
        """Which entries of the Jacobian can be non-zero."""
        found = np.logical_or(self.linearize(self.askew(pose))[1], self.linearize(pose)[1])
        for index in np.flatnonzero(self.terms["end_piece"]):  # in a dwell, a lift has no slope nearby either
            term = self.terms[index]
            found[term["row"], self.columns[index, 4 if term["kind"] == ANGLE else 0 :]] = True
        return found

    def askew(self, pose: Pose) -> Pose:
        """The pose with everything shifted a little, so that nothing is in line by chance."""
        return self.moved(pose, 0.1 * self.reach.min() * np.sin(1.0 + np.arange(self.moving.sum()) ** 2))

    def moved(self, pose: Pose, step: Floats) -> Pose:
        """The pose after a step in the moving part of q."""
        change = np.zeros(len(self.moving))
        change[self.moving] = step
        points = pose.points[: self.origin + 1] + change[: self.first_angle].view(complex)
        return Pose(points, pose.angles + change[self.first_angle :] / self.reach)

    def blocks(self, blocks: Sequence[tuple[Indices, Indices]]) -> "Blocks":
        """Square blocks of the Jacobian, each given by its rows and its columns, as kernels take them."""
        terms, columns, slots = [self.terms[:0]], [self.columns[:0]], [self.columns[:0]]
        for rows, unknowns in blocks:
            row_places, places = np.full(len(self.keys), -1), np.full(len(self.moving), -1)
            row_places[rows], places[unknowns] = np.arange(len(rows)), np.arange(len(unknowns))
            own = np.flatnonzero(row_places[self.terms["row"]] >= 0)
            terms.append(self.terms[own])
            terms[-1]["row"] = row_places[terms[-1]["row"]]
            columns.append(self.columns[own])
            slots.append(places[columns[-1]])
        unknowns = np.concatenate([np.empty(0, np.int64), *(unknowns for _, unknowns in blocks)])
        starts = np.cumsum([0, *(len(rows) for rows, _ in blocks)]), np.cumsum([len(part) for part in terms])
        return Blocks(
            np.concatenate(terms, dtype=TERM), np.concatenate(columns), np.concatenate(slots), unknowns, *starts
        )


class Blocks(NamedTuple):
    """Square blocks of the Jacobian, one after another. A term's `row` counts within its block."""

    terms: Records
    columns: Indices  # (term, 6): of each of its derivatives
    slots: Indices  # (term, 6): the place of each derivative among the block's unknowns, or -1
    unknowns: Indices  # the blocks' columns
    first_unknown: Indices  # (block + 1,)
    first_term: Indices  # (block + 1,)
