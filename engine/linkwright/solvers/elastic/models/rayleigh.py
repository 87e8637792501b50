"""Rayleigh's damping: a share of the stiffness, and one of the mass."""

from typing import NamedTuple

from linkwright.numerics.compiled import Floats
from linkwright.scenario.schema.elastic import Elastic


class Rayleigh(NamedTuple):
    stiffness: float  # s
    mass: float  # 1/s

    def ratios(self, frequencies: Floats, shares: Floats | float = 1.0) -> Floats:
        """Of critical damping, in modes that hold these `shares` of their strain energy in what is damped."""
        return (self.stiffness * shares * frequencies + self.mass / frequencies) / 2


def rayleigh(settings: Elastic, frequency: float, share: float = 1.0) -> Rayleigh:
    """As stated; or what gives the stated ratio in the lowest mode, which has this `frequency` (rad/s) and `share`."""
    damping = settings.damping
    return Rayleigh(damping.stiffness or 2 * (damping.ratio or 0.0) / (frequency * share), damping.mass or 0.0)
