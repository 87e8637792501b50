"""The one description of a mechanism that every solver reads: a graph of points, bodies and sliders.

All is SI and refers to other parts by index. Body 0 is the ground. A planar vector is the complex
number x + iy. Every point is a particle of its own, joined to each body that carries it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkwright.model.laws import Law
from linkwright.model.scenario import Scenario

GROUND = 0


class Bar(NamedTuple):
    """The section and material of a link that has both."""

    area: float
    second_moment: float
    fiber_distance: float
    youngs_modulus: float | None
    yield_strength: float | None


@dataclass(frozen=True)
class Body:
    """The ground or a link. `points` (by index) and `center` are in its own frame."""

    name: str
    points: dict[int, complex]
    sketched_angle: float = 0.0
    mass: float = 0.0
    center: complex = 0j
    inertia: float = 0.0
    bar: Bar | None = None


@dataclass(frozen=True)
class Track:
    """A slider. `point` runs from `through` along the unit vector `direction`, both in the frame of `guide`.

    With `link`, that body's angle is the guide's plus `link_angle`. The block's mass is in `point_masses`.
    """

    name: str
    point: int
    guide: int
    through: complex
    direction: complex
    friction: float
    damping: float
    link: int | None
    link_angle: float


class Coordinate(NamedTuple):
    """The angle of `body` less that of `reference`; or, where `slider` is not -1, that slider's position."""

    body: int = GROUND
    reference: int = GROUND
    slider: int = -1

    @property
    def linear(self) -> bool:
        return self.slider >= 0

    @property
    def unit(self) -> str:
        return "m" if self.linear else "rad"


@dataclass(frozen=True)
class Drive:
    """A motor or actuator. `start` is None where the sketch decides it.

    With a `law`, the coordinate is its start plus the law's travel. Without one, the torque or force is
    `effort - droop * speed`. Either way it stays within ±`limit`.
    """

    name: str
    coordinate: Coordinate
    start: float | None
    law: Law | None
    effort: float
    droop: float
    limit: float

    @property
    def exact(self) -> bool:
        """Whether the law holds whatever the load."""
        return self.law is not None and self.limit == np.inf

    @property
    def effort_name(self) -> str:
        return "force" if self.coordinate.linear else "torque"


@dataclass(frozen=True)
class Coil:
    """A spring and damper. `ends` are points; for a `torsion` spring, bodies. `free` is its slack length or angle."""

    name: str
    torsion: bool
    ends: tuple[int, int]
    stiffness: float
    free: float
    damping: float


@dataclass(frozen=True)
class Bearing:
    """Friction at the pin `point`, between two bodies (a slider's block turns with its guide).

    The Coulomb torque is `friction_radius` (coefficient times radius) times the size of the pin's force on
    the body `loaded`.
    """

    point: int
    bodies: tuple[int, int]
    loaded: int
    damping: float
    friction_radius: float


@dataclass(frozen=True, eq=False)
class Applied:
    """A load: a force on `point`, or a torque (the real part of `values`) on `body`. The other is -1.

    `values` are linear between the rows of `along`, which holds times, or with `over_angle` the first
    drive's angles. They repeat after `period` unless it is 0. A constant load has one row.
    """

    name: str
    point: int
    body: int
    along: NDArray[np.float64]
    values: NDArray[np.complex128]
    over_angle: bool
    period: float


@dataclass(frozen=True, eq=False)
class Mechanism:
    """A scenario's mechanism in numbers. Get it with `mechanism_of`."""

    scenario: Scenario
    points: tuple[str, ...]
    sketch: NDArray[np.complex128]
    point_masses: NDArray[np.float64]  # with sliders' blocks
    bodies: tuple[Body, ...]
    sliders: tuple[Track, ...]
    drives: tuple[Drive, ...]
    springs: tuple[Coil, ...]
    bearings: tuple[Bearing, ...]
    loads: tuple[Applied, ...]
    gravity: complex
    notes: tuple[str, ...] = ()  # on sketched points that were moved, and on lengths near a change point

    @cached_property
    def attachments(self) -> tuple[tuple[int, int], ...]:
        """Every (body, point) pair in which the body carries the point. Pin forces are listed in this order."""
        return tuple((index, point) for index, body in enumerate(self.bodies) for point in body.points)

    @cached_property
    def pins(self) -> frozenset[int]:
        """The points shared by two or more of links, sliders and the ground."""
        held = [point for _, point in self.attachments] + [slider.point for slider in self.sliders]
        return frozenset(np.flatnonzero(np.bincount(held) > 1).tolist())

    @cached_property
    def size(self) -> float:
        """A typical length: the longest span within one link, or else within the sketch."""
        spans = [abs(a - b) for body in self.bodies[1:] for a in body.points.values() for b in body.points.values()]
        return max(spans, default=0.0) or float(np.abs(self.sketch - self.sketch[0]).max()) or 1.0

    @cached_property
    def has_forces(self) -> bool:
        """Whether anything has mass or exerts a force."""
        inertial = self.point_masses.any() or any(body.mass or body.inertia for body in self.bodies)
        viscous = any(part.damping for part in self.bearings) or any(part.damping for part in self.sliders)
        return bool(inertial or viscous or self.springs or self.loads or any(d.law is None for d in self.drives))

    @cached_property
    def has_friction(self) -> bool:
        """Whether there is Coulomb friction."""
        return any(s.friction for s in self.sliders) or any(b.friction_radius for b in self.bearings)

    def scale(self, coordinate: Coordinate) -> float:
        """How much of a coordinate compares with one radian."""
        return self.size if coordinate.linear else 1.0

    @cached_property
    def mass(self) -> float:
        """A typical mass: all that moves, with each moment of inertia taken at the radius `size`."""
        return float(self.point_masses.sum() + sum(body.mass + body.inertia / self.size**2 for body in self.bodies))

    @cached_property
    def pace(self) -> float:
        """A typical rate in rad/s: the fastest stated speed, or else that of a pendulum of this size, or else 1."""
        paces = [max(abs(i.speed or 0), abs(i.velocity or 0) / self.size) for i in self.scenario.initial.values()]
        for drive in self.drives:
            scale = self.scale(drive.coordinate)
            if drive.law:
                paces += [drive.law.pace(0.0, scale), np.sqrt(abs(drive.law(np.zeros(1))[2, 0]) / scale)]
            elif drive.droop:
                paces.append(abs(drive.effort / drive.droop) / scale)
        return float(max(paces, default=0.0) or np.sqrt(abs(self.gravity) / self.size) or 1.0)

    @cached_property
    def friction_smoothing(self) -> float:
        """Coulomb friction is scaled by tanh(speed / this), in rad/s; for sliders, this times `size`."""
        return self.scenario.run.friction_smoothing or 1e-3 * self.pace
