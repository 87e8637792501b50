"""Piecewise Chebyshev interpolation. A panel is a stretch of time, with values at its Chebyshev-Lobatto nodes.

The last axis of `values` runs over one panel's nodes. Any axes before it are kept, be they histories or designs.
"""

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from linkwright.mechanism.inputs import just_after
from linkwright.numerics.compiled import Floats, Indices

Flags = NDArray[np.bool_]

NODES = 9
_PLACES = -np.cos(np.linspace(0, np.pi, NODES))
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_PLACES, NODES - 1)).T
_TO_INTEGRAL = _TO_SERIES @ chebyshev.chebval(_PLACES, chebyshev.chebint(np.eye(NODES), lbnd=-1)) / 2
_SEARCHED = np.linspace(-1, 1, 65)  # close enough for Newton's method to finish the search
_TO_SEARCHED = chebyshev.chebvander(_SEARCHED, NODES - 1).T
_TO_SLOPE = np.pad(chebyshev.chebder(np.eye(NODES)).T, ((0, 0), (0, 1)))
_CRESTS_AT_A_TIME = 4096


def node_times(spans: Floats) -> Floats:
    """The nodes (panel, node) of the spans (panel, 2). A jump at a panel's start belongs to the panel before it."""
    start = np.where(spans[:, :1] > 0, just_after(spans[:, :1]), 0.0)  # type: ignore[arg-type]
    times: Floats = start + (spans[:, 1:] - start) * (1 + _PLACES) / 2
    times[:, -1] = spans[:, 1]
    return times


def truncation(values: Floats) -> Floats:
    """The size of the last two terms of the series, which overestimates the error of a smooth history."""
    return np.asarray(np.abs(values @ _TO_SERIES[:, -2:]).sum(axis=-1))


def evenly(values: Floats) -> Floats:
    """The polynomials at many even steps across each panel, all in one row for each history."""
    return np.asarray((values @ _TO_SERIES @ _TO_SEARCHED).reshape(*values.shape[:-2], -1), np.float64)


def running_integral(values: Floats, widths: Floats) -> Floats:
    """The integral from each panel's start to each of its nodes. At the last it is Clenshaw-Curtis quadrature."""
    return np.asarray(values @ _TO_INTEGRAL * widths[..., None])


def greatest(values: Floats, smooth: Flags, tie: Floats) -> tuple[Floats, Indices, Floats]:
    """Each history's greatest value, its panel, and its share of that panel. Of values within `tie`, the first counts.

    `values` are (history, panel, node). Only where `smooth` (history, panel) is true is it sought between the nodes.
    NaN is passed over, and a history that has nothing else gives -inf.
    """
    known, tie = np.where(np.isnan(values), -np.inf, values), tie[:, None]
    tops, series = known.max(axis=2), values @ _TO_SERIES
    places = _PLACES[(known >= (tops - tie)[..., None]).argmax(axis=2)]
    bound = series[..., 0] + np.abs(series[..., 1:]).sum(axis=-1)
    rows, panels = np.nonzero(smooth & (bound > tops + tie) & (bound > tops.max(axis=1, keepdims=True) - tie))
    for first in range(0, len(rows), _CRESTS_AT_A_TIME):
        some = rows[first : first + _CRESTS_AT_A_TIME], panels[first : first + _CRESTS_AT_A_TIME]
        crest, places[some] = _crest(series[some])
        tops[some] = np.maximum(tops[some], crest)
    best = tops.max(axis=1)
    panel = (tops >= best[:, None] - tie).argmax(axis=1)
    return best, panel, (1 + places[np.arange(len(best)), panel]) / 2


def _crest(series: Floats) -> tuple[Floats, Floats]:
    """The top of each Chebyshev series and its place: the best of an even search, improved by Newton's method."""
    start = place = _SEARCHED[(series @ _TO_SEARCHED).argmax(axis=1)]
    reach = _SEARCHED[1] - _SEARCHED[0]
    for _ in range(2):
        terms = chebyshev.chebvander(place, NODES - 1)
        slope, bend = ((series @ matrix * terms).sum(axis=1) for matrix in (_TO_SLOPE, _TO_SLOPE @ _TO_SLOPE))
        step = np.divide(-slope, bend, out=np.zeros(len(place)), where=np.abs(slope) < -bend)
        place = np.clip(place + step, np.maximum(start - reach, -1), np.minimum(start + reach, 1))
    return (series * chebyshev.chebvander(place, NODES - 1)).sum(axis=1), place
