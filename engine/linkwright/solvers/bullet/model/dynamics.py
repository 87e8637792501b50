"""The world with the mechanism's own masses and gravity: its inverse dynamics, and its steps through time."""

from collections.abc import Callable
from operator import sub

import numpy as np

from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.solvers.bullet.client import bullet
from linkwright.solvers.bullet.model.tree import Tree
from linkwright.solvers.bullet.model.world import Inertia, World

_GHOST = 1e-7  # the mass that steps give to what has none, as a share of the lightest mass
_LIGHTEST = 1e-3  # of the whole mass: a ghost of anything lighter would drown in rounding

Efforts = list[float] | Callable[[int, list[float]], list[float]]  # constant, or from the step and the joints' state


def _inertias(mechanism: Mechanism, tree: Tree, unit: float) -> list[Inertia]:
    """Each joint's link with the point masses that it hosts."""
    size, inertias = mechanism.size, []
    for index, joint in enumerate(tree.joints):
        parts = [(mechanism.point_masses[p], at.place, 0.0) for p, at in tree.hosts.items() if at.joint == index]
        if joint.origin is not None:
            body = mechanism.bodies[joint.body]
            parts.append((body.mass, body.center - joint.origin, body.inertia))
        mass = sum(part[0] for part in parts)
        center = sum(part[0] * part[1] for part in parts) / mass if mass else 0j
        moment = sum(own + m * abs(place - center) ** 2 for m, place, own in parts)
        inertias.append(Inertia(mass / unit, complex(center) / size, moment / unit / size**2))
    return inertias


class DynamicWorld(World):
    """Masses are in `mass_unit`, and time is in seconds."""

    def __init__(self, mechanism: Mechanism, tree: Tree) -> None:
        # Inverse dynamics refuses a product of inertia above a few units, whose rounding it takes for asymmetry.
        moments = [mass * abs(center) ** 2 for mass, center, _ in _inertias(mechanism, tree, 1.0)]
        self.mass_unit = max(mechanism.mass, *moments) or 1.0
        inertias = _inertias(mechanism, tree, self.mass_unit)
        lightest = min((mass or moment for mass, _, moment in inertias if mass or moment), default=0.0)
        ghost = _GHOST * max(lightest, _LIGHTEST) if mechanism.has_forces else 1.0
        super().__init__(mechanism, tree, inertias, 1.0, ghost)
        gravity = mechanism.gravity / mechanism.size if mechanism.mass else 0j
        bullet.setGravity(gravity.real, gravity.imag, 0, self._client)
        # Inverse dynamics keeps the masses of its first call, so it never sees the ghosts.
        self.inertial_efforts(np.zeros(3 * len(inertias)).tolist())
        self._weigh([Inertia(mass or ghost, center, moment or ghost / 100) for mass, center, moment in inertias])

    def inertial_efforts(self, motion: list[float]) -> list[float]:
        """What each joint of the open tree must supply against inertia and gravity, for these positions, speeds and
        accelerations."""
        count, efforts = len(self._links), list[float]()
        speeds, accelerations = motion[count:], motion[2 * count :]
        for body, _, span in self._bodies:
            efforts += bullet.calculateInverseDynamics(
                body, motion[span], speeds[span], accelerations[span], 0, self._client
            )
        return efforts

    def equations(self, states: Floats) -> tuple[Floats, Floats]:
        """The open tree's mass matrices and forces, for positions and speeds of shape (2, joint, sample)."""
        count, size, client = states.shape[2], states.shape[1], self._client
        mass, force = np.zeros((count, size, size)), np.empty((count, size))
        for body, links, span in self._bodies:
            (poses, speeds), rest = states[:, span].transpose(0, 2, 1).tolist(), [0.0] * len(links)
            pairs = zip(poses, speeds, strict=True)
            force[:, span] = [bullet.calculateInverseDynamics(body, q, v, rest, 0, client) for q, v in pairs]
            poses = poses[: 1 if len(links) == 1 else count]  # the mass of one joint is constant
            mass[:, span, span] = [bullet.calculateMassMatrix(body, q, 0, client) for q in poses]
        return mass, -force

    def run(
        self, state: list[float], step: float, count: int, speeds: dict[int, list[float]], efforts: Efforts
    ) -> list[float]:
        """Take `count` steps with each motor at its `speeds`. Returns how the positions and speeds in `state` change,
        then the mean of the motors' power, and the mean of that times the share of the steps that is done."""
        client, power, moment = self._client, 0.0, 0.0
        self._reset(state[: len(self._links)], state[len(self._links) :])
        bullet.setTimeStep(step, client)
        for index in range(count):
            self._push(efforts(index, self._state() if index else state) if callable(efforts) else efforts)
            if speeds:
                self._drive({joint: each[index] for joint, each in speeds.items()})
            bullet.stepSimulation(client)
            for joint, each in speeds.items():
                given = bullet.getJointState(*self._links[joint], client)[3] * each[index]
                power, moment = power + given, moment + given * (index + 0.5)
        self.steps += count
        return [*map(sub, self._state(), state), power / count, moment / count**2]

    def _state(self) -> list[float]:
        joints = self._read()
        return [joint[0] for joint in joints] + [joint[1] for joint in joints]
