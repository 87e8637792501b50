"""Loads from outside: a force on a point, or a torque on a link."""

from collections.abc import Iterator

import numpy as np

from linkwright import units
from linkwright.errors import InputError
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.forces.tables import one_period
from linkwright.mechanism.motion import Forces
from linkwright.mechanism.outputs import Output, force_output
from linkwright.mechanism.parts import Curve, Declarations, Element, Input, Part
from linkwright.scenario.schema import forces as tables


class Load(Part):
    """A force on `point` or a torque on `body`; the other is None. Each component is an element.

    `values` are forces, or torques as real parts, at the rows of `along`: times, or with `over_angle`, the first
    drive's angles. They repeat after `period` unless it is 0. A constant load has one row.
    """

    group = "loads"

    def __init__(self, name: str, table: tables.Load, model: Declarations) -> None:
        super().__init__(name, table, model)
        self.point = None if table.point is None else model.points[table.point]
        self.body = None if table.link is None else model.bodies[table.link].index
        self.over_angle, self.held = table.angle is not None, table.repeat is False
        values = np.reshape(table.force, (-1, 2)) @ [1, 1j] if table.force else np.ravel(table.torque or 0.0) + 0j
        try:
            self.along, self.values, self.period = one_period(
                table, np.array(table.time or table.angle or [0.0]), values
            )
        except InputError as error:
            raise InputError(error.message, f"{self.key}.angle") from None
        over = model.drives[0].coordinate if self.over_angle else None
        self.elements = []
        for coordinate, efforts in zip(self._components(model), (self.values.real, self.values.imag), strict=False):
            curve = Curve(self.along, efforts, over, self.period) if len(self.along) > 1 else None
            self.elements.append(model.exert(Element(self.key, coordinate, efforts[0], curve, external=True)))

    def _components(self, model: Declarations) -> list[Coordinate]:
        if self.point is None:
            return [Coordinate(self.body or 0)]
        return [model.bodies["ground"].displacement(self.point, 0j, axis) for axis in (1 + 0j, 1j)]

    def _value(self, forces: Forces) -> object:
        return np.dot([1, 1j][: len(self.elements)], forces.efforts[self.elements])

    def outputs(self) -> Iterator[Output]:
        leaf, si = ("torque", "N*m") if self.point is None else ("force", "N")
        yield force_output(f"{self.path}/{leaf}", si, f"{leaf} of {self.name}", self._value, vector=leaf == "force")

    def inputs(self) -> dict[str, Input]:
        start = complex(self.values[0])
        if self.point is None:
            words = f"torque of {self.name}"
            return {f"{self.path}/torque": Input("effort", self.elements[0], units.TORQUE, start.real, words)}
        return {
            f"{self.path}/force/{axis}": Input("effort", element, units.FORCE, value, f"force of {self.name}, {axis}")
            for axis, element, value in zip("xy", self.elements, (start.real, start.imag), strict=True)
        }
