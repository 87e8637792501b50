"""The area of a plate, its centroid and its polar moment, from its outline."""

from typing import NamedTuple

import numpy as np

from linkwright.numerics.compiled import Vectors

_FLAT = 1e-9  # of the square of its size: an outline with less area lies along one line


class Plate(NamedTuple):
    area: float
    centroid: complex
    gyration: float  # the square of the radius of gyration about the centroid


def plate_of(outline: Vectors) -> Plate:
    """By Green's theorem, for corners in either order. Raises ValueError for an outline that encloses nothing clear."""
    near = outline - outline.mean()
    far = np.roll(near, -1)
    edges = (far - near).conj()[:, None]
    sides = (edges * (near - near[:, None])).imag * (edges * (far - near[:, None])).imag
    size = float(np.abs(near).max())
    if ((apart := sides < -((_FLAT * size**2) ** 2)) & apart.T).any():
        raise ValueError("crosses itself. List the corners in order, once around the plate")
    areas = (near.conj() * far).imag / 2
    if abs(area := float(areas.sum())) <= _FLAT * size**2:
        raise ValueError("encloses no area. Give at least three corners that are not in line")
    centroid = complex(areas @ (near + far)) / (3 * area)
    polar = float(areas @ (abs(near) ** 2 + (near.conj() * far).real + abs(far) ** 2)) / 6
    return Plate(abs(area), centroid + outline.mean(), polar / area - abs(centroid) ** 2)
