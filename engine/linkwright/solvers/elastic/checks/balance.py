"""The balance of energy: the work of motors, loads and springs becomes kinetic, potential and strain energy, or heat.

It sees what two solutions can miss alike: a vibration that is too fast for both steps, and that the method removes.
"""

from typing import Any

import numpy as np

from linkwright.solvers.elastic.elements.tables import WORK
from linkwright.solvers.elastic.transient.histories import Histories, Recorded

_STEADY = 1e-3  # of the kinetic energy: the rigid motion's own error may show in a smaller change of it
_ROUNDING = 1e-10  # of the potential energy, and of the mechanism's size as a stretch


class EnergyBalance:
    """The range of the sum that should be constant, and of each of its terms. The first record must be the start."""

    def __init__(self, histories: Histories) -> None:
        self._histories, frame = histories, histories.frame
        self._low: Any = np.inf
        self._high: Any = -np.inf
        self._least = frame.stiffness * (_ROUNDING * frame.mechanism.size) ** 2  # the scale, where nothing changes

    def add(self, recorded: Recorded) -> None:
        energies, work = self._histories.energies(*recorded), recorded.states[:, WORK].T
        terms = np.vstack([energies, work, energies.sum(axis=0) + work.sum(axis=0)])
        self._low, self._high = np.minimum(self._low, terms.min(axis=1)), np.maximum(self._high, terms.max(axis=1))
        strain = energies[2] + self._histories.compliance_energy(recorded)
        self._least = max(self._least, (_STEADY * energies[0] + _ROUNDING * np.abs(energies[1]) + strain).max())

    def error(self) -> float:
        """The range of the sum, over that of the largest term or over the peak strain energy."""
        ranges = self._high - self._low
        return float(ranges[-1] / max(ranges[:-1].max(), self._least))

    def save(self) -> list[Any]:
        return [self._low, self._high, self._least]

    def restore(self, saved: list[Any]) -> None:
        self._low, self._high, self._least = saved
