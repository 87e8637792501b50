"""The Roberts–Chebyshev theorem: three four-bars trace each coupler curve."""

import numpy as np

from linkwright.design.synthesis.search.designs import Designs, rotations
from linkwright.design.synthesis.search.loops import TINY, FourBar
from linkwright.design.synthesis.search.problem import Problem
from linkwright.numerics.compiled import Floats, Vectors

_SUBSTEPS = 8  # between two targets, so that a link's turn can be followed without losing a whole one


def cognates(problem: Problem, designs: Designs) -> Designs:
    """The cognates that could serve the task, whether or not they hold its limits.

    The first one's crank turns with the original's crank, so it keeps a path's timing. The second one's turns with
    the original's coupler. Neither keeps the angles of coupler or rocker.
    """
    if not isinstance(problem.loop, FourBar) or problem.path is None or problem.outputs:
        return designs[:0]
    steps = np.diff(designs.turns, axis=-1).repeat(_SUBSTEPS, axis=-1) / _SUBSTEPS
    a, b, p = designs.points(np.pad(steps.cumsum(axis=-1), ((0, 0), (1, 0))))
    coupler_turns = np.unwrap(np.angle(rotations(b - a)))[:, ::_SUBSTEPS]
    o2, a, b, o4, p = designs.pivot, a[:, 0], b[:, 0], designs.rocker_pivot, p[:, 0]
    ratio = (p - a) / (b - a + TINY)
    o3, crank = o2 + ratio * (o4 - o2), ratio * (a - o2)
    found = four_bars(o3, o3 + a - o2 - crank, o4 + p - b, o4, p, designs.turns)
    if problem.crank_turns is None:
        found += four_bars(o2, o2 + p - a, o2 + p - a + crank, o3, p, coupler_turns)
    return found


def four_bars(o2: Vectors, a: Vectors, b: Vectors, o4: Vectors, p: Vectors, turns: Floats) -> Designs:
    """The designs whose points lie so at the first target."""
    lengths = np.abs([a - o2, b - a, b - o4, o4 - o2]) + TINY
    start, branch = np.angle((a - o2) * np.conj(o4 - o2)), np.where(((b - a) * np.conj(o4 - a)).imag < 0, -1.0, 1.0)
    return Designs.of(FourBar(), np.log(lengths[1:] / lengths[0]).T, start, (o2, a - o2, p - a), turns, branch)
