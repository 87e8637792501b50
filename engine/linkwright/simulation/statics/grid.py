"""The poses among which roots and peaks are sought, chosen so that none hides between two of them.

Forces are smooth but for corners: where a stop touches, at a table's rows, and between a cam's segments. Those are
values of some coordinate, which may pass one and return within a stride, as a toggle clamp does on its workpiece.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.mechanism import Corners, Mechanism
from linkwright.mechanism.parts import Curve
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.simulation.statics.path import Path
from linkwright.simulation.statics.ranges import MOST_ROWS
from linkwright.simulation.statics.search import crossings, standstills
from linkwright.simulation.statics.stops import limited

_STRIDE = math.radians(6)  # the longest
_FEWEST_STRIDES = 36  # in the range
_PARTS = 8  # of a stretch between corners on which a force may rise and fall: a cam's, or one beside a reversal
_FEW_CORNERS = 100  # with more, a table resolves its own shape
_SLIGHT = 1e-4  # radians: a shorter stretch gets no rows in the result
_BESIDE = 1e-9  # radians to either side of a jump
_ROUNDING = 1e-10  # of the range


def search_grid(path: Path, rows: Floats) -> tuple[Floats, Floats]:
    """The rows with more poses among them; and the rows with only those that show what would lie between them."""
    if len(rows) == 1:
        return rows, rows
    mechanism, own = path.mechanism, path.posing.coordinates[0]
    stride = min(_STRIDE * mechanism.scale(own), np.ptp(rows) / _FEWEST_STRIDES) * (1 + NEGLIGIBLE)
    even = _merged(rows, [np.linspace(a, b, math.ceil((b - a) / stride) + 1) for a, b in pairwise(rows)])
    reversals = {
        one: np.array([] if one == own else standstills(path.moving, one, even))
        for one in (*mechanism.corners, *limited(mechanism))
    }
    more, shown, step = list(reversals.values()), [], np.diff(rows).max()
    for coordinate, corners, curved in _corners(mechanism):
        knots = _passing(path, coordinate, corners, _merged(even, [reversals[coordinate]]))
        more.append(knots)
        few, edges = len(knots) <= _FEW_CORNERS, _merged(rows[[0, -1]], [knots, reversals[coordinate]])
        turning, cornered = np.isin(edges, reversals[coordinate]), np.isin(edges, knots)
        for row in np.flatnonzero(cornered[:-1] | cornered[1:]):
            ends = edges[row : row + 2]
            divided = (curved and few) or turning[row : row + 2].any()
            parts = np.linspace(ends[0], ends[1], _PARTS + 1) if divided else ends
            more += [parts] * bool(divided and np.ptp(np.searchsorted(even, ends)) < _PARTS)
            widest = (2 if divided else 0.5) * step  # of what the rows would not show
            shown += [parts] * bool(few and _SLIGHT * mechanism.scale(own) < np.ptp(ends) < widest)
    return _merged(rows, [even, *more, *shown]), _merged(rows, shown)


def _merged(rows: Floats, more: list[Floats]) -> Floats:
    """The rising `rows`, and those of the others between them that are more than rounding away."""
    extra, least = np.unique(np.concatenate([np.empty(0), *more])), _ROUNDING * np.ptp(rows)
    extra = extra[(rows[0] < extra) & (extra < rows[-1]) & (np.diff(extra, prepend=-np.inf) > least)]
    after = np.searchsorted(rows, extra)
    return np.union1d(rows, extra[np.minimum(rows[after] - extra, extra - rows[after - 1]) > least])


def _corners(mechanism: Mechanism) -> Iterator[tuple[Coordinate, Corners, bool]]:
    """Of each lift and each tabled effort, after their coordinate, and before whether it curves between them."""
    for coordinate in mechanism.lifted:
        if lift := coordinate.lift:
            yield coordinate.argument, Corners(lift.corners[:: len(lift.corners) // MOST_ROWS + 1], lift.period), True
    for curve in (element.curve for element in mechanism.elements):
        if curve and curve.over and np.ptp(curve.values):
            yield (
                curve.over,
                Corners(_significant_rows(curve, _BESIDE * mechanism.scale(curve.over)), curve.period),
                False,
            )


def _significant_rows(curve: Curve, beside: float) -> Floats:
    """Of a very long table, the highest and the lowest row of each group. A jump has one to either side."""
    along, values = curve.along, curve.values
    jumps = along[1:][np.diff(along) == 0]
    if curve.period and values[0] != values[-1]:
        jumps = np.append(jumps, along[[0, -1]])
    if len(along) > MOST_ROWS:
        groups = np.array_split(np.arange(len(along)), MOST_ROWS // 2)
        along = along[[0, -1, *(own[pick(values[own])] for own in groups for pick in (np.argmin, np.argmax))]]
    return np.unique(np.concatenate([np.setdiff1d(along, jumps), jumps - beside, jumps + beside]))


def _passing(path: Path, coordinate: Coordinate, corners: Corners, grid: Floats) -> Floats:
    """The inputs at which a coordinate is at a corner. It does not reverse between two poses of the `grid`."""

    def value(at: float) -> float:
        return float(path.pose(at).of(coordinate)[0, 0])

    is_input, (along, period) = coordinate == path.posing.coordinates[0], corners
    values = grid if is_input else np.array([value(at) for at in grid])
    low, high = values.min(), values.max()
    if period:
        first, last = np.floor((np.array([low, high]) - along[0]) / period)
        along = np.unique(along + period * np.arange(first, last + 1)[:, None])
    along = along[(low <= along) & (along <= high)]
    return along if is_input else np.array([at for level in along for at in crossings(value, grid, values, level)])
