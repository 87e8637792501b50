"""Springs and loads, as a scenario states them."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from linkwright import limits, units
from linkwright.errors import InputError
from linkwright.scenario.schema.columns import Tabled, check_rows
from linkwright.scenario.schema.fields import (
    Angle,
    Damping,
    Force,
    Length,
    Measured,
    Pair,
    Positive,
    Pressure,
    Size,
    Time,
    Torque,
    TorsionDamping,
    choose,
    has,
)


def _depth(value: Any) -> int:
    """How deeply lists are nested in `value`, up to two."""
    if isinstance(value, str | dict) or not hasattr(value, "__len__"):
        return 0
    return 2 if len(value) and not isinstance(value[0], str) and hasattr(value[0], "__len__") else 1


ForceVector = Annotated[tuple[Force, Force], Pair]
Forces = Annotated[
    Annotated[ForceVector, Tag("<one>")] | Annotated[tuple[ForceVector, ...], Tag("<rows>")],
    Discriminator(choose(lambda value: "rows" if _depth(value) == 2 else "one")),
]
_BY_ROWS = Discriminator(choose(lambda value: "rows" if _depth(value) else "one"))
Torques = Annotated[Annotated[Torque, Tag("<one>")] | Annotated[tuple[Torque, ...], Tag("<rows>")], _BY_ROWS]
Pushes = Annotated[Annotated[Force, Tag("<one>")] | Annotated[tuple[Force, ...], Tag("<rows>")], _BY_ROWS]
Pressures = Annotated[Annotated[Pressure, Tag("<one>")] | Annotated[tuple[Pressure, ...], Tag("<rows>")], _BY_ROWS]


def _check_curve(spring: "Spring | TorsionSpring", key: str) -> None:
    """A spring's curve gives `key` at each deflection."""
    spring.needs("a spring's curve", "deflection", key)
    if spring.stiffness:
        raise InputError("cannot stand beside a curve. Keep one of the two", "stiffness")
    efforts = getattr(spring, key)
    check_rows("deflection", spring.deflection or (), key, len(efforts) if _depth(efforts) else 1, steps=False)
    if spring.preload is not None:
        if any(after <= before for before, after in pairwise(efforts)):
            raise InputError(f"does not place a spring whose {key} does not rise from row to row", "preload")
        if not efforts[0] <= spring.preload <= efforts[-1]:
            raise InputError(f"is beyond the curve's {key}. Add rows, or check it", "preload")


class Spring(Tabled):
    """A spring and damper between two points: linear, by a curve, or a gas spring."""

    points: Annotated[tuple[str, str], Pair]
    stiffness: Annotated[float, Measured(units.STIFFNESS, "not negative")] = 0.0
    free_length: Annotated[float, Measured(units.LENGTH, "not negative")] | None = None
    """Default: the distance in the sketch."""
    damping: Damping = 0.0
    kind: Literal["compression", "extension", "gas"] | None = None
    """Which way `preload` and a curve count; or a gas spring."""
    preload: Annotated[float, Measured(units.FORCE, "not negative")] | None = None
    """The force as sketched, in place of `free_length`."""
    extended_length: Size | None = None
    """Of a gas spring, from pin to pin."""
    stroke: Size | None = None
    """Of a gas spring."""
    force: Pushes | None = None
    """Of a gas spring when extended; or of a curve, at each `deflection`."""
    progression: Positive | None = None
    """A gas spring's force when compressed, over that when extended."""
    deflection: tuple[Length, ...] | None = Field(None, max_length=limits.TABLE_ROWS)
    """In place of `stiffness`: the rows of a curve, counted from the free length."""

    columns = ("deflection", "force")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.kind == "gas":
            return self._gas()
        self.refuses('belongs to a gas spring. Add kind = "gas"', "extended_length", "stroke", "progression")
        self.one_of("free_length", "preload")
        if self.given("deflection", "force"):
            _check_curve(self, "force")
            self.needs('a curve (write "compression" or "extension")', "kind")
        elif self.preload is not None:
            self.needs('`preload` (write "compression" or "extension")', "kind")
            if not self.stiffness:
                raise InputError("is missing, and `preload` needs it", "stiffness")
        return self

    def _gas(self) -> Self:
        self.needs("a gas spring", "force", "extended_length", "stroke", "progression")
        why = "does not belong to a gas spring. Remove it"
        self.refuses(why, "free_length", "preload", "deflection", *["stiffness"] * bool(self.stiffness))
        assert self.stroke and self.extended_length and self.progression
        if not isinstance(self.force, float) or self.force <= 0:
            raise InputError("needs one value above zero: the push when extended", "force")
        if self.progression <= 1:
            raise InputError("must be above 1: it is the compressed force over the extended one", "progression")
        if self.stroke >= self.extended_length:
            raise InputError("is longer than the extended spring. Check it", "stroke")
        return self


class TorsionSpring(Tabled):
    """A torsion spring and damper between two links, of which one may be "ground"."""

    links: Annotated[tuple[str, str], Pair]
    stiffness: Annotated[float, Measured(units.TORSION_STIFFNESS, "not negative")] = 0.0
    free_angle: Angle | None = None
    """The second link's angle less the first's when the spring is slack. Default: as sketched."""
    damping: TorsionDamping = 0.0
    preload: Torque | None = None
    """In place of `free_angle`: the counter-clockwise torque on the second link, as sketched."""
    deflection: tuple[Angle, ...] | None = Field(None, max_length=limits.TABLE_ROWS)
    """In place of `stiffness`: the rows of a curve, counted counter-clockwise from `free_angle`."""
    torque: tuple[Torque, ...] | None = None
    """That turns the second link back, at each `deflection`."""

    columns = ("deflection", "torque")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("free_angle", "preload")
        if self.given("deflection", "torque"):
            self.refuses("cannot place a torsion spring's curve. State `free_angle`", "preload")
            _check_curve(self, "torque")
        elif self.preload is not None and not self.stiffness:
            raise InputError("is missing, and `preload` needs it", "stiffness")
        return self


AnySpring = Annotated[
    Annotated[Spring, Tag("<linear>")] | Annotated[TorsionSpring, Tag("<torsion>")],
    Discriminator(choose(lambda value: "torsion" if has(value, "links") else "linear")),
]


class Load(Tabled):
    """A force or a pressure on a point, or a torque on a link: constant, or a table over time or a coordinate."""

    point: str | None = None
    force: Forces | None = None
    """[x, y] in the axes of `frame`, or one such row for each row of the table."""
    pressure: Pressures | None = None
    """In place of `force`: above that of the surroundings. One value, or one for each row of the table."""
    bore: Size | None = None
    """The diameter on which `pressure` acts."""
    direction: Angle | None = None
    """The way that `pressure` pushes, in the axes of `frame`."""
    frame: str | None = None
    """A link with which the force turns. Default: none, so it keeps its direction in the world."""
    link: str | None = None
    torque: Torques | None = None
    """Counter-clockwise, or one value for each row of the table."""
    against: str | None = None
    """"ground" or a link that takes the reaction. Default: `frame` or the ground for a pressure, else nothing."""
    time: tuple[Time, ...] | None = Field(None, max_length=limits.TABLE_ROWS)
    angle: tuple[Angle, ...] | None = Field(None, max_length=limits.TABLE_ROWS)
    """Angles of `over`."""
    position: tuple[Length, ...] | None = Field(None, max_length=limits.TABLE_ROWS)
    """Positions of `over`."""
    over: str | None = None
    """What `angle` or `position` is of: a link, slider, motor, spring, or as in "P.x". Default: the first motor."""
    repeat: bool | None = None
    """Whether the table repeats: over whole turns, if it ends within a row of them. Default: if within one turn."""

    columns = ("time", "angle", "position", "force", "pressure", "torque")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("point", "link")
        self.one_of("force", "pressure", "torque")
        self.one_of("time", "angle", "position")
        if self.link is not None or self.torque is not None:
            self.needs("a torque load", "link", "torque")
            self.refuses("has no effect on a torque. Remove it", "frame")
        elif self.pressure is not None:
            self.needs("a pressure", "point", "bore", "direction")
            if self.against not in (None, self.frame or "ground"):
                raise InputError("is the body with the bore, for a pressure. Name that in `frame` too", "against")
        else:
            self.needs("a force load", "point", "force")
        if self.pressure is None:
            self.refuses("belongs to a `pressure`. Remove it", "bore", "direction")
        if not self.given("angle", "position"):
            self.refuses("needs a column `angle` or `position` beside it", "over")
        self._check_rows(self.given("force", "pressure", "torque")[0])
        return self

    @property
    def reacting(self) -> str | None:
        """The body that takes the reaction."""
        return self.against or (None if self.pressure is None else self.frame or "ground")

    def _check_rows(self, key: str) -> None:
        values = getattr(self, key)
        rows = _depth(values) == (2 if key == "force" else 1)
        if along := self.given("time", "angle", "position"):
            check_rows(along[0], getattr(self, along[0]), key, len(values) if rows else 1, steps=True)
        elif rows:
            raise InputError("has rows, so the load needs `time`, `angle` or `position` beside it", key)
        else:
            self.refuses("has no effect on a constant load. Remove it", "repeat")
