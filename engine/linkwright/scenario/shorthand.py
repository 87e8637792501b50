"""What a scenario leaves unsaid: the parts of its cylinders, and the link that carries a point named as a place."""

from collections.abc import Iterator

from linkwright.errors import InputError
from linkwright.scenario.references import known, members
from linkwright.scenario.schema.fields import Table
from linkwright.scenario.schema.parts.links import Ground
from linkwright.scenario.schema.root import Root


def implied_tables(scenario: Root) -> Iterator[tuple[str, str, Table]]:
    """The group, the name and the table of each part that a cylinder stands for."""
    for name, cylinder in scenario.cylinders.items():
        for group, (part, table) in cylinder.tables(name).items():
            yield group, part, table


def expand(scenario: Root) -> None:
    """Add what is implied to the scenario's own tables, so that all who read those find it."""
    for name, cylinder in scenario.cylinders.items():
        known(f"cylinders.{name}.points", "point", scenario.points, *cylinder.points)
        if len({scenario.points[point] for point in cylinder.points}) == 1:
            raise InputError("are sketched at one place. Move them apart", f"cylinders.{name}.points")
        if set(cylinder.points) <= set(scenario.ground.points):
            raise InputError("are both on the ground, so it cannot move. Free one", f"cylinders.{name}.points")
    for group, name, table in implied_tables(scenario):
        if getattr(scenario, group).setdefault(name, table) != table:
            raise InputError("a cylinder makes a part of this name. Rename one of them", f"{group}.{name}")
    for key, body, point in list(_named_places(scenario)):
        known(key, "point", scenario.points, point)
        _attach(scenario, key, body, point)


def _named_places(scenario: Root) -> Iterator[tuple[str, str, str]]:
    """The key, the body in whose frame it is, and the point, of each place that is given by a point's name."""
    for name, link in scenario.links.items():
        if isinstance(link.center, str):
            yield f"links.{name}.center", name, link.center
        for corner in link.outline or ():
            if isinstance(corner, str):
                yield f"links.{name}.outline", name, corner
    for name, slider in scenario.sliders.items():
        if isinstance(slider.through, str):
            yield f"sliders.{name}.through", slider.guide, slider.through


def _attach(scenario: Root, key: str, body: str, point: str) -> None:
    """A point that nothing carries goes to the body. On the ground any point marks its sketched place."""
    holders, link = members(scenario, point), scenario.links.get(body)
    if body == "ground" and not holders:
        vars(scenario)["ground"] = Ground(points=(*scenario.ground.points, point))
    elif link is not None and point not in link.points:
        if holders or isinstance(link.points, dict):
            raise InputError(f"'{body}' does not carry {point}. Add it to its points, or give [x, y]", key)
        scenario.links[body] = link.model_copy(update={"points": (*link.points, point)})
