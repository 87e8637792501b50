"""Piecewise Chebyshev interpolation. A panel is a stretch of time, with values at its Chebyshev-Lobatto nodes.

The last axis of `values` runs over one panel's nodes. Any axes before it are kept, be they histories or designs.
"""

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from linkwright.mechanism.inputs import just_after
from linkwright.numerics.compiled import Floats

Flags = NDArray[np.bool_]

NODES = 9
_PLACES = -np.cos(np.linspace(0, np.pi, NODES))
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_PLACES, NODES - 1)).T
_TO_INTEGRAL = _TO_SERIES @ chebyshev.chebval(_PLACES, chebyshev.chebint(np.eye(NODES), lbnd=-1)) / 2
_SEARCHED = np.linspace(-1, 1, 65)  # close enough for a parabola to finish the search
_TO_SEARCHED = _TO_SERIES @ chebyshev.chebvander(_SEARCHED, NODES - 1).T


def node_times(spans: Floats) -> Floats:
    """The nodes (panel, node) of the spans (panel, 2). A jump at a panel's start belongs to the panel before it."""
    start = np.where(spans[:, :1] > 0, just_after(spans[:, :1]), 0.0)  # type: ignore[arg-type]
    times: Floats = start + (spans[:, 1:] - start) * (1 + _PLACES) / 2
    times[:, -1] = spans[:, 1]
    return times


def truncation(values: Floats) -> Floats:
    """The size of the last two terms of the series, which overestimates the error of a smooth history."""
    return np.asarray(np.abs(values @ _TO_SERIES[:, -2:]).sum(axis=-1))


def running_integral(values: Floats, widths: Floats) -> Floats:
    """The integral from each panel's start to each of its nodes. At the last it is Clenshaw-Curtis quadrature."""
    return np.asarray(values @ _TO_INTEGRAL * widths[..., None])


def greatest(values: Floats, smooth: Flags) -> tuple[Floats, Floats]:
    """Each history's greatest value, and where it is: the panel's number plus the share of that panel.

    `values` are (history, panel, node). Only where `smooth` (history, panel) is true is it sought between the nodes.
    NaN is passed over, and a history that has nothing else gives -inf.
    """
    flat = np.where(np.isnan(values), -np.inf, values).reshape(len(values), -1)
    panel, node = np.divmod(flat.argmax(axis=1), NODES)
    best, place = flat.max(axis=1), panel + _below_one((1 + _PLACES[node]) / 2)
    series = values @ _TO_SERIES
    bound = series[..., 0] + np.abs(series[..., 1:]).sum(axis=-1)
    rows, panels = np.nonzero(np.logical_and(smooth, bound > (best + 1e-12 * np.abs(np.nan_to_num(best)))[:, None]))
    for first in range(0, len(rows), 4096):
        row, panel = rows[first : first + 4096], panels[first : first + 4096]
        crest, share = _crest(values[row, panel] @ _TO_SEARCHED)
        np.maximum.at(best, row, crest)
        won = crest == best[row]
        place[row[won]] = (panel + _below_one(share))[won]
    return best, place


def _below_one(share: Floats) -> Floats:
    return np.minimum(share, 1 - 1e-9)


def _crest(fine: Floats) -> tuple[Floats, Floats]:
    """The top of each row of evenly spaced values, by a parabola through three, and its share of the row."""
    last = fine.shape[1] - 1
    middle = np.clip(fine.argmax(axis=1), 1, last - 1)
    before, here, after = (fine[np.arange(len(fine)), middle + shift] for shift in (-1, 0, 1))
    slope, bend = (after - before) / 2, before - 2 * here + after
    shift = np.divide(-slope, bend, out=np.sign(slope), where=np.abs(slope) < -bend)
    return here + shift * (slope + shift * bend / 2), (middle + shift) / last
