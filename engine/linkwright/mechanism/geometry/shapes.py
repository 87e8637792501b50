"""A link's shape: its points in its own frame, from the sketch and any stated lengths."""

import cmath
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from linkwright.scenario.scenario import Scenario, blame
from linkwright.scenario.schema.parts import Link

Lengths = dict[frozenset[str], float]

_IN_LINE = 3e-4  # of a link's length: how far rounded coordinates may put a point off its line


def is_straight(places: Iterable[complex], start: complex, end: complex) -> bool:
    """Whether places lie on the line through `start` and `end`, as well as a rounded sketch can show."""
    return all(abs(((place - start) / (end - start)).imag) <= _IN_LINE for place in places)


def link_shape(scenario: Scenario, name: str, sketch: Mapping[str, complex]) -> tuple[dict[str, complex], float]:
    """The link's points in its own frame, and that frame's angle in the sketch."""
    link = scenario.links[name]
    first, *others = link.points
    if others and sketch[others[0]] == sketch[first]:
        raise blame(
            scenario, f"links.{name}.points", f"{first} and {others[0]} are sketched at one place. Move them apart"
        )
    heading = cmath.phase(sketch[others[0]] - sketch[first]) if others else _aim(scenario, name, sketch)
    if isinstance(link.points, dict):
        shape = {point: complex(*place) for point, place in link.points.items()}
        if others and shape[others[0]] == shape[first]:
            raise blame(scenario, f"links.{name}.points", f"{first} and {others[0]} coincide. Move them apart")
        return shape, math.remainder(
            heading - cmath.phase(shape[others[0]] - shape[first]), math.tau
        ) if others else heading
    drawn = {point: (sketch[point] - sketch[first]) * cmath.rect(1, -heading) for point in link.points}
    if others:
        drawn[others[0]] = complex(abs(drawn[others[0]]))
    stated = _stated_lengths(scenario, name, link)
    if not stated:
        return drawn, heading
    try:
        return _construct(drawn, stated, scenario), heading
    except ValueError as error:
        raise blame(scenario, f"links.{name}.{'lengths' if link.lengths else 'length'}", str(error)) from None


def _aim(scenario: Scenario, name: str, sketch: Mapping[str, complex]) -> float:
    """The sketched angle of a link with one point: zero, unless it guides a slider, at which its line then aims."""
    link = scenario.links[name]
    pivot = next(iter(link.points))
    local = complex(*link.points[pivot]) if isinstance(link.points, dict) else 0j
    for slider in scenario.sliders.values():
        if slider.guide == name and (span := sketch[slider.point] - sketch[pivot]):
            through = local if isinstance(slider.through, str) else complex(*slider.through or (0, 0))
            return float(aimed_angle(span, through - local, slider.angle))
    return 0.0


def aimed_angle(span: Any, through: Any, angle: Any) -> Any:
    """The angle of a guide whose line meets the place `span` from its pivot. Each value may be an array of designs.

    The line runs `through` a place measured from the pivot, at `angle`, both in the guide's frame.
    """
    lean = np.arcsin(np.clip((through * np.exp(-1j * angle)).imag / np.abs(span), -1.0, 1.0))
    turned = np.angle(span) - angle - lean
    return turned - math.tau * np.rint(turned / math.tau)


def _stated_lengths(scenario: Scenario, name: str, link: Link) -> Lengths:
    if link.length is not None:
        return {frozenset(list(link.points)[:2]): link.length}
    pairs = {f"{a}-{b}": frozenset((a, b)) for a in link.points for b in link.points if a != b} if link.lengths else {}
    stated: Lengths = {}
    for key, length in (link.lengths or {}).items():
        if key not in pairs or pairs[key] in stated:
            cause = "is given twice" if key in pairs else "is no pair of this link's points"
            raise blame(
                scenario, f"links.{name}.lengths.{key}", f"{cause}. Name each pair once, as in {next(iter(pairs))}"
            )
        stated[pairs[key]] = length
    return stated


def _construct(drawn: dict[str, complex], stated: Lengths, scenario: Scenario) -> dict[str, complex]:
    """Lay the points out by triangles. Distances that are not stated, and handedness, come from the sketch."""
    names = list(drawn)

    def distance(a: str, b: str) -> float:
        return stated.get(frozenset((a, b)), abs(drawn[a] - drawn[b]))

    a, b = min((sorted(pair, key=names.index) for pair in stated), key=lambda pair: [names.index(p) for p in pair])
    shape = {a: 0j, b: complex(distance(a, b))}
    while waiting := [point for point in names if point not in shape]:
        point = max(waiting, key=lambda p: sum(frozenset((p, q)) in stated for q in shape))
        a, b = sorted(shape, key=lambda q: frozenset((point, q)) not in stated)[:2]
        base, to_a, to_b = shape[b] - shape[a], distance(point, a), distance(point, b)
        side = ((drawn[point] - drawn[a]) * (drawn[b] - drawn[a]).conjugate()).imag
        in_line = abs(side) <= 1e-12 * abs(drawn[b] - drawn[a]) ** 2
        if not base or drawn[a] == drawn[b]:
            raise ValueError(f"{a} and {b} coincide, so they cannot place {point}. Give exact coordinates in `points`")
        if frozenset((point, b)) not in stated and is_straight([drawn[point]], drawn[a], drawn[b]):
            ratio = (drawn[point] - drawn[a]) / (drawn[b] - drawn[a])  # sketched in line, it stays in line
            ratio = ratio.real if in_line else ratio
            if frozenset((point, a)) in stated:
                ratio = cmath.rect(to_a / abs(base), cmath.phase(ratio))
            shape[point] = shape[a] + base * ratio
            continue
        gap = 2 * max(abs(base), to_a, to_b) - (abs(base) + to_a + to_b)
        if gap > 1e-12 * abs(base):
            short = scenario.display_units.text(gap, "m")
            raise ValueError(f"{a}, {b} and {point} make no triangle: the two shorter sides lack {short}. Check them")
        along = (to_a**2 - to_b**2 + abs(base) ** 2) / (2 * abs(base))
        across = math.sqrt(max(to_a**2 - along**2, 0.0)) if gap < -1e-14 * abs(base) else 0.0
        if across and in_line:
            raise ValueError(f"{point} is sketched in line with {a} and {b}. Sketch it on the side where it belongs")
        shape[point] = shape[a] + base / abs(base) * complex(along, math.copysign(across, side))
    for (a, b), length in ((sorted(pair), length) for pair, length in stated.items()):
        if abs((made := abs(shape[a] - shape[b])) - length) > 1e-9 * length:
            made_text = scenario.display_units.text(made, "m", 10)
            raise ValueError(f"the other lengths make {a}-{b} {made_text}. Correct it, or leave it out")
    axis = shape[names[1]] - shape[names[0]]
    if not axis:
        raise ValueError(f"these lengths make {names[0]} and {names[1]} coincide. Check them")
    return {point: (shape[point] - shape[names[0]]) * (abs(axis) / axis) for point in names}
