"""Equilibrium at rest: what each of a branch's coordinates must be held with, by virtual work, and the reactions."""

import math
from dataclasses import replace

import numpy as np

from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.drives.laws import Uniform
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.parts import Element
from linkwright.numerics.compiled import Floats
from linkwright.solvers.analytic.constraints import Constraints
from linkwright.solvers.analytic.dynamics.equations import Equations
from linkwright.solvers.analytic.dynamics.inverse import Samples
from linkwright.solvers.analytic.kinematics.branch import Branch


class _Clamp(Drive):
    """A drive that no table stands for. It keeps a coordinate still."""

    def __init__(self, index: int, coordinate: Coordinate) -> None:
        self.name = self.key = self.path = ""
        self.index, self.coordinate, self.law, self.limit = index, coordinate, Uniform(0.0), math.inf
        self.element = Element("", coordinate)


class AnalyticStatics:
    """A `StaticSolver` for a mechanism without drives, which clamps the coordinates of `branch`."""

    def __init__(self, mechanism: Mechanism, branch: Branch) -> None:
        coordinates = branch.plan.constraints.coordinates
        clamps = [_Clamp(*pair) for pair in enumerate(coordinates)]
        elements = (*(clamp.element for clamp in clamps), *mechanism.elements)
        clamped = replace(mechanism, parts=(*clamps, *mechanism.parts), elements=elements)
        self._count, self._inputs = len(clamps), Inputs.of(clamped, (0.0,) * len(clamps))
        plan = replace(branch.plan, constraints=Constraints(clamped, coordinates))
        self._equations = Equations(Branch(plan, branch.anchor.copy()), self._inputs)
        self._to_force = 1 / (branch.weights * mechanism.size)

    def hold(self, pose: Motion, efforts: tuple[float | None, ...]) -> tuple[Floats, Motion]:
        count, equations, now = self._count, self._equations, np.zeros(1)
        equations.use(replace(self._inputs, efforts=(0.0,) * count + efforts))
        samples = Samples(now, pose.angles, pose.points, count)
        solution = equations.solve(samples, np.zeros((count, 3, 1)))[0]
        held, solution = solution.efforts[:count, 0], solution._replace(efforts=solution.efforts[count:])
        still = equations.motion(now, pose.angles[..., :1], pose.points[..., :1], solution, np.zeros((3, 1)))
        return held * self._to_force, still

    def close(self) -> None:
        """There is nothing to free."""
