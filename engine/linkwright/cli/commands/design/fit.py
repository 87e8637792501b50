"""`linkwright fit`."""

from pathlib import Path
from typing import Annotated

import typer

from linkwright.cli.common import JsonOption, ScenarioArgument, SchedulerOption, SetOption, WorkersOption, by_key
from linkwright.cli.searching import BoundsOption, SeedOption, finish, opened, reporting


def command(
    source: ScenarioArgument,
    vary: BoundsOption = None,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Default: results/<name>_fitted.toml")] = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit some keys to the scenario's measured comparisons, with a standard error for each."""
    from linkwright.design.optimization import summary
    from linkwright.design.optimization.fit import fit_of

    scenario, bare, path = opened(source, settings, output, "_fitted.toml")
    with reporting("Fitting") as watch:
        found = fit_of(scenario, bare, by_key(vary, "--vary", "20mm:30mm"), seed, workers, scheduler, watch)
    finish(found, path, summary.fit_figures(found) if as_json else summary.fit_lines(found))
