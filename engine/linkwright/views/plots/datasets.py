"""Figures of datasets that the user names by path."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.figure import FigureBase

from linkwright.errors import InputError, suggestion
from linkwright.mechanism.build import mechanism_of
from linkwright.numerics.compiled import Floats
from linkwright.results.datasets import lies_under, parts_of, series_of, unread
from linkwright.results.result import Result
from linkwright.results.storage.hdf5 import axis_path
from linkwright.results.summary.peaks import coordinate_history, input_history
from linkwright.views.plots.charts import Plan, Source, chart_of
from linkwright.views.plots.histories import chart_drawing
from linkwright.views.plots.layout import Abscissa, label_abscissa, legend_above
from linkwright.views.plots.topics import components
from linkwright.views.reading import Reduction, full_path, history, largest, magnitude
from linkwright.views.roles import link_colors
from linkwright.views.saving import Drawing
from linkwright.views.style import COLORS, STRESS_COLORS, labelled, readable
from linkwright.views.thinning import peak_rows

_RIGID = ("physics", "analytic")
_PARTS: dict[str, Reduction] = {"x": lambda xy: xy[:, 0], "y": lambda xy: xy[:, 1], "magnitude": magnitude}
_CHARTS_A_FIGURE, _MOST_FIGURES, _MAP_COLUMNS = 6, 24, 1000
_MOST_TURNS = 2.0005  # two, with room for rounding: a longer run reads better against time


def _short(path: str) -> str:
    """A rigid solver's dataset without the solver."""
    head, _, tail = path.partition("/")
    return tail if head in _RIGID else path


def _matches(result: Result, pattern: str, others: Iterable[str]) -> tuple[list[str], str]:
    """The paths at or under a pattern, and the part of a vector that it asks for. They name a solver if it does."""
    stem = pattern.strip("/")
    paths = list(result if stem.startswith(_RIGID) else dict.fromkeys(map(_short, result)))
    vector = re.fullmatch(r"(.+)[/.](x|y|magnitude)", stem)
    for wanted, part in [(stem, ""), *([(vector[1], vector[2])] if vector else [])]:
        found = [path for path in paths if lies_under(path, wanted)]
        if found := [path for path in found if not part or _dims(result, path) == ("time", "xy")]:
            return found, part
    hint = suggestion(stem, paths if "/" in stem else [*others, *(path for path in paths if "/" not in path)])
    raise InputError(f"has nothing called '{pattern}'. {hint}", file=result._file)


def _dims(result: Result, path: str) -> tuple[str, ...]:
    return unread(result, full_path(result, path)).dims


def _words(leaf: str) -> str:
    return leaf.replace("_", " ").capitalize()


def natural_input(result: Result) -> tuple[Floats, str] | None:
    """The input and its unit, if plots read best against it: a steady stroke, or up to two steady turns."""
    found = input_history(result)
    return found if found and (found[1] == "m" or np.ptp(found[0]) < _MOST_TURNS * math.tau) else None


def abscissa_of(result: Result, against: str | None) -> Abscissa:
    """Time, the first motor's angle or position ("input"), or any history."""
    drives = mechanism_of(result.scenario).drives
    if against is None:
        against = "input" if natural_input(result) else "time"
    if against in ("input", "angle"):
        if not drives:
            raise InputError("there is no motor, so no input. Use time, or a path such as links/NAME/angle", "against")
        values, si = coordinate_history(result, drives[0].coordinate), drives[0].coordinate.unit
        name = "input position" if drives[0].coordinate.linear else "input angle"
    else:
        paths, part = _matches(result, against, ["input"])
        if len(paths) > 1 or not (part or _dims(result, paths[0]) == ("time",)):
            remedy = "Name one dataset, and add /x or /y to a vector"
            raise InputError(f"'{against}' is not one number at each time. {remedy}", "against")
        path = full_path(result, paths[0])
        name = f"{unread(result, path).long_name} {part}".strip()
        values, si = history(result, path, _PARTS.get(part, np.asarray)), result.units(path)
    scale, unit = result.scenario.display_units.shown(si)
    return Abscissa(name[:1].upper() + name[1:], unit, scale * values)


def dataset_drawings(result: Result, pattern: str, against: Abscissa, others: Iterable[str]) -> list[Drawing]:
    """Figures of all that lies at or under a path. Histories of one kind share a chart."""
    paths, part = _matches(result, pattern, others)
    kinds, drawings = dict[tuple[str, str], list[str]](), []
    for path in paths:
        dims, full = _dims(result, path), full_path(result, path)
        if dims in (("time",), ("time", "xy")):
            kinds.setdefault((path.rpartition("/")[2], result.units(full)), []).append(path)
        elif 1 <= len(dims) <= 2 and result.units(full) and (len(paths) == 1 or dims != (path.rpartition("/")[2],)):
            timed = dims[0] == "time"
            drawings.append(_map_drawing(result, full) if timed else _profile_drawing(result, full))
    kinds = dict(sorted(kinds.items(), key=lambda kind: kind[0][1]))  # m, m/s, m/s^2: a quantity, then its rates
    plans = [_plan(result, f"{_words(leaf)} {part}".strip(), found, part) for (leaf, _), found in kinds.items()]
    if not plans and not drawings:
        raise InputError(
            f"'{pattern}' is a single value, text or has over two axes, so it makes no plot", file=result._file
        )
    if len(drawings) + len(plans) / _CHARTS_A_FIGURE > _MOST_FIGURES:
        raise InputError(f"'{pattern}' would make over {_MOST_FIGURES} figures. Name less", file=result._file)
    for start in range(0, len(plans), _CHARTS_A_FIGURE):
        charts = [chart_of(result, plan, against.one_way) for plan in plans[start : start + _CHARTS_A_FIGURE]]
        drawings.append(chart_drawing(pattern, pattern, charts, against, residuals=True))
    return drawings


def _plan(result: Result, title: str, paths: list[str], part: str) -> Plan:
    sources, colors = [], link_colors(mechanism_of(result.scenario))
    for path in paths:
        words = _short(path).split("/")
        label = " ".join(words[2 if words[0] == "elastic" else 1 : -1]) or words[-1]
        if _dims(result, path) == ("time", "xy") and not part:
            sources += components(label, path)
        else:
            color = colors.get(label, "") if "links" in words[:2] else ""
            sources.append(Source(label, [path], _PARTS.get(part, np.asarray), color))
    if len({source.color for source in sources} - {""}) < len(sources):
        sources = [source._replace(color="") for source in sources]
    return Plan(title, sources)


def _axis(result: Result, path: str, dim: str) -> Abscissa:
    series = series_of(result, axis_path(path, dim, result))
    if series.values.dtype.kind in "UO":
        return Abscissa(_words(dim), "", series.values)
    scale, unit = result.scenario.display_units.shown(series.units)
    return Abscissa(_words(dim), unit, scale * series.values)


def _map_drawing(result: Result, path: str) -> Drawing:
    """A dataset over time and station, as colors. Each column shows the largest value in its stretch of time."""
    time, stations = (_axis(result, path, dim) for dim in _dims(result, path))
    scale, unit = result.scenario.display_units.shown(result.units(path))
    size, times, columns, start = -(-len(time.values) // _MAP_COLUMNS), [], [], 0
    for part in parts_of(result, path):
        stretches = np.pad(part, ((0, -len(part) % size), (0, 0)), mode="edge").reshape(-1, size, part.shape[1])
        columns.append(np.take_along_axis(stretches, np.abs(stretches).argmax(axis=1)[:, None], axis=1)[:, 0])
        times.append(time.values[start : start + len(part) : size])
        start += len(part)
    values = scale * np.concatenate(columns).T
    peak, signed = largest(values) or 1.0, bool((values < 0).any())

    def draw(figure: FigureBase) -> None:
        axes = figure.add_subplot()
        look: dict[str, Any] = {"cmap": "RdBu_r" if signed else STRESS_COLORS, "vmin": -peak * signed, "vmax": peak}
        mesh = axes.pcolormesh(np.concatenate(times), stations.values, values, rasterized=True, **look)
        figure.colorbar(mesh, label=labelled(_words(path.rpartition("/")[2]), unit))
        axes.set(ylabel=labelled(stations.name, stations.unit), ylim=stations.values[[0, -1]])
        label_abscissa(axes, time, 8)

    return Drawing(path, path, (8.0, 4.5), draw)


def _profile_drawing(result: Result, path: str) -> Drawing:
    """A dataset against its own first axis, with a line for each entry of its second."""
    series = series_of(result, path)
    scale, unit = result.scenario.display_units.shown(series.units)
    along, *rest = (_axis(result, path, dim) for dim in series.dims)
    curves = scale * series.values.reshape(len(along.values), -1).T[: len(COLORS)]
    rows = peak_rows(list(curves), 4000)

    def draw(figure: FigureBase) -> None:
        axes = figure.add_subplot()
        lines = axes.plot(along.values[rows], curves[:, rows].T, marker="o" if len(rows) <= 40 else "", markersize=3)
        axes.set(ylabel=labelled(readable(_words(path.rpartition("/")[2]), 40), unit))
        axes.set_xlabel(labelled(along.name, along.unit))
        for second in rest:
            labels = [f"{value if isinstance(value, str) else f'{value:g}'} {second.unit}" for value in second.values]
            cut = f": the first {len(lines)} of {len(labels)}" if len(labels) > len(lines) else ""
            legend_above(axes, lines, labels[: len(lines)], 110, second.name + cut)

    return Drawing(path, path, (8.0, 4.5), draw)
