"""The compiled loop over designs. It runs the same steps, under the same guard, as a single mechanism's solver."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from linkwright.analytic import steps
from linkwright.analytic.batch_extremes import widen_between
from linkwright.analytic.constraints import State, residuals
from linkwright.analytic.poses import (
    CHUNK,
    NEAR_SINGULAR,
    Anchor,
    Program,
    copy_row,
    count_safe,
    move_anchor,
    solve_chunk,
)
from linkwright.compiled import Floats, Indices, Records, Vectors, inline, kernel, record, stage
from linkwright.model.planar import cross, dot

STRIDE = 0.025  # the most radians of input between two poses
_ROUND_OFF = 1e-11

# What a channel follows. SQUARE is a point's speed or acceleration, squared. COSINE is that of the transmission
# angle of the step `item`. VECTOR is a point's motion, which has a history but no extremes.
ANGLE, SLIDE, X, Y, SQUARE, COSINE, VECTOR = range(7)
CHANNEL = record(kind=np.int64, item=np.int64, order=np.int64, history=np.int64)  # `history` is a slot, or -1
DRIVE = record(
    sketched=np.float64,
    approach=np.float64,  # from the sketch to the start, less whole turns
    start=np.float64,
    speed=np.float64,
    acceleration=np.float64,
)

# How a design ends. An OPEN one cannot close as sketched, and a LOCKED one meets a limit position.
# A COARSE one needs more poses for its extremes.
DOUBTFUL, SOLVED, OPEN, LOCKED, COARSE = range(5)
ENDING = record(kind=np.int64, samples=np.int64)


class Designs(NamedTuple):
    """What differs between designs, which the first axis runs over."""

    vectors: Vectors  # (design, step, 2)
    lines: Vectors  # (design, slider, 2): the offset and direction of its constraint row
    ground: Vectors  # (design, fixed point)
    angles: Floats  # (design, body): as sketched
    sides: Floats  # (design, fork)
    drives: Records  # (design, coordinate)
    turning: Indices  # (design,): poses from the sketch to the start, both included
    interval: Floats  # (design,): seconds between the run's poses
    between: Indices  # (design,): poses for each sample; 0 skips the design


class Job(NamedTuple):
    """What all designs share, and where their answers go."""

    samples: int
    rates: bool
    fixed: Indices  # the ground's points
    profiles: Floats  # (coordinate, 3, pose): added to the drives' uniform motion; may have no poses
    channels: Records
    endings: Records  # (design,)
    last: Anchor  # each part with a first axis over designs: the last pose of one that is OPEN or LOCKED
    extremes: Floats  # (design, channel, 2): the least and the greatest
    scalars: Floats  # (slot, design, sample)
    vectors: Vectors  # (slot, design, sample)


class Bench(NamedTuple):
    """One thread's room to work in."""

    lines: Records  # (slider,): the constraint row that measures its position
    traces: Floats  # (channel, pose): the values over one design's run


@stage
def _set_dimensions(table: Records, vectors: Vectors, rows: Records, lines: Vectors) -> None:
    for index in range(len(table)):
        step: Any = table[index]
        step.first_vector, step.second_vector = vectors[index, 0], vectors[index, 1]
    for index in range(len(rows)):
        row: Any = rows[index]
        row.offset, row.direction = lines[index, 0], lines[index, 1]


@stage
def _set_ground(points: Vectors, fixed: Indices, places: Vectors) -> None:
    for index in range(len(fixed)):
        point, place = points[fixed[index], 0], places[index]
        for i in range(CHUNK if point[0] != place else 0):
            point[i] = place


@stage
def _set_branch(anchor: Anchor, angles: Floats, sides: Floats) -> None:
    for body in range(len(angles)):
        anchor.angles[body] = angles[body]
    for fork in range(len(sides)):
        anchor.sides[fork], anchor.slopes[fork] = sides[fork], 1.0


@stage
def _approach(coordinates: Floats, drives: Any, poses: int, first: int, count: int) -> None:
    """Coordinates on the way from the sketch, which is pose 0, to the start, which is the last of `poses`."""
    for index in range(len(drives)):
        stride = drives[index].approach / max(poses - 1, 1)
        for i in range(count):
            coordinates[index, 0, i] = drives[index].sketched + stride * (first + i)


@stage
def _drive(coordinates: Floats, drives: Any, profiles: Floats, interval: float, first: int, count: int) -> None:
    for index in range(len(drives)):
        start, speed, acceleration = drives[index].start, drives[index].speed, drives[index].acceleration
        motion = coordinates[index]
        for i in range(count):
            time = (first + i) * interval
            motion[0, i] = start + (speed + 0.5 * acceleration * time) * time
            motion[1, i] = speed + acceleration * time
            motion[2, i] = acceleration
        for order in range(3 if profiles.shape[2] else 0):
            for i in range(count):
                motion[order, i] += profiles[index, order, first + i]


@stage
def _thin(poses: Any, samples: Any, count: int, between: int) -> None:
    for i in range(count):
        samples[i] = poses[i * between]


@stage
def _cosines(step: Any, state: State, values: Floats, count: int) -> None:
    point, a, b = state.points[step.target, 0], state.points[step.first, 0], state.points[step.second, 0]
    if step.kind == steps.MEET_CIRCLES:
        scale = 1 / (step.first_vector.real * step.second_vector.real)
        for i in range(count):
            values[i] = scale * dot(point[i] - a[i], point[i] - b[i])
    else:
        rotation, direction = state.rotations[step.second_body], step.second_vector / step.first_vector.real
        for i in range(count):
            values[i] = cross(rotation[i] * direction, point[i] - a[i])


@stage
def _components(kind: int, point: Vectors, values: Floats, count: int) -> None:
    if kind == X:
        for i in range(count):
            values[i] = point[i].real
    elif kind == Y:
        for i in range(count):
            values[i] = point[i].imag
    else:
        for i in range(count):
            values[i] = dot(point[i], point[i])


@inline
def _ranked(bits: Any) -> Any:
    """The bits of a float as an integer that sorts as the float does; and back again."""
    return bits ^ ((bits >> 63) & 0x7FFF_FFFF_FFFF_FFFF)


@stage
def _widen(extremes: Floats, values: Floats, count: int) -> None:
    """Widen (least, greatest) to hold the values. They are compared as integers, as only that loop vectorizes."""
    low, high = _ranked(np.float64(extremes[0]).view(np.int64)), _ranked(np.float64(extremes[1]).view(np.int64))
    for i in range(count):
        rank = _ranked(np.float64(values[i]).view(np.int64))
        low, high = min(low, rank), max(high, rank)
    extremes[0], extremes[1] = np.int64(_ranked(low)).view(np.float64), np.int64(_ranked(high)).view(np.float64)


@stage
def _record(
    table: Records, state: State, bench: Bench, job: Job, design: int, first: int, count: int, between: int
) -> None:
    """Trace `count` poses from pose `first` on, and keep the histories at every `between`th of the run."""
    skip = -first % between
    sample, samples = (first + skip) // between, (count - skip + between - 1) // between
    for index in range(len(job.channels)):
        channel: Any = job.channels[index]
        kind, item, order, values = channel.kind, channel.item, channel.order, bench.traces[index, first:]
        if kind == VECTOR:
            _thin(state.points[item, order, skip:], job.vectors[channel.history, design, sample:], samples, between)
            continue
        if kind == ANGLE:
            copy_row(state.angles[item, order], values, count)
        elif kind == SLIDE:
            for i in range(count):
                values[i] = residuals(bench.lines[item], state, i)[order]
        elif kind == COSINE:
            _cosines(table[item], state, values, count)
        else:
            _components(kind, state.points[item, order], values, count)
        if channel.history >= 0:
            _thin(values[skip:], job.scalars[channel.history, design, sample:], samples, between)


@stage
def _take_extremes(channels: Any, traces: Floats, poses: int, extremes: Floats) -> bool:
    """The true extremes of a design's channels. False if its poses are too far apart to tell them."""
    for index in range(len(channels)):
        extremes[index, 0] = extremes[index, 1] = traces[index, 0] if channels[index].kind != VECTOR else 0.0
        _widen(extremes[index], traces[index], poses if channels[index].kind != VECTOR else 0)
    for index in range(len(channels)):
        largest = 0.0  # of its kind, by which a constant's round-off is told
        for other in range(len(channels)):
            if channels[other].order == channels[index].order and _alike(channels[other].kind, channels[index].kind):
                largest = max(largest, abs(extremes[other, 0]), abs(extremes[other, 1]))
        varies = extremes[index, 1] - extremes[index, 0] > _ROUND_OFF * largest
        if varies and not widen_between(extremes[index], traces[index], poses):
            return False
    return True


@inline
def _alike(first: int, second: int) -> bool:
    return first == second or (SLIDE <= first <= Y and SLIDE <= second <= Y)


@stage
def _toward_limit(margins: Floats, before: Floats, first: int, count: int, falling: int) -> tuple[int, int, int]:
    """Look on from pose `first`, where the guard doubts, for one fork whose margin falls steadily until it fails.

    Returns the number of good poses, how the design ends if that is less than `count`, and the fork that is falling.
    After a change point a margin rises again, and rounding there makes it fail at one pose only.
    """
    for i in range(first, count):
        for fork in range(len(before)):
            margin, last = margins[fork, i], margins[fork, i - 1] if i else before[fork]
            if not margin > NEAR_SINGULAR + 3 * max(abs(margin - last), STRIDE):
                if falling >= 0 and falling != fork:
                    return i, DOUBTFUL, falling
                falling = fork
                if not 0 < margin < last:
                    fails = np.isnan(margin) and i + 1 < count and np.isnan(margins[fork, i + 1])
                    return i, LOCKED if fails else DOUBTFUL, falling
    return count, DOUBTFUL, falling


@stage
def _is_open(margins: Floats) -> bool:
    """Whether the first fork that is not well closed cannot close at all."""
    for margin in margins:
        if not margin > NEAR_SINGULAR:
            return bool(np.isnan(margin))
    return False


@stage
def _keep_pose(anchor: Anchor, last: Anchor, design: int) -> None:
    copy_row(anchor.coordinates, last.coordinates[design], len(anchor.coordinates))
    copy_row(anchor.points, last.points[design], len(anchor.points))
    copy_row(anchor.angles, last.angles[design], len(anchor.angles))
    copy_row(anchor.margins, last.margins[design], len(anchor.margins))


@partial(kernel, _nrt=False)
def solve_designs(
    program: Program, anchor: Anchor, bench: Bench, designs: Designs, job: Job, first: int, stop: int
) -> None:
    """Solve the designs from `first` up to `stop`. One that nears a singular pose and goes on is left DOUBTFUL.

    Each is closed as sketched, turned to its start through poses of negative number, and then run. One loop does
    all three, since every further call of the steps would be compiled anew.
    """
    state = program.state
    for design in range(first, stop):
        drives, turning, between = designs.drives[design], designs.turning[design], designs.between[design]
        _set_dimensions(program.steps, designs.vectors[design], bench.lines, designs.lines[design])
        _set_ground(state.points, job.fixed, designs.ground[design])
        _set_branch(anchor, designs.angles[design], designs.sides[design])
        pose, total = -turning, (job.samples - 1) * between + 1
        ending: Any = job.endings[design]
        wary, falling = False, -1
        while between and pose < total:
            guarded = pose > -turning
            count = min(CHUNK, total - pose if pose >= 0 else -pose) if guarded else 1
            if pose < 0:
                _approach(state.coordinates, drives, turning, pose + turning, count)
            else:
                _drive(state.coordinates, drives, job.profiles, designs.interval[design], pose, count)
            for index in range(len(drives) if pose == 0 else 0):
                anchor.coordinates[index] = drives[index].start  # whole turns from where the approach ended
            solve_chunk(program, anchor, count, job.rates and pose >= 0, None)
            safe = count_safe(program, anchor, count) if guarded else count
            if wary or (safe < count and pose >= 0 and pose + safe > 0):
                first_doubt, wary = 0 if wary else safe, True
                safe, ending.kind, falling = _toward_limit(program.margins, anchor.margins, first_doubt, count, falling)
            ended, count = safe < count, safe
            if count:
                move_anchor(program, anchor, count - 1, guarded)
            if not guarded and _is_open(anchor.margins):
                ended, ending.kind = True, OPEN
            if pose >= 0:
                _record(program.steps, state, bench, job, design, pose, count, between)
                ending.samples = (pose + count - 1) // between + 1
            if ended:
                _keep_pose(anchor, job.last, design)
                break
            pose += count
        if pose == total and not wary:
            resolved = _take_extremes(job.channels, bench.traces, total, job.extremes[design])
            ending.kind = SOLVED if resolved else COARSE
