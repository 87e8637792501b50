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
    from linkwright.results.storage.authorship import check_default
    from linkwright.views.report.report import report

    path = output or check_default(result.parent / f"{result.stem}.html")
    print(f"Wrote {report(result, path)}")
