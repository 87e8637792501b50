"""A cam's own figure: its program over a turn, its pressure angle and curvature, and its profile."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.lifts import AT_A_CORNER
from linkwright.numerics.compiled import Floats
from linkwright.scenario.schema.fields import Units
from linkwright.views.diagram.drawing import label_plane
from linkwright.views.diagram.wheels import CIRCLE
from linkwright.views.plots.layout import WIDTH, Abscissa, label_abscissa, legend_above
from linkwright.views.saving import Drawing
from linkwright.views.style import ALERT, COLORS, FAINT, INK, MUTED, labelled, readable

_ORDERS = ("Displacement", ""), ("Velocity", "/rad"), ("Acceleration", "/rad^2"), ("Jerk", "/rad^3")
_STEPS = 1440
_LABELS = {"profile": "profile", "pitch": "pitch curve", "outer": "outer wall"}


def cam_drawing(cam: Cam, units: Units) -> Drawing:
    corners = (cam.lift.corners - cam.sketched) % math.tau
    before = (corners - 2 * AT_A_CORNER * math.tau) % math.tau  # so that a jump is drawn upright
    turned = np.unique(np.r_[np.linspace(0, math.tau, _STEPS, endpoint=False), corners, before])
    against = Abscissa(f"Turn of the cam{', clockwise' * (cam.sense < 0)}", "deg", np.degrees(turned))
    contact, (scale, unit), (per_meter, length) = (
        cam.contact_at(cam.sketched + turned),
        *map(units.shown, (cam.followed.unit, "m")),
    )

    def chart(axes: Axes, title: str, unit: str, values: Floats, lowest: bool) -> None:
        axes.axhline(0, color=FAINT, linewidth=0.8)
        axes.plot(against.values, values, color=COLORS[0], linewidth=1.3)
        label_abscissa(axes, against, 8)
        axes.set(ylabel=labelled(title, unit).replace(" (", "\n("), xlim=(0, 360))
        if not lowest:
            axes.set_xlabel("")

    def draw(figure: FigureBase) -> None:
        grid = figure.add_gridspec(4, 2)
        for row, ((title, per), values) in enumerate(zip(_ORDERS, cam.motion_at(turned), strict=True)):
            chart(figure.add_subplot(grid[row, 0]), title, unit + per, scale * values, row == 3)
        _draw_profile(figure.add_subplot(grid[:2, 1]), cam, turned, per_meter, length)
        chart(
            axes := figure.add_subplot(grid[2, 1]), "Pressure angle", "deg", np.degrees(contact.pressure_angle), False
        )
        if cam.follower.roller is not None:
            axes.axhline(math.degrees(cam.table.max_pressure_angle), color=ALERT, linewidth=0.8, linestyle="--")
        curvature = cam.follower.curvature(contact) / per_meter
        chart(figure.add_subplot(grid[3, 1]), "Curvature", f"1/{length}", curvature, True)

    note = "Rates are per radian of the cam: at a steady ω, multiply them by ω, ω² and ω³. Convex is positive."
    return Drawing(f"cam_{cam.name}", f"Cam {readable(cam.name, 30)}", (WIDTH, 8.6), draw, note=note)


def _draw_profile(axes: Axes, cam: Cam, turned: Floats, scale: float, unit: str) -> None:
    """In the cam's own axes."""
    curves = cam.curves(cam.sketched + np.append(turned, 0.0))
    lines = {
        _LABELS[name]: (curve, MUTED if name == "pitch" else COLORS[0], "--" if name == "pitch" else "-")
        for name, curve in curves.items()
    }
    lines["base circle"] = cam.design.base_radius() * CIRCLE, MUTED, ":"
    handles = [
        axes.plot(scale * curve.real, scale * curve.imag, color=color, linestyle=style, linewidth=1.1)[0]
        for curve, color, style in lines.values()
    ]
    start = scale * curves["profile"][0]
    handles += axes.plot(start.real, start.imag, "o", color=INK, markersize=4)
    axes.plot(0, 0, "+", color=INK)
    axes.set_aspect("equal", adjustable="datalim")
    label_plane(axes, unit)
    legend_above(axes, handles, [*lines, "contact at 0°"], 80)
