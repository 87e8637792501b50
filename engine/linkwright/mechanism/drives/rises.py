"""The standard laws of a rise from rest to rest, and programs made of them. Motors and cams share both.

Every law is a chain of pieces, each a polynomial plus a sine. A corner between two belongs to the one before it.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.lifts import DEGREE, on_piece
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import ROUNDING


@dataclass(frozen=True, eq=False)
class Program:
    """A displacement s(x) from 0. Between two `corners`, where u runs from 0 to 1, it is

        Σ coefficients[k] × u^k + amplitude × sin(frequency × u + phase).

    Any derivative may jump at a corner. Beyond the first and the last, s holds still.
    """

    corners: Floats  # (piece + 1,)
    coefficients: Floats  # (piece, DEGREE + 1)
    waves: Floats  # (piece, 3): amplitude, frequency, phase

    def __call__(self, x: Floats) -> Floats:
        """s and its first three derivatives, shape (4, x)."""
        x = np.asarray(x, float)
        piece = np.searchsorted(self.corners, x - ROUNDING * np.abs(x)) - 1
        inside = (x >= self.corners[0]) & (piece < len(self.waves))
        piece = np.clip(piece, 0, len(self.waves) - 1)
        width = np.diff(self.corners)[piece]
        u = np.clip((x - self.corners[piece]) / width, 0.0, 1.0)
        by_u = on_piece((0.0, 1.0, *self.waves[piece].T, *self.coefficients[piece].T), u)
        result = np.array([value / width**order for order, value in enumerate(by_u)])
        result[1:] *= inside
        return result


class Segment(NamedTuple):
    """A move by `rise`, with the law of that name, while the argument advances by `over`."""

    law: str
    over: float
    rise: float = 0.0


def program_of(segments: Iterable[Segment]) -> Program:
    """Segments one after another, from s(0) = 0."""
    corners, coefficients, waves, reached = [np.zeros(1)], [], [], 0.0
    for law, over, rise in segments:
        unit = RISES[law]
        corners.append(corners[-1][-1] + over * unit.corners[1:])
        coefficients.append(rise * unit.coefficients + reached * np.eye(1, DEGREE + 1))
        waves.append(unit.waves * [rise, 1.0, 1.0])
        reached += rise * (law != "dwell")
    return Program(np.concatenate(corners), np.vstack(coefficients), np.vstack(waves))


def _polynomial(*coefficients: float) -> Program:
    return Program(np.array([0.0, 1.0]), np.pad([coefficients], ((0, 0), (0, DEGREE + 1 - len(coefficients)))), _FLAT)


def _integrated(*pieces: tuple[float, float, float]) -> Program:
    """The unit rise whose acceleration follows a sine, piece by piece: (width, first angle, last angle), in quarter
    turns. Where the angle stands still the acceleration is constant."""
    coefficients, waves = np.zeros((len(pieces), DEGREE + 1)), np.zeros((len(pieces), 3))
    place = speed = 0.0
    for row, (width, first, last) in enumerate(pieces):
        phase, frequency = first * math.pi / 2, (last - first) * math.pi / 2
        amplitude = -((width / frequency) ** 2) if frequency else 0.0
        constant, slope = place - amplitude * math.sin(phase), speed * width - amplitude * frequency * math.cos(phase)
        square = 0.0 if frequency else round(math.sin(phase)) * width**2 / 2
        coefficients[row, :3], waves[row] = (constant, slope, square), (amplitude, frequency, phase)
        place = constant + slope + square + amplitude * math.sin(frequency + phase)
        speed = (slope + 2 * square + amplitude * frequency * math.cos(frequency + phase)) / width
    corners = np.cumsum([0.0, *(piece[0] for piece in pieces)])
    return Program(corners / corners[-1], coefficients / place, waves / [place, 1.0, 1.0])


_FLAT = np.zeros((1, 3))

# Each law's rise by 1 over 0 ≤ x ≤ 1; a dwell's is 0. The first three moves have jumps in their acceleration.
RISES: dict[str, Program] = {
    "dwell": _polynomial(0.0),
    "parabolic": _integrated((1, 1, 1), (1, 3, 3)),
    "trapezoidal": _integrated((1, 1, 1), (1, 2, 2), (1, 3, 3)),  # in speed, by thirds
    "harmonic": _integrated((1, 1, 3)),
    "cycloidal": _integrated((1, 0, 4)),
    "modified_sine": _integrated((1, 0, 1), (6, 1, 3), (1, 3, 4)),
    "modified_trapezoid": _integrated((1, 0, 1), (2, 1, 1), (2, 1, 3), (2, 3, 3), (1, 3, 4)),
    "polynomial_345": _polynomial(0.0, 0.0, 0.0, 10.0, -15.0, 6.0),
    "polynomial_4567": _polynomial(0.0, 0.0, 0.0, 0.0, 35.0, -84.0, 70.0, -20.0),
}
