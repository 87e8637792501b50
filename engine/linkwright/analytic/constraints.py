"""A mechanism's constraint equations, c(q) = 0, and their derivatives.

q holds the x and y of every point and the angle of every body. The origin is one more point, after
the mechanism's own: the ground's base. Each angle is measured as an arc at its body's reach, so that
the Jacobian has no units.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from linkwright.compiled import Floats, Indices, Records, Vectors, kernel, record, records, stage
from linkwright.model.mechanism import GROUND, Coordinate, Mechanism
from linkwright.model.planar import cross, dot, times, turned

# With R the rotation of `body`, e the row's direction and u its coordinate (if it has one):
RIGID = 0  # e · (point - base - R offset) = 0
LINE = 1  # R e · (point - base - R offset) = u
ANGLE = 2  # weight * (angle of body - angle of reference - offset.real - u) = 0

ROW = record(
    kind=np.int64,
    point=np.int64,
    base=np.int64,
    body=np.int64,
    reference=np.int64,
    coordinate=np.int64,
    offset=np.complex128,
    direction=np.complex128,
    weight=np.float64,
    per_body=np.float64,  # 1 / reach
    per_reference=np.float64,
    attachment=np.int64,  # whose force a RIGID row carries
    slider=np.int64,  # whose force or moment the row carries, or -1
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

    @classmethod
    def empty(cls, points: int, bodies: int, coordinates: int, samples: int = 1) -> "State":
        rotations = np.ones((bodies, samples), complex)
        shapes = (bodies, 3, samples), (coordinates, 3, samples)
        return cls(np.zeros((points, 3, samples), complex), np.zeros(shapes[0]), rotations, np.zeros(shapes[1]))


@stage
def residuals(row: Any, state: State, i: int) -> tuple[float, float, float]:
    """A row's value at sample `i`, and its first and second derivative in time."""
    angles, points, body = state.angles, state.points, row.body
    u0 = u1 = u2 = 0.0
    if row.coordinate >= 0:
        u = state.coordinates
        u0, u1, u2 = u[row.coordinate, 0, i], u[row.coordinate, 1, i], u[row.coordinate, 2, i]
    speed, acceleration = angles[body, 1, i], angles[body, 2, i]
    if row.kind == ANGLE:
        return (
            row.weight * (angles[body, 0, i] - angles[row.reference, 0, i] - row.offset.real - u0),
            row.weight * (speed - angles[row.reference, 1, i] - u1),
            row.weight * (acceleration - angles[row.reference, 2, i] - u2),
        )
    arm = state.rotations[body, i] * row.offset
    gap = points[row.point, 0, i] - points[row.base, 0, i] - arm
    rate = points[row.point, 1, i] - points[row.base, 1, i] - times(speed, turned(arm))
    second = points[row.point, 2, i] - points[row.base, 2, i] - complex(-speed * speed, acceleration) * arm
    if row.kind == RIGID:
        return dot(row.direction, gap), dot(row.direction, rate), dot(row.direction, second)
    axis = state.rotations[body, i] * row.direction
    along, across = dot(axis, gap), cross(axis, gap)
    turning = 2 * speed * cross(axis, rate) + acceleration * across - speed * speed * along
    return along - u0, dot(axis, rate) + speed * across - u1, dot(axis, second) + turning - u2


@stage
def gradient(row: Any, points: Vectors, rotations: Vectors, i: int) -> tuple[float, float, float, float, float, float]:
    """A row's derivatives by the x and y of its point and its base, and by the arcs of its body and reference."""
    if row.kind == ANGLE:
        return 0.0, 0.0, 0.0, 0.0, row.weight * row.per_body, -row.weight * row.per_reference
    rotation = rotations[row.body, i]
    if row.kind == RIGID:
        axis, arm = row.direction, rotation * row.offset
    else:
        axis, arm = rotation * row.direction, points[row.point, 0, i] - points[row.base, 0, i]
    return axis.real, axis.imag, -axis.real, -axis.imag, cross(axis, arm) * row.per_body, 0.0


@kernel
def _linearize(rows: Records, state: State, values: Floats, gradients: Floats) -> None:
    for index in range(len(rows)):
        values[index] = residuals(rows[index], state, 0)[0]
        entries = gradient(rows[index], state.points, state.rotations, 0)
        for entry in range(6):
            gradients[index, entry] = entries[entry]


class Constraints:
    """The rows that hold a mechanism together, followed by one row for each of `coordinates`."""

    def __init__(self, mechanism: Mechanism, coordinates: Sequence[Coordinate] = ()) -> None:
        self.mechanism, self.coordinates = mechanism, tuple(coordinates)
        self.origin = len(mechanism.points)
        self.bases = [(self.origin, 0j), *(next(iter(body.points.items())) for body in mechanism.bodies[1:])]
        spans = [
            max(abs(p - base) for p in [base, *b.points.values()])
            for b, (_, base) in zip(mechanism.bodies, self.bases, strict=True)
        ]
        self.reach = np.array([span or mechanism.size for span in spans])
        rows = [*self._structure(), *(self._coordinate(c) | {"coordinate": i} for i, c in enumerate(coordinates))]
        self.rows = records(ROW, [{"coordinate": -1, "slider": -1} | row for row in rows])
        self.rows["per_body"] = 1 / self.reach[self.rows["body"]]
        self.rows["per_reference"] = 1 / self.reach[self.rows["reference"]]
        self.structural = len(rows) - len(coordinates)
        self.first_angle = 2 * (self.origin + 1)
        point, base = 2 * self.rows["point"], 2 * self.rows["base"]
        angles = self.first_angle + self.rows["body"], self.first_angle + self.rows["reference"]
        self.columns: Indices = np.stack([point, point + 1, base, base + 1, *angles], axis=1)
        self.moving = np.ones(self.first_angle + len(mechanism.bodies), bool)
        fixed = 2 * np.array([*mechanism.bodies[GROUND].points, self.origin])
        self.moving[[*fixed, *(fixed + 1), self.first_angle]] = False

    def _structure(self) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = []
        for attachment, (body, point) in enumerate(self.mechanism.attachments):
            base, place = self.bases[body]
            if body != GROUND and point != base:
                offset = self.mechanism.bodies[body].points[point] - place
                row = {"kind": RIGID, "point": point, "base": base, "body": body, "offset": offset}
                rows += [row | {"direction": axis, "attachment": attachment} for axis in (1, 1j)]
        for index, slider in enumerate(self.mechanism.sliders):
            rows.append(self._coordinate(Coordinate(slider=index)) | {"direction": 1j * slider.direction})
            if slider.link is not None:
                row = self._coordinate(Coordinate(slider.link, slider.guide))
                rows.append(row | {"offset": slider.link_angle, "slider": index})
        return rows

    def _coordinate(self, coordinate: Coordinate) -> dict[str, Any]:
        if not coordinate.linear:
            weight = min(self.reach[body] for body in coordinate[:2] if body != GROUND)
            return {"kind": ANGLE, "body": coordinate.body, "reference": coordinate.reference, "weight": weight}
        slider = self.mechanism.sliders[coordinate.slider]
        base, place = self.bases[slider.guide]
        row = {"kind": LINE, "point": slider.point, "base": base, "body": slider.guide, "weight": 1.0}
        return row | {"offset": slider.through - place, "direction": slider.direction, "slider": coordinate.slider}

    def sketch(self) -> Pose:
        angles = np.array([body.sketched_angle for body in self.mechanism.bodies])
        return Pose(np.append(self.mechanism.sketch, 0j), angles)

    def linearize(self, pose: Pose) -> tuple[Floats, Floats]:
        """The rows' values, with every coordinate taken as zero, and their Jacobian over all of q."""
        state = State.empty(self.origin + 1, len(pose.angles), len(self.coordinates))
        state.points[: self.origin, 0, 0], state.angles[:, 0, 0] = pose.points[: self.origin], pose.angles
        state.rotations[:, 0] = np.exp(1j * pose.angles)
        values, gradients = np.empty(len(self.rows)), np.empty((len(self.rows), 6))
        _linearize(self.rows, state, values, gradients)
        jacobian = np.zeros((len(self.rows), len(self.moving)))
        np.add.at(jacobian, (np.arange(len(self.rows))[:, None], self.columns), gradients)
        return values, jacobian

    def measure(self, pose: Pose) -> Floats:
        """The values of the coordinates in a pose."""
        values: Floats = (self.linearize(pose)[0] / np.where(self.rows["weight"], self.rows["weight"], 1))[
            self.structural :
        ]
        return values

    def pattern(self, pose: Pose) -> np.typing.NDArray[np.bool_]:
        """Which entries of the Jacobian can be non-zero."""
        return np.logical_or(self.linearize(self.askew(pose))[1], self.linearize(pose)[1])

    def askew(self, pose: Pose) -> Pose:
        """The pose with everything shifted a little, so that nothing is in line by chance."""
        return self.moved(pose, 0.1 * self.reach.min() * np.sin(1.0 + np.arange(self.moving.sum()) ** 2))

    def moved(self, pose: Pose, step: Floats) -> Pose:
        """The pose after a step in the moving part of q."""
        change = np.zeros(len(self.moving))
        change[self.moving] = step
        points = pose.points[: self.origin + 1] + change[: self.first_angle].view(complex)
        return Pose(points, pose.angles + change[self.first_angle :] / self.reach)
