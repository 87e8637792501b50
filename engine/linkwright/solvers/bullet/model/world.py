"""A mechanism's tree and loops in a PyBullet client, with lengths in units of its size and from one of its points."""

import math
import weakref
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.mechanism import Mechanism
from linkwright.solvers.bullet.client import bullet, silenced
from linkwright.solvers.bullet.model.couplings import Coupling, couplings_of
from linkwright.solvers.bullet.model.tree import WORLD, Spot, Tree

_MOST_JOINTS = 120  # in one multibody; PyBullet's messages hold 128 values, of which the base takes 7
_ZERO = (0.0, 0.0, 0.0)
_NO_RATIO = 1e-30  # in place of a gear ratio of zero, which PyBullet takes to mean no change
_COMPLIANCE = 1e-14  # over the typical mass: keeps rows across the plane, and redundant ones, from being singular


class Inertia(NamedTuple):
    """What a joint carries, in its own frame."""

    mass: float
    center: complex
    moment: float


class _Adder(NamedTuple):
    body: int
    joints: list[int]  # that its slides are geared to
    varying: list[int]  # the last of those gears, whose ratios follow a track
    scale: float  # makes its largest ratio one: from about twenty, PyBullet's forces come out wrong


def _flat(vector: complex) -> list[float]:
    return [vector.real, vector.imag, 0.0]


class World:
    """Each branch of the tree that leaves the ground is a multibody, and each loop a point-to-point constraint.

    A gear constraint ties just two joints, in different multibodies, and its position correction is wrong. So each
    coupling gets an adder: a row of slides, each geared to one of its joints, whose far end is pinned.
    """

    def __init__(
        self, mechanism: Mechanism, tree: Tree, inertias: list[Inertia], typical_mass: float, least_mass: float
    ) -> None:
        self._size, self._origin = mechanism.size, complex(mechanism.sketch[0])
        self._tree, self._inertias, self.steps = tree, inertias, 0
        roots = [index for index, joint in enumerate(tree.joints) if joint.parent == WORLD]
        spans = [range(*span) for span in zip(roots, [*roots[1:], len(tree.joints)], strict=True)]
        if max(map(len, spans)) > _MOST_JOINTS:
            cause = f"PyBullet takes at most {_MOST_JOINTS} joints on one branch from the ground"
            raise mechanism.blame("links", f'{cause}. Set run.solvers = ["analytic"]')
        self._client = client = bullet.connect(bullet.DIRECT)
        self.close = weakref.finalize(self, bullet.disconnect, client)
        with silenced(1):
            bullet.setPhysicsEngineParameter(
                constraintSolverType=bullet.CONSTRAINT_SOLVER_LCP_DANTZIG,  # the iterative one does not converge
                globalCFM=_COMPLIANCE / typical_mass,
                numSolverIterations=1,
                erp=1,  # a loop's gap is closed in one step; a constraint's own `erp` is ignored
                physicsClientId=client,
            )
        self._bodies = [(self._multibody(span), list(range(len(span))), slice(span.start, span.stop)) for span in spans]
        self._links = [(body, link) for body, links, _ in self._bodies for link in links]
        self._weigh(inertias)
        self._loops = [self._close_loop(loop.one, loop.two) for loop in tree.loops]
        self.couplings = couplings_of(mechanism, tree)
        self.tracks = [coupling.track for coupling in self.couplings if coupling.track]
        self._adders = [self._adder(coupling, least_mass) for coupling in self.couplings]
        self._speeds: dict[int, float] = {}  # of the joints whose motors are on

    def _place(self, spot: Spot) -> complex:
        return (spot.place - self._origin * (spot.joint == WORLD)) / self._size

    def _multibody(self, span: range) -> int:
        joints, count = self._tree.joints[span.start : span.stop], len(span)
        body = bullet.createMultiBody(
            baseMass=0,
            linkMasses=[1.0] * count,
            linkCollisionShapeIndices=[-1] * count,
            linkVisualShapeIndices=[-1] * count,
            linkPositions=[_flat(self._place(Spot(joint.parent, joint.anchor))) for joint in joints],
            linkOrientations=[[0, 0, math.sin(joint.twist / 2), math.cos(joint.twist / 2)] for joint in joints],
            linkInertialFramePositions=[_flat(self._inertias[index].center) for index in span],
            linkInertialFrameOrientations=[[0, 0, 0, 1]] * count,
            linkParentIndices=[0 if joint.parent == WORLD else joint.parent - span.start + 1 for joint in joints],
            linkJointTypes=[bullet.JOINT_PRISMATIC if joint.axis else bullet.JOINT_REVOLUTE for joint in joints],
            linkJointAxis=[_flat(j.axis * np.exp(-1j * j.twist)) if j.axis else [0, 0, j.sign] for j in joints],
            physicsClientId=self._client,
        )
        return self._unbraked(body, count)

    def _unbraked(self, body: int, count: int) -> int:
        bullet.changeDynamics(
            body, -1, linearDamping=0, angularDamping=0, maxJointVelocity=math.inf, physicsClientId=self._client
        )
        for link in range(count):
            bullet.setJointMotorControl2(body, link, bullet.VELOCITY_CONTROL, force=0, physicsClientId=self._client)
        return int(body)

    def _weigh(self, inertias: list[Inertia]) -> None:
        for (body, link), (mass, center, moment) in zip(self._links, inertias, strict=True):
            bullet.changeDynamics(body, link, mass=mass, physicsClientId=self._client)
            # Planar motion never feels the first two. They keep a point mass's tensor positive definite.
            diagonal = [moment + mass * abs(center) ** 2] * 2 + [moment]
            bullet.changeDynamics(body, link, localInertiaDiagonal=diagonal, physicsClientId=self._client)
            stored = bullet.getDynamicsInfo(body, link, self._client)
            if not (math.isclose(stored[0], mass) and math.isclose(stored[2][2], moment)):
                raise RuntimeError("this build of PyBullet did not take the links' masses as given")

    def _close_loop(self, one: Spot, two: Spot) -> int:
        """A pivot is measured from its link's center of mass."""
        links, centers = [*self._links, (-1, -1)], [*(inertia.center for inertia in self._inertias), 0j]
        pivots = [_flat(self._place(spot) - centers[spot.joint]) for spot in (one, two)]
        return self._constrain(bullet.JOINT_POINT2POINT, (*links[one.joint], *links[two.joint]), pivots)

    def _constrain(self, kind: int, ends: tuple[int, ...], pivots: Sequence[Sequence[float]] = (_ZERO, _ZERO)) -> int:
        constraint = bullet.createConstraint(*ends, kind, [0, 0, 1], *pivots, physicsClientId=self._client)
        bullet.changeConstraint(constraint, maxForce=math.inf, physicsClientId=self._client)
        return int(constraint)

    def _adder(self, coupling: Coupling, mass: float) -> _Adder:
        """Its slides lie across the plane, where gravity does not pull. The pin at its end is one more loop."""
        joints = coupling.joints + (coupling.track.joints if coupling.track else [])
        count, scale = len(joints), 1 / max(map(abs, coupling.ratios), default=1.0)
        body = bullet.createMultiBody(
            baseMass=0,
            linkMasses=[mass] * count,
            linkCollisionShapeIndices=[-1] * count,
            linkVisualShapeIndices=[-1] * count,
            linkPositions=[_ZERO] * count,
            linkOrientations=[[0, 0, 0, 1]] * count,
            linkInertialFramePositions=[_ZERO] * count,
            linkInertialFrameOrientations=[[0, 0, 0, 1]] * count,
            linkParentIndices=list(range(count)),
            linkJointTypes=[bullet.JOINT_PRISMATIC] * count,
            linkJointAxis=[[0, 0, 1]] * count,
            physicsClientId=self._client,
        )
        gears = [self._constrain(bullet.JOINT_GEAR, (body, slide, *self._links[j])) for slide, j in enumerate(joints)]
        for gear, ratio in zip(gears, coupling.ratios, strict=False):
            bullet.changeConstraint(gear, gearRatio=-ratio * scale, physicsClientId=self._client)
        self._loops.append(self._constrain(bullet.JOINT_POINT2POINT, (body, count - 1, -1, -1)))
        return _Adder(self._unbraked(body, count), joints, gears[len(coupling.joints) :], scale)

    def _drive(self, speeds: dict[int, float]) -> None:
        """Let velocity motors drive these joints, and no others."""
        if speeds != self._speeds:
            for joint in speeds | self._speeds:
                speed, force = (speeds[joint], math.inf) if joint in speeds else (0.0, 0.0)
                bullet.setJointMotorControl2(
                    *self._links[joint], bullet.VELOCITY_CONTROL, 0, speed, force, 0, 1, physicsClientId=self._client
                )
            self._speeds = speeds

    def _reset(self, positions: list[float], speeds: list[float], turns: list[float] | None = None) -> None:
        """Given the whole `turns` taken off the positions, each adder's pin is left open by its coupling's gap."""
        client, reset = self._client, bullet.resetJointState
        for (body, link), position, speed in zip(self._links, positions, speeds, strict=True):
            reset(body, link, position, speed, client)
        for (body, geared, varying, scale), (_, joints, ratios, value, _, track) in zip(
            self._adders, self.couplings, strict=True
        ):
            gap = (
                sum(r * (positions[j] + turns[j]) for j, r in zip(joints, ratios, strict=True)) - value
                if turns
                else 0.0
            )
            if track:
                lift, slope = track.at(positions)
                gap -= lift / self._size if turns else 0.0
                ratios = ratios + [-slope * ratio / self._size for ratio in track.ratios]
                for gear, ratio in zip(varying, ratios[len(joints) :], strict=True):
                    bullet.changeConstraint(gear, gearRatio=-ratio * scale or _NO_RATIO, physicsClientId=client)
            for slide, (joint, ratio) in enumerate(zip(geared, ratios, strict=True)):
                reset(body, slide, 0.0 if slide else gap * scale, ratio * scale * speeds[joint], client)

    def _push(self, efforts: list[float]) -> None:
        """Apply a force or torque along each joint for one step."""
        for body, links, span in self._bodies:
            if any(forces := efforts[span]):
                bullet.setJointMotorControlArray(
                    body, links, bullet.TORQUE_CONTROL, forces=forces, physicsClientId=self._client
                )

    def _read(self) -> list[tuple[float, ...]]:
        """Each joint's position, speed, sensor and motor effort."""
        client = self._client
        return [state for body, links, _ in self._bodies for state in bullet.getJointStates(body, links, client)]
