"""Rigid motion, as both rigid solvers return it, and what such a solver can do."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Protocol, Self

import numpy as np

from linkwright.compiled import Floats, Vectors
from linkwright.model.inputs import Inputs
from linkwright.model.mechanism import GROUND, Coordinate, Mechanism


@dataclass(frozen=True, eq=False)
class Forces:
    """Constraint forces and the work done. Time is the last axis. An indeterminate force is NaN."""

    pins: Vectors  # (attachment, time): the point's force on the body, in the order of Mechanism.attachments
    normals: Floats  # (slider, time): on the block, along the line turned +90°
    moments: Floats  # (slider, time): on a prismatic joint's link
    efforts: Floats  # (drive, time): torque on the link, or force on the block
    loads: Vectors  # (load, time): a force, or a torque as the real part
    loss: Floats  # (time,): the power lost to friction and damping
    work: Floats  # (3, time): since the start, by motors, by loads, and lost to friction and damping


@dataclass(frozen=True, eq=False)
class Motion:
    """The mechanism at a row of times. The middle axis holds a value, its rate and its second rate."""

    time: Floats
    angles: Floats  # (body, 3, time), the ground included
    points: Vectors  # (point, 3, time)
    forces: Forces | None = None

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, which: Any) -> "Motion":
        """The motion at some of the times, picked by a slice or an index array."""
        forces = self.forces and Forces(*(getattr(self.forces, f.name)[..., which] for f in fields(Forces)))
        return Motion(self.time[which], self.angles[..., which], self.points[..., which], forces)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Several motions, one after another."""
        if len(parts) == 1:
            return parts[0]

        def chain(items: Sequence[Any], names: Sequence[str]) -> list[Any]:
            return [np.concatenate([getattr(item, name) for item in items], axis=-1) for name in names]

        forces = parts[0].forces and Forces(*chain([part.forces for part in parts], [f.name for f in fields(Forces)]))
        return replace(cls(*chain(parts, ("time", "angles", "points"))), forces=forces)


def carried(mechanism: Mechanism, motion: Motion, body: int, place: complex) -> Vectors:
    """Position, velocity and acceleration, shape (3, time), of a `place` in the frame of `body`."""
    if body == GROUND:
        return np.broadcast_to(np.array([[place], [0], [0]], dtype=complex), (3, len(motion)))
    point, local = next(iter(mechanism.bodies[body].points.items()))
    angle, speed, acceleration = motion.angles[body]
    arm = (place - local) * np.exp(1j * angle)
    result: Vectors = motion.points[point] + np.array([arm, 1j * speed * arm, (1j * acceleration - speed**2) * arm])
    return result


def coordinate_motion(mechanism: Mechanism, motion: Motion, coordinate: Coordinate) -> Floats:
    """A coordinate's value, rate and second rate, shape (3, time)."""
    if not coordinate.linear:
        return np.asarray(motion.angles[coordinate.body] - motion.angles[coordinate.reference])
    slider = mechanism.sliders[coordinate.slider]
    offset = motion.points[slider.point] - carried(mechanism, motion, slider.guide, slider.through)
    if slider.guide == GROUND:
        return np.asarray(offset * slider.direction.conjugate()).real
    angle, speed, _ = motion.angles[slider.guide]
    result: Floats = (offset * np.conj(slider.direction * np.exp(1j * angle))).real
    result[2] += speed**2 * result[0]
    return result


class RigidSolver(Protocol):
    """Advances a mechanism's rigid motion. It is built from the mechanism and the motion at its start."""

    halt: str | None
    """Why the motion cannot go on, once it cannot."""

    def advance(self, times: Floats, forces: bool = True) -> Motion:
        """The motion at `times`, which rise and begin no earlier than the last call ended.

        If the motion cannot go on, it holds only the times that were reached, and `halt` says why.
        """

    def apply(self, inputs: Inputs) -> None:
        """Use other inputs from the last time reached."""

    def move_to(self, state: Motion) -> None:
        """Go on from the one time, and the positions and velocities, in `state`."""

    def save(self) -> dict[str, Any]:
        """The whole state, as numbers, arrays and lists of them."""

    def restore(self, state: dict[str, Any]) -> None:
        """Return to a saved state."""

    def close(self) -> None:
        """Free what the solver holds."""
