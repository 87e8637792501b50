"""The kinematic diagram of a mechanism: the shapes of each of its parts."""

from collections.abc import Iterator, Mapping, Sequence
from functools import singledispatchmethod

import numpy as np

from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.cams.slot import Slot
from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.drives.cylinder import Cylinder
from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.forces.load import Load
from linkwright.mechanism.forces.spring import Spring, TorsionSpring
from linkwright.mechanism.joints.belts import Belt
from linkwright.mechanism.joints.gears import Gears
from linkwright.mechanism.joints.pin import Pin
from linkwright.mechanism.joints.racks import Rack
from linkwright.mechanism.joints.slider import Slider
from linkwright.mechanism.joints.stop import Stop
from linkwright.mechanism.parts import Part
from linkwright.numerics.compiled import Vectors
from linkwright.views.diagram import symbols, wheels
from linkwright.views.diagram.labels import labels_of
from linkwright.views.diagram.poses import Poses
from linkwright.views.diagram.shapes import Scene, Shape
from linkwright.views.reading import largest
from linkwright.views.roles import link_colors
from linkwright.views.style import ALERT, FAINT, INK, MUTED
from linkwright.views.thinning import corners

_MOST_LABELS = 24
_BELT_MARKS = 6
_STEM, _MARGIN = 4.0, 2.5  # in the scene's unit
_PLAIN_LINK, _WHITE, _STEEL = "#7b8794", "#ffffff", "#e4e7eb"


def scene_of(
    poses: Poses, behind: Sequence[Shape] = (), *, bare: bool = False, colors: Mapping[str, str] | None = None
) -> Scene:
    """The diagram of a mechanism, over some other shapes. A `bare` one has no labels, motors or loads.

    Links that `colors` does not name are gray. By default each has its usual color, unless stress takes its place.
    """
    low, high = corners(poses.points, *(shape.places for shape in behind))
    span, size = max((high - low).real, 1.3 * (high - low).imag), poses.mechanism.size
    if colors is None:
        colors = {} if poses.bars else link_colors(poses.mechanism)
    parts = _Parts(poses, min(max(span, size) / 75, size / 12), colors)
    own = [*parts.ground(), *parts.moving(), *(() if bare else parts.arrows()), *parts.pins()]
    if not bare and len(poses.points) <= _MOST_LABELS:
        own += labels_of(poses, own, parts.unit, {point: parts.footing(point) for point in parts.pivots})
    shapes = [shape._replace(places=shape.places[:1]) if _is_still(shape) else shape for shape in (*behind, *own)]
    room = _MARGIN * parts.unit * (1 + 1j)
    rollers = [(shape.places, shape.radius * parts.unit * (1 + 1j)) for shape in shapes if shape.radius > _MARGIN]
    rims = (places + side * reach for places, reach in rollers for side in (-1, 1))
    low, high = corners(*(shape.places for shape in shapes), *rims)
    return Scene(shapes, parts.unit, low - room, high + room)


def ghosts_of(poses: Poses) -> list[Shape]:
    """Faint outlines of the links, to show the undeformed mechanism behind a deformed one."""
    outlines = []
    for body in poses.mechanism.bodies[1:]:
        if body.members:
            outlines += [Shape(poses.undeformed[list(member.points)].T, FAINT, 0.25) for member in body.members]
        elif order := symbols.outline_order(np.array(list(body.points.values()))):
            ring = np.array(list(body.points))[order if len(order) == 2 else [*order, order[0]]]
            outlines.append(Shape(poses.undeformed[ring].T, FAINT, 0.25))
    return outlines


def _is_still(shape: Shape) -> bool:
    return shape.stress is None and bool((shape.places == shape.places[:1]).all())


def _tint(color: str) -> str:
    """A pale, see-through fill."""
    return f"{color}30"


class _Parts:
    """The shapes of each kind of part."""

    def __init__(self, poses: Poses, unit: float, colors: Mapping[str, str]) -> None:
        self.poses, self.mechanism, self.unit = poses, poses.mechanism, unit
        self.fixed = self.mechanism.bodies[GROUND].points
        self.colors = [colors.get(body.name, _PLAIN_LINK) for body in self.mechanism.bodies]
        self.neighbors: list[list[int]] = [[] for _ in poses.points]
        groups = [list(body.points) for body in self.mechanism.bodies[1:]]
        self.pistons = {cylinder.slider for cylinder in self.mechanism.all(Cylinder)}  # drawn with their cylinders
        # A cam's follower has its block at the end of a stem, clear of the cam.
        self.stems = {
            cam.slider: cam.design.outward * (wheels.clearance(cam) / unit + _STEM)
            for cam in self.mechanism.all(Cam)
            if cam.slider
        }
        for group in groups + [part.ends for part in self.mechanism.parts if isinstance(part, Spring | Cylinder)]:
            for point in group:
                self.neighbors[point] += [other for other in group if other != point]
        self.pivots = {point for point in self.fixed if self.neighbors[point] or point in self.mechanism.pins}

    def at(self, origin: Vectors, outline: Vectors, turn: Vectors | complex = 1) -> Vectors:
        """A symbol at a place in each frame."""
        return np.asarray(origin[:, None] + self.unit * np.reshape(turn, (-1, 1)) * outline)

    def axis(self, slider: Slider) -> Vectors:
        """The direction of a slider's guide in each frame."""
        return np.asarray(self.poses.turns[slider.guide] * slider.direction)

    def on_guide(self, slider: Slider, position: float = 0.0) -> Vectors:
        """Where a position along a slider's guide is in each frame."""
        return self.poses.placed(slider.guide, np.array([slider.through + slider.direction * position]))[:, 0]

    def footing(self, point: int) -> int:
        """1 for a pivot that stands on the ground, -1 for one that hangs from it."""
        directions = np.angle(self.poses.points[self.neighbors[point]] - self.poses.points[point])
        return -1 if self.neighbors[point] and np.sin(directions).mean() < -0.45 else 1

    def ground(self) -> Iterator[Shape]:
        for slider in self.mechanism.sliders:
            if slider.guide == GROUND and all(rack.slider is not slider for rack in self.mechanism.all(Rack)):
                first, last = self.travel(slider)
                heading = slider.direction * _upright(slider.direction)
                half = abs(last - first) / self.unit / 2
                yield Shape(
                    self.at(np.array([(first + last) / 2]), symbols.hatched(-half, half) - 1.3j, heading), MUTED
                )
        for point in self.fixed:
            place, turn = self.poses.points[point, :1], self.footing(point)
            if point in self.pivots:
                yield Shape(self.at(place, symbols.hatched(-2, 2) - 2.2j, turn), MUTED)
                yield Shape(self.at(place, symbols.PIVOT, turn), MUTED, fill=_STEEL)
            else:
                yield Shape(self.at(place, symbols.CROSS), MUTED)

    def travel(self, slider: Slider) -> tuple[complex, complex]:
        """The ends of a slider's guide, in the guide's frame."""
        along = ((self.poses.points[slider.point] - self.on_guide(slider)) / self.axis(slider)).real
        along = along + self.unit * self.stems.get(slider, 0)
        first, last = np.nanmin(along) - 3.2 * self.unit, np.nanmax(along) + 3.2 * self.unit
        return slider.through + first * slider.direction, slider.through + last * slider.direction

    def moving(self) -> Iterator[Shape]:
        mechanism = self.mechanism
        for part in mechanism.parts:
            yield from self.shapes(part)
        for slider in mechanism.sliders:
            bent = mechanism.bodies[slider.guide].name in self.poses.bars  # then the bar is the rail
            if slider.guide != GROUND and slider not in self.pistons and not bent:
                yield self.rail(slider)
        for index in sorted(range(1, len(mechanism.bodies)), key=lambda index: -len(mechanism.bodies[index].points)):
            if all(piston.guide != index for piston in self.pistons):
                yield from self.link(index)

    def arrows(self) -> Iterator[Shape]:
        yield from map(self.motor, self.mechanism.drives)
        yield from (self.load(load) for load in self.mechanism.all(Load) if load.name in self.poses.loads)

    @singledispatchmethod
    def shapes(self, part: Part) -> Iterator[Shape]:
        """A part's shapes that lie behind the links."""
        raise NotImplementedError(f"{type(part).__name__} has no drawing")

    @shapes.register
    def _in_front(self, part: Pin | Drive | Load) -> Iterator[Shape]:
        yield from ()

    @shapes.register
    def _block(self, slider: Slider) -> Iterator[Shape]:
        turn = self.axis(slider)
        block = self.at(self.poses.points[slider.point], symbols.BLOCK + self.stems.get(slider, 0), turn)
        if stem := self.stems.get(slider):
            yield Shape(self.at(self.poses.points[slider.point], np.array([0, stem]), turn), INK, 0.5)
        if slider not in self.pistons:
            yield Shape(block, INK, fill=_STEEL if slider.link is None else self.colors[slider.link])

    @shapes.register
    def _stop(self, stop: Stop) -> Iterator[Shape]:
        """A buffer at each limit, where the block's end or the link's side meets it."""
        along, sliders = stop.coordinate, {slider.position: slider for slider in self.mechanism.sliders}
        for way, limit in stop.gap.ends() if sliders.get(along) not in self.pistons else ():
            if slider := sliders.get(along):
                origin = self.on_guide(slider, limit + self.unit * self.stems.get(slider, 0))
                facing, clear = way * self.axis(slider), 2.0
            else:
                shape = self.mechanism.bodies[along.body].points
                pivot = along.point if along.point in shape else next(iter(shape))
                arm = 0.6 * max((place - shape[pivot] for place in shape.values()), key=abs) or 3.3 * self.unit
                reach = self.poses.turns[along.reference] * np.exp(1j * limit) * arm
                origin, facing, clear = self.poses.points[pivot] + reach, 1j * way * reach / abs(arm), 0.45
            yield Shape(self.at(origin, symbols.BUFFER - clear, facing), INK, fill=MUTED)

    @shapes.register
    def _cylinder(self, cylinder: Cylinder) -> Iterator[Shape]:
        yield from self.telescope(cylinder.ends, 1.3, self.colors[cylinder.slider.guide], _STEEL)

    def telescope(self, ends: list[int], radius: float, color: str, fill: str) -> Iterator[Shape]:
        """A barrel at the first end, and a piston whose rod reaches the second."""
        first, last = self.poses.points[ends]
        barrel, stems = symbols.telescope(first, last, radius * self.unit)
        yield Shape(barrel, color, 0.3, fill)
        yield from (Shape(stem, INK, 0.4) for stem in stems)

    def outlined(self, outline: wheels.Outline) -> Shape:
        color = self.colors[outline.body]
        return Shape(self.poses.placed(outline.body, outline.places), color, fill=_tint(color) * outline.filled)

    @shapes.register
    def _gears(self, pair: Gears) -> Iterator[Shape]:
        """All pairs are drawn with the first, as they may share wheels."""
        pairs = self.mechanism.all(Gears)
        yield from map(self.outlined, wheels.gear_outlines(pairs if pair is pairs[0] else ()))

    @shapes.register
    def _belt(self, belt: Belt) -> Iterator[Shape]:
        """With marks that run along it."""
        yield from map(self.outlined, wheels.pulley_outlines(belt))
        loop, carrier, turns = wheels.belt_loop(belt), belt.carrier.index, self.poses.turns
        yield Shape(self.poses.placed(carrier, loop), INK, 0.3)
        turned = np.unwrap(np.nan_to_num(np.angle(turns[belt.wheels[0].index] * turns[carrier].conj())))
        for mark in wheels.along_loop(loop, belt.radii[0] * turned, _BELT_MARKS):
            yield Shape(self.poses.placed(carrier, mark[:, None]), INK, fill=INK, radius=0.35)

    @shapes.register
    def _rack(self, rack: Rack) -> Iterator[Shape]:
        yield self.outlined(wheels.pinion_outline(rack))
        slider, points = rack.slider, self.poses.points
        axis, origin = self.axis(slider), self.on_guide(slider) if rack.rides else points[slider.point]
        meshing = np.append(((points[rack.center] - origin) / axis).real, [] if rack.rides else 0)
        gap = rack.along + (rack.start if rack.rides else -rack.start)
        bar = wheels.rack_bar(rack, gap, np.nanmin(meshing), np.nanmax(meshing))
        yield Shape(origin[:, None] + axis[:, None] * bar, MUTED, fill=_STEEL)

    @shapes.register
    def _cam(self, cam: Cam) -> Iterator[Shape]:
        yield from map(self.outlined, wheels.cam_outlines(cam))
        follower, place, turn = cam.follower, self.poses.points[cam.point], self.poses.turns[cam.carrier.index]
        if follower.roller:
            yield Shape(place[:, None], INK, fill=_WHITE, radius=follower.roller / self.unit)
        elif follower.roller is None:
            if cam.rocker:
                turn = self.poses.turns[cam.rocker.index] * np.exp(-1j * cam.start / cam.arm)
            right, left = np.array(cam.design.face()) / self.unit
            pad = np.array([0, 0, 0.9, 0.9]) + 1j * np.array([min(right, 0) - 1, max(left, 0) + 1])[[0, 1, 1, 0]]
            yield Shape(self.at(place, pad, turn * follower.face), INK, fill=_STEEL)

    @shapes.register
    def _slot(self, slot: Slot) -> Iterator[Shape]:
        line, color = slot.center_line(np.linspace(0, slot.length, 61)), self.colors[slot.guide]
        yield from (Shape(self.poses.placed(slot.guide, line), *style) for style in ((color, 2.1), (_WHITE, 1.6)))

    @shapes.register
    def _spring(self, spring: Spring) -> Iterator[Shape]:
        first, last = self.poses.points[spring.ends]
        element = spring.element
        coil = not spring.gas and bool(element.stiffness or element.curve or not element.damping)
        if spring.gas or element.damping:
            yield from self.telescope(spring.ends, 0.7, INK, MUTED if spring.gas else _WHITE)
        if coil:
            yield Shape(symbols.spring(first, last, self.unit), width=0.22)

    @shapes.register
    def _torsion_spring(self, spring: TorsionSpring) -> Iterator[Shape]:
        second, first = spring.element.coordinate[:2]
        yield Shape(self.at(self.hub(first, second), symbols.SPIRAL, self.poses.turns[max(first, second)]), width=0.2)

    def rail(self, slider: Slider) -> Shape:
        """A moving guide, with a strut to the nearest point of its link."""
        first, last = self.travel(slider)
        own = np.array(list(self.mechanism.bodies[slider.guide].points.values()))
        feet = first + (last - first) * np.clip(((own - first) / (last - first)).real, 0, 1)
        nearest = np.abs(own - feet).argmin()
        outline = np.array([first, last, feet[nearest], own[nearest]])
        return Shape(self.poses.placed(slider.guide, outline), self.colors[slider.guide], 0.5)

    def link(self, index: int) -> Iterator[Shape]:
        body, color = self.mechanism.bodies[index], self.colors[index]
        points, local = np.array(list(body.points)), np.array(list(body.points.values()))
        if bars := self.poses.bars.get(body.name):
            yield from (Shape(bent.places, INK, 1.3) for bent in bars if bent.stress is not None)
            yield from (Shape(bent.places, color, 1.0, stress=bent.stress) for bent in bars)
        elif body.members:
            yield from (Shape(self.poses.points[list(member.points)].T, color, 0.85) for member in body.members)
        elif body.outline:
            yield Shape(self.poses.placed(index, np.array(body.outline)), color, 0.4, _tint(color))
        elif np.abs(local - local[0]).max() == 0:
            hub = self.poses.points[points[0]]
            yield Shape(hub[:, None], color, 0.4, _tint(color), radius=2.3)
            yield Shape(self.at(hub, np.array([0, 2.3]), self.poses.turns[index]), color, 0.4)
        else:
            outline = self.poses.points[points[symbols.outline_order(local)]].T
            yield Shape(outline, color, 0.85) if outline.shape[1] == 2 else Shape(outline, color, 0.6, _tint(color))

    def hub(self, first: int, second: int) -> Vectors:
        """The pin between two bodies; if there is none, the middle of the one that moves."""
        one, other = (self.mechanism.bodies[body].points for body in (first, second))
        points = [point for point in one if point in other][:1] or list(other if first == GROUND else one)
        return np.asarray(self.poses.points[points].mean(axis=0))

    def motor(self, drive: Drive) -> Shape:
        """An arrow that points the way the motor first moves."""
        (body, reference, _, point, _, _, direction, _), sense = drive.coordinate, self.poses.senses[drive.name]
        if drive.coordinate.linear:
            turn = self.poses.turns[body] * direction
            tail = self.poses.points[point] + self.unit * turn * (2.3j * _upright(direction) - 2 * sense)
            return Shape(symbols.arrow(tail, 4 * self.unit * sense * turn, self.unit), width=0.22)
        arc = symbols.turning_arrow(3.0)
        return Shape(self.at(self.hub(body, reference), arc if sense > 0 else -arc.conj()), width=0.22)

    def load(self, load: Load) -> Shape:
        """An arrow whose size follows the load."""
        share = self.poses.loads[load.name] / (largest(load.values) or 1.0)
        if load.point is not None:
            return Shape(symbols.arrow(self.poses.points[load.point], 8 * self.unit * share, self.unit), ALERT, 0.3)
        middle = self.poses.points[list(self.mechanism.bodies[load.body or GROUND].points)].mean(axis=0)
        arc = symbols.turning_arrow(3.0)
        arcs = share.real[:, None] * np.where(share.real[:, None] >= 0, arc, arc.conj())
        return Shape(middle[:, None] + self.unit * arcs, ALERT, 0.3)

    def pins(self) -> Iterator[Shape]:
        """A ring where parts turn on each other, a dot at any other point, and a ball for a point mass."""
        holders = np.bincount([point for _, point in self.mechanism.attachments], minlength=len(self.poses.points))
        for slider in self.mechanism.sliders:
            holders[slider.point] += (
                slider.link is None or slider.point not in self.mechanism.bodies[slider.link].points
            )
        for pin in self.mechanism.twins.values():  # a wider ring is a bore with clearance
            yield Shape(self.poses.points[pin, :, None], INK, 0.22, _WHITE, radius=1.05)
        for point in np.argsort(holders, kind="stable"):
            place = self.poses.points[point, :, None]
            if self.mechanism.point_masses[point] > sum(s.mass for s in self.mechanism.sliders if s.point == point):
                yield Shape(place, INK, fill=FAINT, radius=1.5)
            if holders[point] > 1 or point in self.pivots:
                yield Shape(place, INK, 0.22, _WHITE, radius=0.65)
            elif point not in self.fixed and point not in self.mechanism.twins.values():
                yield Shape(place, INK, fill=INK, radius=0.4)


def _upright(direction: complex) -> int:
    """The sign that makes a guide's direction point to the right, so that its hatching lies below."""
    return 1 if direction.real >= 0 else -1
