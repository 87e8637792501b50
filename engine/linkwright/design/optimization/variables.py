"""The keys that a search may change, each between its bounds."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkwright.design.sweeps import keys
from linkwright.design.sweeps.space import Space, check_distinct, nominal, space_of
from linkwright.errors import InputError
from linkwright.numerics.compiled import Floats
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.fields import Units

_MOST_KEYS = 20
_DECADES = 100.0  # positive bounds in this ratio or more are searched by the logarithm
_AT_BOUND = 1e-5  # of the range


@dataclass(frozen=True)
class Variables:
    """Arrays run over the keys, in SI. A search works on shares of each range, from 0 to 1."""

    space: Space
    low: Floats
    high: Floats
    start: Floats  # NaN where the scenario states no value
    whole: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.low)

    @property
    def names(self) -> list[str]:
        return list(self.space.keys)

    @property
    def units(self) -> list[str]:
        return [(key.kind.si if key.kind else "") or "1" for key in self.space.keys.values()]

    @property
    def _logarithmic(self) -> NDArray[np.bool_]:
        return (self.low > 0) & (self.high >= _DECADES * self.low) & ~self.whole

    def _stretched(self, values: Floats) -> Floats:
        return np.log(values, out=values.copy(), where=self._logarithmic)

    @property
    def _ends(self) -> tuple[Floats, Floats]:
        """Widened for a whole number, so that its bounds are drawn as often as the rest."""
        return self._stretched(self.low) - self.whole / 2, self._stretched(self.high) + self.whole / 2

    def values(self, shares: Floats) -> Floats:
        low, high = self._ends
        values = low + shares * (high - low)
        np.exp(values, out=values, where=self._logarithmic)
        return np.clip(np.where(self.whole, values.round(), values), self.low, self.high)

    def shares(self, values: Floats) -> Floats:
        """Of the nearest design within the bounds. An unknown value lies in the middle."""
        low, high = self._ends
        return np.nan_to_num((self._stretched(np.clip(values, self.low, self.high)) - low) / (high - low), nan=0.5)

    def slopes(self, values: Floats) -> Floats:
        """How fast each value grows with its share."""
        low, high = self._ends
        return (high - low) * np.where(self._logarithmic, values, 1.0)

    def rounded(self, values: Floats, digits: int, shown: Units) -> Floats:
        """A design to so many digits of each range, in the units that it is written in."""
        scales = [shown.shown(si)[0] for si in self.units]
        rounded = [
            round(value * scale, digits - math.ceil(math.log10(slope * scale))) / scale
            for value, slope, scale in zip(values.tolist(), self.slopes(values), scales, strict=True)
        ]
        return np.where(self.whole, values, np.clip(rounded, self.low, self.high))

    def at_bounds(self, values: Floats) -> dict[str, str]:
        """The keys that lie at their "lower" or their "upper" bound."""
        near = np.abs(values - np.array([self.low, self.high])) <= _AT_BOUND * self.slopes(values)
        return {
            name: "lower" if lower else "upper"
            for name, (lower, upper) in zip(self.names, near.T, strict=True)
            if lower or upper
        }

    def named(self, values: Floats) -> dict[str, float]:
        pairs = zip(self.names, values.tolist(), self.whole, strict=True)
        return {name: int(value) if whole and math.isfinite(value) else value for name, value, whole in pairs}

    def changes(self, values: Floats) -> dict[str, Any]:
        """What `load` takes to make one design."""
        return self.space.written(self.named(values))


def variables_of(scenario: Scenario, bare: Units, vary: Any) -> Variables:
    """Read "LOW:HIGH", or a pair, for each key. `bare` are the units of bare numbers. Raises InputError."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("needs a key and its bounds, as in --vary links.crank.length=20mm:30mm", "vary")
    if len(vary) > _MOST_KEYS:
        raise InputError(f"has {len(vary)} keys, over the limit of {_MOST_KEYS}. Vary fewer at a time", "vary")
    check_distinct(list(vary))
    space = Space({}, {}, {}, 1)
    for name, given in vary.items():
        if name.endswith((".center.x", ".center.y")) and not keys.look_up(scenario, name):
            raise InputError(f"needs the center stated as a place first, as by --set {name[:-2]}=[0,0]", name)
        own = space_of(scenario, bare, {name: _bounds(name, given)}, {}, 1, 0)
        if own.grid[name].dtype == object:
            raise InputError("needs a key that holds one number, and numbers as its bounds", name)
        low, high = own.grid[name]
        if not low < high:
            raise InputError("needs a lower bound below its upper one. To hold it at one value, use --set", name)
        space.keys[name] = own.keys[name]
        space.grid[name] = np.array([low, (low + high) / 2, high], own.grid[name].dtype)
    lows, _, highs = np.array(list(space.grid.values()), float).T
    start = np.array([_stated(scenario, name) for name in vary])
    return Variables(space, lows, highs, start, np.array([key.kind is None for key in space.keys.values()]))


def _bounds(name: str, given: Any) -> Any:
    """The two bounds, as a sweep takes two values."""
    if isinstance(given, str) and given.count(":") == 1 and all(map(str.strip, given.split(":"))):
        return f"{given}:2"
    if isinstance(given, list | tuple | np.ndarray) and np.array(given, object).shape == (2,):
        return list(given)
    raise InputError("needs two bounds. Write LOW:HIGH, as in 20mm:30mm", name)


def _stated(scenario: Scenario, name: str) -> float:
    with suppress(ValueError, TypeError):
        return float((keys.look_up(scenario, name) or nominal(scenario, name)).value)
    return math.nan
