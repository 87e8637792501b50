"""A smooth path through places, measured by its arc length."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from linkwright.mechanism.drives.laws import Law
from linkwright.numerics.compiled import Floats, Vectors

_DEGREE = 5  # of the spline, which keeps the jerk along it continuous
_PARTS = 8  # into which the stretch between two places is cut, to integrate its length
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_NEWTON_STEPS = 4  # from a guess that is linear within a part, these reach rounding
_CUSP = 0.02  # length per chord length, below which the spline is about to stop and turn back
_BULGE = 0.15  # of a chord: more than a circle through six places strays from theirs
_DENSE = 24  # places, from which every second one still gives the shape
_ROUGH = 1.5  # times the curvature that those give
_CLOSED = 1e-9  # of the length: ends this near each other are one place


class Path:
    """A spline by chord length. It is `closed` if its last place is its first. `radius` is its tightest bend's.

    Raises ValueError if it doubles back.
    """

    def __init__(self, places: Vectors) -> None:
        from scipy.interpolate import make_interp_spline

        knots, self.origin = np.append(0.0, np.cumsum(np.abs(np.diff(places)))), complex(places[0])
        self._places, self._knots = places, knots
        self.closed = len(places) > 2 and bool(abs(places[-1] - places[0]) <= _CLOSED * knots[-1])
        offsets = np.append(places[:-1], places[0] if self.closed else places[-1]) - self.origin
        if not np.diff(knots).all():
            raise ValueError("has two places in a row that coincide. Remove one of them")
        degree, rows = _DEGREE if self.closed else min(_DEGREE, len(places) - 1), np.c_[offsets.real, offsets.imag]
        self._spline = make_interp_spline(knots, rows, degree, bc_type="periodic" if self.closed else None)
        self._cuts = np.interp(np.arange((len(knots) - 1) * _PARTS + 1) / _PARTS, np.arange(len(knots)), knots)
        self._lengths = np.append(0.0, np.cumsum(self._length(self._cuts[:-1], self._cuts[1:])))
        self.length, tangents = float(self._lengths[-1]), self._at(self._cuts, 1)
        sharp = (np.abs(tangents[1:]) < _CUSP) | ((tangents[1:] * tangents[:-1].conj()).real <= 0)
        if sharp.any():
            raise ValueError(
                f"doubles back near its place {round(sharp.argmax() / _PARTS) + 1}. Add places to round the corner, "
                "or stop there, by `moves` with `to`"
            )
        curvature = np.abs((self._at(self._cuts, 2) / tangents).imag / tangents)
        self.radius = 1 / max(float(curvature.max()), 1 / self.length)

    def doubts(self) -> Iterator[str]:
        """Ways in which it may not be the path that was meant."""
        chords, middles = np.diff(self._places), self._at(self._knots[:-1] + np.diff(self._knots) / 2, 0)
        bulges = np.abs(((middles + self.origin - self._places[:-1]) / chords).imag)
        if bulges.max() > _BULGE:
            yield (
                f"is one smooth curve, which after its place {bulges.argmax() + 1} strays from the straight line by "
                f"{bulges.max():.0%} of that line's length. Add places, or for corners, use `moves` with `to`."
            )
        if len(self._places) >= _DENSE:
            with suppress(ValueError):
                if (ratio := Path(np.append(self._places[:-2:2], self._places[-1])).radius / self.radius) > _ROUGH:
                    yield (
                        f"bends {ratio:.2g} times as sharply as one through every second place. If that comes from "
                        "rounded coordinates, so do the peak forces: give fewer places, or more digits."
                    )

    def _at(self, parameter: Floats, order: int) -> Vectors:
        return np.asarray(self._spline(parameter, order) @ [1, 1j])

    def _length(self, start: Floats, end: Floats) -> Floats:
        half = (end - start) / 2
        return np.asarray(half * (np.abs(self._at(start[:, None] + np.outer(half, _NODES + 1), 1)) @ _WEIGHTS))

    def __call__(self, arc: Floats) -> Vectors:
        """The place, the unit tangent and the curvature vector at each arc length: shape (3, arc)."""
        arc = arc % self.length if self.closed else arc
        part = np.clip(np.searchsorted(self._lengths, arc) - 1, 0, len(self._cuts) - 2)
        parameter = np.interp(arc, self._lengths, self._cuts)
        for _ in range(_NEWTON_STEPS):
            excess = self._lengths[part] + self._length(self._cuts[part], parameter) - arc
            parameter -= excess / np.abs(self._at(parameter, 1))
        place, first, second = (self._at(parameter, order) for order in range(3))
        tangent = first / np.abs(first)
        return np.array([self.origin + place, tangent, 1j * tangent * (second / tangent).imag / np.abs(first) ** 2])


@dataclass(frozen=True, eq=False)
class Along:
    """The law of one `axis` of a point that goes along a path from the arc length `start`, as `progress` says."""

    path: Path
    start: float
    progress: Law
    axis: complex

    @property
    def breaks(self) -> Floats:
        return self.progress.breaks

    def __call__(self, time: Floats) -> Floats:
        arc, speed, acceleration = self.progress(time)
        place, tangent, curvature = self.path(self.start + np.append(arc, 0.0))
        travel, tangent, curvature = place[:-1] - place[-1], tangent[:-1], curvature[:-1]
        motion = np.array([travel, speed * tangent, acceleration * tangent + speed**2 * curvature])
        return np.asarray((motion / self.axis).real)

    def pace(self, until: float, size: float) -> float:
        return self.progress.pace(until, min(size, self.path.radius))
