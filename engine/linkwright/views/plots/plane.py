"""Figures in the plane of motion: the linkage with its coupler curves, and centrodes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D

from linkwright.mechanism.build import mechanism_of
from linkwright.numerics.compiled import Vectors
from linkwright.results.result import Result
from linkwright.results.summary.peaks import rigid_group
from linkwright.views.diagram.drawing import Diagram, frame_axes, label_plane
from linkwright.views.diagram.poses import poses_of
from linkwright.views.diagram.scene import scene_of
from linkwright.views.diagram.shapes import Scene
from linkwright.views.diagram.traces import traces_of
from linkwright.views.plots.layout import WIDTH, grid_of, legend_above, panels_of
from linkwright.views.reading import history, planar
from linkwright.views.roles import floating_links, link_colors, tracers
from linkwright.views.saving import Drawing
from linkwright.views.style import COLORS, INK, readable
from linkwright.views.thinning import BREAK, corners, even_rows, thinned_path

_POSES = 500  # enough to find how far each slider goes
_MOST_CENTRODES = 6
_LINK = "#e8a06c"  # a paler shade of the moving centrode, which it carries
_REACH = 1.0  # of the mechanism's diagonal: how far from its middle a centrode is shown


def linkage_drawing(result: Result) -> Drawing:
    """The mechanism at the start, and the paths of its points."""
    mechanism = mechanism_of(result.scenario)
    scale, unit = result.scenario.display_units.shown("m")
    scene = scene_of(poses_of(result, even_rows(0, len(result["time"]) - 1, _POSES), None), traces_of(result))
    keys = {readable(name, 20): (color, 3.0) for name, color in link_colors(mechanism).items()}
    if traced := ", ".join(mechanism.points[point] for point in tracers(mechanism)):
        keys[readable(f"path of {traced}", 30)] = INK, 1.2

    def draw(figure: FigureBase) -> None:
        axes = figure.add_subplot()
        Diagram(axes, scene, scale)
        label_plane(axes, unit)
        if keys:
            legend_above(axes, [Line2D([], [], color=c, linewidth=w) for c, w in keys.values()], list(keys), 125)

    box = scene.high - scene.low
    width = WIDTH if box.real > 2 * box.imag else 8.0
    size = width, float(np.clip(1.3 + (width - 1) * box.imag / box.real, 3.2, 7.5))
    return Drawing("linkage", "Kinematic diagram", size, draw)


class Centrodes(NamedTuple):
    """A link's two centrodes in the pose at `time`, where they touch at `center`."""

    link: str
    time: float
    scene: Scene
    frame: int
    fixed: Vectors
    moving: Vectors
    center: complex
    box: tuple[complex, complex]


def centrodes_of(result: Result) -> Iterator[Centrodes]:
    """Those of the first few floating links whose instant center ever comes near the mechanism."""
    mechanism, group, time = mechanism_of(result.scenario), rigid_group(result), result["time"]
    groups = {body: f"{group}/links/{mechanism.bodies[body].name}" for body in floating_links(mechanism)}
    groups = {body: own for body, own in groups.items() if f"{own}/instant_center" in result}
    if not groups or len(mechanism.bodies) > 4 * _MOST_CENTRODES:
        return
    rows = even_rows(0, len(time) - 1, _POSES)
    poses = poses_of(result, rows, None)
    scene = scene_of(poses, bare=True)
    middle, reach = (scene.low + scene.high) / 2, _REACH * abs(scene.high - scene.low)
    for body, own in list(groups.items())[:_MOST_CENTRODES]:
        fixed, local = (
            _finite(history(result, f"{own}/{leaf}", planar)) for leaf in ("instant_center", "moving_centrode")
        )
        distances = np.nan_to_num(np.abs(fixed[rows] - middle), nan=np.inf)
        if distances.min() > reach:
            continue
        frame = int(np.argmax(distances <= max(distances.min(), reach / 2)))
        origin = poses.placed(body, np.zeros(1, complex))[frame, 0]
        # Where the link's spin changes sign, its center passes through infinity: no line may join the two sides.
        reverses = np.diff(np.sign(history(result, f"{own}/angular_velocity"))) != 0
        breaks = np.flatnonzero(reverses & (np.abs(np.diff(fixed)) > reach / 10)) + 1
        curves = [np.insert(curve, breaks, BREAK) for curve in (fixed, origin + poses.turns[body, frame] * local)]
        box = corners(np.array([scene.low, scene.high]), *(curve[np.abs(curve - middle) < reach] for curve in curves))
        shown = [
            thinned_path(np.where(np.abs(curve - middle) < (4 if len(curve) > 4000 else 1e3) * reach, curve, BREAK))
            for curve in curves
        ]
        name = mechanism.bodies[body].name
        marked = scene_of(poses, bare=True, colors={name: _LINK})
        yield Centrodes(name, time[rows[frame]], marked, frame, shown[0], shown[1], fixed[rows[frame]], box)


def _finite(places: Vectors) -> Vectors:
    return np.where(np.isfinite(places), places, BREAK)


def centrode_drawing(result: Result, found: list[Centrodes]) -> Drawing:
    down, across = grid_of(len(found))

    def draw(figure: FigureBase) -> None:
        for axes, centrodes in zip(panels_of(figure, len(found)), found, strict=True):
            _draw_centrodes(axes, centrodes, *result.scenario.display_units.shown("m"))

    size = (8.0, 6.0) if across == 1 else (WIDTH, 0.6 + down * 10.5 / across)
    return Drawing("centrodes", "Centrodes", size, draw, note="The moving centrode rolls on the fixed one.")


def _draw_centrodes(axes: Axes, centrodes: Centrodes, scale: float, unit: str) -> None:
    Diagram(axes, centrodes.scene, scale).show(centrodes.frame)
    handles = [
        axes.add_artist(Line2D(scale * curve.real, scale * curve.imag, color=color, zorder=3, in_layout=False))
        for curve, color in ((centrodes.fixed, COLORS[0]), (centrodes.moving, COLORS[1]))
    ]
    center = scale * centrodes.center
    handles += axes.plot(center.real, center.imag, "D", color=INK, markersize=4, zorder=4)
    frame_axes(axes, scale * centrodes.box[0], scale * centrodes.box[1])
    label_plane(axes, unit)
    legend_above(axes, handles, ["fixed", "moving", "instant center"], 60)
    axes.set_title(f"{readable(centrodes.link, 24)} at {centrodes.time:.4g} s", pad=20)
