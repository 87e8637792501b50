"""`linkwright animate`"""

from pathlib import Path
from typing import Annotated

import typer

from linkwright.cli.common import ResultArgument


def command(
    result: ResultArgument,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="A .gif or .mp4 file. Default: NAME.gif beside RESULT.")
    ] = None,
    start: Annotated[float | None, typer.Option(metavar="S", help="The time of the run to start at.")] = None,
    end: Annotated[float | None, typer.Option(metavar="S", help="The time of the run to end at.")] = None,
    seconds: Annotated[float | None, typer.Option(metavar="S", help="How long the animation plays.")] = None,
    magnify: Annotated[float | None, typer.Option(metavar="FACTOR", help="Of elastic deflection.")] = None,
    trace: Annotated[
        list[str] | None, typer.Option(metavar="POINT", help="Draw this point's path. May be repeated.")
    ] = None,
    width: Annotated[int, typer.Option(metavar="PIXELS", help="The picture's width.")] = 720,
) -> None:
    """Write a result's motion as a GIF or MP4."""
    from linkwright.results.storage.authorship import check_default
    from linkwright.views.animation.animate import animate

    path = output or check_default(result.parent / f"{result.stem}.gif")
    animate(result, path, start=start, end=end, seconds=seconds, magnify=magnify, trace=trace or None, width=width)
    print(f"Wrote {path}")
