"""Gear pairs, as a scenario states them."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from linkwright.errors import InputError
from linkwright.scenario.schema.fields import Angle, Count, Pair, Table

_MOST_TEETH = 100_000
Names = Annotated[tuple[str, str], Pair]
Teeth = Annotated[Count, Field(ge=1, le=_MOST_TEETH)]


class Gears(Table):
    """Two wheels in mesh, which keep the phase that their links are sketched with."""

    links: Names
    """The wheels. Either may be "ground"."""
    centers: Names
    """Each wheel's center. One link, or the ground, holds both."""
    teeth: Annotated[tuple[Teeth, Teeth], Pair]
    internal: bool = False
    """Whether the larger wheel is a ring."""
    pressure_angle: Angle = math.radians(20)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 0 <= self.pressure_angle <= math.pi / 4:
            raise InputError('must lie between 0 and 45 degrees. Write it like "20 deg"', "pressure_angle")
        if self.internal and self.teeth[0] == self.teeth[1]:
            raise InputError("a ring needs more teeth than the wheel within it. Change one count", "teeth")
        return self
