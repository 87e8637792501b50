"""The figures of a result, as files."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from linkwright.design.synthesis.synthesize import Synthesis
from linkwright.errors import InputError
from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.cams.cam import Cam
from linkwright.results.compare.agreement import Agreement
from linkwright.results.result import Result, ResultOrFile
from linkwright.views.plots import statics
from linkwright.views.plots.candidates import plot_candidates
from linkwright.views.plots.charts import chart_of
from linkwright.views.plots.comparisons import compared_columns, comparison_drawing, overlay_drawing
from linkwright.views.plots.datasets import abscissa_of, dataset_drawings
from linkwright.views.plots.histories import chart_drawing
from linkwright.views.plots.layout import Abscissa
from linkwright.views.plots.modes import frequency_drawing, input_of, shape_drawing
from linkwright.views.plots.parts.bars import bar_drawing, bars_of
from linkwright.views.plots.parts.bearings import bearing_drawing, bearing_loads
from linkwright.views.plots.parts.cams import cam_drawing
from linkwright.views.plots.parts.orbits import orbit_drawing
from linkwright.views.plots.plane import centrode_drawing, centrodes_of, linkage_drawing
from linkwright.views.plots.topics import Topic, topics_of
from linkwright.views.reading import opened, warning_of
from linkwright.views.saving import Drawing, format_of, save_drawings
from linkwright.views.style import readable

Maker = Callable[[], Drawing | None]


def plot(
    result: ResultOrFile | Agreement | Synthesis,
    path: str | os.PathLike[str],
    *,
    only: str | Sequence[str] = (),
    against: str | None = None,
    format: str | None = None,
) -> list[Path]:
    """Draw the figures that a result calls for, in the scenario's units, and return the files written.

    A `path` that ends in .png, .svg or .pdf is one file that all figures share. Any other is a folder, which gets
    a file of `format` (default png) for each. `only` names figures, such as "forces", or datasets, such as
    "links/rocker/angle". `against` is "time", "input" (the first motor's angle) or a dataset.

    What `compare` returns is drawn as its overlay, and what `synthesize` returns as its candidates.
    """
    if isinstance(result, Synthesis | Agreement):
        if only or against:
            what = "synthesis" if isinstance(result, Synthesis) else "comparison"
            raise InputError(f"a {what} has one figure. Drop `only` and `against`")
        if isinstance(result, Synthesis):
            return plot_candidates(result, Path(path), format)
        return save_drawings([overlay_drawing(result)], Path(path), format)
    (result, kind), path, only = opened(result), Path(path), [only] if isinstance(only, str) else list(only)
    format_of(path, format)
    if kind == "sweep":
        from linkwright.views.plots.sweeps.plot import plot_sweep

        return plot_sweep(result, path, only=only, against=against, format=format)
    return save_drawings(drawings_of(result, kind, only, against), path, format, [result._file])


def drawings_of(result: Result, kind: str, only: Sequence[str], against: str | None) -> list[Drawing]:
    if kind == "modes":
        if against not in (None, "input", "angle"):
            raise InputError("does not apply to modes, which are drawn against the input. Drop it", "against")
        abscissa = input_of(result)
        makers: dict[str, Maker] = {
            "frequencies": partial(frequency_drawing, result),
            "shapes": partial(shape_drawing, result),
        }
    elif kind == "statics":
        if against not in (None, "input", "angle"):
            raise InputError("does not apply to statics, which is drawn against its input. Drop it", "against")
        abscissa = statics.input_of(result)
        makers = {"holding": partial(statics.holding_drawing, result), "forces": partial(statics.joint_drawing, result)}
    else:
        abscissa = abscissa_of(result, against)
        makers = _run_makers(result, abscissa)
    drawings = []
    cams = mechanism_of(result.scenario).all(Cam) if kind != "modes" else ()
    for name in dict.fromkeys(only or [*makers, *["cams"] * bool(cams)]):
        if name == "cams" and cams:
            drawings += [cam_drawing(cam, result.scenario.display_units) for cam in cams]
        elif name not in makers:
            drawings += dataset_drawings(result, name, abscissa, makers)
        elif drawing := makers[name]():
            drawings.append(drawing)
        elif only:
            raise InputError(f"has no '{name}' to draw. Name another figure, or a dataset", file=result._file)
    prefix, warning = readable(result.scenario.name, 48), warning_of(result)
    return [
        drawing._replace(title=f"{prefix}: {drawing.title}" if prefix else drawing.title, warning=warning)
        for drawing in drawings
    ]


def _run_makers(result: Result, against: Abscissa) -> dict[str, Maker]:
    """How to make each figure of a run. None is read until it is asked for."""

    def charted(name: str, topic: Topic) -> Drawing:
        return chart_drawing(
            name, topic.title, [chart_of(result, plan, against.one_way) for plan in topic.plans], against
        )

    def centrodes() -> Drawing | None:
        return centrode_drawing(result, found) if (found := list(centrodes_of(result))) else None

    def bearings() -> Drawing | None:
        return bearing_drawing(result, loads) if (loads := bearing_loads(result)) else None

    def bars() -> Drawing | None:
        return bar_drawing(result, names) if (names := bars_of(result)) else None

    def comparisons() -> Drawing | None:
        return comparison_drawing(result, groups) if (groups := compared_columns(result)) else None

    topics: dict[str, Maker] = {name: partial(charted, name, topic) for name, topic in topics_of(result).items()}
    return {
        "linkage": partial(linkage_drawing, result),
        **topics,
        "bearings": bearings,
        "orbits": partial(orbit_drawing, result),
        "bars": bars,
        "centrodes": centrodes,
        "comparisons": comparisons,
    }
