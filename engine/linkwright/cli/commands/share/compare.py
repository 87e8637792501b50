"""`linkwright compare`"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from linkwright.cli.common import JsonOption, ResultArgument, exit_with
from linkwright.errors import InputError, suggestion

Tables = dict[str, dict[str, Any]]


def _repeated(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{text} May be repeated.")


def command(
    result: ResultArgument,
    other: Annotated[Path, typer.Argument(metavar="TABLE", help="A text table, an xlsx workbook or another result.")],
    against: Annotated[
        str | None,
        typer.Option(
            metavar="HEADER=PATH", help="The column that places each row: 'Time (s)=time', or an input angle."
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        _repeated("HEADER=PATH", "A column and its dataset: 'x (mm)=points/P/position/x'. The unit may be your own."),
    ] = None,
    tolerance: Annotated[
        list[str] | None,
        _repeated("[HEADER=]AMOUNT", "A share of our column's peak (default 1%), or an amount such as '0.2 deg'."),
    ] = None,
    magnitude: Annotated[
        list[str] | None, _repeated("HEADER", "Compare this column by size: a vector's length, or without sign.")
    ] = None,
    offset: Annotated[
        list[str] | None,
        _repeated("HEADER=AMOUNT", "What the table adds to our values: 'Rocker=-180 deg', or 'Rocker=fit'."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet, if several have the columns.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="The overlay plot: PNG, SVG or PDF. Default: NAME.compare.png by RESULT."),
    ] = None,
    plot: Annotated[bool, typer.Option(help="Whether to draw the overlay plot.")] = True,
    as_json: JsonOption = False,
) -> None:
    """Compare a result with a table of measurements, or with another result. Exit 1 if they disagree."""
    from linkwright.results.compare import agreement
    from linkwright.results.compare.compare import compare
    from linkwright.results.storage.authorship import check_default
    from linkwright.scenario.schema.comparison import quantities

    along, columns = quantities(against or [], "--against"), quantities(column or [], "--column")
    for header in magnitude or ():
        _named(header, columns, "--magnitude")["magnitude"] = True
    for text in offset or ():
        header, _, value = text.rpartition("=")
        _named(header, columns | along if header else columns, "--offset")["offset"] = value
    overall = "1%"
    for text in tolerance or ():
        header, _, value = text.rpartition("=")
        if header:
            _named(header, columns, "--tolerance")["tolerance"] = value
        else:
            overall = value
    found = compare(result, other, against=along or None, columns=columns, tolerance=overall, sheet=sheet)
    if plot:
        from linkwright.views.plots.comparisons import overlay_drawing
        from linkwright.views.saving import FORMATS, save_drawings

        output = output or check_default(result.with_suffix(".compare.png"))
        if output.suffix.lower()[1:] not in FORMATS:
            raise InputError("must end in .png, .svg or .pdf, which chooses the format", file=output)
        save_drawings([overlay_drawing(found)], output, inputs=(result, other))
    if as_json:
        print(json.dumps(agreement.as_json(found) | {"plot": str(output) if plot else None}, indent=2))
    else:
        print(found, *([f"\nPlot: {output}"] if plot else []), sep="\n")
    raise exit_with(found.passed)


def _named(header: str, columns: Tables, option: str) -> dict[str, Any]:
    """The keys of the column that an option names, with or without its unit. A lone column needs no name."""
    from linkwright.tables.headers import matches, parse_label

    headers = list(columns)
    found = matches(header, [parse_label(text) for text in headers]) if header.strip() else range(len(headers))
    if len(found) != 1:
        raise InputError(f"'{header}' must be one header given to --column. {suggestion(header, headers)}", option)
    return columns[headers[found[0]]]
