"""Springs and loads, as a scenario states them."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from linkwright import limits, units
from linkwright.errors import InputError
from linkwright.scenario.schema.columns import check_rows, from_file
from linkwright.scenario.schema.fields import (
    Angle,
    Damping,
    Force,
    Measured,
    Pair,
    Positive,
    Size,
    Table,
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


class Spring(Table):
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

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.kind == "gas":
            return self._gas()
        self.refuses('belongs to a gas spring. Add kind = "gas"', "extended_length", "stroke", "progression", "force")
        self.one_of("free_length", "preload")
        if self.preload is not None:
            self.needs('`preload` (write "compression" or "extension")', "kind")
            if not self.stiffness:
                raise InputError("is missing, and `preload` needs it", "stiffness")
        return self

    def _gas(self) -> Self:
        self.needs("a gas spring", "force", "extended_length", "stroke", "progression")
        why = "does not belong to a gas spring. Remove it"
        self.refuses(why, "free_length", "preload", *["stiffness"] * bool(self.stiffness))
        assert self.stroke and self.extended_length and self.progression
        if not isinstance(self.force, float) or self.force <= 0:
            raise InputError("needs one value above zero: the push when extended", "force")
        if self.progression <= 1:
            raise InputError("must be above 1: it is the compressed force over the extended one", "progression")
        if self.stroke >= self.extended_length:
            raise InputError("is longer than the extended spring. Check it", "stroke")
        return self


class TorsionSpring(Table):
    """A torsion spring and damper between two links, of which one may be "ground"."""

    links: Annotated[tuple[str, str], Pair]
    stiffness: Annotated[float, Measured(units.TORSION_STIFFNESS, "not negative")] = 0.0
    free_angle: Angle | None = None
    """The second link's angle less the first's when the spring is slack. Default: as sketched."""
    damping: TorsionDamping = 0.0
    preload: Torque | None = None
    """In place of `free_angle`: the counter-clockwise torque on the second link, as sketched."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("free_angle", "preload")
        if self.preload is not None and not self.stiffness:
            raise InputError("is missing, and `preload` needs it", "stiffness")
        return self


AnySpring = Annotated[
    Annotated[Spring, Tag("<linear>")] | Annotated[TorsionSpring, Tag("<torsion>")],
    Discriminator(choose(lambda value: "torsion" if has(value, "links") else "linear")),
]


class Load(Table):
    """A force on a point or a torque on a link: constant, or a table over `time` or the input `angle`."""

    point: str | None = None
    force: Forces | None = None
    """[x, y] in world axes, or one such row for each row of the table."""
    link: str | None = None
    torque: Torques | None = None
    """Counter-clockwise, or one value for each row of the table."""
    time: tuple[Time, ...] | None = Field(None, max_length=limits.TABLE_ROWS)
    angle: tuple[Angle, ...] | None = Field(None, max_length=limits.TABLE_ROWS)
    """Angles of the first motor."""
    repeat: bool | None = None
    """Whether the table repeats: over whole turns, if it ends within a row of them. Default: if within one turn."""

    @classmethod
    def prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        return from_file(data, ("time", "angle", "force", "torque"))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("point", "link")
        self.one_of("force", "torque")
        self.one_of("time", "angle")
        if self.link is not None or self.torque is not None:
            self.needs("a torque load", "link", "torque")
        else:
            self.needs("a force load", "point", "force")
        key, values = ("force", self.force) if self.point is not None else ("torque", self.torque)
        rows = _depth(values) == (2 if key == "force" else 1)
        if along := self.given("time", "angle"):
            check_rows(
                along[0],
                getattr(self, along[0]),
                key,
                len(values) if rows and isinstance(values, tuple) else 1,
                steps=True,
            )
        elif rows:
            raise InputError("has rows, so the load needs `time` or `angle` beside it", key)
        else:
            self.refuses("has no effect on a constant load. Remove it", "repeat")
        return self
