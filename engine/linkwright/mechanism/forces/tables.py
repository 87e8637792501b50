"""How a load's table repeats."""

import math

import numpy as np

from linkwright.errors import InputError
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.precision import FIVE_DIGITS, NEGLIGIBLE
from linkwright.scenario.schema.parts.forces import Load

_FEWEST_ROWS = 4  # with fewer, the spacing of the rows says nothing about a missing last one
_ONE_ROW = 1.001  # times the widest spacing, with room for rounded angles


def one_period(load: Load, along: Floats, values: Vectors) -> tuple[Floats, Vectors, float]:
    """The rows of a table, closed or cut to span its period, and that period. It is 0 if the table does not repeat."""
    span = float(along[-1] - along[0])
    if load.angle is not None and span <= math.tau * (1 + FIVE_DIGITS) and load.repeat is not False:
        period = math.tau
        lacks_rows = len(along) < _FEWEST_ROWS or period - span > _ONE_ROW * np.diff(along).max()
        if period - span > FIVE_DIGITS * span and lacks_rows and values[0] != values[-1]:
            if load.over is not None and load.repeat is None:  # what it names may well only swing
                return along, values, 0.0
            raise InputError(
                f"covers only {math.degrees(span):.4g}° and ends on another value than it begins with, so the rest "
                "of the turn is unclear. Add rows for it, or set repeat = false to hold the end values"
            )
    elif load.repeat:
        period = (load.angle is not None and whole_turns(along)) or span
    else:
        return along, values, 0.0
    if math.isclose(period, span, rel_tol=NEGLIGIBLE):
        return along, values, period
    if math.isclose(period, span, rel_tol=FIVE_DIGITS):
        return along[0] + (along - along[0]) * (period / span), values, period
    end = along[0] + period
    last = values[0] if period > span else np.interp(end, along, values)
    return np.append(along[along < end], end), np.append(values[along < end], last), period


def whole_turns(along: Floats) -> float:
    """The whole turns, in rad, that a table over angle spans to within one row; else 0."""
    span, spacing = along[-1] - along[0], np.diff(np.unique(along))
    row = max(spacing[0], spacing[-1]) if len(along) >= _FEWEST_ROWS else 0.0
    turns = math.tau * round(span / math.tau)
    return turns if abs(turns - span) <= row + FIVE_DIGITS * span else 0.0
