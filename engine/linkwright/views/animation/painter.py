"""Paints a film's frames, with their captions."""

from typing import Any, cast

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import HALF_DIGITS
from linkwright.scenario.schema.fields import Units
from linkwright.views.animation.film import Film
from linkwright.views.animation.video import Pixels
from linkwright.views.diagram.drawing import Diagram
from linkwright.views.style import ALERT, INK, MUTED, STRESS_COLORS, labelled, readable, round_below

_WIDTH, _MARGIN, _HEADER, _FOOTER = 7.2, 0.18, 0.42, 0.62  # in


def _decimals_of(times: Floats) -> int:
    """The decimals that tell one frame's time from the next."""
    step = np.diff(times).min(initial=times[-1] / 100)
    return int(np.clip(np.ceil(-np.log10(step or 1.0) - HALF_DIGITS), 0, 12))


class Painter:
    """Call it within `styled`. What stands still is drawn once."""

    def __init__(self, film: Film, units: Units, width: int, title: str, note: str, warning: str) -> None:
        box = film.scene.high - film.scene.low
        top = _HEADER + (0.32 if warning else 0)
        inner = float(np.clip((_WIDTH - 2 * _MARGIN) * box.imag / box.real, 1.6, 4.6))
        dpi = width / _WIDTH
        self._height = 2 * round((top + inner + _FOOTER) * dpi / 2) / dpi  # video needs even numbers of pixels
        self._figure = Figure(((width + 0.01) / dpi, self._height + 0.01 / dpi), dpi)
        self._canvas = cast(Any, FigureCanvasAgg(self._figure))  # its methods have no annotations
        self._film = film
        self._axes = self._figure.add_axes(self._box(_MARGIN, _FOOTER, _WIDTH - 2 * _MARGIN, inner), frameon=False)
        self._axes.set_axis_off()
        self._diagram = Diagram(self._axes, film.scene, peak_stress=film.peak_stress)
        self._write(_MARGIN, self._height - 0.3, readable(title, 58), size=11, weight="bold")
        self._write(_MARGIN, self._height - 0.42, readable(warning, 110, 2), size=8, color=ALERT, va="top")
        self._write(_MARGIN, 0.12, ". ".join(filter(None, (film.caption, note))), size=8.5, color=MUTED)
        self._clock = self._write(_WIDTH - _MARGIN, self._height - 0.3, "", size=11, ha="right")
        self._scale_bar(units)
        if film.peak_stress:
            self._stress_scale(units)
        first = next((i for i, shape in enumerate(film.scene.shapes) if len(shape.places) > 1), len(film.scene.shapes))
        self._moving = [*self._diagram.artists[first:], self._clock]
        for artist in self._moving:
            artist.set_animated(True)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self._figure.bbox)
        self._decimals, self._painted = _decimals_of(film.times), -1

    def __call__(self, frame: int) -> Pixels:
        if frame != self._painted:
            self._canvas.restore_region(self._background)
            self._diagram.show(frame)
            self._clock.set_text(f"{self._film.times[frame]:.{self._decimals}f} s")
            for artist in self._moving:
                self._figure.draw_artist(artist)
            self._painted = frame
        return np.array(self._canvas.buffer_rgba())

    def _box(self, left: float, bottom: float, width: float, height: float) -> tuple[float, float, float, float]:
        return left / _WIDTH, bottom / self._height, width / _WIDTH, height / self._height

    def _write(self, x: float, y: float, text: str, **look: Any) -> Text:
        return self._figure.text(x / _WIDTH, y / self._height, text, **look)

    def _scale_bar(self, units: Units) -> None:
        self._axes.apply_aspect()
        scale, unit = units.shown("m")
        per_inch = scale * float(np.ptp(self._axes.get_xlim())) / (_WIDTH - 2 * _MARGIN)
        length = round_below(1.2 * per_inch)
        x, y = _MARGIN + np.array([0, 0, 1, 1]) * length / per_inch, np.array([0.43, 0.38, 0.38, 0.43])
        self._figure.add_artist(Line2D(x / _WIDTH, y / self._height, color=INK, linewidth=0.8))
        self._write(x[-1] + 0.08, 0.36, f"{length:g} {unit}", size=8.5)

    def _stress_scale(self, units: Units) -> None:
        scale, unit = units.shown("Pa")
        colors = ScalarMappable(Normalize(0, scale * self._film.peak_stress), STRESS_COLORS)
        axes = self._figure.add_axes(self._box(_WIDTH - 2.1, 0.3, 1.8, 0.09))
        self._figure.colorbar(colors, axes, orientation="horizontal", ticks=MaxNLocator(4))
        self._write(_WIDTH - 2.1, 0.45, labelled("Stress", unit), size=8.5)
