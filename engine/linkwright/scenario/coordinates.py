"""Coordinates as a scenario names them: `boom`, `links.boom` or `axle.y`."""

from typing import NamedTuple

from linkwright import units
from linkwright.errors import InputError, suggestion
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
    for name, ratio in scenario.ratios.items():
        for key, text in ratio:
            own = named(scenario, text.removeprefix("-"), f"ratios.{name}.{key}")
            if own.axis and own.name in scenario.ground.points:
                raise InputError(f"{own.name} is on the ground. Name something that moves", f"ratios.{name}.{key}")
