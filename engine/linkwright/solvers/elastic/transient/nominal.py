"""Two-way coupling: the frame's vibration acts back on its nominal motion.

Where forces decide the motion, the frame's hub is free, so the frame drifts from the rigid motion. At each update
that drift is handed to the rigid solver of the nominal motion, as a correction of its state, and taken off the
frame's displacements. No force is fed back late, so the coupling cannot go unstable.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.solvers.elastic.elements.tables import ACCELERATION, POSITION, PSEUDO, VELOCITY
from linkwright.solvers.elastic.frame.closure import Closure
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.transient.histories import Recorded, absolute
from linkwright.solvers.rigid import RigidSolver

UPDATE_STEPS = 500
_MOST_DRIFT = 0.05  # rad, or of the mechanism's size


class Nominal:
    """The rigid `solver` of a two-way frame's nominal motion.

    The frame takes a controller's new efforts at once, but its nominal motion need only stay near, and restarting that
    costs as much as a thousand steps. So where the frame's laws are exact at any drift, it `lags` until an update.
    """

    def __init__(self, mechanism: Mechanism, solver: RigidSolver, inputs: Inputs) -> None:
        self.solver, self._inputs, self._efforts = solver, inputs, inputs.efforts
        smooth = not (mechanism.has_friction or mechanism.gaps or any(e.curve or e.axes for e in mechanism.elements))
        self._may_lag = smooth and not any(inputs.laws)

    @property
    def lags(self) -> bool:
        return self._efforts != self._inputs.efforts

    def apply(self, inputs: Inputs) -> None:
        self._inputs = inputs
        if not self._may_lag:
            self._efforts = inputs.efforts
            self.solver.apply(inputs)

    def catch_up(self) -> None:
        if self.lags:
            self._efforts = self._inputs.efforts
            self.solver.apply(replace(self._inputs, until=math.inf))

    def update(self, solutions: list[tuple[Frame, Floats]], now: Motion) -> Motion:
        """Take over the drift of the first of `solutions` at the sample `now`. Returns the new sample."""
        self.catch_up()
        return _update(solutions, self.solver, now)

    def save(self) -> list[Any]:
        return [self.solver.save(), list(self._efforts)]

    def restore(self, saved: list[Any]) -> None:
        self._efforts = tuple(saved[1])
        if self._may_lag:
            self.solver.apply(replace(self._inputs, efforts=self._efforts, until=math.inf))
        self.solver.restore(saved[0])


def has_drifted(frame: Frame, state: Floats) -> bool:
    """Whether the frame is far from its nominal motion."""
    moves, turns = np.abs(state[POSITION, : frame.mesh.free]), frame.mesh.turns
    return bool(
        max(moves[:turns].max(initial=0.0), moves[turns:].max(initial=0.0) / frame.mechanism.size) > _MOST_DRIFT
    )


def _update(solutions: list[tuple[Frame, Floats]], nominal: RigidSolver, now: Motion) -> Motion:
    """Move `nominal` from the sample `now` to the rigid state nearest the first of `solutions`, and return that sample.

    The masses keep their places, velocities and accelerations. Motors with a law keep their coordinate and speed.
    """
    frame, state = solutions[0]
    mechanism = frame.mechanism
    closure = Closure(mechanism, [index for index, drive in enumerate(mechanism.drives) if drive.law is not None])
    moving = absolute(frame, Recorded(state[None], np.empty((1, 0), complex), now))
    held = np.s_[len(closure.values(closure.pose_of(now))) - len(closure.held) :]
    # The nominal's own pose is closed too, so that the gaps in its loops are not taken for deformation.
    poses = np.hstack([closure.pose_of(now), closure.pose_of(moving)])
    exact = np.array([mechanism.drives[index].exact for index in closure.held], bool)[:, None]
    targets = closure.values(poses)[held]
    closed, pose = np.hsplit(closure.nearest(poses, np.where(exact, targets[:, :1], targets)), 2)
    jacobian, velocity = closure.jacobian(pose), closure.pose_of(moving, 1)
    errors = jacobian[0] @ velocity
    errors[held] -= np.where(exact, closure.jacobian(closed)[0, held] @ closure.pose_of(now, 1), errors[held])
    velocity += closure.correction(jacobian, errors)
    points, angles = closure.unpack(np.stack([pose, velocity, closure.pose_of(now, 2)], axis=1))
    nominal.move_to(Motion(now.time, np.ascontiguousarray(angles), points))
    moved = nominal.advance(now.time, forces=False)
    for frame, state in solutions if len(moved) else ():
        shift(frame, state, POSITION, *closure.unpack((pose - closed)[:, 0]))
        for row, order in ((VELOCITY, 1), (ACCELERATION, 2), (PSEUDO, 2)):
            shift(frame, state, row, (moved.points - now.points)[:, order, 0], (moved.angles - now.angles)[:, order, 0])
    return moved


def shift(frame: Frame, state: Floats, row: int, points: Vectors, angles: Floats) -> None:
    """Take a change of the rigid motion's points and angles off one row of the frame's state."""
    mesh = frame.mesh
    moving = mesh.at < mesh.free
    nodes = mesh.spread(points)[moving]
    state[row, mesh.at[moving]] -= nodes.real
    state[row, mesh.at[moving] + 1] -= nodes.imag
    state[row, : mesh.turns] -= angles[mesh.turning]
