"""The building blocks of the scenario schema: a frozen table, and values that carry a kind of unit."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    GetCoreSchemaHandler,
    Tag,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_core import core_schema

from linkwright import limits, units
from linkwright.errors import InputError, suggestion
from linkwright.scenario.schema.messages import explain
from linkwright.tables.text import path_within
from linkwright.units import Kind
from linkwright.units.notation import is_metric, quantity

_FINEST_UNIT, _COARSEST_UNIT = 1e-12, 1e6  # in SI: a unit beyond these is a slip of the prefix
_LARGEST_FLOAT = 1e300  # a whole number much beyond this cannot be converted
_LONGEST_NAME = 100

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _Explained(ModelMetaclass):
    """Makes a table built in Python fail as one read from a file does."""

    def __call__(cls, *args: Any, **keys: Any) -> Any:
        try:
            return super().__call__(*args, **keys)
        except ValidationError as error:
            key, message = explain(error)
            raise InputError(message, key, cls.__name__) from None


class Table(BaseModel, metaclass=_Explained):
    """A frozen table of a scenario. Raise `InputError(message, key)` in a validator to blame one of its keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            data = cls.prepare(dict(data))
            for key in data:
                if key not in cls.model_fields:
                    raise InputError(f"unknown key. {suggestion(str(key), cls.model_fields)}", str(key))
        return data

    @classmethod
    def prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        """Rewrite shorthand in the raw keys before they are checked."""
        return data

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that have a value."""
        return [key for key in keys if getattr(self, key) is not None]

    def one_of(self, *keys: str) -> None:
        if len(found := self.given(*keys)) > 1:
            raise InputError(f"cannot stand beside '{found[0]}'. Keep one of the two", found[1])

    def needs(self, why: str, *keys: str) -> None:
        for key in keys:
            if getattr(self, key) is None:
                raise InputError(f"is missing, and {why} needs it", key)

    def refuses(self, why: str, *keys: str) -> None:
        for key in self.given(*keys):
            raise InputError(why, key)


_FAST_IN_DEGREES, _FAST_IN_RADIANS = 1.0, 100.0  # rad/s, from which people who use that unit of angle say rpm


_BESIDE_POUNDS = {"Pa": "psi", "kg": "lb", "W": "hp"}


class Units(Table):
    """The units of a file's bare lengths, angles and forces. Summaries and plots use them too."""

    length: str = "m"
    angle: str = "rad"
    force: str = "N"
    """Torques are then shown in this unit times a length, and with pounds, stresses in psi."""

    @field_validator("length", "angle", "force")
    @classmethod
    def _known(cls, unit: str, info: Any) -> str:
        kind = {"length": units.LENGTH, "angle": units.ANGLE, "force": units.FORCE}[info.field_name]
        if not _FINEST_UNIT < units.convert(1.0, unit, kind) < _COARSEST_UNIT:
            raise ValueError(f"'{unit}' is no unit for a mechanism. Use one such as {kind.usual}")
        return str(unit)

    @property
    def changed(self) -> bool:
        return any(units.factor(own, si) != 1 for si, own in self._by_si.items())

    @property
    def in_pounds(self) -> bool:
        return not is_metric(units.factor(self.force, "N"))

    @property
    def _by_si(self) -> dict[str, str]:
        return {"m": self.length, "rad": self.angle, "N": self.force}

    def shown(self, si: str) -> tuple[float, str]:
        """How to show a value whose unit is `si`: the factor to multiply it by, and the unit that results."""
        head, slash, tail = si.partition("/")
        names = {"m": self.length} if si in ("1/m", "rad/m") else {}
        if self.in_pounds and not is_metric(units.factor(self.length, "m")):
            names = {"m": self.length, "N": self.force, "J": f"{self.force}*{self.length}"} | _BESIDE_POUNDS
        if names.keys() & set(words := re.split(r"(\W+)", si)):
            own = "".join(
                self.angle if (place, word) == (0, "rad") else names.get(word, word) for place, word in enumerate(words)
            )
            return 1 / units.factor(own, si), own
        if si == "N*m":
            return 1 / units.factor(self.force, "N"), f"{self.force}*m"
        if unit := self._by_si.get(head):
            return 1 / units.factor(unit, head), unit + slash + tail
        return (1e-6, "MPa") if si == "Pa" else (1.0, "" if si == "1" else si)

    def text(self, value: float, si: str, digits: int = 5) -> str:
        """An SI value as the user would write it."""
        scale, unit = self.shown(si)
        whole = len(f"{abs(value * scale):.0f}")  # a long number keeps its digits, up to millions
        return f"{value * scale + 0.0:.{max(digits, whole * (whole < 8))}g} {unit}".rstrip()

    def written(self, value: float, si: str, digits: int = 4) -> str:
        """An SI value as a summary prints it: typeset, with a prefix where that helps, and fast turning in rpm."""
        scale, unit = self.shown(si)
        if si == "rad/s" and abs(value) >= (_FAST_IN_RADIANS if scale == 1 else _FAST_IN_DEGREES):
            scale, unit = 30 / math.pi, "rpm"
        return quantity(value, si, scale, unit, digits)


class Written:
    """A value as a file wrote it: it remembers that file's units and folder through merging."""

    units: Units
    folder: Path

    def within(self, file_units: Units, folder: Path) -> Self:
        self.units, self.folder = file_units, folder
        return self


class WrittenInt(int, Written): ...


class WrittenFloat(float, Written): ...


class WrittenText(str, Written): ...


@lru_cache(maxsize=256)
def _suggesting(kind: Kind, length: str, force: str) -> Kind:
    """The kind, with the unit that is usual in a file of these units."""
    pounds = not is_metric(units.factor(force, "N"))
    length = length if length != "m" else "in" if pounds else "mm"
    customary = pounds or not is_metric(units.factor(length, "m"))
    form = (kind.customary if customary else "") or kind.own or kind.usual
    return replace(kind, usual=form.format(length=length, force=force, arm=length if pounds else "m"))


def to_si(value: Any, kind: Kind) -> float:
    """A number, or text with a unit, in SI. A bare number follows the `[units]` of the file that wrote it."""
    if isinstance(value, Written):
        kind = _suggesting(kind, value.units.length, value.units.force)
    if isinstance(value, str):
        number, unit = units.split(value, kind.usual)
    elif isinstance(value, Real) and not isinstance(value, bool):
        number, unit = float(value) if abs(value) < _LARGEST_FLOAT else math.inf, ""  # type: ignore[operator]
    else:
        raise ValueError(f"needs {kind.name}: a number, or a number and its unit in quotes")
    if not unit and isinstance(value, Written):
        own = value.units
        unit = {units.LENGTH: own.length, units.ANGLE: own.angle, units.FORCE: own.force}.get(kind, "")
        if not kind.plain and number and math.isfinite(number) and own.changed:
            raise ValueError(
                f'needs a unit, as [units] makes a bare number unclear here. Write it like "{number:g} {kind.usual}"'
            )
    number = units.convert(number, unit or kind.si, kind)
    if not math.isfinite(number):
        raise ValueError("must be a finite number")
    if abs(number) > limits.LARGEST:
        raise ValueError(f"{number:g} {kind.si} is out of range. Keep it below {limits.LARGEST:g}")
    return number if abs(number) >= limits.SMALLEST else 0.0


@dataclass(frozen=True)
class Measured:
    """Marks a float field as a quantity of `kind`. It is written back as text with its SI unit."""

    kind: Kind
    sign: Literal["any", "positive", "not negative"] = "any"

    def _read(self, value: Any) -> float:
        number = to_si(value, self.kind)
        if self.sign == "positive" and number <= 0:
            raise ValueError(f"must be greater than zero, not {value}")
        if self.sign == "not negative" and number < 0:
            raise ValueError(f"must be zero or more, not {value}")
        return number

    def _write(self, value: Any) -> Any:
        if not isinstance(value, float):
            raise TypeError  # lets a union try its next member
        return f"{value!r} {self.kind.si}" if self.kind.si else value

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            self._read,
            json_schema_input_schema=core_schema.union_schema([core_schema.float_schema(), core_schema.str_schema()]),
            serialization=core_schema.plain_serializer_function_ser_schema(self._write, when_used="json"),
        )


def _name(name: str) -> str:
    if not name or name != name.strip() or not name.isprintable() or set(name) & set("./") or len(name) > _LONGEST_NAME:
        raise ValueError(f"a name needs 1 to {_LONGEST_NAME} visible characters, without '.' or '/'. Rename it")
    if name in ("time", "xy", "station"):
        raise ValueError(f"'{name}' names an axis in results. Choose another name")
    return name


def _pair(value: Any) -> Any:
    if isinstance(value, str | Mapping) or not hasattr(value, "__len__") or len(value) != 2:
        raise ValueError("needs exactly two values, as in [x, y]")
    return tuple(value)


def _restitution(value: float) -> float:
    if value > 1:
        raise ValueError(f"must be from 0 to 1, not {value:g}: an impact cannot add energy")
    return value


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("needs a whole number")
    return value


def _file(value: Any) -> Any:
    if isinstance(value, WrittenText):
        value = path_within(value.folder, value)
    return str(value) if isinstance(value, Path) else value


def choose(pick: Callable[[Any], str]) -> Callable[[Any], str]:
    """A discriminator for a union. Its tags go in angle brackets, which keeps them out of error messages."""
    return lambda value: f"<{pick(value)}>"


def has(value: Any, key: str) -> bool:
    """Whether a raw table, or one already built, holds `key`."""
    return key in value if isinstance(value, Mapping) else hasattr(value, key)


def flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """By dotted names. TOML reads `axle.y = 3` as a table within a table."""
    found: dict[str, Any] = {}
    for key, value in table.items():
        found |= flattened(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return found


Pair = BeforeValidator(_pair)
Name = Annotated[str, AfterValidator(_name)]
Count = Annotated[int, BeforeValidator(_whole)]
FilePath = Annotated[str, BeforeValidator(_file)]  # relative to the file that names it
Length = Annotated[float, Measured(units.LENGTH)]
Size = Annotated[float, Measured(units.LENGTH, "positive")]
Place = Annotated[tuple[Length, Length], Pair]
NamedPlace = Annotated[
    Annotated[Place, Tag("<place>")] | Annotated[str, Tag("<point>")],
    Discriminator(choose(lambda value: "point" if isinstance(value, str) else "place")),
]
Angle = Annotated[float, Measured(units.ANGLE)]
Mass = Annotated[float, Measured(units.MASS, "not negative")]
Time = Annotated[float, Measured(units.TIME)]
Duration = Annotated[float, Measured(units.TIME, "positive")]
Force = Annotated[float, Measured(units.FORCE)]
Torque = Annotated[float, Measured(units.TORQUE)]
Pressure = Annotated[float, Measured(units.PRESSURE)]
Velocity = Annotated[float, Measured(units.VELOCITY)]
Acceleration = Annotated[float, Measured(units.ACCELERATION)]
AngularVelocity = Annotated[float, Measured(units.ANGULAR_VELOCITY)]
AngularAcceleration = Annotated[float, Measured(units.ANGULAR_ACCELERATION)]
Damping = Annotated[float, Measured(units.DAMPING, "not negative")]
TorsionDamping = Annotated[float, Measured(units.TORSION_DAMPING, "not negative")]
Coefficient = Annotated[float, Measured(units.NUMBER, "not negative")]
Positive = Annotated[float, Measured(units.NUMBER, "positive")]
Restitution = Annotated[Coefficient, AfterValidator(_restitution)]
