"""Coordinates as a scenario names them: `boom`, `links.boom` or `axle.y`."""

from typing import Any, NamedTuple

from linkwright import units
from linkwright.errors import InputError, blaming, suggestion
from linkwright.scenario.schema.fields import to_si
from linkwright.scenario.schema.questions import Statics
from linkwright.scenario.schema.root import Root

_GROUPS = ("motors", "sliders", "links", "springs")


class Named(NamedTuple):
    """The coordinate of a part in one of the scenario's tables; or with the group "points", along the `axis` x or y."""

    group: str
    name: str
    kind: units.Kind
    axis: str = ""


def named(scenario: Root, text: str, key: str) -> Named:
    """The coordinate that `text` stands for. A name that two parts share needs its table in front."""
    known = _all(scenario)
    head, dot, rest = text.partition(".")
    full = f"motors.{rest}" if dot and head == "cylinders" else text
    if full in known:
        return known[full]
    found = [own for path, own in known.items() if path.partition(".")[2] == text]
    if distinct := [own for own in found if not _stands_for(scenario, found[0], own)]:
        choices = " or ".join(f"'{own.group}.{text}'" for own in (found[0], *distinct))
        raise InputError(f"more than one part is called '{text}'. Write {choices}", key)
    if found:
        return found[0]
    if text in scenario.points:
        raise InputError(f"a point moves in two ways. Write '{text}.x' or '{text}.y'", key)
    hint = suggestion(text, [path.partition(".")[2] for path in known])
    raise InputError(f"'{text}' is no link, slider, motor, cylinder or spring, nor a point's x or y. {hint}", key)


def _all(scenario: Root) -> dict[str, Named]:
    known = {}
    for group in _GROUPS:
        for name, table in getattr(scenario, group).items():
            turns = group == "links" or hasattr(table, "relative_to" if group == "motors" else "free_angle")
            known[f"{group}.{name}"] = Named(group, name, units.ANGLE if turns else units.LENGTH)
    for name in scenario.points:
        known |= {f"points.{name}.{axis}": Named("points", name, units.LENGTH, axis) for axis in "xy"}
    return known


def _stands_for(scenario: Root, first: Named, other: Named) -> bool:
    """Whether two parts of one name move as one: a drive and what it drives, or a slider and its link."""
    if first.group == "motors" and other.group in ("sliders", "links"):
        motor = scenario.motors[first.name]
        own = getattr(motor, "slider", None) or (getattr(motor, "relative_to", "") == "ground" and vars(motor)["link"])
        return bool(own == other.name)
    return first == other or (first.group, other.group) == ("sliders", "links")


def check_questions(scenario: Root) -> None:
    """Raise InputError at the first coordinate that is unknown."""
    if scenario.statics is not None:
        vars(scenario)["statics"] = resolved(scenario, scenario.statics)
    for name, ratio in scenario.ratios.items():
        for key, text in ratio:
            own = named(scenario, text.removeprefix("-"), f"ratios.{name}.{key}")
            if own.axis and own.name in scenario.ground.points:
                raise InputError(f"{own.name} is on the ground. Name something that moves", f"ratios.{name}.{key}")


def in_si(scenario: Root, name: str, value: Any, key: str) -> str:
    """A value of the coordinate `name`, as text in SI."""
    kind = named(scenario, name, key).kind
    with blaming(key):
        return f"{to_si(value, kind)!r} {kind.si}"


def measured(text: str) -> float:
    """The number in what `in_si` wrote."""
    return units.split(text)[0]


def resolved(scenario: Root, table: Statics) -> Statics:
    """The table with its values as `in_si` writes them, and with `at` by name."""
    if table.hand is not None and table.hand not in scenario.points:
        raise InputError(f"unknown point '{table.hand}'. {suggestion(table.hand, scenario.points)}", "statics.hand")
    if table.hand in scenario.ground.points:
        raise InputError(f"{table.hand} is on the ground. Name a point that moves", "statics.hand")
    by_name = table.at if isinstance(table.at, dict) else {}
    over = table.over or (None if table.given("range", "step") else next(iter(by_name), None))
    if over is not None:
        named(scenario, over, "statics.over" if table.over else "statics.at")
    elif table.given("range", "step", "at") and not (over := next(iter(scenario.motors), None)):
        raise InputError("is missing, and there is no motor to be the input. Name a link or a slider", "statics.over")
    if over is None:
        return table
    stated = {over: table.at} if table.at is not None and not isinstance(table.at, dict) else by_name
    if over in stated:
        for key in table.given("range", "step"):
            raise InputError(f"cannot stand beside one pose of '{over}' in `at`. Keep one of the two", f"statics.{key}")
    found: dict[str, Any] = {"at": {n: in_si(scenario, n, v, "statics.at") for n, v in stated.items()} or None}
    if table.range:
        found["range"] = low, high = tuple(in_si(scenario, over, end, "statics.range") for end in table.range)
        if low == high:
            raise InputError("begins where it ends. For one pose, use `at`", "statics.range")
    if table.step is not None:
        found["step"] = in_si(scenario, over, table.step, "statics.step")
        if measured(found["step"]) <= 0:
            raise InputError("must be greater than zero", "statics.step")
    return table.model_copy(update=found | {"over": over})
