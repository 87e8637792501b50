"""`linkwright info`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from linkwright.cli.common import ChecksOption, JsonOption, SetOption, open_scenario
from linkwright.errors import InputError
from linkwright.tables.aligned import aligned


def command(
    source: Annotated[str, typer.Argument(metavar="SCENARIO|RESULT", help="A scenario, or a result's HDF5 file.")],
    settings: SetOption = None,
    as_json: JsonOption = False,
    checks: ChecksOption = False,
    datasets: Annotated[bool, typer.Option("--datasets", help="List a result's datasets.")] = False,
) -> None:
    """Show a scenario's design figures, or a result's summary."""
    from linkwright.results.result import is_result_file

    if is_result_file(source) and not settings:
        figures, lines = _datasets(Path(source)) if datasets else _result(Path(source), checks)
    elif datasets:
        raise InputError("needs a result file and no --set. Run the scenario first", "--datasets", source)
    else:
        figures, lines = _scenario(source, settings)
    print(json.dumps(figures, indent=2) if as_json else "\n".join(lines).strip())


def _scenario(source: str, settings: list[str] | None) -> tuple[dict[str, Any], list[str]]:
    from linkwright.cli.description import Description, as_json
    from linkwright.cli.progress import without_compiling
    from linkwright.simulation.analyses.design_figures import figures

    scenario = open_scenario(source, settings)
    with without_compiling():
        found = figures(scenario)
    return as_json(scenario, found), Description(scenario, found).lines()


def _result(path: Path, checks: bool) -> tuple[dict[str, Any], list[str]]:
    from linkwright.results.datasets import attrs_of, kind_of
    from linkwright.results.result import read
    from linkwright.results.summary import modes as modes_summary
    from linkwright.results.summary import run as summary
    from linkwright.results.summary import statics as statics_summary
    from linkwright.results.summary import sweep as sweep_summary

    result = read(path)
    attrs, kind = attrs_of(result), kind_of(result)
    if kind == "modes":
        figures, lines = modes_summary.figures(result), [modes_summary.text(result)]
    elif kind == "statics":
        figures, lines = statics_summary.figures(result), statics_summary.lines(result, checks)
    elif kind == "sweep":
        figures, lines = sweep_summary.figures(result), sweep_summary.lines(result)
    else:
        figures, lines = summary.figures(result), summary.lines(result, checks)
    stamp = {key: attrs.get(key, "") for key in ("format_version", "versions")}
    return stamp | figures, [
        *lines,
        f"Format {stamp['format_version']}, {len(result)} datasets, by {stamp['versions']}",
    ]


def _datasets(path: Path) -> tuple[dict[str, Any], list[str]]:
    from linkwright.results.result import read

    result = read(path)
    units = {name: result.units(name) for name in result}
    return units, aligned([*units.items()])
