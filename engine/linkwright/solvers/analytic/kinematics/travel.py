"""How far one coordinate can go on a branch, and how to say so."""

import math

import numpy as np

from linkwright.mechanism.coordinates import ANGLE, Coordinate
from linkwright.mechanism.joints.racks import Rack
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.precision import HALF_DIGITS
from linkwright.solvers.analytic.kinematics.branch import Branch
from linkwright.solvers.analytic.kinematics.poses import Anchor

_MOST_TURNS, _POSES_A_TURN = 60, 72
_ASIDE = 0.123  # rad from the start, which is more often singular than other poses


def cycle_turns(branch: Branch, anchor: Anchor, index: int) -> int:
    """The turns of coordinate `index` that bring a geared mechanism back to its pose, or to a limit position. If they
    are too many to go through, or a rack runs on without end, it is those in which every wheel turns once."""
    mechanism = branch.plan.constraints.mechanism
    if not mechanism.transmissions or branch.plan.constraints.coordinates[index].linear:
        return 1
    trial, coordinates = Branch(branch.plan, anchor.copy()), np.zeros((len(branch.weights), 3, _POSES_A_TURN + 1))
    coordinates[:, 0] = anchor.coordinates[:, None]
    coordinates[index, 0] += _ASIDE + np.linspace(0, math.tau, _POSES_A_TURN + 1)
    first, slowest = None, 0
    for turns in range(1, _MOST_TURNS + 1):
        angles, points = trial.follow(coordinates)
        if angles.shape[2] <= _POSES_A_TURN:
            return turns
        first = first or (angles[:, 0, 0], points[:, 0, 0])
        turned = angles[:, 0, -1] - first[0]
        phases = [np.sin((turned[c.body] - turned[c.reference]) / 2) for c in mechanism.lifted if c.kind == ANGLE]
        if np.abs(np.append((points[:, 0, -1] - first[1]) / mechanism.size, phases)).max() < HALF_DIGITS:
            return turns
        wheels = np.abs([turned[c.body] for each in mechanism.transmissions for _, c in each.terms if c.kind == ANGLE])
        if not slowest and (wheels[wheels > HALF_DIGITS] > math.tau - HALF_DIGITS).all():
            slowest = turns
        if slowest and mechanism.all(Rack):
            break
        coordinates[index, 0] += math.tau
    return slowest or _MOST_TURNS


def travel_ends(branch: Branch, anchor: Anchor, index: int) -> tuple[Anchor | None, Anchor | None]:
    """The limit positions below and above `anchor` in coordinate `index`, while the others stay put."""
    reach = (
        (1 + cycle_turns(branch, anchor, index)) * math.tau / branch.weights[index] * np.eye(len(branch.weights))[index]
    )
    reach *= 4 if branch.plan.constraints.coordinates[index].linear else 1
    low, high = (branch.walk(anchor, anchor.coordinates + sign * reach) for sign in (-1, 1))
    return None if low.arrived else low.anchor, None if high.arrived else high.anchor


def travel_range(branch: Branch, anchor: Anchor, index: int) -> tuple[float, float]:
    """The values of coordinate `index` at its limit positions; infinite where it meets none."""
    low, high = travel_ends(branch, anchor, index)
    return float(low.coordinates[index]) if low else -math.inf, float(high.coordinates[index]) if high else math.inf


def amount(mechanism: Mechanism, coordinate: Coordinate, value: float) -> str:
    """A coordinate's value in words: degrees, or the user's unit of length."""
    if coordinate.linear:
        return mechanism.units.text(value, "m")
    return f"{round(math.degrees(value), 2) + 0.0:.2f}°"


def range_text(branch: Branch, anchor: Anchor, index: int) -> str:
    constraints = branch.plan.constraints
    low, high = (
        amount(constraints.mechanism, constraints.coordinates[index], end) if math.isfinite(end) else ""
        for end in travel_range(branch, anchor, index)
    )
    return (
        f"from {low} to {high}" if low and high else f"down to {low}" if low else f"up to {high}" if high else "freely"
    )


def limit_message(branch: Branch) -> str:
    """Which inputs were reached at the limit position where `branch` stopped, and what range is possible."""
    mechanism, coordinates = branch.plan.constraints.mechanism, branch.plan.constraints.coordinates
    parts = [
        f"'{drive.name}' reached {amount(mechanism, drive.coordinate, branch.stop.coordinates[index])} "
        f"and can only move {range_text(branch, branch.anchor, index)}"
        for drive in mechanism.drives
        for index, coordinate in enumerate(coordinates)
        if drive.law is not None and coordinate == drive.coordinate
    ]
    return (
        f"limit position: {'; '.join(parts) or 'the links lock'}. Keep the motion within range, or change the lengths"
    )
