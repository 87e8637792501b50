"""The forces of ties (joints, springs, friction, motors and loads) and of rigid inertia.

Like a span's tension, a tie's force is an unknown of its own. Friction and a motor's limit saturate; they are
linearised about a remembered argument, the state's `corner`, which stops at zero before it changes sign. That keeps
Newton's method from jumping between the two flat ends.
"""

import math
from typing import Any

from linkwright.mechanism.coordinates import ANGLE, DISTANCE
from linkwright.mechanism.forces.laws import friction_share, spring_force
from linkwright.numerics.compiled import inline, stage
from linkwright.numerics.planar import cross, dot, times, turned, unit
from linkwright.solvers.elastic.elements.spans import moves, push
from linkwright.solvers.elastic.elements.tables import Tables, Work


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
    direction, lever, counter = times(tie.factor, direction), tie.factor * lever, tie.factor * counter
    gradient = direction.real, direction.imag, -direction.real, -direction.imag, lever, counter
    force, at = state[len(tables.spans) + tie.first].force, _coordinates(tie)
    for j in range(6):
        now.gradient[j] = gradient[j]
        equations[at[j]].residual += force * gradient[j]
    work.pins[tie.pin] += times(force, direction)
    work.pins[tie.base_pin] -= times(force, direction)
    now.growth = growth
    effort = now.effort + now.effort_slope * ties[0].growth
    now.demand = spring_force(tie, rigid + growth) if not tie.joint else 0.0
    now.demand += tie.damping * rate - (0.0 if tie.limit else effort)
    if tables.ties[tie.first]["joint"]:
        ties[tie.first].demand += tables.ties[tie.first]["stiffness"] * tie.factor * growth
    now.argument = tie.gain * rate - (effort / tie.limit if tie.limit else 0.0)


@inline
def _saturation(tie: Any, corner: float, argument: float) -> tuple[float, float]:
    """The saturation at `argument` and its slope, both by the tangent at `corner`."""
    if tie.limit:
        return (argument, 1.0) if abs(corner) <= 1 else (math.copysign(1.0, corner), 0.0)
    value = friction_share(corner)
    return value + (1 - value * value) * (argument - corner), 1 - value * value


@stage
def condense_tie(tables: Tables, index: int, work: Work, cv: float, cq: float) -> None:
    """Finish the tie's law, once all forces that press on it are known, and add it to the joints' equations."""
    tie: Any = tables.ties[index]
    now: Any = work.ties[index]
    state: Any = work.state
    equations: Any = work.equations
    own, matrix = state[len(tables.spans) + index], work.matrix
    tangent = cq * tie.stiffness + cv * tie.damping
    if tie.limit or tie.friction:
        cap = tie.limit
        if tie.friction:
            pins = len(work.pins) - 1
            pressing = (
                work.pins[tie.contact] if tie.contact < pins else state[len(tables.spans) + tie.contact - pins].force
            )
            cap = tie.friction * math.sqrt(dot(pressing, pressing))
        value, slope = _saturation(tie, own.corner if cv else now.argument, now.argument)
        now.demand += cap * value
        tangent += cv * cap * slope * tie.gain
    now.tangent = tangent
    for one in range(index, tie.stop):
        rows, gradient = _coordinates(tables.ties[one]), work.ties[one]["gradient"]
        for i in range(6):
            if gradient[i]:
                equations[rows[i]].change -= (now.demand - own.force) * gradient[i]
                for two in range(index, tie.stop):
                    columns, other = _coordinates(tables.ties[two]), work.ties[two]["gradient"]
                    for j in range(6):
                        matrix[rows[i], columns[j]] += tangent * gradient[i] * other[j]


@stage
def expand_tie(tables: Tables, index: int, work: Work, cv: float) -> bool:
    """Correct the tie's force, and say whether its saturation was linearised well enough."""
    tie: Any = tables.ties[index]
    now: Any = work.ties[index]
    own: Any = work.state[len(tables.spans) + index]
    equations: Any = work.equations
    change = 0.0
    for term in range(index, tie.stop):
        at, gradient = _coordinates(tables.ties[term]), work.ties[term]["gradient"]
        for j in range(6):
            change += gradient[j] * equations[at[j]].change
    own.force = now.demand + now.tangent * change
    if not (tie.limit or tie.friction):
        return True
    corner, argument = own.corner, now.argument + tie.gain * cv * change
    own.corner = 0.0 if argument * corner < 0 and abs(corner) > 0.5 else argument
    return abs(_saturation(tie, corner, argument)[0] - _saturation(tie, argument, argument)[0]) < 1e-4
