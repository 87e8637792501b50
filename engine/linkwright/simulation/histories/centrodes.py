"""Instant centers of rotation."""

import numpy as np

from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Vectors


def centrodes(mechanism: Mechanism, motion: Motion, noise: float) -> list[tuple[Vectors, Vectors]]:
    """Each link's instant center in world axes (the fixed centrode) and in its own frame (the moving one).

    A rate below `noise` times the mechanism's fastest counts as zero. A link that translates has its center at
    infinity. One that is at rest for an instant takes it from its accelerations, and one that stays at rest has NaN.
    """
    fastest = np.maximum(
        np.abs(motion.angles[:, 1:]).max(axis=0), np.abs(motion.points[:, 1:]).max(axis=0) / mechanism.size
    )
    least = noise * np.maximum(fastest, [np.sqrt(fastest[1]), fastest[0] ** 2])
    curves = []
    for index, body in enumerate(mechanism.bodies[1:], start=1):
        pivot = next((point for point in body.points if point in mechanism.bodies[GROUND].points), None)
        point = next(iter(body.points)) if pivot is None else pivot
        arm = np.zeros(len(motion), complex)
        if pivot is None:
            arm[:] = complex(np.nan, np.nan)
            for order in (2, 1):
                spin, velocity = motion.angles[index, order], motion.points[point, order]
                turning = np.abs(spin) > least[order - 1]
                arm[np.abs(velocity) > least[order - 1] * mechanism.size] = complex(np.inf, np.inf)
                arm[turning] = 1j * velocity[turning] / spin[turning]
        finite, local = np.isfinite(arm), arm.copy()
        local[finite] = body.points[point] + arm[finite] * np.exp(-1j * motion.angles[index, 0, finite])
        curves.append((motion.points[point, 0] + arm, local))
    return curves
