"""Motions that are stated where no motor is, for motors to follow."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from linkwright import limits
from linkwright.errors import InputError
from linkwright.scenario.schema.columns import Tabled
from linkwright.scenario.schema.fields import (
    Acceleration,
    Angle,
    Length,
    NamedPlace,
    Velocity,
    choose,
    has,
)
from linkwright.scenario.schema.parts.motors import Prescription, RotaryPrescription
from linkwright.scenario.schema.parts.profiles import LinearProfile, PointMove, RotaryProfile, moves_field


class _Motion(Prescription):
    motors: tuple[str, ...] = Field(min_length=1)
    """The motors, actuators or cylinders that make this motion: one, or two for a point's path."""

    def _check_stated(self, freedoms: int) -> None:
        if len(self.motors) != freedoms:
            wanted = "two, for the point's x and y" if freedoms == 2 else "one, as the motion has one freedom"
            raise InputError(f"names {len(self.motors)} motor(s). Name {wanted}", "motors")
        if self.idle:
            raise InputError("needs one of `speed`, `acceleration`, `profile` or `moves`")
        self.check_motion()


class RotaryMotion(RotaryPrescription, _Motion):
    """How `link` is to turn."""

    profile: RotaryProfile | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_stated(1)
        return self


class LinearMotion(_Motion, Tabled):
    """How a `slider` is to move; or a `point`, along a `direction` or a `path`, or by moves from place to place."""

    coordinate = "position"
    columns = ("path",)

    slider: str | None = None
    point: str | None = None
    direction: Angle | None = None
    """The axis along which the point's travel is counted. Across it, the point goes where the links take it."""
    path: tuple[NamedPlace, ...] | None = Field(None, min_length=2, max_length=limits.TABLE_ROWS)
    """Places that a smooth curve joins. It is closed if the last is the first."""
    position: Length | None = None
    """At the start: along the slider, along `direction` from the sketched point, or along the path."""
    speed: Velocity | None = None
    acceleration: Acceleration | None = None
    profile: LinearProfile | None = None
    moves: tuple[PointMove, ...] | None = moves_field()

    @classmethod
    def prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        if "file" in data:
            data.setdefault("path", ["x", "y"])
        return super().prepare(data)

    @property
    def from_place_to_place(self) -> bool:
        return not self.given("slider", "direction", "path")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("slider", "point")
        self.one_of("slider", "direction", "path")
        if self.slider is None:
            self.needs("a motion without `link` or `slider`", "point")
        self._check_stated(1 if self.given("slider", "direction") else 2)
        if self.from_place_to_place:
            self.needs("a point without `direction` or `path`", "moves")
            self.refuses("has no effect: the point starts as sketched. Remove it", "position")
        for number, (before, after) in enumerate(pairwise(self.path or ()), start=2):
            if before == after:
                raise InputError(f"has place {number} where the one before it is. Remove one of them", "path")
        for index, move in enumerate(self.moves or ()):
            self._check_move(move, f"moves.{index}")
        return self

    def _check_move(self, move: PointMove, key: str) -> None:
        if move.to is not None and not self.from_place_to_place:
            raise InputError("is for a point with no `direction` or `path`. Give `travel` instead", f"{key}.to")
        if move.travel is not None and self.from_place_to_place:
            raise InputError("needs a `direction` or a `path` to go along. Or give `to`", f"{key}.travel")
        if move.law != "dwell" and not move.given("travel", "to") and self.path is None:
            raise InputError(
                "is missing, and a move needs it", f"{key}.{'to' if self.from_place_to_place else 'travel'}"
            )


AnyMotion = Annotated[
    Annotated[RotaryMotion, Tag("<rotary>")] | Annotated[LinearMotion, Tag("<linear>")],
    Discriminator(choose(lambda value: "rotary" if has(value, "link") else "linear")),
]
