"""Residual vibration: how far points still swing once every motor has come to rest."""

from typing import Any

import numpy as np

from linkwright.numerics.compiled import Floats, Vectors

_AT_REST = 1e-9  # of a drive's top speed
_BRIEFEST = 1e-3  # of the time so far: a shorter rest is only a motor turning back
_AXES = np.exp(-1j * np.pi * np.arange(90) / 90)  # the widest of so many directions is within 2e-4 of the widest of all


class ResidualVibration:
    """The largest peak-to-peak travel of each point, in any direction, within any one dwell after a move."""

    def __init__(self, drives: int, points: int) -> None:
        self._top, self._largest = np.zeros(drives), np.full(points, np.nan)
        self._reach = np.full((2, points, len(_AXES)), -np.inf)  # of the present dwell, forward and backward
        self._since = np.inf

    def resting(self, speeds: Floats) -> np.typing.NDArray[np.bool_]:
        """At which of the next times the drives, whose `speeds` are (drive, time), have moved and now stand still."""
        top = np.maximum(self._top[:, None], np.maximum.accumulate(np.abs(speeds), axis=1))
        return np.asarray(top.any(axis=0) & (np.abs(speeds) <= _AT_REST * top).all(axis=0))

    def watch(self, time: Floats, speeds: Floats, places: Vectors | None) -> None:
        """Take the next times. `places` (point, time) are needed only if some of those are `resting`."""
        resting = self.resting(speeds)
        self._top = np.maximum(self._top, np.abs(speeds).max(axis=1, initial=0))
        for rows in np.split(np.arange(len(time)), np.flatnonzero(np.diff(resting)) + 1) if len(time) else ():
            if places is None or not resting[rows[0]]:
                self._reach[:], self._since = -np.inf, np.inf
                continue
            for point, own in enumerate(places[:, rows]):
                along = np.outer(_AXES, own).real
                self._reach[:, point] = np.maximum(self._reach[:, point], [along.max(axis=1), -along.min(axis=1)])
            self._since = min(self._since, float(time[rows[0]]))
            if time[rows[-1]] - self._since > _BRIEFEST * time[rows[-1]]:
                self._largest = np.fmax(self._largest, self._reach.sum(axis=0).max(axis=1))

    def found(self, names: list[str]) -> dict[str, float]:
        """By each point's name; empty if there has been no dwell."""
        return {name: float(size) for name, size in zip(names, self._largest, strict=True) if not np.isnan(size)}

    def save(self) -> list[Any]:
        return [self._top.copy(), self._largest.copy(), self._reach.copy(), self._since]

    def restore(self, saved: list[Any]) -> None:
        self._top, self._largest, self._reach = (np.array(part, float) for part in saved[:3])
        self._since = float(saved[3])
