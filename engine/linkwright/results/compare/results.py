"""Holds one result against another."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from linkwright.errors import InputError, blaming
from linkwright.numerics.compiled import Floats
from linkwright.results.compare.agreement import Agreement, Axis
from linkwright.results.compare.matching import History, history, match_column, peak_of, place_rows
from linkwright.results.datasets import series_of
from linkwright.results.result import Result
from linkwright.scenario.schema.comparison import SOLVERS, Quantity, target_of

_RIGID = SOLVERS[:2]
_SAME_END = 1e-6  # of the duration: one written to seven digits is no shorter
_UNBOUNDED = ("instant_center", "moving_centrode")  # they go to infinity, so a peak means nothing
_NOISE = 1e-4  # of the largest peak in the same unit: below it, a history is zero but for a solver's error

Pair = tuple[str, History, Floats, Quantity, float | None]  # name, ours, theirs, how, and the peak if not our own


def compare_results(
    result: Result, other: Result, against: Quantity, columns: dict[str, Quantity], tolerance: str
) -> Agreement:
    """Compare the named columns, or else every history that both results hold."""
    notes = list[str]()
    with blaming("against"):
        along = history(result, against)
        axis = _axis(result, against.path, along.si)
        rows = place_rows(result, along, against.offset, history(other, against).parts[0], axis, notes)
    if along.path == "time" and rows.times[-1] < result["time"][-1] * (1 - _SAME_END):
        notes.append(f"the other result ends at {axis.text(rows.at[-1], 6)}, and ours was compared only so far.")
    found = {}
    for name, own, theirs, how, peak in _named(result, other, columns) if columns else _common(result, other, notes):
        if unknown := int((~np.isfinite(theirs) & np.isfinite(own.parts[0]).any()).sum()):
            notes.append(f"{name}: the other result is indeterminate in {unknown:,} rows, which were not compared.")
        with blaming(name):
            how = how.model_copy(update={"tolerance": how.tolerance or tolerance})
            column = match_column(result, own, how, rows, theirs, _axis(result, name, own.si), notes, peak)
            if column:
                found[name] = column
            elif columns:
                raise ValueError("has no time at which both results hold a value. Choose another")
    if not found:
        raise InputError("the results have no history in common. Compare runs of one mechanism", file=other._file)
    return Agreement(axis, found, notes, Path(other._file).name or "the other result")


def _axis(result: Result, name: str, si: str) -> Axis:
    scale, unit = result.scenario.display_units.shown(si)
    return Axis(name, si, unit, 1 / scale)


def _named(result: Result, other: Result, columns: dict[str, Quantity]) -> Iterator[Pair]:
    """Each name is a path in the other result, and its quantity one in ours."""
    for name, quantity in columns.items():
        with blaming(name):
            own, theirs = history(result, quantity), history(other, quantity.model_copy(update={"path": name}))
            if own.si != theirs.si:
                raise ValueError(f"is in {theirs.si}, but '{own.path}' is in {own.si}. Choose paths that go together")
        yield name, own, np.hypot(*theirs.parts) if len(theirs.parts) == 2 else theirs.parts[0], quantity, None


def _counterparts(result: Result, other: Result, notes: list[str]) -> dict[str, str]:
    """Our histories' paths, each with the other result's. Rigid solvers stand in for each other if they must."""
    ours, theirs = _histories(result), _histories(other)
    crossed = not any(path in theirs for path in ours if path.startswith(_RIGID))
    pairs = {}
    for path in ours:
        target = target_of(path.partition("/")[2] if crossed and path.startswith(_RIGID) else path, theirs)
        if target and series_of(result, path).values.shape[1:] == series_of(other, target.path).values.shape[1:]:
            pairs[path] = target.path
    if alone := [path for path in ours if path not in pairs] + [path for path in theirs if path not in pairs.values()]:
        notes.append(f"{len(alone)} histories, such as {alone[0]}, have no counterpart and were not compared.")
    return pairs


def _histories(result: Result) -> dict[str, None]:
    return dict.fromkeys(
        path
        for path in result
        if path.startswith(SOLVERS) and not path.endswith(_UNBOUNDED) and series_of(result, path).dims[:1] == ("time",)
    )


def _common(result: Result, other: Result, notes: list[str]) -> Iterator[Pair]:
    """Every component of every common history. The components of one dataset share its peak."""
    pairs = _counterparts(result, other, notes)
    peaks = {path: peak_of(result[path], result.units(path)) for path in pairs}
    largest = defaultdict[str, float](float)
    for path, peak in peaks.items():
        largest[result.units(path)] = max(largest[result.units(path)], peak)
    for path, counterpart in pairs.items():
        series = series_of(result, path)
        noise = max(peaks[path], peak_of(other[counterpart], series.units)) < _NOISE * largest[series.units]
        peak = largest[series.units] if noise else peaks[path]
        ours, theirs = (values.reshape(len(values), -1).T for values in (series.values, other[counterpart]))
        for index, (own, values) in enumerate(zip(ours, theirs, strict=True)):
            part = "" if len(series.dims) == 1 else f"/{'xy'[index]}" if series.dims[1] == "xy" else f"[{index}]"
            own_history = History(path + part, series.units, [own])
            yield path + part, own_history, values, Quantity(path=path), peak
