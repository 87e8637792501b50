"""A batch of trial linkages: the unknowns of the search."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from linkwright.design.synthesis.search.loops import TINY, Loop
from linkwright.numerics.compiled import Floats, Vectors


@dataclass(frozen=True)
class Designs:
    """Linkages of one kind of loop, each at its first target. Any leading axes count designs.

    The tracing point is at P = O2 + (A − O2) exp(i turn) + (P − A) exp(i turn of the coupler). That is linear in the
    three vectors, so they serve as unknowns beside the shape.
    """

    loop: Loop
    parameters: Floats
    """(..., 10): the shape; the crank's angle in the loop's frame; and x, y of O2, of A − O2 and of P − A."""
    turns: Floats
    """(..., targets): the crank's turn from the first target to each."""
    branch: Floats

    @staticmethod
    def of(
        loop: Loop, shape: Floats, start: Floats, vectors: Sequence[Any], turns: Floats, branch: Floats
    ) -> "Designs":
        parts = [np.broadcast_to(part(vector), start.shape) for vector in vectors for part in (np.real, np.imag)]
        return Designs(loop, np.column_stack([shape, start, *parts]), turns, branch)

    def __len__(self) -> int:
        return len(self.parameters)

    def __getitem__(self, rows: Any) -> "Designs":
        return Designs(self.loop, self.parameters[rows], self.turns[rows], self.branch[rows])

    def __add__(self, other: "Designs") -> "Designs":
        pairs = (self.parameters, other.parameters), (self.turns, other.turns), (self.branch, other.branch)
        return Designs(self.loop, *map(np.concatenate, pairs))

    @property
    def shape(self) -> Floats:
        return self.parameters[..., :3]

    @property
    def start(self) -> Floats:
        return self.parameters[..., 3]

    @property
    def pivot(self) -> Vectors:
        return self._vector(4)

    @property
    def crank(self) -> Vectors:
        return self._vector(6)

    @property
    def arm(self) -> Vectors:
        """P − A."""
        return self._vector(8)

    @property
    def frame(self) -> Vectors:
        """The factor that turns and scales the loop's frame into the task's."""
        frame: Vectors = self.crank * np.exp(-1j * self.start)
        return frame

    @property
    def rocker_pivot(self) -> Vectors:
        """O4, of a four-bar."""
        return self.pivot + self.frame * self.loop.lengths(self.shape)[..., -1]

    def _vector(self, column: int) -> Vectors:
        return self.parameters[..., column] + 1j * self.parameters[..., column + 1]

    def pins(self, turns: Floats) -> tuple[Vectors, Vectors]:
        """A and B (..., poses) in the loop's frame."""
        crank_pin = np.exp(1j * (self.start[..., None] + turns))
        return crank_pin, self.loop.output_pin(self.shape, self.branch, crank_pin)

    def tracing_point(self, crank_pin: Vectors, output_pin: Vectors) -> Vectors:
        """P (..., poses) in the task's frame. The first pose must be the first target's."""
        crank, coupler = rotations(crank_pin), rotations(output_pin - crank_pin)
        return self.pivot[..., None] + self.crank[..., None] * crank + self.arm[..., None] * coupler

    def points(self, turns: Floats) -> tuple[Vectors, Vectors, Vectors]:
        """A, B and P (..., poses) in the task's frame. The first turn must be zero."""
        pins, pivot, frame = self.pins(turns), self.pivot[..., None], self.frame[..., None]
        return pivot + frame * pins[0], pivot + frame * pins[1], self.tracing_point(*pins)


def rotations(link: Vectors) -> Vectors:
    """A link's turn from its first pose to each, as unit numbers."""
    return link * (1 / (link[..., :1] + TINY))
