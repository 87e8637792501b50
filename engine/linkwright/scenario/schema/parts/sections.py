"""Cross-sections and materials."""

import math
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import model_validator

from linkwright import units
from linkwright.errors import InputError
from linkwright.scenario.schema.fields import Measured, Size, Table

Stress = Annotated[float, Measured(units.STRESS, "positive")]

_KEYS = {
    "circle": ("diameter",),
    "rectangle": ("depth", "thickness"),
    "tube": ("diameter", "wall"),
    "rectangular_tube": ("depth", "width", "wall"),
    "i_beam": ("depth", "width", "web", "flange"),
    "channel": ("depth", "width", "web", "flange"),
    "plain": ("area", "second_moment", "fiber_distance"),
}


class SectionProperties(NamedTuple):
    area: float
    second_moment: float
    fiber_distance: float


class Section(Table):
    """A bar's cross-section: a shape with its dimensions, or plain properties."""

    shape: Literal["circle", "rectangle", "tube", "rectangular_tube", "i_beam", "channel", "plain"] = "plain"
    diameter: Size | None = None
    """Of a circle, or the outside of a tube."""
    wall: Size | None = None
    """A tube's wall thickness."""
    depth: Size | None = None
    """The size in the plane of motion. The web of an I-beam or a channel runs this way."""
    thickness: Size | None = None
    """A rectangle's side across the plane of motion."""
    width: Size | None = None
    """Of a rectangular tube, an I-beam or a channel: the size across the plane of motion."""
    web: Size | None = None
    """The thickness of the web."""
    flange: Size | None = None
    """The thickness of each flange."""
    area: Annotated[float, Measured(units.AREA, "positive")] | None = None
    second_moment: Annotated[float, Measured(units.SECOND_MOMENT, "positive")] | None = None
    fiber_distance: Size | None = None
    """From the neutral axis to the outer fiber."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        own = _KEYS[self.shape]
        others = [key for keys in _KEYS.values() for key in keys if key not in own]
        self.refuses(f"does not belong to shape '{self.shape}', which takes {', '.join(own)}. Check `shape`", *others)
        self.needs(f"a {self.shape} section", *own)
        if self.wall and self.diameter and 2 * self.wall > self.diameter:
            raise InputError("is more than half the diameter. Make it thinner, or use a circle", "wall")
        for key, count, size in (
            ("wall", 2, "depth"),
            ("wall", 2, "width"),
            ("flange", 2, "depth"),
            ("web", 1, "width"),
        ):
            if len(self.given(key, size)) == 2 and count * getattr(self, key) > getattr(self, size):
                share = "half " * (count - 1)
                raise InputError(f"is more than {share}the {size}. Make it thinner, or use a rectangle", key)
        return self

    @property
    def properties(self) -> SectionProperties:
        if self.diameter:
            outer = self.diameter / 2
            inner = outer - (self.wall or outer)
            return SectionProperties(math.pi * (outer**2 - inner**2), math.pi * (outer**4 - inner**4) / 4, outer)
        if self.depth and self.thickness:
            return SectionProperties(self.depth * self.thickness, self.thickness * self.depth**3 / 12, self.depth / 2)
        if self.depth and self.width:  # a rectangle, less what is hollow between the flanges
            wall = self.wall or 0.0
            depth, width = self.depth - 2 * (self.flange or wall), self.width - (self.web or 2 * wall)
            second_moment = (self.width * self.depth**3 - width * depth**3) / 12
            return SectionProperties(self.depth * self.width - depth * width, second_moment, self.depth / 2)
        assert self.area and self.second_moment and self.fiber_distance
        return SectionProperties(self.area, self.second_moment, self.fiber_distance)


class Material(Table):
    """A linear elastic material. Keys left out of one with a built-in name come from the built-in one."""

    youngs_modulus: Stress | None = None
    density: Annotated[float, Measured(units.DENSITY, "positive")] | None = None
    yield_strength: Stress | None = None
    ultimate_strength: Stress | None = None
    """The tensile strength. With `endurance_limit`, it gives the margin to fatigue."""
    endurance_limit: Stress | None = None
    """The fully reversed stress that the part bears for its whole life, with its finish, size and notches."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.endurance_limit:
            self.needs("the margin to fatigue", "ultimate_strength")
            if self.endurance_limit > (self.ultimate_strength or 0.0):
                raise InputError("is above `ultimate_strength`. Check the two", "endurance_limit")
        return self


# Typical handbook values: Young's modulus (Pa), density (kg/m^3), yield strength (Pa).
BUILT_IN = {
    "steel": (200e9, 7850.0, 250e6),
    "stainless_steel": (193e9, 8000.0, 215e6),
    "aluminum": (69e9, 2700.0, 275e6),
    "aluminium": (69e9, 2700.0, 275e6),
    "titanium": (114e9, 4430.0, 880e6),
    "brass": (100e9, 8500.0, 200e6),
    "acrylic": (3.2e9, 1190.0, 70e6),
    "abs": (2.2e9, 1050.0, 40e6),
    "pla": (3.5e9, 1240.0, 55e6),
}
