"""Measurements over a result: those that its scenario declares, and those given to `compare`."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from linkwright.results.compare.agreement import Agreement, Axis, ColumnAgreement, severity
from linkwright.results.datasets import series_of
from linkwright.results.result import Result
from linkwright.tables.headers import parse_label
from linkwright.views.plots.layout import WIDTH, Abscissa, grid_of, label_abscissa, legend_above, panels_of
from linkwright.views.saving import Drawing
from linkwright.views.style import ALERT, COLORS, INK, labelled, readable
from linkwright.views.thinning import peak_rows

_MOST_COLUMNS, _MOST_OVERLAYS = 12, 9
_POINTS = 2000  # of one curve, after thinning


def compared_columns(result: Result) -> list[str]:
    """The group of each compared column; those that failed come first."""
    checks = [check for check in result.checks if f"{check.path}/theirs" in result]
    return [check.path for check in sorted(checks, key=lambda check: check.passed)][:_MOST_COLUMNS]


def comparison_drawing(result: Result, groups: list[str]) -> Drawing:
    down, across = grid_of(len(groups))
    units, failed = result.scenario.display_units, {check.path for check in result.checks if not check.passed}

    def draw(figure: FigureBase) -> None:
        for axes, group in zip(panels_of(figure, len(groups)), groups, strict=True):
            at, ours, theirs = (series_of(result, f"{group}/{leaf}") for leaf in ("at", "ours", "theirs"))
            (x_scale, x_unit), (scale, unit) = units.shown(at.units), units.shown(ours.units)
            order = at.values.argsort()
            rows = order[peak_rows([ours.values[order], theirs.values[order]], _POINTS)]
            x, color = x_scale * at.values[rows], ALERT if group in failed else INK
            lines = axes.plot(x, scale * ours.values[rows], marker=".", markersize=3)
            size = 5 if len(rows) <= 80 else 2
            lines += axes.plot(x, scale * theirs.values[rows], "o", color=color, fillstyle="none", markersize=size)
            table = readable(group.split("/")[1], 20) + (", out of tolerance" if group in failed else "")
            legend_above(axes, lines, ["this run", table], 60)
            axes.set_ylabel(labelled(readable(group.rpartition("/")[2].replace("_", " "), 30), unit))
            label_abscissa(axes, Abscissa(parse_label(at.long_name).name, x_unit, x), 5)

    return Drawing("comparisons", "Declared comparisons", (WIDTH if across > 1 else 8.0, 0.7 + 3.2 * down), draw)


def overlay_drawing(agreement: Agreement) -> Drawing:
    """Our curve, their rows and the difference under them, for each column or for the worst of very many."""
    columns = list(agreement.columns.values())
    title = f"{'Agrees' if agreement.passed else 'Disagrees'} with {agreement._source}"
    if len(columns) > _MOST_OVERLAYS:
        title += f": the {_MOST_OVERLAYS} worst of {len(columns)} columns"
        columns = sorted(columns, key=severity, reverse=True)[:_MOST_OVERLAYS]
    down, across = grid_of(len(columns))

    def draw(figure: FigureBase) -> None:
        keys: dict[str, Artist] = {}
        for panel, column in zip(figure.subfigures(down, across, squeeze=False).flat, columns, strict=False):
            values, difference = panel.subplots(2, sharex=True, height_ratios=(5, 2))
            _draw_column(values, difference, column, agreement._along)
            keys |= {str(artist.get_label()): artist for artist in (*values.lines, *difference.patches)}
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=4)

    return Drawing("comparison", title, (max(8.0, 4.8 * across), 0.8 + 3.8 * down), draw)


def _draw_column(values: Axes, difference: Axes, column: ColumnAgreement, along: Axis) -> None:
    scale, unit = column._axis.scale, column._axis.unit
    x, y = column._curve
    kept = peak_rows([y], _POINTS)
    values.plot(x[kept] / along.scale, y[kept] / scale, color=COLORS[0], label="ours")
    gap, agrees = column.theirs - column.ours, column.agrees
    shown = np.zeros(len(gap), dtype=bool)
    shown[peak_rows([gap, column.theirs], 2 * _POINTS)] = True
    size = 5 if len(gap) <= 80 else 2
    for chosen, label, color, marker in ((agrees, "theirs", INK, "o"), (~agrees, "out of tolerance", ALERT, "x")):
        if (rows := chosen & shown).any():
            for axes, data in ((values, column.theirs), (difference, gap)):
                at, own = column._placed[rows] / along.scale, data[rows] / scale
                axes.plot(at, own, marker, color=color, markersize=size, fillstyle="none", label=label)
    band = column.tolerance / scale
    difference.axhspan(-band, band, color=COLORS[2], alpha=0.2, linewidth=0, label="tolerance")
    difference.use_sticky_edges = False
    difference.margins(y=0.15)
    values.set_title(readable(column.name, 50, 2), color=INK if column.passed else ALERT)
    values.set_ylabel(readable(unit, 25, 2))
    difference.set_ylabel("theirs − ours")
    difference.set_xlabel(readable(f"{parse_label(along.name).name} ({along.unit})", 50, 2))
