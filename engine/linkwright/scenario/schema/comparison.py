"""A `[comparisons.NAME]` table: columns of measurements, and what each is held against."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from linkwright import limits, units
from linkwright.errors import InputError, suggestion
from linkwright.scenario.schema.columns import table_file
from linkwright.scenario.schema.fields import Table, Units

FIT = "fit"
MOST_COLUMNS = 250
SOLVERS = ("physics/", "analytic/", "elastic/")  # in the order in which a path without one tries them


def amount(text: str, si: str, role: str = "offset") -> float:
    """An offset or a tolerance, in the unit `si`."""
    number, unit = units.split(text)
    if not unit and number and si != "1":
        raise ValueError(f'the {role} needs a unit, as in "{number:g} {si}"')
    try:
        value = number * units.factor(unit or si, si)
    except units.Mismatch:
        raise ValueError(f"the {role} '{text}' cannot be converted to {si}. Give this column its own") from None
    if not abs(value) < limits.LARGEST:
        raise ValueError(f"the {role} is out of range. Keep it below {limits.LARGEST:g}")
    return value


def allowed_error(tolerance: str, si: str, peak: float) -> float:
    """A tolerance in SI. A percentage is a share of `peak`."""
    number, unit = units.split(tolerance)
    return number / 100 * peak if unit.lower() in ("%", "percent") else amount(tolerance, si, "tolerance")


def checked_tolerance(value: Any) -> str:
    number, unit = units.split(value) if isinstance(value, str) else (0.0, "")
    if not unit:
        raise ValueError('needs a percentage or a unit, as in "1%" or "0.2 deg"')
    if not 0 <= number < limits.LARGEST:
        raise ValueError(f"must be zero or more, and finite, not {value}")
    return str(value)


def _offset(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f'needs text with a unit, as in "-180 deg", or "{FIT}"')
    return FIT if value.strip().lower() == FIT else str(value)


def _numbers(value: Any) -> str:
    """A column as one text, which is stored and read back many times faster than a list."""
    try:
        numbers = np.array(value.split() if isinstance(value, str) else value, dtype=float)
    except (ValueError, TypeError, OverflowError):
        numbers = np.empty(0)
    if numbers.ndim != 1 or not 0 < len(numbers) <= limits.TABLE_ROWS:
        raise ValueError(f"needs a list of 1 to {limits.TABLE_ROWS:,} numbers")
    return " ".join(map(repr, numbers.tolist()))


Tolerance = Annotated[str, BeforeValidator(checked_tolerance)]


class Quantity(Table):
    """What a column holds, in the result's terms."""

    path: str
    """A dataset, as in links/rocker/angle or points/P/velocity/x. The solver's name may come first."""
    magnitude: bool = False
    """Compare sizes: a vector's length, or a value without its sign."""
    offset: Annotated[str, BeforeValidator(_offset)] | None = None
    """What the table adds to our values, as in "-180 deg"; "fit" takes the mean difference."""
    tolerance: Tolerance | None = None
    """In place of the comparison's."""
    unit: str | None = None
    """Of the column. Default: from its header."""
    values: Annotated[str, BeforeValidator(_numbers, json_schema_input_type=str | list[float])] | None = None
    """The column's numbers, in place of a file."""

    def numbers(self) -> NDArray[np.float64]:
        return np.array((self.values or "").split(), dtype=float)


def quantities(given: Any, key: str) -> dict[str, dict[str, Any]]:
    """Columns as raw tables, from `{header: path}`, `{header: table}` or texts such as "Time (s)=time"."""
    if isinstance(given, str):
        given = [given]
    if isinstance(given, list | tuple) and all(isinstance(text, str) for text in given):
        pairs = [text.rpartition("=")[::2] for text in given]
        given = {header.strip() or path.strip(): path.strip() for header, path in pairs}
        if len(given) < len(pairs):
            raise InputError("names one column twice. Keep one of the two", key)
    if not isinstance(given, Mapping) or not all(isinstance(header, str) for header in given):
        raise InputError('needs headers with their paths, as in { "Time (s)" = "time" }', key)
    if not all(isinstance(own, str | Mapping | Quantity) for own in given.values()):
        raise InputError('needs a path for each header, as in { "Time (s)" = "time" }', key)
    return {header: {"path": own} if isinstance(own, str) else dict(own) for header, own in given.items()}


class Comparison(Table):
    """A table of measurements that a run is held against. `file`, and `sheet` for a workbook, say where it is."""

    against: dict[str, Quantity]
    """The column that tells when each row was taken, as in { "Time (s)" = "time" }."""
    columns: dict[str, Quantity] = Field(min_length=1, max_length=MOST_COLUMNS)
    """Each header with the dataset that it is compared with."""
    tolerance: Tolerance = "1%"
    """A share of our column's peak, or an amount with a unit."""

    @classmethod
    def prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        data |= {key: quantities(data[key], key) for key in ("against", "columns") if key in data}
        if "file" in data:
            path, sheet = table_file(data)
            if data.get("against") and 0 < len(data.get("columns", ())) <= MOST_COLUMNS:
                _fill([*data["against"].items(), *data["columns"].items()], path, sheet)
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.against) != 1:
            raise InputError('needs exactly one column, as in { "Time (s)" = "time" }', "against")
        (along,) = self.against.values()
        if along.magnitude or along.tolerance or along.offset == FIT:
            raise InputError("takes only `path`, `unit` and a stated `offset`. Remove the rest", "against")
        if along.values is None:
            raise InputError("is missing. Name the table's file", "file")
        for header, column in self.columns.items():
            if column.values is None or column.values.count(" ") != along.values.count(" "):
                raise InputError("needs one value for each row of `against`. Name a `file`", f"columns.{header}")
        return self


def _fill(named: list[tuple[str, dict[str, Any]]], path: Any, sheet: str | None) -> None:
    """Put each column's numbers and unit into its raw table, so that the file is needed no more."""
    from linkwright.tables.columns import read_columns
    from linkwright.tables.headers import one_unit

    for (header, own), column in zip(named, read_columns(path, [header for header, _ in named], sheet), strict=True):
        own["values"] = column.values
        if isinstance(stated := own.get("unit"), str | None):
            try:
                own["unit"] = one_unit(column.unit, stated)
            except ValueError as error:
                raise InputError(str(error), f"column '{header}'", path) from None


class Target(NamedTuple):
    """The dataset that a path means, and which of a vector's components, if one."""

    path: str
    component: int | None


def target_of(path: str, known: Mapping[str, Any]) -> Target | None:
    """Find `path` among the `known` ones. Without a solver's name it means the first solver that has it."""
    path = path.strip().strip("/")
    vector = re.fullmatch(r"(.+)[/.]([xy])", path)
    for stem, component in [(path, None), *([(vector[1], "xy".index(vector[2]))] if vector else [])]:
        for solver in ("", *SOLVERS):
            if solver + stem in known:
                return Target(solver + stem, component)
    return None


def near_path(path: str, known: Iterable[str]) -> str:
    """A remedy for an unknown path. It names a solver only if `path` does."""
    histories = [name for name in known if name.startswith(SOLVERS)]
    return suggestion(
        path, histories if path.startswith(SOLVERS) else ["time", *(name.partition("/")[2] for name in histories)]
    )


def check_shape(quantity: Quantity, target: Target, dims: tuple[str, ...]) -> None:
    """Refuse a dataset that does not come down to one number at each time."""
    if dims == ("time", "xy"):
        if target.component is None and not quantity.magnitude:
            raise ValueError(f"'{quantity.path}' is a vector. Add /x or /y to it, or ask for its magnitude")
    elif dims != ("time",):
        raise ValueError(f"'{quantity.path}' is not one value at each time. Choose another, such as a mid_deflection")
    elif target.component is not None:
        raise ValueError(f"'{target.path}' is no vector. Remove the last part of '{quantity.path}'")


def column_scale(header: str, quantity: Quantity, si: str, shown: Units) -> tuple[float, str]:
    """The SI size of a column's unit, and that unit. A column with none is SI, unless the scenario's units differ."""
    if quantity.unit is None:
        scale, usual = shown.shown(si)
        if not math.isclose(scale, 1):
            raise ValueError(f"has no unit, and could be in {usual} or in {si}. Name it as '{header} ({usual})'")
        return 1.0, si
    try:
        return units.factor(quantity.unit, si), quantity.unit
    except units.Mismatch as error:
        remedy = error.advice or "Check that the column and the path go together"
        raise ValueError(f"is in '{quantity.unit}', but '{quantity.path}' is in {si}. {remedy}") from None
