"""A spanning tree of a mechanism, with every motor and slider among its joints, and the pins left to close loops."""

import cmath
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from linkwright.mechanism.cams.slot import Slot
from linkwright.mechanism.coordinates import GROUND, Coordinate
from linkwright.mechanism.mechanism import Mechanism

WORLD = -1  # the ground, as a joint's parent


class Spot(NamedTuple):
    """A place in the frame of a joint."""

    joint: int
    place: complex


@dataclass(frozen=True)
class Joint:
    """A joint and the frame that it carries, which turns with the mechanism's body `body`.

    A hinge (`axis` is 0) turns its frame by sign * q. A slide moves it by q * `axis`, in the parent's frame,
    and holds it turned by `twist`.
    """

    parent: int
    anchor: complex
    body: int
    origin: complex | None = None  # in the body's own frame; None for a block or a carriage, which is no body
    point: int = -1  # a hinge's pin, or the point that a block or a carriage follows
    axis: complex = 0j
    twist: float = 0.0
    sign: float = 1.0
    slider: int = -1


class Loop(NamedTuple):
    """A pin that holds two spots together."""

    point: int
    one: Spot
    two: Spot


@dataclass
class Tree:
    """Joints are listed depth first, as PyBullet numbers them. A point's host carries its mass and loads."""

    joints: list[Joint] = field(default_factory=list)
    hosts: dict[int, Spot] = field(default_factory=dict)
    loops: list[Loop] = field(default_factory=list)
    driven: dict[Coordinate, int] = field(default_factory=dict)  # the joint whose q is this coordinate

    def root(self, joint: int) -> int:
        while joint != WORLD and self.joints[joint].parent != WORLD:
            joint = self.joints[joint].parent
        return joint


def grow_tree(mechanism: Mechanism) -> Tree:
    return _Grower(mechanism).finish()


class _Grower:
    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism, self.tree = mechanism, Tree()
        self.frames = {GROUND: Spot(WORLD, 0j)}  # body -> its joint, and that joint's origin in the body's frame
        self.motors = [d.coordinate for d in mechanism.drives if d.law is not None and not d.coordinate.linear]

    def finish(self) -> Tree:
        bodies, tree = self.mechanism.bodies, self.tree
        self._settle(GROUND, -1)
        while waiting := [body for body in range(len(bodies)) if body not in self.frames]:
            pins = ((body, point) for point in tree.hosts for body in waiting if point in bodies[body].points)
            body, point = next(pins, (waiting[0], -1))
            self._hinge(body, point, tree.hosts.get(point), GROUND)
        tree.loops = [part for loop in tree.loops for part in self._between_trees(loop)]
        return self._depth_first()

    def _add(self, joint: Joint) -> int:
        self.tree.joints.append(joint)
        if joint.slider >= 0:
            self.tree.driven[self.mechanism.sliders[joint.slider].position] = len(self.tree.joints) - 1
        return len(self.tree.joints) - 1

    def _spot(self, body: int, place: complex) -> Spot:
        return Spot(self.frames[body].joint, place - self.frames[body].place)

    def _carriage(self, body: int, point: int) -> Spot:
        """Two slides on `body` that follow a point and pass no force."""
        anchor = complex(self.mechanism.sketch[point]) if body == GROUND else 0j
        first = self._add(Joint(self.frames[body].joint, anchor, body, point=point, axis=1 + 0j))
        return Spot(self._add(Joint(first, 0j, body, point=point, axis=1j)), 0j)

    def _hinge(self, body: int, point: int, on: Spot | None, against: int, motor: Coordinate | None = None) -> None:
        """Add a body by its pin on a spot; or, with no pin to hang it on, by a carriage on the body `against`."""
        shape = self.mechanism.bodies[body].points
        own = point if on else next(iter(shape))
        on = on or self._carriage(against, own)
        sign = -1.0 if motor and motor.body != body else 1.0
        joint = self._add(Joint(*on, body, shape[own], point, sign=sign))
        if motor:
            self.tree.driven[motor] = joint
        self.frames[body] = Spot(joint, shape[own])
        self._settle(body, point)

    def _hold(self, point: int, spot: Spot) -> None:
        if point in self.tree.hosts:
            self.tree.loops.append(Loop(point, spot, self.tree.hosts[point]))
        else:
            self.tree.hosts[point] = spot

    def _settle(self, body: int, entry: int) -> None:
        """Hold a new body's points, and at once add all whose angle is tied to it, since no loop can tie angles."""
        bodies = self.mechanism.bodies
        for point, place in bodies[body].points.items():
            if point != entry:
                self._hold(point, self._spot(body, place))
        for motor in self.motors:
            other = {motor.body: motor.reference, motor.reference: motor.body}.get(body, GROUND)
            if other not in self.frames:
                pin = next((point for point in bodies[other].points if point in bodies[body].points), -1)
                self._hinge(other, pin, self._spot(body, bodies[body].points[pin]) if pin >= 0 else None, body, motor)
        for index, slider in enumerate(self.mechanism.sliders):
            if slider.position not in self.tree.driven and body in (slider.guide, slider.link):
                self._slide(index, body)
        for slot in self.mechanism.all(Slot):
            if slot.guide == body:
                rail = self._spot(body, slot.through)
                along = self.tree.driven[slot.along] = self._add(
                    Joint(*rail, body, point=slot.point, axis=slot.direction)
                )
                across = self._add(Joint(along, 0j, body, point=slot.point, axis=1j * slot.direction))
                self._hold(slot.point, Spot(across, 0j))

    def _slide(self, index: int, body: int) -> None:
        slider = self.mechanism.sliders[index]
        if slider.link is None or {slider.link, slider.guide} <= self.frames.keys():
            rail = self._spot(slider.guide, slider.through)
            block = self._add(Joint(*rail, slider.guide, point=slider.point, axis=slider.direction, slider=index))
            return self._hold(slider.point, Spot(block, 0j))
        place = self.mechanism.bodies[slider.link].points[slider.point]
        if body == slider.guide:
            child, origin, anchor, axis, twist = slider.link, place, slider.through, slider.direction, slider.link_angle
        else:
            axis = -slider.direction * cmath.rect(1, -slider.link_angle)
            child, origin, anchor, twist = slider.guide, slider.through, place, -slider.link_angle
        joint = self._add(Joint(*self._spot(body, anchor), child, origin, axis=axis, twist=twist, slider=index))
        self.frames[child] = Spot(joint, origin)
        return self._settle(child, -1)

    def _between_trees(self, loop: Loop) -> list[Loop]:
        """Bullet's direct solver is wrong for a constraint within one multibody, so a carriage closes such a loop."""
        if self.tree.root(loop.one.joint) != self.tree.root(loop.two.joint):
            return [loop]
        between = self._carriage(GROUND, loop.point)
        return [loop._replace(two=between), Loop(loop.point, between, loop.two)]

    def _depth_first(self) -> Tree:
        tree = self.tree

        def below(parent: int) -> Iterator[int]:
            for index, joint in enumerate(tree.joints):
                if joint.parent == parent:
                    yield index
                    yield from below(index)

        order = list(below(WORLD))
        new = {WORLD: WORLD} | {old: index for index, old in enumerate(order)}

        def moved(spot: Spot) -> Spot:
            return Spot(new[spot.joint], spot.place)

        return Tree(
            [replace(tree.joints[old], parent=new[tree.joints[old].parent]) for old in order],
            {point: moved(spot) for point, spot in tree.hosts.items()},
            [Loop(point, moved(one), moved(two)) for point, one, two in tree.loops],
            {coordinate: new[joint] for coordinate, joint in tree.driven.items()},
        )
