"""Outputs: the histories that a part declares. Results, figures, checks, sweeps and co-simulation loop over them."""

from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.motion import Forces, Motion
from linkwright.numerics.series import Block, Series, vectors

ANGULAR = ("angle", "rad"), ("angular_velocity", "rad/s"), ("angular_acceleration", "rad/s^2")
LINEAR = ("position", "m"), ("velocity", "m/s"), ("acceleration", "m/s^2")


class Needs(IntEnum):
    """What a solver must have found before an output can be read. Each level includes those before it."""

    POSITIONS = 0
    VELOCITIES = 1
    ACCELERATIONS = 2
    FORCES = 3


class Output(NamedTuple):
    """A history at `path` within a solver's group. `read` gives its values, which are complex for a `vector`."""

    path: str
    units: str
    long_name: str
    needs: Needs
    read: Callable[[Motion], Any]
    vector: bool = False
    elastic: bool = False  # whether the elastic frame gives it too

    def series(self, motion: Motion) -> Series:
        if self.vector:
            return vectors(self.read(motion), self.units, self.long_name)
        return Series(np.ascontiguousarray(self.read(motion).real), self.units, self.long_name)


def motion_outputs(
    group: str,
    leaves: tuple[tuple[str, str], ...],
    of: str,
    read: Callable[[Motion], Any],
    vector: bool = False,
    elastic: int = 0,
) -> Iterator[Output]:
    """A value and its rates, from the rows that `read` gives. The elastic frame gives the first `elastic` of them."""
    for order, (leaf, units) in enumerate(leaves):

        def row(motion: Motion, order: int = order) -> Any:
            return read(motion)[order]

        words = f"{leaf.replace('_', ' ')} of {of}"
        yield Output(f"{group}/{leaf}", units, words, Needs(order), row, vector, order < elastic)


def force_output(path: str, units: str, long_name: str, read: Callable[[Forces], Any], **flags: bool) -> Output:
    """An output that is read from the forces alone."""
    return Output(path, units, long_name, Needs.FORCES, lambda motion: read(forces_of(motion)), **flags)


def forces_of(motion: Motion) -> Forces:
    assert motion.forces is not None
    return motion.forces


class Readings(Mapping[str, Series]):
    """The outputs of a motion by path, after the datasets in `others`. Each is computed when it is read."""

    def __init__(self, outputs: Mapping[str, Output], motion: Motion, others: Block | None = None) -> None:
        self._outputs, self._motion, self._others = outputs, motion, others or {}

    def __getitem__(self, path: str) -> Series:
        return self._others.get(path) or self._outputs[path].series(self._motion)

    def __contains__(self, path: object) -> bool:
        return path in self._outputs or path in self._others

    def __iter__(self) -> Iterator[str]:
        yield from self._others
        yield from self._outputs

    def __len__(self) -> int:
        return len(self._others) + len(self._outputs)
