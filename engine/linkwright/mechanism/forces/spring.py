"""Springs, each with a damper beside it."""

from collections.abc import Iterator

from linkwright.mechanism.coordinates import DISTANCE, Coordinate
from linkwright.mechanism.outputs import Needs, Output, force_output
from linkwright.mechanism.parts import Declarations, Element, Part, Travel
from linkwright.scenario.schema import forces as tables


class _Spring(Part):
    """Its force is its tension. `element` holds its law."""

    group = "springs"

    def _declare(self, element: Element, model: Declarations) -> None:
        self.element, self._index = element, model.exert(element)

    def outputs(self) -> Iterator[Output]:
        leaf, units = self.element.coordinate.effort
        yield force_output(f"{self.path}/{leaf}", units, f"{leaf} in {self.name}", lambda f: 0 - f.efforts[self._index])


class Spring(_Spring):
    """Between the two points in `ends`. A `gas` spring's force is linear between its two stated ones."""

    def __init__(self, name: str, table: tables.Spring, model: Declarations) -> None:
        super().__init__(name, table, model)
        self.ends = first, second = [model.points[point] for point in table.points]
        self.gas, length = table.kind == "gas", Coordinate(kind=DISTANCE, point=second, base=first)
        stiffness, free = table.stiffness, table.free_length
        if free is None:
            free = float(abs(model.sketch[second] - model.sketch[first]))
        if table.preload:
            free += table.preload / stiffness * (1 if table.kind == "compression" else -1)
        if self.gas:
            assert isinstance(table.force, float) and table.progression and table.stroke and table.extended_length
            stiffness = table.force * (table.progression - 1) / table.stroke
            free = table.extended_length + table.force / stiffness
            ends = table.extended_length - table.stroke, table.extended_length
            model.travels.append(Travel(self.key, length, *ends, "stroke"))
        self._declare(Element(self.key, length, stiffness=stiffness, free=free, damping=table.damping), model)

    def outputs(self) -> Iterator[Output]:
        yield from super().outputs()
        length, words = self.element.coordinate, f"length of {self.name}"
        yield Output(f"{self.path}/length", "m", words, Needs.POSITIONS, lambda motion: motion.of(length)[0])


class TorsionSpring(_Spring):
    """Between two bodies."""

    def __init__(self, name: str, table: tables.TorsionSpring, model: Declarations) -> None:
        super().__init__(name, table, model)
        first, second = (model.bodies[link] for link in table.links)
        free = second.sketched_angle - first.sketched_angle if table.free_angle is None else table.free_angle
        free += table.preload / table.stiffness if table.preload else 0.0
        self.preloaded, twist = table.preload is not None, Coordinate(second.index, first.index)
        self._declare(Element(self.key, twist, stiffness=table.stiffness, free=free, damping=table.damping), model)
