"""Design figures: what a mechanism can do, whatever its speed and loads."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, product

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from linkwright.errors import InputError
from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.coordinates import GROUND, Coordinate
from linkwright.mechanism.joints.stop import Stop
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import HALF_DIGITS, NEGLIGIBLE, ROUNDING
from linkwright.scenario.loader import Source, load
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.analyses.cams import CamFigures, cam_figures
from linkwright.simulation.assembled import ideal_assembly_of
from linkwright.solvers.analytic.assembly.assembly import Assembly
from linkwright.solvers.analytic.assembly.grashof import grashof_class
from linkwright.solvers.analytic.assembly.mobility import gruebler
from linkwright.solvers.analytic.kinematics.branch import SINGULAR
from linkwright.solvers.analytic.kinematics.cycles import MOST_TURNS, Cycle, cycle_turns, linkage_cycle, reach_of
from linkwright.solvers.analytic.kinematics.poses import Anchor
from linkwright.solvers.analytic.kinematics.transmission import transmission_angles
from linkwright.solvers.analytic.kinematics.travel import travel_ends

_POSES = 720  # over the input's range; extremes between them are then refined
_TURNS_A_SET = 6  # of a geared input, that call for as many poses again
_CLOSED = 1e-8  # of the size: the gap that a pose beside a singular one may keep
_DISTINCT = 1e-6  # rad: two finds of one extreme lie closer than this
_ASIDE = 0.05  # radians from a crossing, where its branches are well apart


@dataclass(frozen=True)
class Extremes:
    """The least and the greatest value of a quantity, the inputs at which they occur, and its value at the start."""

    minimum: float
    maximum: float
    input_at_minimum: float
    input_at_maximum: float
    start: float


@dataclass(frozen=True)
class Output:
    """A link pivoted on the ground, or a slider. `units` is "rad" or "m"."""

    units: str
    travel: float | None
    """The swing or the stroke; None for a link that turns all the way round, or a rack that nothing stops."""
    extremes: Extremes
    dead_centers: tuple[float, ...]
    """The inputs at which it reverses."""
    time_ratio: float | None
    """The slow stroke's time over the quick one's, for an input that turns steadily."""
    mechanical_advantage: Extremes
    """Its torque or force for each unit of the input's, without friction or inertia. Infinite at a dead center."""


@dataclass(frozen=True)
class Figures:
    """Design figures in SI units. They are taken over the range of one input, with any others held at their start."""

    gruebler: int
    mobility: int
    grashof: str | None
    """"double crank", "crank-rocker", "double rocker", "change point", "triple rocker", or None with no four-bar."""
    input: str
    """The first motor, or else the link or slider that stands for the first freedom."""
    input_units: str
    input_range: tuple[float, float] | None
    """None if nothing limits the input."""
    limit_positions: tuple[float, ...]
    """The inputs beyond which the links cannot close."""
    change_points: tuple[float, ...]
    outputs: dict[str, Output]
    transmission_angles: dict[str, Extremes]
    """By the pin at which each dyad closes."""
    input_turns: float
    """The turns that the figures cover, if nothing limits the input: a cycle, or enough for each wheel to turn."""
    stops: tuple[tuple[str, float], ...]
    """Those that end the input's range, each with the input there."""
    cams: dict[str, CamFigures]


def _name(mechanism: Mechanism, coordinate: Coordinate) -> str:
    return mechanism.coordinates[coordinate].partition(".")[2]


class _Survey:
    """The mechanism over the whole range of one coordinate, moving at unit speed.

    `bounds` are the ends of that range, at limit positions or at `stops`. If it has none, the `inputs` cover a `span`,
    which is its `period` if the motion then repeats.
    """

    def __init__(self, assembly: Assembly, index: int) -> None:
        self.branch, self.index, self.mechanism = assembly.branch.copy(), index, assembly.mechanism
        self.values = np.array([assembly.start.of(c)[0, 0] for c in assembly.coordinates])
        self.start, anchor = float(self.values[index]), self.branch.anchor.copy()
        self.radian, self.linear = 1 / self.branch.weights[index], assembly.coordinates[index].linear
        ends, ways = travel_ends(self.branch, anchor, index), (-1, 1)
        self.bounds = [
            way * math.inf if end is None else float(end.coordinates[index])
            for end, way in zip(ends, ways, strict=True)
        ]
        self.stops = self._stops(anchor)
        for side, (_, value) in self.stops.items():
            self.bounds[side] = value
        self.ends = [end for side, end in enumerate(ends) if end and side not in self.stops]
        self.limits = [float(end.coordinates[index]) for end in self.ends]
        self.span = self.period = 0.0
        self.inputs = self._within_bounds(anchor) if self.bounded else self._over_a_cycle(anchor)
        self.motion = self.at(self.inputs)
        self.inputs = self.inputs[: len(self.motion)]
        low_end = self.branch.walk(anchor, self._coordinates(self.inputs[:1])[:, 0, 0]).anchor
        crossings = self.branch.walk(low_end, self._coordinates(self.inputs[-1:])[:, 0, 0]).crossings
        self.change_points = self.distinct([float(place[index]) for place, _ in crossings if self._has_two_ways(place)])

    @property
    def bounded(self) -> bool:
        return any(map(math.isfinite, self.bounds))

    def _count(self, travel: float) -> int:
        return _POSES * (1 + int(travel / self.radian / math.tau / _TURNS_A_SET + HALF_DIGITS))

    def _cycle(self, anchor: Anchor) -> Cycle | None:
        cycle = linkage_cycle(self.branch, anchor, self.index)
        if cycle and cycle.travel > MOST_TURNS * math.tau * self.radian / 2:
            cause = f"over {MOST_TURNS // 2:,} turns of the input make one cycle, too many for design figures"
            raise self.mechanism.blame(self.mechanism.transmissions[-1].key, f"{cause}. Drive a slower wheel")
        return cycle

    def _over_a_cycle(self, anchor: Anchor) -> Floats:
        if cycle := self._cycle(anchor):  # two turns of a wheel hold a whole stroke each way, wherever they begin
            self.span, repeats = cycle.travel * (1 if cycle.exact else 2), cycle.exact
        elif self.linear:
            return self._within_bounds(anchor)
        elif self.mechanism.transmissions:
            self.span, repeats = math.tau * cycle_turns(self.branch, anchor, self.index), True
        else:
            places = self.at(self.start + math.tau * np.arange(2) + 0.123).points[:, 0]
            closes = np.abs(places[:, 1] - places[:, 0]).max() < HALF_DIGITS * self.mechanism.size
            self.span, repeats = math.tau * (1 if closes else 2), True  # 2 by a change point
        self.period, poses = self.span * repeats, self._count(self.span)
        first = self.start if self.linear else math.tau * math.floor(self.start / math.tau)
        return first + self.span * (np.arange(-1, poses + 2) + 0.37) / poses

    def _within_bounds(self, anchor: Anchor) -> Floats:
        """Closer toward the ends. An open end lies a cycle from the start."""
        cycle = None if all(map(math.isfinite, self.bounds)) else self._cycle(anchor)
        spare = cycle.travel if cycle else self.radian * (1 if self.linear else math.tau)
        low, high = (end if math.isfinite(end) else self.start + math.copysign(spare, end) for end in self.bounds)
        poses = self._count(high - low)
        return np.asarray(low + (high - low) * (1 - np.cos(np.pi * (np.arange(poses) + 0.5) / poses)) / 2)

    def _stops(self, anchor: Anchor) -> dict[int, tuple[str, float]]:
        """The stop that the input meets first, and where, below the start (0) and above it (1).

        A compliant one counts only for a part that would else run on, as a linkage may be meant to press it.
        """
        if not (stops := self.mechanism.all(Stop)) or _can_part(self.mechanism):
            return {}
        reach, found = reach_of(self.branch, anchor, self.index), {}
        stops = tuple(stop for stop in stops if not stop.gap.stiffness or stop.coordinate in reach.gaining)

        def depths(inputs: Floats | float) -> Floats:
            motion = self.at(inputs)
            return np.array([stop.depth(motion) / self.mechanism.scale(stop.coordinate) for stop in stops])

        for side, bound in enumerate(self.bounds if stops else ()):
            end = bound if math.isfinite(bound) else self.start + math.copysign(reach.travel, bound)
            inputs = self.start + (end - self.start) * np.linspace(0, 1 - SINGULAR, self._count(abs(end - self.start)))
            pressed = depths(inputs)
            if len(beyond := np.flatnonzero(pressed.max(axis=0) > NEGLIGIBLE)):
                stop, (inside, outside) = pressed[:, beyond[0]].argmax(), inputs[[max(beyond[0] - 1, 0), beyond[0]]]
                if depths(inside)[stop, 0] < -NEGLIGIBLE:
                    inside = brentq(lambda x, stop=stop: depths(x)[stop, 0], inside, outside, xtol=ROUNDING / 10)
                found[side] = stops[stop].name, float(inside)
        return found

    def _has_two_ways(self, crossing: Floats) -> bool:
        """Whether the other branch at a crossing closes too. A redundant link may rule it out."""
        branch, constraints = self.branch, self.branch.plan.constraints
        if len(constraints.keys) <= constraints.moving.sum():
            return True
        aside = _ASIDE * np.eye(len(crossing))[self.index] / branch.weights
        before = branch.walk(branch.anchor, crossing - aside).anchor
        after = branch.walk(before, crossing + aside).anchor
        loops = np.flatnonzero(before.sides != after.sides)
        if not len(loops) or set(loops.tolist()) & branch.plan.group_equations.keys():
            return True
        for signs in islice(product((1, -1), repeat=len(loops)), 1, 64):
            other = after.copy()
            other.sides[loops] *= signs
            gaps = constraints.linearize(branch.pose(branch.jump(other, other.coordinates)))[0]
            if np.abs(gaps[: constraints.structural]).max() < _CLOSED * self.mechanism.size:
                return True
        return False

    def _coordinates(self, inputs: Floats) -> Floats:
        coordinates = np.zeros((len(self.values), 3, len(inputs)))
        coordinates[:, 0] = self.values[:, None]
        coordinates[self.index, :2] = inputs, np.ones(len(inputs))
        return coordinates

    def at(self, inputs: Floats | float) -> Motion:
        inputs, now = np.atleast_1d(inputs), self.branch.anchor.coordinates[self.index]
        if (far := abs(inputs[0] - now) / self.radian) > math.tau:  # close poses are quicker than a walk
            self.branch.follow(self._coordinates(np.linspace(now, inputs[0], int(far / _ASIDE))[:-1]))
        angles, points = self.branch.follow(self._coordinates(inputs))
        return Motion(inputs[: angles.shape[2]], angles, points)

    def _still(self, anchor: Anchor) -> Motion:
        """The pose at a limit position, where all that the input drives moves infinitely fast."""
        angles, points = (
            np.full((len(anchor.angles), 3, 1), np.nan),
            np.full((len(self.mechanism.points), 3, 1), np.nan + 0j),
        )
        angles[:, 0, 0], points[:, 0, 0] = anchor.angles, self.branch.pose(anchor).points[: len(points)]
        return Motion(anchor.coordinates[self.index : self.index + 1], angles, points)

    def within(self, value: float) -> float:
        """An input as it lies in the first cycle."""
        return max(0.0, (value + HALF_DIGITS) % self.period - HALF_DIGITS) if self.period else value

    def distinct(self, inputs: list[float]) -> tuple[float, ...]:
        ordered = sorted(map(self.within, inputs))
        return tuple(
            b
            for a, b in zip([-math.inf, *ordered], ordered, strict=False)
            if b - a > _DISTINCT / self.branch.weights[self.index]
        )

    def extremes(self, measure: Callable[[Motion], Floats], also: tuple[float, ...] = ()) -> Extremes:
        """The extremes of a quantity: among the poses, next to the best of them, at the limits, and at `also`."""
        values = measure(self.motion)
        poses = [*map(self.at, (self.start, *also, *(value for _, value in self.stops.values())))]
        found = [(float(measure(pose)[0]), float(pose.time[0])) for pose in [*poses, *map(self._still, self.ends)]]
        for sign in (1, -1):
            row = int(np.argmin(sign * values))
            bounds = self.inputs[max(row - 1, 0)], self.inputs[min(row + 1, len(values) - 1)]
            best = minimize_scalar(
                lambda x, sign=sign: sign * measure(self.at(x))[0],
                bounds=bounds,
                method="bounded",
                options={"xatol": NEGLIGIBLE / 10},
            )
            found.append((sign * float(best.fun), float(best.x)))
        known = [pair for pair in found if not math.isnan(pair[0])]
        low, high = min(known), max(known)
        return Extremes(low[0], high[0], self.within(low[1]), self.within(high[1]), found[0][0])


def _can_part(mechanism: Mechanism) -> bool:
    """Whether a follower can leave its cam, so that a stop may hold it while the input goes on."""
    return any(cam.table.jump for cam in mechanism.all(Cam))


def _runs_on(survey: _Survey, coordinate: Coordinate, noise: float) -> bool:
    """Whether nothing ends a coordinate's travel, as with a crank or a rack."""
    values, rates, _ = survey.motion.of(coordinate)
    if survey.period:
        return bool(abs(values[-3] - values[0]) > SINGULAR * survey.mechanism.scale(coordinate))
    if all(map(math.isfinite, survey.bounds)):
        return False
    one_way = (rates > noise).all() or (rates < -noise).all()
    geared = survey.mechanism.transmissions or not survey.linear or np.ptp(rates) < noise
    return bool((one_way and geared) or (not coordinate.linear and np.ptp(values) > math.tau))


def _time_ratio(survey: _Survey, dead: tuple[float, ...], values: Floats) -> float | None:
    """From the `values` at the dead centers. The survey may hold several of this output's own cycles."""
    inputs, slack = np.array(dead), HALF_DIGITS * np.ptp(values)
    sides = (values >= values.max() - slack).astype(int) - (values <= values.min() + slack)
    inputs, sides = inputs[sides != 0], sides[sides != 0]
    if survey.period and len(sides):
        inputs, sides = np.append(inputs, inputs[0] + survey.period), np.append(sides, sides[0])
    out, back = (np.diff(inputs)[np.diff(sides) == way] for way in (2, -2))
    return float(max(out.mean() / back.mean(), back.mean() / out.mean())) if len(out) and len(back) else None


def _output(survey: _Survey, coordinate: Coordinate) -> Output:
    def measure(motion: Motion, order: int = 0) -> Floats:
        values: Floats = motion.of(coordinate)[order]
        return values

    rates, inputs = measure(survey.motion, 1), survey.inputs
    noise = NEGLIGIBLE * survey.mechanism.scale(coordinate) * survey.branch.weights[survey.index]
    reversals = np.flatnonzero((rates[:-1] * rates[1:] < 0) & (np.abs(np.diff(rates)) > noise))
    dead = survey.distinct(
        [brentq(lambda x: measure(survey.at(x), 1)[0], inputs[i], inputs[i + 1], xtol=ROUNDING / 10) for i in reversals]
    )
    extremes = survey.extremes(measure, dead)
    travel = None if _runs_on(survey, coordinate, noise) else extremes.maximum - extremes.minimum
    ratio = (
        _time_ratio(survey, dead, np.array([measure(survey.at(x))[0] for x in dead]))
        if survey.span and travel and dead
        else None
    )
    speed = survey.extremes(lambda motion: np.abs(measure(motion, 1)))
    least = (0.0, survey.limits[0]) if survey.limits and speed.maximum > 100 * np.median(np.abs(rates)) else None
    least = least or (1 / speed.maximum if speed.maximum > noise else math.inf, speed.input_at_maximum)
    most = (
        (math.inf, dead[0])
        if dead
        else (1 / speed.minimum if speed.minimum > noise else math.inf, speed.input_at_minimum)
    )
    advantage = Extremes(least[0], most[0], least[1], most[1], 1 / speed.start if speed.start > noise else math.inf)
    return Output(coordinate.unit, travel, extremes, dead, ratio, advantage)


def _driven_by_first_motor(scenario: Scenario) -> Assembly:
    """The assembly, with the first motor among its coordinates even if it gives a torque or a force."""
    assembly = ideal_assembly_of(scenario)
    if scenario.motors and assembly.mechanism.drives[0].coordinate not in assembly.coordinates:
        name, motor = next(iter(scenario.motors.items()))
        efforts = motor.given(motor.effort, f"stall_{motor.effort}", "no_load_speed")
        changes: dict[str, object] = {f"motors.{name}.{key}": None for key in efforts} | {f"motors.{name}.speed": 0}
        with suppress(InputError):  # as at a dead center, from which that motor cannot drive
            return ideal_assembly_of(load(scenario, changes | ({"initial": None} if scenario.initial else {})))
    return assembly


def figures(scenario: Source) -> Figures:
    """Mobility, Grashof class, input range, dead centers, swings and strokes, time ratios and transmission angles.

    >>> figures("crank_rocker").grashof
    'crank-rocker'
    """
    assembly = _driven_by_first_motor(scenario := load(scenario))
    mechanism, coordinates = assembly.mechanism, assembly.coordinates
    drive = next((drive for drive in mechanism.drives if drive.coordinate in coordinates), None)
    driven = drive.coordinate if drive else coordinates[0]
    survey, plan = _Survey(assembly, coordinates.index(driven)), assembly.branch.plan
    fixed = mechanism.bodies[GROUND].points.keys()
    outputs = [c for c in mechanism.coordinates if c.linear or fixed & mechanism.bodies[c.body].points.keys()]
    return Figures(
        gruebler=gruebler(mechanism),
        mobility=len(coordinates),
        grashof=grashof_class(mechanism, GROUND if driven.linear else driven.body),
        input=drive.name if drive else _name(mechanism, driven),
        input_units=driven.unit,
        input_range=(survey.bounds[0], survey.bounds[1]) if survey.bounded else None,
        limit_positions=tuple(survey.limits),
        change_points=survey.change_points,
        outputs={_name(mechanism, c): _output(survey, c) for c in outputs if c not in coordinates},
        transmission_angles={
            pin: survey.extremes(lambda motion, pin=pin: transmission_angles(plan, motion)[pin], survey.change_points)  # type: ignore[misc]
            for pin in transmission_angles(plan, assembly.start)
        },
        input_turns=0.0 if driven.linear else round(survey.span / math.tau, 9),
        stops=tuple(survey.stops.values()),
        cams={cam.name: cam_figures(scenario, cam) for cam in mechanism.all(Cam)},
    )
