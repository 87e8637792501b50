"""`linkwright optimize`."""

from pathlib import Path
from typing import Annotated

import typer

from linkwright.cli.common import JsonOption, ScenarioArgument, SchedulerOption, SetOption, WorkersOption, by_key
from linkwright.cli.searching import BoundsOption, SeedOption, finish, opened, reporting


def command(
    source: ScenarioArgument,
    vary: BoundsOption = None,
    minimize: Annotated[str | None, typer.Option(metavar="FIGURE", help="As in frame/peak_shaking_force.")] = None,
    maximize: Annotated[str | None, typer.Option(metavar="FIGURE", help="In place of --minimize.")] = None,
    require: Annotated[
        list[str] | None,
        typer.Option(metavar="'FIGURE>=VALUE'", help="A limit, with <=, >= or ==, in quotes. May be repeated."),
    ] = None,
    seed: SeedOption = 0,
    designs: Annotated[
        int | None, typer.Option(metavar="N", help="For the global search. Default: 60 a key, or 2,000 if batched.")
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Default: results/<name>_best.toml")] = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the values of some keys that make a figure best. Ctrl-C keeps the best so far."""
    from linkwright.design.optimization import summary
    from linkwright.design.optimization.goals import stated_goals
    from linkwright.design.optimization.optimize import optimum_of

    scenario, bare, path = opened(source, settings, output, "_best.toml")
    bounds, asked = by_key(vary, "--vary", "20mm:30mm"), stated_goals(minimize, maximize, require or ())
    with reporting("Optimising") as watch:
        found = optimum_of(scenario, bare, bounds, asked, seed, designs, workers, scheduler, watch)
    finish(found, path, summary.optimum_figures(found) if as_json else summary.optimum_lines(found))
