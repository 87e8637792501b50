"""Finds the values of some keys at which a scenario agrees best with its measured comparisons."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from linkwright.design.optimization.found import Found, Watch, check_search, stop_note, watch_of, written
from linkwright.design.optimization.misfit import Column, columns_of, differences_in, measure
from linkwright.design.optimization.trials import (
    Stopped,
    Trials,
    confirming_run,
    run_faults,
    scattered,
    without_physics,
)
from linkwright.design.optimization.uncertainty import Uncertainty, uncertainty
from linkwright.design.optimization.variables import Variables, variables_of
from linkwright.design.sweeps.cases import Task
from linkwright.errors import InputError
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import ROUNDING
from linkwright.results.result import Result
from linkwright.scenario.loader import Source, bare_units
from linkwright.scenario.scenario import Scenario, blame
from linkwright.scenario.schema.fields import Units
from linkwright.simulation.declared import check_comparisons, load

_STEP = 1e-5  # of a range, for the forward differences of a descent
_CENTRAL_STEP = 1e-4  # and for the central ones from which the standard errors come
_ITERATIONS = 40
_SETTLED, _ROUGHLY_SETTLED = 1e-5, 1e-2  # a step that gains less than this share of the misfit is the last
_WINDOWS = (0.125, 0.25, 0.5)  # leading shares of the rows, over which a wrong frequency has not yet lost a cycle
_SCATTERED_PER_KEY, _RESTARTS = 10, 2
_TRIED_PER_KEY = 100  # random designs, among which one must run
_TYPICAL_ITERATIONS = 10  # for the share that is done
_DIGITS = 6  # of a range: a value is written to these, so no standard error is finer
_CORRELATED = 0.98


@dataclass(frozen=True, eq=False)
class Fit(Found):
    """The design that agrees best with the measurements."""

    _command = "fit"
    _columns: list[Column] = field(repr=False)
    errors: dict[str, float]
    """The standard error of each value: infinite if the data do not decide it, and NaN if the fit was cut short."""
    inseparable: list[tuple[str, ...]]
    """Sets of keys that make up for each other exactly. A set of one key changes nothing that was measured."""
    correlations: dict[tuple[str, str], float] = field(repr=False)
    """Between the errors of each pair of the other keys."""
    rms: dict[str, float]
    """The misfit of each column, by COMPARISON/HEADER."""
    before: dict[str, float] = field(repr=False)
    """The same of the scenario as it was given; NaN if that cannot run."""


def fit(
    scenario: Source,
    vary: Mapping[str, Any],
    *,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], bool | None] | None = None,
) -> Fit:
    """Fit some keys to the scenario's `[comparisons]` by least squares, with a standard error for each.

    `vary` maps dotted keys to "LOW:HIGH" or a pair, and the other arguments are as for `optimize`. The fit has
    `passed` if a run of it passes every check and comparison.

    >>> table = {"against": {"t": {"path": "time", "values": [0, 0.1, 0.2], "unit": "s"}},
    ...          "columns": {"x": {"path": "points/A/position/x", "values": [22, 17.8, 6.8], "unit": "mm"}}}
    >>> found = fit(load("four_bar", {"comparisons.ruler": table}), {"links.crank.length": "15:30 mm"})
    >>> round(found.values["links.crank.length"], 5), found.passed
    (0.022, True)
    """
    found = fit_of(load(scenario), bare_units(scenario), vary, seed, workers, scheduler, watch_of(progress))
    if not found.complete:
        warnings.warn(found.notes[0], stacklevel=2)
    return found


def fit_of(
    scenario: Scenario,
    bare: Units,
    vary: Mapping[str, Any],
    seed: int,
    workers: int | None,
    scheduler: str | None,
    watch: Watch,
) -> Fit:
    """`bare` are the units of bare numbers. Raises Halt if it is stopped before any design is solved."""
    check_search(scenario, seed, workers, scheduler)
    if not scenario.comparisons:
        message = "is missing, and a fit needs measurements. Add [comparisons.NAME] with `file`, `against`, `columns`"
        raise blame(scenario, "comparisons", message)
    check_comparisons(scenario)
    variables = variables_of(scenario, bare, vary)
    for name in np.array(variables.names)[variables.whole]:
        raise InputError("takes whole numbers, which least squares cannot fit. Try each with --set", str(name))
    study = _Study(scenario, variables, watch, workers, scheduler)
    with closing(study.trials):
        try:
            study.search(int(seed))
            return study.concluded()
        except (Stopped, KeyboardInterrupt) as stop:
            return study.fit(None, None, [stop_note(stop, study.cost != math.inf)])


class _Study:
    """One fit. It keeps the best of all the designs that it solves. Residuals are differences, in tolerances."""

    def __init__(
        self, scenario: Scenario, variables: Variables, watch: Watch, workers: int | None, scheduler: str | None
    ) -> None:
        self._scenario, self._variables, self._watch = scenario, variables, watch
        compared = [own for table in scenario.comparisons.values() for own in (table.against | table.columns).values()]
        needs_physics = any(own.path.strip(" /").startswith("physics/") for own in compared)
        solved = scenario if needs_physics else without_physics(scenario)
        self.trials = Trials(
            Task(solved, False, (), compiled=True, measure=measure), variables, workers, scheduler, self._go_on
        )
        self.cost, self._shares, self._residuals = math.inf, np.empty(0), np.empty(0)

    def _go_on(self) -> bool:
        count = self.trials.count
        text = f"{count:,} designs: the RMS misfit is {math.sqrt(self.cost):.3g} tolerances"
        share = count / (count + _TYPICAL_ITERATIONS * len(self._variables))
        return self._watch(share, text if self.cost < math.inf else "")

    def _solve(self, shares: Floats) -> Floats:
        """Residuals (design, row): NaN at a row that is not compared, and for a design that cannot run."""
        rows = np.full((len(shares), len(self._tolerances)), np.nan)
        try:
            for cases, data in self.trials.solve(self._variables.values(shares)):
                if "differences" in data:
                    rows[cases] = data["differences"].values / self._tolerances
        finally:  # an interrupted set counts too
            if (costs := _mean_squares(rows)).min() < self.cost:
                self.cost, self._shares, self._residuals = costs.min(), shares[costs.argmin()], rows[costs.argmin()]
        return rows

    def search(self, seed: int) -> None:
        """Descend from the stated values. While some row is out of tolerance, try other ways down."""
        variables, count = self._variables, _SCATTERED_PER_KEY * len(self._variables)
        first, block = self.trials.first_solved(seed, _TRIED_PER_KEY * len(variables))
        self._columns = columns_of(self._scenario, block["units"].values.tolist())
        self._tolerances = np.concatenate([np.full(c.rows.stop - c.rows.start, c.tolerance) for c in self._columns])
        stated = self.trials.as_stated().get("differences")
        self._before = self._rms(stated.values if stated else np.nan * self._tolerances)
        for start, windows in self._starts(variables.shares(first), scattered(len(variables), count, seed)):
            for window in windows:
                start = self._descend(start, window, _ROUGHLY_SETTLED)
            self._descend(start, 1.0, _ROUGHLY_SETTLED)
            if not (np.abs(self._residuals) > 1).any():
                break
        self._descend(self._shares, 1.0, _SETTLED)

    def _starts(self, first: Floats, others: Floats) -> Iterator[tuple[Floats, tuple[float, ...]]]:
        """Where to begin, and the leading shares of the rows to fit before all of them."""
        yield first, ()
        yield first, _WINDOWS
        costs = _mean_squares(self._solve(others))
        yield from ((others[row], _WINDOWS) for row in np.argsort(costs, kind="stable")[:_RESTARTS])

    def _descend(self, start: Floats, window: float, settled: float) -> Floats:
        """SciPy's trust-region reflective method, on the leading share `window` of each column's rows."""
        places = np.concatenate([np.linspace(0, 1, c.rows.stop - c.rows.start) for c in self._columns])
        rows, known = np.flatnonzero(places <= window), dict[bytes, Floats]()

        def raw(shares: Floats) -> Floats:
            if shares.tobytes() not in known:
                known.clear()
                known[shares.tobytes()] = self._solve(shares[None].copy())[0, rows]
            return known[shares.tobytes()]

        def weight(shares: Floats) -> float:
            """The misfit is a mean, so that a design gains nothing by leaving rows out."""
            return 1 / math.sqrt(np.isfinite(raw(shares)).sum() or math.nan)

        def residuals(shares: Floats) -> Floats:
            return np.nan_to_num(raw(shares)) * weight(shares)

        def slopes(shares: Floats) -> Floats:
            steps = np.where(shares + _STEP > 1, -_STEP, _STEP)
            return np.nan_to_num(self._solve(shares + np.diag(steps))[:, rows] - raw(shares)).T / steps * weight(shares)

        start = np.clip(start, _STEP, 1 - _STEP)
        if math.isnan(weight(start)):
            return start
        found = least_squares(
            residuals, start, slopes, (0, 1), ftol=settled, xtol=10.0**-_DIGITS, gtol=ROUNDING, max_nfev=_ITERATIONS
        )
        return np.asarray(found.x)

    def concluded(self) -> Fit:
        """Find the standard errors, and confirm the best design by a run."""
        best = self.cost, self._shares, self._residuals
        shares, steps = self._shares, _CENTRAL_STEP * np.eye(len(self._variables))
        sides = np.clip([shares + steps, shares - steps], 0, 1)
        rows = self._solve(sides.reshape(-1, len(shares))).reshape(2, len(shares), -1)
        self.cost, self._shares, self._residuals = best
        lost = np.isnan(rows).all(axis=2)  # a neighbour that cannot run leaves a one-sided difference
        rows[lost], sides[lost] = self._residuals, shares
        jacobian = (rows[0] - rows[1]).T / np.maximum(np.diag(sides[0] - sides[1]), _STEP)
        offsets = sum(column.has_offset for column in self._columns)
        spread = uncertainty(jacobian, self._residuals, [column.rows for column in self._columns], offsets)
        return self.fit(spread, confirming_run(written(self._scenario, self._variables, self._values())[1]), [])

    def _values(self) -> Floats:
        return self._variables.rounded(self._variables.values(self._shares), _DIGITS, self._scenario.display_units)

    def _rms(self, differences: Floats) -> dict[str, float]:
        squares = {column.name: _mean_squares(differences[None, column.rows])[0] for column in self._columns}
        return {name: math.sqrt(square) if square < math.inf else math.nan for name, square in squares.items()}

    def fit(self, spread: Uncertainty | None, run: Result | str | None, notes: list[str]) -> Fit:
        variables, values, names = self._variables, self._values(), self._variables.names
        text, scenario = written(self._scenario, variables, values)
        errors = np.maximum(spread.errors, 10.0**-_DIGITS) * variables.slopes(values) if spread else np.nan * values
        pairs = combinations(np.flatnonzero(np.isfinite(errors)), 2)
        result = run if isinstance(run, Result) else None
        found = Fit(
            _variables=variables,
            _text=text,
            _columns=self._columns,
            scenario=scenario,
            result=result,
            values=variables.named(values),
            misses=(_disagreements(result) if result else {}) | run_faults(run),
            notes=notes,
            complete=spread is not None,
            statuses=dict(self.trials.statuses),
            errors=variables.named(errors),
            inseparable=[tuple(names[key] for key in group) for group in spread.inseparable] if spread else [],
            correlations={(names[i], names[j]): float(spread.correlations[i, j]) for i, j in pairs} if spread else {},
            rms=self._rms(differences_in(result)[0] if result else self._residuals * self._tolerances),
            before=self._before,
        )
        notes += _doubts(found, values, spread.surplus if spread else [])
        notes += [*self._left_out(), *(result.notes if result else ()), *self.trials.findings()]
        return found

    def _left_out(self) -> Iterator[str]:
        for column in self._columns:
            if (blank := np.isnan(self._residuals[column.rows])).any():
                yield f"{blank.sum():,} of the {len(blank):,} rows of {column.name} are empty or outside the run."


def _mean_squares(rows: Floats) -> Floats:
    """Of each design's rows that are not NaN; infinite if it has none."""
    counts = np.isfinite(rows).sum(axis=1)
    return np.where(counts, np.nansum(rows**2, axis=1) / np.maximum(counts, 1), np.inf)


def _disagreements(result: Result) -> dict[str, str]:
    shown = result.scenario.display_units
    return {
        check.path.removeprefix("comparisons/"): f"is off by up to {shown.written(check.error, check.units, 3)}, "
        f"and its tolerance is {shown.written(check.tolerance, check.units, 3)}"
        for check in result.checks
        if check.path.startswith("comparisons/") and not check.passed
    }


def _doubts(found: Fit, values: Floats, surplus: list[int]) -> Iterator[str]:
    """What the data leave open, in words."""
    variables = found._variables
    for (*others, last), count in zip(found.inseparable, surplus, strict=True):
        if others:
            yield f"The data cannot tell {', '.join(others)} and {last} apart. Measure {count} and fit the rest."
        else:
            yield f"The data do not depend on {last}, at least near this value."
    grouped = {name for group in found.inseparable for name in group}
    for (name, error), width in zip(found.errors.items(), variables.high - variables.low, strict=True):
        if name not in grouped and error > width / 2:
            cause = "there are too few rows" if error == math.inf else "its standard error spans its bounds"
            yield f"The data hardly decide {name}: {cause}."
    for (one, other), correlation in found.correlations.items():
        if abs(correlation) > _CORRELATED:
            yield f"The data can hardly tell {one} and {other} apart: their correlation is {correlation:.4f}."
    for name, side in variables.at_bounds(values).items():
        if name not in grouped:
            yield f"{name} lies at its {side} bound, and the best fit may lie beyond."
