"""How well measurements decide the values that were fitted to them, by the linearised least-squares problem."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.sparse.csgraph import connected_components

from linkwright.numerics.compiled import Floats

_NO_EFFECT = 1e-5  # RMS tolerances over a key's whole range: the solvers' noise, divided by the step of a difference
_SINGULAR = 1e-5  # of the largest singular value, with columns of unit length: the accuracy of the differences
_INVOLVED = 1e-4  # the square of a key's part in a direction that changes nothing


class Uncertainty(NamedTuple):
    errors: Floats  # standard errors; infinite for a key that is not decided
    correlations: Floats  # (key, key); zero for such a key
    inseparable: list[list[int]]  # keys that make up for each other exactly; or one alone that changes nothing
    surplus: list[int]  # how many of each such set must be known for the rest to follow


def uncertainty(jacobian: Floats, residuals: Floats, columns: Sequence[slice], others: int = 0) -> Uncertainty:
    """`jacobian` is (row, key), and NaN marks a row that is not compared. `others` counts the fitted offsets.

    The covariance is the sandwich J⁺ Σ J⁺ᵀ. Σ takes each column's residuals as a first-order autoregression with a
    variance of its own, since a fault in the model leaves neighbouring rows wrong together.
    """
    used = np.isfinite(residuals) & np.isfinite(jacobian).all(axis=1)
    jacobian = np.where(used[:, None], jacobian, 0.0)
    lengths = np.linalg.norm(jacobian, axis=0)
    lengths[lengths < _NO_EFFECT * np.sqrt(used.sum())] = np.inf
    left, singular, right = np.linalg.svd(jacobian / lengths, full_matrices=False)
    rank = int((singular > _SINGULAR * singular[0]).sum())
    inverse = (right[:rank].T / singular[:rank]) @ left[:, :rank].T / lengths[:, None]
    covariance = np.zeros((len(lengths),) * 2)
    for rows in columns:
        if used[rows].any():
            covariance += _propagated(inverse[:, rows][:, used[rows]], residuals[rows][used[rows]])
    freedoms = used.sum() - rank - others
    null = np.eye(len(lengths)) - right[:rank].T @ right[:rank]
    undecided = np.diag(null) > _INVOLVED
    sizes = np.where(undecided, np.inf, np.sqrt(np.diag(covariance)))
    errors = sizes * np.sqrt(used.sum() / freedoms) if freedoms > 0 else np.full(len(sizes), np.inf)
    sizes[sizes == 0] = np.inf
    labels = connected_components(np.abs(null) > _INVOLVED, directed=False)[1]
    groups = [np.flatnonzero(undecided & (labels == label)).tolist() for label in np.unique(labels[undecided])]
    surplus = [max(round(np.diag(null)[group].sum()), 1) for group in groups]
    return Uncertainty(errors, covariance / np.outer(sizes, sizes), groups, surplus)


def _propagated(inverse: Floats, residuals: Floats) -> Floats:
    """A Σ Aᵀ for one column's rows, where Σ holds σ² ρ^|i − j|."""
    square = residuals @ residuals
    rho = max(float(residuals[1:] @ residuals[:-1] / square), 0.0) if square else 0.0
    past = np.asarray(lfilter([1.0], [1.0, -rho], inverse, axis=1)) @ inverse.T
    return np.asarray(square / len(residuals) * (past + past.T - inverse @ inverse.T))
