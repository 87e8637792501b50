"""Tables that change nothing in a mechanism, but ask something of it."""

from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Self

from pydantic import Discriminator, PlainValidator, Tag, model_validator

from linkwright.scenario.schema.fields import Angle, Pair, Table, choose, flattened


def _amount(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise ValueError('needs an angle or a length: a number, or text such as "30 deg"')
    return value


# An angle or a length, which only the whole scenario can tell. That then writes it as text in SI.
Amount = Annotated[Any, PlainValidator(_amount, json_schema_input_type=float | str)]
_Pose = Annotated[
    Annotated[Amount, Tag("<one>")] | Annotated[dict[str, Amount], Tag("<named>")],
    Discriminator(choose(lambda value: "named" if isinstance(value, Mapping) else "one")),
]


class Ratio(Table):
    """How fast one coordinate moves for each unit of another: a leverage or a velocity ratio.

    Each is a link, slider, motor, cylinder or spring, or a point's x or y. A minus sign counts it the other way.
    """

    of: str
    to: str


class Statics(Table):
    """The pose or the range that `statics` solves, and what holds the mechanism there."""

    over: str | None = None
    """The input: a link, slider, motor, cylinder or spring, or a point's x or y. Default: the first motor."""
    range: Annotated[tuple[Amount, Amount], Pair] | None = None
    """The input's first and last value. Default: as far as it can go."""
    step: Amount | None = None
    at: _Pose | None = None
    """The input's value, for one pose; or the values of any coordinates, by name."""
    relative: bool = False
    """Count the input from the starting pose."""
    hand: str | None = None
    """The point at which a hand holds the mechanism, in place of the first motor."""
    direction: Angle | None = None
    """Of the hand's force: 90° is up. Default: along the point's path, which takes the least."""

    @classmethod
    def prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        return data | {"at": flattened(data["at"])} if isinstance(data.get("at"), Mapping) else data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.direction is not None:
            self.needs("`direction`", "hand")
        return self
