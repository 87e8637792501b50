"""The power that Rayleigh's mass damping takes: its forces, times the whole velocities of the masses."""

from typing import Any

from linkwright.numerics.compiled import stage
from linkwright.numerics.planar import cross, dot, times, unit
from linkwright.solvers.elastic.elements.corotational import moves
from linkwright.solvers.elastic.elements.tables import Tables, Work


@stage
def _beam_power(tables: Tables, index: int, work: Work) -> float:
    beam: Any = tables.beams[index]
    state: Any = work.state
    nodes: Any = work.nodes
    back, mass = work.beams[index]["direction"].conjugate(), beam.ends[0]
    first, second = moves(state, beam.first)[1] * back, moves(state, beam.second)[1] * back
    first_whole = first + nodes[beam.first_node].velocity * back
    second_whole = second + nodes[beam.second_node].velocity * back
    slope_rates = complex(state[beam.start].velocity, state[beam.start + 1].velocity)
    along, across, own_power = 0j, 0j, 0.0
    for k in range(beam.start, beam.stop):
        mode: Any = tables.coordinates[k]
        rate, shared = state[k].velocity, dot(mode.turning, slope_rates)
        along, across = along + times(rate, mode.along), across + times(rate, mode.across)
        own_power += rate * (shared if k < beam.start + 2 else rate + 2 * shared)
    near, far = complex(along.real, across.real), complex(along.imag, across.imag)  # the deflection's momentum
    power = own_power + dot(near, first) + dot(far, second)
    power += dot(times(mass[0, 0], first) + times(mass[0, 3], second) + near, first_whole)
    power += dot(times(mass[0, 3], first) + times(mass[3, 3], second) + far, second_whole)
    own_power += dot(along, complex(first_whole.real, second_whole.real))
    return float(tables.mass_damping * power + tables.bending_mass_damping * own_power)


@stage
def _lump_power(tables: Tables, index: int, work: Work) -> float:
    lump: Any = tables.lumps[index]
    body: Any = work.bodies[lump.body]
    turn: Any = work.state[lump.turn]
    velocity, moment = moves(work.state, lump.at)[1], lump.moment * body.rotation * unit(turn.position)
    whole = velocity + work.nodes[lump.node]["velocity"]
    power = lump.mass * dot(velocity, whole) + turn.velocity * cross(moment, whole)
    power += (lump.inertia * turn.velocity + cross(moment, velocity)) * (body.speed + turn.velocity)
    return float(tables.mass_damping * power)


@stage
def mass_damping_power(tables: Tables, work: Work) -> float:
    power = 0.0
    if tables.mass_damping or tables.bending_mass_damping:
        for index in range(len(tables.beams)):
            power += _beam_power(tables, index, work)
        for index in range(len(tables.lumps)):
            power += _lump_power(tables, index, work)
    return power
