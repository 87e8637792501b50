"""Transmission angles: how well each dyad passes force on."""

import numpy as np

from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.solvers.analytic.kinematics import steps
from linkwright.solvers.analytic.kinematics.plan import Plan


def transmission_angles(plan: Plan, motion: Motion, designs: Mechanism | None = None) -> dict[str, Floats]:
    """The angle, from 0 to π, at each pin where a dyad closes. At π/2 force passes best.

    It lies between the dyad's two links, or between its link and the normal to its slider's line.
    """
    names, places, angles = plan.constraints.mechanism.points, motion.points[:, 0], {}
    for step, (_, direction) in zip(plan.steps, plan.vectors(designs), strict=True):
        if step["kind"] == steps.MEET_CIRCLES and max(step["first"], step["second"]) < len(names):
            other = places[step["target"]] - places[step["second"]]
        elif step["kind"] == steps.MEET_CIRCLE_LINE and step["first"] < len(names):
            other = 1j * direction * np.exp(1j * motion.angles[step["second_body"], 0])
        else:
            continue
        angles[names[step["target"]]] = np.abs(
            np.angle((places[step["target"]] - places[step["first"]]) * other.conj())
        )
    return angles
