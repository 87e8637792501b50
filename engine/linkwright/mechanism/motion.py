"""Rigid motion, as both rigid solvers return it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from linkwright.mechanism.coordinates import DISPLACEMENT, GROUND, Coordinate, evaluate
from linkwright.numerics.compiled import Floats, Vectors

_STILL = 1e-12  # per second
INDETERMINATE = complex(np.nan, np.nan)  # a reaction that equilibrium cannot decide


@dataclass(frozen=True, eq=False)
class Forces:
    """Forces and the work done. Time is the last axis."""

    # (reaction, time): each attachment's force on its body; then, as a real part, each constraint's multiplier.
    reactions: Vectors
    efforts: Floats  # (element, time): along each force element's coordinate; the drives come first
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

    @property
    def at_rest(self) -> bool:
        """Whether nothing moves by more than rounding of its place in a second."""
        return all(np.abs(of[:, 1]).max() <= _STILL * np.abs(of[:, 0]).max() for of in (self.angles, self.points))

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

    def of(self, coordinate: Coordinate) -> Floats:
        """A coordinate's value, rate and second rate, shape (3, time)."""
        turns = coordinate.kind == DISPLACEMENT and coordinate.body != GROUND
        rotation = np.exp(1j * self.angles[coordinate.body, 0]) if turns else 1.0
        values = evaluate(coordinate, self.angles, self.points, rotation, slice(None))
        return np.array(coordinate.lift.along(*values) if coordinate.lift else values)
