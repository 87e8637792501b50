"""Equilibrium at rest in PyBullet: it closes the loops, and its motors hold joints of its own choosing."""

from dataclasses import replace

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.solvers.bullet.model.frames import joint_state
from linkwright.solvers.bullet.model.plant import Plant

_CREEP = 1e-12  # rad/s: too slow for inertia to count, yet it shows the way to the poses beside a change point


class PhysicsStatics:
    """A `StaticSolver` for a mechanism without drives."""

    def __init__(self, mechanism: Mechanism) -> None:
        self._plant = Plant(mechanism, Inputs.of(mechanism, ()))
        self._pose: Motion | None = None
        self._row = np.zeros((1, self._plant.width))

    def hold(self, pose: Motion, efforts: tuple[float | None, ...]) -> tuple[Floats, Motion]:
        plant, now = self._plant, np.zeros(1)
        if pose is not self._pose:
            self._take(pose)
        plant.use(replace(plant.inputs, efforts=efforts), np.zeros(0))
        row = self._row.copy()
        plant.solve_forces(now, row)
        held = row[0, plant.columns.motor][plant.free] * plant.energy_unit / plant.mechanism.size
        return held, plant.motion(now, row, np.zeros((1, 3)))

    def _take(self, pose: Motion) -> None:
        plant, row = self._plant, self._row[0]
        row[: plant.columns.speed.stop] = joint_state(plant.mechanism, plant.tree, pose[1:2])
        row[plant.columns.speed] *= _CREEP
        plant.partition(row, len(pose) - 1)
        plant.close_loops(self._row)
        self._pose = pose

    def close(self) -> None:
        self._plant.close()
