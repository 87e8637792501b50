"""The textbook table: positions, velocities, accelerations and forces, at evenly spaced inputs or in one pose."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkwright import units
from linkwright.errors import InputError, blaming
from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.joints.slider import Slider
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import INDETERMINATE, Forces, Motion
from linkwright.mechanism.outputs import Needs, Output
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import ROUNDING
from linkwright.scenario.coordinates import in_si, measured, named
from linkwright.scenario.loader import Source, load
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.fields import to_si
from linkwright.simulation.assembled import ideal_assembly_of
from linkwright.simulation.statics.posing import Posing, Stated
from linkwright.solvers.analytic.assembly.assembly import Assembly
from linkwright.solvers.analytic.dynamics.equations import Equations
from linkwright.solvers.analytic.dynamics.inverse import Samples
from linkwright.solvers.analytic.kinematics import steps
from linkwright.solvers.analytic.kinematics.branch import SINGULAR, Branch
from linkwright.solvers.analytic.kinematics.cycles import cycle_turns
from linkwright.solvers.analytic.kinematics.travel import amount, range_text, travel_range

_MOST_ROWS, _MOST_ASSEMBLIES = 40_000, 64
_HALF_TURN_SLACK = 1e-12  # rad: so that rounding leaves half a turn at +180°

Columns = dict[str, NDArray[Any]]


def table(
    scenario: Source,
    step: float | str = "30 deg",
    assembly: int | str = 1,
    *,
    at: float | str | Mapping[str, float | str] | None = None,
    forces: bool = False,
    polar: bool = False,
) -> Columns:
    """Columns by name, in SI units, at each `step` of the first motor, whose speed and acceleration are held.

    `assembly` is 1 (as sketched), 2 (its first dyad mirrored) or "both". With more dyads, higher numbers
    mirror the others in turn, and "all" gives every one. The columns are `input`, `assembly`, `status`,
    and paths such as `links/rocker/angle`, with angles between -π and π. A status is "ok", "unreachable"
    (the row is NaN), or "reassembled" (the links close there, but only if taken apart).

    `at` gives one pose in place of the steps: the motor's angle, or by name as in `{"rocker": "100 deg"}`.
    `forces` adds the efforts and joint forces, and `polar` each vector's `PATH/magnitude` and `PATH/direction`.

    >>> table("crank_rocker", "90 deg")["status"].tolist()
    ['ok', 'ok', 'ok', 'ok']
    """
    scenario = load(scenario)
    built = ideal_assembly_of(scenario)
    mechanism = built.mechanism
    if sum(drive.exact for drive in mechanism.drives) < len(built.coordinates):
        raise mechanism.blame("motors", "a table needs a motor with a `speed` for each freedom. Add one, or use `run`")
    if forces and not mechanism.has_forces:
        raise InputError("there are none, as nothing has mass. Add masses, springs or loads", "forces")
    numbers, starts = _numbers(built, assembly), np.array([built.inputs.starts[: len(built.coordinates)]])
    if isinstance(at, Mapping):
        inputs, numbers = _named_pose(scenario, at, numbers)
    else:
        first = _inputs(built, step) if at is None else [_amount(built, at, "at")]
        inputs = np.column_stack([first, starts[:, 1:].repeat(len(first), axis=0)])
    parts = [_rows(scenario, inputs, number, forces) for number in numbers]
    order = np.arange(len(inputs) * len(numbers)).reshape(len(numbers), -1).T.ravel()
    motion, status = Motion.join([motion for motion, _ in parts])[order], np.concatenate([s for _, s in parts])[order]
    if at is not None and (status == "unreachable").all():
        value = amount(mechanism, built.coordinates[0], inputs[0, 0])
        reach = range_text(built.branch.copy(), built.branch.anchor, 0)
        raise InputError(f"{value} is out of reach: the links close only {reach}. Stay within that", "at")
    head = {"input": motion.time, "assembly": np.tile(numbers, len(inputs)), "status": status}
    return head | _columns(mechanism, motion, polar)


def table_outputs(mechanism: Mechanism, forces: bool) -> dict[str, Output]:
    """What a table has columns of. A block on a turning guide has a Coriolis acceleration, 2 ω × v."""
    fixed = tuple(f"points/{mechanism.points[point]}/" for point in mechanism.bodies[GROUND].points)
    outputs = {path: output for path, output in mechanism.kinematic_outputs().items() if not path.startswith(fixed)}
    for slider in (slider for slider in mechanism.sliders if slider.guide != GROUND):

        def coriolis(motion: Motion, slider: Slider = slider) -> object:
            angle, spin, _ = motion.angles[slider.guide]
            return 2j * spin * motion.of(slider.position)[1] * slider.direction * np.exp(1j * angle)

        path, words = f"{slider.path}/coriolis_acceleration", f"Coriolis acceleration of {slider.name}"
        outputs[path] = Output(path, "m/s^2", words, Needs.VELOCITIES, coriolis, vector=True)
    return outputs | {
        path: output for path, output in mechanism.outputs.items() if forces and output.needs == Needs.FORCES
    }


def _columns(mechanism: Mechanism, motion: Motion, polar: bool) -> Columns:
    columns = Columns()
    for path, output in table_outputs(mechanism, motion.forces is not None).items():
        values = columns[path] = output.series(motion).values
        if path.startswith("links/") and path.endswith("/angle"):
            columns[path] = math.pi - (math.pi - _HALF_TURN_SLACK - values) % math.tau - _HALF_TURN_SLACK
        if polar and output.vector:
            columns[f"{path}/magnitude"] = np.hypot(*values.T)
            columns[f"{path}/direction"] = np.arctan2(values[:, 1] + 0.0, values[:, 0] + 0.0)
    return columns


def _amount(built: Assembly, value: float | str, key: str) -> float:
    with blaming(key):
        return to_si(value, units.LENGTH if built.coordinates[0].linear else units.ANGLE)


def _named_pose(scenario: Scenario, at: Mapping[str, float | str], numbers: list[int]) -> tuple[Floats, list[int]]:
    """The motors' coordinates in a pose that is given by others, and the assembly that it lies on."""
    built = ideal_assembly_of(scenario)
    mechanism = built.mechanism
    if numbers != [1] or not at:
        raise InputError("by name, it needs a coordinate and the sketched assembly. Give the motor's value", "at")
    stated = [Stated(name, mechanism.coordinate(named(scenario, name, "at")), "at") for name in at]
    posing = Posing(built, stated, built.coordinates)
    wanted = [measured(in_si(scenario, name, value, "at")) for name, value in at.items()]
    pose = posing.at(posing.reach(dict(enumerate(wanted))))
    assert pose is not None
    inputs = np.array([[pose.of(coordinate)[0, 0] for coordinate in built.coordinates]])
    for number in range(1, min(2 ** len(_mirrored(built)), _MOST_ASSEMBLIES) + 1):
        gaps = _rows(scenario, inputs, number, False)[0].points[:, 0, 0] - pose.points[:, 0, 0]
        if np.abs(gaps).max() < SINGULAR * mechanism.size:
            return inputs, [number]
    raise InputError("the motor cannot drive the links in this pose, which is at or past a limit position", "at")


def _inputs(built: Assembly, step: float | str) -> Floats:
    linear, size = built.coordinates[0].linear, _amount(built, step, "step")
    low, high = 0.0, math.tau * cycle_turns(built.branch, built.branch.anchor, 0) * (1 - ROUNDING)
    if linear:
        start, reach = built.inputs.starts[0], 2 * built.mechanism.size
        ends = travel_range(built.branch.copy(), built.branch.anchor, 0)
        low, high = (end if math.isfinite(end) else start + math.copysign(reach, end) for end in ends)
    if not linear and size > math.tau:
        raise InputError(f'is over a turn. In Python a bare angle is in radians: write "{step} deg"', "step")
    if not size > (high - low) / _MOST_ROWS:
        raise InputError(f"must be above zero, and give at most {_MOST_ROWS:,} rows. Make it larger", "step")
    return size * np.arange(math.floor(low / size), math.floor(high / size) + 1, dtype=np.float64)


def _mirrored(built: Assembly) -> list[int]:
    """The loops that have two closed-form branches."""
    table = built.branch.plan.steps
    two_way = np.isin(table["kind"], (steps.MEET_CIRCLES, steps.MEET_CIRCLE_LINE, steps.AIM))
    return [int(loop) for loop in table["loop"][two_way]]


def _numbers(built: Assembly, assembly: int | str) -> list[int]:
    count = 2 ** len(_mirrored(built))
    words = {
        "sketched": [1],
        "other": [2],
        "both": [1, 2][:count],
        "all": list(range(1, min(count, _MOST_ASSEMBLIES + 1) + 1)),
    }
    numbers = words.get(str(assembly).lower()) or ([int(assembly)] if str(assembly).isdecimal() else [0])
    if min(numbers) < 1 or max(numbers) > count or len(numbers) > _MOST_ASSEMBLIES:
        most = f"a number from 1 to {count}, both or all (up to 64)" if count > 1 else "1: it has no dyad to mirror"
        raise InputError(f"'{assembly}' is no assembly of this mechanism. Choose {most}", "assembly")
    return numbers


def _rows(scenario: Scenario, inputs: Floats, number: int, forces: bool) -> tuple[Motion, NDArray[np.str_]]:
    """The motion at `inputs` (row, motor), with the first motor's value as its time; and each row's status."""
    built = ideal_assembly_of(scenario)
    branch = built.branch.copy()
    home = branch.anchor
    for bit, loop in enumerate(_mirrored(built)):
        home.sides[loop] *= -1 if (number - 1) >> bit & 1 else 1
    home = branch.jump(home, home.coordinates)
    branch.anchor, start = home.copy(), built.inputs.starts[0]
    low, high = travel_range(branch, home, 0) if (home.margins > SINGULAR).all() else (math.inf, -math.inf)
    held, rows, status = _rates(scenario), [], np.full(len(inputs), "unreachable")
    equations = Equations(built.branch.copy(), built.inputs) if forces else None
    first = low if math.isfinite(low) else math.tau * math.floor(start / math.tau)
    as_given = built.coordinates[0].linear or built.mechanism.transmissions or (len(inputs) == 1 and low == -math.inf)
    for row, values in enumerate(inputs):
        held[:, 0, 0] = values
        held[0, 0] = values[0] if as_given else first + (values[0] - first) % math.tau
        within = low <= held[0, 0, 0] <= high
        source = branch if within else Branch(branch.plan, branch.jump(home, held[:, 0, 0]))
        solved = _solved(source, held, equations) if (source.anchor.margins > SINGULAR).all() else None
        rows.append(solved or _unreachable(built.mechanism, forces))
        if solved:
            status[row] = "ok" if within or low > high else "reassembled"
    return replace(Motion.join(rows), time=inputs[:, 0]), status


def _rates(scenario: Scenario) -> Floats:
    """Shape (motor, 3, 1): each motor's stated speed and acceleration, or else those with which it starts."""
    inputs, motors = ideal_assembly_of(scenario).inputs, scenario.motors.values()
    held = np.array([inputs.prescribed(index, np.zeros(1)) for index in range(len(motors))])
    held[:, 1:, 0] = [
        [m.speed, m.acceleration or 0] if m.speed is not None else row
        for m, row in zip(motors, held[:, 1:, 0], strict=True)
    ]
    return held


def _solved(branch: Branch, held: Floats, equations: Equations | None) -> Motion | None:
    """One row. Where friction locks the mechanism, its forces are NaN."""
    now, (angles, points) = np.zeros(1), equations.with_units(branch, held) if equations else branch.follow(held)
    if not equations or not angles.size:
        return Motion(now, angles, points) if angles.size else None
    solution, failure = equations.solve(Samples(now, angles, points, len(held)), held)
    if failure:
        return replace(_unreachable(equations.mechanism, True), angles=angles[..., :1], points=points[..., :1])
    return equations.motion(now, angles[..., :1], points[..., :1], solution, np.zeros((3, 1)))


def _unreachable(mechanism: Mechanism, forces: bool) -> Motion:
    reactions = np.full((mechanism.reaction_count, 1), INDETERMINATE)
    unknown = Forces(reactions, np.full((len(mechanism.elements), 1), np.nan), np.zeros(1), np.zeros((3, 1)))
    angles = np.full((len(mechanism.bodies), 3, 1), np.nan)
    points = np.full((len(mechanism.points), 3, 1), INDETERMINATE)
    return Motion(np.zeros(1), angles, points, unknown if forces else None)
