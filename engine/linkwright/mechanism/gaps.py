"""Gaps: coordinates that are free within a range, and meet a contact at its ends."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, inline

HERTZ = 1.5  # the power of the depth in Hertz's law


class Journal(NamedTuple):
    """Coulomb friction between a `pin` of that `radius` and its `bore`, which are bodies. Its force along the
    tangent is the reaction `reaction`."""

    pin: int
    bore: int
    radius: float
    friction: float
    static: float
    reaction: int


class Gap(NamedTuple):
    """Keeps Σ factor × coordinate between `lower` and `upper`. Its effort along that sum is the reaction `reaction`.

    With no `stiffness` it is rigid, and an impact rebounds by Newton's law. Else `contact_force` acts at each end.
    """

    key: str
    terms: tuple[tuple[float, Coordinate], ...]
    reaction: int
    lower: float = -math.inf
    upper: float = math.inf
    restitution: float = 0.0
    stiffness: float = 0.0
    damping: float = 0.0
    power: float = 1.0
    journal: Journal | None = None
    linear: bool = True  # whether the sum is a length
    flush: bool = False  # whether it is a stop that a cam's follower just touches

    @property
    def stiffness_key(self) -> str:
        return f"{self.key}.{'stiffness' if self.key.startswith('stops.') else 'contact_stiffness'}"

    def ends(self) -> Iterator[tuple[float, float]]:
        """Each limit, after the way in which it pushes."""
        return ((way, limit) for way, limit in ((1.0, self.lower), (-1.0, self.upper)) if math.isfinite(limit))

    def of(self, motion: Motion) -> Floats:
        """The sum and its two rates, shape (3, time)."""
        return np.asarray(sum(factor * motion.of(coordinate) for factor, coordinate in self.terms))

    def stored(self, motion: Motion) -> tuple[Floats, Floats]:
        """The elastic energy in the contact, and its rate."""
        value, rate, _ = self.of(motion)
        beyond = value - np.clip(value, self.lower, self.upper)
        force = self.stiffness * np.abs(beyond) ** self.power
        return force * np.abs(beyond) / (1 + self.power), force * np.sign(beyond) * rate


@inline
def contact_force(gap: Any, depth: float, closing: float, approach: float) -> tuple[float, float]:
    """The force of a compliant contact at a `depth` that grows at the rate `closing`, and its elastic share.

    A linear one is a spring beside a damper. Hertz's is damped by the law of Lankarani and Nikravesh, in which
    `approach` is the speed of the impact. Neither ever pulls.
    """
    if gap.power == 1:
        elastic = gap.stiffness * depth
        return max(elastic + gap.damping * closing, 0.0), elastic
    elastic = gap.stiffness * depth * math.sqrt(depth) if depth > 0 else 0.0
    return elastic * max(1 + 0.75 * (1 - gap.restitution**2) * closing / approach, 0.0), elastic
