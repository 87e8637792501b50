"""The numbers in a table's cells, in any of the ways that people write them."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from linkwright import units

Cell = str | float  # text is stripped; only a workbook holds floats

_MISSING = frozenset(["", "-", "--", "–", "—", "−", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"])
_SIGNS = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_PLAIN = r"[+-]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eEdD][+-]?\d+)?"
_GROUPED = r"[+-]?[1-9]\d{0,2}(?P<group>[,.' ])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?"
_NUMBER = re.compile(rf"(?P<number>{_GROUPED}|{_PLAIN})(?: ?(?P<unit>(?![eEdD][+-]?\d)(?:[^\W\d_]|[°%]).{{0,20}}))?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 and 1.234: decimals or thousands
_LONGEST_NUMBER = 100  # characters: a longer cell is text, and is spared the search
_OTHER = {".": ",", ",": "."}


class BadCell(Exception):
    """A cell that is no number: its index in the column, and why."""

    def __init__(self, index: int, message: str) -> None:
        super().__init__(index, message)
        self.index, self.message = index, message


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def _match(cell: str) -> re.Match[str] | None:
    match = (
        _NUMBER.fullmatch(cell if cell.isascii() else cell.translate(_SIGNS)) if len(cell) < _LONGEST_NUMBER else None
    )
    return match if match and (not match["unit"] or units.is_everyday(match["unit"])) else None


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or _match(cell) is not None


def _decimal_mark(match: re.Match[str]) -> str:
    """The decimal mark that a number proves to be in use, if any."""
    if _EITHER.fullmatch(match["number"]):
        return ""
    if match["group"] in _OTHER:
        return _OTHER[match["group"]]
    return next((mark for mark in ".," if mark in match["number"]), "")


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that `cells` prove to be in use."""
    return {_decimal_mark(match) for cell in cells if isinstance(cell, str) and (match := _match(cell))} - {""}


def parse_column(cells: Sequence[Cell], marks: set[str], semicolons: bool) -> tuple[NDArray[np.float64], str | None]:
    """A column's numbers, NaN where a cell has none, and the unit that its cells carry.

    `marks` are the decimal marks seen elsewhere in the table, and `semicolons` tells whether those separate its cells.
    """
    if "," not in marks and not semicolons and (quick := _plain_column(cells)) is not None:
        return quick, None
    values, unit = np.full(len(cells), np.nan), None
    own, grouping, undecided = set[str](), set[str](), dict[str, list[int]]()
    bare = None
    for index, cell in enumerate(cells):
        if not isinstance(cell, str) or cell.lower() in ("inf", "+inf", "-inf"):
            values[index] = float(cell)
        elif match := _match(cell):
            if not match["unit"]:
                bare = index if bare is None and _value(match) else bare
            elif not units.same(match["unit"], unit := unit or match["unit"]):
                raise BadCell(index, f"'{cell}' is not in {unit}, as the cells above are. Use one unit for a column")
            values[index] = _value(match)
            if either := _EITHER.fullmatch(match["number"]):
                undecided.setdefault(either[1], []).append(index)
            else:
                own.add(_decimal_mark(match))
                grouping.add(match["group"])
        elif not is_missing(cell):
            raise BadCell(index, f"'{cell[:40]}' is not a number. Mend or empty that cell")
    if unit and bare is not None:
        raise BadCell(bare, f"'{cells[bare]}' has no unit, but other cells are in {unit}. Put the unit in the header")
    for mark, indices in undecided.items():
        thousands = _marks_thousands(mark, own, grouping, marks, semicolons) if len(undecided) == 1 else None
        if thousands is None and not (len(undecided) == 2 and grouping & set(_OTHER)):
            raise BadCell(
                indices[0],
                f"the '{mark}' in '{cells[indices[0]]}' could mark decimals or thousands. "
                "Save the table with decimal points and no thousands separators",
            )
        if thousands or mark in grouping:
            values[indices] = np.round(values[indices] * 1000)
    return values, unit


def _plain_column(cells: Sequence[Cell]) -> NDArray[np.float64] | None:
    """The fast path, for cells that Python itself reads."""
    if any(isinstance(cell, str) and "_" in cell for cell in cells):  # float() would skip it
        return None
    try:
        return np.array([math.nan if cell == "" else float(cell) for cell in cells])
    except ValueError:
        return None


def _value(match: re.Match[str]) -> float:
    """The number, with the mark of an undecided one taken as decimal."""
    text = match["number"]
    if match["group"] and not _EITHER.fullmatch(text):
        text = text.replace(match["group"], "")
    return float(text.replace(",", ".").lower().replace("d", "e"))


def _marks_thousands(
    mark: str, own: set[str], grouping: set[str], elsewhere: set[str], semicolons: bool
) -> bool | None:
    """Whether `mark` in a cell such as 1,234 sets off thousands, or None if nothing tells.

    `own` holds what the column's other cells prove: a decimal mark, or "" for a whole number.
    """
    if proven := own - {""}:
        return False if proven == {mark} else True if mark in grouping and mark not in proven else None
    if elsewhere == {mark}:
        return False
    if elsewhere:
        return True if mark not in elsewhere and (mark == "," or "" in own) else None
    if semicolons:  # these go with decimal commas, so a point among whole numbers is in doubt
        return None if mark == "." and "" in own else False
    return False if mark == "." else None
