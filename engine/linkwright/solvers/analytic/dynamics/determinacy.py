"""Which forces equilibrium cannot decide: those in a state of self-stress, from redundancy or a singular pose."""

import numpy as np
from numpy.typing import NDArray

from linkwright.mechanism.coordinates import ANGLE, GROUND
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import INDETERMINATE, Motion
from linkwright.numerics.linear import null_space
from linkwright.numerics.precision import HALF_DIGITS
from linkwright.solvers.analytic.constraints import RIGID, Constraints, Pose

SINGULAR_POSE = 2e-3  # of the Jacobian's singular values: about 0.4° from a change point
_AT_LIMIT = 1e-4  # likewise, for a pose that counts as a limit position


def undecided(
    constraints: Constraints, pose: Pose, tolerance: float = HALF_DIGITS, driven: bool = False
) -> NDArray[np.bool_]:
    """Which reactions take part in a self-stress of the links in this pose. If `driven`, the coordinates are held too,
    and a flag for each of their efforts follows."""
    mechanism, jacobian = (
        constraints.mechanism,
        constraints.linearize(pose)[1][: None if driven else constraints.structural],
    )
    stresses = null_space(jacobian[:, constraints.moving].T, tolerance)
    reactions = np.zeros((mechanism.reaction_count, stresses.shape[1]), complex)
    for term in constraints.terms[constraints.terms["row"] < len(jacobian)]:
        stress = stresses[term["row"]]
        force = stress * complex(*jacobian[term["row"], 2 * term["point"] :][:2])
        if term["reaction"] >= 0:
            reactions[term["reaction"]] = reactions[term["reaction"]] - force if term["kind"] == RIGID else stress
        if term["kind"] != ANGLE and term["body"] != GROUND:
            reactions[mechanism.attachments.index((term["body"], term["base"]))] += force
    for attachment, point in enumerate(mechanism.bodies[GROUND].points):
        reactions[attachment] = [1, 1j] @ jacobian[:, 2 * point : 2 * point + 2].T @ stresses
    flags: NDArray[np.bool_] = (
        np.linalg.norm(np.vstack([reactions, stresses[constraints.structural :]]), axis=1) > 30 * tolerance
    )
    for transfer in mechanism.transfers:
        flags[transfer.target] |= flags[transfer.source]
    return flags


def blank_singular(mechanism: Mechanism, motion: Motion, samples: NDArray[np.int64]) -> None:
    """Replace by NaN the forces that have no value at these samples."""
    if motion.forces is not None and len(samples):
        constraints = Constraints(mechanism)
        for i in samples.tolist():
            pose = Pose(motion.points[:, 0, i], motion.angles[:, 0, i])
            motion.forces.reactions[undecided(constraints, pose, SINGULAR_POSE), i] = INDETERMINATE


def blank_at_limit(constraints: Constraints, motion: Motion, samples: NDArray[np.int64]) -> None:
    """Replace by NaN the forces that have no value at a limit position, where the drives have no leverage."""
    if motion.forces is not None and len(samples):
        drives = np.flatnonzero([drive.exact for drive in constraints.mechanism.drives])
        for i in samples.tolist():
            flags = undecided(constraints, Pose(motion.points[:, 0, i], motion.angles[:, 0, i]), _AT_LIMIT, driven=True)
            reactions, efforts = np.split(flags, [len(motion.forces.reactions)])
            motion.forces.reactions[reactions, i], motion.forces.efforts[drives[efforts], i] = INDETERMINATE, np.nan
