"""Inverse dynamics over many samples, with Coulomb friction.

A sample may come with the velocities of the mechanism for a unit rate of each coordinate, which are its virtual
displacements. The drives' efforts then follow by virtual work.
"""

from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.loading import BY_MOTORS, Exerted, Loading, exert
from linkwright.numerics.compiled import Floats, Indices, Vectors, kernel, stage
from linkwright.numerics.linear import eliminate
from linkwright.numerics.planar import dot, times, unit
from linkwright.numerics.precision import ROUNDING
from linkwright.solvers.analytic.constraints import State
from linkwright.solvers.analytic.dynamics.equilibrium import LANES, Balance, Structure, load, react
from linkwright.solvers.analytic.kinematics.poses import copy_row

_NEWTON_STEPS = 50  # for the normal forces. Where friction locks, no number will do


class Problem(NamedTuple):
    """A mechanism's equations, with room to solve them."""

    structure: Structure
    balance: Balance
    state: State
    applied: Exerted
    exact: Indices  # the drive of each coordinate
    normals: Floats  # (frictional,): kept from sample to sample as a first guess
    contacts: (
        Vectors  # (frictional + 1, frictional): contact forces for no friction, and their change per unit normal force
    )


class Samples(NamedTuple):
    """Each sample is followed by one column for each unit rate, if any."""

    time: Floats
    angles: Floats
    points: Vectors
    units: int


class Solution(NamedTuple):
    """The last axis runs over samples."""

    reactions: Vectors
    efforts: Floats
    power: Floats
    pivots: Floats  # how far from singular


@stage
def _take(samples: Samples, column: int, state: State, count: int) -> None:
    for order in range(3):
        for point in range(len(samples.points)):
            copy_row(samples.points[point, order, column:], state.points[point, order], count)
        for body in range(1, len(samples.angles)):
            copy_row(samples.angles[body, order, column:], state.angles[body, order], count)
    for body in range(1, len(samples.angles)):
        angle, rotation = state.angles[body, 0], state.rotations[body]
        for i in range(count):
            rotation[i] = unit(angle[i])


@stage
def _virtual_work(problem: Problem, samples: Samples, column: int) -> float:
    """The work of the unbalanced forces on the velocities in `column`."""
    unbalanced, work, first_angle = problem.balance.unbalanced, 0.0, 2 * len(problem.state.points)
    for point in range(len(samples.points)):
        work += dot(complex(unbalanced[2 * point, 0], unbalanced[2 * point + 1, 0]), samples.points[point, 1, column])
    for index in range(1, len(samples.angles)):
        body: Any = problem.structure.bodies[index]
        work += unbalanced[first_angle + index, 0] / body.per_reach * samples.angles[index, 1, column]
    return work


@stage
def _respond(
    problem: Problem, loading: Loading | None, samples: Samples, i: int, count: int, virtual: bool | None
) -> None:
    """The forces for the present `normals`."""
    state, applied, balance, base = problem.state, problem.applied, problem.balance, i * (1 + samples.units)
    _take(samples, base, state, count)
    if loading is not None:
        exert(loading, samples.time[i], state.angles, state.rotations, state.points, problem.normals, applied)
    load(problem.structure, state, applied, balance, count)
    if virtual is not None:
        # Virtual work gives a motor's effort at a change point too, where the pin forces have no value.
        for index in range(len(problem.exact)):
            applied.efforts[problem.exact[index]] = _virtual_work(problem, samples, base + 1 + index)
    react(problem.structure, state, balance, count)


@stage
def _press(problem: Problem, loading: Any, samples: Samples, i: int, virtual: bool | None, system: Floats) -> bool:
    """Find Coulomb friction's normal forces p = |f + F p| by Newton's method. False if it locks the motion."""
    count, normals, contacts = loading.frictional, problem.normals, problem.contacts
    scale = 0.0
    for column in range(count + 1):
        normals[:] = 0
        if column:
            normals[column - 1] = scale
        _respond(problem, loading, samples, i, np.int64(1), virtual)  # type: ignore[arg-type]
        for k in range(count):
            element: Any = loading.elements[k]
            force = problem.balance.reactions[element.contact, 0]
            contacts[column, k] = times(1 / scale, force - contacts[0, k]) if column else force
            scale = scale if column else max(scale, abs(force))
        if not scale:
            return True
    normals[:] = 0
    for _ in range(_NEWTON_STEPS):
        worst = 0.0
        for k in range(count):
            force = contacts[0, k]
            for j in range(count):
                force += times(normals[j], contacts[j + 1, k])
            for j in range(count):
                system[k, j] = (j == k) - (dot(force, contacts[j + 1, k]) / abs(force) if abs(force) else 0.0)
            system[k, count] = abs(force) - normals[k]
            worst = max(worst, abs(system[k, count]) / (scale + abs(normals[k])))
        if worst < ROUNDING:
            return True
        eliminate(system, count)
        for k in range(count):
            normals[k] += system[k, count]
    return False


@stage
def _store(problem: Problem, speeds: Floats, solution: Solution, first: int, count: int, by_reaction: bool) -> None:
    """Copy out `count` samples. The exact drives' efforts are their constraints' reactions, or else in `applied`."""
    balance, applied = problem.balance, problem.applied
    copy_row(balance.pivots, solution.pivots[first:], count)
    for j in range(len(balance.reactions)):
        copy_row(balance.reactions[j], solution.reactions[j, first:], count)
    for i in range(first, first + count):
        for j in range(len(applied.efforts)):
            solution.efforts[j, i] = applied.efforts[j]
        for j in range(3):
            solution.power[j, i] = applied.power[j]
        for j in range(len(problem.exact)):
            if by_reaction:
                solution.efforts[problem.exact[j], i] = balance.efforts[j, i - first]
            solution.power[BY_MOTORS, i] += solution.efforts[problem.exact[j], i] * speeds[j, i]


@kernel
def solve(
    problem: Problem,
    samples: Samples,
    speeds: Floats,
    solution: Solution,
    loading: Loading | None,
    virtual: bool | None,
    newton: Floats | None,
) -> int:
    """Fill `solution`. `speeds` (exact drive, sample) give the power. Returns how many are solved before any lock.

    `virtual` says that the samples have unit rates, and `newton` is room for the equations of friction. What is None
    is not needed, and is left out of the compiled code.
    """
    lanes = LANES if loading is None and virtual is None else 1  # applied forces are found for one sample at a time
    for i in range(0, len(samples.time), lanes):
        count = min(lanes, len(samples.time) - i)
        if newton is not None:  # noqa: SIM102 - numba prunes only a plain test
            if not _press(problem, loading, samples, i, virtual, newton):
                return i
        _respond(problem, loading, samples, i, count, virtual)
        _store(problem, speeds, solution, i, count, not samples.units)
    return len(samples.time)
