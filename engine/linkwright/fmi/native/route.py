"""The one coordinate q along all the motion of a mechanism with one freedom, and whether that motion repeats.

q is a link's angle or a slider's position, where one can go on without end or a motor prescribes it. Otherwise it is
the arc length in the space of all of them, which has no dead center.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from linkwright.fmi.native.tables import fit
from linkwright.fmi.native.terms import Terms
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.quadrature import subdivided
from linkwright.solvers.analytic.assembly.assembly import Assembly, branch_through
from linkwright.solvers.analytic.assembly.mobility import candidates
from linkwright.solvers.analytic.kinematics.branch import Branch

# Lengths along the motion, in radians.
_STRIDE = 0.025  # between the poses that carry the branch along
_WIDEST = 0.5  # a piece of a table, so that no short rise of a cam hides between its nodes
SHORT_OF_LIMIT = 1e-4  # where a table ends, as rates are infinite at a limit position
_LONGEST_ARC = 200.0  # each way, if the motion does not close

_PER_TURN = 32  # poses at which one turn is held against another
_MOST_TURNS = 256  # in a period
_MOST_VALUES = 4_000_000  # at those poses, which bounds the size of the tables too
_ALIKE = 1e-7  # of a value: rounding next to a change point
_SAME_EDGE = 1e-11  # of q
_SWITCH = 2.0  # another coordinate takes over when it moves this much faster
_LOOK_AHEAD = 40  # strides
_NEWTON_STEPS = 5


def _follow(branch: Branch, values: Floats) -> Motion:
    """The motion at unit rate at `values`, one after another. It is shorter than they are if it meets a limit."""
    ends = np.append(branch.anchor.coordinates, values)
    counts = np.maximum(np.ceil(np.abs(np.diff(ends)) * branch.weights[0] / _STRIDE), 1)
    picks, coordinates = np.cumsum(counts).astype(int) - 1, np.zeros((1, 3, int(counts.sum())))
    coordinates[0, 0], coordinates[0, 1] = np.interp(np.arange(picks[-1] + 1), np.append(-1, picks), ends), 1
    angles, points = branch.copy().follow(coordinates)
    picks = picks[picks < angles.shape[2]]
    return Motion(np.zeros(len(picks)), angles.take(picks, axis=2), points.take(picks, axis=2))


def _rates(mechanism: Mechanism, motion: Motion) -> Floats:
    """The first and second rates of all links' angles and sliders' positions, in radians: (2, coordinate, pose)."""
    return np.stack([motion.of(own)[1:] / mechanism.scale(own) for own in mechanism.coordinates], axis=1)


@dataclass(frozen=True, eq=False)
class Stretch:
    """The motion between the first and the last of `edges`, which are values of q, here the branch's coordinate."""

    branch: Branch
    terms: Terms
    edges: Floats

    def at(self, q: Floats) -> Motion:
        """The motion at q̇ = 1 and q̈ = 0, for values of q in the stretch."""
        return _follow(self.branch, q)

    @property
    def grid(self) -> Floats:
        """Close values of q."""
        return subdivided(self.edges, np.full(len(self.edges) - 1, _WIDEST / _STRIDE))

    def with_corners(self) -> Floats:
        """`edges`, and each q at which a cam passes from one piece of its program to the next."""
        grid, edges = self.grid, self.edges
        for lifted in self.terms.mechanism.lifted:
            assert lifted.lift
            values, corners, period = self.at(grid).of(lifted.argument)[0], lifted.lift.corners, lifted.lift.period
            if period:
                first, last = (np.array([values.min(), values.max()]) - corners[0]) // period
                corners = np.unique(corners[:-1] + period * np.arange(first, last + 1)[:, None])
            passed = np.searchsorted(corners, values)
            steps = np.repeat(np.arange(len(grid) - 1), np.abs(np.diff(passed)))
            wanted = corners[[k for pair in pairwise(passed) for k in range(min(pair), max(pair))]]
            q = (grid[steps] + grid[steps + 1]) / 2
            for _ in range(_NEWTON_STEPS if len(q) else 0):
                value, rate, _ = self.at(q).of(lifted.argument)
                q = np.clip(q - (value - wanted) / rate, grid[steps], grid[steps + 1])
            edges = np.union1d(edges, q[np.isfinite(q)])
        edges = edges[np.append(True, np.diff(edges) > _SAME_EDGE * np.abs(edges).max())]
        return np.append(edges[:-1], self.edges[-1])


@dataclass(frozen=True, eq=False)
class Arc(Stretch):
    """A stretch of arc length, along which the branch's coordinate moves `way` (±1).

    Between two `knots` of way × coordinate, the arc length gains the polynomial in that row of `lengths`.
    """

    way: float
    knots: Floats
    lengths: Floats

    def at(self, q: Floats) -> Motion:
        piece = np.clip(np.searchsorted(self.edges, q) - 1, 0, len(self.lengths) - 1)
        lengths, wanted = self.lengths[piece].T, q - self.edges[piece]
        x, slopes = 2 * wanted / np.diff(self.edges)[piece] - 1, polynomial.polyder(lengths)
        for _ in range(_NEWTON_STEPS):
            x -= (polynomial.polyval(x, lengths, False) - wanted) / polynomial.polyval(x, slopes, False)
        motion = _follow(self.branch, self.way * (self.knots[piece] + np.diff(self.knots)[piece] * (x + 1) / 2))
        first, second = _rates(self.terms.mechanism, motion)
        square, slope = (first**2).sum(axis=0), (first * second).sum(axis=0)
        for part in (motion.angles, motion.points):
            part[:, 2] = (part[:, 2] - part[:, 1] * slope / square) / square
            part[:, 1] *= self.way / np.sqrt(square)
        return motion


class Route(NamedTuple):
    """`stretches` follow each other. If they repeat, `drifts` holds what each column of both tables gains each time.

    Only what lies within `bounds` counts.
    """

    coordinate: Coordinate | None  # None for the arc length
    start: float
    stretches: list[Stretch]
    drifts: tuple[Floats, Floats] | None = None
    bounds: tuple[float, float] = -math.inf, math.inf

    @property
    def ends(self) -> tuple[float, float]:
        low, high = np.clip([self.stretches[0].edges[0], self.stretches[-1].edges[-1]], *self.bounds).tolist()
        return low, high


def unrolled(assembly: Assembly, route: Route) -> Route:
    """In place of one that repeats, a route that reaches as far on both sides of the start."""
    if route.coordinate is None:
        return _by_arc_length(assembly, may_close=False)
    survey = _Survey(assembly, route.coordinate)
    turns = max((route.ends[1] - route.ends[0]) / survey.turn, _LONGEST_ARC / math.tau * route.coordinate.linear)
    return survey.route(-turns, turns)


def whole_route(assembly: Assembly) -> Route:
    mechanism, (others, merits) = assembly.mechanism, candidates(assembly.mechanism)
    leads = [*assembly.coordinates]
    if not assembly.prescribed:
        pivoted = [own for own, merit in zip(others, merits, strict=True) if merit == 1]
        leads = sorted([*(drive.coordinate for drive in mechanism.drives), *leads, *pivoted], key=lambda c: c.linear)
    for lead in dict.fromkeys(leads):
        moves = abs(assembly.unit_rates.of(lead)[1, 0]) > SHORT_OF_LIMIT * mechanism.scale(lead)
        if moves and (route := _endless(_Survey(assembly, lead))):
            return route
    return _Survey(assembly, leads[0]).between_limits() if assembly.prescribed else _by_arc_length(assembly)


class _Survey:
    """The motion with one coordinate as q."""

    def __init__(self, assembly: Assembly, coordinate: Coordinate) -> None:
        self.assembly, self.coordinate, mechanism = assembly, coordinate, assembly.mechanism
        state, self.scale = assembly.unit_rates, mechanism.scale(coordinate)
        is_own = coordinate in assembly.coordinates
        self.branch = assembly.branch if is_own else branch_through(mechanism, [coordinate], state)
        self.start, self.turn = float(state.of(coordinate)[0, 0]), math.tau * self.scale

    def sample(self, turns: int) -> Motion | None:
        """Evenly spaced poses over so many turns each way, unless there is a limit position."""
        places = self.start + self.turn * (np.arange(-turns * _PER_TURN, turns * _PER_TURN) + 1 / math.e) / _PER_TURN
        motion = _follow(self.branch, places)
        return motion if len(motion) == len(places) and np.isfinite(motion.points).all() else None

    def terms(self) -> Terms:
        return Terms(self.assembly.mechanism, self.coordinate, self.assembly.unit_rates, self.scale)

    def route(self, low: float, high: float, drifts: tuple[Floats, Floats] | None = None) -> Route:
        """From `low` to `high` turns beyond the start."""
        pieces = min(math.tau * (high - low) / _WIDEST, _PER_TURN if self.coordinate.linear else math.inf)
        edges = self.start + self.turn * np.linspace(low, high, 4 * math.ceil(pieces / 4) + 1)
        return Route(self.coordinate, self.start, [Stretch(self.branch, self.terms(), edges)], drifts)

    def between_limits(self) -> Route:
        ends = []
        for way in (-1, 1):
            walk = self.branch.walk(self.branch.anchor, np.array([self.start + way * _LONGEST_ARC * self.scale]))
            travel = abs(walk.anchor.coordinates[0] - self.start)
            ends.append(way * max(travel - SHORT_OF_LIMIT * self.scale, 0.0) / self.turn)
        return self.route(ends[0], ends[1])


def _endless(lead: _Survey) -> Route | None:
    """A route along `lead` or a link that is geared to it, if that meets no limit position."""
    if (motion := lead.sample(1)) is None:
        return None
    rates = {own: motion.of(own)[1] for own in lead.assembly.mechanism.coordinates if not own.linear}
    geared = {round(math.log(abs(r[0])), 9): own for own, r in rates.items() if np.ptp(r) < _ALIKE * abs(r[0])}
    geared[round(-math.log(lead.scale), 9)] = lead.coordinate
    surveys, turns = [_Survey(lead.assembly, geared[rate]) for rate in sorted(geared)], 1  # the slowest first
    while True:
        for survey in surveys:
            if (motion := survey.sample(turns)) is None:
                return None
            terms = survey.terms()
            tables = terms.motion(motion), terms.outputs(motion)
            last = turns == _MOST_TURNS or 2 * tables[1].size > _MOST_VALUES
            for period, drifts in _periods(tables, (terms.typical_motion, terms.typical_outputs), turns):
                moved = np.abs(motion.points[:, 0, period * _PER_TURN] - motion.points[:, 0, 0]).max()
                if last or moved < _ALIKE * lead.assembly.mechanism.size:  # a rack may yet meet something further on
                    return survey.route(0, period, drifts)
                break
        if last:
            return surveys[0].route(-turns / 2, turns / 2)
        turns *= 2


def _periods(
    tables: tuple[Floats, Floats], typical: tuple[Floats, Floats], most: int
) -> Iterator[tuple[int, tuple[Floats, Floats]]]:
    """The numbers of turns over which every column gains a constant, with those constants."""
    values, floor = np.vstack(tables), np.concatenate(typical)[:, None]

    def gains(shift: int, every: int) -> Floats | None:
        early, late = values[:, :-shift:every], values[:, shift::every]
        gain = np.nan_to_num(late - early)
        drift = np.median(gain, axis=1, keepdims=True)
        allowed = _ALIKE * (floor + np.abs(drift)) + _ALIKE**2 * np.abs(early) ** 2 / floor  # next to a pole
        drift[np.abs(drift) < _ALIKE * floor] = 0
        return None if (np.abs(gain - drift) > allowed).any() else drift[:, 0]

    for period in range(1, most + 1):
        shift = period * _PER_TURN
        if gains(shift, 2 * most + 1) is not None and (drift := gains(shift, 1)) is not None:  # a few poses first
            yield period, (drift[: len(tables[0])], drift[len(tables[0]) :])


class _Leg(NamedTuple):
    """Where one coordinate serves: from its value `first`, at `state`, to `last`."""

    branch: Branch
    state: Motion
    first: float
    last: float


def _by_arc_length(assembly: Assembly, may_close: bool = True) -> Route:
    legs, closed = _legs(assembly, 1)
    closed &= may_close
    back = [] if closed else [leg._replace(first=leg.last, last=leg.first) for leg in _legs(assembly, -1)[0][::-1]]
    arcs: list[Stretch] = []
    for leg in back + legs:
        arcs.append(_arc(leg, float(arcs[-1].edges[-1]) if arcs else 0.0))
    start, terms = float(arcs[len(back)].edges[0]), arcs[0].terms
    drifts = None
    if closed:
        places = arcs[0].at(arcs[0].edges[:1]), arcs[-1].at(arcs[-1].edges[-1:])
        turns = np.round((places[1].angles[:, 0] - places[0].angles[:, 0]) / math.tau)
        later = replace(places[0], angles=places[0].angles + math.tau * turns[:, None] * np.array([[1], [0], [0]]))
        motion, outputs = (np.nan_to_num(of(later) - of(places[0]))[:, 0] for of in (terms.motion, terms.outputs))
        drifts = motion, outputs
    return Route(None, start, arcs, drifts)


def _legs(assembly: Assembly, way: float) -> tuple[list[_Leg], bool]:
    """Follow the motion one way, always by a coordinate far from its dead centers. Returns whether it closes, too."""
    mechanism, (coordinates, merits) = assembly.mechanism, candidates(assembly.mechanism)
    start = assembly.unit_rates
    state, heading, legs, length = start, way * _rates(mechanism, start)[0, :, 0], list[_Leg](), 0.0
    while length < _LONGEST_ARC:
        chosen = int(np.argmax(np.abs(heading) * merits))
        coordinate, sign = coordinates[chosen], float(np.sign(heading[chosen]))
        branch, first = branch_through(mechanism, [coordinate], state), float(state.of(coordinate)[0, 0])
        stride = sign * _STRIDE * mechanism.scale(coordinate)
        while True:
            places = first + stride * np.arange(1, _LOOK_AHEAD + 1)
            rates = _rates(mechanism, motion := _follow(branch, places))[0]
            serves = (np.abs(rates) * merits[:, None]).max(axis=0) < _SWITCH * merits[chosen] * np.abs(rates[chosen])
            if count := int(np.append(serves, False).argmin()):
                break
            if abs(stride := stride / 8) < _ALIKE**2:
                raise mechanism.blame("links", "have a pose that a native FMU cannot pass. Export without --native")
        leg = _Leg(branch, state, first, float(places[count - 1]))
        if (home := _return_to(start, leg, coordinate, way, bool(legs))) is not None:
            return [*legs, leg._replace(last=home)], True
        legs.append(leg)
        state, heading = motion[count - 1 : count], sign * rates[:, count - 1]
        length += abs(leg.last - first) / mechanism.scale(coordinate)
    return legs, False


def _return_to(start: Motion, leg: _Leg, coordinate: Coordinate, way: float, has_left: bool) -> float | None:
    """The value of its coordinate at which a leg passes the start again, in the same direction."""
    mechanism, home = leg.branch.plan.constraints.mechanism, start.of(coordinate)[0, 0]
    if not coordinate.linear:
        home += math.tau * round((leg.first - home) / math.tau)
    if not (has_left and 0 < (home - leg.first) / (leg.last - leg.first) <= 1 + _ALIKE):
        return None
    there = _follow(leg.branch, np.array([home]))
    sign = way * np.sign(leg.last - leg.first)
    headings = [rates / np.linalg.norm(rates) for rates in (_rates(mechanism, own)[0] for own in (start, there))]
    gaps = [
        np.abs(there.points[:, 0] - start.points[:, 0]).max() / mechanism.size,
        np.abs(np.exp(1j * there.angles[:, 0]) - np.exp(1j * start.angles[:, 0])).max(),
        np.abs(headings[0] - sign * headings[1]).max(),
    ]
    return float(home) if max(gaps) < SHORT_OF_LIMIT else None


def _arc(leg: _Leg, start: float) -> Arc:
    mechanism, (coordinate,) = leg.branch.plan.constraints.mechanism, leg.branch.plan.constraints.coordinates
    way, scale = math.copysign(1, leg.last - leg.first), mechanism.scale(coordinate)

    def speed(places: Floats) -> Floats:
        return np.asarray(np.linalg.norm(_rates(mechanism, _follow(leg.branch, way * places))[0], axis=0))[None]

    table = fit(speed, subdivided(way * np.array([leg.first, leg.last]), np.array([2.0])), np.array([1 / scale]), scale)
    lengths = polynomial.polyint(table.coefficients[:, 0], lbnd=-1, axis=1) * np.diff(table.edges)[:, None] / 2
    edges = start + np.append(0, np.cumsum(lengths.sum(axis=1)))
    return Arc(leg.branch, Terms(mechanism, coordinate, leg.state, 1.0), edges, way, table.edges, lengths)
