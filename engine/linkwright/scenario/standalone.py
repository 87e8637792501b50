"""A bundled scenario and its model as one file that a person can edit."""

import json
import tomllib
from pathlib import Path
from typing import Any

from linkwright.scenario.bundled import bundled
from linkwright.scenario.loader import merge


def standalone_text(path: Path) -> str:
    """A bundled file's text, with its model merged in. Bundled files that build on a model share its units."""
    text = path.read_text("utf-8")
    if "model" not in tomllib.loads(text):
        return text
    tables = _tables(path)
    lines = [f"{key} = {_value(value)}" for key, value in tables.items() if not isinstance(value, dict)]
    for key, table in tables.items():
        if isinstance(table, dict):
            nested = all(isinstance(value, dict) for value in table.values())
            for head, keys in (
                {f"{key}.{name}": keys for name, keys in table.items()} if nested else {key: table}
            ).items():
                lines += ["", f"[{head}]", *(f"{name} = {_value(value)}" for name, value in keys.items())]
    return "\n".join(lines) + "\n"


def _tables(path: Path) -> dict[str, Any]:
    own = tomllib.loads(path.read_text("utf-8"))
    if "model" not in own:
        return own
    tables = _tables((bundled("scenarios") | bundled("models"))[own.pop("model")])
    merge(tables, own, "")
    return tables


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
