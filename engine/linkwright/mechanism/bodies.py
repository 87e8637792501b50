"""The ground and the links."""

import cmath
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import DISPLACEMENT, GROUND, ORIGIN, Coordinate
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import ANGULAR, LINEAR, Output, motion_outputs
from linkwright.numerics.compiled import Vectors


def place_of(pair: Any) -> complex:
    """(x, y) as a planar vector. Either may be an array of designs."""
    return pair[0] + 1j * pair[1] if isinstance(pair[0] + pair[1], np.ndarray) else complex(*pair)


class Bar(NamedTuple):
    """The section and material of a link that has both."""

    area: float
    second_moment: float
    fiber_distance: float
    youngs_modulus: float | None
    yield_strength: float | None
    density: float | None
    ultimate_strength: float | None = None
    endurance_limit: float | None = None


class Member(NamedTuple):
    """A straight bar of a welded link, through `points` in order."""

    name: str
    points: tuple[int, ...]
    mass: float
    bar: Bar | None


@dataclass(frozen=True)
class Body:
    """The ground or a link. `points` (by index) and `center` are in its own frame."""

    name: str
    index: int
    points: dict[int, complex]
    sketched_angle: float = 0.0
    mass: float = 0.0
    center: complex = 0j
    inertia: float = 0.0
    bar: Bar | None = None
    outline: tuple[complex, ...] = ()  # of a plate
    members: tuple[Member, ...] = ()  # of a welded frame
    loose: dict[int, int] = field(default_factory=dict)  # a pin with clearance -> the body's own point there
    rounding: float = 0.0  # how far each coordinate of its points may have been rounded, if it has over two

    @property
    def base(self) -> tuple[int, complex]:
        """The point that locates the body, and its place in the body's frame."""
        return (ORIGIN, 0j) if self.index == GROUND else next(iter(self.points.items()))

    def place(self, place: str | tuple[float, float], points: Mapping[str, int]) -> complex:
        """A place in the body's frame, as a scenario gives it: by its coordinates, or by one of the body's points."""
        return self.points[self.own(points[place])] if isinstance(place, str) else place_of(place)

    def own(self, point: int) -> int:
        """The body's point at a pin, which differs from the pin's where there is clearance."""
        return self.loose.get(point, point)

    def sketched(self, point: int, sketch: Vectors) -> complex:
        """Where any point is sketched, in the body's frame."""
        if self.index == GROUND:
            return complex(sketch[point])
        base, place = self.base
        return place + complex(sketch[point] - sketch[base]) * cmath.rect(1, -self.sketched_angle)

    def carry(self, motion: Motion, place: complex) -> Vectors:
        """Position, velocity and acceleration, shape (3, time), of a `place` in the body's frame."""
        if self.index == GROUND:
            return np.broadcast_to(np.array([[place], [0], [0]], dtype=complex), (3, len(motion)))
        (base, origin), (angle, spin, spin_up) = self.base, motion.angles[self.index]
        arm = (place - origin) * np.exp(1j * angle)
        result: Vectors = motion.points[base] + np.array([arm, 1j * spin * arm, (1j * spin_up - spin**2) * arm])
        return result

    def displacement(self, point: int, through: complex, direction: complex) -> Coordinate:
        """The coordinate of `point` along a line in the body's frame."""
        base, origin = self.base
        return Coordinate(self.index, GROUND, DISPLACEMENT, point, base, through - origin, direction)

    def outputs(self) -> Iterator[Output]:
        yield from motion_outputs(f"links/{self.name}", ANGULAR, self.name, lambda m: m.angles[self.index], elastic=2)

    def center_outputs(self) -> Iterator[Output]:
        if self.mass:
            group, words = f"links/{self.name}/center", f"the center of mass of {self.name}"
            yield from motion_outputs(group, LINEAR, words, lambda m: self.carry(m, self.center), vector=True)
