"""The corners of cams, and of efforts tabled over a coordinate. A solver could step over a narrow peak between them."""

import math

import numpy as np

from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion

_LEAST_TRAVEL = 0.01  # radians; the rows of a dense table need not be met one by one
_AT_CORNER = 1e-7  # radians


def corner_between(mechanism: Mechanism, over: Coordinate, start: float, end: float) -> float | None:
    """The first corner on the way from one value of `over` to another, unless it is within rounding of either."""
    way, near = 1 if end > start else -1, _AT_CORNER * mechanism.scale(over)
    distance = _ahead(mechanism, over, start + way * near, way)[0] + near
    return start + way * distance if distance < abs(end - start) - near else None


def time_past_corner(mechanism: Mechanism, state: Motion) -> float:
    """About how long the motion can go on from `state` and pass only one corner of each coordinate."""
    longest = math.inf
    for over in mechanism.corners:
        value, speed, _ = state.of(over)[:, 0]
        if speed:
            first, second = _ahead(mechanism, over, value, 1 if speed > 0 else -1)
            longest = min(longest, max((first + second) / 2, _LEAST_TRAVEL * mechanism.scale(over)) / abs(speed))
    return float(longest)


def _ahead(mechanism: Mechanism, over: Coordinate, value: float, way: int) -> list[float]:
    """How far it is to the next two corners."""
    distances = [np.full(2, np.inf)]
    for along, period in mechanism.corners[over]:
        offsets = way * (along - value)
        distances.append(offsets[:-1] % period if period else offsets[offsets >= 0])
    nearest: list[float] = np.sort(np.concatenate(distances))[:2].tolist()
    return nearest
