"""What a rigid solver supplies to be integrated: its equations of motion, in coordinates of its own.

Lengths are in units of the mechanism's size, and inertia in `inertia_unit`, so that every coordinate is like an angle.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Vectors


def inertia_unit(mechanism: Mechanism) -> float:
    return (mechanism.mass or 1.0) * mechanism.size**2


class Dynamics(NamedTuple):
    """At some states: M ü = force + what the elements and the rows exert.

    `angles` and `points` are (item, 3, column). Each sample has a column with ü = 0, and then one for a unit rate of
    each coordinate. `loops` are constraints that the coordinates do not meet by themselves.
    """

    angles: Floats
    points: Vectors
    mass: Floats  # (sample, coordinate, coordinate)
    force: Floats  # (sample, coordinate): of gravity and of the velocities
    loops: Floats  # (sample, loop, 3 + coordinate): the gap, its two rates for ü = 0, and its gradient


class Loaded(NamedTuple):
    """Motion, with all that is exerted on it but gravity and the joints' reactions. Samples are on the last axis."""

    angles: Floats
    points: Vectors
    forces: Vectors  # at points
    pushes: Vectors  # on bodies, at their base points
    torques: Floats
    efforts: Floats  # of the force elements
    power: Floats

    @classmethod
    def empty(cls, mechanism: Mechanism, count: int) -> "Loaded":
        bodies, points = len(mechanism.bodies), len(mechanism.points)
        return cls(
            angles=np.empty((bodies, 3, count)),
            points=np.empty((points, 3, count), np.complex128),
            forces=np.empty((points, count), np.complex128),
            pushes=np.empty((bodies, count), np.complex128),
            torques=np.empty((bodies, count)),
            efforts=np.empty((len(mechanism.elements), count)),
            power=np.empty((3, count)),
        )


class Plant(Protocol):
    """A state is an array (2, coordinate) of positions and speeds. A `partition` says what its coordinates mean."""

    mechanism: Mechanism
    size: int  # how many coordinates
    loops: int
    driven: list[int]  # the coordinate of each drive that follows its law whatever the load
    partition: Any

    def dynamics(self, states: Floats) -> Dynamics:
        """At states of shape (2, coordinate, sample). Raises Halt if the links cannot close at one."""

    def reactions(self, loaded: Loaded, loops: Floats, blank: bool) -> Vectors:
        """Shape (reaction, sample), from the efforts in the `loops`. With `blank`, the indeterminate ones are NaN."""

    def state_of(self, motion: Motion) -> Floats:
        """The state at a motion's one sample."""

    def nears_dead_center(self, dynamics: Dynamics) -> bool:
        """A quick test of whether `repartition` may have anything to do."""

    def repartition(self, state: Floats, motion: Motion) -> bool:
        """Take other coordinates if these are nearing a dead center at that state, and say whether it did."""

    def check(self, inputs: Inputs, start: float, end: float, state_at: Callable[[float], Floats]) -> None:
        """Raise Halt if the motion cannot be trusted beyond this step."""

    def stored(self, partition: Any) -> Any:
        """A partition as numbers, arrays and lists of them."""

    def restored(self, stored: Any) -> Any:
        """The partition that was stored."""

    def close(self) -> None:
        """Free what it holds."""
