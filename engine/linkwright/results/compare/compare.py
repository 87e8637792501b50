"""Holds a result against a table of measurements, or against another result."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from linkwright.errors import InputError, blaming
from linkwright.numerics.series import Block, Series, scalar
from linkwright.results.checks import Check
from linkwright.results.compare.agreement import Agreement, Axis
from linkwright.results.compare.matching import history, match_column, place_rows
from linkwright.results.compare.results import compare_results
from linkwright.results.datasets import kind_of
from linkwright.results.result import Result, ResultOrFile, as_result, is_result_file
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.comparison import (
    SOLVERS,
    Comparison,
    Quantity,
    checked_tolerance,
    column_scale,
    quantities,
)
from linkwright.scenario.schema.messages import explain
from linkwright.tables.headers import parse_label

Columns = str | Sequence[str] | Mapping[str, str | Mapping[str, Any]]


def compare(
    result: ResultOrFile,
    other: ResultOrFile,
    *,
    against: Columns | None = None,
    columns: Columns | None = None,
    tolerance: str = "1%",
    sheet: str | None = None,
) -> Agreement:
    """Compare a result with a table's file (text or xlsx), or with another result.

    `against` and `columns` map a table's headers to dataset paths, as in `{"Time (s)": "time"}`. In place of
    a path, a dict may hold `path`, `magnitude`, `offset`, `tolerance` and `unit`. Two results need neither:
    all their histories are compared by time. A percent `tolerance` is a share of the peak of `result`'s column.

    The answer has `passed`, `notes` and `columns`, and prints as a summary. Raises InputError for bad input.
    """
    result = _run(result)
    if isinstance(other, Result) or is_result_file(other):
        second = _run(other)
        found = compare_results(result, second, *_paths(against, columns, tolerance))
        if not second.complete:
            found.notes.insert(0, "the other result is incomplete: its motion stopped early.")
    else:
        if against is None or not columns:
            raise InputError(
                "needs its columns named, as in --against 'Time (s)=time' --column 'Angle (deg)=links/rocker/angle'",
                file=other,
            )
        keys = {"file": Path(other), "sheet": sheet, "against": against, "columns": columns, "tolerance": tolerance}
        try:
            comparison = Comparison.model_validate(keys)
        except ValidationError as error:
            key, message = explain(error)
            raise InputError(message, key) from None
        try:
            found = compare_table(result, comparison, Path(other).name)
        except InputError as error:
            raise InputError(error.message, error.key, error.file or other) from None
    if not result.complete:
        found.notes.insert(0, "the result is incomplete: its motion stopped early.")
    return found


def _run(source: ResultOrFile) -> Result:
    result = as_result(source)
    if kind_of(result) != "run" or "time" not in result or not len(result["time"]):
        raise InputError("holds no motion over time. Name the result of one run", file=result._file)
    return result


def _paths(
    against: Columns | None, columns: Columns | None, tolerance: str
) -> tuple[Quantity, dict[str, Quantity], str]:
    """The arguments of `compare`, checked for a pair of results."""
    along = [_quantity(keys, "against") for keys in quantities(against or "time", "against").values()]
    if len(along) != 1 or along[0].magnitude:
        raise InputError("needs exactly one path, such as time or motors/drive/angle", "against")
    named = {name: _quantity(keys, f"columns.{name}") for name, keys in quantities(columns or {}, "columns").items()}
    with blaming("tolerance"):
        return along[0], named, checked_tolerance(tolerance)


def _quantity(keys: dict[str, Any], key: str) -> Quantity:
    try:
        return Quantity(**keys)
    except InputError as error:
        raise InputError(error.message, f"{key}.{error.key}") from None


def compare_table(result: Result, comparison: Comparison, source: str) -> Agreement:
    """Compare a table that is already read. `source` is what to call it."""
    notes = list[str]()

    def in_si(header: str, quantity: Quantity, si: str) -> tuple[Axis, Any]:
        scale, unit = column_scale(header, quantity, si, result.scenario.display_units)
        if quantity.unit is None and si not in ("s", "1"):
            notes.append(f"{header} states no unit, and was read in {si}.")
        with np.errstate(over="ignore"):
            return Axis(header, si, unit, scale), quantity.numbers() * scale

    ((header, against),) = comparison.against.items()
    with blaming(f"column '{header}'"):
        own = history(result, against)
        along, at = in_si(header, against, own.si)
        rows = place_rows(result, own, against.offset, at, along, notes)
    found = {}
    for header, quantity in comparison.columns.items():
        with blaming(f"column '{header}'"):
            own = history(result, quantity)
            axis, theirs = in_si(header, quantity, own.si)
            if endless := int(np.isinf(theirs).sum()):
                notes.append(f"{header} is infinite in {endless:,} of the rows, which were not compared.")
            how = quantity.model_copy(update={"tolerance": quantity.tolerance or comparison.tolerance})
            if (column := match_column(result, own, how, rows, theirs, axis, notes)) is None:
                raise ValueError(f"has no row within the run where '{own.path}' has a value too. Choose another")
            found[header] = column
    return Agreement(along, found, notes, source)


def needed(scenario: Scenario) -> set[str]:
    """The datasets that `declared` may read. Some of the paths do not exist."""
    paths = {
        quantity.path.strip().strip("/")
        for comparison in scenario.comparisons.values()
        for quantity in (*comparison.against.values(), *comparison.columns.values())
    }
    stems = paths | {re.sub(r"[/.][xy]$", "", path) for path in paths}
    return {solver + stem for stem in stems for solver in ("", *SOLVERS)} | ({"time"} if paths else set())


def declared(result: Result) -> tuple[Block, list[Check]]:
    """The datasets and the checks of the comparisons that a result's scenario declares.

    One that cannot be made, as when the motion stopped before its rows, fails: the run must still be saved.
    """
    block, checks = Block(), list[Check]()
    for name, comparison in result.scenario.comparisons.items():
        group = f"comparisons/{name}"
        try:
            agreement = compare_table(_run(result), comparison, name)
        except InputError as error:
            block[f"{group}/summary"] = scalar(f"{name} could not be compared: {error}", "", "what was found")
            checks.append(Check(group, np.inf, 0.0))
            continue
        block[f"{group}/summary"] = scalar(str(agreement), "", "what was found")
        for key, column in zip(_group_names(list(agreement.columns)), agreement.columns.values(), strict=True):
            block |= {
                f"{group}/{key}/row": Series(np.arange(len(column.at)), "1", "compared row", ("row",)),
                f"{group}/{key}/at": Series(column.at, agreement._along.si, agreement._along.name, ("row",)),
                f"{group}/{key}/theirs": Series(column.theirs, column.units, column.name, ("row",)),
                f"{group}/{key}/ours": Series(column.ours, column.units, column.path, ("row",)),
            }
            checks.append(Check(f"{group}/{key}", column.error, column.tolerance, column.units))
    return block, checks


def _group_names(headers: list[str]) -> list[str]:
    """Headers as distinct HDF5 group names that no axis has."""
    names = ["summary", "row", "time", "xy", "station"]
    for header in headers:
        name = re.sub(r"\W+", "_", parse_label(header).name).strip("_") or "column"
        while name in names:
            name += "_"
        names.append(name)
    return names[-len(headers) :]
