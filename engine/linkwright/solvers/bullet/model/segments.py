"""A stretch of motion as Chebyshev series through rows of readings, and how much those series miss."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray

from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import TINY

_INSET = 1e-6  # of a span: keeps a node at its end clear of a jump there
_MOST_TERMS = 16


def _terms(shares: Floats, count: int) -> Floats:
    """The first Chebyshev polynomials on [0, 1], shape (share, count)."""
    terms: Floats = np.cos(np.arccos(np.minimum(np.maximum(2 * shares - 1, -1), 1))[:, None] * np.arange(count))
    return terms


_INTEGRAL = chebyshev.chebint(np.eye(_MOST_TERMS), lbnd=-1, scl=0.5)  # a series -> that of its integral from 0


class Nodes:
    """Where in a span the readings are taken, as `shares` of it."""

    def __init__(self, roots: Floats) -> None:
        self.shares, count = (np.sort(roots) + 1) / 2, len(roots)
        self.fit = np.linalg.inv(_terms(self.shares, count))  # readings -> series
        self.integral = _terms(self.shares, count + 1) @ _INTEGRAL[: count + 1, :count] @ self.fit  # up to each node
        self.few = np.arange(count - 1, -1, -2)  # every other node; `spread` interpolates from those to all
        terms = _terms(self.shares, len(self.few))
        self.spread = terms @ np.linalg.inv(terms[self.few])

    @classmethod
    def gauss(cls, count: int) -> "Nodes":
        """Clear of both ends, either of which may be a singular pose."""
        return cls(legendre.leggauss(count)[0])

    @classmethod
    def lobatto(cls, count: int) -> "Nodes":
        """With both ends, so that no jump hides beside one."""
        return cls(np.cos(np.linspace(0, np.pi, count)) * (1 - _INSET))

    @classmethod
    def radau(cls, count: int) -> "Nodes":
        """Collocation at these is the Radau IIA method, which is stable however stiff the motion is."""
        return cls(np.asarray(legendre.legroots([0] * (count - 1) + [-1, 1]).real))


def truncation(series: Floats) -> Floats:
    """For each column, the size of the first terms that are left out, going by how fast the last ones fall."""
    sizes, pair = np.abs(series), 2 if len(series) > 5 else 1
    last, before = sizes[-pair:].sum(axis=0), sizes[-2 * pair : -pair].sum(axis=0)
    missed: Floats = last * last / np.maximum(np.maximum(before, last), TINY)
    return missed


class Segment(NamedTuple):
    """Readings from `start` to `end`, as series in (time - start) / span."""

    start: float
    end: float
    span: float
    series: Floats  # (term, column)
    work: Floats  # done before the start
    rough: NDArray[np.bool_]  # columns that the series do not follow closely enough

    def rows(self, times: Floats) -> Floats:
        return _terms((times - self.start) / self.span, len(self.series)) @ self.series

    def work_at(self, times: Floats) -> Floats:
        count = len(self.series)
        integral = _INTEGRAL[: count + 1, :count] @ self.series[:, -3:]
        return self.work + self.span * (_terms((times - self.start) / self.span, count + 1) @ integral)

    def at(self, time: float) -> tuple[Floats, Floats]:
        """One row, and the work done by then."""
        count = len(self.series)
        if count == 1:
            return self.series[0].copy(), self.work
        x = 2 * (time - self.start) / self.span - 1
        terms = [1.0, x]
        for _ in range(count - 1):
            terms.append(2 * x * terms[-1] - terms[-2])
        integral = np.dot(terms, _INTEGRAL[: count + 1, :count]).dot(self.series[:, -3:])
        return np.dot(terms[:-1], self.series), self.work + self.span * integral
