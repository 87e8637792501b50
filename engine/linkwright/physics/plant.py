"""The world with its motors and applied forces, and what PyBullet's steps give as they shrink to nothing.

PyBullet's semi-implicit Euler step is of first order, and its errors are a power series in the step. The same
stretch of time is therefore stepped at several step sizes, and the readings are extrapolated to a step of zero.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyvander

from linkwright.compiled import Floats, Vectors
from linkwright.errors import Halt
from linkwright.model.inputs import Inputs
from linkwright.model.laws import Uniform
from linkwright.model.loading import BY_MOTORS, LOST, TORQUE, TWIST, loading_of
from linkwright.model.mechanism import Mechanism
from linkwright.model.motion import Forces, Motion
from linkwright.physics.frames import Observed, element_powers, frames_of, joint_efforts, observe
from linkwright.physics.reactions import reactions
from linkwright.physics.tree import grow_tree
from linkwright.physics.world import Efforts, Speeds, World

_PROBE_TRAVEL = 1.1e-4  # radians in a probe's step: shorter ones magnify rounding
_PROBE_STEPS = 6  # the first steps after a reset carry a start-up impulse


class Columns(NamedTuple):
    """The parts of a row of readings, in the world's scaled units."""

    position: slice
    speed: slice
    acceleration: slice
    motor: slice
    loop: slice
    contact: slice  # x and y of each force that causes Coulomb friction
    power: slice


class Stencil:
    """How a stretch of time is stepped: read after each of `marks` units, with each of `levels` steps to a unit."""

    def __init__(self, marks: tuple[int, ...], levels: tuple[int, ...]) -> None:
        self.marks, self.levels, self.nodes = marks, levels, np.array([0, *marks]) / marks[-1]
        # Richardson's weights for all levels, and for all but the coarsest.
        weights = [
            [math.prod(n / (n - m) for m in used if m != n) * (n in used) for n in levels]
            for used in (levels, levels[1:])
        ]
        self.to_zero = np.array(weights)
        self.fit = np.linalg.inv(polyvander(self.nodes, len(marks)))  # values at the nodes -> coefficients


class Plant:
    """Steps a mechanism in PyBullet."""

    def __init__(self, mechanism: Mechanism, inputs: Inputs) -> None:
        self.mechanism, self.tree = mechanism, grow_tree(mechanism)
        self.world, self._frames = World(mechanism, self.tree), frames_of(mechanism, self.tree)
        self.energy_unit = self.world.mass_unit * mechanism.size**2
        self._turns_per_unit = (
            np.array([not joint.axis for joint in self.tree.joints] + [0] * len(self.tree.joints)) / math.tau
        )
        self.use(inputs, np.zeros(len(mechanism.drives)))
        count = len(self.tree.joints)
        edges = np.cumsum(
            [0, count, count, count, count, 2 * len(self.tree.loops), 2 * self._loading.rubbing, 3]
        ).tolist()
        self.columns, self.width = Columns(*map(slice, edges, edges[1:])), edges[-1]
        self._values, self._efforts = np.zeros(3 * count), np.zeros(count)
        self._glanced = Observed.empty(mechanism, 1)

    def use(self, inputs: Inputs, saturated: Floats) -> None:
        """Set the inputs, and which limited drives are held at their limits."""
        mechanism = self.mechanism
        self.inputs, self._loading = inputs, loading_of(mechanism, inputs, saturated)
        self._motors = [
            (index, self.tree.driven[drive.coordinate], mechanism.scale(drive.coordinate))
            for index, drive in enumerate(mechanism.drives)
            if drive.law is not None and not saturated[index]
        ]
        self._steady = all(
            (e["kind"] == TWIST and not (e["stiffness"] or e["damping"] or e["friction"]))
            or (e["kind"] == TORQUE and e["stop"] - e["start"] == 1)
            for e in self._loading.elements
        )

    def retune(self, inputs: Inputs, saturated: Floats) -> None:
        """`use`, with the same drives saturated. Where only laws and efforts are new, the elements stay."""
        if inputs.loads != self.inputs.loads:
            self.use(inputs, saturated)
            return
        self.inputs, efforts = inputs, self._loading.elements["effort"]
        for element, drive in enumerate(self._loading.elements["drive"].tolist()):
            if drive >= 0 and inputs.laws[drive] is None:
                efforts[element] = inputs.efforts[drive]

    def obey(self, time: float, row: Floats) -> None:
        """Put the prescribed joints exactly on their laws."""
        for drive, joint, scale in self._motors:
            position, speed, _ = self.inputs.prescribed(drive, np.array([time]))[:, 0] / scale
            row[self.columns.speed.start + joint] = speed
            if self.mechanism.drives[drive].exact:
                row[joint] = position

    def _applied(self, time: float, state: Sequence[float] | Floats, pressures: Floats) -> Floats:
        self._values[: len(state)] = state
        joint_efforts(self._frames, self._loading, time, self._values, pressures, self._efforts)
        return self._efforts / self.energy_unit

    def _run(
        self, row: Floats, step: float, marks: Sequence[int], speeds: Speeds, efforts: Efforts, whole: Floats
    ) -> Floats:
        rows = np.zeros((len(marks), self.width))
        state = (row[: len(whole)] - whole).tolist()
        rows[:, : self.columns.loop.stop] = self.world.run(state, step, marks, speeds, efforts)
        return rows

    def _whole_turns(self, row: Floats) -> Floats:
        """What to take off a state so that PyBullet's angles stay small, and its rounding with them."""
        whole: Floats = np.rint(row[: len(self._turns_per_unit)] * self._turns_per_unit) * math.tau
        return whole

    def _level(
        self, time: float, row: Floats, span: float, marks: list[int], contacts: Floats, whole: Floats
    ) -> Floats:
        """Readings for one step size. `contacts` are polynomials over the span."""
        shares = (np.arange(marks[-1]) + 0.5) / marks[-1]
        times, speeds = time + span * shares, Speeds()
        for drive, joint, scale in self._motors:
            law = self.inputs.laws[drive]
            steady = isinstance(law, Uniform) and not law.acceleration
            speeds[joint] = law.speed / scale if steady else (law(times)[1] / scale).tolist()  # type: ignore[union-attr, misc]
        efforts: Efforts = None
        if not self._steady:
            pressures = self._pressures(polyvander(shares, len(contacts) - 1) @ contacts)
            efforts = lambda index, state: self._applied(times[index], whole + state, pressures[index])  # noqa: E731
        elif len(self._loading.elements):
            efforts = self._applied(time, row[: len(whole)], self._efforts[:0])
        return self._run(row, span / marks[-1], marks, speeds, efforts, whole)

    def stretch(
        self,
        time: float,
        row: Floats,
        span: float,
        stencil: Stencil,
        good: Callable[[Floats, Floats], bool],
        tolerance: float,
    ) -> tuple[Floats, Floats]:
        """Readings at the stencil's nodes, from `row` at its start, and the error of their estimate of one order less.

        Friction is iterated to `tolerance`, unless the readings are not `good` anyway.
        """
        whole, errors = self._whole_turns(row), np.zeros((len(stencil.nodes), self.width))

        def attempt(guess: Floats) -> Floats:
            contacts = stencil.fit @ guess
            levels = [
                self._level(time, row, span, [level * m for m in stencil.marks], contacts, whole)
                for level in stencil.levels
            ]
            best, rough = np.tensordot(stencil.to_zero, levels, 1)
            errors[1:] = np.abs(best - rough)
            best[:, : len(whole)] += whole
            self._complete(time + span * stencil.nodes[1:], best, guess[1:])
            return np.vstack([row, best])

        guess = np.tile(row[self.columns.contact], (len(stencil.nodes), 1))
        return self._rub(attempt, guess, tolerance, lambda rows: good(rows, errors)), errors

    def changes(self, time: float, row: Floats, span: float, counts: Iterable[int]) -> Iterator[list[float]]:
        """What `World.carry` gives for `span` in each of `counts` steps, where nothing rubs."""
        state = row[: self.columns.speed.stop]
        whole, none = self._whole_turns(row), self._efforts[:0]
        start = (state - whole).tolist()
        efforts: Efforts = self._applied(time, state, none) if self._steady and len(self._loading.elements) else None
        for count in counts:
            step = span / count
            if not self._steady:
                efforts = lambda index, now: self._applied(time + (index + 0.5) * step, whole + now, none)  # noqa: B023, E731
            speeds = {joint: self._speeds(drive, scale, time, step, count) for drive, joint, scale in self._motors}
            yield self.world.carry(start, step, count, speeds, efforts)

    def _speeds(self, drive: int, scale: float, time: float, step: float, count: int) -> list[float]:
        """A motor's speed in the middle of each step."""
        if isinstance(law := self.inputs.laws[drive], Uniform):
            since = time - law.since
            return [(law.speed + law.acceleration * (since + (i + 0.5) * step)) / scale for i in range(count)]
        return list(self.inputs.prescribed(drive, time + step * np.arange(0.5, count))[1] / scale)

    def powers(self, times: Floats, rows: Floats) -> Floats:
        """The power columns at states where nothing rubs, without the motors that have a law."""
        powers = np.empty((len(times), 3))
        element_powers(self._frames, self._loading, times, rows, powers)
        return powers / self.energy_unit

    def probe(self, time: float, row: Floats, rate: float) -> tuple[Floats, float]:
        """The readings at the state in `row`, from a few steps that are short beside 1 / `rate`.

        With the applied forces frozen, motion backward in time mirrors motion forward, so the mean of the two
        has only even powers of the step in its error. Also returns the error of the accelerations, if it is in doubt.
        """
        whole, columns, doubt = self._whole_turns(row), self.columns, 0.0
        state, now = row[: len(whole)], np.array([time])
        laws = [(joint, self.inputs.prescribed(drive, now)[2, 0] / scale) for drive, joint, scale in self._motors]

        def both_ways(step: float, efforts: Floats | None) -> tuple[Floats, Floats]:
            elapsed, runs = (np.arange(_PROBE_STEPS) + 0.5) * step, []
            for way in (1, -1):
                start = np.concatenate([state[columns.position], way * state[columns.speed]])
                speeds: Speeds = {j: (start[columns.speed][j] + rising * elapsed).tolist() for j, rising in laws}
                runs.append(self._run(start, step, [_PROBE_STEPS], speeds, efforts, whole))
            return (runs[0] + runs[1]) / 2, np.abs(runs[0] - runs[1])[0]

        def attempt(guess: Floats) -> Floats:
            nonlocal doubt
            efforts = self._applied(time, state, self._pressures(guess)[0]) if len(self._loading.elements) else None
            best, spread = both_ways(_PROBE_TRAVEL / rate, efforts)
            if any(
                spread[part].max(initial=0) > 5e-3 * np.abs(best[0, part]).max(initial=rate**2)
                for part in (columns.acceleration, columns.loop)
            ):
                correction = (best - both_ways(2 * _PROBE_TRAVEL / rate, efforts)[0]) / 3
                best, doubt = best + correction, float(np.abs(correction[0, columns.acceleration]).max())
            if spread[columns.loop].max(initial=0) > np.abs(best[0, columns.loop]).max(initial=rate**2):
                doubt = math.inf  # loop forces that change sign within these steps mark a change point
            best[0, : len(state)] = state
            self._complete(now, best, guess)
            return best

        return self._rub(attempt, row[None, columns.contact], 1e-5, lambda rows: True)[0], doubt

    def close_loops(self, row: Floats) -> None:
        """Let PyBullet pull the loops shut, with the motors holding still."""
        whole, count = self._whole_turns(row), self.columns.position.stop
        for _ in range(4):
            still = np.concatenate([row[:count], np.zeros(count)])
            moved = self._run(
                still, 1e-9 / self.mechanism.pace, [1], {joint: 0.0 for _, joint, _ in self._motors}, None, whole
            )
            row[:count] = moved[0, :count] + whole[:count]

    def _rub(
        self, attempt: Callable[[Floats], Floats], guess: Floats, tolerance: float, good: Callable[[Floats], bool]
    ) -> Floats:
        """Friction needs the contact forces, which need friction: repeat, with Aitken's relaxation, to agreement."""
        relaxation, before, least = 1.0, None, math.inf
        for _ in range(30):
            rows = attempt(guess)
            change = rows[:, self.columns.contact] - guess
            if not change.size:
                return rows
            share = np.abs(change).max() / (np.abs(guess).max() + 1e-3 * self.mechanism.pace**2)
            # Very short steps leave rounding in the forces, below which the change stops falling.
            if not share > tolerance or 0.7 * least < share < 5e-4 or not good(rows):
                return rows
            least = min(least, share)
            if before is not None and (shift := change - before).any():
                relaxation = float(np.clip(-relaxation * np.sum(before * shift) / np.sum(shift * shift), 0.05, 3))
            guess, before = guess + relaxation * change, change
        if least < 1e-3:
            return rows
        raise Halt("friction locks the mechanism. Lower the friction, or improve the transmission angle")

    def _pressures(self, contacts: Floats) -> Floats:
        pressures: Floats = np.hypot(contacts[:, ::2], contacts[:, 1::2]) * (self.energy_unit / self.mechanism.size)
        return pressures

    def _observe(self, times: Floats, rows: Floats, contacts: Floats) -> Observed:
        seen = Observed.empty(self.mechanism, len(times))
        observe(self._frames, self._loading, times, np.ascontiguousarray(rows), self._pressures(contacts), seen)
        for drive, joint, scale in self._motors:
            seen.efforts[drive] = rows[:, self.columns.motor.start + joint] * (self.energy_unit / scale)
            seen.power[BY_MOTORS] += seen.efforts[drive] * rows[:, self.columns.speed.start + joint] * scale
        return seen

    def _reactions(self, rows: Floats, seen: Observed) -> tuple[Vectors, Floats, Floats]:
        loops = np.ascontiguousarray(rows[:, self.columns.loop]).view(complex).T
        return reactions(self.mechanism, self.tree, seen, loops * (self.energy_unit / self.mechanism.size))

    def _complete(self, times: Floats, rows: Floats, contacts: Floats) -> None:
        """Fill in the power and the contact forces."""
        seen = self._observe(times, rows, contacts)
        rows[:, self.columns.power] = seen.power.T / self.energy_unit
        if rubbing := self._loading.rubbing:
            pins, normals, _ = self._reactions(rows, seen)
            forces = [(pins if e["kind"] == TWIST else normals)[e["contact"]] for e in self._loading.elements[:rubbing]]
            rows[:, self.columns.contact] = np.stack(forces, axis=1).astype(complex).view(float) * (
                self.mechanism.size / self.energy_unit
            )

    def drives(self, times: Floats, rows: Floats) -> tuple[Floats, Floats]:
        """The efforts and speeds of the prescribed drives, each (drive, sample)."""
        seen, speeds = self._observe(times, rows, rows[:, self.columns.contact]), rows[:, self.columns.speed].T
        joints = [self.tree.driven.get(drive.coordinate, 0) for drive in self.mechanism.drives]
        return seen.efforts, speeds[joints] * [
            [self.mechanism.scale(drive.coordinate)] for drive in self.mechanism.drives
        ]

    def glance(self, times: Floats, rows: Floats, accelerations: bool) -> tuple[Motion, Floats]:
        """One row as a motion without forces, and the drives' efforts. Without `accelerations`, only the positions and
        velocities are right, and only until the next call."""
        if accelerations:
            seen = self._observe(times, rows, rows[:, self.columns.contact])
        else:
            observe(self._frames, self._loading, times, rows, rows, seen := self._glanced)  # any pressures will do
        return Motion(times, seen.angles, seen.points), seen.efforts[:, 0]

    def motion(self, times: Floats, rows: Floats, work: Floats | None) -> Motion:
        """Readings as the mechanism's motion; with `work`, its forces too."""
        seen = self._observe(times, rows, rows[:, self.columns.contact])
        forces = (
            None
            if work is None
            else Forces(
                *self._reactions(rows, seen), seen.efforts, seen.loads, seen.power[LOST], work.T * self.energy_unit
            )
        )
        return Motion(times, seen.angles, seen.points, forces)
