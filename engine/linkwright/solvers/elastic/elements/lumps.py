"""Rigid inertia at a node: Newton's and Euler's equations."""

from typing import Any

from linkwright.numerics.compiled import stage
from linkwright.numerics.planar import cross, times, unit
from linkwright.solvers.elastic.elements.corotational import moves, push
from linkwright.solvers.elastic.elements.tables import Tables, Work


@stage
def lump_forces(tables: Tables, index: int, work: Work, inertial: float) -> None:
    """Add the inertia forces to the residuals, and `inertial` times the mass to the matrix."""
    lump: Any = tables.lumps[index]
    body: Any = work.bodies[lump.body]
    node: Any = work.nodes[lump.node]
    turn: Any = work.state[lump.turn]
    equations: Any = work.equations
    matrix, (_, velocity, acceleration) = work.matrix, moves(work.state, lump.at)
    moment, speed = lump.moment * body.rotation * unit(turn.position), body.speed + turn.velocity
    spin_up = body.spin_up + turn.acceleration + tables.mass_damping * turn.velocity
    acceleration += node.acceleration - tables.gravity + times(tables.mass_damping, velocity)
    force = times(lump.mass, acceleration) + complex(-speed * speed, spin_up) * moment
    push(equations, lump.at, force)
    equations[lump.turn].residual += lump.inertia * spin_up + cross(moment, acceleration)
    work.pins[lump.pin] += force
    matrix[lump.turn, lump.turn] += inertial * lump.inertia
    for axis in range(2):  # rotations come before nodes, so this is the upper triangle
        matrix[lump.at + axis, lump.at + axis] += inertial * lump.mass
        matrix[lump.turn, lump.at + axis] += inertial * (moment.real if axis else -moment.imag)
