"""Impacts magnify small differences, so two right solutions agree only over the first few."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from linkwright.solvers.elastic.elements.tables import FORCE
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.transient.histories import Recorded

_COMPARED = 3  # impacts


class Impacts:
    """Counts a frame's impacts. `horizon` is the time of the first that is not compared with the companion solution."""

    def __init__(self, frame: Frame) -> None:
        self._rows = [len(frame.beams) + contact.connector for contact in frame.connections.contacts]
        self.horizon, self._count, self._pressed = math.inf, 0, np.zeros((1, len(self._rows)))

    def count(self, recorded: Recorded) -> None:
        if self._rows and self.horizon == math.inf:
            pressed = np.vstack([self._pressed, recorded.states[:, FORCE, self._rows] != 0])
            times = recorded.nominal.time[np.nonzero(np.diff(pressed, axis=0) > 0)[0]]
            self.horizon = float(np.append(times[_COMPARED - self._count :], math.inf)[0])
            self._count, self._pressed = self._count + len(times), pressed[-1:]

    def notes(self) -> Iterator[str]:
        if self.horizon < math.inf:
            yield (
                f"the elastic error is estimated over the first {_COMPARED} impacts, up to {self.horizon:.4g} s. "
                "Later ones may be chaotic, and are checked by the energy balance alone"
            )

    def save(self) -> list[Any]:
        return [self.horizon, self._count, self._pressed.copy()]

    def restore(self, saved: list[Any]) -> None:
        self.horizon, self._count, self._pressed = saved
