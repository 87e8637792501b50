"""A pinion that rolls on a slider's line. Either the rack slides past it, or it rides along a rack on the guide."""

import cmath
import math
from collections.abc import Iterator

from linkwright.errors import InputError
from linkwright.mechanism.bodies import Body
from linkwright.mechanism.coordinates import GROUND, Coordinate
from linkwright.mechanism.joints.gears import mesh, tooth_outputs
from linkwright.mechanism.joints.slider import slider_named
from linkwright.mechanism.joints.wheels import load_bearing, share
from linkwright.mechanism.outputs import Output
from linkwright.mechanism.parts import Constraint, Declarations, Part, Transfer
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.scenario.schema.parts import transmissions as tables


class Rack(Part):
    """The pinion's `center` is fixed in `carrier`: the slider's guide, or if it `rides`, the slider's link.

    It lies `radius` to the left of the slider's line, and `along` it from its `through`, or if it rides, from the
    block. `tangential` indexes the tooth force on what slides, and `start` is the slider's sketched position.
    """

    group = "racks"

    def __init__(self, name: str, table: tables.Rack, model: Declarations) -> None:
        super().__init__(name, table, model)
        self.pinion = model.body(table.link, f"{self.key}.link")
        self.slider = slider = slider_named(model, table.slider, f"{self.key}.slider")
        bodies, self.slope, self.teeth = list(model.bodies.values()), math.tan(table.pressure_angle), table.teeth
        if self.pinion.index in (slider.guide, slider.link):
            raise InputError(f"is part of the slider '{table.slider}'. Name the pinion", f"{self.key}.link")
        self.center = model.point_of(self.pinion, table.center, f"{self.key}.center")
        self.guide, self.carrier = bodies[slider.guide], self._carrier(table, bodies)
        self.rides = self.carrier is not self.guide
        place = self.carrier.points[self.center]
        if self.rides:
            place = slider.through + (place - self.carrier.points[slider.point]) * cmath.rect(1, slider.link_angle)
        offset = (place - slider.through) / slider.direction
        if abs(offset.imag) <= NEGLIGIBLE * model.extent:
            cause = f"lies on the line of '{slider.name}', which is the pitch line"
            raise InputError(f"{cause}. Move it off that line by the pinion's pitch radius", f"{self.key}.center")
        self.radius, self.arm = offset.imag, offset.imag if self.rides else -offset.imag
        self.along = offset.real
        self.start = slider.sketched_position(model)
        terms = (1.0, slider.position), (self.arm, Coordinate(self.pinion.index, slider.guide, point=self.center))
        phase = self.start + self.arm * (self.pinion.sketched_angle - self.guide.sketched_angle)
        self.tangential = mesh(Constraint(self.key, terms, phase), table, model)
        self._load_bearings(model)

    def _carrier(self, table: tables.Rack, bodies: list[Body]) -> Body:
        holders = [bodies[index] for index in (self.slider.guide, self.slider.link) if index is not None]
        for body in holders:
            if self.center in body.points:
                return body
        cause = f"neither the guide nor the link of '{table.slider}' holds it, so the pinion would not stay in mesh"
        raise InputError(f"{cause}. Add {table.center} to the points of '{holders[0].name}'", f"{self.key}.center")

    def _load_bearings(self, model: Declarations) -> None:
        slider, apart = self.slider, math.copysign(self.slope, self.arm)
        force = Transfer(self.tangential, -1, slider.guide, slider.direction, 1j * apart * slider.direction)
        radial = Transfer(self.tangential, -1, GROUND, 0j, apart)
        load_bearing(model, force, 1 if self.rides else -1, (self.pinion, self.carrier), self.center)
        share(model, radial, -1, slider.normal)
        if slider.link is None:
            return
        share(model, force, -1, model.attachments.index((slider.link, slider.point)))
        share(model, radial._replace(signed=self.radius * self.rides, pressing=-self.along * apart), 1, slider.moment)
        if not self.rides:
            share(model, radial._replace(times=slider.position), 1, slider.moment)

    def outputs(self) -> Iterator[Output]:
        return tooth_outputs(self, self.tangential, self.slope)
