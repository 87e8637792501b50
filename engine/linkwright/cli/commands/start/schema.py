"""`linkwright schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from linkwright.errors import InputError


def command(output: Annotated[Path | None, typer.Option("-o", "--output", help="Write a .json file.")] = None) -> None:
    """Print the JSON Schema of scenario files, for an editor."""
    from linkwright.results.storage.atomic import replacing
    from linkwright.scenario.json_schema import scenario_schema

    text = json.dumps(scenario_schema(), indent=2)
    if output is None:
        return print(text)
    if output.suffix.lower() != ".json":
        raise InputError("a schema is JSON. End the name with .json", "-o", output)
    with replacing(output) as temporary:
        temporary.write_text(text + "\n", "utf-8")
    return print(f"Saved {output}")
