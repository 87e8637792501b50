"""The tables that a scenario declares for comparison, over the result."""

from matplotlib.figure import FigureBase

from linkwright.results.datasets import series_of
from linkwright.results.result import Result
from linkwright.tables.headers import parse_label
from linkwright.views.plots.histories import WIDTH, Abscissa, grid_of, label_abscissa, legend_above, panels_of
from linkwright.views.saving import Drawing
from linkwright.views.style import ALERT, INK, labelled, readable
from linkwright.views.thinning import peak_rows

_MOST_COLUMNS = 12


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
            rows = order[peak_rows([ours.values[order], theirs.values[order]], 2000)]
            x, color = x_scale * at.values[rows], ALERT if group in failed else INK
            lines = axes.plot(x, scale * ours.values[rows], marker=".", markersize=3)
            size = 5 if len(rows) <= 80 else 2
            lines += axes.plot(x, scale * theirs.values[rows], "o", color=color, fillstyle="none", markersize=size)
            table = readable(group.split("/")[1], 20) + (", out of tolerance" if group in failed else "")
            legend_above(axes, lines, ["this run", table], 60)
            axes.set_ylabel(labelled(readable(group.rpartition("/")[2].replace("_", " "), 30), unit))
            label_abscissa(axes, Abscissa(parse_label(at.long_name).name, x_unit, x), 5)

    return Drawing("comparisons", "Declared comparisons", (WIDTH if across > 1 else 8.0, 0.7 + 3.2 * down), draw)
