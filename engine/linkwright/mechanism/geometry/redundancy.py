"""Finds links that are redundant, or nearly so: constraints that stay dependent all along a motion.

Exact redundant links close in every pose of that motion. The gaps that they leave measure how inexact they are.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats

_WEAK = 0.01  # a singular value of the Jacobian that rounding could have raised from zero
_WIDEST_GAP = 1e-3  # of the size: more than rounding can leave
_STRIDE, _STRIDES = 0.26, 12  # radians between the poses, and how many each way: a turn in all
_FEWEST_POSES = 5  # fewer could close by chance
_DROP = 10  # from one singular value to the next, where the rank ends
_FIRST_STEPS, _STEPS = 8, 4  # of Gauss-Newton: from a rough sketch, and from a pose one stride away
_CORRECTIONS = 3  # with a fixed Jacobian, which reach rounding as the dimensions hardly differ


class _Closure:
    """The joints' equations over a pose q: x and y of each moving point, then each link's angle as an arc.

    Places are measured from the first point as sketched, so that distance from the origin costs no digits.
    """

    def __init__(self, mechanism: Mechanism, origin: complex) -> None:
        bodies, count = mechanism.bodies, len(mechanism.points)
        bases = [(count, origin), *(body.base for body in bodies[1:])]
        # Each row holds (point - base), along a direction in a body's frame, to that of a place on the body.
        rows = [
            (point, body, axis, place)
            for body in range(1, len(bodies))
            for point, place in list(bodies[body].points.items())[1:]
            for axis in (1, 1j)
        ]
        rows += [(slider.point, slider.guide, 1j * slider.direction, slider.through) for slider in mechanism.sliders]
        self._rows = [(p, bases[b][0], b, axis, ((at - bases[b][1]) / axis).real) for p, b, axis, at in rows]
        self._prisms = [(s.link, s.guide, s.link_angle) for s in mechanism.sliders if s.link is not None]
        spans = [
            max(abs(p - base) for p in [base, *b.points.values()]) for b, (_, base) in zip(bodies, bases, strict=True)
        ]
        self._reach, self._first_angle = np.array([span or mechanism.size for span in spans]), 2 * count + 2
        places = np.append(mechanism.sketch - origin, 0)
        self._whole = np.append(places.view(float), [body.sketched_angle for body in bodies])
        self._moving = np.ones(len(self._whole), bool)
        fixed = [2 * point + axis for point in (*bodies[GROUND].points, count) for axis in (0, 1)]
        self._moving[[*fixed, self._first_angle]] = False
        self.scales: Floats = np.append(np.ones(self._first_angle), self._reach)[self._moving]
        self.radian: Floats = np.append(np.full(self._first_angle, mechanism.size), self._reach)[self._moving]
        self.sketch: Floats = self._whole[self._moving]

    def linearize(self, pose: Floats) -> tuple[Floats, Floats]:
        """The gaps, and their Jacobian over the pose times `scales`."""
        whole, first = self._whole.copy(), self._first_angle
        whole[self._moving] = pose
        places, rotations = whole[:first].view(complex).tolist(), np.exp(1j * whole[first:]).tolist()
        gaps = np.empty(len(self._rows) + len(self._prisms))
        jacobian = np.zeros((len(gaps), len(whole)))
        for row, (point, base, body, direction, wanted) in enumerate(self._rows):
            axis, entries = rotations[body] * direction, jacobian[row]
            span = (places[point] - places[base]) / axis
            gaps[row], entries[first + body] = span.real - wanted, span.imag
            entries[2 * point], entries[2 * point + 1] = axis.real, axis.imag
            entries[2 * base], entries[2 * base + 1] = -axis.real, -axis.imag
        for row, (link, guide, angle) in enumerate(self._prisms, start=len(self._rows)):
            gaps[row] = self._reach[link] * (whole[first + link] - whole[first + guide] - angle)
            jacobian[row, [first + link, first + guide]] = self._reach[link], -self._reach[link]
        return gaps, jacobian[:, self._moving] / self.scales

    def close(self, pose: Floats, rank: int | None, steps: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Gauss-Newton at a given rank. Returns the pose, its gaps, its singular values and the pseudo-inverse."""
        for _ in range(steps):
            gaps, jacobian = self.linearize(pose)
            left, values, right = np.linalg.svd(jacobian, full_matrices=False)
            kept = slice(rank or np.count_nonzero(values > _WEAK))
            inverse = (right[kept].T / np.maximum(values[kept], _WEAK)) @ left[:, kept].T
            pose = pose - inverse @ gaps / self.scales
        return pose, gaps, values, inverse


class Redundancy(NamedTuple):
    """Poses along the motion, each with the pseudo-inverse of its Jacobian."""

    origin: complex
    poses: list[tuple[Floats, Floats]]

    def gaps(self, mechanism: Mechanism) -> Floats:
        """What a mechanism of nearly the same dimensions lacks to close in these poses."""
        closure, found = _Closure(mechanism, self.origin), []
        for pose, inverse in self.poses:
            for _ in range(_CORRECTIONS):
                pose = pose - inverse @ closure.linearize(pose)[0] / closure.scales
            found.append(closure.linearize(pose)[0])
        gaps: Floats = np.concatenate(found) / np.sqrt(len(found))
        return gaps


def redundancy_of(mechanism: Mechanism) -> Redundancy | None:
    """The motion that nearly redundant links allow, if the mechanism has such links."""
    origin = complex(mechanism.sketch[0])
    closure = _Closure(mechanism, origin)
    jacobian = closure.linearize(closure.sketch)[1]
    if not jacobian.size:
        return None
    freedoms = max(sum(drive.law is not None for drive in mechanism.drives), 1)
    if jacobian.shape[1] - len(jacobian) >= freedoms and np.linalg.svd(jacobian, compute_uv=False)[-1] > _WEAK:
        return None
    start, _, values, _ = closure.close(closure.sketch, None, _FIRST_STEPS)
    drops = np.flatnonzero((values[1:] < _WEAK) & (values[1:] < values[:-1] / _DROP))
    if not drops.size:
        return None
    poses = [pose for way in (1, -1) for pose in _poses(closure, start, int(drops[0]) + 1, way, mechanism.size)]
    return Redundancy(origin, poses) if len(poses) >= _FEWEST_POSES else None


def _poses(closure: _Closure, pose: Floats, rank: int, way: int, size: float) -> Iterator[tuple[Floats, Floats]]:
    """Poses along a motion at which the Jacobian keeps its rank, for as long as the links nearly close."""
    pose, _, values, inverse = closure.close(pose, rank, 1)
    heading, least = way * np.cos(1.0 + np.arange(len(pose)) ** 2), min(values[rank - 1] / 2, 3 * _WEAK)
    for _ in range(_STRIDES):
        heading = heading - inverse @ (closure.linearize(pose)[1] @ heading)
        heading /= np.abs(heading / closure.radian).max()
        pose, gaps, values, inverse = closure.close(pose + _STRIDE * heading / closure.scales, rank, _STEPS)
        if np.abs(gaps).max() > _WIDEST_GAP * size or values[rank - 1] < least:
            return
        yield pose, inverse
