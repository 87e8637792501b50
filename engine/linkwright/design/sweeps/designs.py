"""Many designs of one mechanism at once: the same bodies and parts, with arrays for the dimensions that vary."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from linkwright import limits
from linkwright.mechanism.bodies import Body, place_of
from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.geometry.loops import NEAR, loops_of
from linkwright.mechanism.geometry.shapes import link_shape
from linkwright.mechanism.joints.slider import Slider
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.parts import Declarations
from linkwright.numerics.compiled import Floats
from linkwright.scenario.scenario import Scenario, document
from linkwright.scenario.schema.fields import Table

_NAME, _AXIS = r"[^.]+", r"[xy01]"
_SIZES = re.compile(rf"links\.{_NAME}\.(length|lengths\.{_NAME})|run\.(duration|revolutions)")  # must be positive
_DIMENSIONS = re.compile(
    rf"{_SIZES.pattern}|(links\.{_NAME}\.)?points\.{_NAME}\.{_AXIS}|sliders\.{_NAME}\.(through\.{_AXIS}|(link_)?angle)"
    rf"|motors\.{_NAME}\.(angle|position|speed|acceleration)"
)
# The keys whose bearing on prescribed motion is known here: they are read below, or have none.
_UNDERSTOOD = re.compile(
    r"(name|description|units|gravity|points|ground|point_masses|materials|springs|loads|elastic|comparisons|run)\b.*"
    rf"|links\.{_NAME}\.(points|lengths?|mass|center|inertia|section|material|members|outline|thickness)"
    rf"|sliders\.{_NAME}\.(point|guide|through|angle|link|link_angle|mass|friction|static_friction|damping)"
    rf"|joints\.{_NAME}\.(damping|friction|static_friction|radius|links|stiffness)"
    rf"|motors\.{_NAME}\.(link|relative_to|slider|angle|position|speed|acceleration|profile|moves|cycles|stiffness)"
)
_EXACT = 1e-13  # of a loop's longest side: a Grashof sum this small is zero


def can_vary(scenario: Scenario, keys: Mapping[str, Any]) -> bool:
    """Whether `designs_of` describes the motion of this scenario when those keys change.

    A scenario with any key that is not listed here, such as a new kind of part's, must be solved one design at a time.
    """
    return all(map(_DIMENSIONS.fullmatch, keys)) and all(map(_UNDERSTOOD.fullmatch, _keys(document(scenario), 3)))


def _keys(tables: dict[str, Any], depth: int) -> Iterator[str]:
    for name, value in tables.items():
        if isinstance(value, dict) and depth > 1:
            yield from (f"{name}.{key}" for key in _keys(value, depth - 1))
        else:
            yield name


def _with(item: Any, path: list[str], value: Any) -> Any:
    """A copy of a table, dict or pair with another value at `path`, unchecked."""
    if not path:
        return value
    name, *rest = path
    if isinstance(item, Table):
        return item.model_copy(update={name: _with(getattr(item, name), rest, value)})
    if isinstance(item, dict):
        return item | {name: _with(item[name], rest, value)}
    return (value, item[1]) if name in ("x", "0") else (item[0], value)


def designs_of(scenario: Scenario, values: Mapping[str, Floats]) -> Mechanism:
    """The scenario's geometry, sliders and drives, where keys that `can_vary` take SI values of shape (design, 1).

    That shape broadcasts against poses. A design whose links cannot be shaped has NaN among its dimensions.
    """
    template = mechanism_of(scenario)
    for key, column in values.items():
        scenario = _with(scenario, key.split("."), column)
    sketch = {name: place_of(place) for name, place in scenario.points.items()}
    bodies = [Body("ground", GROUND, {p: sketch[template.points[p]] for p in template.bodies[GROUND].points})]
    for body in template.bodies[1:]:
        shape, angle = link_shape(scenario, body.name, sketch)
        bodies.append(Body(body.name, body.index, dict(zip(body.points, shape.values(), strict=True)), angle))
    model = Declarations(dict(zip(sketch, np.broadcast_arrays(*sketch.values()), strict=True)), bodies, 0)  # type: ignore[arg-type]
    parts = [Slider(name, table, model) for name, table in scenario.sliders.items()]
    drives = [Drive(name, table, model) for name, table in scenario.motors.items()]
    return replace(
        template,
        sketch=model.sketch,
        bodies=tuple(bodies),
        parts=(*parts, *drives),
        constraints=tuple(model.constraints),
    )


def are_special(template: Mechanism, designs: Mechanism, values: Mapping[str, Floats]) -> Any:
    """Which designs the scenario would refuse for a value, or would make exact or remark on for a near change point."""
    special: Any = False
    for key, column in values.items():
        tiny = column < limits.SMALLEST if _SIZES.fullmatch(key) else (abs(column) < limits.SMALLEST) & (column != 0)
        special = special | tiny | (abs(column) > limits.LARGEST)
    lines = [(slider.through, slider.direction) for slider in designs.sliders]
    for loop in loops_of(template):
        sums, longest = loop.sums([body.points for body in designs.bodies], lines)
        for excess in sums:
            special = special | ((abs(excess) < NEAR * longest) & (abs(excess) > _EXACT * longest))
    return special
