"""Ends a route before a cylinder shrinks to nothing. The equations would go on, to negative lengths."""

import math

import numpy as np

from linkwright.fmi.native.route import SHORT_OF_LIMIT, Route, Stretch, unrolled, whole_route
from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.solvers.analytic.assembly.assembly import Assembly


def route_of(assembly: Assembly) -> Route:
    """The whole motion, as far as no cylinder shrinks to nothing."""
    route = whole_route(assembly)
    if route.drifts is not None and _shrinks(assembly, route):
        route = unrolled(assembly, route)
    return route if route.drifts is not None else route._replace(bounds=_bounds(assembly, route))


def _shortest(assembly: Assembly, motion: Motion) -> Floats:
    """At each pose, the least length to spare in an actuator whose barrel swings about a pin."""
    mechanism, spare = assembly.mechanism, np.full(len(motion), math.inf)
    for length in (drive.coordinate for drive in mechanism.drives if drive.coordinate.linear):
        if length.body != GROUND and len(mechanism.bodies[length.body].points) == 1 and not length.offset:
            least, first = SHORT_OF_LIMIT * mechanism.size, assembly.start.of(length)[0, 0]
            spare = np.minimum(spare, np.sign(first) * motion.of(length)[0] - least) if abs(first) > least else spare
    return spare


def _lengths(assembly: Assembly, stretch: Stretch) -> tuple[Floats, Floats]:
    """Close values of q, and `_shortest` there."""
    spare = _shortest(assembly, stretch.at(grid := stretch.grid))
    return grid[: len(spare)], spare


def _shrinks(assembly: Assembly, route: Route) -> bool:
    """Whether a cylinder comes to have no length on a route that repeats: in this period, or in another."""
    if np.isinf(_shortest(assembly, assembly.start)).all():
        return False
    spare = np.concatenate([_lengths(assembly, stretch)[1] for stretch in route.stretches])
    return bool(spare.min() < 0 or abs(spare[-1] - spare[0]) > SHORT_OF_LIMIT * assembly.mechanism.size)


def _bounds(assembly: Assembly, route: Route) -> tuple[float, float]:
    """The nearest q on each side of the start at which a cylinder has no length to spare."""
    from scipy.optimize import brentq

    zeros = [-math.inf, math.inf]
    for stretch in route.stretches if np.isfinite(_shortest(assembly, assembly.start)).all() else ():
        grid, spare = _lengths(assembly, stretch)

        def spare_at(q: float, stretch: Stretch = stretch) -> float:
            return float(_shortest(assembly, stretch.at(np.array([q])))[0])

        zeros += [brentq(spare_at, *grid[row : row + 2]) for row in np.flatnonzero(spare[1:] * spare[:-1] <= 0)]
    return max(q for q in zeros if q < route.start), min(q for q in zeros if q > route.start)
