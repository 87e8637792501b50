"""The analytic solver for motion that motors' laws decide: kinematics, then inverse dynamics."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from linkwright.analytic.assembly import Assembly
from linkwright.analytic.branch import Branch
from linkwright.analytic.determinacy import SINGULAR_POSE
from linkwright.analytic.dynamics import Samples
from linkwright.analytic.equations import Equations
from linkwright.analytic.poses import Anchor
from linkwright.analytic.travel import limit_message
from linkwright.compiled import Floats, Indices
from linkwright.model.inputs import Inputs
from linkwright.model.motion import Motion

_FOLLOW_STRIDE = 0.025  # radians of input between the poses that carry the branch along
_WORK_STRIDE = 0.002  # and between those on which power is integrated, to about 1e-6
_MOST_VALUES = 4_000_000  # held at a time for poses between the samples


class PrescribedSolver:
    """A `RigidSolver` that is exact to rounding at any spacing of the samples."""

    def __init__(self, assembly: Assembly) -> None:
        self.mechanism, self.halt = assembly.mechanism, None
        self._branch, self._inputs = assembly.branch.copy(), assembly.inputs
        self._exact = [index for index, drive in enumerate(self.mechanism.drives) if drive.exact]
        self._equations: Equations | None = None
        self._time, self._work = 0.0, np.zeros(3)

    halt: str | None

    def advance(self, times: Floats, forces: bool = True) -> Motion:
        forces = forces and self.mechanism.has_forces
        parts = []
        for grid, picks in self._grids(times, forces):
            motion = self._solve(grid, forces)
            parts.append(motion[picks if isinstance(picks, slice) else picks[picks < len(motion)]])
            if len(motion):
                self._time = float(motion.time[-1])
            if self.halt:
                break
        return Motion.join(parts)

    def _grids(self, times: Floats, forces: bool) -> Iterator[tuple[Floats, Indices | slice]]:
        """Times from the present on that are close enough together, and the places of `times` among them."""
        end, inputs = float(times[-1]), self._inputs
        pace = inputs.pace(self.mechanism, end)
        spacing = (_WORK_STRIDE if forces else _FOLLOW_STRIDE) / pace if pace else math.inf
        smooth = not forces or inputs.next_break(self.mechanism, np.nextafter(self._time, -1)) >= end
        skip = int(times[0] > self._time)
        whole = np.append(self._time, times) if skip else times
        if smooth and (whole[1:] - whole[:-1]).max(initial=0) <= spacing:
            yield whole, slice(skip, None)
            return
        window = spacing * max(_MOST_VALUES // (20 * len(self.mechanism.points)), 100)
        start, done = self._time, 0
        while done < len(times):
            stop = min(end, start + window)
            edges = [start]
            while forces and (edge := inputs.next_break(self.mechanism, np.nextafter(edges[-1], -1))) < stop:
                edges += [edge, min(edge * (1 + 1e-10) + 1e-300, stop)]  # power may jump, so take both sides
            wanted = times[done : np.searchsorted(times, stop, "right")]
            between = np.linspace(start, stop, 2 + int((stop - start) / spacing))
            grid = np.unique(np.concatenate([wanted, edges, between]))
            yield grid, np.searchsorted(grid, wanted)
            start, done = stop, done + len(wanted)

    def _solve(self, time: Floats, forces: bool, refinements: int = 3) -> Motion:
        laws = [self._inputs.prescribed(drive, time) for drive in self._exact]
        coordinates = laws[0][None] if len(laws) == 1 else np.array(laws)
        before = self._branch.anchor.copy() if forces else self._branch.anchor
        angles, points = self._branch.follow(coordinates)
        if angles.shape[2] < len(time):
            self.halt, time = limit_message(self._branch), time[: angles.shape[2]]
        if not forces:
            return Motion(time, angles, points)
        if self._equations is None:
            self._equations = Equations(Branch(self._branch.plan, before), self._inputs)
        equations, unwanted = self._equations, np.empty((0, 0))
        solution, failure = equations.solve(Samples(time, angles, points, unwanted, 0), coordinates)
        count = len(solution.pivots)
        self.halt = failure or self.halt
        if (singular := np.flatnonzero(solution.pivots < SINGULAR_POSE)).size:
            kinematics = equations.with_units(Branch(self._branch.plan, before.copy()), coordinates[..., singular])
            again = equations.solve(
                Samples(time[singular], *kinematics, unwanted, len(laws)), coordinates[..., singular]
            )[0]
            singular = singular[: len(again.pivots)]
            solution.efforts[:, singular], solution.power[:, singular] = again.efforts, again.power
        if refinements and (finer := self._refined(time[:count], solution.power)) is not None:
            self._branch.anchor = before
            return self._solve(finer, forces, refinements - 1)[np.searchsorted(finer, time[:count])]
        work = np.zeros((3, count))
        np.cumsum(
            (solution.power[:, 1:] + solution.power[:, :-1]) * (np.diff(time[:count]) / 2), axis=1, out=work[:, 1:]
        )
        work += self._work[:, None]
        self._work = work[:, -1].copy() if count else self._work
        return equations.motion(time[:count], angles[..., :count], points[..., :count], solution, work)

    def _refined(self, time: Floats, power: Floats) -> Floats | None:
        """More times, if power changes too sharply between these for the trapezoidal rule."""
        if len(time) < 3:
            return None
        spans, sizes = np.diff(time), np.abs(power).max(axis=0)
        scale = max(np.median(sizes), 0.01 * sizes.mean()) / max(
            self._inputs.pace(self.mechanism, time[-1]), 1 / time[-1]
        )
        typical = 1e-12 * self.mechanism.mass * (self.mechanism.size * self.mechanism.pace) ** 2
        sharp = np.flatnonzero(np.abs(np.diff(power)).max(axis=0) * spans > 1e-4 * scale + typical)
        if not 0 < len(sharp) < 20_000:
            return None
        return np.union1d(time, time[sharp, None] + spans[sharp, None] * np.arange(1, 8) / 8)

    def apply(self, inputs: Inputs) -> None:
        self._inputs = inputs
        if self._equations is not None:
            self._equations.use(inputs, np.zeros(len(self.mechanism.drives)))

    def move_to(self, state: Motion) -> None:
        self.advance(state.time, forces=False)

    def save(self) -> dict[str, Any]:
        return {
            "time": self._time,
            "work": self._work.copy(),
            "anchor": list(self._branch.anchor.copy()),
            "halt": self.halt,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._time, self._work, self.halt = state["time"], np.array(state["work"]), state["halt"]
        self._branch = Branch(self._branch.plan, Anchor(*state["anchor"]).copy())

    def close(self) -> None:
        """There is nothing to free."""
