"""What `statics` and `info` say about a static result."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from linkwright.numerics.compiled import Floats, Indices
from linkwright.results.datasets import series_of
from linkwright.results.result import Result
from linkwright.results.summary.answers import Answer, title_of
from linkwright.results.summary.plain import plain
from linkwright.results.summary.run import check_figures, closing_lines
from linkwright.tables.aligned import aligned, decimals
from linkwright.units.notation import number, typeset

_FIGURES = "figures/statics/"
NOISE = 1e-8  # of the largest value in the same units
_SLIGHTEST_ANGLE = 1e-6  # rad: how closely an extreme at a corner is found
_MOST_JOINTS = 8
_THINNING = 5  # rows of the result to each that is printed, unless a step is stated
_KILO = 10_000  # newtons or newton-metres, from which a column is in thousands
_ROUND = 1e-6  # of a printed step: a row this near a multiple is on it


def figures(result: Result) -> dict[str, Any]:
    """The whole answer as JSON's types, in SI units."""
    stability = zip(*(result.get(f"equilibria/{leaf}", ()) for leaf in ("pose", "stiffness", "stability")), strict=True)
    return {
        "name": result.scenario.name,
        "complete": result.complete,
        "passed": result.passed,
        "over": input_name(result),
        "input": plain(result["input"]),
        "values": {p.removeprefix("analytic/"): plain(result[p]) for p in result if p.startswith("analytic/")},
        "equilibria": [dict(zip(("input", "stiffness", "stability"), plain(own), strict=True)) for own in stability],
        "neutral": plain(_stretches(result, "neutral")),
        "sticking": plain(_stretches(result, "sticking")),
        "figures": {path: plain(result[path]) for path in result if path.startswith("figures/")},
        "checks": check_figures(result),
        "notes": result.notes,
    }


def input_name(result: Result) -> str:
    return series_of(result, "input").long_name


def _stretches(result: Result, group: str) -> list[tuple[float, float]]:
    return list(zip(result.get(f"{group}/start", ()), result.get(f"{group}/end", ()), strict=True))


def answered(result: Result) -> list[str]:
    """The paths under /analytic of what was asked: ratios, holding efforts and their bounds, and pressures."""
    leaves = [path.removeprefix(_FIGURES).split("/") for path in result if path.startswith(_FIGURES)]
    extremes = ["/".join([*part, leaf[4:]]) for *part, leaf in leaves if leaf.startswith(("min_", "max_"))]
    groups = ("ratios", "hand", "holding", "motors", "cylinders")
    found = {path: groups.index(group) for path in extremes if (group := path.partition("/")[0]) in groups}
    held = [path for path in found if result[f"analytic/{path}"].any() or not path.startswith("cylinders/")]
    return sorted(held, key=lambda path: (found[path], path.rpartition("/")[0], "_" in path.rpartition("/")[2], path))


def title(result: Result, path: str) -> str:
    """Of the part that a dataset belongs to."""
    table = result.scenario.statics
    if path.startswith("hand/") and table:
        way = "along its path" if table.direction is None else f"toward {_degrees(table.direction)}"
        return f"Hand at {table.hand}, {way}"
    return title_of(result.scenario, path.rpartition("/")[0])


def _degrees(angle: float) -> str:
    return f"{number(round(math.degrees(angle), 2), 6)}°"


def _place(result: Result, value: float) -> str:
    if result.units("input") == "rad":
        return _degrees(value)
    scale, unit = result.scenario.display_units.shown("m")
    return f"{number(0.0 if abs(value) < NOISE * np.ptp(result['input']) else scale * value)} {unit}"


class _Words:
    """Values as text, with zero for what is only rounding."""

    def __init__(self, result: Result) -> None:
        self._result = result
        sizes = [np.abs(result[path]) for path in result if path.startswith("analytic/") and result.units(path) == "N"]
        self._force = max((float(size.max(initial=0, where=np.isfinite(size))) for size in sizes), default=0.0)
        places = [result[path] for path in result if path.startswith("analytic/points/")]
        self._size = float(np.ptp(np.concatenate(places), axis=0).max())

    def cleaned(self, values: Any, si: str) -> Any:
        floor = NOISE * self._force * {"N": 1.0, "N*m": self._size, "Pa": self._size**-2}.get(si, 0.0)
        floor = _SLIGHTEST_ANGLE if si == "rad" else floor
        return np.where(np.abs(values) < floor, 0.0, values)

    def __call__(self, value: float, si: str) -> str:
        if not math.isfinite(value):
            return "indeterminate" if math.isnan(value) else "unbounded"
        return self._result.scenario.display_units.written(float(self.cleaned(value, si)), si)


def sections(result: Result) -> dict[str, list[Answer]]:
    """By title: what was asked, the equilibria, the other parts, and the joints."""
    found, words, single = dict[str, list[Answer]](), _Words(result), len(result["input"]) == 1

    def add(heading: str, label: str, figure: str) -> None:
        value, si = float(result[_FIGURES + figure]), result.units(_FIGURES + figure)
        place = float(result[f"figure_inputs/statics/{figure}"])
        where = "" if single or math.isnan(place) else f"at {_place(result, place)}"
        if all(label != answer.label for answer in found.setdefault(heading, [])):
            found[heading].append(Answer(label, words(value, si), where))

    asked = answered(result)
    for part, _, leaf in (path.rpartition("/") for path in asked):
        ends = [end for end in ("min", "max") if f"{_FIGURES}{part}/{end}_{leaf}" in result]
        bound, _, effort = leaf.rpartition("_")
        for end in ends[:1] if single else ends:
            label = f"{end} {effort}, with friction" if bound else leaf if single else f"{end} {leaf}"
            add(title(result, f"{part}/{leaf}"), label, f"{part}/{end}_{leaf}")
    if "equilibria/pose" in result:
        driven = not all(motor.prescribed for motor in result.scenario.motors.values())
        found["Equilibrium" + ", under the stated efforts" * driven] = list(_equilibria(result))
    others = [path.removeprefix(_FIGURES).rpartition("/") for path in result if path.startswith(_FIGURES)]
    done, joints = {"equilibria", *(path.rpartition("/")[0] for path in asked)}, {}
    for part, _, leaf in others:
        (group, _, name), (end, _, what) = part.partition("/"), leaf.replace("_", " ").partition(" ")
        if group in ("joints", "sliders"):
            if words.cleaned(result[f"{_FIGURES}{part}/{leaf}"], "N"):
                joints[f"{part}/{leaf}"] = f"{what} {'at' if group == 'joints' else 'on'} {name}"
        elif group == "stops" and not result[f"{_FIGURES}{part}/{leaf}"]:
            continue
        elif part not in done and group not in ("loads", "motors", "cylinders") and not (single and end == "max"):
            add(title_of(result.scenario, part), what if single else f"{end} {what}", f"{part}/{leaf}")
    for figure in sorted(joints, key=lambda own: -np.nan_to_num(result[_FIGURES + own]))[:_MOST_JOINTS]:
        add("Joints" if single else "Peaks in the joints", joints[figure], figure)
    return found


def _equilibria(result: Result) -> Iterator[Answer]:
    poses = (result[f"equilibria/{leaf}"] for leaf in ("pose", "stability", "stiffness"))
    for value, stability, stiffness in zip(*poses, strict=True):
        yield Answer(str(stability), f"at {_place(result, value)}", "against a stop" * math.isinf(stiffness))
    everywhere = any("balanced in every pose" in note for note in result.notes)
    stretches = {"neutral": [] if everywhere else _stretches(result, "neutral")}
    stretches["held by friction"] = _stretches(result, "sticking")
    for words, found in stretches.items():
        yield from (Answer(words, f"from {_place(result, start)} to {_place(result, end)}") for start, end in found)
    if not len(result["equilibria/pose"]) and not any(stretches.values()):
        yield Answer("in every pose" if everywhere else "none in this range", "")


def shown(result: Result, si: str, values: Floats) -> tuple[float, str]:
    """The factor and the unit of a column or an axis."""
    scale, unit = (180 / math.pi, "deg") if si == "rad" else result.scenario.display_units.shown(si)
    large = np.abs(values).max(initial=0, where=np.isfinite(values)) >= _KILO
    return (scale / 1000, f"k{unit}") if unit in ("N", "N*m") and large else (scale, unit)


def _printed_rows(result: Result) -> Indices:
    """Unless a step is stated: every fifth round one, and the extremes of a curve whose peak would not show in them."""
    inputs, table = result["input"], result.scenario.statics
    if not table or table.step is not None or len(inputs) <= 3:
        return np.arange(len(inputs))
    steps = inputs / np.diff(inputs).max() / _THINNING
    rows = np.union1d(np.flatnonzero(np.abs(steps - np.round(steps)) < _ROUND), [0, len(inputs) - 1])
    curves = [_Words(result).cleaned(result[f"analytic/{p}"], result.units(f"analytic/{p}")) for p in answered(result)]
    hidden = [own for own in curves if np.isfinite(own).all() and np.ptp(own[rows]) < np.ptp(own) / 2]
    return np.union1d(rows, [row for own in hidden for row in (own.argmin(), own.argmax())]).astype(np.int64)


def table_rows(result: Result) -> list[tuple[str, ...]]:
    """What was asked, against the input: two rows of headings, and a row for each round step."""
    rows = _printed_rows(result)
    columns, words = [], _Words(result)
    for path in ["input", *(f"analytic/{path}" for path in answered(result))]:
        values, si = result[path][rows], result.units(path)
        scale, unit = shown(result, si, values)
        *groups, leaf = path.split("/")
        label = f"{groups[-1]} {leaf.replace('_', ' ')}" if groups else input_name(result)
        values = scale * words.cleaned(values, si)
        cells = [number(round(value, 9), 5) for value in values] if path == "input" else decimals(values, 4)
        columns.append([label, typeset(unit), *cells])
    return list(zip(*columns, strict=True))


def heading(result: Result) -> str:
    first, last = (_place(result, value) for value in result["input"][[0, -1]])
    table = result.scenario.statics
    where = f"from {first} to {last}" if len(result["input"]) > 1 else f"at {first}"
    return f"{input_name(result)} {where}{', counted from the start' if table and table.relative else ''}"


def lines(result: Result, checks: bool = False) -> list[str]:
    """The summary in the user's units."""
    text = [f"{result.scenario.name or 'Statics'}: {heading(result)}"]
    for own, rows in sections(result).items():
        text += ["", own, *aligned(rows)]
    if len(result["input"]) > 1:
        text += ["", *aligned(table_rows(result), str.rjust)]
    return text + closing_lines(result, checks)
