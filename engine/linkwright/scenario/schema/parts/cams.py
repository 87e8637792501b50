"""Cams and curved slots, as a scenario states them."""

import math
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from linkwright import limits, units
from linkwright.errors import InputError
from linkwright.numerics.precision import FIVE_DIGITS
from linkwright.scenario.schema.columns import Tabled
from linkwright.scenario.schema.fields import Angle, Length, Measured, Size, Table, choose, has
from linkwright.scenario.schema.parts.profiles import RiseLaw
from linkwright.scenario.schema.parts.stops import Play

_FEWEST_ROWS = 8  # for a closed quintic spline
_FEWEST_SLOT_ROWS = 3

Radius = Annotated[float, Measured(units.LENGTH, "not negative")]


class _Segment(Table):
    law: RiseLaw
    over: Annotated[float, Measured(units.ANGLE, "positive")]
    """The angle that the cam turns through."""
    rise: float | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.law != "dwell":
            self.needs(f"a {self.law} segment", "rise")
        elif self.rise:
            raise InputError("does not belong to a dwell. Remove it, or name another `law`", "rise")
        return self


class SlidingSegment(_Segment):
    """A part of a cam's turn."""

    rise: Length | None = None
    """Along the slider; negative for a return."""


class SwingingSegment(_Segment):
    """A part of a cam's turn."""

    rise: Angle | None = None
    """Counter-clockwise; negative for the other way."""


class Curve(Tabled):
    """Measured places along a curve, in a link's frame."""

    columns = ("x", "y", "angle", "radius", "lift")

    x: tuple[Length, ...] | None = Field(None, max_length=limits.PROFILE_ROWS)
    y: tuple[Length, ...] | None = None
    tolerance: Radius = 0.0
    """The scatter of the measurements, as a root mean square, which is smoothed away."""

    def _check_columns(self, along: str, other: str, fewest: int) -> None:
        self.needs("a profile", along, other)
        if (count := len(getattr(self, along))) < fewest:
            raise InputError(f"has {count} rows. Give at least {fewest}", along)
        if (own := len(getattr(self, other))) != count:
            raise InputError(f"has {own} rows, but `{along}` has {count}. Give one for each", other)


class Profile(Curve):
    angle: tuple[Angle, ...] | None = Field(None, max_length=limits.PROFILE_ROWS)
    """With `radius`, counter-clockwise in the cam's frame. With `lift`, the cam's turn from the sketched pose."""
    radius: tuple[Size, ...] | None = None
    lift: tuple[float, ...] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("x", "angle")
        self.one_of("y", "radius", "lift")
        if self.given("x", "y"):
            self._check_columns("x", "y", _FEWEST_ROWS)
        else:
            self._check_columns("angle", "lift" if self.lift else "radius", _FEWEST_ROWS)
        return self


class SlidingProfile(Profile):
    """A cam's surface about its center, by `x` and `y` or by `angle` and `radius`; or its follower's `lift`."""

    lift: tuple[Length, ...] | None = None


class SwingingProfile(Profile):
    """A cam's surface about its center, by `x` and `y` or by `angle` and `radius`; or its follower's `lift`."""

    lift: tuple[Angle, ...] | None = None


class Cam(Play):
    """What cams have, whatever their follower."""

    link: str
    """The cam. It may be "ground"."""
    center: str
    """Its axis. One link, or the ground, holds both this and the follower's guide or pivot."""
    roller_radius: Radius | None = None
    """Zero is a knife edge. Without it, the follower has a flat face."""
    face_angle: Angle | None = None
    """How far a flat face is turned from square to the slider, or from the line between the pivot and `point`."""
    groove: bool = False
    """Whether the roller runs in a groove, which can pull it too."""
    jump: bool = False
    """Whether the follower leaves the cam where the contact would have to pull."""
    motion: tuple[_Segment, ...] | None = None
    profile: Profile | None = None
    clockwise: bool = False
    """Whether the program is met by turning the cam that way."""
    max_pressure_angle: Annotated[float, Measured(units.ANGLE, "positive")] = math.radians(30)
    """A limit for the least base radius."""
    min_curvature_radius: Radius = 0.0
    """Another: of the cam's surface, where it is convex."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.check_play(self.jump, "`jump = true`")
        if self.jump and self.groove:
            raise InputError("cannot stand beside `groove`, which holds the roller. Remove one of the two", "jump")
        self.one_of("motion", "profile")
        self.one_of("roller_radius", "face_angle")
        if self.profile is None:
            self.needs("a cam without a measured `profile`", "motion")
        if self.groove:
            self.needs("a groove", "roller_radius")
        if self.max_pressure_angle >= math.pi / 2:
            raise InputError('must be under 90 degrees. Write it like "30 deg"', "max_pressure_angle")
        if abs(self.face_angle or 0.0) >= math.pi / 2:
            raise InputError('must lie between -90 and 90 degrees. Write it like "10 deg"', "face_angle")
        if self.motion is not None:
            _check_program(self.motion)
        return self


def _check_program(motion: tuple[_Segment, ...]) -> None:
    lacking = math.tau - sum(segment.over for segment in motion)
    if abs(lacking) > FIVE_DIGITS * math.tau:
        remedy = f"{'Add' if lacking > 0 else 'Take off'} {math.degrees(abs(lacking)):.6g}°, as in a dwell"
        raise InputError(f"its segments fill {360 - math.degrees(lacking):.6g}°, not a turn. {remedy}", "motion")
    rises = [segment.rise or 0.0 for segment in motion]
    if abs(sum(rises)) > FIVE_DIGITS * max(map(abs, rises)):
        up, down = (sum(abs(rise) for rise in rises if rise * sign > 0) for sign in (1, -1))
        cause = f"does not close: the returns undo {100 * down / up:.5g}% of the rises" if up else "only returns"
        raise InputError(f"{cause}. Make each `rise` of a return negative, and all add up to zero", "motion")


class SlidingCam(Cam):
    """A disk cam that moves a slider: `SlidingCam(link="disk", center="O", slider="valve", motion=[...])`."""

    slider: str
    """The follower. Its point is the roller's center, or lies on the flat face."""
    motion: tuple[SlidingSegment, ...] | None = Field(None, max_length=limits.CAM_SEGMENTS)
    """Segments that fill a turn from the sketched pose."""
    profile: SlidingProfile | None = None
    """A measured table, in place of `motion`."""

    @classmethod
    def prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        if "slider" not in data:
            raise InputError("is missing. Name the follower: a `slider`, or a pivoted link as `follower`", "slider")
        return data


class SwingingCam(Cam):
    """A disk cam that swings a link: `SwingingCam(link="disk", center="O", follower="arm", point="R", ...)`."""

    follower: str
    """A link that is pivoted on what holds the cam's center."""
    point: str
    """The follower's point that is the roller's center, or lies on the flat face."""
    motion: tuple[SwingingSegment, ...] | None = Field(None, max_length=limits.CAM_SEGMENTS)
    """Segments that fill a turn from the sketched pose."""
    profile: SwingingProfile | None = None
    """A measured table, in place of `motion`."""

    @classmethod
    def prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        if "slider" in data:
            raise InputError("cannot stand beside 'follower'. Keep one of the two", "slider")
        return data


AnyCam = Annotated[
    Annotated[SlidingCam, Tag("<sliding>")] | Annotated[SwingingCam, Tag("<swinging>")],
    Discriminator(choose(lambda value: "swinging" if has(value, "follower") else "sliding")),
]


class Slot(Curve):
    """A pin that runs in a curved slot: `Slot(point="P", guide="plate", x=[...], y=[...])`."""

    point: str
    guide: str = "ground"
    """The link that the slot is cut in. `x` and `y` give its center line in that link's frame."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_columns("x", "y", _FEWEST_SLOT_ROWS)
        return self
