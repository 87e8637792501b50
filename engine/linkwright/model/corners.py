"""The corners of loads that are tabled over the input angle. A solver could step over a narrow peak between them."""

import math

import numpy as np

from linkwright.model.mechanism import Mechanism
from linkwright.model.motion import Motion, coordinate_motion

_LEAST_TRAVEL = 0.01  # radians; the rows of a dense table need not be met one by one
_AT_CORNER = 1e-7  # radians


def has_corners(mechanism: Mechanism) -> bool:
    return any(load.over_angle for load in mechanism.loads)


def corner_between(mechanism: Mechanism, start: float, end: float) -> float | None:
    """The first corner on the way from one input angle to another, unless it is within rounding of either."""
    way = 1 if end > start else -1
    distance = _ahead(mechanism, start + way * _AT_CORNER, way)[0] + _AT_CORNER
    return start + way * distance if distance < abs(end - start) - _AT_CORNER else None


def time_past_corner(mechanism: Mechanism, state: Motion) -> float:
    """About how long the motion can go on from `state` and pass only one corner."""
    angle, speed, _ = coordinate_motion(mechanism, state, mechanism.drives[0].coordinate)[:, 0]
    if not speed:
        return math.inf
    first, second = _ahead(mechanism, angle, 1 if speed > 0 else -1)
    return float(max((first + second) / 2, _LEAST_TRAVEL) / abs(speed))


def _ahead(mechanism: Mechanism, angle: float, way: int) -> list[float]:
    """How far it is to the next two corners."""
    distances = [np.full(2, np.inf)]
    for load in (load for load in mechanism.loads if load.over_angle):
        offsets = way * (np.unique(load.along) - angle)
        distances.append(offsets[:-1] % load.period if load.period else offsets[offsets >= 0])
    nearest: list[float] = np.sort(np.concatenate(distances))[:2].tolist()
    return nearest
