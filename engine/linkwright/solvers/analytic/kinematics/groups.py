"""Newton's method for a group of links that has no closed form, such as a triad."""

import math
from typing import Any, NamedTuple

import numpy as np

from linkwright.numerics.compiled import Floats, Indices, Vectors, stage
from linkwright.numerics.linear import eliminate
from linkwright.numerics.planar import unit
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.solvers.analytic.constraints import Blocks, State, derivatives, residual

_NEWTON_STEPS = 40
_FARTHEST = 0.3  # radians: a longer step may land on another branch


class Groups(NamedTuple):
    """The equations of all groups. A group's step holds the number of its block in `first`."""

    blocks: Blocks
    unknowns: Indices  # as in `blocks`: 2 * point for an x, 2 * point + 1 for a y, and -body for an angle
    reaches: Floats  # the length that measures each unknown
    system: Floats  # room for the largest [A | b]


@stage
def _set_up(blocks: Blocks, block: int, size: int, state: State, i: int, order: int, system: Floats) -> None:
    for row in range(size):
        for column in range(size + 1):
            system[row, column] = 0
    for index in range(blocks.first_term[block], blocks.first_term[block + 1]):
        term: Any = blocks.terms[index]
        entries = derivatives(term, state, i)
        for entry in range(6):
            if blocks.slots[index, entry] >= 0:
                system[term.row, blocks.slots[index, entry]] += entries[entry]
        system[term.row, size] -= residual(term, state, i, order)


@stage
def _correct(step: Any, groups: Groups, state: State, i: int, order: int) -> tuple[float, float]:
    """One Newton correction to the positions (order 0), velocities or accelerations.

    Returns its size and the Jacobian's determinant.
    """
    system, start = groups.system, groups.blocks.first_unknown[step.first]
    size = groups.blocks.first_unknown[step.first + 1] - start
    _set_up(groups.blocks, step.first, size, state, i, order, system)
    determinant = eliminate(system, size)[0]
    largest = 0.0
    for k in range(size):
        largest = max(largest, abs(system[k, size]) / groups.reaches[start + k])
    share = _FARTHEST / largest if order == 0 and largest > _FARTHEST else 1.0
    for k in range(size):
        unknown, change = groups.unknowns[start + k], share * system[k, size]
        if unknown < 0:
            state.angles[-unknown, order, i] += change / groups.reaches[start + k]
            state.rotations[-unknown, i] = unit(state.angles[-unknown, 0, i])
        else:
            state.points[unknown // 2, order, i] += complex(0, change) if unknown % 2 else complex(change, 0)
    return largest, determinant


@stage
def _guess(step: Any, groups: Groups, state: State, i: int, points: Vectors, angles: Floats) -> None:
    """Start from the sample before, or for the first from `points` and `angles`."""
    for k in range(groups.blocks.first_unknown[step.first], groups.blocks.first_unknown[step.first + 1]):
        unknown = groups.unknowns[k]
        if unknown < 0:
            state.angles[-unknown, :, i] = 0
            state.angles[-unknown, 0, i] = state.angles[-unknown, 0, i - 1] if i else angles[-unknown]
            state.rotations[-unknown, i] = unit(state.angles[-unknown, 0, i])
        else:
            point = unknown // 2
            state.points[point, :, i] = 0
            state.points[point, 0, i] = state.points[point, 0, i - 1] if i else points[point]


@stage
def solve_group(
    step: Any, groups: Groups, state: State, count: int, side: float, margin: Floats, points: Vectors, angles: Floats
) -> None:
    """Solve each sample from the one before. The margin is the determinant times side * first_vector.real."""
    margin[:count] = np.nan
    for i in range(count):
        _guess(step, groups, state, i, points, angles)
        change, determinant = math.inf, 0.0
        for _ in range(_NEWTON_STEPS):
            change, determinant = _correct(step, groups, state, i, 0)
            if change < NEGLIGIBLE:
                break
        if not change < NEGLIGIBLE:
            return
        for order in range(1, 3):
            determinant = _correct(step, groups, state, i, order)[1]
        margin[i] = side * determinant * step.first_vector.real
