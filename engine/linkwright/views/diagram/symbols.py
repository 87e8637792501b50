"""The outlines of a kinematic diagram's symbols. Their unit is about the width of a link."""

import numpy as np

from linkwright.numerics.compiled import Vectors
from linkwright.numerics.precision import NEGLIGIBLE

PIVOT = np.array([0, -1.3 - 2.2j, 1.3 - 2.2j])
BLOCK = np.array([-2 - 1.2j, 2 - 1.2j, 2 + 1.2j, -2 + 1.2j])
BUFFER = np.array([-0.8j, 0.8j, -1.3 + 1.3j, -1.3 - 1.3j])  # its face looks along x
CROSS = np.array([-0.6, 0.6, 0, 0.6j, -0.6j])
_HEAD = np.array([0, -0.9 + 0.5j, 0, -0.9 - 0.5j])
_TURNS = np.linspace(0, 1, 60)
SPIRAL = (0.7 + 1.5 * _TURNS) * np.exp(4j * np.pi * _TURNS)


def hatched(first: float, last: float) -> Vectors:
    """A stretch of the x axis, hatched below, in one stroke."""
    feet = np.linspace(first, last, min(200, max(2, round((last - first) / 0.8) + 1)))
    return np.append(first, feet[1:, None] + np.array([0, -0.7 - 0.8j, 0]))


def turning_arrow(radius: float) -> Vectors:
    """An arc over the origin, with its head at the counter-clockwise end."""
    arc = radius * np.exp(1j * np.radians(np.linspace(25, 155, 14)))
    return np.append(arc, arc[-1] + _HEAD * np.exp(1j * np.angle(arc[-1] - arc[-3])))


def arrow(tail: Vectors, reach: Vectors, unit: float) -> Vectors:
    """(frame, vertex). A short arrow has a small head."""
    head = np.minimum(1.2 * unit, np.abs(reach) / 2) * np.exp(1j * np.angle(reach))
    return np.column_stack([tail, (tail + reach)[:, None] + head[:, None] * _HEAD])


def spring(first: Vectors, last: Vectors, unit: float) -> Vectors:
    """(frame, vertex): a coil."""
    along, across = np.r_[0, 0.2, np.linspace(0.225, 0.775, 12), 0.8, 1], np.r_[0, 0, [1, -1] * 6, 0, 0]
    reach = (last - first)[:, None]
    return np.asarray(first[:, None] + reach * along + 1.2j * unit * np.exp(1j * np.angle(reach)) * across)


def telescope(first: Vectors, last: Vectors, radius: float) -> tuple[Vectors, list[Vectors]]:
    """A barrel's outline; and its stem, its piston and the rod, each (frame, vertex). None of them changes length,
    unless the ends move further apart than a real rod could reach."""
    length, turn = np.abs(last - first)[:, None], np.exp(1j * np.angle(last - first))[:, None]
    shortest, longest = np.nanmin(length), np.nanmax(length)
    cap, gland = 0.12 * shortest, min(max(0.65 * shortest, longest - 0.7 * shortest), 0.92 * shortest)
    piston = np.minimum(length - 0.8 * shortest, gland - 0.03 * shortest)
    barrel = np.array([cap, gland, gland, cap]) + 1j * radius * np.array([1, 1, -1, -1])
    stems = np.array([0, cap]), piston + 0.8j * radius * np.array([1, -1]), np.hstack([piston, length])
    return first[:, None] + turn * barrel, [first[:, None] + turn * stem for stem in stems]


def outline_order(places: Vectors) -> list[int]:
    """The corners of the smallest convex outline, in order; or the two ends, if all places are in line."""
    order = sorted(range(len(places)), key=lambda index: (places[index].real, places[index].imag))
    least = NEGLIGIBLE * np.abs(places - places[0]).max() ** 2
    outline = []
    for side in (order, order[::-1]):  # Andrew's monotone chain
        chain: list[int] = []
        for index in side:
            while len(chain) > 1:
                edge, onward = places[chain[-1]] - places[chain[-2]], places[index] - places[chain[-1]]
                if (edge.conjugate() * onward).imag > least:
                    break
                chain.pop()
            chain.append(index)
        outline += chain[:-1]
    return outline
