"""A mechanism as a frame: beams, rigid lumps and the connectors between them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.coordinates import ANGLE, DISTANCE, GROUND
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.loading import applied_efforts
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Records, records
from linkwright.scenario.schema.elastic import Elastic
from linkwright.solvers.elastic.elements.bars import (
    ElasticBar,
    Lump,
    elastic_bars,
    hub_of,
    lumping_of,
    straightened_notes,
)
from linkwright.solvers.elastic.elements.tables import BEAM, CONNECTOR, COORDINATE, GAP, GEOMETRIC, LUMP, STATE, Tables
from linkwright.solvers.elastic.elements.unit_beam import AXIAL_MODES, END_STIFFNESS, UnitBeam, unit_beam
from linkwright.solvers.elastic.frame.connections import Connections, Row
from linkwright.solvers.elastic.frame.mesh import Mesh, Section

_RIGID = 1e4  # a penalty spring is this much stiffer than any bar, bearing or spring
_PENALTY_RATE = 1000.0  # rad that it vibrates by at least, in the shortest time that is resolved
_INSTANT = 0.02  # of that time


class Beam(NamedTuple):
    """A piece of a bar between two of its nodes."""

    bar: ElasticBar
    ends: tuple[Section, Section]
    station: float  # of its first end
    unit: UnitBeam
    length: float
    mass: float
    own: slice  # its coordinates

    @property
    def scale(self) -> Floats:
        """Each coordinate's deflection in m, per that of the unit beam. The modes keep unit modal mass."""
        return np.where(np.arange(len(self.unit.eigenvalues)) < 2, self.length, self.mass**-0.5)


class Frame:
    """The constant part of the elastic model, with `masses` on each elastic link."""

    def __init__(self, mechanism: Mechanism, settings: Elastic, masses: Mapping[str, int]) -> None:
        self.mechanism, self.masses, self.bars = mechanism, dict(masses), elastic_bars(mechanism, settings, masses)
        self.links = list(dict.fromkeys(bar.name for bar in self.bars))
        self.mesh = mesh = Mesh(mechanism, self.bars)
        self.notes = list(straightened_notes(mechanism, self.bars))
        self.beams: list[Beam] = []
        lumps = self._rigid_lumps()
        for _, bars in groupby(self.bars, lambda bar: bar.body):
            lumps += self._cut(list(bars))
        self.size = self.beams[-1].own.stop if self.beams else mesh.size
        guides = {(bar.body, point): self.beams_of(bar) for bar in self.bars for point in bar.sliders}
        self.connections = Connections(mesh, guides)
        self.tables = Tables(
            mesh.nodes,
            records(BEAM, [self._beam_row(beam) for beam in self.beams]),
            records(LUMP, lumps),
            records(CONNECTOR, self.connections.rows),
            np.zeros(self.size, COORDINATE),
            np.zeros((self.size, max((len(beam.unit.eigenvalues) for beam in self.beams), default=1)), GEOMETRIC),
            *self.connections.curves(),
            gauges=self.connections.gauges,
            gaps=records(GAP, self.connections.gaps),
            free=mesh.free,
            grounded=len(mechanism.bodies[GROUND].points),
            gravity=complex(mechanism.gravity),
            pieces=mechanism.lifts.pieces,
        )
        if not mechanism.mass:
            raise self.without_modes()
        self._fill_tables()
        self.elements = len(self.beams) + len(self.tables.connectors)
        self.width = max(self.size, self.elements + 1)  # of a state
        self.stiffness = self._stiffness()
        self.set_penalties(math.inf)

    def without_modes(self) -> InputError:
        """The refusal of a frame in which nothing can vibrate. It has no bars, since those have mass."""
        key = ".".join(self.connections.compliances[0].group.split("/")[:2])
        message = "carries no mass that could vibrate on it. Give the links their masses, or remove it"
        return self.mechanism.blame(f"{key}.stiffness", message)

    def beams_of(self, bar: ElasticBar) -> range:
        own = [index for index, beam in enumerate(self.beams) if beam.bar is bar]
        return range(own[0], own[-1] + 1)

    def _lump(self, body: int, point: int, lump: Lump) -> Row:
        mesh, node = self.mesh, self.mesh.node(body, point)
        place = {"body": body, "node": node, "at": mesh.at[node], "turn": mesh.turn(body, point)}
        return place | {"pin": mesh.pins[body, point] if body != GROUND else -1} | lump._asdict()

    def _rigid_lumps(self) -> list[Row]:
        masses = self.mechanism.point_masses
        rows = [self._lump(GROUND, int(point), Lump(masses[point], 0j, 0.0)) for point in np.flatnonzero(masses)]
        for drive in (drive for drive in self.mechanism.drives if drive.reflected_inertia):
            body = drive.coordinate.body
            row = self._lump(body, hub_of(self.mechanism, body), Lump(0.0, 0j, drive.reflected_inertia))
            rows.append(row | {"turn": self.mesh.rotors.get(drive.index, row["turn"])})
        rigid = (link for link in self.mechanism.bodies[1:] if link.index not in self.mesh.elastic)
        for link in map(self.mechanism.without_rotors, rigid):
            point = hub_of(self.mechanism, link.index)
            arm = link.center - link.points[point]
            lump = Lump(link.mass, link.mass * arm, link.inertia + link.mass * abs(arm) ** 2)
            rows.append(self._lump(link.index, point, lump))
        return rows

    def _cut(self, bars: list[ElasticBar]) -> list[Row]:
        """Add the beams of one link, and return the lump at its hub if it has one."""
        lumping, body = lumping_of(self.mechanism, bars), bars[0].body
        self.notes += [lumping.note] if lumping.note else []
        pieces = [
            (bar, ends, span)
            for bar in bars
            for ends, span in zip(pairwise(self.mesh.sections[bar.group]), pairwise(bar.stations), strict=True)
        ]
        for (bar, ends, (near, far)), masses in zip(pieces, lumping.masses, strict=True):
            start = self.beams[-1].own.stop if self.beams else self.mesh.size
            unit = unit_beam(tuple(np.round(masses / masses.sum(), 15)))
            own = slice(start, start + len(unit.eigenvalues))
            self.beams.append(Beam(bar, ends, float(near), unit, float(far - near), masses.sum(), own))
        return [self._lump(body, hub_of(self.mechanism, body), lumping.hub)] if lumping.hub else []

    def _beam_row(self, beam: Beam) -> Row:
        bar, row = beam.bar, Row()
        for end, (node, turn, pin) in zip(("first", "second"), beam.ends, strict=True):
            row |= {end: self.mesh.at[node], f"{end}_node": node, f"{end}_turn": turn, f"{end}_pin": pin}
        row |= {"start": beam.own.start, "stop": beam.own.stop, "bends": len(beam.unit.eigenvalues) - AXIAL_MODES}
        row |= {"axial": bar.youngs_modulus * bar.area / beam.length, "length": beam.length, "axis": bar.axis}
        return row | {"flexural": bar.youngs_modulus * bar.second_moment / beam.length, "body": bar.body}

    def _fill_tables(self) -> None:
        mechanism, tables, weights = self.mechanism, self.tables, self.tables.coordinates["weight"]
        weights[: self.mesh.size] = min((mechanism.bodies[bar.body].mass for bar in self.bars), default=mechanism.mass)
        weights[: self.mesh.turns] *= 0.01 * min((bar.length for bar in self.bars), default=10 * mechanism.size) ** 2
        for beam, ends in zip(self.beams, tables.beams["ends"], strict=True):
            _fill_matrices(beam, ends, tables.coordinates[beam.own], tables.geometric[beam.own])

    def _stiffness(self) -> float:
        """What penalty springs must outdo, in N/m: the bars along their axes, and the softest bearing or drive.

        A far stiffer bearing counts for less, or the penalties would drown the low modes in rounding.
        """
        own = [
            self.tables.connectors["stiffness"][connectors[0]] / (linear or self.mechanism.size**2)
            for _, connectors, linear in self.connections.compliances
        ]
        bars = [bar.youngs_modulus * bar.area / bar.length for bar in self.bars]
        return float(max(*bars, min(own, default=0.0) * (not bars), max(own, default=0.0) / _RIGID * 10))

    def set_damping(self, stiffness: float, mass: float, free: bool) -> None:
        """Rayleigh's coefficients. In a `free` mechanism, mass damping spares the nodes, or it would be a brake."""
        connectors = self.tables.connectors
        for compliance in self.connections.compliances:
            connectors["damping"][compliance.connectors] = stiffness * connectors["stiffness"][compliance.connectors]
        self.tables = self.tables._replace(
            stiffness_damping=float(stiffness),
            mass_damping=float(mass * (not free)),
            bending_mass_damping=float(mass * free),
        )

    def efforts(self, inputs: Inputs, rigid: Motion) -> Floats:
        """Each force element's effort along the rigid motion, its slope, and the shares of the two components' tables
        that the frame looks up for itself and adds: shape (element, 4, time)."""
        tabled, efforts = self.connections.tabled_loads, np.zeros((len(inputs.efforts), 4, len(rigid)))
        stated = tuple(effort or 0.0 if index in tabled else effort for index, effort in enumerate(inputs.efforts))
        efforts[:, :2] = applied_efforts(self.mechanism, replace(inputs, efforts=stated), rigid)
        for index in tabled:
            partner = (element := self.mechanism.elements[index]).partner
            turn = rigid.angles[element.axes, 0] - rigid.angles[element.coordinate.body, 0] if partner else 0.0
            efforts[index, 1], efforts[index, 2] = 0.0, np.cos(turn) * (inputs.efforts[index] is None)
            efforts[index, 3] = -partner * np.sin(turn) * (inputs.efforts[index + partner] is None)
        for drive, law in zip(self.mechanism.drives, inputs.laws, strict=True):
            if law is not None and not drive.exact:  # a stiff speed control, which the limit caps
                efforts[drive.index, 0] = self.tables.connectors["gain"][drive.index] * drive.limit * law(rigid.time)[1]
        return efforts

    def penalty_stiffness(self, frequency: float = 0.0) -> Floats:
        """For each connector, a stiffness that is rigid beside the bars', and beside all inertia at `frequency`."""
        connectors, beams = self.tables.connectors, self.tables.beams
        springs = np.where(connectors["kind"] == DISTANCE, connectors["stiffness"], 0.0).max(initial=0.0)
        inertia = self.mechanism.mass * frequency**2
        stiffness = max(_RIGID * max(self.stiffness, springs), 10 * beams["axial"].max(initial=0.0), inertia)
        return np.where(connectors["kind"] == ANGLE, stiffness * self.mechanism.size**2, stiffness)

    def set_penalties(self, resolution: float) -> None:
        """Make the joints, and the speed control of limited motors, rigid over times as short as `resolution`."""
        self.tables, frequency = self.tables._replace(instant=_INSTANT * resolution), _PENALTY_RATE / resolution
        connectors, stiffness = self.tables.connectors, self.penalty_stiffness(frequency)
        connectors["stiffness"] = np.where(connectors["penalty"], stiffness, connectors["stiffness"])
        for index, drive in enumerate(self.mechanism.drives):
            if drive.law is not None and not drive.exact:
                inertia = self.mechanism.mass * (1.0 if drive.coordinate.linear else self.mechanism.size**2)
                connectors["gain"][index] = 100 * inertia * frequency / drive.limit

    def new_state(self) -> Floats:
        return np.zeros((len(STATE.names or ()), self.width))


def _fill_matrices(beam: Beam, ends: Floats, own: Records, geometric: Records) -> None:
    """Scale the unit beam's matrices into a beam's rows of the tables."""
    unit, scale, bar, length = beam.unit, beam.scale, beam.bar, beam.length
    masses, near, far = beam.mass * unit.masses, 1 - unit.places, unit.places
    by_own = (unit.along + 1j * unit.across) * scale
    by_ends = np.array([near, 1j * near, by_own[:, 0], far, 1j * far, by_own[:, 1]]).T
    stiffening = unit.geometric * np.outer(scale, scale) / length
    stiffening[1:] *= beam.mass
    ends[0] = ((by_ends.conj().T * masses) @ by_ends).real
    ends[1, 2::3, 2::3] = bar.youngs_modulus * bar.second_moment / length * END_STIFFNESS
    ends[2, 2::3, 2::3] = stiffening[0, :2, :2]
    ends[2, 1::3, 1::3] = np.array([[1, -1], [-1, 1]]) / length
    shared = ((by_own.conj().T * masses) @ by_ends).real
    own["along"], own["across"], own["turning"] = (shared[:, :3] + 1j * shared[:, 3:]).T
    own["stretching"] = (by_own.imag.T * masses) @ by_own.real[:, -AXIAL_MODES:] @ [1, 1j]
    own["stiffening"], own["own_stiffening"] = stiffening[0, :, :2] @ [1, 1j], np.diag(stiffening[0])
    for name, matrix in zip(("tension", "first", "second"), stiffening, strict=True):
        geometric[name][:, : len(scale)] = matrix
    rigidity = np.full(len(scale), bar.second_moment / length**2)
    rigidity[-AXIAL_MODES:] = bar.area
    own["eigenvalue"] = unit.eigenvalues * bar.youngs_modulus * rigidity / (length * beam.mass)
    own["weight"][2:] = 1.0
