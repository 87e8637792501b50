"""A scenario as one file that a person can edit."""

import json
import math
import re
import tomllib
from pathlib import Path
from typing import Any

from linkwright.scenario.bundled import bundled
from linkwright.scenario.loader import merge
from linkwright.scenario.scenario import Scenario, document
from linkwright.scenario.schema.fields import Units

_WIDTH = 116
_DIGITS = 15  # all that survive a change of unit


def standalone_text(path: Path) -> str:
    """A bundled file's text, with its model merged in. Bundled files that build on a model share its units."""
    text = path.read_text("utf-8")
    return _text(_tables(path)) if "model" in tomllib.loads(text) else text


def readable_text(scenario: Scenario) -> str:
    """As `to_toml`, but compact and in the scenario's own units."""
    tables = _in_units(document(scenario), scenario, scenario.display_units)
    return _text({key: tables[key] for key in ("name", "description", "units") if key in tables} | tables)


def _tables(path: Path) -> dict[str, Any]:
    own = tomllib.loads(path.read_text("utf-8"))
    if "model" not in own:
        return own
    tables = _tables((bundled("scenarios") | bundled("models"))[own.pop("model")])
    merge(tables, own, "")
    return tables


def _in_units(written: Any, held: Any, units: Units) -> Any:
    """Part of a document. Its quantities are the texts for which the scenario has `held` a number."""
    if isinstance(written, dict):
        own = held if isinstance(held, dict) else getattr(held, "__dict__", {})
        return {key: _in_units(item, own.get(key), units) for key, item in written.items()}
    if isinstance(written, list) and isinstance(held, tuple | list):
        return [_in_units(item, own, units) for item, own in zip(written, held, strict=True)]
    if not (isinstance(written, str) and isinstance(held, float)):
        return written
    si = written.partition(" ")[2]
    if si in ("m", "rad"):
        number = float(f"{held * units.shown(si)[0]:.{_DIGITS}g}")
        return int(number) if number.is_integer() else number
    choices = [(1.0, si), (30 / math.pi, "rpm"), units.shown(si)] if si == "rad/s" else [units.shown(si)]
    return min((f"{held * scale:.{_DIGITS}g} {unit}" for scale, unit in choices), key=len)


def _text(tables: dict[str, Any]) -> str:
    lines = [_entry(key, value) for key, value in tables.items() if not isinstance(value, dict)]
    for key, table in tables.items():
        if isinstance(table, dict):
            nested = table and all(isinstance(value, dict) for value in table.values())
            heads = {f"{key}.{_key(name)}": keys for name, keys in table.items()} if nested else {key: table}
            for head, keys in heads.items():
                lines += ["", f"[{head}]", *(_entry(name, value) for name, value in keys.items())]
    return "\n".join(lines).lstrip("\n") + "\n"


def _entry(key: str, value: Any) -> str:
    """A line; or for a long list, several."""
    if len(line := f"{_key(key)} = {_value(value)}") <= _WIDTH or not isinstance(value, list):
        return line
    items = "\0".join(f"{_value(item)}," for item in value)
    rows = (f"    {row[1]}".replace("\0", " ") for row in re.finditer(rf"(.{{1,{_WIDTH}}}|[^\0]+)(?:\0|$)", items))
    return "\n".join([f"{_key(key)} = [", *rows, "]"])


def _key(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
