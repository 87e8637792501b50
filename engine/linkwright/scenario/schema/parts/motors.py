"""Motors, actuators and initial conditions, as a scenario states them."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Self

from pydantic import Discriminator, Field, Tag, model_validator
from pydantic.json_schema import SkipJsonSchema

from linkwright import limits, units
from linkwright.errors import InputError
from linkwright.scenario.schema.fields import (
    Acceleration,
    Angle,
    AngularAcceleration,
    AngularVelocity,
    Count,
    Force,
    Length,
    Measured,
    Positive,
    Table,
    Torque,
    Velocity,
    choose,
    has,
)
from linkwright.scenario.schema.parts.profiles import LinearMove, LinearProfile, RotaryMove, RotaryProfile, moves_field

_Function = Annotated[SkipJsonSchema[Callable[[float], float]], Tag("<function>")]
_BY_KIND = Discriminator(choose(lambda value: "function" if callable(value) else "table"))


_MOTION_KEYS = ("speed", "acceleration", "profile", "moves")


class Prescription(Table):
    """A table that may say how its `coordinate` goes with time."""

    coordinate: ClassVar[str]

    cycles: Annotated[Count, Field(ge=1)] | None = None
    """How many times the `moves` are made. Default: once."""

    @property
    def idle(self) -> bool:
        """Whether it states no motion."""
        return not self.given(*_MOTION_KEYS)

    def check_motion(self) -> None:
        profile, moves = vars(self)["profile"], vars(self)["moves"]
        if self.cycles:
            self.needs("`cycles`", "moves")
        if moves:
            self.refuses("cannot stand beside `moves`. Keep one of the two", "speed", "acceleration", "profile")
            if len(moves) * (self.cycles or 1) > limits.MOVES:
                raise InputError(f"makes more than the limit of {limits.MOVES:,} moves. Lower it", "cycles")
        elif profile is None:
            pass
        elif callable(profile) or profile.shape == "table":
            self.refuses("is decided by the profile. Remove it", "speed", "acceleration")
            if callable(profile) or profile.speed is None:
                self.refuses("is decided by the profile. Remove it", self.coordinate)
        elif profile.shape == "ramp":
            self.needs("a ramp", "speed")
            self.refuses("is decided by the ramp. Remove it", "acceleration")


class RotaryPrescription(Prescription):
    """One for the angle of `link`."""

    coordinate = "angle"

    link: str
    relative_to: str = "ground"
    angle: Angle | None = None
    """At the start. Default: as sketched."""
    speed: AngularVelocity | None = None
    acceleration: AngularAcceleration | None = None
    profile: Any = None
    moves: tuple[RotaryMove, ...] | None = moves_field()


class _Drive(Prescription):
    effort: ClassVar[str]

    @property
    def prescribed(self) -> bool:
        """Whether the motion is given, rather than decided by forces."""
        return not self.given(self.effort, f"stall_{self.effort}")

    @property
    def idle(self) -> bool:
        """Whether it states neither a motion nor an effort."""
        return self.prescribed and super().idle

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        stall = f"stall_{self.effort}"
        self.one_of(self.effort, stall)
        if self.given(stall, "no_load_speed"):
            self.needs("a DC motor", stall, "no_load_speed")
            if getattr(self, stall) * getattr(self, "no_load_speed") <= 0:  # noqa: B009
                raise InputError(f"must be non-zero and have the sign of `{stall}`", "no_load_speed")
        if not self.prescribed:
            why = f"is refused, as the {self.effort} decides the motion. An initial speed goes in [initial]"
            self.refuses(why, *_MOTION_KEYS)
        self.check_motion()
        return self


class Motor(_Drive, RotaryPrescription):
    """Turns `link`, by a prescribed motion or by a torque: `Motor(link="crank", speed="75 rpm")`."""

    effort = "torque"

    profile: Annotated[Annotated[RotaryProfile, Tag("<table>")] | _Function, _BY_KIND] | None = None
    """A ramp, a harmonic or cycloidal move, or a table. In Python also a function from time (s) to angle (rad)."""
    torque: Torque | None = None
    stall_torque: Torque | None = None
    no_load_speed: AngularVelocity | None = None
    max_torque: Annotated[float, Measured(units.TORQUE, "positive")] | None = None
    """The most that the motor can give, either way."""
    stiffness: Annotated[float, Measured(units.TORSION_STIFFNESS, "positive")] | None = None
    """Of the shaft or gearbox between the motor and its link, in the elastic model."""
    speed_fluctuation: Positive | None = None
    """The range of speed that may be allowed, over its mean, as in "2%". A run then sizes the flywheel."""
    gear_ratio: Annotated[float, Measured(units.NUMBER)] | None = None
    """Turns of the rotor for one of the link; negative if it turns the other way. All other keys are the link's."""
    rotor_inertia: Annotated[float, Measured(units.INERTIA, "not negative")] | None = None
    """With the gearbox's, at the rotor's shaft."""

    @model_validator(mode="after")
    def _geared(self) -> Self:
        if self.gear_ratio == 0:
            raise InputError("must not be zero. A reduction of 50:1 is 50", "gear_ratio")
        if self.rotor_inertia and self.relative_to != "ground":
            cause = "needs a motor on the ground. On a moving link, make the rotor a link of its own, with [gears]"
            raise InputError(cause, "rotor_inertia")
        return self

    @property
    def reflected_inertia(self) -> float:
        """The rotor's, as the link feels it."""
        return (self.rotor_inertia or 0.0) * (self.gear_ratio or 1.0) ** 2

    @model_validator(mode="after")
    def _sizes_a_flywheel(self) -> Self:
        if self.speed_fluctuation and (not self.speed or self.acceleration or self.profile or self.max_torque):
            cause = "sizes a flywheel from the torque at a steady `speed`. State one, with no profile or limit"
            raise InputError(cause, "speed_fluctuation")
        if (self.speed_fluctuation or 0) >= 1:
            raise InputError(
                'is a share of the mean speed, so below 1. Write it like 0.02 or "2%"', "speed_fluctuation"
            )
        return self


class LinearDrive(_Drive):
    """What actuators and cylinders share."""

    coordinate = "position"
    effort = "force"

    position: Length | None = None
    """At the start, along the line from `through`. Default: as sketched."""
    speed: Velocity | None = None
    acceleration: Acceleration | None = None
    profile: Annotated[Annotated[LinearProfile, Tag("<table>")] | _Function, _BY_KIND] | None = None
    """A ramp, a harmonic or cycloidal move, or a table. In Python also a function from time (s) to position (m)."""
    moves: tuple[LinearMove, ...] | None = moves_field()
    force: Force | None = None
    stall_force: Force | None = None
    no_load_speed: Velocity | None = None
    max_force: Annotated[float, Measured(units.FORCE, "positive")] | None = None
    """The most that the actuator can give, either way."""
    stiffness: Annotated[float, Measured(units.STIFFNESS, "positive")] | None = None
    """Of the screw, belt or oil between the actuator and its slider, in the elastic model."""


class Actuator(LinearDrive):
    """Drives `slider` along its line, by a prescribed motion or by a force. It goes among the motors."""

    slider: str

    @classmethod
    def prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        for rotary, linear in (
            ("angle", "position"),
            ("torque", "force"),
            ("stall_torque", "stall_force"),
            ("max_torque", "max_force"),
        ):
            if rotary in data:
                raise InputError(f"belongs to a motor on a link. For a slider, write `{linear}`", rotary)
        if "link" in data:
            raise InputError("cannot stand beside 'slider'. Keep one of the two", "link")
        return data


AnyMotor = Annotated[
    Annotated[Motor, Tag("<rotary>")] | Annotated[Actuator, Tag("<linear>")],
    Discriminator(choose(lambda value: "linear" if has(value, "slider") else "rotary")),
]


class Initial(Table):
    """The start of a freedom that no motor prescribes: a link's `angle` and `speed`, or a slider's."""

    angle: Angle | None = None
    speed: AngularVelocity | None = None
    position: Length | None = None
    """For a slider."""
    velocity: Velocity | None = None
    """For a slider."""
