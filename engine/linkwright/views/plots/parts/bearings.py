"""Polar load diagrams: the force on each bearing, in the axes of the link that holds it."""

from typing import Any

import numpy as np
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.joints.pin import Pin
from linkwright.numerics.compiled import Vectors
from linkwright.results.result import Result
from linkwright.results.summary.peaks import input_history, is_noise, rigid_group
from linkwright.views.plots.layout import grid_of
from linkwright.views.reading import history, largest, planar
from linkwright.views.saving import Drawing
from linkwright.views.style import COLORS, INK, labelled, readable
from linkwright.views.thinning import thinned_path

_MOST_BEARINGS = 6
_LABEL_ANGLES = (65, 115, 245, 295)  # degrees: steep enough for the scale's numbers to clear each other
_MARKS = 8  # along each curve, evenly spaced in time
_APART = 0.12  # of the peak force: marks nearer than this to an earlier one would hide its label


def bearing_loads(result: Result) -> dict[tuple[str, str], Vectors]:
    """By pin and link, the largest loads. The link is the ground where the pin is fixed, and else the last there."""
    group, loads = rigid_group(result), dict[tuple[str, str], Vectors]()
    for pin in mechanism_of(result.scenario).all(Pin):
        link = "ground" if "ground" in pin.reactions else next(reversed(pin.reactions), "")
        if (path := f"{group}/{pin.path}/{link}/force") in result:
            angle = 0.0 if link == "ground" else history(result, f"{group}/links/{link}/angle")
            force = history(result, path, planar) * np.exp(-1j * angle)
            if not is_noise(result, largest(force), "N"):
                loads[pin.name, link] = force
            if len(loads) > _MOST_BEARINGS:
                del loads[min(loads, key=lambda key: largest(loads[key]))]
    return loads


def bearing_drawing(result: Result, loads: dict[tuple[str, str], Vectors]) -> Drawing:
    (down, across), time, units = grid_of(len(loads)), result["time"], result.scenario.display_units
    (scale, unit), rows = units.shown("N"), np.unique(np.arange(_MARKS) * (len(time) - 1) // _MARKS)
    values, si = input_history(result) or (time, "s")
    marks = [f"{np.degrees(values[row]):.0f}°" if si == "rad" else units.written(values[row], si, 3) for row in rows]

    def draw(figure: FigureBase) -> None:
        for index, ((pin, link), force) in enumerate(loads.items(), start=1):
            axes: Any = figure.add_subplot(down, across, index, projection="polar")
            curve, shown = scale * thinned_path(force), list[complex]()
            axes.plot(np.angle(curve), np.abs(curve), color=COLORS[0])
            for mark, place in zip(marks, scale * force[rows], strict=True):
                if np.isfinite(place) and all(abs(place - other) > _APART * largest(curve) for other in shown):
                    shown.append(place)
                    axes.plot(np.angle(place), abs(place), "o", color=INK, markersize=3)
                    axes.annotate(mark, (np.angle(place), abs(place)), (3, 3), textcoords="offset points", fontsize=8)
            axes.set_title(labelled(readable(f"{pin} on {link}", 36), unit), loc="center")
            axes.set_thetagrids([0, 90, 180, 270], ["x", "y", "", ""])
            axes.set_rlim(0, 1.1 * largest(curve))
            axes.set_rticks(MaxNLocator(3, prune="both").tick_values(0, 1.1 * largest(curve)))
            axes.set_rlabel_position(
                min(_LABEL_ANGLES, key=lambda a: np.nanmax((curve * np.exp(-1j * np.radians(a))).real))
            )

    note = "The pin's force on the link, in that link's own axes. Dots mark the input."
    return Drawing("bearings", "Bearing loads", (max(3.7 * across, 5.0), 0.8 + 3.7 * down), draw, note=note)
