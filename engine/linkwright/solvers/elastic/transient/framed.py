"""A run of the frame model."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Indices
from linkwright.numerics.series import Block, Series, scalar
from linkwright.scenario.schema.elastic import Elastic
from linkwright.solvers.elastic.elements.bars import mass_counts
from linkwright.solvers.elastic.elements.tables import FORCE, VELOCITY
from linkwright.solvers.elastic.frame.closure import free_motions
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.frame.integrator import Integrator
from linkwright.solvers.elastic.frame.newmark import COARSE, RECORD
from linkwright.solvers.elastic.modal.linear import Modes, Unloaded
from linkwright.solvers.elastic.transient import starts
from linkwright.solvers.elastic.transient.histories import Histories, Recorded, absolute
from linkwright.solvers.elastic.transient.nominal import UPDATE_STEPS, shift, update_nominal
from linkwright.solvers.elastic.transient.peaks import Peaks
from linkwright.solvers.elastic.transient.periodic import Steady
from linkwright.solvers.elastic.transient.timeline import Plan, Sampling, Timeline, step_for
from linkwright.solvers.rigid import RigidSolver

_LEADING_SHARE = 0.2  # a mode with this much of its strain energy in a bar is one of that bar's


def leading_modes(modes: Modes, links: int) -> Indices:
    """In rising order, the lowest mode of each of the elastic `links`, and the lowest that anything gives way in."""
    shares = np.column_stack([modes.shares[:, :links], modes.shares.sum(axis=1)])
    return np.unique((shares >= _LEADING_SHARE * shares.max(axis=0)).argmax(axis=0))


class FrameModel:
    """The frame, its state, and the peaks so far. `like` makes it a refinement of that model."""

    def __init__(
        self,
        mechanism: Mechanism,
        settings: Elastic,
        sampling: Sampling,
        start: Motion,
        inputs: Inputs,
        new_rigid: Callable[[], RigidSolver],
        like: "FrameModel | None" = None,
    ) -> None:
        self.frame = frame = Frame(
            mechanism, settings, {name: count * (2 if like else 1) for name, count in mass_counts(settings).items()}
        )
        self.halt: str | None = None
        self._inputs, self._last, self._jumped = inputs, start, False
        self._two_way = not all(drive.exact for drive in mechanism.drives) or free_motions(mechanism, start)[1].size > 0
        self._rest = Unloaded(frame, start)
        modes = self._rest.modes()
        modes = modes if len(modes.frequencies) else Unloaded(frame, start, held=True).modes()
        if not len(modes.frequencies):
            raise frame.without_modes()
        leading = leading_modes(modes, len(frame.links))
        frequencies, shares = modes.frequencies[leading], modes.shares[leading].sum(axis=1)
        self.frequency = float(frequencies[0])
        stiffness_damping, mass_damping = settings.damping.stiffness or 0.0, settings.damping.mass or 0.0
        if settings.damping.ratio:
            stiffness_damping = 2 * settings.damping.ratio / (frequencies[0] * shares[0])
        frame.set_damping(stiffness_damping, mass_damping, self._two_way)
        ratios = (stiffness_damping * shares * frequencies + mass_damping / frequencies) / 2
        step = like.timeline.step / 2 if like else step_for(mechanism, settings.step, sampling, frequencies, ratios)
        self.timeline: Timeline = Timeline(step, int(np.clip(0.3 / (frequencies[0] * step), 1, 8)))
        self._integrator, self._stepping = Integrator(frame), COARSE * (step * self.frequency > 1)
        self._resolution = min(step, 0.1 / self.frequency)
        frame.set_penalties(1000 / self._resolution)
        self._histories = Histories(frame, self._two_way, self._rest.redundant_connectors())
        self.peaks = Peaks(mechanism, frame.bars, settings.output)
        self._loaded: dict[str, list[Any]] = {}  # the pose and forces at each instant that may be nearest to buckling
        self.steady: Steady | None = None
        self._state = self._first_state(settings.start, start, new_rigid, modes)
        self._nominal = new_rigid() if self._two_way else None

    def _first_state(self, kind: str, start: Motion, new_rigid: Callable[[], RigidSolver], modes: Modes) -> Floats:
        if kind == "undeformed":
            return starts.undeformed(self._integrator, start, self._inputs, 0.01 * self._resolution)
        if kind == "static":
            return starts.static(self._integrator, self._inputs, new_rigid, self.timeline.step)
        if self._two_way:
            message = 'a periodic state needs motors that prescribe all motion, without limits. Use start = "static"'
            raise self.frame.mechanism.blame("elastic.start", message)
        self.steady = starts.periodic(self._integrator, self._inputs, new_rigid, self.timeline.step, self._rest, modes)
        return self.steady.state.reshape(self.frame.new_state().shape).copy()

    def advance(self, rigid: Motion, times: Floats) -> Block:
        """The datasets at those of `times` that are reached. `rigid` is on this model's grid."""
        plan = self.timeline.plan(rigid.time, times)
        parts, done = list[Recorded](), 0
        updates = np.flatnonzero(self._two_way & (plan.counts > 0) & (plan.counts % UPDATE_STEPS == 0)) + 1
        for stop in sorted({*updates, len(rigid)}):
            nominal = self._nominal.advance(rigid.time[done:stop], forces=False) if self._nominal and stop else rigid
            recorded, done = self._follow(nominal, plan, done)
            parts.append(recorded)
            if self._nominal and done == stop and stop in updates:
                moved = update_nominal(self.frame, self._state, self._nominal, self._last)
                self._last = moved if len(moved) else self._last
            self.halt = self.halt or (self._nominal.halt if self._nominal else None)
            if self.halt:
                break
        self.timeline.move(rigid.time[:done], plan)
        recorded = Recorded.join(parts)
        rows = np.flatnonzero(plan.sampled[:done][plan.actions[:done] & RECORD > 0])
        return self._datasets(recorded, rows, rigid[np.flatnonzero(plan.sampled[:done])])

    def _follow(self, nominal: Motion, plan: Plan, done: int) -> tuple[Recorded, int]:
        """Step along `nominal`, which begins at row `done` of the plan. Returns the records and the row reached."""
        part = slice(done, done + len(nominal))
        if self._jumped and len(nominal):
            self._absorb_jump(nominal[:1])
        efforts = self.frame.efforts(self._inputs, nominal)
        reached, states, pins = self._integrator.integrate(
            self._state, nominal, efforts, plan.steps[part], plan.actions[part] | self._stepping
        )
        if reached < len(nominal):
            self.halt = (
                f"the elastic model diverged at {nominal.time[reached]:.6g} s: a link buckled or bent too far, or the "
                "step is too long. Stiffen the links, or shorten elastic.step"
            )
        self._last = nominal[[reached - 1]] if reached else self._last
        return Recorded(states, pins, nominal[np.flatnonzero(plan.actions[part][:reached] & RECORD)]), done + reached

    def _absorb_jump(self, first: Motion) -> None:
        """A new speed changes the rigid motion at once, but the masses go on as they were."""
        half_step, last = (first.time[0] - self._last.time[0]) / 2, self._last
        points, angles = (
            (after[:, 1] - before[:, 1] - half_step * (after[:, 2] + before[:, 2]))[:, 0]
            for after, before in ((first.points, last.points), (first.angles, last.angles))
        )
        shift(self.frame, self._state, VELOCITY, points, angles)
        self._jumped = False

    def _datasets(self, recorded: Recorded, rows: Indices, rigid: Motion) -> Block:
        watched = self._histories.watched(recorded)
        for path, row in self.peaks.watch(watched, recorded.nominal.time).items():
            if path.endswith(("/axial_force", "/stress")):
                forces = recorded.states[row, FORCE, : self.frame.elements].copy()
                self._loaded[path] = [_stored(recorded.nominal[[row]]), forces]
        block = self._histories.sampled(recorded.rows(rows), rigid)
        self.peaks.watch({path: series for path, series in block.items() if path.endswith("/error")}, rigid.time)
        self.peaks.watch({"pace": Series(recorded.nominal.angles[:, 1].T, "rad/s", "")}, recorded.nominal.time)
        self._watch_dwells(recorded)
        return block | {path: series._replace(values=series.values[rows]) for path, series in watched.items()}

    def _watch_dwells(self, recorded: Recorded) -> None:
        drives, nominal, residual = self.frame.mechanism.drives, recorded.nominal, self.peaks.residual
        if drives and all(drive.exact for drive in drives):
            speeds = np.array([nominal.of(drive.coordinate)[1] for drive in drives])
            places = absolute(self.frame, recorded).points[:, 0] if residual.resting(speeds).any() else None
            residual.watch(nominal.time, speeds, places)

    def apply(self, inputs: Inputs) -> None:
        """Use other inputs from the last time reached."""
        now, old = np.array([self.timeline.reached]), self._inputs
        pairs = [
            (a(now)[1:, 0], b(now)[1:, 0]) for a, b in zip(old.laws, inputs.laws, strict=True) if a and b and a is not b
        ]
        changes = np.array([~np.isclose(a, b, rtol=1e-12, atol=0) for a, b in pairs], bool).reshape(-1, 2)
        if (changes.any() or old.efforts != inputs.efforts) and self.timeline.keep_side_step():
            self._state[:] = self._integrator.trial
        self._inputs, self._jumped = inputs, self._jumped or bool(changes[:, 0].any())
        if self._nominal:
            self._nominal.apply(inputs)

    def save(self) -> dict[str, Any]:
        return {
            "state": self._state.copy(),
            "trial": self._integrator.trial.copy(),
            "last": _stored(self._last),
            "jumped": int(self._jumped),
            "loaded": dict(self._loaded),
            "nominal": self._nominal.save() if self._nominal else None,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self._state[:], self._integrator.trial[:] = saved["state"], saved["trial"]
        self._last, self._jumped, self._loaded = _motion(saved["last"]), bool(saved["jumped"]), dict(saved["loaded"])
        if self._nominal:
            self._nominal.restore(saved["nominal"])

    def close(self) -> None:
        if self._nominal:
            self._nominal.close()

    def figures(self) -> tuple[Block, list[str]]:
        """The datasets without a time axis, and the warnings that are this model's own."""
        instants = {float(pose[0][0]): (_motion(pose), np.asarray(forces)) for pose, forces in self._loaded.values()}
        factors = [
            Unloaded(self.frame, pose).buckling_factor(pose, forces, self._two_way)
            for pose, forces in instants.values()
        ]
        block = self.peaks.summary(self._histories.stations, True, "error" if self._two_way else "displacement")
        block["buckling_margin"] = scalar(np.min(factors, initial=math.inf), "1", "buckling load over the worst load")
        block["stiffness_damping"] = scalar(
            self.frame.tables.stiffness_damping, "s", "Rayleigh coefficient of the stiffness"
        )
        block["two_way"] = scalar(int(self._two_way), "1", "1 if vibration acts back on the motion")
        notes = list(self.frame.notes)
        if (turn := self.peaks["pace"].value * self.timeline.step) > 0.1:
            notes.append(
                f"a link turns by {math.degrees(turn):.2g}° in one elastic step: too coarse. Shorten elastic.step"
            )
        return block, notes


def _stored(sample: Motion) -> list[Floats]:
    return [sample.time.copy(), sample.angles.copy(), sample.points.real.copy(), sample.points.imag.copy()]


def _motion(stored: list[Floats]) -> Motion:
    time, angles, x, y = map(np.asarray, stored)
    return Motion(time, angles, x + 1j * y)
