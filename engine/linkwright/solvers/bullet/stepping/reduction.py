"""Control steps of a linkage with one freedom, from PyBullet's readings along its whole motion, taken once."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from linkwright.errors import Halt
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.loading import Loading, loading_of
from linkwright.mechanism.motion import Forces, Motion
from linkwright.numerics.compiled import Floats
from linkwright.solvers.bullet.model.frames import frames_of
from linkwright.solvers.bullet.model.plant import Plant
from linkwright.solvers.bullet.model.segments import Nodes, Segment
from linkwright.solvers.bullet.stepping.series import CLOSED, EFFORTS, Reading, Series, Step, collocate, read

_ALONG, _ACROSS = Nodes.lobatto(14), Nodes.lobatto(7)  # of a piece of the motion, and of a control step
_WIDEST, _NARROWEST = math.tau / 8, math.tau / 256  # of a piece, in radians. Next to a singular pose, none will do
_PIECE_ERROR = 3e-8  # of each kind of reading: the last terms of a piece's series, somewhat above PyBullet's rounding
_TRAVELS = (0.16, 0.08, 0.02)  # radians in a segment that no control step ends, as they are tried
_SLOW = 1e-2  # of the pace: the least that a speed counts as, so that rounding at rest is not taken for roughness
_PROBE = 10.0  # times a pendulum's rate: the speed of a probing motion, whose forces gravity must not drown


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
        self._step = Step(
            _ACROSS.shares, _ACROSS.integral, np.asarray(_ACROSS.fit, float), np.zeros((len(rows), 3)), rows
        )
        reactions, efforts = np.zeros((mechanism.reaction_count, 1), complex), np.zeros((len(mechanism.elements), 1))
        self._out = Reading(np.zeros(3), rows[0], reactions.view(float).ravel(), efforts.ravel(), np.zeros(1))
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
        if collocate(self._series, self._frames, plant.loading, step, start, end - start, row, found):
            return Segment(start, end, end - start, found, work, self._smooth)
        return None

    def read(self, time: float, row: Floats) -> Motion | None:
        """The motion and the forces, but not the work, until the next call. None beyond the series' range."""
        plant, self._motion.time[0] = self._plant, time
        for drive, _, scale in plant.motors:
            self._out.state[:] = plant.inputs.prescribed(drive, self._motion.time)[:, 0] / scale
        if self._series and read(self._series, self._frames, plant.loading, time, row, self._out):
            return self._motion
        return None

    def mend(self, motion: Motion, rows: Floats) -> None:
        """Give samples the accelerations and forces that `read` gives, so that a result holds what was read."""
        for i, (time, row) in enumerate(zip(motion.time.tolist(), rows, strict=True)):
            if time and (found := self.read(time, row)) is not None:
                motion.angles[:, 2, i], motion.points[:, 2, i] = found.angles[:, 2, 0], found.points[:, 2, 0]
                if motion.forces and found.forces:
                    motion.forces.reactions[:, i] = found.forces.reactions[:, 0]
                    motion.forces.efforts[:, i] = found.forces.efforts[:, 0]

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
        if not (turns[held] and np.abs(end[:count] - origin[0, :count] - turns).max() < CLOSED):
            back, earlier, _ = self._march(held, origin[0], -1)
            edges, pieces, turns = back[:0:-1] + edges, earlier[::-1] + pieces, turns[:0]
        if not pieces:
            return None
        driven, _, scale = plant.motors[0] if plant.motors else (-1, held, 1.0)
        loops, unit = plant.columns.loop.stop - plant.columns.loop.start, float(plant.energy_unit)
        room = np.zeros(2 + len(_ALONG.shares)), np.zeros(EFFORTS + len(mechanism.elements))
        numbers = held, driven, loops, unit, unit / scale, _SLOW * mechanism.pace
        return Series(np.array(edges), np.array(pieces), turns, *numbers, *room)

    def _march(self, held: int, row: Floats, way: int) -> tuple[list[float], list[Floats], Floats]:
        """The edges and pieces for up to a turn one way, and the row where they end."""
        edges, pieces, width, left = [float(row[held])], [], _WIDEST, math.tau
        while left > CLOSED and width >= _NARROWEST:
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
