"""Steps a scenario's solvers together. Whole runs and co-simulation are both loops over this."""

import math
from copy import deepcopy
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from linkwright.analytic.assembly import Assembly, assemble
from linkwright.analytic.equations import Equations
from linkwright.analytic.mobility import gruebler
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

if TYPE_CHECKING:
    from linkwright.elastic.solver import ElasticSolver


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
    return PhysicsSolver(assembly.mechanism, assembly.start, assembly.inputs, free=not assembly.prescribed)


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
        self.rigid = {name: rigid_solver(assembly, name) for name in ("analytic", "physics") if name in names}
        self._lead = list(self.rigid)[-1]
        self.elastic: ElasticSolver | None = None
        if "elastic" in names:
            from linkwright.elastic import solver

            start = self._new_lead()
            self.elastic = solver.ElasticSolver(self.mechanism, start.advance(np.zeros(1)), self.inputs, self._new_lead)
            start.close()

    def _new_lead(self) -> RigidSolver:
        return rigid_solver(self.assembly, self._lead)

    def advance(self, times: Floats, keep: int | None = None) -> Block:
        """Solve up to the last of `times`, and return the datasets at the first `keep` of them (default: all).

        If the motion cannot go on, they hold the times that all solvers reached, and `halt` says why.
        """
        motions, bent = self.solve(times)
        count = min(len(times) if keep is None else keep, *map(len, motions.values()))
        count = min([count, *(len(series.values) for series in bent.values() if series.dims[:1] == ("time",))])
        if not count:
            return {}
        blocks = {}
        for name, whole in motions.items():
            motion = whole[:count]
            books = motion.forces and account(self.mechanism, motion, motion.forces)
            self._tally.audit(self.mechanism, name, motion, books)
            blocks[name] = rigid_block(self.assembly, name, motion, books)
        if len(blocks) == 2:
            self._tally.compare(blocks["physics"], blocks["analytic"])
        self._count_undecided(blocks[self._lead], count)
        block = {"time": Series(times[:count], "s", "time"), "xy": XY}
        block |= {f"{name}/{path}": series for name, own in blocks.items() for path, series in own.items()}
        return block | {
            p: s._replace(values=s.values[:count]) if s.dims[:1] == ("time",) else s for p, s in bent.items()
        }

    def solve(self, times: Floats) -> tuple[dict[str, Motion], Block]:
        """Advance every solver, with no bookkeeping. Returns each rigid motion, and the elastic datasets."""
        motions: dict[str, Motion] = {}
        bent, wanted = Block(), times[-1]
        for name, solver in self.rigid.items():
            if name == self._lead and self.elastic is not None:
                grid = self.elastic.grid(times)
                fine = solver.advance(grid)
                picks = np.searchsorted(grid, times)
                motions[name] = fine[picks[picks < len(fine)]]
                bent = self.elastic.advance(fine, times) if len(fine) else {}
            else:
                motions[name] = solver.advance(times)
            times = times[: len(motions[name])]  # PyBullet is not sent past a limit position
            if not len(times):
                break
        solvers: list[RigidSolver | ElasticSolver | None] = [*self.rigid.values(), self.elastic]
        self.halt = next((solver.halt for solver in solvers if solver and solver.halt), None)
        if self.halt and "analytic" not in self.rigid and self.assembly.prescribed and self.inputs is self.assembly.inputs:
            witness = analytic_solver(self.assembly)  # it can name a limit position
            witness.advance(np.array([wanted]), forces=False)
            self.halt = witness.halt or self.halt
        if len(times):
            self.time, lead = float(times[-1]), motions[self._lead]
            self.rate = max(self.rate, float(np.abs(lead.angles[:, 1]).max()))
            self._blank_physics(motions)
        return motions, bent

    def _blank_physics(self, motions: dict[str, Motion]) -> None:
        physics = motions.get("physics")
        if physics is None or physics.forces is None:
            return
        if self._equations is not None:
            self._equations.blank(physics)
            return
        for name in ("pins", "normals", "moments"):
            known = getattr(motions["analytic"].forces, name)[:, : len(physics)]
            np.copyto(getattr(physics.forces, name), known, where=np.isnan(known))

    def _count_undecided(self, block: Block, count: int) -> None:
        self._samples += count
        for path, series in block.items():
            if path.startswith(("joints/", "sliders/")) and (blank := np.isnan(series.values)).any():
                self._undecided[path] = self._undecided.get(path, 0) + int(
                    blank.reshape(count, -1)[:, 0].sum()
                )

    def apply(self, inputs: Inputs) -> None:
        """Use other inputs from now on."""
        self.inputs = inputs
        for solver in self._solvers().values():
            solver.apply(inputs)

    def _solvers(self) -> "dict[str, RigidSolver | ElasticSolver]":
        return {**self.rigid, **({"elastic": self.elastic} if self.elastic else {})}

    def finish(self) -> tuple[Block, list[Check], list[str]]:
        """The datasets that have no time axis, the checks, and the notes."""
        checks = verdicts(self.mechanism, self._tally, not self.assembly.prescribed)
        block, warnings = self.elastic.finish() if self.elastic and self._samples else ({}, [])
        return block, checks, [*self._notes(checks), *warnings]

    def _notes(self, checks: list[Check]) -> list[str]:
        notes = []
        redundant = gruebler(self.mechanism) < len(self.assembly.coordinates)
        always = dict.fromkeys(path.split("/")[1] for path, n in self._undecided.items() if redundant and n == self._samples)
        sometimes = {path.split("/")[1]: n for path, n in self._undecided.items() if path.split("/")[1] not in always}
        if always:
            notes.append(
                f"Redundant links make forces at {', '.join(always)} indeterminate: they are NaN, and not checked."
            )
        if sometimes:
            notes.append(
                f"At {max(sometimes.values())} sample(s) the pose is singular, so forces at {', '.join(sometimes)} "
                "are indeterminate: they are NaN there, and grow without bound nearby."
            )
        for spring in self.mechanism.springs:
            first, second = self.assembly.start.angles[list(spring.ends), 0, 0] if spring.torsion else (0, spring.free)
            if abs(twist := second - first - spring.free) > math.pi:
                notes.append(
                    f"Spring '{spring.name}' starts wound by {math.degrees(twist):.0f}°. Sketched angles count "
                    "from -180° to 180°: if that is not meant, change its free_angle by a turn."
                )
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
