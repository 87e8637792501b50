"""Natural frequencies over the input, and mode shapes."""

import numpy as np
from matplotlib.figure import FigureBase
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from linkwright.mechanism.build import mechanism_of
from linkwright.results.datasets import series_of
from linkwright.results.result import Result
from linkwright.views.diagram.drawing import Diagram
from linkwright.views.diagram.poses import Bent, Poses, bent_places, turn_of
from linkwright.views.diagram.scene import ghosts_of, scene_of
from linkwright.views.plots.layout import WIDTH, Abscissa, grid_of, label_abscissa, legend_above, panels_of
from linkwright.views.reading import bars_under, planar
from linkwright.views.roles import link_colors
from linkwright.views.saving import Drawing
from linkwright.views.style import COLORS

_MOST_SHAPES = 6
_AMPLITUDE = 0.12  # of the longest link


def input_of(result: Result) -> Abscissa:
    series = series_of(result, "modes/input")
    scale, unit = result.scenario.display_units.shown(series.units)
    return Abscissa(series.long_name.capitalize(), unit, scale * series.values)


def frequency_drawing(result: Result) -> Drawing:
    against, frequencies = input_of(result), result["modes/frequency"]
    shown = frequencies[:, : len(COLORS)]

    def draw(figure: FigureBase) -> None:
        axes = figure.add_subplot()
        lines = axes.plot(against.values, shown, marker="o" if len(shown) < 3 else "")
        if (shown > 0).all() and shown.max() > 8 * shown.min():
            axes.set_yscale("log")
            axes.yaxis.set(
                major_locator=LogLocator(subs=(1, 2, 5)),
                major_formatter=StrMethodFormatter("{x:g}"),
                minor_formatter=NullFormatter(),
            )
        else:
            axes.set_ylim(bottom=0)
        axes.set_ylabel("Natural frequency (Hz)")
        label_abscissa(axes, against, 8)
        legend_above(axes, lines, [f"mode {mode + 1}" for mode in range(len(lines))], 110)

    note = f"The lowest {shown.shape[1]} of {frequencies.shape[1]} modes." if shown.shape != frequencies.shape else ""
    return Drawing("frequencies", "Natural frequencies", (8.0, 5.0), draw, note=note)


def _poses(result: Result, modes: int) -> Poses:
    """One frame for each mode, in the first pose."""
    mechanism = mechanism_of(result.scenario)
    gain, groups = _AMPLITUDE * mechanism.size, [f"modes/points/{name}" for name in mechanism.points]
    still = np.array([planar(result[f"{own}/position"])[:1] for own in groups])
    points = still + gain * np.array([planar(result[f"{own}/displacement"])[0, :modes] for own in groups])
    bars = dict[str, list[Bent]]()
    for own in bars_under(result, "modes/links").values():
        deflection = gain * result[f"{own}/deflection"][0, :modes]
        bars.setdefault(own.split("/")[2], []).append(Bent(bent_places(result, own, points, deflection), None))
    turns = [np.ones(modes, complex), *(turn_of(body, points) for body in mechanism.bodies[1:])]
    return Poses(mechanism, points, still, np.array(turns), bars, {}, {})


def shape_drawing(result: Result) -> Drawing:
    frequencies, against = result["modes/frequency"][0, :_MOST_SHAPES], input_of(result)
    poses = _poses(result, len(frequencies))
    scene = scene_of(poses, ghosts_of(poses), bare=True, colors=link_colors(poses.mechanism))
    down, across = grid_of(len(frequencies))

    def draw(figure: FigureBase) -> None:
        for mode, axes in enumerate(panels_of(figure, len(frequencies))):
            Diagram(axes, scene).show(mode)
            axes.set_title(f"Mode {mode + 1}: {frequencies[mode]:.5g} Hz")
            axes.set_axis_off()

    box = scene.high - scene.low
    size = WIDTH, 0.8 + down * (0.4 + float(np.clip(WIDTH / across * box.imag / box.real, 1.2, 4.5)))
    note = f"{against.name} {against.values[0]:.4g} {against.unit}. Amplitudes are arbitrary; gray is undeformed."
    return Drawing("shapes", "Mode shapes", size, draw, note=note)
