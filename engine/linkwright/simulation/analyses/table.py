"""The textbook table: positions, velocities and accelerations at evenly spaced inputs."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkwright import units
from linkwright.errors import InputError
from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.scenario.loader import Source, load
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.fields import to_si
from linkwright.simulation.assembled import assembly_of
from linkwright.solvers.analytic.assembly.assembly import Assembly
from linkwright.solvers.analytic.kinematics import steps
from linkwright.solvers.analytic.kinematics.branch import SINGULAR, Branch
from linkwright.solvers.analytic.kinematics.travel import travel_range

_MOST_ROWS = 40_000


def table(scenario: Source, step: float | str = "30 deg", assembly: int | str = 1) -> dict[str, NDArray[Any]]:
    """Columns by name, in SI units, at each `step` of the first motor, whose speed and acceleration are held.

    `assembly` is 1 (as sketched), 2 (its first dyad mirrored) or "both". With more dyads, higher numbers
    mirror the others in turn, and "all" gives every one. The columns are `input`, `assembly`, `status`,
    and paths such as `links/rocker/angle`, with angles between -π and π. A status is "ok", "unreachable"
    (the row is NaN), or "reassembled" (the links close there, but only if taken apart).

    >>> table("crank_rocker", "90 deg")["status"].tolist()
    ['ok', 'ok', 'ok', 'ok']
    """
    scenario = load(scenario)
    built = assembly_of(scenario)
    mechanism = built.mechanism
    if not built.prescribed:
        raise mechanism.blame("motors", "a table needs a motor with a `speed` for each freedom. Add one, or use `run`")
    inputs, numbers = _inputs(built, step), _numbers(built, assembly)
    parts = [_rows(scenario, inputs, number) for number in numbers]
    order = np.arange(len(inputs) * len(numbers)).reshape(len(numbers), -1).T.ravel()
    motion = Motion.join([motion for motion, _ in parts])[order]
    motion.angles[:, 0] = math.pi - (math.pi - 1e-12 - motion.angles[:, 0]) % math.tau - 1e-12
    fixed = tuple(f"points/{mechanism.points[point]}/" for point in mechanism.bodies[GROUND].points)
    moving = {path: output for path, output in mechanism.kinematic_outputs().items() if not path.startswith(fixed)}
    head = {
        "input": motion.time,
        "assembly": np.tile(numbers, len(inputs)),
        "status": np.concatenate([s for _, s in parts])[order],
    }
    return head | {path: output.series(motion).values for path, output in moving.items()}


def _inputs(built: Assembly, step: float | str) -> Floats:
    linear = built.coordinates[0].linear
    try:
        size = to_si(step, units.LENGTH if linear else units.ANGLE)
    except ValueError as error:
        raise InputError(str(error), "step") from None
    low, high = 0.0, math.tau * (1 - 1e-12)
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
    """The forks that have two closed-form branches."""
    table = built.branch.plan.steps
    forks: list[int] = table["fork"][
        np.isin(table["kind"], (steps.MEET_CIRCLES, steps.MEET_CIRCLE_LINE, steps.AIM))
    ].tolist()
    return forks


def _numbers(built: Assembly, assembly: int | str) -> list[int]:
    count = 2 ** len(_mirrored(built))
    named = {"sketched": [1], "other": [2], "both": [1, 2][:count], "all": list(range(1, min(count, 65) + 1))}
    numbers = named.get(str(assembly).lower()) or ([int(assembly)] if str(assembly).isdecimal() else [0])
    if min(numbers) < 1 or max(numbers) > count or len(numbers) > 64:
        most = f"a number from 1 to {count}, both or all (up to 64)" if count > 1 else "1: it has no dyad to mirror"
        raise InputError(f"'{assembly}' is no assembly of this mechanism. Choose {most}", "assembly")
    return numbers


def _rows(scenario: Scenario, inputs: Floats, number: int) -> tuple[Motion, NDArray[np.str_]]:
    built = assembly_of(scenario)
    mechanism, branch = built.mechanism, built.branch.copy()
    home = branch.anchor
    for bit, fork in enumerate(_mirrored(built)):
        home.sides[fork] *= -1 if (number - 1) >> bit & 1 else 1
    home = branch.jump(home, home.coordinates)
    branch.anchor, start = home.copy(), built.inputs.starts[0]
    low, high = travel_range(branch, home, 0) if (home.margins > SINGULAR).all() else (math.inf, -math.inf)
    motors = scenario.motors.values()
    held = np.array([built.inputs.prescribed(index, np.zeros(1)) for index in range(len(motors))])
    held[:, 1:, 0] = [
        [m.speed, m.acceleration or 0] if m.speed is not None else row
        for m, row in zip(motors, held[:, 1:, 0], strict=True)
    ]
    angles = np.full((len(mechanism.bodies), 3, len(inputs)), np.nan)
    points = np.full((len(mechanism.points), 3, len(inputs)), complex(np.nan, np.nan))
    status = np.full(len(inputs), "unreachable")
    first = low if math.isfinite(low) else math.tau * math.floor(start / math.tau)
    for row, value in enumerate(inputs):
        held[0, 0] = value if built.coordinates[0].linear else first + (value - first) % math.tau
        within = low <= held[0, 0, 0] <= high
        source = branch if within else Branch(branch.plan, branch.jump(home, held[:, 0, 0]))
        if (source.anchor.margins > SINGULAR).all() and (solved := source.follow(held))[0].size:
            angles[..., row : row + 1], points[..., row : row + 1] = solved
            status[row] = "ok" if within or low > high else "reassembled"
    return Motion(inputs, angles, points), status
