"""The frame at one instant: its natural modes, its buckling load and its static deflection.

The matrices are differences of the very forces that the time steps balance, so the two cannot disagree.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.forces.laws import spring_rate
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Indices
from linkwright.numerics.precision import NEGLIGIBLE, TINY
from linkwright.solvers.elastic.elements.tables import ACCELERATION, DEMAND, FORCE, POSITION, RESIDUAL, VELOCITY, Tables
from linkwright.solvers.elastic.frame.closure import free_motions
from linkwright.solvers.elastic.frame.energies import strain_energy
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.frame.integrator import Integrator

_FREE = 1e-5  # of the eigenvalues' shift: rounding can give a free motion a squared frequency up to this
_SPRUNG = 1e-9  # the same, of the part that springs hold, which is far less touched by rounding
_DIFFERENCE = 1e-6  # of a large displacement, for central differences; and about their error
_RANK = 1e-5  # a smaller singular value is that error
_MASSLESS = 1e-10  # of the largest inverse eigenvalue: a smaller one belongs to a coordinate without mass
_DEFINITE = 1e-15  # on a unit diagonal: keeps rounding from making a matrix indefinite
_SETTLED, _AT_REST = 1e-8, 1e-18  # of the deflection, and of a large one: Newton's last correction


class Modes(NamedTuple):
    """Natural modes, lowest first. Free motions of the whole mechanism are left out."""

    frequencies: Floats  # (mode,) in rad/s; zero where the loads buckle the frame
    shapes: Floats  # (mode, coordinate), with unit modal mass
    shares: Floats  # (mode, part): each elastic link's, then each bearing's and drive's, of the mode's strain energy


class Linearization:
    """The frame at one sample of the rigid motion. Its matrices run over the `active` coordinates."""

    def __init__(
        self, frame: Frame, rigid: Motion, tables: Tables | None = None, efforts: Floats | None = None
    ) -> None:
        self.frame, self.rigid, self.tables = frame, rigid, tables or frame.tables
        self._efforts = np.zeros((len(frame.mechanism.elements), 4, 1)) if efforts is None else efforts
        self._integrator = Integrator(frame, self.tables)
        self.active = np.concatenate(
            [np.arange(frame.mesh.free), *(np.arange(s.own.start + 2, s.own.stop) for s in frame.beams)]
        )
        scales = np.full(frame.size, frame.mechanism.size)
        scales[: frame.mesh.turns] = 1.0
        scales[[rotor for rotor in frame.mesh.rotors.values() if frame.mesh.turning[rotor] == GROUND]] = (
            frame.mechanism.size
        )
        for beam in frame.beams:
            scales[beam.own] = beam.length * math.sqrt(beam.mass)
        self.scales = scales[self.active]  # a large displacement of each

    def forces(self, states: Floats) -> Floats:
        """The residual over the active coordinates, then the elements' demands, for each of `states`."""
        records = self._integrator.probe(states, self.rigid, self._efforts)
        return np.hstack([records[:, RESIDUAL, self.active], records[:, DEMAND, : self.frame.elements]])

    def derivative(self, state: Floats, row: int) -> Floats:
        """Of `forces`, by one row of the state. Only the positions need a small difference."""
        columns = np.arange(self.frame.elements) if row == FORCE else self.active
        steps = self.scales * (_DIFFERENCE if row == POSITION else 1.0)
        if row == FORCE:
            steps = np.full(len(columns), np.abs(state[FORCE]).max() + self.frame.stiffness * _DIFFERENCE)
        count, linear = len(columns), row == ACCELERATION  # then one side will do
        states = np.repeat(state[None], count + 1 if linear else 2 * count, axis=0)
        states[np.arange(count), row, columns] += steps
        if not linear:
            states[count + np.arange(count), row, columns] -= steps
        forces = self.forces(states)
        return np.asarray((forces[:count] - forces[count:]).T / (steps if linear else 2 * steps))

    def matrix(self, state: Floats, row: int) -> Floats:
        """The symmetric mass matrix, or the stiffness matrix with the elements' forces held."""
        matrix = self.derivative(state, row)[: len(self.active)]
        return (matrix + matrix.T) / 2


class Unloaded(Linearization):
    """The frame at rest in one pose, without loads. Drives that prescribe motion hold it; if `held`, all drives do."""

    def __init__(self, frame: Frame, rigid: Motion, held: bool = False) -> None:
        still = np.array([[1.0], [0.0], [0.0]])
        pose = Motion(rigid.time, rigid.angles * still, rigid.points * still)
        super().__init__(frame, pose, frame.tables._replace(gravity=0j))
        state, connectors = frame.new_state(), frame.tables.connectors
        self.mass, self.bending = self.matrix(state, ACCELERATION), self.matrix(state, POSITION)
        self.gradients = self.derivative(state, FORCE)[: len(self.active)]  # (coordinate, element)
        self.springs = np.r_[
            frame.tables.beams["axial"],
            np.where(connectors["penalty"] | connectors["tight"], frame.penalty_stiffness(), connectors["stiffness"]),
        ]
        for index, element in enumerate(frame.mechanism.elements, len(frame.beams)):
            if element.curve and element.stores:
                self.springs[index] = spring_rate(element.curve, pose.of(element.coordinate)[0, 0])
        for index, drive in enumerate(frame.mechanism.drives):
            if held or drive.law is not None:
                self.springs[len(frame.beams) + index] = frame.penalty_stiffness()[index]
        self.stiffness = self.bending + (self.gradients * self.springs) @ self.gradients.T

    def redundant_connectors(self) -> Indices:
        """The joints of rigid parts that can press on each other with no load, so that their forces are unknown."""
        connectors = np.flatnonzero(self.tables.connectors["penalty"])
        joints = self.gradients[:, len(self.frame.beams) + connectors] * self.scales[:, None]
        _, strengths, mixes = np.linalg.svd(joints / np.maximum(np.linalg.norm(joints, axis=0), TINY))
        return np.asarray(connectors[(np.abs(mixes[np.count_nonzero(strengths > _RANK) :]) > 10 * _RANK).any(axis=0)])

    def stiffening(self, rigid: Motion, forces: Floats) -> Floats:
        """The stiffness that the elements' `forces` and the motion `rigid` add, less what spinning takes away.

        It is that of a displacement which turns with the links: at a pin, at the mean speed of those that meet there.
        """
        frame, state, count = self.frame, self.frame.new_state(), len(self.active)
        state[FORCE, : len(forces)] = forces
        moving = Linearization(
            frame, rigid, frame.tables._replace(stiffness_damping=0.0, mass_damping=0.0, bending_mass_damping=0.0)
        )
        spin = np.zeros((count, count))
        sections = {(bar.body, section.node) for bar in frame.bars for section in frame.mesh.sections[bar.group]}
        sections |= {(body, frame.mesh.node(body, point)) for body, point in frame.mechanism.attachments}
        for node, at in enumerate(frame.mesh.at):
            if at < frame.mesh.free:
                bodies = [body for body, own in sections if own == node]
                spin[at + 1, at] = rigid.angles[bodies, 1, 0].sum() / max(len(bodies), 1)
        spin -= spin.T
        matrix = moving.derivative(state, POSITION)[:count]
        matrix += (moving.derivative(state, VELOCITY)[:count] + self.mass @ spin) @ spin
        return (matrix + matrix.T) / 2 - self.bending

    def modes(self, extra: Floats | None = None) -> Modes:
        """The natural modes, with an `extra` stiffness if one is given."""
        beams, soft = self.frame.beams, self.bending if extra is None else self.bending + extra
        shift, parts = self._typical_eigenvalue() / 100, len(self.frame.links) + len(self.frame.connections.compliances)
        for _ in range(12):  # under buckling loads, only a larger shift makes the matrix definite
            try:
                inverses, vectors = _generalized_eigen(
                    self.mass, self.stiffness + (soft - self.bending) + shift * self.mass
                )
                break
            except np.linalg.LinAlgError:
                shift *= 10
        else:
            return Modes(np.zeros(1), np.zeros((1, self.frame.size)), np.zeros((1, parts)))
        vectors = vectors[:, inverses > _MASSLESS * abs(inverses[0])]
        vectors = vectors / np.sqrt(((self.mass @ vectors) * vectors).sum(axis=0))
        stretching = self.springs[:, None] * (self.gradients.T @ vectors) ** 2
        squares = ((soft @ vectors) * vectors).sum(axis=0) + stretching.sum(axis=0)  # free of the joints' rounding
        real = self._are_real(squares, stretching[len(beams) :], shift)
        shapes = self._completed(vectors.T[real])
        energies = np.zeros((len(shapes), parts))
        for index, beam in enumerate(beams):
            energy = 2 * strain_energy(self.frame, index, shapes[:, beam.own]) + stretching[index, real]
            energies[:, self.frame.links.index(beam.bar.name)] += energy
        for part, compliance in enumerate(self.frame.connections.compliances, len(self.frame.links)):
            energies[:, part] = stretching[len(beams) :][compliance.connectors].sum(axis=0)[real]
        return Modes(np.sqrt(np.maximum(squares[real], 0.0)), shapes, energies / np.abs(squares[real, None]))

    def _are_real(self, squares: Floats, in_connectors: Floats, shift: float) -> NDArray[np.bool_]:
        """Which modes are neither a free motion nor a penalty's ringing. `in_connectors` are parts of the `squares`."""
        penalties = self.tables.connectors["penalty"] > 0
        springs = ~(self.tables.connectors["slack"] > 0) & (self.tables.connectors["stiffness"] > 0)
        strained = (np.abs(squares) > _FREE * shift) | (in_connectors[springs].sum(axis=0) > _SPRUNG * shift)
        return np.asarray(strained & (in_connectors[penalties].sum(axis=0) < np.abs(squares) / 2))

    def _typical_eigenvalue(self) -> float:
        """About the lowest: of a bar, or of all the mass on a bearing or a drive."""
        frame, size = self.frame, self.frame.mechanism.size
        values = [
            self.tables.coordinates["eigenvalue"][beam.own.start + 2] * (beam.length / beam.bar.length) ** 4
            for beam in frame.beams
        ]
        for _, connectors, linear in frame.connections.compliances:
            values.append(
                self.tables.connectors["stiffness"][connectors[0]] / (linear or size**2) / frame.mechanism.mass
            )
        return float(min(values))

    def _completed(self, vectors: Floats) -> Floats:
        """Small displacements of the active coordinates, with the beams' end slopes filled in."""
        small = NEGLIGIBLE / np.abs(vectors / self.scales).max(axis=1, keepdims=True)
        states = np.repeat(self.frame.new_state()[None], len(vectors), axis=0)
        states[:, POSITION, self.active] = small * vectors
        shapes: Floats = (
            self._integrator.probe(states, self.rigid, self._efforts)[:, POSITION, : self.frame.size] / small
        )
        return shapes

    def free_motions(self) -> Floats:
        """The motions that no motor prescribes and that strain nothing, as columns."""
        frame, (points, angles) = self.frame, free_motions(self.frame.mechanism, self.rigid)
        motions = np.zeros((frame.size, points.shape[1]))
        points = frame.mesh.spread(points)
        motions[frame.mesh.at], motions[frame.mesh.at + 1] = points.real, points.imag
        motions[: frame.mesh.turns] = angles[frame.mesh.turning]
        return np.asarray(motions[self.active])

    def gauge(self) -> tuple[Floats, Floats]:
        """The inertia forces of the free motions, and rows that pin those motions down: at the motors if possible."""
        frame, motions, drives = self.frame, self.free_motions(), self.frame.mechanism.drives
        hubs = self.gradients[:, len(frame.beams) :][:, : len(drives)] * [
            frame.mechanism.size / frame.mechanism.scale(d.coordinate) for d in drives
        ]
        return self.mass @ motions, motions.T @ (self.mass / frame.mechanism.mass + 1e6 * hubs @ hubs.T)

    def buckling_factor(self, rigid: Motion, forces: Floats, free: bool) -> float:
        """By how much the loads of one instant could be multiplied before the frame, held at its motors, buckles.

        `free` says whether it may have motions that no motor prescribes.
        """
        held = self.stiffness
        if free:
            rows = np.linalg.qr((self.gauge()[1] * self.scales).T)[0].T / self.scales
            held = held + self.frame.stiffness * self.frame.mechanism.size**2 * rows.T @ rows
        try:
            inverses = _generalized_eigen(-self.stiffening(rigid, forces), held)[0]
        except np.linalg.LinAlgError:
            return math.nan
        return float(1 / inverses[0]) if inverses[0] > max(NEGLIGIBLE, -_DIFFERENCE * inverses[-1]) else math.inf


def _generalized_eigen(matrix: Floats, definite: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues μ of matrix x = μ definite x, largest first, and their vectors as columns."""
    if not (np.diag(definite) >= 0).all():
        raise np.linalg.LinAlgError
    scale = 1 / np.sqrt(np.diag(definite) + TINY)
    root = np.linalg.inv(np.linalg.cholesky(definite * np.outer(scale, scale) + _DEFINITE * np.eye(len(scale)))) * scale
    values, vectors = np.linalg.eigh(root @ matrix @ root.T)
    return values[::-1], root.T @ vectors[:, ::-1]


def equilibrium(frame: Frame, rigid: Motion, efforts: Floats, velocities: Floats | None = None) -> Floats | None:
    """The state that balances the loads and rigid inertia of one sample without vibrating; None if there is none."""
    connectors, efforts = frame.tables.connectors.copy(), efforts.copy()
    for index, drive in enumerate(frame.mechanism.drives):
        if drive.law is not None and not drive.exact and rigid.forces is not None:
            connectors["limit"][index], efforts[index, 0] = 0.0, rigid.forces.efforts[index]
    instant, (relief, gauge) = (
        Linearization(frame, rigid, frame.tables._replace(connectors=connectors), efforts),
        Unloaded(frame, rigid).gauge(),
    )
    state, count, elements = frame.new_state(), len(instant.active), frame.elements
    state[VELOCITY] = 0.0 if velocities is None else velocities
    system = np.zeros((count + elements + len(gauge),) * 2)
    system[:count, count + elements :], system[count + elements :, :count] = relief, gauge
    for iteration in range(40):
        errors = np.r_[instant.forces(state[None])[0], gauge @ state[POSITION, instant.active]]
        errors[count : count + elements] -= state[FORCE, :elements]
        system[: count + elements, :count] = instant.derivative(state, POSITION)
        system[: count + elements, count : count + elements] = instant.derivative(state, FORCE)
        system[count : count + elements, count : count + elements] -= np.eye(elements)
        rows = 1 / np.maximum(
            np.abs(system[:, :count] * instant.scales).max(axis=1), np.abs(system[:, count:]).max(axis=1)
        )
        try:
            change = np.linalg.solve(system * rows[:, None], -errors * rows)
        except np.linalg.LinAlgError:
            return None
        state[POSITION, instant.active] += change[:count]
        state[FORCE, :elements] += change[count : count + elements]
        size = np.abs(state[POSITION, instant.active] / instant.scales).max()
        if not size < 2:
            return None
        if iteration and np.abs(change[:count] / instant.scales).max() <= _SETTLED * size + _AT_REST:
            return state
    return None
