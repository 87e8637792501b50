"""What a scenario's dotted key measures, and how the values given for it are read."""

import re
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from linkwright import limits, units
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.fields import Measured, Table, Units, WrittenFloat, WrittenText, to_si
from linkwright.units import Kind

MOST_CASES = 1_000_000


class Key(NamedTuple):
    """A key of a scenario. `kind` is None unless it holds one quantity, and `value` is None where it is not stated."""

    name: str
    kind: Kind | None
    value: Any


def look_up(scenario: Scenario, name: str) -> Key | None:
    """None if the scenario lacks a table on the way to the key."""
    item: Any = scenario
    field = None
    for part in name.split("."):
        if isinstance(item, Table) and part in type(item).model_fields:
            item, field = getattr(item, part), type(item).model_fields[part]
        elif isinstance(item, Mapping) and part in item:
            item = item[part]
        elif isinstance(item, tuple) and (index := {"x": "0", "y": "1"}.get(part, part)) in map(str, range(len(item))):
            item = item[int(index)]
        else:
            return None
    if name == "gravity":
        return Key(name, units.ACCELERATION, None if item[0] else -item[1])
    if field is None or item is None:
        return None
    return Key(name, _kind([*field.metadata, field.annotation]) if isinstance(item, float) else None, item)


def _kind(annotations: Iterable[Any]) -> Kind | None:
    for annotation in annotations:
        if kind := annotation.kind if isinstance(annotation, Measured) else _kind(get_args(annotation)):
            return kind
    return None


class Range(NamedTuple):
    """Evenly spaced values, both ends included."""

    start: Any
    stop: Any
    length: int


def spread(given: Any) -> Range | list[Any] | NDArray[Any]:
    """The values for one key, from "START:STOP:COUNT", "a,b,c" or a sequence. Raises ValueError."""
    if isinstance(given, str) and ":" in given and not re.search(r"[\[{\"'\\/]:|:[\\/]", given):
        *ends, count = (part.strip() for part in given.split(":"))
        if len(ends) != 2 or not re.fullmatch("[0-9]{1,30}", count) or not int(count):
            raise ValueError(f"'{given[:60]}' is no range. Write START:STOP:COUNT, as in 20mm:30mm:11")
        _check_count(int(count))
        start, stop = _shared_unit([_word(end) for end in ends])
        return Range(start, stop, int(count))
    if isinstance(given, str):
        given = _shared_unit([_word(item) for item in _items(given)])
    if (
        isinstance(given, Mapping | set | frozenset)
        or not isinstance(given, Collection)
        or not getattr(given, "ndim", 1)
    ):
        raise ValueError('needs a list of values, or text such as "20mm:30mm:11"')
    _check_count(len(given))
    return given if isinstance(given, np.ndarray) and given.ndim == 1 and given.dtype.kind in "fiu" else list(given)


def _check_count(count: int) -> None:
    if not 0 < count <= MOST_CASES:
        raise ValueError(f"has {count:,} values. Give from 1 to the limit of {MOST_CASES:,}")


def _items(text: str) -> list[str]:
    """The parts of a text between the commas that stand outside brackets."""
    items, depth = [""], 0
    for part in text.split(","):
        items[-1] += part
        depth += sum(map(part.count, "[{")) - sum(map(part.count, "]}"))
        items[-1:] = [items[-1] + ","] if depth > 0 else [items[-1], ""]
    if depth or not all(item.strip() for item in items[:-1]):
        raise ValueError(f"'{text[:60]}' has an empty value or an open bracket. Write values as a,b,c")
    return items[:-1]


def _word(text: str) -> Any:
    """A value as TOML reads it, or else as text."""
    import tomllib

    try:
        return tomllib.loads(f"value = {text.strip()}")["value"]
    except (ValueError, RecursionError):
        text = text.strip()
        return [_word(item) for item in _items(text[1:-1])] if text[:1] + text[-1:] == "[]" else text


def _shared_unit(values: list[Any]) -> list[Any]:
    """In "10:60 rpm:6" and "20,25,30 mm", the one unit that is named holds for every number."""
    try:
        parts = [units.split(str(value)) for value in values]
    except ValueError:
        return values
    named = {unit for _, unit in parts if unit}
    if len(named) > 1 and not all(unit or not number for number, unit in parts):
        raise ValueError("mixes units with bare numbers. Give every value its unit")
    return [f"{number!r} {min(named)}" for number, _ in parts] if len(named) == 1 else values


def in_si(value: Any, kind: Kind, bare: Units) -> float:
    """One value in SI, by the rules of `--set`. Raises ValueError."""
    if isinstance(value, str | Real) and not isinstance(value, bool):
        value = (WrittenText(value) if isinstance(value, str) else WrittenFloat(value)).within(bare, Path())
    return to_si(value, kind)


def axis_values(given: Range | list[Any] | NDArray[Any], kind: Kind | None, bare: Units) -> NDArray[Any]:
    """Quantities as floats in SI, whole numbers as integers, and anything else as objects. Raises ValueError."""
    if isinstance(given, Range):
        if kind:
            return np.linspace(in_si(given.start, kind, bare), in_si(given.stop, kind, bare), given.length)
        if not all(isinstance(end, int) and abs(end) < limits.LARGEST for end in given[:2]):
            raise ValueError("holds no quantity, so a range needs whole numbers. Or list its values, as in a,b,c")
        if (given.stop - given.start) % max(given.length - 1, 1):
            raise ValueError("takes whole numbers, and that range has others. Change its count")
        return np.linspace(*given).round().astype(np.int64)
    if kind and isinstance(given, np.ndarray):
        largest = float(np.abs(given).max())
        return np.asarray(given.astype(float) * (in_si(1.0, kind, bare) if in_si(largest, kind, bare) else 1.0))
    if kind:
        return np.array([in_si(value, kind, bare) for value in given])
    if all(
        isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < limits.LARGEST
        for value in given
    ):
        return np.array(given, np.int64)
    return np.fromiter((value.tolist() if hasattr(value, "tolist") else value for value in given), object)


def deviations(key: Key, given: Any, bare: Units, draws: int, seed: int) -> tuple[NDArray[np.float64], bool]:
    """Random deviations from "uniform:WIDTH" or "normal:SIGMA", and whether they are shares of the nominal value.

    Each key has its own stream, so more keys or more draws leave the earlier ones as they were.
    """
    shape, _, size = (part.strip() for part in given.partition(":")) if isinstance(given, str) else ("", "", "")
    if shape.lower() not in ("uniform", "normal") or not size:
        raise ValueError("needs uniform:HALF_WIDTH or normal:STANDARD_DEVIATION, as in uniform:0.1mm or normal:1%")
    if key.kind is None:
        raise ValueError("holds no quantity, so it cannot scatter. Name a key such as links.crank.length")
    relative, size = size.endswith("%"), size.removeprefix("±")
    if (scale := in_si(size, units.NUMBER if relative else key.kind, bare)) < 0:
        raise ValueError(f"'{size}' is negative. Give the size of the scatter")
    stream = np.random.default_rng([seed, *key.name.encode("utf-8", "replace")])
    return scale * (
        stream.uniform(-1, 1, draws) if shape.lower() == "uniform" else stream.standard_normal(draws)
    ), relative
