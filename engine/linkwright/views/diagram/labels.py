"""Places the names of points where they cover the least."""

from collections.abc import Sequence

import numpy as np

from linkwright.numerics.compiled import Vectors

_DIRECTIONS = np.exp(1j * np.radians(np.arange(90, 450, 22.5)))
_DISTANCES = np.array([2.5, 3.6])
_CLEAR = 2.2  # a label this far from all else needs no more room


def obstacles(outlines: Sequence[Vectors], unit: float) -> Vectors:
    """Places along some polylines, about a unit apart."""
    found = []
    for outline in outlines:
        along = np.r_[0, np.cumsum(np.abs(np.diff(outline)))]
        steps = np.linspace(0, along[-1], int(min(300, 2 + along[-1] / unit)))
        found.append(np.interp(steps, along, outline))
    return np.concatenate(found)


def clear_offset(point: complex, letters: int, taken: Vectors, unit: float) -> complex:
    """From a point to the middle of its label, in units: near it, and clear of the places that are `taken`."""
    half = 0.5 * (letters - 1)
    offsets = _DISTANCES[:, None] * _DIRECTIONS + half * _DIRECTIONS.real
    gaps = (taken - point) / unit - offsets[..., None]
    room = np.hypot(np.maximum(np.abs(gaps.real) - half, 0), gaps.imag).min(axis=-1)
    return complex(offsets.flat[(np.minimum(room, _CLEAR) + 0.05 * room - 0.4 * _DISTANCES[:, None]).argmax()])
