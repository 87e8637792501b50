"""Connectors: constraints, bearings, springs, friction, motors and loads, each a force along one coordinate.

Like a beam's tension, a connector's force is an unknown of its own. Friction and a motor's limit saturate; they are
linearized about a remembered argument, the state's `tangent_point`, which stops at zero before it changes sign. That
keeps Newton's method from jumping between the two flat ends.

A connector's gradient runs over its node (x, y), the rotation of an angle's body, and then its base (x, y) with the
rotation of the base's or the reference's body. On an elastic guide, both ends of a beam take the place of the last.
"""

import math
from typing import Any

from linkwright.mechanism.coordinates import ANGLE, DISPLACEMENT, DISTANCE
from linkwright.mechanism.forces.laws import friction_share, look_up, spring_force
from linkwright.mechanism.lifts import WIDTH, lift_at
from linkwright.numerics.compiled import inline, stage
from linkwright.numerics.planar import cross, dot, times, turned, unit
from linkwright.solvers.elastic.elements.contacts import contact_law
from linkwright.solvers.elastic.elements.corotational import moves
from linkwright.solvers.elastic.elements.guides import locate, section, share_out
from linkwright.solvers.elastic.elements.tables import Tables, Work

_FLAT = 0.5  # of a saturation's argument: a jump across zero from beyond this stops at zero
_SHORT_STEP = 1e-5  # of a lift's span: the corrected trapezoidal rule gives its growth to rounding
_SQUARE_ON = 0.01  # the squared cosine below which a load hardly acts along the coordinate of its table
_LINEAR_ENOUGH = 1e-4  # of the saturated force: what the tangent may miss when Newton's method ends


@inline
def _distance(arm: complex, shift: complex) -> tuple[float, complex]:
    """How much `shift` lengthens `arm`, free of cancellation, and the new direction."""
    nominal, length = math.sqrt(dot(arm, arm)), math.sqrt(dot(arm + shift, arm + shift))
    if not length:
        return -nominal, 0j
    return dot(arm + arm + shift, shift) / (nominal + length), times(1 / length, arm + shift)


@inline
def _displacement(axis: complex, turn: float, arm: complex, shift: complex) -> tuple[float, complex]:
    """How much `arm` grows along `axis` by `shift` and by a turn of the axis, and the new axis."""
    half = unit(turn / 2)
    change = times(2 * half.imag, turned(half)) * axis  # by exp(i turn) - 1, free of cancellation
    return dot(axis + change, shift) + dot(change, arm), axis + change


@stage
def _base(connector: Any, work: Work) -> tuple[complex, complex, complex, float, float]:
    """What `section` gives, for a base that is a node."""
    base: Any = work.nodes[connector.base]
    turn: Any = work.state[connector.reference_turn]
    shift, velocity, _ = moves(work.state, connector.base_at)
    return base.position, shift, base.velocity + velocity, turn.position, turn.velocity


@stage
def _measure(
    connector: Any, now: Any, work: Work, base: tuple[complex, complex, complex, float, float]
) -> tuple[complex, float, float]:
    """Set the coordinate's value, growth and rate. Returns its gradients by the node, the body and the reference."""
    node: Any = work.nodes[connector.node]
    body: Any = work.bodies[connector.body]
    reference: Any = work.bodies[connector.reference]
    turn: Any = work.state[connector.turn]
    shift, velocity, _ = moves(work.state, connector.at)
    place, base_shift, base_velocity, base_turn, base_rate = base
    arm, shift, nominal_arm = node.position - place, shift - base_shift, node.position - _base(connector, work)[0]
    direction, by_body, by_reference, nominal = 0j, 0.0, 0.0, math.nan
    if connector.kind == ANGLE:
        nominal, now.growth, by_body, by_reference = body.angle - reference.angle, turn.position - base_turn, 1.0, -1.0
    elif connector.kind == DISTANCE:
        nominal = math.sqrt(dot(arm, arm))
        now.growth, direction = _distance(arm, shift)
    elif connector.kind == DISPLACEMENT:
        axis = connector.direction * reference.rotation
        now.growth, direction = _displacement(axis, base_turn, arm, shift)
        nominal, by_reference = dot(axis, nominal_arm) - connector.origin, cross(direction, arm + shift)
        now.growth, by_body = now.growth + connector.series * turn.position, connector.series
    now.value = nominal + now.growth
    now.rate = dot(direction, node.velocity + velocity - base_velocity)
    now.rate += by_body * (body.speed + turn.velocity) + by_reference * (reference.speed + base_rate)
    return times(connector.factor, direction), connector.factor * by_body, connector.factor * by_reference


@stage
def _lift(tables: Tables, connector: Any, now: Any, work: Work) -> float:
    """Put the lift's value, growth and rate in place of its argument's, or scale them by it. Returns their factor."""
    if connector.scaled:
        angle = work.bodies[connector.cam]["angle"] - work.bodies[connector.carrier]["angle"]
        share = lift_at(connector, tables.pieces, angle, 0.0)[0]
        now.growth, now.rate = share * now.growth, share * now.rate
        return share
    step = now.growth
    before, first_slope, first_bend = lift_at(connector, tables.pieces, now.value - step, now.rate)
    now.value, slope, bend = lift_at(connector, tables.pieces, now.value, now.rate)
    now.growth, now.rate = now.value - before, slope * now.rate
    if abs(step) < _SHORT_STEP * (connector.lift_period or tables.pieces[connector.first_piece, WIDTH]):
        now.growth = step * ((first_slope + slope) / 2 - step * (bend - first_bend) / 12)  # free of cancellation
    return slope


@stage
def _tabled_load(tables: Tables, connector: Any, now: Any, gauge: Any) -> float:
    """A load's effort where the frame has deflected to.

    Where it resists, Newton's method gets the steepest of its tangent, its secant and half the last of those, or it
    would leap to and fro across a ramp. The matrix is symmetric, so this acts along the load's own coordinate.
    """
    along, values = tables.curve_rows[0], tables.curve_rows[1]
    own, own_slope = look_up(tables.curves[connector.curve], along, values, gauge.value)
    other, other_slope = look_up(tables.curves[connector.other_curve], along, values, gauge.value)
    effort, slope = now.share * own + now.other_share * other, now.share * own_slope + now.other_share * other_slope
    both = ours = theirs = 0.0
    for j in range(3):
        both += now.gradient[j] * gauge.gradient[j] * (now.at[j] == gauge.at[j])
        ours, theirs = ours + now.gradient[j] ** 2, theirs + gauge.gradient[j] ** 2
    if both:
        leverage, moved = -theirs * both / max(both * both, _SQUARE_ON * ours * theirs), gauge.value - now.looked_at
        secant = (effort - now.found) / moved if abs(moved) > 0 else 0.0
        now.stiffness = max(now.stiffness / 2, leverage * slope, leverage * secant)
    now.looked_at, now.found = gauge.value, effort
    return float(effort)


@stage
def _linear_law(tables: Tables, connector: Any, now: Any, work: Work) -> None:
    """The force that the connector's law asks for, but for a saturation, and the argument of that."""
    connectors: Any = work.connectors
    first: Any = tables.connectors[connector.first]
    effort = now.effort + now.effort_slope * connectors[connector.argument].growth
    if connector.tabled:
        along, efforts = tables.curve_rows[0], tables.curve_rows[1]
        effort, slope = look_up(tables.curves[connector.curve], along, efforts, now.value)
        now.stiffness = -slope
    elif now.share or now.other_share:
        effort += _tabled_load(tables, connector, now, connectors[connector.argument])
    now.demand = spring_force(connector, now.value) if not connector.slack else 0.0
    now.demand += connector.damping * now.rate - (0.0 if connector.limit else effort)
    if first.slack:
        connectors[connector.first].demand += first.stiffness * connector.factor * now.growth
    now.argument = connector.gain * now.rate - (effort / connector.limit if connector.limit else 0.0)


@stage
def connector_forces(tables: Tables, index: int, work: Work) -> None:
    """Measure the connector's coordinate, add its force to the residuals, and note the linear part of its law."""
    connector: Any = tables.connectors[index]
    now: Any = work.connectors[index]
    equations: Any = work.equations
    guided, beam, share, base = connector.guide_stop > 0, 0, 0.0, _base(connector, work)
    if guided:
        beam, share = locate(tables, connector, work)
        base = section(tables, beam, share, work)
    direction, by_body, by_reference = _measure(connector, now, work, base)
    if connector.end_piece:
        slope = _lift(tables, connector, now, work)
        direction, by_body, by_reference = times(slope, direction), slope * by_body, slope * by_reference
    gradient, base_pin = now.gradient, connector.base_pin
    gradient[0], gradient[1], gradient[2] = direction.real, direction.imag, by_body
    gradient[3], gradient[4], gradient[5] = -direction.real, -direction.imag, by_reference
    force = work.state[len(tables.beams) + connector.first]["force"]
    if guided:
        share_out(tables, beam, share, work, now, -direction, by_reference)
        work.pins[tables.beams[beam]["second_pin"]] += times(force, complex(gradient[6], gradient[7]))
        base_pin = tables.beams[beam]["first_pin"]
    for j in range(now.entries):
        equations[now.at[j]].residual += force * gradient[j]
    work.pins[connector.pin] += times(force, direction)
    work.pins[base_pin] += times(force, complex(gradient[3], gradient[4]))
    _linear_law(tables, connector, now, work)


@inline
def _saturation(connector: Any, tangent_point: float, argument: float) -> tuple[float, float]:
    """The saturation at `argument` and its slope, both by the tangent at `tangent_point`."""
    if connector.limit:
        return (argument, 1.0) if abs(tangent_point) <= 1 else (math.copysign(1.0, tangent_point), 0.0)
    value = friction_share(tangent_point)
    return value + (1 - value * value) * (argument - tangent_point), 1 - value * value


@stage
def _contact_force(tables: Tables, connector: Any, work: Work) -> float:
    pins, contact = len(work.pins) - 1, connector.contact
    pressing = work.pins[contact] if contact < pins else work.state[len(tables.beams) + contact - pins]["force"]
    if connector.lever:
        pressing = pressing / 2 + connector.lever * work.state[len(tables.beams) + connector.second_contact]["force"]
    return math.sqrt(dot(pressing, pressing))


@stage
def condense_connector(tables: Tables, index: int, work: Work, cv: float, cq: float) -> None:
    """Finish the connector's law, once all forces that press on it are known, and add it to the nodal equations."""
    connector: Any = tables.connectors[index]
    terms: Any = work.connectors
    own: Any = work.state[len(tables.beams) + index]
    equations: Any = work.equations
    now, matrix = terms[index], work.matrix
    now.tangent = cq * (connector.stiffness + now.stiffness) + cv * connector.damping
    if connector.parting:
        now.demand, now.tangent = contact_law(tables, index, work, 0.0, cv, cq)
    if connector.pressing:
        now.demand += max(connector.pressing * _contact_force(tables, connector, work), connector.preload)
    if connector.limit or connector.friction:
        most = connector.friction * _contact_force(tables, connector, work) if connector.friction else connector.limit
        value, slope = _saturation(connector, own.tangent_point if cv else now.argument, now.argument)
        now.demand += most * value
        now.tangent += cv * most * slope * connector.gain
    for first in range(index, connector.stop):
        one = terms[first]
        for i in range(one.entries):
            if one.gradient[i]:
                equations[one.at[i]].change -= (now.demand - own.force) * one.gradient[i]
                for second in range(index, connector.stop):
                    other, factor = terms[second], now.tangent * one.gradient[i]
                    for j in range(other.entries):
                        matrix[one.at[i], other.at[j]] += factor * other.gradient[j]


@stage
def expand_connector(tables: Tables, index: int, work: Work, cv: float, cq: float) -> bool:
    """Correct the connector's force, and say whether its saturation was linearized well enough."""
    connector: Any = tables.connectors[index]
    terms: Any = work.connectors
    own: Any = work.state[len(tables.beams) + index]
    equations: Any = work.equations
    now, change, rate = terms[index], 0.0, 0.0
    for term in range(index, connector.stop):
        rate += tables.connectors[term]["factor"] * terms[term].rate
        for j in range(terms[term].entries):
            change += terms[term].gradient[j] * equations[terms[term].at[j]].change
    own.force = now.demand + now.tangent * change
    own.power = own.force * (rate + cv * change)
    if connector.parting:
        wanted = contact_law(tables, index, work, change, cv, cq)[0]
        return bool(abs(wanted - own.force) <= _LINEAR_ENOUGH * abs(wanted))
    if not (connector.limit or connector.friction):
        return True
    before, argument = own.tangent_point, now.argument + connector.gain * cv * change
    own.tangent_point = 0.0 if argument * before < 0 and abs(before) > _FLAT else argument
    error = _saturation(connector, before, argument)[0] - _saturation(connector, argument, argument)[0]
    return abs(error) < _LINEAR_ENOUGH
