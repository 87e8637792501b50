"""The mass matrix by virtual work, and the reactions to a motion whose other forces are all known."""

from typing import Any

from linkwright.mechanism.loading import Exerted
from linkwright.numerics.compiled import Floats, Vectors, kernel, stage
from linkwright.numerics.planar import dot, times, turned, unit
from linkwright.solvers.analytic.constraints import State
from linkwright.solvers.analytic.dynamics.equilibrium import Balance, Structure, load, react
from linkwright.solvers.forward.plant import Dynamics, Loaded


@stage
def _add_mass(out: Dynamics, i: int, mass: float, point: int, body: int, arm: complex, gravity: complex) -> None:
    """A particle that lies `arm` from a point, and turns about it with a body."""
    angles, points, size = out.angles, out.points, out.force.shape[1]
    base, swing = i * (1 + size), turned(arm)
    spin = angles[body, 1, base]
    spare = gravity - points[point, 2, base] - complex(-spin * spin, angles[body, 2, base]) * arm
    for j in range(size):
        one = points[point, 1, base + 1 + j] + times(angles[body, 1, base + 1 + j], swing)
        out.force[i, j] += mass * dot(spare, one)
        for k in range(size):
            out.mass[i, j, k] += mass * dot(
                one, points[point, 1, base + 1 + k] + times(angles[body, 1, base + 1 + k], swing)
            )


@kernel
def inertia(structure: Structure, per_unit: float, out: Dynamics) -> None:
    """Fill in the mass matrix, and the forces of gravity and of the velocities."""
    size, angles = out.force.shape[1], out.angles
    out.mass[:], out.force[:] = 0, 0
    for i in range(len(out.force)):
        base = i * (1 + size)
        for point in range(len(structure.point_masses)):
            if structure.point_masses[point]:
                _add_mass(out, i, per_unit * structure.point_masses[point], point, 0, 0j, structure.gravity)
        for index in range(1, len(structure.bodies)):
            body: Any = structure.bodies[index]
            arm = unit(angles[index, 0, base]) * body.center
            _add_mass(out, i, per_unit * body.mass, body.base, index, arm, structure.gravity)
            for j in range(size):
                momentum = per_unit * body.inertia * angles[index, 1, base + 1 + j]
                out.force[i, j] -= momentum * angles[index, 2, base]
                for k in range(size):
                    out.mass[i, j, k] += momentum * angles[index, 1, base + 1 + k]


@kernel
def reactions_to(
    structure: Structure, balance: Balance, state: State, applied: Exerted, loaded: Loaded, out: Vectors, pivots: Floats
) -> None:
    """Fill `out` (reaction, sample), and each sample's smallest pivot."""
    for i in range(len(pivots)):
        for point in range(len(loaded.points)):
            applied.forces[point] = loaded.forces[point, i]
            for order in range(3):
                state.points[point, order, 0] = loaded.points[point, order, i]
        for body in range(1, len(loaded.angles)):
            applied.pushes[body], applied.torques[body] = loaded.pushes[body, i], loaded.torques[body, i]
            state.rotations[body, 0] = unit(loaded.angles[body, 0, i])
            for order in range(3):
                state.angles[body, order, 0] = loaded.angles[body, order, i]
        load(structure, state, applied, balance, 1)
        react(structure, state, balance, 1)
        pivots[i] = balance.pivots[0]
        for reaction in range(len(out)):
            out[reaction, i] = balance.reactions[reaction, 0]
