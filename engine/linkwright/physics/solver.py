"""The physics solver: PyBullet's steps, in segments whose length adapts to the tolerances."""

import math
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyfit

from linkwright.compiled import Floats
from linkwright.errors import Halt
from linkwright.model import saturation
from linkwright.model.corners import has_corners, passes_corner, time_past_corner
from linkwright.model.inputs import Inputs
from linkwright.model.mechanism import Mechanism
from linkwright.model.motion import Motion
from linkwright.physics.frames import joint_state
from linkwright.physics.hop import Hopper
from linkwright.physics.plant import Plant, Stencil
from linkwright.physics.segments import BRIEF, DENSE, LONG, LONG_FREE, MEDIUM, SHORT, Judge, Segment, Verdict

# Lengths of a segment, in radians of the motion.
_LONGEST = 0.4
_JUMP = 1e-4  # one this short may hold a jump in acceleration
_SHORTEST = 1e-7
_BEYOND = Stencil(tuple(range(8, 33, 2)), (2, 3, 4))


class PhysicsSolver:
    """A `RigidSolver` of third order (fourth where forces decide the motion).

    It takes its initial state from `start`, and all else from PyBullet."""

    def __init__(self, mechanism: Mechanism, start: Motion, inputs: Inputs, free: bool) -> None:
        """`free` says whether forces decide any of the motion."""
        self.mechanism, self._plant = mechanism, Plant(mechanism, inputs)
        self.halt: str | None = None
        self._judge = Judge(self._plant.columns, mechanism.scenario.run.tolerances, free, mechanism.pace)
        self._friction_tolerance = mechanism.scenario.run.tolerances.force * (0.02 if free else 0.1)
        self._limited, self._saturated = saturation.limited(mechanism), np.zeros(len(mechanism.drives))
        self._long = LONG_FREE if free else LONG
        self._jump_error = 0.02 if free else 0.1  # allowed in the state across a jump; in a free state these add up
        self._hopper = Hopper(self._plant, self._judge)
        self._span = math.inf  # to try next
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
                row[rough] = self._probe(time, row)[0][rough]
        return rows

    def _probe(self, time: float, row: Floats) -> tuple[Floats, bool]:
        """The readings at a state, and whether it is on a change point."""
        plant, rate = self._plant, max(self._judge.rate(row), self.mechanism.pace)
        probed, doubt = plant.probe(time, row, rate)
        if (faster := self._judge.rate(probed)) > 3 * rate and doubt < 1e-3 * faster**2:
            probed, doubt = plant.probe(time, probed, rate := faster)
        if doubt < 3e-6 * rate**2 or self.mechanism.has_friction:
            return probed, False
        # At a change point short steps tell little, so look back from beyond it.
        columns, aside, span = plant.columns, row.copy(), 0.2 / rate
        aside[columns.position] += _JUMP / rate * row[columns.speed]
        with np.errstate(all="ignore"):
            ahead = plant.stretch(time + _JUMP / rate, aside, span, _BEYOND, lambda *_: True, 0.0)[0][1:]
            nodes = _BEYOND.nodes[1:] + _JUMP / rate / span
            seen, rougher = (polyfit(nodes, np.nan_to_num(ahead), degree)[0] for degree in (5, 4))
        if not np.abs(seen - rougher)[columns.acceleration].max() < 10 * min(doubt, rate**2):
            return probed, False
        seen[: columns.speed.stop], seen[columns.loop] = row[: columns.speed.stop], probed[columns.loop]
        return seen, doubt > 0.01 * rate**2

    def _refresh(self) -> None:
        """Find the accelerations and forces just after the segment's end, and which limited drives saturate."""
        plant, time = self._plant, self._segment.end
        row, work = self._state_at(time)
        after = np.array([time * (1 + 1e-11) + 1e-300])  # beyond any jump in the inputs
        if self._limited:

            def efforts_if(saturated: Floats) -> Floats:
                plant.use(plant.inputs, saturated)
                return plant.drives(after, self._probe(after[0], row)[0][None])[0][:, 0]

            lag = saturation.lags(self.mechanism, plant.inputs, after, plant.drives(after, row[None])[1])[:, 0]
            behind = np.sign(lag) * (np.abs(lag) > 1e-5 * self.mechanism.pace)
            self._saturated = saturation.saturate(self.mechanism, behind, efforts_if)
            plant.use(plant.inputs, self._saturated)
        plant.obey(time, row)
        row, on_change_point = self._probe(after[0], row)
        self._segment, self._stale = self._instant(time, row, work), False
        if on_change_point:  # a step from there would find the links free to fall onto the other branch
            span = _JUMP / self._judge.rate(row)
            self._segment = self._segment._replace(
                end=time + span, span=span, coefficients=self._coast(row, span).coefficients
            )

    def _extend(self) -> None:
        """Find the next segment."""
        plant, start = self._plant, self._segment.end
        row, work = self._state_at(start)
        plant.obey(start, row)
        rate, edge = self._judge.rate(row), plant.inputs.next_break(self.mechanism, start)
        longest_step = self.mechanism.scenario.run.step or math.inf
        longest = _LONGEST / max(rate, plant.inputs.pace(self.mechanism, start))
        self._span = min(self._span, longest, longest_step * LONG.levels[0] * LONG.marks[-1])
        if cornered := has_corners(self.mechanism):
            self._span = min(self._span, time_past_corner(self.mechanism, self._glimpse(np.array([start]))))
        end, span, verdict = self._search(start, row, rate, edge)
        jumped = verdict.error > 1
        self._jumps = self._jumps + 1 if jumped else max(self._jumps - 0.2, 0)
        if self._jumps > 200:
            raise Halt("PyBullet cannot meet the tolerances: they are too tight, or a spring or damper is too stiff")
        self._segment, self._stale = (
            Segment(start, end, span, verdict.coefficients, work, verdict.rough),
            end == edge or jumped,
        )
        if cornered and passes_corner(self.mechanism, self._glimpse(np.linspace(start, end, 5))):
            kinked = plant.columns.acceleration if self._long is LONG_FREE else plant.columns.motor
            verdict.rough[kinked.start : plant.columns.loop.stop] = True
        if jumped:
            self._span = 30 * _JUMP / rate
        else:
            self._judge.note(self._segment.rows(np.array([start, end])))
        if self._limited:
            self._stop_at_saturation()

    def _glimpse(self, times: Floats) -> Motion:
        return self._plant.motion(times, self._segment.rows(times), None)

    def _search(self, start: float, row: Floats, rate: float, edge: float) -> tuple[float, float, Verdict]:
        """Shorten the segment until it is good. Returns its end, the span of its polynomials, and its verdict."""
        until = self._plant.inputs.until
        bound, retried = min(edge, until if until > start else math.inf), False
        may_vault = (
            bool(self._plant.tree.loops) and not self.mechanism.has_friction and not self.mechanism.scenario.run.step
        )
        while True:
            pieces = math.ceil((bound - start) / self._span) if bound - start < 3 * self._span else 0
            end = bound if pieces == 1 else start + ((bound - start) / pieces if pieces else self._span)
            span = end - start
            if span * rate < _JUMP and pieces == 1 and not retried:
                if edge - start < 10 * _JUMP / rate:
                    return end, span, self._coast(row, span)
                span = 10 * _JUMP / rate  # a controller's steps may all be this short: use the start of a longer one
            stencil = self._stencil(span * rate, cut_short=pieces == 1 and not retried)
            verdict = self._attempt(start, row, span, stencil, rate)
            if verdict.error <= 1 or (span * rate <= _JUMP and verdict.state_error <= self._jump_error):
                if pieces != 1 or retried:
                    self._span = span * min(1.0 if retried else 2.5, 0.85 * max(verdict.error, 1e-9) ** -0.3)
                return end, span, verdict
            if may_vault and (verdict.error > 30 or span * rate < 0.05):
                may_vault = False
                if vaulted := self._vault(start, row, rate, edge):
                    return vaulted
            if stencil is self._stencil(span * rate, cut_short=False):
                self._span = span * max(0.2, 0.8 * verdict.error**-0.3)
            if self._span * rate < _SHORTEST or self._span < 1e-13 * start:
                raise Halt("PyBullet cannot follow the motion: it nears a limit position, locks or diverges")
            retried = True

    def _stencil(self, travel: float, cut_short: bool) -> Stencil:
        """A segment that the inputs cut short can do with fewer steps, and a tiny one would drown in their rounding."""
        cut_short = cut_short and self.mechanism.scenario.run.step is None
        if travel <= (BRIEF if cut_short else _JUMP):
            return SHORT
        return MEDIUM if travel <= (3 * BRIEF if cut_short else 10 * _JUMP) else self._long

    def _coast(self, row: Floats, span: float) -> Verdict:
        """Cross a sliver of time at the present accelerations."""
        columns, coefficients = self._plant.columns, np.array([row, 0 * row, 0 * row])
        coefficients[1, : columns.speed.stop] = span * row[columns.speed.start : columns.acceleration.stop]
        coefficients[2, columns.position] = span**2 / 2 * row[columns.acceleration]
        return Verdict(0.0, 0.0, coefficients, np.zeros(len(row), bool))

    def _attempt(self, start: float, row: Floats, span: float, stencil: Stencil, rate: float) -> Verdict:
        def good(rows: Floats, errors: Floats) -> bool:
            return self._judge.through_nodes(rows, errors, span, stencil).error < 30

        with np.errstate(all="ignore"):
            try:
                rows, errors = self._plant.stretch(start, row, span, stencil, good, self._friction_tolerance)
            except Halt:  # friction that does not settle over this span may over a shorter one
                if span * rate < _JUMP:
                    raise
                return Verdict(math.inf, math.inf, row[None], np.zeros(len(row), bool))
            return self._judge.through_nodes(rows, errors, span, stencil)

    def _vault(self, start: float, row: Floats, rate: float, edge: float) -> tuple[float, float, Verdict] | None:
        """Cross a change point in one long segment, since near it shorter steps only magnify rounding."""
        tries = []
        for travel in (0.2, 0.1, 0.05):
            span = min(travel / rate, edge - start)
            with np.errstate(all="ignore"):
                rows, errors = self._plant.stretch(start, row, span, DENSE, lambda *_: True, self._friction_tolerance)
                verdict, share = self._judge.around_gap(rows, errors, span, DENSE)
            tries.append((edge if share == 1 and span == edge - start else start + share * span, span, verdict))
            if verdict.error <= 0.1:  # a fit across a gap can be worse than it seems
                break
        best = min(tries, key=lambda found: found[2].error)
        if best[2].error > 1:
            return None
        self._span = best[1]
        return best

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
        state = {"segment": list(self._segment), "span": self._span, "now": self._now, "stale": self._stale}
        state |= {"jumps": self._jumps}
        return state | {"saturated": self._saturated.copy(), "peaks": self._judge.peaks.copy(), "halt": self.halt}

    def restore(self, state: dict[str, Any]) -> None:
        self._segment, self._span, self._now = Segment(*state["segment"]), state["span"], state["now"]
        self._stale, self._saturated, self.halt = state["stale"], np.array(state["saturated"]), state["halt"]
        self._judge.peaks, self._jumps = np.array(state["peaks"]), state["jumps"]
        self._plant.use(self._plant.inputs, self._saturated)

    def close(self) -> None:
        self._plant.world.close()
