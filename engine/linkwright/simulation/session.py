"""Steps a scenario's solvers together. Whole runs and co-simulation are both loops over this."""

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from linkwright.analytic.assembly import Assembly, assemble
from linkwright.analytic.equations import Equations
from linkwright.analytic.solver import analytic_solver, check_decided
from linkwright.compiled import Floats
from linkwright.model.inputs import Inputs
from linkwright.model.motion import Motion, RigidSolver
from linkwright.model.scenario import Scenario
from linkwright.model.series import XY, Block, Series
from linkwright.results.checks import Check
from linkwright.simulation.crosscheck import Tally, verdicts
from linkwright.simulation.datasets import rigid_block
from linkwright.simulation.energy import account
from linkwright.simulation.notes import indeterminacy_notes, load_notes, model_notes, touch_notes

if TYPE_CHECKING:
    from linkwright.elastic.solver import ElasticSolver
    from linkwright.physics.solver import PhysicsSolver

_RIGID: tuple[str, ...] = ("analytic", "physics")
_MOST_ELASTIC_STEPS = 5000  # in one `solve` of a co-simulation


def solvers_of(scenario: Scenario) -> tuple[str, ...]:
    """The solvers that a run uses. The elastic one needs a rigid one to ride on."""
    chosen = set(scenario.run.solvers or ("physics", "analytic", "elastic"))
    if "physics" not in chosen:
        chosen.add("analytic")
    if not (scenario.elastic and scenario.elastic.links):
        chosen.discard("elastic")
    return tuple(name for name in ("analytic", "physics", "elastic") if name in chosen)


def rigid_solver(assembly: Assembly, name: str) -> RigidSolver:
    """A new "physics" or "analytic" solver at the start of the run."""
    if name == "analytic":
        return analytic_solver(assembly)
    from linkwright.physics.solver import PhysicsSolver

    check_decided(assembly)
    return PhysicsSolver(assembly.mechanism, assembly.start, assembly.inputs, len(assembly.coordinates))


class Session:
    """The solvers of one scenario, at one time."""

    def __init__(self, scenario: Scenario, solvers: tuple[str, ...] | None = None) -> None:
        self.assembly = assembly = assemble(scenario)
        self.mechanism, self.inputs, self.time = assembly.mechanism, assembly.inputs, 0.0
        self.halt: str | None = None
        self.rate = self.mechanism.pace  # the fastest seen so far, in rad/s
        self._tally, self._undecided = Tally(), dict[str, int]()
        self._samples = 0
        names = solvers or solvers_of(scenario)
        # Without the analytic solver, its equations still say which forces are indeterminate.
        alone = "analytic" not in names and self.mechanism.has_forces
        self._equations = Equations(assembly.branch, self.inputs) if alone else None
        self.rigid = {name: rigid_solver(assembly, name) for name in _RIGID if name in names}
        self.lead = list(self.rigid)[-1]  # the elastic solver rides on it, and a controller reads it
        self._physics = cast("PhysicsSolver | None", self.rigid.get("physics"))
        self.epilogue: Callable[[], tuple[Block, list[str]]] | None = None  # gives more datasets and notes to `finish`
        self.elastic: ElasticSolver | None = None
        self._carrier: RigidSolver | None = None  # gives the elastic steps their motion without the cost of forces
        if "elastic" in names:
            from linkwright.elastic import solver

            start = self._new_lead()
            self.elastic = solver.ElasticSolver(self.mechanism, start.advance(np.zeros(1)), self.inputs, self._new_lead)
            start.close()
            if self.lead == "analytic" and assembly.prescribed and not self.elastic.needs_forces:
                self._carrier = self._new_lead()

    def _new_lead(self) -> RigidSolver:
        return rigid_solver(self.assembly, self.lead)

    def advance(self, times: Floats, keep: int | None = None) -> Block:
        """Solve up to the last of `times`, and return the datasets at the first `keep` of them (default: all).

        If the motion cannot go on, they hold the times that all solvers reached, and `halt` says why.
        """
        kept = self.trim(*self.solve(times), len(times) if keep is None else keep)
        return self.book(*kept) if kept else {}

    @staticmethod
    def trim(motions: dict[str, Motion], bent: Block, keep: int) -> tuple[dict[str, Motion], Block] | None:
        """What `solve` gave, at those of its first `keep` times that all solvers reached. None if there are none."""
        timed = {path: series for path, series in bent.items() if series.dims[:1] == ("time",)}
        count = min(keep, *map(len, motions.values()), *(len(series.values) for series in timed.values()))
        if not count:
            return None
        bent = bent | {path: s._replace(values=s.values[:count]) for path, s in timed.items() if len(s.values) > count}
        return {name: motion[:count] for name, motion in motions.items()}, bent

    def book(self, motions: dict[str, Motion], bent: Block) -> Block:
        """Count samples toward the checks, and return their datasets."""
        blocks, times = {}, motions[self.lead].time
        for name, motion in motions.items():
            books = account(self.mechanism, motion, motion.forces) if motion.forces else None
            self._tally.audit(self.mechanism, name, motion, books)
            blocks[name] = rigid_block(self.assembly, name, motion, books)
        if len(blocks) == 2:
            self._tally.compare(blocks["physics"], blocks["analytic"])
        self._tally.follow_input(self.mechanism, motions[self.lead])
        self._count_undecided(blocks[self.lead], len(times))
        block = {"time": Series(times, "s", "time"), "xy": XY}
        block |= {f"{name}/{path}": series for name, own in blocks.items() for path, series in own.items()}
        return block | bent

    def solve(self, times: Floats) -> tuple[dict[str, Motion], Block]:
        """Advance every solver, with no bookkeeping. Returns each rigid motion, and the elastic datasets."""
        motions: dict[str, Motion] = {}
        bent, wanted = Block(), times[-1]
        for name, solver in self.rigid.items():
            if name == self.lead and self.elastic is not None:
                motions[name], fine = self._lead_motions(self.elastic, times)
                bent = self.elastic.advance(fine, times) if len(fine) else {}
            else:
                motions[name] = solver.advance(times)
            times = times[: len(motions[name])]  # PyBullet is not sent past a limit position
            if not len(times):
                break
        solvers: list[RigidSolver | ElasticSolver | None] = [*self.rigid.values(), self.elastic]
        self.halt = next((solver.halt for solver in solvers if solver and solver.halt), None)
        if (
            self.halt
            and "analytic" not in self.rigid
            and self.assembly.prescribed
            and self.inputs is self.assembly.inputs
        ):
            witness = analytic_solver(self.assembly)  # it can name a limit position
            witness.advance(np.array([wanted]), forces=False)
            self.halt = witness.halt or self.halt
        if len(times):
            self.time, lead = float(times[-1]), motions[self.lead]
            self.rate = max(self.rate, float(np.abs(lead.angles[:, 1]).max()))
            self._blank_physics(motions)
        return motions, bent

    def _lead_motions(self, elastic: "ElasticSolver", times: Floats) -> tuple[Motion, Motion]:
        """The lead solver's motion at `times`, and on the elastic solver's grid."""
        lead, grid = self.rigid[self.lead], elastic.grid(times)
        if self._carrier is not None:
            return lead.advance(times), self._carrier.advance(grid, forces=False)
        if self._physics and not elastic.needs_forces:
            fine = self._physics.advance(grid, sampled=times)
        else:
            fine = lead.advance(grid)
        picks = np.searchsorted(grid, times)
        return fine[picks[picks < len(fine)]], fine

    def horizon(self) -> float:
        """The furthest time that one `solve` should go to, which bounds the elastic solver's memory."""
        return self.time + _MOST_ELASTIC_STEPS * self.elastic.step if self.elastic else math.inf

    def reach(self, time: float) -> Block:
        """Advance to `time` with as few readings as may be. Returns the elastic datasets there."""
        bent: Block = {}
        if self._physics and len(self.rigid) == 1 and not self.elastic:
            self._physics.reach(time)
            self.time = self.time if self._physics.halt else time
        while self.time < time and not self.halt:  # after a halt, `solve` finds the words for it
            bent = self.solve(np.array([min(time, self.horizon())]))[1]
        return bent

    def present(self) -> Motion:
        """The lead solver's motion and forces at the present time."""
        motions = {name: solver.advance(np.array([self.time])) for name, solver in self.rigid.items()}
        self._blank_physics(motions)
        return motions[self.lead]

    def glance(self, accelerations: bool) -> tuple[Motion, Floats]:
        """A cheaper `present`: the motion and the drives' efforts. Both are whole only with `accelerations`."""
        if self._physics:
            return self._physics.glance(accelerations)
        motion = self.present()
        return motion, motion.forces.efforts[:, 0] if motion.forces else np.empty(0)

    def _blank_physics(self, motions: dict[str, Motion]) -> None:
        physics = motions.get("physics")
        if physics is None or physics.forces is None:
            return
        if self._equations is not None:
            self._equations.blank(physics)
            return
        for name in ("pins", "normals", "moments", "efforts"):
            known = getattr(motions["analytic"].forces, name)[:, : len(physics)]
            np.copyto(getattr(physics.forces, name), known, where=np.isnan(known))

    def _count_undecided(self, block: Block, count: int) -> None:
        self._samples += count
        for path, series in block.items():
            if path.startswith(("joints/", "sliders/")) and (blank := np.isnan(series.values)).any():
                self._undecided[path] = self._undecided.get(path, 0) + int(blank.reshape(count, -1)[:, 0].sum())

    def apply(self, inputs: Inputs) -> None:
        """Use other inputs from now on."""
        self.inputs = inputs
        for solver in self._solvers().values():
            solver.apply(inputs)

    def restart_analytic(self, state: Motion) -> None:
        """Let the analytic solver go on from another solver's present state. Its energy is counted anew."""
        self.rigid["analytic"].move_to(state)
        self._tally.start_energy.pop("analytic", None)

    def _solvers(self) -> "dict[str, RigidSolver | ElasticSolver]":
        solvers = [*self.rigid.items(), ("carrier", self._carrier), ("elastic", self.elastic)]
        return {name: solver for name, solver in solvers if solver is not None}

    def finish(self) -> tuple[Block, list[Check], list[str]]:
        """The datasets that have no time axis, the checks, and the notes."""
        checks = verdicts(self.mechanism, self._tally, not self.assembly.prescribed)
        block, warnings = self.elastic.finish() if self.elastic and self._samples else ({}, [])
        more, notes = self.epilogue() if self.epilogue else ({}, [])
        return block | more, checks, [*self._notes(checks), *warnings, *notes]

    def _notes(self, checks: list[Check]) -> list[str]:
        notes = [*indeterminacy_notes(self.assembly, self._undecided, self._samples), *model_notes(self.assembly)]
        notes += touch_notes(self.rigid.get("analytic"))
        notes += load_notes(self.mechanism, self.inputs, self._tally.input_range, self.time, not self.halt)
        if not self.assembly.prescribed and not all(check.passed for check in checks):
            notes.append("Forces decide this motion. If it is chaotic, any two solvers drift apart: try a shorter run.")
        return notes

    def save(self) -> dict[str, Any]:
        """The whole state but the inputs, as numbers, arrays and containers of them."""
        state = {name: solver.save() for name, solver in self._solvers().items()}
        own = {"time": self.time, "halt": self.halt, "rate": self.rate, "samples": self._samples}
        return state | own | {"tally": asdict(self._tally), "undecided": dict(self._undecided)}

    def restore(self, state: dict[str, Any], inputs: Inputs) -> None:
        """Return to a saved state, and to the inputs that held then."""
        self.apply(inputs)
        for name, solver in self._solvers().items():
            solver.restore(state[name])
        self.time, self.halt, self.rate, self._samples = (state[key] for key in ("time", "halt", "rate", "samples"))
        self._tally, self._undecided = Tally(**deepcopy(state["tally"])), dict(state["undecided"])

    def close(self) -> None:
        for solver in self._solvers().values():
            solver.close()
