"""Writes columns to CSV and xlsx. Text stays text: no cell is ever a formula."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from linkwright.errors import InputError
from linkwright.results.storage.atomic import replacing

XLSX_ROWS, XLSX_COLUMNS = 1_048_576, 16_384  # the format's own limits
XLSX_CELLS = 10_000_000  # ours: these take about a minute to write
NUMBER = "%.12g"
_CELL_CHARACTERS = 32_767
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Sheet(NamedTuple):
    """A table that is read a block of rows at a time. A block holds one array, of numbers or text, for each header."""

    headers: Sequence[str]
    length: int
    blocks: Callable[[], Iterator[Sequence[NDArray[Any]]]]

    @classmethod
    def of(cls, columns: Mapping[str, ArrayLike]) -> "Sheet":
        """A table that is in memory, from its headers and columns."""
        arrays = [np.asarray(values) for values in columns.values()]
        return cls(list(columns), len(arrays[0]), lambda: iter([arrays]))


def _inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula when it opens a CSV file."""
    return f"'{text}" if re.match(r"\s*[=+\-@]|[\t\r]", text) else text


def _csv_cell(value: object) -> str:
    return _inert(value) if isinstance(value, str) else "" if value is None else NUMBER % value


def write_csv(path: Path, sheet: Sheet) -> None:
    """Commas, decimal points, twelve digits and UTF-8."""
    encoding = "utf-8" if "".join(sheet.headers).isascii() else "utf-8-sig"  # without the mark, Excel garbles °
    with replacing(path) as temporary, temporary.open("w", encoding=encoding, errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_inert, sheet.headers))
        line = ",".join([NUMBER] * len(sheet.headers)) + "\n"
        for block in sheet.blocks():
            if all(column.dtype.kind in "fiub" for column in block):
                file.writelines(line % tuple(row.tolist()) for row in np.column_stack(block) + 0.0)
            else:
                writer.writerows(map(_csv_cell, row) for row in _rows(block))


def _rows(block: Sequence[NDArray[Any]]) -> Iterator[tuple[Any, ...]]:
    return zip(*(column.tolist() for column in block), strict=True)


def write_xlsx(path: Path, sheets: Mapping[str, Sheet]) -> None:
    """One worksheet for each table. NaN leaves its cell empty."""
    from openpyxl import Workbook

    _check_size(path, sheets)
    with replacing(path) as temporary:
        book, packed = Workbook(write_only=True), io.BytesIO()
        try:
            for title, sheet in sheets.items():
                _fill(book.create_sheet(re.sub(r"[\\/*?:\[\]]", "_", title)[:31]), sheet)
            book.save(packed)
        except BaseException as error:
            _abandon(book)
            if type(error).__name__ == "SerialisationError":  # lxml's word for it, where openpyxl uses lxml
                raise OSError(str(error)) from None
            raise
        temporary.write_bytes(packed.getbuffer())


def _abandon(book: Any) -> None:
    """Close the scratch file of each worksheet. Left to the garbage collector, it would print its failure."""
    for page in book.worksheets:
        with suppress(Exception):
            page.close()
        with suppress(Exception):
            page._writer.close()
        with suppress(Exception):
            page._writer.cleanup()


def _check_size(path: Path, sheets: Mapping[str, Sheet]) -> None:
    for count, limit, what in (
        (max(sheet.length + 1 for sheet in sheets.values()), XLSX_ROWS, "rows"),
        (max(len(sheet.headers) for sheet in sheets.values()), XLSX_COLUMNS, "columns"),
        (sum(sheet.length * len(sheet.headers) for sheet in sheets.values()), XLSX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"would have {count:,} {what}, over the limit of {limit:,} for a workbook. "
                "Thin it with --every or --only, or export to CSV",
                file=path,
            )


def _fill(page: Any, sheet: Sheet) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value if value is None or math.isfinite(value) else None if math.isnan(value) else cell(str(value))
        text = WriteOnlyCell(page, _NOT_XML.sub("\ufffd", value)[:_CELL_CHARACTERS])
        text.data_type = "s"
        text.quotePrefix = _inert(value) != value  # so that it stays text when the cell is edited
        return text

    page.freeze_panes = "B2"
    headers = [cell(header) for header in sheet.headers]
    for index, header in enumerate(headers, start=1):
        header.font, header.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
        page.column_dimensions[get_column_letter(index)].width = 28
    page.append(headers)
    for block in sheet.blocks():
        for row in _rows(block):
            page.append([cell(value) for value in row])
