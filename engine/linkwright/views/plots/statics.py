"""Statics: the mechanism beside what holds it, and the forces in its joints."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from linkwright.results.result import Result
from linkwright.results.summary import statics as summary
from linkwright.views.diagram.drawing import Diagram, label_plane
from linkwright.views.diagram.poses import Poses, poses_of
from linkwright.views.diagram.scene import ghosts_of, scene_of
from linkwright.views.diagram.shapes import Shape
from linkwright.views.plots.layout import WIDTH, Abscissa, label_abscissa, legend_above
from linkwright.views.reading import largest, magnitude
from linkwright.views.saving import Drawing
from linkwright.views.style import ALERT, COLORS, INK, MUTED, labelled, readable

_MOST_CHARTS = 4
_GHOSTS = 2  # later poses that are drawn faintly
_ARROW = 0.18  # of the mechanism's size
_BARBS = np.array([-1, 0, -0.25 + 0.12j, 0, -0.25 - 0.12j])  # an arrow that ends at 0
_TALLEST = 20  # times its median size: a curve is cut off here, so that a dead center does not flatten it


def input_of(result: Result) -> Abscissa:
    scale, unit = summary.shown(result, result.units("input"), result["input"])
    return Abscissa(summary.input_name(result), unit, scale * result["input"])


def holding_drawing(result: Result) -> Drawing:
    """The first pose, with later ones behind it, and a chart of each effort and ratio that is asked for."""
    paths = [path for path in summary.answered(result) if not path.rpartition("/")[2].startswith(("lower_", "upper_"))]
    paths = paths[:_MOST_CHARTS] if len(result["input"]) > 1 else []
    poses = poses_of(result, np.arange(len(result["input"])), None)
    first = poses_of(result, np.zeros(1, np.int64), None)
    scene = scene_of(first, [*_ghosts(poses), *_hand(result, poses)])
    scale, unit = result.scenario.display_units.shown("m")

    def draw(figure: FigureBase) -> None:
        grid = figure.add_gridspec(len(paths) or 1, 1 + bool(paths), width_ratios=[1.15, 1][: 1 + bool(paths)])
        axes = figure.add_subplot(grid[:, 0])
        Diagram(axes, scene, scale)
        label_plane(axes, unit)
        for row, path in enumerate(paths):
            _draw_effort(figure.add_subplot(grid[row, 1]), result, path)

    size = WIDTH if paths else 8.0, max(4.6, 0.6 + 2.3 * len(paths))
    return Drawing("holding", summary.heading(result), size, draw)


def _ghosts(poses: Poses) -> Iterator[Shape]:
    count = poses.points.shape[1]
    for row in np.linspace(0, count - 1, _GHOSTS + 1).astype(int)[1:] if count > 1 else ():
        yield from ghosts_of(poses._replace(undeformed=poses.points[:, [row]]))


def _hand(result: Result, poses: Poses) -> Iterator[Shape]:
    """An arrow for a positive force, and the path of the point that it acts on."""
    table = result.scenario.statics
    if table and table.hand:
        places = poses.points[poses.mechanism.points.index(table.hand)]
        push = _ARROW * poses.mechanism.size * np.exp(1j * result["analytic/hand/direction"][0])
        yield Shape(places[None], MUTED, 0.15)
        yield Shape((places[0] + push * _BARBS)[None], ALERT, 0.45)


def _draw_effort(axes: Axes, result: Result, path: str) -> None:
    (part, _, leaf), values, against = path.rpartition("/"), result[f"analytic/{path}"], input_of(result)
    scale, unit = summary.shown(result, result.units(f"analytic/{path}"), values)
    keys: dict[str, Artist] = {}
    if f"physics/{path}" in result:
        axes.plot(against.values, scale * values, color=COLORS[0], linewidth=4, alpha=0.22)
    axes.plot(against.values, scale * result.get(f"physics/{path}", values), color=COLORS[0], linewidth=1.1)
    if f"analytic/{part}/lower_{leaf}" in result:
        band = np.array([result[f"analytic/{part}/{end}_{leaf}"] for end in ("lower", "upper")])
        reach = 1.2 * largest(band)
        keys["holds, with friction"] = axes.fill_between(
            against.values, *(scale * np.clip(band, -reach, reach)), color=COLORS[2], alpha=0.2, linewidth=0
        )
    if "equilibria/pose" in result and leaf in ("force", "torque"):
        factor = summary.shown(result, result.units("input"), result["input"])[0]
        for value, word in zip(factor * result["equilibria/pose"], result["equilibria/stability"], strict=True):
            height = np.interp(value, against.values, scale * values)
            face = INK if word == "stable" else "white"
            keys[f"{word} equilibrium"] = axes.plot(value, height, "o", color=INK, markerfacecolor=face)[0]
    if not result.complete and (reach := _TALLEST * scale * np.nanmedian(np.abs(values))):
        axes.set_ylim(*np.clip(axes.get_ylim(), -reach, reach))
    axes.set_ylabel(labelled(leaf.capitalize(), unit))
    axes.set_title(readable(summary.title(result, path), 50), pad=18 if keys else 6)
    label_abscissa(axes, against, 8)
    if keys:
        legend_above(axes, list(keys.values()), list(keys), 90)


def joint_drawing(result: Result) -> Drawing | None:
    """The size of each pin's largest force, and of each slider's normal force."""
    sizes: dict[str, np.ndarray] = {}
    for path in result:
        match path.split("/"):
            case ["analytic", "joints", name, _, "force"] | ["analytic", "sliders", name, "normal_force"]:
                sizes[name] = np.fmax(sizes.get(name, np.nan), magnitude(result[path]))
    most = max(map(largest, sizes.values()), default=0.0)
    names = [name for name in sizes if largest(sizes[name]) > summary.NOISE * most]
    names = sorted(names, key=lambda name: -largest(sizes[name]))[: len(COLORS)]
    if not names or len(result["input"]) == 1:
        return None
    (scale, unit), against = summary.shown(result, "N", np.array([most])), input_of(result)

    def draw(figure: FigureBase) -> None:
        axes = figure.add_subplot()
        lines = [axes.plot(against.values, scale * sizes[name])[0] for name in names]
        axes.set(ylabel=labelled("Joint force", unit), ylim=(0, None))
        label_abscissa(axes, against, 8)
        legend_above(axes, lines, [readable(name, 28) for name in names], 110)

    return Drawing("forces", "Joint forces", (8.0, 4.0), draw)
