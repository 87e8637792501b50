"""`linkwright sweep`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from linkwright.cli.common import (
    JsonOption,
    ScenarioArgument,
    SchedulerOption,
    SetOption,
    WorkersOption,
    bare_units_of,
    by_key,
    default_output,
    exit_with,
    open_scenario,
)


def command(
    source: ScenarioArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="START:STOP:COUNT or a,b,c. Repeat it for a grid."),
    ] = None,
    tolerance: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=SHAPE:SIZE", help="Scatter a key, as in uniform:0.1mm or normal:1%. May be repeated."
        ),
    ] = None,
    draws: Annotated[
        int | None, typer.Option(metavar="N", help="Random draws of the tolerances. Default: 100.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the random draws.")] = 0,
    kinematics: Annotated[bool, typer.Option("--kinematics", help="Solve the motion alone: the fast path.")] = False,
    histories: Annotated[bool, typer.Option("--histories", help="Keep every history of every case.")] = False,
    history: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH", help="Keep the histories under a path, as in points/B/position. May be repeated."),
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Default: results/<name>_sweep.h5")] = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Solve many variants of a scenario. The same command resumes a sweep that was cut short."""
    from linkwright.cli.progress import compile_notice, watching
    from linkwright.design.sweeps.sweep import prepare
    from linkwright.results.storage.atomic import keep_inputs
    from linkwright.results.summary import sweep as sweep_summary
    from linkwright.results.sweeps.cases import Cases

    scenario, path = open_scenario(source, settings), output or default_output(source, "_sweep.h5")
    keep_inputs(path, source)
    bare = bare_units_of(source, scenario)
    keys = by_key(vary, "--vary", "20mm:30mm:11"), by_key(tolerance, "--tolerance", "normal:0.1mm")
    with watching("Sweeping") as watch, compile_notice():
        study = prepare(scenario, bare, *keys, draws, seed, kinematics, histories or history or (), workers, scheduler)
        result, resumed, earlier = study.to_file(path, watch)
    if as_json:
        files = {"file": str(path)} | ({"earlier_result": str(earlier)} if earlier else {})
        print(json.dumps(files | {"resumed": resumed} | sweep_summary.figures(result), indent=2))
    else:
        print(*sweep_summary.lines(result), sep="\n")
        print(f"Saved {path}" + (f", with {resumed:,} cases from an earlier attempt" if resumed else ""))
        if earlier:
            print(f"The earlier, complete result is kept as {earlier}")
        if not result.complete:
            print("Give the same command again to resume.")
    raise exit_with(sweep_summary.is_sound(Cases(result)), result.complete)
