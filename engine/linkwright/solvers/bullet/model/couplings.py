"""PyBullet's form of each kind of joint that is not in the tree: an equation among the tree's joint coordinates."""

from collections.abc import Iterator
from functools import singledispatch
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.cams.slot import Slot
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
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.parts import Part
from linkwright.solvers.bullet.model.tracks import Track
from linkwright.solvers.bullet.model.tree import WORLD, Tree

_CANCELLED = 1e-13  # of the largest ratio: what rounding leaves at a joint that turns all the coupled bodies alike


class Coupling(NamedTuple):
    """Σ ratio × q = value over some `joints`, plus the lift of any `track`, in units of the mechanism's size. Its
    force is the reaction `reaction`, and turns each body of `arms` by that lever arm."""

    reaction: int
    joints: list[int]
    ratios: list[float]
    value: float
    arms: dict[int, float]
    track: Track | None = None


def couplings_of(mechanism: Mechanism, tree: Tree) -> list[Coupling]:
    """Teeth with backlash, and a follower that can jump, have a gap in place of theirs."""
    forms = (coupling for part in mechanism.parts for coupling in _form(part, mechanism, tree))
    return [coupling for coupling in forms if coupling.reaction >= 0]


@singledispatch
def _form(part: Part, mechanism: Mechanism, tree: Tree) -> Iterator[Coupling]:
    raise NotImplementedError(f"{type(part).__name__} has no form in PyBullet")


@_form.register
def _in_the_tree_or_a_force(
    part: Pin | Slider | Stop | Drive | Cylinder | Load | Spring | TorsionSpring, *_: object
) -> Iterator[Coupling]:
    yield from ()


@_form.register
def _gears(pair: Gears, mechanism: Mechanism, tree: Tree) -> Iterator[Coupling]:
    """Both wheels have one velocity at the pitch point (Willis's equation)."""
    (first, second), (near, far) = pair.wheels, pair.radii
    yield _rolling(
        mechanism, tree, pair.tangential, {first.index: -near, second.index: far, pair.carrier.index: near - far}
    )


@_form.register
def _belt(belt: Belt, mechanism: Mechanism, tree: Tree) -> Iterator[Coupling]:
    """One wheel takes up as much of a strand as the other pays out."""
    (first, second), near, far = belt.wheels, belt.radii[0] * (-1 if belt.crossed else 1), belt.radii[1]
    yield _rolling(
        mechanism, tree, belt.tangential, {first.index: -near, second.index: far, belt.carrier.index: near - far}
    )


@_form.register
def _rack(rack: Rack, mechanism: Mechanism, tree: Tree) -> Iterator[Coupling]:
    """The slide moves by the arc that the pinion turns through."""
    radius = rack.radius if rack.rides else -rack.radius
    turning = _rolling(mechanism, tree, rack.tangential, {rack.pinion.index: radius, rack.guide.index: -radius})
    joints, value = [*turning.joints, tree.driven[rack.slider.position]], turning.value + rack.start / mechanism.size
    yield turning._replace(joints=joints, ratios=[*turning.ratios, 1.0], value=value)


@_form.register
def _cam(cam: Cam, mechanism: Mechanism, tree: Tree) -> Iterator[Coupling]:
    """The follower has moved from its sketched place by the lift at the cam's angle."""
    turning = {cam.disk.index: float(cam.sense), cam.carrier.index: -float(cam.sense)}
    track = Track(cam.lift, *_in_joints(tree, turning), turning)
    if cam.slider:
        yield Coupling(cam.thrust, [tree.driven[cam.slider.position]], [1.0], cam.start / mechanism.size, {}, track)
    elif cam.rocker:
        arms = {cam.rocker.index: cam.arm, cam.carrier.index: -cam.arm}
        yield _rolling(mechanism, tree, cam.thrust, arms)._replace(track=track)


@_form.register
def _slot(slot: Slot, mechanism: Mechanism, tree: Tree) -> Iterator[Coupling]:
    """A carriage follows the pin. Its slide along the slot's axis works the one across it, as a wedge would."""
    along = tree.driven[slot.along]
    yield Coupling(slot.across, [along + 1], [1.0], 0.0, {}, Track(slot.lift, [along], [mechanism.size], 0.0, {}))


def _rolling(mechanism: Mechanism, tree: Tree, reaction: int, arms: dict[int, float]) -> Coupling:
    """The arcs that bodies turn through at their `arms`, from the sketched pose, add up to nothing."""
    joints, ratios, offset = _in_joints(tree, {body: arm / mechanism.size for body, arm in arms.items()})
    sketched = sum(arm * mechanism.bodies[body].sketched_angle for body, arm in arms.items())
    return Coupling(reaction, joints, ratios, sketched / mechanism.size - offset, arms)


def _in_joints(tree: Tree, arms: dict[int, float]) -> tuple[list[int], list[float], float]:
    """Σ arm × angle over some bodies, as Σ ratio × q over some joints, plus an offset."""
    ratios, offset = np.zeros(len(tree.joints)), 0.0
    for body, arm in arms.items():
        index = next(
            (i for i, joint in enumerate(tree.joints) if joint.body == body and joint.origin is not None), WORLD
        )
        while index != WORLD:
            joint = tree.joints[index]
            ratios[index] += 0.0 if joint.axis else arm * joint.sign
            offset, index = offset + arm * joint.twist, joint.parent
    joints = np.flatnonzero(np.abs(ratios) > _CANCELLED * np.abs(ratios).max())
    return joints.tolist(), ratios[joints].tolist(), offset
