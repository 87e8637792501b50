"""A history's values between its samples, by the cubic through the four nearest."""

import numpy as np
from numpy.typing import NDArray

from linkwright.numerics.compiled import Floats

_SNAP = 1e-9  # of a sample interval
_NOISE = 1e-6  # of a history's range
_HALVINGS = 34  # of a sample interval, which leave far less than _SNAP


def _interval(nodes: Floats, at: Floats) -> NDArray[np.intp]:
    return np.clip(np.searchsorted(nodes, at, side="left") - 1, 0, len(nodes) - 2)


def _polynomial(time: Floats, values: Floats, interval: NDArray[np.intp], at: Floats, points: int = 4) -> Floats:
    """Lagrange's polynomial through `points` samples around each interval."""
    points = min(points, len(time))
    first = np.clip(interval - (points - 1) // 2, 0, len(time) - points)
    nodes = [time[first + k] for k in range(points)]
    total = np.zeros(len(at))
    for k, node in enumerate(nodes):
        weight = np.ones(len(at))
        for other in nodes[:k] + nodes[k + 1 :]:
            weight *= (at - other) / (node - other)
        total += weight * values[first + k]
    return total


def sample(time: Floats, values: Floats, at: Floats) -> tuple[Floats, Floats]:
    """`values` at the times `at`, and an estimate of the error that interpolation adds.

    A time on a sample gets that sample exactly. Between samples, a neighbour that is not finite gives NaN.
    """
    if len(time) == 1 or np.array_equal(time, at):
        return np.broadcast_to(values, at.shape), np.broadcast_to(0.0, at.shape)
    interval = _interval(time, at)
    with np.errstate(invalid="ignore", over="ignore"):
        cubic = _polynomial(time, values, interval, at)
        error = np.abs(cubic - _polynomial(time, values, interval, at, 6 if len(time) > 4 else len(time) - 1))
    share = (at - time[interval]) / (time[interval + 1] - time[interval])
    on_sample = np.minimum(np.abs(share), np.abs(1 - share)) < _SNAP
    nearest = values[interval + (share > 0.5)]
    return np.where(on_sample, nearest, cubic), np.where(on_sample | ~np.isfinite(error), 0.0, error)


def within(values: Floats, wanted: Floats, turns: bool) -> Floats:
    """`wanted` inside the range of `values`, or NaN. With `turns`, an angle outside takes its first equal inside."""
    low, high = values.min(), values.max()
    slack = _NOISE * (high - low)
    if turns:
        way = 1.0 if values[-1] >= values[0] else -1.0
        first = values[0] + way * ((way * (wanted - values[0]) + slack) % (2 * np.pi) - slack)
        wanted = np.where((wanted >= low - slack) & (wanted <= high + slack), wanted, first)
    return np.where((wanted >= low - slack) & (wanted <= high + slack), np.clip(wanted, low, high), np.nan)


def is_one_way(values: Floats) -> bool:
    """Whether a history never turns back, so that each value tells a time."""
    rising = values if values[-1] >= values[0] else -values
    return bool(np.isfinite(values).all() and np.all(np.maximum.accumulate(rising) - rising <= _NOISE * np.ptp(values)))


def times_of(time: Floats, values: Floats, wanted: Floats) -> Floats:
    """When a one-way history first takes each `wanted` value, by bisection on its cubic."""
    if len(time) == 1:
        return np.full(len(wanted), time[0])
    way = 1.0 if values[-1] >= values[0] else -1.0
    values, wanted = np.maximum.accumulate(way * values), way * wanted
    interval = _interval(values, wanted)
    before, after = time[interval], time[interval + 1]
    for _ in range(_HALVINGS):
        middle = (before + after) / 2
        short = _polynomial(time, values, interval, middle) < wanted
        before, after = np.where(short, middle, before), np.where(short, after, middle)
    return np.where(wanted <= values[0], time[0], (before + after) / 2)
