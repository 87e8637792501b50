"""A block that runs along a line: a pin in a slot, or with a link, a prismatic joint."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from linkwright.errors import InputError, suggestion
from linkwright.mechanism.bodies import Body, place_of
from linkwright.mechanism.coordinates import GROUND, Coordinate
from linkwright.mechanism.outputs import LINEAR, Output, force_output, motion_outputs
from linkwright.mechanism.parts import Constraint, Declarations, Element, Part, Transfer
from linkwright.scenario.schema.parts import links as tables

_ROUNDING = 15  # digits: a right angle gives an exact axis


class Slider(Part):
    """`point` runs from `through` along the unit vector `direction`, both in the frame of the body `guide`.

    With `link`, that body's angle is the guide's plus `link_angle`. `normal` and `moment` index its reactions.
    """

    group = "sliders"

    def __init__(self, name: str, table: tables.Slider, model: Declarations) -> None:
        super().__init__(name, table, model)
        guide, link = model.bodies[table.guide], model.bodies[table.link or table.guide]
        self.point, self.guide, self.link = model.points[table.point], guide.index, link.index if table.link else None
        self.through, self.direction = _place_on(guide, table.through, table.point, model), axis_at(table.angle)
        self.link_angle = link.sketched_angle - guide.sketched_angle if table.link_angle is None else table.link_angle
        self.position = guide.displacement(self.point, self.through, self.direction)
        self.mass = table.mass  # the block's, which counts among the point masses
        model.point_masses[self.point] += table.mass
        across = guide.displacement(self.point, self.through, 1j * self.direction)
        self.normal = model.constrain(Constraint(self.key, ((1.0, across),)))
        if self.link is not None:
            twist = Coordinate(self.link, self.guide, point=self.point)
            self.moment = model.constrain(Constraint(self.key, ((1.0, twist),), self.link_angle))
        if table.static or table.damping:
            pressing = self._ends(table.length, model) if table.length and table.static else [self.normal]
            for contact in pressing:
                element = Element(self.key, self.position, damping=table.damping / len(pressing), contact=contact)
                model.exert(replace(element, friction=table.friction, static=table.static))

    def sketched_position(self, model: Declarations) -> float:
        guide = list(model.bodies.values())[self.guide]
        return ((guide.sketched(self.point, model.sketch) - self.through) / self.direction).real

    def _ends(self, length: float, model: Declarations) -> list[int]:
        """The reactions at the two ends of the block, N / 2 ± M / length. Each rubs."""
        ends = [model.derive(), model.derive()]
        for end, lever in zip(ends, (length, -length), strict=True):
            model.transfers += [Transfer(self.normal, end, GROUND, 0.5), Transfer(self.moment, end, GROUND, 1 / lever)]
        return ends

    def outputs(self) -> Iterator[Output]:
        yield from motion_outputs(self.path, LINEAR, self.name, lambda motion: motion.of(self.position), elastic=1)
        words = f"normal force on {self.name}"
        yield force_output(f"{self.path}/normal_force", "N", words, lambda f: f.reactions[self.normal], elastic=True)
        if self.link is not None:
            words = f"moment in {self.name}"
            yield force_output(f"{self.path}/moment", "N*m", words, lambda f: f.reactions[self.moment], elastic=True)


def slider_named(model: Declarations, name: str, key: str) -> Slider:
    sliders = {part.name: part for part in model.parts.values() if isinstance(part, Slider)}
    if name not in sliders:
        raise InputError(f"unknown slider '{name}'. {suggestion(name, sliders)}", key)
    return sliders[name]


def _place_on(guide: Body, through: str | tuple[float, float] | None, point: str, model: Declarations) -> complex:
    """Where a line passes, in its guide's frame. By default `point` marks that on the ground, and else the origin."""
    if guide.index == GROUND and not isinstance(through, tuple):
        place = model.sketch[model.points[through or point]]
        return place_of((place.real, place.imag))
    return guide.place(through or (0.0, 0.0), model.points)


def axis_at(angle: float) -> complex:
    axis = np.array([np.cos(angle), np.sin(angle)])
    return place_of(np.where(abs(axis[0] * axis[1]) < 10.0**-_ROUNDING, axis.round(_ROUNDING), axis))
