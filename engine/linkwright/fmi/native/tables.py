"""Piecewise polynomials as `sources/table.h` reads them, and how functions, load tables and laws become such."""

import math
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import NamedTuple, cast

import numpy as np
from numpy.polynomial import chebyshev

from linkwright.mechanism.drives.laws import Harmonic, Law, Spline
from linkwright.mechanism.parts import Curve
from linkwright.numerics.compiled import Floats

TERMS = 10  # of each polynomial
_TOLERANCE = 1e-10  # of a column's range
_FLOOR = 1e-3  # of a column's typical size: the least that its range counts as
_ROUNDING = 1e-14  # of a value
_NOISE = 1e4  # times the tolerance: an error up to this, which halving a piece does not lessen, is the function's own
_NARROWEST = 1e-9  # of the argument's scale: a piece this narrow holds a jump or a pole
_NARROW = 1e-3  # likewise: this finds the edge of a stretch without values, and tells noise of any size from a curve

# Lobatto's nodes, drawn in so that a jump on an edge belongs to neither piece. Two more than TERMS give the error.
_NODES = -np.cos(np.linspace(0, math.pi, TERMS + 2)) * (1 - 1e-7)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS + 1)).T
_TO_POWERS = np.array([np.pad(chebyshev.cheb2poly(np.eye(k + 1)[k]), (0, TERMS - 1 - k)) for k in range(TERMS)])


class Ends(IntEnum):
    """Beyond its ends a table has no value, continues its last piece, or repeats."""

    STOP = 0
    EXTEND = 1
    REPEAT = 2


class Table(NamedTuple):
    edges: Floats  # (piece + 1,)
    coefficients: Floats  # (piece, column, TERMS): of powers of a variable that spans -1 to 1 in the piece
    ends: Ends = Ends.STOP
    drifts: Floats | None = None  # (column,): what each gains in one period
    unit: float = 0.0  # how much of the argument compares with a radian; 0 for time

    def numbers(self) -> Floats:
        pieces, columns, _ = self.coefficients.shape
        drifts = np.zeros(columns) if self.drifts is None else self.drifts
        return np.concatenate([[pieces, columns, self.ends, self.unit], self.edges, drifts, self.coefficients.ravel()])


def joined(tables: Sequence[Table]) -> Table:
    """Tables of which each begins where the one before it ends."""
    edges = np.concatenate([tables[0].edges[:1], *(table.edges[1:] for table in tables)])
    return Table(edges, np.concatenate([table.coefficients for table in tables]))


def fit(function: Callable[[Floats], Floats], edges: Floats, typical: Floats, scale: float) -> Table:
    """Halve the pieces between `edges` until Chebyshev series follow `function`, which gives (column, argument)."""
    lows, widths, before = edges[:-1], np.diff(edges), np.full(len(edges) - 1, np.inf)
    starts, found, ranges = [], [], None
    while len(lows):
        values = function((lows[:, None] + widths[:, None] * (_NODES + 1) / 2).ravel())
        values = np.where(np.isfinite(values), values, np.nan).reshape(len(typical), len(lows), -1)
        if ranges is None:
            ranges = _ranges(values.reshape(len(typical), -1)) + _FLOOR * typical
        series = values @ _TO_SERIES
        allowed = _TOLERANCE * (ranges[:, None] + np.ptp(values, axis=2)) + _ROUNDING * np.abs(series[..., 0])
        errors = np.nan_to_num(np.abs(series[..., TERMS:]).sum(axis=2) / allowed).max(axis=0)
        blank = np.isnan(values)
        partly_blank = (blank.any(axis=2) > blank.all(axis=2)).any(axis=0) & (widths > _NARROW * scale)
        stalled = ((errors < _NOISE) | (widths < _NARROW * scale)) & (4 * _least_of_halves(errors, before) > before)
        rough = (errors > 1) & ~stalled
        split = (rough | partly_blank) & (widths > _NARROWEST * scale)
        series[:, rough, 1:] = 0
        starts.append(lows[~split])
        found.append(series[:, ~split, :TERMS].transpose(1, 0, 2) @ _TO_POWERS)
        lows = (lows[split, None] + widths[split, None] * [0, 0.5]).ravel()
        widths, before = np.repeat(widths[split] / 2, 2), np.repeat(np.where(errors > 1, errors, np.inf)[split], 2)
    order = np.argsort(lows := np.concatenate(starts))
    return Table(np.append(lows[order], edges[-1]), np.concatenate(found)[order])


def _ranges(values: Floats) -> Floats:
    """Each row's range, less its extremes, which may be near a pole."""
    low, high = np.quantile(np.nan_to_num(values), [0.1, 0.9], axis=1)
    return np.asarray(high - low)


def _least_of_halves(errors: Floats, before: Floats) -> Floats:
    """For both halves of each piece, the lesser error of the two. A kink is in one alone, and noise in both."""
    return np.repeat(errors.reshape(-1, 2).min(axis=1), 2) if np.isfinite(before).any() else errors


def _lines(firsts: Floats, lasts: Floats) -> Floats:
    """The coefficients of pieces that are linear between these values, each of shape (piece, column)."""
    return np.pad(np.stack([(firsts + lasts) / 2, (lasts - firsts) / 2], axis=2), ((0, 0), (0, 0), (0, TERMS - 2)))


def curve_table(curve: Curve, unit: float) -> Table:
    along, values = curve.along, curve.values
    if not curve.period:  # it holds its end values
        along, values = (
            np.pad(along, 1, "linear_ramp", end_values=(along[0] - 1, along[-1] + 1)),
            np.pad(values, 1, "edge"),
        )
    rows = np.flatnonzero(np.diff(along) > 0)  # two rows at one place are a jump
    coefficients = _lines(values[rows, None], values[rows + 1, None])
    ends = Ends.REPEAT if curve.period else Ends.EXTEND
    return Table(np.append(along[rows], along[-1]), coefficients, ends, unit=unit)


def law_table(law: Law, scale: float, pace: float) -> Table | None:
    """A law's speed and acceleration for all time; None unless it ends, repeats, or ends in a constant acceleration."""
    period = math.tau / law.frequency if isinstance(law, Harmonic) else 0.0
    stops = isinstance(law, Spline) and law.end < math.inf
    end = cast(Spline, law).end if stops else period or law.breaks.max(initial=0)
    tables = []
    if end:
        edges = np.unique(np.clip([0.0, *law.breaks, end], 0, end))
        tables.append(fit(lambda time: law(time)[1:], edges, scale * pace ** np.array([1, 2]), end))
    if stops:
        return tables[0]
    if period:
        return tables[0]._replace(ends=Ends.REPEAT, drifts=np.array([np.diff(law(np.array([0, end]))[1])[0], 0]))
    span = end or 1.0
    _, speeds, accelerations = law(end + span * np.array([1, *np.geomspace(0.01, 100, 64)]))
    if np.ptp(accelerations) > _TOLERANCE * scale * pace**2:
        return None
    last = np.array([[speeds[0], accelerations[0]]])
    tail = Table(np.array([end, end + span]), _lines(last - [span * accelerations[0], 0], last))
    return joined([*tables, tail])._replace(ends=Ends.EXTEND)
