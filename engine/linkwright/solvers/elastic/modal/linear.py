"""The frame at one instant: its natural modes, its buckling load and its static deflection.

The matrices are differences of the very forces that the time steps balance, so the two cannot disagree.
"""

import math
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Indices
from linkwright.solvers.elastic.elements.beam import END_STIFFNESS
from linkwright.solvers.elastic.elements.tables import ACCELERATION, DEMAND, FORCE, POSITION, RESIDUAL, VELOCITY, Tables
from linkwright.solvers.elastic.frame.closure import free_motions
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.frame.marching import Marcher


class Modes(NamedTuple):
    """Natural modes, lowest first. Free motions of the whole mechanism are left out."""

    frequencies: Floats  # (mode,) in rad/s; zero where the loads buckle the frame
    shapes: Floats  # (mode, coordinate), with unit modal mass
    shares: Floats  # (mode, bar): of the mode's strain energy


class Instant:
    """The frame at one sample of the rigid motion. Its matrices run over the `active` coordinates."""

    def __init__(
        self, frame: Frame, rigid: Motion, tables: Tables | None = None, efforts: Floats | None = None
    ) -> None:
        self.frame, self.rigid, self.tables = frame, rigid, tables or frame.tables
        self._efforts = np.zeros((len(frame.mechanism.elements), 2, 1)) if efforts is None else efforts
        self._marcher = Marcher(frame, self.tables)
        self.active = np.concatenate(
            [np.arange(frame.free), *(np.arange(s.own.start + 2, s.own.stop) for s in frame.spans)]
        )
        scales = np.full(frame.size, frame.mechanism.size)
        scales[: frame.turns] = 1.0
        for span in frame.spans:
            scales[span.own] = span.length * math.sqrt(span.mass)
        self.scales = scales[self.active]  # a large displacement of each

    def forces(self, states: Floats) -> Floats:
        """The residual over the active coordinates, then the elements' demands, for each of `states`."""
        records = self._marcher.probe(states, self.rigid, self._efforts)
        return np.hstack([records[:, RESIDUAL, self.active], records[:, DEMAND, : self.frame.elements]])

    def derivative(self, state: Floats, row: int) -> Floats:
        """Of `forces`, by one row of the state. Only the positions need a small difference."""
        columns = np.arange(self.frame.elements) if row == FORCE else self.active
        steps = self.scales * (1e-6 if row == POSITION else 1.0)
        if row == FORCE:
            steps = np.full(len(columns), np.abs(state[FORCE]).max() + self.tables.spans["axial"].max() * 1e-6)
        states = np.repeat(state[None], 2 * len(columns), axis=0)
        states[np.arange(len(states)), row, np.tile(columns, 2)] += np.r_[steps, -steps]
        more, less = np.split(self.forces(states), 2)
        return np.asarray((more - less).T / (2 * steps))

    def matrix(self, state: Floats, row: int) -> Floats:
        """The symmetric mass matrix, or the stiffness matrix with the elements' forces held."""
        matrix = self.derivative(state, row)[: len(self.active)]
        return (matrix + matrix.T) / 2


class Unloaded(Instant):
    """The frame at rest in one pose, without loads."""

    def __init__(self, frame: Frame, rigid: Motion) -> None:
        still = np.array([[1.0], [0.0], [0.0]])
        pose = Motion(rigid.time, rigid.angles * still, rigid.points * still)
        super().__init__(frame, pose, frame.tables._replace(gravity=0j))
        state, ties = frame.new_state(), frame.tables.ties
        self.mass, self.bending = self.matrix(state, ACCELERATION), self.matrix(state, POSITION)
        self.gradients = self.derivative(state, FORCE)[: len(self.active)]  # (coordinate, element)
        self.springs = np.r_[
            frame.tables.spans["axial"], np.where(ties["joint"], frame.joint_stiffness(), ties["stiffness"])
        ]
        for index, drive in enumerate(frame.mechanism.drives):
            if drive.law is not None:
                self.springs[len(frame.spans) + index] = frame.joint_stiffness()[index]
        self.stiffness = self.bending + (self.gradients * self.springs) @ self.gradients.T

    def redundant_ties(self) -> Indices:
        """The joints of rigid parts that can press on each other with no load, so that their forces are unknown."""
        ties = np.flatnonzero(self.tables.ties["joint"])
        joints = self.gradients[:, len(self.frame.spans) + ties] * self.scales[:, None]
        _, strengths, mixes = np.linalg.svd(joints / np.maximum(np.linalg.norm(joints, axis=0), 1e-300))
        return np.asarray(ties[(np.abs(mixes[np.count_nonzero(strengths > 1e-5) :]) > 1e-4).any(axis=0)])

    def stiffening(self, rigid: Motion, forces: Floats) -> Floats:
        """The stiffness that the elements' `forces` and the motion `rigid` add, less what spinning takes away.

        It is that of a displacement which turns with the links: at a pin, at the mean speed of those that meet there.
        """
        frame, state, count = self.frame, self.frame.new_state(), len(self.active)
        state[FORCE, : len(forces)] = forces
        moving = Instant(frame, rigid, frame.tables._replace(viscosity=0.0, drag=0.0, bend_drag=0.0))
        spin = np.zeros((count, count))
        for point, at in enumerate(frame.at):
            if at < frame.free:
                bodies = [body for body, carried in frame.mechanism.attachments if carried == point]
                spin[at + 1, at] = rigid.angles[bodies, 1, 0].sum() / max(len(bodies), 1)
        spin -= spin.T
        matrix = moving.derivative(state, POSITION)[:count]
        matrix += (moving.derivative(state, VELOCITY)[:count] + self.mass @ spin) @ spin
        return (matrix + matrix.T) / 2 - self.bending

    def modes(self, extra: Floats | None = None) -> Modes:
        """The natural modes, with an `extra` stiffness if one is given."""
        spans, soft = self.frame.spans, self.bending if extra is None else self.bending + extra
        shift = min(self.tables.coordinates["eigenvalue"][span.own.start + 2] for span in spans) / 100
        for _ in range(12):  # under buckling loads, only a larger shift makes the matrix definite
            try:
                inverses, vectors = _pencil(self.mass, self.stiffness + (soft - self.bending) + shift * self.mass)
                break
            except np.linalg.LinAlgError:
                shift *= 10
        else:
            return Modes(np.zeros(1), np.zeros((1, self.frame.size)), np.zeros((1, len(self.frame.bars))))
        vectors = vectors[:, inverses > 1e-10 * inverses[0]]
        vectors = vectors / np.sqrt(((self.mass @ vectors) * vectors).sum(axis=0))
        stretching = self.springs[:, None] * (self.gradients.T @ vectors) ** 2
        squares = ((soft @ vectors) * vectors).sum(axis=0) + stretching.sum(axis=0)  # free of the joints' rounding
        real = np.abs(squares) > 1e-9 * shift
        shapes = self._completed(vectors.T[real])
        energies = np.zeros((len(shapes), len(self.frame.bars)))
        for index, span in enumerate(spans):
            own, bar = shapes[:, span.own], [bar.body for bar in self.frame.bars].index(span.bar.body)
            energies[:, bar] += strain_energy(self.frame, index, own) * 2 + stretching[index, real]
        return Modes(np.sqrt(np.maximum(squares[real], 0.0)), shapes, energies / np.abs(squares[real, None]))

    def _completed(self, vectors: Floats) -> Floats:
        """Small displacements of the active coordinates, with the spans' end slopes filled in."""
        small = 1e-9 / np.abs(vectors / self.scales).max(axis=1, keepdims=True)
        states = np.repeat(self.frame.new_state()[None], len(vectors), axis=0)
        states[:, POSITION, self.active] = small * vectors
        shapes: Floats = self._marcher.probe(states, self.rigid, self._efforts)[:, POSITION, : self.frame.size] / small
        return shapes

    def gauge(self) -> tuple[Floats, Floats]:
        """The inertia forces of the free motions, and rows that pin those motions down: at the motors if possible."""
        frame, (points, angles) = self.frame, free_motions(self.frame.mechanism, self.rigid)
        motions = np.zeros((frame.size, points.shape[1]))
        motions[frame.at], motions[frame.at + 1] = points.real, points.imag
        motions[: frame.turns] = angles[frame.turning]
        motions, drives = motions[self.active], frame.mechanism.drives
        hubs = self.gradients[:, len(frame.spans) :][:, : len(drives)] * [
            frame.mechanism.size / frame.mechanism.scale(d.coordinate) for d in drives
        ]
        return self.mass @ motions, motions.T @ (self.mass / frame.mass + 1e6 * hubs @ hubs.T)

    def buckling_factor(self, rigid: Motion, forces: Floats, free: bool) -> float:
        """By how much the loads of one instant could be multiplied before the frame, held at its motors, buckles.

        `free` says whether it may have motions that no motor prescribes.
        """
        held = self.stiffness
        if free:
            rows = np.linalg.qr((self.gauge()[1] * self.scales).T)[0].T / self.scales
            held = held + self.tables.spans["axial"].max() * self.frame.mechanism.size**2 * rows.T @ rows
        try:
            inverses = _pencil(-self.stiffening(rigid, forces), held)[0]
        except np.linalg.LinAlgError:
            return math.nan
        return float(1 / inverses[0]) if inverses[0] > max(1e-9, -1e-6 * inverses[-1]) else math.inf


def strain_energy(frame: Frame, index: int, own: Floats) -> Floats:
    """Of a span, without its mean tension, for rows of its own coordinates."""
    slopes = frame.tables.spans["flexural"][index] * ((own[:, :2] @ END_STIFFNESS) * own[:, :2]).sum(axis=1)
    energy: Floats = (slopes + own**2 @ frame.tables.coordinates["eigenvalue"][frame.spans[index].own]) / 2
    return energy


def _pencil(matrix: Floats, definite: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues μ of matrix x = μ definite x, largest first, and their vectors as columns."""
    if not (np.diag(definite) >= 0).all():
        raise np.linalg.LinAlgError
    scale = 1 / np.sqrt(np.diag(definite) + 1e-300)
    root = np.linalg.inv(np.linalg.cholesky(definite * np.outer(scale, scale) + 1e-15 * np.eye(len(scale)))) * scale
    values, vectors = np.linalg.eigh(root @ matrix @ root.T)
    return values[::-1], root.T @ vectors[:, ::-1]


def equilibrium(frame: Frame, rigid: Motion, efforts: Floats, velocities: Floats | None = None) -> Floats | None:
    """The state that balances the loads and rigid inertia of one sample without vibrating; None if there is none."""
    ties, efforts = frame.tables.ties.copy(), efforts.copy()
    for index, drive in enumerate(frame.mechanism.drives):
        if drive.law is not None and not drive.exact and rigid.forces is not None:
            ties["limit"][index], efforts[index, 0] = 0.0, rigid.forces.efforts[index]
    instant, (relief, gauge) = (
        Instant(frame, rigid, frame.tables._replace(ties=ties), efforts),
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
        if iteration and np.abs(change[:count] / instant.scales).max() <= 1e-8 * size + 1e-18:
            return state
    return None
