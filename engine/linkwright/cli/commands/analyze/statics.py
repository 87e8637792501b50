"""`linkwright statics`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from linkwright.cli.common import (
    AtOption,
    ChecksOption,
    JsonOption,
    ScenarioArgument,
    SetOption,
    exit_with,
    open_scenario,
    parse_amount,
    parse_pose,
)


def command(
    source: ScenarioArgument,
    at: AtOption = None,
    over: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The input: a link, slider, spring or POINT.x. Default: the motor."),
    ] = None,
    span: Annotated[
        tuple[str, str] | None, typer.Option("--range", metavar="FROM TO", help="Default: as far as the input can go.")
    ] = None,
    step: Annotated[str | None, typer.Option(metavar="VALUE", help="Between the poses.")] = None,
    hand: Annotated[str | None, typer.Option(metavar="POINT", help="Hold it by hand there, not by the motor.")] = None,
    direction: Annotated[
        str | None, typer.Option(metavar="ANGLE", help="Of the hand's force: 90 is up. Default: along its path.")
    ] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Save the result as HDF5.")] = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
    checks: ChecksOption = False,
) -> None:
    """Find what holds a mechanism still, its joint forces, and where it balances.

    Bare angles are in degrees, and bare lengths in the file's unit.
    """
    from linkwright.cli.progress import without_compiling
    from linkwright.results.storage.atomic import keep_inputs
    from linkwright.results.storage.hdf5 import check_output
    from linkwright.results.summary import statics as summary
    from linkwright.simulation.statics.request import requested
    from linkwright.simulation.statics.statics import solve

    scenario = open_scenario(source, ["statics={}", *(settings or ())])  # with the table, a motor needs no speed
    if output:
        keep_inputs(output, source)
        check_output(output)
    given = {"at": parse_pose(at, scenario), "over": over, "hand": hand}
    given["range"] = span and [parse_amount(end, scenario) for end in span]
    given |= {key: text and parse_amount(text, scenario) for key, text in (("step", step), ("direction", direction))}
    with without_compiling():
        result = solve(requested(scenario, given))
    if output:
        result.save(output)
    if as_json:
        print(json.dumps(summary.figures(result) | {"file": output and str(output)}, indent=2))
    else:
        print(*summary.lines(result, checks), *([f"Saved {output}"] if output else []), sep="\n")
    raise exit_with(result.passed, result.complete)
