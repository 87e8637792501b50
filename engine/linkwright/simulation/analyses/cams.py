"""A cam designer's figures, with the speed at which the follower would leave its cam."""

import math
from dataclasses import dataclass

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.cams.cam import Cam
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.scenario.loader import load
from linkwright.scenario.scenario import Scenario
from linkwright.solvers.analytic.assembly.assembly import Assembly, assemble
from linkwright.solvers.analytic.dynamics.equations import Equations
from linkwright.solvers.analytic.dynamics.inverse import Samples

_POSES, _CLOSER_POSES, _ZOOMS = 360, 17, 5  # over a cycle; and then about the worst, eight times closer each time
_MOST_TURNS = 20  # of the motor, in which the cam must make one
_SPREAD = 0.1  # between the three speeds that give the contact force as a parabola in the speed
_SOON = 0.01  # radians of motion, after which a law shows which way it turns


@dataclass(frozen=True)
class CamFigures:
    """A place is the cam's turn from the sketched pose, in the sense of its program."""

    base_radius: float
    pressure_angle: float
    """The greatest."""
    pressure_angle_at: float
    curvature_radius: float
    """The least, where the cam is convex."""
    curvature_radius_at: float
    least_base_radius: float | None
    """That meets `max_pressure_angle` and `min_curvature_radius` with the same lift; None if none does."""
    face_width: float | None
    """Over which the contact wanders on a flat face."""
    jump_speed: float | None
    """The motor's steady speed at which the contact force first falls to zero. None for a groove, or unless one
    motor turns the whole mechanism through the cam's cycle."""


def cam_figures(scenario: Scenario, cam: Cam) -> CamFigures:
    design, table = cam.design, cam.table
    steepest, sharpest = design.pressure_angle(), design.curvature_radius()
    smallest = design.smallest(table.max_pressure_angle, table.min_curvature_radius)
    return CamFigures(
        base_radius=design.base_radius(),
        pressure_angle=steepest.value,
        pressure_angle_at=(steepest.angle - cam.sketched) % math.tau,
        curvature_radius=sharpest.value,
        curvature_radius_at=(sharpest.angle - cam.sketched) % math.tau,
        least_base_radius=None if smallest is None else smallest.base_radius(),
        face_width=float(np.ptp(design.face())) if cam.follower.roller is None else None,
        jump_speed=None if cam.groove else _jump_speed(scenario, cam.name),
    )


def _steadily_driven(scenario: Scenario) -> Assembly | None:
    """With its one motor at a steady speed, whatever the scenario has that motor do, and with no play."""
    mechanism = mechanism_of(scenario)
    if len(mechanism.drives) != 1 or mechanism.drives[0].coordinate.linear:
        return None
    drive = mechanism.drives[0]
    heading = drive.law(np.array([_SOON / mechanism.pace]))[0, 0] if drive.law else drive.element.effort
    stated = scenario.motors[drive.name].model_dump(exclude_defaults=True).keys() - {"link", "relative_to", "angle"}
    changes: dict[str, object] = {f"{drive.key}.{key}": None for key in stated}
    changes[f"{drive.key}.speed"] = f"{math.copysign(mechanism.pace, heading)} rad/s"
    try:
        steady = mechanism_of(load(scenario, changes | ({"initial": None} if scenario.initial else {})))
        assembly = assemble(steady.ideal or steady)
    except InputError:  # as at a dead center, from which that motor cannot drive
        return None
    return assembly if assembly.prescribed else None


def _jump_speed(scenario: Scenario, name: str) -> float | None:
    """At each pose the contact force is a parabola in the speed, exactly so without Coulomb friction. The least of
    their roots is found ever more closely, from speeds ever nearer to it."""
    if (assembly := _steadily_driven(scenario)) is None or not assembly.mechanism.has_forces:
        return None
    cam = next(cam for cam in assembly.mechanism.all(Cam) if cam.name == name)
    start, speed = assembly.start.of(assembly.coordinates[0])[:2, 0]
    ratio = abs(assembly.start.of(cam.lifted.argument)[1, 0] / speed)
    if ratio * _MOST_TURNS < 1:
        return None
    periods = [curve.period for curve in assembly.mechanism.curves.values() if curve.over == assembly.coordinates[0]]
    cycle = math.copysign(max(math.tau, math.tau / ratio, *periods), speed)
    inputs = start + np.linspace(0, cycle, round(_POSES * max(1.0, ratio * abs(cycle) / math.tau)) + 1)
    for _ in range(1 + _ZOOMS):
        forces = [_contact_force(assembly, cam, inputs, speed * (1 + side * _SPREAD)) for side in (-1, 0, 1)]
        if not np.isfinite(forces).all():
            return None
        shares = _first_zeros(np.array(forces))
        worst = int(shares.argmin())
        if not 0 < shares[worst] < math.inf:
            return float(shares[worst])
        speed *= shares[worst]
        inputs = inputs[worst] + (inputs[1] - inputs[0]) * np.linspace(-1, 1, _CLOSER_POSES)
    return float(abs(speed))


def _contact_force(assembly: Assembly, cam: Cam, inputs: Floats, speed: float) -> Floats:
    """NaN if the motor cannot take the mechanism through all of these angles."""
    branch, time = assembly.branch.copy(), (inputs - assembly.inputs.starts[0]) / speed
    equations, coordinates = Equations(branch, assembly.inputs), np.array([[inputs, 0 * inputs + speed, 0 * inputs]])
    angles, points = branch.follow(coordinates)
    if angles.shape[2] == len(inputs):
        solution, failure = equations.solve(Samples(time, angles, points, 0), coordinates)
        if not failure:
            return cam.contact_force(equations.motion(time, angles, points, solution, solution.power))
    return np.full(len(inputs), np.nan)


def _first_zeros(forces: Floats) -> Floats:
    """From the forces at three speeds, the multiple of the middle one at which each pose's first falls to zero."""
    square, linear, constant = np.polyfit(1 + _SPREAD * np.arange(-1, 2), forces, 2)
    noise = NEGLIGIBLE * np.abs(forces).max()
    square, linear = (np.where(np.abs(part) > noise, part, 0.0) for part in (square, linear))
    with np.errstate(all="ignore"):
        roots = 2 * constant / (np.sqrt(linear**2 - 4 * square * constant) - linear)
    unheld = (constant < -noise) | ((constant <= noise) & (square + linear < 0))
    return np.where(unheld, 0.0, np.where((constant > noise) & (roots > 0), roots, np.inf))
