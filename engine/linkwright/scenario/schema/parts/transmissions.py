"""Gears, belts and racks, as a scenario states them."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from linkwright import units
from linkwright.errors import InputError
from linkwright.scenario.schema.fields import Angle, Count, Measured, Pair, Size, Table
from linkwright.scenario.schema.parts.stops import Toothed

_MOST_TEETH = 100_000


def _of_a_tooth(angle: float) -> float:
    if not 0 <= angle <= math.pi / 4:
        raise ValueError('must lie between 0 and 45 degrees. Write it like "20 deg"')
    return angle


Names = Annotated[tuple[str, str], Pair]
Teeth = Annotated[Count, Field(ge=1, le=_MOST_TEETH)]
PressureAngle = Annotated[Angle, AfterValidator(_of_a_tooth)]


class WheelPair(Table):
    """Two wheels, which keep the phase that their links are sketched with."""

    links: Names
    """The wheels. Either may be "ground"."""
    centers: Names
    """Each wheel's center. One link, or the ground, holds both."""


class Gears(Toothed, WheelPair):
    """Two wheels in mesh: `Gears(links=["pinion", "wheel"], centers=["O1", "O2"], teeth=[20, 60])`."""

    teeth: Annotated[tuple[Teeth, Teeth], Pair]
    internal: bool = False
    """Whether the larger wheel is a ring."""
    pressure_angle: PressureAngle = math.radians(20)
    module: Size | None = None
    """Pitch diameter per tooth, to hold the centers against."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.internal and self.teeth[0] == self.teeth[1]:
            raise InputError("a ring needs more teeth than the wheel within it. Change one count", "teeth")
        return self


class Belt(WheelPair):
    """A belt or a chain: `Belt(links=["motor", "drum"], centers=["M", "O"], radii=["20 mm", "60 mm"])`."""

    radii: Annotated[tuple[Size, Size], Pair] | None = None
    """The pitch radii."""
    teeth: Annotated[tuple[Teeth, Teeth], Pair] | None = None
    """Of sprockets or toothed pulleys, in place of `radii`."""
    pitch: Size | None = None
    """The length of chain or belt per tooth."""
    crossed: bool = False
    tension: Annotated[float, Measured(units.FORCE, "not negative")] = 0.0
    """In each strand, while no torque passes."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("radii", "teeth")
        self.one_of("radii", "pitch")
        if self.given("teeth", "pitch"):
            self.needs("a chain or a toothed belt", "teeth", "pitch")
        else:
            self.needs("a belt without `teeth` and `pitch`", "radii")
        return self

    @property
    def pitch_radii(self) -> tuple[float, ...]:
        return self.radii or tuple(count * (self.pitch or 0.0) / math.tau for count in self.teeth or ())


class Rack(Toothed):
    """A pinion that rolls on a slider's line: `Rack(link="pinion", center="O", slider="table")`."""

    link: str
    """The pinion."""
    center: str
    """Its center, which the slider's guide holds; or the slider's link, if the pinion rides along a fixed rack."""
    slider: str
    """Its line is the pitch line."""
    pressure_angle: PressureAngle = math.radians(20)
    teeth: Teeth = 20
    """Of the pinion, for drawings."""
