"""After how much of one coordinate's travel a geared mechanism repeats itself, while the others stay put."""

import math
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import ANGLE, Coordinate
from linkwright.mechanism.joints.racks import Rack
from linkwright.mechanism.joints.stop import Stop
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import HALF_DIGITS, NEGLIGIBLE, ROUNDING
from linkwright.solvers.analytic.kinematics.branch import Branch
from linkwright.solvers.analytic.kinematics.poses import Anchor, at_unit_speed

MOST_TURNS = 2000  # that are gone through for one turn of a slow wheel
_COMMON_TURNS = 60  # within which wheels of different speeds are to come back together
_POSES_A_TURN = 72
_ASIDE = 0.123  # rad from the start, which is more often singular than other poses


class Cycle(NamedTuple):
    """The travel after which the linkages and cams repeat; or unless that is `exact`, their slowest wheel does."""

    travel: float
    exact: bool


class Probe:
    """Moves coordinate `index` at unit speed, from just beside `anchor`, where its motion is `first`.

    `turns` holds the travel for a turn of each wheel or cam that turns steadily, in rising order.
    """

    def __init__(self, branch: Branch, anchor: Anchor, index: int) -> None:
        self._branch, self._index = Branch(branch.plan, anchor.copy()), index
        self._mechanism = mechanism = branch.plan.constraints.mechanism
        self._values, self._radian = anchor.coordinates.copy(), 1 / branch.weights[index]
        self._phases = [c.argument for c in mechanism.lifted if c.kind == ANGLE]
        self._values[index] += _ASIDE * self._radian
        self._travel, self.turns, self.varies = 0.0, np.empty(0), False
        self.first = self.at(0.0)
        if self.first is not None:
            coordinates = [*mechanism.coordinates, *self._phases]
            rates, changes = self._rates(self.first, coordinates)
            fastest = np.abs(rates).max()
            steady = np.abs(changes) < ROUNDING * fastest**2 / 100
            wheels = steady & (np.abs(rates) > NEGLIGIBLE * fastest) & [not c.linear for c in coordinates]
            self.turns = np.sort(math.tau * self._radian / np.abs(rates[wheels]))
            self.varies = bool(self._phases) or not steady.all()

    def at(self, travel: float) -> Motion | None:
        """None if a limit position is in the way."""
        count = 2 + int(abs(travel - self._travel) / self._radian * _POSES_A_TURN / math.tau)
        inputs = self._values[self._index] + np.linspace(self._travel, travel, count)
        angles, points = self._branch.follow(at_unit_speed(self._values, self._index, inputs))
        self._travel = travel
        return Motion(np.zeros(1), angles[..., -1:], points[..., -1:]) if angles.shape[2] == count else None

    def _rates(self, motion: Motion, coordinates: list[Coordinate]) -> Floats:
        """Both rates of each coordinate, in radians of the mechanism."""
        rates = np.array([motion.of(c)[1:, 0] / self._mechanism.scale(c) for c in coordinates])
        return np.asarray((rates * [self._radian, self._radian**2]).T)

    def in_phase(self, motion: Motion) -> bool:
        """Whether every cam stands as at first."""
        assert self.first is not None
        turned = [motion.of(c)[0, 0] - self.first.of(c)[0, 0] for c in self._phases]
        return all(abs(math.sin(angle / 2)) < HALF_DIGITS for angle in turned)

    def moves_alike(self, motion: Motion) -> bool:
        """Whether every link and slider moves as at first, wherever the steady ones have got to."""
        assert self.first is not None
        then, now = (self._rates(own, list(self._mechanism.coordinates)) for own in (self.first, motion))
        return bool((np.abs(now - then) <= HALF_DIGITS * np.abs(then) + ROUNDING * np.abs(then).max() / 100).all())


def linkage_cycle(branch: Branch, anchor: Anchor, index: int) -> Cycle | None:
    """The cycle of what gears, belts, racks and cams drive, which need be no whole number of the input's turns.

    None without those, if everything moves steadily, or if there is a limit position.
    """
    if not branch.plan.constraints.mechanism.transmissions:
        return None
    probe = Probe(branch, anchor, index)
    if not probe.varies or not len(probe.turns):
        return None
    fastest, slowest = probe.turns[[0, -1]]
    furthest = min(max(_COMMON_TURNS * fastest, 2 * slowest), MOST_TURNS * fastest) * (1 + NEGLIGIBLE)
    multiples = np.arange(1, _COMMON_TURNS + 1) * probe.turns[:, None]
    for travel in np.unique(multiples[multiples <= furthest]):
        if (motion := probe.at(travel)) is None:
            return None
        if probe.in_phase(motion) and probe.moves_alike(motion):
            return Cycle(float(travel), True)
    return Cycle(float(slowest), False)


def cycle_turns(branch: Branch, anchor: Anchor, index: int) -> int:
    """The turns of coordinate `index` that bring a geared mechanism back to its pose, or to a limit position. If they
    are too many to go through, or a rack runs on without end, it is those in which every wheel turns once."""
    mechanism = branch.plan.constraints.mechanism
    if not mechanism.transmissions or branch.plan.constraints.coordinates[index].linear:
        return 1
    probe, slowest = Probe(branch, anchor, index), 0
    needed = math.ceil(probe.turns.max(initial=0.0) / math.tau * (1 - NEGLIGIBLE)) if probe.varies else 0
    most = min(max(needed, _COMMON_TURNS), MOST_TURNS)
    for turns in range(1, most + 1):
        if (first := probe.first) is None or (motion := probe.at(turns * math.tau)) is None:
            return turns
        if probe.in_phase(motion) and np.abs(motion.points - first.points)[:, 0].max() < HALF_DIGITS * mechanism.size:
            return turns
        turned = motion.angles[:, 0, 0] - first.angles[:, 0, 0]
        wheels = np.abs([turned[c.body] for each in mechanism.transmissions for _, c in each.terms if c.kind == ANGLE])
        if not slowest and (wheels[wheels > HALF_DIGITS] > math.tau - HALF_DIGITS).all():
            slowest = turns
        if slowest and mechanism.all(Rack):
            break
    return slowest or most


class Reach(NamedTuple):
    """How far the input must go, either way, to meet any stop or end of a stroke that it can meet.

    `gaining` holds the coordinates with such ends that gain ground in every cycle, as a rack's does.
    """

    travel: float
    gaining: set[Coordinate]


def reach_of(branch: Branch, anchor: Anchor, index: int) -> Reach:
    mechanism, cycle = branch.plan.constraints.mechanism, linkage_cycle(branch, anchor, index)
    travel, probe = cycle.travel if cycle else math.tau / branch.weights[index], Probe(branch, anchor, index)
    if (first := probe.first) is None or (last := probe.at(travel)) is None:
        return Reach(math.tau * cycle_turns(branch, anchor, index) / branch.weights[index], set())
    bounded = [(own.coordinate, own.low, own.high) for own in mechanism.travels]
    bounded += [(stop.coordinate, stop.gap.lower, stop.gap.upper) for stop in mechanism.all(Stop)]
    cycles, gaining = 0.0, set()
    for coordinate, *ends in bounded:
        start = first.of(coordinate)[0, 0]
        if (gain := abs(last.of(coordinate)[0, 0] - start)) > HALF_DIGITS * mechanism.scale(coordinate):
            cycles = max(cycles, *(abs(end - start) / gain for end in ends if math.isfinite(end)))
            gaining.add(coordinate)
    return Reach(float(min(travel * (1 + cycles), MOST_TURNS * math.tau / branch.weights[index])), gaining)
