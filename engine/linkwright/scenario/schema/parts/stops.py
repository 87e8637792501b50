"""End stops, and play between teeth or at a cam, as a scenario states them."""

from typing import Annotated, Any, Self

from pydantic import Discriminator, Tag, model_validator

from linkwright import units
from linkwright.errors import InputError
from linkwright.scenario.schema.fields import (
    Angle,
    Damping,
    Length,
    Measured,
    Restitution,
    Size,
    Table,
    TorsionDamping,
    choose,
    has,
)


class _Stop(Table):
    lower: Any = None
    upper: Any = None
    stiffness: Any = None
    damping: Any = None
    restitution: Restitution | None = None
    """Of a rigid stop: the speed of the rebound over that of the impact. Default: 0."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.given("lower", "upper")) == 2 and self.lower >= self.upper:
            raise InputError("must be greater than `lower`. Exchange or change them", "upper")
        if self.stiffness is None:
            self.refuses("needs a `stiffness`. For a rigid stop, state `restitution`", "damping")
        else:
            self.refuses("belongs to a rigid stop. Remove `stiffness`, or state `damping`", "restitution")
        return self


class SliderStop(_Stop):
    """Ends the travel of a slider or a cylinder. With no limits, a cylinder's are the ends of its stroke."""

    slider: str
    lower: Length | None = None
    """The least position."""
    upper: Length | None = None
    """The greatest position."""
    stiffness: Annotated[float, Measured(units.STIFFNESS, "positive")] | None = None
    """Default: rigid."""
    damping: Damping | None = None


class LinkStop(_Stop):
    """Ends the swing of a link."""

    link: str
    relative_to: str = "ground"
    lower: Angle | None = None
    """The least angle."""
    upper: Angle | None = None
    """The greatest angle."""
    stiffness: Annotated[float, Measured(units.TORSION_STIFFNESS, "positive")] | None = None
    """Default: rigid."""
    damping: TorsionDamping | None = None


AnyStop = Annotated[
    Annotated[SliderStop, Tag("<slider>")] | Annotated[LinkStop, Tag("<link>")],
    Discriminator(choose(lambda value: "slider" if has(value, "slider") else "link")),
]


class Play(Table):
    """How teeth or a follower strike, once they can part."""

    restitution: Restitution | None = None
    """Of a rigid contact. Default: 0."""
    contact_stiffness: Annotated[float, Measured(units.STIFFNESS, "positive")] | None = None
    """Default: rigid."""
    contact_damping: Damping | None = None

    def check_play(self, loose: bool, key: str) -> None:
        if not loose:
            self.refuses(
                f"has no effect without {key}. Add that", "restitution", "contact_stiffness", "contact_damping"
            )
        if self.contact_damping is not None:
            self.needs("`contact_damping`", "contact_stiffness")
        self.one_of("contact_stiffness", "restitution")


class Toothed(Play):
    backlash: Size | None = None
    """The play along the pitch circle. The teeth start in the middle of it."""

    @model_validator(mode="after")
    def _strikes(self) -> Self:
        self.check_play(self.backlash is not None, "`backlash`")
        return self
