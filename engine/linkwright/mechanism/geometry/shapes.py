"""A link's shape: its points in its own frame, from the sketch and any stated lengths.

Any dimension may be an array of designs. A fault then leaves NaN in that design, where a single one is refused.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from linkwright.mechanism.bodies import place_of
from linkwright.mechanism.geometry.lines import ALWAYS_IN_LINE, EVER_IN_LINE
from linkwright.numerics.precision import ROUNDING
from linkwright.scenario.scenario import Scenario, blame
from linkwright.scenario.schema.parts.links import Link

Lengths = dict[frozenset[str], Any]
Shape = dict[str, Any]

_FLAT = 1e-14  # of its base: a triangle whose sides are this near to lying flat does so
_AGREED = 1e-9  # of a stated length: how well it must agree with the others, where those decide it


def link_shape(scenario: Scenario, name: str, sketch: Mapping[str, Any]) -> tuple[Shape, Any]:
    """The link's points in its own frame, and that frame's angle in the sketch."""
    link, key = scenario.links[name], "points"
    first, *others = link.points
    stated = _stated_lengths(scenario, name, link)
    try:
        if others:
            chord = sketch[others[0]] - sketch[first]
            cause = f"{first} and {others[0]} are sketched at one place. Move them apart"
            angle = np.angle(chord := _unless(chord == 0, chord, lambda: cause))
        else:
            chord, angle = 1.0, _aim(scenario, name, sketch)
        if isinstance(link.points, dict):
            shape = {point: place_of(place) for point, place in link.points.items()}
            if others:
                axis = shape[others[0]] - shape[first]
                axis = _unless(axis == 0, axis, lambda: f"{first} and {others[0]} coincide. Move them apart")
                angle = _principal(angle - np.angle(axis))
        else:
            shape = {first: 0j} | {point: abs(chord) + 0j for point in others[:1]}
            shape |= {point: (sketch[point] - sketch[first]) * np.exp(-1j * angle) for point in others[1:]}
            flat = EVER_IN_LINE if link.section or link.members else ALWAYS_IN_LINE
            key = "lengths" if link.lengths else "length"
            shape = _construct(shape, stated, scenario, flat) if stated else shape
    except ValueError as error:
        raise blame(scenario, f"links.{name}.{key}", str(error)) from None
    return {point: _plain(place) for point, place in shape.items()}, _plain(angle)


def _unless(fault: Any, value: Any, cause: Callable[[], str]) -> Any:
    """`value`, with NaN for the designs at fault. For a single design, a fault is a ValueError."""
    if isinstance(fault, np.ndarray):
        return np.where(fault, np.nan, value)
    if fault:
        raise ValueError(cause())
    return value


def _where(condition: Any, then: Any, otherwise: Any) -> Any:
    """`np.where`, which leaves a single design's numbers plain."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, then, otherwise)
    return then if condition else otherwise


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _principal(angle: Any) -> Any:
    return angle - math.tau * np.rint(angle / math.tau)


def _aim(scenario: Scenario, name: str, sketch: Mapping[str, Any]) -> Any:
    """The sketched angle of a link with one point: zero, unless it guides a slider, at which its line then aims."""
    link = scenario.links[name]
    pivot = next(iter(link.points))
    local = place_of(link.points[pivot]) if isinstance(link.points, dict) else 0j
    for slider in scenario.sliders.values():
        if slider.guide == name and np.any(span := sketch[slider.point] - sketch[pivot]):
            through = local if isinstance(slider.through, str) else place_of(slider.through or (0.0, 0.0))
            offset = ((through - local) * np.exp(-1j * slider.angle)).imag
            return _principal(np.angle(span) - slider.angle - np.arcsin(np.clip(offset / abs(span), -1.0, 1.0)))
    return 0.0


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


def _construct(drawn: Shape, stated: Lengths, scenario: Scenario, flat: float) -> Shape:
    """Lay the points out by triangles. Distances that are not stated, and handedness, come from the sketch.

    A point that is sketched within the share `flat` of a side's length from its line keeps its place along that line.
    """
    names = list(drawn)
    a, b = min((sorted(pair, key=names.index) for pair in stated), key=lambda pair: [names.index(p) for p in pair])
    shape = {a: 0j, b: stated[frozenset((a, b))] + 0j}
    if len(names) == 2:
        return shape
    while waiting := [point for point in names if point not in shape]:
        point = max(waiting, key=lambda p: sum(frozenset((p, q)) in stated for q in shape))
        a, b = sorted(shape, key=lambda q: frozenset((point, q)) not in stated)[:2]
        shape[point] = shape[a] + _apex((a, b, point), shape[b] - shape[a], drawn, stated, scenario, flat)
    axis = shape[names[1]] - shape[names[0]]
    for (a, b), length in ((sorted(pair), length) for pair, length in stated.items()):
        made = abs(shape[a] - shape[b])

        def cause(pair: str = f"{a}-{b}", made: float = made) -> str:
            text = scenario.display_units.text(made, "m", 10)
            return f"the other lengths make {pair} {text}. Correct it, or leave it out"

        axis = _unless(abs(made - length) > _AGREED * length, axis, cause)
    axis = _unless(axis == 0, axis, lambda: f"these lengths make {names[0]} and {names[1]} coincide. Check them")
    return {point: (shape[point] - shape[names[0]]) * (abs(axis) / axis) for point in names}


def _apex(
    corners: tuple[str, str, str], base: Any, drawn: Shape, stated: Lengths, scenario: Scenario, flat: float
) -> Any:
    """The way from a triangle's first corner to its third. `base` leads to its second."""
    a, b, point = corners
    cause = f"{a} and {b} coincide, so they cannot place {point}. Give exact coordinates in `points`"
    base = _unless((base == 0) | (drawn[a] == drawn[b]), base, lambda: cause)
    to_a, to_b = (stated.get(frozenset((point, end)), abs(drawn[point] - drawn[end])) for end in (a, b))
    length, ratio = abs(base), (drawn[point] - drawn[a]) / (drawn[b] - drawn[a])
    in_line = abs(ratio.imag) <= ROUNDING
    # Sketched in line, it stays in line.
    bent = (abs(ratio.imag) > flat) | (frozenset((point, b)) in stated)
    straight = _where(in_line, ratio.real + 0j, ratio)
    straight = to_a / length * np.exp(1j * np.angle(straight)) if frozenset((point, a)) in stated else straight
    gap = 2 * np.maximum(length, np.maximum(to_a, to_b)) - (length + to_a + to_b)

    def too_short() -> str:
        short = scenario.display_units.text(float(gap), "m")
        return f"{a}, {b} and {point} make no triangle: the two shorter sides lack {short}. Check them"

    along = _unless(bent & (gap > ROUNDING * length), (to_a**2 - to_b**2 + length**2) / (2 * length), too_short)
    across = np.sqrt(np.maximum(to_a**2 - along**2, 0.0)) * (gap < -_FLAT * length)
    sideless = f"{point} is sketched in line with {a} and {b}. Sketch it on the side where it belongs"
    across = _unless(bent & in_line & (across != 0), across, lambda: sideless)
    return _where(bent, base / length * (along + 1j * np.copysign(across, ratio.imag)), base * straight)
