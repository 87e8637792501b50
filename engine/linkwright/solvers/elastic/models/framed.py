"""A run of the frame model."""

import math
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Indices
from linkwright.numerics.series import Block, Series, scalar
from linkwright.solvers.elastic.checks.balance import EnergyBalance
from linkwright.solvers.elastic.checks.impacts import Impacts
from linkwright.solvers.elastic.checks.refinement import Discretization
from linkwright.solvers.elastic.checks.richardson import ErrorEstimate, companion_masses
from linkwright.solvers.elastic.elements.bars import DEFAULT_MASSES, mass_counts
from linkwright.solvers.elastic.elements.tables import FORCE, VELOCITY
from linkwright.solvers.elastic.frame.closure import free_motions
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.frame.newmark import ROUGH
from linkwright.solvers.elastic.modal.linear import Modes, Unloaded
from linkwright.solvers.elastic.models.peaks import Peaks
from linkwright.solvers.elastic.models.rayleigh import rayleigh
from linkwright.solvers.elastic.steady.limit_cycle import LimitCycle
from linkwright.solvers.elastic.steady.period import Period, rigid_period
from linkwright.solvers.elastic.steady.periodic import periodic
from linkwright.solvers.elastic.steady.shooting import Steady
from linkwright.solvers.elastic.transient import starts
from linkwright.solvers.elastic.transient.breaks import Breaks
from linkwright.solvers.elastic.transient.histories import Histories, Recorded, absolute
from linkwright.solvers.elastic.transient.nominal import UPDATE_STEPS, Nominal, has_drifted, shift
from linkwright.solvers.elastic.transient.problem import Problem
from linkwright.solvers.elastic.transient.solution import Solution
from linkwright.solvers.elastic.transient.timeline import Plan, Timeline, step_for, stride_for

_LEADING_SHARE = 0.2  # a mode with this much of its strain energy in a link is one of that link's
_CHECKED_INSTANTS, _LONGEST_CHECK_STRIDE = 400, 48  # about as many in a run; but no further apart, in steps
_WAITING_ROWS = 2000  # records gathered before they are searched for peaks, which costs much the same for one
_FEW_STEPS = 40  # over no more, the nominal motion may go on under its old efforts
_COARSE_TURN = 0.1  # rad of a link in one step
BALANCE = "energy_balance"


def leading_modes(modes: Modes, links: int) -> Indices:
    """In rising order, the lowest mode of each of the elastic `links`, and the lowest that anything gives way in."""
    shares = np.column_stack([modes.shares[:, :links], modes.shares.sum(axis=1)])
    return np.unique((shares >= _LEADING_SHARE * shares.max(axis=0)).argmax(axis=0))


def _modes_at_rest(frame: Frame, start: Motion) -> tuple[Unloaded, Modes]:
    """A lone rotor on a torque motor has no mode. Those with the motor held then give the scale of time."""
    rest = Unloaded(frame, start)
    modes = rest.modes()
    modes = modes if len(modes.frequencies) else Unloaded(frame, start, held=True).modes()
    if not len(modes.frequencies):
        raise frame.without_modes()
    return rest, modes


class FrameModel:
    """The frame's solution and its peaks so far. The step and the masses are those `chosen`, or else the default.

    If `checked`, a companion solution follows the same nominal motion. Unless `watched`, no peaks are kept.
    """

    def __init__(self, problem: Problem, chosen: Discretization | None, checked: bool, watched: bool) -> None:
        mechanism, settings, _, start, inputs, new_rigid = self._problem = problem
        self._breaks = Breaks(mechanism, inputs)
        self.frame = frame = Frame(mechanism, settings, chosen.masses if chosen else mass_counts(settings))
        self.halt: str | None = None
        self.steady: Steady | None = None
        self._last, self._jumped, self._watched = start, False, watched
        self.two_way = not all(drive.exact for drive in mechanism.drives) or free_motions(mechanism, start)[1].size > 0
        self._rest, self._modes = _modes_at_rest(frame, start)
        self._leading = leading_modes(self._modes, len(frame.links))
        self.frequency = float(self._modes.frequencies[self._leading[0]])
        self.damping = rayleigh(settings, self.frequency, self._modes.shares[self._leading[0]].sum())
        step = self._step(chosen.step if chosen else settings.step)
        self.discretization = chosen._replace(step=step) if chosen else Discretization(step, frame.masses)
        stride = 1 if mechanism.latent else stride_for(step, self.frequency)
        self.timeline = Timeline(step, watched * stride, self._breaks)
        self._impacts = Impacts(frame)
        self._resolution = min(step, 0.1 / self.frequency)
        self._solutions = [self._solution(frame, self.timeline)]
        self._histories = Histories(frame, self.two_way, self._rest.redundant_connectors())
        self.peaks = Peaks(mechanism, frame.bars, settings.output)
        self._loaded: dict[str, list[Any]] = {}  # the pose and forces at each instant that may be nearest to buckling
        self._waiting, self._pairs = list[Recorded](), list[tuple[Recorded, Recorded]]()
        self._estimate, self._balance = self._add_companion() if checked else None, EnergyBalance(self._histories)
        self._finest = min((solution.timeline for solution in self._solutions), key=lambda timeline: timeline.step)
        self._begin()
        self._nominal = Nominal(mechanism, new_rigid(), inputs) if self.two_way or mechanism.latent else None
        if self._nominal and self.steady:
            self._nominal.solver.move_to(self._last)

    def _step(self, longest: float | None) -> float:
        frequencies, shares = self._modes.frequencies[self._leading], self._modes.shares[self._leading].sum(axis=1)
        ratios = self.damping.ratios(frequencies, shares)
        return step_for(self._problem.mechanism, longest, self._problem.sampling, frequencies, ratios)

    def _solution(self, frame: Frame, timeline: Timeline) -> Solution:
        frame.set_damping(*self.damping, self.two_way)
        frame.set_penalties(self._resolution)
        return Solution(frame, timeline, self.frequency)

    def _add_companion(self) -> ErrorEstimate:
        """Coarser than the default, it would be too rough for its error to follow the method's order."""
        (mechanism, settings, (duration, _), *_), (step, masses, *_) = self._problem, self.discretization
        coarse = min(masses.values(), default=math.inf) < DEFAULT_MASSES or (
            settings.step and step > 2 * self._step(None)
        )
        ratio = 0.5 if coarse else 2.0
        unit = math.lcm(self.timeline.stride, math.ceil(ratio))  # of steps: both solutions are recorded there
        stride = unit * max(int(min(duration / step / _CHECKED_INSTANTS, _LONGEST_CHECK_STRIDE) // unit), 1)
        frame = Frame(mechanism, settings, companion_masses(masses, ratio))
        timeline = Timeline(ratio * step, round(stride / ratio), self._breaks, round(self.timeline.parts / ratio))
        self._solutions.append(self._solution(frame, timeline))
        self._solutions[1].stepping |= ROUGH * (ratio > 1)
        return ErrorEstimate(self._histories, Histories(frame, self.two_way, np.zeros(0, int)), ratio)

    def _begin(self) -> None:
        self._last, first_state = self._start()
        efforts = self.frame.efforts(self._breaks.inputs, self._last)
        main, *companions = self._solutions
        self._balance.add(main.begin(first_state(main), self._last, efforts))
        for solution in companions:
            try:
                solution.begin(first_state(solution), self._last, efforts)
            except InputError:
                solution.diverged = True

    def _start(self) -> tuple[Motion, Callable[[Solution], Floats]]:
        """The nominal motion at time zero, and what finds a solution's state there."""
        mechanism, settings, _, start, inputs, new_rigid = self._problem
        if settings.start == "undeformed":
            return start, lambda solution: starts.undeformed(solution.integrator, start, inputs)
        if settings.start == "periodic" and self.two_way:
            period = LimitCycle(mechanism, start, new_rigid).period(self._finest)
        else:
            with closing(new_rigid()) as solver:
                if settings.start == "static":
                    two = solver.advance(np.array([0.0, self.timeline.step]))
                    return two[:1], lambda solution: starts.static(solution.frame, two, inputs)
                period = rigid_period(mechanism, solver, self._finest, forces=False)
        return period.motion[:1], partial(self._steady_state, period)

    def _steady_state(self, period: Period, solution: Solution) -> Floats:
        main = solution.frame is self.frame
        rest, modes = (self._rest, self._modes) if main else _modes_at_rest(solution.frame, period.motion[:1])
        steady = periodic(solution, self._breaks.inputs, period, rest, modes, main)
        self.steady = self.steady or steady
        return steady.state

    def grid(self, times: Floats) -> Floats:
        """The rising times at which the rigid motion is needed to reach `times`, unless the frame has its own."""
        return times if self._nominal else self._finest.grid(times)

    def advance(self, rigid: Motion, times: Floats, lazily: bool = False) -> Block:
        """The datasets at those of `times` that are reached. `rigid` is on this model's grid."""
        if self.two_way and self._nominal and self._nominal.lags and len(rigid):
            self._keep_nominal_near(self._nominal, (rigid.time[-1] - self.timeline.reached) / self._finest.step)
        grid = self._finest.grid(rigid.time) if self._nominal and len(rigid) else rigid.time
        plans = [solution.timeline.plan(grid, times, not index) for index, solution in enumerate(self._solutions)]
        counts, parts, done = plans[0].counts, list[tuple[Recorded, Indices]](), 0
        updates = np.flatnonzero((counts > 0) & (counts % UPDATE_STEPS == 0)) + 1 if self.two_way else ()
        for stop in sorted({*updates, len(grid)}):
            nominal = self._nominal.solver.advance(grid[done:stop], forces=False) if self._nominal and stop else rigid
            reached, recorded, rows = self._follow(nominal, [plan.part(done, len(nominal)) for plan in plans])
            parts.append((recorded, np.flatnonzero(plans[0].sampled[done + rows])))
            done += reached
            if self._nominal and done == stop and stop in updates:
                self._update_nominal(self._nominal)
            self.halt = self.halt or (self._nominal.solver.halt if self._nominal else None)
            if self.halt:
                break
        for solution, plan in zip(self._solutions, plans, strict=True):
            solution.timeline.move(grid[:done], plan)
        samples = Recorded.join([recorded.rows(rows) for recorded, rows in parts])
        block = self._histories.block(samples, rigid[np.searchsorted(rigid.time, samples.nominal.time)], lazily)
        if self._watched:
            self._waiting += [recorded for recorded, _ in parts]
            errors = {path.removeprefix("elastic/"): s for path, s in block.items() if path.endswith("/error")}
            self.peaks.watch(errors, samples.nominal.time)
            if sum(len(part.states) + 1 for part in self._waiting) > _WAITING_ROWS:
                self._catch_up()
        return block

    def _update_nominal(self, nominal: Nominal) -> None:
        moved = nominal.update([(solution.frame, solution.state) for solution in self._solutions], self._last)
        self._last = moved if len(moved) else self._last

    def _keep_nominal_near(self, nominal: Nominal, steps: float) -> None:
        """Before `steps` steps under efforts that the nominal motion does not know."""
        drifted = has_drifted(self.frame, self._solutions[0].state)
        if drifted and all(solution.timeline.kept == solution.timeline.reached for solution in self._solutions):
            self._update_nominal(nominal)
        elif drifted or steps > _FEW_STEPS:
            nominal.catch_up()
            self._break_here()

    def _follow(self, nominal: Motion, plans: list[Plan]) -> tuple[int, Recorded, Indices]:
        """Step along `nominal`. Returns how many rows were reached, the records, and their rows."""
        if self._jumped and len(nominal):
            self._absorb_jump(nominal[:1])
        efforts, (main, *companions) = self.frame.efforts(self._breaks.inputs, nominal), self._solutions
        reached, states, readings, rows = main.follow(nominal, efforts, plans[0])
        recorded = Recorded(states, readings, nominal[rows])
        if main.diverged:
            self.halt = (
                f"the elastic model diverged at {nominal.time[reached]:.6g} s: a link buckled or bent too far, or the "
                "step is too long. Stiffen the links, or shorten elastic.step"
            )
        if companions and not companions[0].diverged:
            _, states, readings, other_rows = companions[0].follow(nominal, efforts, plans[1])
            _, ours, theirs = np.intersect1d(rows, other_rows, assume_unique=True, return_indices=True)
            if len(ours):
                both = recorded.rows(ours)
                self._pairs.append((both, Recorded(states[theirs], readings[theirs], both.nominal)))
        self._last = nominal[[reached - 1]] if reached else self._last
        return reached, recorded, rows

    def _absorb_jump(self, first: Motion) -> None:
        """A new speed changes the rigid motion at once, but the masses go on as they were."""
        points, angles = (first.points - self._last.points)[:, 1, 0], (first.angles - self._last.angles)[:, 1, 0]
        for solution in self._solutions:
            shift(solution.frame, solution.state, VELOCITY, points, angles)
        self._jumped = False

    def _catch_up(self) -> None:
        """Search the waiting records for peaks, and count them toward the checks."""
        for recorded in [Recorded.join(self._waiting)] if self._waiting else ():
            time = recorded.nominal.time
            for path, row in self.peaks.watch(self._histories.watched(recorded), time).items():
                if path.endswith(("/axial_force", "/stress")):
                    forces = recorded.states[row, FORCE, : self.frame.elements].copy()
                    self._loaded[path] = [_stored(recorded.nominal[[row]]), forces]
            self.peaks.watch({"angular_velocity": Series(recorded.nominal.angles[:, 1].T, "rad/s", "")}, time)
            self._watch_dwells(recorded)
            self._impacts.count(recorded)
        if self._pairs and self._estimate:
            ours, theirs = map(Recorded.join, zip(*self._pairs, strict=True))
            if len(early := np.flatnonzero(ours.nominal.time <= self._impacts.horizon)):
                self._estimate.add(ours.rows(early), theirs.rows(early))
            self._balance.add(ours)
        self._waiting, self._pairs = [], []

    def _watch_dwells(self, recorded: Recorded) -> None:
        drives, nominal, residual = self.frame.mechanism.drives, recorded.nominal, self.peaks.residual
        if drives and all(drive.exact for drive in drives):
            speeds = np.array([nominal.of(drive.coordinate)[1] for drive in drives])
            places = absolute(self.frame, recorded).points[:, 0] if residual.resting(speeds).any() else None
            residual.watch(nominal.time, speeds, places)

    def errors(self) -> dict[str, float]:
        """By history, the estimated RMS error over its peak, which is NaN if the companion failed; and the balance."""
        if not self._estimate:
            return {}
        self._catch_up()
        errors = self._estimate.errors()
        if self._solutions[1].diverged and not self.halt:
            errors = dict.fromkeys(errors or ["deflection"], math.nan)
        return errors | {BALANCE: self._balance.error()}

    def step_share(self) -> float:
        """How much of the error is due to the step and not to the masses, judged by the leading modes' frequencies."""
        companion, frequencies = self._solutions[1], self._modes.frequencies[self._leading]
        others = _modes_at_rest(companion.frame, self._problem.start)[1].frequencies
        changes = np.abs(others[np.minimum(self._leading, len(others) - 1)] / frequencies - 1)
        by_masses = changes.sum() / abs((companion.timeline.step / self.timeline.step) ** 2 - 1)
        by_step = np.minimum((frequencies * self.timeline.step) ** 2 / 12, 1).sum()
        return float(by_step / (by_step + by_masses))

    def apply(self, inputs: Inputs) -> None:
        """Use other inputs from the last time reached."""
        jumps, speed_jumps = self._breaks.apply(inputs, self.timeline.reached)
        if jumps:
            self._break_here()
        self._jumped |= speed_jumps
        if self._nominal:
            self._nominal.apply(inputs)

    def _break_here(self) -> None:
        for solution in self._solutions:
            solution.break_here()

    def save(self) -> dict[str, Any]:
        self._catch_up()
        return {
            "solutions": [solution.save() for solution in self._solutions],
            "last": _stored(self._last),
            "impacts": self._impacts.save(),
            "jumped": int(self._jumped),
            "loaded": dict(self._loaded),
            "checks": [self._estimate.save(), self._balance.save()] if self._estimate else None,
            "nominal": self._nominal.save() if self._nominal else None,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self._impacts.restore(saved["impacts"])
        for solution, own in zip(self._solutions, saved["solutions"], strict=True):
            solution.restore(own)
        self._last, self._jumped, self._loaded = _motion(saved["last"]), bool(saved["jumped"]), dict(saved["loaded"])
        self._waiting, self._pairs = [], []
        if self._estimate:
            self._estimate.restore(saved["checks"][0])
            self._balance.restore(saved["checks"][1])
        if self._nominal:
            self._nominal.restore(saved["nominal"])

    def close(self) -> None:
        if self._nominal:
            self._nominal.solver.close()

    def figures(self) -> tuple[Block, list[str]]:
        """The datasets without a time axis, and the warnings that are this model's own."""
        self._catch_up()
        instants = {float(pose[0][0]): (_motion(pose), np.asarray(forces)) for pose, forces in self._loaded.values()}
        factors = [
            Unloaded(self.frame, pose).buckling_factor(pose, forces, self.two_way) for pose, forces in instants.values()
        ]
        block = self.peaks.summary(self._histories.stations, True, "error" if self.two_way else "displacement")
        block["buckling_margin"] = scalar(np.min(factors, initial=math.inf), "1", "buckling load over the worst load")
        notes = [*self.frame.notes, *self._impacts.notes()]
        if (turn := self.peaks["angular_velocity"].value * self.timeline.step) > _COARSE_TURN:
            notes.append(
                f"a link turns by {math.degrees(turn):.2g}° in one elastic step: too coarse. Shorten elastic.step"
            )
        if self.steady and self.two_way:
            notes.append("only the elastic answer starts at its steady speed: the rigid ones start as [initial] says")
        return block, notes


def _stored(sample: Motion) -> list[Floats]:
    return [sample.time.copy(), sample.angles.copy(), sample.points.real.copy(), sample.points.imag.copy()]


def _motion(stored: list[Floats]) -> Motion:
    time, angles, x, y = map(np.asarray, stored)
    return Motion(time, angles, x + 1j * y)
