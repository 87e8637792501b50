"""The rigid pose nearest to a deformed one, which tells a free mechanism's drift from its deformation.

A pose is a column of every point's x, every point's y, and every body's angle times the mechanism's size.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from linkwright.mechanism.coordinates import GROUND, evaluate
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.parts import Constraint
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.precision import HALF_DIGITS

_LIGHTEST = 1e-3  # of the heaviest: added to each weight, so that a massless point does not take all the change
_DIFFERENCE = 1e-5  # of the size, for central differences
_RANK = 1e-4  # a smaller singular value is the error of those
_SOFTNESS = 1e-11  # keeps redundant rows from being singular


class Closure:
    """The equations of the mechanism with every link rigid, followed by the coordinates of the drives in `held`."""

    def __init__(self, mechanism: Mechanism, held: Sequence[int]) -> None:
        self.mechanism, self.held = mechanism, list(held)
        masses = mechanism.point_masses.copy()
        for body in mechanism.bodies[1:]:
            masses[list(body.points)] += body.mass / len(body.points)
        weights = np.r_[masses, masses, [body.inertia / mechanism.size**2 for body in mechanism.bodies]]
        self._mobility = 1 / (weights / weights.max() + _LIGHTEST)

    def pack(self, points: Vectors, angles: Floats) -> Floats:
        return np.concatenate([points.real, points.imag, self.mechanism.size * angles])

    def unpack(self, pose: Floats) -> tuple[Vectors, Floats]:
        count = len(self.mechanism.points)
        return pose[:count] + 1j * pose[count : 2 * count], pose[2 * count :] / self.mechanism.size

    def pose_of(self, motion: Motion, order: int = 0) -> Floats:
        return self.pack(motion.points[:, order], motion.angles[:, order])

    def values(self, pose: Floats) -> Floats:
        """The gaps, then the held coordinates, all as lengths."""
        mechanism, (points, angles) = self.mechanism, self.unpack(pose)
        turns = np.exp(1j * angles)
        firsts = [next(iter(body.points.items())) for body in mechanism.bodies[1:]]
        origins = [0j, *(points[point] - turn * place for turn, (point, place) in zip(turns[1:], firsts, strict=True))]
        rows = [mechanism.size * angles[GROUND]]
        for index, body in enumerate(mechanism.bodies):
            for point, place in list(body.points.items())[index != GROUND :]:
                gap = points[point] - (origins[index] + turns[index] * place if index else place)
                rows += [gap.real, gap.imag]
        poses: Any = [np.broadcast_to(part[:, None], (len(part), 3, *part.shape[1:])) for part in (angles, points)]
        held = [Constraint("", ((1.0, mechanism.drives[index].coordinate),)) for index in self.held]
        for _, terms, value in (*mechanism.constraints, *held):
            found = [(factor, c.lift, evaluate(c, poses[0], poses[1], turns[c.body], ...)[0]) for factor, c in terms]
            total = sum(factor * (lift(x)[0] if lift else x) for factor, lift, x in found)
            rows.append((total - value) / terms[0][0] * mechanism.size / mechanism.scale(terms[0][1]))
        return np.array(rows)

    def jacobian(self, pose: Floats) -> Floats:
        """Of `values` at poses (coordinate, time), with the shape (time, row, coordinate)."""
        step = _DIFFERENCE * self.mechanism.size
        differences = step * np.eye(len(pose))[..., None]
        difference = self.values(pose[:, None] + differences) - self.values(pose[:, None] - differences)
        return difference.transpose(2, 0, 1) / (2 * step)

    def freedoms(self, pose: Floats) -> Floats:
        """Columns that span the motions left free at one pose (coordinate, 1)."""
        _, strengths, directions = np.linalg.svd(self.jacobian(pose)[0])
        basis: Floats = directions[np.count_nonzero(strengths > _RANK) :].T
        return basis

    def correction(self, jacobian: Floats, errors: Floats, give: float = 0.0) -> Floats:
        """The change of least kinetic energy that removes `errors` (row, time). The held rows yield by `give`."""
        reach = jacobian * self._mobility
        normal = reach @ jacobian.transpose(0, 2, 1)
        softness = np.full(len(errors), _SOFTNESS)
        softness[len(errors) - len(self.held) :] += give
        change: Floats = -(np.linalg.solve(normal + np.diag(softness), errors.T[..., None]) * reach).sum(axis=1).T
        return change

    def nearest(self, pose: Floats, targets: Floats, give: float = 0.0) -> Floats:
        """The rigid poses nearest to `pose` (coordinate, time) whose held rows are `targets` (held, time)."""
        result = pose.copy()
        batch = max(1, 500_000 // len(pose) ** 2)
        for start in range(0, pose.shape[1], batch):
            part = np.s_[:, start : start + batch]
            for _ in range(4):
                errors = self.values(result[part])
                errors[len(errors) - len(self.held) :] -= targets[part]
                change = self.correction(self.jacobian(result[part]), errors, give)
                result[part] += change
                if np.abs(change).max() < HALF_DIGITS * self.mechanism.size:
                    break
        return result


def free_motions(mechanism: Mechanism, rigid: Motion) -> tuple[Vectors, Floats]:
    """The motions of the points (point, freedom) and bodies (body, freedom) that no motor prescribes, at one sample."""
    closure = Closure(mechanism, [index for index, drive in enumerate(mechanism.drives) if drive.exact])
    return closure.unpack(closure.freedoms(closure.pose_of(rigid)))
