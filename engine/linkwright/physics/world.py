"""One PyBullet client holding a mechanism, scaled so that its size and its forces are about 1."""

import math
import weakref
from collections.abc import Callable, Sequence
from operator import sub

import numpy as np

from linkwright.compiled import Floats
from linkwright.model.mechanism import Mechanism
from linkwright.model.scenario import blame
from linkwright.physics.client import bullet, silenced
from linkwright.physics.tree import WORLD, Spot, Tree

_UNLIMITED = 1e30
_MOST_JOINTS = 120  # in one multibody; PyBullet's messages hold 128 values, of which the base takes 7
_GHOST = 1e-7  # the mass of what has none, as a share of the lightest mass

Speeds = dict[int, float | list[float]]  # joint -> its motor's speed, for all steps or for each
Efforts = Floats | Callable[[int, list[float]], Floats] | None  # constant, or from the step and the joints' state


def _flat(vector: complex) -> list[float]:
    return [vector.real, vector.imag, 0.0]


def _typical_force(mechanism: Mechanism) -> float:
    size = mechanism.size
    forces = [abs(mechanism.gravity) * mechanism.mass]
    forces += [np.abs(load.values).max() / (1 if load.point >= 0 else size) for load in mechanism.loads]
    forces += [abs(drive.effort) / (1 if drive.coordinate.linear else size) for drive in mechanism.drives]
    forces += [
        (s.stiffness + s.damping * mechanism.pace) * (1 / size if s.torsion else size) for s in mechanism.springs
    ]
    forces += [slider.damping * mechanism.pace * size for slider in mechanism.sliders]
    return float(max(forces + [bearing.damping * mechanism.pace / size for bearing in mechanism.bearings]))


class World:
    """Each branch of the tree that leaves the ground is a multibody, and each loop a point-to-point constraint.

    Lengths are in units of the mechanism's size, masses in `mass_unit`, and time in seconds.
    """

    def __init__(self, mechanism: Mechanism, tree: Tree) -> None:
        self._mechanism, self._tree, self.steps = mechanism, tree, 0
        self.mass_unit = mechanism.mass or _typical_force(mechanism) / (mechanism.size * mechanism.pace**2) or 1.0
        self._masses = self._lump()
        roots = [index for index, joint in enumerate(tree.joints) if joint.parent == WORLD]
        spans = [range(*span) for span in zip(roots, [*roots[1:], len(tree.joints)], strict=True)]
        if max(map(len, spans)) > _MOST_JOINTS:
            raise blame(
                mechanism.scenario,
                "links",
                f"PyBullet takes at most {_MOST_JOINTS} joints on one branch from the ground. "
                'Set run.solvers = ["analytic"]',
            )
        self._client = client = bullet.connect(bullet.DIRECT)
        self.close = weakref.finalize(self, bullet.disconnect, client)
        # The default iterative solver is far from converged where a light link carries a heavy one.
        with silenced(1):
            bullet.setPhysicsEngineParameter(
                constraintSolverType=bullet.CONSTRAINT_SOLVER_LCP_DANTZIG,
                globalCFM=1e-14,  # keeps rows across the plane, and redundant ones, from being singular
                numSolverIterations=1,
                erp=1,  # a loop's gap is closed in one step; a constraint's own `erp` is ignored
                physicsClientId=client,
            )
        bullet.setGravity(*_flat(mechanism.gravity / mechanism.size), client)
        self._bodies = [(self._multibody(span), list(range(len(span))), slice(span.start, span.stop)) for span in spans]
        self._links = [(body, link) for body, links, _ in self._bodies for link in links] + [(-1, -1)]
        self._loops = [self._close_loop(loop.one, loop.two) for loop in tree.loops]
        self._held: dict[int, float] = {}

    def _lump(self) -> list[tuple[float, complex, float]]:
        """Each joint's mass, center and inertia, with the point masses that it hosts."""
        mechanism, size, lumps = self._mechanism, self._mechanism.size, []
        for index, joint in enumerate(self._tree.joints):
            parts = [
                (mechanism.point_masses[p], at.place, 0.0) for p, at in self._tree.hosts.items() if at.joint == index
            ]
            if joint.origin is not None:
                body = mechanism.bodies[joint.body]
                parts.append((body.mass, body.center - joint.origin, body.inertia))
            mass = sum(part[0] for part in parts)
            center = sum(part[0] * part[1] for part in parts) / mass if mass else 0j
            inertia = sum(own + m * abs(place - center) ** 2 for m, place, own in parts)
            lumps.append((mass / self.mass_unit, complex(center) / size, inertia / self.mass_unit / size**2))
        lightest = min((mass or inertia for mass, _, inertia in lumps if mass or inertia), default=1.0)
        ghost = _GHOST * max(lightest, 1e-3) if mechanism.has_forces else 1.0
        return [(mass or ghost, center, inertia or 0.01 * ghost) for mass, center, inertia in lumps]

    def _multibody(self, span: range) -> int:
        joints, masses = [self._tree.joints[index] for index in span], [self._masses[index] for index in span]
        client, count = self._client, len(span)
        body = bullet.createMultiBody(
            baseMass=0,
            linkMasses=[mass for mass, _, _ in masses],
            linkCollisionShapeIndices=[-1] * count,
            linkVisualShapeIndices=[-1] * count,
            linkPositions=[_flat(joint.anchor / self._mechanism.size) for joint in joints],
            linkOrientations=[[0, 0, math.sin(joint.twist / 2), math.cos(joint.twist / 2)] for joint in joints],
            linkInertialFramePositions=[_flat(center) for _, center, _ in masses],
            linkInertialFrameOrientations=[[0, 0, 0, 1]] * count,
            linkParentIndices=[0 if joint.parent == WORLD else joint.parent - span.start + 1 for joint in joints],
            linkJointTypes=[bullet.JOINT_PRISMATIC if joint.axis else bullet.JOINT_REVOLUTE for joint in joints],
            linkJointAxis=[_flat(j.axis * np.exp(-1j * j.twist)) if j.axis else [0, 0, j.sign] for j in joints],
            physicsClientId=client,
        )
        bullet.changeDynamics(
            body, -1, linearDamping=0, angularDamping=0, maxJointVelocity=_UNLIMITED, physicsClientId=client
        )
        for link, (mass, _, inertia) in enumerate(masses):
            # In one call with the damping, the inertia would silently land on the base.
            bullet.changeDynamics(body, link, localInertiaDiagonal=[inertia] * 3, physicsClientId=client)
            bullet.setJointMotorControl2(body, link, bullet.VELOCITY_CONTROL, force=0, physicsClientId=client)
            stored = bullet.getDynamicsInfo(body, link, client)
            if not (math.isclose(stored[0], mass) and math.isclose(stored[2][2], inertia)):
                raise RuntimeError("this build of PyBullet did not take the links' masses as given")
        return int(body)

    def _close_loop(self, one: Spot, two: Spot) -> int:
        """A pivot is measured from its link's center of mass."""
        pivots = [
            _flat(at.place / self._mechanism.size - (0 if at.joint == WORLD else self._masses[at.joint][1]))
            for at in (one, two)
        ]
        ends = *self._links[one.joint], *self._links[two.joint]
        loop = bullet.createConstraint(
            *ends, bullet.JOINT_POINT2POINT, [0, 0, 1], *pivots, physicsClientId=self._client
        )
        bullet.changeConstraint(loop, maxForce=_UNLIMITED, physicsClientId=self._client)
        return int(loop)

    def _hold(self, joint: int, speed: float, force: float = _UNLIMITED) -> None:
        if self._held.get(joint) != speed:
            body, link = self._links[joint]
            bullet.setJointMotorControl2(
                body, link, bullet.VELOCITY_CONTROL, 0, speed, force, 0, 1, physicsClientId=self._client
            )
            self._held[joint] = speed

    def _read(self) -> list[tuple[float, ...]]:
        client = self._client
        return [state for body, links, _ in self._bodies for state in bullet.getJointStates(body, links, client)]

    def _begin(self, state: Sequence[float], step: float) -> None:
        for (body, link), position, speed in zip(self._links, state, state[len(state) // 2 :], strict=False):
            bullet.resetJointState(body, link, position, speed, self._client)
        bullet.setTimeStep(step, self._client)

    def run(
        self, state: Sequence[float], step: float, marks: Sequence[int], speeds: Speeds, efforts: Efforts
    ) -> list[list[float]]:
        """Step from `state` (positions, then speeds), and read a row after each number of steps in `marks`.

        A row holds the joints' positions, speeds, accelerations and motor efforts, then each loop's x and y force
        on its second spot. All of them lag by an amount that is proportional to `step`.
        """
        client, advance = self._client, bullet.stepSimulation
        self._begin(state, step)
        for joint in self._held.keys() - speeds.keys():
            self._hold(joint, math.nan, 0.0)
            del self._held[joint]
        changing = [(joint, speed) for joint, speed in speeds.items() if isinstance(speed, list)]
        for joint, steady in speeds.items():
            if not isinstance(steady, list):
                self._hold(joint, steady)
        pushes = [] if efforts is None or callable(efforts) else self._pushes(efforts)
        rows, done = [], 0
        for mark in marks:
            for index in range(done, mark):
                if index == mark - 1 or callable(efforts):
                    before = self._read()
                if callable(efforts):
                    pushes = self._pushes(efforts(index, [s[0] for s in before] + [s[1] for s in before]))
                for joint, each in changing:
                    self._hold(joint, each[index])
                for body, links, forces in pushes:
                    bullet.setJointMotorControlArray(
                        body, links, bullet.TORQUE_CONTROL, forces=forces, physicsClientId=client
                    )
                advance(client)
            after, done = self._read(), mark
            row = [s[0] for s in after] + [s[1] for s in after]
            row += [(new[1] - old[1]) / step for new, old in zip(after, before, strict=True)] + [s[3] for s in after]
            for loop in self._loops:
                row += bullet.getConstraintState(loop, client)[:2]
            rows.append(row)
        self.steps += done
        return rows

    def carry(
        self, state: list[float], step: float, count: int, speeds: dict[int, list[float]], efforts: Efforts
    ) -> list[float]:
        """A lean `run`, for motors that never let go. Returns how the positions and speeds change, then the mean of
        the motors' power, and the mean of that times the share of the steps that is done."""
        client, power, moment = self._client, 0.0, 0.0
        self._begin(state, step)
        pushes = [] if efforts is None or callable(efforts) else self._pushes(efforts)
        for index in range(count):
            if callable(efforts):
                pushes = self._pushes(efforts(index, self._state() if index else state))
            for body, links, forces in pushes:
                bullet.setJointMotorControlArray(
                    body, links, bullet.TORQUE_CONTROL, forces=forces, physicsClientId=client
                )
            for joint, each in speeds.items():
                self._hold(joint, each[index])
            bullet.stepSimulation(client)
            for joint, each in speeds.items():
                given = bullet.getJointState(*self._links[joint], client)[3] * each[index]
                power, moment = power + given, moment + given * (index + 0.5)
        self.steps += count
        return [*map(sub, self._state(), state), power / count, moment / count**2]

    def _state(self) -> list[float]:
        joints = self._read()
        return [joint[0] for joint in joints] + [joint[1] for joint in joints]

    def _pushes(self, efforts: Floats) -> list[tuple[int, list[int], list[float]]]:
        values = efforts.tolist()
        return [(body, links, values[span]) for body, links, span in self._bodies if any(values[span])]
