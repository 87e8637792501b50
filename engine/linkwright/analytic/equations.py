"""A mechanism's equations of motion in one set of coordinates."""

import numpy as np

from linkwright.analytic import dynamics
from linkwright.analytic.branch import Branch
from linkwright.analytic.constraints import Constraints, Pose, State
from linkwright.analytic.determinacy import SINGULAR_POSE, blank_singular, undecided
from linkwright.analytic.dynamics import Problem, Samples, Solution
from linkwright.analytic.equilibrium import LANES, structure_of
from linkwright.compiled import Floats, Vectors
from linkwright.model.inputs import Inputs
from linkwright.model.loading import LOST, Exerted, loading_of
from linkwright.model.motion import Forces, Motion
from linkwright.model.saturation import limited
from linkwright.model.scenario import blame

FAILURES = {
    dynamics.MASSLESS: "a freedom has no mass to decide its motion. Give the links mass, or prescribe the motion",
    dynamics.LOCKED: "friction locks the mechanism. Lower the friction, or improve the transmission angle",
}


class Equations:
    """Forces, and the accelerations of the free coordinates, on one branch."""

    def __init__(self, branch: Branch, inputs: Inputs) -> None:
        constraints = branch.plan.constraints
        self.branch, self.mechanism = branch, constraints.mechanism
        mechanism, pose = self.mechanism, Pose(branch.anchor.points, branch.anchor.angles)
        self.exact = [index for index, drive in enumerate(mechanism.drives) if drive.exact]
        self.free = len(constraints.coordinates) - len(self.exact)
        self.redundant = undecided(constraints, pose) if len(constraints.rows) > constraints.moving.sum() else None
        self._structure = structure_of(constraints, pose)
        drives = Constraints(mechanism, [drive.coordinate for drive in mechanism.drives])
        self._drive_rows = drives.rows[drives.structural :]
        self._drive_rows["attachment"] = np.arange(len(mechanism.drives))
        self._state = State.empty(constraints.origin + 1, len(mechanism.bodies), 0, LANES)
        self.use(inputs, np.zeros(len(mechanism.drives)))
        self._refuse_undecided_friction()

    def use(self, inputs: Inputs, saturated: Floats) -> None:
        """Set the inputs, and which limited drives are held at their limits."""
        self.loading = loading_of(self.mechanism, inputs, saturated)
        self.following = [index for index in limited(self.mechanism) if not saturated[index]]
        size, rubbing = self.free + len(self.following), self.loading.rubbing
        self._problem = Problem(
            *self._structure,
            self._state,
            Exerted.empty(self.mechanism),
            np.array(self.exact, dtype=np.int64),
            self._drive_rows[self.following],
            np.zeros(rubbing),
            np.zeros((rubbing + 1, rubbing), complex),
        )
        self._reduced, self._newton = np.zeros((size, size + 1)), np.zeros((rubbing, rubbing + 1))

    def _refuse_undecided_friction(self) -> None:
        mechanism, flags = self.mechanism, self.redundant
        if flags is not None:
            keys = [
                f"sliders.{s.name}"
                for s, flag in zip(mechanism.sliders, flags.normals, strict=True)
                if s.friction and flag
            ]
            for bearing in mechanism.bearings:
                if bearing.friction_radius and flags.pins[mechanism.attachments.index((bearing.loaded, bearing.point))]:
                    keys.append(f"joints.{mechanism.points[bearing.point]}")
            for key in keys:
                cause = "needs the joint's force, which redundant links leave indeterminate"
                raise blame(mechanism.scenario, f"{key}.friction", f"{cause}. Remove such a link, or use `damping`")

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
        sliders = len(mechanism.sliders)
        solution = Solution(
            np.empty((self.free, count)),
            np.empty((len(mechanism.attachments), count), complex),
            np.empty((sliders, count)),
            np.empty((sliders, count)),
            np.empty((len(mechanism.drives), count)),
            np.empty((len(mechanism.loads), count), complex),
            np.empty((3, count)),
            np.empty(count),
        )
        speeds = np.ascontiguousarray(coordinates[: len(self.exact), 1])
        loading = self.loading if loaded and (samples.units or len(self.loading.elements)) else None
        room = self._reduced if samples.units else None, self._newton if loading and loading.rubbing else None
        solved, status = dynamics.solve(self._problem, samples, speeds, solution, loading, *room)
        if solved < count:
            solution = Solution(*(part[..., :solved] for part in solution))  # type: ignore[arg-type]
        return solution, FAILURES.get(status)

    def motion(self, time: Floats, angles: Floats, points: Vectors, solution: Solution, work: Floats) -> Motion:
        """The motion with its forces, of which the indeterminate ones are NaN."""
        reactions = solution.pins, solution.normals, solution.moments, solution.efforts
        motion = Motion(time, angles, points, Forces(*reactions, solution.loads, solution.power[LOST], work))
        self.blank(motion, solution.pivots)
        return motion

    def blank(self, motion: Motion, pivots: Floats | None = None) -> None:
        """Replace the indeterminate forces by NaN, in any solver's motion."""
        if pivots is None:
            kinematics = np.ascontiguousarray(motion.angles), np.ascontiguousarray(motion.points)
            samples = Samples(np.ascontiguousarray(motion.time), *kinematics, np.empty((0, 0)), 0)
            pivots = self.solve(samples, np.zeros((len(self.exact), 2, len(motion))), loaded=False)[0].pivots
        if self.redundant is not None and motion.forces is not None:
            self.redundant.blank(motion.forces)
        blank_singular(self.mechanism, motion, np.flatnonzero(pivots < 30 * SINGULAR_POSE))
