"""Extremes between evenly spaced values, from the polynomial through the seven values about each turning point."""

import numpy as np

from linkwright.numerics.compiled import Floats, Indices, Vectors, kernel, stage

STENCIL = 7
_NEAR = 0.02  # of the range: a resolved crest rises far less than this above its values


@stage
def _crest(values: Floats, at: int) -> tuple[float, float]:
    """The value at the turning point within a step of `at`, and the sixth difference there."""
    last = len(values) - 1
    middle = min(max(at, STENCIL // 2), last - STENCIL // 2)
    v0 = values[middle]
    e1, e2, e3 = values[middle + 1] - v0, values[middle + 2] - v0, values[middle + 3] - v0
    w1, w2, w3 = values[middle - 1] - v0, values[middle - 2] - v0, values[middle - 3] - v0
    o1, o2, o3, s1, s2, s3 = e1 - w1, e2 - w2, e3 - w3, e1 + w1, e2 + w2, e3 + w3
    c1, c2 = (45 * o1 - 9 * o2 + o3) / 60, (270 * s1 - 27 * s2 + 2 * s3) / 360
    c3, c4 = (-13 * o1 + 8 * o2 - o3) / 48, (-39 * s1 + 12 * s2 - s3) / 144
    c5, c6 = (5 * o1 - 4 * o2 + o3) / 240, (15 * s1 - 6 * s2 + s3) / 720
    x, low, high = float(at - middle), float(max(at - 1, 0) - middle), float(min(at + 1, last) - middle)
    for _ in range(3):  # Newton's method
        slope = c1 + x * (2 * c2 + x * (3 * c3 + x * (4 * c4 + x * (5 * c5 + x * 6 * c6))))
        bend = 2 * c2 + x * (6 * c3 + x * (12 * c4 + x * (20 * c5 + x * 30 * c6)))
        x = min(max(x - slope / bend, low), high) if bend else x
    return v0 + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * (c5 + x * c6))))), abs(720 * c6)


@stage
def _take(numbers: Floats, axis: int, values: Floats) -> None:
    """The numbers themselves; or of their pairs, one `axis` or with -1 the squared length."""
    if len(numbers) == len(values):
        for i in range(len(values)):
            values[i] = numbers[i]
    else:
        for i in range(len(values)):
            x, y = numbers[2 * i], numbers[2 * i + 1]
            values[i] = x * x + y * y if axis < 0 else y if axis else x


@kernel
def _refine(rows: Floats, axis: int, noise: Floats, found: Floats, values: Floats, turns: Indices) -> None:
    for row in range(len(rows)):
        _take(rows[row], axis, values)
        count = 1
        for i in range(len(values) - 2):
            turns[count] = i + 1
            count += not (values[i + 1] - values[i]) * (values[i + 2] - values[i + 1]) > 0
        turns[count] = len(values) - 1
        low = high = values[0]
        for turn in range(count + 1):
            low, high = min(low, values[turns[turn]]), max(high, values[turns[turn]])
        found[0, row], found[1, row] = low, high
        if not high - low > noise[row]:
            continue
        for turn in range(count + 1):
            if not low + _NEAR * (high - low) < values[turns[turn]] < high - _NEAR * (high - low):
                crest, roughness = _crest(values, turns[turn])
                found[0, row], found[1, row] = min(found[0, row], crest), max(found[1, row], crest)
                found[2, row] = max(found[2, row], roughness / (high - low))


def extremes(rows: Floats | Vectors, noise: Floats, axis: int | None) -> Floats:
    """Each row's least and greatest value, and its roughness there: the sixth difference, as a share of its range.

    The polynomial's error is some 200 times less than that. A row whose range is within its `noise` is a constant.
    Of vectors it takes one `axis`, or with None the squared length.
    """
    found, room = np.zeros((3, len(rows))), (np.empty(rows.shape[1]), np.zeros(rows.shape[1], np.int64))
    _refine(np.ascontiguousarray(rows).view(float), -1 if axis is None else axis, noise, found, *room)
    return found
