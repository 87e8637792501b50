"""What acts on a mechanism from outside, which a controller may change during a run."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linkwright.mechanism.drives.laws import Law
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import ROUNDING, TINY

_LATE = 2e-13  # of a break's time: a sample that rounds past it by less still comes before it
_AFTER = 1e-11  # of a time: beyond that, and beyond rounding


@dataclass(frozen=True)
class Inputs:
    """For each drive its law, and for each element a constant effort, or None where it follows its curve.

    They are known to hold up to the time `until`, so a solver gains nothing by looking further ahead.
    """

    starts: tuple[float, ...]  # each drive's coordinate at time zero
    laws: tuple[Law | None, ...]
    efforts: tuple[float | None, ...]
    until: float = math.inf

    @classmethod
    def of(cls, mechanism: Mechanism, starts: tuple[float, ...]) -> "Inputs":
        """The inputs that the scenario states."""
        efforts = tuple(None if element.curve else element.effort for element in mechanism.elements)
        return cls(starts, tuple(drive.law for drive in mechanism.drives), efforts)

    def prescribed(self, drive: int, time: Floats) -> Floats:
        """A prescribed drive's coordinate, speed and acceleration, shape (3, time)."""
        law = self.laws[drive]
        assert law is not None
        motion = law(time)
        motion[0] += self.starts[drive]
        return motion

    def pace(self, mechanism: Mechanism, until: float) -> float:
        """A bound on how fast the laws together change up to `until`, in rad/s."""
        laws = zip(self.laws, mechanism.drives, strict=True)
        return sum(law.pace(until, mechanism.scale(drive.coordinate)) for law, drive in laws if law is not None)

    @cached_property
    def _law_breaks(self) -> list[Floats]:
        return [law.breaks for law in self.laws if law is not None and len(law.breaks)]

    def next_break(self, mechanism: Mechanism, time: float) -> float:
        """The first time after `time` at which a law or a load over time has a kink or a jump."""
        found = [rows[row] for rows in self._law_breaks if (row := np.searchsorted(rows, time, "right")) < len(rows)]
        for element, held in zip(mechanism.elements, self.efforts, strict=True):
            if held is None and (curve := element.curve) and curve.over is None:
                turn = math.floor((time - curve.along[0]) / curve.period) if curve.period else 0
                for shift in (turn * curve.period, (turn + 1) * curve.period):
                    row = np.searchsorted(curve.along, time - shift + ROUNDING * abs(time), "right")
                    found += list(curve.along[row : row + 1] + shift)
        return float(min(found, default=math.inf)) * (1 + _LATE)


def just_after(time: float) -> float:
    """An instant beyond any jump in the inputs at `time`, which itself belongs to what comes before the jump."""
    return time * (1 + _AFTER) + TINY
