"""Deflection and internal forces at the stations along an elastic bar."""

import numpy as np

from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.series import Block, Series
from linkwright.solvers.elastic.elements.bars import ElasticBar
from linkwright.solvers.elastic.elements.beam import AXIAL_MODES
from linkwright.solvers.elastic.frame.frame import Frame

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
    """A bar's stations: its points, its masses, and the places halfway between masses.

    The matrices act on the bar's own coordinates, which are those of its spans in a row.
    """

    def __init__(self, frame: Frame, bar: ElasticBar) -> None:
        self.bar, self._frame = bar, frame
        self.spans = [index for index, span in enumerate(frame.spans) if span.bar is bar]
        spans = [frame.spans[index] for index in self.spans]
        self.own = slice(spans[0].own.start, spans[-1].own.stop)
        places, masses, self._moments, self._tensions = [np.zeros(1)], [np.zeros(1)], [], []
        for span in spans:
            beam, at = span.beam, span.beam.stations
            places.append(bar.stations[span.place] + span.length * at[1:])
            masses.append(np.c_[span.mass * beam.masses, 0 * beam.masses].ravel())
            self._moments.append(
                (beam.moments * span.scale * bar.youngs_modulus * bar.second_moment / span.length**2).T
            )
            shapes = np.c_[1 - beam.places, beam.places, (beam.along * span.scale)[:, -AXIAL_MODES:]]
            self._tensions.append(np.c_[np.ones(len(at)), span.mass * beam.tensions @ shapes].T)
        self.places, self.masses = np.concatenate(places), np.concatenate(masses)
        self._shape, self._middle = self._deflections(self.places), self._deflections(np.array([bar.length / 2]))

    def _deflections(self, places: Floats) -> Floats:
        """Deflection per own coordinate, then per offset of each inner point from the chord; shape (those, place)."""
        rows = []
        for span in (self._frame.spans[index] for index in self.spans):
            at = np.clip((places - self.bar.stations[span.place]) / span.length, 0, 1)
            rows.append((span.beam.deflection(at) * span.scale).T)
        rows += [np.interp(places, self.bar.stations, corner)[None] for corner in np.eye(len(self.bar.points))[1:-1]]
        return np.concatenate(rows)

    def bends(self, states: Floats, axis: Vectors) -> Floats:
        """The own coordinates and the inner points' offsets, (row, order, those).

        `states` (row, order, coordinate) and the rigid bar's direction `axis` (row, order) hold one or three orders.
        """
        if len(self.spans) == 1:
            return states[..., self.own]
        at = self._frame.at[list(self.bar.points)]
        places = states[..., at] + 1j * states[..., at + 1] + axis[..., None] * self.bar.stations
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
        self, positions: Floats, accelerations: Floats, tensions: Floats, pulls: Vectors
    ) -> tuple[Floats, Floats]:
        """Bending moment and axial force (row, station). Where two spans meet, those of the more stressed side.

        `tensions` and `pulls` (row, span) hold each span's mean tension and its ends' axial accelerations.
        """
        moments, forces = list[Floats](), list[Floats]()
        for index, by_bend, by_pull in zip(self.spans, self._moments, self._tensions, strict=True):
            own, pull = self._frame.spans[index].own, pulls[:, index]
            moment = positions[:, own] @ by_bend
            force = (
                np.column_stack([tensions[:, index], pull.real, pull.imag, accelerations[:, own][:, -AXIAL_MODES:]])
                @ by_pull
            )
            if moments:
                lever = self.bar.fiber_distance * self.bar.area / self.bar.second_moment
                worse = lever * np.abs(moment[:, 0]) + np.abs(force[:, 0]) > lever * np.abs(
                    moments[-1][:, -1]
                ) + np.abs(forces[-1][:, -1])
                moments[-1][worse, -1], forces[-1][worse, -1] = moment[worse, 0], force[worse, 0]
            first = int(bool(moments))
            moments.append(moment[:, first:])
            forces.append(force[:, first:])
        return (moments[0], forces[0]) if len(moments) == 1 else (np.hstack(moments), np.hstack(forces))
