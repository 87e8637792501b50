"""Time steps of the frame: Newmark's method in its generalised-α form, with Newton's method in each step.

The method is of second order. It leaves resolved vibration undamped and removes what is too fast for the step,
such as the ringing of penalty springs. The forces balance at the end of each step, and Newmark's formulas use a
pseudo-acceleration. A step would smear a jump of the loads over its length, so the method starts anew at each.
"""

import math
from typing import Any

from linkwright.numerics.compiled import Floats, Indices, Records, Vectors, kernel, stage
from linkwright.numerics.planar import times, unit
from linkwright.solvers.elastic.elements.connectors import condense_connector, connector_forces, expand_connector
from linkwright.solvers.elastic.elements.corotational import beam_forces, condense_beam, expand_beam
from linkwright.solvers.elastic.elements.damping import mass_damping_power
from linkwright.solvers.elastic.elements.lumps import lump_forces
from linkwright.solvers.elastic.elements.tables import (
    ACCELERATION,
    DEMAND,
    FORCE,
    POSITION,
    RESIDUAL,
    VELOCITY,
    WORK,
    Tables,
    Work,
)

_RADIUS = 0.8  # what a step leaves of an infinitely fast vibration
_ALPHA_M, _ALPHA_F = (2 * _RADIUS - 1) / (_RADIUS + 1), _RADIUS / (_RADIUS + 1)
_GAMMA = 0.5 + _ALPHA_F - _ALPHA_M
_BETA = (_GAMMA + 0.5) ** 2 / 4
_SHARE = (1 - _ALPHA_F) / (1 - _ALPHA_M)  # of the new acceleration in the new pseudo-acceleration
_TOLERANCE = 0.01  # of the accelerations, for Newton's last correction; it leaves about a hundredth of that
_ROUGH_TOLERANCE = 0.04  # the same at twice the step, where the first guess is four times as far off
_ROUNDING, _AT_REST = 1e-9, 1e-18  # of a displacement, and in m: a correction this small is noise
_ITERATIONS = 60
_JUMP_PASSES = 2  # the first moves what is stiff or has no mass to its new place, and the second finds it at rest there
_STEEPEST = 1.0  # rad from the chord; a beam bent further has collapsed

# What to do at a time, as bits.
KEEP = 1  # go on from this step
RECORD = 2
JUMP = 4  # the loads have just jumped: take no step, but find the accelerations that balance them
COARSE = 8  # the step is too long to extrapolate the acceleration
PROBE = 16  # take the state from the record, and add its residuals and demands to that
ROUGH = 32  # the solution only serves to estimate the error of one with half its step


@stage
def _take_nominal(tables: Tables, points: Vectors, angles: Floats, efforts: Floats, now: int, work: Work) -> None:
    for index in range(len(tables.nodes)):
        node: Any = work.nodes[index]
        place: Any = tables.nodes[index]
        near, far, share = place.first, place.second, place.share
        node.position = points[near, 0, now] + times(share, points[far, 0, now] - points[near, 0, now])
        node.velocity = points[near, 1, now] + times(share, points[far, 1, now] - points[near, 1, now])
        node.acceleration = points[near, 2, now] + times(share, points[far, 2, now] - points[near, 2, now])
    for index in range(1, len(angles)):
        body: Any = work.bodies[index]
        body.angle, body.speed, body.spin_up = angles[index, 0, now], angles[index, 1, now], angles[index, 2, now]
        body.rotation = unit(body.angle)
    for index in range(len(efforts)):
        connector: Any = work.connectors[index]
        connector.effort, connector.effort_slope = efforts[index, 0, now], efforts[index, 1, now]
        connector.share, connector.other_share = efforts[index, 2, now], efforts[index, 3, now]
        connector.looked_at, connector.stiffness = math.nan, 0.0


@stage
def _predict(kept: Any, state: Any, h: float, action: int) -> tuple[float, float]:
    """Guess the state after a step. Returns the changes of velocity and position per change of acceleration."""
    cv, cq = _GAMMA * _SHARE * h, _BETA * _SHARE * h * h
    for i in range(len(state)):
        old, new = kept[i], state[i]
        known = _ALPHA_F / (1 - _ALPHA_M) * old.acceleration - _ALPHA_M / (1 - _ALPHA_M) * old.pseudo
        travel = h * old.velocity + h * h * ((0.5 - _BETA) * old.pseudo + _BETA * known)
        velocity = old.velocity + h * ((1 - _GAMMA) * old.pseudo + _GAMMA * known)
        guess = travel * (-1 / cq) if action & COARSE and h else old.acceleration + h * old.jerk
        new.position, new.velocity, new.acceleration = old.position + travel + cq * guess, velocity + cv * guess, guess
        new.pseudo, new.force, new.tangent_point, new.work = known, old.force, old.tangent_point, old.work
    return cv, cq


@stage
def _complete(kept: Any, state: Any, h: float, action: int) -> None:
    """Finish the state that Newton's method left, and keep it if asked."""
    for i in range(len(state)):
        old, new = kept[i], state[i]
        new.pseudo += _SHARE * new.acceleration
        new.jerk = (new.acceleration - old.acceleration) * (1 / h)
        new.work = old.work + 0.5 * h * (old.power + new.power)
        if action & KEEP:
            kept[i] = new


@stage
def _predict_jump(kept: Any, state: Any, instant: float, first: bool) -> tuple[float, float]:
    """As `_predict`, for a backward Euler step of the length `instant`, in which only the jump moves anything."""
    for i in range(len(state)):
        if first:
            state[i] = kept[i]
        state[i].acceleration = kept[i].acceleration
    return instant, instant * instant


@stage
def _complete_jump(kept: Any, state: Any, instant: float, early: float) -> None:
    """Take back the motion of those steps, and keep the state. It stands for a time `early` before the jump."""
    for i in range(len(state)):
        old, new = kept[i], state[i]
        jump = new.acceleration - old.acceleration
        new.position -= _JUMP_PASSES * instant * instant * jump
        new.velocity -= (_JUMP_PASSES * instant + early) * jump
        new.pseudo += jump
        new.work += early * (old.power - new.power)
        kept[i] = new


@stage
def _clear(work: Work) -> None:
    equations: Any = work.equations
    matrix, pins = work.matrix, work.pins
    for i in range(len(matrix)):
        equations[i].residual = equations[i].change = 0.0
        for j in range(len(matrix)):
            matrix[i, j] = 0.0
    for i in range(len(pins)):
        pins[i] = 0j


@stage
def _solve(matrix: Floats, equations: Any, size: int) -> None:
    """Solve the first `size` nodal equations in place, by LDLᵀ on the upper triangle. The rest are fixed."""
    for k in range(size):
        row = matrix[k]
        row[k] = 1 / row[k] if row[k] else 0.0
        equations[k].change -= equations[k].residual
        for i in range(k + 1, size):
            if row[i]:
                factor, below = row[i] * row[k], matrix[i]
                equations[i].change -= factor * equations[k].change
                for j in range(i, size):
                    below[j] -= factor * row[j]
    for k in range(len(matrix) - 1, -1, -1):
        rest = equations[k].change
        for j in range(k + 1, size):
            rest -= matrix[k, j] * equations[j].change
        equations[k].change = rest * matrix[k, k] if k < size else 0.0


@stage
def _correct(tables: Tables, work: Work, cv: float, cq: float, tolerance: float) -> bool:
    """Apply Newton's correction, and say whether it was the last one needed."""
    state: Any = work.state
    beams: Any = tables.beams
    equations: Any = work.equations
    coordinates: Any = tables.coordinates
    correction = scale = floor = 0.0
    for i in range(len(equations)):
        own, change, weight = state[i], equations[i].change, coordinates[i].weight
        own.position += cq * change
        own.velocity += cv * change
        own.acceleration += change
        correction += weight * change * change
        scale += weight * own.acceleration * own.acceleration
        floor += weight * (_ROUNDING**2 * own.position * own.position + _AT_REST**2)
    for i in range(len(beams)):
        if not max(abs(state[beams[i].start].position), abs(state[beams[i].start + 1].position)) < _STEEPEST:
            return False
    return correction <= tolerance**2 * scale + floor / (cq * cq)


@stage
def _load(record: Floats, state: Any) -> None:
    for i in range(len(state)):
        own = state[i]
        own.position, own.velocity = record[POSITION, i], record[VELOCITY, i]
        own.acceleration, own.force = record[ACCELERATION, i], record[FORCE, i]


@stage
def _record(tables: Tables, work: Work, record: Floats, readings: Vectors) -> None:
    state: Any = work.state
    beams: Any = work.beams
    connectors: Any = work.connectors
    equations: Any = work.equations
    for i in range(len(state)):
        own = state[i]
        record[POSITION, i], record[VELOCITY, i] = own.position, own.velocity
        record[ACCELERATION, i], record[FORCE, i], record[WORK, i] = own.acceleration, own.force, own.work
    if len(record) > RESIDUAL:
        for i in range(len(equations)):
            record[RESIDUAL, i] = equations[i].residual
        for i in range(len(beams) + len(connectors)):
            record[DEMAND, i] = beams[i].demand if i < len(beams) else connectors[i - len(beams)].demand
    count = len(work.pins) - 1
    for i in range(count + len(beams)):
        readings[i] = work.pins[i] if i < count else beams[i - count].axial_accelerations
    for i in range(len(connectors)):
        readings[count + len(beams) + i] = complex(connectors[i].value, connectors[i].rate)
    for i in range(len(beams)):
        readings[count + len(beams) + len(connectors) + i] = beams[i].stretch_rate
    for i in range(tables.grounded):
        readings[i] = -complex(equations[tables.free + 2 * i].residual, equations[tables.free + 2 * i + 1].residual)


@stage
def _assemble(tables: Tables, work: Work, cv: float, cq: float) -> None:
    """The residuals of the state, and all of Newton's matrix but the beams' part."""
    _clear(work)
    for index in range(len(tables.beams)):
        beam_forces(tables, index, work)
    for index in range(len(tables.lumps)):
        lump_forces(tables, index, work, 1 + tables.mass_damping * cv)
    for index in range(-tables.gauges, len(tables.connectors) - tables.gauges):  # loads read the gauges
        connector_forces(tables, index + len(tables.connectors) if index < 0 else index, work)
    for index in range(len(tables.connectors)):
        condense_connector(tables, index, work, cv, cq)


@stage
def _iterate(tables: Tables, work: Work, cv: float, cq: float, action: int) -> bool:
    """One step of Newton's method. Says whether it was the last one needed."""
    for index in range(len(tables.beams)):
        condense_beam(tables, index, work, cv, cq)
    _solve(work.matrix, work.equations, tables.free)
    linear = True
    for index in range(len(tables.connectors)):
        linear &= expand_connector(tables, index, work, cv, cq)
    for index in range(len(tables.beams)):
        expand_beam(tables, index, work, cv, cq)
    return _correct(tables, work, cv, cq, _ROUGH_TOLERANCE if action & ROUGH else _TOLERANCE) and linear


@stage
def _newton(tables: Tables, work: Work, cv: float, cq: float, action: int, solved: bool, rubbing: bool) -> bool:
    """Each pass finds the forces, then corrects the state. A last pass, without a correction, serves the record."""
    for iteration in range(_ITERATIONS):
        _assemble(tables, work, cv, cq)
        if solved:
            return True
        # A contact force is that of the pass before, so friction takes two.
        solved = _iterate(tables, work, cv, cq, action) and (iteration > 0 or not rubbing)
        if solved and not action & RECORD:
            return True
    return False


@kernel
def integrate(
    tables: Tables,
    work: Work,
    points: Vectors,
    angles: Floats,
    efforts: Floats,
    steps: Floats,
    actions: Indices,
    kept: Records,
    records: Floats,
    readings: Vectors,
) -> int:
    """Step through the nominal motion's times, and return how many were reached.

    Each of `steps` is the time since the state `kept`; where it is zero that state stands as it is. The last step is
    left in `work.state`. Each record fills one of `records` (record, row, coordinate) and a row of `readings`: the
    attachments' forces, the beams' `axial_accelerations`, each connector's value and rate, and the beams'
    `stretch_rate`.
    """
    recorded, rubbing = 0, False
    for index in range(len(tables.connectors)):
        rubbing |= tables.connectors[index]["friction"] + tables.connectors[index]["pressing"] > 0
    for now in range(len(steps)):
        action = actions[now]
        jump = action & JUMP > 0
        moves = jump or steps[now] > 0
        if not (moves or action & RECORD):
            continue
        _take_nominal(tables, points, angles, efforts, now, work)
        for done in range(_JUMP_PASSES if jump else 1):
            if jump:
                cv, cq = _predict_jump(kept, work.state, tables.instant, done == 0)
            else:
                cv, cq = _predict(kept, work.state, steps[now], action)
            if action & PROBE:
                _load(records[recorded], work.state)
            if not _newton(tables, work, cv, cq, action, not moves, rubbing):
                return now
        if moves:
            work.state[-1]["power"] = mass_damping_power(tables, work)
            if jump:
                _complete_jump(kept, work.state, tables.instant, steps[now])
            else:
                _complete(kept, work.state, steps[now], action)
        if action & RECORD:
            _record(tables, work, records[recorded], readings[recorded])
            recorded += 1
    return len(steps)
