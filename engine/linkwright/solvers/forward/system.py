"""A plant under its inputs, with its rows in given modes: what follows at any states."""

from typing import NamedTuple

import numpy as np

from linkwright.errors import Halt
from linkwright.mechanism.forces.laws import FRICTION_LOCKS
from linkwright.mechanism.inputs import Inputs, just_after
from linkwright.mechanism.joints.transfers import add_transfers
from linkwright.mechanism.loading import LOST, Exerted, loading_of
from linkwright.mechanism.motion import Forces, Motion
from linkwright.numerics.compiled import Floats, Indices, Records, Vectors
from linkwright.solvers.forward.complementarity import LOCKED, MASSLESS, Contacts, Solution, Work, resolve
from linkwright.solvers.forward.plant import Dynamics, Loaded, Plant, inertia_unit
from linkwright.solvers.forward.rows import rows_of
from linkwright.solvers.forward.terms import Room, Terms, apply, gather

FAILURES = {
    MASSLESS: "a freedom has no mass to decide its motion. Give the links mass, or prescribe the motion",
    LOCKED: FRICTION_LOCKS,
}
_FLOOR = 1e-6  # of the pace squared: forces that give less acceleration are not told from rounding by their size
_PASSES = 3  # for a tooth force's share of the pin forces, which is linear only while that force keeps its sign
_NUDGE = 1e-3  # of the solution: keeps that sign


class Modes(NamedTuple):
    """The discrete state."""

    rows: Indices
    approaches: Floats  # the speed at which each compliant contact was struck


class Instant(NamedTuple):
    """All that is known at some states."""

    dynamics: Dynamics
    terms: Terms
    solution: Solution


class System:
    """Times are rising or not, and states have the shape (2, coordinate, time)."""

    def __init__(self, plant: Plant, inputs: Inputs) -> None:
        self.plant, self.mechanism = plant, (mechanism := plant.mechanism)
        self.rows, self.keys, self._contacts = rows_of(mechanism, plant.loops)
        self.energy_unit, self.count = inertia_unit(mechanism), len(self.keys)
        self._floor = _FLOOR * mechanism.pace**2
        self._laws = [(drive.index, mechanism.scale(drive.coordinate)) for drive in mechanism.drives if drive.law]
        self._exact = [law for law, (index, _) in enumerate(self._laws) if mechanism.drives[index].exact]
        self.free = np.array([j for j in range(plant.size) if j not in plant.driven], dtype=np.int64)
        bodies, points, width = len(mechanism.bodies), len(mechanism.points), plant.size + self.count
        state = np.zeros((bodies, 3, 1)), np.ones((bodies, 1), complex), np.zeros((points, 3, 1), complex)
        bases = np.array([body.base[0] for body in mechanism.bodies], dtype=np.int64)
        self._room = Room(*state, Exerted.empty(mechanism), bases, np.empty(0), self.energy_unit)
        sides, unknown = np.zeros((2, self.count), np.int64)
        self._work = Work(np.zeros((width, width + 1)), sides, unknown, np.zeros(width))
        self._slots = [(row, slot) for row, slot in enumerate(self.rows.table["reaction"].tolist()) if slot]
        gaps = {gap.reaction for gap in mechanism.gaps}
        self._transfers = [t for t in mechanism.transfers if t.source in gaps or t.target < 0]
        self._sums = [transfer.target for transfer in self._transfers if transfer.target < 0]
        self._passes = _PASSES if self._contacts and any(t.pressing for t in mechanism.transfers) else 1
        self.use(inputs)

    def use(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self._loading = loading_of(self.mechanism, inputs, np.zeros(len(self.mechanism.drives)))._replace(frictional=0)

    def laws(self, times: Floats) -> Floats:
        """What the drives are to do, shape (law, 3, time)."""
        laws = np.empty((len(self._laws), 3, len(times)))
        for law, (drive, scale) in zip(laws, self._laws, strict=True):
            np.divide(self.inputs.prescribed(drive, times), scale, out=law)
        return laws

    def beyond(self, times: Floats) -> tuple[Floats, Floats]:
        """The times and their laws, with the first taken beyond any jump in the inputs. The drives do not move on."""
        later = np.append(just_after(times[0]), times)
        laws = self.laws(later)
        laws[:, 2, 1], later[1] = laws[:, 2, 0], later[0]
        return later[1:], np.ascontiguousarray(laws[..., 1:])

    def terms(self, times: Floats, states: Floats, laws: Floats | None = None) -> tuple[Dynamics, Terms]:
        """The equations of motion. The driven coordinates in `states` are put on their laws."""
        laws, count, size = self.laws(times) if laws is None else laws, len(times), self.plant.size
        for coordinate, law in zip(self.plant.driven, self._exact, strict=True):
            states[:, coordinate] = laws[law, :2]
        dynamics = self.plant.dynamics(states)
        rows, speeds = np.empty((count, self.count, 3 + size)), np.empty((count, len(laws)))
        terms = Terms(dynamics.mass, np.empty((count, size)), rows, np.empty((count, 3)), speeds)
        gather(self.rows, self._loading, self._room, times, laws, dynamics, terms)
        return dynamics, terms

    def evaluate(
        self, times: Floats, states: Floats, modes: Modes, laws: Floats | None = None, smooth: bool = True
    ) -> Instant:
        dynamics, terms = self.terms(times, states, laws)
        about = np.zeros((len(times), self.plant.size + self.count))
        for _ in range(self._passes):
            solution = self.resolve(self.rows.table, modes, terms, self._pressing(times, dynamics, about), smooth)
            about = solution.x
        return Instant(dynamics, terms, solution)

    def resolve(self, table: Records, modes: Modes, terms: Terms, pressing: Vectors, smooth: bool) -> Solution:
        count, rows = len(terms.force), self.count
        reals = np.empty((count, self.plant.size + rows)), np.empty((count, rows)), np.empty((count, 3))
        solution = Solution(*reals, np.empty((count, rows), np.int64), np.empty(count, np.int64))
        if status := resolve(Contacts(table, *modes, self._floor), terms, pressing, self._work, smooth, solution):
            raise Halt(FAILURES[status])
        return solution

    def _pressing(self, times: Floats, dynamics: Dynamics, about: Floats) -> Vectors:
        """The forces that press on friction, as linear functions of the solution near `about`."""
        count, width = about.shape
        if not self._contacts:
            return np.empty((count, 0, 1 + width), complex)
        typical = np.abs(dynamics.force).max() + self.mechanism.pace**2
        step = _NUDGE * np.abs(about).max() if about.any() else typical
        x = about[:, None] + step * np.eye(1 + width, width, -1)
        found = self._reactions(self._loaded(times, dynamics, x), x.reshape(-1, width), False)[self._contacts]
        pressing = np.ascontiguousarray(found.reshape(-1, count, 1 + width).transpose(1, 0, 2))
        pressing[..., 1:] = (pressing[..., 1:] - pressing[..., :1]) / step
        if self._passes > 1:
            pressing[..., 0] -= np.einsum("scj,sj->sc", pressing[..., 1:], about)
        return pressing

    def _loaded(self, times: Floats, dynamics: Dynamics, x: Floats) -> Loaded:
        loaded = Loaded.empty(self.mechanism, x.shape[0] * x.shape[1])
        apply(self.rows, self._loading, self._room, times, dynamics, x, loaded)
        return loaded

    def _reactions(self, loaded: Loaded, x: Floats, blank: bool) -> Vectors:
        table, efforts = self.rows.table, x[:, self.plant.size :].T
        reactions = self.plant.reactions(loaded, efforts[self.count - self.plant.loops :], blank)
        for row, slot in self._slots:
            reactions[slot] += efforts[row] * (table[row]["way"] * table[row]["unit"])
        if self._transfers:  # the plant knew nothing of the gaps' forces
            reactions[self._sums] = 0
            add_transfers(self._transfers, Motion(efforts[0], loaded.angles, loaded.points), reactions)
        return reactions

    def motion(self, times: Floats, states: Floats, modes: Modes, work: Floats | None) -> Motion:
        """With the `work` (3, time) that is done, its forces too."""
        dynamics, _, solution = self.evaluate(times, states, modes, smooth=False)
        loaded, forces = self._loaded(times, dynamics, solution.x[:, None]), None
        if work is not None:
            loss, reactions = solution.power[:, LOST] * self.energy_unit, self._reactions(loaded, solution.x, True)
            forces = Forces(reactions, loaded.efforts, loss, work * self.energy_unit)
        return Motion(times, loaded.angles, loaded.points, forces)

    def kinematics(self, times: Floats, states: Floats) -> Motion:
        """Right in its positions and velocities alone."""
        dynamics, stride = self.terms(times, states)[0], 1 + self.plant.size
        return Motion(times, dynamics.angles[..., ::stride], dynamics.points[..., ::stride])
