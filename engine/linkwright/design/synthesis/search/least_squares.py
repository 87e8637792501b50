"""Levenberg–Marquardt with a second-order correction, on many designs at once.

Limits, and the order of untimed targets, are quadratic penalties. A library's solver takes one start at a time, and
its overhead would be most of the search.
"""

import math
from dataclasses import dataclass

import numpy as np

from linkwright.design.synthesis.search.designs import Designs
from linkwright.design.synthesis.search.problem import Problem
from linkwright.numerics.compiled import Floats

_STEP = 1e-7  # of the forward differences
_FIRST_DAMPING = 1e-2  # times the squared weight, so that the first steps mend the limits and little else
_LEAST_DAMPING = 1e-15  # of the largest curvature, which keeps the normal equations regular
_EASING, _STIFFENING = 1 / 5, 4  # factors on the damping, after a step that gains and one that does not
_STALLED_DAMPING = 1e6
_SOLVED = 1e-26  # a sum of squares that is all rounding
_SETTLED = 1e-7  # a step that gains less than this share is the last
_OVER_TOLERANCE = 30.0  # the weight of the part of an error that is over its tolerance
_WITHIN_TOLERANCE = 0.99


@dataclass(frozen=True)
class Objective:
    """The sum of squared errors, and of the squared excesses times `weight`."""

    problem: Problem
    weight: float
    holds_tolerances: bool = False

    def rows(self, designs: Designs) -> tuple[Floats, Floats, Floats]:
        """Errors (..., targets, components); and, weighted, the excesses over the limits and over the order."""
        errors = self.problem.errors(designs)
        columns = list(errors.values())
        for key, error in errors.items() if self.holds_tolerances else ():
            over = np.linalg.norm(error, axis=-1, keepdims=True) - _WITHIN_TOLERANCE * self.problem.tolerances[key]
            columns.append(_OVER_TOLERANCE * np.maximum(over, 0))
        limits = np.concatenate(list(self.problem.excesses(designs).values()), axis=-1)
        order = disorder(designs) if self.problem.crank_turns is None else limits[..., :0]
        return np.concatenate(columns, axis=-1), self.weight * limits, self.weight * order

    def residuals(self, designs: Designs) -> tuple[Floats, Floats]:
        """All rows (designs, rows), and 1 for each that counts: an error, or a broken limit."""
        errors, limits, order = self.rows(designs)
        residuals = np.concatenate([errors.reshape(len(designs), -1), limits, order], axis=-1)
        return residuals, ((residuals > 0) | (np.arange(residuals.shape[1]) < errors[0].size)).astype(float)

    def cost(self, designs: Designs) -> Floats:
        return _sum_of_squares(*self.residuals(designs))

    def jacobian(self, designs: Designs) -> Floats:
        """(designs, rows, unknowns). A target's error depends on its own turn alone, so one step serves all turns."""
        count, known = designs.parameters.shape
        steps = _STEP * np.eye(known + 2, k=-1)[:, None, :]
        turns = designs.turns + steps[..., known : known + 1] * (np.arange(designs.turns.shape[1]) > 0)
        rows = self.rows(Designs(designs.loop, designs.parameters + steps[..., :known], turns, designs.branch))
        errors, limits, order = ((part[1:] - part[0]) / _STEP for part in rows)
        slopes = np.concatenate([errors.reshape(known + 1, count, -1), limits, order], axis=-1).transpose(1, 2, 0)
        if self.problem.crank_turns is not None:
            return slopes[..., :known]
        own = np.eye(self.problem.count)
        depends = np.concatenate([own.repeat(errors.shape[-1], axis=0), own[[-1] * limits.shape[-1]]])
        by_turn = slopes[:, : len(depends), known:] * depends[:, 1:]
        by_order = self.weight * np.sign(designs.turns[:, -1:, None]) * (own - np.eye(len(own), k=1))[:, 1:]
        return np.concatenate([slopes[..., :known], np.concatenate([by_turn, by_order], axis=1)], axis=2)


def disorder(designs: Designs) -> Floats:
    """(..., targets): positive where the crank would have to turn back, or to go beyond one turn."""
    ahead = designs.turns * np.sign(designs.turns[..., -1:])
    return -np.diff(ahead, axis=-1, append=math.tau)


def minimize(objective: Objective, designs: Designs, iterations: int) -> Designs:
    """The designs after at most so many steps downhill."""
    designs = designs[np.arange(len(designs))]
    damping, moving = np.full(len(designs), _FIRST_DAMPING * objective.weight**2), np.arange(len(designs))
    residuals, counted = objective.residuals(designs)
    for _ in range(iterations):
        trial = _step(objective, designs[moving], residuals[moving], counted[moving], damping[moving])
        new_residuals, new_counted = objective.residuals(trial)
        before, after = _sum_of_squares(residuals[moving], counted[moving]), _sum_of_squares(new_residuals, new_counted)
        better = after < before
        rows = moving[better]
        designs.parameters[rows], designs.turns[rows] = trial.parameters[better], trial.turns[better]
        residuals[rows], counted[rows] = new_residuals[better], new_counted[better]
        damping[moving] *= np.where(better, _EASING, _STIFFENING)
        settled = (before < _SOLVED) | (better & (after > before * (1 - _SETTLED)))
        moving = moving[~settled & (damping[moving] < _STALLED_DAMPING * objective.weight**2)]
        if not len(moving):
            break
    return designs


def _step(objective: Objective, designs: Designs, residuals: Floats, counted: Floats, damping: Floats) -> Designs:
    """A damped Gauss–Newton step, corrected for what its linear model missed, so that it follows a curved valley."""
    jacobian = objective.jacobian(designs) * counted[..., None]
    transposed = jacobian.transpose(0, 2, 1)
    normal = transposed @ jacobian
    diagonal = np.einsum("nii->ni", normal)
    diagonal += (damping + _LEAST_DAMPING * diagonal.max(axis=1))[:, None]
    step = np.asarray(-np.linalg.solve(normal, transposed @ residuals[..., None]), float)
    missed = (objective.residuals(_moved(designs, step))[0] - residuals)[..., None] - jacobian @ step
    return _moved(designs, step - np.linalg.solve(normal, transposed @ missed))


def _moved(designs: Designs, step: Floats) -> Designs:
    known, turns = designs.parameters.shape[1], designs.turns.copy()
    if step.shape[1] > known:
        turns[:, 1:] += step[:, known:, 0]
    return Designs(designs.loop, designs.parameters + step[:, :known, 0], turns, designs.branch)


def _sum_of_squares(residuals: Floats, counted: Floats) -> Floats:
    total: Floats = (counted * residuals**2).sum(axis=-1)
    return total
