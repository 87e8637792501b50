"""`linkwright table`."""

import csv
import io
import math
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from linkwright.cli.common import AtOption, ScenarioArgument, SetOption, open_scenario, parse_amount, parse_pose
from linkwright.errors import InputError
from linkwright.tables.aligned import aligned, decimals
from linkwright.units.notation import typeset

if TYPE_CHECKING:
    from linkwright.mechanism.mechanism import Mechanism

_DIGITS = 5

Column = tuple[str, str, list[Any]]  # path, unit, values in that unit


def command(
    source: ScenarioArgument,
    step: Annotated[str, typer.Option(help="Between rows: degrees, or for an actuator the file's length unit.")] = "30",
    assembly: Annotated[str, typer.Option(help="1 (as sketched), 2 (mirrored), both, or all.")] = "1",
    at: AtOption = None,
    forces: Annotated[bool, typer.Option("--forces", help="Add efforts and joint forces.")] = False,
    polar: Annotated[bool, typer.Option("--polar", help="Add each vector's magnitude and direction.")] = False,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Write a CSV file.")] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    settings: SetOption = None,
) -> None:
    """Tabulate positions, velocities and accelerations over the input angle.

    With --at it gives one pose, with its forces, magnitudes and directions.
    """
    from linkwright.cli.progress import without_compiling
    from linkwright.mechanism.build import mechanism_of
    from linkwright.results.storage.atomic import replacing
    from linkwright.simulation.analyses.table import table

    if output and output.suffix.lower() != ".csv":
        raise InputError("a table is written as CSV. End the name with .csv", "-o", output)
    scenario = open_scenario(source, settings)
    mechanism = mechanism_of(scenario)
    pose, forces = parse_pose(at, scenario), forces or (bool(at) and mechanism.has_forces)
    with without_compiling():
        found = table(scenario, parse_amount(step, scenario), assembly, at=pose, forces=forces, polar=polar or bool(at))
    columns = _columns(mechanism.ideal or mechanism, found)
    if mechanism.ideal:
        print("Note: Joints have no play here, and stops are passed through. `run` includes both.", file=sys.stderr)
    if output:
        with replacing(output) as temporary:
            temporary.write_text(_csv(columns), "utf-8")
        print(f"Saved {output}")
    else:
        print(_csv(columns) if as_csv else _poses(columns) if at else _screen(columns), end="")


def _columns(mechanism: "Mechanism", found: dict[str, Any]) -> list[Column]:
    """Angles in degrees, their rates in radians, and all else in the user's units."""
    from linkwright.simulation.analyses.table import table_outputs

    units = {path: output.units for path, output in table_outputs(mechanism, True).items()}
    units |= {f"{path}/magnitude": si for path, si in units.items()} | {f"{path}/direction": "rad" for path in units}
    units["input"] = mechanism.drives[0].coordinate.unit
    columns: list[Column] = []
    for path, values in found.items():
        si = units.get(path, "")
        scale, unit = (
            (180 / math.pi, "deg") if si == "rad" else (1, si) if si[:3] == "rad" else mechanism.units.shown(si)
        )
        name = path if path.count("/") < 3 else re.sub("/(magnitude|direction)$", r":\1", path)
        for suffix, part in zip((":x", ":y"), values.T, strict=True) if values.ndim > 1 else [("", values)]:
            columns.append((name + suffix, unit, (part * scale if si else part).tolist()))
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
    return decimals(values, _DIGITS, 2 if unit == "deg" else None)


def _parts(columns: list[Column]) -> dict[str, list[tuple[str, str, str, list[float]]]]:
    """By the title of each part: its columns' quantities, components, units and values."""
    parts: dict[str, list[tuple[str, str, str, list[float]]]] = {}
    for path, unit, values in columns[3:]:
        kind, name, *link, leaf = path.split("/")
        leaf, _, component = leaf.removeprefix("angular_").replace("coriolis", "Coriolis").partition(":")
        quantity = " on ".join([leaf.replace("_", " "), *link])
        title = "Actuator" if (kind, leaf) == ("motors", "force") else kind[:-1].capitalize()
        title = "Actuator" if kind == "motors" and f"Actuator {name}" in parts else title
        parts.setdefault(f"{title} {name}", []).append((quantity, component, unit, values))
    return parts


def _screen(columns: list[Column]) -> str:
    """One narrow table for each part."""
    (_, input_unit, inputs), (_, _, numbers), (_, _, status) = columns[:3]
    head = [["input", input_unit, *(f"{value:g}" for value in inputs)]]
    head += [["assembly", "", *map(str, numbers)]] if max(numbers) > 1 else []
    marks, lines = ["", "", *("" if word == "ok" else word for word in status)], []
    for title, own in _parts(columns).items():
        cells = [[f"{name} {component}".strip(), unit, *_cells(unit, values)] for name, component, unit, values in own]
        rows = aligned(list(zip(*head, *cells, strict=True)), str.rjust)
        lines += ["", title, *(f"{row}  {mark}".rstrip() for row, mark in zip(rows, marks, strict=True))]
    return "\n".join(lines[1:]) + "\n"


def _poses(columns: list[Column]) -> str:
    """For each assembly, one line for each quantity: a vector by its magnitude and direction, and then x and y."""
    (_, input_unit, inputs), (_, _, numbers), (_, _, status) = columns[:3]
    lines = []
    for row, word in enumerate(status):
        found: list[tuple[str, ...]] = [("", "", "value", "", "direction", "x", "y")]
        for title, own in _parts(columns).items() if word != "unreachable" else ():
            for index, (name, unit) in enumerate((name, unit) for name, part, unit, _ in own if part in ("", "x")):
                values = {component: values[row] for quantity, component, _, values in own if quantity == name}
                size, *xy = _cells(unit, [values[key] for key in ("", "magnitude", "x", "y") if key in values])
                way = [f"{_cells('deg', [values['direction']])[0]}°" if size.strip("-0.") else ""] if xy else [""] * 3
                found.append(("" if index else title, name, size, typeset(unit), *way, *xy))
        lines += ["", f"Input {inputs[row]:g} {input_unit}, assembly {numbers[row]}{f': {word}' * (word != 'ok')}"]
        lines += aligned(found, [str.ljust] * 2 + [str.rjust, str.ljust] + [str.rjust] * 3) if found[1:] else []
    return "\n".join(lines[1:]) + "\n"
