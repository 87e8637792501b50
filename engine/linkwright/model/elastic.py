"""The `[elastic]` table."""

from typing import Annotated, Literal

from pydantic import Field

from linkwright.model import units
from linkwright.model.fields import Coefficient, Count, Measured, Table


class ElasticDamping(Table):
    """Rayleigh damping of the deformation, by its coefficients or by a ratio."""

    stiffness: Annotated[float, Measured(units.TIME, "not negative")] | None = None
    mass: Annotated[float, Measured(units.RATE, "not negative")] | None = None
    ratio: Coefficient | None = None


class Elastic(Table):
    """Which links bend, and how they are modelled."""

    links: tuple[str, ...]
    damping: ElasticDamping = Field(default_factory=ElasticDamping)
    masses: Count | None = None
    start: Literal["undeformed", "static", "periodic"] = "undeformed"
    model: Literal["frame", "pinned"] = "frame"
