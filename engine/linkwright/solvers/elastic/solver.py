"""The elastic solver, as a run drives it: block by block, on the rigid motion."""

import math
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import ROUNDING
from linkwright.numerics.series import Block, scalar
from linkwright.solvers.elastic.checks.refinement import Discretization, Shortfall
from linkwright.solvers.elastic.models.framed import BALANCE, FrameModel
from linkwright.solvers.elastic.models.pinned import PinnedModel
from linkwright.solvers.elastic.transient.histories import under
from linkwright.solvers.elastic.transient.problem import Problem

_COARSE = 0.35  # rad of the lowest mode in one step; its period is then 1% long
_CONVERGED = 0.02  # of the peak: the most that refining may change without a warning
_SLIGHT = 1e-3  # of the largest deflection or stress: a link that hardly bends is judged by that


class ElasticSolver:
    """The deformation of a scenario's elastic links, bearings and drives, to second order in the step.

    The step and the masses are those `chosen`, or else the scenario's. Only for a `whole` run are there peaks and
    checks.
    """

    def __init__(self, problem: Problem, chosen: Discretization | None = None, whole: bool = True) -> None:
        self._problem, self._mechanism, self._settings = problem, problem.mechanism, problem.settings
        self.needs_forces = self._settings.model == "pinned"  # whether the rigid motion must come with its forces
        self._main = self._model(chosen, whole, whole)
        self._models = [self._main]
        self.two_way = isinstance(self._main, FrameModel) and self._main.two_way  # then it reads only rigid positions
        if self._settings.refine and whole:
            step, masses, *_ = self._main.discretization
            try:
                finer = Discretization(step / 2, {name: 2 * count for name, count in masses.items()})
                self._models.append(self._model(finer, False, True))
            except BaseException:
                self.close()
                raise
        self.step = self._models[-1].timeline.step
        self._groups = [bar.group for bar in self._main.peaks.bars]
        self._differences = np.zeros((2, len(self._groups)))  # from the refined mid-deflections: count, sum of squares

    def _model(self, chosen: Discretization | None, checked: bool, watched: bool) -> FrameModel | PinnedModel:
        problem = self._problem
        return PinnedModel(problem, chosen) if self.needs_forces else FrameModel(problem, chosen, checked, watched)

    @property
    def halt(self) -> str | None:
        """Why the solution cannot go on, once it cannot."""
        return self._main.halt

    def grid(self, times: Floats) -> Floats:
        """The rising times at which the rigid motion is needed to reach `times`. They hold each of `times`."""
        return reduce(np.union1d, (model.grid(times) for model in self._models)) if len(times) else times

    def advance(self, rigid: Motion, times: Floats, lazily: bool = False) -> Block:
        """The datasets at those of `times` that are reached. `rigid` is on `grid(times)`, or a first part of it.

        If `lazily`, the block may work out each dataset only as it is read by its path.
        """
        rigid = replace(rigid, points=rigid.points[: len(self._mechanism.points)])  # a loose link's own come last
        if len(self._models) == 1 or not len(rigid):
            return self._main.advance(rigid[:0] if self.halt else rigid, times, lazily)
        blocks = []
        for model in self._models:
            own = np.isin(rigid.time, model.grid(times)) & (model.halt is None)
            blocks.append(model.advance(rigid[own], times))
        for index, group in enumerate(self._groups):
            coarse, fine = (block[f"elastic/{group}/mid_deflection"].values for block in blocks)
            difference = coarse[: len(fine)] - fine[: len(coarse)]
            self._differences[:, index] += len(difference), difference @ difference
        return blocks[0]

    def apply(self, inputs: Inputs) -> None:
        """Use other inputs from the last time reached."""
        for model in self._models:
            model.apply(inputs)

    def save(self) -> dict[str, Any]:
        """The whole state but the inputs, as numbers, arrays and lists and tables of them."""
        models = [model.save() | {"halt": model.halt} | {"peaks": model.peaks.save()} for model in self._models]
        return {"models": models, "differences": self._differences.copy()}

    def restore(self, state: dict[str, Any]) -> None:
        """Return to a saved state."""
        self._differences[:] = state["differences"]
        for model, saved in zip(self._models, state["models"], strict=True):
            model.restore(saved)
            model.halt = saved["halt"]
            model.peaks.restore(saved["peaks"])

    def close(self) -> None:
        for model in self._models:
            model.close()

    def errors(self) -> dict[str, float]:
        """By history, the estimated RMS error over the peak; and the energy balance. The pinned model has none."""
        return self._main.errors() if isinstance(self._main, FrameModel) else {}

    def _shortfall(self, tolerance: float) -> Shortfall | None:
        errors = self.errors()
        failed = {path: error for path, error in errors.items() if not error <= tolerance}
        if not failed or not isinstance(self._main, FrameModel):
            return None
        excess = np.nan_to_num(np.max(list(failed.values())) / tolerance, nan=math.inf)
        return Shortfall(float(excess), 1.0 if list(failed) == [BALANCE] else self._main.step_share())

    def refined(self, tolerance: float) -> Discretization | None:
        """If the checks fail, the step and masses to solve again with; None if the scenario leaves no such choice."""
        shortfall = None if self.halt else self._shortfall(tolerance)
        return shortfall and shortfall.refined(
            self._main.discretization, self._settings, self._problem.sampling.duration
        )

    def _check_notes(self, tolerance: float) -> list[str]:
        if self.halt or not (shortfall := self._shortfall(tolerance)):
            return []
        path, error = max(self.errors().items(), key=lambda item: np.nan_to_num(item[1], nan=math.inf))
        if math.isnan(error):
            cause = "it cannot be checked, as a solution with another step and other masses diverged"
        elif path == BALANCE:
            cause = f"its energy balance is off by {error:.1%}"
        else:
            cause = f"{path} is off by about {error:.1%} of its peak (RMS)"
        remedy = shortfall.remedy(self._main.discretization)
        if not self._settings.damping.given("stiffness", "mass", "ratio") and self._main.discretization.rounds:
            remedy = f"state elastic.damping, as in {{ ratio = 0.02 }}, so that ringing dies out; or else {remedy}"
        return [f"the elastic answer is too coarse: {cause}. To mend it, {remedy}"]

    def finish(self, tolerance: float = math.inf) -> tuple[Block, list[str]]:
        """The datasets without a time axis, and what to know before trusting them."""
        model = self._main
        block, notes = model.figures()
        block["stiffness_damping"] = scalar(model.damping.stiffness, "s", "Rayleigh coefficient of the stiffness")
        block["two_way"] = scalar(int(self.two_way), "1", "1 if vibration acts back on the motion")
        block["step"] = scalar(model.timeline.step, "s", "time step")
        block["lowest_frequency"] = scalar(model.frequency / math.tau, "Hz", "lowest elastic frequency at the start")
        if errors := [error for path, error in self.errors().items() if path != BALANCE]:
            block["estimated_error"] = scalar(np.max(errors), "1", "RMS error from step and masses, over the peak")
        notes += self._check_notes(tolerance)
        notes += model.peaks.warnings(float(block["buckling_margin"].values)) + self._step_warnings()
        if model.steady:
            block |= model.steady.block()
            notes += model.steady.warnings()
        if self._settings.refine and self._groups:
            self._add_refinement(block, notes)
        return under("elastic", block), notes

    def _step_warnings(self) -> list[str]:
        step, frequency, mechanism = self._main.timeline.step, self._main.frequency, self._mechanism
        smooth = not mechanism.has_friction and not any(element.curve for element in mechanism.elements)
        smooth &= all(drive.law is not None and drive.exact and not len(drive.law.breaks) for drive in mechanism.drives)
        quiet = smooth and self._settings.start != "undeformed" and self._settings.step is None  # nothing rings
        if step * frequency <= _COARSE or quiet:
            return []
        return [
            f"the elastic step of {step:.3g} s is too long to follow the lowest vibration, at "
            f"{frequency / math.tau:.4g} Hz, so ringing and its peaks are wrong. "
            f'To follow it, set elastic.step to "{0.1 / frequency:.1g} s"'
        ]

    def _add_refinement(self, block: Block, notes: list[str]) -> None:
        self._models[1].figures()
        coarse, fine = (model.peaks for model in self._models)
        groups = self._groups
        deflections = np.array([fine[f"{group}/deflection"].value for group in groups])
        stresses = np.array([[peaks[f"{group}/stress"].value for group in groups] for peaks in (coarse, fine)])
        spread = np.sqrt(self._differences[1] / np.maximum(self._differences[0], 1))
        deflection = (
            spread / np.maximum(deflections, _SLIGHT * deflections.max() + ROUNDING * self._mechanism.size)
        ).max()
        stress = (np.abs(stresses[0] - stresses[1]) / np.maximum(stresses[1], _SLIGHT * (stresses.max() + 1))).max()
        if self._models[1].halt and not self.halt:
            deflection = stress = math.nan
            notes.append(f"the elastic answer is not to be trusted: when refined, {self._models[1].halt}")
        block["refinement/deflection_change"] = scalar(deflection, "1", "RMS change of mid-deflection, over its peak")
        block["refinement/peak_stress_change"] = scalar(stress, "1", "relative change of peak stress")
        if max(deflection, stress) > _CONVERGED:
            notes.append(
                f"the elastic answer has not converged: twice the masses and half the step change deflection by "
                f"{deflection:.1%} and peak stress by {stress:.1%}. Raise elastic.masses and shorten elastic.step"
            )
