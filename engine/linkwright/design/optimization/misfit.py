"""How far a design is from the scenario's measurements, row by row."""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from linkwright.design.sweeps.cases import outcome, thinned
from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import Block, Series
from linkwright.results.compare.agreement import ColumnAgreement
from linkwright.results.compare.compare import compare_table, needed
from linkwright.results.compare.matching import peak_of
from linkwright.results.result import Result
from linkwright.results.sweeps.pieces import SOLVED, STOPPED
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.comparison import FIT, allowed_error, column_scale
from linkwright.simulation.blocks import blocks
from linkwright.simulation.runner import join, open_session

_DEFAULT_SHARE = 0.01  # of the peak: weighs a column whose tolerance is zero


class Column(NamedTuple):
    """A measured column. Its `rows` are its place among the differences of all columns."""

    name: str
    units: str
    rows: slice
    tolerance: float  # from the measured peak, so that no design changes it
    has_offset: bool  # that is fitted


def _agreements(result: Result) -> Iterator[ColumnAgreement]:
    for name, comparison in result.scenario.comparisons.items():
        yield from compare_table(result, comparison, name).columns.values()


def columns_of(scenario: Scenario, units: list[str]) -> list[Column]:
    """`units` are the SI units of the compared histories."""
    columns = list[Column]()
    for name, comparison in scenario.comparisons.items():
        for header, quantity in comparison.columns.items():
            si, first, numbers = units[len(columns)], columns[-1].rows.stop if columns else 0, quantity.numbers()
            peak = peak_of(numbers * column_scale(header, quantity, si, scenario.display_units)[0], si) or 1.0
            tolerance = allowed_error(quantity.tolerance or comparison.tolerance, si, peak) or _DEFAULT_SHARE * peak
            rows = slice(first, first + len(numbers))
            columns.append(Column(f"{name}/{header}", si, rows, tolerance, quantity.offset == FIT))
    return columns


def differences_in(result: Result) -> tuple[Floats, list[str]]:
    """Ours less theirs at every row of every column, NaN where a row is not compared; and each column's unit."""
    tables = result.scenario.comparisons.values()
    sizes = [len(quantity.numbers()) for table in tables for quantity in table.columns.values()]
    parts, units = [np.full(size, np.nan) for size in sizes], []
    for part, column in zip(parts, _agreements(result), strict=True):
        part[column._rows] = column.ours - column.theirs
        units.append(column.units)
    return np.concatenate(parts), units


def measure(scenario: Scenario, go_on: Callable[[], bool]) -> Block:
    """A case of a fit: the run, with none of its figures and checks."""
    with closing(open_session(scenario, figures=False)) as session:
        data = join(list(thinned(blocks(session), (), needed(scenario), go_on)))
    if session.halt:
        return outcome(STOPPED, session.halt)
    differences, units = differences_in(Result(data, {"complete": True}, scenario))
    return outcome(SOLVED) | {
        "differences": Series(differences, "1", "ours less theirs", ("row",)),
        "units": Series(np.array(units), "", "of each column", ("column",)),
    }
