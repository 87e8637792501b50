"""The elastic solver, as a run drives it: block by block, on the rigid motion."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import Block, scalar
from linkwright.scenario.schema.elastic import Elastic
from linkwright.solvers.elastic.transient.framed import FrameModel
from linkwright.solvers.elastic.transient.histories import under
from linkwright.solvers.elastic.transient.pinned import PinnedModel
from linkwright.solvers.elastic.transient.timeline import Sampling
from linkwright.solvers.rigid import RigidSolver

_COARSE = 0.35  # rad of the lowest mode in one step; its period is then 1% long
_CONVERGED = 0.02  # of the peak: the most that refining may change without a warning


class ElasticSolver:
    """The deformation of a scenario's elastic links, to second order in the step.

    `start` is the rigid motion at time zero. `new_rigid` makes another rigid solver at that time, which a static or
    periodic start and two-way coupling need.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        settings: Elastic,
        sampling: Sampling,
        start: Motion,
        inputs: Inputs,
        new_rigid: Callable[[], RigidSolver],
    ) -> None:
        self._mechanism = mechanism
        kind: Any = PinnedModel if settings.model == "pinned" else FrameModel
        self._models: list[FrameModel | PinnedModel] = [kind(mechanism, settings, sampling, start, inputs, new_rigid)]
        self._settings, self._main = settings, self._models[0]
        if settings.refine:
            try:
                self._models.append(kind(mechanism, settings, sampling, start, inputs, new_rigid, self._main))
            except BaseException:
                self.close()
                raise
        self.step = self._models[-1].timeline.step
        self.needs_forces = kind is PinnedModel  # whether the rigid motion on the grid must come with its forces
        self._groups = [bar.group for bar in self._main.peaks.bars]
        self._differences = np.zeros((2, len(self._groups)))  # from the refined mid-deflections: count, sum of squares

    @property
    def halt(self) -> str | None:
        """Why the solution cannot go on, once it cannot."""
        return self._main.halt

    def grid(self, times: Floats) -> Floats:
        """The rising times at which the rigid motion is needed to reach `times`. They hold each of `times`."""
        return reduce(np.union1d, (model.timeline.grid(times) for model in self._models)) if len(times) else times

    def advance(self, rigid: Motion, times: Floats) -> Block:
        """The datasets at those of `times` that are reached. `rigid` is on `grid(times)`, or a first part of it."""
        if len(self._models) == 1 or not len(rigid):
            return under("elastic", self._main.advance(rigid[:0] if self.halt else rigid, times))
        blocks = []
        for model in self._models:
            own = np.isin(rigid.time, model.timeline.grid(times)) & (model.halt is None)
            blocks.append(model.advance(rigid[own], times))
        for index, group in enumerate(self._groups):
            coarse, fine = (block[f"{group}/mid_deflection"].values for block in blocks)
            difference = coarse[: len(fine)] - fine[: len(coarse)]
            self._differences[:, index] += len(difference), difference @ difference
        return under("elastic", blocks[0])

    def apply(self, inputs: Inputs) -> None:
        """Use other inputs from the last time reached."""
        for model in self._models:
            model.apply(inputs)

    def save(self) -> dict[str, Any]:
        """The whole state but the inputs, as numbers, arrays and lists and tables of them."""
        models = [
            model.save()
            | {"times": [model.timeline.kept, model.timeline.reached], "halt": model.halt}
            | {"peaks": model.peaks.save()}
            for model in self._models
        ]
        return {"models": models, "differences": self._differences.copy()}

    def restore(self, state: dict[str, Any]) -> None:
        """Return to a saved state."""
        self._differences[:] = state["differences"]
        for model, saved in zip(self._models, state["models"], strict=True):
            model.restore(saved)
            model.halt, (model.timeline.kept, model.timeline.reached) = saved["halt"], saved["times"]
            model.peaks.restore(saved["peaks"])

    def close(self) -> None:
        for model in self._models:
            model.close()

    def finish(self) -> tuple[Block, list[str]]:
        """The datasets without a time axis, and what to know before trusting them."""
        model = self._main
        block, notes = model.figures()
        block["step"] = scalar(model.timeline.step, "s", "time step")
        block["lowest_frequency"] = scalar(model.frequency / math.tau, "Hz", "lowest elastic frequency at the start")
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
        coarse, fine = (model.peaks for model in self._models)
        groups = self._groups
        deflections = np.array([fine[f"{group}/deflection"].value for group in groups])
        stresses = np.array([[peaks[f"{group}/stress"].value for group in groups] for peaks in (coarse, fine)])
        spread = np.sqrt(self._differences[1] / np.maximum(self._differences[0], 1))
        # A link that hardly bends is judged by the others' size, and rounding does not count as deflection.
        deflection = (spread / np.maximum(deflections, 1e-3 * deflections.max() + 1e-12 * self._mechanism.size)).max()
        stress = (np.abs(stresses[0] - stresses[1]) / np.maximum(stresses[1], 1e-3 * stresses.max() + 1e-3)).max()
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
