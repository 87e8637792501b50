"""Links, sliders and joints, as a scenario states them."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator

from linkwright import limits, units
from linkwright.errors import InputError
from linkwright.scenario.schema.fields import (
    Angle,
    Coefficient,
    Damping,
    Mass,
    Measured,
    NamedPlace,
    Pair,
    Place,
    Restitution,
    Size,
    Table,
    TorsionDamping,
    choose,
)
from linkwright.scenario.schema.parts.sections import Section

LinkPoints = Annotated[
    Annotated[tuple[str, ...], Field(min_length=1), Tag("<list>")]
    | Annotated[dict[str, Place], Field(min_length=1), Tag("<table>")],
    Discriminator(choose(lambda value: "table" if isinstance(value, Mapping) else "list")),
]


class Ground(Table):
    """The frame."""

    points: tuple[str, ...] = ()
    """The fixed points. Their sketched places are exact."""


class Member(Table):
    """A straight bar of a welded link, with a section or a material of its own."""

    points: Annotated[tuple[str, str], Pair]
    section: Section | None = None
    material: str | None = None


AnyMember = Annotated[
    Annotated[str, Tag("<text>")] | Annotated[Member, Tag("<table>")],
    Discriminator(choose(lambda value: "table" if isinstance(value, Mapping | Member) else "text")),
]


class Link(Table):
    """A body that carries points: `Link(points=["A", "B"], length="70 mm", mass=0.2)`."""

    points: LinkPoints
    """Names, with the shape taken from the sketch; or a table of exact coordinates in the link's own frame."""
    length: Size | None = None
    """The distance between the first two points."""
    lengths: dict[str, Size] | None = None
    """Distances between points, as in { A-B = 70, A-P = 40, B-P = 45 }."""
    mass: Mass | None = None
    center: NamedPlace | None = None
    """The center of mass: a point's name, or a place in the link's frame."""
    inertia: Annotated[float, Measured(units.INERTIA, "not negative")] | None = None
    """The moment of inertia about the center of mass."""
    section: Section | None = None
    material: str | None = None
    outline: tuple[NamedPlace, ...] | None = Field(None, min_length=3, max_length=limits.POINTS)
    """The corners of a plate, in order: points' names, or places in the link's frame."""
    thickness: Size | None = None
    """Of a plate."""
    members: tuple[AnyMember, ...] | None = Field(None, min_length=1, max_length=limits.POINTS)
    """Bars between the link's points, welded where they meet, as in ["A-B", "B-P"]."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("length", "lengths")
        if len(set(self.points)) < len(self.points):
            raise InputError("names a point twice. List each once", "points")
        if isinstance(self.points, dict):
            self.refuses("cannot stand beside exact coordinates in `points`. Change those instead", "length", "lengths")
        if len(self.points) == 1:
            self.refuses("needs a link with two points or more. Remove it", "length", "lengths", "section", "members")
        self.one_of("members", "outline")
        if self.mass is None and self.section is not None and self.members is None:
            self.needs("a section without `mass`", "material")
        self.one_of("section", "outline")
        if self.thickness is not None:
            self.needs("a plate's `thickness`", "outline")
        if self.mass is None and self.outline is not None:
            self.needs("a plate without `mass`", "thickness", "material")
        if not self.given("mass", "section", "outline", "members"):
            self.refuses("has no effect without `mass` or `section`. Add one", "center", "inertia", "material")
        if len(self.points) == 1 and self.mass and self.outline is None:
            self.needs("a link with a mass and one point", "inertia")
        return self


class _Friction(Table):
    friction: Coefficient = 0.0
    """Coulomb's coefficient, while sliding."""
    static_friction: Coefficient | None = None
    """The coefficient that holds at rest. Default: `friction`."""

    @property
    def static(self) -> float:
        return self.static_friction or self.friction

    @model_validator(mode="after")
    def _holds_more_at_rest(self) -> Self:
        if self.static_friction is not None and self.static_friction < self.friction:
            raise InputError(f"is below `friction`, {self.friction:g}. Raise it, or remove it", "static_friction")
        return self


class Slider(_Friction):
    """A block pinned at `point` that runs along a line of `guide`."""

    point: str
    guide: str = "ground"
    through: NamedPlace | None = None
    """A point on the line, or a place in the guide's frame. Default: `point` as sketched (ground), or its origin."""
    angle: Angle = 0.0
    """The line's direction in the guide's frame."""
    mass: Mass = 0.0
    damping: Damping = 0.0
    """Viscous force per sliding speed."""
    link: str | None = None
    """A link that keeps its angle to the guide, which makes the slider a prismatic joint."""
    link_angle: Angle | None = None
    """That link's angle less the guide's. Default: as sketched."""
    length: Size | None = None
    """Of a prismatic joint's block, centered on `point`. Its two ends carry the moment, which adds to the friction."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.length is not None:
            self.needs("the block's `length`", "link")
        if self.link_angle is not None:
            self.needs("`link_angle`", "link")
        return self


class Joint(_Friction):
    """The friction, the clearance and the bearing of the pin of the same name."""

    damping: TorsionDamping = 0.0
    """Viscous torque per relative angular speed."""
    radius: Size | None = None
    """The pin's radius."""
    links: Annotated[tuple[str, str], Pair] | None = None
    """The two links (or sliders, or "ground") that rub, where more than two meet. The first holds the pin."""
    stiffness: Annotated[float, Measured(units.STIFFNESS, "positive")] | None = None
    """The bearing's radial stiffness, in the elastic model."""
    clearance: Size | None = None
    """The bore's radius less the pin's."""
    contact_stiffness: Annotated[float, Measured(units.CONTACT_STIFFNESS, "positive")] | None = None
    """K in Hertz's law, F = K δ^1.5."""
    material: str | None = None
    """Of the pin and the bore, in place of `contact_stiffness`."""
    restitution: Restitution | None = None
    """Of an impact in the clearance. Default: 0.9."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.static:
            self.needs("Coulomb friction in a pin", "radius")
        if self.clearance is None:
            self.refuses("has no effect without `clearance`. Add that", "contact_stiffness", "material", "restitution")
            return self
        self.needs("`clearance`", "radius")
        if self.clearance >= (self.radius or 0.0):
            raise InputError(
                "is as large as the pin's `radius`, or larger. Check the two, and their units", "clearance"
            )
        self.one_of("contact_stiffness", "material")
        self.refuses("cannot stand beside `clearance`, whose contact gives way. Use `contact_stiffness`", "stiffness")
        if not self.given("contact_stiffness", "material"):
            raise InputError("is missing. State it, or the `material` of the pin and the bore", "contact_stiffness")
        return self
