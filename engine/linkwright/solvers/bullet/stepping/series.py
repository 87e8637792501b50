"""Kernels that step and read a linkage with one freedom on Chebyshev series of PyBullet's readings.

With one joint u held, every joint's motion is a function of u, u̇ and ü, and every force is linear in 1, u̇², ü and
the elements' efforts. Series in u hold those terms, so a step and its outputs need no step of PyBullet.
"""

import math
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.loading import BY_MOTORS, LOST, Loading, exert
from linkwright.numerics.compiled import Floats, kernel, stage
from linkwright.solvers.bullet.model.frames import Frames, pose

_STEP_ERROR = 1e-4  # of each kind of reading: the last terms of a step's series. Its end is far better than that
_SETTLED = 1e-11  # of the speed: a change that ends the iteration
_MOST_ITERATIONS = 25
_FARTHEST = 0.3  # radians in a control step
_SAME_BRANCH = 1e-3  # radians: far above any drift, and far below the gap between two branches where series reach
CLOSED = 1e-7  # radians within which the joints are back at their start

_ONE, _SPEED_SQUARED, _ACCELERATION, EFFORTS = range(4)  # the terms of a force


class Series(NamedTuple):
    """The pieces, with room for one state. Their columns are the joints' positions and two derivatives by u; then
    for each term, the held joint's motor effort, the loops' forces, and the reactions' real and imaginary parts."""

    edges: Floats
    pieces: Floats  # (piece, column, order)
    turns: Floats  # (joint,): what each gains in a turn of u, if the motion repeats; else empty
    held: int
    driven: int  # the element that prescribes u, or -1
    loops: int  # how many numbers the loops' forces are
    energy_unit: float
    effort_unit: float  # of that element
    slow: float
    place: Floats  # the piece, the whole turns, and the Chebyshev polynomials there
    terms: Floats


@stage
def _locate(series: Series, u: float) -> bool:
    edges, place, low, high = series.edges, series.place, 0, len(series.edges) - 1
    place[1] = np.floor((u - edges[0]) / math.tau) if len(series.turns) else 0.0
    u -= place[1] * math.tau
    if not edges[0] - CLOSED <= u <= edges[high] + CLOSED:
        return False
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if edges[middle] <= u else (low, middle)
    place[0], place[2], place[3] = low, 1.0, 2 * (u - edges[low]) / (edges[high] - edges[low]) - 1
    for order in range(4, len(place)):
        place[order] = 2 * place[3] * place[order - 1] - place[order - 2]
    return True


@stage
def _value(series: Series, column: int) -> float:
    total, piece = 0.0, int(series.place[0])
    for order in range(series.pieces.shape[2]):
        total += series.pieces[piece, column, order] * series.place[order + 2]
    return total


@stage
def _position(series: Series, joint: int) -> float:
    return float(_value(series, joint) + (series.place[1] * series.turns[joint] if len(series.turns) else 0.0))


@stage
def _is_on_branch(series: Series, row: Floats, joints: int) -> bool:
    """Whether the series hold the pose in `row`. Beyond a dead center, u comes back with the links assembled anew."""
    if not _locate(series, row[series.held]):
        return False
    gap = 0.0
    for joint in range(joints):
        gap = max(gap, abs(row[joint] - _position(series, joint)))
    return gap < _SAME_BRANCH


@stage
def _force(series: Series, joints: int, index: int) -> float:
    """One of the forces, for the present `terms`."""
    total, first = 0.0, 3 * joints + index * len(series.terms)
    for term in range(len(series.terms)):
        if series.terms[term]:
            total += series.terms[term] * _value(series, first + term)
    return total


@stage
def _balance(series: Series, frames: Frames, loading: Loading, time: float, state: Floats, row: Floats) -> bool:
    """Fill `row` with the motion for `state`, which is u and its two rates. Unless a motor gives it, find ü."""
    count, terms, speed = len(frames.joints), series.terms, state[1]
    if not _locate(series, state[0]):
        return False
    for joint in range(count):
        row[joint] = _position(series, joint)
        row[2 * count + joint] = _value(series, count + joint)
        row[count + joint] = row[2 * count + joint] * speed
    row[series.held], row[count + series.held], row[2 * count + series.held] = state[0], speed, 1.0
    pose(frames, row)
    exert(loading, time, frames.angles, frames.rotations, frames.points, row, frames.applied)
    terms[_ONE], terms[_SPEED_SQUARED], terms[_ACCELERATION] = 1.0, speed * speed, 0.0
    for element in range(len(terms) - EFFORTS):
        terms[EFFORTS + element] = frames.applied.efforts[element]
    if series.driven < 0:
        state[2] = -_force(series, count, 0) / _value(series, 3 * count + _ACCELERATION)
    terms[_ACCELERATION] = state[2]
    return True


@stage
def _complete(series: Series, frames: Frames, row: Floats) -> None:
    """After `_balance`, the accelerations, forces and power of the row."""
    count, terms = len(frames.joints), series.terms
    for joint in range(count):
        curving = _value(series, 2 * count + joint) * terms[_SPEED_SQUARED]
        row[2 * count + joint] = row[2 * count + joint] * terms[_ACCELERATION] + curving
        row[3 * count + joint] = 0.0
    for index in range(series.loops):
        row[4 * count + index] = _force(series, count, 1 + index)
    for account in range(3):
        row[len(row) - 3 + account] = frames.applied.power[account] / series.energy_unit
    if series.driven >= 0:
        row[3 * count + series.held] = _force(series, count, 0)
        row[len(row) - 3 + BY_MOTORS] += row[3 * count + series.held] * row[count + series.held]


class Step(NamedTuple):
    """The nodes of a control step, with room for what is found at them."""

    shares: Floats
    integral: Floats
    fit: Floats
    states: Floats  # (node, 3)
    rows: Floats


@stage
def _integrate(step: Step, first: Floats, held: int, count: int, span: float) -> float:
    """From the accelerations at the nodes, the speeds and positions. Returns how far the speeds moved."""
    states, change = step.states, 0.0
    for order in (1, 0):
        for node in range(len(states)):
            value = first[order * count + held]
            for other in range(len(states)):
                value += span * step.integral[node, other] * states[other, order + 1]
            change = max(change, abs(value - states[node, 1])) if order else change
            states[node, order] = value
    return change


@stage
def _is_smooth(found: Floats, first: int, stop: int, floor: float) -> bool:
    """Whether the last terms of these columns' series are small beside the largest."""
    last = 0.0
    for column in range(first, stop):
        floor = max(floor, abs(found[0, column]) + abs(found[1, column]))
        last = max(last, abs(found[-1, column]) + abs(found[-2, column]))
    return last <= _STEP_ERROR * floor


@kernel
def collocate(
    series: Series,
    frames: Frames,
    loading: Loading,
    step: Step,
    start: float,
    span: float,
    first: Floats,
    found: Floats,
) -> bool:
    """Fill `found` with the series of a segment from the row `first`, by collocation and Picard's iteration."""
    count, states, rows = len(frames.joints), step.states, step.rows
    if not _is_on_branch(series, first, count):
        return False
    for node in range(len(states) if series.driven < 0 else 0):
        states[node, 2] = first[2 * count + series.held]
    for iteration in range(_MOST_ITERATIONS + 1):
        change, speed = 0.0, series.slow
        if series.driven < 0:
            change = _integrate(step, first, series.held, count, span)
        for node in range(len(states)):
            speed = max(speed, abs(states[node, 1]))
        settled = series.driven >= 0 or (iteration > 0 and change <= _SETTLED * speed)
        for node in range(len(states)):
            if not _balance(series, frames, loading, start + span * step.shares[node], states[node], rows[node]):
                return False
            if settled:
                _complete(series, frames, rows[node])
        if settled:
            break
    for column in range(rows.shape[1]):
        for order in range(len(rows)):
            total = 0.0 if order else rows[0, column]
            for node in range(1, len(rows)):  # from the first row, lest many turns should cost digits
                total += step.fit[order, node] * (rows[node, column] - rows[0, column])
            found[order, column] = total
    smooth = speed * span < _FARTHEST and _is_smooth(found, 2 * count, 3 * count, speed * speed)
    return settled and smooth and _is_smooth(found, 3 * count, 4 * count + series.loops, 0.0)


class Reading(NamedTuple):
    """Room for one state, and for the forces there."""

    state: Floats
    row: Floats
    reactions: Floats  # real and imaginary parts
    efforts: Floats
    loss: Floats


@kernel
def read(series: Series, frames: Frames, loading: Loading, time: float, now: Floats, out: Reading) -> bool:
    """Put the frames in the state of the row `now`, and fill `out`."""
    count = len(frames.joints)
    for order in range(3 if series.driven < 0 else 0):
        out.state[order] = now[order * count + series.held]
    if not (_is_on_branch(series, now, count) and _balance(series, frames, loading, time, out.state, out.row)):
        return False
    _complete(series, frames, out.row)
    pose(frames, out.row)
    for index in range(len(out.reactions)):
        out.reactions[index] = _force(series, count, 1 + series.loops + index)
    for element in range(len(out.efforts)):
        out.efforts[element] = frames.applied.efforts[element]
    if series.driven >= 0:
        out.efforts[series.driven] = out.row[3 * count + series.held] * series.effort_unit
    out.loss[0] = frames.applied.power[LOST]
    return True
