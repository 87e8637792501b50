"""Reads a scenario: its file, the models under it, and the changes on top."""

import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from linkwright import limits
from linkwright.errors import InputError, suggestion
from linkwright.scenario.bundled import bundled
from linkwright.scenario.scenario import Scenario, document, file_of, stated_key
from linkwright.scenario.schema.fields import Table, Units, WrittenFloat, WrittenInt, WrittenText
from linkwright.scenario.schema.messages import explain
from linkwright.scenario.schema.settings import RUN_LENGTHS
from linkwright.scenario.toml_text import parse
from linkwright.tables.text import path_within, read_text

Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario
Tables = dict[str, Any]
Schema = TypeVar("Schema", bound=Table)
_DEEPEST = 12  # tables and lists within each other: no scenario needs so many
_MOST_BITS = 1000  # of a whole number that can still be printed and converted
_LONGEST_INDEX = 9  # digits: more than any list needs, and few enough to convert


@dataclass
class Draft:
    """Merged tables that are not yet checked, and the file that wrote each key."""

    tables: Tables = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    hints: dict[str, str] = field(default_factory=dict)  # for a fault in a part that a change brought in
    units: Units = field(default_factory=Units)  # of the outermost file
    display_units: Units = field(default_factory=Units)


def load(source: Source, changes: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario from a TOML file, a bundled name, a dict laid out like a file, or another scenario.

    `changes` maps dotted keys to new values, as `--set` does; a bare number follows the file's
    `[units]`, and None removes a key. Raises InputError for bad input.

    >>> load("crank_rocker", {"links.crank.length": "22 mm"}).links["crank"].length
    0.022
    """
    if isinstance(source, Scenario):
        if not changes:
            return source
        draft = _layer(document(source), "", Path(), ())
        draft.files = dict(source._files)
    else:
        draft = _draft(source, locate)
    return _validate(_changed(draft, changes))


def load_as(
    schema: type[Schema], source: str | os.PathLike[str] | Mapping[str, Any], changes: Mapping[str, Any] | None
) -> Schema:
    """Read a file of another kind, such as a synthesis task, as a scenario is read."""
    return _checked(schema, _changed(_draft(source, Path), changes))


def bare_units(source: Source) -> Units:
    """The units in which `load(source, changes)` reads the bare numbers among its changes."""
    return source.display_units if isinstance(source, Scenario) else _draft(source, locate).units


def loads(text: str, file: str) -> Scenario:
    """A scenario from the text that a result stores. `file` names it in messages."""
    tables = parse(text, file)
    if "model" in tables:
        raise InputError("a stored scenario must stand alone. Run the original scenario again", "model", file)
    return _validate(_layer(tables, file, Path(), ()))


def locate(source: str | os.PathLike[str]) -> Path:
    """The file that a path or a bundled name stands for."""
    path, names = Path(source), bundled("models") | bundled("scenarios")
    if os.path.isfile(path):  # noqa: PTH113 - unlike Path.is_file, it takes any text
        return path
    if str(source) in names:
        return names[str(source)]
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError("is a folder. Name a scenario file in it", file=path)
    nearby = [str(file) for file in path.parent.glob("*.toml")] if os.path.isdir(path.parent) else []  # noqa: PTH112
    raise InputError(f"no such file or bundled scenario. {suggestion(str(source), [*nearby, *names])}", file=source)


def _draft(source: str | os.PathLike[str] | Mapping[str, Any], find: Callable[[Any], Path]) -> Draft:
    return _layer(dict(source), "", Path(), ()) if isinstance(source, Mapping) else _read(find(source), ())


def _changed(draft: Draft, changes: Mapping[str, Any] | None) -> Draft:
    for key, value in (changes or {}).items():
        _change(draft, key, value)
    return draft


def _read(path: Path, outer: tuple[Path, ...]) -> Draft:
    tables = parse(read_text(path, limits.FILE_BYTES), str(path))
    return _layer(tables, str(path), path.parent, (*outer, path.resolve()))


def _layer(tables: Tables, file: str, folder: Path, chain: tuple[Path, ...]) -> Draft:
    """One file's tables, merged over those of its model."""
    model, remove = tables.pop("model", None), tables.pop("remove", [])
    draft = Draft() if model is None else _read(_model_path(model, file, folder, chain), chain)
    if not isinstance(remove, list | tuple) or not all(isinstance(key, str) for key in remove):
        raise InputError('needs a list of dotted keys, as in ["elastic"]', "remove", file)
    for key in remove:
        _remove(draft, key, "remove", file)
    try:
        draft.units = Units.model_validate(_written(tables.get("units", {}), draft.units, folder, file))
    except ValidationError as error:
        key, message = explain(error)
        raise InputError(message, f"units.{key}".rstrip("."), file) from None
    if tables.pop("units", None) is not None:
        draft.display_units = draft.units
    merge(draft.tables, _written(tables, draft.units, folder.absolute(), file), "")
    draft.files |= dict.fromkeys(["", *_keys(tables)], file)
    return draft


def _model_path(model: object, file: str, folder: Path, chain: tuple[Path, ...]) -> Path:
    if not isinstance(model, str):
        raise InputError("needs a path or a bundled model's name, in quotes", "model", file)
    names = bundled("scenarios") | bundled("models")
    beside = path_within(folder, model)
    path = beside if os.path.isfile(beside) else names.get(model)  # noqa: PTH113
    if path is None:
        raise InputError(f"no file or bundled model '{model[:200]}'. {suggestion(model[:200], names)}", "model", file)
    if path.resolve() in chain:
        raise InputError(f"'{model}' leads back to this file. Break the cycle", "model", file)
    if len(chain) >= limits.MODEL_DEPTH:
        raise InputError(f"models are nested over the limit of {limits.MODEL_DEPTH} deep. Merge some", "model", file)
    return path


def _written(value: Any, units: Units, folder: Path, file: str, depth: int = 0) -> Any:
    """A copy of `value` in which every number and text remembers its file's units and folder."""
    if depth > _DEEPEST:
        raise InputError("tables or lists are nested too deeply. Check the brackets and dotted keys", file=file)
    if isinstance(value, Mapping):
        return {key: _written(item, units, folder, file, depth + 1) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_written(item, units, folder, file, depth + 1) for item in value]
    if isinstance(value, bool) or not isinstance(value, str | Real):
        return value
    _check_text(value, file)
    if isinstance(value, Integral) and int(value).bit_length() > _MOST_BITS:
        return WrittenFloat(math.inf).within(units, folder)
    if isinstance(value, str):
        return WrittenText(value).within(units, folder)
    return (WrittenInt(value) if isinstance(value, Integral) else WrittenFloat(value)).within(units, folder)


def _check_text(value: object, file: str) -> None:
    """Refuse the undecodable bytes that a command line can pass, since no file could store them."""
    if isinstance(value, str) and not value.isascii() and re.search("[\ud800-\udfff]", value):
        raise InputError(f"{value[:60]!a} holds bytes that are no text. Type it again", file=file)


def _keys(tables: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in tables.items():
        yield f"{prefix}{key}"
        if isinstance(value, Mapping):
            yield from _keys(value, f"{prefix}{key}.")


def merge(under: Tables, over: Tables, prefix: str) -> None:
    for key, value in over.items():
        if prefix == "run." and key in RUN_LENGTHS:
            for rival in set(RUN_LENGTHS) - over.keys():
                under.pop(rival, None)
        old = under.get(key)
        # A section or profile of another shape has other keys, so it replaces the old one whole.
        if (
            isinstance(value, dict)
            and isinstance(old, dict)
            and value.get("shape", old.get("shape")) == old.get("shape")
        ):
            merge(old, value, f"{prefix}{key}.")
        else:
            under[key] = value


def _remove(draft: Draft, key: str, blamed: str, file: str) -> None:
    *parents, last = key.split(".")
    table: Any = draft.tables
    for part in parents:
        table = table.get(part) if isinstance(table, dict) else None
    if not isinstance(table, dict) or last not in table:
        raise InputError(f"there is no key '{key}' to remove. {suggestion(key, _keys(draft.tables))}", blamed, file)
    del table[last]


def _change(draft: Draft, key: str, value: Any) -> None:
    """Set one dotted key. A part of x, y or an index picks one item of a list."""
    file = f"{draft.files.get('', '')} (as changed)".strip()
    _check_text(key, file)
    if key.partition(".")[0] in ("units", "model", "remove"):
        raise InputError("cannot be changed from outside. Edit the file", key, file)
    if isinstance(cylinders := draft.tables.get("cylinders"), dict):
        key = stated_key(key, cylinders)
    if value is None:
        return _remove(draft, key, key, file)
    parts, value = key.split("."), _written(value, draft.units, Path.cwd(), file)
    table: Any = draft.tables
    root, inner = table, parts  # the innermost item of a list on the way, and the key within it
    for depth, part in enumerate(parts[:-1]):
        is_part = depth == 1 and parts[0] in ("links", "sliders", "points", "motors")
        if is_part and isinstance(table, dict) and part not in table:
            draft.files[f"{parts[0]}.{part}"] = file
            draft.hints[f"{parts[0]}.{part}"] = f". The change made a new '{part}'. {suggestion(part, table)}"
        if isinstance(table, list):
            table = table[_index(table, part, key, file)]
            root, inner = table, parts[depth + 1 :]
        else:
            table = table.get(part) if isinstance(table, dict) else None
    if isinstance(table, list):
        table[_index(table, parts[-1], key, file)] = value
    elif isinstance(root, dict):
        for part in reversed(inner):
            value = {part: value}
        merge(root, value, "")
    else:
        raise InputError("goes on past a single value. Shorten the key", key, file)
    if value != {key: {}}:  # an empty table that is only made sure of changes nothing
        draft.files[key] = file
    return None


def _index(items: list[Any], part: str, key: str, file: str) -> int:
    index = {"x": "0", "y": "1"}.get(part, part)
    if not index.isdecimal() or len(index) > _LONGEST_INDEX or int(index) >= len(items):
        raise InputError(f"is no item of that list. Use x, y or an index below {len(items)}", key, file)
    return int(index)


def _checked(schema: type[Schema], draft: Draft) -> Schema:
    try:
        return schema.model_validate({"display_units": draft.display_units} | draft.tables)
    except ValidationError as error:
        key, message = explain(error)
        hint = draft.hints.get(".".join(key.split(".")[:2]), "")
        if message.startswith("unknown key") and (name := key.rpartition(".")[2]) in schema.model_fields:
            message = f"unknown key in this table. Move `{name}` to the top of the file, above every [table]"
        raise InputError(message + hint, key, file_of(key, draft.files)) from None


def _validate(draft: Draft) -> Scenario:
    scenario = _checked(Scenario, draft)
    scenario._files = draft.files
    if bare := list(_bare_masses(draft.tables)):
        scenario._notes = (
            f'A bare mass is in kg, even beside pounds of force: {", ".join(bare)}. For pounds, write "5 lb".',
        )
    return scenario


def _bare_masses(tables: Mapping[str, Any], path: str = "") -> Iterator[str]:
    """The keys of masses without a unit, in files that give their forces in pounds."""
    for name, value in tables.items():
        is_mass = name == "mass" or path == "point_masses."
        if isinstance(value, Mapping):
            yield from _bare_masses(value, f"{path}{name}.")
        elif is_mass and isinstance(value, WrittenInt | WrittenFloat) and value and value.units.in_pounds:
            yield path + name
