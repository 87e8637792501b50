"""`linkwright run`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from linkwright.cli.common import (
    ChecksOption,
    JsonOption,
    ScenarioArgument,
    SetOption,
    default_output,
    exit_with,
    open_scenario,
)


def command(
    source: ScenarioArgument,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Default: results/<name>.h5")] = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
    checks: ChecksOption = False,
    report: Annotated[bool, typer.Option("--report", help="Also write an HTML report beside the result.")] = False,
    allow_fmu: Annotated[
        bool, typer.Option("--allow-fmu", help="Run the scenario's controller FMU. It is a program: trust it first.")
    ] = False,
) -> None:
    """Simulate a scenario, cross-check it, and save the result."""
    from linkwright.cli.progress import compile_notice, watching
    from linkwright.results.storage.authorship import check_default
    from linkwright.results.storage.hdf5 import check_output
    from linkwright.results.summary import run as summary
    from linkwright.running import started
    from linkwright.simulation.runner import stream_to_file

    scenario, path = open_scenario(source, settings), output or default_output(source, ".h5")
    check_output(path)
    if report:
        check_default(path.with_suffix(".html"))
    with watching("Solving") as watch, compile_notice(), started(scenario, allow_fmu) as (session, stream):
        result, earlier = stream_to_file(session, stream, path, watch)
    files = {"file": path} | ({"earlier_result": earlier} if earlier else {})
    if report:
        from linkwright.views.report.report import report as write_report

        files["report"] = path.with_suffix(".html")
        write_report(result, files["report"])
    if as_json:
        print(json.dumps({key: str(file) for key, file in files.items()} | summary.figures(result), indent=2))
    else:
        words = {"file": "Saved", "earlier_result": "The earlier, complete result is kept as", "report": "Report:"}
        print(*summary.lines(result, checks), *(f"{words[key]} {file}" for key, file in files.items()), sep="\n")
    raise exit_with(result.passed, result.complete)
