"""A multistart search: screen random shapes, and give ever more steps to ever fewer of them."""

import math
from dataclasses import replace

import numpy as np

from linkwright.design.synthesis.search.cognates import cognates
from linkwright.design.synthesis.search.designs import Designs
from linkwright.design.synthesis.search.least_squares import Objective, minimize
from linkwright.design.synthesis.search.placing import placed
from linkwright.design.synthesis.search.problem import Problem
from linkwright.design.synthesis.search.ranking import GOOD_TRANSMISSION, distinct, is_exact, merits, ranked
from linkwright.design.synthesis.search.screening import random_designs

_SHAPES = 4000
_SEARCH_TARGETS = 14  # more than a four-bar can meet exactly, so they pin a path down
_SCREENING_WEIGHT = 0.1
_STAGES = ((160, 8), (48, 16))  # how many designs go on, and for how many steps
_POLISHED = 16  # designs, at least
_ROUNDS = 2  # of screening, unless the first finds an exact design
_PENALTIES = ((1.0, 70), (30.0, 25), (1e3, 10), (3e4, 10))  # a rising weight on the limits, and the steps at each
_ANGLE_STEP = math.radians(4)  # by which a stricter transmission angle is eased until some design stays exact


def search(problem: Problem, seed: int, wanted: int) -> Designs:
    """Local optima, among them `wanted` distinct ones if there are so many."""
    random = np.random.default_rng(seed)
    rows = np.linspace(0, problem.count - 1, min(problem.count, _SEARCH_TARGETS)).round()
    sample, kept = problem.thinned(rows), max(_POLISHED, 2 * wanted)
    found = _screened(sample, random, kept)
    for _ in range(_ROUNDS - 1):
        if not is_exact(sample, found).any():
            found += _screened(sample, random, kept)
    found = _polished(sample, _best(sample, found + cognates(sample, found), kept))
    if sample.count < problem.count:
        found = distinct(sample, ranked(sample, found))[: wanted + 1]
        turns = np.array([np.interp(np.arange(problem.count), rows, own) for own in found.turns])
        if problem.crank_turns is not None:
            turns[:] = problem.crank_turns
        found = _polished(problem, replace(found, turns=turns))
    found = _within_tolerance(problem, _with_better_transmission(problem, found), wanted)
    return placed(problem, found + cognates(problem, found))


def _screened(problem: Problem, random: np.random.Generator, kept: int) -> Designs:
    designs = random_designs(problem, random, _SHAPES)
    designs = designs[np.argsort(Objective(problem, _SCREENING_WEIGHT).cost(designs))]
    for count, steps in _STAGES:
        designs = minimize(Objective(problem, 1.0), designs[: max(count, kept)], steps)
        designs = designs[np.argsort(Objective(problem, 1.0).cost(designs))]
    return designs


def _best(problem: Problem, designs: Designs, count: int) -> Designs:
    """The distinct designs of least cost, and all that are exact already."""
    designs = designs[np.argsort(Objective(problem, 1.0).cost(designs))]
    designs = distinct(problem, designs)
    return designs[(np.arange(len(designs)) < count) | is_exact(problem, designs)]


def _polished(problem: Problem, designs: Designs, holds_tolerances: bool = False) -> Designs:
    for weight, steps in _PENALTIES:
        designs = minimize(Objective(problem, weight, holds_tolerances), designs, steps)
    return designs


def _with_better_transmission(problem: Problem, designs: Designs) -> Designs:
    """Where few targets leave a family of exact designs, add members of it that transmit force better."""
    exact = ranked(problem, designs[is_exact(problem, designs)])[: _POLISHED // 2]
    if not len(exact):
        return designs
    reached = merits(problem, exact).transmission_angle.max()
    for angle in np.arange(GOOD_TRANSMISSION, reached, -_ANGLE_STEP):
        stricter = replace(problem, min_transmission_angle=float(angle))
        trial = minimize(Objective(stricter, 1.0), exact, _STAGES[-1][1])
        if (kept := is_exact(problem, trial)).any():
            return designs + trial[kept]
    return designs


def _within_tolerance(problem: Problem, designs: Designs, wanted: int) -> Designs:
    """If least squares leaves some error over its tolerance, trade the other errors against it."""
    best = ranked(problem, designs)[:wanted]
    if merits(problem, best).over_tolerance[0] <= 1:
        return designs
    traded = _polished(problem, best, holds_tolerances=True)
    return designs + traded[merits(problem, traded).over_tolerance <= 1]
