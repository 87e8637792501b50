"""Where a mechanism's parts are in each frame of a picture, with elastic motion magnified."""

from typing import NamedTuple

import numpy as np

from linkwright.mechanism.bodies import Body
from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.precision import HALF_DIGITS, ROUNDING
from linkwright.results.datasets import parts_of
from linkwright.results.result import Result
from linkwright.results.summary.peaks import coordinate_history, rigid_group
from linkwright.views.reading import bars_under, largest, names_under, planar, rows_of
from linkwright.views.style import round_below
from linkwright.views.thinning import Rows

_BEND = 0.1  # of the longest link: the most that a chosen magnification shows


class Bent(NamedTuple):
    """An elastic bar or member. Both arrays are (frame, station)."""

    places: Vectors
    stress: Floats | None


class Poses(NamedTuple):
    """SI. A load is a force, or a torque as the real part."""

    mechanism: Mechanism
    points: Vectors  # (point, frame)
    undeformed: Vectors  # (point, frame)
    turns: Vectors  # (body, frame): the unit x axis of each body
    bars: dict[str, list[Bent]]  # by link
    loads: dict[str, Vectors]
    senses: dict[str, int]  # 1 or -1: the way that each motor first moves

    def placed(self, body: int, local: Vectors) -> Vectors:
        """Places in a body's frame, in world axes: (frame, place)."""
        point, own = next(iter(self.mechanism.bodies[body].points.items()), (None, 0j))
        origin = 0j if point is None else self.points[point, :, None]
        return np.asarray(origin + self.turns[body, :, None] * (local - own))


def poses_of(result: Result, rows: Rows, magnify: float | None) -> Poses:
    """The mechanism at some rows of a run. With no `magnify`, it is the rigid one."""
    mechanism, group = mechanism_of(result.scenario), rigid_group(result)

    def vectors(path: str) -> Vectors:
        return planar(rows_of(result, path, rows))

    points = np.repeat(mechanism.sketch[:, None], len(rows), axis=1)
    errors = np.zeros_like(points)
    for index, name in enumerate(mechanism.points):
        if name not in result.scenario.ground.points:
            points[index] = vectors(f"{group}/points/{name}/position")
            if magnify is not None and (shift := f"elastic/points/{name}/displacement") in result:
                errors[index] = vectors(_error_path(result, name))
                points[index] += vectors(shift) - errors[index]
    undeformed, points = points, points + (magnify or 0.0) * errors

    def angle(body: Body) -> Floats:
        elastic = magnify is not None and f"elastic/links/{body.name}/angle" in result
        return rows_of(result, f"{'elastic' if elastic else group}/links/{body.name}/angle", rows)

    turns = [turn_of(body, points) if _spans(body) else np.exp(1j * angle(body)) for body in mechanism.bodies[1:]]
    bars = dict[str, list[Bent]]()
    for own in bars_under(result, "elastic/links").values() if magnify is not None else ():
        deflection = (magnify or 0.0) * rows_of(result, f"{own}/deflection", rows)
        bent = Bent(bent_places(result, own, points, deflection), rows_of(result, f"{own}/stress", rows))
        bars.setdefault(own.split("/")[2], []).append(bent)
    loads = {name: vectors(f"{group}/loads/{name}/force") for name in names_under(result, f"{group}/loads", "force")}
    for name in names_under(result, f"{group}/loads", "torque"):
        loads[name] = rows_of(result, f"{group}/loads/{name}/torque", rows).astype(complex)
    senses = {d.name: _first_sense(coordinate_history(result, d.coordinate)[rows[0] :]) for d in mechanism.drives}
    return Poses(mechanism, points, undeformed, np.array([np.ones(len(rows), complex), *turns]), bars, loads, senses)


def _first_sense(values: Floats) -> int:
    travel = values - values[0]
    return -1 if travel[np.argmax(np.abs(travel) > HALF_DIGITS * largest(travel))] < 0 else 1


def _spans(body: Body) -> bool:
    return len(set(body.points.values())) > 1


def turn_of(body: Body, points: Vectors) -> Vectors:
    """A body's unit x axis in each frame, from where its points are."""
    first = next(iter(body.points))
    other = max(body.points, key=lambda point: abs(body.points[point] - body.points[first]))
    angle = np.angle(points[other] - points[first]) - np.angle(body.points[other] - body.points[first])
    return np.asarray(np.exp(1j * angle))


def bent_places(result: Result, group: str, points: Vectors, deflection: Floats) -> Vectors:
    """The stations of the bar at `group`, whose `deflection` (frame, station) is measured from its chord."""
    names, stations = list(result.scenario.points), result[f"{group}/station"]
    first, last = (points[names.index(str(end)), :, None] for end in result[f"{group}/ends"])
    across = 1j * np.exp(1j * np.angle(last - first))
    return np.asarray(first + (last - first) * stations / stations[-1] + across * deflection)


def _error_path(result: Result, point: str) -> str:
    """The part of a point's displacement that is deformation. In a two-way run the rest is drift, never magnified."""
    path = f"elastic/points/{point}/error"
    return path if path in result else f"elastic/points/{point}/displacement"


def _peak(result: Result, path: str, leaf: str) -> float:
    """The peak of a history. Where it is stored beside it as `leaf`, the history need not be read."""
    stored = f"{path.rpartition('/')[0]}/{leaf}"
    return largest(result[stored]) if stored in result else max(map(largest, parts_of(result, path)))


def magnification(result: Result) -> float | None:
    """A round factor that makes the largest deformation easy to see; None without elastic links."""
    if not (points := names_under(result, "elastic/points", "displacement")):
        return None
    peaks = [
        _peak(result, f"{own}/deflection", "peak_deflection") for own in bars_under(result, "elastic/links").values()
    ]
    peak = max(peaks + [_peak(result, _error_path(result, name), "peak_error") for name in points])
    size = mechanism_of(result.scenario).size
    return round_below(_BEND * size / peak) if ROUNDING * size < peak < _BEND * size else 1.0
