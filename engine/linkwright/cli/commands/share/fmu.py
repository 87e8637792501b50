"""`linkwright fmu`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from linkwright.cli.common import ScenarioArgument, SetOption, default_output, exit_with, open_scenario


def command(
    source: ScenarioArgument,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Default: results/<name>.fmu")] = None,
    settings: SetOption = None,
    native: Annotated[bool, typer.Option("--native", help="Self-contained C: rigid, with one freedom.")] = False,
    version: Annotated[int, typer.Option("--fmi", metavar="2|3", help="The standard of a native FMU.")] = 2,
    platforms: Annotated[
        list[str] | None, typer.Option("--platform", help="Build for linux, windows, macos or all too. Repeatable.")
    ] = None,
) -> None:
    """Export the mechanism as an FMU."""
    from linkwright.cli.progress import compile_notice
    from linkwright.fmi.export import write_fmu
    from linkwright.results.storage.authorship import check_default

    scenario, path = open_scenario(source, settings), output or check_default(default_output(source, ".fmu"))
    with compile_notice():
        variables, built, proof, notes = write_fmu(scenario, path, native, version, platforms or ())
    counts = Counter(variable.causality for variable in variables)
    holds = f"FMI {version}.0 for {', '.join(built)}" if native else f"{counts['parameter']} parameters"
    print(f"Wrote {path}: {holds}, {counts['output']} outputs.")
    print(f"Inputs: {', '.join(variable.name for variable in variables if variable.causality == 'input') or 'none'}")
    if scenario.controller:
        print("The scenario's controller is left out.")
    print(*notes, *(proof.lines() if proof else ["Its host needs Python with linkwright[fmi] installed."]), sep="\n")
    raise exit_with(not (proof and proof.failures))
