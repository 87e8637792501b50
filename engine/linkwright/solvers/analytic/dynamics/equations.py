"""A mechanism's equations of motion in one set of coordinates."""

import numpy as np

from linkwright.mechanism.forces.laws import FRICTION_LOCKS
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.loading import LOST, Exerted, loading_of
from linkwright.mechanism.motion import INDETERMINATE, Forces, Motion
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.solvers.analytic.constraints import Pose, State
from linkwright.solvers.analytic.dynamics import inverse
from linkwright.solvers.analytic.dynamics.determinacy import SINGULAR_POSE, blank_singular, undecided
from linkwright.solvers.analytic.dynamics.equilibrium import LANES, structure_of
from linkwright.solvers.analytic.dynamics.inertia import inertia, reactions_to
from linkwright.solvers.analytic.dynamics.inverse import Problem, Samples, Solution
from linkwright.solvers.analytic.kinematics.branch import Branch
from linkwright.solvers.forward.plant import Dynamics, Loaded, inertia_unit


class Equations:
    """The inertia and the forces on one branch."""

    def __init__(self, branch: Branch, inputs: Inputs) -> None:
        constraints = branch.plan.constraints
        self.branch, self.mechanism = branch, constraints.mechanism
        mechanism, pose = self.mechanism, Pose(branch.anchor.points, branch.anchor.angles)
        self.exact = [index for index, drive in enumerate(mechanism.drives) if drive.exact]
        self.redundant = undecided(constraints, pose) if len(constraints.keys) > constraints.moving.sum() else None
        self._structure = structure_of(constraints, pose)
        self._state = State.empty(constraints.origin + 1, len(mechanism.bodies), 0, LANES, mechanism.lifts.pieces)
        self.use(inputs)
        self._refuse_undecided_friction()

    def use(self, inputs: Inputs) -> None:
        self.loading = loading_of(self.mechanism, inputs, np.zeros(len(self.mechanism.drives)))
        frictional = self.loading.frictional
        self._problem = Problem(
            *self._structure,
            self._state,
            Exerted.empty(self.mechanism),
            np.array(self.exact, dtype=np.int64),
            np.zeros(frictional),
            np.zeros((frictional + 1, frictional), complex),
        )
        self._newton = np.zeros((frictional, frictional + 1))

    def _refuse_undecided_friction(self) -> None:
        for element in self.mechanism.elements:
            if element.static and self.redundant is not None and self.redundant[element.contact]:
                cause = "needs the joint's force, which redundant links leave indeterminate"
                raise self.mechanism.blame(f"{element.key}.friction", f"{cause}. Remove such a link, or use `damping`")

    def with_units(self, branch: Branch, coordinates: Floats) -> tuple[Floats, Vectors]:
        """Kinematics at each sample, each followed by the motion for a unit rate of every coordinate."""
        count, _, samples = coordinates.shape
        columns = np.zeros((count, 3, samples, 1 + count))
        columns[..., 0] = coordinates
        columns[:, 0, :, 1:] = coordinates[:, 0, :, None]
        columns[:, 1, :, 1:] = np.eye(count)[:, None, :]
        return branch.follow(columns.reshape(count, 3, -1))

    def solve(self, samples: Samples, coordinates: Floats, loaded: bool = True) -> tuple[Solution, str | None]:
        """The solution for as many samples as have one, and why the next has none."""
        mechanism, count = self.mechanism, len(samples.time)
        solution = Solution(
            np.empty((mechanism.reaction_count, count), complex),
            np.empty((len(mechanism.elements), count)),
            np.empty((3, count)),
            np.empty(count),
        )
        speeds = np.ascontiguousarray(coordinates[: len(self.exact), 1])
        loading = self.loading if loaded and (samples.units or len(self.loading.elements)) else None
        room = True if samples.units else None, self._newton if loading and loading.frictional else None
        solved = inverse.solve(self._problem, samples, speeds, solution, loading, *room)
        if solved < count:
            solution = Solution(*(part[..., :solved] for part in solution))  # type: ignore[arg-type]
        return solution, FRICTION_LOCKS if solved < count else None

    def fill_inertia(self, dynamics: Dynamics) -> None:
        inertia(self._structure[0], 1 / inertia_unit(self.mechanism), dynamics)

    def reactions(self, loaded: Loaded, blank: bool) -> Vectors:
        """The joints' reactions to a motion and its loads. With `blank`, the indeterminate ones are NaN."""
        count, problem = loaded.angles.shape[2], self._problem
        reactions, pivots = np.empty((self.mechanism.reaction_count, count), complex), np.empty(count)
        reactions_to(problem.structure, problem.balance, problem.state, problem.applied, loaded, reactions, pivots)
        if blank:
            self.blank(Motion(pivots, loaded.angles, loaded.points, Forces(reactions, pivots, pivots, pivots)), pivots)
        return reactions

    def motion(self, time: Floats, angles: Floats, points: Vectors, solution: Solution, work: Floats) -> Motion:
        """The motion with its forces, of which the indeterminate ones are NaN."""
        motion = Motion(time, angles, points, Forces(solution.reactions, solution.efforts, solution.power[LOST], work))
        self.blank(motion, solution.pivots)
        return motion

    def blank(self, motion: Motion, pivots: Floats | None = None) -> None:
        """Replace the indeterminate forces by NaN, in any solver's motion."""
        if pivots is None:
            kinematics = np.ascontiguousarray(motion.angles), np.ascontiguousarray(motion.points)
            samples = Samples(np.ascontiguousarray(motion.time), *kinematics, 0)
            pivots = self.solve(samples, np.zeros((len(self.exact), 2, len(motion))), loaded=False)[0].pivots
        if self.redundant is not None and motion.forces is not None:
            motion.forces.reactions[self.redundant] = INDETERMINATE
        blank_singular(self.mechanism, motion, np.flatnonzero(pivots < 30 * SINGULAR_POSE))
