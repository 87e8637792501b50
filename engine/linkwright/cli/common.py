"""Arguments and exit codes that the subcommands share."""

import tomllib
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from linkwright.errors import InputError

if TYPE_CHECKING:
    from linkwright.scenario.scenario import Scenario
    from linkwright.scenario.schema.fields import Units


class Exit(IntEnum):
    DONE = 0
    CHECK_FAILED = 1
    BAD_INPUT = 2
    INCOMPLETE = 3


def exit_with(passed: bool, complete: bool = True) -> typer.Exit:
    """What a command raises to end with its exit code."""
    return typer.Exit(Exit.INCOMPLETE if not complete else Exit.DONE if passed else Exit.CHECK_FAILED)


ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a name from `linkwright list`.")
]
ResultArgument = Annotated[Path, typer.Argument(metavar="RESULT", help="An HDF5 file that Linkwright wrote.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in links.crank.length=22. May be repeated."),
]
ChecksOption = Annotated[bool, typer.Option("--checks", help="List the cross-check's errors, even if it passed.")]
AtOption = Annotated[
    list[str] | None,
    typer.Option("--at", metavar="[NAME=]VALUE", help="One pose: by the input, or as in boom=30. May be repeated."),
]
WorkersOption = Annotated[int | None, typer.Option(metavar="N", help="Default: every core, if that is quicker.")]
SchedulerOption = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on this dask cluster.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")]


def parse_value(text: str) -> Any:
    """A value typed on the command line: as TOML reads it, or else as text. A list needs no inner quotes."""
    text = text.strip()
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        if text.startswith("[") and text.endswith("]") and "[" not in text[1:]:
            return [parse_value(item) for item in text[1:-1].split(",")]
        return text


def parse_changes(settings: list[str] | None) -> dict[str, Any]:
    """The keys and values of `--set`."""
    changes = {}
    for setting in settings or ():
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError("needs KEY=VALUE, as in --set links.crank.length=22", f"--set {setting}")
        changes[key.strip()] = parse_value(text) if text.strip() else None
    return changes


def parse_amount(text: str, scenario: "Scenario") -> Any:
    """An angle or a length typed on the command line. A bare one is in degrees, or in the scenario's unit of length."""
    from linkwright.scenario.schema.fields import Units, WrittenText

    return WrittenText(text).within(Units(length=scenario.display_units.length, angle="deg"), Path())


def parse_pose(texts: list[str] | None, scenario: "Scenario") -> Any:
    """What `--at` gives: one value, or values by name."""
    pairs = [text.rpartition("=") for text in texts or ()]
    pose = {name.strip(): parse_amount(value, scenario) for name, _, value in pairs}
    if len(pose) < len(pairs) or ("" in pose and len(pose) > 1):
        raise InputError("gives one pose. To repeat it, name another coordinate each time, as in --at boom=30", "--at")
    return pose.get("", pose or None)


def by_key(options: list[str] | None, flag: str, example: str) -> dict[str, str]:
    """The texts of a repeated KEY=TEXT option."""
    table: dict[str, str] = {}
    for option in options or ():
        key, _, text = (part.strip() for part in option.partition("="))
        if not key or not text:
            raise InputError(
                f"needs a key and its values, as in {flag} links.crank.length={example}", f"{flag} {option}"
            )
        if key in table:
            raise InputError("is given twice. Keep one", f"{flag} {key}")
        table[key] = text
    return table


def open_scenario(source: str, settings: list[str] | None) -> "Scenario":
    """The scenario in a file, under a bundled name or stored in a result, with `--set` applied."""
    from linkwright.results.result import is_result_file, read
    from linkwright.scenario.loader import load

    changes = parse_changes(settings)
    return load(read(source).scenario if is_result_file(source) else source, changes)


def bare_units_of(source: str, scenario: "Scenario") -> "Units":
    """The units of bare numbers, for the scenario that was opened from `source`."""
    from linkwright.results.result import is_result_file
    from linkwright.scenario.loader import bare_units

    return bare_units(scenario if is_result_file(source) else source)


def default_output(source: str, suffix: str) -> Path:
    return Path("results", Path(source).stem + suffix)
