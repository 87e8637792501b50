"""What `modes` and `info` say about natural modes."""

import math
from typing import Any

import numpy as np

from linkwright.results.result import Result
from linkwright.results.summary.plain import plain
from linkwright.tables.aligned import aligned

_RPM = 30 / math.pi
_MOST = 0.5  # of a mode's strain energy: with less in links, bearings and drives, springs hold it
_WHOLE_FROM = 1e4  # a number this large needs no decimals, and would else get a power of ten


def _leading_links(result: Result) -> list[str]:
    """For each mode, the link, bearing or drive that holds most of its strain energy; "springs" if they hold little."""
    paths = [path for path in result if path.startswith("modes/") and path.endswith("/share")]
    names = [{"joints": "bearing "}.get(path.split("/")[1], "") + path.split("/")[2] for path in paths]
    shares = np.array([result[path].mean(axis=0) for path in paths])
    return [names[column.argmax()] if column.sum() > _MOST else "springs" for column in shares.T]


def figures(result: Result) -> dict[str, Any]:
    """A modes result without its shapes."""
    names = "input", "frequency", "harmonic", "critical_speed", "critical_speed_low", "critical_speed_high", "speed"
    paths = [f"modes/{name}" for name in (*names, "running_speed", "cycles", "move", "move_periods")]
    return {path.removeprefix("modes/"): plain(result[path]) for path in paths if path in result} | {
        "link": _leading_links(result),
        "notes": result.notes,
    }


def _number(value: float) -> str:
    return f"{value:.0f}" if value >= _WHOLE_FROM else f"{value:.4g}"


def text(result: Result) -> str:
    """The frequencies and critical speeds of a modes result."""
    inputs, frequencies, units = result["modes/input"], result["modes/frequency"], result.scenario.display_units
    first, last = (units.written(value, result.units("modes/input"), 4) for value in inputs[[0, -1]])
    poses = f"over {len(inputs)} poses from {first} to {last}" if len(inputs) > 1 else f"at {first}"
    rows = [["Mode", "Lowest", "Mean", "Highest", "Mostly in"]]
    for mode, column, link in zip(result["modes/mode"], frequencies.T, _leading_links(result), strict=True):
        rows.append([str(mode), *map(_number, (column.min(), column.mean(), column.max())), link])
    lines = [f"Natural frequencies in Hz, {poses}", *aligned(rows, str.rjust)]
    moves = "modes/move" in result
    speed = _RPM * result["modes/running_speed" if "modes/running_speed" in result else "modes/speed"]
    lines += _critical_lines(result, speed) if speed > 0 or not moves else []
    lines += _move_lines(result) if moves else []
    return "\n".join([*lines, *(f"Note: {note}" for note in result.notes)])


def _critical_lines(result: Result, speed: float) -> list[str]:
    """`speed` is the steady one in rpm, or NaN."""
    low, high = (_RPM * result[f"modes/critical_speed_{end}"] for end in ("low", "high"))
    rows = [["Harmonic", *(f"Mode {mode}" for mode in result["modes/mode"][:3])]]
    for order, lows, highs in zip(result["modes/harmonic"], low.T, high.T, strict=True):
        bands = (dict.fromkeys(map(_number, band)) for band in zip(lows[:3], highs[:3], strict=True))
        rows.append([str(order), *map("–".join, bands)])
    turns = 1 / result["modes/cycles"] if "modes/cycles" in result else 1.0
    head = "Critical speeds in rpm (or strokes a minute): a harmonic of the drive meets a mode"
    if not math.isclose(turns, 1):
        head = f"Critical speeds of the motor in rpm: a harmonic of the cycle, which is {turns:.4g} turns, meets a mode"
    lines = ["", head, *aligned(rows, str.rjust)]
    if speed > 0 and np.isfinite(low[0, 0]):
        meeting = (low <= speed) & (speed <= high)
        met = [
            f"mode {mode} meets harmonic {', '.join(map(str, np.flatnonzero(row) + 1))}"
            for mode, row in enumerate(meeting, 1)
            if row.any()
        ]
        none = f"no harmonic up to {low.shape[1]} meets a mode. Mode 1 begins at {low[0, 0] / speed:.3g}× that"
        lines += ["", f"At {_number(speed)} rpm, {'; '.join(met) or none}."]
    elif result["modes/speed"] > 0:
        lines += ["", "These hold for steady running, which this motion is not. `linkwright run` gives its vibration."]
    return lines


def _move_lines(result: Result) -> list[str]:
    periods, written = result["modes/move_periods"][:, :3], result.scenario.display_units.written
    rows = [["Move of", *(f"Mode {mode}" for mode in result["modes/mode"][:3])]]
    for duration, counts in zip(result["modes/move"], periods, strict=True):
        rows.append([written(duration, "s", 4), *(f"{count:.3g}" for count in counts)])
    return [
        "",
        "Duration of each move, in periods of a mode at its lowest frequency",
        *aligned(rows, str.rjust),
        "",
        f"The shortest move lasts {periods[0, 0]:.3g} periods of mode 1. The fewer periods, the more a move rings.",
        "`linkwright run` gives the residual vibration.",
    ]
