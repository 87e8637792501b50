"""Finds a table whose rounding or scatter shows in the accelerations, as it states no `tolerance`."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from linkwright.mechanism.lifts import Lift
from linkwright.numerics.compiled import Floats
from linkwright.scenario.schema.fields import Units

_FEWEST_ROWS = 20  # fewer give a shape by hand, whose round numbers are exact
_DIGITS = [unit * 10.0**-power for unit in (1.0, 0.0254, math.radians(1)) for power in range(9)]  # m, in or degrees
_FINEST, _COARSEST = 1e-7, 0.02  # of the range: a last digit that rounding, and not chance or design, has left
_ORDER = 6  # of the differences, in which a smooth curve all but vanishes
_WHITE = 0.72  # the share of them that change sign: 0.83 for random errors, and near 0 for a smooth curve
_GAIN = 10  # the spline's second derivative errs by up to this times the scatter, over the rows' spacing squared
_NOTICED = 0.03  # of the peak acceleration
_ON_A_STEP = 1e-6  # of a last digit: what a change of unit may leave
_GAUSS_MEDIAN = 0.6745  # the median size of a normal error, in standard deviations
_ROOM = 1.1  # times the scatter that is found: smoothing by too little leaves much of it in


def _last_digit(columns: Sequence[Floats]) -> float:
    """The step to which all of the values are rounded, or 0."""
    values, size = np.concatenate(columns), max(map(np.ptp, columns))
    steps = (step for step in _DIGITS if _FINEST * size < step < _COARSEST * size)
    return max(
        (step for step in steps if np.abs(values / step - np.round(values / step)).max() < _ON_A_STEP), default=0.0
    )


def _scatter(values: Floats) -> float:
    """The root mean square of random errors in readings at about even steps; 0 unless these stand out."""
    differences = np.diff(values, _ORDER)
    differences = differences[np.abs(differences) > _FINEST * np.ptp(values)]
    if len(differences) < 2 * _FEWEST_ROWS or (differences[1:] * differences[:-1] < 0).mean() < _WHITE:
        return 0.0
    return float(np.median(np.abs(differences)) / _GAUSS_MEDIAN / math.sqrt(math.comb(2 * _ORDER, _ORDER)))


def scatter_notes(
    key: str, along: Floats, values: Floats, digit_of: Sequence[Floats], scale: float, lift: Lift, shown: Units
) -> Iterator[str]:
    """For the table at `key`, whose `values` over `along` give `lift`. It was written as the columns `digit_of`, and
    `scale` makes a length of those and of the values."""
    along, rows = np.unique(along, return_index=True)
    if len(along) < _FEWEST_ROWS:
        return
    rounding, spacing = _last_digit(digit_of) / 3, np.diff(along)
    random = _scatter(values[rows]) if np.ptp(spacing) < np.median(spacing) / 2 else 0.0
    scatter = scale * (_ROOM * random if random > 2 * rounding else rounding)
    error, peak = _GAIN * scatter / np.median(spacing) ** 2, np.abs(lift(lift.edges[:-1])[2]).max()
    if error > _NOTICED * peak > 0:
        yield (
            f"The table of {key} is {'noisy' if random > 2 * rounding else 'rounded'}, and states no `tolerance`, so "
            f"accelerations and inertia forces may be off by {min(error / peak, 1):.0%} of their peak. "
            f'To smooth it, set {key}.tolerance = "{shown.text(scatter, "m", 2)}".'
        )
