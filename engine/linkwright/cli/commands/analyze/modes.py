"""`linkwright modes`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from linkwright.cli.common import JsonOption, ScenarioArgument, SetOption, open_scenario


def command(
    scenario: ScenarioArgument,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Save frequencies and shapes as HDF5.")] = None,
    settings: SetOption = None,
    positions: Annotated[int, typer.Option(help="How many poses, over the input's range.")] = 72,
    count: Annotated[int, typer.Option(help="How many modes.")] = 6,
    harmonics: Annotated[int, typer.Option(help="How many harmonics of the drive.")] = 12,
    loaded: Annotated[
        bool, typer.Option("--loaded", help="Include the stiffening by speed, gravity and loads.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Natural frequencies over the input angle, and the speeds at which a harmonic of the drive meets them."""
    from linkwright.results.storage.atomic import keep_inputs
    from linkwright.results.storage.hdf5 import check_output
    from linkwright.results.summary import modes as summary
    from linkwright.simulation.analyses.modes import modes

    if output is not None:
        keep_inputs(output, scenario)
        check_output(output)
    result = modes(
        open_scenario(scenario, settings), positions=positions, count=count, harmonics=harmonics, loaded=loaded
    )
    if output is not None:
        result.save(output)
    if as_json:
        print(json.dumps(summary.figures(result) | {"output": str(output) if output else None}, indent=2))
    else:
        print(summary.text(result), *([f"\nSaved: {output}"] if output else []), sep="\n")
