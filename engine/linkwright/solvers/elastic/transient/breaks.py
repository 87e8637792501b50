"""The instants at which a motor's law or a load over time has a kink or a jump, or a controller changes an input."""

import math

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.precision import ROUNDING


class Breaks:
    """`inputs` are those that hold since the time `changed`."""

    def __init__(self, mechanism: Mechanism, inputs: Inputs) -> None:
        self._mechanism, self.inputs, self.changed = mechanism, inputs, -math.inf

    def apply(self, inputs: Inputs, now: float) -> tuple[bool, bool]:
        """Use other inputs from `now` on. Returns whether anything jumps, and whether a speed does."""
        old, self.inputs, at = self.inputs, inputs, np.array([now])
        laws = [(a, b) for a, b in zip(old.laws, inputs.laws, strict=True) if a and b and a is not b]
        rates = [(a(at)[1:, 0], b(at)[1:, 0]) for a, b in laws]
        changes = [np.abs(a - b) > ROUNDING * np.abs(b) for a, b in rates]
        jumps = old.efforts != inputs.efforts or any(change.any() for change in changes)
        return jumps, any(change[0] for change in changes)

    def between(self, start: float, end: float) -> list[float]:
        """In rising order, those that are known of, after `start` and up to `end`."""
        found, time = [self.changed] * (start < self.changed), max(start, self.changed, 0.0)
        while (time := self.inputs.next_break(self._mechanism, time)) <= end:
            found.append(time)
        return found
