"""Springs, each with a damper beside it."""

from collections.abc import Iterator

from linkwright.mechanism.coordinates import DISTANCE, Coordinate
from linkwright.mechanism.outputs import Output, force_output
from linkwright.mechanism.parts import Declarations, Element, Part
from linkwright.scenario.schema import forces as tables


class _Spring(Part):
    """Its output is its tension. `element` holds its law."""

    group = "springs"

    def _declare(
        self, table: tables.Spring | tables.TorsionSpring, model: Declarations, coordinate: Coordinate, free: float
    ) -> None:
        self.element = Element(self.key, coordinate, stiffness=table.stiffness, free=free, damping=table.damping)
        self._index = model.exert(self.element)

    def outputs(self) -> Iterator[Output]:
        leaf, units = self.element.coordinate.effort
        yield force_output(f"{self.path}/{leaf}", units, f"{leaf} in {self.name}", lambda f: 0 - f.efforts[self._index])


class Spring(_Spring):
    """Between the two points in `ends`."""

    def __init__(self, name: str, table: tables.Spring, model: Declarations) -> None:
        super().__init__(name, table, model)
        self.ends = first, second = [model.points[point] for point in table.points]
        sketched = float(abs(model.sketch[second] - model.sketch[first]))
        length = Coordinate(kind=DISTANCE, point=second, base=first)
        self._declare(table, model, length, sketched if table.free_length is None else table.free_length)


class TorsionSpring(_Spring):
    """Between two bodies."""

    def __init__(self, name: str, table: tables.TorsionSpring, model: Declarations) -> None:
        super().__init__(name, table, model)
        first, second = (model.bodies[link] for link in table.links)
        free = second.sketched_angle - first.sketched_angle if table.free_angle is None else table.free_angle
        self._declare(table, model, Coordinate(second.index, first.index), free)
