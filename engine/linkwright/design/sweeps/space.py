"""The cases of a sweep: a grid over some keys, times random draws of others."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkwright.design.sweeps import keys
from linkwright.design.sweeps.keys import MOST_CASES, Key, Range
from linkwright.errors import InputError, blaming
from linkwright.mechanism.geometry.shapes import link_shape
from linkwright.numerics.series import Block, Series
from linkwright.scenario.loader import load
from linkwright.scenario.scenario import Scenario, derived
from linkwright.scenario.schema.fields import Units
from linkwright.scenario.schema.parts.motors import Motor
from linkwright.simulation.timing import duration_of, only_statics

_MOST_AXES = 20  # HDF5 allows 32, and histories have some of their own
_MOST_DRAWN = 50_000_000
_PROBES = 9
_GOLDEN = 0.618034  # its multiples spread evenly, and fall in step with no axis of a grid


@dataclass(frozen=True)
class Space:
    """Cases are numbered through the `grid`, its last key fastest, and within that through the draws."""

    keys: dict[str, Key]
    grid: dict[str, NDArray[Any]]
    scatter: dict[str, tuple[NDArray[np.float64], bool]]  # deviations, and whether they are shares
    draws: int

    @property
    def axes(self) -> tuple[str, ...]:
        return (*self.grid, *(["draw"] if self.scatter else []))

    @property
    def shape(self) -> tuple[int, ...]:
        return (*map(len, self.grid.values()), *([self.draws] if self.scatter else []))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def values(self, cases: NDArray[np.int64]) -> dict[str, NDArray[Any]]:
        """Each key's value in some cases."""
        places = np.unravel_index(cases, self.shape)
        values = {name: axis[place] for (name, axis), place in zip(self.grid.items(), places, strict=False)}
        for name in self.scatter:
            values[name] = self._drawn(name, values.get(name, self.keys[name].value), places[-1])
        return values

    def _drawn(self, name: str, nominal: Any, draws: Any) -> Any:
        deviations, relative = self.scatter[name]
        return nominal + deviations[draws] * (np.abs(nominal) if relative else 1.0)

    def changes(self, case: int) -> dict[str, Any]:
        """What `load` takes to make one case."""
        return self.written({name: values.tolist()[0] for name, values in self.values(np.array([case])).items()})

    def written(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """SI values with their units."""
        kinds = {name: self.keys[name].kind for name in values}
        return {name: f"{values[name]!r} {kind.si}".strip() if kind else values[name] for name, kind in kinds.items()}

    def probes(self) -> list[int]:
        """A few cases from all over the sweep, the middle one first."""
        middle = int(np.ravel_multi_index([length // 2 for length in self.shape], self.shape))
        others = (int(index * _GOLDEN % 1 * self.size) for index in range(_PROBES))
        return list(dict.fromkeys([middle, self.size - 1, *others]))

    def coordinates(self) -> Block:
        """The axes, and the values that were drawn."""
        block: Block = {}
        units = {name: (key.kind.si or "1") if key.kind else "1" for name, key in self.keys.items()}
        for name, values in self.grid.items():
            if values.dtype == object:
                labels = [v if isinstance(v, str) else json.dumps(v, ensure_ascii=False, default=str) for v in values]
                block[name] = Series(np.array(labels), "", name, (name,))
            else:
                block[name] = Series(values, units[name], name, (name,))
        if self.scatter:
            block["draw"] = Series(np.arange(self.draws), "1", "number of the random draw", ("draw",))
        for name in self.scatter:
            on_grid = name in self.grid
            drawn = self._drawn(name, self.grid[name][:, None] if on_grid else self.keys[name].value, slice(None))
            path, dims = (f"{name}.drawn", (name, "draw")) if on_grid else (name, ("draw",))
            block[path] = Series(drawn, units[name], path, dims)
        return block


def space_of(
    scenario: Scenario, bare: Units, vary: Mapping[str, Any], tolerances: Mapping[str, Any], draws: int, seed: int
) -> Space:
    """Read what a sweep varies. `bare` are the units of bare numbers. Raises InputError."""
    if not vary and not tolerances:
        raise InputError(
            "there is nothing to sweep. Give a key and its values, as in --vary links.crank.length=20mm:30mm:11"
        )
    if len(vary) > _MOST_AXES:
        raise InputError(f"has {len(vary)} keys, over the limit of {_MOST_AXES}. Use tolerances for some", "vary")
    if draws * len(tolerances) > _MOST_DRAWN or (tolerances and draws > MOST_CASES):
        raise InputError(f"is over the limit of {MOST_CASES:,} cases or {_MOST_DRAWN:,} values. Draw fewer", "draws")
    check_distinct([*dict.fromkeys([*vary, *tolerances])])
    space = Space({}, {}, {}, draws)
    for name, given in vary.items():
        with blaming(name):
            values = keys.spread(given)
            tries = [values.stop, values.start] if isinstance(values, Range) else [*values[-3:], *values[:3]]
            key = keys.look_up(scenario, name) or _introduce(scenario, name, tries)
            space.keys[name] = key = key._replace(kind=None) if np.ndim(tries[0]) else key
            space.grid[name] = keys.axis_values(values, key.kind, bare)
    for name, given in tolerances.items():
        with blaming(name):
            space.keys[name] = key = space.keys.get(name) or nominal(scenario, name)
            space.scatter[name] = keys.deviations(key, given, bare, draws, seed)
    if space.size > MOST_CASES:
        counts = " × ".join(f"{length:,}" for length in space.shape)
        raise InputError(f"{counts} makes {space.size:,} cases, over the limit of {MOST_CASES:,}. Use fewer values")
    if tuple(space.keys) not in (known := derived(scenario, _loadable)):
        _check_timed(_first_loadable(scenario, [space.changes(case) for case in space.probes()]))
        known.add(tuple(space.keys))
    return space


def _loadable(_: Scenario) -> set[tuple[str, ...]]:
    """The sets of keys that are known to fit a scenario."""
    return set()


def _check_timed(case: Scenario) -> None:
    """Refuse a run that no first motor can time, as every case would then fail."""
    first = next(iter(case.motors.values()), None)
    if case.run.duration is None and not only_statics(case) and not (isinstance(first, Motor) and first.prescribed):
        duration_of(case)


def check_distinct(names: list[Any]) -> None:
    """Refuse two keys of which one would overwrite the other."""
    seen: dict[str, str] = {}
    for name in names:
        if not isinstance(name, str) or not all(name.split(".")) or "/" in name:
            raise InputError("is no dotted key. Write one such as links.crank.length", str(name))
        plain = f"{name}.".replace(".0.", ".x.").replace(".1.", ".y.").replace("run.revolutions", "run.duration")
        for other, given in seen.items():
            if plain.startswith(other) or other.startswith(plain):
                raise InputError(f"sets what '{given}' sets too. Keep one of the two", name)
        seen[plain] = name


def _first_loadable(scenario: Scenario, attempts: list[dict[str, Any]]) -> Scenario:
    """The scenario with the first changes that it accepts. If it accepts none, the fault is in the keys."""
    errors = []
    for changes in attempts:
        try:
            return load(scenario, changes)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _introduce(scenario: Scenario, name: str, values: list[Any]) -> Key:
    """A key that the scenario does not state."""
    found = keys.look_up(_first_loadable(scenario, [{name: value} for value in values]), name)
    return Key(name, found.kind if found else None, None)


def nominal(scenario: Scenario, name: str) -> Key:
    """A key with the value about which it scatters. A link's length may be the sketched one."""
    if (key := keys.look_up(scenario, name)) and key.value is not None:
        return key
    match name.split("."):
        case ["links", link, "length"] if link in scenario.links and len(scenario.links[link].points) > 1:
            sketch = {point: complex(*place) for point, place in scenario.points.items()}
            first, second, *_ = link_shape(scenario, link, sketch)[0].values()
            return _introduce(scenario, name, [f"{abs(second - first)!r} m"])._replace(value=abs(second - first))
    try:
        load(scenario, {name: 0})
    except InputError as error:
        if "Did you mean" in str(error) or "unknown key" in str(error):
            raise
    raise ValueError("has no value to scatter about. State one in the scenario, or with --set")
