"""Puts a linkage in a plain place where no path decides one."""

import numpy as np

from linkwright.design.synthesis.search.designs import Designs
from linkwright.design.synthesis.search.problem import Problem
from linkwright.design.synthesis.search.ranking import merits


def placed(problem: Problem, designs: Designs) -> Designs:
    """The designs with O2 at the task's origin and the ground along x, where the limits allow that.

    Angles leave the size free too. The longest link is then the task's size, which is `max_length` if that is stated.
    """
    if problem.path is not None:
        return designs
    lengths = problem.loop.lengths(designs.shape)
    crank = np.maximum(1 / lengths.max(axis=-1), problem.min_length / lengths.min(axis=-1))
    if {"stroke", "slider_positions"} & set(problem.outputs):
        crank = np.abs(designs.crank)
    if problem.is_quick_return:  # no target decides where the crank starts
        start = np.zeros(len(designs))
        designs = Designs.of(
            problem.loop, designs.shape, start, (designs.pivot, designs.frame, 0), designs.turns, designs.branch
        )
    vectors = (0, crank * np.exp(1j * designs.start), 0)
    plain = Designs.of(problem.loop, designs.shape, designs.start, vectors, designs.turns, designs.branch)
    allowed = merits(problem, plain).excess <= merits(problem, designs).excess
    return plain[allowed] + designs[~allowed]
