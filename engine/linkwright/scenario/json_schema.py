"""A JSON Schema of scenario files, which gives editors completion."""

from typing import Any

from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.parts.forces import Load, Spring, TorsionSpring
from linkwright.scenario.schema.parts.motions import LinearMotion
from linkwright.scenario.schema.parts.profiles import LinearProfile, RotaryProfile

_TEXT = {"type": "string"}
_COLUMNS = {
    "anyOf": [_TEXT, {"type": "array", "items": {"type": ["string", "number"]}}],
    "description": "The name of a column of `file`.",
}
_TABLE = {
    "file": _TEXT | {"description": "A table whose columns the other keys name."},
    "sheet": _TEXT | {"description": "Its sheet, if it is a workbook."},
}


def _loosen(node: Any) -> Any:
    """TOML has no null, and a file that builds on a model may leave any key out."""
    if isinstance(node, list):
        return [_loosen(item) for item in node if item != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    names = {"oneOf": "anyOf", "prefixItems": "items"}
    return {
        names.get(key, key): {name: _loosen(item) for name, item in value.items()}
        if key in ("properties", "$defs")
        else _loosen(value)
        for key, value in node.items()
        if key not in ("required", "title") and (key, value) != ("default", None)
    }


def scenario_schema() -> dict[str, Any]:
    """The schema, in draft 7, which TOML editors read."""
    schema: dict[str, Any] = _loosen(Scenario.model_json_schema(ref_template="#/definitions/{model}"))
    definitions, keys = schema.pop("$defs"), schema["properties"]
    keys["units"] = {"$ref": "#/definitions/Units"}
    del keys["display_units"]
    keys["gravity"] = {
        "anyOf": [{"type": ["number", "string"]}, keys["gravity"]],
        "description": "A number pulls along -y; or [x, y].",
    }
    keys["model"] = _TEXT | {"description": "A path, or a bundled model's name. This file's tables are merged over it."}
    keys["remove"] = {"type": "array", "items": _TEXT, "description": "Dotted keys to drop from the model."}
    for table in (Load, Spring, TorsionSpring, RotaryProfile, LinearProfile, LinearMotion):
        own = definitions[table.__name__]["properties"]
        for key in table.columns:
            own[key] = {"anyOf": [own[key], _COLUMNS]}
        own |= _TABLE
    definitions["Comparison"]["properties"] |= _TABLE
    definitions["Quantity"] = {"anyOf": [_TEXT, definitions["Quantity"]]}
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "Linkwright scenario"}
    return (
        head | schema | {"description": "A mechanism, what drives it, and how to run it.", "definitions": definitions}
    )
