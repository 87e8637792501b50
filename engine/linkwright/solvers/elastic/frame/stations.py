"""Deflection and internal forces at the stations along an elastic bar."""

from typing import NamedTuple

import numpy as np

from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.series import Block, Series
from linkwright.solvers.elastic.elements.bars import ElasticBar
from linkwright.solvers.elastic.elements.tables import ACCELERATION, FORCE, POSITION
from linkwright.solvers.elastic.elements.unit_beam import AXIAL_MODES
from linkwright.solvers.elastic.frame.frame import Beam, Frame

ALONG = ("time", "station")
BAR_HISTORIES = {
    "deflection": ("m", "deflection from the chord", ALONG),
    "bending_moment": ("N*m", "bending moment", ALONG),
    "axial_force": ("N", "axial force, tension positive", ALONG),
    "stress": ("Pa", "outer-fiber stress, axial plus bending", ALONG),
    "mid_deflection": ("m", "deflection at mid-length", ("time",)),
    "velocity": ("m/s", "rate of the deflection", ALONG),
    "acceleration": ("m/s^2", "second rate of the deflection", ALONG),
}


class PointLoad(NamedTuple):
    """A slider's load on its guide, row by row, in the bar's axes."""

    place: Floats  # along the bar
    force: Vectors
    couple: Floats


def layout_block(mechanism: Mechanism, bar: ElasticBar, stations: Floats, masses: Floats) -> Block:
    """A bar's datasets that have no time axis, by name."""
    ends = np.array([mechanism.points[bar.points[end]] for end in (0, -1)])
    return {
        "station": Series(stations, "m", "distance along the bar", ("station",)),
        "mass": Series(masses, "kg", "mass lumped at the station", ("station",)),
        "end": Series(np.array(["first", "last"]), "", "end of the bar", ("end",)),
        "ends": Series(ends, "", "point at each end of the bar", ("end",)),
    }


def strength_block(bar: ElasticBar, deflection: Floats, moment: Floats, tension: Floats) -> Block:
    """The histories in which peaks are looked for, by name."""
    stress = np.abs(moment)
    stress *= bar.fiber_distance / bar.second_moment
    stress += np.abs(tension) / bar.area
    return _named(deflection=deflection, bending_moment=moment, axial_force=tension, stress=stress)


def rates_block(middle: Floats, velocity: Floats, acceleration: Floats) -> Block:
    return _named(mid_deflection=middle, velocity=velocity, acceleration=acceleration)


def _named(**histories: Floats) -> Block:
    return {leaf: Series(values, *BAR_HISTORIES[leaf]) for leaf, values in histories.items()}


class Stations:
    """A bar's stations: its nodes, its masses, and the places halfway between masses.

    The matrices act on the bar's own coordinates, which are those of its beams in a row.
    """

    def __init__(self, frame: Frame, bar: ElasticBar) -> None:
        self.bar, self._frame, self.beams, self._nodes = bar, frame, frame.beams_of(bar), bar.stations
        beams = [frame.beams[index] for index in self.beams]
        self.own = slice(beams[0].own.start, beams[-1].own.stop)
        self.at = frame.mesh.at[[section.node for section in frame.mesh.sections[bar.group]]]
        places, masses, self._moments, self._tensions = [np.zeros(1)], [np.zeros(1)], [], []
        for beam in beams:
            unit, at = beam.unit, beam.unit.stations
            places.append(beam.station + beam.length * at[1:])
            masses.append(np.c_[beam.mass * unit.masses, 0 * unit.masses].ravel())
            curvatures = unit.moments * beam.scale / beam.length**2
            self._moments.append(bar.youngs_modulus * bar.second_moment * curvatures.T)
            shapes = np.c_[1 - unit.places, unit.places, (unit.along * beam.scale)[:, -AXIAL_MODES:]]
            self._tensions.append(np.c_[np.ones(len(at)), beam.mass * unit.tensions @ shapes].T)
        self.places, self.masses = np.concatenate(places), np.concatenate(masses)
        self._shape, self._middle = self.shape(self.places), self.shape(np.array([bar.length / 2]))

    def shape(self, places: Floats) -> Floats:
        """Deflection per own coordinate, then per offset of each inner node from the chord; shape (those, place)."""
        rows = []
        for beam in (self._frame.beams[index] for index in self.beams):
            at = np.clip((places - beam.station) / beam.length, 0, 1)
            rows.append((beam.unit.deflection(at) * beam.scale).T)
        rows += [np.interp(places, self._nodes, node)[None] for node in np.eye(len(self._nodes))[1:-1]]
        return np.concatenate(rows)

    def bends(self, states: Floats, angles: Floats) -> Floats:
        """The own coordinates and the inner nodes' offsets, (row, order, those).

        `states` (row, order, coordinate) holds one or three orders. `angles` (3, row) is the link's nominal motion.
        """
        if len(self.beams) == 1:
            return states[..., self.own]
        angle, speed, spin_up = angles
        rates = np.array([np.ones(len(angle)), 1j * speed, 1j * spin_up - speed**2])[: states.shape[1]]
        axis = (self.bar.axis * np.exp(1j * angle) * rates).T
        places = states[..., self.at] + 1j * states[..., self.at + 1] + axis[..., None] * self._nodes
        arms, chord = places[..., 1:-1] - places[..., :1], places[..., -1:] - places[..., :1]
        shares = [arms[:, 0] / chord[:, 0]]
        if states.shape[1] == 3:
            shares.append((arms[:, 1] - shares[0] * chord[:, 1]) / chord[:, 0])
            shares.append((arms[:, 2] - 2 * shares[1] * chord[:, 1] - shares[0] * chord[:, 2]) / chord[:, 0])
        return np.concatenate([states[..., self.own], np.stack(shares, axis=1).imag * np.abs(chord[:, :1])], axis=-1)

    def deflection(self, bends: Floats) -> Floats:
        return bends @ self._shape

    def mid_deflection(self, bends: Floats) -> Floats:
        return bends @ self._middle[:, 0]

    def internal_forces(
        self, states: Floats, axial_accelerations: Vectors, loads: list[PointLoad]
    ) -> tuple[Floats, Floats]:
        """Bending moment and axial force (row, station). Where two beams meet, those of the more stressed side.

        `axial_accelerations` (row, beam) are those of each beam's ends. `loads` act between the nodes.
        """
        moments, forces = list[Floats](), list[Floats]()
        lever = self.bar.fiber_distance * self.bar.area / self.bar.second_moment
        for index, by_bend, by_acceleration in zip(self.beams, self._moments, self._tensions, strict=True):
            beam, ends = self._frame.beams[index], axial_accelerations[:, index]
            modes = states[:, ACCELERATION, beam.own][:, -AXIAL_MODES:]
            moment = states[:, POSITION, beam.own] @ by_bend
            force = np.column_stack([states[:, FORCE, index], ends.real, ends.imag, modes]) @ by_acceleration
            for load in loads:
                _add_fixed_end_forces(beam, load, moment, force)
            if moments:
                before = lever * np.abs(moments[-1][:, -1]) + np.abs(forces[-1][:, -1])
                worse = lever * np.abs(moment[:, 0]) + np.abs(force[:, 0]) > before
                moments[-1][worse, -1], forces[-1][worse, -1] = moment[worse, 0], force[worse, 0]
            first = int(bool(moments))
            moments.append(moment[:, first:])
            forces.append(force[:, first:])
        return (moments[0], forces[0]) if len(moments) == 1 else (np.hstack(moments), np.hstack(forces))


def _add_fixed_end_forces(beam: Beam, load: PointLoad, moment: Floats, tension: Floats) -> None:
    """Add what a load causes within the beam that it is on, were both ends clamped. The nodes carry the rest."""
    share = (load.place - beam.station) / beam.length
    rows = np.flatnonzero((share > 0) & (share < 1))
    a, x, force, couple = share[rows, None], beam.unit.stations, load.force[rows, None], load.couple[rows, None]
    moment[rows] += force.imag * beam.length * (np.maximum(x - a, 0) + (1 - a) ** 2 * (a - x * (1 + 2 * a)))
    moment[rows] += couple * ((1 - a) * (1 - 3 * a + 6 * a * x) - (x > a))
    tension[rows] += force.real * (1 - a - (x > a))
