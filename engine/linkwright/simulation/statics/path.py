"""A mechanism held still at any value of one coordinate. Freedoms that nothing holds settle."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linkwright.errors import Halt
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.simulation.statics.balance import Balance, Held, load_in
from linkwright.simulation.statics.holders import Holder
from linkwright.simulation.statics.posing import Posing
from linkwright.solvers.analytic.statics import AnalyticStatics

DEAD = 1e-7  # a holder that moves by less than this for each radian of the mechanism has no leverage
NOISE = 1e-9  # of the load
DIFFERENCE = 1e-6  # radians to either side of a pose, for slopes
_UNBALANCED = 10 * DEAD  # of the load: more than the leverage that is left at a dead center accounts for
_STRIDE = 0.2  # radians that a free link moves at most in one step toward its rest
_MOST_STEPS = 100


class Path:
    """The first of the posing's coordinates is the input. One more for each other holder stays at `values`."""

    def __init__(self, posing: Posing, values: Floats, holders: Sequence[Holder], unheld: Mechanism) -> None:
        self.posing, self.mechanism, self.holders = posing, posing.mechanism, holders
        self.free = len(values) - len(holders)
        self.banded = self.mechanism.has_friction and not self.free
        self.balance = Balance(self.mechanism, holders, AnalyticStatics(unheld, posing.branch), self.banded)
        self._values, self._scales = values, 1 / posing.branch.weights
        self._poses: dict[float, tuple[Floats, Motion]] = {}
        self._held: dict[float, Held | None] = {}

    def pose(self, value: float) -> Motion:
        """As `Posing.at` gives it. Free links go on from where they rest in the nearest pose so far."""
        if value not in self._poses:
            near = min(self._poses, key=lambda known: abs(known - value)) if self._poses and self.free else None
            values = (self._values if near is None else self._poses[near][0]).copy()
            values[0] = value
            if (pose := self.posing.at(values)) is None:
                raise self.posing.out_of_reach(0, value)
            self._poses[value] = self._settle(values, pose) if self.free else (values, pose)
        return self._poses[value][1]

    def moving(self, value: float) -> Motion:
        """The pose at a unit rate of the input, which free links follow."""
        pose, rates = self.pose(value), np.eye(len(self._values))[0]
        if self.free:
            values, step = self._poses[value][0], DIFFERENCE * self._scales[0]
            slope = (self._pull_near(values + step * rates) - self._pull_near(values - step * rates)) / (2 * step)
            rates[-self.free :] = np.linalg.lstsq(self._stiffness(values), slope)[0] * self._scales[-self.free :]
        moving = pose[[0]]
        moving.angles[:, 1, 0], moving.points[:, 1, 0] = pose.angles[:, 1, 1:] @ rates, pose.points[:, 1, 1:] @ rates
        return moving

    def change_points(self, grid: Floats) -> list[float]:
        if len(grid) == 1 or self.free:
            return []
        self.posing.at(np.append(grid[len(grid) // 2], self._values[1:]))
        return self.posing.change_points(self._values, grid[0], grid[-1])

    def leverages(self, pose: Motion) -> Floats:
        """How far each holder moves with each coordinate, without units: shape (coordinate, holder)."""
        rates = [holder.rates(pose) / self.mechanism.scale(holder.coordinate) for holder in self.holders]
        return np.asarray(np.array(rates).T * self._scales[:, None])

    def leverage(self, value: float) -> complex:
        """The determinant of the leverages, which is zero at a dead center, along the axis of the first holder."""
        pose = self.pose(value)
        return complex(np.linalg.det(self.leverages(pose)[: len(self.holders)]) * self.holders[0].axis(pose))

    def surplus(self, value: float) -> tuple[float, float]:
        """What the input must be held with while each holder exerts its stated effort; and the load beside it."""
        carried, motion = self.balance.carried(self.pose(value), np.array([holder.stated for holder in self.holders]))
        return float(carried[0]), load_in(motion, carried)

    def held(self, value: float) -> Held | None:
        """None at a dead center."""
        if value not in self._held:
            pose = self.pose(value)
            dead = np.linalg.svd(self.leverages(pose)[: len(self.holders)], compute_uv=False)[-1] < DEAD
            self._held[value] = None if dead else self.balance.hold(pose)
        return self._held[value]

    def unheld(self, value: float) -> bool:
        """Whether a dead center has a load that no effort balances."""
        pose, count = self.pose(value), len(self.holders)
        carried, motion = self.balance.carried(pose, np.zeros(count))
        lost = np.linalg.svd(self.leverages(pose)[:count])[0][:, -1]
        return bool(abs(lost @ carried[:count]) > _UNBALANCED * load_in(motion, carried))

    def blank(self, value: float) -> Motion:
        """The pose with no forces known."""
        motion = self.balance.carried(self.pose(value), np.zeros(len(self.holders)))[1]
        assert motion.forces is not None
        reactions, efforts = motion.forces.reactions * np.nan, motion.forces.efforts.copy()
        efforts[[element for holder in self.holders for element in holder.elements]] = np.nan
        return replace(motion, forces=replace(motion.forces, reactions=reactions, efforts=efforts))

    def _pull(self, pose: Motion) -> tuple[Floats, float]:
        """The forces along the free coordinates once the holders balance the others; and the load beside them."""
        count, leverages = len(self.holders), self.leverages(pose)
        carried, motion = self.balance.carried(pose, np.zeros(count))
        pull = leverages[count:] @ np.linalg.lstsq(leverages[:count], carried[:count])[0] - carried[count:]
        return pull, load_in(motion, carried)

    def _pull_near(self, values: Floats) -> Floats:
        if (pose := self.posing.at(values)) is None:
            raise self._no_rest(values)
        return self._pull(pose)[0]

    def _stiffness(self, values: Floats) -> Floats:
        steps = DIFFERENCE * np.diag(self._scales)[-self.free :]
        slopes = [self._pull_near(values - step) - self._pull_near(values + step) for step in steps]
        return np.asarray(np.array(slopes).T / (2 * DIFFERENCE))

    def _settle(self, values: Floats, pose: Motion) -> tuple[Floats, Motion]:
        """Newton's method with the stiffness's eigenvalues made positive, so that it goes downhill to a stable rest."""
        for _ in range(_MOST_STEPS):
            pull, load = self._pull(pose)
            stiffnesses, shapes = np.linalg.eig(self._stiffness(values))
            if np.abs(pull).max() > NOISE * load:
                shares = np.linalg.lstsq(shapes, pull)[0] / np.maximum(np.abs(stiffnesses), NOISE * load)
                step = (shapes @ shares).real
            elif stiffnesses.real.min() < -NOISE / DIFFERENCE * load:  # it stands upright, and topples
                step = shapes[:, stiffnesses.real.argmin()].real
            else:
                return values, pose
            step *= self._scales[-self.free :] / max(1.0, np.abs(step).max() / _STRIDE)
            while (moved := self.posing.at(values + np.append(np.zeros(len(self.holders)), step))) is None:
                step /= 2
            values[-self.free :], pose = values[-self.free :] + step, moved
        raise self._no_rest(values)

    def free_names(self) -> list[str]:
        """Of the links and sliders that nothing holds."""
        free = self.posing.coordinates[len(self.holders) :]
        return [self.mechanism.coordinates.get(coordinate, "").partition(".")[2] for coordinate in free]

    def _no_rest(self, values: Floats) -> Halt:
        names = " and ".join(f"'{name}'" for name in self.free_names())
        return Halt(
            f"with '{self.posing.stated[0].name}' at {self.posing.text(values[0])}, nothing holds {names}, and no pose "
            "of rest is within reach. Add a motor or a spring, or state the pose with `at`"
        )
