"""Springs, each with a damper beside it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from linkwright.mechanism.coordinates import DISTANCE, Coordinate
from linkwright.mechanism.outputs import Needs, Output, force_output
from linkwright.mechanism.parts import Curve, Declarations, Element, Part, Travel
from linkwright.scenario.schema.parts import forces as tables


class _Spring(Part):
    """Its force is its tension. `element` holds its law."""

    group = "springs"

    def _declare(self, element: Element, model: Declarations) -> None:
        self.element, self._index = element, model.exert(element)

    def _tabled(
        self, element: Element, deflections: Sequence[float], efforts: object, way: int, model: Declarations
    ) -> Element:
        """The element with a curve. Deflections count from its slack position in the sense `way`; efforts oppose."""
        along, values = element.free + way * np.array(deflections)[::way], -way * np.array(efforts)[::way]
        model.travels.append(Travel(self.key, element.coordinate, along[0], along[-1], "curve"))
        return replace(element, curve=Curve(along, values, element.coordinate, 0.0))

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
        way = -1 if table.kind == "compression" else 1
        if table.preload is not None and table.deflection:
            free -= way * float(np.interp(table.preload, np.array(table.force), table.deflection))
        elif table.preload:
            free -= way * table.preload / stiffness
        if self.gas:
            assert isinstance(table.force, float) and table.progression and table.stroke and table.extended_length
            stiffness = table.force * (table.progression - 1) / table.stroke
            free = table.extended_length + table.force / stiffness
            ends = table.extended_length - table.stroke, table.extended_length
            model.travels.append(Travel(self.key, length, *ends, "stroke"))
        element = Element(self.key, length, stiffness=stiffness, free=free, damping=table.damping)
        if table.deflection:
            element = self._tabled(element, table.deflection, table.force, way, model)
        self._declare(element, model)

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
        element = Element(self.key, twist, stiffness=table.stiffness, free=free, damping=table.damping)
        if table.deflection:
            element = self._tabled(element, table.deflection, table.torque, 1, model)
        self._declare(element, model)
