"""The terms of the equations of motion by virtual work, and the forces that a solution of them amounts to."""

import math
from typing import Any, NamedTuple

from linkwright.mechanism.coordinates import evaluate
from linkwright.mechanism.lifts import lift_at
from linkwright.mechanism.loading import Exerted, Loading, distribute, exert
from linkwright.numerics.compiled import Floats, Indices, Vectors, kernel, stage
from linkwright.numerics.planar import cross, dot, times, turned, unit
from linkwright.solvers.forward.plant import Dynamics, Loaded
from linkwright.solvers.forward.rows import ACROSS, LOOP, Rows


class Room(NamedTuple):
    """One state, as `exert` takes it."""

    angles: Floats
    rotations: Vectors
    points: Vectors
    exerted: Exerted
    bases: Indices  # of the bodies
    normals: Floats  # empty, since friction is among the rows
    energy: float  # the unit


class Terms(NamedTuple):
    """M ü = force + Σ gradient × effort, over the rows. The first axis runs over samples."""

    mass: Floats
    force: Floats
    rows: Floats  # (sample, row, 3 + coordinate): the value, its two rates for ü = 0, and its gradient
    power: Floats  # (sample, 3): of the elements
    speeds: Floats  # (sample, law): that the drives are to have


@stage
def _exert_at(loading: Loading, time: float, dynamics: Dynamics, column: int, room: Room) -> None:
    for order in range(3):
        for body in range(len(room.angles)):
            room.angles[body, order, 0] = dynamics.angles[body, order, column]
        for point in range(len(room.points)):
            room.points[point, order, 0] = dynamics.points[point, order, column]
    for body in range(1, len(room.angles)):
        room.rotations[body, 0] = unit(room.angles[body, 0, 0])
    exert(loading, time, room.angles, room.rotations, room.points, room.normals, room.exerted)


@stage
def _virtual_work(room: Room, dynamics: Dynamics, column: int) -> float:
    exerted, work = room.exerted, 0.0
    for point in range(len(exerted.forces)):
        work += dot(exerted.forces[point], dynamics.points[point, 1, column])
    for body in range(1, len(exerted.torques)):
        work += dot(exerted.pushes[body], dynamics.points[room.bases[body], 1, column])
        work += exerted.torques[body] * dynamics.angles[body, 1, column]
    return work


@stage
def _measure(term: Any, dynamics: Dynamics, room: Room, i: int) -> tuple[float, float, float]:
    angles, points = dynamics.angles, dynamics.points
    if term.kind != ACROSS:
        return evaluate(term, angles, points, room.rotations[term.body, 0], i)
    arm = points[term.point, 0, i] - points[term.base, 0, i]
    velocity = points[term.point, 1, i] - points[term.base, 1, i]
    length = math.sqrt(dot(arm, arm))
    outward = times(1 / length if length else 0.0, arm)
    around, away, spin = cross(outward, velocity), dot(outward, velocity), angles[term.body, 1, i]
    second = cross(outward, points[term.point, 2, i] - points[term.base, 2, i]) - length * angles[term.body, 2, i]
    return 0.0, around - length * spin, second - away * (spin + (around / length if length else 0.0))


@stage
def _measure_row(rows: Rows, row: Any, dynamics: Dynamics, room: Room, column: int, out: Floats) -> None:
    out[:] = 0
    out[0] = -row.way * row.limit / row.scale
    for index in range(row.first, row.stop):
        term: Any = rows.terms[index]
        factor = row.way * term.factor / row.scale
        value, rate, second = _measure(term, dynamics, room, column)
        slope, bend = 1.0, 0.0
        if term.end_piece:
            value, slope, bend = lift_at(term, rows.pieces, value, rate)
        out[0] += factor * value
        out[1] += factor * slope * rate
        out[2] += factor * (slope * second + bend * rate * rate)
        for j in range(len(out) - 3):
            out[3 + j] += factor * slope * _measure(term, dynamics, room, column + 1 + j)[1]


@kernel
def gather(
    rows: Rows, loading: Loading, room: Room, time: Floats, laws: Floats, dynamics: Dynamics, out: Terms
) -> None:
    """Fill `out`, whose mass is that of `dynamics`. `laws` (law, 3, sample) are in the rows' units."""
    size, first_loop = out.force.shape[1], len(rows.table) - dynamics.loops.shape[1]
    for i in range(len(time)):
        column = i * (1 + size)
        _exert_at(loading, time[i], dynamics, column, room)
        for j in range(size):
            out.force[i, j] = dynamics.force[i, j] + _virtual_work(room, dynamics, column + 1 + j) / room.energy
        for account in range(3):
            out.power[i, account] = room.exerted.power[account] / room.energy
        for index in range(len(rows.table)):
            row: Any = rows.table[index]
            if row.kind == LOOP:
                for j in range(3 + size):
                    out.rows[i, index, j] = dynamics.loops[i, index - first_loop, j]
                continue
            _measure_row(rows, row, dynamics, room, column, out.rows[i, index])
            if row.law >= 0:
                out.speeds[i, row.law] = laws[row.law, 1, i]
                for order in range(3):
                    out.rows[i, index, order] -= laws[row.law, order, i]


@stage
def _apply_row(rows: Rows, row: Any, effort: float, room: Room) -> None:
    exerted = room.exerted
    if row.element >= 0:
        exerted.efforts[row.element] += effort
    for index in range(row.first, row.stop):
        term: Any = rows.terms[index]
        if term.kind != ACROSS:
            value, rate, _ = evaluate(term, room.angles, room.points, room.rotations[term.body, 0], 0)
            slope = lift_at(term, rows.pieces, value, rate)[1] if term.end_piece else 1.0
            distribute(term, effort * term.factor * slope, room.points, room.rotations, exerted)
        else:
            arm = room.points[term.point, 0, 0] - room.points[term.base, 0, 0]
            length = math.sqrt(dot(arm, arm))
            force = times(effort / length if length else 0.0, turned(arm))
            exerted.forces[term.point] += force
            exerted.forces[term.base] -= force
            exerted.torques[term.body] -= effort * length


@stage
def _store(room: Room, dynamics: Dynamics, column: int, accelerations: Floats, out: Loaded, i: int) -> None:
    exerted = room.exerted
    for body in range(len(out.angles)):
        out.pushes[body, i], out.torques[body, i] = exerted.pushes[body], exerted.torques[body]
        for order in range(3):
            out.angles[body, order, i] = room.angles[body, order, 0]
        for j in range(len(accelerations)):
            out.angles[body, 2, i] += accelerations[j] * dynamics.angles[body, 1, column + 1 + j]
    for point in range(len(out.points)):
        out.forces[point, i] = exerted.forces[point]
        for order in range(3):
            out.points[point, order, i] = room.points[point, order, 0]
        for j in range(len(accelerations)):
            out.points[point, 2, i] += times(accelerations[j], dynamics.points[point, 1, column + 1 + j])
    for element in range(len(out.efforts)):
        out.efforts[element, i] = exerted.efforts[element]


@kernel
def apply(rows: Rows, loading: Loading, room: Room, time: Floats, dynamics: Dynamics, x: Floats, out: Loaded) -> None:
    """Fill `out` for `x` (sample, case, coordinate + row), which holds accelerations and then the rows' efforts."""
    size, cases = dynamics.force.shape[1], x.shape[1]
    for i in range(len(time)):
        for case in range(cases):
            room.exerted.efforts[:] = 0
            _exert_at(loading, time[i], dynamics, i * (1 + size), room)
            for index in range(len(rows.table)):
                row: Any = rows.table[index]
                _apply_row(rows, row, x[i, case, size + index] * row.way * row.unit, room)
            _store(room, dynamics, i * (1 + size), x[i, case, :size], out, i * cases + case)
