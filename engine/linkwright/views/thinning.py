"""Fewer samples that draw the same picture."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from linkwright.numerics.compiled import Floats, Vectors

Rows = NDArray[np.intp]
BREAK = complex(np.nan, np.nan)
_SHORT = 1000  # vertices of a path that is not worth thinning


def even_rows(first: int, last: int, most: int) -> Rows:
    """At most `most` rows from `first` to `last`, both included."""
    return np.unique(np.linspace(first, last, min(last - first + 1, most)).round().astype(np.intp))


def peak_rows(curves: Sequence[Floats], most: int) -> Rows:
    """About `most` rows at the most: both ends, and each curve's highest and lowest in each short stretch.

    A stretch in which a curve has a gap keeps one row of the gap.
    """
    count = len(curves[0])
    if count <= most:
        return np.arange(count)
    size = -(-count // max(1, most // (2 * len(curves))))
    starts = np.arange(0, count, size)
    kept = [np.array([0, count - 1])]
    for curve in curves:
        stretches = np.pad(curve, (0, -count % size), mode="edge").reshape(-1, size)
        lows = highs = stretches
        if (gaps := ~np.isfinite(stretches)).any():
            lows, highs = np.where(gaps, np.inf, stretches), np.where(gaps, -np.inf, stretches)
            kept.append((starts + gaps.argmax(axis=1))[gaps.any(axis=1)])
        kept += [starts + lows.argmin(axis=1), starts + highs.argmax(axis=1)]
    return np.unique(np.concatenate(kept))


def thinned_path(path: Vectors, most: int = 4000) -> Vectors:
    """A plane curve without the steps that are too short to see or that retrace it. NaN marks where the pen lifts."""
    known = np.isfinite(path)
    if len(path) <= min(most, _SHORT) or not known.any():
        return np.where(known, path, BREAK) if known.any() else path[:0]
    low, high = corners(path)
    span = max((high - low).real, (high - low).imag) or 1.0
    shares = (np.where(known, path, low) - low) / span
    for cells in (1024, 512, 256, 128, 64, 32, 16):
        cell = np.where(
            known, (cells * shares.real).astype(np.intp) * (cells + 1) + (cells * shares.imag).astype(np.intp), -1
        )
        moves = np.flatnonzero(np.r_[True, cell[1:] != cell[:-1]])
        first = np.full((cells + 1) ** 2 + 1, len(moves))
        np.minimum.at(first, cell[moves], np.arange(len(moves)))
        first = first[first < len(moves)]
        kept = np.unique(np.clip(np.r_[first - 1, first, first + 1], 0, len(moves) - 1))
        if len(kept) <= 5 * most:
            break
    places = np.where(known, path, BREAK)[moves[kept]]
    return np.insert(places, np.flatnonzero(np.diff(kept) > 1) + 1, BREAK)


def corners(*places: Vectors) -> tuple[complex, complex]:
    """The lower left and upper right corners of the box around all finite places."""
    finite = np.concatenate([some[np.isfinite(some)] for some in places])
    return complex(finite.real.min(), finite.imag.min()), complex(finite.real.max(), finite.imag.max())
