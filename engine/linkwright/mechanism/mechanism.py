"""The one description of a mechanism that every solver reads.

It is a graph: every point is a particle of its own, joined to each body that carries it, and parts add constraints
and forces between them. There is no class for any kind of linkage.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.bodies import Body
from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.cams.slot import Slot
from linkwright.mechanism.coordinates import DISPLACEMENT, Coordinate
from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.drives.targets import Target
from linkwright.mechanism.gaps import Gap
from linkwright.mechanism.joints.pin import Pin
from linkwright.mechanism.joints.slider import Slider
from linkwright.mechanism.lifts import LiftTable
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import LINEAR, Needs, Output, motion_outputs
from linkwright.mechanism.parts import Constraint, Curve, Element, Input, Part, Transfer, Travel
from linkwright.mechanism.ratios import Ratio
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.precision import HALF_DIGITS
from linkwright.scenario.coordinates import Named
from linkwright.scenario.scenario import file_of, stated_key
from linkwright.scenario.schema.fields import Units

Kind = TypeVar("Kind", bound=Part)

_SMOOTHING = 1e-3  # of the pace: slow enough to leave sliding friction whole, fast enough not to make it stiff


class InitialValue(NamedTuple):
    """A coordinate's value (order 0) or rate (order 1) at the start, as the scenario states it at `key`."""

    key: str
    coordinate: Coordinate
    order: int
    value: float


class Corners(NamedTuple):
    """Rising values of a coordinate. With a `period` they repeat, and the last is the first again."""

    along: Floats
    period: float


@dataclass(frozen=True, eq=False)
class Mechanism:
    """A scenario's mechanism in numbers. Get it with `mechanism_of`."""

    points: tuple[str, ...]
    sketch: Vectors
    point_masses: Floats  # with sliders' blocks
    bodies: tuple[Body, ...]
    attachments: tuple[tuple[int, int], ...]  # every (body, point) pair in which the body carries the point
    parts: tuple[Part, ...]
    constraints: tuple[Constraint, ...]
    transfers: tuple[Transfer, ...]
    elements: tuple[Element, ...]  # the drives' come first
    travels: tuple[Travel, ...]
    gravity: complex
    initial: tuple[InitialValue, ...]
    smoothing: float | None  # the stated speed below which Coulomb friction fades
    units: Units  # in which messages give numbers
    files: Mapping[str, str]  # dotted key -> the file that wrote it
    notes: tuple[str, ...] = ()  # on how the sketch and the tables were taken
    gaps: tuple[Gap, ...] = ()
    derived: int = 0  # how many reactions follow those of the constraints
    twins: Mapping[int, int] = field(default_factory=dict)  # a link's own point at a loose pin -> the pin's point
    ideal: "Mechanism | None" = None  # the same with no gaps, if it has any: joints fit, and stops do nothing
    latent: tuple[Gap, ...] = ()  # those that an ideal mechanism leaves out
    ratios: tuple[Ratio, ...] = ()
    targets: tuple[Target, ...] = ()  # their drives stand still until `assemble_to_follow` gives them their laws

    def blame(self, key: str, message: str) -> InputError:
        """The error for a fault at `key`, naming the file that wrote it."""
        return InputError(message, self.stated(key), file_of(self.stated(key), self.files))

    def stated(self, key: str) -> str:
        """A key as the user knows it, which for a cylinder's parts is the cylinder's."""
        return stated_key(key, [part.name for part in self.parts if part.group == "cylinders"])

    def all(self, kind: type[Kind]) -> tuple[Kind, ...]:
        return tuple(part for part in self.parts if isinstance(part, kind))

    @cached_property
    def sliders(self) -> tuple[Slider, ...]:
        return self.all(Slider)

    @cached_property
    def drives(self) -> tuple[Drive, ...]:
        return self.all(Drive)

    @cached_property
    def pins(self) -> frozenset[int]:
        """The points shared by two or more of links, sliders and the ground."""
        return frozenset(pin.point for pin in self.all(Pin))

    @property
    def reaction_count(self) -> int:
        return len(self.attachments) + len(self.constraints) + self.derived

    @cached_property
    def coordinates(self) -> dict[Coordinate, str]:
        """Every link's angle and the position of every slider or slot's pin, by their keys. A link may float in
        the clearance of its pins, so the x and y of its points there follow."""
        angles = {Coordinate(body.index): f"links.{body.name}" for body in self.bodies[1:]}
        slots = {slot.along: slot.key for slot in self.all(Slot)}
        places = {
            Coordinate(kind=DISPLACEMENT, point=own, direction=axis): f"joints.{self.points[pin]}"
            for own, pin in self.twins.items()
            for axis in (1 + 0j, 1j)
        }
        return angles | {slider.position: slider.key for slider in self.sliders} | slots | places

    @cached_property
    def lifted(self) -> tuple[Coordinate, ...]:
        """The coordinates of constraints and gaps that have a lift."""
        sums = [constraint.terms for constraint in self.constraints] + [gap.terms for gap in self.gaps]
        return tuple(c for terms in sums for _, c in terms if c.lift)

    @cached_property
    def lifts(self) -> LiftTable:
        shares = (share for cam in self.all(Cam) for share in cam.shares)
        return LiftTable(c.lift for c in (*self.lifted, *shares) if c.lift)

    @cached_property
    def transmissions(self) -> tuple[Constraint, ...]:
        """The constraints that tie several coordinates together, for which a whole turn is not the same as none."""
        return tuple(constraint for constraint in self.constraints if len(constraint.terms) > 1)

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """By key, one for each part whose effort is tabled. A part's curves share their rows."""
        return {element.key: element.curve for element in self.elements if element.curve}

    def without_rotors(self, link: Body) -> Body:
        """A link with its own inertia alone."""
        rotors = sum(drive.reflected_inertia for drive in self.drives if drive.coordinate.body == link.index)
        return replace(link, inertia=max(link.inertia - rotors, 0.0)) if rotors else link

    @cached_property
    def corners(self) -> dict[Coordinate, list[Corners]]:
        """By each coordinate over which an effort is tabled or a lift is given, where those are not smooth."""
        found = defaultdict[Coordinate, list[Corners]](list)
        for curve in self.curves.values():
            if curve.over:
                found[curve.over].append(Corners(np.unique(curve.along), curve.period))
        for coordinate in self.lifted:
            if lift := coordinate.lift:
                found[coordinate.argument].append(Corners(lift.corners, lift.period))
        return dict(found)

    @cached_property
    def arguments(self) -> tuple[Coordinate, ...]:
        """The coordinates over which efforts are tabled."""
        return tuple(dict.fromkeys(curve.over for curve in self.curves.values() if curve.over))

    @cached_property
    def watched(self) -> dict[str, Coordinate]:
        """By a part's key, the coordinate over which it is tabled, or that has only so much travel."""
        tabled = {key: curve.over for key, curve in self.curves.items() if curve.over}
        return tabled | {travel.key: travel.coordinate for travel in self.travels}

    @cached_property
    def inputs(self) -> dict[str, Input]:
        """What a controller may set, by path: the drives' first."""
        parts = sorted(self.parts, key=lambda part: not isinstance(part, Drive))
        return {path: port for part in parts for path, port in part.inputs().items()}

    @cached_property
    def outputs(self) -> dict[str, Output]:
        """The histories of the links, the points and all parts, by path."""
        return {o.path: o for o in self._outputs() if o.needs < Needs.FORCES or self.has_forces}

    def outputs_for(self, motion: Motion) -> dict[str, Output]:
        """Those of `outputs` that can be read from a motion, which may lack its forces."""
        return {path: output for path, output in self.outputs.items() if motion.forces or output.needs < Needs.FORCES}

    def kinematic_outputs(self) -> dict[str, Output]:
        """The motion of the links, points and sliders, and the ratios that are asked for."""
        return {
            p: o
            for p, o in self.outputs.items()
            if p.startswith(("links/", "points/", "sliders/", "ratios/")) and o.needs < Needs.FORCES
        }

    def _outputs(self) -> Iterator[Output]:
        for body in self.bodies[1:]:
            yield from body.outputs()
        for point, name in enumerate(self.points):

            def read(motion: Motion, point: int = point) -> object:
                return motion.points[point]

            yield from motion_outputs(f"points/{name}", LINEAR, name, read, vector=True, elastic=2)
        for part in self.parts:
            yield from part.outputs()
        yield from (ratio.output() for ratio in self.ratios)

    def coordinate(self, named: Named) -> Coordinate:
        """The coordinate that a scenario names."""
        if named.axis:
            return self.bodies[0].displacement(self.points.index(named.name), 0j, 1j if named.axis == "y" else 1 + 0j)
        key = f"{named.group}.{named.name}"
        owned = {element.key: element.coordinate for element in self.elements}
        return (owned | {own: coordinate for coordinate, own in self.coordinates.items()})[key]

    @cached_property
    def size(self) -> float:
        """A typical length: the longest span within one link, or else within the sketch."""
        spans = [abs(a - b) for body in self.bodies[1:] for a in body.points.values() for b in body.points.values()]
        return max(spans, default=0.0) or float(np.abs(self.sketch - self.sketch[0]).max()) or 1.0

    def scale(self, coordinate: Coordinate) -> float:
        """How much of a coordinate compares with one radian."""
        return self.size if coordinate.linear else 1.0

    @cached_property
    def mass(self) -> float:
        """A typical mass: all that moves, with each moment of inertia taken at the radius `size`."""
        return float(self.point_masses.sum() + sum(body.mass + body.inertia / self.size**2 for body in self.bodies))

    @cached_property
    def has_forces(self) -> bool:
        """Whether anything has mass or exerts a force. Coulomb friction alone has nothing to press it."""
        exerting = (element.damping or not element.static for element in self.elements[len(self.drives) :])
        return bool(self.mass or self.gaps or any(exerting) or any(drive.law is None for drive in self.drives))

    @cached_property
    def has_friction(self) -> bool:
        """Whether there is Coulomb friction."""
        return any(element.static for element in self.elements)

    @cached_property
    def pace(self) -> float:
        """A typical rate in rad/s: the fastest stated speed, or else that of a pendulum of this size, or else 1."""
        paces = [abs(stated.value) / self.scale(stated.coordinate) for stated in self.initial if stated.order]
        for drive in self.drives:
            scale = self.scale(drive.coordinate)
            if drive.law:
                paces += [drive.law.pace(0.0, scale), np.sqrt(abs(drive.law(np.zeros(1))[2, 0]) / scale)]
            elif drive.element.damping:
                paces.append(abs(drive.element.effort / drive.element.damping) / scale)
        return float(max(paces, default=0.0) or np.sqrt(abs(self.gravity) / self.size) or 1.0)

    def instant(self, time: float) -> float:
        """A time as it is reported: zero if only rounding, or a solver's first probe, sets it apart from the start."""
        return 0.0 if time * self.pace < HALF_DIGITS else time

    def smoothing_speed(self, coordinate: Coordinate) -> float:
        """The rate of a coordinate below which Coulomb friction along it fades, in a solver where it cannot stick."""
        return (self.smoothing or _SMOOTHING * self.pace) * self.scale(coordinate)
