"""PyBullet's form of each kind of joint that is not in the tree: an equation among the tree's joint coordinates."""

from collections.abc import Iterator
from functools import singledispatch
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.drives.cylinder import Cylinder
from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.forces.load import Load
from linkwright.mechanism.forces.spring import Spring, TorsionSpring
from linkwright.mechanism.joints.gears import Gears
from linkwright.mechanism.joints.pin import Pin
from linkwright.mechanism.joints.slider import Slider
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.parts import Part
from linkwright.solvers.bullet.tree import WORLD, Tree

_CANCELLED = 1e-13  # of the largest ratio: what rounding leaves at a joint that turns all the coupled bodies alike


class Coupling(NamedTuple):
    """Σ ratio × q = value over some `joints`, in units of the mechanism's size. Its force is the reaction `reaction`,
    and turns each body of `arms` by that lever arm."""

    reaction: int
    joints: list[int]
    ratios: list[float]
    value: float
    arms: dict[int, float]


def couplings_of(mechanism: Mechanism, tree: Tree) -> list[Coupling]:
    return [coupling for part in mechanism.parts for coupling in _form(part, mechanism, tree)]


@singledispatch
def _form(part: Part, mechanism: Mechanism, tree: Tree) -> Iterator[Coupling]:
    raise NotImplementedError(f"{type(part).__name__} has no form in PyBullet")


@_form.register
def _in_the_tree_or_a_force(
    part: Pin | Slider | Drive | Cylinder | Load | Spring | TorsionSpring, *_: object
) -> Iterator[Coupling]:
    yield from ()


@_form.register
def _gears(pair: Gears, mechanism: Mechanism, tree: Tree) -> Iterator[Coupling]:
    """Both wheels have one velocity at the pitch point (Willis's equation)."""
    (first, second), (near, far) = pair.wheels, pair.radii
    yield _rolling(
        mechanism, tree, pair.tangential, {first.index: -near, second.index: far, pair.carrier.index: near - far}
    )


def _rolling(mechanism: Mechanism, tree: Tree, reaction: int, arms: dict[int, float]) -> Coupling:
    """The arcs that bodies turn through at their `arms`, from the sketched pose, add up to nothing."""
    ratios, value = np.zeros(len(tree.joints)), 0.0
    for body, arm in arms.items():
        value += arm * mechanism.bodies[body].sketched_angle
        index = next(
            (i for i, joint in enumerate(tree.joints) if joint.body == body and joint.origin is not None), WORLD
        )
        while index != WORLD:
            joint = tree.joints[index]
            ratios[index] += 0.0 if joint.axis else arm * joint.sign
            value, index = value - arm * joint.twist, joint.parent
    joints = np.flatnonzero(np.abs(ratios) > _CANCELLED * np.abs(ratios).max())
    return Coupling(reaction, joints.tolist(), (ratios[joints] / mechanism.size).tolist(), value / mechanism.size, arms)
