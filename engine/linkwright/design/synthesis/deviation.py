"""How far a design's coupler curve strays from the whole path, of which the targets are only some points."""

import math

import numpy as np

from linkwright.design.synthesis.search.designs import Designs
from linkwright.design.synthesis.search.problem import Problem
from linkwright.design.synthesis.task import Specification
from linkwright.numerics.compiled import Vectors

_POSES = 721  # half a degree apart at most, at which a chord is within 1e-5 of a crank's length of its arc


def deviation(task: Specification, problem: Problem, design: Designs) -> float | None:
    """In m, for a batch of one; or None if the targets are all there is.

    For a drawn path it is the Hausdorff distance: the furthest that either curve gets from the other. For a table it
    is the furthest that a row is from the coupler curve.
    """
    if task.outline is None:
        return None
    outline, travel = np.array(task.outline) @ [1, 1j], design.turns[0, -1]
    if task.full_turn and outline[0] == outline[-1]:  # a curve that crosses itself is back at its start sooner
        travel = math.copysign(math.tau, travel)
    curve = problem.origin + problem.size * design.points(np.linspace(0, travel, _POSES))[2][0]
    return max(_furthest(outline, curve), _furthest(curve, outline) if task.drawn else 0.0)


def _furthest(points: Vectors, polygon: Vectors) -> float:
    """The greatest distance of a point from the polygon."""
    sides, offsets = np.diff(polygon), points[:, None] - polygon[:-1]
    shares = np.clip((offsets * np.divide(1, sides, out=np.zeros_like(sides), where=sides != 0)).real, 0, 1)
    return float(np.abs(offsets - shares * sides).min(axis=1).max())
