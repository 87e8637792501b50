"""Charts as figures: physics over analytic, with the residual underneath."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from linkwright.numerics.compiled import Floats
from linkwright.views.plots.charts import Chart
from linkwright.views.plots.layout import WIDTH, Abscissa, grid_of, label_abscissa, legend_above
from linkwright.views.reading import largest, planar
from linkwright.views.saving import Drawing
from linkwright.views.style import MUTED, labelled, readable
from linkwright.views.thinning import thinned_path

_LONGEST_LINE = 20_000  # vertices; more than a thinned chart has
_KEY, _RESIDUAL = "Wide, pale lines: analytic. Thin lines: physics.", " Residual: physics − analytic."


def chart_drawing(
    name: str, title: str, charts: Sequence[Chart], against: Abscissa, residuals: bool = False
) -> Drawing:
    """A chart gets a strip of residuals where the solvers differ, or wherever both ran if `residuals` says so."""
    strips = [chart.compared if residuals else chart.differs for chart in charts]
    down, across = grid_of(len(charts))
    compared, height = any(strips), 3.2
    if len(charts) > 1 and against.one_way and any(chart.busy for chart in charts):
        across, height = 1 if len(charts) <= 4 else 2, 2.3
        down = -(-len(charts) // across)

    def draw(figure: FigureBase) -> None:
        ratios = [3, 1] if compared else [1]
        grid = figure.add_gridspec(down * len(ratios), across, height_ratios=ratios * down)
        for index, chart in enumerate(charts):
            row, column = index // across * len(ratios), index % across
            lowest = axes = figure.add_subplot(grid[row, column])
            _draw_curves(axes, chart, against.values[chart.rows], {1: 110, 2: 70, 3: 42}[across])
            if strips[index]:
                lowest = figure.add_subplot(grid[row + 1, column], sharex=axes)
                _draw_residuals(lowest, chart, against.values[chart.rows])
                axes.tick_params(labelbottom=False)
            label_abscissa(lowest, against, 8 if across < 3 else 5)

    size = WIDTH if len(charts) > 1 else 8.0, 0.7 + down * (height + 0.8 * compared)
    return Drawing(
        name, title, size, draw, note=_KEY + _RESIDUAL * compared if any(chart.compared for chart in charts) else ""
    )


def _line(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """A curve that doubles back cannot be thinned stretch by stretch of time: it is thinned here, as a path."""
    if len(x) <= _LONGEST_LINE:
        return x, y
    width, height = (float(np.ptp(np.nan_to_num(values, posinf=0, neginf=0))) or 1.0 for values in (x, y))
    path = thinned_path(planar(np.column_stack([x / width, y / height])))
    return width * path.real, height * path.imag


def _draw_curves(axes: Axes, chart: Chart, x: Floats, letters: int) -> None:
    marker, handles = "o" if len(x) < 3 else "", []
    for curve in chart.curves:
        values = curve.values
        if curve.residual is not None:
            axes.plot(*_line(x, values), color=curve.color, linewidth=4, alpha=0.22, solid_capstyle="butt")
            values = values + curve.residual
        handles += axes.plot(*_line(x, values), color=curve.color, linewidth=1.1, marker=marker)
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
            axes.plot(*_line(x, curve.residual), color=curve.color, linewidth=0.8)
            peak = max(peak, largest(curve.residual))
    reach = float(f"{peak:.0e}")
    axes.set_yticks([-reach, 0, reach] if peak else [0], [f"−{reach:g}", "0", f"{reach:g}"] if peak else ["0"])
    limit = 1.15 * max(peak, reach) or 1.0
    axes.set_ylim(-limit, limit)
    axes.set_ylabel("Residual", color=MUTED)
