"""The force elements as kernels take them, and what they exert at one state."""

from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import ANGLE, COORDINATE, DISPLACEMENT, DISTANCE, evaluate, gradient
from linkwright.mechanism.forces.laws import coulomb_share, friction_share, look_up, spring_force
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Records, Vectors, kernel, record, records, stage
from linkwright.numerics.planar import times

BY_MOTORS, BY_LOADS, LOST = range(3)  # rows of power and work

_LAW = dict.fromkeys(("effort", "limit", "stiffness", "free", "damping", "friction", "smoothing", "period"), np.float64)
ELEMENT = record(
    **COORDINATE,
    **_LAW,
    index=np.int64,  # among the mechanism's elements
    drive=np.bool_,
    smooth=np.bool_,  # whether a smoothing of friction is stated
    contact=np.int64,
    start=np.int64,  # its curve's rows in `along` and `values`, if it follows one
    stop=np.int64,
    over=np.int64,  # the curve's argument in `arguments`, or -1 for time
    stored=np.bool_,  # whether the curve's work is potential energy
    axes=np.int64,  # the body in whose axes a force is stated
    partner=np.int64,  # how many rows on its other component is, ±1; or 0 if its axes are those of `body`
)
_ARGUMENT = record(**COORDINATE)


class Loading(NamedTuple):
    """The elements that act. Those with Coulomb friction come first."""

    elements: Records
    arguments: Records
    along: Floats
    values: Floats
    frictional: int  # how many have Coulomb friction


class Exerted(NamedTuple):
    """What the elements exert at one instant. Gravity is not among it."""

    forces: Vectors  # (point,)
    pushes: Vectors  # (body,): on the body itself at its base point, and so not through the pin there
    torques: Floats  # (body,)
    efforts: Floats  # (element,)
    power: Floats  # (3,)

    @classmethod
    def empty(cls, mechanism: Mechanism) -> "Exerted":
        forces, pushes = np.zeros(len(mechanism.points), complex), np.zeros(len(mechanism.bodies), complex)
        return cls(forces, pushes, np.zeros(len(pushes)), np.zeros(len(mechanism.elements)), np.zeros(3))


def loading_of(mechanism: Mechanism, inputs: Inputs, saturated: Floats) -> Loading:
    """The elements under `inputs`. `saturated` is ±1 for each prescribed drive that is held at its limit, else 0."""
    rows, arguments, curves, start = [], list[dict[str, Any]](), [], 0
    for index, (element, effort) in enumerate(zip(mechanism.elements, inputs.efforts, strict=True)):
        drive = index < len(saturated)
        if drive and inputs.laws[index] is not None:
            if not saturated[index]:
                continue
            effort = saturated[index] * element.limit
        row = vars(element) | element.coordinate._asdict() | {"index": index, "drive": drive, "effort": effort or 0.0}
        row |= {"stored": element.stores, "axes": element.axes or 0, "partner": element.partner}
        if effort is None and (curve := element.curve):
            row |= {"start": start, "stop": (start := start + len(curve.along)), "period": curve.period}
            row["over"] = len(arguments) if curve.over else -1
            arguments += [curve.over._asdict()] if curve.over else []
            curves.append([curve.along, curve.values])
        rows.append(
            row | {"smoothing": mechanism.smoothing_speed(element.coordinate), "smooth": bool(mechanism.smoothing)}
        )
    rows.sort(key=lambda row: not row["friction"])
    along, values = np.hstack([np.empty((2, 0)), *curves])
    frictional = sum(bool(row["friction"]) for row in rows)
    return Loading(records(ELEMENT, rows), records(_ARGUMENT, arguments), along, values, frictional)


@stage
def _stated_effort(
    loading: Loading, element: Any, time: float, angles: Floats, points: Vectors, rotations: Vectors, i: int
) -> tuple[float, float]:
    """An element's constant or tabled effort at sample `i`, and its slope by the curve's coordinate."""
    if element.stop == element.start:
        return element.effort, 0.0
    if element.over < 0:
        return look_up(element, loading.along, loading.values, time)[0], 0.0
    over: Any = loading.arguments[element.over]
    return look_up(
        element, loading.along, loading.values, evaluate(over, angles, points, rotations[over.body, i], i)[0]
    )


@stage
def _applied_effort(
    loading: Loading, index: int, time: float, angles: Floats, points: Vectors, rotations: Vectors, i: int
) -> tuple[float, float]:
    """`_stated_effort` of the row `index`, turned from the axes that it is stated in to those of its coordinate.

    Unless it is tabled over a coordinate, the slope of such a force is by the angle between those axes.
    """
    element: Any = loading.elements[index]
    effort, slope = _stated_effort(loading, element, time, angles, points, rotations, i)
    if not element.partner:
        return effort, slope
    partner: Any = loading.elements[index + element.partner]
    across, across_slope = _stated_effort(loading, partner, time, angles, points, rotations, i)
    turn = rotations[element.axes, i] * rotations[element.body, i].conjugate()
    sine = element.partner * turn.imag
    slope = turn.real * slope - sine * across_slope
    if element.stop == element.start or element.over < 0:
        slope = -turn.imag * effort - element.partner * turn.real * across
    return turn.real * effort - sine * across, slope


@stage
def distribute(coordinate: Any, effort: float, points: Vectors, rotations: Vectors, exerted: Exerted) -> None:
    """Add the forces and torques that an effort along a coordinate amounts to, by virtual work."""
    axis, lever = gradient(coordinate, points, rotations[coordinate.body, 0], 0)
    exerted.torques[coordinate.body] += effort * lever
    if coordinate.kind == ANGLE:
        exerted.torques[coordinate.reference] -= effort
    else:
        exerted.forces[coordinate.point] += times(effort, axis)
    if coordinate.kind == DISPLACEMENT:
        exerted.pushes[coordinate.body] -= times(effort, axis)
    if coordinate.kind == DISTANCE:
        exerted.forces[coordinate.base] -= times(effort, axis)


@stage
def _clear(exerted: Exerted) -> None:
    for point in range(len(exerted.forces)):
        exerted.forces[point] = 0
    for body in range(len(exerted.torques)):
        exerted.pushes[body], exerted.torques[body] = 0, 0
    exerted.power[BY_MOTORS] = exerted.power[BY_LOADS] = exerted.power[LOST] = 0


@stage
def exert(
    loading: Loading,
    time: float,
    angles: Floats,
    rotations: Vectors,
    points: Vectors,
    normals: Floats,
    exerted: Exerted,
) -> None:
    """Fill `exerted` for one state: `angles` (body, 3, 1), `rotations` (body, 1) and `points` (point, 3, 1).

    `normals` holds the size of the contact force of each element with Coulomb friction.
    """
    _clear(exerted)
    for index in range(len(loading.elements)):
        element: Any = loading.elements[index]
        value, rate, _ = evaluate(element, angles, points, rotations[element.body, 0], 0)
        applied, drag = _applied_effort(loading, index, time, angles, points, rotations, 0)[0], element.damping * rate
        if index < loading.frictional:
            pace = rate / element.smoothing
            drag += (
                element.friction * normals[index] * (friction_share(pace) if element.smooth else coulomb_share(pace))
            )
        effort = min(max(applied - spring_force(element, value) - drag, -element.limit), element.limit)
        exerted.efforts[element.index] = effort
        distribute(element, effort, points, rotations, exerted)
        if element.drive:
            exerted.power[BY_MOTORS] += effort * rate
        else:
            exerted.power[BY_LOADS] += 0.0 if element.stored else applied * rate
            exerted.power[LOST] += drag * rate


@kernel
def _tabulate(loading: Loading, time: Floats, angles: Floats, points: Vectors, rotations: Vectors, out: Floats) -> None:
    for index in range(len(loading.elements)):
        element: Any = loading.elements[index]
        for i in range(len(time)):
            effort, slope = _applied_effort(loading, index, time[i], angles, points, rotations, i)
            out[element.index, 0, i], out[element.index, 1, i] = effort, slope


def applied_efforts(mechanism: Mechanism, inputs: Inputs, motion: Motion) -> Floats:
    """Each element's constant or tabled effort, and its slope by the curve's coordinate: shape (element, 2, time)."""
    efforts = np.zeros((len(mechanism.elements), 2, len(motion)))
    efforts[:, 0] = np.array([effort or 0.0 for effort in inputs.efforts])[:, None]
    if None in inputs.efforts or any(element.axes is not None for element in mechanism.elements):
        loading = loading_of(mechanism, inputs, np.zeros(len(mechanism.drives)))
        angles, points = np.array(motion.angles, order="C"), np.array(motion.points, order="C")
        _tabulate(loading, np.array(motion.time), angles, points, np.exp(1j * angles[:, 0]), efforts)
    return efforts
