"""Extremes between evenly spaced poses, from the polynomial through the seven poses about each turning point."""

from linkwright.compiled import Floats, stage

STENCIL = 7
_ROUGHEST = 2e-5  # of the range, in the sixth difference; the polynomial's error is some 200 times less


@stage
def _crest(values: Floats, middle: int, at: int, last: int) -> tuple[float, float]:
    """The value at the turning point within a step of pose `at`, and the sixth difference about pose `middle`."""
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
def widen_between(extremes: Floats, values: Floats, count: int) -> bool:
    """Widen the (least, greatest) of `count` values by what lies between them. False if they are too far apart."""
    low, high, last = extremes[0], extremes[1], count - 1
    near = 0.02 * (high - low)  # a resolved crest rises far less than this above its poses
    for i in range(count):
        value = values[i]
        if low + near < value < high - near:
            continue
        if i == 0 or i == last or (value - values[i - 1]) * (values[i + 1] - value) <= 0:
            crest, roughness = _crest(values, min(max(i, STENCIL // 2), last - STENCIL // 2), i, last)
            if roughness > _ROUGHEST * (high - low):
                return False
            extremes[0], extremes[1] = min(extremes[0], crest), max(extremes[1], crest)
    return True
