"""The forces of ties (joints, springs, friction, motors and loads) and of rigid inertia.

Like a span's tension, a tie's force is an unknown of its own. Friction and a motor's limit saturate; they are
linearised about a remembered argument, the state's `corner`, which stops at zero before it changes sign. That keeps
Newton's method from jumping between the two flat ends.
"""

import math
from typing import Any

from linkwright.compiled import inline, stage
from linkwright.elastic.spans import moves, push
from linkwright.elastic.tables import ANGLE, DISTANCE, Tables, Work
from linkwright.model.planar import cross, dot, times, turned, unit


@inline
def _coordinates(tie: Any) -> tuple[int, int, int, int, int, int]:
    return tie.at + 0, tie.at + 1, tie.base_at + 0, tie.base_at + 1, tie.turn + 0, tie.reference_turn + 0


@stage
def lump_forces(tables: Tables, index: int, work: Work, inertial: float) -> None:
    """Add Newton's and Euler's terms to the residuals, and `inertial` times the mass to the matrix."""
    lump: Any = tables.lumps[index]
    body: Any = work.bodies[lump.body]
    point: Any = work.points[lump.point]
    turn: Any = work.state[lump.turn]
    equations: Any = work.equations
    matrix, (_, velocity, acceleration) = work.matrix, moves(work.state, lump.at)
    moment, speed = lump.moment * body.rotation * unit(turn.position), body.speed + turn.velocity
    spin_up = body.spin_up + turn.acceleration + tables.drag * turn.velocity
    acceleration += point.acceleration - tables.gravity + times(tables.drag, velocity)
    force = times(lump.mass, acceleration) + complex(-speed * speed, spin_up) * moment
    push(equations, lump.at, force)
    equations[lump.turn].residual += lump.inertia * spin_up + cross(moment, acceleration)
    work.pins[lump.pin] += force
    matrix[lump.turn, lump.turn] += inertial * lump.inertia
    for axis in range(2):  # turns come before points, so this is the upper triangle
        matrix[lump.at + axis, lump.at + axis] += inertial * lump.mass
        matrix[lump.turn, lump.at + axis] += inertial * (moment.real if axis else -moment.imag)


@stage
def tie_forces(tables: Tables, index: int, work: Work) -> None:
    """Take the tie's measure, add its force to the residuals, and note the linear part of its law."""
    tie: Any = tables.ties[index]
    ties: Any = work.ties
    state: Any = work.state
    points: Any = work.points
    bodies: Any = work.bodies
    equations: Any = work.equations
    now, body, reference, point, base = (
        ties[index],
        bodies[tie.body],
        bodies[tie.reference],
        points[tie.point],
        points[tie.base],
    )
    turn, counter_turn = state[tie.turn], state[tie.reference_turn]
    (shift, velocity, _), (base_shift, base_velocity, _) = moves(state, tie.at), moves(state, tie.base_at)
    arm, shift = point.position - base.position, shift - base_shift
    direction, lever, counter = 0j, 0.0, 0.0
    if tie.kind == ANGLE:
        lever, counter = 1.0, -1.0
        rigid, growth = body.angle - reference.angle, turn.position - counter_turn.position
    elif tie.kind == DISTANCE:
        rigid, length = math.sqrt(dot(arm, arm)), math.sqrt(dot(arm + shift, arm + shift))
        growth = dot(arm + arm + shift, shift) / (rigid + length) if length else -rigid
        direction = times(1 / length if length else 0.0, arm + shift)
    else:
        axis, half = tie.direction * body.rotation, unit(turn.position / 2)
        swing = times(2 * half.imag, turned(half)) * axis  # by exp(i turn) - 1, free of cancellation
        direction = axis + swing
        rigid, growth = dot(axis, arm), dot(direction, shift) + dot(swing, arm)
        lever = cross(direction, arm + shift)
    rate = dot(direction, point.velocity + velocity - base.velocity - base_velocity)
    rate += lever * (body.speed + turn.velocity) + counter * (reference.speed + counter_turn.velocity)
    gradient = direction.real, direction.imag, -direction.real, -direction.imag, lever, counter
    force, at = state[len(tables.spans) + index].force, _coordinates(tie)
    for j in range(6):
        now.gradient[j] = gradient[j]
        equations[at[j]].residual += force * gradient[j]
    work.pins[tie.pin] += times(force, direction)
    work.pins[tie.base_pin] -= times(force, direction)
    now.growth = growth
    effort = now.effort + now.effort_slope * ties[0].growth
    strain = growth if tie.joint else rigid + growth - tie.free
    now.demand = tie.stiffness * strain + tie.damping * rate - (0.0 if tie.limit else effort)
    now.argument = tie.gain * rate - (effort / tie.limit if tie.limit else 0.0)


@inline
def _saturation(tie: Any, corner: float, argument: float) -> tuple[float, float]:
    """The saturation at `argument` and its slope, both by the tangent at `corner`."""
    if tie.limit:
        return (argument, 1.0) if abs(corner) <= 1 else (math.copysign(1.0, corner), 0.0)
    value = math.tanh(corner)
    return value + (1 - value * value) * (argument - corner), 1 - value * value


@stage
def condense_tie(tables: Tables, index: int, work: Work, cv: float, cq: float) -> None:
    """Finish the tie's law, once all forces that press on it are known, and add it to the joints' equations."""
    tie: Any = tables.ties[index]
    now: Any = work.ties[index]
    state: Any = work.state
    equations: Any = work.equations
    own, at, matrix = state[len(tables.spans) + index], _coordinates(tie), work.matrix
    tangent = cq * tie.stiffness + cv * tie.damping
    if tie.limit or tie.friction:
        cap = tie.limit
        if tie.friction:
            pressing = work.pins[tie.contact] if tie.kind == ANGLE else state[len(tables.spans) + tie.contact].force
            cap = tie.friction * math.sqrt(dot(pressing, pressing))
        value, slope = _saturation(tie, own.corner if cv else now.argument, now.argument)
        now.demand += cap * value
        tangent += cv * cap * slope * tie.gain
    now.tangent = tangent
    for i in range(6):
        if now.gradient[i]:
            equations[at[i]].change -= (now.demand - own.force) * now.gradient[i]
            for j in range(6):
                matrix[at[i], at[j]] += tangent * now.gradient[i] * now.gradient[j]


@stage
def expand_tie(tables: Tables, index: int, work: Work, cv: float) -> bool:
    """Correct the tie's force, and say whether its saturation was linearised well enough."""
    tie: Any = tables.ties[index]
    now: Any = work.ties[index]
    own: Any = work.state[len(tables.spans) + index]
    equations: Any = work.equations
    change, at = 0.0, _coordinates(tie)
    for j in range(6):
        change += now.gradient[j] * equations[at[j]].change
    own.force = now.demand + now.tangent * change
    if not (tie.limit or tie.friction):
        return True
    corner, argument = own.corner, now.argument + tie.gain * cv * change
    own.corner = 0.0 if argument * corner < 0 and abs(corner) > 0.5 else argument
    return abs(_saturation(tie, corner, argument)[0] - _saturation(tie, argument, argument)[0]) < 1e-4
