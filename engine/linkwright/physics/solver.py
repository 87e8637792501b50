"""The physics solver: PyBullet's steps, in segments whose length adapts to the tolerances."""

import math
from typing import Any

import numpy as np

from linkwright.compiled import Floats
from linkwright.errors import Halt
from linkwright.model import saturation
from linkwright.model.inputs import Inputs
from linkwright.model.mechanism import Mechanism
from linkwright.model.motion import Motion
from linkwright.physics.frames import joint_state
from linkwright.physics.plant import LEVELS, Plant, Stencil
from linkwright.physics.segments import BRIEF, STENCILS, Judge, Segment, Verdict

# Lengths of a segment, in radians of the motion.
_LONGEST = 0.4
_JUMP = 3e-4  # one this short may hold a jump in acceleration
_SHORTEST = 1e-7


class PhysicsSolver:
    """A `RigidSolver` of third order. It takes its initial state from `start`, and all else from PyBullet."""

    def __init__(self, mechanism: Mechanism, start: Motion, inputs: Inputs, free: bool) -> None:
        """`free` says whether forces decide any of the motion."""
        self.mechanism, self._plant = mechanism, Plant(mechanism, inputs)
        self.halt: str | None = None
        self._judge = Judge(self._plant.columns, mechanism.scenario.run.tolerances, free, mechanism.pace)
        self._friction_tolerance = mechanism.scenario.run.tolerances.force * (0.003 if free else 0.1)
        self._limited, self._saturated = saturation.limited(mechanism), np.zeros(len(mechanism.drives))
        self._span = math.inf  # to try next
        self._jumps = 0  # segments in a row that were taken to hold a jump
        self._now, self._stale = 0.0, True  # stale: the segment's last accelerations and forces do not hold on
        self._segment = self._instant(0.0, np.zeros(self._plant.width), np.zeros(3))
        self.move_to(start)

    @property
    def steps(self) -> int:
        """How many times PyBullet has stepped."""
        return self._plant.world.steps

    @staticmethod
    def _instant(time: float, row: Floats, work: Floats) -> Segment:
        return Segment(time, time, 1.0, row[None], work, np.zeros(len(row), bool))

    def _state_at(self, time: float) -> tuple[Floats, Floats]:
        times = np.array([time])
        return self._segment.rows(times)[0], self._segment.work_at(times)[0]

    def advance(self, times: Floats, forces: bool = True) -> Motion:
        forces = forces and self.mechanism.has_forces
        rows, work, done = np.empty((len(times), self._plant.width)), np.empty((len(times), 3)), 0
        try:
            while done < len(times) and not self.halt:
                if self._stale and (times[done] > self._segment.end or self._segment.start == self._segment.end):
                    self._refresh()
                reached = int(np.searchsorted(times, self._segment.end, "right"))
                if reached > done:
                    rows[done:reached] = self._sample(times[done:reached], forces)
                    work[done:reached] = self._segment.work_at(times[done:reached])
                    done, self._now = reached, float(times[reached - 1])
                else:
                    self._extend()
        except Halt as halt:
            self.halt = str(halt)
        return self._plant.motion(times[:done], rows[:done], work[:done] if forces else None)

    def _sample(self, times: Floats, forces: bool) -> Floats:
        rows, rough = self._segment.rows(times), self._segment.rough
        if (rough if forces else rough[self._plant.columns.acceleration]).any():
            for time, row in zip(times.tolist(), rows, strict=True):
                self._plant.obey(time, row)
                row[rough] = self._plant.probe(time, row, self._judge.rate(row))[rough]
        return rows

    def _refresh(self) -> None:
        """Find the accelerations and forces just after the segment's end, and which limited drives saturate."""
        plant, time = self._plant, self._segment.end
        row, work = self._state_at(time)
        after = np.array([time * (1 + 1e-11) + 1e-300])  # beyond any jump in the inputs
        rate = max(self._judge.rate(row), self.mechanism.pace)
        if self._limited:

            def efforts_if(saturated: Floats) -> Floats:
                plant.use(plant.inputs, saturated)
                return plant.drives(after, plant.probe(after[0], row, rate)[None])[0][:, 0]

            lag = saturation.lags(self.mechanism, plant.inputs, after, plant.drives(after, row[None])[1])[:, 0]
            behind = np.sign(lag) * (np.abs(lag) > 1e-5 * self.mechanism.pace)
            self._saturated = saturation.saturate(self.mechanism, behind, efforts_if)
            plant.use(plant.inputs, self._saturated)
        plant.obey(time, row)
        probed = plant.probe(after[0], row, rate)
        if self._judge.rate(probed) > 3 * rate:
            probed = plant.probe(after[0], probed, self._judge.rate(probed))
        self._segment, self._stale = self._instant(time, probed, work), False

    def _extend(self) -> None:
        """Find the next segment."""
        plant, start = self._plant, self._segment.end
        row, work = self._state_at(start)
        plant.obey(start, row)
        inputs, rate = plant.inputs, self._judge.rate(row)
        paces = [
            law.pace(start, self.mechanism.scale(d.coordinate))
            for law, d in zip(inputs.laws, self.mechanism.drives, strict=True)
            if law
        ]
        edge = inputs.next_break(self.mechanism, start)
        bound = min(edge, inputs.until if inputs.until > start else math.inf)
        longest_step = self.mechanism.scenario.run.step or math.inf
        self._span = min(
            self._span, _LONGEST / max([rate, *paces]), longest_step * LEVELS[0] * STENCILS[-1][1].marks[-1]
        )
        retried = False
        while True:
            pieces = math.ceil((bound - start) / self._span) if bound - start < 3 * self._span else 0
            end = bound if pieces == 1 else start + ((bound - start) / pieces if pieces else self._span)
            span = end - start
            if pieces == 1 and span * rate < _JUMP:  # too short to step without drowning in rounding
                span = _JUMP / rate if end < edge else span
            if span * rate < 0.1 * _JUMP and not retried:
                verdict = self._coast(row, span)
                break
            cheap = pieces == 1 and not retried and math.isinf(longest_step)
            stencil = next(stencil for reach, stencil in STENCILS if (span * rate if cheap else math.inf) <= reach)
            verdict = self._attempt(start, row, span, stencil, rate)
            if verdict.error <= 1 or (span * rate <= 1.01 * _JUMP and verdict.state_error <= 1):
                break
            if not cheap or stencil is STENCILS[-1][1]:
                self._span = span * max(0.2, 0.8 * verdict.error**-0.33)
            if self._span * rate < _SHORTEST or self._span < 1e-13 * start:
                raise Halt("PyBullet cannot follow the motion: it nears a limit position or diverges")
            retried = True
        if verdict.error <= 1 and (pieces != 1 or retried):
            self._span = span * min(1.0 if retried else 2.5, 0.85 * max(verdict.error, 1e-9) ** -0.33)
        self._jumps = self._jumps + 1 if verdict.error > 1 else 0
        if self._jumps > 200:
            raise Halt("PyBullet cannot follow the motion: a spring, a damper or friction is too stiff for its steps")
        self._span = max(self._span, 0.5 * _JUMP / rate) if verdict.state_error < 0.1 else self._span
        self._segment, self._stale = Segment(start, end, span, verdict.coefficients, work, verdict.rough), end == edge
        self._judge.note(self._segment.rows(np.array([start, end])))
        if self._limited:
            self._stop_at_saturation()

    def _coast(self, row: Floats, span: float) -> Verdict:
        """Cross a sliver of time between two breaks in the inputs at the present rates."""
        columns, change = self._plant.columns, np.zeros(len(row))
        change[: columns.speed.stop] = span * row[columns.speed.start : columns.acceleration.stop]
        return Verdict(1.0, 0.0, np.array([row, change]), np.zeros(len(row), bool))

    def _attempt(self, start: float, row: Floats, span: float, stencil: Stencil, rate: float) -> Verdict:
        def good(rows: Floats, errors: Floats) -> bool:
            return span * rate <= BRIEF or self._judge.through_nodes(rows, errors, span, stencil).error < 5

        with np.errstate(all="ignore"):
            rows, errors = self._plant.stretch(start, row, span, stencil, good, self._friction_tolerance)
            verdict = self._judge.through_nodes(rows, errors, span, stencil)
            if verdict.error > 1 and span * rate <= BRIEF:
                return min(verdict, self._judge.between_ends(rows, errors, span), key=lambda v: v.error)
        return verdict

    def _slack(self, times: Floats) -> Floats:
        efforts, speeds = self._plant.drives(times, self._segment.rows(times))
        lag = saturation.lags(self.mechanism, self._plant.inputs, times, speeds)
        slack = saturation.slack(self.mechanism, self._saturated, efforts, lag)
        least: Floats = (slack + np.where(self._saturated, 1e-6 * self.mechanism.pace, 1e-4)[:, None]).min(axis=0)
        return least

    def _stop_at_saturation(self) -> None:
        """End the segment where a limited drive reaches its limit, or catches up with its law."""
        early, late = self._segment.start, self._segment.end
        for _ in range(4):
            times = np.linspace(early, late, 65)
            if not (beyond := np.flatnonzero(self._slack(times[1:]) < 0)).size:
                return
            early, late = times[beyond[0]], times[beyond[0] + 1]
            self._segment, self._stale = self._segment._replace(end=float(late)), True

    def apply(self, inputs: Inputs) -> None:
        self._segment, self._stale = self._instant(self._now, *self._state_at(self._now)), True
        self._plant.use(inputs, self._saturated)

    def move_to(self, state: Motion) -> None:
        row, work = self._state_at(self._now)
        row[: self._plant.columns.speed.stop] = joint_state(self.mechanism, self._plant.tree, state)
        self._plant.close_loops(row)
        self._now = float(state.time[0])
        self._segment, self._stale = self._instant(self._now, row, work), True

    def save(self) -> dict[str, Any]:
        state = {"segment": list(self._segment), "span": self._span, "now": self._now, "stale": self._stale}
        return state | {"saturated": self._saturated.copy(), "peaks": self._judge.peaks.copy(), "halt": self.halt}

    def restore(self, state: dict[str, Any]) -> None:
        self._segment, self._span, self._now = Segment(*state["segment"]), state["span"], state["now"]
        self._stale, self._saturated, self.halt = state["stale"], np.array(state["saturated"]), state["halt"]
        self._judge.peaks = np.array(state["peaks"])
        self._plant.use(self._plant.inputs, self._saturated)

    def close(self) -> None:
        self._plant.world.close()
