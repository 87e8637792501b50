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
    "plain": ("area", "second_moment", "fiber_distance"),
}


class SectionProperties(NamedTuple):
    area: float
    second_moment: float
    fiber_distance: float


class Section(Table):
    """A bar's cross-section: a circle, a rectangle, a tube, or plain properties."""

    shape: Literal["circle", "rectangle", "tube", "plain"] = "plain"
    diameter: Size | None = None
    """Of a circle, or the outside of a tube."""
    wall: Size | None = None
    """A tube's wall thickness."""
    depth: Size | None = None
    """A rectangle's side in the plane of motion."""
    thickness: Size | None = None
    """A rectangle's side across the plane of motion."""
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
        return self

    @property
    def properties(self) -> SectionProperties:
        if self.diameter:
            outer = self.diameter / 2
            inner = outer - (self.wall or outer)
            return SectionProperties(math.pi * (outer**2 - inner**2), math.pi * (outer**4 - inner**4) / 4, outer)
        if self.depth and self.thickness:
            return SectionProperties(self.depth * self.thickness, self.thickness * self.depth**3 / 12, self.depth / 2)
        assert self.area and self.second_moment and self.fiber_distance
        return SectionProperties(self.area, self.second_moment, self.fiber_distance)


class Material(Table):
    """A linear elastic material. Keys left out of one with a built-in name come from the built-in one."""

    youngs_modulus: Stress | None = None
    density: Annotated[float, Measured(units.DENSITY, "positive")] | None = None
    yield_strength: Stress | None = None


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
