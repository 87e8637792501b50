"""Design figures: what a mechanism can do, whatever its speed and loads."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from linkwright.errors import InputError
from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.coordinates import GROUND, Coordinate
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import HALF_DIGITS, NEGLIGIBLE, ROUNDING
from linkwright.scenario.loader import Source, load
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.analyses.cams import CamFigures, cam_figures
from linkwright.simulation.analyses.survey import Extremes, Survey
from linkwright.simulation.assembled import ideal_assembly_of
from linkwright.solvers.analytic.assembly.assembly import Assembly
from linkwright.solvers.analytic.assembly.grashof import grashof_class
from linkwright.solvers.analytic.assembly.mobility import gruebler
from linkwright.solvers.analytic.kinematics.branch import SINGULAR
from linkwright.solvers.analytic.kinematics.transmission import transmission_angles

_SOARS = 100  # times its median: a speed this high beside a limit position has no bound there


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


def _runs_on(survey: Survey, coordinate: Coordinate, noise: float) -> bool:
    """Whether nothing ends a coordinate's travel, as with a crank or a rack."""
    values, rates, _ = survey.motion.of(coordinate)
    if survey.period:
        return bool(abs(values[-3] - values[0]) > SINGULAR * survey.mechanism.scale(coordinate))
    if all(map(math.isfinite, survey.bounds)):
        return False
    one_way = (rates > noise).all() or (rates < -noise).all()
    geared = survey.mechanism.transmissions or not survey.linear or np.ptp(rates) < noise
    return bool((one_way and geared) or (not coordinate.linear and np.ptp(values) > math.tau))


def _time_ratio(survey: Survey, dead: tuple[float, ...], values: Floats) -> float | None:
    """From the `values` at the dead centers. The survey may hold several of this output's own cycles."""
    inputs, slack = np.array(dead), HALF_DIGITS * np.ptp(values)
    sides = (values >= values.max() - slack).astype(int) - (values <= values.min() + slack)
    inputs, sides = inputs[sides != 0], sides[sides != 0]
    if survey.period and len(sides):
        inputs, sides = np.append(inputs, inputs[0] + survey.period), np.append(sides, sides[0])
    out, back = (np.diff(inputs)[np.diff(sides) == way] for way in (2, -2))
    return float(max(out.mean() / back.mean(), back.mean() / out.mean())) if len(out) and len(back) else None


def _output(survey: Survey, coordinate: Coordinate) -> Output:
    def measure(motion: Motion, order: int = 0) -> Floats:
        values: Floats = motion.of(coordinate)[order]
        return values

    def inverse(speed: float) -> float:
        return 1 / speed if speed > noise else math.inf

    rates, inputs = measure(survey.motion, 1), survey.inputs
    noise = NEGLIGIBLE * survey.mechanism.scale(coordinate) * survey.branch.weights[survey.index]
    reversals = np.flatnonzero((rates[:-1] * rates[1:] < 0) & (np.abs(np.diff(rates)) > noise))
    dead = survey.distinct(
        [brentq(lambda x: measure(survey.at(x), 1)[0], inputs[i], inputs[i + 1], xtol=ROUNDING / 10) for i in reversals]
    )
    extremes = survey.extremes(measure, dead)
    travel = None if _runs_on(survey, coordinate, noise) else extremes.maximum - extremes.minimum
    ratio = None
    if survey.span and travel and dead:
        ratio = _time_ratio(survey, dead, np.array([measure(survey.at(x))[0] for x in dead]))
    speed = survey.extremes(lambda motion: np.abs(measure(motion, 1)))
    least = (0.0, survey.limits[0]) if survey.limits and speed.maximum > _SOARS * np.median(np.abs(rates)) else None
    least = least or (inverse(speed.maximum), speed.input_at_maximum)
    most = (math.inf, dead[0]) if dead else (inverse(speed.minimum), speed.input_at_minimum)
    advantage = Extremes(least[0], most[0], least[1], most[1], inverse(speed.start))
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
    survey, plan = Survey(assembly, coordinates.index(driven)), assembly.branch.plan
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
