"""Closes the loops of a rough sketch, or says why they cannot close."""

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import NEGLIGIBLE, TINY
from linkwright.solvers.analytic.assembly.mobility import (
    close,
    gruebler,
    is_closed,
    motions,
    ordinary_pose,
    partition,
    sensitivities,
)
from linkwright.solvers.analytic.constraints import Constraints
from linkwright.solvers.analytic.kinematics import steps
from linkwright.solvers.analytic.kinematics.branch import SINGULAR, Branch
from linkwright.solvers.analytic.kinematics.plan import make_plan

_SOON = 1e-6  # s: by then a motor shows which way it goes


def mobility_text(mechanism: Mechanism, count: int) -> str:
    by_count = gruebler(mechanism)
    return f"the mobility is {count}" + (f" (Gruebler's count gives {by_count})" if by_count != count else "")


def choose_coordinates(
    mechanism: Mechanism, preferred: list[Coordinate], optional: list[Coordinate]
) -> list[Coordinate]:
    """One coordinate for each true freedom: the preferred ones, then any optional one not at a dead center."""
    constraints = Constraints(mechanism)
    pose, gaps = close(constraints, constraints.sketch())
    if not is_closed(mechanism, gaps):  # a flat sketch has no slope to leave by
        pose, gaps = close(constraints, constraints.askew(pose))
    if not is_closed(mechanism, gaps):
        if gruebler(mechanism) > 0:  # a dyad that fails explains itself best
            close_as_sketched(mechanism, partition(mechanism, constraints.sketch(), preferred + optional))
        part = constraints.keys[np.abs(gaps).argmax()]
        gap = mechanism.units.text(float(gaps @ gaps / np.abs(gaps).max()), "m", 3)
        raise mechanism.blame(
            part,
            f"the links cannot close in any pose near the sketch, by about {gap}. Check the lengths",
        )
    pose = ordinary_pose(constraints, pose)
    strengths = np.linalg.norm(sensitivities(mechanism, pose, optional), axis=1) if optional else []
    coordinates = partition(
        mechanism, pose, preferred + [c for c, s in zip(optional, strengths, strict=True) if s > 0.02]
    )
    if len(coordinates) < (mobility := motions(constraints, pose).shape[1]):
        raise mechanism.blame(
            "ground.points",
            f"some links are not joined to the ground, and {mobility_text(mechanism, mobility)}. "
            "Pin them, or add a slider",
        )
    return coordinates


def close_as_sketched(mechanism: Mechanism, coordinates: list[Coordinate]) -> tuple[Branch, Floats]:
    """The branch that the sketch shows, and the sketched values of the coordinates."""
    constraints = Constraints(mechanism, coordinates)
    sketch = constraints.sketch()
    plan, values = make_plan(mechanism, coordinates, sketch), constraints.measure(sketch)
    for loop in np.flatnonzero(np.abs(plan.sides(sketch)) < NEGLIGIBLE):
        raise mechanism.blame(
            plan.loops[loop][0],
            f"{_names(plan.loops[loop])} are sketched in a singular pose, which does not show the branch. "
            "Sketch another pose, and state the start with the motor's `angle`",
        )
    branch = Branch.near(plan, sketch, values)
    if (branch.anchor.margins > SINGULAR).all():
        return branch, values
    # The stated lengths may put the sketch on a change point. The sketch then shows the side on which it leaves.
    first = mechanism.drives[0].law if mechanism.drives else None
    forward = -1 if first and first(np.array([_SOON]))[0, 0] < 0 else 1
    for sign in (forward, -forward):
        beside = Branch.near(plan, sketch, values + sign * 0.05 / branch.weights)
        if (beside.anchor.margins > SINGULAR).all() and beside.copy().follow(at_rest(values))[0].size:
            return beside, values
    raise cannot_close(branch, int(np.flatnonzero(~(branch.anchor.margins > SINGULAR))[0]))


def _names(keys: tuple[str, ...]) -> str:
    return " and ".join(f"'{key.partition('.')[2] or key}'" for key in keys)


def cannot_close(branch: Branch, loop: int) -> InputError:
    plan, points = branch.plan, branch.anchor.points
    mechanism, step = plan.constraints.mechanism, plan.steps[plan.steps["kind"] >= steps.MEET_CIRCLES][loop]
    one, two = step["first_vector"], step["second_vector"]
    span = points[step["second"]] - points[step["first"]] if step["kind"] != steps.GROUP else 0j
    gap, how = 0.0, "too short"
    if step["kind"] == steps.MEET_CIRCLES:
        gap, how = max((abs(span) - abs(one) - abs(two), how), (abs(one - two) - abs(span), "too unequal"))
    elif step["kind"] == steps.MEET_CIRCLE_LINE:
        gap = abs((span / two / np.exp(1j * branch.anchor.angles[step["second_body"]])).imag) - abs(one)
    elif step["kind"] == steps.AIM:
        gap, how = abs(two.real) - abs(span), "too far offset"
    elif step["kind"] == steps.GROUP:
        gaps = close(plan.constraints, plan.constraints.sketch(), branch.anchor.coordinates)[1]
        gap, how = float(gaps @ gaps / max(np.abs(gaps).max(), TINY)), "off"
    if gap > NEGLIGIBLE * mechanism.size:
        cause = f"cannot close as sketched: they are {how} by {mechanism.units.text(gap, 'm', 4)}"
    else:
        cause = "are at a limit position as sketched"
    remedy = "Check the lengths, or sketch another pose"
    return mechanism.blame(plan.loops[loop][0], f"{_names(plan.loops[loop])} {cause}. {remedy}")


def at_rest(values: Floats) -> Floats:
    return np.stack([values, 0 * values, 0 * values], axis=1)[..., None]
