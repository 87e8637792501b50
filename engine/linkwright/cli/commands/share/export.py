"""`linkwright export`"""

from pathlib import Path
from typing import Annotated

import typer

from linkwright.cli.common import ResultArgument


def command(
    result: ResultArgument,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="A .csv, .xlsx or .dxf file. Default: a CSV file beside RESULT."),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH", help="Keep what lies under a path, as in 'points/*/position'. May be repeated."),
    ] = None,
    every: Annotated[int, typer.Option(metavar="N", help="Keep each N-th sample.")] = 1,
    si: Annotated[bool, typer.Option("--si", help="Write SI units, not the scenario's.")] = False,
    cam: Annotated[str | None, typer.Option(metavar="NAME", help="Write this cam's profile, fit to cut.")] = None,
) -> None:
    """Write a result's histories as CSV or xlsx, or its coupler curves or a cam's profile as DXF."""
    from linkwright.results.export.export import export
    from linkwright.results.result import read
    from linkwright.results.storage.authorship import check_default

    opened = read(result)
    path = output or check_default(result.with_name(f"{result.stem}{'_profile' * bool(cam)}.csv"))
    print(f"Wrote {export(opened, path, only=only or (), every=every, si=si, cam=cam)}")
    if not opened.complete and cam is None:
        print("The result is incomplete: its motion stopped early.")
