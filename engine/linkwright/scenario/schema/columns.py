"""Tables in a scenario, written out in it or read from the columns of a file."""

from collections.abc import Sequence
from itertools import compress, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from pydantic.json_schema import SkipJsonSchema

from linkwright.errors import InputError
from linkwright.scenario.schema.fields import Table, WrittenFloat, WrittenText
from linkwright.tables.text import path_within

if TYPE_CHECKING:
    from linkwright.tables.columns import Column


class Tabled(Table):
    """A table whose keys in `columns` may name the columns of a `file`."""

    columns: ClassVar[tuple[str, ...]]
    incomplete_rows: SkipJsonSchema[tuple[int, ...]] = ()
    """The rows of that file that were left out for an empty cell. Reading it sets them, for a run's note."""

    @classmethod
    def prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        return from_file(data, cls.columns, "incomplete_rows")


def table_file(data: dict[str, Any]) -> tuple[Path, str | None]:
    """Take `file` and `sheet` out of a table's raw keys. The path is relative to the file that wrote it."""
    file, sheet = data.pop("file"), data.pop("sheet", None)
    if not isinstance(file, str | Path):
        raise InputError("needs a file's path, in quotes", "file")
    if not isinstance(sheet, str | None):
        raise InputError("needs a sheet's name, in quotes", "sheet")
    return path_within(file.folder if isinstance(file, WrittenText) else Path(), str(file)), sheet


def from_file(data: dict[str, Any], keys: Sequence[str], left_out: str | None = None) -> dict[str, Any]:
    """Replace `file`, and the column names that `keys` hold, by those columns' values.

    A number among the names is a constant column. Rows with an empty cell are left out, and listed at the key
    `left_out`. A column with no unit is read as bare numbers in the scenario would be.
    """
    if "file" not in data:
        return data
    from linkwright.tables.columns import read_columns

    file = data["file"]
    path, sheet = table_file(data)
    if path.suffix.lower() in (".dxf", ".dwg"):
        raise InputError("is a drawing, and this takes a table. Save its points as CSV or xlsx, under a header", "file")
    names = {key: [data[key]] if isinstance(data[key], str) else data[key] for key in keys if key in data}
    for key, wanted in names.items():
        if not isinstance(wanted, list | tuple) or not any(isinstance(name, str) for name in wanted):
            raise InputError("must name a column of `file`, in quotes", key)
    if sum(map(len, names.values())) < 2:
        raise InputError('needs its columns named beside it, as in time = "t"', "file")
    columns = read_columns(path, [name for wanted in names.values() for name in wanted if isinstance(name, str)], sheet)
    empty = np.isnan([column.values for column in columns])
    complete = ~empty.any(axis=0)
    if left_out:
        data[left_out] = list(compress(columns[0].rows, np.ravel(~complete & ~empty.all(axis=0))))

    def cells(column: "Column") -> list[Any]:
        return as_written(column.values[complete].tolist(), column.unit, file)

    for key, wanted in names.items():
        own = [cells(columns.pop(0)) if isinstance(name, str) else [name] * complete.sum() for name in wanted]
        data[key] = own[0] if isinstance(data[key], str) else list(zip(*own, strict=True))
    return data


def as_written(numbers: Sequence[float], unit: str | None, file: object) -> list[Any]:
    """A file's numbers as raw values: with their unit, or else bare, as if they stood where `file` is named."""
    if unit:
        return [f"{number!r} {unit}" for number in numbers]
    if isinstance(file, WrittenText):
        return [WrittenFloat(number).within(file.units, file.folder) for number in numbers]
    return list(numbers)


def check_rows(key: str, along: Sequence[float], values_key: str, count: int, steps: bool) -> None:
    """Refuse a table whose first column does not rise. With `steps`, a repeated value marks a jump."""
    if len(along) > 1 and along[-1] < along[0]:
        raise InputError("must rise from row to row, but falls. Reverse the rows of the table or its file", key)
    if len(along) < 2 or along[-1] == along[0]:
        raise InputError("needs at least two rising values", key)
    if count != len(along):
        raise InputError(f"has {count} rows, but `{key}` has {len(along)}. Give one for each", values_key)
    for row, (before, after) in enumerate(pairwise(along), start=2):
        if after < before or (after == before and not steps):
            raise InputError(f"must rise from row to row, and row {row} does not. Sort the rows", key)
