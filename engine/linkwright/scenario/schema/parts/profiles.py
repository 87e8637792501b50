"""Motion profiles, as a scenario states them."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from linkwright import limits, units
from linkwright.errors import InputError
from linkwright.scenario.schema.columns import Tabled, check_rows
from linkwright.scenario.schema.fields import (
    Angle,
    AngularVelocity,
    Count,
    Duration,
    Length,
    Measured,
    NamedPlace,
    Table,
    Time,
    Velocity,
)

RiseLaw = Literal[
    "dwell",
    "parabolic",
    "trapezoidal",
    "harmonic",
    "cycloidal",
    "modified_sine",
    "modified_trapezoid",
    "polynomial_345",
    "polynomial_4567",
]

_NEEDS = {"ramp": ("duration",), "harmonic": ("amplitude",), "cycloidal": ("travel", "duration"), "table": ("time",)}
_TAKES = {"ramp": (), "harmonic": ("period", "frequency", "phase"), "cycloidal": (), "table": ("speed", "degree")}


class _Profile(Tabled):
    coordinate: ClassVar[str]

    shape: Literal["ramp", "harmonic", "cycloidal", "table"]
    duration: Duration | None = None
    """How long a ramp takes to reach the motor's speed, or a cycloidal move lasts."""
    period: Duration | None = None
    frequency: Annotated[float, Measured(units.ANGULAR_VELOCITY, "positive")] | None = None
    """In place of `period`, as in "2 Hz"."""
    phase: Angle | None = None
    time: tuple[Time, ...] | None = Field(None, max_length=limits.TABLE_ROWS)
    degree: Annotated[Count, Field(ge=3, le=7)] | None = None
    """Of the spline through a table of positions. Default 3."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        own = {"shape", "incomplete_rows", *_NEEDS[self.shape], *_TAKES[self.shape]}
        own |= {self.coordinate} if self.shape == "table" else set()
        others = [key for key in type(self).model_fields if key not in own]
        self.refuses(f"does not belong to a {self.shape} profile. Remove it", *others)
        self.needs(f"a {self.shape} profile", *_NEEDS[self.shape])
        self.one_of("period", "frequency")
        self.one_of(self.coordinate, "speed")
        if self.shape == "harmonic" and self.frequency is None:
            self.needs("a harmonic profile without `frequency`", "period")
        if self.time is not None:
            key = (self.given("speed") or [self.coordinate])[0]
            self.needs("a table without `speed`", key)
            check_rows("time", self.time, key, len(getattr(self, key)), steps=False)
            if self.time[0] > 0:
                raise InputError(f"starts at {self.time[0]:g} s, but a run starts at 0. Add a row for 0", "time")
        return self


class RotaryProfile(_Profile):
    """How a motor's angle goes with time."""

    coordinate = "angle"
    columns = ("time", "angle", "speed")
    amplitude: Angle | None = None
    travel: Angle | None = None
    angle: tuple[Angle, ...] | None = None
    speed: tuple[AngularVelocity, ...] | None = None


class LinearProfile(_Profile):
    """How an actuator's position goes with time."""

    coordinate = "position"
    columns = ("time", "position", "speed")
    amplitude: Length | None = None
    travel: Length | None = None
    position: tuple[Length, ...] | None = None
    speed: tuple[Velocity, ...] | None = None


class _Move(Table):
    law: RiseLaw = "cycloidal"
    duration: Duration

    goals: ClassVar[tuple[str, ...]] = ("travel",)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.one_of(*self.goals)
        if self.law == "dwell":
            self.refuses("does not belong to a dwell. Remove it", *self.goals)
        elif len(self.goals) == 1:
            self.needs('a move (for a pause, write law = "dwell")', "travel")
        return self


class RotaryMove(_Move):
    """A turn from rest to rest, or a dwell."""

    travel: Angle | None = None


class LinearMove(_Move):
    """A move from rest to rest, or a dwell."""

    travel: Length | None = None


class PointMove(LinearMove):
    """A move from rest to rest, or a dwell. Along a path it goes to the end, unless it states its `travel`."""

    to: NamedPlace | None = None
    """In place of `travel`: where a point goes in a straight line. A point's name stands for its sketched place."""

    goals = ("travel", "to")


def moves_field() -> Any:
    description = "Moves and dwells, one after another. They set the run's length."
    return Field(None, min_length=1, max_length=limits.MOVES, description=description)
