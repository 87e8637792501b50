"""`linkwright synthesize`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from linkwright.cli.common import JsonOption, default_output, exit_with, parse_changes


def command(
    task: Annotated[str, typer.Argument(metavar="TASK", help="A TOML file, or a task from `linkwright list`.")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The best scenario. Default: results/<name>.toml")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Change a key, as in synthesis.max_length=200. May be repeated."
        ),
    ] = None,
    candidates: Annotated[int, typer.Option(help="How many mechanisms to offer, at most.")] = 4,
    seed: Annotated[int, typer.Option(help="Another seed searches from other starts.")] = 0,
    picture: Annotated[bool, typer.Option(help="Draw the candidates in a PNG file beside the scenario.")] = True,
    as_json: JsonOption = False,
) -> None:
    """Find four-bars or slider-cranks for a path, a motion, a function, or a swing or stroke."""
    from linkwright.cli.progress import compile_notice
    from linkwright.design.saving import check_replaceable
    from linkwright.design.synthesis import summary
    from linkwright.design.synthesis.synthesize import synthesize
    from linkwright.results.storage.authorship import check_default

    path = output or default_output(task, ".toml")
    check_replaceable(path, chosen=output is not None)
    drawn = check_default(path.with_suffix(".png")) if picture else None
    with compile_notice():
        found = synthesize(task, parse_changes(settings), candidates=candidates, seed=seed)
    files = found.save(path)
    if drawn:
        from linkwright.views.plots.candidates import plot_candidates

        plot_candidates(found, drawn)
    if as_json:
        print(json.dumps(summary.figures(found, files) | {"picture": drawn and str(drawn)}, indent=2))
    else:
        print(*summary.lines(found, files), *([f"Picture: {drawn}"] if drawn else []), sep="\n")
    raise exit_with(found.passed)
