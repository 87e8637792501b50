"""The frame's recorded states as the datasets of a result. Paths are relative to /elastic, but in a whole `block`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import ANGLE, GROUND
from linkwright.mechanism.forces.laws import spring_energy
from linkwright.mechanism.joints.pin import Pin
from linkwright.mechanism.joints.stop import Stop
from linkwright.mechanism.joints.transfers import add_transfers
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import INDETERMINATE, Forces, Motion
from linkwright.mechanism.outputs import Needs, Output
from linkwright.numerics.compiled import Floats, Indices, Vectors
from linkwright.numerics.series import Block, Series, vectors
from linkwright.scenario.schema.elastic import Elastic
from linkwright.solvers.elastic.elements.bars import elastic_bars, hub_of, mass_counts
from linkwright.solvers.elastic.elements.tables import FORCE, POSITION
from linkwright.solvers.elastic.frame.closure import Closure
from linkwright.solvers.elastic.frame.energies import Energies
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.frame.stations import (
    BAR_HISTORIES,
    PointLoad,
    Stations,
    layout_block,
    rates_block,
    strength_block,
)

_ENERGIES = {
    "kinetic": "kinetic energy, vibration included",
    "potential": "potential energy of gravity and springs",
    "strain": "strain energy of the elastic links, bearings and drives",
    "total": "kinetic, potential and strain energy",
}


def elastic_histories(mechanism: Mechanism, settings: Elastic, two_way: bool) -> dict[str, tuple[str, tuple[str, ...]]]:
    """The units and axes of each history that an elastic run writes."""
    framed, plane = settings.model != "pinned", ("time", "xy")
    groups = [bar.group for bar in elastic_bars(mechanism, settings, mass_counts(settings))]
    known = {f"{group}/{leaf}": (si, dims) for group in groups for leaf, (si, _, dims) in BAR_HISTORIES.items()}
    for pin in mechanism.all(Pin):
        known |= {f"{pin.path}/{mechanism.bodies[body].name}/deflection": ("m", plane) for body in pin.bearings}
    for drive in (drive for drive in mechanism.drives if drive.stiffness):
        known[f"{drive.path}/{drive.windup_name}"] = drive.coordinate.unit, plane[:1]
    for stop in mechanism.all(Stop):
        known[f"{stop.path}/{stop.coordinate.effort[0]}"] = stop.coordinate.effort[1], plane[:1]
    known |= {
        f"{pin.path}/contact_force": ("N", plane[:1])
        for pin in mechanism.all(Pin)
        if pin.bearings and not pin.stiffness
    }
    leaves = ("displacement", "error") if framed and two_way else ("displacement",)
    known |= {f"points/{name}/{leaf}": ("m", plane) for name in mechanism.points for leaf in leaves}
    if framed:
        known |= {path: (o.units, plane[: 1 + o.vector]) for path, o in mechanism.outputs.items() if o.elastic}
        known |= {f"energy/{leaf}": ("J", ("time",)) for leaf in _ENERGIES}
    return known


class Recorded(NamedTuple):
    """What `integrate` records, with the nominal motion at those times."""

    states: Floats
    readings: Vectors
    nominal: Motion

    def rows(self, which: Indices | slice) -> "Recorded":
        return Recorded(self.states[which], self.readings[which], self.nominal[which])

    @classmethod
    def join(cls, parts: Sequence["Recorded"]) -> "Recorded":
        if len(parts) == 1:
            return parts[0]
        states, readings, nominals = zip(*parts, strict=True)
        return cls(np.concatenate(states), np.concatenate(readings), Motion.join(nominals))

    def connector(self, frame: Frame, index: int) -> Floats:
        """The value and the rate of a connector's coordinate, shape (2, row)."""
        reading = self.readings[:, len(frame.mechanism.attachments) + len(frame.beams) + index]
        return np.array([reading.real, reading.imag])


def under(group: str, block: Block) -> Block:
    return {f"{group}/{name}": series for name, series in block.items()}


def displacements(frame: Frame, states: Floats) -> Vectors:
    """Of every node, with the node first and the other axes of `states` (..., coordinate) reversed after it."""
    return np.asarray((states[..., frame.mesh.at] + 1j * states[..., frame.mesh.at + 1]).T)


def absolute(frame: Frame, recorded: Recorded) -> Motion:
    """The motion with deformation included. An elastic link's angle is that of its hub."""
    nominal, moves = recorded.nominal, recorded.states[:, :FORCE]
    turns = [frame.mesh.turn(body) for body in range(len(frame.mechanism.bodies))]
    points = nominal.points + displacements(frame, moves)[: len(nominal.points)]
    return Motion(nominal.time, nominal.angles + moves[..., turns].T, points)


def compliance_block(frame: Frame, recorded: Recorded) -> Block:
    """How far each bearing and drive gives way."""
    block = Block()
    for group, connectors, linear in frame.connections.compliances:
        first, *second = (recorded.connector(frame, index)[0] for index in connectors)
        if second:
            block[f"{group}/deflection"] = vectors(first + 1j * second[0], "m", "center of the bearing less the pin's")
        elif linear:
            block[f"{group}/deflection"] = Series(first, "m", "position of the actuator less the slider's")
        else:
            block[f"{group}/twist"] = Series(first, "rad", "angle of the motor less the link's")
    return block


def contact_block(frame: Frame, recorded: Recorded) -> Block:
    """The force of each stop along its coordinate, and that which presses a loose pin on its bore."""
    block = Block()
    for gap, connector, output in frame.connections.contacts:
        if output:
            (leaf, units), (group, _, name) = output, gap.key.partition(".")
            force = recorded.states[:, FORCE, len(frame.beams) + connector] * (-1 if group == "stops" else 1)
            words = f"{leaf.replace('_', ' ')} of {name}, vibration included"
            block[f"{group}/{name}/{leaf}"] = Series(force + 0.0, units, words)
    return block


def _series(output: Output, motion: Motion) -> Series:
    return output.series(motion)._replace(long_name=f"{output.long_name}, vibration included")


Source = Callable[[Recorded, Motion], Block]  # some datasets, from the records and the rigid answer at their times


class _LazyBlock(dict[str, Series]):
    """A block that works out a dataset only when it is asked for by its path."""

    def __init__(self, sources: dict[str, Source], recorded: Recorded, rigid: Motion) -> None:
        self._sources, self._samples = sources, (recorded, rigid)

    def __missing__(self, path: str) -> Series:
        self.update(under("elastic", self._sources[path.removeprefix("elastic/")](*self._samples)))
        return self[path]


class Histories:
    """Builds the datasets of one frame. `redundant` are the connectors whose forces are indeterminate."""

    def __init__(self, frame: Frame, two_way: bool, redundant: Indices) -> None:
        self.frame, self._mechanism, self.two_way, self._redundant = frame, frame.mechanism, two_way, redundant
        self._sources: dict[str, Source] = {}
        connectors = frame.tables.connectors[redundant]
        points, pins = {*connectors["node"], *connectors["base"]}, {*connectors["pin"], *connectors["base_pin"]}
        self._unknown_pins = [
            pin
            for pin, (body, point) in enumerate(frame.mechanism.attachments)
            if pin in pins or (body == GROUND and point in points)
        ]
        self._outputs = [output for output in frame.mechanism.outputs.values() if output.elastic]
        self.bars = [Stations(frame, bar) for bar in frame.bars]
        self.stations = {stations.bar.group: stations.places for stations in self.bars}
        self.energies = Energies(frame)

    def watched(self, recorded: Recorded) -> Block:
        """The histories whose peaks are looked for between the samples too."""
        block = Block()
        for stations in self.bars:
            block |= self.strength(stations, recorded)
        block |= self.forces(recorded) | compliance_block(self.frame, recorded) | contact_block(self.frame, recorded)
        return block if self.two_way else block | self.displacements(recorded)

    def strength(self, stations: Stations, recorded: Recorded) -> Block:
        """A bar's deflection, internal forces and stress."""
        deflection = stations.deflection(self.bends(stations, recorded, 1)[:, 0])
        axial_accelerations = recorded.readings[:, len(self._mechanism.attachments) :]
        forces = stations.internal_forces(recorded.states, axial_accelerations, self._point_loads(stations, recorded))
        return under(stations.bar.group, strength_block(stations.bar, deflection, *forces))

    def _point_loads(self, stations: Stations, recorded: Recorded) -> list[PointLoad]:
        frame, bar, loads, (states, _, nominal) = self.frame, stations.bar, [], recorded
        connectors = frame.tables.connectors
        for connector in connectors[connectors["guide_stop"] == stations.beams.stop] if bar.sliders else ():
            moves, start = displacements(frame, states[:, POSITION]), frame.beams[stations.beams[0]].ends[0].node
            end = frame.beams[stations.beams[-1]].ends[1].node
            arm = nominal.points[connector["node"], 0] - nominal.points[bar.points[0], 0]
            axis = bar.axis * np.exp(1j * nominal.angles[bar.body, 0])
            chord = axis * bar.length + moves[end] - moves[start]
            place = ((arm + moves[connector["node"]] - moves[start]) * bar.length / chord).real
            effort = connector["factor"] * states[:, FORCE, len(frame.beams) + connector["first"]]
            force = effort * connector["direction"] / bar.axis
            loads.append(
                PointLoad(place, force, effort if connector["kind"] == ANGLE else -(arm / axis).imag * force.real)
            )
        return loads

    def forces(self, recorded: Recorded) -> Block:
        motion = replace(recorded.nominal, forces=self._forces(recorded))
        return {output.path: _series(output, motion) for output in self._outputs if output.needs == Needs.FORCES}

    def _forces(self, recorded: Recorded) -> Forces:
        """The connectors' forces, as a rigid solver would give them, but without the work done."""
        frame, mechanism, (states, readings, nominal) = self.frame, self._mechanism, recorded
        connectors = -states[:, FORCE, len(frame.beams) : frame.elements].T
        connectors[self._redundant] = np.nan
        factors = np.array([constraint.terms[0][0] for constraint in mechanism.constraints])
        pins = readings[:, : len(mechanism.attachments)].T
        reactions = np.concatenate([pins, connectors[frame.connections.constraints] / factors[:, None]])
        reactions[self._unknown_pins] = INDETERMINATE
        add_transfers(frame.connections.transfers, nominal, reactions)
        return Forces(reactions, connectors[: len(mechanism.elements)], np.empty(0), np.empty((3, 0)))

    def displacements(self, recorded: Recorded, rigid: Motion | None = None) -> Block:
        """Of the points, from `rigid`; by default from the nominal motion."""
        moves = displacements(self.frame, recorded.states[:, POSITION])[: len(self._mechanism.points)]
        if rigid is not None:
            moves = moves + recorded.nominal.points[:, 0] - rigid.points[:, 0]
        return {
            f"points/{name}/displacement": vectors(move, "m", "elastic position less rigid position")
            for name, move in zip(self._mechanism.points, moves, strict=True)
        }

    def bends(self, stations: Stations, recorded: Recorded, orders: int) -> Floats:
        return stations.bends(recorded.states[:, :orders], recorded.nominal.angles[stations.bar.body])

    def block(self, recorded: Recorded, rigid: Motion, lazily: bool) -> Block:
        """All datasets. `rigid` is the answer of the rigid solver at the same times.

        If `lazily`, then from the second call on the block is empty until it is asked for a path under /elastic.
        """
        if lazily and self._sources:
            return _LazyBlock(self._sources, recorded, rigid)
        block = Block()
        for source in self._all_sources():
            block |= (part := source(recorded, rigid))
            self._sources |= dict.fromkeys(part, source)
        return under("elastic", block)

    def _all_sources(self) -> list[Source]:
        parts: list[Callable[[Recorded], Block]] = [
            partial(read, stations) for stations in self.bars for read in (self.layout, self.rates, self.strength)
        ]
        parts += [partial(self.motion, points) for points in (True, False)]
        parts += [self.speeds, self.forces, self.energy, partial(compliance_block, self.frame)]
        parts.append(partial(contact_block, self.frame))
        parts.append(self.errors if self.two_way else self.displacements)
        sources: list[Source] = [partial(lambda read, recorded, _: read(recorded), part) for part in parts]
        return [*sources, self.displacements] if self.two_way else sources

    def layout(self, stations: Stations, _: Recorded) -> Block:
        return under(stations.bar.group, layout_block(self._mechanism, stations.bar, stations.places, stations.masses))

    def rates(self, stations: Stations, recorded: Recorded) -> Block:
        bends = self.bends(stations, recorded, 3)
        rates = stations.deflection(bends[:, 1]), stations.deflection(bends[:, 2])
        return under(stations.bar.group, rates_block(stations.mid_deflection(bends[:, 0]), *rates))

    def motion(self, points: bool, recorded: Recorded) -> Block:
        """Of the `points`, or else of the links and sliders."""
        motion = absolute(self.frame, recorded)
        for stations in () if points else reversed(self.bars):
            motion.angles[stations.bar.body, :2] = self._link_motion(stations, recorded)
        outputs = (o for o in self._outputs if o.needs < Needs.FORCES and o.path.startswith("points/") == points)
        return {output.path: _series(output, motion) for output in outputs if not output.path.startswith("motors/")}

    def speeds(self, recorded: Recorded) -> Block:
        """A motor turns its shaft or its link's hub, and not the link's chord."""
        block = Block()
        for drive in self._mechanism.drives:
            output = self._mechanism.outputs[f"{drive.path}/speed"]
            speed = recorded.connector(self.frame, drive.index)[1]
            block[output.path] = Series(speed, output.units, f"{output.long_name}, vibration included")
        return block

    def _link_motion(self, stations: Stations, recorded: Recorded) -> Floats:
        """An elastic link's angle and speed: its hub's if a motor turns it, and otherwise its first bar's chord's."""
        bar, (angle, speed, _), states = stations.bar, recorded.nominal.angles[stations.bar.body], recorded.states
        for drive in self._mechanism.drives:
            if not drive.coordinate.linear and drive.coordinate.body == bar.body:
                turn = self.frame.mesh.turn(bar.body, hub_of(self._mechanism, bar.body, drive.coordinate.reference))
                return np.asarray(np.array([angle, speed]) + states[:, :2, turn].T)
        near, far = (states[:, :2, at] + 1j * states[:, :2, at + 1] for at in stations.at[[0, -1]])
        shift, rate = (far - near).T / (bar.axis * bar.length * np.exp(1j * angle))
        return np.array([angle + np.angle(1 + shift), ((1j * speed + rate) / (1 + shift)).imag])

    def errors(self, recorded: Recorded) -> Block:
        """How far each point is from where rigid links would put it, with the motors where they now are."""
        mechanism, motion = self._mechanism, absolute(self.frame, recorded)
        closure = Closure(mechanism, range(len(mechanism.drives)))
        targets = [
            recorded.connector(self.frame, drive.index)[0] * mechanism.size / mechanism.scale(drive.coordinate)
            for drive in mechanism.drives
        ]
        nearest = closure.nearest(closure.pose_of(motion), np.reshape(targets, (len(targets), len(motion))), give=1e-2)
        errors = motion.points[:, 0] - closure.unpack(nearest)[0]
        errors[list(mechanism.bodies[GROUND].points)] = 0
        return {
            f"points/{name}/error": vectors(error, "m", "displacement by deformation alone")
            for name, error in zip(mechanism.points, errors, strict=True)
        }

    def compliance_energy(self, recorded: Recorded) -> Floats:
        """The strain energy of the bearings, the drives and the contacts."""
        frame, energy = self.frame, np.zeros(len(recorded.states))
        for index in (index for compliance in frame.connections.compliances for index in compliance.connectors):
            energy += frame.tables.connectors["stiffness"][index] * recorded.connector(frame, index)[0] ** 2 / 2
        connectors = frame.tables.connectors
        for (gap, index, _), law in zip(frame.connections.contacts, frame.connections.gaps, strict=True):
            terms = range(index, connectors["stop"][index])
            value = (
                sum(connectors["factor"][term] * recorded.connector(frame, term)[0] for term in terms) - law["origin"]
            )
            depth = np.abs(value - np.clip(value, law["lower"], law["upper"]))
            energy += law["stiffness"] * depth ** (1 + gap.power) / (1 + gap.power)
        return energy

    def energy(self, recorded: Recorded) -> Block:
        frame = self.frame
        kinetic, potential, strain = self.energies(*recorded)
        for index, element in enumerate(self._mechanism.elements):
            if element.stores:
                potential += spring_energy(element, recorded.connector(frame, index)[0])
        strain += self.compliance_energy(recorded)
        energies = zip(_ENERGIES.items(), (kinetic, potential, strain, kinetic + potential + strain), strict=True)
        return {f"energy/{leaf}": Series(values, "J", words) for (leaf, words), values in energies}
