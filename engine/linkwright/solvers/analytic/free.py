"""The analytic solver's equations for motion that forces decide: reduced to one coordinate for each freedom.

The free coordinates change whenever one nears a dead center, so the motion passes every such place.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from linkwright.errors import Halt
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.solvers.analytic.assembly.assembly import Assembly, branch_through
from linkwright.solvers.analytic.assembly.mobility import candidates, pick
from linkwright.solvers.analytic.constraints import Pose
from linkwright.solvers.analytic.dynamics.equations import Equations
from linkwright.solvers.analytic.kinematics.branch import SINGULAR, Branch
from linkwright.solvers.analytic.kinematics.plan import make_plan
from linkwright.solvers.analytic.kinematics.poses import Anchor
from linkwright.solvers.analytic.kinematics.travel import limit_message
from linkwright.solvers.forward.plant import Dynamics, Loaded
from linkwright.solvers.forward.solver import ForwardSolver

_SWITCH = 2.5  # take other coordinates when one of them moves this much faster than the present ones
_TOLERANCE = 1e-11  # a hundredth of PyBullet's, so that the cross-check measures PyBullet
_LAST_DIGITS = 1e-14  # of a time that is looked for


class Partition(NamedTuple):
    equations: Equations
    anchor: Anchor


def free_solver(assembly: Assembly, tolerance: float = _TOLERANCE) -> ForwardSolver:
    """The `tolerance` is for the error in speed between the ends of a step, as a share of the greatest speed."""
    return ForwardSolver(ReducedPlant(assembly), assembly.start, assembly.inputs, tolerance)


class ReducedPlant:
    """A `Plant` whose coordinates are those of a branch: the exact drives', and then the free ones."""

    loops = 0

    def __init__(self, assembly: Assembly) -> None:
        self.mechanism, self._inputs, self.size = assembly.mechanism, assembly.inputs, len(assembly.coordinates)
        self._candidates, self._merits = candidates(self.mechanism)
        self._known = [*assembly.coordinates, *self._candidates]  # all that it may ever take as coordinates
        self._enter(assembly.branch.copy())
        self.driven = list(range(len(self._equations.exact)))
        self.repartition(self.state_of(assembly.start), assembly.start)

    def _enter(self, branch: Branch) -> None:
        self._equations = Equations(branch, self._inputs)

    @property
    def partition(self) -> Partition:
        return Partition(self._equations, self._equations.branch.anchor.copy())

    @partition.setter
    def partition(self, partition: Partition) -> None:
        self._equations = partition.equations
        self._equations.branch.anchor = partition.anchor.copy()

    def dynamics(self, states: Floats) -> Dynamics:
        branch, size, count = self._equations.branch, self.size, states.shape[2]
        columns = np.zeros((size, 3, count, 1 + size))
        columns[:, 0], columns[:, 1, :, 0] = states[0, ..., None], states[1]
        for coordinate in range(size):
            columns[coordinate, 1, :, 1 + coordinate] = 1
        columns /= branch.weights[:, None, None, None]
        angles, points = branch.follow(columns.reshape(size, 3, -1))
        if angles.shape[2] < count * (1 + size):
            raise Halt(limit_message(branch))
        dynamics = Dynamics(angles, points, np.empty((count, size, size)), np.empty((count, size)), np.empty((0, 0, 0)))
        self._equations.fill_inertia(dynamics)
        return dynamics

    def reactions(self, loaded: Loaded, loops: Floats, blank: bool) -> Vectors:
        return self._equations.reactions(loaded, blank)

    def state_of(self, motion: Motion) -> Floats:
        branch = self._equations.branch
        return np.asarray(
            branch.weights * np.transpose([motion.of(c)[:2, 0] for c in branch.plan.constraints.coordinates])
        )

    def nears_dead_center(self, dynamics: Dynamics) -> bool:
        angles, points = dynamics.angles[:, 1, -self.size :], dynamics.points[:, 1, -self.size :]
        return bool(max(np.abs(angles).max(), np.abs(points).max() / self.mechanism.size) > _SWITCH)

    def repartition(self, state: Floats, motion: Motion) -> bool:
        mechanism, exact, dynamics = self.mechanism, len(self.driven), self.dynamics(state[..., None])
        units = Motion(np.zeros(self.size), dynamics.angles[..., 1:], dynamics.points[..., 1:])
        every = [*self._equations.branch.plan.constraints.coordinates[:exact], *self._candidates]
        rates = np.array([units.of(c)[1] / mechanism.scale(c) for c in every])
        rates[exact:] *= self._merits[:, None]
        if not np.abs(rates[exact:, exact:]).max(initial=0) > _SWITCH:
            return False
        self._enter(branch_through(mechanism, [every[row] for row in pick(rates, exact)], motion))
        return True

    def check(self, inputs: Inputs, start: float, end: float, state_at: Callable[[float], Floats]) -> None:
        """Stop where a motor turns back at a limit position, from which the links would be let rebound."""
        branch, exact = self._equations.branch, self._equations.exact

        def speed(time: float, drive: int) -> float:
            return float(inputs.prescribed(drive, np.array([time]))[1, 0])

        for index, drive in enumerate(exact if branch.plan.loops else ()):
            if (early := speed(start, drive)) and early * speed(end, drive) <= 0:
                time = brentq(speed, start, end, (drive,), _LAST_DIGITS * end)
                beyond = state_at(time)[0] / branch.weights
                beyond[: len(exact)] = [inputs.prescribed(other, np.array([time]))[0, 0] for other in exact]
                beyond[index] += np.sign(early) * 10 * SINGULAR**2 / branch.weights[index]
                if not branch.walk(branch.anchor, beyond).arrived:
                    raise Halt(
                        f"limit position: '{self.mechanism.drives[drive].name}' just touches one at {time:.4g} s, "
                        "which can be passed only where motors prescribe all the motion. Shorten its travel a little"
                    )

    def stored(self, partition: Partition) -> list[Any]:
        coordinates = partition.equations.branch.plan.constraints.coordinates
        return [[self._known.index(coordinate) for coordinate in coordinates], list(partition.anchor.copy())]

    def restored(self, stored: list[Any]) -> Partition:
        coordinates, anchor = tuple(self._known[index] for index in stored[0]), Anchor(*stored[1]).copy()
        if coordinates != self._equations.branch.plan.constraints.coordinates:
            pose = Pose(anchor.points, anchor.angles)
            self._enter(Branch.near(make_plan(self.mechanism, coordinates, pose), pose, anchor.coordinates))
            return self.partition
        plan = self._equations.branch.plan
        return Partition(
            self._equations, Branch.near(plan, Pose(anchor.points, anchor.angles), anchor.coordinates).anchor
        )

    def close(self) -> None:
        """There is nothing to free."""
