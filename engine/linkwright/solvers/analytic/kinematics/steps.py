"""The closed-form steps that solve a mechanism. Each finds positions and their exact rates for a run of samples."""

import math
from typing import Any

import numpy as np

from linkwright.mechanism.lifts import LIFT, lift_at
from linkwright.numerics.compiled import Floats, inline, record, stage
from linkwright.numerics.kernels.callees import apart
from linkwright.numerics.planar import cross, dot, phase, times, turned, unit
from linkwright.solvers.analytic.constraints import State

# A dyad is one of MEET_CIRCLES (RRR), MEET_CIRCLE_LINE (RRP), MEET_LINES (PRP and RPP) and AIM (RPR).
TURN, CARRY, ALIGN, FOLLOW, MEET_CIRCLES, MEET_CIRCLE_LINE, MEET_LINES, AIM, GROUP = range(9)

STEP = record(
    **LIFT,
    kind=np.int64,
    target=np.int64,  # the point, the body or the coordinate that the step finds
    first=np.int64,  # known points
    second=np.int64,
    first_body=np.int64,  # bodies whose angles are known
    second_body=np.int64,
    first_vector=np.complex128,  # a radius, or a vector in a body's frame
    second_vector=np.complex128,
    coordinate=np.int64,  # that drives the step, or -1
    loop=np.int64,  # the step's place among those that have two branches or can be singular
)


@stage
def turn(step: Any, state: State, count: int) -> None:
    """A linear sum: the vectors' imaginary parts are the factors of the two bodies' angles, and their real parts
    are a constant and the factor of the coordinate."""
    angles = state.angles
    for order in range(3):
        shift = step.first_vector.real if order == 0 else 0.0
        target, first, second = (
            angles[step.target, order],
            angles[step.first_body, order],
            angles[step.second_body, order],
        )
        first_factor, second_factor = step.first_vector.imag, step.second_vector.imag
        for i in range(count):
            target[i] = shift + first_factor * first[i] + second_factor * second[i]
        if step.coordinate >= 0:
            factor, driven = step.second_vector.real, state.coordinates[step.coordinate, order]
            for i in range(count):
                target[i] += factor * driven[i]
    angle, rotation = angles[step.target, 0], state.rotations[step.target]
    for i in range(count):
        rotation[i] = unit(angle[i])


@stage
def follow(step: Any, state: State, count: int) -> None:
    """One more coordinate, as of a rack or a cam's follower: the angle between two bodies, through any lift, times
    the imaginary part of first_vector, plus its real part."""
    first, second, target = (
        state.angles[step.first_body],
        state.angles[step.second_body],
        state.coordinates[step.target],
    )
    constant, factor = step.first_vector.real, step.first_vector.imag
    for i in range(count):
        x, rate, gain = first[0, i] - second[0, i], first[1, i] - second[1, i], first[2, i] - second[2, i]
        value, slope, bend = lift_at(step, state.pieces, x, rate) if step.end_piece else (x, 1.0, 0.0)
        target[0, i], target[1, i] = constant + factor * value, factor * slope * rate
        target[2, i] = factor * (slope * gain + bend * rate * rate)


@stage
def carry(step: Any, state: State, count: int, rates: bool) -> None:
    """point = first + R (first_vector + second_vector * coordinate), with R the rotation of first_body."""
    point, known, offset = state.points[step.target], state.points[step.first], step.first_vector
    angle, rotation = state.angles[step.first_body], state.rotations[step.first_body]
    position, velocity, acceleration = apart(point[0]), apart(point[1]), apart(point[2])
    for i in range(count):
        position[i] = known[0, i] + rotation[i] * offset
    for i in range(count if rates else 0):
        velocity[i] = known[1, i] + times(angle[1, i], turned(rotation[i] * offset))
    for i in range(count if rates else 0):
        acceleration[i] = known[2, i] + complex(-angle[1, i] * angle[1, i], angle[2, i]) * (rotation[i] * offset)
    if step.coordinate >= 0:
        travel = state.coordinates[step.coordinate]
        for i in range(count):
            axis, speed, s, ds = rotation[i] * step.second_vector, angle[1, i], travel[0, i], travel[1, i]
            point[0, i] += times(s, axis)
            point[1, i] += complex(ds, speed * s) * axis
            point[2, i] += complex(travel[2, i] - speed * speed * s, angle[2, i] * s + 2 * speed * ds) * axis


@stage
def _unwind(step: Any, state: State, count: int, before: float) -> None:
    """The target's angle from its rotation, continuous with the angle `before` the first sample."""
    angle, rotation = state.angles[step.target, 0], state.rotations[step.target]
    for i in range(count):
        angle[i] = phase(rotation[i])
    jumps = 0
    for i in range(count - 1):
        jumps += abs(angle[i + 1] - angle[i]) > math.pi
    for i in range(count if jumps else 0):
        if abs(before - angle[i]) > math.pi:
            angle[i] += math.tau * np.rint((before - angle[i]) * (1 / math.tau))
        before = angle[i]
    if not jumps and abs(before - angle[0]) > math.pi:
        whole = math.tau * np.rint((before - angle[0]) / math.tau)
        for i in range(count):
            angle[i] += whole


@stage
def align(step: Any, state: State, count: int, rates: bool, before: float) -> None:
    """The angle of a body on which first_vector leads from the point `first` to `second`."""
    a, b = state.points[step.first], state.points[step.second]
    angle, rotation = state.angles[step.target], state.rotations[step.target]
    per_square = 1 / dot(step.first_vector, step.first_vector)
    inverse = times(per_square, step.first_vector.conjugate())
    for i in range(count):
        rotation[i] = (b[0, i] - a[0, i]) * inverse
    _unwind(step, state, count, before)
    for order in range(1, 3 if rates else 1):
        for i in range(count):
            angle[order, i] = cross(b[0, i] - a[0, i], b[order, i] - a[order, i]) * per_square


@stage
def meet_circles(step: Any, state: State, count: int, side: float, margin: Floats) -> None:
    """The point at given distances from two known ones. The margin is the sine of the transmission angle."""
    point, a, b = apart(state.points[step.target, 0]), state.points[step.first, 0], state.points[step.second, 0]
    r1, r2 = step.first_vector.real, step.second_vector.real
    for i in range(count):
        span = b[i] - a[i]
        square = dot(span, span)
        area = np.sqrt(((r1 + r2) ** 2 - square) * (square - (r1 - r2) ** 2))  # Heron: 4 times the triangle's
        point[i] = a[i] + times(0.5 / square, complex((r1 - r2) * (r1 + r2) + square, side * area)) * span
        margin[i] = area * (0.5 / (r1 * r2))


@stage
def meet_circle_line(step: Any, state: State, count: int, side: float, margin: Floats) -> None:
    """The point at a given distance from `first`, on the line through `second`."""
    point, a, b = apart(state.points[step.target, 0]), state.points[step.first, 0], state.points[step.second, 0]
    radius, rotation, direction = step.first_vector.real, state.rotations[step.second_body], step.second_vector
    for i in range(count):
        axis = rotation[i] * direction
        across = cross(axis, a[i] - b[i])
        along = np.sqrt((radius - across) * (radius + across))
        point[i] = b[i] + times(dot(axis, a[i] - b[i]) + side * along, axis)
        margin[i] = along / radius


@stage
def meet_lines(step: Any, state: State, count: int, side: float, margin: Floats) -> None:
    """The point on the lines through `first` and `second`."""
    point, a, b = apart(state.points[step.target, 0]), state.points[step.first, 0], state.points[step.second, 0]
    for i in range(count):
        one = state.rotations[step.first_body, i] * step.first_vector
        two = state.rotations[step.second_body, i] * step.second_vector
        point[i] = a[i] + times(cross(b[i] - a[i], two) / cross(one, two), one)
        margin[i] = side * cross(one, two)


@inline
def _project(one: complex, along_one: float, two: complex, along_two: float, per_area: float) -> complex:
    """The vector v with one · v = along_one and two · v = along_two."""
    return turned(times(along_two * per_area, one) - times(along_one * per_area, two))


@stage
def circle_rates(step: Any, state: State, count: int) -> None:
    """Rates of a point on two circles: each radius n keeps n · v = n · v_center."""
    point, a, b = state.points[step.target], state.points[step.first], state.points[step.second]
    velocity, acceleration = apart(point[1]), apart(point[2])
    for i in range(count):
        one, two = point[0, i] - a[0, i], point[0, i] - b[0, i]
        velocity[i] = _project(one, dot(one, a[1, i]), two, dot(two, b[1, i]), 1 / cross(one, two))
    for i in range(count):
        one, two = point[0, i] - a[0, i], point[0, i] - b[0, i]
        past_a, past_b = point[1, i] - a[1, i], point[1, i] - b[1, i]
        along_one, along_two = dot(one, a[2, i]) - dot(past_a, past_a), dot(two, b[2, i]) - dot(past_b, past_b)
        acceleration[i] = _project(one, along_one, two, along_two, 1 / cross(one, two))


@stage
def line_rates(step: Any, state: State, count: int) -> None:
    """Rates of a point on a turning line, and on a circle or another line."""
    point, a, b = state.points[step.target], state.points[step.first], state.points[step.second]
    turn_a, turn_b, circle = state.angles[step.first_body], state.angles[step.second_body], step.kind != MEET_LINES
    velocity, acceleration = apart(point[1]), apart(point[2])
    for i in range(count):
        from_a, from_b = point[0, i] - a[0, i], point[0, i] - b[0, i]
        one = from_a if circle else turned(state.rotations[step.first_body, i] * step.first_vector)
        two = turned(state.rotations[step.second_body, i] * step.second_vector)
        per_area = 1 / cross(one, two)
        along_one = dot(one, a[1, i]) + turn_a[1, i] * cross(from_a, one)
        along_two = dot(two, b[1, i]) + turn_b[1, i] * cross(from_b, two)
        velocity[i] = found = _project(one, along_one, two, along_two, per_area)
        past_a, past_b = found - a[1, i], found - b[1, i]
        swing_a = turn_a[2, i] * cross(from_a, one) + 2 * turn_a[1, i] * cross(past_a, one)
        along_one = dot(one, a[2, i]) + (-dot(past_a, past_a) if circle else swing_a)
        along_two = dot(two, b[2, i]) + turn_b[2, i] * cross(from_b, two) + 2 * turn_b[1, i] * cross(past_b, two)
        acceleration[i] = _project(one, along_one, two, along_two, per_area)


@stage
def aim(step: Any, state: State, count: int, side: float, margin: Floats, before: float) -> None:
    """The angle of a guide pivoted at `first` whose line, along first_vector, must follow the point `second`.

    In the line's own axes, second - first is (along, offset). second_vector holds (offset, a typical length).
    """
    a, b, angle = state.points[step.first], state.points[step.second], state.angles[step.target]
    offset, length = step.second_vector.real, step.second_vector.imag
    for i in range(count):
        span = b[0, i] - a[0, i]
        along = side * np.sqrt(dot(span, span) - offset * offset)
        axis = times(1 / dot(span, span), span * complex(along, -offset))
        state.rotations[step.target, i] = axis * step.first_vector.conjugate()
        margin[i] = abs(along) / length
        speed = angle[1, i] = cross(axis, b[1, i] - a[1, i]) / along
        sliding = dot(axis, b[1, i] - a[1, i]) + speed * offset
        angle[2, i] = (cross(axis, b[2, i] - a[2, i]) - 2 * speed * sliding + speed * speed * offset) / along
    _unwind(step, state, count, before)
