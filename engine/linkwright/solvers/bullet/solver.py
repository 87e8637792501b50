"""The physics solver: PyBullet's readings, in segments whose length adapts to the tolerances."""

import math
from typing import Any

import numpy as np

from linkwright.errors import Halt
from linkwright.mechanism.inputs import Inputs, just_after
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.scenario.schema.settings import Run
from linkwright.solvers import saturation
from linkwright.solvers.bullet.model.frames import joint_state
from linkwright.solvers.bullet.model.plant import Plant
from linkwright.solvers.bullet.model.segments import Segment
from linkwright.solvers.bullet.stepping.adaptive import Stepper
from linkwright.solvers.bullet.stepping.collocation import balance
from linkwright.solvers.bullet.stepping.extrapolation import Extrapolator
from linkwright.solvers.bullet.stepping.reduction import Reduction

_BEHIND = 1e-5  # of the pace: a limited drive that lags its law by less is following it
_OVERSHOOT = 1e-6  # of the pace or of the limit: how far past its switch a limited drive goes, so that it does switch


class PhysicsSolver:
    """A `RigidSolver` that takes its initial state from `start`, and all else from PyBullet.

    `dense` says that accelerations will be asked for all along the way, as an elastic solver does.
    """

    def __init__(
        self, mechanism: Mechanism, settings: Run, start: Motion, inputs: Inputs, mobility: int, dense: bool
    ) -> None:
        self.mechanism, self._plant, self._mobility = mechanism, Plant(mechanism, inputs), mobility
        self.halt: str | None = None
        self._limited, self._saturated = saturation.limited(mechanism), np.zeros(len(mechanism.drives))
        self._jumps = any(element.curve and element.curve.jumps for element in mechanism.elements)
        self._stepper = Stepper(self._plant, settings, mobility)
        self._extrapolator = Extrapolator(self._plant, self._stepper, settings, dense)
        self._now, self._none_rough = 0.0, np.zeros(self._plant.width, bool)
        self._restart(np.zeros(self._plant.width), np.zeros(3))
        self.move_to(start)
        self._reduction: Reduction | None = None

    def expect_steps(self) -> None:
        """At the start, say that many short steps will follow, which repay a `Reduction`."""
        mechanism = self.mechanism
        if self._extrapolator.fit and self._mobility == 1 and not (mechanism.transmissions or mechanism.transfers):
            self._reduction = Reduction(self._plant, self._segment.at(self._now)[0])

    @property
    def steps(self) -> int:
        """How many times PyBullet has stepped."""
        return self._plant.constraints.steps + self._plant.dynamics.steps

    def _restart(self, row: Floats, work: Floats) -> None:
        """Go on from this state at the present time. Its accelerations and forces no longer hold."""
        self._segment = Segment(self._now, self._now, 1.0, row[None], work, self._none_rough)
        self._stepper.path, self._stepper.smooth = None, False

    def advance(self, times: Floats, forces: bool = True, sampled: Floats | None = None) -> Motion:
        """With `sampled`, forces are sure to meet the tolerances only at those of the times."""
        forces = forces and self.mechanism.has_forces
        rows, work, parts = np.empty((len(times), self._plant.width)), np.empty((len(times), 3)), list[Motion]()
        first = done = 0

        def translate() -> None:
            parts.append(self._plant.motion(times[first:done], rows[first:done], work[first:done] if forces else None))
            if self._reduction:
                self._reduction.mend(parts[-1], rows[first:done])

        try:
            while done < len(times) and not self.halt:
                reached = int(np.searchsorted(times, self._segment.end, "right"))
                if reached > done and len(self._segment.series) > 1:
                    rows[done:reached] = self._sample(times[done:reached], forces, sampled)
                    work[done:reached] = self._segment.work_at(times[done:reached])
                    done, self._now = reached, float(times[reached - 1])
                    continue
                if self._limited and done > first:  # readings mean other efforts once a drive's saturation changes
                    translate()
                    first = done
                self._extend()
        except Halt as halt:
            self.halt = str(halt)
        translate()
        return Motion.join(parts)

    def reach(self, time: float) -> None:
        """`advance`, by the very same steps, with no readings."""
        try:
            while time > self._segment.end and not self.halt:
                self._extend()
            self._now = time
        except Halt as halt:
            self.halt = str(halt)

    def state(self) -> Motion:
        """The positions and velocities at the last time reached, until the next call. It is cheaper than `advance`."""
        times = np.array([self._now])
        seen = self._plant.observe_state(times, self._segment.at(self._now)[0][None])
        return Motion(times, seen.angles, seen.points)

    def reading(self) -> Motion | None:
        """Like `state`, with accelerations and forces but not the work; or None if that takes `advance`."""
        return self._reduction.read(self._now, self._segment.at(self._now)[0]) if self._reduction else None

    def _sample(self, times: Floats, forces: bool, sampled: Floats | None = None) -> Floats:
        """Rows from the segment's series, with its rough columns solved anew."""
        plant, segment, columns = self._plant, self._segment, self._plant.columns
        rows, rough, starting = segment.rows(times), segment.rough, self._jumps and forces and times[0] == 0
        times = np.maximum(times, just_after(segment.start))
        plant.prescribe(times, rows)
        if rough[columns.acceleration.start]:
            if rough[columns.speed.start]:
                for time, row in zip(times.tolist(), rows, strict=True):
                    self._extrapolator.refine(segment, time, row)
                plant.prescribe(times, rows)
                if plant.free:
                    plant.partition(rows[0], self._mobility)
            state = rows[:, : columns.speed.stop].copy()
            balance(plant, times, rows)
            rows[:, : columns.speed.stop] = state
        elif forces and rough.any():
            wanted = np.arange(len(times)) if sampled is None else np.flatnonzero(np.isin(times, sampled))
            if len(wanted):
                solved = rows[wanted]
                plant.close_loops(solved)
                plant.solve_forces(times[wanted], solved)
                rows[np.ix_(wanted, rough)] = solved[:, rough]
        if starting:  # the instant of a load's jump belongs to what comes before it, which no series covers
            balance(plant, np.zeros(1), rows[:1])
        return rows

    def _extend(self) -> None:
        """Find the next segment."""
        plant, start = self._plant, self._segment.end
        row, work = self._segment.at(start)
        plant.enter_tracks(row)
        brief = self._extrapolator.fit and start < plant.inputs.until < math.inf
        segment = self._reduction and self._reduction.extend(start, row, work, self._stepper.rate)
        if segment := segment or (self._extrapolator.cross(start, row, work) if brief else None):
            self._segment, self._stepper.path, self._stepper.smooth = segment, None, False
            return
        if not self._stepper.smooth:
            if self._limited:
                self._saturate(start, row)
            if self._limited or (plant.free and self._extrapolator.fit):  # it does not watch the partition
                plant.partition(row, self._mobility)
            self._stepper.smooth = not plant.free
        self._segment = self._stepper.extend(start, row, work)
        if self._limited:
            self._stop_at_saturation()

    def _drives(self, times: Floats, rows: Floats) -> tuple[Floats, Floats]:
        """The drives' efforts, and how far the limited ones lag their laws, each (drive, time)."""
        plant, drives = self._plant, self.mechanism.drives
        joints = [plant.columns.speed.start + plant.tree.driven.get(drive.coordinate, 0) for drive in drives]
        speeds = (rows[:, joints] * [self.mechanism.scale(drive.coordinate) for drive in drives]).T
        return plant.observe(times, rows).efforts, saturation.lags(self.mechanism, plant.inputs, times, speeds)

    def _saturate(self, time: float, row: Floats) -> None:
        """Find which limited drives are at their limits just after `time`."""
        plant, after = self._plant, np.array([just_after(time)])

        def efforts_if(saturated: Floats) -> Floats:
            rows = row[None].copy()
            plant.use(plant.inputs, saturated)
            plant.partition(row, self._mobility)
            plant.prescribe(after, rows, (time, row))
            balance(plant, after, rows)
            return self._drives(after, rows)[0][:, 0]

        lag = self._drives(after, row[None])[1][:, 0]
        behind = np.sign(lag) * (np.abs(lag) > _BEHIND * self.mechanism.pace)
        self._saturated = saturation.saturate(self.mechanism, behind, efforts_if)
        plant.use(plant.inputs, self._saturated)

    def _stop_at_saturation(self) -> None:
        """End the segment where a limited drive reaches its limit, or catches up with its law."""
        early, late = self._segment.start, self._segment.end
        overshoot = _OVERSHOOT * np.where(self._saturated, self.mechanism.pace, 1.0)[:, None]
        for _ in range(4):
            times = np.linspace(early, late, 65)
            efforts, lag = self._drives(times[1:], self._segment.rows(times[1:]))
            slack = saturation.slack(self.mechanism, self._saturated, efforts, lag) + overshoot
            if not (beyond := np.flatnonzero(slack.min(axis=0) < 0)).size:
                return
            early, late = times[beyond[0]], times[beyond[0] + 1]
            self._segment = self._segment._replace(end=float(late))
            self._stepper.path, self._stepper.smooth = None, False

    def apply(self, inputs: Inputs) -> None:
        self._restart(*self._segment.at(self._now))
        self._plant.retune(inputs, self._saturated)

    def move_to(self, state: Motion) -> None:
        plant, (row, work) = self._plant, self._segment.at(self._now)
        row[: plant.columns.speed.stop] = joint_state(self.mechanism, plant.tree, state)
        plant.enter_tracks(row)
        plant.partition(row, self._mobility)
        plant.close_loops(row[None])
        self._now = float(state.time[0])
        self._restart(row, work)

    def save(self) -> dict[str, Any]:
        state = {"segment": list(self._segment), "stepper": self._stepper.save(), "now": self._now}
        return state | {"saturated": self._saturated.copy(), "halt": self.halt}

    def restore(self, state: dict[str, Any]) -> None:
        self._segment, self._now = Segment(*state["segment"]), state["now"]
        self._saturated, self.halt = np.array(state["saturated"]), state["halt"]
        self._stepper.restore(state["stepper"])
        self._plant.enter_tracks(self._segment.at((self._segment.start + self._segment.end) / 2)[0])
        self._plant.use(self._plant.inputs, self._saturated)

    def close(self) -> None:
        self._plant.close()
