"""A task file: the motion that is wanted, and the limits on the mechanism."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from linkwright.design.synthesis.target_files import MOST_TARGETS, with_targets
from linkwright.errors import InputError, suggestion
from linkwright.numerics.precision import FIVE_DIGITS
from linkwright.scenario.bundled import bundled
from linkwright.scenario.loader import load_as
from linkwright.scenario.schema.fields import Angle, Length, Pair, Place, Positive, Size, Table, Units

TaskSource = str | os.PathLike[str] | Mapping[str, Any]
TARGET_KEYS = ("path", "crank_angles", "coupler_angles", "rocker_angles", "slider_positions")


def _corners(value: Any) -> Any:
    """A point is a rectangle whose corners meet."""
    is_point = isinstance(value, list | tuple) and not any(isinstance(item, list | tuple) for item in value)
    return [value, value] if is_point else value


Rectangle = Annotated[tuple[Place, Place], Pair, BeforeValidator(_corners)]


class Specification(Table):
    """The `[synthesis]` table, in SI units. docs/synthesis.md explains each key."""

    mechanism: Literal["four_bar", "slider_crank"] = "four_bar"
    path: tuple[Place, ...] | None = None
    crank_angles: tuple[Angle, ...] | None = None
    coupler_angles: tuple[Angle, ...] | None = None
    rocker_angles: tuple[Angle, ...] | None = None
    slider_positions: tuple[Length, ...] | None = None
    file: str | None = None
    outline: tuple[Place, ...] | None = Field(None, repr=False)
    """The whole path, where the targets are only some of its points. Reading the task sets it."""
    drawn: Literal["vertices", "samples"] | None = None
    """Which points of a drawing are the targets. Reading the task sets it."""
    incomplete_rows: tuple[int, ...] = ()
    """The rows of `file` that were left out for an empty cell. Reading the task sets them."""
    swing: Angle | None = None
    stroke: Size | None = None
    time_ratio: Positive | None = None
    tolerance: Size | None = None
    angle_tolerance: Angle | None = None
    full_turn: bool = True
    min_transmission_angle: Angle = math.radians(30)
    max_length: Size | None = None
    min_length: Size | None = None
    max_link_ratio: Positive = 20.0
    pivot_region: Rectangle | None = None
    crank_pivot: Rectangle | None = None
    rocker_pivot: Rectangle | None = None

    @classmethod
    def prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        if "stroke" in data or "slider_positions" in data:
            data.setdefault("mechanism", "slider_crank")
        return with_targets(data, TARGET_KEYS)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.mechanism == "four_bar":
            self.refuses('needs mechanism = "slider_crank"', "stroke", "slider_positions")
        else:
            self.refuses(
                "belongs to a four-bar: a slider-crank has no rocker", "swing", "rocker_angles", "rocker_pivot"
            )
        if self.given("swing", "stroke"):
            self._check_travel()
        else:
            self.refuses("needs a `swing` or a `stroke` beside it", "time_ratio")
            self._check_targets()
        self._check_limits()
        return self

    def _check_travel(self) -> None:
        self.refuses("cannot stand beside a swing or a stroke. Keep one of the two", *TARGET_KEYS)
        if self.swing is not None and not 0 < self.swing < math.pi:
            raise InputError(f"must lie between 0° and 180°, not at {math.degrees(self.swing):.4g}°", "swing")
        if self.time_ratio is not None and self.time_ratio < 1:
            raise InputError("is the slow stroke's time over the quick one's, so it must be at least 1", "time_ratio")
        if not self.full_turn:
            raise InputError("must be true for a swing or a stroke. Leave it out", "full_turn")

    def _check_targets(self) -> None:
        keys = self.given(*TARGET_KEYS)
        if not keys:
            raise InputError("is missing. Give a path, crank_angles with the output's, a swing or a stroke", "path")
        if self.path is None:
            self.needs(f"`{keys[0]}` without a path", "crank_angles")
        if keys == ["crank_angles"]:
            raise InputError("needs a path, rocker_angles or slider_positions beside it", "crank_angles")
        count, fewest = len(getattr(self, keys[0])), 3 if keys == ["path"] else 2
        if count < fewest:
            raise InputError(f"has too few targets: {count}. Give at least {fewest}", keys[0])
        for key in keys[1:]:
            if (own := len(getattr(self, key))) != count:
                raise InputError(f"has {own} values, but `{keys[0]}` has {count}. Give one for each target", key)
        if count > MOST_TARGETS:
            raise InputError(f"has {count} targets, over the limit of {MOST_TARGETS}. Thin them: samples = 50", keys[0])
        moving = "path" if self.path else keys[1]
        if len(set(getattr(self, moving))) == 1:
            raise InputError("is the same at every target. Give targets that differ", moving)
        self.crank_turns()

    def _check_limits(self) -> None:
        if not 0 <= self.min_transmission_angle < math.pi / 2:
            stated = f"{math.degrees(self.min_transmission_angle):.4g}°"
            raise InputError(
                f'must be from 0° to below 90°, not {stated}. Write it like "40 deg"', "min_transmission_angle"
            )
        if self.angle_tolerance is not None and self.angle_tolerance <= 0:
            raise InputError("must be greater than zero", "angle_tolerance")
        if self.max_link_ratio <= 1:
            raise InputError("is the longest link over the shortest, so it must be greater than 1", "max_link_ratio")
        if self.min_length and self.max_length and self.min_length >= self.max_length:
            raise InputError("must be less than max_length", "min_length")
        if self.crank_pivot and self.rocker_pivot and len({*self.crank_pivot, *self.rocker_pivot}) == 1:
            raise InputError("is the same point as crank_pivot. Move one of them", "rocker_pivot")

    def crank_turns(self) -> tuple[float, ...] | None:
        """The crank's turn from the first target to each, if the task is timed. 350°, 10° is a step of 20°."""
        if self.crank_angles is None:
            return None
        stated = np.array(self.crank_angles) - self.crank_angles[0]
        source = f" in {Path(self.file).name}" if self.file and not self.file.lower().endswith(".dxf") else ""
        for turns in (stated, np.unwrap(stated)):
            if (np.diff(turns) * turns[-1] > 0).all():
                if abs(turns[-1]) > math.tau * (1 + FIVE_DIGITS):
                    raise InputError(
                        f"spans {math.degrees(abs(turns[-1])):.4g}°{source}, more than a turn. Keep one turn of it; or "
                        'if the numbers are degrees, set angle = "deg" in [units]',
                        "crank_angles",
                    )
                return tuple(turns.tolist())
        steps = np.diff(stated)
        row = int(np.argmax(steps * steps[0] <= 0)) + 1
        before, after = (f"{math.degrees(angle):.6g}°" for angle in self.crank_angles[row - 1 : row + 1])
        raise InputError(
            f"must rise, or fall, from each target to the next, but target {row + 1}{source} has {after} after "
            f"{before}. Sort the rows by the crank's angle, and keep one row for each angle",
            "crank_angles",
        )


class Task(Table):
    """A task file."""

    name: str = ""
    description: str = ""
    display_units: Units = Field(default_factory=Units)
    synthesis: Specification

    @classmethod
    def prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        if "synthesis" not in data and "points" in data:
            raise InputError(
                "is missing: this is a scenario, not a task. Try `linkwright new straight_line`", "synthesis"
            )
        return data


def load_task(source: TaskSource, changes: Mapping[str, Any] | None = None) -> Task:
    """Read a task from a TOML file, a bundled name, or a dict laid out like a file."""
    if not isinstance(source, Mapping) and not os.path.exists(source):  # noqa: PTH110 - it takes any text
        names = bundled("scenarios/tasks")
        if str(source) not in names:
            raise InputError(f"no such file or bundled task. {suggestion(str(source), names)}", file=source)
        source = names[str(source)]
    return load_as(Task, source, changes)
