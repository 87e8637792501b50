"""D'Alembert's equilibrium: Jᵀλ = inertia less applied forces, solved group by group in reverse."""

from typing import Any, NamedTuple

import numpy as np

from linkwright.analytic.constraints import ANGLE, LINE, RIGID, Constraints, Pose, State, gradient
from linkwright.analytic.linear import eliminate_each, independent_rows, triangular_blocks
from linkwright.analytic.poses import copy_row
from linkwright.compiled import Floats, Indices, Records, Vectors, record, records, stage
from linkwright.model.loading import Exerted
from linkwright.model.planar import cross, times

LANES = 40  # samples solved side by side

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
    """Room for the forces at LANES samples, over which the last axis runs."""

    unbalanced: Floats  # (column, sample); nothing reads those of the origin and the ground's angle
    needed: Vectors  # (body, sample): the force that its pins must still supply
    gradients: Floats  # (row of a block, 6, sample)
    system: Floats
    spare: Floats  # (2, sample)
    pins: Vectors  # (attachment, sample)
    normals: Floats  # (slider, sample); a redundant one stays zero
    moments: Floats  # (slider, sample)
    efforts: Floats  # (coordinate, sample)
    pivots: Floats  # (sample,)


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
        np.zeros((len(constraints.moving), LANES)),
        np.zeros((len(bodies), LANES), complex),
        np.zeros((largest, 6, LANES)),
        np.zeros((largest, largest + 1, LANES)),
        np.zeros((2, LANES)),
        np.zeros((first[-1], LANES), complex),
        np.zeros((sliders, LANES)),
        np.zeros((sliders, LANES)),
        np.zeros((len(constraints.coordinates), LANES)),
        np.zeros(LANES),
    )
    return structure, balance


@stage
def _add(target: Floats, scale: float, source: Floats, count: int) -> None:
    for i in range(count):
        target[i] += scale * source[i]


@stage
def _push(balance: Balance, point: int, sign: float, count: int) -> None:
    """Add the force in `spare` to what is unbalanced at a point."""
    _add(balance.unbalanced[2 * point], sign, balance.spare[0], count)
    _add(balance.unbalanced[2 * point + 1], sign, balance.spare[1], count)


@stage
def load(structure: Structure, state: State, applied: Exerted, balance: Balance, count: int) -> None:
    """Fill `unbalanced` with inertia less gravity and the applied forces, which are the same for all samples."""
    points, angles, unbalanced, spare = state.points, state.angles, balance.unbalanced, balance.spare
    first_angle = 2 * len(points)
    for point in range(len(structure.point_masses)):
        mass, pull = structure.point_masses[point], applied.forces[point]
        for i in range(count):
            force = times(mass, points[point, 2, i] - structure.gravity) - pull
            unbalanced[2 * point, i], unbalanced[2 * point + 1, i] = force.real, force.imag
    for index in range(1, len(structure.bodies)):
        body: Any = structure.bodies[index]
        base, center, mass, inertia, per_reach = body.base, body.center, body.mass, body.inertia, body.per_reach
        for i in range(count):
            arm, spin = state.rotations[index, i] * center, angles[index, 1, i]
            acceleration = points[base, 2, i] + complex(-spin * spin, angles[index, 2, i]) * arm
            force = balance.needed[index, i] = times(mass, acceleration - structure.gravity)
            moment = inertia * angles[index, 2, i] + cross(arm, force) - applied.torques[index]
            spare[0, i], spare[1, i], unbalanced[first_angle + index, i] = force.real, force.imag, moment * per_reach
        _push(balance, base, 1.0, count)
    for slider in range(len(structure.tracks)):
        row: Any = structure.tracks[slider]
        pushed = count if applied.thrusts[slider] else 0
        for i in range(pushed):
            thrust = state.rotations[row.body, i] * row.direction * complex(0, -applied.thrusts[slider])
            spare[0, i], spare[1, i] = thrust.real, thrust.imag
            balance.needed[row.body, i] += thrust
            arm = points[row.point, 0, i] - points[row.base, 0, i]
            unbalanced[first_angle + row.body, i] += cross(arm, thrust) * row.per_body
        _push(balance, row.point, -1.0, pushed)
        _push(balance, row.base, 1.0, pushed)


@stage
def _book(row: Any, multipliers: Floats, gradients: Floats, balance: Balance, count: int) -> None:
    """Enter a row's multipliers as the force, moment or effort that they are."""
    attachment, needed, holds = row.attachment, balance.needed[row.body], row.kind == RIGID
    for i in range(0 if row.kind == ANGLE else count):
        force = complex(multipliers[i] * gradients[0, i], multipliers[i] * gradients[1, i])
        needed[i] += force
        if holds:
            balance.pins[attachment, i] -= force
    if row.kind != RIGID:
        own = balance.normals if row.kind == LINE else balance.moments
        booked = balance.efforts[row.coordinate] if row.coordinate >= 0 else own[row.slider]
        for i in range(count):
            booked[i] = multipliers[i] * row.weight


@stage
def _set_up(structure: Structure, state: State, balance: Balance, start: int, size: int, count: int) -> None:
    """Fill `system` with one block's transposed Jacobian, and what it must balance."""
    system = balance.system
    for k in range(size):
        row, gradients = structure.rows[start + k], balance.gradients[k]
        for i in range(count):
            entries = gradient(row, state.points, state.rotations, i)
            gradients[0, i], gradients[1, i], gradients[2, i], gradients[3, i], gradients[4, i], gradients[5, i] = (
                entries
            )
            system[k, size, i] = balance.unbalanced[structure.equations[start + k], i]
        for slot in range(size):
            for i in range(count):
                system[slot, k, i] = 0
        for entry in range(6):
            if structure.slots[start + k, entry] >= 0:
                _add(system[structure.slots[start + k, entry], k], 1.0, gradients[entry], count)


@stage
def react(structure: Structure, state: State, balance: Balance, count: int) -> None:
    """Find the constraint forces that meet `unbalanced`, and the smallest pivot, which is zero if singular."""
    unbalanced = balance.unbalanced
    for i in range(count):
        balance.pivots[i] = np.inf
    for attachment in range(len(balance.pins)):
        for i in range(count):
            balance.pins[attachment, i] = 0
    for block in range(len(structure.blocks) - 1):
        start = structure.blocks[block]
        size = structure.blocks[block + 1] - start
        _set_up(structure, state, balance, start, size, count)
        eliminate_each(balance.system, size, count, balance.pivots, balance.spare[0])
        for k in range(size):
            multipliers = balance.system[k, size]
            for entry in range(6):
                column, gradients = unbalanced[structure.columns[start + k, entry]], balance.gradients[k, entry]
                for i in range(count):
                    column[i] -= multipliers[i] * gradients[i]
            _book(structure.rows[start + k], multipliers, balance.gradients[k], balance, count)
    for index in range(1, len(structure.bodies)):
        body: Any = structure.bodies[index]
        copy_row(balance.needed[index], balance.pins[body.attachment], count)
    for attachment in range(len(structure.fixed)):
        point = structure.fixed[attachment]
        for i in range(count):
            balance.pins[attachment, i] = -complex(unbalanced[2 * point, i], unbalanced[2 * point + 1, i])
