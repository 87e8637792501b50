"""The orbit of each loose pin in its bore."""

from typing import Any

import numpy as np
from matplotlib.figure import FigureBase

from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.joints.pin import Pin
from linkwright.numerics.compiled import Vectors
from linkwright.results.result import Result
from linkwright.results.summary.peaks import rigid_group
from linkwright.views.plots.layout import grid_of
from linkwright.views.reading import history, planar
from linkwright.views.saving import Drawing
from linkwright.views.style import ALERT, COLORS, INK, MUTED, labelled, readable
from linkwright.views.thinning import thinned_path

_MOST_PINS = 6
_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 181))


def orbit_drawing(result: Result) -> Drawing | None:
    pins = [(pin, pin.clearance) for pin in mechanism_of(result.scenario).all(Pin) if pin.clearance][:_MOST_PINS]
    if not pins:
        return None
    (down, across), (scale, unit) = grid_of(len(pins)), result.scenario.display_units.shown("m")

    def draw(figure: FigureBase) -> None:
        for index, (pin, clearance) in enumerate(pins, start=1):
            orbit = history(result, f"{rigid_group(result)}/{pin.path}/eccentricity", planar)
            axes: Any = figure.add_subplot(down, across, index)
            _draw_orbit(axes, scale * orbit, scale * clearance.gap.upper)
            apart = result.get(f"figures/{pin.path}/share_out_of_contact")
            axes.set_title(readable(pin.name, 24) + ("" if apart is None else f": {float(apart):.0%} out of contact"))
            axes.set(xlabel=labelled("Eccentricity x", unit), ylabel=labelled("y", unit), aspect="equal")

    note = "The pin's center less the bore's. Dots are samples in contact, beyond the circle of the clearance."
    return Drawing("orbits", "Pin orbits", (max(4.4 * across, 7.0), 0.9 + 4.4 * down), draw, note=note)


def _draw_orbit(axes: Any, orbit: Vectors, clearance: float) -> None:
    path, pressed = thinned_path(orbit), thinned_path(orbit[np.abs(orbit) > clearance])
    axes.plot(clearance * _CIRCLE.real, clearance * _CIRCLE.imag, color=MUTED, linestyle="--", linewidth=1)
    axes.plot(path.real, path.imag, color=COLORS[0], linewidth=0.8)
    axes.plot(pressed.real, pressed.imag, ".", color=ALERT, markersize=3)
    axes.locator_params(nbins=4)  # a clearance in inches or meters has long labels
    axes.plot(orbit[0].real, orbit[0].imag, "o", color=INK, markersize=4)
