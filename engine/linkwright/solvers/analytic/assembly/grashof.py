"""Grashof's classes of four-bar."""

from collections.abc import Iterator
from itertools import permutations

from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.mechanism import Mechanism

_EQUAL = 1e-10  # of the longest link: sums this close make the kinematics pass through a change point


def _loops(mechanism: Mechanism, first: int) -> Iterator[list[float]]:
    """Lengths of the ground, `first`, the coupler and the follower, in each four-bar loop that they form."""
    shapes = [body.points for body in mechanism.bodies]
    near = [
        body
        for body in range(1, len(shapes))
        if body != first and shapes[body].keys() & (shapes[first].keys() | shapes[GROUND].keys())
    ]
    for coupler, follower in permutations(near, 2):
        loop = [GROUND, first, coupler, follower]
        pins = [
            min(shapes[a].keys() & shapes[b].keys(), default=-1) for a, b in zip(loop, [*loop[1:], GROUND], strict=True)
        ]
        if -1 not in pins and len(set(pins)) == 4:
            yield [abs(shapes[body][pins[k]] - shapes[body][pins[k - 1]]) for k, body in enumerate(loop)]


def grashof_class(mechanism: Mechanism, driven: int) -> str | None:
    """The class of the four-bar loop on the ground that holds the link `driven`, or else of any such loop."""
    bodies = sorted(range(1, len(mechanism.bodies)), key=lambda body: body != driven)
    lengths = next((loop for body in bodies for loop in _loops(mechanism, body)), None)
    if lengths is None:
        return None
    excess = 2 * (min(lengths) + max(lengths)) - sum(lengths)
    if abs(excess) <= _EQUAL * max(lengths):
        return "change point"
    if excess > 0:
        return "triple rocker"
    return ("double crank", "crank-rocker", "double rocker", "crank-rocker")[lengths.index(min(lengths))]
