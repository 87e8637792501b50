"""One plan for many designs: which dimension stands in each of its steps, and which branch each design takes."""

from collections.abc import Callable, Iterator
from itertools import permutations
from typing import Any

import numpy as np

from linkwright.analytic import steps
from linkwright.analytic.batch_geometry import Geometry
from linkwright.analytic.plan import Plan
from linkwright.compiled import Floats, Vectors

Recipe = Callable[[Geometry], Any]


class Unbatchable(Exception):
    """The designs cannot share one closed-form plan."""


def recipes(plan: Plan, template: Geometry) -> list[list[Recipe]]:
    """For each step, how its two vectors follow from a geometry.

    `template` is the one design that the plan was made for. Its varied keys must have no special values, so that
    a dimension which equals a step's vector there equals it in every design.
    """
    if plan.group_equations:
        raise Unbatchable("the mechanism is not made of dyads alone")
    size = plan.constraints.mechanism.size

    def matching(value: complex, options: Iterator[Recipe]) -> Recipe:
        for option in options:
            if np.all(np.abs(option(template) - value) <= 1e-12 * (size + abs(value))):
                return option
        raise Unbatchable("a step of the plan has no matching dimension")

    return [
        [
            matching(step[name], _options(plan, step, which))
            for which, name in enumerate(("first_vector", "second_vector"))
        ]
        for step in plan.steps
    ]


def _options(plan: Plan, step: Any, which: int) -> Iterator[Recipe]:
    """The dimensions that the planner may have put in a step's first or second vector."""
    mechanism, kind = plan.constraints.mechanism, step["kind"]
    driven = plan.constraints.coordinates[step["coordinate"]] if step["coordinate"] >= 0 else None
    if kind >= steps.MEET_CIRCLES:
        table, _, name = plan.forks[step["fork"]][1 if kind == steps.AIM else which].partition(".")
        if table == "links":
            body = [body.name for body in mechanism.bodies].index(name)
            yield from (_length(arm) for arm in _arms(plan, body))
        else:
            slider = [track.name for track in mechanism.sliders].index(name)
            yield _offset(step, slider) if kind == steps.AIM and which else lambda g: g.directions[slider]
    elif kind == steps.CARRY and driven:
        yield from _signed((lambda g: g.directions[driven.slider]) if which else _to_line(driven.slider))
    elif which or driven:
        fixed = step["second_vector" if which else "first_vector"]
        yield lambda _: fixed
    elif kind == steps.TURN:
        for index, track in enumerate(mechanism.sliders):
            if {track.link, track.guide} == {step["target"], step["first_body"]}:
                yield from _signed(_link_angle(index))
    else:
        body = step["target" if kind == steps.ALIGN else "first_body"]
        yield from _arms(plan, body)
        for index, track in enumerate(mechanism.sliders):
            if track.guide == body:
                yield from _signed(_to_line(index))


def _arms(plan: Plan, body: int) -> Iterator[Recipe]:
    def arm(a: int, b: int) -> Recipe:
        return lambda g: g.shapes[body][b] - g.shapes[body][a]

    return (arm(a, b) for a, b in permutations(plan.constraints.mechanism.bodies[body].points, 2))


def _length(arm: Recipe) -> Recipe:
    return lambda g: np.abs(arm(g))


def _signed(recipe: Recipe) -> tuple[Recipe, Recipe]:
    return recipe, lambda g: -recipe(g)


def _link_angle(slider: int) -> Recipe:
    return lambda g: g.link_angles[slider]


def _to_line(slider: int) -> Recipe:
    return lambda g: g.throughs[slider] - g.base(g.mechanism.sliders[slider].guide)


def _offset(step: Any, slider: int) -> Recipe:
    """How far the followed point of an AIM step is from the parallel to the slider's line through the pivot."""

    def offset(g: Geometry) -> Any:
        track = g.mechanism.sliders[slider]
        way = g.throughs[slider] - g.shapes[track.guide][step["first"]]
        if track.link is not None and step["second"] != track.point:
            shape = g.shapes[track.link]
            way = way - np.exp(1j * g.link_angles[slider]) * (shape[track.point] - shape[step["second"]])
        return (way / g.directions[slider]).imag + 1j * step["second_vector"].imag

    return offset


def sketched_sides(plan: Plan, geometry: Geometry, vectors: Vectors) -> Floats:
    """`Plan.sides` of every design's sketch, as ±1, shape (design, fork). `vectors` has shape (design, step, 2)."""
    points: dict[int, Any] = dict(enumerate([*geometry.sketch, 0j]))
    sides = np.empty((geometry.count, len(plan.forks)))

    def in_world(index: int, which: int, body: int) -> Any:
        return vectors[:, index, which] * np.exp(1j * geometry.angles[body])

    fields = ["kind", "target", "first", "second", "first_body", "second_body", "fork"]
    for index, (kind, target, first, second, body_a, body_b, fork) in enumerate(plan.steps[fields].tolist()):
        if kind == steps.CARRY and target not in points:
            points[target] = points[first] + in_world(index, 0, body_a)
        if kind < steps.MEET_CIRCLES:
            continue
        if kind == steps.AIM:
            one, two = in_world(index, 0, target), points[second] - points[first]
        else:
            one = in_world(index, 0, body_a) if kind == steps.MEET_LINES else points[target] - points[first]
            two = points[target] - points[second] if kind == steps.MEET_CIRCLES else in_world(index, 1, body_b)
        turn = two * np.conj(one)
        side = turn.real if kind in (steps.MEET_CIRCLE_LINE, steps.AIM) else turn.imag
        geometry.doubt(~(np.abs(side) > 1e-6 * np.abs(turn)))
        sides[:, fork] = np.sign(side)
    return sides
