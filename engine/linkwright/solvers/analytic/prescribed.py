"""The analytic solver for motion that motors' laws decide: kinematics, then inverse dynamics."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Indices
from linkwright.numerics.precision import ROUNDING
from linkwright.numerics.quadrature import integrate, subdivided
from linkwright.solvers.analytic.assembly.assembly import Assembly
from linkwright.solvers.analytic.dynamics.determinacy import SINGULAR_POSE, blank_at_limit
from linkwright.solvers.analytic.dynamics.equations import Equations
from linkwright.solvers.analytic.dynamics.inverse import Samples, Solution
from linkwright.solvers.analytic.kinematics.branch import Branch
from linkwright.solvers.analytic.kinematics.poses import Anchor
from linkwright.solvers.analytic.kinematics.touches import Course, Followed
from linkwright.solvers.analytic.kinematics.travel import limit_message

_STRIDE = 0.025  # radians of input between the poses that carry the branch along, and on which power is integrated
_MOST_VALUES = 4_000_000  # held at a time for poses between the samples
_WORK_ERROR = 1e-5  # a tenth of the energy balance's tolerance


class PrescribedSolver:
    """A `RigidSolver` that is exact to rounding at any spacing of the samples."""

    work_refinements = 5  # times that steps are split where the integral of power is in doubt

    def __init__(self, assembly: Assembly) -> None:
        self.mechanism = assembly.mechanism
        self.halt: str | None = None
        self._branch, self._inputs = assembly.branch.copy(), assembly.inputs
        self.course = Course(self._branch, self._inputs)
        self._equations: Equations | None = None
        self._time, self._work = 0.0, np.zeros(3)
        curves, scale = self.mechanism.curves.values(), self.mechanism.scale
        rows = [np.diff(np.unique(curve.along)).min() / 2 / scale(curve.over) for curve in curves if curve.over]
        self._work_stride = max(min([_STRIDE, *rows]), _STRIDE / 25)  # so that no peak of a load hides between poses

    def advance(self, times: Floats, forces: bool = True) -> Motion:
        forces = forces and self.mechanism.has_forces
        parts = []
        for grid, picks in self._grids(times, forces):
            motion = self._solve(grid, forces, self.work_refinements)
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
        spacing = (self._work_stride if forces else _STRIDE) / pace if pace else math.inf
        smooth = not forces or (len(times) > 3 and inputs.next_break(self.mechanism, self._time) >= end)
        skip = int(times[0] > self._time)
        whole = np.append(self._time, times) if skip else times
        if smooth and (whole[1:] - whole[:-1]).max(initial=0) <= spacing:
            yield whole, slice(skip, None)
            return
        window = spacing * max(_MOST_VALUES // (20 * len(self.mechanism.points)), 100)
        start, done = self._time, 0
        while done < len(times):
            stop, edges = min(end, start + window), [start]
            while forces and (edge := inputs.next_break(self.mechanism, edges[-1])) < stop:
                edges.append(edge)
            wanted = times[done : np.searchsorted(times, stop, "right")]
            grid: Floats = np.unique(np.concatenate([wanted, edges, [stop]]))
            grid = subdivided(grid, np.diff(grid) / min(spacing, (stop - start) / 4 or 1.0))
            yield grid, np.searchsorted(grid, wanted)
            start, done = stop, done + len(wanted)

    def _solve(self, time: Floats, forces: bool, refinements: int) -> Motion:
        coordinates, since = self.course.coordinates(time), self.course.since
        before = self._branch.anchor.copy() if forces else self._branch.anchor
        followed = self.course.follow(time, coordinates)
        angles, points = followed.angles, followed.points
        if angles.shape[2] < len(time):
            self.halt, time = limit_message(self._branch), time[: angles.shape[2]]
        if not forces:
            return Motion(time, angles, points)
        equations, solution = self._inverse_dynamics(time, followed, coordinates, before)
        count = len(solution.pivots)
        time, work, errors = time[:count], np.empty((3, count)), np.zeros(max(count - 1, 0))
        work[:, :1] = self._work[:, None]
        integrate(np.ascontiguousarray(time), np.ascontiguousarray(solution.power), work, errors)
        if (
            refinements
            and count > 2
            and 0 < (sharp := errors > self._work_tolerance(time, solution.power)).sum() < 20_000
        ):
            self.course.rewind(before, since)
            finer = subdivided(time, 8.0 * sharp)
            motion, picks = self._solve(finer, forces, refinements - 1), np.searchsorted(finer, time)
            return motion[picks[picks < len(motion)]]
        self._work = work[:, -1].copy() if count else self._work
        motion = equations.motion(time, angles[..., :count], points[..., :count], solution, work)
        blank_at_limit(self._branch.plan.constraints, motion, np.flatnonzero(followed.at_limit[:count]))
        return motion

    def _inverse_dynamics(
        self, time: Floats, followed: Followed, coordinates: Floats, before: Anchor
    ) -> tuple[Equations, Solution]:
        """`before` is the anchor from which the samples were reached."""
        if self._equations is None:
            self._equations = Equations(Branch(self._branch.plan, before.copy()), self._inputs)
        samples = Samples(time, followed.angles, followed.points, 0)
        solution, failure = self._equations.solve(samples, coordinates)
        self.halt = failure or self.halt
        for stretch, anchor in followed.stretches:  # efforts at a change point come from virtual work
            singular = stretch.start + np.flatnonzero(solution.pivots[stretch] < SINGULAR_POSE)
            if not singular.size:
                continue
            there = coordinates[..., singular]
            kinematics = self._equations.with_units(Branch(self._branch.plan, anchor.copy()), there)
            again = self._equations.solve(Samples(samples.time[singular], *kinematics, len(there)), there)[0]
            singular = singular[: len(again.pivots)]
            solution.efforts[:, singular], solution.power[:, singular] = again.efforts, again.power
        if (limit := followed.at_limit[: len(solution.pivots)]).any():
            self._bridge_power(time[: len(limit)], solution.power, limit, followed.angles[:, 1, : len(limit)])
        return self._equations, solution

    @staticmethod
    def _bridge_power(time: Floats, power: Floats, limit: NDArray[np.bool_], speeds: Floats) -> None:
        """At a limit position a motor's power is an unbounded effort times no speed. It is continuous there."""
        known = np.interp(time[limit], time[~limit], power[0, ~limit]) if not limit.all() else 0.0
        power[0, limit] = known * speeds[:, limit].any(axis=0)

    def _work_tolerance(self, time: Floats, power: Floats) -> float:
        """A small share of the work done in a radian of the motion."""
        mechanism, sizes = self.mechanism, np.abs(power[:, :: len(time) // 1000 + 1]).max(axis=0)
        typical = max(np.median(sizes), 0.01 * sizes.mean()) / max(self._inputs.pace(mechanism, time[-1]), 1 / time[-1])
        return float(_WORK_ERROR * typical + ROUNDING * mechanism.mass * (mechanism.size * mechanism.pace) ** 2)

    def apply(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self.course.use(inputs)
        if self._equations is not None:
            self._equations.use(inputs)

    def move_to(self, state: Motion) -> None:
        self.advance(state.time, forces=False)

    def save(self) -> dict[str, Any]:
        return {
            "time": self._time,
            "work": self._work.copy(),
            "anchor": list(self._branch.anchor.copy()),
            "since": self.course.since,
            "touched": list(self.course.touched),
            "halt": self.halt,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._time, self._work, self.halt = state["time"], np.array(state["work"]), state["halt"]
        self._branch = Branch(self._branch.plan, Anchor(*state["anchor"]).copy())
        self.course = Course(self._branch, self._inputs)
        self.course.since, self.course.touched = state.get("since", self._time), list(state.get("touched", ()))

    def close(self) -> None:
        """There is nothing to free."""
