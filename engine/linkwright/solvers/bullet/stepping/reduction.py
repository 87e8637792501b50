"""Control steps of a linkage with one freedom, from PyBullet's readings along its whole motion, taken once.

With one joint u held, every joint's motion is a function of u, u̇ and ü, and every force is linear in 1, u̇², ü and
the elements' efforts. Chebyshev series in u hold those terms, so a step and its outputs need no step of PyBullet.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from linkwright.errors import Halt
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.loading import BY_MOTORS, LOST, Loading, exert, loading_of
from linkwright.mechanism.motion import Forces, Motion
from linkwright.numerics.compiled import Floats, kernel, stage
from linkwright.solvers.bullet.model.frames import Frames, frames_of, pose
from linkwright.solvers.bullet.model.plant import Plant
from linkwright.solvers.bullet.model.segments import Nodes, Segment

_ALONG, _ACROSS = Nodes.lobatto(14), Nodes.lobatto(7)  # of a piece of the motion, and of a control step
_WIDEST, _NARROWEST = math.tau / 8, math.tau / 256  # of a piece, in radians. Next to a singular pose, none will do
_PIECE_ERROR = 3e-8  # of each kind of reading: the last terms of a piece's series, somewhat above PyBullet's rounding
_STEP_ERROR = 1e-4  # likewise for a control step, whose end is far better than its series
_SETTLED = 1e-11  # of the speed: a change that ends the iteration
_MOST_ITERATIONS = 25
_FARTHEST, _TRAVELS = 0.3, (0.16, 0.08, 0.02)  # radians in a control step; and in other segments, as they are tried
_SLOW = 1e-2  # of the pace: the least that a speed counts as, so that rounding at rest is not taken for roughness
_PROBE = 10.0  # times a pendulum's rate: the speed of a probing motion, whose forces gravity must not drown
_SAME_BRANCH = 1e-3  # radians: far above any drift, and far below the gap between two branches where series reach
_CLOSED = 1e-7  # radians within which the joints are back at their start

_ONE, _SPEED_SQUARED, _ACCELERATION, _EFFORTS = range(4)  # the terms of a force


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
    if not edges[0] - _CLOSED <= u <= edges[high] + _CLOSED:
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
    for element in range(len(terms) - _EFFORTS):
        terms[_EFFORTS + element] = frames.applied.efforts[element]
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


class _Step(NamedTuple):
    """The nodes of a control step, with room for what is found at them."""

    shares: Floats
    integral: Floats
    fit: Floats
    states: Floats  # (node, 3)
    rows: Floats


@stage
def _integrate(step: _Step, first: Floats, held: int, count: int, span: float) -> float:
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
def _collocate(
    series: Series,
    frames: Frames,
    loading: Loading,
    step: _Step,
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


class _Reading(NamedTuple):
    """Room for one state, and for the forces there."""

    state: Floats
    row: Floats
    reactions: Floats  # real and imaginary parts
    efforts: Floats
    loss: Floats


@kernel
def _read(series: Series, frames: Frames, loading: Loading, time: float, now: Floats, out: _Reading) -> bool:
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


class Reduction:
    """For a plant with one freedom whose joints are pins and sliders, without friction or limited drives.

    The series are found from the row `start` alone, so they are the same whatever steps came before.
    """

    def __init__(self, plant: Plant, start: Floats) -> None:
        self._plant, self._start, mechanism = plant, start.copy(), plant.mechanism
        self._frames = frames_of(mechanism, plant.tree)
        pushed = [plant.tree.driven.get(drive.coordinate) for drive in mechanism.drives]
        self._joints = plant.held if plant.motors else [joint for joint in (*pushed, *plant.free) if joint is not None]
        rows, self._smooth = np.zeros((len(_ACROSS.shares), plant.width)), np.zeros(plant.width, bool)
        self._step = _Step(
            _ACROSS.shares, _ACROSS.integral, np.asarray(_ACROSS.fit, float), np.zeros((len(rows), 3)), rows
        )
        reactions, efforts = np.zeros((mechanism.reaction_count, 1), complex), np.zeros((len(mechanism.elements), 1))
        self._out = _Reading(np.zeros(3), rows[0], reactions.view(float).ravel(), efforts.ravel(), np.zeros(1))
        forces = Forces(reactions, efforts, self._out.loss, np.zeros((3, 1))) if mechanism.has_forces else None
        self._motion = Motion(np.zeros(1), self._frames.angles, self._frames.points, forces)

    def extend(self, start: float, row: Floats, work: Floats, rate: Callable[[Floats], float]) -> Segment | None:
        """The segment up to the end of the control step, or else one that suits the `rate` of a row, if any will do."""
        mechanism, inputs = self._plant.mechanism, self._plant.inputs
        edge = min(inputs.next_break(mechanism, start), inputs.until if inputs.until > start else math.inf)
        if edge == inputs.until < math.inf and (segment := self._cross(start, edge, row, work)):
            return segment
        if mechanism.corners:  # a narrow peak of a load could hide between the nodes
            return None
        fastest = max(rate(row), inputs.pace(mechanism, start), _SLOW * mechanism.pace)
        trials = (self._cross(start, min(start + travel / fastest, edge), row, work) for travel in _TRAVELS)
        return next(filter(None, trials), None)

    def _cross(self, start: float, end: float, row: Floats, work: Floats) -> Segment | None:
        plant, step = self._plant, self._step
        if self._series is None:
            return None
        for drive, _, scale in plant.motors:
            step.states[:] = plant.inputs.prescribed(drive, start + (end - start) * step.shares).T / scale
        found = np.empty(step.rows.shape)
        if _collocate(self._series, self._frames, plant.loading, step, start, end - start, row, found):
            return Segment(start, end, end - start, found, work, self._smooth)
        return None

    def read(self, time: float, row: Floats) -> Motion | None:
        """The motion and the forces, but not the work, until the next call. None beyond the series' range."""
        plant, self._motion.time[0] = self._plant, time
        for drive, _, scale in plant.motors:
            self._out.state[:] = plant.inputs.prescribed(drive, self._motion.time)[:, 0] / scale
        if self._series and _read(self._series, self._frames, plant.loading, time, row, self._out):
            return self._motion
        return None

    def mend(self, motion: Motion, rows: Floats) -> None:
        """Give samples the accelerations and forces that `read` gives, so that a result holds what was read."""
        for i, (time, row) in enumerate(zip(motion.time.tolist(), rows, strict=True)):
            if time and (read := self.read(time, row)) is not None:
                motion.angles[:, 2, i], motion.points[:, 2, i] = read.angles[:, 2, 0], read.points[:, 2, 0]
                if motion.forces and read.forces:
                    motion.forces.reactions[:, i] = read.forces.reactions[:, 0]
                    motion.forces.efforts[:, i] = read.forces.efforts[:, 0]

    @cached_property
    def _series(self) -> Series | None:
        """Along a joint that turns fully, or else the last that is tried, which is far from its dead centers."""
        plant, series = self._plant, None
        free, loading = plant.free, plant.loading
        try:
            for joint in dict.fromkeys(self._joints):
                plant.free = [] if plant.motors else [joint]
                if (series := self._along(joint) or series) and len(series.turns):
                    break
        finally:
            plant.free, plant.loading = free, loading
        return series

    def _along(self, held: int) -> Series | None:
        plant, count, mechanism = self._plant, self._plant.joints, self._plant.mechanism
        origin = np.zeros((1, plant.width))
        origin[0, :count], origin[0, count + held] = self._start[:count], 1.0
        try:
            plant.solve_motion(origin)
        except Halt:
            return None
        edges, pieces, end = self._march(held, origin[0], 1)
        turns = plant.whole_turns(end - origin[0])[:count]
        if not (turns[held] and np.abs(end[:count] - origin[0, :count] - turns).max() < _CLOSED):
            back, earlier, _ = self._march(held, origin[0], -1)
            edges, pieces, turns = back[:0:-1] + edges, earlier[::-1] + pieces, turns[:0]
        if not pieces:
            return None
        driven, _, scale = plant.motors[0] if plant.motors else (-1, held, 1.0)
        loops, unit = plant.columns.loop.stop - plant.columns.loop.start, float(plant.energy_unit)
        room = np.zeros(2 + len(_ALONG.shares)), np.zeros(_EFFORTS + len(mechanism.elements))
        numbers = held, driven, loops, unit, unit / scale, _SLOW * mechanism.pace
        return Series(np.array(edges), np.array(pieces), turns, *numbers, *room)

    def _march(self, held: int, row: Floats, way: int) -> tuple[list[float], list[Floats], Floats]:
        """The edges and pieces for up to a turn one way, and the row where they end."""
        edges, pieces, width, left = [float(row[held])], [], _WIDEST, math.tau
        while left > _CLOSED and width >= _NARROWEST:
            width = min(width, max(left, _NARROWEST))
            if found := self._piece(held, row, way * width):
                pieces.append(found[0])
                edges.append(edges[-1] + way * width)
                row, left, width = found[1], left - width, min(width * 2 ** (len(pieces) % 2), _WIDEST)
            else:
                width /= 2
        return edges, pieces, row

    def _piece(self, held: int, row: Floats, width: float) -> tuple[Floats, Floats] | None:
        """The series from `row` over `width`, and the row at its end; None unless they follow the readings."""
        plant, count = self._plant, self._plant.joints
        places = width * np.array([0, *_ALONG.shares, 1])
        rows = np.tile(row, (len(places), 1))
        rows[:, held] += places
        try:
            plant.solve_motion(rows, np.diff(places))
        except Halt:
            return None
        inner = rows[1:-1][:: 1 if width > 0 else -1]
        motion = _ALONG.fit @ inner[:, : 3 * count]
        if not np.abs(motion[-2:]).max() <= _PIECE_ERROR * np.abs(inner[:, count : 3 * count]).max():
            return None
        forces, sizes = self._forces(inner)
        forces = np.tensordot(_ALONG.fit, forces, 1)
        if not np.abs(forces[-2:] * sizes).max() <= _PIECE_ERROR * np.abs(forces * sizes).max():
            return None
        return np.hstack([motion, forces.reshape(len(forces), -1)]).T, rows[-1]

    @cached_property
    def _probes(self) -> list[tuple[float, float, float, Loading]]:
        """For each term: its size, the speed and acceleration, and the elements with no laws but constant efforts."""
        plant, mechanism = self._plant, self._plant.mechanism
        speed = _PROBE * math.sqrt(abs(mechanism.gravity) / mechanism.size) or 1.0
        bare: dict[str, Any] = {"stiffness": 0.0, "damping": 0.0, "curve": None, "limit": math.inf, "axes": None}
        plain = replace(mechanism, elements=tuple(replace(element, **bare) for element in mechanism.elements))

        def pushing(efforts: Floats) -> Loading:
            inputs = Inputs(plant.inputs.starts, plant.inputs.laws, tuple(efforts.tolist()))
            return loading_of(plain, inputs, np.zeros(len(mechanism.drives)))

        sizes = [plant.energy_unit * speed**2 / mechanism.scale(element.coordinate) for element in mechanism.elements]
        none = pushing(np.zeros(len(sizes)))
        probes = [(1.0, 0.0, 0.0, none), (speed**2, speed, 0.0, none), (speed**2, 0.0, speed**2, none)]
        return probes + [
            (size, 0.0, 0.0, pushing(efforts)) for size, efforts in zip(sizes, np.diag(sizes), strict=True)
        ]

    def _forces(self, unit: Floats) -> tuple[Floats, Floats]:
        """At rows of unit speed, each term of each force, shape (row, force, term); and what makes those comparable."""
        plant, columns, times, found = self._plant, self._plant.columns, np.zeros(len(unit)), []
        for _, speed, acceleration, plant.loading in self._probes:
            rows = unit.copy()
            rows[:, columns.speed] *= speed
            rows[:, columns.acceleration] = unit[:, columns.acceleration] * speed**2
            rows[:, columns.acceleration] += unit[:, columns.speed] * acceleration
            reactions = np.zeros((plant.mechanism.reaction_count, len(rows)), complex)
            if plant.mechanism.has_forces:
                plant.solve_forces(times, rows)
                reactions = plant.reactions(rows, plant.observe(times, rows))
            motor = rows[:, columns.motor.start + plant.held[0], None]
            found.append(np.hstack([motor, rows[:, columns.loop], reactions.T.copy().view(float)]))
        forces, sizes = np.stack(found, axis=2), np.array([probe[0] for probe in self._probes])
        forces[..., 1:] -= forces[..., :1]
        in_world_units = np.arange(forces.shape[1]) <= columns.loop.stop - columns.loop.start
        return forces / sizes, np.outer(in_world_units, sizes)
