"""Runs a plan over many samples, for as long as the branch is beyond doubt."""

from typing import Any, NamedTuple

import numpy as np

from linkwright.numerics.compiled import Floats, Indices, Records, Vectors, kernel, stage
from linkwright.numerics.kernels.callees import apart
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.solvers.analytic.constraints import State
from linkwright.solvers.analytic.kinematics import steps
from linkwright.solvers.analytic.kinematics.groups import Groups, solve_group

CHUNK = 120  # samples solved at a time, which keeps the work in the processor's cache
NEAR_SINGULAR = 0.005  # below this margin a dyad's accelerations lose more than eight digits
LONGEST_STRIDE = 0.1  # between samples, in radians of the coordinates


class Anchor(NamedTuple):
    """A solved pose from which the branch is followed."""

    coordinates: Floats
    points: Vectors
    angles: Floats
    sides: Floats  # (loop,): ±1
    margins: Floats  # (loop,): how far each loop is from singular; NaN if it cannot close
    slopes: Floats  # (loop,): how fast the margins last changed, per radian

    def copy(self) -> "Anchor":
        return Anchor(*(part.copy() for part in self))  # type: ignore[arg-type]


class Program(NamedTuple):
    """A plan as kernels take it, with room to work in."""

    steps: Records
    weights: Floats  # (coordinate,): radians per unit of each
    state: State
    margins: Floats  # (loop, sample)
    strides: Floats  # (sample,)


class Poses(NamedTuple):
    """What is to be solved, and room for it, each of shape (item, 3, sample). Only links, and the points listed in
    `moving`, are written."""

    coordinates: Floats
    angles: Floats
    points: Vectors
    moving: Indices


@stage
def solve_chunk(program: Program, anchor: Anchor, count: int, rates: bool, groups: Groups | None) -> None:
    """Run every step for the first `count` samples of the state, on the anchor's branch.

    With `groups` None, Newton's method is not even compiled.
    """
    state = program.state
    for index in range(len(program.steps)):
        step: Any = program.steps[index]
        if step.kind == steps.TURN:
            steps.turn(step, state, count)
        elif step.kind == steps.CARRY:
            steps.carry(step, state, count, rates)
        elif step.kind == steps.FOLLOW:
            steps.follow(step, state, count)
        elif step.kind == steps.ALIGN:
            steps.align(step, state, count, rates, anchor.angles[step.target])
        else:
            side, margin = anchor.sides[step.loop], program.margins[step.loop]
            if step.kind == steps.MEET_CIRCLES:
                steps.meet_circles(step, state, count, side, margin)
                steps.circle_rates(step, state, count if rates else 0)
            elif step.kind == steps.AIM:
                steps.aim(step, state, count, side, margin, anchor.angles[step.target])
            elif step.kind == steps.GROUP:
                if groups is not None:
                    solve_group(step, groups, state, count, side, margin, anchor.points, anchor.angles)
            else:
                if step.kind == steps.MEET_LINES:
                    steps.meet_lines(step, state, count, side, margin)
                else:
                    steps.meet_circle_line(step, state, count, side, margin)
                steps.line_rates(step, state, count if rates else 0)


@stage
def _measure_strides(program: Program, anchor: Anchor, count: int) -> None:
    strides = program.strides
    strides[:count] = 0
    for index in range(len(program.weights)):
        values, weight = program.state.coordinates[index, 0], program.weights[index]
        strides[0] += weight * abs(values[0] - anchor.coordinates[index])
        for i in range(count - 1):
            strides[i + 1] += weight * abs(values[i + 1] - values[i])


@stage
def count_safe(program: Program, anchor: Anchor, count: int) -> int:
    """How many samples are so far from singular, for how fast the margins change, that none can hide between them."""
    _measure_strides(program, anchor, count)
    strides = program.strides
    for i in range(count):
        if not strides[i] <= LONGEST_STRIDE:
            count = i
            break
    for loop in range(len(anchor.margins)):
        margins, before = program.margins[loop], anchor.margins[loop]
        if not min(before, margins[0]) > 3 * anchor.slopes[loop] * strides[0]:
            return 0
        for i in range(count):
            if not margins[i] > NEAR_SINGULAR + 3 * max(abs(margins[i] - before), strides[i]):
                count = i
                break
            before = margins[i]
    return count


@stage
def move_anchor(program: Program, anchor: Anchor, i: int, guarded: bool) -> None:
    """Make sample `i` of the state the anchor."""
    state = program.state
    for loop in range(len(anchor.margins)):
        if guarded and program.strides[i] > NEGLIGIBLE:
            before = program.margins[loop, i - 1] if i else anchor.margins[loop]
            anchor.slopes[loop] = abs(program.margins[loop, i] - before) / program.strides[i]
        anchor.margins[loop] = program.margins[loop, i]
    for index in range(len(anchor.coordinates)):
        anchor.coordinates[index] = state.coordinates[index, 0, i]
    for index in range(len(anchor.points)):
        anchor.points[index] = state.points[index, 0, i]
    for index in range(len(anchor.angles)):
        anchor.angles[index] = state.angles[index, 0, i]


@stage
def copy_row(source: Any, target: Any, count: int) -> None:
    written = apart(target)
    for i in range(count):
        written[i] = source[i]


@stage
def solve_between(
    program: Program, anchor: Anchor, poses: Poses, start: int, stop: int, guarded: bool, groups: Groups | None
) -> int:
    """Solve from sample `start` up to `stop`, moving the anchor along, and return the first that is left unsolved.

    If `guarded`, it stops where the branch is in doubt; if not, it trusts the anchor.
    """
    state, coordinates, angles, points = program.state, poses.coordinates, poses.angles, poses.points
    while start < stop:
        count = min(CHUNK, stop - start)
        for index in range(len(coordinates)):
            for order in range(3):
                copy_row(coordinates[index, order, start:], state.coordinates[index, order], count)
        solve_chunk(program, anchor, count, np.bool_(True), groups)  # type: ignore[arg-type]
        safe = count_safe(program, anchor, count) if guarded else count
        for order in range(3):
            for body in range(1, len(angles)):
                copy_row(state.angles[body, order], angles[body, order, start:], safe)
            for point in poses.moving:
                copy_row(state.points[point, order], points[point, order, start:], safe)
        if safe:
            move_anchor(program, anchor, safe - 1, guarded)
        start += safe
        if safe < count:
            break
    return start


@kernel
def solve(program: Program, anchor: Anchor, poses: Poses, start: int, guarded: bool, groups: Groups | None) -> int:
    """`solve_between`, up to the last sample."""
    return solve_between(program, anchor, poses, start, poses.coordinates.shape[2], guarded, groups)


def at_unit_speed(values: Floats, index: int, inputs: Floats) -> Floats:
    """Coordinates that keep their `values`, but for the one at `index`, which passes `inputs` at unit speed."""
    coordinates = np.zeros((len(values), 3, len(inputs)))
    coordinates[:, 0] = values[:, None]
    coordinates[index, 0], coordinates[index, 1] = inputs, 1
    return coordinates
