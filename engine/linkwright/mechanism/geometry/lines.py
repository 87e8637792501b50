"""Whether a link's points lie on a straight bar, as well as rounded coordinates can show."""

import math

from linkwright.mechanism.bodies import Body

ALWAYS_IN_LINE, EVER_IN_LINE = 3e-4, 3e-3  # of a bar's length: a gap that never counts, and one that always does


def gap_to_line(place: complex, start: complex, end: complex) -> float:
    """How far a place lies off the line through `start` and `end`."""
    return abs(((place - start) / (end - start)).imag * (end - start))


def allowed_gap(link: Body, length: float) -> float:
    """How far off a bar a point may lie. Its own x and y were rounded, and so were those of the bar's ends."""
    return min(max(2 * math.sqrt(2) * link.rounding, ALWAYS_IN_LINE * length), EVER_IN_LINE * length)
