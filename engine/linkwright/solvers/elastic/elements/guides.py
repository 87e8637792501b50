"""A node that slides on an elastic bar: the section under it, by Hermite's cubics between the ends of its beam.

The beams of a guide are short, so their modes are left out of the shape. Beyond the bar's ends, the end section goes on
as a rigid extension.
"""

from typing import Any

from linkwright.numerics.compiled import inline, stage
from linkwright.numerics.planar import dot, times, turned
from linkwright.solvers.elastic.elements.corotational import moves
from linkwright.solvers.elastic.elements.tables import Tables, Work


@inline
def _hermite(x: float) -> tuple[complex, complex]:
    """Deflection over length, and slope, at the share `x` of a beam, per slope of each end."""
    return times(x * (1 - x), complex(1 - x, -x)), complex((1 - x) * (1 - 3 * x), x * (3 * x - 2))


@stage
def locate(tables: Tables, connector: Any, work: Work) -> tuple[int, float]:
    """The beam that the connector's node is on, and how far along it, as a share."""
    nodes: Any = work.nodes
    found, share = 0, 0.0
    for index in range(connector.guide_start, connector.guide_stop):
        beam: Any = tables.beams[index]
        now: Any = work.beams[index]
        arm = nodes[connector.node].position - nodes[beam.first_node].position
        arm += moves(work.state, connector.at)[0] - moves(work.state, beam.first)[0]
        found, share = index, dot(now.direction, arm) * now.inverse_length
        if share < 1:
            break
    return found, min(max(share, 0.0), 1.0)


@stage
def section(tables: Tables, index: int, x: float, work: Work) -> tuple[complex, complex, complex, float, float]:
    """Of the section at the share `x` of a beam: nominal place, displacement, whole velocity, rotation and its rate."""
    beam: Any = tables.beams[index]
    state: Any = work.state
    first: Any = work.nodes[beam.first_node]
    second: Any = work.nodes[beam.second_node]
    near, far, turn, (shape, slope) = state[beam.start], state[beam.start + 1], state[beam.first_turn], _hermite(x)
    slopes, rates = complex(near.position, far.position), complex(near.velocity, far.velocity)
    normal = times(beam.length, turned(work.beams[index]["direction"]))
    first_shift, first_rate, _ = moves(state, beam.first)
    second_shift, second_rate, _ = moves(state, beam.second)
    chord_speed = work.bodies[beam.body]["speed"] + turn.velocity - near.velocity
    velocity = times(1 - x, first.velocity + first_rate) + times(x, second.velocity + second_rate)
    return (
        times(1 - x, first.position) + times(x, second.position),
        times(1 - x, first_shift) + times(x, second_shift) + times(dot(shape, slopes), normal),
        velocity + complex(dot(shape, rates), chord_speed * dot(shape, slopes)) * normal,
        turn.position - near.position + dot(slope, slopes),
        turn.velocity - near.velocity + dot(slope, rates),
    )


@stage
def share_out(tables: Tables, index: int, x: float, work: Work, now: Any, force: complex, moment: float) -> None:
    """Turn a gradient by the section's place and rotation into one by the beam's ends, by virtual work."""
    beam: Any = tables.beams[index]
    chord: Any = work.beams[index]
    state: Any = work.state
    (shape, slope), normal = _hermite(x), turned(chord.direction)
    deflection = beam.length * dot(shape, complex(state[beam.start].position, state[beam.start + 1].position))
    moments = times(beam.length * dot(normal, force), shape) + times(moment, slope)
    couple = moment - moments.real - moments.imag - deflection * dot(chord.direction, force)
    shear = times(couple * chord.inverse_length, normal)
    first, second = times(1 - x, force) - shear, times(x, force) + shear
    at = beam.first + 0, beam.first + 1, beam.first_turn + 0, beam.second + 0, beam.second + 1, beam.second_turn + 0
    gradient = first.real, first.imag, moments.real, second.real, second.imag, moments.imag
    for j in range(6):
        now.at[3 + j], now.gradient[3 + j] = at[j], gradient[j]
    now.entries = 9
