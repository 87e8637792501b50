"""The frame's recorded states as the datasets of a result. Paths are relative to /elastic."""

from typing import NamedTuple

import numpy as np

from linkwright.compiled import Floats, Indices, Vectors
from linkwright.elastic.closure import Closure
from linkwright.elastic.frame import Frame
from linkwright.elastic.linear import strain_energy
from linkwright.elastic.stations import Stations, layout_block, rates_block, strength_block
from linkwright.elastic.tables import ACCELERATION, ANGLE, FORCE, POSITION
from linkwright.model.mechanism import GROUND, Coordinate
from linkwright.model.motion import Motion, coordinate_motion
from linkwright.model.series import Block, Series, vectors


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
        self._stations = [Stations(frame, bar) for bar in frame.bars]
        self.stations = {stations.bar.name: stations.places for stations in self._stations}

    def watched(self, recorded: Recorded) -> Block:
        """The histories whose peaks are looked for between the samples too."""
        mechanism, (states, pins, _) = self._mechanism, recorded
        block, count = Block(), len(mechanism.attachments)
        for stations in self._stations:
            deflection = stations.deflection(self._bends(stations, recorded, 1)[:, 0])
            forces = stations.internal_forces(
                states[:, POSITION], states[:, ACCELERATION], states[:, FORCE], pins[:, count:]
            )
            block |= under(f"links/{stations.bar.name}", strength_block(stations.bar, deflection, *forces))
        reactions, efforts = pins[:, :count].T, -states[:, FORCE, len(self._frame.spans) : self._frame.elements].T
        reactions[self._unknown_pins], efforts[self._redundant] = complex(np.nan, np.nan), np.nan
        for (body, point), force in zip(mechanism.attachments, reactions, strict=True):
            if point in mechanism.pins:
                path = f"joints/{mechanism.points[point]}/{mechanism.bodies[body].name}/force"
                block[path] = vectors(force, "N", "the pin's force on the link, vibration included")
        for drive, effort in zip(mechanism.drives, efforts, strict=False):
            name, units = drive.effort_name, "N" if drive.coordinate.linear else "N*m"
            block[f"motors/{drive.name}/{name}"] = Series(effort, units, f"{name}, vibration included")
        for index, slider in enumerate(mechanism.sliders):
            normal = efforts[self._frame.normals[index]]
            block[f"sliders/{slider.name}/normal_force"] = Series(normal, "N", "normal force on the block")
            if slider.link is not None:
                moment = efforts[self._frame.moments[index]]
                block[f"sliders/{slider.name}/moment"] = Series(moment, "N*m", "the guide's moment on the link")
        return block if self._two_way else block | self._displacements(displacements(self._frame, states[:, POSITION]))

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
        for index, body in list(enumerate(mechanism.bodies))[1:]:
            angle, speed = self._link_motion(index, recorded, motion)
            block[f"links/{body.name}/angle"] = Series(angle, "rad", "angle, deformation included")
            block[f"links/{body.name}/angular_velocity"] = Series(
                speed, "rad/s", "angular velocity, vibration included"
            )
        for name, (position, velocity, _) in zip(mechanism.points, motion.points, strict=True):
            block[f"points/{name}/position"] = vectors(position, "m", "position, deformation included")
            block[f"points/{name}/velocity"] = vectors(velocity, "m/s", "velocity, vibration included")
        for index, slider in enumerate(mechanism.sliders):
            position = coordinate_motion(mechanism, motion, Coordinate(slider=index))[0]
            block[f"sliders/{slider.name}/position"] = Series(position, "m", "position, deformation included")
        hubs = [self._drive_motion(index, recorded, motion) for index in range(len(mechanism.drives))]
        for drive, hub in zip(mechanism.drives, hubs, strict=True):
            block[f"motors/{drive.name}/speed"] = Series(
                hub[1], f"{drive.coordinate.unit}/s", "speed, vibration included"
            )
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
            if bar is not None and drive.coordinate.body == body:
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

    def _drive_motion(self, index: int, recorded: Recorded, motion: Motion) -> Floats:
        coordinate = self._mechanism.drives[index].coordinate
        if coordinate.linear:
            return coordinate_motion(self._mechanism, motion, coordinate)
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
        for tie in frame.tables.ties[len(frame.tables.ties) - len(self._mechanism.springs) :]:
            arm = motion.points[tie["point"], 0] - motion.points[tie["base"], 0]
            measure = self._twist(tie, recorded)[0] if tie["kind"] == ANGLE else np.abs(arm)
            potential += tie["stiffness"] * (measure - tie["free"]) ** 2 / 2
        return {
            "energy/kinetic": Series(kinetic, "J", "kinetic energy, vibration included"),
            "energy/potential": Series(potential, "J", "potential energy of gravity and springs"),
            "energy/strain": Series(strain, "J", "strain energy of the elastic links"),
            "energy/total": Series(kinetic + potential + strain, "J", "kinetic, potential and strain energy"),
        }
