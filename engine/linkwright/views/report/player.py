"""The numbers that a report's script draws, within a budget that keeps the page small."""

import base64
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import ArrayLike

from linkwright.mechanism.build import mechanism_of
from linkwright.numerics.precision import TINY
from linkwright.results.result import Result
from linkwright.units.notation import typeset
from linkwright.views.animation.film import Film, film_of, pace_of, slowdown
from linkwright.views.diagram.shapes import Scene, Shape
from linkwright.views.plots.charts import Chart, chart_of
from linkwright.views.plots.datasets import natural_input
from linkwright.views.plots.topics import topics_of
from linkwright.views.style import STRESS_COLORS, round_below
from linkwright.views.thinning import even_rows

# In 32-bit numbers, each of which takes 5⅓ bytes of the page.
_FILM_BUDGET, _CHART_BUDGET = 450_000, 700_000
_MOST_FRAMES = 20_000
_VIEW = 1000  # the width of the picture in its own coordinates
_JUMP = np.radians(45)  # between frames: with more, the motion cannot be followed
_FIRST = ("elastic", "forces")  # the topics that hold the answer
_SHORTEST = 3.0  # s of playback


def player_data(result: Result) -> dict[str, Any]:
    time, units = result["time"], result.scenario.display_units
    film, pace = _affordable_film(result), pace_of(result)
    span, scene = float(time[-1] - time[0]) or 1.0, film.scene
    zoom, (scale, unit) = _VIEW / (scene.high - scene.low).real, units.shown("m")
    ruler = round_below(scale * _VIEW / zoom / 6)
    found = sorted(topics_of(result).items(), key=lambda item: [*_FIRST, item[0]].index(item[0]))
    topics = {topic.title: [chart_of(result, plan) for plan in topic.plans] for _, topic in found}
    columns = sum(2 + len(chart.curves) * (1 + chart.compared) for charts in topics.values() for chart in charts)
    rows = _CHART_BUDGET // max(columns, 1)
    return {
        "times": _packed(film.times, "<f8"),
        "speed": round_below(min(span / _SHORTEST, 1.5 / (slowdown(result, pace) or TINY))),
        "view": [_VIEW, zoom * (scene.high - scene.low).imag],
        "unit": zoom * scene.unit,
        "shapes": [_shape(shape, scene, zoom, film.peak_stress) for shape in scene.shapes],
        "ruler": {"length": ruler / scale * zoom, "text": f"{ruler:g} {unit}"},
        "ramp": [to_hex(color) for color in STRESS_COLORS(np.linspace(0, 1, 32))],
        "caption": film.caption,
        "peak_stress": units.written(film.peak_stress, "Pa", 4) if film.peak_stress else "",
        "jumps": bool(pace * span > _JUMP * max(1, len(film.times) - 1)),
        "axis": _axis(result),
        "topics": [
            {"title": title, "charts": [_chart(chart.thinned(rows), result) for chart in charts]}
            for title, charts in topics.items()
        ],
    }


def _axis(result: Result) -> dict[str, Any]:
    """What the plots run against, as start + rate × time: the crank angle or the stroke, or else time itself."""
    time, (values, si) = result["time"], natural_input(result) or (result["time"], "s")
    scale, unit = (180 / np.pi, "°") if si == "rad" else result.scenario.display_units.shown(si)
    rate = scale * float(values[-1] - values[0]) / float(time[-1] - time[0]) if si != "s" else 1.0
    return {
        "start": scale * float(values[0]) - rate * float(time[0]),
        "rate": rate,
        "unit": unit if si == "rad" else f" {unit}",
    }


def _affordable_film(result: Result) -> Film:
    """As many frames as the budget allows, by a generous count of the vertices that move."""
    mechanism, last = mechanism_of(result.scenario), len(result["time"]) - 1
    stations = sum(
        len(result[path]) for path in result if path.startswith("elastic/links/") and path.endswith("/station")
    )
    vertices = 2 * len(mechanism.attachments) + 3 * len(mechanism.points) + 8 * len(mechanism.sliders) + 3 * stations
    vertices += sum(60 if element.stiffness else 20 for element in mechanism.elements)
    return film_of(result, even_rows(0, last, int(np.clip(_FILM_BUDGET // (2 * vertices), 2, _MOST_FRAMES))))


def _packed(values: ArrayLike, kind: str = "<f4") -> str:
    with np.errstate(over="ignore"):
        return base64.b64encode(np.ascontiguousarray(values, dtype=kind).tobytes()).decode()


def _shape(shape: Shape, scene: Scene, zoom: float, peak_stress: float) -> dict[str, Any]:
    """In the picture's coordinates, in which y points down."""
    places = zoom * (shape.places - complex(scene.low.real, scene.high.imag))
    return shape._asdict() | {
        "places": _packed(np.stack([places.real, -places.imag], axis=-1)),
        "vertices": places.shape[1],
        "stress": None if shape.stress is None else _packed(shape.stress / (peak_stress or 1.0)),
    }


def _chart(chart: Chart, result: Result) -> dict[str, Any]:
    curves = [
        curve._asdict()
        | {"values": _packed(curve.values), "residual": None if curve.residual is None else _packed(curve.residual)}
        for curve in chart.curves
    ]
    return {
        "title": chart.title,
        "unit": typeset(chart.unit),
        "remark": chart.remark,
        "differs": chart.differs,
        "limits": chart.limits(),
        "thinned": len(chart.rows) < len(result["time"]),
        "times": _packed(result["time"][chart.rows], "<f8"),
        "curves": curves,
    }
