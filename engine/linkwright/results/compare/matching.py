"""Lays rows of other values over a result's histories."""

import math
from typing import NamedTuple

import numpy as np

from linkwright import limits
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import ROUNDING
from linkwright.results.compare.agreement import Axis, ColumnAgreement
from linkwright.results.compare.sampling import is_one_way, sample, times_of, within
from linkwright.results.datasets import series_of
from linkwright.results.result import Result, unchecked_stretches
from linkwright.scenario.schema.comparison import (
    FIT,
    Quantity,
    allowed_error,
    amount,
    check_shape,
    near_path,
    target_of,
)

_LARGEST = 1e100  # a value beyond this is cut back, so that its square stays finite


class History(NamedTuple):
    """The components, each of shape (time,), of which a compared quantity is made."""

    path: str
    si: str
    parts: list[Floats]


class Rows(NamedTuple):
    """Where the other side's rows fall in the run."""

    inside: np.ndarray[tuple[int, ...], np.dtype[np.bool_]]  # which rows fall in it at all
    at: Floats  # those rows' own values of the common axis
    placed: Floats  # the same, moved by whole turns into the run
    times: Floats  # when the run was there
    axis: Floats  # the common axis over the whole run


def history(result: Result, quantity: Quantity) -> History:
    if (target := target_of(quantity.path, result)) is None:
        raise ValueError(f"the result has no dataset '{quantity.path}'. {near_path(quantity.path, result)}")
    if "physics" in unchecked_stretches(result):  # a path that names no solver means the one that reaches the end
        target = target_of(f"analytic/{quantity.path.strip(' /')}", result) or target
    series = series_of(result, target.path)
    check_shape(quantity, target, series.dims)
    if target.component is not None:
        return History(f"{target.path}/{'xy'[target.component]}", series.units, [series.values[:, target.component]])
    return History(target.path, series.units, list(series.values.reshape(len(series.values), -1).T))


def place_rows(result: Result, along: History, offset: str | None, at: Floats, axis: Axis, notes: list[str]) -> Rows:
    """Find the times of the rows whose common axis has the values `at`."""
    shift = amount(offset, along.si) if offset else 0.0
    own = along.parts[0] + shift
    if not is_one_way(own):
        raise ValueError(f"'{along.path}' turns back in this run, so one value means several times. Compare by time")
    given = np.abs(at) < limits.LARGEST
    placed = within(own, np.where(given, at, np.nan), turns=along.si == "rad")
    inside = np.isfinite(placed)
    span = f"{axis.text(own[0], 6)} to {axis.text(own[-1], 6)}"
    if not inside.any():
        raise ValueError(f"no row lies within the run, which goes from {span}. Check the unit, or give an offset")
    if outside := int(given.sum() - inside.sum()):
        notes.append(f"{outside:,} of {given.sum():,} rows lie outside the run ({span}) and were not compared.")
    placed = placed[inside]
    times = placed - shift if along.path == "time" else times_of(result["time"], own, placed)
    return Rows(inside, at[inside], placed, times, own)


def _wrapped(angle: Floats) -> Floats:
    return angle - math.tau * np.round(angle / math.tau)


def _value(parts: list[Floats], si: str, magnitude: bool) -> Floats:
    if len(parts) == 2:
        return np.hypot(parts[0], parts[1])
    return np.abs(_wrapped(parts[0]) if si == "rad" else parts[0]) if magnitude else parts[0]


def peak_of(values: Floats, si: str) -> float:
    """The largest finite size. Angles agree modulo a turn, so theirs counts up to one turn."""
    peak = float(np.max(np.abs(values), where=np.isfinite(values), initial=0.0))
    return min(peak, math.tau) if si == "rad" else peak


def match_column(
    result: Result,
    own: History,
    quantity: Quantity,
    rows: Rows,
    theirs: Floats,
    axis: Axis,
    notes: list[str],
    peak: float | None = None,
) -> ColumnAgreement | None:
    """Hold `theirs`, a value in SI for every row, against our history. None if no row has both values."""
    sampled = [sample(result["time"], part, rows.times) for part in own.parts]
    curve = _value(own.parts, own.si, quantity.magnitude)
    ours = _value([values for values, _ in sampled], own.si, quantity.magnitude)
    error = sum(float(np.max(errors)) for _, errors in sampled)  # of the interpolation
    at, placed, theirs = rows.at, rows.placed, theirs if rows.inside.all() else theirs[rows.inside]
    if unknown := int((np.isfinite(theirs) & ~np.isfinite(ours)).sum()):
        notes.append(f"{axis.name}: our value is indeterminate in {unknown:,} of the rows, which were not compared.")
    if not (both := np.isfinite(theirs) & np.isfinite(ours)).all():
        at, placed, theirs, ours = at[both], placed[both], theirs[both], ours[both]
    if not len(at):
        return None
    theirs = np.clip(theirs, -_LARGEST, _LARGEST) if np.abs(theirs).max() > _LARGEST else theirs
    if quantity.magnitude and not quantity.offset:
        theirs = _value([theirs], own.si, magnitude=True)
    offset = _offset(quantity.offset, theirs - ours, own.si)
    if quantity.offset == FIT:
        notes.append(f"{axis.name}: the fitted offset is {axis.text(offset, 5)}.")
    peak = peak_of(curve, own.si) if peak is None else peak
    tolerance = max(
        allowed_error(quantity.tolerance or "", own.si, peak), ROUNDING * peak
    )  # converting units costs that
    if offset:
        ours, curve = ours + offset, curve + offset
    if own.si == "rad":
        theirs = theirs - math.tau * np.round((theirs - ours) / math.tau)
    if error > tolerance / 2:
        notes.append(
            f"{axis.name}: between its samples the result is known only to about {axis.text(error, 2)}. "
            "Run it with more `run.samples`."
        )
    used = np.flatnonzero(rows.inside)[both]
    return ColumnAgreement(axis, own.path, at, theirs, ours, peak, tolerance, offset, placed, (rows.axis, curve), used)


def _offset(stated: str | None, difference: Floats, si: str) -> float:
    if stated != FIT:
        return amount(stated, si) if stated else 0.0
    if len(difference) < 2:
        raise ValueError("an offset fitted to one row leaves nothing to compare. State the offset")
    if si != "rad":
        return float(difference.mean())
    middle = np.angle(np.exp(1j * difference).sum())
    return float(middle + _wrapped(difference - middle).mean())
