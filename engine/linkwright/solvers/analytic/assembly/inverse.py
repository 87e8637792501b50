"""Inverse kinematics: the laws of the motors that follow stated motions.

The stated motions take the place of those motors as the mechanism's coordinates. That gives each motor's acceleration
exactly, which is fitted by Chebyshev series, panel by panel, and integrated twice. From then on it is an ordinary law:
every solver turns the motors, and knows nothing of the motions.
"""

import math
from copy import copy
from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev

from linkwright.errors import InputError
from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.drives.laws import Fitted, Law, Moves
from linkwright.mechanism.drives.targets import Aim, Target
from linkwright.mechanism.mechanism import InitialValue, Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import ROUNDING
from linkwright.numerics.quadrature import subdivided
from linkwright.solvers.analytic.assembly.assembly import Assembly, assemble, turn_to_start
from linkwright.solvers.analytic.assembly.sketch import at_rest, choose_coordinates, close_as_sketched, mobility_text
from linkwright.solvers.analytic.kinematics.travel import amount, range_text

_NODES = chebyshev.chebpts1(10)  # none is on an edge, where an acceleration may jump
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_WIDTH = 0.2  # radians of motion in a panel, before any is halved
_RESOLVED = 1e-8  # of the peak acceleration: what the last two terms of a series may be
_TOLERABLE = 1e-5  # the same, where rounding near a change point keeps them from falling further
_HALVINGS = 12
_GAIN, _STALLS = 4, 3  # where neither half of a panel is so much better, so many times, its error is rounding
_MOST_PANELS = 100_000
_SEARCHES, _SEARCHED = 4, 33  # rounds of narrowing down an instant, and the times in each
_NO_LEVERAGE = 1e-6  # a motor's rate per rate of what is to move, both in radians


def assemble_to_follow(mechanism: Mechanism, duration: float) -> Assembly:
    """The mechanism at the start of its stated motions, with the laws by which its motors follow them."""
    guided = _Guided(mechanism, duration)
    laws, start = guided.laws(), guided.motion(np.zeros(1))
    parts, initial = list(mechanism.parts), list(mechanism.initial)
    for drive, law in zip(guided.followers, laws, strict=True):
        parts[parts.index(drive)] = own = copy(drive)
        own.law, own.start = law, law.start
        initial.append(InitialValue(drive.key, drive.coordinate, 0, law.start))
    return assemble(replace(mechanism, parts=tuple(parts), initial=tuple(initial)), start)


class _Guided:
    """The mechanism with the stated motions as its first coordinates. Those of other prescribed motors follow them,
    and any further ones stay at their start."""

    def __init__(self, mechanism: Mechanism, duration: float) -> None:
        self._mechanism, self._duration, targets = mechanism, duration, mechanism.targets
        self.followers = [mechanism.drives[index] for target in targets for index in target.drives]
        self._owners = [target for target in targets for _ in target.aims]
        others = [drive for drive in mechanism.drives if drive not in self.followers]
        self._aims = [aim for target in targets for aim in target.aims]
        self._aims += [Aim(drive.coordinate, drive.start, drive.law) for drive in others if drive.law]
        self._pace = sum(aim.law.pace(duration, mechanism.scale(aim.coordinate)) for aim in self._aims)
        self._start()

    def _start(self) -> None:
        mechanism, wanted = self._mechanism, [aim.coordinate for aim in self._aims]
        places = [(stated.key, stated.coordinate, stated.value) for stated in mechanism.initial if not stated.order]
        coordinates = choose_coordinates(mechanism, list(dict.fromkeys(wanted + [c for _, c, _ in places])), [])
        for index, coordinate in enumerate(wanted):
            if coordinates[index : index + 1] != [coordinate]:
                raise self._undecidable(self._owners[min(index, len(self._owners) - 1)], len(coordinates))
        for target, aim in zip(self._owners, self._aims, strict=False):
            if aim.start is not None:
                places.append((target.key, aim.coordinate, aim.start))
        self._branch, sketched = close_as_sketched(mechanism, coordinates)
        try:
            self._starts = turn_to_start(self._branch, sketched, places)
        except InputError as error:
            if not (path := next((t for t in self._owners if t.key == error.key and len(t.aims) > 1), None)):
                raise
            cause = f"starts at {self._place([aim.start or 0.0 for aim in path.aims])}, which {path.subject}"
            remedy = "Move the path, or sketch the mechanism near its start"
            raise mechanism.blame(path.key, f"{cause} cannot reach straight from the sketch. {remedy}") from None

    def _undecidable(self, target: Target, mobility: int) -> InputError:
        count = mobility_text(self._mechanism, mobility)
        if len(self._aims) > mobility:
            cause = f"too much is prescribed: {count}, and motors and motions decide {len(self._aims)} freedoms"
            return self._mechanism.blame(target.key, f"{cause}. Remove one, or give a point a `direction`")
        cause = (
            f"as sketched, '{target.subject}' cannot move so: it is held, driven already, or at the end of its reach"
        )
        return self._mechanism.blame(target.key, f"{cause}. Sketch another pose, or check the other motors")

    def _coordinates(self, time: Floats) -> Floats:
        coordinates = np.repeat(at_rest(self._starts), len(time), axis=2)
        for row, aim in zip(coordinates, self._aims, strict=False):
            row += aim.law(time)
        return coordinates

    def _reached(self, time: Floats) -> Motion:
        angles, points = self._branch.copy().follow(self._coordinates(time))
        return Motion(time[: angles.shape[2]], angles, points)

    def motion(self, time: Floats) -> Motion:
        """At times from zero on that are close together. Raises InputError if the links cannot go so far."""
        if len(motion := self._reached(time)) == len(time):
            return motion
        for _ in range(_SEARCHES):
            done = max(len(motion), 1)
            time = np.append(time[: done - 1], np.linspace(time[done - 1], time[min(done, len(time) - 1)], _SEARCHED))
            motion = self._reached(time)
        target, instant = self._owners[0], time[min(len(motion), len(time) - 1)]
        if len(self._starts) > 1:
            cause = f"leaves the workspace {self._where(instant)}. Keep the motion within reach"
        else:
            reach = range_text(self._branch.copy(), self._branch.anchor.copy(), 0)
            cause = f"meets a limit position {self._where(instant)}: it can only move {reach}. Shorten the motion"
        raise self._mechanism.blame(target.key, f"{cause}, or change the lengths")

    def _place(self, values: list[float]) -> str:
        digits = 4 - math.floor(math.log10(self._mechanism.size))
        return f"({', '.join(self._mechanism.units.text(round(value, digits), 'm') for value in values)})"

    def _where(self, instant: float) -> str:
        values, words = iter(self._coordinates(np.array([instant]))[:, 0, 0].tolist()), []
        for target in self._mechanism.targets:
            own = [next(values) for _ in target.aims]
            place = self._place(own) if own[1:] else amount(self._mechanism, target.aims[0].coordinate, own[0])
            words.append(f"'{target.subject}' at {place}")
        return f"at {instant:.4g} s, with {' and '.join(words)}"

    def laws(self) -> list[Fitted]:
        """One for each of `followers`."""
        self._leverage(np.zeros(1))  # a motion that leaves the motors open would fail for a lesser reason
        edges = self._first_edges()
        (series, missed), stalls = self._fit(edges), np.zeros(len(edges) - 1)
        for _ in range(_HALVINGS):
            if not (rough := (missed > _RESOLVED) & (stalls < _STALLS)).any() or len(edges) > _MOST_PANELS:
                break
            first, before = np.flatnonzero(rough) + np.arange(rough.sum()), missed[rough]  # of each pair of halves
            edges = np.insert(edges, np.flatnonzero(rough) + 1, (edges[:-1] + np.diff(edges) / 2)[rough])
            (series, missed), stalls = self._fit(edges), np.repeat(stalls, 1 + rough)
            stalled = np.minimum(missed[first], missed[first + 1]) > before / _GAIN
            stalls[first] = stalls[first + 1] = stalls[first] + stalled
        if not missed.max() <= _TOLERABLE:
            cause = f"grazes the edge of its reach {self._where(edges[missed.argmax()])}"
            raise self._mechanism.blame(
                self._owners[0].key, f"{cause}, where the motors would have to jerk. Keep further from it"
            )
        self._check_leverage(edges)
        rests = all(isinstance(law, Moves) and law.end <= self._duration for law in self._stated_laws())
        return [Fitted(edges, own, self._breaks(), self._pace, rests) for own in series]

    def _stated_laws(self) -> list[Law]:
        return [target.law for target in self._owners] + [aim.law for aim in self._aims[len(self._owners) :]]

    def _breaks(self) -> Floats:
        return np.unique(np.concatenate([aim.law.breaks for aim in self._aims]))

    def _first_edges(self) -> Floats:
        breaks, near = self._breaks(), ROUNDING * self._duration
        breaks = breaks[(np.diff(breaks, prepend=-np.inf) > near) & (near < breaks) & (breaks < self._duration - near)]
        if len(breaks) + self._pace * self._duration / _WIDTH > _MOST_PANELS:
            cause = f"is too long to follow: over {_MOST_PANELS * _WIDTH:,.0f} rad of motion, or {_MOST_PANELS:,} rows"
            raise self._mechanism.blame(self._owners[0].key, f"{cause}. Shorten the run")
        edges = np.array([0.0, *breaks, self._duration])
        return subdivided(edges, np.diff(edges) * self._pace / _WIDTH)

    def _fit(self, edges: Floats) -> tuple[Floats, Floats]:
        """The series of each motor's motion, (motor, term, order, panel), and each panel's error."""
        half, scale = np.diff(edges) / 2, self._mechanism.scale
        time = edges[:-1, None] + np.outer(half, np.append(0.0, _NODES + 1))
        motion, series, missed = self.motion(np.append(time, edges[-1])), [], np.zeros(len(half))
        exact = np.array([motion.of(drive.coordinate)[:, :-1].reshape(3, *time.shape) for drive in self.followers])
        scales = np.array([scale(drive.coordinate) for drive in self.followers])
        typical = np.abs(exact[:, 1:]).max(axis=(2, 3)) / scales[:, None]
        peak = max(typical[:, 1].max(), typical[:, 0].max() ** 2) or 1.0
        for (place, speed, acceleration), size in zip(exact, scales, strict=True):
            orders = [_FIT @ acceleration[:, 1:].T]
            missed = np.maximum(missed, np.abs(orders[0][-2:]).sum(axis=0) / (size * peak))
            for start in (speed[:, 0], place[:, 0]):
                orders.insert(0, chebyshev.chebint(orders[0], lbnd=-1) * half)
                orders[0][0] += start
            series.append(np.stack([np.pad(terms, ((0, order), (0, 0))) for order, terms in enumerate(orders)], axis=1))
        return np.array(series), missed

    def _check_leverage(self, edges: Floats) -> None:
        """Refuse a motion through a pose in which the motors stand still while what is to follow them moves."""
        time = subdivided(edges, np.full(len(edges) - 1, 2.0))
        for _ in range(_SEARCHES):
            leverage = self._leverage(time)
            if not (lost := leverage * np.sign(leverage[0]) <= _NO_LEVERAGE).any():
                return
            first = int(lost.argmax())
            instant = time[first]
            time = np.append(time[: max(first - 1, 0)], np.linspace(time[max(first - 1, 0)], instant, _SEARCHED))
        cause = f"{_names(self.followers)} cannot control it {self._where(instant)}"
        raise self._mechanism.blame(
            self._owners[0].key, f"{cause}: that is a dead center, at which no effort is enough. Keep the motion clear"
        )

    def _leverage(self, time: Floats) -> Floats:
        """The least singular value of the motors' rates per rate of the aims, with the sign of the determinant."""
        count, aims, scale = len(self._starts), len(self._owners), self._mechanism.scale
        coordinates = np.repeat(self._coordinates(time), count, axis=2)
        coordinates[:, 1], coordinates[:, 2] = np.tile(np.diag(1 / self._branch.weights), len(time)), 0.0
        motion = Motion(np.repeat(time, count), *self._branch.copy().follow(coordinates))
        rates = np.array([motion.of(drive.coordinate)[1] / scale(drive.coordinate) for drive in self.followers])
        rates = rates.reshape(aims, -1, count).swapaxes(0, 1)
        if np.abs(rates[..., len(self._aims) :]).max(initial=0) > _NO_LEVERAGE:
            cause = f"does not decide how {_names(self.followers)} must move: {mobility_text(self._mechanism, count)}"
            raise self._mechanism.blame(
                self._owners[0].key,
                f"{cause}, and motors and motions decide {len(self._aims)}. Prescribe one more link's motion",
            )
        square = rates[..., :aims]
        return np.asarray(np.sign(np.linalg.det(square)) * np.linalg.svd(square, compute_uv=False)[:, -1])


def _names(drives: list[Drive]) -> str:
    return " and ".join(f"'{drive.name}'" for drive in drives)
