"""The frame's recorded states as the datasets of a result. Paths are relative to /elastic."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.forces.laws import spring_energy
from linkwright.mechanism.joints.transfers import add_transfers
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import INDETERMINATE, Forces, Motion
from linkwright.mechanism.outputs import Needs, Output
from linkwright.numerics.compiled import Floats, Indices, Vectors
from linkwright.numerics.series import Block, Series, vectors
from linkwright.scenario.schema.elastic import Elastic
from linkwright.solvers.elastic.elements.tables import ACCELERATION, FORCE, POSITION
from linkwright.solvers.elastic.frame.closure import Closure
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.frame.stations import BAR_HISTORIES, Stations, layout_block, rates_block, strength_block
from linkwright.solvers.elastic.modal.linear import strain_energy

_ENERGIES = {
    "kinetic": "kinetic energy, vibration included",
    "potential": "potential energy of gravity and springs",
    "strain": "strain energy of the elastic links",
    "total": "kinetic, potential and strain energy",
}


def elastic_histories(mechanism: Mechanism, settings: Elastic, two_way: bool) -> dict[str, tuple[str, tuple[str, ...]]]:
    """The units and axes of each history that an elastic run writes."""
    framed, plane = settings.model != "pinned", ("time", "xy")
    known = {
        f"links/{name}/{leaf}": (si, dims) for name in settings.links for leaf, (si, _, dims) in BAR_HISTORIES.items()
    }
    leaves = ("displacement", "error") if framed and two_way else ("displacement",)
    known |= {f"points/{name}/{leaf}": ("m", plane) for name in mechanism.points for leaf in leaves}
    if framed:
        known |= {path: (o.units, plane[: 1 + o.vector]) for path, o in mechanism.outputs.items() if o.elastic}
        known |= {f"energy/{leaf}": ("J", ("time",)) for leaf in _ENERGIES}
    return known


class Recorded(NamedTuple):
    """What `march` records, with the rigid motion that the frame rode on at those times."""

    states: Floats
    pins: Vectors
    carrier: Motion

    def rows(self, which: Indices) -> "Recorded":
        return Recorded(self.states[which], self.pins[which], self.carrier[which])


def under(group: str, block: Block) -> Block:
    return {f"{group}/{name}": series for name, series in block.items()}


def displacements(frame: Frame, states: Floats) -> Vectors:
    """Of every point, with the point first and the other axes of `states` (..., coordinate) reversed after it."""
    return np.asarray((states[..., frame.at] + 1j * states[..., frame.at + 1]).T)


def absolute(frame: Frame, recorded: Recorded) -> Motion:
    """The motion with deformation included. An elastic link's angle is that of its hub."""
    carrier, moves = recorded.carrier, recorded.states[:, :FORCE]
    turns = [frame.turn(body) for body in range(len(frame.mechanism.bodies))]
    return Motion(carrier.time, carrier.angles + moves[..., turns].T, carrier.points + displacements(frame, moves))


def _series(output: Output, motion: Motion) -> Series:
    return output.series(motion)._replace(long_name=f"{output.long_name}, vibration included")


class Histories:
    """Builds the datasets of one frame."""

    def __init__(self, frame: Frame, two_way: bool, redundant: Indices) -> None:
        self._frame, self._mechanism, self._two_way, self._redundant = frame, frame.mechanism, two_way, redundant
        ties = frame.tables.ties[redundant]
        points, pins = {*ties["point"], *ties["base"]}, {*ties["pin"], *ties["base_pin"]}
        self._unknown_pins = [
            pin
            for pin, (body, point) in enumerate(frame.mechanism.attachments)
            if pin in pins or (body == GROUND and point in points)
        ]
        self._outputs = [output for output in frame.mechanism.outputs.values() if output.elastic]
        self._stations = [Stations(frame, bar) for bar in frame.bars]
        self.stations = {stations.bar.name: stations.places for stations in self._stations}

    def watched(self, recorded: Recorded) -> Block:
        """The histories whose peaks are looked for between the samples too."""
        (states, pins, _), block, count = recorded, Block(), len(self._mechanism.attachments)
        for stations in self._stations:
            deflection = stations.deflection(self._bends(stations, recorded, 1)[:, 0])
            forces = stations.internal_forces(
                states[:, POSITION], states[:, ACCELERATION], states[:, FORCE], pins[:, count:]
            )
            block |= under(f"links/{stations.bar.name}", strength_block(stations.bar, deflection, *forces))
        motion = replace(recorded.carrier, forces=self._forces(recorded))
        block |= {output.path: _series(output, motion) for output in self._outputs if output.needs == Needs.FORCES}
        return block if self._two_way else block | self._displacements(displacements(self._frame, states[:, POSITION]))

    def _forces(self, recorded: Recorded) -> Forces:
        """The ties' forces, as a rigid solver would give them. The frame keeps no account of work."""
        frame, mechanism, (states, pins, carrier) = self._frame, self._mechanism, recorded
        ties, pins = -states[:, FORCE, len(frame.spans) : frame.elements].T, pins[:, : len(mechanism.attachments)].T
        pins[self._unknown_pins], ties[self._redundant] = INDETERMINATE, np.nan
        factors = np.array([terms[0][0] for _, terms, _ in mechanism.constraints])
        reactions = np.concatenate([pins, ties[frame.constraint_ties] / factors[:, None]])
        add_transfers(mechanism.transfers, carrier.angles[:, 0], reactions)
        return Forces(reactions, ties[: len(mechanism.elements)], np.empty(0), np.empty((3, 0)))

    def _displacements(self, moves: Vectors) -> Block:
        return {
            f"points/{name}/displacement": vectors(move, "m", "elastic position less rigid position")
            for name, move in zip(self._mechanism.points, moves, strict=True)
        }

    def _bends(self, stations: Stations, recorded: Recorded, orders: int) -> Floats:
        if len(stations.spans) == 1:
            return recorded.states[:, :orders, stations.own]
        angle, speed, spin_up = recorded.carrier.angles[stations.bar.body]
        axis = (
            stations.bar.axis
            * np.exp(1j * angle)
            * np.array([np.ones(len(angle)), 1j * speed, 1j * spin_up - speed**2])
        )
        return stations.bends(recorded.states[:, :orders], axis.T[:, :orders])

    def sampled(self, recorded: Recorded, rigid: Motion) -> Block:
        """All other datasets. `rigid` is the answer of the rigid solver at the same times."""
        mechanism, motion, block = self._mechanism, absolute(self._frame, recorded), Block()
        for stations in self._stations:
            bends = self._bends(stations, recorded, 3)
            rates = stations.deflection(bends[:, 1]), stations.deflection(bends[:, 2])
            layout = layout_block(mechanism, stations.bar, stations.places, stations.masses)
            block |= under(
                f"links/{stations.bar.name}", layout | rates_block(stations.mid_deflection(bends[:, 0]), *rates)
            )
        angles = motion.angles.copy()
        for body in range(1, len(angles)):
            angles[body, :2] = self._link_motion(body, recorded, motion)
        shown = replace(motion, angles=angles)
        block |= {output.path: _series(output, shown) for output in self._outputs if output.needs < Needs.FORCES}
        hubs = [self._element_motion(index, recorded, motion) for index in range(len(mechanism.drives))]
        for drive, hub in zip(
            mechanism.drives, hubs, strict=True
        ):  # a motor turns an elastic link's hub, not its chord
            block[f"{drive.path}/speed"] = block[f"{drive.path}/speed"]._replace(values=hub[1])
        if self._two_way:
            block |= self._displacements(motion.points[:, 0] - rigid.points[:, 0]) | self._errors(motion, hubs)
        return block | self._energies(recorded, motion)

    def _chord(self, body: int, axis: complex, first: int, last: int, recorded: Recorded) -> tuple[Vectors, Vectors]:
        """The deformed chord between two points over the rigid one `axis`, and its rate over it."""
        angle, speed, _ = recorded.carrier.angles[body]
        near, far = (
            recorded.states[:, :2, at] + 1j * recorded.states[:, :2, at + 1] for at in self._frame.at[[first, last]]
        )
        shift, rate = (far - near).T / (axis * np.exp(1j * angle))
        return 1 + shift, 1j * speed + rate

    def _link_motion(self, body: int, recorded: Recorded, motion: Motion) -> tuple[Floats, Floats]:
        """An elastic link's angle is its hub's if a motor turns it, and otherwise its chord's."""
        bar = next((bar for bar in self._frame.bars if bar.body == body), None)
        for index, drive in enumerate(self._mechanism.drives):
            if bar is not None and not drive.coordinate.linear and drive.coordinate.body == body:
                angle, speed = (
                    recorded.carrier.angles[body, :2] + recorded.states[:, :2, self._frame.tables.ties["turn"][index]].T
                )
                return angle, speed
        if bar is None:
            return motion.angles[body, 0], motion.angles[body, 1]
        chord, rate = self._chord(body, bar.axis * bar.length, bar.points[0], bar.points[-1], recorded)
        return recorded.carrier.angles[body, 0] + np.angle(chord), (rate / chord).imag

    def _twist(self, tie: np.void, recorded: Recorded) -> Floats:
        """An angle tie's measure and its rates, (3, row)."""
        angles, moves = recorded.carrier.angles, recorded.states[:, :FORCE]
        twist: Floats = angles[tie["body"]] - angles[tie["reference"]]
        return twist + (moves[..., tie["turn"]] - moves[..., tie["reference_turn"]]).T

    def _element_motion(self, index: int, recorded: Recorded, motion: Motion) -> Floats:
        coordinate = self._mechanism.elements[index].coordinate
        if coordinate.linear:
            return motion.of(coordinate)
        return self._twist(self._frame.tables.ties[index], recorded)

    def _errors(self, motion: Motion, hubs: list[Floats]) -> Block:
        """How far each point is from where rigid links would put it, with the motors where they now are."""
        mechanism = self._mechanism
        closure = Closure(mechanism, range(len(hubs)))
        targets = [
            hub[0] * mechanism.size / mechanism.scale(d.coordinate)
            for d, hub in zip(mechanism.drives, hubs, strict=True)
        ]
        nearest = closure.nearest(closure.pose_of(motion), np.reshape(targets, (len(hubs), len(motion))), give=1e-2)
        errors = motion.points[:, 0] - closure.unpack(nearest)[0]
        errors[list(mechanism.bodies[GROUND].points)] = 0
        return {
            f"points/{name}/error": vectors(error, "m", "displacement by deformation alone")
            for name, error in zip(mechanism.points, errors, strict=True)
        }

    def _energies(self, recorded: Recorded, motion: Motion) -> Block:
        frame, states, gravity = self._frame, recorded.states, np.conj(self._mechanism.gravity)
        kinetic, potential, strain = np.zeros((3, len(motion)))
        for index, span in enumerate(frame.spans):
            first, last = span.bar.points[span.place : span.place + 2]
            chord, rate = self._chord(span.bar.body, span.bar.axis * span.length, first, last, recorded)
            direction = chord / np.abs(chord) * span.bar.axis * np.exp(1j * recorded.carrier.angles[span.bar.body, 0])
            shapes = ((span.beam.along + 1j * span.beam.across) * span.scale).T
            bow, sway = (states[:, order, span.own] @ shapes * direction[:, None] for order in (0, 1))
            ends = motion.points[[first, last], :2].T
            line = ends @ np.array([1 - span.beam.places, span.beam.places])
            velocities, masses = (
                line[:, 1] + sway + 1j * (rate / chord).imag[:, None] * bow,
                span.mass * span.beam.masses,
            )
            kinetic += (velocities.real**2 + velocities.imag**2) @ masses / 2
            potential -= (gravity * (line[:, 0] + bow)).real @ masses
            strain += strain_energy(frame, index, states[:, POSITION, span.own])
            strain += states[:, FORCE, index] ** 2 / (2 * frame.tables.spans["axial"][index])
        for lump in frame.tables.lumps:
            (angle, speed, _), (position, velocity, _) = motion.angles[lump["body"]], motion.points[lump["point"]]
            moment = lump["moment"] * np.exp(1j * angle)
            kinetic += (lump["mass"] * np.abs(velocity) ** 2 + lump["inertia"] * speed**2) / 2
            kinetic += (1j * speed * moment * velocity.conj()).real
            potential -= (gravity * (lump["mass"] * position + moment)).real
        for index, element in enumerate(self._mechanism.elements):
            if element.stiffness:
                potential += spring_energy(element, self._element_motion(index, recorded, motion)[0])
        energies = zip(_ENERGIES.items(), (kinetic, potential, strain, kinetic + potential + strain), strict=True)
        return {f"energy/{leaf}": Series(values, "J", words) for (leaf, words), values in energies}
