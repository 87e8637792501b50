"""Which designs are best, and which are the same."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkwright.design.synthesis.search.designs import Designs
from linkwright.design.synthesis.search.least_squares import disorder
from linkwright.design.synthesis.search.loops import FourBar
from linkwright.design.synthesis.search.problem import Problem
from linkwright.numerics.compiled import Floats, Vectors

EXACT = 1e-9  # an RMS error below this share of the task's size is rounding
GOOD_TRANSMISSION = math.radians(45)  # beyond it, a smaller linkage is worth more than a better angle
_SLACK = 1e-12  # a limit that is met exactly is met
_PLACE_SLACK = 1e-7  # for a pivot or a target's order, where the search has no inside to aim for
_SAME = 0.1  # designs whose pins all lie within this share of the longest link are one
_WAY_POINTS = 48


class Merits(NamedTuple):
    """One number for each design."""

    error: Floats
    """The root mean square over the targets."""
    over_tolerance: Floats
    """The largest error, in tolerances."""
    excess: Floats
    """Zero if every limit holds."""
    transmission_angle: Floats
    longest: Floats


def broken_limits(problem: Problem, designs: Designs) -> dict[str, Floats]:
    """By how much each design breaks each limit; zero where it holds."""
    excesses = problem.excesses(designs, margin=0)
    if problem.crank_turns is None:
        excesses["order"] = disorder(designs)
    slack = {key: _PLACE_SLACK if "pivot" in key or key == "order" else _SLACK for key in excesses}
    return {key: np.maximum(excess.max(axis=-1) - slack[key], 0) for key, excess in excesses.items()}


def merits(problem: Problem, designs: Designs) -> Merits:
    errors = {key: np.linalg.norm(error, axis=-1) for key, error in problem.errors(designs).items()}
    return Merits(
        error=np.sqrt(np.sum([(error**2).mean(axis=-1) for error in errors.values()], axis=0)),
        over_tolerance=np.max([error.max(axis=-1) / problem.tolerances[key] for key, error in errors.items()], axis=0),
        excess=np.sum(list(broken_limits(problem, designs).values()), axis=0),
        transmission_angle=np.arccos(np.clip(problem.transmission_cosines(designs).max(axis=-1), 0, 1)),
        longest=problem.lengths(designs)[1].max(axis=-1),
    )


def is_exact(problem: Problem, designs: Designs) -> NDArray[np.bool_]:
    merit = merits(problem, designs)
    return np.asarray((merit.error < EXACT) & (merit.excess == 0))


def ranked(problem: Problem, designs: Designs) -> Designs:
    """The best first: by the limits, the tolerances and the error; then by transmission angle, and compactness."""
    merit = merits(problem, designs)
    error = np.log(np.maximum(merit.error, EXACT)).round(3)  # cognates tie
    angle = np.degrees(np.minimum(merit.transmission_angle, GOOD_TRANSMISSION)).round(1)
    bulk = _bulk(problem, designs)
    return designs[
        np.lexsort((bulk, -angle, error, merit.over_tolerance > 1, merit.excess, merit.transmission_angle == 0))
    ]


def _bulk(problem: Problem, designs: Designs) -> Floats:
    """The longest link plus P's way from the first target to the last, which a detour lengthens; or the link ratio."""
    links, lengths = problem.lengths(designs)
    if problem.path is None:
        return np.asarray(links.max(axis=-1) / links.min(axis=-1))
    way = designs.points(designs.turns[:, -1:] * np.linspace(0, 1, _WAY_POINTS))[2]
    return np.asarray(lengths.max(axis=-1) + np.abs(np.diff(way)).sum(axis=-1))


def alike(problem: Problem, designs: Designs, others: Designs, within: float = _SAME) -> NDArray[np.bool_]:
    """(designs, others): whether two are nearly the same linkage, whichever end is driven."""
    ours, theirs = _outline(problem, designs)[:, None], _outline(problem, others)
    apart = np.abs(ours - theirs).max(axis=-1)
    if problem.path is not None and isinstance(problem.loop, FourBar):
        apart = np.minimum(apart, np.abs(ours - theirs[:, [1, 0, 3, 2, 4]]).max(axis=-1))  # A for B, and O2 for O4
    return np.asarray(apart < within)


def _outline(problem: Problem, designs: Designs) -> Vectors:
    """What tells linkages apart, over the longest link: the pins at the first target, or else the proportions."""
    lengths = problem.loop.lengths(designs.shape)
    longest = lengths.max(axis=-1, keepdims=True)
    if problem.is_quick_return:
        return np.asarray(np.log(lengths), complex)
    if problem.path is None:
        return np.asarray(np.concatenate([*designs.pins(np.zeros(1)), lengths], axis=-1) / longest)
    a, b, _ = designs.points(np.zeros(1))
    pivots = [designs.pivot, designs.rocker_pivot] if isinstance(problem.loop, FourBar) else [designs.pivot]
    size = problem.lengths(designs)[1].max(axis=-1, keepdims=True)
    return np.column_stack([a / size, b / size, np.stack(pivots, axis=-1) / size, np.log(size) / 2])


def distinct(problem: Problem, designs: Designs) -> Designs:
    """Of each set of like designs, the first."""
    like, kept = alike(problem, designs, designs), list[int]()
    for index in range(len(designs)):
        if not like[index, kept].any():
            kept.append(index)
    return designs[np.array(kept, int)]
