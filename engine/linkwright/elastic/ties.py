"""The forces of ties (joints, springs, friction, motors and loads) and of rigid inertia.

Like a span's tension, a tie's force is an unknown of its own. Friction and a motor's limit saturate; they are
linearised about a remembered argument, the state's `CORNER`, which stops at zero before it changes sign. That keeps
Newton's method from jumping between the two flat ends.
"""

import math
from typing import Any

from linkwright.compiled import Floats, inline, stage
from linkwright.elastic.spans import add, vector
from linkwright.elastic.tables import (
    ACCELERATION,
    ANGLE,
    CORNER,
    DISTANCE,
    FORCE,
    POSITION,
    VELOCITY,
    Tables,
    Work,
)
from linkwright.model.planar import cross, dot, times, turned, unit

# Columns of `Work.measures`, after the measure's gradient over the tie's six coordinates.
RATE, ARGUMENT, TANGENT, GROWTH = range(6, 10)


@inline
def _coordinates(tie: Any) -> tuple[int, int, int, int, int, int]:
    return tie.at, tie.at + 1, tie.base_at, tie.base_at + 1, tie.turn, tie.reference_turn


@stage
def lump_forces(tables: Tables, index: int, state: Floats, work: Work, inertial: float) -> None:
    """Add Newton's and Euler's terms to the residual, and `inertial` times the mass to the matrix."""
    lump: Any = tables.lumps[index]
    at, turn, matrix = lump.at, lump.turn, work.matrix
    moment = lump.moment * work.rotations[lump.body] * unit(state[POSITION, turn])
    speed = work.angles[lump.body, 1] + state[VELOCITY, turn]
    spin_up = work.angles[lump.body, 2] + state[ACCELERATION, turn] + tables.drag * state[VELOCITY, turn]
    acceleration = work.points[lump.point, 2] + vector(state, ACCELERATION, at) - tables.gravity
    acceleration += times(tables.drag, vector(state, VELOCITY, at))
    force = times(lump.mass, acceleration) + complex(-speed * speed, spin_up) * moment
    add(work.residual, at, force)
    work.residual[turn] += lump.inertia * spin_up + cross(moment, acceleration)
    work.pins[lump.pin] += force
    matrix[turn, turn] += inertial * lump.inertia
    for axis in range(2):
        lever = inertial * (moment.real if axis else -moment.imag)
        matrix[at + axis, at + axis] += inertial * lump.mass
        matrix[at + axis, turn] += lever
        matrix[turn, at + axis] += lever


@stage
def tie_forces(tables: Tables, index: int, state: Floats, work: Work) -> None:
    """Take the tie's measure, add its force to the residual, and note the linear part of its law."""
    tie: Any = tables.ties[index]
    element, measure = len(tables.spans) + index, work.measures[index]
    turn, speed = state[POSITION, tie.turn], work.angles[tie.body, 1] + state[VELOCITY, tie.turn]
    arm = work.points[tie.point, 0] - work.points[tie.base, 0]
    shift = vector(state, POSITION, tie.at) - vector(state, POSITION, tie.base_at)
    velocity = work.points[tie.point, 1] + vector(state, VELOCITY, tie.at)
    velocity -= work.points[tie.base, 1] + vector(state, VELOCITY, tie.base_at)
    direction, lever, counter = 0j, 0.0, 0.0
    if tie.kind == ANGLE:
        lever, counter = 1.0, -1.0
        rigid, growth = (
            work.angles[tie.body, 0] - work.angles[tie.reference, 0],
            turn - state[POSITION, tie.reference_turn],
        )
    elif tie.kind == DISTANCE:
        rigid, length = abs(arm), abs(arm + shift)
        growth = dot(arm + arm + shift, shift) / (rigid + length) if length else -rigid
        direction = times(1 / length, arm + shift) if length else 0j
    else:
        axis, half = tie.direction * work.rotations[tie.body], unit(turn / 2)
        swing = times(2 * half.imag, turned(half)) * axis  # exp(i turn) - 1, free of cancellation
        direction = axis + swing
        rigid, growth = dot(axis, arm), dot(direction, shift) + dot(swing, arm)
        lever = cross(direction, arm + shift)
    rate = dot(direction, velocity) + lever * speed
    rate += counter * (work.angles[tie.reference, 1] + state[VELOCITY, tie.reference_turn])
    measure[0], measure[1], measure[2], measure[3] = direction.real, direction.imag, -direction.real, -direction.imag
    measure[4], measure[5], measure[RATE], measure[GROWTH] = lever, counter, rate, growth
    force, at = state[FORCE, element], _coordinates(tie)
    for j in range(6):
        work.residual[at[j]] += force * measure[j]
    work.pins[tie.pin] += times(force, direction)
    work.pins[tie.base_pin] -= times(force, direction)
    effort = work.efforts[tie.forcing, 0] + work.efforts[tie.forcing, 1] * work.measures[0, GROWTH]
    strain = growth if tie.joint else rigid + growth - tie.free
    work.demand[element] = tie.stiffness * strain + tie.damping * rate - (0.0 if tie.limit else effort)
    measure[ARGUMENT] = tie.gain * rate - (effort / tie.limit if tie.limit else 0.0)


@inline
def _saturation(tie: Any, corner: float, argument: float) -> tuple[float, float]:
    """The saturation at `argument` and its slope, both by the tangent at `corner`."""
    if tie.limit:
        return (argument, 1.0) if abs(corner) <= 1 else (math.copysign(1.0, corner), 0.0)
    value = math.tanh(corner)
    return value + (1 - value * value) * (argument - corner), 1 - value * value


@stage
def condense_tie(tables: Tables, index: int, state: Floats, work: Work, cv: float, cq: float) -> None:
    """Finish the tie's law, once all forces that press on it are known, and add it to the joints' equations."""
    tie: Any = tables.ties[index]
    element, measure, at = len(tables.spans) + index, work.measures[index], _coordinates(tie)
    tangent = cq * tie.stiffness + cv * tie.damping
    if tie.limit or tie.friction:
        cap = tie.limit
        if tie.friction:
            normal = state[FORCE, len(tables.spans) + tie.contact] if tie.kind != ANGLE else abs(work.pins[tie.contact])
            cap = tie.friction * abs(normal)
        value, slope = _saturation(tie, state[CORNER, element], measure[ARGUMENT])
        work.demand[element] += cap * value
        tangent += cv * cap * slope * tie.gain
    measure[TANGENT] = tangent
    for i in range(6):
        work.change[at[i]] -= (work.demand[element] - state[FORCE, element]) * measure[i]
        for j in range(6):
            work.matrix[at[i], at[j]] += tangent * measure[i] * measure[j]


@stage
def expand_tie(tables: Tables, index: int, state: Floats, work: Work, cv: float) -> bool:
    """Correct the tie's force, and say whether its saturation was linearised well enough."""
    tie: Any = tables.ties[index]
    element, measure, at = len(tables.spans) + index, work.measures[index], _coordinates(tie)
    change = 0.0
    for j in range(6):
        change += measure[j] * work.change[at[j]]
    state[FORCE, element] = work.demand[element] + measure[TANGENT] * change
    if not (tie.limit or tie.friction):
        return True
    corner, argument = state[CORNER, element], measure[ARGUMENT] + tie.gain * cv * change
    state[CORNER, element] = 0.0 if argument * corner < 0 and abs(corner) > 0.5 else argument
    return abs(_saturation(tie, corner, argument)[0] - _saturation(tie, argument, argument)[0]) < 1e-4
