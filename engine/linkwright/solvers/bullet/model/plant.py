"""A mechanism in PyBullet under its inputs: rows of readings at given states, and what they mean."""

import math
from typing import NamedTuple

import numpy as np

from linkwright.errors import Halt
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.loading import BY_MOTORS, LOST, loading_of
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Forces, Motion
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.solvers.bullet.model.constraints import ConstraintWorld
from linkwright.solvers.bullet.model.dynamics import DynamicWorld
from linkwright.solvers.bullet.model.frames import frames_of, joint_efforts, observe
from linkwright.solvers.bullet.model.reactions import contact_pressures, reactions
from linkwright.solvers.bullet.model.tree import grow_tree
from linkwright.solvers.forward.plant import Loaded

_OPEN = "at a limit position: PyBullet cannot close the loops any further. Shorten the travel, or change the lengths"
_BESIDE = 1e-4 * np.array([-2, -1, 1, 2])  # radians from a change point at which its forces can be trusted
_TO_LIMIT = np.array([-0.5, 1, 1, -0.5])  # cancels a pole, a slope and a kink

Flags = np.typing.NDArray[np.bool_]


class Columns(NamedTuple):
    """The parts of a row of readings. Lengths are in units of the mechanism's size, and masses in the world's unit."""

    position: slice
    speed: slice
    acceleration: slice
    motor: slice
    loop: slice
    pressure: slice  # the size of each force that causes Coulomb friction
    power: slice


class Plant:
    """`motors` lists the drives that follow their laws, each with its joint and scale. `free` lists the joints that
    stand for the other freedoms: motors hold those too, and their motion is right when that takes no effort."""

    def __init__(self, mechanism: Mechanism, inputs: Inputs) -> None:
        self.mechanism, self.tree = mechanism, grow_tree(mechanism)
        self.constraints, self.dynamics = ConstraintWorld(mechanism, self.tree), DynamicWorld(mechanism, self.tree)
        self.frames = frames_of(mechanism, self.tree)
        self.energy_unit = self.dynamics.mass_unit * mechanism.size**2
        self.use(inputs, np.zeros(len(mechanism.drives)))
        self.free: list[int] = []
        self.joints = count = len(self.tree.joints)
        loops = len(self.tree.loops) + len(self.constraints.couplings)
        edges = np.cumsum([0, count, count, count, count, 2 * loops, self.loading.frictional, 3]).tolist()
        self.columns, self.width = Columns(*map(slice, edges, edges[1:])), edges[-1]
        self._turns_per_unit = np.zeros(self.width)
        self._turns_per_unit[:count] = [(not joint.axis) / math.tau for joint in self.tree.joints]
        self._seen = Loaded.empty(mechanism, 1)

    def use(self, inputs: Inputs, saturated: Floats) -> None:
        """Set the inputs, and which limited drives are held at their limits."""
        mechanism = self.mechanism
        self.inputs, self.loading = inputs, loading_of(mechanism, inputs, saturated)
        self.motors = [
            (index, self.tree.driven[drive.coordinate], mechanism.scale(drive.coordinate))
            for index, drive in enumerate(mechanism.drives)
            if drive.law is not None and not saturated[index]
        ]

    def retune(self, inputs: Inputs, saturated: Floats) -> None:
        """`use`, with the same drives saturated. Where only laws and efforts are new, the elements stay."""
        if None in (*inputs.efforts, *self.inputs.efforts) and any(
            (new is None) != (old is None) for new, old in zip(inputs.efforts, self.inputs.efforts, strict=True)
        ):
            self.use(inputs, saturated)
            return
        self.inputs, efforts = inputs, self.loading.elements["effort"]
        for row, element in enumerate(self.loading.elements["index"].tolist()):
            if element >= len(saturated) or not saturated[element]:
                efforts[row] = inputs.efforts[element] or 0.0

    @property
    def held(self) -> list[int]:
        return [joint for _, joint, _ in self.motors] + self.free

    def partition(self, row: Floats, mobility: int) -> None:
        """Choose the `free` joints for the pose in `row`."""
        driven, freedoms = [joint for _, joint, _ in self.motors], mobility - len(self.motors)
        self.free = self.constraints.independent(driven, row - self.whole_turns(row), freedoms) if freedoms else []

    def enter_tracks(self, row: Floats) -> None:
        """Keep each cam and slot to the smooth stretch that the motion in `row` is entering."""
        for track in self.constraints.tracks:
            track.enter(row, self.joints)

    def whole_turns(self, rows: Floats) -> Floats:
        """What to take off rows so that PyBullet's angles stay small, and its rounding with them."""
        whole: Floats = np.rint(rows * self._turns_per_unit) * math.tau
        return whole

    def prescribe(self, times: Floats, rows: Floats, start: tuple[float, Floats] | None = None) -> None:
        """Put the driven joints on their laws. A limited drive may have fallen behind: it goes on from `start`."""
        for drive, joint, scale in self.motors:
            law = self.inputs.prescribed(drive, times).T / scale
            if not self.mechanism.drives[drive].exact:
                if start is None:
                    continue
                law[:, 0] += start[1][joint] - self.inputs.prescribed(drive, np.array(start[:1]))[0, 0] / scale
            rows[:, joint : 3 * self.joints : self.joints] = law

    def solve_motion(self, rows: Floats, intervals: Floats | None = None) -> None:
        """Find all joints' motion from that of the held ones. The rest of each row is the first guess; or, with the
        `intervals` between the rows, the row before it is, and the first row stays as it is."""
        count, held, whole = self.joints, self.held, self.whole_turns(rows if intervals is None else rows[:1])
        motions = (rows - whole)[:, : 3 * count].tolist()
        turns = np.broadcast_to(whole, rows.shape)[:, :count].tolist()
        others = [joint for joint in range(count) if joint not in held]
        for index in range(intervals is not None, len(rows)):
            guess = motions[index]
            if intervals is not None:
                step = float(intervals[index - 1])
                for joint in others:
                    q, v, a = motions[index - 1][joint::count]
                    guess[joint::count] = q + step * (v + step / 2 * a), v + step * a, a
            if (motion := self.constraints.motion(held, guess, turns[index])) is None:
                raise Halt(_OPEN)
            motions[index] = motion
        rows[:, : 3 * count] = motions + whole[:, : 3 * count]

    def close_loops(self, rows: Floats) -> None:
        """Close each pose to rounding, unless it is singular."""
        whole, held = self.whole_turns(rows)[:, : self.joints], self.held
        poses = zip((rows[:, : self.joints] - whole).tolist(), whole.tolist(), strict=True)
        rows[:, : self.joints] = [self.constraints.pose(held, pose, turns) or pose for pose, turns in poses] + whole

    def solve_forces(self, times: Floats, rows: Floats) -> None:
        """Fill in the forces and the power. At a change point, take their limit from poses on both sides."""
        columns = self.columns
        for index in np.flatnonzero(self._equilibrium(times, rows)):
            if speed := np.abs(rows[index, columns.speed]).max():
                beside = np.tile(rows[index], (len(_BESIDE), 1))
                beside[:, columns.position] += np.outer(_BESIDE, rows[index, columns.speed] / speed)
                self.close_loops(beside)
                self._equilibrium(np.full(len(beside), times[index]), beside)
                rows[index, columns.motor.start :] = _TO_LIMIT @ beside[:, columns.motor.start :]

    def _equilibrium(self, times: Floats, rows: Floats) -> Flags:
        """D'Alembert's principle. Returns which poses are singular.

        Forces are linear in the pressures that cause friction, so they are found for none and for each alone."""
        columns, frictional = self.columns, self.loading.frictional
        motions = (rows - self.whole_turns(rows))[:, : columns.acceleration.stop].tolist()
        inertial = np.array([self.dynamics.inertial_efforts(motion) for motion in motions])
        rows[:, columns.pressure] = 0
        load, singular = self._statics(times, rows, motions, inertial)
        if frictional:
            trials = np.repeat(rows[None], 1 + frictional, axis=0)
            unit = load or 1.0
            for contact, trial in enumerate(trials[1:]):
                trial[:, columns.pressure.start + contact] = unit
                singular |= self._statics(times, trial, motions, inertial)[1]
            contacts = self._contacts(np.tile(times, 1 + frictional), trials.reshape(-1, self.width))
            forces = contacts.reshape(frictional, 1 + frictional, -1).transpose(2, 0, 1) / unit
            sound = ~singular | ~rows[:, columns.speed].any(axis=1)
            rows[sound] += np.einsum("rc,crw->rw", contact_pressures(forces[sound]), (trials[1:] - trials[0])[:, sound])
        return singular

    def _statics(
        self, times: Floats, rows: Floats, motions: list[list[float]], inertial: Floats
    ) -> tuple[float, Flags]:
        """Fill in the forces for the pressures in `rows`. Returns the largest load, and which poses are singular."""
        columns, held = self.columns, self.held
        efforts, rows[:, columns.power] = self.applied(times, rows)
        efforts -= inertial
        pairs = zip(motions, efforts.tolist(), strict=True)
        found = [self.constraints.forces(held, motion[: self.joints], loads) for motion, loads in pairs]
        rows[:, columns.motor.start : columns.loop.stop] = [forces for forces, _ in found]
        for _, joint, _ in self.motors:
            power = rows[:, columns.motor.start + joint] * rows[:, columns.speed.start + joint]
            rows[:, columns.power.start + BY_MOTORS] += power
        return float(np.abs(efforts).max()), np.array([singular for _, singular in found])

    def applied(self, times: Floats, rows: Floats) -> tuple[Floats, Floats]:
        """The force elements' efforts along the joints, and their power, each with a row for each of `rows`."""
        efforts, power = np.empty((len(times), self.joints)), np.empty((len(times), 3))
        joint_efforts(self.frames, self.loading, times, rows, self._pressures(rows), self.energy_unit, efforts, power)
        return efforts, power

    def _pressures(self, rows: Floats) -> Floats:
        return (
            rows[:, self.columns.pressure] * (self.energy_unit / self.mechanism.size)
            if self.loading.frictional
            else rows
        )

    def _contacts(self, times: Floats, rows: Floats) -> Vectors:
        """The forces that cause Coulomb friction, shape (contact, row)."""
        found = self.reactions(rows, self.observe(times, rows))
        contacts: Vectors = found[self.loading.elements["contact"][: self.loading.frictional]]
        return contacts * (self.mechanism.size / self.energy_unit)

    def observe(self, times: Floats, rows: Floats) -> Loaded:
        seen = Loaded.empty(self.mechanism, len(times))
        observe(self.frames, self.loading, times, rows, self._pressures(rows), seen)
        for drive, joint, scale in self.motors:
            seen.efforts[drive] = rows[:, self.columns.motor.start + joint] * (self.energy_unit / scale)
        return seen

    def observe_state(self, times: Floats, rows: Floats) -> Loaded:
        """A quicker `observe` for one row. Only its positions and velocities are right, until the next call."""
        observe(self.frames, self.loading, times, rows, rows, self._seen)
        return self._seen

    def reactions(self, rows: Floats, seen: Loaded) -> Vectors:
        loops = np.ascontiguousarray(rows[:, self.columns.loop]).view(complex).T
        return reactions(
            self.mechanism,
            self.tree,
            self.constraints.couplings,
            seen,
            loops * (self.energy_unit / self.mechanism.size),
        )

    def motion(self, times: Floats, rows: Floats, work: Floats | None) -> Motion:
        """Readings as the mechanism's motion; with `work`, its forces too."""
        seen, forces = self.observe(times, rows), None
        if work is not None:
            forces = Forces(self.reactions(rows, seen), seen.efforts, seen.power[LOST], work.T * self.energy_unit)
        return Motion(times, seen.angles, seen.points, forces)

    def close(self) -> None:
        self.constraints.close()
        self.dynamics.close()
