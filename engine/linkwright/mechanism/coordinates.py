"""Relative coordinates: the scalar measures of a pose, in which constraints, force laws and drives are written.

All is SI, and parts are named by index. Body 0 is the ground. A planar vector is the complex number x + iy.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.lifts import Lift
from linkwright.numerics.compiled import Floats, Vectors, stage
from linkwright.numerics.planar import cross, dot, times

GROUND = 0
ORIGIN = -1  # in place of a point
ANGLE, DISPLACEMENT, DISTANCE = range(3)


class Coordinate(NamedTuple):
    """One of three kinds, of which `Coordinate(body)` is that body's angle.

    ANGLE         of `body` less that of `reference`; an elastic link's is taken at `point`, if one is given
    DISPLACEMENT  of `point` along `direction`, from the place `offset` beyond `base`; all three are fixed in `body`
    DISTANCE      from `base` to `point`

    With a `lift`, it is that function of the coordinate without one, its `argument`. Only a constraint or a transfer
    has such a coordinate. `Motion.of` applies the lift; `evaluate` and `gradient` give the argument.
    """

    body: int = GROUND
    reference: int = GROUND
    kind: int = ANGLE
    point: int = ORIGIN
    base: int = ORIGIN
    offset: complex = 0j
    direction: complex = 0j
    lift: Lift | None = None

    @property
    def argument(self) -> "Coordinate":
        return self._replace(lift=None)

    @property
    def linear(self) -> bool:
        return self.kind != ANGLE or self.lift is not None

    @property
    def unit(self) -> str:
        return "m" if self.linear else "rad"

    @property
    def effort(self) -> tuple[str, str]:
        """The name and the unit of what does work along the coordinate."""
        return ("force", "N") if self.linear else ("torque", "N*m")


# A coordinate's fields, for the tables that kernels read.
_TYPES = {int: np.int64, complex: np.complex128}
COORDINATE = {name: _TYPES[kind] for name, kind in Coordinate.__annotations__.items() if name != "lift"}


@stage
def evaluate(coordinate: Any, angles: Floats, points: Vectors, rotation: Any, i: Any) -> tuple[Any, Any, Any]:
    """The value and its two rates at the samples `i`, where `rotation` is exp(i * angle) of the coordinate's body."""
    body, reference, point, base = coordinate.body, coordinate.reference, coordinate.point, coordinate.base
    spin, spin_up = angles[body, 1, i], angles[body, 2, i]
    if coordinate.kind == ANGLE:
        angle = angles[body, 0, i] - angles[reference, 0, i]
        return angle, spin - angles[reference, 1, i], spin_up - angles[reference, 2, i]
    arm, velocity, acceleration = points[point, 0, i], points[point, 1, i], points[point, 2, i]
    if base != ORIGIN:
        arm = arm - points[base, 0, i]
        velocity, acceleration = velocity - points[base, 1, i], acceleration - points[base, 2, i]
    if coordinate.kind == DISPLACEMENT:
        axis = rotation * coordinate.direction
        turning = spin_up * cross(axis, arm) + 2 * spin * cross(axis, velocity) - spin * spin * dot(axis, arm)
        rate = dot(axis, velocity) + spin * cross(axis, arm)
        return dot(axis, arm - rotation * coordinate.offset), rate, dot(axis, acceleration) + turning
    if coordinate.kind == DISTANCE:
        length = abs(arm)
        divisor = length + (length == 0)
        rate = dot(arm, velocity) / divisor
        return length, rate, (dot(arm, acceleration) + dot(velocity, velocity) - rate * rate) / divisor
    raise ValueError("unknown kind of coordinate")


@stage
def gradient(coordinate: Any, points: Vectors, rotation: complex, i: int) -> tuple[complex, float]:
    """The derivatives by the place of `point` and by the angle of `body`.

    Those by `base`, and by the `reference` of an angle, are their opposites.
    """
    if coordinate.kind == ANGLE:
        return 0j, 1.0
    arm = points[coordinate.point, 0, i] - (0j if coordinate.base == ORIGIN else points[coordinate.base, 0, i])
    if coordinate.kind == DISPLACEMENT:
        axis = rotation * coordinate.direction
        return axis, cross(axis, arm)
    if coordinate.kind == DISTANCE:
        length = math.sqrt(dot(arm, arm))
        return times(1 / length if length else 0.0, arm), 0.0
    return complex(math.nan), math.nan  # an exception would keep the loops around this from being vectorized
