"""The position, velocity, acceleration and static force problems, each solved by PyBullet's steps.

With a motor on each independent coordinate, the constraints alone decide where a step goes. The links can then have
any masses, so they get equal ones, and the error depends on the pose alone: not on speed, load or mass.
"""

import math
from collections.abc import Sequence

import numpy as np

from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.solvers.bullet.client import bullet
from linkwright.solvers.bullet.model.tree import Tree
from linkwright.solvers.bullet.model.world import Inertia, World

_MASS = 2.0**-40  # Bullet's direct solver silently gives way to the iterative one at an impulse of 1,000
_CREEP = 2.0**-70  # scales speeds, so that a step leaves the pose as it is
_CLOSED = 1e-8  # a Newton step this short leaves an error of its square
_NEWTON_STEPS = 10
_FARTHEST = 0.5  # a longer Newton step may land on another branch
_DIFFERENCE = 1e-6  # radians to either side of a pose, for the central difference that gives accelerations
_ASIDE = 1e-3  # radians from a singular pose at which the constraints have their full rank
_SINGULAR = 3e5  # a loop force of this many times the load marks a singular pose
_SLIP = 1e-7  # and so does a load that moves the held links by this share of what it would move free ones


class ConstraintWorld(World):
    """Steps of unit length without gravity. `held` lists the joints that motors drive."""

    def __init__(self, mechanism: Mechanism, tree: Tree) -> None:
        super().__init__(mechanism, tree, [Inertia(_MASS, 0j, _MASS / 10)] * len(tree.joints), _MASS, _MASS)
        bullet.setTimeStep(1.0, self._client)
        self._rest, self._closing = [0.0] * len(tree.joints), True

    def _step(self, closing: bool = False) -> list[tuple[float, ...]]:
        if closing != self._closing:
            bullet.setPhysicsEngineParameter(erp=float(closing), physicsClientId=self._client)
            self._closing = closing
        bullet.stepSimulation(self._client)
        self.steps += 1
        return self._read()

    def pose(self, held: Sequence[int], guess: list[float], turns: list[float]) -> list[float] | None:
        """The closed pose near `guess`, if there is one. A step that closes the loops' gaps is Newton's method."""
        self._drive(dict.fromkeys(held, 0.0))
        self._reset(guess, self._rest, turns)
        before = _FARTHEST
        for _ in range(_NEWTON_STEPS):
            joints = self._step(closing=True)
            moved = math.hypot(*[joint[1] for joint in joints])
            if moved < _CLOSED:
                return [joint[0] for joint in joints]
            if not moved < before:
                break
            before = moved
            if self.tracks:
                self._reset([joint[0] for joint in joints], self._rest, turns)
        return None

    def _velocities(self, held: Sequence[int], pose: list[float], guess: list[float]) -> list[float]:
        """The held joints keep the speeds in `guess`, and the step finds only what the others lack."""
        guess = [_CREEP * speed for speed in guess]
        self._drive({joint: guess[joint] for joint in held})
        self._reset(pose, guess)
        return [joint[1] / _CREEP for joint in self._step()]

    def motion(self, held: Sequence[int], guess: list[float], turns: list[float]) -> list[float] | None:
        """Positions, speeds and accelerations, one after the other, of which `guess` has the held joints' right."""
        count = len(self._rest)
        if (pose := self.pose(held, guess[:count], turns)) is None:
            return None
        speeds, rising = self._velocities(held, pose, guess[count : 2 * count]), guess[2 * count : 3 * count]
        step = _DIFFERENCE / (max(math.hypot(*speeds), math.sqrt(math.hypot(*rising))) or 1.0)
        ahead, behind = (
            self._velocities(
                held,
                [q + h * (v + h / 2 * a) for q, v, a in zip(pose, speeds, rising, strict=True)],
                [v + h * a for v, a in zip(speeds, rising, strict=True)],
            )
            for h in (step, -step)
        )
        found = [(one - two) / (2 * step) for one, two in zip(ahead, behind, strict=True)]
        for joint in held:
            found[joint] = rising[joint]
        return pose + speeds + found

    def forces(self, held: Sequence[int], pose: list[float], efforts: list[float]) -> tuple[list[float], bool]:
        """What holds the joints' `efforts` at rest: each joint's motor effort, then each loop's force on its second
        spot, then each coupling's. Also returns whether the pose is singular, so that they cannot be trusted."""
        load = max(map(abs, efforts)) or 1.0
        unit, forces = load / (_MASS * _CREEP), [0.0] * (len(pose) + 2 * len(self._loops))
        self._drive(dict.fromkeys(held, 0.0))
        self._reset(pose, self._rest)
        self._push([effort / unit for effort in efforts])
        for _ in range(2):  # near a singular pose the links slip, and a second step finds what stops them
            joints = self._step()
            for joint in held:
                forces[joint] += joints[joint][3] * unit
            for index, loop in enumerate(self._loops):
                x, y, z, *_ = bullet.getConstraintState(loop, self._client)
                adder = index - len(self._tree.loops)
                forces[len(pose) + 2 * index] += (x if adder < 0 else z * self._adders[adder].scale) * unit
                forces[len(pose) + 2 * index + 1] += y * unit
            if math.hypot(*[joint[1] for joint in joints]) < _SLIP * _CREEP:
                return forces, math.hypot(*forces) > _SINGULAR * load
        return forces, True

    def independent(self, driven: Sequence[int], state: Floats, freedoms: int) -> list[int]:
        """Coordinate partitioning: the joints that best describe the motion which the `driven` ones leave free."""
        count, chosen = len(self._rest), []
        pose, speeds = state[:count], state[count : 2 * count]
        aside = (pose + _ASIDE * speeds / (np.abs(speeds).max() or 1.0)).tolist()
        kicks = np.delete(np.eye(count), list(driven), axis=0)
        motions = np.array([self._velocities(driven, aside, kick) for kick in kicks.tolist()])
        basis = np.linalg.svd(motions)[2][:freedoms]
        for _ in range(freedoms):
            chosen.append(int(np.linalg.norm(basis, axis=0).argmax()))
            column = basis[:, chosen[-1]]
            basis = basis - np.outer(column, column @ basis) / (column @ column)
        return chosen
