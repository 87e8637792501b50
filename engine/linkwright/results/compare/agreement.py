"""How far a result is from a table or from another result."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from linkwright.numerics.compiled import Floats, Indices
from linkwright.tables.aligned import aligned

_LISTED = 12  # stretches of rows in a summary, and columns that agree
_FEWEST_FOR_A_HINT = 4  # rows: fewer could fit another convention by chance


class Axis(NamedTuple):
    """A quantity's name and SI unit, and the `unit` in which it is shown, whose size in SI is `scale`."""

    name: str
    si: str
    unit: str
    scale: float

    def text(self, value: float, digits: int = 3) -> str:
        rounded = float(f"{value / self.scale + 0.0:.{digits}g}")
        return f"{rounded:g} {'' if self.unit == '1' else self.unit}".rstrip()


@dataclass(frozen=True, eq=False)
class ColumnAgreement:
    """One compared column, in SI units. `at`, `theirs` and `ours` hold a value for each compared row."""

    _axis: Axis = field(repr=False)
    path: str
    at: Floats = field(repr=False)
    theirs: Floats = field(repr=False)
    """An angle is moved by whole turns to lie nearest to ours."""
    ours: Floats = field(repr=False)
    """With the offset added."""
    peak: float
    tolerance: float
    offset: float
    _placed: Floats = field(repr=False)  # `at`, moved by whole turns into the run
    _curve: tuple[Floats, Floats] = field(repr=False)  # ours over the whole run, for the plot
    _rows: Indices = field(repr=False)  # of the table, that were compared

    @property
    def name(self) -> str:
        return self._axis.name

    @property
    def units(self) -> str:
        return self._axis.si

    @cached_property
    def error(self) -> float:
        """The largest absolute difference."""
        return float(np.abs(self.theirs - self.ours).max())

    @property
    def percent(self) -> float:
        """`error` as a percentage of our peak."""
        return 100 * self.error / self.peak if self.peak else math.inf if self.error else 0.0

    @cached_property
    def rms(self) -> float:
        return float(np.sqrt(np.mean((self.theirs - self.ours) ** 2)))

    @property
    def agrees(self) -> np.ndarray[Any, np.dtype[np.bool_]]:
        """For each row, whether it is within tolerance."""
        return np.abs(self.theirs - self.ours) <= self.tolerance

    @property
    def passed(self) -> bool:
        return self.error <= self.tolerance


@dataclass(frozen=True, eq=False)
class Agreement:
    """What `compare` found. Print it for a summary."""

    _along: Axis = field(repr=False)
    columns: dict[str, ColumnAgreement]
    notes: list[str]
    """What was left out, and why."""
    _source: str = field(repr=False)  # what the result was compared with

    @property
    def passed(self) -> bool:
        """Whether every compared row of every column is within tolerance."""
        return all(column.passed for column in self.columns.values())

    def __str__(self) -> str:
        ranked = sorted(self.columns.values(), key=severity, reverse=True)
        shown = list(self.columns.values()) if len(ranked) <= 2 * _LISTED else ranked[:_LISTED]
        failed = [column for column in ranked if not column.passed]
        verdict = (
            f"Disagrees with {self._source}: {len(failed)} of {_count(len(ranked), 'column')} out of tolerance."
            if failed
            else f"Agrees with {self._source}: {_count(len(ranked), 'column')} within tolerance."
        )
        lines = [verdict, *(f"Note: {note}" for note in self.notes[:_LISTED])]
        if len(self.notes) > _LISTED:
            lines.append(f"There are {len(self.notes) - _LISTED} more notes, which --json shows.")
        lines += ["", *_table(shown)]
        if len(shown) < len(ranked):
            lines.append(f"These are the {len(shown)} worst of {len(ranked)} columns.")
        for column in [column for column in shown if not column.passed][: _LISTED if len(shown) == len(ranked) else 3]:
            lines += ["", *_disagreements(column, self._along)]
        lines += _common_rows(self) if failed else []
        return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)


def severity(column: ColumnAgreement) -> float:
    """A column's error as a share of its tolerance."""
    return column.error / column.tolerance if column.tolerance else math.inf if column.error else 0.0


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _table(columns: list[ColumnAgreement]) -> list[str]:
    rows = [["column", "largest error", "of peak", "RMS", "tolerance", "rows agreeing"]]
    for column in columns:
        text, agreeing = column._axis.text, f"{column.agrees.sum():,} of {len(column.at):,}"
        percent = f"{column.percent:.3g}%" if math.isfinite(column.percent) else "-"
        rows.append([column.name, text(column.error), percent, text(column.rms), text(column.tolerance), agreeing])
    return aligned(rows, indent="")


def _stretches(at: Floats, chosen: Any, along: Axis) -> str:
    """The chosen rows, with neighbours joined: "30 to 150, 330 deg"."""
    edges = np.flatnonzero(np.diff(np.r_[False, chosen, False])).reshape(-1, 2)
    parts = [
        " to ".join(dict.fromkeys(f"{at[index] / along.scale + 0.0:.6g}" for index in (start, end - 1)))
        for start, end in edges[:_LISTED]
    ]
    return f"{', '.join(parts)} {along.unit}{' and more' if len(edges) > _LISTED else ''}"


def _disagreements(column: ColumnAgreement, along: Axis) -> list[str]:
    difference, axis = column.theirs - column.ours, column._axis
    worst = np.argsort(-np.abs(difference), kind="stable")[: min(_LISTED, int((~column.agrees).sum()))]
    rows = [["", along.name, "theirs", "ours", "difference"]]
    for row in np.sort(worst):
        values = (column.theirs[row], column.ours[row], difference[row])
        rows.append(["", along.text(column.at[row], 6), *(f"{value / axis.scale + 0.0:.5g}" for value in values)])
    more = f" The {len(worst)} worst rows:" if len(worst) < (~column.agrees).sum() else ""
    return [
        f"{column.name} disagrees at {_stretches(column.at, ~column.agrees, along)}.{more}",
        *aligned(rows, indent=""),
        *_hint(column),
    ]


def _hint(column: ColumnAgreement) -> list[str]:
    """A difference in convention that would explain the whole disagreement."""
    theirs, ours = column.theirs, column.ours
    turn = math.tau if column.units == "rad" else 0.0

    def apart(first: Floats, second: Floats | float) -> Floats:
        return (first - second + turn / 2) % turn - turn / 2 if turn else first - second

    shift = theirs[0] - ours[0] + float(apart(theirs - ours, theirs[0] - ours[0]).mean())
    for rest, words in (
        (apart(theirs, -ours), "The table has the opposite sign: one of the two counts the other way."),
        (theirs - np.abs(ours), "It would agree by magnitude (--magnitude)."),
        (
            apart(theirs - ours, shift),
            f"It would agree with a further offset of {column._axis.text(shift, 4)} (--offset).",
        ),
    ):
        if len(rest) >= _FEWEST_FOR_A_HINT and np.abs(rest).max() <= column.tolerance:
            return [words]
    return []


def _common_rows(agreement: Agreement) -> list[str]:
    columns = agreement.columns.values()
    at = np.unique(np.concatenate([column.at for column in list(columns)[:_LISTED]]))
    good = np.ones(len(at), dtype=bool)
    for column in columns:
        if not column.passed:
            good &= ~np.isin(at, column.at[~column.agrees])
    if not good.any():
        return ["", "No row agrees in every column."]
    return ["", f"Every column agrees at {_stretches(at, good, agreement._along)}."]


def as_json(agreement: Agreement) -> dict[str, Any]:
    """The findings in SI units, with every row that disagrees."""

    def describe(column: ColumnAgreement) -> dict[str, Any]:
        keys = ("path", "units", "passed", "error", "percent", "rms", "peak", "tolerance", "offset")
        figures = {key: None if (value := getattr(column, key)) == math.inf else value for key in keys}
        off = {key: getattr(column, key)[~column.agrees].tolist() for key in ("at", "theirs", "ours")}
        return figures | {"rows": len(column.at), "disagreeing": off}

    return {
        "passed": agreement.passed,
        "against": {"name": agreement._along.name, "units": agreement._along.si},
        "columns": {name: describe(column) for name, column in agreement.columns.items()},
        "notes": agreement.notes,
    }
