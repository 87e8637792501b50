"""The rigid solvers of a run. One that cannot go on drops out, and the other runs to the end."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from linkwright.errors import Halt, InputError
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import Block, Series, scalar
from linkwright.results.checks import UNCHECKED, Check
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.assembled import assembly_of
from linkwright.solvers.analytic.assembly.assembly import branch_through
from linkwright.solvers.analytic.prescribed import PrescribedSolver
from linkwright.solvers.analytic.solver import analytic_solver, check_decided
from linkwright.solvers.rigid import RigidSolver

_T = TypeVar("_T")
_TITLES = {"analytic": "the analytic solver", "physics": "PyBullet"}


def rigid_solver(scenario: Scenario, name: str) -> RigidSolver:
    """A new "physics" or "analytic" solver at the start of the run."""
    assembly = assembly_of(scenario)
    if name == "analytic":
        return analytic_solver(assembly)
    from linkwright.solvers.bullet.solver import PhysicsSolver

    check_decided(assembly)
    if assembly.eventful:
        from linkwright.solvers.bullet.forward import forward_solver

        return forward_solver(assembly.mechanism, scenario.run, assembly.start, assembly.inputs)
    mobility, dense = len(assembly.coordinates), scenario.elastic_settings is not None and any(assembly.inputs.laws)
    return PhysicsSolver(assembly.mechanism, scenario.run, assembly.start, assembly.inputs, mobility, dense)


def spare_solver(scenario: Scenario, name: str) -> RigidSolver:
    """A solver for replays, which take no notice of the work done."""
    solver = rigid_solver(scenario, name)
    if isinstance(solver, PrescribedSolver):
        solver.work_refinements = 0
    return solver


def _reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return ": ".join(filter(None, (error.key, error.message)))
    return str(error) if isinstance(error, Halt) else " ".join(f"it raised {type(error).__name__}: {error}".split())


class RigidSolvers:
    """`live` holds the solvers that still run, the analytic one first. `dropped` says why each other does not."""

    def __init__(self, scenario: Scenario, names: list[str]) -> None:
        self._assembly, self.names = assembly_of(scenario), names
        self.live: dict[str, RigidSolver] = {}
        self.dropped: dict[str, str] = {}
        self._raised: dict[str, str] = {}
        self._unchecked: dict[str, list[float]] = {}  # a dropped solver's last sample, and the run's
        self._last_sample = 0.0
        for name in names:
            try:
                self.live[name] = rigid_solver(scenario, name)
            except Exception as error:
                if not self.live:
                    raise
                self.dropped[name] = _reason(error)

    @property
    def lead(self) -> str:
        """PyBullet for as long as it runs."""
        return next(reversed(self.live))

    def attempt(self, name: str, work: Callable[[RigidSolver], _T]) -> _T | None:
        """Use a solver. If it raises while another runs, that counts as its halt, and gives None."""
        if name not in self._raised:
            try:
                return work(self.live[name])
            except Exception as error:
                if len(self.names) < 2 or (name == "analytic" and isinstance(error, InputError)):
                    raise
                self._raised[name] = _reason(error)
        return None

    def halt_of(self, name: str) -> str | None:
        return self._raised.get(name) or self.live[name].halt

    def ends_the_run(self, name: str) -> bool:
        """Whether a solver's halt is a finding about the mechanism, such as a limit position, rather than its own."""
        if name != "analytic" or name in self._raised:
            return False
        if self._assembly.prescribed:
            return True
        from linkwright.solvers.forward.radau import GAVE_UP

        return self.halt_of(name) != GAVE_UP

    def drop_those_behind(self, motions: dict[str, Motion]) -> int:
        """Drop a solver that reached fewer times than the other, and return how many that one reached."""
        counts = {name: len(motions.get(name, ())) for name in self.live}
        for name, count in counts.items():
            if count < max(counts.values()):
                self.drop(name)
        return max(counts.values())

    def drop(self, name: str) -> None:
        self.dropped[name] = self.halt_of(name) or "it gave no reason"
        with suppress(Exception):
            self.live.pop(name).close()

    def filled(self, blocks: dict[str, Block], times: Floats) -> dict[str, Block]:
        """Every solver's datasets at all of `times`, with NaN where it has dropped out."""
        whole, filled = max(blocks.values(), key=_length), {}
        for name in self.names:
            own = filled[name] = blocks.get(name, {})
            if (count := _length(own)) < len(times):
                since = float(times[count - 1]) if count else self._last_sample
                self._unchecked.setdefault(name, [since, since])[1] = float(times[-1])
                filled[name] = {path: _padded(series, own.get(path)) for path, series in whole.items()}
        self._last_sample = float(times[-1])
        return filled

    def unchecked(self) -> tuple[list[Check], Block, list[str]]:
        """For a solver that dropped out: a check that fails, the verdict's words for it, and a note."""
        checks, block, notes = [], Block(), []
        for name, (start, end) in self._unchecked.items():
            checks.append(Check(f"{name}/{UNCHECKED}", max(end - start, np.finfo(float).tiny), 0.0, "s"))
            words = f"from {start:.6g} s to {end:.6g} s, as {_TITLES[name]} dropped out: {self.dropped[name]}"
            block[f"checks/{name}/{UNCHECKED}/reason"] = scalar(words, "", "which stretch is unchecked, and why")
            notes.append(f"From {start:.6g} s on, /{name} is NaN, and the results rest on {_TITLES[self.lead]} alone.")
        return checks, block, notes


def _length(block: Block) -> int:
    return len(next(iter(block.values())).values) if block else 0


def _padded(like: Series, known: Series | None) -> Series:
    values = np.full(like.values.shape, np.nan)
    if known is not None:
        values[: len(known.values)] = known.values
    return like._replace(values=values)


class WithFallback:
    """A `RigidSolver` for the elastic solver's own use: PyBullet, and the analytic one from where that halts."""

    def __init__(self, scenario: Scenario) -> None:
        self._assembly = assembly_of(scenario)
        self._inputs, self._fell_back = self._assembly.inputs, False
        self._solver = rigid_solver(scenario, "physics")
        self._state: Motion | None = None  # at the last time reached
        self.halt: str | None = None

    def advance(self, times: Floats, forces: bool = True) -> Motion:
        if not self._fell_back:
            with suppress(Exception):
                if len(motion := self._solver.advance(times, forces)) == len(times):
                    self._state = motion[-1:]
                    return motion
            self._fall_back()
        motion = self._solver.advance(times, forces)
        self.halt = self._solver.halt
        return motion

    def _fall_back(self) -> None:
        self.close()
        assembly, state = self._assembly, self._state
        if state is not None and not assembly.prescribed:
            branch = branch_through(assembly.mechanism, list(assembly.coordinates), state)
            assembly = replace(assembly, branch=branch, start=state, inputs=self._inputs)
        self._solver, self._fell_back = analytic_solver(assembly), True

    def apply(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._solver.apply(inputs)

    def move_to(self, state: Motion) -> None:
        self._state = state
        self._solver.move_to(state)

    def save(self) -> dict[str, Any]:
        return self._solver.save()

    def restore(self, state: dict[str, Any]) -> None:
        self._solver.restore(state)

    def close(self) -> None:
        self._solver.close()
