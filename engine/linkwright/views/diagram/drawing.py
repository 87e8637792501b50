"""A scene on Matplotlib axes."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from linkwright.numerics.compiled import Floats, Vectors
from linkwright.views.diagram.shapes import Scene, Shape
from linkwright.views.style import STRESS_COLORS, labelled

_THINNEST = 0.5  # pt


def _xy(places: Vectors) -> Floats:
    return np.column_stack([places.real, places.imag])


class Diagram:
    """A scene's artists, which `show` moves to any frame. Lengths on the axes are metres times `scale`."""

    def __init__(self, axes: Axes, scene: Scene, scale: float = 1.0, peak_stress: float = 1.0) -> None:
        self._axes, self._scene, self._scale, self._norm = axes, scene, scale, Normalize(0, peak_stress or 1.0)
        self.artists = [self._artist(shape) for shape in scene.shapes]
        for order, artist in enumerate(self.artists):
            artist.set(transform=Affine2D().scale(scale) + axes.transData, zorder=2 + order * 1e-5, in_layout=False)
            axes.add_artist(artist)
        axes.add_artist(_BeforeDrawing(self.fit_widths))
        frame_axes(axes, scale * scene.low, scale * scene.high)
        self.show(0)

    def _artist(self, shape: Shape) -> Any:
        rounded: dict[str, Any] = {"capstyle": "round", "joinstyle": "round"}
        if shape.text:
            halo = [withStroke(linewidth=2.5, foreground="white")]
            return Text(text=shape.text, color=shape.stroke, ha="center", va="center", path_effects=halo)
        if shape.stress is not None:
            return LineCollection([], cmap=STRESS_COLORS, norm=self._norm, **rounded)
        if shape.radius:
            return Circle((0, 0), shape.radius * self._scene.unit, facecolor=shape.fill, edgecolor=shape.stroke)
        if shape.fill:
            return Polygon(_xy(shape.places[0]), facecolor=shape.fill, edgecolor=shape.stroke, **rounded)
        return Line2D([], [], color=shape.stroke, solid_capstyle="round", solid_joinstyle="round", snap=False)

    def show(self, frame: int) -> None:
        for shape, artist in zip(self._scene.shapes, self.artists, strict=True):
            xy = _xy(shape.places[frame if len(shape.places) > 1 else 0])
            if shape.text:
                artist.set_position(xy[0])
            elif shape.stress is not None:
                artist.set_segments(np.stack([xy[:-1], xy[1:]], axis=1))
                artist.set_array(np.maximum(shape.stress[frame, :-1], shape.stress[frame, 1:]))
            elif shape.radius:
                artist.set_center(xy[0])
            elif shape.fill:
                artist.set_xy(xy)
            else:
                artist.set_data(*xy.T)

    def fit_widths(self) -> None:
        """Line widths are in points, and the layout decides how many of those the scene's unit is."""
        start, end = self._axes.transData.transform([(0, 0), (self._scene.unit * self._scale, 0)])
        points = (end[0] - start[0]) * 72 / self._axes.figure.dpi
        for shape, artist in zip(self._scene.shapes, self.artists, strict=True):
            if not shape.text:
                artist.set_linewidth(max(_THINNEST, shape.width * points))


class _BeforeDrawing(Artist):
    """Calls a function when its axes are about to be drawn."""

    zorder = -1

    def __init__(self, action: Any) -> None:
        super().__init__()
        self._action = action
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        self._action()


def frame_axes(axes: Axes, low: complex, high: complex) -> None:
    """Show at least a box, with x and y at one scale."""
    axes.update_datalim([(low.real, low.imag), (high.real, high.imag)])
    axes.margins(0)
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()


def label_plane(axes: Axes, unit: str) -> None:
    axes.set(xlabel=labelled("x", unit), ylabel=labelled("y", unit))
