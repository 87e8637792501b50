"""Lifts from measured tables, by quintic splines, whose acceleration and jerk are continuous."""

import math
import warnings
from typing import Any

import numpy as np
from scipy.interpolate import splev, splrep

from linkwright.errors import InputError
from linkwright.mechanism.cams.followers import Follower
from linkwright.mechanism.lifts import CONSTANT, NO_PIECES, START, WIDTH, Lift
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.quadrature import subdivided
from linkwright.scenario.schema.parts.cams import Profile

_DEGREE = 5
_STRETCHES = 24  # into which a solver's steps divide a table, so that none passes over a lobe
_SAME_ANGLE = 1e-4  # rad: 6.2832 is a turn
_SAME_VALUE = 1e-3  # of the range: what two readings at one angle may differ by, besides their scatter
_WIDEST_GAP = math.radians(61)  # between rows; with more, part of the turn was left out
_LONGEST_TABLE = 1.5 * math.tau  # beyond any overlap of a table's ends
_SHORTEST_DWELL, _LEVEL = math.radians(20), 0.02  # and the slope beside it, as a share of the range for each radian
_SPACING = math.radians(1)  # of the places on a surface at which the follower is set against it
_SCATTERS = 5  # times the RMS scatter: two readings at one angle seldom differ by more
_READ_AGAIN = 0.25  # the least share of rows at an earlier one's angle, in a table that goes round twice
_SPARSE = 4  # times the usual spacing: a gap that may be a dwell


def measured_lift(profile: Profile, follower: Follower, sense: int, sketched: float, scale: float) -> Lift:
    """The lift over `sense` times the cam's angle, which is `sketched` at first. `scale` makes a lift a length."""
    if profile.lift is not None:
        spline = _closed(np.array(profile.angle), scale * np.array(profile.lift), profile.tolerance, "angle")
        lift = _lift_of(spline, sketched, math.tau)
        lift.pieces[:, CONSTANT] -= lift(np.array(sketched))[0]
        return lift
    if profile.radius is not None:
        surface = _closed(np.array(profile.angle), np.array(profile.radius), profile.tolerance, "angle")
    else:
        places = np.array(profile.x) + 1j * np.array(profile.y)
        surface = _closed(np.angle(places), np.abs(places), profile.tolerance, "x")
    knots = _knots(surface)
    polar = subdivided(knots, np.maximum(np.diff(knots) / _SPACING, 2.0))[:-1]
    radius, slope = (splev(polar, surface, order) for order in range(2))
    normal = (radius - 1j * slope) / np.hypot(radius, slope) * np.exp(1j * polar)
    angles, lifts = _set_against(follower, radius * np.exp(1j * polar), normal)
    if (folded := np.sin(np.roll(angles, -1) - angles) >= 0).any():
        where = f"{math.degrees(polar[folded.argmax()] % math.tau):.1f}°"
        remedy = "use a roller" if follower.roller is None else "use a smaller roller"
        cause = f"has a hollow at {where} that the follower cannot reach into"
        raise InputError(f"{cause}. Raise `tolerance` if the table is noisy or rounded, or {remedy}")
    return _lift_of(_closed(sense * angles, lifts, 0.0, "", 0.0), 0.0, math.tau)


def _set_against(follower: Follower, places: Vectors, normals: Vectors) -> tuple[Floats, Floats]:
    """The cam's angles at which the follower touches these places of its surface, and the lifts there."""
    start, face, roller = follower.start, follower.face, follower.roller
    centers, reach = places + (roller or 0.0) * normals, (places / normals).real
    with np.errstate(invalid="ignore"):
        if follower.bend:
            pivot, arm = follower.pivot, start - follower.pivot
            if roller is None:
                cosine, angle = (reach - (arm / face).real) / abs(pivot), np.angle(face / pivot)
            else:
                cosine = (np.abs(centers) ** 2 - abs(pivot) ** 2 - abs(arm) ** 2) / (2 * abs(pivot * arm))
                angle = np.angle(arm / pivot)
            lifts = (np.copysign(np.arccos(cosine), angle) - angle) / follower.bend
        elif roller is None:
            lifts = (reach - (start / face).real) / (follower.direction / face).real
        else:
            own = start / follower.direction
            lifts = np.copysign(np.sqrt(np.abs(centers) ** 2 - own.imag**2), own.real) - own.real
    if not np.isfinite(lifts).all():
        raise InputError("lies partly beyond the follower's reach. Check its units, and the follower's line or arm")
    turned = face * np.exp(1j * follower.bend * lifts) / normals if roller is None else follower.point(lifts) / centers
    return np.angle(turned), lifts


def _closed(angles: Floats, values: Floats, scatter: float, key: str, same: float = _SAME_ANGLE) -> Any:
    """The periodic spline through readings in any order, of which those at the `same` angle count once."""
    span, angles = np.ptp(angles), angles[0] + (angles - angles[0] + same) % math.tau - same
    order = np.argsort(angles, kind="stable")
    angles, values = angles[order], values[order]
    again, allowed = np.append(False, np.diff(angles) <= same), _SAME_VALUE * np.ptp(values) + _SCATTERS * scatter
    differs = again & (np.abs(values - np.roll(values, 1)) > allowed)
    if span > _LONGEST_TABLE and (differs.any() or again.mean() < _READ_AGAIN):
        remedy = "Give the cam's own angle, not a crankshaft's, and check the unit: without one it is `units.angle`"
        raise InputError(f"spans {math.degrees(span):,.0f}°, and the cam repeats after 360°. {remedy}", key)
    doubtful = angles[differs]
    angles, values = np.append(angles[~again], angles[0] + math.tau), np.append(values[~again], values[0])
    filled = _with_dwells(angles, values, allowed) if key else angles
    if (gaps := np.diff(filled)).max() > _WIDEST_GAP:
        start = math.degrees(filled[gaps.argmax()] % math.tau)
        cause = f"has no row for {math.degrees(gaps.max()):.4g}° from {start:.4g}° on"
        raise InputError(f"{cause}. Give rows all the way round the cam's center, and check their unit", key)
    if len(doubtful):
        cause = f"has two different readings at {round(math.degrees(doubtful[0]), 6) % 360:.4g}°"
        raise InputError(f"{cause}. Correct one, or raise `tolerance`", key)
    return _spline(
        filled, np.interp(filled, angles, values), scatter * math.sqrt(len(angles) / len(filled)), closed=True
    )


def _with_dwells(angles: Floats, values: Floats, allowed: float) -> Floats:
    """More angles across a dwell that has few rows or none, as a base circle often has. A spline would sag there."""
    gaps, steps = np.diff(angles), np.abs(np.diff(values))
    usual, level = np.median(gaps), steps <= _LEVEL * np.ptp(values) * gaps
    dwells = (
        (gaps > max(_SPARSE * usual, _SHORTEST_DWELL)) & (steps <= allowed) & np.roll(level, 1) & np.roll(level, -1)
    )
    return subdivided(angles, np.where(dwells, gaps / usual, 1.0)) if np.ptp(values) and dwells.any() else angles


def _spline(along: Floats, values: Floats, scatter: float, closed: bool) -> Any:
    """The smoothest spline that misses the values by their scatter, by Dierckx's method."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # that it misses them by slightly more or less
        return splrep(along, values, k=min(_DEGREE, len(along) - 1), s=len(along) * scatter**2, per=closed)


def _knots(spline: Any) -> Floats:
    knots, _, degree = spline
    return np.unique(knots[degree:-degree])


def _lift_of(spline: Any, shift: float, period: float) -> Lift:
    knots = _knots(spline)
    edges = subdivided(knots, np.diff(knots) * _STRETCHES / (knots[-1] - knots[0]))
    pieces = np.zeros((len(edges) - 1, NO_PIECES.shape[1]))
    pieces[:, START], pieces[:, WIDTH] = edges[:-1] + shift, np.diff(edges)
    for power in range(spline[2] + 1):
        pieces[:, CONSTANT + power] = (
            splev(edges[:-1], spline, power) * pieces[:, WIDTH] ** power / math.factorial(power)
        )
    nearest = np.abs(edges[:, None] - np.linspace(edges[0], edges[-1], _STRETCHES + 1)).argmin(axis=0)
    return Lift(pieces, period, edges[np.unique(nearest)] + shift)


def open_lift(along: Floats, values: Floats, scatter: float) -> Lift:
    """The spline through a table, which goes on straight beyond its ends."""
    inner = _lift_of(_spline(along, values, scatter, closed=False), 0.0, 0.0)
    width = (along[-1] - along[0]) / _STRETCHES
    (first, last), (leaving, arriving) = inner(along[[0, -1]])[:2]
    ends = np.zeros((2, NO_PIECES.shape[1]))
    ends[:, START], ends[:, WIDTH] = (along[0] - width, along[-1]), width
    ends[:, CONSTANT], ends[:, CONSTANT + 1] = (first - width * leaving, last), (width * leaving, width * arriving)
    corners = np.concatenate([[along[0] - width], inner.corners, [along[-1] + width]])
    return Lift(np.vstack([ends[0], inner.pieces, ends[1]]), 0.0, corners)
