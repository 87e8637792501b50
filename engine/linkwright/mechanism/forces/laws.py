"""The force laws, which every solver applies: springs, dampers, Coulomb friction, limits and load tables.

Each takes an element, or a row of a table with the same fields.
"""

import math
from typing import Any

import numpy as np

from linkwright.numerics.compiled import Floats, inline, stage

FRICTION_LOCKS = "friction locks the mechanism. Lower the friction, or improve the transmission angle"

_SHARPNESS = 10  # any more, and PyBullet's error in a speed would show in its friction
_AT_A_JUMP = 1e-12  # of a table's argument: this near a jump, rounding must not decide the side


@inline
def spring_force(element: Any, value: Any) -> Any:
    """Hooke's law: the tension at a value of the element's coordinate."""
    return element.stiffness * (value - element.free)


def spring_energy(element: Any, value: Floats) -> Floats:
    """The integral of `spring_tension` from the slack position."""
    if element.curve:
        return _area(element.curve, element.free) - _area(element.curve, value)
    energy: Floats = spring_force(element, value) * (value - element.free) / 2
    return energy


def spring_tension(element: Any, value: Floats) -> Floats:
    """By Hooke's law, or by the element's curve."""
    return -np.interp(value, *element.curve[:2]) if element.curve else np.asarray(spring_force(element, value))


def spring_rate(curve: Any, value: float) -> float:
    """The stiffness of a spring's curve at one value: at a row, the greater of the two."""
    near, rates = _AT_A_JUMP * (abs(value) + 1), -np.diff(curve.values) / np.diff(curve.along)
    rates = rates[(curve.along[:-1] - near <= value) & (value <= curve.along[1:] + near)]
    return float(rates.max()) if len(rates) else 0.0


def _area(curve: Any, x: Any) -> Floats:
    """Under a curve that holds its end values, from its first row to `x`."""
    along, values = curve[:2]
    areas = np.append(0.0, np.cumsum(np.diff(along) * (values[1:] + values[:-1]) / 2))
    row = np.maximum(np.searchsorted(along, x) - 1, 0)
    return np.asarray(areas[row] + (x - along[row]) * (values[row] + np.interp(x, along, values)) / 2)


@inline
def friction_share(argument: float) -> float:
    """The share of Coulomb's force that acts at a rate of `argument` times the smoothing speed."""
    return math.tanh(argument)


@inline
def coulomb_share(argument: float) -> float:
    """The same where motors prescribe the motion, and no smoothing is stated: the sign of the rate, exactly so beyond
    a quarter of that speed. It is flat about zero, so that rounding gives no friction at a reversal or in a dwell."""
    return math.tanh((_SHARPNESS * argument) ** 3)


@stage
def look_up(element: Any, along: Floats, values: Floats, x: float) -> tuple[float, float]:
    """The value and slope at `x` of the rows from `element.start` up to `element.stop`.

    The place of a jump belongs to what comes before it, unless the table begins there.
    """
    low, high = element.start, element.stop - 1
    fuzz = _AT_A_JUMP * (abs(x) + (element.over >= 0))
    if element.period and abs(x - along[low]) > fuzz:
        x -= element.period * math.floor((x - fuzz - along[low]) / element.period)
    if x <= along[low] + fuzz or x > along[high] + fuzz:
        return values[low if x <= along[low] + fuzz else high], 0.0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if along[middle] + fuzz < x else (low, middle)
    rise, run = values[high] - values[low], along[high] - along[low]
    return values[low] + min((x - along[low]) / run, 1.0) * rise, rise / run
