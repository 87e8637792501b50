"""A disk cam: its follower's lift is a function of its angle on the carrier."""

import cmath
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.bodies import Body
from linkwright.mechanism.cams.design import Design
from linkwright.mechanism.cams.followers import Contact, Follower
from linkwright.mechanism.cams.scatter import scatter_notes
from linkwright.mechanism.coordinates import GROUND, Coordinate
from linkwright.mechanism.drives.rises import Segment, program_of
from linkwright.mechanism.joints.slider import Slider, slider_named
from linkwright.mechanism.joints.wheels import load_bearing, share
from linkwright.mechanism.lifts import Lift
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import Needs, Output, forces_of
from linkwright.mechanism.parts import Constraint, Declarations, Part, Transfer
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.scenario.schema.parts import cams as tables


class Cam(Part):
    """`arm` × the coordinate `followed` = `start` + the coordinate `lifted`, whose argument is the angle of `disk` on
    `carrier`, counted in the `sense` of the program. `thrust` indexes the force along the lift.

    The follower is a `slider`, or else a link, the `rocker`, that swings about `pivot`.
    """

    group = "cams"

    def __init__(self, name: str, table: tables.SlidingCam | tables.SwingingCam, model: Declarations) -> None:
        super().__init__(name, table, model)
        self.disk = model.body(table.link, f"{self.key}.link")
        self.center = model.point_of(self.disk, table.center, f"{self.key}.center")
        self.slider: Slider | None = None
        self.rocker: Body | None = None
        self._last: tuple[Floats, Contact] | None = None
        self.groove, self.sense, self.table = table.groove, -1 if table.clockwise else 1, table
        if isinstance(table, tables.SlidingCam):
            self._slide(table, model)
        else:
            self._swing(table, model)
        for other in model.parts.values():
            if isinstance(other, Cam) and other is not self and other.followed == self.followed:
                cause = f"has the follower of {other.key}, and two rigid cams would bind"
                raise InputError(f"{cause}. For a conjugate pair, keep one and set groove = true", self.key)
        self.sketched = self.sense * (self.disk.sketched_angle - self.carrier.sketched_angle)
        self.lift = self._lift(table)
        if table.profile is not None and not table.profile.tolerance:
            model.notes += self._scatter_notes(table.profile, model)
        self.design = Design(self.follower, self.lift, self.sense, table)
        self.design.check(self.key, self.sketched, model.units)
        pair = (self.disk.index, self.carrier.index)[:: self.sense]
        self.lifted = Coordinate(pair[0], pair[1], point=self.center, lift=self.lift)
        self._riding = Constraint(self.key, ((self.arm, self.followed), (-1.0, self.lifted)), self.start)
        self.outward = self.design.outward
        apart = (0.0, math.inf) if self.outward > 0 else (-math.inf, 0.0)
        self.thrust = model.engage(self._riding, table, apart if table.jump else None)
        self._load_bearings(model)

    def _slide(self, table: tables.SlidingCam, model: Declarations) -> None:
        self.slider = slider = slider_named(model, table.slider, f"{self.key}.slider")
        self.carrier, self.point = list(model.bodies.values())[slider.guide], slider.point
        if self.disk.index in (slider.guide, slider.link):
            raise InputError(f"is part of the slider '{slider.name}'. Name the cam", f"{self.key}.link")
        if self.center not in self.carrier.points:
            cause = f"'{self.carrier.name}', which guides '{slider.name}', does not hold it"
            raise InputError(f"{cause}. Add {table.center} to its points", f"{self.key}.center")
        self.arm, self.followed = 1.0, slider.position
        self.start = slider.sketched_position(model)
        place = slider.through + self.start * slider.direction - self.carrier.points[self.center]
        self.follower = _follower(table, place, slider.direction, 0.0)

    def _swing(self, table: tables.SwingingCam, model: Declarations) -> None:
        self.rocker = rocker = model.body(table.follower, f"{self.key}.follower")
        if rocker is self.disk:
            raise InputError("is the cam itself. Name another link", f"{self.key}.follower")
        self.point = model.point_of(rocker, table.point, f"{self.key}.point")
        self.carrier, self.pivot = self._pivoted(rocker, table, model)
        angle = rocker.sketched_angle - self.carrier.sketched_angle
        arm = (rocker.points[self.point] - rocker.points[self.pivot]) * cmath.rect(1, angle)
        if abs(arm) <= NEGLIGIBLE * model.extent:
            raise InputError(
                "is the follower's pivot. Name the roller's center, or a point on the face", f"{self.key}.point"
            )
        self.arm, self.start = abs(arm), abs(arm) * angle
        self.followed = Coordinate(rocker.index, self.carrier.index, point=self.pivot)
        place = self.carrier.points[self.pivot] + arm - self.carrier.points[self.center]
        self.follower = _follower(table, place, 1j * arm / abs(arm), 1 / abs(arm))

    def _pivoted(self, rocker: Body, table: tables.SwingingCam, model: Declarations) -> tuple[Body, int]:
        for body in model.bodies.values():
            if self.center in body.points and body not in (self.disk, rocker):
                for point in rocker.points:
                    if point in body.points and point != self.center:
                        return body, point
        cause = f"no link holds both {table.center} and a pivot of '{rocker.name}'"
        raise InputError(f"{cause}. Add both to the ground's points, or to a carrier's", f"{self.key}.center")

    def _lift(self, table: tables.Cam) -> Lift:
        scale = self.arm  # a swinging follower's program is in radians
        if table.profile is not None:
            from linkwright.mechanism.cams.measured import measured_lift

            try:
                return measured_lift(table.profile, self.follower, self.sense, self.sketched, scale)
            except InputError as error:
                raise InputError(error.message, f"{self.key}.profile.{error.key}".rstrip(".")) from None
        motion = table.motion or ()
        overs, rises = np.array([(segment.over, scale * (segment.rise or 0.0)) for segment in motion]).T
        overs *= math.tau / overs.sum()  # what rounding has left open is shared out
        rises -= np.abs(rises) * (rises.sum() / (np.abs(rises).sum() or 1.0))
        program = program_of(map(Segment, (segment.law for segment in motion), overs, rises))
        corners = program.corners + self.sketched
        pieces = np.column_stack([corners[:-1], np.diff(corners), program.waves, program.coefficients])
        return Lift(pieces, math.tau, corners)

    def _scatter_notes(self, profile: tables.Profile, model: Declarations) -> Iterator[str]:
        if profile.angle is None:
            written = [np.array(profile.x), np.array(profile.y)]
            along, values = np.arctan2(written[1], written[0]), np.hypot(*written)
        else:
            along, values = np.array(profile.angle), np.array(profile.lift or profile.radius)
            written = [values]
        scale = self.arm if profile.lift else 1.0
        return scatter_notes(f"{self.key}.profile", along, values, written, scale, self.lift, model.units)

    def contact_at(self, angle: Floats) -> Contact:
        """At values of the lift's argument. The last answer is kept, as each output asks for the same."""
        if self._last is None or not np.array_equal(self._last[0], angle):
            self._last = np.array(angle), self.design.contact_at(angle)
        return self._last[1]

    def curves(self, angle: Floats) -> dict[str, Vectors]:
        """At those values, in the cam's axes and from its center: the "profile", the "pitch" curve of a roller's
        center, and a groove's "outer" wall."""
        contact = self.contact_at(angle)
        found = {"profile": contact.place} | ({"pitch": contact.point} if self.follower.roller else {})
        found |= {"outer": 2 * contact.point - contact.place} if self.groove and self.follower.roller else {}
        return {name: places * np.exp(-1j * self.sense * angle) for name, places in found.items()}

    def motion_at(self, turned: Floats) -> Floats:
        """The follower's travel from the sketched pose and three derivatives, after the cam has turned so far."""
        return self.lift(self.sketched + turned) / self.arm

    @cached_property
    def shares(self) -> list[Coordinate]:
        """Per unit of thrust: the contact force along the follower's first direction and across it, and its moment
        about the follower's point, over the cam's size."""

        def found(angle: Floats) -> Floats:
            contact = self.design.contact_at(angle)
            force = contact.normal / contact.leverage
            moment = ((contact.place - contact.point).conj() * force).imag / abs(self.follower.start)
            return np.array([(force / self.follower.direction).real, (force / self.follower.direction).imag, moment])

        return [self.lifted._replace(lift=lift) for lift in self.lift.derived(found)]

    def _load_bearings(self, model: Declarations) -> None:
        """The constraint gives the cam a torque, and the follower a force along its path. The rest is here."""
        (along, across, moment), slider = self.shares, self.slider
        forces = [
            Transfer(self.thrust, -1, self.carrier.index, axis * self.follower.direction, times=times)
            for axis, times in ((1, None if slider else along), (1j, across))
        ]
        for force in forces:
            load_bearing(model, force, -1, (self.disk, self.carrier), self.center)
            if self.rocker:
                load_bearing(model, force, 1, (self.rocker, self.carrier), self.pivot)
        if slider:
            model.transfers.append(Transfer(self.thrust, slider.normal, GROUND, -1, times=across))
        if slider and slider.link is not None and self.follower.roller is None:  # the face is the link's own
            model.transfers.append(
                Transfer(self.thrust, slider.moment, GROUND, -abs(self.follower.start), times=moment)
            )
            for force in forces:
                share(model, force, -1, model.attachments.index((slider.link, slider.point)))

    def _angle(self, motion: Motion) -> Floats:
        return np.asarray(motion.of(self.lifted.argument)[0])

    def contact_force(self, motion: Motion) -> Floats:
        """Pressing is positive."""
        return np.asarray(forces_of(motion).reactions[self.thrust].real / self.contact_at(self._angle(motion)).leverage)

    def _separation(self, motion: Motion) -> Floats:
        lifted = sum(factor * motion.of(coordinate)[0] for factor, coordinate in self._riding.terms)
        return np.asarray(self.outward * (lifted - self.start))

    def _pressure_angle(self, motion: Motion) -> Floats:
        return self.contact_at(self._angle(motion)).pressure_angle

    def _curvature(self, motion: Motion) -> Floats:
        return self.follower.curvature(self.contact_at(self._angle(motion)))

    def _profile(self, motion: Motion) -> Vectors:
        return self.curves(self._angle(motion))["profile"]

    def outputs(self) -> Iterator[Output]:
        path, name, pose = self.path, self.name, Needs.POSITIONS
        words = f"contact force of {name}"
        yield Output(f"{path}/contact_force", "N", words, Needs.FORCES, self.contact_force, elastic=True)
        yield Output(f"{path}/pressure_angle", "rad", f"pressure angle of {name}", pose, self._pressure_angle)
        yield Output(f"{path}/curvature", "1/m", f"curvature of {name}", pose, self._curvature)
        words = f"point of contact on {name}, in its axes"
        yield Output(f"{path}/profile", "m", words, pose, self._profile, vector=True)
        if self.thrust < 0:
            yield Output(f"{path}/separation", "m", f"separation of the follower from {name}", pose, self._separation)


def _follower(table: tables.Cam, place: complex, direction: complex, bend: float) -> Follower:
    face = direction * cmath.rect(1, table.face_angle or 0.0)
    return Follower(place, direction, bend, table.roller_radius, face if (place / face).real > 0 else -face)
