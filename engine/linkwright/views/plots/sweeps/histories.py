"""The histories that a sweep kept: a family of curves over a grid, or a scatter band over draws."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from numpy.typing import NDArray

from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.results.sweeps.cases import Cases
from linkwright.views.plots.sweeps.figures import color_bar, percentiles, quantity
from linkwright.views.style import COLORS, INK, readable

_MOST_CURVES, _MOST_IN_BAND, _MOST_VALUES = 100, 1000, 5_000_000


def _picks(cases: Cases, path: str, most: int) -> list[int]:
    """Every case, or of too many, a fixed random choice."""
    per_case = int(np.prod(cases.unread(path).values.shape[len(cases.axes) :]))
    most = max(min(most, _MOST_VALUES // per_case), 1)
    return sorted(np.random.default_rng(0).choice(cases.count, min(most, cases.count), replace=False).tolist())


def draw_history(axes: Axes, cases: Cases, path: str, against: str | None) -> None:
    """A position is drawn in the plane. Any other vector is drawn by its size, and a beam's field by its peak."""
    planar, dims = path.endswith("/position") and "/points/" in path, cases.unread(path).dims
    band = not cases.grid and not planar and against is None
    picks = _picks(cases, path, _MOST_IN_BAND if band else _MOST_CURVES)
    values, title = cases.rows(path, picks) * cases.shown(path)[0], path.removeprefix("histories/")
    if planar:
        unit = cases.shown(path)[1]
        axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
        axes.set_aspect("equal", "datalim")
        curves = values
    else:
        if values.ndim > 2:
            title += ", size" if dims[-1] == "xy" else ", largest along the link"
            sizes = np.abs(values).reshape(*values.shape[:2], -1)
            values = np.hypot.reduce(sizes, axis=2) if dims[-1] == "xy" else np.fmax.reduce(sizes, axis=2)
        axes.set_ylabel(quantity(cases, path))
        x = _abscissa(axes, cases.rows("histories/time", picks))
        curves = np.stack([np.broadcast_to(x, values.shape), values], axis=-1)
    axes.set_title(
        readable(title + (f", {len(picks)} of {cases.count:,} cases" if len(picks) < cases.count else ""), 75)
    )
    if band:
        low, median, high = percentiles(values, 0)
        x = np.fmax.reduce(curves[..., 0])
        axes.fill_between(x, low, high, color=COLORS[0], alpha=0.3, linewidth=0, label="95% of the draws")
        axes.plot(x, median, color=INK, linewidth=0.8, label="median")
        axes.legend()
    else:
        _family(axes, cases, curves, picks, against or next(iter(cases.grid), None))


def _abscissa(axes: Axes, times: NDArray[Any]) -> NDArray[Any]:
    """The time, or where the cases' durations differ, the share of each run."""
    steps = times[:, 1][~np.isnan(times[:, 1])]
    ends = np.fmax.reduce(times, axis=1)
    if (
        not len(steps)
        or np.ptp(steps) <= NEGLIGIBLE * steps.max()
        or np.nanmin(ends) >= (1 - NEGLIGIBLE) * np.nanmax(ends)
    ):
        axes.set_xlabel("Time (s)")
        return times
    axes.set_xlabel("Sample")
    return np.arange(times.shape[1])


def _family(axes: Axes, cases: Cases, curves: NDArray[Any], picks: list[int], key: str | None) -> None:
    lines = LineCollection(list(curves), linewidths=0.9, rasterized=curves.size > 20_000)
    if key is None:
        lines.set(color=COLORS[0], alpha=0.25, linewidth=0.6)
    elif cases.result.units(key):
        shades = np.array([cases.at(key, case) for case in picks]) * cases.shown(key)[0]
        lines.set(array=shades, cmap=colormaps["viridis"], norm=Normalize(shades.min(), shades.max()))
        color_bar(axes, lines, quantity(cases, key))
    else:
        names = [str(cases.at(key, case)) for case in picks]
        colors = {name: COLORS[index % len(COLORS)] for index, name in enumerate(dict.fromkeys(names))}
        lines.set_color([colors[name] for name in names])
        for name in list(colors)[: len(COLORS)]:
            axes.plot([], [], color=colors[name], label=" " + readable(name, 24))
        axes.legend(title=readable(key, 50), title_fontsize=8)
    axes.add_collection(lines)
    axes.autoscale()
