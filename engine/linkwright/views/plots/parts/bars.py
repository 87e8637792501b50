"""Deflection and stress along each elastic link."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from linkwright.mechanism.build import mechanism_of
from linkwright.numerics.compiled import Floats
from linkwright.results.datasets import parts_of
from linkwright.results.result import Result
from linkwright.views.plots.layout import WIDTH, grid_of, legend_above
from linkwright.views.reading import bars_under, largest
from linkwright.views.roles import link_colors
from linkwright.views.saving import Drawing
from linkwright.views.style import COLORS, labelled, readable

_MOST_BARS = 6


class Envelope(NamedTuple):
    """Along a bar: the least and the most in the whole run, and the values in the row that holds the peak."""

    low: Floats
    high: Floats
    worst: Floats
    row: int


def envelope_of(result: Result, path: str) -> Envelope:
    lows, highs, peaks, start = [], [], [], 0
    for part in parts_of(result, path):
        lows.append(np.fmin.reduce(part))
        highs.append(np.fmax.reduce(part))
        row = int(np.nan_to_num(np.abs(part).max(axis=1)).argmax())
        peaks.append((part[row].copy(), start + row))
        start += len(part)
    return Envelope(np.fmin.reduce(lows), np.fmax.reduce(highs), *max(peaks, key=lambda peak: largest(peak[0])))


def bars_of(result: Result) -> list[str]:
    """The elastic bars and members; of very many, the most stressed."""
    groups = bars_under(result, "elastic/links")
    if len(groups) <= _MOST_BARS:
        return list(groups)
    worst = sorted(groups, key=lambda name: -largest(envelope_of(result, f"{groups[name]}/stress").high))
    return [name for name in groups if name in worst[:_MOST_BARS]]


def bar_drawing(result: Result, names: Sequence[str]) -> Drawing:
    down, across = grid_of(len(names))
    colors, groups = link_colors(mechanism_of(result.scenario)), bars_under(result, "elastic/links")

    def draw(figure: FigureBase) -> None:
        grid = figure.add_gridspec(2 * down, across)
        for index, name in enumerate(names):
            row, column = divmod(index, across)
            upper = figure.add_subplot(grid[2 * row, column])
            lower = figure.add_subplot(grid[2 * row + 1, column], sharex=upper)
            for axes, leaf in ((upper, "deflection"), (lower, "stress")):
                _draw_envelope(axes, result, groups[name], leaf, colors.get(groups[name].split("/")[2], COLORS[0]))
            upper.set_title(readable(name, 40), pad=20)
            first = readable(str(result[f"{groups[name]}/ends"][0]), 20)
            lower.set_xlabel(labelled(f"Distance from {first}", result.scenario.display_units.length))
            lower.set_ylim(bottom=0)

    count = len(groups)
    note = f"The {len(names)} most stressed of {count} elastic bars." if count > len(names) else ""
    size = WIDTH if across > 1 else 8.0, 0.5 + 5.2 * down
    return Drawing("bars", "Deflection and stress along each bar", size, draw, note=note)


def _draw_envelope(axes: Axes, result: Result, group: str, leaf: str, color: str) -> None:
    units, path = result.scenario.display_units, f"{group}/{leaf}"
    scale, unit = units.shown(result.units(path))
    stations, envelope = units.shown("m")[0] * result[f"{group}/station"], envelope_of(result, path)
    band = axes.fill_between(
        stations, scale * envelope.low, scale * envelope.high, color=color, alpha=0.18, linewidth=0
    )
    (line,) = axes.plot(stations, scale * envelope.worst, color=color)
    axes.set(ylabel=labelled(leaf.capitalize(), unit), xlim=(0, stations[-1]))
    legend_above(axes, [line, band], [f"at the peak, {result['time'][envelope.row]:.4g} s", "whole run"], 70)
