"""The forces of a span, and its share in Newton's method.

A span bends about its deformed chord, which may turn by any amount. Its tension follows von Kármán's strain,
N = EA/L (c - L + ½ ∫ w'² dx) for a chord of length c, and is an unknown of its own, so that a poor first guess of
the displacements does not spoil the geometric stiffness.
"""

import math
from typing import Any

from linkwright.compiled import Floats, inline, stage
from linkwright.elastic.tables import ACCELERATION, FORCE, POSITION, VELOCITY, Tables, Work
from linkwright.model.planar import phase, times, turned

# A span's equations run over (x, y, slope) of both ends in the chord's axes, then these two.
_TENSION, _RESIDUAL = 6, 7


@inline
def vector(state: Floats, row: int, at: int) -> complex:
    return complex(state[row, at], state[row, at + 1])


@inline
def add(values: Floats, at: int, force: complex) -> None:
    values[at] += force.real
    values[at + 1] += force.imag


@stage
def span_forces(tables: Tables, index: int, state: Floats, work: Work) -> None:
    """Add the span's inertial and elastic forces to the residual, and set its end slopes in `state`."""
    span: Any = tables.spans[index]
    q, v, a = state[POSITION], state[VELOCITY], state[ACCELERATION]
    start, drag, viscosity = span.start, tables.drag, tables.viscosity

    # The chord's motion, in its own axes.
    axis, rigid_speed = work.rotations[span.body] * span.axis, work.angles[span.body, 1]
    shift = (vector(state, POSITION, span.second) - vector(state, POSITION, span.first)) * axis.conjugate()
    chord = span.length + shift
    length = math.sqrt(chord.real**2 + chord.imag**2)
    stretch = (shift.real * (2 * span.length + shift.real) + shift.imag**2) / (length + span.length)
    forth = times(1 / length, chord * axis)
    back = forth.conjugate()
    first_rate, second_rate = vector(state, VELOCITY, span.first), vector(state, VELOCITY, span.second)
    rate = (times(rigid_speed * span.length, turned(axis)) + second_rate - first_rate) * back
    first = (work.points[span.first_point, 2] + vector(state, ACCELERATION, span.first) - tables.gravity) * back
    second = (work.points[span.second_point, 2] + vector(state, ACCELERATION, span.second) - tables.gravity) * back
    speed = rate.imag / length
    spin_up = (second.imag - first.imag - 2 * rate.real * speed) / length
    first, second = first + times(drag, first_rate * back), second + times(drag, second_rate * back)
    swing = phase(chord)
    for end in range(2):
        turn = span.second_turn if end else span.first_turn
        q[start + end] = q[turn] - swing
        v[start + end] = v[turn] + rigid_speed - speed
        a[start + end] = a[turn] + work.angles[span.body, 2] - spin_up

    # Inertia. `bow` and `sway` are the first moments of deflection and its rate, shared between the ends.
    mass, residual = tables.coupling, work.residual
    near = far = bow = sway = slopes = moments = 0j  # the last four hold one real value for each end
    for k in range(start, span.stop):
        own = a[k] + (drag + tables.bend_drag) * v[k] - speed * speed * q[k]
        to_near, to_far = complex(mass[k, 0, 0], mass[k, 0, 1]), complex(mass[k, 0, 3], mass[k, 0, 4])
        near, far = near + times(own, to_near), far + times(own, to_far)
        moments += times(own, complex(mass[k, 0, 2], mass[k, 0, 5]))
        bow += times(q[k], complex(to_near.imag, to_far.imag))
        sway += times(v[k], complex(to_near.imag, to_far.imag))
        residual[k] = (to_near.conjugate() * first + to_far.conjugate() * second).real
        if k < start + 2:
            slopes = complex(slopes.imag, own)
        else:
            residual[k] += own + mass[k, 0, 2] * slopes.real + mass[k, 0, 5] * slopes.imag
            residual[k] += tables.eigenvalues[k] * (q[k] + viscosity * v[k])

    # Stress stiffening, and the strain that bending adds.
    tension, stretching = state[FORCE, index], rate.real
    for k in range(start, start + span.bends):
        gradient = by_first = by_second = 0.0
        for j in range(span.bends):
            gradient += tables.geometric[k, j, 0] * q[start + j]
            by_first += tables.geometric[k, j, 1] * q[start + j]
            by_second += tables.geometric[k, j, 2] * q[start + j]
        residual[k] += tension * gradient + first.real * by_first + second.real * by_second
        stretch, stretching = stretch + 0.5 * gradient * q[k], stretching + gradient * v[k]
        work.rows[k, _TENSION] = gradient
    work.demand[index] = span.axial * (stretch + viscosity * stretching)

    # Forces and moments on the ends.
    first_slope, second_slope = q[start] + viscosity * v[start], q[start + 1] + viscosity * v[start + 1]
    first_moment = residual[start] + moments.real + span.flexural * (4 * first_slope + 2 * second_slope)
    second_moment = residual[start + 1] + moments.imag + span.flexural * (2 * first_slope + 4 * second_slope)
    pull = complex(tension, -(first_moment + second_moment + bow.real * first.real + bow.imag * second.real) / length)
    whirl, ends = -times(2 * speed, sway) - times(spin_up, bow), tables.ends
    near += times(ends[index, 0, 0, 0], first) + times(ends[index, 0, 0, 3], second)
    far += times(ends[index, 0, 0, 3], first) + times(ends[index, 0, 3, 3], second)
    near = (near + complex(whirl.real, -tables.bend_drag * sway.real) - pull) * forth
    far = (far + complex(whirl.imag, -tables.bend_drag * sway.imag) + pull) * forth
    add(residual, span.first, near)
    add(residual, span.second, far)
    residual[span.first_turn] += first_moment
    residual[span.second_turn] += second_moment
    work.pins[span.first_pin] += near
    work.pins[span.second_pin] += far
    work.chords[index, 0], work.chords[index, 1] = chord * axis, complex(first.real, second.real)


@inline
def _eliminate(block: Floats, row: Floats, pivot: float) -> None:
    """Remove one unknown from the lower triangle of `block`, and leave its `row` ready for back-substitution."""
    inverse = 1 / pivot
    entries = row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7]
    for j in range(7):
        scaled = entries[j] * inverse
        row[j] = scaled
        for i in range(j, 8):
            block[i, j] -= entries[i] * scaled
    row[7] *= inverse


@inline
def _to_world(forces: Floats, direction: complex, inverse_length: float) -> None:
    """Turn forces on both ends from the chord's axes to the world's."""
    shear = (forces[2] + forces[5]) * inverse_length
    near, far = complex(forces[0], forces[1] + shear) * direction, complex(forces[3], forces[4] - shear) * direction
    forces[0], forces[1], forces[3], forces[4] = near.real, near.imag, far.real, far.imag


@stage
def condense_span(tables: Tables, index: int, state: Floats, work: Work, cv: float, cq: float) -> None:
    """Eliminate the span's modes and tension, and add what is left to the joints' equations.

    `cv` and `cq` are the changes of velocity and position per change of acceleration. Geometric stiffness between
    different modes and the gyroscopic terms are left out: they only speed Newton's method a little.
    """
    span: Any = tables.spans[index]
    block, rows, ends, start = work.block, work.rows, tables.ends, span.start
    inertial, elastic, stressed = 1 + tables.drag * cv, cq + tables.viscosity * cv, cq * state[FORCE, index]
    for i in range(6):
        for j in range(i + 1):
            block[i, j] = inertial * ends[index, 0, i, j] + elastic * ends[index, 1, i, j]
            block[i, j] += stressed * ends[index, 2, i, j]
        block[_TENSION, i] = block[_RESIDUAL, i] = 0.0
    block[_TENSION, 0], block[_TENSION, 3] = -1.0, 1.0
    block[_TENSION, 2], block[_TENSION, 5] = rows[start, _TENSION], rows[start + 1, _TENSION]
    block[_TENSION, _TENSION] = -1 / (elastic * span.axial)
    block[_RESIDUAL, _TENSION] = (work.demand[index] - state[FORCE, index]) / (elastic * span.axial)
    for k in range(start + 2, span.stop):
        pivot = inertial + tables.bend_drag * cv + elastic * tables.eigenvalues[k]
        if k < start + span.bends:
            pivot += stressed * tables.geometric[k, k - start, 0]
        else:
            rows[k, _TENSION] = 0.0
        for j in range(6):
            rows[k, j] = inertial * tables.coupling[k, 0, j] + stressed * tables.coupling[k, 1, j]
        rows[k, _RESIDUAL] = work.residual[k]
        _eliminate(block, rows[k], pivot)
    for j in range(7):
        rows[start, j] = block[_TENSION, j]
    rows[start, _RESIDUAL] = block[_RESIDUAL, _TENSION]
    _eliminate(block, rows[start], rows[start, _TENSION])

    inverse_length = 1 / math.sqrt(work.chords[index, 0].real ** 2 + work.chords[index, 0].imag ** 2)
    direction = times(inverse_length, work.chords[index, 0])
    for i in range(6):
        for j in range(i):
            block[j, i] = block[i, j]
    for i in range(6):
        _to_world(block[i], direction, inverse_length)
    _to_world(block[_RESIDUAL], direction, inverse_length)
    at = span.first, span.first + 1, span.first_turn, span.second, span.second + 1, span.second_turn
    for i in range(6):
        for j in range(6):
            block[_TENSION, j] = block[j, i]
        _to_world(block[_TENSION], direction, inverse_length)
        work.change[at[i]] -= block[_RESIDUAL, i]
        for j in range(6):
            work.matrix[at[i], at[j]] += block[_TENSION, j]


@stage
def expand_span(tables: Tables, index: int, state: Floats, work: Work) -> None:
    """From the joints' correction, find that of the span's modes, and correct its tension."""
    span: Any = tables.spans[index]
    change, rows, chord = work.change, work.rows, work.chords[index, 0]
    inverse_length = 1 / math.sqrt(chord.real**2 + chord.imag**2)
    back = times(inverse_length, chord.conjugate())
    near = complex(change[span.first], change[span.first + 1]) * back
    far = complex(change[span.second], change[span.second + 1]) * back
    swing = (far.imag - near.imag) * inverse_length
    ends = near.real, near.imag, change[span.first_turn] - swing, far.real, far.imag, change[span.second_turn] - swing
    tension = -rows[span.start, _RESIDUAL]
    for j in range(6):
        tension -= rows[span.start, j] * ends[j]
    state[FORCE, index] += tension
    change[span.start] = change[span.start + 1] = 0.0
    for k in range(span.start + 2, span.stop):
        total = rows[k, _RESIDUAL] + rows[k, _TENSION] * tension
        for j in range(6):
            total += rows[k, j] * ends[j]
        change[k] = -total
