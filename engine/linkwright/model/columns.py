"""Tables in a scenario, written out in it or read from the columns of a file."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from linkwright.errors import InputError
from linkwright.model.fields import WrittenFloat, WrittenText


def from_file(data: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    """Replace `file`, and the column names that `keys` hold, by those columns' values.

    A column whose header has no unit is read as bare numbers in the scenario would be.
    """
    if "file" not in data:
        return data
    from linkwright.model.tables import read_table

    file = data.pop("file")
    if not isinstance(file, str | Path):
        raise InputError("needs a file's path, in quotes", "file")
    table = read_table(file.folder / file if isinstance(file, WrittenText) else Path(file))
    names = {key: [data[key]] if isinstance(data[key], str) else data[key] for key in keys if key in data}
    for key, wanted in names.items():
        if not isinstance(wanted, list | tuple) or not wanted or not all(isinstance(name, str) for name in wanted):
            raise InputError("must name a column of `file`, in quotes", key)
    if len(names) < 2:
        raise InputError('needs its columns named beside it, as in time = "t"', "file")
    columns = iter(table.complete_columns([name for wanted in names.values() for name in wanted]))

    def cell(number: float, unit: str | None) -> Any:
        if unit:
            return f"{number!r} {unit}"
        return WrittenFloat(number).within(file.units, file.folder) if isinstance(file, WrittenText) else number

    for key, wanted in names.items():
        cells = [
            [cell(number, column.unit) for number in column.values.tolist()]
            for _, column in zip(wanted, columns, strict=False)
        ]
        data[key] = cells[0] if isinstance(data[key], str) else list(zip(*cells, strict=True))
    return data


def check_rows(key: str, along: Sequence[float], values_key: str, count: int, steps: bool) -> None:
    """Refuse a table whose first column does not rise. With `steps`, a repeated value marks a jump."""
    if len(along) < 2 or along[-1] <= along[0]:
        raise InputError("needs at least two rising values", key)
    if count != len(along):
        raise InputError(f"has {count} rows, but `{key}` has {len(along)}. Give one for each", values_key)
    for row, (before, after) in enumerate(pairwise(along), start=2):
        if after < before or (after == before and not steps):
            raise InputError(f"must rise from row to row, and row {row} does not. Sort the rows", key)
