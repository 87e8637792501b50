"""D'Alembert's equilibrium: Jᵀλ = inertia less applied forces, solved group by group in reverse."""

from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import ANGLE
from linkwright.mechanism.joints.transfers import transfer_table, transferred
from linkwright.mechanism.loading import Exerted
from linkwright.numerics.compiled import Floats, Indices, Records, Vectors, record, records, stage
from linkwright.numerics.linear import eliminate_each, independent_rows, triangular_blocks
from linkwright.numerics.planar import cross, times
from linkwright.solvers.analytic.constraints import (
    RIGID,
    Blocks,
    Constraints,
    Pose,
    State,
    measured,
    scaled_derivatives,
)
from linkwright.solvers.analytic.kinematics.poses import copy_row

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
    fixed: Indices  # the ground's points, which are also its attachments
    blocks: Blocks  # in the order of solution
    transfers: Records


class Balance(NamedTuple):
    """Room for the forces at LANES samples, over which the last axis runs."""

    unbalanced: Floats  # (column, sample); nothing reads those of the origin and the ground's angle
    needed: Vectors  # (body, sample): the force that its pins must still supply
    gradients: Floats  # (term of a block, 6, sample)
    system: Floats
    spare: Floats  # (sample,)
    reactions: Vectors  # (reaction, sample); a redundant one stays zero
    efforts: Floats  # (coordinate, sample)
    pivots: Floats  # (sample,)


def structure_of(constraints: Constraints, pose: Pose) -> tuple[Structure, Balance]:
    """Order the equations once, at a regular pose."""
    mechanism, moving = constraints.mechanism, np.flatnonzero(constraints.moving)
    kept = independent_rows(constraints.linearize(pose)[1][:, moving])
    order = triangular_blocks(constraints.pattern(pose)[np.ix_(kept, moving)])[::-1]
    blocks = constraints.blocks([(kept[rows], moving[columns]) for rows, columns in order])
    first = np.cumsum([0, *(len(body.points) for body in mechanism.bodies)])
    bodies = [
        {"base": base, "attachment": first[index], "mass": body.mass, "inertia": body.inertia}
        | {"center": body.center - place, "per_reach": 1 / constraints.reach[index]}
        for index, (body, (base, place)) in enumerate(zip(mechanism.bodies, constraints.bases, strict=True))
    ]
    fixed, transfers = (
        np.array(list(mechanism.bodies[0].points), dtype=np.int64),
        transfer_table(mechanism.transfers, mechanism.lifts),
    )
    structure = Structure(records(BODY, bodies), mechanism.point_masses, mechanism.gravity, fixed, blocks, transfers)
    largest = np.diff(blocks.first_unknown).max()
    balance = Balance(
        np.zeros((len(constraints.moving), LANES)),
        np.zeros((len(bodies), LANES), complex),
        np.zeros((np.diff(blocks.first_term).max(), 6, LANES)),
        np.zeros((largest, largest + 1, LANES)),
        np.zeros(LANES),
        np.zeros((mechanism.reaction_count, LANES), complex),
        np.zeros((len(constraints.coordinates), LANES)),
        np.zeros(LANES),
    )
    return structure, balance


@stage
def load(structure: Structure, state: State, applied: Exerted, balance: Balance, count: int) -> None:
    """Fill `unbalanced` with inertia less gravity and the applied forces, which are the same for all samples."""
    points, angles, unbalanced = state.points, state.angles, balance.unbalanced
    first_angle = 2 * len(points)
    for point in range(len(structure.point_masses)):
        mass, pull = structure.point_masses[point], applied.forces[point]
        for i in range(count):
            force = times(mass, points[point, 2, i] - structure.gravity) - pull
            unbalanced[2 * point, i], unbalanced[2 * point + 1, i] = force.real, force.imag
    for index in range(1, len(structure.bodies)):
        body: Any = structure.bodies[index]
        base, center, mass, inertia, per_reach = body.base, body.center, body.mass, body.inertia, body.per_reach
        needed, push, torque = balance.needed[index], applied.pushes[index], applied.torques[index]
        for i in range(count):
            arm, spin = state.rotations[index, i] * center, angles[index, 1, i]
            acceleration = points[base, 2, i] + complex(-spin * spin, angles[index, 2, i]) * arm
            force = times(mass, acceleration - structure.gravity)
            needed[i] = force - push
            unbalanced[first_angle + index, i] = (
                inertia * angles[index, 2, i] + cross(arm, force) - torque
            ) * per_reach
        for i in range(count):
            unbalanced[2 * base, i] += needed[i].real
            unbalanced[2 * base + 1, i] += needed[i].imag


@stage
def _set_up(blocks: Blocks, block: int, size: int, state: State, balance: Balance, count: int) -> None:
    """Fill `system` with one block's transposed Jacobian, and what it must balance."""
    system, first = balance.system, blocks.first_term[block]
    for slot in range(size):
        copy_row(balance.unbalanced[blocks.unknowns[blocks.first_unknown[block] + slot]], system[slot, size], count)
        for row in range(size):
            for i in range(count):
                system[slot, row, i] = 0
    for index in range(first, blocks.first_term[block + 1]):
        term: Any = blocks.terms[index]
        own = balance.gradients[index - first]
        for i in range(count):
            entries = scaled_derivatives(term, state, i, term.factor)
            own[0, i], own[1, i], own[2, i], own[3, i], own[4, i], own[5, i] = entries
        for i in range(count if term.end_piece else 0):
            slope = measured(term, state, i)[3]
            for entry in range(6):
                own[entry, i] *= slope
        for entry in range(6):
            slot = blocks.slots[index, entry]
            for i in range(count if slot >= 0 else 0):
                system[slot, term.row, i] += own[entry, i]


@stage
def _apply_multipliers(
    term: Any, columns: Indices, multipliers: Floats, gradients: Floats, balance: Balance, count: int
) -> None:
    """Take a term's force off what is unbalanced, and enter it as the reaction or the effort that it is."""
    for entry in range(6):
        column, gradient = balance.unbalanced[columns[entry]], gradients[entry]
        for i in range(count):
            column[i] -= multipliers[i] * gradient[i]
    needed, reaction, weight = balance.needed[term.body], balance.reactions[term.reaction], term.weight
    for i in range(0 if term.kind == ANGLE else count):
        needed[i] += complex(multipliers[i] * gradients[0, i], multipliers[i] * gradients[1, i])
    if term.kind == RIGID:
        for i in range(count):
            reaction[i] -= complex(multipliers[i] * gradients[0, i], multipliers[i] * gradients[1, i])
    elif term.reaction >= 0:
        for i in range(count):
            reaction[i] = multipliers[i] * weight
    elif term.input >= 0:
        for i in range(count):
            balance.efforts[term.input, i] = multipliers[i] * weight


@stage
def _complete_reactions(structure: Structure, state: State, balance: Balance, count: int) -> None:
    """A body's base takes what it still needs, the ground what is left at its points, and then come the transfers."""
    unbalanced, reactions = balance.unbalanced, balance.reactions
    for index in range(1, len(structure.bodies)):
        body: Any = structure.bodies[index]
        copy_row(balance.needed[index], reactions[body.attachment], count)
    for attachment in range(len(structure.fixed)):
        point = structure.fixed[attachment]
        for i in range(count):
            reactions[attachment, i] = -complex(unbalanced[2 * point, i], unbalanced[2 * point + 1, i])
    for index in range(len(structure.transfers)):
        transfer: Any = structure.transfers[index]
        source, rotation = reactions[transfer.source], state.rotations[transfer.axes]
        for i in range(count):
            scale = measured(transfer, state, i)[0] if transfer.varies else 1.0
            reactions[transfer.target, i] += transferred(transfer, source[i].real, times(scale, rotation[i]))


@stage
def react(structure: Structure, state: State, balance: Balance, count: int) -> None:
    """Find the constraint forces that meet `unbalanced`, and the smallest pivot, which is zero if singular."""
    blocks = structure.blocks
    for i in range(count):
        balance.pivots[i] = np.inf
    for reaction in range(len(balance.reactions)):
        for i in range(count):
            balance.reactions[reaction, i] = 0
    for block in range(len(blocks.first_term) - 1):
        size, first = blocks.first_unknown[block + 1] - blocks.first_unknown[block], blocks.first_term[block]
        _set_up(blocks, block, size, state, balance, count)
        eliminate_each(balance.system, size, count, balance.pivots, balance.spare)
        for index in range(first, blocks.first_term[block + 1]):
            term: Any = blocks.terms[index]
            multipliers, gradients = balance.system[term.row, size], balance.gradients[index - first]
            _apply_multipliers(term, blocks.columns[index], multipliers, gradients, balance, count)
    _complete_reactions(structure, state, balance, count)
