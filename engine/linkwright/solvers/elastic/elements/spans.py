"""The forces of a span, and its share in Newton's method.

A span bends about its deformed chord, which may turn by any amount. Its tension follows von Kármán's strain,
N = EA/L (c - L + ½ ∫ w'² dx) for a chord of length c, and is an unknown of its own, so that a poor first guess of
the displacements does not spoil the geometric stiffness.

The masses do not move along the chord as the span bows. The stiffening that this would give under an axial
acceleration is kept for the rigid motion's acceleration alone: the vibration's would make the mass matrix unsymmetric.
"""

import math
from typing import Any

from linkwright.numerics.compiled import Floats, inline, stage
from linkwright.numerics.planar import dot, phase, times, turned
from linkwright.solvers.elastic.elements.tables import Tables, Work

# A span's equations run over (x, y, slope) of both ends in the chord's axes, then these two.
_TENSION, _RESIDUAL = 6, 7
_BENDING, _STRETCHING, _ALL = 0b11110110, 0b10011011, 0b11111111  # which of them a mode involves, the first lowest


@inline
def moves(state: Any, at: int) -> tuple[complex, complex, complex]:
    """A point's displacement and its two rates."""
    x, y = state[at], state[at + 1]
    return complex(x.position, y.position), complex(x.velocity, y.velocity), complex(x.acceleration, y.acceleration)


@inline
def push(equations: Any, at: int, force: complex) -> None:
    equations[at].residual += force.real
    equations[at + 1].residual += force.imag


@inline
def _set_slope(slope: Any, turn: Any, swing: float, lag: float, spin_lag: float) -> None:
    slope.position, slope.velocity = turn.position - swing, turn.velocity + lag
    slope.acceleration = turn.acceleration + spin_lag


@stage
def span_forces(tables: Tables, index: int, work: Work) -> None:
    """Add the span's inertial and elastic forces to the residuals, and set its end slopes in the state."""
    span: Any = tables.spans[index]
    now: Any = work.spans[index]
    body: Any = work.bodies[span.body]
    state: Any = work.state
    points: Any = work.points
    equations: Any = work.equations
    start, drag, viscosity, geometric = span.start, tables.drag, tables.viscosity, tables.geometric

    # The chord's motion, and the accelerations of its ends, in its own axes.
    (first_shift, first_rate, first), (second_shift, second_rate, second) = (
        moves(state, span.first),
        moves(state, span.second),
    )
    axis = body.rotation * span.axis
    shift = (second_shift - first_shift) * axis.conjugate()
    chord = complex(span.length + shift.real, shift.imag)
    length = math.sqrt(dot(chord, chord))
    stretch = (2 * span.length * shift.real + dot(shift, shift)) / (length + span.length)
    now.inverse_length = inverse_length = 1 / length
    now.direction = forth = times(inverse_length, chord * axis)
    back = forth.conjugate()
    rate = (times(body.speed * span.length, turned(axis)) + second_rate - first_rate) * back
    first_rigid = (points[span.first_point].acceleration - tables.gravity) * back
    second_rigid = (points[span.second_point].acceleration - tables.gravity) * back
    first, second = first_rigid + first * back, second_rigid + second * back
    leaning = complex(first_rigid.real, second_rigid.real)  # the axial accelerations that stiffen the span
    speed = rate.imag * inverse_length
    spin_up = (second.imag - first.imag - 2 * rate.real * speed) * inverse_length
    first, second = first + times(drag, first_rate * back), second + times(drag, second_rate * back)
    along, across = complex(first.real, second.real), complex(first.imag, second.imag)
    now.pulls, swing = along, phase(chord)
    near, far = state[start], state[start + 1]
    _set_slope(near, state[span.first_turn], swing, body.speed - speed, body.spin_up - spin_up)
    _set_slope(far, state[span.second_turn], swing, body.speed - speed, body.spin_up - spin_up)

    # Inertia, and the modes' stiffness. As the chord turns, a deflection w adds -(spin_up w + 2 speed ẇ) along it.
    thrusts = shears = moments = bow = sway = lean = lean_rate = slope_inertia = 0j
    slopes, slope_rates = complex(near.position, far.position), complex(near.velocity, far.velocity)
    bow_inertia = bow_power = 0.0
    for k in range(start, span.stop):
        own = state[k]
        mode: Any = tables.coordinates[k]
        inertia = own.acceleration + (drag + tables.bend_drag) * own.velocity - speed * speed * own.position
        thrusts += times(inertia, mode.along)
        shears += times(inertia, mode.across)
        moments += times(inertia, mode.turning)
        bow, sway = bow + times(own.position, mode.across), sway + times(own.velocity, mode.across)
        lean, lean_rate = lean + times(own.position, mode.stretching), lean_rate + times(own.velocity, mode.stretching)
        force, shared = dot(mode.along, along) + dot(mode.across, across), dot(mode.turning, slopes)
        if k < start + 2:
            slope_inertia = complex(slope_inertia.imag, inertia)
            bow_inertia, bow_power = bow_inertia + shared * own.position, bow_power + shared * own.velocity
        else:
            force += inertia + dot(mode.turning, slope_inertia)
            force += mode.eigenvalue * (own.position + viscosity * own.velocity)
            bow_inertia += (own.position + 2 * shared) * own.position
            bow_power += (own.position + shared) * own.velocity + dot(mode.turning, slope_rates) * own.position
        equations[k].residual = force
    whirl = times(spin_up, lean) + times(2 * speed, lean_rate)
    equations[span.stop - 2].residual -= whirl.real
    equations[span.stop - 1].residual -= whirl.imag
    twist = (
        dot(bow, along) + lean.real * state[span.stop - 2].acceleration + lean.imag * state[span.stop - 1].acceleration
    )
    twist -= spin_up * bow_inertia + 2 * speed * bow_power
    now.bow, now.lean, now.bow_inertia = bow, lean, bow_inertia

    # Stress stiffening, and the strain that bending adds.
    tension, stretching, bends = state[index].force, rate.real, state[start : start + span.bends]
    for k in range(len(bends)):
        gradient = by_first = by_second = 0.0
        row: Any = geometric[start + k]
        for j in range(len(bends)):
            position, entry = bends[j].position, row[j]
            gradient += entry.tension * position
            by_first += entry.first * position
            by_second += entry.second * position
        equation = equations[start + k]
        equation.residual += tension * gradient + leaning.real * by_first + leaning.imag * by_second
        equation.gradient = gradient
        stretch, stretching = stretch + 0.5 * gradient * bends[k].position, stretching + gradient * bends[k].velocity
    now.demand = span.axial * (stretch + viscosity * stretching)

    # Forces and moments on the ends.
    first_slope, second_slope = near.position + viscosity * near.velocity, far.position + viscosity * far.velocity
    first_moment = equations[start].residual + moments.real + span.flexural * (4 * first_slope + 2 * second_slope)
    second_moment = equations[start + 1].residual + moments.imag + span.flexural * (2 * first_slope + 4 * second_slope)
    pull = complex(tension, -(first_moment + second_moment + twist) * inverse_length)
    thrusts -= times(2 * speed, sway) + times(spin_up, bow)
    shears -= times(tables.bend_drag, sway)
    mass = span.ends[0]
    on_first = (
        times(mass[0, 0], first) + times(mass[0, 3], second) + complex(thrusts.real, shears.real) - pull
    ) * forth
    on_second = (
        times(mass[0, 3], first) + times(mass[3, 3], second) + complex(thrusts.imag, shears.imag) + pull
    ) * forth
    push(equations, span.first, on_first)
    push(equations, span.second, on_second)
    equations[span.first_turn].residual += first_moment
    equations[span.second_turn].residual += second_moment
    work.pins[span.first_pin] += on_first
    work.pins[span.second_pin] += on_second


Row = tuple[float, float, float, float, float, float, float, float]


@inline
def _eliminate(block: Floats, entries: Row, pivot: float, row: Floats, involved: int) -> None:
    """Remove the unknown with these `entries` from the lower triangle of `block`. `row` serves back-substitution.

    The bits of `involved` mark the entries that are not zero. It is a constant, so the rest compile to nothing.
    """
    inverse = 1 / pivot
    for j in range(8):
        if involved >> j & 1:
            scaled = row[j] = entries[j] * inverse
            for i in range(8):
                if i >= j and involved >> i & 1:
                    block[i, j] -= entries[i] * scaled


@inline
def _to_world(forces: Floats, now: Any) -> None:
    """Turn forces on both ends from the chord's axes to the world's."""
    shear = (forces[2] + forces[5]) * now.inverse_length
    near, far = (
        complex(forces[0], forces[1] + shear) * now.direction,
        complex(forces[3], forces[4] - shear) * now.direction,
    )
    forces[0], forces[1], forces[3], forces[4] = near.real, near.imag, far.real, far.imag


@stage
def condense_span(tables: Tables, index: int, work: Work, cv: float, cq: float) -> None:
    """Eliminate the span's modes and tension, and add what is left to the joints' equations.

    `cv` and `cq` are the changes of velocity and position per change of acceleration. Geometric stiffness between
    different modes and the gyroscopic terms are left out: they would only speed Newton's method a little.
    """
    span: Any = tables.spans[index]
    now: Any = work.spans[index]
    state: Any = work.state
    equations: Any = work.equations
    block, ends, tension, matrix = now.block, span.ends, state[index].force, work.matrix
    inertial, elastic, stressed = 1 + tables.drag * cv, cq + tables.viscosity * cv, cq * tension
    for i in range(6):
        for j in range(6):
            block[i, j] = inertial * ends[0, i, j] + elastic * ends[1, i, j] + stressed * ends[2, i, j]
        block[_TENSION, i] = block[_RESIDUAL, i] = 0.0
    bow, lean = times(now.inverse_length, now.bow), times(now.inverse_length, now.lean)
    swinging = now.bow_inertia * now.inverse_length**2
    block[1, 0], block[4, 0], block[3, 1], block[4, 3] = bow.real, -bow.real, bow.imag, -bow.imag
    block[1, 1], block[4, 1], block[4, 4] = block[1, 1] + swinging, block[4, 1] - swinging, block[4, 4] + swinging
    compliance = 1 / (elastic * span.axial)
    block[_TENSION, 0], block[_TENSION, 3], block[_TENSION, _TENSION] = -1.0, 1.0, -compliance
    block[_TENSION, 2], block[_TENSION, 5] = equations[span.start].gradient, equations[span.start + 1].gradient
    block[_RESIDUAL, _TENSION], block[_RESIDUAL, _RESIDUAL] = (now.demand - tension) * compliance, 0.0
    for k in range(span.start + 2, span.stop):
        mode: Any = tables.coordinates[k]
        own, along, across = equations[k], times(inertial, mode.along), times(inertial, mode.across)
        if k >= span.start + span.bends:
            across = times(lean.imag if k == span.stop - 1 else lean.real, 1 - 1j)
        turning = times(inertial, mode.turning) + times(stressed, mode.stiffening)
        entries = (
            along.real,
            across.real,
            turning.real,
            along.imag,
            across.imag,
            turning.imag,
            own.gradient,
            own.residual,
        )
        pivot = inertial + tables.bend_drag * cv + elastic * mode.eigenvalue + stressed * mode.own_stiffening
        if k < span.start + span.bends:
            _eliminate(block, entries, pivot, own.row, _BENDING)
        else:
            _eliminate(block, entries, pivot, own.row, _STRETCHING)
    last = block[_TENSION]
    entries = last[0], last[1], last[2], last[3], last[4], last[5], last[6], block[_RESIDUAL, _TENSION]
    _eliminate(block, entries, last[_TENSION], equations[span.start].row, _ALL)

    for i in range(6):
        for j in range(i):
            block[j, i] = block[i, j]
    for i in range(8):
        _to_world(block[i], now)
    at = span.first + 0, span.first + 1, span.first_turn + 0, span.second + 0, span.second + 1, span.second_turn + 0
    for i in range(6):
        for j in range(6):
            last[j] = block[j, i]
        _to_world(last, now)
        equations[at[i]].change -= block[_RESIDUAL, i]
        for j in range(6):
            matrix[at[i], at[j]] += last[j]


@stage
def expand_span(tables: Tables, index: int, work: Work) -> None:
    """From the joints' correction, find that of the span's modes, and correct its tension."""
    span: Any = tables.spans[index]
    now: Any = work.spans[index]
    state: Any = work.state
    equations: Any = work.equations
    near = complex(equations[span.first].change, equations[span.first + 1].change) * now.direction.conjugate()
    far = complex(equations[span.second].change, equations[span.second + 1].change) * now.direction.conjugate()
    swing = (far.imag - near.imag) * now.inverse_length
    first_slope, second_slope = equations[span.first_turn].change - swing, equations[span.second_turn].change - swing
    tension = 0.0
    for k in range(span.start, span.stop):  # the first slope's row is the tension's
        row = equations[k].row
        change = row[0] * near.real + row[1] * near.imag + row[2] * first_slope + row[_TENSION] * tension
        change = -(change + row[3] * far.real + row[4] * far.imag + row[5] * second_slope + row[_RESIDUAL])
        equations[k].change = change if k >= span.start + 2 else 0.0
        tension = change if k == span.start else tension
    state[index].force += tension
