"""Charts as figures: physics over analytic, with the residual underneath."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator, MultipleLocator

from linkwright.compiled import Floats
from linkwright.views.charts import Chart
from linkwright.views.reading import largest
from linkwright.views.saving import Drawing
from linkwright.views.style import MUTED, labelled, readable

WIDTH = 11.0  # in
_KEY = "Wide, pale lines: analytic. Thin lines: physics. Residual: physics − analytic."


class Abscissa(NamedTuple):
    """What charts are drawn against, at every row of the result and in the user's unit."""

    name: str
    unit: str
    values: Floats


def grid_of(count: int) -> tuple[int, int]:
    """The rows and columns in which to lay out some panels."""
    across = count if count <= 3 else 2 if count == 4 else 3
    return -(-count // across), across


def panels_of(figure: FigureBase, count: int) -> list[Axes]:
    down, across = grid_of(count)
    return [figure.add_subplot(down, across, index + 1) for index in range(count)]


def chart_drawing(name: str, title: str, charts: Sequence[Chart], against: Abscissa) -> Drawing:
    down, across = grid_of(len(charts))
    compared = any(chart.compared for chart in charts)

    def draw(figure: FigureBase) -> None:
        ratios = [3, 1] if compared else [1]
        grid = figure.add_gridspec(down * len(ratios), across, height_ratios=ratios * down)
        for index, chart in enumerate(charts):
            row, column = index // across * len(ratios), index % across
            lowest = axes = figure.add_subplot(grid[row, column])
            _draw_curves(axes, chart, against.values[chart.rows], {1: 110, 2: 70, 3: 42}[across])
            if chart.compared:
                lowest = figure.add_subplot(grid[row + 1, column], sharex=axes)
                _draw_residuals(lowest, chart, against.values[chart.rows])
                axes.tick_params(labelbottom=False)
            label_abscissa(lowest, against, 8 if across < 3 else 5)

    size = WIDTH if across > 1 else 8.0, 0.7 + down * (4.0 if compared else 3.2)
    return Drawing(name, title, size, draw, note=_KEY if compared else "")


def label_abscissa(axes: Axes, against: Abscissa, most_ticks: int) -> None:
    """Angles in degrees get ticks at parts of a turn."""
    axes.set_xlabel(labelled(readable(against.name, 50), against.unit))
    finite = against.values[np.isfinite(against.values)]
    span = float(np.ptp(finite)) if len(finite) else 0.0
    if span:
        axes.set_xlim(finite.min(), finite.max())
    steps = [step for step in (30, 45, 90, 180, 360, 720, 1800) if span <= (most_ticks + 0.01) * step]
    turns = against.unit in ("deg", "°", "degree", "degrees") and span > 120 and steps
    axes.xaxis.set_major_locator(
        MultipleLocator(steps[0]) if turns else MaxNLocator(most_ticks, steps=[1, 2, 2.5, 5, 10])
    )


def legend_above(axes: Axes, handles: Sequence[Any], labels: Sequence[str], letters: int, remark: str = "") -> None:
    """A legend that hides no data, in a space about `letters` wide."""
    columns = max(1, letters // (max(map(len, labels), default=0) + 6))
    axes.legend(
        handles,
        labels,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        borderaxespad=0.1,
        ncols=columns,
        title=remark or None,
        title_fontsize=8,
        alignment="left",
    )


def _draw_curves(axes: Axes, chart: Chart, x: Floats, letters: int) -> None:
    marker, handles = "o" if len(x) < 3 else "", []
    for curve in chart.curves:
        values = curve.values
        if curve.residual is not None:
            axes.plot(x, values, color=curve.color, linewidth=4, alpha=0.22, solid_capstyle="butt")
            values = values + curve.residual
        handles += axes.plot(x, values, color=curve.color, linewidth=1.1, marker=marker)
    axes.set(ylabel=labelled(readable(chart.title, 40), chart.unit), ylim=chart.limits())
    if handles:
        legend_above(axes, handles, [curve.label for curve in chart.curves], letters, chart.remark)
    else:
        axes.text(0.5, 0.5, readable(chart.remark, 34, 3), transform=axes.transAxes, ha="center", color=MUTED)
        axes.set_yticks([])


def _draw_residuals(axes: Axes, chart: Chart, x: Floats) -> None:
    peak = 0.0
    for curve in chart.curves:
        if curve.residual is not None:
            axes.plot(x, curve.residual, color=curve.color, linewidth=0.8)
            peak = max(peak, largest(curve.residual))
    reach = float(f"{peak:.0e}")
    axes.set_yticks([-reach, 0, reach] if peak else [0], [f"−{reach:g}", "0", f"{reach:g}"] if peak else ["0"])
    limit = 1.15 * max(peak, reach) or 1.0
    axes.set_ylim(-limit, limit)
    axes.set_ylabel("Residual", color=MUTED)
