"""`linkwright report`"""

from pathlib import Path
from typing import Annotated

import typer

from linkwright.cli.common import ResultArgument


def command(
    result: ResultArgument,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Default: NAME.html beside RESULT.")] = None,
) -> None:
    """Write a result as one HTML page that works offline."""
    from linkwright.views.report import report

    print(f"Wrote {report(result, output or result.parent / f'{result.stem}.html')}")
