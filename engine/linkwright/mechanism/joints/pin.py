"""A revolute joint. It needs no constraint, as the bodies that meet at it share one point."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from linkwright.errors import InputError
from linkwright.mechanism.coordinates import GROUND, Coordinate
from linkwright.mechanism.joints.clearance import Clearance
from linkwright.mechanism.joints.slider import Slider
from linkwright.mechanism.motion import Forces
from linkwright.mechanism.outputs import Output, force_output
from linkwright.mechanism.parts import Declarations, Element, Part
from linkwright.scenario.schema.parts import links as tables


class Pin(Part):
    """The pin at `point`. `reactions` indexes its force on each body that carries it, by the body's name.

    In the elastic model, each of the links in `bearings` runs on the pin in a bearing of this `stiffness`, or
    in its clearance.
    """

    group = "joints"

    def __init__(self, name: str, table: tables.Joint, model: Declarations) -> None:
        super().__init__(name, table, model)
        self.point, names = model.points[name], list(model.bodies)
        self.reactions = {
            names[body]: index
            for index, (body, point) in enumerate(model.attachments)
            if model.twins.get(point, point) == self.point
        }
        self.clearance: Clearance | None = None
        if table.clearance:
            self._add_clearance(table, model)
        if self.clearance is None and (table.static or table.damping):
            self._add_friction(table, model)
        self.stiffness, self.bearings = table.stiffness or 0.0, self._bearings(table, model) if table.stiffness else []
        if table.clearance:
            self.bearings = [model.loose[name]]

    def _bearings(self, table: tables.Joint, model: Declarations) -> list[int]:
        """The pin is fixed in the ground, else in a slider's block, else in the first link."""
        sliding = any(isinstance(part, Slider) and part.point == self.point for part in model.parts.values())
        links = [model.bodies[name].index for name in table.links or self.reactions if name in model.bodies]
        if not any(links):
            raise InputError("needs a link at the pin, to run in the bearing. Remove it", f"{self.key}.stiffness")
        if table.links:
            return [links[-1] or links[0]]
        return links if sliding and GROUND not in links else links[1:]

    def _pair(self, table: tables.Joint, model: Declarations) -> tuple[tuple[str, str], tuple[int, int]]:
        """The names of the two that rub, and the bodies that they turn with: a slider's block turns with its guide."""
        sliders = {p.name: p.guide for p in model.parts.values() if isinstance(p, Slider) and p.point == self.point}
        pair = table.links or cast(tuple[str, str], (*self.reactions, *sliders))
        first, second = (model.bodies[name].index if name in model.bodies else sliders[name] for name in pair)
        return pair, (first, second)

    def _add_friction(self, table: tables.Joint, model: Declarations) -> None:
        """A link's pin force presses the two together."""
        (pair, bodies), radius = self._pair(table, model), table.radius or 0.0
        carriers = sorted(
            (name for name in pair if name in model.bodies), key=lambda n: model.bodies[n].index == GROUND
        )
        if not carriers:
            raise InputError("joins two sliders. Friction in a pin needs a link there", self.key)
        element = Element(self.key, Coordinate(*bodies, point=self.point), damping=table.damping)
        contact = self.reactions[carriers[0]]
        model.exert(replace(element, friction=table.friction * radius, static=table.static * radius, contact=contact))

    def _add_clearance(self, table: tables.Joint, model: Declarations) -> None:
        pair, bodies = self._pair(table, model)
        first, second = (model.bodies[name].own(self.point) if name in model.bodies else self.point for name in pair)
        clearance = Clearance(self.key, table, model, bodies, (first, second))
        self.clearance = None if model.ideal else clearance
        if self.clearance and table.damping:
            model.exert(Element(self.key, Coordinate(*bodies, point=self.point), damping=table.damping))

    def outputs(self) -> Iterator[Output]:
        for link, index in self.reactions.items():

            def read(forces: Forces, index: int = index) -> object:
                return forces.reactions[index]

            words = f"force of pin {self.name} on {link}"
            yield force_output(f"{self.path}/{link}/force", "N", words, read, vector=True, elastic=True)
        if self.clearance:
            yield from self.clearance.outputs(self.path, self.name)
