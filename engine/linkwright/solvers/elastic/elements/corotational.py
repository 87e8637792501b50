"""The forces of a corotational beam, and its share in Newton's method.

A beam bends about its deformed chord, which may turn by any amount. Its tension follows von Kármán's strain,
N = EA/L (c - L + ½ ∫ w'² dx) for a chord of length c, and is an unknown of its own, so that a poor first guess of
the displacements does not spoil the geometric stiffness.

The masses do not move along the chord as the beam bows. The stiffening that this would give under an axial
acceleration is kept for the nominal motion's acceleration alone: the vibration's would make the mass matrix
unsymmetric.
"""

import math
from typing import Any

from linkwright.numerics.compiled import Floats, inline, stage
from linkwright.numerics.planar import dot, phase, times, turned
from linkwright.solvers.elastic.elements.tables import Tables, Work

# A beam's equations run over (x, y, slope) of both ends in the chord's axes, then these two.
_TENSION, _RESIDUAL = 6, 7
_BENDING, _STRETCHING, _ALL = 0b11110110, 0b10011011, 0b11111111  # which of them a mode involves, the first lowest


@inline
def moves(state: Any, at: int) -> tuple[complex, complex, complex]:
    """A node's displacement and its two rates."""
    x, y = state[at], state[at + 1]
    return complex(x.position, y.position), complex(x.velocity, y.velocity), complex(x.acceleration, y.acceleration)


@inline
def push(equations: Any, at: int, force: complex) -> None:
    equations[at].residual += force.real
    equations[at + 1].residual += force.imag


@inline
def _set_slope(slope: Any, turn: Any, chord_turn: float, lag: float, spin_lag: float) -> None:
    slope.position, slope.velocity = turn.position - chord_turn, turn.velocity + lag
    slope.acceleration = turn.acceleration + spin_lag


@stage
def _follow_chord(tables: Tables, beam: Any, now: Any, work: Work) -> tuple[float, float, float, complex, complex]:
    """Set the chord's direction and the end slopes.

    Returns the chord's stretch, speed and angular acceleration, and in its axes the ends' accelerations against
    gravity, with mass damping.
    """
    body: Any = work.bodies[beam.body]
    state: Any = work.state
    nodes: Any = work.nodes
    first_shift, first_rate, first = moves(state, beam.first)
    second_shift, second_rate, second = moves(state, beam.second)
    axis = body.rotation * beam.axis
    shift = (second_shift - first_shift) * axis.conjugate()
    chord = complex(beam.length + shift.real, shift.imag)
    length = math.sqrt(dot(chord, chord))
    now.inverse_length = 1 / length
    now.direction = times(now.inverse_length, chord * axis)
    back = now.direction.conjugate()
    rate = (times(body.speed * beam.length, turned(axis)) + second_rate - first_rate) * back
    first = (nodes[beam.first_node].acceleration - tables.gravity + first) * back
    second = (nodes[beam.second_node].acceleration - tables.gravity + second) * back
    speed, now.stretch_rate = rate.imag * now.inverse_length, rate.real
    spin_up = (second.imag - first.imag - 2 * rate.real * speed) * now.inverse_length
    turn, lag, spin_lag = phase(chord), body.speed - speed, body.spin_up - spin_up
    _set_slope(state[beam.start], state[beam.first_turn], turn, lag, spin_lag)
    _set_slope(state[beam.start + 1], state[beam.second_turn], turn, lag, spin_lag)
    first += times(tables.mass_damping, first_rate * back)
    second += times(tables.mass_damping, second_rate * back)
    return (2 * beam.length * shift.real + dot(shift, shift)) / (length + beam.length), speed, spin_up, first, second


@stage
def _modal_forces(
    tables: Tables, beam: Any, now: Any, work: Work, speed: float, spin_up: float, first: complex, second: complex
) -> tuple[complex, complex, complex, float]:
    """Set the residuals of the beam's own coordinates from inertia and the modes' stiffness.

    Returns the inertia of the deflection as the ends feel it: axial forces, shear forces and moments; and the moment
    that it puts on the chord. As the chord turns, a deflection w accelerates by -(spin_up w + 2 speed ẇ) along it.
    """
    state: Any = work.state
    equations: Any = work.equations
    start, damping = beam.start, tables.mass_damping + tables.bending_mass_damping
    near, far = state[start], state[start + 1]
    along, across = complex(first.real, second.real), complex(first.imag, second.imag)
    slopes, slope_rates = complex(near.position, far.position), complex(near.velocity, far.velocity)
    thrusts = shears = moments = first_moment = momentum = axial_moment = axial_momentum = slope_inertia = 0j
    second_moment = half_its_rate = power = 0.0
    for k in range(start, beam.stop):
        own = state[k]
        mode: Any = tables.coordinates[k]
        inertia = own.acceleration + damping * own.velocity - speed * speed * own.position
        thrusts += times(inertia, mode.along)
        shears += times(inertia, mode.across)
        moments += times(inertia, mode.turning)
        first_moment += times(own.position, mode.across)
        momentum += times(own.velocity, mode.across)
        axial_moment += times(own.position, mode.stretching)
        axial_momentum += times(own.velocity, mode.stretching)
        force, shared = dot(mode.along, along) + dot(mode.across, across), dot(mode.turning, slopes)
        if k < start + 2:
            slope_inertia = complex(slope_inertia.imag, inertia)
            second_moment += shared * own.position
            half_its_rate += shared * own.velocity
        else:
            force += inertia + dot(mode.turning, slope_inertia)
            force += mode.eigenvalue * (own.position + tables.stiffness_damping * own.velocity)
            second_moment += (own.position + 2 * shared) * own.position
            half_its_rate += (own.position + shared) * own.velocity + dot(mode.turning, slope_rates) * own.position
            power += mode.eigenvalue * own.velocity * own.velocity
        equations[k].residual = force
    coriolis = times(spin_up, axial_moment) + times(2 * speed, axial_momentum)
    equations[beam.stop - 2].residual -= coriolis.real
    equations[beam.stop - 1].residual -= coriolis.imag
    axial_modes = complex(state[beam.stop - 2].acceleration, state[beam.stop - 1].acceleration)
    couple = dot(first_moment, along) + dot(axial_moment, axial_modes)
    couple -= spin_up * second_moment + 2 * speed * half_its_rate
    now.first_moment, now.axial_moment, now.second_moment = first_moment, axial_moment, second_moment
    now.modal_power = power + 4 * beam.flexural * (dot(slope_rates, slope_rates) + near.velocity * far.velocity)
    now.axial_accelerations = along
    thrusts -= times(2 * speed, momentum) + times(spin_up, first_moment)
    return thrusts, shears - times(tables.bending_mass_damping, momentum), moments, couple


@stage
def _stress_stiffening(tables: Tables, beam: Any, now: Any, work: Work, tension: float) -> float:
    """Add the geometric stiffness to the residuals. Returns the stretch that bending adds, and adds its rate."""
    nodes: Any = work.nodes
    equations: Any = work.equations
    bends: Any = work.state[beam.start : beam.start + beam.bends]
    first = dot(now.direction, nodes[beam.first_node].acceleration - tables.gravity)
    second = dot(now.direction, nodes[beam.second_node].acceleration - tables.gravity)
    stretch = rate = 0.0
    for k in range(len(bends)):
        gradient = by_first = by_second = 0.0
        row: Any = tables.geometric[beam.start + k]
        for j in range(len(bends)):
            position, entry = bends[j].position, row[j]
            gradient += entry.tension * position
            by_first += entry.first * position
            by_second += entry.second * position
        equation = equations[beam.start + k]
        equation.residual += tension * gradient + first * by_first + second * by_second
        equation.gradient = gradient
        stretch, rate = stretch + 0.5 * gradient * bends[k].position, rate + gradient * bends[k].velocity
    now.stretch_rate += rate
    return stretch


@stage
def _end_moments(tables: Tables, beam: Any, work: Work, inertial: complex) -> complex:
    """Add the moments on the two ends to their rotations' residuals, and return them."""
    state: Any = work.state
    equations: Any = work.equations
    near, far, damping = state[beam.start], state[beam.start + 1], tables.stiffness_damping
    first_slope, second_slope = near.position + damping * near.velocity, far.position + damping * far.velocity
    first = equations[beam.start].residual + inertial.real + beam.flexural * (4 * first_slope + 2 * second_slope)
    second = equations[beam.start + 1].residual + inertial.imag + beam.flexural * (2 * first_slope + 4 * second_slope)
    equations[beam.first_turn].residual += first
    equations[beam.second_turn].residual += second
    return complex(first, second)


@stage
def beam_forces(tables: Tables, index: int, work: Work) -> None:
    """Add the beam's inertial and elastic forces to the residuals, and set its end slopes in the state."""
    beam: Any = tables.beams[index]
    now: Any = work.beams[index]
    tension, mass = work.state[index]["force"], beam.ends[0]
    stretch, speed, spin_up, first, second = _follow_chord(tables, beam, now, work)
    thrusts, shears, moments, couple = _modal_forces(tables, beam, now, work, speed, spin_up, first, second)
    stretch += _stress_stiffening(tables, beam, now, work, tension)
    now.demand = beam.axial * (stretch + tables.stiffness_damping * now.stretch_rate)
    moments = _end_moments(tables, beam, work, moments)
    end_force = complex(tension, -(moments.real + moments.imag + couple) * now.inverse_length)
    on_first = times(mass[0, 0], first) + times(mass[0, 3], second) + complex(thrusts.real, shears.real) - end_force
    on_second = times(mass[0, 3], first) + times(mass[3, 3], second) + complex(thrusts.imag, shears.imag) + end_force
    push(work.equations, beam.first, on_first * now.direction)
    push(work.equations, beam.second, on_second * now.direction)
    work.pins[beam.first_pin] += on_first * now.direction
    work.pins[beam.second_pin] += on_second * now.direction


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
def _end_block(beam: Any, now: Any, inertial: float, elastic: float, stressed: float) -> None:
    """Begin the beam's matrix with its ends' mass, stiffness and geometric stiffness, each times its factor."""
    block, ends = now.block, beam.ends
    for i in range(6):
        for j in range(6):
            block[i, j] = inertial * ends[0, i, j] + elastic * ends[1, i, j] + stressed * ends[2, i, j]
        block[_TENSION, i] = block[_RESIDUAL, i] = 0.0
    offset, turning = times(now.inverse_length, now.first_moment), now.second_moment * now.inverse_length**2
    block[1, 0], block[4, 0], block[3, 1], block[4, 3] = offset.real, -offset.real, offset.imag, -offset.imag
    block[1, 1], block[4, 1], block[4, 4] = block[1, 1] + turning, block[4, 1] - turning, block[4, 4] + turning


@stage
def _eliminate_modes(
    tables: Tables, beam: Any, now: Any, work: Work, inertial: float, elastic: float, stressed: float, own_mass: float
) -> None:
    offset = times(now.inverse_length, now.axial_moment)
    for k in range(beam.start + 2, beam.stop):
        mode: Any = tables.coordinates[k]
        own: Any = work.equations[k]
        along, across = times(inertial, mode.along), times(inertial, mode.across)
        if k >= beam.start + beam.bends:
            across = times(offset.imag if k == beam.stop - 1 else offset.real, 1 - 1j)
        turn = times(inertial, mode.turning) + times(stressed, mode.stiffening)
        entries = along.real, across.real, turn.real, along.imag, across.imag, turn.imag, own.gradient, own.residual
        pivot = own_mass + elastic * mode.eigenvalue + stressed * mode.own_stiffening
        if k < beam.start + beam.bends:
            _eliminate(now.block, entries, pivot, own.row, _BENDING)
        else:
            _eliminate(now.block, entries, pivot, own.row, _STRETCHING)


@stage
def _assemble(beam: Any, now: Any, work: Work) -> None:
    """Turn what is left of the beam's matrix to the world's axes, and add it to the nodal equations."""
    equations: Any = work.equations
    block, column, matrix = now.block, now.block[_TENSION], work.matrix
    for i in range(6):
        for j in range(i):
            block[j, i] = block[i, j]
    for i in range(8):
        _to_world(block[i], now)
    at = beam.first + 0, beam.first + 1, beam.first_turn + 0, beam.second + 0, beam.second + 1, beam.second_turn + 0
    for i in range(6):
        for j in range(6):
            column[j] = block[j, i]
        _to_world(column, now)
        equations[at[i]].change -= block[_RESIDUAL, i]
        for j in range(6):
            matrix[at[i], at[j]] += column[j]


@stage
def condense_beam(tables: Tables, index: int, work: Work, cv: float, cq: float) -> None:
    """Static condensation: eliminate the beam's modes and tension, and add what is left to the nodal equations.

    `cv` and `cq` are the changes of velocity and position per change of acceleration. Geometric stiffness between
    different modes and the gyroscopic terms are left out: they would only speed Newton's method a little.
    """
    beam: Any = tables.beams[index]
    now: Any = work.beams[index]
    equations: Any = work.equations
    block, tension = now.block, work.state[index]["force"]
    inertial, elastic, stressed = 1 + tables.mass_damping * cv, cq + tables.stiffness_damping * cv, cq * tension
    _end_block(beam, now, inertial, elastic, stressed)
    compliance, row = 1 / (elastic * beam.axial), block[_TENSION]
    row[0], row[3], row[_TENSION] = -1.0, 1.0, -compliance
    row[2], row[5] = equations[beam.start].gradient, equations[beam.start + 1].gradient
    block[_RESIDUAL, _TENSION], block[_RESIDUAL, _RESIDUAL] = (now.demand - tension) * compliance, 0.0
    _eliminate_modes(tables, beam, now, work, inertial, elastic, stressed, inertial + tables.bending_mass_damping * cv)
    entries = row[0], row[1], row[2], row[3], row[4], row[5], row[6], block[_RESIDUAL, _TENSION]
    _eliminate(block, entries, row[_TENSION], equations[beam.start].row, _ALL)
    _assemble(beam, now, work)


@stage
def expand_beam(tables: Tables, index: int, work: Work, cv: float, cq: float) -> None:
    """From the nodal correction, find that of the beam's modes, and correct its tension."""
    beam: Any = tables.beams[index]
    now: Any = work.beams[index]
    state: Any = work.state
    equations: Any = work.equations
    near = complex(equations[beam.first].change, equations[beam.first + 1].change) * now.direction.conjugate()
    far = complex(equations[beam.second].change, equations[beam.second + 1].change) * now.direction.conjugate()
    turn = (far.imag - near.imag) * now.inverse_length
    first_slope, second_slope = equations[beam.first_turn].change - turn, equations[beam.second_turn].change - turn
    tension = 0.0
    for k in range(beam.start, beam.stop):  # the first slope's row is the tension's
        row = equations[k].row
        change = row[0] * near.real + row[1] * near.imag + row[2] * first_slope + row[_TENSION] * tension
        change = -(change + row[3] * far.real + row[4] * far.imag + row[5] * second_slope + row[_RESIDUAL])
        equations[k].change = change if k >= beam.start + 2 else 0.0
        tension = change if k == beam.start else tension
    own, damping = state[index], tables.stiffness_damping
    own.force += tension
    rate = now.stretch_rate + cv * (own.force - now.demand) / ((cq + damping * cv) * beam.axial)
    own.power = damping * (now.modal_power + beam.axial * rate * rate)
