"""The energies of the frame's masses and beams."""

import numpy as np

from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.solvers.elastic.elements.tables import FORCE, POSITION, VELOCITY
from linkwright.solvers.elastic.elements.unit_beam import END_STIFFNESS
from linkwright.solvers.elastic.frame.frame import Frame


def strain_energy(frame: Frame, index: int, own: Floats) -> Floats:
    """Of a beam, without its mean tension, for rows of its own coordinates."""
    slopes = frame.tables.beams["flexural"][index] * ((own[:, :2] @ END_STIFFNESS) * own[:, :2]).sum(axis=1)
    energy: Floats = (slopes + own**2 @ frame.tables.coordinates["eigenvalue"][frame.beams[index].own]) / 2
    return energy


class Energies:
    """Found from the masses' own places and velocities, and so apart from the equations of motion."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._shapes = [((beam.unit.along + 1j * beam.unit.across) * beam.scale).T for beam in frame.beams]

    def __call__(self, states: Floats, readings: Vectors, nominal: Motion) -> Floats:
        """Kinetic energy, the potential of gravity, and the beams' strain energy, shape (3, row)."""
        frame, at, energies = self._frame, self._frame.mesh.at, np.zeros((3, len(states)))
        nodes = frame.mesh.spread(nominal.points[:, :2]) + (states[:, :2, at] + 1j * states[:, :2, at + 1]).T
        for index, beam in enumerate(frame.beams):
            energies[:2] += self._masses(index, states, *nodes[[end.node for end in beam.ends]])
            energies[2] += strain_energy(frame, index, states[:, POSITION, beam.own])
            axial, rate = frame.tables.beams["axial"][index], readings[:, index - len(frame.beams)].real
            energies[2] += axial * (states[:, FORCE, index] / axial - frame.tables.stiffness_damping * rate) ** 2 / 2
        for lump in frame.tables.lumps:
            angle, speed = nominal.angles[lump["body"], :2] + states[:, :2, lump["turn"]].T
            (position, velocity), moment = nodes[lump["node"]], lump["moment"] * np.exp(1j * angle)
            energies[0] += (lump["mass"] * np.abs(velocity) ** 2 + lump["inertia"] * speed**2) / 2
            energies[0] += (1j * speed * moment * velocity.conj()).real
            energies[1] -= (np.conj(frame.tables.gravity) * (lump["mass"] * position + moment)).real
        return energies

    def _masses(self, index: int, states: Floats, first: Vectors, second: Vectors) -> tuple[Floats, Floats]:
        """The kinetic and potential energy of a beam, whose ends have these places and velocities (2, row)."""
        beam, (chord, rate) = self._frame.beams[index], second - first
        masses, places, direction = beam.mass * beam.unit.masses, beam.unit.places, chord / np.abs(chord)
        offsets, rates = (states[:, order, beam.own] @ self._shapes[index] for order in (POSITION, VELOCITY))
        rates += 1j * (rate / chord).imag[:, None] * offsets
        rates += (first[1] / direction)[:, None] + (rate / direction)[:, None] * places
        moment = first[0] * beam.mass + chord * (places @ masses) + direction * (offsets @ masses)
        return (rates.real**2 + rates.imag**2) @ masses / 2, -(np.conj(self._frame.tables.gravity) * moment).real
