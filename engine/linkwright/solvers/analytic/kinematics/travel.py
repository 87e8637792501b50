"""How far one coordinate can go on a branch, and how to say so."""

import math

import numpy as np

from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.mechanism import Mechanism
from linkwright.solvers.analytic.kinematics.branch import Branch
from linkwright.solvers.analytic.kinematics.cycles import cycle_turns
from linkwright.solvers.analytic.kinematics.poses import Anchor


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
