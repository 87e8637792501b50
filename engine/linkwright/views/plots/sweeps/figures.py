"""A sweep's key figures as curves, maps, scatter bands and histograms."""

import math
import warnings
from itertools import product
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.results.sweeps.cases import Cases
from linkwright.views.style import ALERT, COLORS, GRID, INK, labelled, readable

BAND = (2.5, 50.0, 97.5)  # percentiles
_MOST_LINES = 6  # a second key with more values makes a map
_MOST_POINTS = 20_000


def quantity(cases: Cases, path: str) -> str:
    """An axis label for a dataset."""
    name = path if path in cases.keys else path.rpartition("/")[2].replace("_", " ").capitalize()
    return labelled(readable(name, 50), cases.shown(path)[1])


def percentiles(values: NDArray[Any], axis: int) -> NDArray[Any]:
    """The band's lower edge, the median and the upper edge, of the values that are known."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return np.asarray((np.nanpercentile if np.isnan(values).any() else np.percentile)(values, BAND, axis))


def color_bar(axes: Axes, colors: ScalarMappable, label: str) -> None:
    assert axes.figure is not None
    axes.figure.colorbar(colors, ax=axes, label=label).outline.set_visible(False)


def _positions(cases: Cases, key: str, ruler: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """Label an axis with a key. Returns the order of its values, and their rising positions."""
    values = cases.read(key)
    ruler.set_label_text(quantity(cases, key))
    if not cases.result.units(key):
        order = np.arange(len(values))
        every = math.ceil(len(values) / 8)
        ruler.set_ticks(order[::every], [readable(str(value), 18) for value in values[::every]])
        return order, order
    if values.dtype.kind == "i":
        ruler.set_major_locator(MaxNLocator(integer=True))
    order = np.argsort(values, kind="stable")
    return order, values[order] * cases.shown(key)[0]


def draw_figure(axes: Axes, cases: Cases, path: str, against: str | None) -> None:
    """One figure over the cases, in the way that suits what was varied."""
    values = cases.read(path) * cases.shown(path)[0]
    values = np.where(np.isfinite(values), values, np.nan)
    keys = sorted(cases.grid, key=lambda key: (key != against, -cases.shape[cases.axes.index(key)]))
    keys = [key for key in keys if cases.shape[cases.axes.index(key)] > 1 or key == against]
    axes.set_title(readable(path.removeprefix("figures/"), 60))
    axes.set_ylabel(quantity(cases, path))
    if np.isnan(values).all():
        axes.text(0.5, 0.5, "No case has this figure", ha="center", transform=axes.transAxes)
    elif against in cases.tolerances:
        drawn = np.concatenate(list(cases.column(str(against)))) * cases.shown(str(against))[0]
        _dots(axes, drawn, values.ravel())
        axes.set_xlabel(quantity(cases, str(against)))
    elif not keys and cases.tolerances:
        _histogram(axes, values[~np.isnan(values)], quantity(cases, path))
    else:
        keys = keys or cases.grid[:1]
        values = np.moveaxis(values, [cases.axes.index(key) for key in keys], range(len(keys)))
        values = values.reshape(*values.shape[: len(keys)], -1)  # the last axis holds the draws
        if len(keys) == 2 and values.shape[1] > _MOST_LINES:
            _map(axes, cases, keys, values, quantity(cases, path))
        else:
            _curves(axes, cases, keys, values)


def _dots(axes: Axes, x: NDArray[Any], y: NDArray[Any]) -> None:
    picks = np.random.default_rng(0).permutation(len(x))[:_MOST_POINTS]
    axes.plot(x[picks], y[picks], ".", markersize=3, alpha=0.5, rasterized=len(picks) > 1000)


def _histogram(axes: Axes, values: NDArray[Any], label: str) -> None:
    low, median, high = np.percentile(values, BAND)
    pad = 0.0 if np.ptp(values) > NEGLIGIBLE * abs(median) else 0.01 * abs(median) or 1.0
    bins = np.linspace(values.min() - pad, values.max() + pad, min(int(math.sqrt(len(values))), 50) + 4)
    axes.axvspan(low, high, color=COLORS[0], alpha=0.1, linewidth=0, label="95% of the cases")
    axes.hist(values, bins.tolist(), edgecolor="white", linewidth=0.4)
    axes.axvline(median, color=INK, linewidth=1, label="median")
    axes.set(xlabel=label, ylabel="Cases")
    axes.locator_params(axis="x", nbins=5)
    axes.legend()


def _curves(axes: Axes, cases: Cases, keys: list[str], values: NDArray[Any]) -> None:
    """A line for each value of the other keys, with a band over the draws. Of too many lines, only their range."""
    order, x = _positions(cases, keys[0], axes.xaxis)
    values = values[order].reshape(len(x), -1, values.shape[-1])
    style = {"marker": "o", "markersize": 3} if len(x) <= 60 else {}
    if values.shape[1] > _MOST_LINES:
        flat = values.reshape(len(x), -1)
        least, greatest = np.fmin.reduce(flat, axis=1), np.fmax.reduce(flat, axis=1)
        axes.fill_between(x, least, greatest, alpha=0.2, linewidth=0, label="range over the other keys")
        axes.plot(x, percentiles(flat, 1)[1], label="median", **style)  # type: ignore[arg-type]
    else:
        names = product(*([readable(cases.text(key, value), 24) for value in cases.read(key)] for key in keys[1:]))
        for name, line, color in zip(names, values.swapaxes(0, 1), COLORS, strict=False):
            low, median, high = percentiles(line, 1) if line.shape[1] > 1 else [line[:, 0]] * 3
            axes.plot(x, median, color=color, label=" " + ", ".join(name) if name else None, **style)  # type: ignore[arg-type]
            if line.shape[1] > 1:
                label = "95% of the draws, about the median" if color == COLORS[0] else None
                axes.fill_between(x, low, high, color=color, alpha=0.2, linewidth=0, label=label)
    if (lost := np.isnan(values).all(axis=(1, 2))).any():
        where = axes.get_xaxis_transform()
        axes.plot(x[lost], np.full(lost.sum(), 0.02), "x", color=ALERT, markersize=4, transform=where, label="no value")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(title=readable(", ".join(keys[1:]), 50) or None, title_fontsize=8, loc="best")


def _map(axes: Axes, cases: Cases, keys: list[str], values: NDArray[Any], label: str) -> None:
    (across, x), (up, y) = _positions(cases, keys[0], axes.xaxis), _positions(cases, keys[1], axes.yaxis)
    drawn = values.shape[-1] > 1
    heights = (percentiles(values, 2)[1] if drawn else values[..., 0])[np.ix_(across, up)]
    scale = Normalize(*np.nanpercentile(heights, (0, 100)))
    mesh = axes.pcolormesh(x, y, heights.T, shading="nearest", cmap=colormaps["viridis"], norm=scale, rasterized=True)
    axes.set_facecolor(GRID)
    axes.grid(False)
    if np.isnan(heights).any():
        axes.set_title("grey: no value", loc="right", fontsize=8)
    color_bar(axes, mesh, f"{label}, median" if drawn else label)
