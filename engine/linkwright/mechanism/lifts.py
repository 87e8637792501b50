"""A lift: a length that is a function of a coordinate, as a follower's is of its cam's angle.

Each piece is a polynomial plus a sine, as in `drives/rises.py`. A corner between two belongs to the piece that the
motion enters, so that both solvers give a sample there the same acceleration.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from linkwright.numerics.compiled import Floats, inline, stage

DEGREE = 7
START, WIDTH, AMPLITUDE, FREQUENCY, PHASE, CONSTANT = range(6)  # a piece's columns; the higher powers follow
NO_PIECES = np.empty((0, CONSTANT + DEGREE + 1))
AT_A_CORNER = 2e-9  # of a lift's span: this near a corner, neither solver's rounding may decide the side
LIFT = {"first_piece": np.int64, "end_piece": np.int64, "lift_period": np.float64}  # a lift's fields in a table

_NODES = (1 - np.cos(np.pi * np.arange(0.5, DEGREE + 1) / (DEGREE + 1))) / 2  # Chebyshev's, on [0, 1]
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_TO_TAIL = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _NODES - 1, DEGREE))[-1]
_FITTED = 1e-10  # of a function's peak: the last Chebyshev term of a piece that follows it
_SPLITS, _MOST_SPLITTINGS = 4, 5


@inline
def on_piece(piece: Any, x: Any) -> tuple[Any, Any, Any, Any]:
    """The value and three derivatives of a piece, which goes on smoothly beyond its ends. Its columns may be arrays."""
    per_width = 1 / piece[WIDTH]
    u = (x - piece[START]) * per_width
    value = slope = second = third = 0 * u
    for power in range(DEGREE, -1, -1):  # Horner's scheme
        third, second, slope = third * u + 3 * second, second * u + 2 * slope, slope * u + value
        value = value * u + piece[CONSTANT + power]
    rate, angle = piece[FREQUENCY], piece[FREQUENCY] * u + piece[PHASE]
    sine, cosine = piece[AMPLITUDE] * np.sin(angle), piece[AMPLITUDE] * rate * np.cos(angle)
    second, third = (second - rate * rate * sine) * per_width**2, (third - rate * rate * cosine) * per_width**3
    return value + sine, (slope + cosine) * per_width, second, third


@stage
def lift_at(row: Any, pieces: Floats, x: float, rate: float) -> tuple[float, float, float]:
    """The value and two derivatives at `x` of the lift that a `row` of a table names among `pieces`."""
    low, high = row.first_piece, row.end_piece
    if high > len(pieces):
        return math.nan, math.nan, math.nan
    start = pieces[low, START]
    ahead = (-AT_A_CORNER if rate < 0 else AT_A_CORNER) * (pieces[high - 1, START] + pieces[high - 1, WIDTH] - start)
    if row.lift_period:
        x -= row.lift_period * np.floor((x + ahead - start) / row.lift_period)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if pieces[middle, START] <= x + ahead else (low, middle)
    value, slope, second, _ = on_piece(pieces[low], x)
    return value, slope, second


@dataclass(frozen=True, eq=False)
class Lift:
    """`pieces` repeat after `period`; or if that is 0, the first and the last go on without end.

    A solver's step ends at each of `corners`, which run from the first piece's start to the last one's end.
    """

    pieces: Floats
    period: float
    corners: Floats

    @property
    def edges(self) -> Floats:
        """Where each piece starts, and where the last ends."""
        return np.append(self.pieces[:, START], self.corners[-1])

    def __call__(self, x: Floats, rate: Floats | float = 0.0) -> Floats:
        """The value and its first three derivatives, shape (4, *x.shape)."""
        start = self.corners[0]
        ahead = np.where(np.less(rate, 0), -AT_A_CORNER, AT_A_CORNER) * (self.corners[-1] - start)
        if self.period:
            x = x - self.period * np.floor((x + ahead - start) / self.period)
        piece = np.searchsorted(self.pieces[1:, START], x + ahead, "right")
        return np.array(on_piece(self.pieces.T[:, piece], x))

    def along(self, x: Floats, rate: Floats, second: Floats) -> tuple[Floats, Floats, Floats]:
        """The value and its two rates, from those of the argument."""
        value, slope, bend, _ = self(x, rate)
        return value, slope * rate, slope * second + bend * rate * rate

    def derived(self, function: Callable[[Floats], Floats]) -> list["Lift"]:
        """A lift for each row of `function`, which is smooth within each piece of this one, by Chebyshev's nodes."""
        starts, widths, parts = self.pieces[:, START], self.pieces[:, WIDTH], np.full(len(self.pieces), _SPLITS)
        for _ in range(_MOST_SPLITTINGS):
            widths = np.repeat(widths / parts, parts)
            starts = np.repeat(starts, parts) + widths * (
                np.arange(len(widths)) - np.repeat(parts.cumsum() - parts, parts)
            )
            values = function(starts[:, None] + widths[:, None] * _NODES)
            rough = (np.abs(values @ _TO_TAIL) > _FITTED * np.abs(values).max()).any(axis=0)
            if not rough.any():
                break
            parts = np.where(rough, _SPLITS, 1)
        head = np.column_stack([starts, widths, np.zeros((len(starts), CONSTANT - AMPLITUDE))])
        powers = (values - values[..., :1]) @ _TO_POWERS.T
        powers[..., 0] += values[..., 0]
        return [Lift(np.hstack([head, own]), self.period, self.corners) for own in powers]


class LiftTable:
    """The `pieces` of several lifts, one after another, as kernels take them."""

    def __init__(self, lifts: Iterable[Lift]) -> None:
        self._first, self.pieces = dict[Lift, int](), NO_PIECES
        for lift in dict.fromkeys(lifts):
            self._first[lift], self.pieces = len(self.pieces), np.vstack([self.pieces, lift.pieces])

    def fields(self, lift: Lift | None) -> dict[str, float]:
        """What a row of a table holds of its lift. With none, its `end_piece` is zero."""
        if lift is None:
            return {}
        first = self._first[lift]
        return {"first_piece": first, "end_piece": first + len(lift.pieces), "lift_period": lift.period}
