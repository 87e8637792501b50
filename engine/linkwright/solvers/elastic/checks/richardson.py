"""An estimate of the error from the step and the masses, by Richardson extrapolation.

The error falls with the square of the step, and about with the fourth power of the number of masses. So a companion
solution with twice the step and 1/√2 of the masses has four times the error, and the difference is three times it.
A solution that is coarse already is held against a finer companion instead.
"""

import math
from typing import Any

import numpy as np

from linkwright.numerics.compiled import Floats
from linkwright.solvers.elastic.elements.tables import FORCE
from linkwright.solvers.elastic.transient.histories import Histories, Recorded, compliance_block

_PLACES = np.array([0.25, 0.5, 0.75])  # along a bar, where deflections are compared
_MINOR = 0.05  # of the largest of its kind: a history with a smaller peak is judged by that share
_ROUNDING = 1e-12  # of the mechanism's size: less is no deformation


def companion_masses(masses: dict[str, int], ratio: float) -> dict[str, int]:
    """For a companion whose step is `ratio` times as long."""
    return {name: int(count / math.sqrt(ratio) + (0.1 if ratio > 1 else 0.9)) for name, count in masses.items()}


class Gauges:
    """Reads from one solution what the other has too, whatever its masses. Each reading is a length (row, column)."""

    def __init__(self, histories: Histories) -> None:
        self._histories, self._frame = histories, histories.frame
        self._shapes = [stations.shape(_PLACES * stations.bar.length) for stations in histories.bars]

    def __call__(self, recorded: Recorded) -> dict[str, Any]:
        histories, readings = self._histories, dict[str, Any]()
        for stations, shape in zip(histories.bars, self._shapes, strict=True):
            readings[f"{stations.bar.group}/deflection"] = histories.bends(stations, recorded, 1)[:, 0] @ shape
        block = compliance_block(self._frame, recorded) | (
            {} if histories.two_way else histories.displacements(recorded)
        )
        for path, (values, units, _, dims) in block.items():
            values = values.view(complex) if dims[-1] == "xy" else values[:, None]
            readings[path] = values * (self._frame.mechanism.size if units == "rad" else 1.0)
        for name in self._frame.mechanism.bodies[0].points:
            readings.pop(f"points/{self._frame.mechanism.points[name]}/displacement", None)
        return readings

    def stretch(self, recorded: Recorded) -> float:
        """The most that a beam is lengthened or shortened."""
        tensions = np.abs(recorded.states[:, FORCE, : len(self._frame.beams)])
        return float((tensions / self._frame.tables.beams["axial"]).max(initial=0.0))


class ErrorEstimate:
    """Gathers the differences of two solutions. The companion's step is `ratio` times the other's."""

    def __init__(self, main: Histories, companion: Histories, ratio: float) -> None:
        self._gauges, self._factor = (Gauges(main), Gauges(companion)), 1 / abs(ratio**2 - 1)
        self._count, self._stretch = 0, _ROUNDING * main.frame.mechanism.size
        self._squares, self._peaks = dict[str, Floats](), dict[str, float]()

    def add(self, main: Recorded, companion: Recorded) -> None:
        """Count the instants of two records, which are the same."""
        ours, theirs = self._gauges[0](main), self._gauges[1](companion)
        self._count += len(main.states)
        self._stretch = max(self._stretch, self._gauges[0].stretch(main))
        for path, values in ours.items():
            self._squares[path] = self._squares.get(path, 0.0) + (np.abs(values - theirs[path]) ** 2).sum(axis=0)
            self._peaks[path] = max(self._peaks.get(path, 0.0), float(np.abs(values).max(initial=0.0)))

    def errors(self) -> dict[str, float]:
        """For each history, the RMS error over its peak, or over the beams' stretch if that is more."""
        least = max(self._stretch, _MINOR * max(self._peaks.values(), default=0.0))
        return {
            path: self._factor * math.sqrt(squares.max() / max(self._count, 1)) / max(self._peaks[path], least)
            for path, squares in self._squares.items()
        }

    def save(self) -> list[Any]:
        return [self._count, self._stretch, dict(self._squares), dict(self._peaks)]

    def restore(self, saved: list[Any]) -> None:
        self._count, self._stretch, self._squares, self._peaks = saved[0], saved[1], dict(saved[2]), dict(saved[3])
