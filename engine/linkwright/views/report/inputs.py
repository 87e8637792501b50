"""A scenario as the tables of a report, in the user's units."""

import math
import re
from collections.abc import Sequence
from itertools import combinations, islice
from typing import Any, NamedTuple

from linkwright.mechanism.build import mechanism_of
from linkwright.scenario.scenario import Scenario, document
from linkwright.scenario.schema.fields import Units
from linkwright.units.notation import typeset
from linkwright.views.style import readable

_QUANTITY = re.compile(r"(-?[\d.]+(?:e[+-]?\d+)?) ([A-Za-z0-9*/^]+)")
_MOST_ROWS, _MOST_LISTED, _MOST_TEXT = 120, 12, 100_000
_LISTED_ELSEWHERE = ("name", "description", "units", "points", "ground", "links")


class InputTable(NamedTuple):
    title: str
    headers: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    numeric: tuple[int, ...] = ()


def inputs_of(scenario: Scenario) -> dict[str, Any]:
    """What inputs.html shows: `tables`, and the scenario's `text`, which is `cut` if it is very long."""
    stated, units = document(scenario), scenario.display_units
    tables, general = [_links(scenario), _points(scenario), _sections(stated.get("links", {}), units)], []
    for key, table in stated.items():
        if key in _LISTED_ELSEWHERE:
            continue
        if isinstance(table, dict) and key not in ("run", "elastic", "controller", "statics"):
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
        return _quantity(float(quantity[1]), quantity[2], units)
    return str(value).lower() if isinstance(value, bool) else str(value)


def _quantity(value: float, si: str, units: Units, digits: int = 6) -> str:
    text = f"{value / 1e9:.{digits}g} GPa" if si == "Pa" and value >= 1e10 else units.text(value, si, digits)
    text = typeset(text).replace(" ", "\N{NO-BREAK SPACE}")
    return f"{text} ({value * 30 / math.pi:.{digits}g}\N{NO-BREAK SPACE}rpm)" if si == "rad/s" and value else text


def _links(scenario: Scenario) -> InputTable:
    """With the lengths and masses that the solvers used, whether stated or derived."""
    mechanism, units, rows = mechanism_of(scenario), scenario.display_units, list[tuple[str, ...]]()
    for body in mechanism.bodies[1:]:
        places = {mechanism.points[point]: place for point, place in body.points.items()}
        pairs = islice(combinations(places, 2), max(3, len(places) - 1))
        lengths = ", ".join(f"{a}–{b}: {_quantity(abs(places[b] - places[a]), 'm', units)}" for a, b in pairs)
        masses = ((body.mass, "kg"), (body.inertia, "kg*m^2"))
        rows.append((body.name, lengths or "".join(places), *(_quantity(*mass, units, 4) for mass in masses)))
    used = 4 if mechanism.has_forces else 2
    return InputTable("Links", ("", "lengths", "mass", "inertia")[:used], [row[:used] for row in rows], (2, 3))


def _sections(links: dict[str, Any], units: Units) -> InputTable:
    rows = [
        (
            name,
            ", ".join(_text(link[key], units).removeprefix("shape ") for key in ("material", "section") if key in link),
        )
        for name, link in links.items()
        if "section" in link
    ]
    return InputTable("Sections", (), rows)


def _points(scenario: Scenario) -> InputTable:
    units = scenario.display_units
    rows = [
        (name, units.text(x, "m", 6), units.text(y, "m", 6), "fixed" if name in scenario.ground.points else "sketched")
        for name, (x, y) in scenario.points.items()
    ]
    return InputTable("Points", ("", "x", "y", ""), rows, (1, 2))
