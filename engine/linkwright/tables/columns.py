"""Named columns of numbers from a table, however it was saved.

The names that are asked for find the header, so any titles may stand above it and any sheet may hold it.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkwright import units
from linkwright.errors import InputError, suggestion
from linkwright.tables.files import HEAD_ROWS, SPACES, Grid, Row, grids
from linkwright.tables.headers import (
    Label,
    bare_unit,
    labels_of,
    matches,
    one_unit,
    regrouped,
    uncommented,
    unit_of,
)
from linkwright.tables.numbers import BadCell, Cell, decimal_marks, is_missing, is_number, parse_column

_HEAD_CELLS = 50_000
_SAMPLED = 100  # rows, or cells of a row: enough to tell numbers from words, and to find the decimal mark


class Column(NamedTuple):
    """A column's numbers in its own `unit`, NaN where a cell is empty."""

    values: NDArray[np.float64]
    unit: str | None
    rows: Sequence[int]  # of each number, as the file counts them


class _Header(NamedTuple):
    grid: Grid
    labels: list[Label]
    below: list[Row]  # the rest of the table's head


def read_columns(path: Path, names: Sequence[str], sheet: str | None = None) -> list[Column]:
    """The columns with these names, all of one length. A name may state a unit that the header lacks: `x (mm)`."""
    header = _find_header(path, names, sheet)
    indices = [_index(name, header.labels, path) for name in names]
    unit_row, start = _unit_row(header, indices, path)
    numbers, cells = _body(header, start, indices, path)
    marks = decimal_marks(cell for number, row in header.below[:_SAMPLED] if number >= start for cell in row[:_SAMPLED])
    columns = []
    for name, index, own in zip(names, indices, cells, strict=True):
        label = header.labels[index]
        try:
            values, in_cells = parse_column(own, marks, header.grid.separator == ";")
            columns.append(Column(values, one_unit(unit_of(name, label, unit_row.get(index)), in_cells), numbers))
        except BadCell as error:
            raise InputError(error.message, f"row {numbers[error.index]}, column '{label.text}'", path) from None
        except ValueError as error:
            raise InputError(str(error), f"column '{label.text}'", path) from None
        if np.isnan(values).all():
            remedy = "If they are formulas, open and save the workbook" if header.grid.sheet else "Name another"
            raise InputError(f"holds no numbers. {remedy}", f"column '{label.text}'", path)
    return columns


def _find_header(path: Path, names: Sequence[str], sheet: str | None) -> _Header:
    found, nearest, sheets = list[_Header](), (0, list[Label]()), list[str]()
    for grid in grids(path):
        sheets += [grid.sheet] if grid.sheet is not None else []
        if sheet is not None and (grid.sheet or "").casefold() != sheet.casefold():
            continue
        for header in _headers(grid):
            named = sum(bool(matches(name, header.labels)) for name in names)
            if named == len(names):
                found.append(header)
                break
            nearest = max(nearest, (named, header.labels), key=lambda pair: (pair[0], len(pair[1])))
        if grid.sheet is None and (found or all(name.isascii() for name in names)):
            break  # another code page changes only the letters beyond ASCII
    if len(found) > 1:
        both = " and ".join(f"'{header.grid.sheet}'" for header in found[:2])
        raise InputError(f"the sheets {both} both have these columns. Choose one with `sheet`", file=path)
    if found:
        return found[0]
    if sheet is not None and sheet.casefold() not in map(str.casefold, sheets):
        raise InputError(f"has no sheet '{sheet}'. {suggestion(sheet, sheets)}", file=path)
    raise InputError(_not_found(names, nearest[1]), file=path)


def _not_found(names: Sequence[str], labels: list[Label]) -> str:
    if not labels:
        return (
            "has no header that names each column above rows of numbers. "
            "Add one, and separate the cells with commas, semicolons or tabs"
        )
    missing = next(name for name in names if not matches(name, labels))
    known = [label.text for label in labels if label.text]
    listed = ", ".join(f"'{text[:60]}'" for text in known[:20]) + (", ..." if len(known) > 20 else "")
    return f"has no column '{missing}'. Its columns are {listed}"


def _head(grid: Grid) -> list[Row]:
    """The top rows: fewer of them if they are very wide."""
    head, cells = list[Row](), 0
    for row in islice(grid.rows(), HEAD_ROWS):
        head.append(row)
        if (cells := cells + len(row[1])) > _HEAD_CELLS and len(head) > 3:
            break
    return head


def _headers(grid: Grid) -> Iterator[_Header]:
    """Each row near the top that could be the header."""
    head = _head(grid)
    spaced = grid.separator in (SPACES, " ")
    data = [sum(map(is_number, cells[:_SAMPLED])) >= 2 for _, cells in head]
    for index, (number, cells) in enumerate(head):
        texts = uncommented(cells, spaced)
        if sum(not is_number(cell) and not is_missing(cell) for cell in cells[:_SAMPLED]) < (1 if data[index] else 2):
            continue
        if data[index] and any(data[:index]):
            continue
        below = head[index + 1 :]
        if not spaced:
            above = uncommented(head[index - 1][1], spaced) if index else []
            yield _Header(grid, labels_of(texts, above), below)
            continue
        widths = [len(row) for (_, row), numeric in zip(below, data[index + 1 :], strict=True) if numeric]
        for count in dict.fromkeys([widths[0], max(widths)]) if widths else ():
            for labels in regrouped(texts, grid.line(number), count):
                yield _Header(grid, labels_of(labels, []), below)


def _index(name: str, labels: list[Label], path: Path) -> int:
    first, *others = matches(name, labels)
    if others:
        raise InputError(
            f"'{name}' fits both column {first + 1} ('{labels[first].text}') and column {others[0] + 1} "
            f"('{labels[others[0]].text}'). Name one in full, or give them different headers",
            file=path,
        )
    return first


def _unit_row(header: _Header, indices: list[int], path: Path) -> tuple[dict[int, str | None], int]:
    """The units between the header and the numbers, by column, and the number of the row where those start."""
    best: tuple[bool, dict[int, str | None]] = (False, {})
    for number, cells in header.below:
        texts = uncommented(cells, header.grid.separator in (SPACES, " "))
        stated = dict(enumerate(map(bare_unit, texts)))
        known = any(unit and units.is_everyday(unit) and not is_number(unit) for unit in stated.values())
        if not _is_comment(cells) and any(_is_data(cell) and not (known and cell in ("1", 1)) for cell in cells):
            return best[1], number
        if known and header.grid.separator == SPACES and len(texts) != len(header.labels):
            if _is_comment(cells):
                continue
            raise InputError("has not one unit for each column. Write - where there is none", f"row {number}", path)
        # Other words under a column are taken for its unit too: to drop them could hide a misspelt one.
        words = not _is_comment(cells) and any(re.search(r"[^\W\d]", stated.get(index) or "") for index in indices)
        if (known and not best[0]) or (words and not best[1]):
            best = (known, stated if known else {i: stated.get(i) for i in indices if not header.labels[i].unit})
    raise InputError("has a header, but no rows of numbers under it. Check that this is the right file", file=path)


def _is_data(cell: Cell) -> bool:
    """Whether a cell is a number or tries to be one, so that its row may not be passed over."""
    return not isinstance(cell, str) or bool(re.match(r"[+\-−–]?[.,]?\d", cell) and not units.is_everyday(cell))


def _is_comment(cells: list[Cell]) -> bool:
    first = cells[0]
    return isinstance(first, str) and first.startswith(("#", "%", "//")) and not re.match(r"#[A-Z/0]+[!?]|#N/A", first)


def _body(header: _Header, start: int, indices: list[int], path: Path) -> tuple[list[int], list[list[Cell]]]:
    """The row numbers and the cells of the chosen columns, without comments, notes and totals at the foot."""
    numbers, columns = list[int](), [list[Cell]() for _ in indices]
    width, numeric, foot = len(header.labels), set[int](), 0
    for number, cells in header.grid.rows():
        if number < start:
            continue
        numeric = numeric or {index for index, cell in enumerate(cells) if is_number(cell)}
        lead = next(index for index, cell in enumerate(cells) if cell != "")
        worded = lead in numeric and _is_words(cells[lead])
        if _is_comment(cells) or (worded and cells.count("") + 1 == len(cells)):
            continue
        foot = foot + 1 if worded else 0
        if len(cells) != width and not worded:
            _check_width(cells, header, number, path)
        numbers.append(number)
        for column, index in zip(columns, indices, strict=True):
            column.append(cells[index] if index < len(cells) else "")
    end = len(numbers) - foot
    return numbers[:end], [column[:end] for column in columns]


def _is_words(cell: Cell) -> bool:
    """Whether a cell starts as a word does, unlike a number that was mistyped."""
    return isinstance(cell, str) and cell[:2].isalpha() and not is_missing(cell) and cell.lower() != "inf"


def _check_width(cells: list[Cell], header: _Header, number: int, path: Path) -> None:
    """Refuse a row whose cells cannot be told to their columns."""
    width, separator = len(header.labels), header.grid.separator
    if separator == SPACES and len(cells) < width:
        raise InputError(
            f"has {len(cells)} values under {width} headers, and spaces do not show which is missing. "
            "Write nan in empty cells, or separate them with tabs",
            f"row {number}",
            path,
        )
    if separator == "\t" and any(
        is_number(cell) and not label.text for cell, label in zip(cells[1:], header.labels[1:], strict=False)
    ):
        raise InputError("has a value under no header. Put one tab between cells", f"row {number}", path)
    if separator and any(map(is_number, cells[width:])):
        remedy = "With decimal commas, separate cells with semicolons" if separator == "," else "Name every column"
        raise InputError(f"has {len(cells)} values under {width} headers. {remedy}", f"row {number}", path)
