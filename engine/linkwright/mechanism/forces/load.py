"""Loads: a force or a pressure on a point, or a torque on a link."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np

from linkwright import units
from linkwright.errors import InputError
from linkwright.mechanism.coordinates import GROUND, Coordinate
from linkwright.mechanism.forces.tables import one_period
from linkwright.mechanism.joints.slider import Slider, axis_at
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import Needs, Output, forces_of
from linkwright.mechanism.parts import Curve, Declarations, Element, Input, Part
from linkwright.numerics.compiled import Vectors
from linkwright.scenario.schema.parts import forces as tables


class Load(Part):
    """A force on `point` or a torque on `body`; the other is None. Each component is an element.

    `values` are forces in the axes of the body `frame`, or torques as real parts, at the rows of `along`: values of
    the coordinate `over`, or with None, times. They repeat after `period` unless it is 0. A constant load has one row.
    A pressure is one element, whose coordinate is the volume that it sweeps.
    """

    group = "loads"

    def __init__(self, name: str, table: tables.Load, model: Declarations) -> None:
        super().__init__(name, table, model)
        self.point = None if table.point is None else model.points[table.point]
        self.body = None if table.link is None else model.bodies[table.link].index
        self.frame, self.held = model.bodies[table.frame or "ground"].index, table.repeat is False
        self.leaf = table.given("force", "pressure", "torque")[0]
        self._units = [1 + 0j, 1j] if table.force else [1 + 0j]  # the load that a unit of each element's effort is
        if table.bore:
            self._units = [math.pi / 4 * table.bore**2 * axis_at(table.direction or 0.0)]
        self.over = _argument(table, model)
        along = np.array(table.time or table.angle or table.position or [0.0])
        try:
            self.along, self.values, self.period = one_period(table, along, self._stated(table))
        except InputError as error:
            raise InputError(error.message, f"{self.key}.angle") from None
        self._base = model.bodies[table.reacting or "ground"]
        self.elements = []
        for component, coordinate in enumerate(self._components()):
            efforts = (self.values / self._units[component]).real.copy()
            curve = Curve(self.along, efforts, self.over, self.period) if len(self.along) > 1 else None
            axes = self.frame if self.point is not None and self.frame != self._base.index else None
            element = Element(self.key, coordinate, efforts[0], curve, external=not table.reacting, load=True)
            self.elements.append(model.exert(replace(element, axes=axes, component=component)))

    def _stated(self, table: tables.Load) -> Vectors:
        if table.force:
            return np.asarray(np.reshape(table.force, (-1, 2)) @ [1, 1j])
        return np.asarray(np.ravel(table.pressure or table.torque or 0.0) * self._units[0])

    def _components(self) -> list[Coordinate]:
        """Along the axes of the body that takes the reaction."""
        base = self._base
        if base.index != GROUND and (self.body == base.index or self.point in base.points):
            cause = f"'{base.name}' bears the load itself, so the two would cancel"
            raise InputError(f'{cause}. Name another link, or "ground"', f"{self.key}.against")
        if self.point is None:
            return [Coordinate(self.body or GROUND, base.index)]
        return [base.displacement(self.point, 0j, axis) for axis in self._units]

    def _value(self, motion: Motion) -> Any:
        """The torque, or the force in world axes."""
        value = np.dot(self._units, forces_of(motion).efforts[self.elements])
        turns = self.point is not None and self._base.index != GROUND
        return value * np.exp(1j * motion.angles[self._base.index, 0]) if turns else value

    def _pressure(self, motion: Motion) -> object:
        return forces_of(motion).efforts[self.elements[0]]

    def outputs(self) -> Iterator[Output]:
        leaf, si = ("torque", "N*m") if self.point is None else ("force", "N")
        yield Output(f"{self.path}/{leaf}", si, f"{leaf} of {self.name}", Needs.FORCES, self._value, leaf == "force")
        if self.leaf == "pressure":
            yield Output(f"{self.path}/pressure", "Pa", f"pressure of {self.name}", Needs.FORCES, self._pressure)

    def inputs(self) -> dict[str, Input]:
        start = complex(self.values[0] / self._units[0])
        if self.leaf != "force":
            kind, words = units.TORQUE if self.point is None else units.PRESSURE, f"{self.leaf} of {self.name}"
            return {f"{self.path}/{self.leaf}": Input("effort", self.elements[0], kind, start.real, words)}
        return {
            f"{self.path}/force/{axis}": Input("effort", element, units.FORCE, value, f"force of {self.name}, {axis}")
            for axis, element, value in zip("xy", self.elements, (start.real, start.imag), strict=True)
        }


def _argument(table: tables.Load, model: Declarations) -> Coordinate | None:
    """The coordinate over which a load is tabled."""
    if not table.given("angle", "position"):
        return None
    if table.over is None:
        return model.drives[0].coordinate
    group, name, _, axis = model.named(table.over)
    if axis:
        return model.bodies["ground"].displacement(model.points[name], 0j, 1j if axis == "y" else 1 + 0j)
    if group == "links":
        return Coordinate(model.bodies[name].index)
    part: Any = model.parts[f"{group}.{name}"]
    return cast(Coordinate, part.position if isinstance(part, Slider) else part.element.coordinate)
