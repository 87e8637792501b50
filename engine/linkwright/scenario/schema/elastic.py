"""The `[elastic]` table."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, StrictBool, Tag, model_validator

from linkwright import units
from linkwright.errors import InputError, suggestion
from linkwright.scenario.schema.fields import Coefficient, Count, Duration, Measured, Table, choose

MOST_MASSES = 100  # on one link

_Masses = Annotated[Count, Field(ge=2, le=MOST_MASSES)]


class ElasticDamping(Table):
    """Rayleigh damping of the deformation, by its coefficients or by a ratio."""

    stiffness: Annotated[float, Measured(units.TIME, "not negative")] | None = None
    """Times the stiffness matrix, in seconds."""
    mass: Annotated[float, Measured(units.RATE, "not negative")] | None = None
    """Times the mass matrix, per second."""
    ratio: Coefficient | None = None
    """The share of critical damping in the lowest elastic mode."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("stiffness", "ratio")
        self.one_of("mass", "ratio")
        if self.ratio is not None and self.ratio > 1:
            raise InputError('is a share of critical damping, from 0 to 1. For 2%, write 0.02 or "2 %"', "ratio")
        return self


class Elastic(Table):
    """Which links bend, and how they are modelled."""

    links: tuple[str, ...] = ()
    """Straight bars or welded frames, each with a section and a material."""
    damping: ElasticDamping = Field(default_factory=ElasticDamping)
    masses: (
        Annotated[
            Annotated[_Masses, Tag("<one>")] | Annotated[dict[str, _Masses], Tag("<each>")],
            Discriminator(choose(lambda value: "each" if isinstance(value, Mapping) else "one")),
        ]
        | None
    ) = None
    """Point masses on each link: one number, or a table by link. Default: 7."""
    start: Literal["undeformed", "static", "periodic"] = "undeformed"
    """Straight links; links bent by their first loads; or the steady state at constant speed."""
    model: Literal["frame", "pinned"] = "frame"
    """One nonlinear frame; or each link on pins that stay put, for comparison."""
    step: Duration | None = None
    """The longest time step. Default: from the natural frequencies and the damping."""
    refine: StrictBool = False
    """Solve again with twice the masses and half the step, and report the change."""
    output: str | None = None
    """The point whose error the summary gives. Default: of those off the driven links, the one that strays most."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in self.masses if isinstance(self.masses, dict) else ():
            if name not in self.links:
                raise InputError(f"is no elastic link. {suggestion(name, self.links)}", f"masses.{name}")
        return self

    def masses_on(self, link: str) -> int | None:
        """The stated number of masses on a link."""
        return self.masses.get(link) if isinstance(self.masses, dict) else self.masses
