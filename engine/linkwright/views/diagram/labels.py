"""Places the names of points where they cover the least."""

from collections.abc import Mapping, Sequence

import numpy as np

from linkwright.mechanism.coordinates import GROUND
from linkwright.numerics.compiled import Vectors
from linkwright.views.diagram.poses import Poses
from linkwright.views.diagram.shapes import Shape
from linkwright.views.style import readable

_DIRECTIONS = np.exp(1j * np.radians(np.arange(90, 450, 22.5)))
_DISTANCES = np.array([2.5, 3.6])
_CLEAR = 2.2  # a label this far from all else needs no more room


def labels_of(poses: Poses, shapes: Sequence[Shape], unit: float, footings: Mapping[int, int]) -> list[Shape]:
    """Each point's name, clear of `shapes` in the first frame. It then turns with the point's link.

    A fixed pivot has its name beyond its foot: `footings` holds 1 for one that stands, and -1 for one that hangs.
    """
    mechanism, fixed, labels = poses.mechanism, poses.mechanism.bodies[GROUND].points, []
    taken = _obstacles([np.r_[shape.places[0], shape.places[0, : bool(shape.fill)]] for shape in shapes], unit)
    carriers = {point: body for body, point in reversed(mechanism.attachments)}
    carriers |= {slider.point: slider.guide for slider in mechanism.sliders}
    for point in sorted(range(len(poses.points) - len(mechanism.twins)), key=lambda point: point not in fixed):
        text, places = readable(mechanism.points[point], 12), poses.points[point]
        turn = poses.turns[GROUND if point in fixed else carriers.get(point, GROUND)]
        offset = -4.6j * footings[point] if point in footings else _clear_offset(places[0], len(text), taken, unit)
        middles = places + unit * offset * turn / turn[0]
        taken = np.r_[taken, middles[0] + unit * np.linspace(-0.6, 0.6, 5) * len(text)]
        labels.append(Shape(middles[:, None], text=text))
    return labels


def _obstacles(outlines: Sequence[Vectors], unit: float) -> Vectors:
    """Places along some polylines, about a unit apart."""
    found = []
    for outline in outlines:
        along = np.r_[0, np.cumsum(np.abs(np.diff(outline)))]
        steps = np.linspace(0, along[-1], int(min(300, 2 + along[-1] / unit)))
        found.append(np.interp(steps, along, outline))
    return np.concatenate(found)


def _clear_offset(point: complex, letters: int, taken: Vectors, unit: float) -> complex:
    """From a point to the middle of its label, in units: near it, and clear of the places that are `taken`."""
    half = 0.5 * (letters - 1)
    offsets = _DISTANCES[:, None] * _DIRECTIONS + half * _DIRECTIONS.real
    gaps = (taken - point) / unit - offsets[..., None]
    room = np.hypot(np.maximum(np.abs(gaps.real) - half, 0), gaps.imag).min(axis=-1)
    return complex(offsets.flat[(np.minimum(room, _CLEAR) + 0.05 * room - 0.4 * _DISTANCES[:, None]).argmax()])
