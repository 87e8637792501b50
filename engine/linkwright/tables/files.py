"""The rows of cells in a text table or a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from linkwright import limits
from linkwright.errors import InputError
from linkwright.tables.numbers import Cell, is_number
from linkwright.tables.text import decodings, read_bytes

TABLE_BYTES = 100_000_000  # a text table, or a workbook's sheets once unpacked
HEAD_ROWS = 500  # the header must lie within these
_SHARED_BYTES = 10_000_000  # a workbook's texts and styles, which are loaded whole
_LINE_CHARACTERS = 200_000
_WRAPPED_LINES = 5  # a quote that is still open after so many is a stray one
_WORKBOOK_CELLS = 20_000_000  # the empty ones between others included
SPACES = "spaces"  # the separator of a table whose cells are set apart by any run of blanks

Row = tuple[int, list[Cell]]  # with the number that an editor or a spreadsheet shows


@dataclass(frozen=True)
class Grid:
    """One reading of a file: a sheet, or its text in one encoding. `rows` starts afresh at each call."""

    rows: Callable[[], Iterator[Row]]
    separator: str = ""
    sheet: str | None = None
    text: str = ""

    def line(self, number: int) -> str:
        """One line near the top of a text file, as it was written."""
        return next(islice(re.finditer(r"(?m)^.*$", self.text), number - 1, None))[0]


def grids(path: Path) -> Iterator[Grid]:
    """The sheets of a workbook, or the readings of a text file. The content decides which it is, not the suffix."""
    data = read_bytes(path, TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        yield from _sheets(data, path)
        return
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls workbook, or has a password. Save it as plain .xlsx or as CSV", file=path)
    for text in decodings(data, path):
        if text.count("\n") > limits.TABLE_ROWS + HEAD_ROWS:
            raise _too_long(path)
        separator = _separator(text, path)
        yield Grid(partial(_text_rows, text, separator, path), separator, text=text)


def _too_long(path: Path) -> InputError:
    return InputError(f"has more than the limit of {limits.TABLE_ROWS:,} rows. Thin it", file=path)


def _lines(text: str, path: Path) -> Iterator[str]:
    for line in re.finditer(r"[^\n]*\n|[^\n]+", text):
        if line.end() - line.start() > _LINE_CHARACTERS:
            raise InputError(f"has a line over the limit of {_LINE_CHARACTERS:,} characters. Drop columns", file=path)
        yield line[0]


def _text_rows(text: str, separator: str, path: Path) -> Iterator[Row]:
    """The rows that are not blank. A quoted cell may go on over a few lines, as a wrapped header does."""
    held, start = list[str](), 1
    for line in _lines(text, path):
        held.append(line)
        while held and (count := _record_length(held)):
            cells = _cells("".join(held[:count]), separator)
            if any(cells):
                yield start, cells
            del held[:count]
            start += count
    for number, line in enumerate(held, start):
        if any(cells := _cells(line, separator)):
            yield number, cells


def _record_length(lines: list[str]) -> int:
    """How many of `lines` make the next row, or 0 if more are needed. A stray quote must swallow no data."""
    if not lines[0].count('"') % 2 or not re.search(r'(?:^|[,;\t|])"[^"]*$', lines[0]):
        return 1
    for count, line in enumerate(lines[1:], start=2):
        if line.count('"') % 2:
            return count if re.match(r'[^"]*"(?:[,;\t|]|$)', line) else 1
        if re.match(r"\s*[+-]?[\d.]", line) or count > _WRAPPED_LINES:
            return 1
    return 0


def _cells(line: str, separator: str) -> list[Cell]:
    line = line.removesuffix("\n")
    if separator == SPACES:
        return [quoted or word for quoted, word in re.findall(r'"([^"]*)"|([^ \t]+)', line)]
    if '"' in line and not line.count('"') % 2:
        try:
            reader = csv.reader([line], delimiter=separator, skipinitialspace=separator != " ")
            return [cell.strip() for cell in next(reader)]
        except csv.Error:
            pass  # a cell of absurd length: no number, however it is split
    return [cell.strip() for cell in line.split(separator)]


def _separator(text: str, path: Path) -> str:
    """The separator that leaves the most digits in cells that are numbers. Only the right one leaves them all."""
    if declared := re.match(r'"?sep=([,;\t|])', text, re.IGNORECASE):
        return declared[1]
    lines = list(islice((line for line in _lines(text[: 2 * _LINE_CHARACTERS], path) if line.strip()), HEAD_ROWS + 50))
    # The numbers in a title must not count. Words are let in only if every row has some.
    wordless = [
        line for line in lines if re.search(r"\d[^\d.:/-]+\.?-?\d", line) and not re.search(r"[^\W\d]{2}", line)
    ]
    sample = "".join(wordless or lines)

    def numeric_rows(separator: str) -> list[list[Cell]]:
        rows = (cells for _, cells in _text_rows(sample, separator, path))
        return [cells for cells in rows if len(cells) > 1 and any(map(is_number, cells))]

    def digits(separator: str) -> int:
        numbers = [str(cell) for cells in numeric_rows(separator) for cell in cells if is_number(cell)]
        return sum(map(str.isdigit, "".join(numbers)))

    present = [separator for separator in "\t;|," if separator in sample]
    best = max([*present, SPACES], key=digits)

    def widths(separator: str) -> set[int]:
        return {len(row) for row in numeric_rows(separator) if is_number(row[0])}

    if best == "\t" and "\t\t" in sample and len(widths("\t")) > 1 == len(widths(SPACES)):
        return SPACES  # tabs typed until the columns lined up
    if best == SPACES and len(loose := widths(SPACES)) > 1 and widths(" ") == {max(loose)}:
        return " "  # the same count of single spaces in every row marks the empty cells
    return best


@contextmanager
def _workbook_faults(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no numbers
            yield
    except InputError:
        raise
    except Exception:  # zipfile, the XML parser and openpyxl each raise many types
        raise InputError("is damaged, or is no .xlsx workbook. Save it again as .xlsx or CSV", file=path) from None


def _sheets(data: bytes, path: Path) -> list[Grid]:
    from openpyxl import load_workbook

    with _workbook_faults(path):
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()  # zipfile unpacks no more than a part declares
        shared = sum(part.file_size for part in parts if not part.filename.startswith(("xl/worksheets/", "xl/media/")))
        if sum(part.file_size for part in parts) > TABLE_BYTES or shared > _SHARED_BYTES:
            raise InputError(
                f"unpacks to over the limit of {TABLE_BYTES / 1e6:g} MB ({_SHARED_BYTES / 1e6:g} MB of it texts and "
                "styles). Save the one sheet as CSV",
                file=path,
            )
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        return [Grid(partial(_sheet_rows, sheet, path), sheet=sheet.title) for sheet in book.worksheets]


def _sheet_rows(sheet: Any, path: Path) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows, cells = enumerate(sheet.iter_rows(values_only=True), start=1), 0
    while True:
        with _workbook_faults(path):
            batch = [(number, [_cell(value) for value in row]) for number, row in islice(rows, 100)]
        if not batch:
            return
        if batch[-1][0] > limits.TABLE_ROWS:
            raise _too_long(path)
        if (cells := cells + sum(len(row) for _, row in batch)) > _WORKBOOK_CELLS:
            raise InputError(f"has more than the limit of {_WORKBOOK_CELLS:,} cells. Drop columns", file=path)
        yield from ((number, row) for number, row in batch if row.count("") < len(row))


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value).strip()
