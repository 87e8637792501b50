"""Roots and extremes between the poses of a grid, by Brent's methods: equilibria, dead centers and peaks."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.planar import dot
from linkwright.simulation.statics.path import DEAD, DIFFERENCE, NOISE, Path
from linkwright.simulation.statics.stops import touches

_ROOT = 1e-13  # of the range: how closely a root is found
_CREST = 1e-5  # of the strides beside it: how closely a crest is, whose height is then good to the square of it
_ENDLESS = 1e100  # stands for infinity, in which the search cannot reckon
_RIVAL = 0.02  # of a curve's range: a crest that the grid shows this near the top may turn out to be higher
_RESOLVED = 10 * DIFFERENCE  # the least stretch in radians, and the least slope, that differences tell from none


class Equilibrium(NamedTuple):
    """`stiffness` is the slope of the effort along the input that would hold it: infinite against a rigid stop."""

    value: float
    stiffness: float
    stability: str


def _roots(function: Callable[[float], float], grid: Floats, values: Floats) -> Iterator[float]:
    """Where it changes sign, and the first of each stretch of the grid on which it is zero."""
    before = np.append(np.nan, values[:-1])
    for row in np.flatnonzero((values == 0) & (before != 0) | (before * values < 0)):
        low, high = float(grid[row - 1]), float(grid[row])
        yield brentq(function, low, high, xtol=_ROOT * np.ptp(grid)) if values[row] else high


def crossings(function: Callable[[float], float], grid: Floats, values: Floats, level: float) -> Iterator[float]:
    """Where a function, which has these `values` on the grid, meets a level."""
    return _roots(lambda value: function(value) - level, grid, values - level)


def equilibria(path: Path, grid: Floats) -> tuple[list[Equilibrium], Floats]:
    """Where the mechanism rests with no more than the efforts that it states: in single poses, and anywhere between
    the ends (stretch, 2). Such a stretch can end only at a corner of some force's law, and those are on the grid."""
    surplus, loads = np.array([path.surplus(value) for value in grid]).T
    surplus[np.abs(surplus) <= NOISE * loads.max()] = 0
    mechanism, found = path.mechanism, []
    scale = mechanism.scale(path.posing.coordinates[0])
    changes = np.flatnonzero(np.diff(surplus == 0, prepend=False, append=False))
    neutral = np.column_stack([grid[changes[::2]], grid[changes[1::2] - 1]])
    neutral = neutral[np.ptp(neutral, axis=1) >= min(_RESOLVED * scale, np.ptp(grid))]
    for value in _roots(lambda value: path.surplus(value)[0], grid, surplus):
        if value in neutral:
            continue
        below, above = np.clip(value + DIFFERENCE * scale * np.array([-1, 1]), grid[0], grid[-1])
        slope = (path.surplus(above)[0] - path.surplus(below)[0]) / (above - below)
        flat = abs(slope) * scale <= _RESOLVED * min(np.abs(surplus).max(), path.surplus(value)[1] or np.inf)
        stability = "neutral" if flat else "stable" if slope > 0 else "unstable"
        found.append(Equilibrium(value, slope * mechanism.size / scale, stability))
    for end, outward in ((0, -1), (-1, 1)):
        if surplus[end] * outward < 0 and touches(mechanism, path.pose(grid[end])):
            found = sorted([*found, Equilibrium(float(grid[end]), np.inf, "stable")])
    whole_turn = scale == 1 and len(found) > 1 and abs(found[-1].value - found[0].value - 2 * np.pi) < NOISE
    return found[:-1] if whole_turn else found, neutral


def resting_stretches(path: Path, grid: Floats) -> Floats:
    """The ends (stretch, 2) between which friction alone makes up for what the stated effort lacks."""
    stated = path.holders[0].stated

    def excess(value: float) -> float:
        held = path.held(value)
        if held is None:
            return 1.0 if path.unheld(value) else -1.0
        return float(np.nan_to_num(max(held.lower[0] - stated, stated - held.upper[0]))) or -np.finfo(float).tiny

    values = np.array([excess(value) for value in grid])
    ends = [*grid[:1][values[:1] < 0], *_roots(excess, grid, np.sign(values)), *grid[-1:][values[-1:] < 0]]
    return np.reshape(ends, (-1, 2))


def dead_centers(path: Path, grid: Floats) -> list[float]:
    """Where the holders lose their leverage."""
    found = [float(value) for value in grid if path.held(value) is None]
    for low, high in pairwise(grid):
        before = path.leverage(low)
        if low not in found and high not in found and dot(before, path.leverage(high)) < 0:
            value = brentq(lambda x, before=before: dot(before, path.leverage(x)), low, high, xtol=_ROOT * np.ptp(grid))
            found += [value] * (abs(path.leverage(value)) < DEAD)
    return sorted(found)


def standstills(moving: Callable[[float], Motion], coordinate: Coordinate, grid: Floats) -> list[float]:
    """Where a coordinate stops or reverses, and the ends of its dwells. `moving` gives a pose at a rising input."""

    def rate(value: float) -> float:
        return float(moving(value).of(coordinate)[1, 0])

    rates = np.array([rate(value) for value in grid])
    rates[np.abs(rates) <= NOISE * np.abs(rates).max()] = 0
    return sorted({*_roots(rate, grid, rates), *_roots(rate, grid[::-1], np.abs(rates[::-1]))})


def greatest(function: Callable[[float], float], grid: Floats, values: Floats) -> tuple[float, float]:
    """The greatest value, and where it is. Of values that are equal but for rounding, the first counts."""
    known = np.where(np.isnan(values), -np.inf, values)
    if not np.isfinite(known.max()):
        return (np.inf, float(grid[known.argmax()])) if known.max() > 0 else (np.nan, np.nan)
    finite = known[np.isfinite(known)]

    def depth(value: float) -> float:
        return -float(np.nan_to_num(function(value), nan=finite.min(), posinf=_ENDLESS, neginf=finite.min()))

    tie, crests = NOISE * np.abs(finite).max(), list(zip(known, grid, strict=True))
    for row in np.flatnonzero(known > known.max() - _RIVAL * np.ptp(finite)):
        near = slice(max(row - 1, 0), row + 2)
        if known[row] == known[near].max() and np.ptp(known[near]) > tie:
            low, high = grid[near][[0, -1]]
            inward = grid[row] + _CREST * (low + high - 2 * grid[row])
            if 0 < row < len(grid) - 1 or function(inward) > known[row]:
                best = minimize_scalar(depth, bounds=(low, high), options={"xatol": float(_CREST * (high - low))})
                crests += [(-best.fun, best.x)] * bool(-best.fun > known[row] + tie)
    top = max(height for height, _ in crests)
    first = min(place for height, place in crests if height >= top - tie)
    return float(top if top < _ENDLESS else np.inf), float(first)
