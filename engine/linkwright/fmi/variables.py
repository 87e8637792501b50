"""The variables of an exported FMU."""

import re
from collections.abc import Iterator
from itertools import combinations
from typing import Any, Literal, NamedTuple

from linkwright.fmi.units import POWERS
from linkwright.mechanism.build import mechanism_of
from linkwright.scenario.scenario import Scenario, document
from linkwright.simulation.assembled import assembly_of
from linkwright.simulation.stepping.outputs import Outputs

_TABLES = ("links", "sliders", "joints", "point_masses", "springs", "materials", "initial")  # that hold parameters
_QUANTITY = re.compile(r"(-?\d+(?:\.\d+(?:e[+-]\d+)?|e[+-]\d+)) (\S+)")  # as a document writes one
_UNBOUNDED = ("instant_center", "moving_centrode")  # infinite at times, which hosts take for a failure


class Variable(NamedTuple):
    """A real variable. `key` is a scenario's dotted key, an input's name, or an output's path."""

    causality: Literal["parameter", "input", "output", "local", "independent"]
    key: str
    unit: str
    description: str
    start: float | None = None
    item: int | None = None  # within an output that is an array
    suffix: str = ""  # of the name, for that item

    @property
    def name(self) -> str:
        return self.key.replace("/", ".") + self.suffix


def variables_of(scenario: Scenario, outputs: Outputs) -> list[Variable]:
    """The parameters, inputs and outputs, in the order of their value references."""
    ports = assembly_of(scenario).mechanism.inputs
    inputs = [Variable("input", name, port.kind.si, port.description, port.start) for name, port in ports.items()]
    return [*_stated(scenario), *_implied(scenario), *inputs, *_outputs(outputs)]


def _quantities(key: str, value: Any) -> Iterator[Variable]:
    """The numbers under a key of a scenario's document."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _quantities(f"{key}.{name}", item)
    elif isinstance(value, list) and len(value) == 2:
        yield from _quantities(key, dict(zip("xy", value, strict=True)))
    elif isinstance(value, float):
        yield from _quantities(key, f"{value!r} 1")
    elif isinstance(value, str) and (found := _QUANTITY.fullmatch(value)) and found[2] in POWERS:
        table, name, *leaf = key.split(".")
        words = f"{'initial ' * (table in ('initial', 'motors'))}{' '.join(leaf).replace('_', ' ') or 'mass'} of {name}"
        yield Variable("parameter", key, found[2], words, float(found[1]))


def _stated(scenario: Scenario) -> Iterator[Variable]:
    """What the scenario states of its parts, the places of its ground points, and where its motors start."""
    tables = document(scenario)
    for table in _TABLES:
        yield from _quantities(table, tables.get(table))
    for point in scenario.ground.points:
        yield from _quantities(f"points.{point}", tables["points"][point])
    for name, motor in scenario.motors.items():
        group = "cylinders" if name in scenario.cylinders else "motors"
        yield from _quantities(f"{group}.{name}.{motor.coordinate}", tables[group][name].get(motor.coordinate))
    for name, cylinder in tables.get("cylinders", {}).items():
        yield from _quantities(f"cylinders.{name}", {key: cylinder[key] for key in ("bore", "rod")})


def _implied(scenario: Scenario) -> Iterator[Variable]:
    """The lengths that the sketch gives, and the masses that sections give."""
    mechanism = mechanism_of(scenario)
    for body, (name, link) in zip(mechanism.bodies[1:], scenario.links.items(), strict=True):
        places = {mechanism.points[point]: place for point, place in body.points.items()}
        if (
            isinstance(link.points, tuple)
            and not link.given("length", "lengths")
            and _has_own_sides([*places.values()])
        ):
            for one, two in combinations(link.points, 2):
                leaf = "length" if len(places) == 2 else f"lengths.{one}-{two}"
                words = f"length of {name}, from {one} to {two}"
                yield Variable("parameter", f"links.{name}.{leaf}", "m", words, abs(places[two] - places[one]))
        if link.mass is None and link.section:
            yield Variable("parameter", f"links.{name}.mass", "kg", f"mass of {name}; 0 takes it from the section", 0.0)


def _has_own_sides(places: list[complex]) -> bool:
    """Whether each distance between a link's points can change alone: it is a bar or a triangle."""
    return len(places) == 2 or (
        len(places) == 3 and abs(((places[2] - places[0]) / (places[1] - places[0])).imag) > 1e-6
    )


def _outputs(outputs: Outputs) -> Iterator[Variable]:
    for path, series in outputs.catalog.items():
        whole = Variable("output", path, series.units, series.long_name)
        if path.endswith(_UNBOUNDED):
            continue
        if series.values.ndim == 1:
            yield whole
        for item in range(series.values.shape[1] if series.values.ndim == 2 else 0):
            axis = series.dims[1]
            suffix, words = (f".{'xy'[item]}", "xy"[item]) if axis == "xy" else (f"[{item + 1}]", f"{axis} {item + 1}")
            yield whole._replace(description=f"{series.long_name}, {words}", item=item, suffix=suffix)
