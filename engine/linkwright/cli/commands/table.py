"""`linkwright table`."""

import csv
import io
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from linkwright.cli.common import ScenarioArgument, SetOption, open_scenario, parse_value
from linkwright.errors import InputError
from linkwright.tables.aligned import aligned

if TYPE_CHECKING:
    from linkwright.mechanism.mechanism import Mechanism

Column = tuple[str, str, list[Any]]  # path, unit, values in that unit


def command(
    source: ScenarioArgument,
    step: Annotated[str, typer.Option(help="Between rows: degrees, or for an actuator the file's length unit.")] = "30",
    assembly: Annotated[str, typer.Option(help="1 (as sketched), 2 (mirrored), both, or all.")] = "1",
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Write a CSV file.")] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    settings: SetOption = None,
) -> None:
    """Tabulate positions, velocities and accelerations over the input angle."""
    from linkwright.cli.progress import without_compiling
    from linkwright.mechanism.build import mechanism_of
    from linkwright.results.storage.atomic import replacing
    from linkwright.simulation.analyses.table import table

    if output and output.suffix.lower() != ".csv":
        raise InputError("a table is written as CSV. End the name with .csv", "-o", output)
    scenario = open_scenario(source, settings)
    mechanism = mechanism_of(scenario)
    linear = bool(mechanism.drives) and mechanism.drives[0].coordinate.linear
    bare = not isinstance(parse_value(step), str)
    with without_compiling():
        found = table(
            scenario, f"{step} {scenario.display_units.length if linear else 'deg'}" if bare else step, assembly
        )
    columns = _columns(mechanism, found)
    if output:
        with replacing(output) as temporary:
            temporary.write_text(_csv(columns), "utf-8")
        print(f"Saved {output}")
    else:
        print(_csv(columns) if as_csv else _screen(columns), end="")


def _columns(mechanism: "Mechanism", found: dict[str, Any]) -> list[Column]:
    """Angles in degrees, their rates in radians, and lengths in the user's unit."""
    units = {path: output.units for path, output in mechanism.outputs.items()}
    units["input"] = mechanism.drives[0].coordinate.unit
    columns: list[Column] = []
    for path, values in found.items():
        si = units.get(path, "")
        scale, unit = (180 / math.pi, "deg") if si == "rad" else mechanism.units.shown(si) if si[:1] == "m" else (1, si)
        for suffix, part in zip((":x", ":y"), values.T, strict=True) if values.ndim > 1 else [("", values)]:
            columns.append((path + suffix, unit, (part * scale if si else part).tolist()))
    return columns


def _csv(columns: list[Column]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(f"{path} ({unit})" if unit else path for path, unit, _ in columns)
    for row in zip(*(values for _, _, values in columns), strict=True):
        writer.writerow(
            ("" if math.isnan(cell) else f"{cell + 0.0:.12g}") if isinstance(cell, float) else cell for cell in row
        )
    return text.getvalue()


def _cells(unit: str, values: list[float]) -> list[str]:
    peak = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    decimals = 2 if unit == "deg" or peak < 1e-12 else min(max(4 - math.floor(math.log10(peak)), 0), 10)
    return ["-" if math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}" for value in values]


def _screen(columns: list[Column]) -> str:
    """One narrow table for each link, point and slider."""
    (_, input_unit, inputs), (_, _, numbers), (_, _, status), *rest = columns
    head = [["input", input_unit, *(f"{value:g}" for value in inputs)]]
    head += [["assembly", "", *map(str, numbers)]] if max(numbers) > 1 else []
    parts: dict[str, list[list[str]]] = {}
    for path, unit, values in rest:
        kind, name, leaf = path.split("/")
        title = leaf.removeprefix("angular_").replace(":", " ")
        parts.setdefault(f"{kind[:-1].capitalize()} {name}", []).append([title, unit, *_cells(unit, values)])
    marks, lines = ["", "", *("" if word == "ok" else word for word in status)], []
    for title, own in parts.items():
        rows = aligned(list(zip(*head, *own, strict=True)), str.rjust)
        lines += ["", title, *(f"{row}  {mark}".rstrip() for row, mark in zip(rows, marks, strict=True))]
    return "\n".join(lines[1:]) + "\n"
