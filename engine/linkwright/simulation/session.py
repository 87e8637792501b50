"""Steps a scenario's solvers together. Whole runs and co-simulation are both loops over this."""

import math
from collections.abc import Callable
from functools import partial
from operator import methodcaller
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from linkwright.errors import Halt
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.motion import INDETERMINATE, Motion
from linkwright.mechanism.outputs import Needs
from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import XY, Block, Series
from linkwright.results.checks import Check
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.assembled import assembly_of
from linkwright.simulation.crosscheck import verdicts
from linkwright.simulation.events import Events
from linkwright.simulation.figures.definitions import elastic_figures, mass_figures
from linkwright.simulation.figures.sampler import Sampler
from linkwright.simulation.notes.model import model_notes
from linkwright.simulation.notes.motion import cam_notes, cycle_notes, limit_notes, touch_notes, travel_notes
from linkwright.simulation.notes.tables import load_notes
from linkwright.simulation.recorder import Recorder
from linkwright.simulation.rigid import RigidSolvers, WithFallback, rigid_solver
from linkwright.simulation.timing import duration_of
from linkwright.solvers.analytic.dynamics.equations import Equations
from linkwright.solvers.analytic.solver import analytic_solver
from linkwright.solvers.rigid import RigidSolver

if TYPE_CHECKING:
    from linkwright.solvers.bullet.solver import PhysicsSolver
    from linkwright.solvers.elastic.checks.refinement import Discretization
    from linkwright.solvers.elastic.solver import ElasticSolver

_RIGID: tuple[str, ...] = ("analytic", "physics")
_MOST_ELASTIC_STEPS = 5000  # in one `solve` of a co-simulation


def solvers_of(scenario: Scenario) -> tuple[str, ...]:
    """The solvers that a run uses. The elastic one needs a rigid one to ride on."""
    chosen = set(scenario.run.solvers or ("physics", "analytic", "elastic"))
    if "physics" not in chosen:
        chosen.add("analytic")
    if not scenario.elastic_settings:
        chosen.discard("elastic")
    return tuple(name for name in ("analytic", "physics", "elastic") if name in chosen)


class Session:
    """The solvers of one scenario, at one time.

    It is for a whole run, with checks and figures, unless `solvers` names those that a caller steps.
    """

    def __init__(self, scenario: Scenario, solvers: tuple[str, ...] | None = None) -> None:
        self._open(scenario, solvers, None)

    def _open(self, scenario: Scenario, solvers: tuple[str, ...] | None, chosen: "Discretization | None") -> None:
        self.scenario, self.assembly = scenario, (assembly := assembly_of(scenario))
        self.mechanism, self.inputs, self.time = assembly.mechanism, assembly.inputs, 0.0
        self.halt: str | None = None
        self.rate = self.mechanism.pace  # the fastest seen so far, in rad/s
        self._recorder = Recorder(assembly)
        names = solvers or solvers_of(scenario)
        self._rigid = RigidSolvers(scenario, [name for name in _RIGID if name in names])
        self.rigid = self._rigid.live
        self.lead = self._rigid.names[-1]  # a controller reads under this name, even once the other stands in for it
        self._events = Events(self.mechanism, self.rigid) if assembly.eventful else None
        self._sampler = None if solvers else Sampler(scenario, list(self.rigid))
        # Without the analytic solver, its equations still say which forces are indeterminate.
        alone = "analytic" not in names and self.mechanism.has_forces
        self._equations = Equations(assembly.branch, self.inputs) if alone else None
        self.epilogue: Callable[[], tuple[Block, list[str]]] | None = None  # gives more datasets and notes to `finish`
        self.elastic: ElasticSolver | None = None
        self._nominal: RigidSolver | None = None  # gives the elastic steps their motion without the cost of forces
        if "elastic" in names:
            from linkwright.simulation.elastic import elastic_solver

            at_zero = methodcaller("advance", np.zeros(1))
            start = self._rigid.attempt(self._rigid.lead, at_zero) if assembly.prescribed and not solvers else None
            self.elastic = elastic_solver(scenario, self._new_lead, chosen, not solvers, start)
            if not self._physics and assembly.prescribed and not self.elastic.needs_forces:
                self._nominal = self._new_lead()

    @property
    def _physics(self) -> "PhysicsSolver | None":
        return cast("PhysicsSolver | None", self.rigid.get("physics"))

    def _new_lead(self) -> RigidSolver:
        return WithFallback(self.scenario) if len(self.rigid) > 1 else rigid_solver(self.scenario, self._rigid.lead)

    def advance(self, times: Floats, keep: int | None = None) -> Block:
        """Solve up to the last of `times`, and return the datasets at the first `keep` of them (default: all).

        If the motion cannot go on, they hold the times that were reached, and `halt` says why.
        """
        kept = self.trim(*self.solve(times), len(times) if keep is None else keep)
        return self.record(*kept) if kept else {}

    @staticmethod
    def trim(motions: dict[str, Motion], elastic: Block, keep: int) -> tuple[dict[str, Motion], Block] | None:
        """What `solve` gave, at those of its first `keep` times that were reached. None if there are none."""
        timed = {path: series for path, series in elastic.items() if series.dims[:1] == ("time",)}
        count = min(
            keep, max(map(len, motions.values()), default=0), *(len(series.values) for series in timed.values())
        )
        if not count:
            return None
        cut = {path: s._replace(values=s.values[:count]) for path, s in timed.items() if len(s.values) > count}
        return {name: motion[:count] for name, motion in motions.items()}, elastic | cut

    def record(self, motions: dict[str, Motion], elastic: Block) -> Block:
        """Count samples toward the checks, and return their datasets."""
        time = max(motions.values(), key=len).time
        blocks = self._rigid.filled(self._recorder.add(motions), time)
        rigid = {f"{name}/{path}": series for name, own in blocks.items() for path, series in own.items()}
        return {"time": Series(time, "s", "time"), "xy": XY} | rigid | elastic

    def solve(self, times: Floats, lazily: bool = False) -> tuple[dict[str, Motion], Block]:
        """Advance every solver, with no bookkeeping. Returns each rigid motion, and the elastic datasets.

        The motion of a solver that drops out is shorter than the other's, or missing.
        """
        wanted, lead = times, self._rigid.lead
        self._prepare_sampler(float(times[-1]))
        motions, fine = self._advance_rigid(times)
        times = times[: self._rigid.drop_those_behind(motions)]
        if self.elastic and self._sampler and lead not in self.rigid:  # the other gives the nominal motion
            fine = self._sampler.replays["analytic"].motion(self.elastic.grid(times))
        elastic = self.elastic.advance(fine, times, lazily) if self.elastic and fine and len(times) else {}
        self.halt = self._rigid_halt(wanted, len(times)) or (self.elastic.halt if self.elastic else None)
        if len(times):
            self.time = float(times[-1])
            self.rate = max(self.rate, float(np.abs(motions[self._rigid.lead].angles[:, 1]).max()))
            self._blank_physics(motions)
        if self._sampler:
            self._sampler.reached(self._time_of_all(times, elastic), next(iter(self.rigid)))
        return motions, elastic

    def _time_of_all(self, times: Floats, elastic: Block) -> float:
        """The present time, or the last that the elastic solver reached before it halted."""
        counts = [len(series.values) for series in elastic.values() if series.dims[:1] == ("time",)]
        return self.time if not counts else float(times[counts[0] - 1]) if counts[0] else 0.0

    def _prepare_sampler(self, end: float) -> None:
        if self._sampler:
            names = list(self.rigid) if self._sampler.needs_states else []
            states = {name: self._rigid.attempt(name, lambda solver: solver.save()) or {} for name in names}
            events, source = self._events, self._sampler.source
            edges = self._rigid.attempt(source, lambda _: events.edges(source, end)) if events else None
            self._sampler.prepare(states, self.inputs, end, self.rate, edges)

    def _advance_rigid(self, times: Floats) -> tuple[dict[str, Motion], Motion | None]:
        """Each rigid solver's motion at `times`, and the lead's on the elastic solver's grid."""
        motions, fine = dict[str, Motion](), None
        for name in self.rigid:
            if name == "physics" and self._events:
                self._events.guide()
            if name == self._rigid.lead and self.elastic is not None:
                both = self._rigid.attempt(name, partial(self._lead_motions, self.elastic, times))
                motion, fine = both or (None, None)
            elif self._sampler and name == self._sampler.source:
                motion = self._rigid.attempt(name, partial(self._sampler.advance, times=times))
            else:
                motion = self._rigid.attempt(name, methodcaller("advance", times))
            if motion is not None:
                motions[name] = motion
                if len(motion) < len(times) and self._rigid.ends_the_run(name):
                    times = times[: len(motion)]  # PyBullet is not sent past a limit position
            if not len(times):
                break
        return motions, fine

    def _rigid_halt(self, wanted: Floats, reached: int) -> str | None:
        halts = [self._rigid.halt_of(name) for name in self.rigid]
        halt = next(filter(None, halts), None) if reached < len(wanted) or all(halts) else None
        as_stated = self.assembly.prescribed and self.inputs is self.assembly.inputs
        if halt and self._rigid.names == ["physics"] and as_stated:
            kinematic = analytic_solver(self.assembly)  # it can name a limit position
            kinematic.advance(wanted[-1:], forces=False)
            return kinematic.halt or halt
        return halt

    def _lead_motions(self, elastic: "ElasticSolver", times: Floats, lead: RigidSolver) -> tuple[Motion, Motion]:
        """The lead solver's motion at `times`, and on the elastic solver's grid."""
        grid = elastic.grid(times)
        if self._nominal is not None:
            return lead.advance(times), self._nominal.advance(grid, forces=False)
        if self._physics and not elastic.needs_forces:
            fine = self._physics.advance(grid, sampled=times)
        else:
            fine = lead.advance(grid)
        picks = np.searchsorted(grid, times)
        return fine[picks[picks < len(fine)]], fine

    def horizon(self) -> float:
        """The furthest time that one `solve` should go to, which bounds the elastic solver's memory."""
        return self.time + _MOST_ELASTIC_STEPS * self.elastic.step if self.elastic else math.inf

    def block_end(self, end: float) -> float:
        """How far toward `end` a block of a run should go. Impacts can make a short time very many steps."""
        events, name = self._events, next(iter(self.rigid))
        return (self._rigid.attempt(name, lambda _: events.within_steps(name, end)) or end) if events else end

    def expect_steps(self) -> None:
        """Say that a caller or a controller will take many short steps."""
        if self._physics and not self.assembly.eventful:
            self._physics.expect_steps()

    def reach(self, time: float) -> Block:
        """Advance to `time` with as few readings as may be. Returns the elastic datasets there, to be read by path."""
        elastic: Block = {}
        alone = self._physics if len(self.rigid) == 1 else None
        if alone and not self.elastic:
            alone.reach(time)
            self.time = self.time if alone.halt else time
        elif alone and self.elastic and self.elastic.two_way and time <= self.horizon():
            alone.reach(time)
            if not alone.halt:
                state = alone.state()
                elastic, self.time, self.halt = self.elastic.advance(state, state.time, True), time, self.elastic.halt
        while self.time < time and not self.halt:  # after a halt, `solve` finds the words for it
            elastic = self.solve(np.array([min(time, self.horizon())]), lazily=True)[1]
        return elastic

    def present(self, needs: Needs = Needs.FORCES) -> Motion:
        """The lead solver's motion at the present time. It is right as far as `needs` says."""
        is_enough = needs <= Needs.VELOCITIES and self._physics
        if is_enough and (state := self._rigid.attempt("physics", methodcaller("state"))):
            return cast(Motion, state)
        now = methodcaller("advance", np.array([self.time]), needs == Needs.FORCES)
        motions: dict[str, Motion] = {name: motion for name in self.rigid if (motion := self._rigid.attempt(name, now))}
        if not self._rigid.drop_those_behind(motions):
            raise Halt(self._rigid.halt_of(next(iter(self.rigid))))
        self._blank_physics(motions)
        return motions[self._rigid.lead]

    def reading(self) -> Motion | None:
        """A cheap `present`, without the work done, where PyBullet has one. It holds until the session's next use."""
        if not (self.time and self._physics) or self.assembly.eventful:
            return None
        motion = self._rigid.attempt("physics", methodcaller("reading"))
        if motion is not None and motion.forces:
            self._equations = self._equations or Equations(self.assembly.branch, self.assembly.inputs)
            if self._equations.redundant is not None:
                motion.forces.reactions[self._equations.redundant] = INDETERMINATE
        return motion

    def _blank_physics(self, motions: dict[str, Motion]) -> None:
        physics = motions.get("physics")
        if not physics or physics.forces is None:
            return
        if "analytic" not in self.rigid:
            self._equations = self._equations or Equations(self.assembly.branch, self.assembly.inputs)
            self._equations.blank(physics)
            return
        for name in ("reactions", "efforts"):
            known = getattr(motions["analytic"].forces, name)[:, : len(physics)]
            np.copyto(getattr(physics.forces, name), known, where=np.isnan(known))

    def apply(self, inputs: Inputs) -> None:
        """Use other inputs from now on."""
        self.inputs = inputs
        for name in self.rigid:
            self._rigid.attempt(name, methodcaller("apply", inputs))
        if self._nominal:
            self._nominal.apply(inputs)
        if self.elastic:
            self.elastic.apply(inputs)

    def restart_analytic(self, state: Motion) -> None:
        """Let the analytic solver go on from another solver's present state. Its energy is counted anew."""
        if self._sampler:
            self._sampler.settle()
        self._rigid.attempt("analytic", methodcaller("move_to", state))
        self._recorder.tally.start_energy.pop("analytic", None)

    def _solvers(self) -> "dict[str, RigidSolver | ElasticSolver]":
        solvers = [*self.rigid.items(), ("nominal", self._nominal), ("elastic", self.elastic)]
        return {name: solver for name, solver in solvers if solver is not None}

    def refine(self) -> bool:
        """After a whole run whose elastic checks fail, start anew with a finer step and masses, if that may help.

        A controller has a state of its own, so its run is not repeated.
        """
        if not self.elastic or self.halt or self.scenario.controller or self.time < duration_of(self.scenario):
            return False
        if finer := self.elastic.refined(self.scenario.run.tolerances.elastic):
            self.close()
            self._open(self.scenario, None, finer)
        return bool(finer)

    def finish(self) -> tuple[Block, list[Check], list[str]]:
        """The datasets that have no time axis, the checks, and the notes."""
        figures, caveats = self._sampler.finish() if self._sampler else ({}, [])
        tally, tolerances = self._recorder.tally, self.scenario.run.tolerances
        if self.mechanism.gaps:
            tally.raise_peaks(figures)
        checks = verdicts(self.mechanism, tolerances, tally, not self.assembly.prescribed)
        tolerance, sampled = tolerances.elastic, self._recorder.samples
        block, warnings = self.elastic.finish(tolerance) if self.elastic and sampled else ({}, [])
        errors = self.elastic.errors() if self.elastic else {}
        elastic = [Check(f"elastic/{path}", error, tolerance) for path, error in errors.items()]
        more, notes = self.epilogue() if self.epilogue else ({}, [])
        if any(map(self._rigid.halt_of, self.rigid)):
            caveats.append("Peaks are partial. Toward a limit position or a lock, forces can grow without bound.")
        if self._events:
            block, checks = block | self._events.block(self.time), checks + self._events.checks(tolerances)
            caveats += self._events.notes(self.time)
        unchecked, reasons, alone = self._rigid.unchecked()
        block |= figures | elastic_figures(block) | mass_figures(self.mechanism) | more | reasons
        return block, checks + elastic + unchecked, [*alone, *self._notes(checks, figures), *caveats, *warnings, *notes]

    def _notes(self, checks: list[Check], figures: Block) -> list[str]:
        notes = [*self._recorder.notes(), *model_notes(self.assembly)]
        notes += [*self.scenario._notes, *limit_notes(self.mechanism, figures), *cam_notes(self.mechanism, figures)]
        notes += touch_notes(self.rigid.get("analytic"))
        notes += load_notes(self.scenario, self.inputs, self._recorder.tally.ranges, self.time, not self.halt)
        notes += cycle_notes(self.scenario) if self._sampler and not self.halt else ()
        notes += travel_notes(self.mechanism, self._recorder.tally.ranges)
        if not self.assembly.prescribed and not all(check.passed for check in checks):
            notes.append("Forces decide this motion. If it is chaotic, any two solvers drift apart: try a shorter run.")
        return notes

    def save(self) -> dict[str, Any]:
        """The whole state but the inputs, as numbers, arrays and containers of them."""
        state = {name: solver.save() for name, solver in self._solvers().items()}
        return state | {"time": self.time, "halt": self.halt, "rate": self.rate} | self._recorder.save()

    def restore(self, state: dict[str, Any], inputs: Inputs) -> None:
        """Return to a saved state, and to the inputs that held then."""
        self.apply(inputs)
        for name, solver in self._solvers().items():
            solver.restore(state[name])
        self.time, self.halt, self.rate = state["time"], state["halt"], state["rate"]
        self._recorder.restore(state)

    def close(self) -> None:
        for solver in self._solvers().values():
            solver.close()
        if self._sampler:
            self._sampler.close()
