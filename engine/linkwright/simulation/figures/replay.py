"""Solves a stretch of a run again, at other times, with a spare solver."""

import math
from bisect import bisect_right, insort
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.solvers.rigid import RigidSolver


class Replay:
    """The inputs since a checkpoint, and states saved on the way. It never disturbs the solver that it repeats."""

    def __init__(self, new_solver: Callable[[], RigidSolver], forces: bool) -> None:
        self._new_solver, self._forces = new_solver, forces
        self._spare: RigidSolver | None = None
        self._checkpoints: list[tuple[float, dict[str, Any]]] = []
        self._changes: list[tuple[float, Inputs]] = []

    def begin(self, time: float, state: dict[str, Any]) -> None:
        """Forget the past, and start from a solver's saved state."""
        self._checkpoints, self._changes = [(time, state)], []

    def use(self, time: float, inputs: Inputs) -> None:
        """Note the inputs that hold from `time` on."""
        if not self._changes or self._changes[-1][1] is not inputs:
            self._changes.append((time, inputs))

    def motion(self, times: Floats, gap: float = math.inf) -> Motion | None:
        """The motion at as many of the rising `times` as can be reached, or None.

        Times further apart than `gap` get a checkpoint each, so that a later call skips what lies between.
        """
        parts: list[Motion] = []
        with suppress(Exception):  # whatever a solver raises, the caller sees the times that are missing
            for cluster in np.split(times, 1 + np.flatnonzero(np.diff(times) > gap)):
                solver, now = self._resume(cluster[0])
                if cluster[0] - now > gap:
                    self._advance(solver, now, cluster[:1], [])
                    now = float(cluster[0])
                    insort(self._checkpoints, (now, solver.save()), key=_time)
                self._advance(solver, now, cluster, parts)
                if solver.halt:
                    break
        return Motion.join(parts) if parts else None

    def _resume(self, time: float) -> tuple[RigidSolver, float]:
        """The spare solver at the last checkpoint up to `time`."""
        self._spare = solver = self._spare or self._new_solver()
        now, state = self._checkpoints[bisect_right(self._checkpoints, time, key=_time) - 1]
        solver.apply(self._changes[bisect_right(self._changes, now, key=_time) - 1][1])
        solver.restore(state)
        return solver, now

    def _advance(self, solver: RigidSolver, now: float, times: Floats, parts: list[Motion]) -> None:
        for change, inputs in self._changes[bisect_right(self._changes, now, key=_time) :]:
            if change > times[-1]:
                break
            before, times = np.split(times, [np.searchsorted(times, change, "right")])
            grid = before if change in before[-1:] else np.append(before, change)
            parts.append(solver.advance(grid, self._forces)[: len(before)])
            if solver.halt:
                return
            solver.apply(inputs)
            if not len(times):
                return
        parts.append(solver.advance(times, self._forces))

    def close(self) -> None:
        if self._spare is not None:
            self._spare.close()
            self._spare = None


def _time(entry: tuple[float, Any]) -> float:
    return entry[0]
