"""The `[run]` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from linkwright import limits, units
from linkwright.scenario.schema.fields import Count, Duration, Measured, Positive, Size, Table

RUN_LENGTHS = ("duration", "revolutions", "swing", "stroke")  # each of these keys says how long a run lasts


class Tolerances(Table):
    """How far PyBullet may be from the analytic solver: radians for angles, else a share of the peak."""

    angle: Annotated[float, Measured(units.ANGLE, "positive")] = 1e-5
    position: Positive = 1e-5
    velocity: Positive = 1e-4
    acceleration: Positive = 1e-3
    force: Positive = 1e-3
    elastic: Positive = 0.01
    """How far the elastic answer may be from the exact one of its model: an RMS share of the peak."""


class Run(Table):
    """How long to run, how often to sample, and with which solvers."""

    duration: Duration | None = None
    revolutions: Positive | None = None
    """The travel of the first motor, in place of `duration`. Default: one."""
    swing: Annotated[float, Measured(units.ANGLE, "positive")] | None = None
    """In place of `duration`: how far the first motor turns."""
    stroke: Size | None = None
    """In place of `duration`: how far the first actuator or cylinder moves."""
    samples: Annotated[Count, Field(ge=2, le=limits.SAMPLES)] = 361
    """Evenly spaced, both ends included."""
    solvers: Annotated[tuple[Literal["physics", "analytic", "elastic"], ...], Field(min_length=1)] | None = None
    """Default: all that apply."""
    step: Duration | None = None
    """The longest step that PyBullet may take. Default: whatever meets the tolerances."""
    tolerances: Tolerances = Field(default_factory=Tolerances)
    friction_smoothing: Annotated[float, Measured(units.ANGULAR_VELOCITY, "positive")] | None = None
    """The speed below which Coulomb friction fades. Default: it does not fade, and sticks at rest."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of(*RUN_LENGTHS)
        return self
