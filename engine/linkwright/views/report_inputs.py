"""A scenario as the tables of a report, in the user's units."""

import re
from typing import Any, NamedTuple

from linkwright.model.build import mechanism_of
from linkwright.model.fields import Units
from linkwright.model.scenario import Scenario, document
from linkwright.views.style import readable, typeset

_QUANTITY = re.compile(r"(-?[\d.]+(?:e[+-]?\d+)?) ([A-Za-z0-9*/^]+)")
_MOST_ROWS, _MOST_LISTED, _MOST_TEXT = 120, 12, 100_000
_LISTED_ELSEWHERE = ("name", "description", "units", "points", "ground", "links")


class InputTable(NamedTuple):
    title: str
    headers: tuple[str, ...]
    rows: list[tuple[str, ...]]
    numeric: tuple[int, ...] = ()


def inputs_of(scenario: Scenario) -> dict[str, Any]:
    """What inputs.html shows: `tables`, and the scenario's `text`, which is `cut` if it is very long."""
    stated, units = document(scenario), scenario.display_units
    tables, general = [_links(scenario, stated), _points(scenario)], []
    for key, table in stated.items():
        if key in _LISTED_ELSEWHERE:
            continue
        if isinstance(table, dict) and key not in ("run", "elastic", "controller"):
            tables.append(InputTable(_words(key).capitalize(), (), [(n, _text(v, units)) for n, v in table.items()]))
        else:
            general.append((key, _text(table, units)))
    tables.append(InputTable("Settings", (), general))
    text = scenario.to_toml()
    return {
        "tables": [_cut(table) for table in tables if table.rows],
        "text": text[:_MOST_TEXT],
        "cut": len(text) > _MOST_TEXT,
    }


def _cut(table: InputTable) -> InputTable:
    title = table.title + (f" (the first {_MOST_ROWS} of {len(table.rows)})" if len(table.rows) > _MOST_ROWS else "")
    return table._replace(
        title=title, rows=[tuple(readable(cell, 400) for cell in row) for row in table.rows[:_MOST_ROWS]]
    )


def _words(key: str) -> str:
    return key.replace("_", " ")


def _text(value: Any, units: Units) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{_words(key)} {_text(item, units)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        if len(value) > _MOST_LISTED:
            return f"({len(value):,} values)"
        return f"[{', '.join(_text(item, units) for item in value)}]"
    if isinstance(value, str) and (quantity := _QUANTITY.fullmatch(value)):
        return typeset(units.text(float(quantity[1]), quantity[2], 6)).replace(" ", "\N{NO-BREAK SPACE}")
    return str(value).lower() if isinstance(value, bool) else str(value)


def _links(scenario: Scenario, stated: dict[str, Any]) -> InputTable:
    """With the lengths and masses that the solvers used, whether stated or derived."""
    mechanism, units, rows = mechanism_of(scenario), scenario.display_units, list[tuple[str, ...]]()
    for body in mechanism.bodies[1:]:
        places, link = list(body.points.values()), stated["links"][body.name]
        length = units.text(abs(places[1] - places[0]), "m", 6) if len(places) > 1 else ""
        mass = [
            typeset(units.text(value, si, 4)) if value else "–"
            for value, si in ((body.mass, "kg"), (body.inertia, "kg*m^2"))
        ]
        section = ", ".join(
            _text(link[key], units).removeprefix("shape ") for key in ("material", "section") if key in link
        )
        rows.append((body.name, " ".join(mechanism.points[point] for point in body.points), length, *mass, section))
    used = 6 if any(row[-1] for row in rows) else 5 if mechanism.has_forces else 3
    headers = ("", "points", "first span", "mass", "inertia", "section")
    return InputTable("Links", headers[:used], [row[:used] for row in rows], (2, 3, 4))


def _points(scenario: Scenario) -> InputTable:
    units = scenario.display_units
    rows: list[tuple[str, ...]] = [
        (name, units.text(x, "m", 6), units.text(y, "m", 6), "fixed" if name in scenario.ground.points else "sketched")
        for name, (x, y) in scenario.points.items()
    ]
    return InputTable("Points", ("", "x", "y", ""), rows, (1, 2))
