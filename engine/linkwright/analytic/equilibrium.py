"""D'Alembert's equilibrium at one instant: Jᵀλ = inertia less applied forces, solved group by group in reverse."""

from typing import Any, NamedTuple

import numpy as np

from linkwright.analytic.constraints import ANGLE, LINE, RIGID, Constraints, Pose, State, gradient
from linkwright.analytic.linear import eliminate, independent_rows, triangular_blocks
from linkwright.compiled import Floats, Indices, Records, Vectors, record, records, stage
from linkwright.model.loading import Exerted
from linkwright.model.planar import cross, times

BODY = record(
    base=np.int64,
    attachment=np.int64,  # of the base point
    mass=np.float64,
    inertia=np.float64,
    center=np.complex128,  # from the base point
    per_reach=np.float64,
)


class Structure(NamedTuple):
    """What equilibrium needs to know of a mechanism. Redundant rows are left out."""

    bodies: Records
    point_masses: Floats
    gravity: complex
    tracks: Records  # the row that holds each slider on its line
    fixed: Indices  # the ground's points, which are also its attachments
    rows: Records  # in the order of solution
    columns: Indices  # (row, 6): of each entry of the gradient
    slots: Indices  # (row, 6): each entry's place within its block, or -1
    equations: Indices  # (row,): the column that is balanced in this place
    blocks: Indices  # where each block starts, and the last ends


class Balance(NamedTuple):
    """Room for one instant's forces."""

    unbalanced: Floats  # (column,)
    needed: Vectors  # (body,): the force that its pins must still supply
    gradients: Floats  # (row, 6)
    system: Floats
    pins: Vectors  # (attachment,)
    normals: Floats  # (slider,)
    moments: Floats  # (slider,)
    efforts: Floats  # (coordinate,)


def structure_of(constraints: Constraints, pose: Pose) -> tuple[Structure, Balance]:
    """Order the equations once, at a regular pose."""
    mechanism, moving = constraints.mechanism, np.flatnonzero(constraints.moving)
    kept = independent_rows(constraints.linearize(pose)[1][:, moving])
    blocks = triangular_blocks(constraints.pattern(pose)[np.ix_(kept, moving)])[::-1]
    order = np.concatenate([kept[rows] for rows, _ in blocks])
    slots = []
    for rows, columns in blocks:
        place = np.full(len(constraints.moving), -1)
        place[moving[columns]] = np.arange(len(columns))
        slots.append(place[constraints.columns[kept[rows]]])
    first = np.cumsum([0, *(len(body.points) for body in mechanism.bodies)])
    bodies = [
        {"base": base, "attachment": first[index], "mass": body.mass, "inertia": body.inertia}
        | {"center": body.center - place, "per_reach": 1 / constraints.reach[index]}
        for index, (body, (base, place)) in enumerate(zip(mechanism.bodies, constraints.bases, strict=True))
    ]
    held = constraints.rows[: constraints.structural]
    structure = Structure(
        records(BODY, bodies),
        mechanism.point_masses,
        mechanism.gravity,
        held[held["kind"] == LINE],
        np.array(list(mechanism.bodies[0].points), dtype=np.int64),
        constraints.rows[order],
        constraints.columns[order],
        np.concatenate(slots),
        np.concatenate([moving[columns] for _, columns in blocks]),
        np.cumsum([0, *(len(rows) for rows, _ in blocks)]),
    )
    largest, sliders = max(len(rows) for rows, _ in blocks), len(mechanism.sliders)
    balance = Balance(
        np.zeros(len(constraints.moving)),
        np.zeros(len(bodies), complex),
        np.zeros((len(order), 6)),
        np.zeros((largest, largest + 1)),
        np.zeros(first[-1], complex),
        np.zeros(sliders),
        np.zeros(sliders),
        np.zeros(len(constraints.coordinates)),
    )
    return structure, balance


@stage
def _push(unbalanced: Floats, point: int, force: complex) -> None:
    unbalanced[2 * point] += force.real
    unbalanced[2 * point + 1] += force.imag


@stage
def load(structure: Structure, state: State, applied: Exerted, balance: Balance) -> None:
    """Fill `unbalanced` with inertia less gravity and the applied forces."""
    points, angles, unbalanced = state.points, state.angles, balance.unbalanced
    first_angle = 2 * len(points)
    unbalanced[:] = 0
    for point in range(len(structure.point_masses)):
        weighed = times(structure.point_masses[point], points[point, 2, 0] - structure.gravity)
        _push(unbalanced, point, weighed - applied.forces[point])
    for index in range(1, len(structure.bodies)):
        body: Any = structure.bodies[index]
        arm, spin = state.rotations[index, 0] * body.center, angles[index, 1, 0]
        acceleration = points[body.base, 2, 0] + complex(-spin * spin, angles[index, 2, 0]) * arm
        force = balance.needed[index] = times(body.mass, acceleration - structure.gravity)
        _push(unbalanced, body.base, force)
        moment = body.inertia * angles[index, 2, 0] + cross(arm, force) - applied.torques[index]
        unbalanced[first_angle + index] = moment * body.per_reach
    for slider in range(len(structure.tracks)):
        row: Any = structure.tracks[slider]
        thrust = state.rotations[row.body, 0] * row.direction * complex(0, -applied.thrusts[slider])
        _push(unbalanced, row.point, -thrust)
        _push(unbalanced, row.base, thrust)
        balance.needed[row.body] += thrust
        arm = points[row.point, 0, 0] - points[row.base, 0, 0]
        unbalanced[first_angle + row.body] += cross(arm, thrust) * row.per_body


@stage
def _book(row: Any, multiplier: float, axis: complex, balance: Balance) -> None:
    """Enter a row's multiplier as the force, moment or effort that it is."""
    if row.kind == RIGID:
        balance.pins[row.attachment] -= times(multiplier, axis)
    if row.kind != ANGLE:
        balance.needed[row.body] += times(multiplier, axis)
    if row.coordinate >= 0:
        balance.efforts[row.coordinate] = multiplier * row.weight
    elif row.kind == LINE:
        balance.normals[row.slider] = multiplier
    elif row.kind == ANGLE:
        balance.moments[row.slider] = multiplier * row.weight


@stage
def react(structure: Structure, state: State, balance: Balance) -> float:
    """Find the constraint forces that meet `unbalanced`. Returns the smallest pivot, which is zero if singular."""
    system, gradients, unbalanced, smallest = balance.system, balance.gradients, balance.unbalanced, np.inf
    balance.pins[:], balance.normals[:], balance.moments[:] = 0, 0, 0
    for block in range(len(structure.blocks) - 1):
        start = structure.blocks[block]
        size = structure.blocks[block + 1] - start
        for k in range(size):
            system[k, size] = unbalanced[structure.equations[start + k]]
            for slot in range(size):
                system[slot, k] = 0
            entries = gradient(structure.rows[start + k], state.points, state.rotations, 0)
            for entry in range(6):
                gradients[start + k, entry] = entries[entry]
                if structure.slots[start + k, entry] >= 0:
                    system[structure.slots[start + k, entry], k] += entries[entry]
        smallest = min(smallest, eliminate(system, size)[1])
        for k in range(size):
            row, multiplier = start + k, system[k, size]
            for entry in range(6):
                unbalanced[structure.columns[row, entry]] -= multiplier * gradients[row, entry]
            _book(structure.rows[row], multiplier, complex(gradients[row, 0], gradients[row, 1]), balance)
    for index in range(1, len(structure.bodies)):
        body: Any = structure.bodies[index]
        balance.pins[body.attachment] = balance.needed[index]
    for attachment in range(len(structure.fixed)):
        point = structure.fixed[attachment]
        balance.pins[attachment] = -complex(unbalanced[2 * point], unbalanced[2 * point + 1])
    return smallest
