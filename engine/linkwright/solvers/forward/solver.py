"""Integrates a plant from event to event."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from linkwright import limits
from linkwright.errors import Halt
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.motion import Forces, Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import ROUNDING
from linkwright.solvers.corners import time_past_corner
from linkwright.solvers.forward import radau
from linkwright.solvers.forward.guards import first_corner, first_event
from linkwright.solvers.forward.plant import Plant
from linkwright.solvers.forward.radau import GAVE_UP, STAGES, Segment, Step
from linkwright.solvers.forward.rows import COMPLIANT, FRICTION, HELD, LOOP, RIGID
from linkwright.solvers.forward.switching import IMPACT, NAMES, STILL, Event, Switch
from linkwright.solvers.forward.system import Modes, System

_LONGEST = 0.5  # radians of motion in a step. The error estimate cannot see an input that a step passes over whole
_FIRST = 0.01  # radians
_GROWTH, _SHRINKING, _SAFETY = 4.0, 0.1, 0.75  # the most that a step changes by, and its share of what might do
_FAILED = 0.25  # shrinks a step that has no solution
_SLOWEST = 1e-3  # of the pace: the least speed that errors are held against
_SHORTEST = 1e-13  # of the time
_CRAWL, _MOST_CRAWLS = 1e-9, 200  # steps in a row that each gain under this share of the time lead nowhere
_CHATTER, _CHATTER_TRAVEL = 1000, 0.01  # so many events within so many radians of the pace have no end
_DRIFT = 1e-11  # radians by which a loop or a rigid contact may open before it is closed again
_STRETCH = 2  # impacts between two checkpoints
_APART = 1e-8  # radians, and shares of the speed: a solver that is nearer to a checkpoint keeps its own state
_AFRESH = -1


class Checkpoint(NamedTuple):
    """One solver's state between impacts, for the other to be held against and to go on from."""

    state: Motion
    modes: Modes


class Meeting(NamedTuple):
    """How far a solver was from a checkpoint: in radians, and as a share of the greatest speed so far."""

    time: float
    position: float
    velocity: float
    restarted: bool


class ForwardSolver:
    """A `RigidSolver` whose steps depend on the inputs and on `guides`, and never on the times that are asked for.

    It lists its `events`. If it has a list of `checkpoints` it adds to that, and it notes its `meetings` with `guides`.
    """

    def __init__(
        self, plant: Plant, start: Motion, inputs: Inputs, tolerance: float, longest: float = math.inf
    ) -> None:
        self.mechanism, self.system, self._plant = plant.mechanism, System(plant, inputs), plant
        self._tolerance, self._longest, self._kinds = tolerance, longest, self.system.rows.table["kind"]
        self._noise = ROUNDING * max(1.0, 1e-3 * np.abs(self.mechanism.sketch).max() / self.mechanism.size)
        self.halt: str | None = None
        self.events: list[Event] = []
        self.checkpoints: list[Checkpoint] | None = None
        self.guides, self.meetings = deque[Checkpoint](), list[Meeting]()
        self.steps = self._crawls = self._impacts = 0
        self._now, self._speed, self._rate = float(start.time[0]), _SLOWEST * self.mechanism.pace, self.mechanism.pace
        self._strides = [_FIRST / self._rate] * 3  # to try next; and first after an event, apart and pressed
        self._guess = np.zeros(plant.size)
        modes = Modes(np.zeros(self.system.count, np.int64), np.ones(self.system.count))
        self._restart(np.append(plant.state_of(start), np.zeros(3)), modes)

    def _restart(self, values: Floats, modes: Modes, due: int = _AFRESH) -> None:
        """Go on from these values at the present time."""
        self._segments = deque([self._instant(self._now, values, modes)])
        self._due: int | None = due  # the row whose guard ends the last segment
        self._stale, self._stop = True, ""  # whether the first segment's modes are yet to be found; why none follows

    def _instant(self, time: float, values: Floats, modes: Modes) -> Segment:
        return Segment(time, time, 1.0, values, np.zeros((STAGES + 1, len(values))), modes, self._plant.partition)

    def _values(self, segment: Segment, time: float) -> Floats:
        if time == segment.start:
            return segment.values.copy()
        states, work = segment.at(np.array([time]))
        return np.append(states, work)

    def edges(self, end: float, most: float = math.inf) -> Floats:
        """The ends of its steps from the present up to `end`, or of the `most` steps that it may take now. Between two
        of them every history is smooth."""
        last = self.steps + most
        while not self._stop and self.steps < last and (self._stale or self._segments[-1].end < end):
            try:
                with np.errstate(all="ignore"):
                    self._extend()
            except Halt as halt:
                self._stop = str(halt)
        return np.array([s.shown for s in self._segments if self._now < s.shown < end])

    def listings(self, end: float) -> dict[str, list[tuple[float, str, float]]]:
        """By the key of each part that can touch or stick: the time, the kind and the speed of its events."""
        keys, rows = self.system.keys, np.flatnonzero(np.isin(self._kinds, (RIGID, COMPLIANT, FRICTION)))
        found: dict[str, dict[tuple[float, str], float]] = {keys[row]: {} for row in rows}
        for time, row, kind, speed in self.events:
            if time <= end:
                found[keys[row]][time, NAMES[kind]] = speed  # the two ends of a block stick as one
        return {key: [(*event, speed) for event, speed in events.items()] for key, events in found.items()}

    def advance(self, times: Floats, forces: bool = True, sampled: Floats | None = None) -> Motion:
        """All forces meet the tolerance, whether `sampled` or not."""
        forces, parts, done = forces and self.mechanism.has_forces, list[Motion](), 0
        while done < len(times) and not self.halt:
            self.edges(min(times[-1], max(times[done], self._segments[-1].end)))
            segment = self._segments[0]
            reached = 0 if self._stale else int(np.searchsorted(times, segment.shown, "right"))
            if reached > done:
                parts += self._sample(segment, times[done:reached], forces)
                done, self._now = reached, float(times[reached - 1])
            elif len(self._segments) > 1:
                self._segments.popleft()
            else:
                self.halt = self._stop
        return Motion.join(parts or [self._nothing(forces)])

    def reach(self, time: float) -> None:
        """`advance`, with no readings."""
        self.edges(time)
        while len(self._segments) > 1 and self._segments[0].end < time:
            self._segments.popleft()
        self.halt, self._now = (self._stop, self._now) if self._segments[0].end < time else (None, time)

    def state(self) -> Motion:
        """The positions and velocities at the last time reached."""
        segment, now = self._holding(), np.array([self._now])
        latest, self._plant.partition = self._plant.partition, segment.partition
        state, self._plant.partition = self.system.kinematics(now, segment.at(now)[0]), latest
        return state

    def _holding(self) -> Segment:
        return next((segment for segment in self._segments if segment.end >= self._now), self._segments[-1])

    def _sample(self, segment: Segment, times: Floats, forces: bool) -> list[Motion]:
        latest, self._plant.partition = self._plant.partition, segment.partition
        try:
            states, work = segment.at(times)
            return [self.system.motion(np.ascontiguousarray(times), states, segment.modes, work if forces else None)]
        except Halt as halt:
            self.halt = str(halt)
            return []
        finally:
            self._plant.partition = latest

    def _nothing(self, forces: bool) -> Motion:
        mechanism, none = self.mechanism, np.empty(0)
        reactions, efforts = np.empty((mechanism.reaction_count, 0), complex), np.empty((len(mechanism.elements), 0))
        angles, points = np.empty((len(mechanism.bodies), 3, 0)), np.empty((len(mechanism.points), 3, 0), complex)
        return Motion(none, angles, points, Forces(reactions, efforts, none, np.empty((3, 0))) if forces else None)

    def _extend(self) -> None:
        """Add a segment: an instant after a restart, and else a step."""
        last = self._segments[-1]
        time, values, modes, switched = last.end, self._values(last, last.end), last.modes, self._due is not None
        if self.guides and self.guides[0].state.time[0] <= time:
            values, modes = self._meet(self.guides.popleft(), time, values, modes)
        if self._due is not None:
            values, modes = self._switch(time, values, modes, self._due)
        if self._stale:
            self._segments, self._stale = deque([self._instant(time, values, modes)]), False
            return
        opening = 1 + bool(modes.rows[self._kinds == COMPLIANT].any())
        if switched and COMPLIANT in self._kinds:
            self._strides[0] = self._strides[opening]
        step = self._step(time, values, modes)
        if switched:
            self._strides[opening] = self._strides[0] / (1 if opening == 1 else 2)
        self._accept(step)

    def _switch(self, time: float, values: Floats, modes: Modes, due: int) -> tuple[Floats, Modes]:
        self._speed = max(self._speed, np.abs(values[self._plant.size : -3]).max())
        switch = Switch(self.system, time, values, modes, self._speed)
        self._guess, self._due = switch.settle(due), None
        self._rate = max(np.abs(values[self._plant.size : -3]).max(), math.sqrt(np.abs(self._guess).max()))
        self.events += switch.events
        self._impacts += sum(event.kind == IMPACT for event in switch.events)
        if len(self.events) > _CHATTER and switch.events:
            dense = (time - self.events[-_CHATTER].time) * self.mechanism.pace < _CHATTER_TRAVEL
            if dense or len(self.events) > limits.EVENTS:
                name = self.system.keys[self.events[-1].row].partition(".")[2]
                raise Halt(
                    f"'{name}' chatters without end: {len(self.events):,} events by {time:.6g} s. "
                    "Lower the `restitution`, add damping, or shorten the run"
                )
        return switch.values, switch.modes

    def _step(self, start: float, values: Floats, modes: Modes) -> Step:
        """As long a step as the tolerance allows."""
        system, inputs, cause = self.system, self.system.inputs, GAVE_UP
        edge = inputs.next_break(self.mechanism, start)
        bound, longest = (
            min(edge, inputs.until if inputs.until > start else math.inf),
            self._longest_step(start, values),
        )
        span = planned = min(self._strides[0], longest)
        while span > _SHORTEST * start + _SHORTEST**2 / self.mechanism.pace:
            end = bound if bound - start <= 1.05 * span else start + min(span, (bound - start) / 2)
            try:
                step = radau.step(system, start, end, values, modes, self._guess, self._speed, self._tolerance)
                if self.mechanism.corners and (corner := first_corner(system, step)) and start < corner < end:
                    bound = corner
                    continue
            except (Halt, np.linalg.LinAlgError) as halt:
                cause = str(halt) if isinstance(halt, Halt) and str(halt) != GAVE_UP else cause
                span = _FAILED * (end - start)
                continue
            factor = _SAFETY * (step.error or ROUNDING) ** (-1 / STAGES) if math.isfinite(step.error) else 0.0
            if step.error <= 1:
                grown = min(factor, _GROWTH if span == planned else 1.0) * (end - start)
                self._strides[0], self._due = max(grown, span * (end == bound)), _AFRESH if end == edge else None
                self._crawls = self._crawls + 1 if end - start < _CRAWL * end else 0
                if self._crawls > _MOST_CRAWLS:
                    break
                return step
            span = max(factor * _SAFETY if span == planned else factor**2, _SHRINKING) * (end - start)
        raise Halt(cause)

    def _longest_step(self, start: float, values: Floats) -> float:
        rate = max(self._rate, self.system.inputs.pace(self.mechanism, start))
        longest = min(_LONGEST / rate if rate else math.inf, self._longest)
        if self.mechanism.corners:
            state = self.system.kinematics(np.array([start]), values[:-3].reshape(2, -1, 1).copy())
            longest = min(longest, time_past_corner(self.mechanism, state))
        return longest

    def _accept(self, step: Step) -> None:
        """Keep a step up to its first event, and prepare for the next."""
        segment, plant = step.segment, self._plant
        plant.check(
            self.system.inputs, segment.start, segment.end, lambda time: segment.at(np.array([time]))[0][..., 0]
        )
        self.steps, self._guess, self._rate = self.steps + 1, step.acceleration, step.rate
        self._speed = max(self._speed, step.speed)
        # A move that ends at rest must not stick by rounding just before its end, where the modes are found afresh.
        sliding = (self._kinds == FRICTION) & (segment.modes.rows != HELD) & (self._due == _AFRESH)
        if event := first_event(self.system, step, self._noise + STILL * self._speed * sliding):
            segment, self._due = segment._replace(end=event[0], eventful=True), event[1]
            self._strides[0] = min(self._strides[0], max(_GROWTH * (segment.end - segment.start), segment.span / 10))
            self._crawls = self._crawls + 1 if segment.end - segment.start < _CRAWL * segment.end else 0
        self._segments.append(segment)
        self._mark(segment)
        self._cut_at_guide()
        if self._segments[-1] is segment:
            self._mend(step, segment)

    def _mend(self, step: Step, segment: Segment) -> None:
        """Where the next step begins, close what has drifted open, and leave coordinates that near a dead center."""
        values, modes, time = self._values(segment, segment.end), segment.modes, segment.end
        closed = (modes.rows == HELD) & ((self._kinds == LOOP) | (self._kinds == RIGID))
        drift = np.abs(step.nodes.terms.rows[STAGES, closed, :2] / [1, self._speed]).max(initial=0.0)
        if drift > max(_DRIFT, 10 * self._noise):
            switch = Switch(self.system, time, values, modes, self._speed)
            switch.close()
            self._segments.append(self._instant(time, values := switch.values, modes))
        state = values[:-3].reshape(2, -1)
        if self._plant.nears_dead_center(step.nodes.dynamics):
            motion = self.system.kinematics(np.array([time]), state[..., None])
            if self._plant.repartition(state, motion):
                values[:-3], self._guess = self._plant.state_of(motion).ravel(), np.zeros(self._plant.size)
                self._segments.append(self._instant(time, values, modes))

    def _mark(self, segment: Segment) -> None:
        """After every few impacts, leave a checkpoint clear of any."""
        pressed = segment.modes.rows[self._kinds == COMPLIANT].all() and COMPLIANT in self._kinds
        if self.checkpoints is not None and self._impacts >= _STRETCH and not pressed:
            middle = np.array([(segment.start + segment.end) / 2])
            self.checkpoints.append(Checkpoint(self.system.kinematics(middle, segment.at(middle)[0]), segment.modes))
            self._impacts = 0

    def follow(self, guides: list[Checkpoint]) -> None:
        """Take another solver's checkpoints. Those that it has passed are of no use."""
        self.guides.extend(guide for guide in guides if guide.state.time[0] > max(self._now, self._segments[-1].start))
        self._cut_at_guide()

    def _cut_at_guide(self) -> None:
        if self.guides and (time := float(self.guides[0].state.time[0])) < self._segments[-1].end:
            self._segments[-1], self._due = self._segments[-1]._replace(end=time, eventful=False), None

    def _meet(self, guide: Checkpoint, time: float, values: Floats, modes: Modes) -> tuple[Floats, Modes]:
        state, count = self._plant.state_of(guide.state), len(guide.modes.rows)
        position, velocity = np.abs(state - values[:-3].reshape(2, -1)).max(axis=1) / [1, self._speed]
        restarted = bool(max(position, velocity) > _APART)
        self.meetings.append(Meeting(time, float(position), float(velocity), restarted))
        if not restarted:
            return values, modes
        self._due = _AFRESH
        adopted = Modes(*(np.append(theirs, own[count:]) for theirs, own in zip(guide.modes, modes, strict=True)))
        return np.append(state, values[-3:]), adopted

    def _present(self) -> tuple[Floats, Modes, int]:
        """The values and the modes at the last time reached, and the row that is due then. It forgets what follows."""
        segment = self._holding()
        due = self._due if segment is self._segments[-1] and segment.end == self._now else None
        self._plant.partition = segment.partition
        while self.events and self.events[-1].time > self._now:
            self.events.pop()
        return self._values(segment, self._now), segment.modes, _AFRESH if due is None else due

    def apply(self, inputs: Inputs) -> None:
        self._restart(*self._present())
        self.system.use(inputs)

    def move_to(self, state: Motion) -> None:
        values, modes, _ = self._present()
        self._now = float(state.time[0])
        self._restart(np.append(self._plant.state_of(state), values[-3:]), modes)

    def save(self) -> dict[str, Any]:
        ahead = [segment for segment in self._segments if segment.shown >= self._now] or [self._segments[-1]]
        return {
            "segments": [[*s[:5], list(s.modes), self._plant.stored(s.partition), s.eventful] for s in ahead],
            "numbers": [self._now, self._speed, self._rate, self._crawls, self._impacts, self._stale, self._due],
            "strides": list(self._strides),
            "guess": self._guess.copy(),
            "events": np.array(self.events).reshape(-1, 4),
            "halt": [self.halt, self._stop],
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._segments = deque(
            Segment(*saved[:5], Modes(*map(np.array, saved[5])), self._plant.restored(saved[6]), saved[7])  # type: ignore[call-arg]
            for saved in state["segments"]
        )
        self._plant.partition = self._segments[-1].partition
        self._now, self._speed, self._rate, self._crawls, self._impacts, self._stale, self._due = state["numbers"]
        self._strides, self._guess = list(state["strides"]), np.array(state["guess"])
        self.events = [Event(time, int(row), int(kind), speed) for time, row, kind, speed in state["events"].tolist()]
        self.halt, self._stop = state["halt"]
        self.guides.clear()

    def close(self) -> None:
        self._plant.close()
