"""A scenario: a mechanism, what drives it, and how to run it."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, Self, TypeVar

import tomli_w
from pydantic import PrivateAttr, model_validator

from linkwright.errors import InputError
from linkwright.scenario.coordinates import check_questions
from linkwright.scenario.functions import tabulate
from linkwright.scenario.references import check_references
from linkwright.scenario.schema.root import Root
from linkwright.scenario.shorthand import expand, implied_tables

Derived = TypeVar("Derived")


class Scenario(Root):
    """Everything that a run needs, in SI units. Read one with `load`, or build it from objects.

    In Python a bare number is SI, and any value may be text with a unit. A scenario is frozen:
    `load(scenario, {"links.crank.length": "22 mm"})` gives a changed copy.
    """

    _files: dict[str, str] = PrivateAttr(default_factory=dict)  # dotted key -> the file that wrote it
    _notes: tuple[str, ...] = PrivateAttr(default=())  # on how the file was read
    _derived: dict[Any, Any] = PrivateAttr(default_factory=dict)

    @classmethod
    def prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        if "units" in data:
            raise InputError(
                "bare numbers in Python objects are SI. Write values as '25 mm' and pass `display_units`, "
                "or give a dict to `load`",
                "units",
            )
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for group, drives in (("motors", self.motors), ("cylinders", self.cylinders)):
            for name, drive in drives.items():
                if callable(drive.profile):  # as a table it can be stored with the result and run again
                    if self.run.duration is None:
                        raise InputError("is missing, and a profile given as a function needs it", "run.duration")
                    table = tabulate(drive.profile, drive.coordinate, self.run.duration, f"{group}.{name}.profile")
                    getattr(self, group)[name] = type(drive).model_validate(dict(drive) | {"profile": table})
        expand(self)
        check_references(self)
        check_questions(self)
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and dict(self) == dict(other)

    def __getstate__(self) -> dict[Any, Any]:
        private = {"_files": self._files, "_notes": self._notes, "_derived": {}}
        return super().__getstate__() | {"__pydantic_private__": private}

    def __copy__(self) -> Self:
        copy = super().__copy__()
        copy._derived = {}
        return copy

    def to_toml(self) -> str:
        """The text of a scenario file that stands alone: models merged, tables written out, units stated."""
        return tomli_w.dumps(document(self))


def document(scenario: Scenario) -> dict[str, Any]:
    """The scenario as the tables of a file that stands alone."""
    tables = scenario.model_dump(mode="json", exclude_defaults=True)
    for group, name, _ in implied_tables(scenario):
        del tables[group][name]
        if not tables[group]:
            del tables[group]
    if "elastic" in tables:
        tables["elastic"].setdefault("links", [])
    if "display_units" in tables:
        tables["units"] = tables.pop("display_units")
    return tables


def file_of(key: str, files: Mapping[str, str]) -> str:
    """The file that wrote `key`, or the nearest table above it."""
    while key and key not in files:
        key = key.rpartition(".")[0]
    return files.get(key, "")


def blame(scenario: Scenario, key: str, message: str) -> InputError:
    """The error for a fault at `key`, naming the file that wrote it."""
    key = stated_key(key, scenario.cylinders)
    return InputError(message, key, file_of(key, scenario._files))


def stated_key(key: str, cylinders: Collection[str]) -> str:
    """The key as a file has it: a cylinder's table holds the keys of its actuator and its piston."""
    group, name, *rest = *key.split("."), ""
    return ".".join(["cylinders", name, *rest[:-1]]) if group in ("motors", "sliders") and name in cylinders else key


def derived(scenario: Scenario, build: Callable[[Scenario], Derived]) -> Derived:
    """`build(scenario)`, computed once for each scenario."""
    private: Any = scenario.__pydantic_private__  # attribute access to private fields takes microseconds
    known: dict[Any, Derived] = private["_derived"]
    if build not in known:
        known[build] = build(scenario)
    return known[build]
