"""How plots are laid out: their panels, the axis that they share, and their legends."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import Formatter, MaxNLocator, MultipleLocator

from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import ROUNDING
from linkwright.views.style import labelled, readable

WIDTH = 11.0  # in


class Abscissa(NamedTuple):
    """What charts are drawn against, at every row of the result and in the user's unit."""

    name: str
    unit: str
    values: Floats

    @property
    def one_way(self) -> bool:
        steps = np.diff(self.values)
        return bool((steps >= 0).all() or (steps <= 0).all())


def grid_of(count: int) -> tuple[int, int]:
    """The rows and columns in which to lay out some panels."""
    across = count if count <= 3 else 2 if count == 4 else 3
    return -(-count // across), across


def panels_of(figure: FigureBase, count: int) -> list[Axes]:
    down, across = grid_of(count)
    return [figure.add_subplot(down, across, index + 1) for index in range(count)]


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
    if axes.get_yscale() == "linear" and not 1e-3 < (reach := max(map(abs, axes.get_ylim()))) < 1e6:
        # A common power of ten would be printed where the legend is.
        axes.yaxis.set_major_formatter(lambda y, _: Formatter.fix_minus(f"{y if abs(y) > ROUNDING * reach else 0:.8g}"))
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
