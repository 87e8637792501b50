"""The physics solver: PyBullet's steps, in segments whose length adapts to the tolerances."""

import math
from typing import Any

import numpy as np

from linkwright.compiled import Floats
from linkwright.errors import Halt
from linkwright.model import saturation
from linkwright.model.corners import has_corners, passes_corner, time_past_corner
from linkwright.model.inputs import Inputs, just_after
from linkwright.model.mechanism import Mechanism
from linkwright.model.motion import Motion
from linkwright.physics.frames import joint_state
from linkwright.physics.hop import Hopper
from linkwright.physics.plant import Plant
from linkwright.physics.search import JUMP, LONGEST, Search
from linkwright.physics.segments import LONG, Judge, Segment


class PhysicsSolver:
    """A `RigidSolver` of third order (fourth where forces decide the motion).

    It takes its initial state from `start`, and all else from PyBullet."""

    def __init__(self, mechanism: Mechanism, start: Motion, inputs: Inputs, free: bool) -> None:
        """`free` says whether forces decide any of the motion."""
        self.mechanism, self._plant = mechanism, Plant(mechanism, inputs)
        self.halt: str | None = None
        self._judge = Judge(self._plant.columns, mechanism.scenario.run.tolerances, free, mechanism.pace)
        self._limited, self._saturated = saturation.limited(mechanism), np.zeros(len(mechanism.drives))
        self._hopper = Hopper(self._plant, self._judge)
        self._search, self._free = Search(self._plant, self._judge, free), free
        self._jumps = 0.0  # recent segments that were taken to hold a jump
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
        return self._segment.at(time)

    def advance(self, times: Floats, forces: bool = True, sampled: Floats | None = None) -> Motion:
        """With `sampled`, forces are sure to meet the tolerances only at those of the times."""
        forces = forces and self.mechanism.has_forces
        rows, work, parts = np.empty((len(times), self._plant.width)), np.empty((len(times), 3)), list[Motion]()
        first = done = 0

        def translate() -> None:
            parts.append(self._plant.motion(times[first:done], rows[first:done], work[first:done] if forces else None))

        try:
            while done < len(times) and not self.halt:
                if self._stale and (times[done] > self._segment.end or self._segment.start == self._segment.end):
                    if self._limited:  # readings mean other efforts once a drive's saturation changes
                        translate()
                        first = done
                    if not (times[done] > self._segment.end and self._hop()):
                        self._refresh()
                reached = int(np.searchsorted(times, self._segment.end, "right"))
                if reached > done:
                    rows[done:reached] = self._sample(times[done:reached], forces, sampled)
                    work[done:reached] = self._segment.work_at(times[done:reached])
                    done, self._now = reached, float(times[reached - 1])
                else:
                    self._extend()
        except Halt as halt:
            self.halt = str(halt)
        translate()
        return Motion.join(parts)

    def reach(self, time: float) -> None:
        """`advance`, by the very same steps, with no readings."""
        try:
            while time > self._segment.end and not self.halt:
                if not self._stale:
                    self._extend()
                elif not self._hop():
                    self._refresh()
            self._now = time
        except Halt as halt:
            self.halt = str(halt)

    def glance(self, accelerations: bool) -> tuple[Motion, Floats]:
        """The motion at the last time reached, and the drives' efforts. Both are whole only with `accelerations`."""
        times = np.array([self._now])
        rows = self._sample(times, True) if accelerations else self._state_at(self._now)[0][None]
        return self._plant.glance(times, rows, accelerations)

    def _hop(self) -> bool:
        """Try to cross to where the inputs will change again by a hop."""
        start = self._segment.end
        if self._hopper.fit and start < self._plant.inputs.until < math.inf:
            self._segment = self._hopper.hop(start, *self._state_at(start)) or self._segment
        return self._segment.end > start

    def _sample(self, times: Floats, forces: bool, sampled: Floats | None = None) -> Floats:
        rows, rough = self._segment.rows(times), self._segment.rough
        moving_roughly = rough[self._plant.columns.acceleration].any()
        if moving_roughly or (forces and rough.any()):
            wanted = np.ones(len(times), bool) if moving_roughly or sampled is None else np.isin(times, sampled)
            for index in np.flatnonzero(wanted):
                time, row = float(times[index]), rows[index]
                if rough[self._plant.columns.speed.start]:
                    self._hopper.refine(self._segment, time, row)
                self._plant.obey(time, row)
                row[rough] = self._search.probe(time, row)[0][rough]
        return rows

    def _refresh(self) -> None:
        """Find the accelerations and forces just after the segment's end, and which limited drives saturate."""
        plant, time = self._plant, self._segment.end
        row, work = self._state_at(time)
        after = np.array([just_after(time)])
        if self._limited:

            def efforts_if(saturated: Floats) -> Floats:
                plant.use(plant.inputs, saturated)
                return plant.drives(after, self._search.probe(after[0], row)[0][None])[0][:, 0]

            lag = saturation.lags(self.mechanism, plant.inputs, after, plant.drives(after, row[None])[1])[:, 0]
            behind = np.sign(lag) * (np.abs(lag) > 1e-5 * self.mechanism.pace)
            self._saturated = saturation.saturate(self.mechanism, behind, efforts_if)
            plant.use(plant.inputs, self._saturated)
        plant.obey(time, row)
        row, on_change_point = self._search.probe(after[0], row)
        self._segment, self._stale = self._instant(time, row, work), False
        if on_change_point:  # a step from there would find the links free to fall onto the other branch
            span = JUMP / self._judge.rate(row)
            self._segment = self._segment._replace(
                end=time + span, span=span, coefficients=self._search.coast(row, span).coefficients
            )

    def _extend(self) -> None:
        """Find the next segment."""
        plant, start = self._plant, self._segment.end
        row, work = self._state_at(start)
        plant.obey(start, row)
        rate, edge = self._judge.rate(row), plant.inputs.next_break(self.mechanism, start)
        longest_step = self.mechanism.scenario.run.step or math.inf
        longest = LONGEST / max(rate, plant.inputs.pace(self.mechanism, start))
        self._search.span = min(self._search.span, longest, longest_step * LONG.levels[0] * LONG.marks[-1])
        if cornered := has_corners(self.mechanism):
            self._search.span = min(
                self._search.span, time_past_corner(self.mechanism, self._glimpse(np.array([start])))
            )
        end, span, verdict = self._search.find(start, row, rate, edge)
        jumped = verdict.error > 1
        self._jumps = self._jumps + 1 if jumped else max(self._jumps - 0.2, 0)
        if self._jumps > 200:
            raise Halt("PyBullet cannot meet the tolerances: they are too tight, or a spring or damper is too stiff")
        self._segment, self._stale = (
            Segment(start, end, span, verdict.coefficients, work, verdict.rough),
            end == edge or jumped,
        )
        if cornered and passes_corner(self.mechanism, self._glimpse(np.linspace(start, end, 5))):
            kinked = plant.columns.acceleration if self._free else plant.columns.motor
            verdict.rough[kinked.start : plant.columns.loop.stop] = True
        if jumped:
            self._search.span = 30 * JUMP / rate
        else:
            self._judge.note(self._segment.rows(np.array([start, end])))
        if self._limited:
            self._stop_at_saturation()

    def _glimpse(self, times: Floats) -> Motion:
        return self._plant.motion(times, self._segment.rows(times), None)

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
        self._plant.retune(inputs, self._saturated)

    def move_to(self, state: Motion) -> None:
        row, work = self._state_at(self._now)
        row[: self._plant.columns.speed.stop] = joint_state(self.mechanism, self._plant.tree, state)
        self._plant.close_loops(row)
        self._now = float(state.time[0])
        self._segment, self._stale = self._instant(self._now, row, work), True

    def save(self) -> dict[str, Any]:
        state = {"segment": list(self._segment), "span": self._search.span, "now": self._now, "stale": self._stale}
        state |= {"jumps": self._jumps}
        return state | {"saturated": self._saturated.copy(), "peaks": self._judge.peaks.copy(), "halt": self.halt}

    def restore(self, state: dict[str, Any]) -> None:
        self._segment, self._search.span, self._now = Segment(*state["segment"]), state["span"], state["now"]
        self._stale, self._saturated, self.halt = state["stale"], np.array(state["saturated"]), state["halt"]
        self._judge.peaks, self._jumps = np.array(state["peaks"]), state["jumps"]
        self._plant.use(self._plant.inputs, self._saturated)

    def close(self) -> None:
        self._plant.world.close()
