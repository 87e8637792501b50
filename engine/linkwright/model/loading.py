"""The force laws of springs, dampers, friction, loads and torque motors, which every solver applies."""

import math
from typing import Any, NamedTuple

import numpy as np

from linkwright.compiled import Floats, Records, Vectors, record, records, stage
from linkwright.model.inputs import Inputs
from linkwright.model.mechanism import GROUND, Coordinate, Mechanism
from linkwright.model.planar import cross, dot, times

SPRING, TWIST, SLIDE, FORCE, TORQUE = range(5)
BY_MOTORS, BY_LOADS, LOST = range(3)  # rows of power and work

ELEMENT = record(
    kind=np.int64,
    first=np.int64,  # a spring's point, a twist's reference body, a slide's guide; a load's index
    second=np.int64,  # the point, body or slider that the element acts on
    point=np.int64,  # of a slide's block
    base=np.int64,  # a point of a slide's guide; -1 on the ground
    direction=np.complex128,  # of a slide, in its guide's frame
    drive=np.int64,  # the drive that this element is, or -1
    effort=np.float64,
    limit=np.float64,
    stiffness=np.float64,
    free=np.float64,
    damping=np.float64,
    friction=np.float64,
    smoothing=np.float64,
    contact=np.int64,  # the attachment (twist) or slider (slide) whose force presses the rubbing faces together
    start=np.int64,  # a load's rows in `along` and `values`
    stop=np.int64,
    period=np.float64,
    over_angle=np.int64,  # whether the rows are over the angle of body `point` less that of body `base`
)


class Loading(NamedTuple):
    """Every force element of a mechanism. Those with Coulomb friction come first."""

    elements: Records
    along: Floats
    values: Vectors
    rubbing: int  # how many have Coulomb friction


class Exerted(NamedTuple):
    """What the elements exert at one instant. Gravity is not among it."""

    forces: Vectors  # (point,)
    torques: Floats  # (body,)
    thrusts: Floats  # (slider,): on the block along its line, and the opposite on the guide
    efforts: Floats  # (drive,): of the drives that are elements
    power: Floats  # (3,)
    loads: Vectors  # (load,)

    @classmethod
    def empty(cls, mechanism: Mechanism) -> "Exerted":
        torques, thrusts, efforts = (
            np.zeros(len(parts)) for parts in (mechanism.bodies, mechanism.sliders, mechanism.drives)
        )
        return cls(
            np.zeros(len(mechanism.points), complex),
            torques,
            thrusts,
            efforts,
            np.zeros(3),
            np.zeros(len(mechanism.loads), complex),
        )


def loading_of(mechanism: Mechanism, inputs: Inputs, saturated: Floats) -> Loading:
    """The elements under `inputs`. `saturated` is ±1 for each prescribed drive that is held at its limit, else 0."""
    rows = [*_joint_elements(mechanism), *_spring_elements(mechanism)]
    for index, drive in enumerate(mechanism.drives):
        if drive.law is None or saturated[index]:
            effort = inputs.efforts[index] if drive.law is None else saturated[index] * drive.limit
            keys = {"drive": index, "effort": effort, "damping": drive.droop, "limit": drive.limit}
            rows.append(_along(mechanism, drive.coordinate) | keys)
    along, values, start = [np.empty(0)], [np.empty(0, complex)], 0
    crank = mechanism.drives[0].coordinate if mechanism.drives else Coordinate()
    for index, load in enumerate(inputs.acting(mechanism)):
        along.append(load.along)
        values.append(load.values)
        row = {"kind": FORCE if load.point >= 0 else TORQUE, "first": index, "second": max(load.point, load.body)}
        row |= {"start": start, "stop": (start := start + len(along[-1])), "over_angle": load.over_angle}
        rows.append({**row, "period": load.period, "point": crank.body, "base": crank.reference})
    rows = sorted(({"drive": -1, "limit": math.inf} | row for row in rows), key=lambda row: not row.get("friction"))
    rubbing = sum(bool(row.get("friction")) for row in rows)
    return Loading(records(ELEMENT, rows), np.concatenate(along), np.concatenate(values), rubbing)


def _along(mechanism: Mechanism, coordinate: Coordinate) -> dict[str, Any]:
    if not coordinate.linear:
        return {"kind": TWIST, "first": coordinate.reference, "second": coordinate.body}
    slider = mechanism.sliders[coordinate.slider]
    base = -1 if slider.guide == GROUND else next(iter(mechanism.bodies[slider.guide].points))
    keys = {"point": slider.point, "base": base, "direction": slider.direction}
    return {"kind": SLIDE, "first": slider.guide, "second": coordinate.slider} | keys


def _joint_elements(mechanism: Mechanism) -> list[dict[str, Any]]:
    rows = []
    for bearing in mechanism.bearings:
        keys = {"damping": bearing.damping, "friction": bearing.friction_radius}
        keys |= {"contact": mechanism.attachments.index((bearing.loaded, bearing.point))}
        rows.append(_along(mechanism, Coordinate(*bearing.bodies)) | keys | {"smoothing": mechanism.friction_smoothing})
    for index, slider in enumerate(mechanism.sliders):
        if slider.friction or slider.damping:
            keys = {"damping": slider.damping, "friction": slider.friction, "contact": index}
            smoothing = mechanism.friction_smoothing * mechanism.size
            rows.append(_along(mechanism, Coordinate(slider=index)) | keys | {"smoothing": smoothing})
    return rows


def _spring_elements(mechanism: Mechanism) -> list[dict[str, Any]]:
    return [
        {"kind": TWIST if spring.torsion else SPRING, "first": spring.ends[0], "second": spring.ends[1]}
        | {"stiffness": spring.stiffness, "free": spring.free, "damping": spring.damping}
        for spring in mechanism.springs
    ]


@stage
def _look_up(element: Any, along: Floats, values: Vectors, x: float) -> complex:
    """A load's value at `x`. The place of a jump belongs to what comes before it, unless the table begins there."""
    low, high = element.start, element.stop - 1
    fuzz = 1e-12 * (abs(x) + element.over_angle)
    if element.period and abs(x - along[low]) > fuzz:
        x -= element.period * math.floor((x - fuzz - along[low]) / element.period)
    if x <= along[low] + fuzz or x > along[high] + fuzz:
        return complex(values[low if x <= along[low] + fuzz else high])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if along[middle] + fuzz < x else (low, middle)
    share = min((x - along[low]) / (along[high] - along[low]), 1.0)
    return complex(values[low] + times(share, values[high] - values[low]))


@stage
def _effort(element: Any, value: float, rate: float, pressure: float, applied: Exerted) -> float:
    """The force or torque along an element's own coordinate. Its power is added to the account."""
    drag = element.damping * rate
    if element.drive >= 0:
        effort: float = min(max(element.effort - drag, -element.limit), element.limit)
        applied.efforts[element.drive] = effort
        applied.power[BY_MOTORS] += effort * rate
        return effort
    if element.friction:
        drag += element.friction * pressure * math.tanh(rate / element.smoothing)
    applied.power[LOST] += drag * rate
    return float(-element.stiffness * (value - element.free) - drag)


@stage
def exert(
    loading: Loading,
    time: float,
    angles: Floats,
    rotations: Vectors,
    points: Vectors,
    pressures: Floats,
    applied: Exerted,
) -> None:
    """Fill `applied` for one state: `angles` (body, 3, 1), `rotations` (body, 1) and `points` (point, 3, 1).

    `pressures` holds the size of the contact force of each element with Coulomb friction.
    """
    forces, torques = applied.forces, applied.torques
    forces[:], torques[:], applied.thrusts[:], applied.power[:] = 0, 0, 0, 0
    for index in range(len(loading.elements)):
        element: Any = loading.elements[index]
        first, second = element.first, element.second
        pressure = pressures[index] if index < loading.rubbing else 0.0
        if element.kind == SPRING:
            span = points[second, 0, 0] - points[first, 0, 0]
            length = abs(span)
            axis = times(1 / length, span) if length else 0j
            pull = _effort(element, length, dot(axis, points[second, 1, 0] - points[first, 1, 0]), 0.0, applied)
            forces[second] += times(pull, axis)
            forces[first] -= times(pull, axis)
        elif element.kind == TWIST:
            twist, rate = angles[second, 0, 0] - angles[first, 0, 0], angles[second, 1, 0] - angles[first, 1, 0]
            torque = _effort(element, twist, rate, pressure, applied)
            torques[second] += torque
            torques[first] -= torque
        elif element.kind == SLIDE:
            axis = rotations[first, 0] * element.direction
            rate = dot(axis, points[element.point, 1, 0])
            if element.base >= 0:
                arm = points[element.point, 0, 0] - points[element.base, 0, 0]
                rate -= dot(axis, points[element.base, 1, 0]) + angles[first, 1, 0] * cross(arm, axis)
            applied.thrusts[second] += _effort(element, 0.0, rate, pressure, applied)
        else:
            x = angles[element.point, 0, 0] - angles[element.base, 0, 0] if element.over_angle else time
            value = applied.loads[first] = _look_up(element, loading.along, loading.values, x)
            if element.kind == FORCE:
                forces[second] += value
                applied.power[BY_LOADS] += dot(value, points[second, 1, 0])
            else:
                torques[second] += value.real
                applied.power[BY_LOADS] += value.real * angles[second, 1, 0]
