"""What `optimize` and `fit` share on the command line."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from linkwright.cli.common import bare_units_of, default_output, exit_with, open_scenario
from linkwright.cli.progress import compile_notice, watching

if TYPE_CHECKING:
    from linkwright.design.optimization.found import Found
    from linkwright.scenario.scenario import Scenario
    from linkwright.scenario.schema.fields import Units

_REPORT_SECONDS = 3.0

BoundsOption = Annotated[
    list[str] | None, typer.Option("--vary", metavar="KEY=LOW:HIGH", help="A key and its bounds. May be repeated.")
]
SeedOption = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same design.")]


def opened(source: str, settings: list[str] | None, output: Path | None, suffix: str) -> "tuple[Scenario, Units, Path]":
    """The scenario, the units of bare numbers, and the file to write, which is checked before any work."""
    from linkwright.design.saving import check_replaceable
    from linkwright.results.storage.atomic import keep_inputs

    scenario, path = open_scenario(source, settings), output or default_output(source, suffix)
    keep_inputs(path, source)
    check_replaceable(path, chosen=output is not None)
    return scenario, bare_units_of(source, scenario), path


@contextmanager
def reporting(label: str) -> Iterator[Callable[[float, str], bool]]:
    """As `watching`, with a line on the best so far every few seconds."""
    last = time.monotonic()

    def report(share: float, text: str) -> bool:
        nonlocal last
        if text and time.monotonic() - last > _REPORT_SECONDS:
            print(text, file=sys.stderr, flush=True)
            last = time.monotonic()
        return watch(share)

    with watching(label) as watch, compile_notice():
        yield report


def finish(found: "Found", path: Path, summary: list[str] | dict[str, Any]) -> NoReturn:
    found.save(path)
    if isinstance(summary, dict):
        print(json.dumps({"file": str(path)} | summary, indent=2))
    else:
        print(*summary, f"Saved {path}", sep="\n")
    raise exit_with(found.passed, found.complete)
