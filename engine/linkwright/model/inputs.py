"""What acts on a mechanism from outside, which a controller may change during a run."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linkwright.compiled import Floats
from linkwright.model.laws import Law
from linkwright.model.mechanism import Applied, Mechanism


@dataclass(frozen=True)
class Inputs:
    """For each drive its law or its effort, and for each load a constant that replaces it (or None).

    A component of that constant that is NaN still follows the load's table.

    They are known to hold up to the time `until`, so a solver gains nothing by looking further ahead.
    """

    starts: tuple[float, ...]  # each drive's coordinate at time zero
    laws: tuple[Law | None, ...]
    efforts: tuple[float, ...]
    loads: tuple[complex | None, ...]
    until: float = math.inf

    @classmethod
    def of(cls, mechanism: Mechanism, starts: tuple[float, ...]) -> "Inputs":
        """The inputs that the scenario states."""
        drives = mechanism.drives
        return cls(
            starts, tuple(d.law for d in drives), tuple(d.effort for d in drives), (None,) * len(mechanism.loads)
        )

    def acting(self, mechanism: Mechanism) -> list[Applied]:
        """The loads, with what has been set in place of what the scenario states."""
        return [_overridden(load, held) for load, held in zip(mechanism.loads, self.loads, strict=True)]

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
        for load, held in zip(mechanism.loads, self.loads, strict=True):
            if (held is None or cmath.isnan(held)) and len(load.along) > 1 and not load.over_angle:
                turn = math.floor((time - load.along[0]) / load.period) if load.period else 0
                for shift in (turn * load.period, (turn + 1) * load.period):
                    row = np.searchsorted(load.along, time - shift + 1e-12 * abs(time), "right")
                    found += list(load.along[row : row + 1] + shift)
        return float(min(found, default=math.inf)) * (1 + 2e-13)  # a sample that rounds past it still comes before


def _overridden(load: Applied, held: complex | None) -> Applied:
    if held is None:
        return load
    if not cmath.isnan(held):
        return replace(load, along=np.zeros(1), values=np.array([held], complex))
    values = load.values.real + 1j * held.imag if math.isnan(held.real) else held.real + 1j * load.values.imag
    return replace(load, values=np.asarray(values, np.complex128))


def just_after(time: float) -> float:
    """An instant beyond any jump in the inputs at `time`, which itself belongs to what comes before the jump."""
    return time * (1 + 1e-11) + 1e-300
