"""What `optimize` and `fit` say: before and after, and what holds the design back."""

import math
from typing import Any

import numpy as np

from linkwright.design.optimization.fit import Fit
from linkwright.design.optimization.found import Found
from linkwright.design.optimization.optimize import Optimum
from linkwright.results.summary.plain import plain
from linkwright.tables.aligned import aligned

_DIGITS = 5


def _text(found: Found, value: float, si: str, digits: int = _DIGITS) -> str:
    if not math.isfinite(value):
        return "-" if math.isnan(value) else "unbounded"
    return found.scenario.display_units.written(value, si, digits)


def _key_rows(found: Found) -> list[list[str]]:
    variables, rows = found._variables, [["key", "before", "after", "bounds", ""]]
    sides = variables.at_bounds(np.array(list(found.values.values()), float))
    for index, (name, value) in enumerate(found.values.items()):
        own = variables.start[index], value, variables.low[index], variables.high[index]
        before, after, low, high = (_text(found, number, variables.units[index]) for number in own)
        rows.append([name, before, after, f"{low} to {high}", f"at its {sides[name]} bound" if name in sides else ""])
    return rows


def _title(found: Found, words: str) -> str:
    return ": ".join(filter(None, [found.scenario.name, words]))


def _ending(found: Found, met: str, missed: str) -> list[str]:
    lines = [f"Tried {sum(found.statuses.values()):,} designs.", *(f"Note: {note}" for note in found.notes)]
    verdict = "INCOMPLETE." if not found.complete else missed if found.misses else met
    return [*lines, f"Verdict: {verdict}", *(f"  {path}: {why}" for path, why in found.misses.items())]


def optimum_lines(found: Optimum) -> list[str]:
    goals, rows = found._goals, [["figure", "before", "after", "required", ""]]
    for path, value in found.figures.items():
        si = goals.units[path]
        limits = [f"{own.relation} {_text(found, own.value, si)}" for own in goals.requirements if own.figure == path]
        remark = "MISSED" if path in found.misses else "binds" if path in found.binding else ""
        rows.append([path, _text(found, found.before[path], si), _text(found, value, si), ", ".join(limits), remark])
    table, keys = aligned(rows + _key_rows(found)), len(rows)
    return [
        _title(found, f"the {'least' if goals.sense > 0 else 'greatest'} {goals.figure}"),
        *("", *table[:keys], "", *table[keys:], ""),
        f"Limits that bind: {', '.join(found.binding) or 'none'}.",
        *_ending(found, "met, and confirmed by a run.", "NOT met. This is the nearest design."),
    ]


def _common(found: Found) -> dict[str, Any]:
    variables = found._variables
    own = {name: getattr(found, name) for name in ("passed", "complete", "values", "misses", "notes", "statuses")}
    return own | {"values_before": variables.named(variables.start)}


def optimum_figures(found: Optimum) -> dict[str, Any]:
    """In SI units."""
    return dict(plain(_common(found) | {"figures": found.figures, "before": found.before, "binding": found.binding}))


def fit_lines(found: Fit) -> list[str]:
    rows = [["RMS misfit", "before", "after", "", "", ""]]
    for name, si, *_ in found._columns:
        rows.append([name, *(_text(found, rms[name], si, 3) for rms in (found.before, found.rms)), "", "", ""])
    errors = zip(found.errors.values(), found._variables.units, strict=True)
    column = ["standard error", *("undecided" if e == math.inf else _text(found, e, si, 2) for e, si in errors)]
    keys = [[*row[:3], error, *row[3:]] for row, error in zip(_key_rows(found), column, strict=True)]
    table = aligned(rows + keys)
    return [
        _title(found, f"fitted to {', '.join(found.scenario.comparisons)}"),
        *("", *table[: len(rows)], "", *table[len(rows) :], ""),
        *_ending(found, "a run passes every check and comparison.", "NOT passed. This is the best fit."),
    ]


def fit_figures(found: Fit) -> dict[str, Any]:
    """In SI units."""
    own = {name: getattr(found, name) for name in ("errors", "inseparable", "rms", "before")}
    pairs = [{"keys": keys, "correlation": value} for keys, value in found.correlations.items()]
    return dict(plain(_common(found) | own | {"correlations": pairs}))
