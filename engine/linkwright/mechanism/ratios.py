"""The ratio of two coordinates' rates: a leverage, a velocity ratio or a mechanical advantage."""

from typing import NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import Needs, Output
from linkwright.numerics.compiled import Floats

_STILL = 1e-12  # of the other rate: what rounding leaves of a rate that is zero


class Ratio(NamedTuple):
    """`sign` × the rate of `of` over that of `to`. `scale` is the ratio at which the two move alike."""

    name: str
    of: Coordinate
    to: Coordinate
    sign: float
    scale: float

    def output(self) -> Output:
        units = "1" if self.of.linear == self.to.linear else f"{self.of.unit}/{self.to.unit}"
        return Output(f"ratios/{self.name}/ratio", units, f"{self.name} ratio", Needs.ACCELERATIONS, self._read)

    def _read(self, motion: Motion) -> Floats:
        """From rest the accelerations give it, by l'Hôpital's rule. It is NaN where `to` stands still."""
        rates = np.array([motion.of(self.of), motion.of(self.to)])
        of, to = np.where(rates[:, 1].any(axis=0), rates[:, 1], rates[:, 2])
        moves = np.abs(to) * self.scale > _STILL * np.abs(of)
        return np.asarray(np.divide(self.sign * of, to, out=np.full(len(motion), np.nan), where=moves))
