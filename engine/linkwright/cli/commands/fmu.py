"""`linkwright fmu`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from linkwright.cli.common import ScenarioArgument, SetOption, default_output, open_scenario


def command(
    source: ScenarioArgument,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Default: results/<name>.fmu")] = None,
    settings: SetOption = None,
) -> None:
    """Export the mechanism as a co-simulation FMU (FMI 2.0)."""
    from linkwright.cli.progress import compile_notice
    from linkwright.fmi.export import write_fmu
    from linkwright.results.storage.authorship import check_default

    scenario, path = open_scenario(source, settings), output or check_default(default_output(source, ".fmu"))
    with compile_notice():
        variables = write_fmu(scenario, path)
    counts = Counter(variable.causality for variable in variables)
    print(f"Wrote {path}: {counts['parameter']} parameters, {counts['output']} outputs.")
    print(f"Inputs: {', '.join(variable.name for variable in variables if variable.causality == 'input') or 'none'}")
    if scenario.controller:
        print("The scenario's controller is left out.")
    print("Its host needs Python with linkwright[fmi] installed.")
