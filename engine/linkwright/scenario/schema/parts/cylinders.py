"""Hydraulic and pneumatic cylinders, as a scenario states them."""

import math
from typing import Annotated, Self

from pydantic import model_validator

from linkwright import units
from linkwright.errors import InputError
from linkwright.scenario.schema.fields import Damping, Measured, Pair, Pressure, Size, Table
from linkwright.scenario.schema.parts.links import Link, Slider
from linkwright.scenario.schema.parts.motors import Actuator, LinearDrive


class Cylinder(LinearDrive):
    """A cylinder between two pins: `Cylinder(points=["foot", "eye"], bore="80 mm", rod="45 mm", speed="50 mm/s")`.

    Its position is the length from pin to pin. With no motion, force or pressure it holds that length.
    """

    points: Annotated[tuple[str, str], Pair]
    """The pin of the barrel, and that of the rod."""
    bore: Size
    rod: Size
    """The rod's diameter."""
    stroke: Size | None = None
    retracted_length: Size | None = None
    """From pin to pin, where the stroke begins. Default: as sketched."""
    flow: Annotated[float, Measured(units.FLOW)] | None = None
    """In place of `speed`: into the cap end, or if negative, into the rod end."""
    pressure: Pressure | None = None
    """In place of `force`: in the cap end, or if negative, in the rod end."""
    damping: Damping = 0.0

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.rod >= self.bore:
            raise InputError("is as thick as the bore, or thicker. Check the two diameters", "rod")
        if self.retracted_length is not None:
            self.needs("`retracted_length`", "stroke")
        self.one_of("speed", "flow", "force", "pressure", "stall_force")
        self.one_of("moves", "flow")
        if self.given("flow", "pressure"):
            try:
                self.actuator("")
            except InputError as error:
                raise InputError(error.message, error.key) from None
        return self

    @property
    def areas(self) -> tuple[float, float]:
        """Of the piston's cap side and its rod side."""
        return math.pi / 4 * self.bore**2, math.pi / 4 * (self.bore**2 - self.rod**2)

    def actuator(self, slider: str) -> Actuator:
        keys = {key: getattr(self, key) for key in LinearDrive.model_fields}
        if self.flow is not None:
            keys["speed"] = self.flow / self.areas[self.flow < 0]
        if self.pressure is not None:
            keys["force"] = self.pressure * self.areas[self.pressure < 0]
        return Actuator(slider=slider, **keys)

    def tables(self, name: str) -> dict[str, tuple[str, Table]]:
        """The barrel, the piston and the actuator that it stands for: by group, a name and a table."""
        foot, eye = self.points
        return {
            "links": (f"{name}_barrel", Link(points=(foot,))),
            "sliders": (name, Slider(point=eye, guide=f"{name}_barrel", damping=self.damping)),
            "motors": (name, self.actuator(name)),
        }
