"""`linkwright plot`"""

from pathlib import Path
from typing import Annotated

import typer

from linkwright.cli.common import ResultArgument


def command(
    result: ResultArgument,
    only: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[WHAT]...",
            help="Figures (linkage, motion, sliders, points, ratios, forces, bearings, orbits, energy, transmission, "
            "elastic, bars, cams, centrodes, comparisons) or datasets, such as links/rocker/angle. "
            "Default: all that apply.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            help="One .png, .svg or .pdf file, or a folder for a file per figure. Default: NAME_plots beside RESULT.",
        ),
    ] = None,
    against: Annotated[
        str | None, typer.Option(metavar="X", help="time, input (the first motor's angle) or a dataset.")
    ] = None,
    format: Annotated[
        str | None, typer.Option(metavar="png|svg|pdf", help="Of the files in a folder. Default: png.")
    ] = None,
) -> None:
    """Draw a result's figures, or any of its datasets."""
    from linkwright.views.plots.plot import plot

    path = output or result.parent / f"{result.stem}_plots"
    for file in plot(result, path, only=only or (), against=against, format=format):
        print(f"Wrote {file}")
