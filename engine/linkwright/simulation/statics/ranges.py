"""The values of the input at which statics is solved."""

import math
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.joints.stop import Stop
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.simulation.statics.posing import Posing
from linkwright.simulation.statics.search import standstills
from linkwright.simulation.statics.stops import depths, limited
from linkwright.solvers.analytic.kinematics.cycles import cycle_turns, reach_of

MOST_ROWS, MOST_TURNS = 5000, 80  # each pose is solved on its own
_ROWS = 72  # at most, unless a step is stated
_DEGREES = (0.001, 0.002, 0.01, 0.02, 0.1, 0.2, 0.5, 1.0, 2.0, 3.0, 6.0)  # five of each make a round angle too
_FAR = 12  # sizes of the mechanism, within which the end of a stroke is sought
_CLEARANCE = 0.01  # of the range, kept from a limit position
_HALVINGS = 40  # of a stride, which find the end of a stroke to rounding
_FLUSH = 1e-13  # radians of the mechanism by which rounding may take a part beyond its stroke
_AT_AN_END = 1e-6  # of a step: a multiple this near an end is that end


class Span(NamedTuple):
    """`limits` are the limit positions that it ends just short of."""

    low: float
    high: float
    limits: tuple[float, ...] = ()


def natural_span(posing: Posing, values: Floats) -> Span:
    """As far as the links and the parts' strokes let the input go, or else one cycle."""
    mechanism, linear, limits = posing.mechanism, posing.coordinates[0].linear, posing.limits()
    reach, bounded = _FAR * mechanism.size if linear else math.tau, mechanism.travels or mechanism.all(Stop)
    if bounded and mechanism.transmissions:
        reach = max(reach, reach_of(posing.branch, posing.branch.anchor, 0).travel)
    low, high = (end if math.isfinite(end) else values[0] + math.copysign(reach, end) for end in limits)
    room = _CLEARANCE * (high - low)
    wide = low + room * math.isfinite(limits[0]), high - room * math.isfinite(limits[1])
    ends = _within_travels(posing, values, *wide) if bounded else wide
    met = [limit for limit, end, own in zip(limits, ends, wide, strict=True) if end == own]
    if all(map(math.isfinite, met)):
        return Span(*ends, tuple(met))
    if linear:
        name = posing.stated[0].name
        raise mechanism.blame("statics.range", f"is missing, and nothing ends the travel of '{name}'. State one")
    return Span(*ends) if any(map(math.isfinite, limits)) or len(met) < 2 else _cycle(posing, float(values[0]))


def _cycle(posing: Posing, start: float) -> Span:
    """The turn that holds the start, from 0° or else from -180°; or the longer cycle of gears or a load's table."""
    geared = math.tau * cycle_turns(posing.branch, posing.branch.anchor, 0)
    period = max([geared, *(own.period for own in posing.mechanism.corners.get(posing.coordinates[0], ()))])
    first = posing.origin or (-math.pi if -math.pi <= start < 0 else period * math.floor(start / period))
    return Span(first, first + period)


def _overtravel(posing: Posing, pose: Motion | None) -> float:
    """How far the part that is furthest beyond its stroke or its stop is so, in radians of the mechanism."""
    if pose is None:
        return math.inf
    found = [(travel, pose.of(travel.coordinate)[0, 0]) for travel in posing.mechanism.travels]
    beyond = [max(t.low - x, x - t.high) / posing.mechanism.scale(t.coordinate) for t, x in found]
    return float(max(beyond + [depth for _, depth in depths(posing.mechanism, pose)]))


def _within_travels(posing: Posing, values: Floats, low: float, high: float) -> tuple[float, float]:
    """The stretch nearest to the start on which every part is within its stroke."""

    def fits(value: float) -> bool:
        return _overtravel(posing, posing.at(np.append(value, values[1:]))) <= _FLUSH

    @cache
    def moving(value: float) -> Motion:
        if (pose := posing.at(np.append(value, values[1:]))) is None:
            raise posing.out_of_reach(0, value)
        return pose[[1]]

    grid = np.union1d(np.linspace(low, high, 2 * _ROWS), np.clip(values[0], low, high))
    with suppress(InputError):  # a part may go beyond its limit only for a moment, where it reverses
        grid = np.union1d(
            grid, [value for one in limited(posing.mechanism) for value in standstills(moving, one, grid)]
        )
    fitting = np.array([fits(value) for value in grid])
    if not fitting.any():
        keys = [part.key for part in posing.mechanism.travels] + [stop.key for stop in posing.mechanism.all(Stop)]
        raise posing.mechanism.blame(keys[0], f"no pose is within the limits of {' and '.join(keys)}. Check them")
    ends, nearest = [], int(np.where(fitting, np.abs(grid - values[0]), np.inf).argmin())
    for way in (-1, 1):
        row = nearest
        while 0 <= row + way < len(grid) and fitting[row + way]:
            row += way
        inside, outside = grid[row], grid[np.clip(row + way, 0, len(grid) - 1)]
        for _ in range(_HALVINGS * (inside != outside)):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if fits(middle) else (inside, middle)
        ends.append(float(inside))
    return ends[0], ends[1]


def round_step(posing: Posing, span: Span) -> float:
    """In degrees, or in the user's unit of length."""
    least = (span.high - span.low) / _ROWS * (1 - NEGLIGIBLE)
    if not posing.coordinates[0].linear:
        steps = [math.radians(step) for step in _DEGREES]
        return next((step for step in steps if step >= least), steps[-1] * math.ceil(least / steps[-1]))
    unit = 1 / posing.mechanism.units.shown("m")[0]
    decade = unit * 10.0 ** math.floor(math.log10(least / unit))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= least)


def rows_of(posing: Posing, span: Span, step: float) -> Floats:
    """Both ends, and the multiples of the step between them, as the user counts."""
    low, high = ((end - posing.origin) / step for end in span[:2])
    inner = np.arange(math.floor(low + _AT_AN_END) + 1, math.ceil(high - _AT_AN_END))
    return np.concatenate([[span.low], posing.origin + step * inner, [span.high]])
