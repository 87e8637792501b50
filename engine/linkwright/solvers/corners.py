"""The corners of loads that are tabled over the input angle. A solver could step over a narrow peak between them."""

import math

import numpy as np

from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion

_LEAST_TRAVEL = 0.01  # radians; the rows of a dense table need not be met one by one
_AT_CORNER = 1e-7  # radians


def has_corners(mechanism: Mechanism) -> bool:
    return any(curve.over for curve in mechanism.curves.values())


def corner_between(mechanism: Mechanism, start: float, end: float) -> float | None:
    """The first corner on the way from one input angle to another, unless it is within rounding of either."""
    way = 1 if end > start else -1
    distance = _ahead(mechanism, start + way * _AT_CORNER, way)[0] + _AT_CORNER
    return start + way * distance if distance < abs(end - start) - _AT_CORNER else None


def time_past_corner(mechanism: Mechanism, state: Motion) -> float:
    """About how long the motion can go on from `state` and pass only one corner."""
    angle, speed, _ = state.of(mechanism.drives[0].coordinate)[:, 0]
    if not speed:
        return math.inf
    first, second = _ahead(mechanism, angle, 1 if speed > 0 else -1)
    return float(max((first + second) / 2, _LEAST_TRAVEL) / abs(speed))


def _ahead(mechanism: Mechanism, angle: float, way: int) -> list[float]:
    """How far it is to the next two corners."""
    distances = [np.full(2, np.inf)]
    for curve in (curve for curve in mechanism.curves.values() if curve.over):
        offsets = way * (np.unique(curve.along) - angle)
        distances.append(offsets[:-1] % curve.period if curve.period else offsets[offsets >= 0])
    nearest: list[float] = np.sort(np.concatenate(distances))[:2].tolist()
    return nearest
