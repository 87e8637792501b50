"""Which forces equilibrium cannot decide: those in a state of self-stress, from redundancy or a singular pose."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkwright.analytic.constraints import ANGLE, LINE, RIGID, Constraints, Pose
from linkwright.analytic.linear import null_space
from linkwright.model.mechanism import GROUND, Mechanism
from linkwright.model.motion import Forces, Motion

SINGULAR_POSE = 2e-3  # of the Jacobian's singular values: about 0.4° from a change point
_AT_LIMIT = 1e-4  # likewise, for a pose that counts as a limit position


class Undecided(NamedTuple):
    """One flag for each pin force, normal force and moment."""

    pins: NDArray[np.bool_]
    normals: NDArray[np.bool_]
    moments: NDArray[np.bool_]
    coordinates: NDArray[np.bool_]  # whose drives' efforts are undecided too

    def blank(self, forces: Forces, samples: int | slice = slice(None)) -> None:
        """Replace the undecided forces by NaN."""
        forces.pins[self.pins, samples] = complex(np.nan, np.nan)
        forces.normals[self.normals, samples] = forces.moments[self.moments, samples] = np.nan


def undecided(constraints: Constraints, pose: Pose, tolerance: float = 1e-7, driven: bool = False) -> Undecided:
    """The forces that take part in a self-stress of the links in this pose, with the drives if `driven`."""
    mechanism, rows = constraints.mechanism, constraints.rows[: None if driven else constraints.structural]
    jacobian = constraints.linearize(pose)[1][: len(rows)]
    stresses = null_space(jacobian[:, constraints.moving].T, tolerance)
    pins = np.zeros((len(mechanism.attachments), stresses.shape[1]), complex)
    normals, moments = np.zeros((2, len(mechanism.sliders), stresses.shape[1]))
    for row, stress, gradient in zip(rows, stresses, jacobian, strict=True):
        force = stress * complex(*gradient[2 * row["point"] :][:2])
        if row["kind"] == RIGID:
            pins[row["attachment"]] -= force
        elif row["coordinate"] < 0:
            (normals if row["kind"] == LINE else moments)[row["slider"]] = stress
        if row["kind"] != ANGLE and row["body"] != GROUND:
            pins[mechanism.attachments.index((row["body"], row["base"]))] += force
    for attachment, point in enumerate(mechanism.bodies[GROUND].points):
        pins[attachment] = [1, 1j] @ jacobian[:, 2 * point : 2 * point + 2].T @ stresses
    parts = pins, normals, moments, stresses[constraints.structural :]
    return Undecided(*(np.linalg.norm(part, axis=1) > 30 * tolerance for part in parts))


def blank_singular(mechanism: Mechanism, motion: Motion, samples: NDArray[np.int64]) -> None:
    """Replace by NaN the forces that have no value at these samples."""
    if motion.forces is not None and len(samples):
        constraints = Constraints(mechanism)
        for i in samples.tolist():
            pose = Pose(motion.points[:, 0, i], motion.angles[:, 0, i])
            undecided(constraints, pose, SINGULAR_POSE).blank(motion.forces, i)


def blank_at_limit(constraints: Constraints, motion: Motion, samples: NDArray[np.int64]) -> None:
    """Replace by NaN the forces that have no value at a limit position, where the drives have no leverage."""
    if motion.forces is not None and len(samples):
        drives = np.flatnonzero([drive.exact for drive in constraints.mechanism.drives])
        for i in samples.tolist():
            flags = undecided(constraints, Pose(motion.points[:, 0, i], motion.angles[:, 0, i]), _AT_LIMIT, driven=True)
            flags.blank(motion.forces, i)
            motion.forces.efforts[drives[flags.coordinates], i] = np.nan
