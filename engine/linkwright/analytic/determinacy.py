"""Which forces equilibrium cannot decide: those in a state of self-stress, from redundancy or a singular pose."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkwright.analytic.constraints import ANGLE, LINE, RIGID, Constraints, Pose
from linkwright.analytic.linear import null_space
from linkwright.model.mechanism import GROUND, Mechanism
from linkwright.model.motion import Forces, Motion

SINGULAR_POSE = 2e-3  # of the Jacobian's singular values: about 0.4° from a change point


class Undecided(NamedTuple):
    """One flag for each pin force, normal force and moment."""

    pins: NDArray[np.bool_]
    normals: NDArray[np.bool_]
    moments: NDArray[np.bool_]

    def blank(self, forces: Forces, samples: int | slice = slice(None)) -> None:
        """Replace the undecided forces by NaN."""
        forces.pins[self.pins, samples] = complex(np.nan, np.nan)
        forces.normals[self.normals, samples] = forces.moments[self.moments, samples] = np.nan


def undecided(constraints: Constraints, pose: Pose, tolerance: float = 1e-7) -> Undecided:
    """The forces that take part in a self-stress of the links in this pose."""
    mechanism, rows = constraints.mechanism, constraints.rows[: constraints.structural]
    jacobian = constraints.linearize(pose)[1][: len(rows)]
    stresses = null_space(jacobian[:, constraints.moving].T, tolerance)
    pins = np.zeros((len(mechanism.attachments), stresses.shape[1]), complex)
    normals, moments = np.zeros((2, len(mechanism.sliders), stresses.shape[1]))
    for row, stress, gradient in zip(rows, stresses, jacobian, strict=True):
        force = stress * complex(*gradient[2 * row["point"] :][:2])
        if row["kind"] == RIGID:
            pins[row["attachment"]] -= force
        else:
            (normals if row["kind"] == LINE else moments)[row["slider"]] = stress
        if row["kind"] != ANGLE and row["body"] != GROUND:
            pins[mechanism.attachments.index((row["body"], row["base"]))] += force
    for attachment, point in enumerate(mechanism.bodies[GROUND].points):
        pins[attachment] = [1, 1j] @ jacobian[:, 2 * point : 2 * point + 2].T @ stresses
    return Undecided(*(np.linalg.norm(part, axis=1) > 30 * tolerance for part in (pins, normals, moments)))


def blank_singular(mechanism: Mechanism, motion: Motion, samples: NDArray[np.int64]) -> None:
    """Replace by NaN the forces that have no value at these samples."""
    if motion.forces is not None and len(samples):
        constraints = Constraints(mechanism)
        for i in samples.tolist():
            pose = Pose(motion.points[:, 0, i], motion.angles[:, 0, i])
            undecided(constraints, pose, SINGULAR_POSE).blank(motion.forces, i)
