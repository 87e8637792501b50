"""Time steps of the frame: Newmark's method in its generalised-α form, with Newton's method in each step.

The method is of second order. It leaves resolved vibration undamped and removes what is too fast for the step,
such as the ringing of joints. It follows Arnold and Brüls (2007): the forces balance at the end of each step, and
Newmark's formulas use a pseudo-acceleration.
"""

from typing import Any

from linkwright.compiled import Floats, Indices, Vectors, inline, kernel, stage
from linkwright.elastic.spans import condense_span, expand_span, span_forces
from linkwright.elastic.tables import ACCELERATION, CORNER, FORCE, JERK, POSITION, PSEUDO, VELOCITY, Tables, Work
from linkwright.elastic.ties import ARGUMENT, condense_tie, expand_tie, lump_forces, tie_forces
from linkwright.model.planar import unit

_RADIUS = 0.7  # what a step leaves of an infinitely fast vibration
_ALPHA_M, _ALPHA_F = (2 * _RADIUS - 1) / (_RADIUS + 1), _RADIUS / (_RADIUS + 1)
_GAMMA = 0.5 + _ALPHA_F - _ALPHA_M
_BETA = (_GAMMA + 0.5) ** 2 / 4
_TOLERANCE = 0.01  # of the accelerations, for Newton's last correction; it leaves about a hundredth of that
_ITERATIONS = 60
_STEEPEST = 1.0  # rad from the chord; a span bent further has collapsed

# What to do at a time, as bits: keep the step, record the result, take a backward Euler step.
KEEP, RECORD, SETTLE = 1, 2, 4


@stage
def _take_rigid(points: Vectors, angles: Floats, efforts: Floats, now: int, work: Work) -> None:
    for order in range(3):
        for point in range(len(points)):
            work.points[point, order] = points[point, order, now]
        for body in range(len(angles)):
            work.angles[body, order] = angles[body, order, now]
    for body in range(len(angles)):
        work.rotations[body] = unit(angles[body, 0, now])
    for column in range(len(efforts)):
        work.efforts[column, 0], work.efforts[column, 1] = efforts[column, 0, now], efforts[column, 1, now]


@stage
def _balance(tables: Tables, state: Floats, work: Work, cv: float) -> None:
    """The residual and the pins' forces, with the elements' forces as `state` has them."""
    for i in range(len(work.residual)):
        work.residual[i] = 0.0
    for i in range(len(work.pins)):
        work.pins[i] = 0j
    for i in range(len(work.matrix)):
        for j in range(len(work.matrix)):
            work.matrix[i, j] = 0.0
    for index in range(len(tables.spans)):
        span_forces(tables, index, state, work)
    for index in range(len(tables.lumps)):
        lump_forces(tables, index, state, work, 1 + tables.drag * cv)
    for index in range(len(tables.ties)):
        tie_forces(tables, index, state, work)


@stage
def _solve(matrix: Floats, values: Floats, size: int) -> None:
    """Solve the first `size` symmetric equations in place, by LDLᵀ on the upper triangle. The rest become zero."""
    for k in range(size):
        inverse = 1 / matrix[k, k] if matrix[k, k] else 0.0
        for i in range(k + 1, size):
            if matrix[k, i]:
                factor = matrix[k, i] * inverse
                values[i] -= factor * values[k]
                for j in range(i, size):
                    matrix[i, j] -= factor * matrix[k, j]
        matrix[k, k] = inverse
    for k in range(size - 1, -1, -1):
        rest = values[k]
        for j in range(k + 1, size):
            rest -= matrix[k, j] * values[j]
        values[k] = rest * matrix[k, k]
    for k in range(size, len(matrix)):
        values[k] = 0.0


@stage
def _newton(tables: Tables, state: Floats, work: Work, cv: float, cq: float) -> bool:
    """Correct `state` until the forces balance, and say whether they do."""
    for iteration in range(_ITERATIONS):
        _balance(tables, state, work, cv)
        for i in range(len(work.matrix)):
            work.change[i] = -work.residual[i]
        for index in range(len(tables.spans)):
            condense_span(tables, index, state, work, cv, cq)
        for index in range(len(tables.ties)):
            condense_tie(tables, index, state, work, cv, cq)
        _solve(work.matrix, work.change, tables.free)
        settled = True
        for index in range(len(tables.ties)):
            tie: Any = tables.ties[index]
            settled &= expand_tie(tables, index, state, work, cv) and (iteration > 0 or not tie.friction)
        for index in range(len(tables.spans)):
            expand_span(tables, index, state, work)
            span: Any = tables.spans[index]
            settled &= abs(state[POSITION, span.start]) < _STEEPEST and abs(state[POSITION, span.start + 1]) < _STEEPEST
        correction = scale = floor = 0.0
        for i in range(len(work.change)):
            change, weight = work.change[i], tables.weights[i]
            state[POSITION, i] += cq * change
            state[VELOCITY, i] += cv * change
            state[ACCELERATION, i] += change
            correction += weight * change**2
            scale += weight * state[ACCELERATION, i] ** 2
            floor += weight * ((1e-9 * state[POSITION, i]) ** 2 + 1e-36)
        if settled and correction <= _TOLERANCE**2 * scale + floor / cq**2:
            return True
    return False


@stage
def _step(tables: Tables, old: Floats, new: Floats, work: Work, h: float, coarse: bool, settle: bool) -> bool:
    """One step of length `h` from `old` to `new`. A `coarse` step is too long to extrapolate the acceleration."""
    share = (1 - _ALPHA_F) / (1 - _ALPHA_M)
    cv, cq = (h, h * h) if settle else (_GAMMA * h * share, _BETA * h * h * share)
    for i in range(old.shape[1]):
        q, v, a, pseudo = old[POSITION, i], old[VELOCITY, i], old[ACCELERATION, i], old[PSEUDO, i]
        known = (_ALPHA_F * a - _ALPHA_M * pseudo) * (1 / (1 - _ALPHA_M))
        travel = h * v
        if not settle:
            travel += h * h * ((0.5 - _BETA) * pseudo + _BETA * known)
            v += h * ((1 - _GAMMA) * pseudo + _GAMMA * known)
        guess = -travel / cq if coarse else a + h * old[JERK, i]
        new[POSITION, i], new[VELOCITY, i], new[ACCELERATION, i] = q + travel + cq * guess, v + cv * guess, guess
        new[PSEUDO, i], new[FORCE, i], new[CORNER, i] = known, old[FORCE, i], old[CORNER, i]
    converged = _newton(tables, new, work, cv, cq)
    for i in range(old.shape[1]):
        a = new[ACCELERATION, i]
        new[PSEUDO, i] = a if settle else new[PSEUDO, i] + share * a
        new[JERK, i] = 0.0 if settle else (a - old[ACCELERATION, i]) * (1 / h)
    return converged


@inline
def _copy(source: Floats, target: Floats) -> None:
    for row in range(len(target)):
        for i in range(source.shape[1]):
            target[row, i] = source[row, i]


@stage
def _record(tables: Tables, state: Floats, work: Work, states: Floats, pins: Vectors, grounded: int) -> None:
    _balance(tables, state, work, 0.0)
    _copy(state, states)
    count = len(work.pins) - 1
    for pin in range(count):
        pins[pin] = work.pins[pin]
    for pin in range(grounded):
        pins[pin] = -complex(work.residual[tables.free + 2 * pin], work.residual[tables.free + 2 * pin + 1])
    for span in range(len(tables.spans)):
        pins[count + span] = work.chords[span, 1]


def _march(
    tables: Tables,
    work: Work,
    points: Vectors,
    angles: Floats,
    efforts: Floats,
    steps: Floats,
    actions: Indices,
    coarse: bool,
    grounded: int,
    state: Floats,
    trial: Floats,
    states: Floats,
    pins: Vectors,
) -> int:
    """Step through the rigid motion's times, and return how many were reached.

    Each of `steps` is the time since the last one that was kept; where it is zero the state stands as it is. The
    last step is left in `trial`, and the last kept one in `state`. Each record fills a row of `states` (record, 4,
    coordinate) and of `pins` (record, attachment + span), whose last columns hold the ends' axial accelerations.
    """
    recorded = 0
    for now in range(len(steps)):
        _take_rigid(points, angles, efforts, now, work)
        if not steps[now]:
            _copy(state, trial)
        elif not _step(tables, state, trial, work, steps[now], coarse, actions[now] & SETTLE != 0):
            return now
        if actions[now] & KEEP:
            _copy(trial, state)
        if actions[now] & RECORD:
            _record(tables, trial, work, states[recorded], pins[recorded], grounded)
            recorded += 1
    return len(steps)


def _probe(
    tables: Tables, work: Work, points: Vectors, angles: Floats, efforts: Floats, states: Floats, results: Floats
) -> None:
    """For each of `states` at one instant, the residual and the elements' demands: `results` (state, 2, width)."""
    _take_rigid(points, angles, efforts, len(points) * 0, work)
    for index in range(len(states)):
        state = states[index]
        _balance(tables, state, work, 0.0)
        for tie in range(len(tables.ties)):
            state[CORNER, len(tables.spans) + tie] = work.measures[tie, ARGUMENT]
            condense_tie(tables, tie, state, work, 0.0, 0.0)
        for i in range(len(work.residual)):
            results[index, 0, i] = work.residual[i]
        for i in range(len(work.demand)):
            results[index, 1, i] = work.demand[i]


march, probe = kernel(_march, _nrt=False), kernel(_probe, _nrt=False)
