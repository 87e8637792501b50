"""Small linear systems: solving them in kernels, and finding their structure beforehand."""

import numpy as np
from numpy.typing import NDArray

from linkwright.numerics.compiled import Floats, Indices, stage
from linkwright.numerics.precision import HALF_DIGITS


@stage
def eliminate(system: Floats, size: int) -> tuple[float, float]:
    """Solve the first `size` rows of [A | b] in place, leaving x where b was.

    Returns the determinant and the smallest pivot. An unknown whose pivot vanishes is set to zero.
    """
    determinant, smallest = 1.0, np.inf
    for k in range(size):
        best = k
        for row in range(k + 1, size):
            if abs(system[row, k]) > abs(system[best, k]):
                best = row
        if best != k:
            determinant = -determinant
            for column in range(k, size + 1):
                system[k, column], system[best, column] = system[best, column], system[k, column]
        pivot = system[k, k]
        determinant *= pivot
        smallest = min(smallest, abs(pivot))
        system[k, k] = 1 / pivot if pivot else 0.0
        for row in range(k + 1, size):
            if system[row, k]:
                factor = system[row, k] * system[k, k]
                for column in range(k + 1, size + 1):
                    system[row, column] -= factor * system[k, column]
    for k in range(size - 1, -1, -1):
        rest = system[k, size]
        for column in range(k + 1, size):
            rest -= system[k, column] * system[column, size]
        system[k, size] = rest * system[k, k]
    return determinant, smallest


@stage
def eliminate_each(systems: Floats, size: int, count: int, pivots: Floats, spare: Floats) -> None:
    """As `eliminate`, for `count` systems along the last axis. Each one's smallest pivot is folded into `pivots`.

    Rows are exchanged by selection, not by branching, so that the systems share vector instructions.
    """
    for k in range(size):
        for row in range(k + 1, size):
            for i in range(count):
                spare[i] = abs(systems[row, k, i]) - abs(systems[k, k, i])
            for column in range(k, size + 1):
                upper, lower = systems[k, column], systems[row, column]
                for i in range(count):
                    upper[i], lower[i] = (lower[i], upper[i]) if spare[i] > 0 else (upper[i], lower[i])
        diagonal = systems[k, k]
        for i in range(count):
            pivots[i] = min(pivots[i], abs(diagonal[i]))
            diagonal[i] = 1 / diagonal[i] if diagonal[i] else 0.0
        for column in range(k + 1, size + 1):
            upper = systems[k, column]
            for i in range(count):
                upper[i] *= diagonal[i]
            for row in range(size):
                target, factor = systems[row, column], systems[row, k]
                for i in range(0 if row == k else count):
                    target[i] -= factor[i] * upper[i]


def null_space(matrix: Floats, tolerance: float = HALF_DIGITS) -> Floats:
    """Orthonormal columns that span the vectors which `matrix` sends to zero."""
    _, values, vectors = np.linalg.svd(matrix)
    basis: Floats = vectors[np.count_nonzero(values > tolerance) :].T
    return basis


def independent_rows(matrix: Floats) -> Indices:
    """As many rows as there are columns, chosen to be as independent as they can."""
    if len(matrix) <= matrix.shape[1]:
        return np.arange(len(matrix))
    from scipy.linalg import qr

    return np.sort(qr(matrix.T, mode="r", pivoting=True)[-1][: matrix.shape[1]]).astype(np.int64)


def _matching(pattern: NDArray[np.bool_]) -> Indices | None:
    """A column of its own for each row, by augmenting paths. Importing SciPy's would add a quarter to a short run."""
    column_of, row_of = np.full((2, len(pattern)), -1)
    for start in range(len(pattern)):
        rows, reached_from, free = [start], dict[int, int](), -1
        for row in rows:
            new = [column for column in np.flatnonzero(pattern[row]).tolist() if column not in reached_from]
            reached_from |= dict.fromkeys(new, row)
            if (free := next((column for column in new if row_of[column] < 0), -1)) >= 0:
                break
            rows += row_of[new].tolist()
        if free < 0:
            return None
        while free >= 0:
            row = row_of[free] = reached_from[free]
            column_of[row], free = free, column_of[row]
    return np.asarray(column_of, np.int64)


def triangular_blocks(pattern: NDArray[np.bool_]) -> list[tuple[Indices, Indices]]:
    """Split a square system into the smallest (rows, columns) blocks that can be solved one after another.

    This is the Dulmage–Mendelsohn decomposition: rows that need each other's unknowns form a block.
    """
    if (columns := _matching(pattern)) is None:
        return [(np.arange(len(pattern)), np.arange(len(pattern)))]
    needs = pattern[:, columns]
    for between in range(len(needs)):  # Warshall's transitive closure
        needs[needs[:, between]] |= needs[between]
    together = needs & needs.T
    firsts = np.flatnonzero(~np.tril(together, -1).any(axis=1))
    order = firsts[np.argsort(needs[firsts].sum(axis=1), kind="stable")]
    return [(np.flatnonzero(together[row]), columns[together[row]]) for row in order]
