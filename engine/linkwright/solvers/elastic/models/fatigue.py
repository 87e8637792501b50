"""The stress cycle of each outer fiber, and its margin on Goodman's line.

On that line, alternating stress / endurance limit + mean stress / ultimate strength = 1.
A fiber's cycle is its whole range over the run. A compressive mean earns no credit.
"""

from typing import NamedTuple

import numpy as np

from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import Block, scalar
from linkwright.solvers.elastic.elements.bars import ElasticBar

_TIE = 1e-6  # of the mean stress: of two equal swings, it picks the one in tension


class _Fiber(NamedTuple):
    bar: ElasticBar
    station: float
    mean: float
    alternating: float
    usage: float  # the inverse of the margin; NaN without the material's strengths


class StressCycles:
    """The least and the greatest stress so far, for each bar as an array (2, side, station)."""

    def __init__(self, bars: list[ElasticBar]) -> None:
        self._bars, self._ranges = bars, dict[str, Floats]()

    def watch(self, block: Block) -> None:
        for bar in self._bars:
            if (moment := block.get(f"{bar.group}/bending_moment")) is None or not len(moment.values):
                continue
            bending = moment.values * (bar.fiber_distance / bar.second_moment)
            axial = block[f"{bar.group}/axial_force"].values / bar.area
            sides = axial + bending, axial - bending
            low, high = np.array([side.min(axis=0) for side in sides]), np.array([side.max(axis=0) for side in sides])
            before = self._ranges.get(bar.group, (low, high))
            self._ranges[bar.group] = np.array([np.minimum(low, before[0]), np.maximum(high, before[1])])

    def _worst_of(self, bar: ElasticBar, stations: Floats) -> _Fiber:
        low, high = self._ranges[bar.group]
        mean, alternating, (_, ultimate, endurance) = (high + low) / 2, (high - low) / 2, bar.strengths
        usage = alternating / endurance + np.maximum(mean, 0) / ultimate
        rank = alternating + _TIE * mean if np.isnan(endurance) else usage
        at = np.unravel_index(rank.argmax(), rank.shape)
        return _Fiber(bar, float(stations[at[1]]), mean[at], alternating[at], usage[at])

    def summary(self, stations: dict[str, Floats]) -> Block:
        """The worst fiber is that of the least margin, or without the strengths, of the largest alternating stress."""
        fibers = [self._worst_of(bar, stations[bar.group]) for bar in self._bars if bar.group in self._ranges]
        if not fibers:
            return {}
        block = Block()
        for name in dict.fromkeys(fiber.bar.name for fiber in fibers):
            own = _worst([fiber for fiber in fibers if fiber.bar.name == name])
            block |= _figures(f"links/{name}/fatigue_", own)
        block |= _figures("fatigue/", worst := _worst(fibers))
        block["fatigue/link"] = scalar(worst.bar.name, "", "link with the worst stress cycle")
        if any(fiber.bar.member for fiber in fibers):
            block["fatigue/member"] = scalar(worst.bar.member, "", "member with the worst stress cycle")
        return block | {"fatigue/station": scalar(worst.station, "m", "station of the worst stress cycle")}

    def save(self) -> dict[str, Floats]:
        return dict(self._ranges)

    def restore(self, saved: dict[str, Floats]) -> None:
        self._ranges = dict(saved)


def _worst(fibers: list[_Fiber]) -> _Fiber:
    if np.isnan([fiber.usage for fiber in fibers]).any():
        return max(fibers, key=lambda fiber: fiber.alternating)._replace(usage=np.nan)
    return max(fibers, key=lambda fiber: fiber.usage)


def _figures(prefix: str, fiber: _Fiber) -> Block:
    return {
        f"{prefix}mean_stress": scalar(fiber.mean, "Pa", "mean stress of the worst fiber, tension positive"),
        f"{prefix}alternating_stress": scalar(fiber.alternating, "Pa", "half the stress range of the worst fiber"),
        f"{prefix}margin": scalar(1 / fiber.usage if fiber.usage else np.inf, "1", "Goodman's margin to fatigue"),
    }
