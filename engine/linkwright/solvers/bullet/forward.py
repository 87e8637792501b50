"""PyBullet's equations for motion with contact or sticking: its tree's mass matrix and inverse dynamics, and a
Lagrange multiplier for each loop. That is cheaper than its steps, of which impacts would need very many."""

from collections.abc import Callable
from typing import Any

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Records, Vectors, kernel, record, records
from linkwright.scenario.schema.settings import Run
from linkwright.solvers.bullet.model.dynamics import DynamicWorld
from linkwright.solvers.bullet.model.frames import Frames, frames_of, joint_state, pose, ride
from linkwright.solvers.bullet.model.reactions import reactions
from linkwright.solvers.bullet.model.tree import Spot, grow_tree
from linkwright.solvers.forward.plant import Dynamics, Loaded, inertia_unit
from linkwright.solvers.forward.solver import ForwardSolver

_MARGIN = 1e-5  # of the velocity tolerance: what a step may miss. Impacts magnify it some thousand times
_SPOT = record(joint=np.int64, body=np.int64, place=np.complex128)


def forward_solver(mechanism: Mechanism, settings: Run, start: Motion, inputs: Inputs) -> ForwardSolver:
    tolerance = _MARGIN * min(settings.tolerances.velocity, 1e-2)
    return ForwardSolver(TreePlant(mechanism), start, inputs, tolerance, settings.step or np.inf)


@kernel
def _kinematics(
    frames: Frames, spots: Records, size: float, states: Floats, room: Floats, spot: Vectors, out: Dynamics
) -> None:
    """Fill in the columns of motion, and the x and y of each loop's second spot less its first."""
    count = states.shape[1]
    out.loops[:] = 0
    for i in range(states.shape[2]):
        for case in range(1 + count):
            column = i * (1 + count) + case
            for joint in range(count):
                room[joint], room[count + joint] = states[0, joint, i], 0.0 if case else states[1, joint, i]
            if case:
                room[count + case - 1] = 1
            pose(frames, room)
            for order in range(3):
                for body in range(len(out.angles)):
                    out.angles[body, order, column] = frames.angles[body, order, 0]
                for point in range(len(out.points)):
                    out.points[point, order, column] = frames.points[point, order, 0]
            for index in range(len(spots)):
                at: Any = spots[index]
                ride(frames, at.joint, at.body, at.place, 0j, 0j, spot)
                row, weight = index - index % 2, (2 * (index % 2) - 1) / size
                for entry in range(2 + case if case else 0, 3 + case):
                    value = spot[1 if case else entry, 0]
                    out.loops[i, row, entry] += weight * value.real
                    out.loops[i, row + 1, entry] += weight * value.imag


class TreePlant:
    """A `Plant` whose coordinates are the joints of the tree."""

    partition = None

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism, self._tree = mechanism, (tree := grow_tree(mechanism))
        self._world, self._frames = DynamicWorld(mechanism, tree), frames_of(mechanism, tree)
        self.size, self.loops = len(tree.joints), 2 * len(tree.loops) + len(self._world.couplings)
        self.driven = [tree.driven[drive.coordinate] for drive in mechanism.drives if drive.exact]
        self._spots = records(_SPOT, [self._spot(spot) for loop in tree.loops for spot in (loop.one, loop.two)])
        self._room = np.zeros(3 * self.size), np.zeros((3, 1), complex)

    def _spot(self, spot: Spot) -> dict[str, Any]:
        return spot._asdict() | {"body": self._tree.joints[spot.joint].body if spot.joint >= 0 else 0}

    def dynamics(self, states: Floats) -> Dynamics:
        mechanism, size, count = self.mechanism, self.size, states.shape[2]
        angles = np.empty((len(mechanism.bodies), 3, count * (1 + size)))
        points, states = np.empty((len(mechanism.points), *angles.shape[1:]), complex), np.ascontiguousarray(states)
        dynamics = Dynamics(angles, points, *self._world.equations(states), np.empty((count, self.loops, 3 + size)))
        _kinematics(self._frames, self._spots, mechanism.size, states, *self._room, dynamics)
        for row, coupling in enumerate(self._world.couplings, start=len(self._spots)):
            dynamics.loops[:, row, :2] = np.dot(coupling.ratios, states[:, coupling.joints]).T - [coupling.value, 0]
            dynamics.loops[:, row, 3 + np.array(coupling.joints, int)] = coupling.ratios
            if track := coupling.track:
                value, rate = np.dot(track.ratios, states[:, track.joints])
                lift, slope, bend, _ = track.lift(value + track.offset, rate) / mechanism.size
                dynamics.loops[:, row, :3] -= np.transpose([lift, slope * rate, bend * rate**2])
                dynamics.loops[:, row, 3 + np.array(track.joints, int)] -= np.outer(slope, track.ratios)
        return dynamics

    def reactions(self, loaded: Loaded, loops: Floats, blank: bool) -> Vectors:
        pinned = len(self._spots)
        forces = np.concatenate([loops[:pinned:2] + 1j * loops[1:pinned:2], -loops[pinned:]])
        unit = inertia_unit(self.mechanism) / self.mechanism.size
        return reactions(self.mechanism, self._tree, self._world.couplings, loaded, unit * forces)

    def state_of(self, motion: Motion) -> Floats:
        return joint_state(self.mechanism, self._tree, motion).reshape(2, -1)

    def nears_dead_center(self, dynamics: Dynamics) -> bool:
        return False

    def repartition(self, state: Floats, motion: Motion) -> bool:
        return False

    def check(self, inputs: Inputs, start: float, end: float, state_at: Callable[[float], Floats]) -> None:
        """It knows of no limit positions."""

    def stored(self, partition: None) -> None:
        """It has one partition."""

    def restored(self, stored: None) -> None:
        """It has one partition."""

    def close(self) -> None:
        self._world.close()
