"""Chooses and saves the plots of a sweep."""

import math
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from linkwright.errors import InputError, suggestion
from linkwright.results.datasets import lies_under
from linkwright.results.result import Result
from linkwright.results.summary.sweep import verdict
from linkwright.results.sweeps.cases import Cases
from linkwright.views.plots.sweeps.figures import draw_figure
from linkwright.views.plots.sweeps.histories import draw_history
from linkwright.views.saving import Drawing, save_drawings

PANEL = 5.5, 3.4  # inches
_USUAL_PANELS, _MOST_PANELS = 6, 24
_USUAL_HISTORIES = "/mid_deflection", "/torque", "/position", "/angle", ""


def plot_sweep(
    result: Result, path: Path, *, only: Sequence[str] = (), against: str | None = None, format: str | None = None
) -> list[Path]:
    """Draw the main key figures and histories, or `only` those under some paths, `against` a varied key."""
    cases = Cases(result)
    if against is not None and against not in cases.keys:
        raise InputError(f"'{against}' was not varied. {suggestion(against, cases.keys)}", "against", result._file)
    usual = usual_paths(cases)
    groups = {name: usual[name] if name in usual else _named(cases, name) for name in only} or usual
    if not (groups := {name: paths for name, paths in groups.items() if paths}):
        raise InputError(
            f"has nothing to draw ({verdict(cases)}). Keep histories with --history, and see `linkwright info`",
            file=result._file,
        )
    return save_drawings([_drawing(cases, *group, against) for group in groups.items()], path, format, [result._file])


def usual_paths(cases: Cases) -> dict[str, list[str]]:
    """The figures and the histories that are drawn unasked."""
    scenario, names = cases.result.scenario, dict[str, str]()
    skipped = tuple(f"/points/{point}/" for point in scenario.ground.points)
    for tail in _USUAL_HISTORIES:
        for path in cases.histories:
            if path.endswith(tail) and path != "histories/time" and not any(part in path for part in skipped):
                names.setdefault(path.replace("/physics/", "/analytic/"), path)
    return {
        "figures": list(islice(cases.headlines(), _USUAL_PANELS)),
        "histories": list(names.values())[:_USUAL_PANELS],
    }


def _named(cases: Cases, pattern: str) -> list[str]:
    """The datasets at or under a pattern, which may leave out the groups before it."""
    known = [path for path in cases.figures + cases.histories if cases.result.units(path)]
    paths = [path for path in known if lies_under(f"/{path}", f"*/{pattern.lstrip('/')}")]
    if not paths:
        names = [path.partition("/")[2] for path in known]
        raise InputError(
            f"holds no figure or history '{pattern}'. {suggestion(pattern, names)}", file=cases.result._file
        )
    if len(paths) > _MOST_PANELS:
        raise InputError(f"'{pattern}' names {len(paths)} datasets, over the limit of {_MOST_PANELS}. Narrow it")
    return paths


def draw_panel(axes: Axes, cases: Cases, path: str, against: str | None = None) -> None:
    (draw_figure if path.startswith("figures/") else draw_history)(axes, cases, path, against)


def _drawing(cases: Cases, name: str, paths: list[str], against: str | None) -> Drawing:
    rows, columns = math.ceil(len(paths) / 2), min(len(paths), 2)

    def draw(panel: FigureBase) -> None:
        for index, path in enumerate(paths, start=1):
            draw_panel(panel.add_subplot(rows, columns, index), cases, path, against)

    flawed = not (cases.result.complete and cases.result.passed)
    title = f"{cases.result.scenario.name or 'Sweep'}: {name}"
    size = 2 * PANEL[0], max(rows * PANEL[1], 5 if columns == 1 else 0) + 0.5
    return Drawing(name, title, size, draw, *((verdict(cases), "") if flawed else ("", verdict(cases))))
