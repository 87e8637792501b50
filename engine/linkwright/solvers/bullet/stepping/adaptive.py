"""Finds the next segment: as long a one as its series can follow, with room to spare under the tolerances."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkwright.errors import Halt
from linkwright.mechanism.coordinates import Coordinate
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import TINY
from linkwright.scenario.schema.settings import Run
from linkwright.solvers import saturation
from linkwright.solvers.bullet.model.plant import Plant
from linkwright.solvers.bullet.model.segments import Nodes, Segment, truncation
from linkwright.solvers.bullet.stepping.collocation import collocate
from linkwright.solvers.corners import corner_between

# Lengths of a segment, in radians of the motion.
_LONGEST = 1.0
_BRIEF = 0.03  # up to this, the first of each pair of nodes below will do
_SHORTEST = 1e-9
_RESOLVED = 1e-13  # of the time: a shorter segment drowns in its rounding
_GAUSS, _LOBATTO = ((kind(4), kind(12)) for kind in (Nodes.gauss, Nodes.lobatto))
_RADAU = Nodes.radau(4), Nodes.radau(11)
_PARABOLA = Nodes.gauss(3)

_MARGIN = 1e-3  # of a tolerance: what a series may miss
_FREE_MARGIN = 5e-3  # of the velocity tolerance: what a segment may add to the error of a free state
_NEWTON_SHARE = 0.02  # of that: what Newton's method may leave, since a segment's end is far better than its series
_KINKED = 300  # friction's power has kinks, whose last terms are this much above the margin that the work needs
_LENIENT = 100  # widens the margin where rounding near a singular pose leaves no other way on
_FLOOR = 1e-3  # of the largest force: the least that another counts as, so that none is held against its own noise
_SLOWEST = 1e-4  # of the pace: the same for a free speed
_SHRINK = 0.7  # slowly, as a node may just have fallen on a change point, and short segments fare worse there
_PATIENCE = 3  # failures after which it shrinks faster
_GROWTH = 3.0
_REPARTITION = 2.0  # other free joints are chosen when some joint moves this much faster than they do
_CORNER_FUZZ = 5e-13  # of an angle: half of that within which a load's jump has not yet come
_SEARCHED = 17  # times among which a corner is looked for
_UNRESOLVED = "PyBullet cannot meet the tolerances: the motion or a force changes too sharply here"

Trial = Callable[[float], tuple[Segment, float]]  # an end -> the segment, and its error as a share of what is allowed


class Stepper:
    """Prescribed motion is found first, as a `path`, and its forces after, since they may need shorter segments."""

    def __init__(self, plant: Plant, settings: Run, mobility: int) -> None:
        self._plant, self._mobility = plant, mobility
        mechanism = plant.mechanism
        self._tolerances, self._longest_step = settings.tolerances, settings.step
        self._limited = bool(saturation.limited(mechanism))
        self.path: Segment | None = None
        self.smooth = False  # whether the next segment's accelerations go on from the last one's
        self.speed = self._energy = 0.0  # the peaks so far: of joints' speeds, and of the work within a segment
        self._spans = [math.inf, math.inf]  # to try next: for motion, and for forces along a path
        self._leverage = 0.0

    def rate(self, row: Floats) -> float:
        """How fast things change at a row, in 1/s."""
        values, columns = row.tolist(), self._plant.columns
        speed, acceleration = max(map(abs, values[columns.speed])), max(map(abs, values[columns.acceleration]))
        return float(max(speed, math.sqrt(acceleration)))

    def extend(self, start: float, row: Floats, work: Floats) -> Segment:
        """The segment that begins with the state in `row`."""
        plant, inputs = self._plant, self._plant.inputs
        edge = inputs.next_break(plant.mechanism, start)
        bound = min(edge, inputs.until if inputs.until > start else math.inf)
        bound = min([bound, *(start + track.time_left(row, plant.joints) for track in plant.constraints.tracks)])
        rate = max(self.rate(row), inputs.pace(plant.mechanism, start))
        if not rate or self._spans[0] == math.inf:
            rate = max(rate, plant.mechanism.pace if self._spans[0] == math.inf else _LONGEST / self._spans[0])
        with np.errstate(all="ignore"):
            if plant.free:
                segment = self._search(0, start, bound, rate, lambda end: self._free(start, row, work, end, rate))
                segment = self._cut(segment)
                if self._leverage > _REPARTITION:
                    plant.partition(segment.at(segment.end)[0], self._mobility)
            else:
                if self.path is None or self.path.end <= start:
                    self.path = self._search(0, start, bound, rate, lambda end: self._path(start, row, work, end, rate))
                    self.path = self._cut(self.path)
                segment = path = self.path
                if plant.mechanism.has_forces:
                    stop = self._corner(path, start)
                    segment = self._search(1, start, stop, rate, lambda end: self._forces(path, start, work, end, rate))
        ends = np.abs(segment.rows(np.linspace(start, segment.end, 3)))
        self.speed = max(self.speed, ends[:, plant.columns.speed].max())
        self._energy = max(self._energy, ends[:, plant.columns.power].max() * (segment.end - start))
        self.smooth = self.smooth and segment.end != edge
        return segment

    def _cut(self, segment: Segment) -> Segment:
        """Up to the first corner of a cam or a slot, at which accelerations may jump."""
        end = segment.end
        for track in self._plant.constraints.tracks:
            segment = track.cut(segment)
        self.smooth = self.smooth and segment.end == end
        return segment

    def _search(self, kind: int, start: float, bound: float, rate: float, trial: Trial) -> Segment:
        """Shorten a segment until it is good. If none is, rounding near a singular pose may be the cause: try again
        from the longest, which can reach across it."""
        longest = min(_LONGEST / rate if kind == 0 else math.inf, 4 * (self._longest_step or math.inf))
        cause = _UNRESOLVED
        for allowed, span in ((1, min(self._spans[kind], longest)), (_LENIENT, longest)):
            failures = 0
            while not failures or span > max(_SHORTEST / rate, _RESOLVED * start):
                end = bound if bound - start <= 1.05 * span else start + min(span, (bound - start) / 2)
                try:
                    segment, error = trial(end)
                except Halt as halt:
                    cause, error = str(halt), math.inf
                if error <= allowed:
                    growth = min(_GROWTH, 0.75 * max(error / allowed, TINY) ** (-1 / len(segment.series)))
                    cut_short = segment.end == bound or segment.end < end
                    self._spans[kind] = max(max(growth, 0.8) * segment.span, min(span, longest) * cut_short)
                    return segment
                failures += 1
                patient = kind == 0 and failures <= _PATIENCE
                span = (end - start) * (_SHRINK if patient else _SHRINK**3)
        raise Halt(cause)

    def _path(self, start: float, row: Floats, work: Floats, end: float, rate: float) -> tuple[Segment, float]:
        plant, columns, span = self._plant, self._plant.columns, end - start
        nodes = _GAUSS[span * rate > _BRIEF or end != plant.inputs.until]
        times, rows = start + span * nodes.shares, np.zeros((1 + len(nodes.shares), plant.width))
        rows[0] = row
        plant.prescribe(times, rows[1:], (start, row))
        plant.solve_motion(rows, np.diff(times, prepend=start))
        path = Segment(start, end, span, nodes.fit @ rows[1:], work, np.zeros(plant.width, bool))
        missed, sizes = truncation(path.series), np.abs(rows[1:]).max(axis=0)
        speed = max(sizes[columns.speed].max(), self.speed)
        acceleration = max(sizes[columns.acceleration].max(), speed**2, _FLOOR * rate**2)
        leap = np.abs(path.at(start)[0] - row)[columns.position].max()  # onto another branch
        errors = (
            max(missed[columns.position].max(), _MARGIN * leap)
            / min(self._tolerances.angle, self._tolerances.position),
            missed[columns.speed].max() / (self._tolerances.velocity * max(speed, _FLOOR * rate)),
            missed[columns.acceleration].max() / (self._tolerances.acceleration * acceleration),
        )
        return path, float(np.max(errors)) / _MARGIN

    def _forces(self, path: Segment, start: float, work: Floats, end: float, rate: float) -> tuple[Segment, float]:
        """Forces that its series miss are solved anew at each sample, so only the work limits this segment."""
        plant, span = self._plant, end - start
        rubbing = bool(plant.loading.frictional)
        whole = (start, span) == (path.start, path.span) and not rubbing
        brief = len(path.series) == len(_GAUSS[0].shares) or (span * rate < _BRIEF and not (whole or rubbing))
        nodes = (_LOBATTO if rubbing else _GAUSS)[not brief]
        times = start + span * nodes.shares
        rows = path.rows(times)
        motion = nodes.fit @ rows
        if not whole:
            plant.close_loops(rows)
        plant.solve_forces(times, rows)
        series = nodes.fit @ rows
        series[:, : plant.columns.acceleration.stop] = motion[:, : plant.columns.acceleration.stop]
        missed = np.abs(series[-2:]).sum(axis=0) if rubbing else truncation(series)  # a kink's fall slowly
        missed[plant.columns.power] /= _KINKED if rubbing else 1
        rough, error = self._force_errors(rows, missed, span)
        if self._limited and rough[plant.columns.motor].any() and span * rate > _MARGIN**2:
            error = math.inf  # a drive's limit is looked for in the series
        return Segment(start, end, span, series, work, rough), error

    def _force_errors(self, rows: Floats, missed: Floats, span: float) -> tuple[NDArray[np.bool_], float]:
        """Which columns are rough, and the error of the work."""
        columns, sizes = self._plant.columns, np.abs(rows).max(axis=0)
        speed, allowed = sizes[columns.speed].max(), _MARGIN * self._tolerances.force
        inertial = max(sizes[columns.acceleration].max(), speed**2) if self._plant.mechanism.mass else 0.0
        typical = max(np.median(np.abs(rows[:, columns.motor.start : columns.pressure.stop]).max(axis=1)), inertial)
        rough = np.zeros(len(missed), bool)
        for part in (columns.motor, columns.loop, columns.pressure):
            rough[part] = missed[part] > allowed * max(sizes[part].max(initial=0), _FLOOR * typical)
        energy = max(self._energy, span * sizes[columns.power].max(), _FLOOR * typical * speed * span, TINY)
        return rough, float(span * missed[columns.power].max() / (allowed * energy))

    def _free(self, start: float, row: Floats, work: Floats, end: float, rate: float) -> tuple[Segment, float]:
        plant, columns, span = self._plant, self._plant.columns, end - start
        tolerance = _FREE_MARGIN * self._tolerances.velocity
        coasting = np.tile(row, (3, 1))
        elapsed = span * _PARABOLA.shares[:, None]
        coasting[:, columns.position] += elapsed * (row[columns.speed] + elapsed / 2 * row[columns.acceleration])
        corner = self._corner(Segment(start, end, span, _PARABOLA.fit @ coasting, work, row > np.inf), start)
        cornered, end, span = corner < end, corner, corner - start
        brief = span * rate <= _BRIEF and (cornered or end == plant.inputs.until)
        nodes = _RADAU[not brief]
        speed = max(self.speed, _SLOWEST * plant.mechanism.pace)
        rows, self._leverage = collocate(plant, start, row, span, nodes, speed, _NEWTON_SHARE * tolerance)
        series = nodes.fit @ rows
        missed, sizes = truncation(series), np.abs(rows).max(axis=0)
        rough, _ = self._force_errors(rows, missed * _MARGIN / _FREE_MARGIN, span)
        segment = Segment(start, end, span, series, work, rough)
        jump = np.abs(segment.at(start)[0] - row)[columns.acceleration].max() * self.smooth  # before the first node
        speed = max(speed, sizes[columns.speed].max())
        drift = span * max(missed[columns.acceleration].max(), jump * nodes.shares[0] / 10)
        acceleration = max(sizes[columns.acceleration].max(), speed**2, speed / span)
        worst = max(missed[columns.acceleration].max(), jump / 10)
        rough[columns.acceleration] = worst > 10 * _MARGIN * self._tolerances.acceleration * acceleration
        rough[columns.motor.start : columns.pressure.stop] |= rough[columns.acceleration.start]
        error = float(drift / (tolerance * speed))
        if error <= 1:
            self.smooth = not cornered
        return segment, error

    def _corner(self, segment: Segment, start: float) -> float:
        """When a coordinate next meets a row of a table, at which an effort may jump; or else the end."""
        times = (self._corner_of(over, segment, start) for over in self._plant.mechanism.arguments)
        return min(times, default=segment.end)

    def _corner_of(self, over: Coordinate, segment: Segment, start: float) -> float:
        mechanism = self._plant.mechanism

        def angles(times: Floats) -> Floats:
            motion = self._plant.motion(times, segment.rows(times), None)
            return np.asarray(motion.of(over)[0])

        seen = angles(times := np.linspace(start, segment.end, _SEARCHED))
        found = (corner_between(mechanism, over, seen[0], angle) for angle in seen[1:])
        if (corner := next((corner for corner in found if corner is not None), None)) is None:
            return segment.end
        corner += _CORNER_FUZZ * (abs(corner) + 1)
        for _ in range(3):  # false position, in ever narrower brackets
            after = int(np.argmax((seen > corner) != (seen[0] > corner))) or _SEARCHED - 1
            share = (corner - seen[after - 1]) / (seen[after] - seen[after - 1])
            time = times[after - 1] + share * (times[after] - times[after - 1])
            seen = angles(times := np.linspace(times[after - 1], times[after], _SEARCHED))
        return float(min(time, segment.end)) if time > start else segment.end

    def save(self) -> dict[str, Any]:
        numbers = [self.smooth, self.speed, self._energy, *self._spans]
        return {"path": self.path and list(self.path), "free": list(self._plant.free), "numbers": numbers}

    def restore(self, state: dict[str, Any]) -> None:
        self.path, self._plant.free = state["path"] and Segment(*state["path"]), list(state["free"])
        self.smooth, self.speed, self._energy, *self._spans = state["numbers"]
