"""Finds a train whose ratios disagree round a loop, so that none of its wheels can turn."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.precision import HALF_DIGITS
from linkwright.solvers.analytic.assembly.mobility import close, motions, sensitivities
from linkwright.solvers.analytic.constraints import Constraints


def refuse_locked_train(mechanism: Mechanism, driven: Sequence[Coordinate]) -> None:
    """Blame the last gear pair, belt or rack without which the mechanism, and all that is `driven`, could move."""
    constraints = Constraints(mechanism)
    pose = close(constraints, constraints.sketch())[0]

    def moves(trial: Mechanism) -> bool:
        if not motions(Constraints(trial), pose).size:
            return False
        return not driven or bool(np.linalg.norm(sensitivities(trial, pose, driven), axis=1).min() > HALF_DIGITS)

    if moves(mechanism):
        return
    for constraint in reversed(mechanism.transmissions):
        others = tuple(other for other in mechanism.constraints if other is not constraint)
        if not any(coordinate.lift for _, coordinate in constraint.terms) and moves(
            replace(mechanism, constraints=others)
        ):
            cause = "locks the train: its ratio disagrees with the one that other joints give the same wheels"
            remedy = "Remove it, free a wheel, or make the ratios round the loop agree in size and in sense"
            raise mechanism.blame(constraint.key, f"{cause}. {remedy}")
