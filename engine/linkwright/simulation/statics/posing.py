"""Poses by any coordinate, on the branch on which a mechanism starts."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.solvers.analytic.assembly.assembly import Assembly, branch_through
from linkwright.solvers.analytic.assembly.mobility import partition
from linkwright.solvers.analytic.assembly.sketch import at_rest
from linkwright.solvers.analytic.constraints import Pose
from linkwright.solvers.analytic.kinematics.branch import SINGULAR, Branch
from linkwright.solvers.analytic.kinematics.poses import NEAR_SINGULAR
from linkwright.solvers.analytic.kinematics.travel import travel_range
from linkwright.units.notation import degrees

_NUDGES = (0.0, 0.1, -0.1)  # radians from the start, which may be a limit position of a stated coordinate


class Stated(NamedTuple):
    """A coordinate by the user's name for it, which was given at `key`."""

    name: str
    coordinate: Coordinate
    key: str


class Posing:
    """The `coordinates` begin with the stated ones, and go on with as many of those `kept` as are independent.

    `start` holds their values at the start. If `relative`, the user counts the first from there.
    """

    def __init__(
        self, assembly: Assembly, stated: Sequence[Stated], kept: Sequence[Coordinate], relative: bool = False
    ) -> None:
        self.mechanism, self.stated = assembly.mechanism, stated
        self.branch = self._branch(assembly, kept)
        self.coordinates = self.branch.plan.constraints.coordinates
        self.start = np.array([assembly.start.of(coordinate)[0, 0] for coordinate in self.coordinates])
        self.origin = float(self.start[0]) if relative else 0.0

    def _branch(self, assembly: Assembly, kept: Sequence[Coordinate]) -> Branch:
        mechanism, wanted = self.mechanism, [stated.coordinate for stated in self.stated]
        start, unfit = np.array([assembly.start.of(c)[0, 0] for c in assembly.coordinates]), 0
        for nudge in _NUDGES:
            angles, points = assembly.branch.copy().follow(at_rest(start + nudge / assembly.branch.weights))
            if not angles.size:
                continue
            coordinates = partition(mechanism, Pose(np.append(points[:, 0, 0], 0j), angles[:, 0, 0]), [*wanted, *kept])
            lacking = [index for index, one in enumerate(wanted) if coordinates[index : index + 1] != [one]]
            if lacking or len(coordinates) != len(start):
                unfit = max([unfit, *lacking[:1]])
                continue
            branch = branch_through(mechanism, coordinates, Motion(np.zeros(1), angles, points))
            if (branch.anchor.margins > (SINGULAR if nudge else NEAR_SINGULAR)).all():
                return branch
        name, _, key = self.stated[unfit]
        if unfit:
            cause = f"'{name}' is already decided, since the mobility is {len(start)}. Remove it"
        else:
            cause = f"'{name}' stands still about the starting pose, so it gives no pose. Name something that moves"
        raise mechanism.blame(key, cause)

    def at(self, values: Floats) -> Motion | None:
        """The pose at rest, and then moving at a unit rate of each coordinate in turn. None if it is out of reach."""
        motions = np.repeat(at_rest(values), 1 + len(values), axis=2)
        motions[:, 1, 1:] = np.eye(len(values))
        before = self.branch.anchor.copy()
        angles, points = self.branch.follow(motions)
        if angles.shape[2] <= len(values) or not np.isfinite(points).all():
            self.branch.anchor = before
            return None
        return Motion(np.zeros(1 + len(values)), angles, points)

    def limits(self, index: int = 0) -> tuple[float, float]:
        """A coordinate's values at its limit positions, with the others where they are; infinite if it meets none."""
        return travel_range(self.branch, self.branch.anchor, index)

    def reach(self, wanted: Mapping[int, float]) -> Floats:
        """Take some coordinates, by index, to values: all at once, or else one by one. Returns the values of all."""
        home, failure = self.branch.anchor.copy(), None
        values = np.array([wanted.get(index, start) for index, start in enumerate(self.start)])
        if len(wanted) > 1 and self.at(values) is not None:
            return values
        for order in (sorted(wanted, reverse=True), sorted(wanted)):
            self.branch.anchor, values = home.copy(), self.start.copy()
            try:
                for index in order:
                    self.move(values, index, wanted[index])
            except InputError as error:
                failure = failure or error
            else:
                return values
        assert failure is not None
        raise failure

    def move(self, values: Floats, index: int, value: float) -> None:
        """Take one stated coordinate to `value`, and enter it in `values`. An angle may be whole turns off."""
        low, high = self.limits(index)
        repeats = not (self.coordinates[index].linear or self.mechanism.transmissions)
        if repeats and math.isfinite(high - low) and not low < value < high:
            value -= math.tau * round((value - (low + high) / 2) / math.tau)
        values[index] = value
        if not low < value < high or self.at(values) is None:
            raise self.out_of_reach(index, value)

    def change_points(self, values: Floats, low: float, high: float) -> list[float]:
        """Where two branches cross, as the first coordinate goes from `low` to `high` and the others keep `values`."""
        margin = _NUDGES[1] / self.branch.weights[0]
        before = self.branch.walk(self.branch.anchor, np.append(low - margin, values[1:])).anchor
        if not (before.margins > NEAR_SINGULAR).all():  # a limit position is in the way
            before = self.branch.walk(self.branch.anchor, np.append(low, values[1:])).anchor
        crossings = self.branch.walk(before, np.append(high + margin, values[1:])).crossings
        found = [float(coordinates[0]) for coordinates, _ in crossings]
        return [
            min(max(value, low), high) for value in found if low - SINGULAR * margin < value < high + SINGULAR * margin
        ]

    def out_of_reach(self, index: int, value: float) -> InputError:
        low, high = self.limits(index)
        name, coordinate, key = self.stated[index]
        ends = [self.text(end, index) if math.isfinite(end) else "" for end in (low, high)]
        if min(abs(value - low), abs(value - high)) < SINGULAR * self.mechanism.scale(coordinate):
            cause = f"{self.text(value, index)} is a limit position of '{name}', and a dead center of what drives it"
            return self.mechanism.blame(key, f"{cause}. Stay short of it, or give the pose by another link")
        reach = f"from {ends[0]} to {ends[1]}" if all(ends) else f"down to {ends[0]}" if ends[0] else f"up to {ends[1]}"
        cause = f"{self.text(value, index)} is out of reach: the links let '{name}' go only {reach}"
        return self.mechanism.blame(key, f"{cause}. Stay within that, or change the lengths")

    def text(self, value: float, index: int = 0) -> str:
        """A coordinate's value as the user counts it."""
        value -= 0.0 if index else self.origin
        if self.coordinates[index].linear:
            return self.mechanism.units.text(round(value / self.mechanism.size, 9) * self.mechanism.size, "m")
        return degrees(value)
