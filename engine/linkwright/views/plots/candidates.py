"""The candidates of a synthesis: all of them over the targets, and each one's linkage at the first target."""

import math
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from numpy.typing import NDArray

from linkwright.design.synthesis.candidate import Candidate
from linkwright.design.synthesis.summary import largest_errors, title
from linkwright.design.synthesis.synthesize import Synthesis
from linkwright.views.saving import Drawing, save_drawings
from linkwright.views.style import COLORS, FAINT, INK, MUTED, labelled

_MOST_NUMBERED = 20  # with more targets, their numbers would hide them
_MARGIN = 0.2  # around the targets, as a share of their span
_OUTPUTS = {
    "rocker_angles": ("links/rocker/angle", "Rocker's turn", "rad"),
    "slider_positions": ("sliders/slider/position", "Slider's travel", "m"),
    "coupler_angles": ("links/coupler/angle", "Coupler's turn", "rad"),
}


def plot_candidates(found: Synthesis, path: Path, format: str | None = None) -> list[Path]:
    count = len(found.candidates)
    rows = 1 if count == 1 else 2 if count <= 6 else 3
    columns = math.ceil(count / rows)
    drawing = Drawing(
        "candidates",
        found.task.name or title(found),
        (5 + (4.5 if count == 1 else 3) * columns, max(4.8, 2.7 * rows)),
        partial(_draw, found, rows, columns),
        warning="Not met. " + "; ".join(f"{key}: {why}" for key, why in found.misses.items()) if found.misses else "",
    )
    return save_drawings([drawing], path, format)


def _draw(found: Synthesis, rows: int, columns: int, figure: FigureBase) -> None:
    grid = figure.add_gridspec(rows, columns + 1, width_ratios=[1.1 if rows == 1 else 1.7] + [1] * columns)
    overview = figure.add_subplot(grid[:, 0])
    (_draw_paths if found.task.synthesis.path else _draw_functions)(overview, found)
    for index, candidate in enumerate(found.candidates):
        axes, color = figure.add_subplot(grid[index // columns, 1 + index % columns]), COLORS[index % len(COLORS)]
        _draw_linkage(axes, found, candidate, color)
        errors = ", ".join(dict.fromkeys(largest_errors(candidate, units := found.task.display_units)))
        if candidate.deviation is not None and len(candidate.errors) == 1:
            errors = units.text(max(candidate.deviation, candidate.errors["path"].max()), "m", 3)
        twin = f", cognate of {candidate.cognate_of}" if candidate.cognate_of else ""
        angle = math.degrees(candidate.transmission_angle)
        axes.set_title(f"{index + 1}: {errors}, μ ≥ {angle:.0f}°{twin}", color=color, size=9)


def _places(found: Synthesis, candidate: Candidate, point: str) -> NDArray[np.float64]:
    return np.asarray(candidate.result[f"analytic/points/{point}/position"] * found.task.display_units.shown("m")[0])


def _draw_paths(axes: Axes, found: Synthesis) -> None:
    task, (scale, unit) = found.task.synthesis, found.task.display_units.shown("m")
    targets = np.array(task.path) * scale
    for index, candidate in enumerate(found.candidates):
        axes.plot(*_places(found, candidate, "P").T, color=COLORS[index % len(COLORS)], zorder=2 - index / 100)
    span = np.ptp(targets, axis=0).max()
    if task.outline:
        axes.plot(*(np.array(task.outline) * scale).T, color=INK, linestyle="--", linewidth=0.8, zorder=2.5)
    margin = _MARGIN * span + scale * max(candidate.deviation or 0.0 for candidate in found.candidates)
    if task.coupler_angles:
        for target, angle in zip(targets, task.coupler_angles, strict=True):
            tip = target + 0.12 * span * np.array([math.cos(angle), math.sin(angle)])
            axes.annotate("", tuple(tip), tuple(target), arrowprops={"arrowstyle": "->", "color": INK, "shrinkA": 0})
    _draw_targets(axes, targets)
    axes.ignore_existing_data_limits = True
    axes.update_datalim([targets.min(axis=0) - margin, targets.max(axis=0) + margin])
    axes.set_aspect("equal", "datalim")
    axes.set(title="The paths of P, and the targets", xlabel=labelled("x", unit), ylabel=labelled("y", unit))


def _draw_functions(axes: Axes, found: Synthesis) -> None:
    task, units = found.task.synthesis, found.task.display_units
    key = (task.given(*_OUTPUTS) or ["rocker_angles" if task.swing else "slider_positions"])[0]
    path, name, si = _OUTPUTS[key]
    (angle, angle_unit), (scale, unit) = units.shown("rad"), units.shown(si)
    travel = task.swing or task.stroke
    for index, candidate in enumerate(found.candidates):
        crank, output = candidate.result["analytic/links/crank/angle"], candidate.result[f"analytic/{path}"]
        output = output - (output.min() if travel else output[0])
        axes.plot((crank - crank[0]) * angle, output * scale, color=COLORS[index % len(COLORS)], zorder=2 - index / 100)
    if travel:
        for level in (0, travel * scale):
            axes.axhline(level, color=INK, linestyle="--", linewidth=0.8)
    else:
        wanted = np.array(getattr(task, key)) - getattr(task, key)[0]
        wanted = np.unwrap(wanted) if si == "rad" else wanted
        _draw_targets(axes, np.column_stack([found.candidates[0].crank_turns * angle, wanted * scale]))
    axes.set(title="The output, and the targets", xlabel=labelled("Crank's turn", angle_unit))
    axes.set_ylabel(labelled(name, unit))


def _draw_targets(axes: Axes, targets: NDArray[np.float64]) -> None:
    is_few = len(targets) <= _MOST_NUMBERED
    axes.plot(*targets.T, "o", color=INK, markerfacecolor="none", markersize=6 if is_few else 3, zorder=3)
    for number, target in enumerate(targets if is_few else targets[:1], start=1):
        if number == 1 or (target != targets[0]).any():
            axes.annotate(str(number), tuple(target), (5, 5), textcoords="offset points", size=8)


def _draw_linkage(axes: Axes, found: Synthesis, candidate: Candidate, color: str) -> None:
    task, scale = found.task.synthesis, found.task.display_units.shown("m")[0]
    tracks = {name: _places(found, candidate, name) for name in candidate.scenario.points}
    at = {name: track[0] for name, track in tracks.items()}
    for corners in filter(None, (task.pivot_region, task.crank_pivot, task.rocker_pivot)):
        (left, bottom), (right, top) = np.array(corners) * scale
        axes.fill([left, right, right, left], [bottom, bottom, top, top], color=FAINT, alpha=0.25, linewidth=0)
    for name in "AB":
        axes.plot(*tracks[name].T, color=FAINT, linewidth=0.8)
    if task.path:
        axes.plot(*tracks["P"].T, color=color, linewidth=0.9)
        axes.plot(*(np.array(task.path) * scale).T, ".", color=INK, markersize=3, zorder=3)
        axes.fill(*np.array([at[name] for name in "ABP"]).T, facecolor=(color, 0.18), edgecolor=color, linewidth=0.7)
    chain = [name for name in ("O2", "A", "B", "O4") if name in at]
    axes.plot(*np.array([at[name] for name in chain]).T, "o-", color=color, linewidth=2.2, markersize=4, mfc="white")
    for name, marker in {"O2": "^", "O4": "^"}.items() if "O4" in at else {"O2": "^", "B": "s"}.items():
        axes.plot(*at[name], marker, color=MUTED, markersize=9, zorder=1.5)
    for name, place in at.items():
        axes.annotate(name, tuple(place), (5, 4), textcoords="offset points", size=7.5, color=MUTED)
    axes.set_aspect("equal", "datalim")
    axes.margins(0.1)
    axes.locator_params(nbins=4)
