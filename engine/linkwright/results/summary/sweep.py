"""What `sweep` and `info` say about a sweep."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from linkwright.results.result import Result
from linkwright.results.summary.plain import plain
from linkwright.results.summary.run import Rows
from linkwright.results.sweeps import pieces as words
from linkwright.results.sweeps.cases import Cases
from linkwright.tables.aligned import aligned

_MOST_FIGURES, _MOST_FAULTS, _MOST_NOTES, _MOST_VALUES = 10, 5, 2, 4  # that are listed
_STATUSES = words.SOLVED, words.STOPPED, words.UNASSEMBLED, words.INVALID, words.CRASHED, words.PENDING


class Spread(NamedTuple):
    """A figure over the cases that have it."""

    least: float
    least_case: int
    greatest: float
    greatest_case: int
    mean: float
    deviation: float


def spread(cases: Cases, path: str) -> Spread | None:
    """None for text, and for a figure that is finite in no case."""
    if not cases.result.units(path) or not len(known := np.flatnonzero(np.isfinite(whole := cases.read(path).ravel()))):
        return None
    values = whole[known]
    low, high = int(known[values.argmin()]), int(known[values.argmax()])
    if "/peak_" in path:
        high = int(np.nanargmax(whole))  # which may be unbounded
    deviation = float(values.std(ddof=1)) if len(values) > 1 else 0.0
    return Spread(float(whole[low]), low, float(whole[high]), high, float(values.mean()), deviation)


def statuses(cases: Cases) -> dict[str, int]:
    counts = cases.tally("status")
    return {status: counts[status] for status in _STATUSES if counts[status]}


def remarks(cases: Cases, path: str) -> Iterator[tuple[int, str]]:
    """The cases that have a `reason`, or `notes`, each with its text."""
    first = 0
    for part in cases.column(path):
        yield from ((first + int(row), cases.text(path, part[row])) for row in np.flatnonzero(part != ""))
        first += len(part)


def is_sound(cases: Cases) -> bool:
    """Whether some case was solved, none crashed and every check held. A design that jams is a finding, no fault."""
    counts = statuses(cases)
    return words.SOLVED in counts and words.CRASHED not in counts and cases.result.passed


def verdict(cases: Cases) -> str:
    counts, verdicts = statuses(cases), cases.tally("verdict")
    failed, checked = verdicts[words.FAILED], verdicts[words.FAILED] + verdicts[words.PASSED]
    checks = f"checks FAILED in {failed:,} of {checked:,}" if failed else "every check held" if checked else ""
    tally = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    state = "INCOMPLETE: " if not cases.result.complete else "" if words.SOLVED in counts else "NO CASE WAS SOLVED: "
    return state + "; ".join(filter(None, (tally, checks)))


def key_rows(cases: Cases) -> Rows:
    """What was varied."""
    rows: Rows = []
    for key in cases.grid:
        values = cases.read(key)
        if len(values) <= _MOST_VALUES:
            rows.append((key, ", ".join(cases.text(key, value) for value in values)))
        else:
            first, last = (cases.text(key, value) for value in values[[0, -1]])
            rows.append((key, f"{len(values):,} values from {first} to {last}"))
    for path, size in cases.tolerances.items():
        draws = f"{cases.shape[-1]:,} draws, seed {cases.attrs['seed']}"
        rows.append((path.removesuffix(".drawn"), f"{cases.text(path, size)}, {draws}"))
    return rows


def figure_rows(cases: Cases, paths: list[str]) -> Rows:
    """A header, and for each figure its extremes: on a grid with their places, and else with the scatter."""
    rows: Rows = [
        ("", "least", "at", "greatest", "at") if cases.grid else ("", "least", "mean", "greatest", "standard deviation")
    ]
    for path in paths:
        if found := spread(cases, path):
            least, _, greatest, _, mean, deviation = (cases.text(path, value) for value in found)
            if cases.grid:
                mean, deviation = cases.name(found.least_case), cases.name(found.greatest_case)
            rows.append((path.removeprefix("figures/"), least, mean, greatest, deviation))
    return rows


def lines(result: Result) -> list[str]:
    """The summary in the user's units."""
    cases = Cases(result)
    kind = "kinematics only" if cases.attrs["kinematics"] else "full runs"
    text = [f"{cases.text('', result.scenario.name) or 'Scenario'}: sweep of {cases.count:,} cases, {kind}"]
    text += aligned(key_rows(cases))
    if shown := list(islice(cases.headlines(), _MOST_FIGURES)):
        text += ["", f"Key figures ({len(shown)} of {len(cases.figures)})", *aligned(figure_rows(cases, shown))]
    for path, title, most in (
        ("reason", "Cases with a fault", _MOST_FAULTS),
        ("notes", "Cases with notes", _MOST_NOTES),
    ):
        found = remarks(cases, path)
        if first := [f"  {cases.name(case)}: {remark}" for case, remark in islice(found, most)]:
            more = sum(1 for _ in found)
            text += ["", title, *first, *([f"  and {more:,} more: see /{path}, or export the sweep"] if more else [])]
    return [*text, "", *(f"Note: {note}" for note in result.notes), f"Verdict: {verdict(cases)}"]


def figures(result: Result) -> dict[str, Any]:
    """The summary as JSON's types, in SI units. Cases are numbered from 0, the last axis fastest."""
    cases = Cases(result)
    spreads = {path: found for path in cases.figures if (found := spread(cases, path))}
    return {
        "name": result.scenario.name,
        "kind": "sweep",
        "complete": result.complete,
        "passed": result.passed,
        "cases": cases.count,
        "axes": dict(zip(cases.axes, cases.shape, strict=True)),
        "status": statuses(cases),
        "verdict": dict(cases.tally("verdict")),
        "figures": {path: plain(found._asdict()) | {"units": result.units(path)} for path, found in spreads.items()},
        "notes": result.notes,
    }
