"""How a load's table repeats, and whether a run meets all of it and no more."""

import math
from collections.abc import Iterator

import numpy as np

from linkwright.compiled import Floats, Vectors
from linkwright.errors import InputError
from linkwright.model.forces import Load
from linkwright.model.mechanism import Applied, Mechanism

_ROUNDING = 1e-4  # of a table's span: a turn written as 6.2832 rad is a turn
_FEWEST_ROWS = 4  # with fewer, the spacing of the rows says nothing about a missing last one


def one_period(load: Load, along: Floats, values: Vectors) -> tuple[Floats, Vectors, float]:
    """The rows of a table, closed or cut to span its period, and that period. It is 0 if the table does not repeat."""
    span = float(along[-1] - along[0])
    if load.angle is not None and span <= math.tau * (1 + _ROUNDING) and load.repeat is not False:
        period = math.tau
        lacks_rows = len(along) < _FEWEST_ROWS or period - span > 1.001 * np.diff(along).max()
        if period - span > _ROUNDING * span and lacks_rows and values[0] != values[-1]:
            raise InputError(
                f"covers only {math.degrees(span):.4g}° and ends on another value than it begins with, so the rest "
                "of the turn is unclear. Add rows for it, or set repeat = false to hold the end values"
            )
    elif load.repeat:
        period = (load.angle is not None and _whole_turns(along)) or span
    else:
        return along, values, 0.0
    if math.isclose(period, span, rel_tol=1e-9):
        return along, values, period
    if math.isclose(period, span, rel_tol=_ROUNDING):
        return along[0] + (along - along[0]) * (period / span), values, period
    end = along[0] + period
    last = values[0] if period > span else np.interp(end, along, values)
    return np.append(along[along < end], end), np.append(values[along < end], last), period


def _whole_turns(along: Floats) -> float:
    """The whole turns, in rad, that a table over angle spans to within one row; else 0."""
    span, spacing = along[-1] - along[0], np.diff(np.unique(along))
    row = max(spacing[0], spacing[-1]) if len(along) >= _FEWEST_ROWS else 0.0
    turns = math.tau * round(span / math.tau)
    return turns if abs(turns - span) <= row + _ROUNDING * span else 0.0


def coverage_notes(mechanism: Mechanism, load: Applied, low: float, high: float, complete: bool) -> Iterator[str]:
    """Say if a run from `low` to `high`, in the table's time or angle, leaves part of it out or goes beyond it."""
    first, last = float(load.along[0]), float(load.along[-1])
    if first == last:
        return
    slack, key = _ROUNDING * (last - first), f"loads.{load.name}.repeat"
    table, run = (_stretch(*ends, load.over_angle) for ends in ((first, last), (low, high)))
    facts = f"The table of load '{load.name}' spans {table}, and the run"
    is_short = high - low < last - first - slack if load.over_angle or load.period else high < last - slack
    if complete and is_short:
        yield f"{facts} only {run}, so peaks and means leave the rest out. {_lengthening(mechanism, load)}."
    if load.period or mechanism.scenario.loads[load.name].repeat is False:
        return
    end = max(last, first + _whole_turns(load.along)) if load.over_angle else last
    if high > end + slack or (load.over_angle and low < first - slack):
        yield (
            f"{facts} {run}, so its {'last' if high > end + slack else 'first'} row is held. "
            f"Set {key} = true to repeat the table, or false if holding is meant."
        )


def _stretch(low: float, high: float, over_angle: bool) -> str:
    if over_angle:
        return f"{round(math.degrees(low), 2) + 0.0:g}° to {round(math.degrees(high), 2) + 0.0:g}°"
    return f"{low:.6g} to {high:.6g} s"


def _lengthening(mechanism: Mechanism, load: Applied) -> str:
    """How to make the run cover the table."""
    if not load.over_angle:
        return f"To cover it, set run.duration = {load.period or load.along[-1]:.6g}"
    if mechanism.scenario.run.duration is not None:
        return "To cover it, lengthen run.duration"
    turns = math.ceil((load.along[-1] - load.along[0]) / math.tau * (1 - _ROUNDING))
    return f"To cover it, set run.revolutions = {turns}"
