"""A hydraulic or pneumatic cylinder. Its barrel, piston and actuator are parts of their own; this adds the bore."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.joints.slider import Slider
from linkwright.mechanism.motion import Forces
from linkwright.mechanism.outputs import Output, force_output
from linkwright.mechanism.parts import Declarations, Part, Travel
from linkwright.numerics.compiled import Floats
from linkwright.scenario.schema.parts import cylinders as tables


class Cylinder(Part):
    """`drive` moves `slider`, whose position is the length from pin to pin. Its stroke begins at `retracted`."""

    group = "cylinders"

    def __init__(self, name: str, table: tables.Cylinder, model: Declarations) -> None:
        super().__init__(name, table, model)
        self.slider = cast(Slider, model.parts[f"sliders.{name}"])
        self.drive = cast(Drive, model.parts[f"motors.{name}"])
        self.ends = foot, eye = [model.points[point] for point in table.points]
        self.areas, self.stroke = table.areas, table.stroke
        sketched = float(abs(model.sketch[eye] - model.sketch[foot]))
        self.retracted, self.start = table.retracted_length or sketched, self.drive.start or sketched
        self.travel: Travel | None = None
        if table.stroke:
            if table.stroke >= self.retracted:
                raise InputError("is longer than the retracted cylinder. Check it", f"{self.key}.stroke")
            self.travel = Travel(
                self.key, self.slider.position, self.retracted, self.retracted + table.stroke, "stroke"
            )
            model.travels.append(self.travel)

    def pressure_for(self, force: Floats) -> Floats:
        """In the cap end while it pushes, and as a negative number, in the rod end while it pulls."""
        return force / np.where(force < 0, self.areas[1], self.areas[0])

    def _pressure(self, forces: Forces) -> object:
        return self.pressure_for(forces.efforts[self.drive.index])

    def outputs(self) -> Iterator[Output]:
        yield force_output(f"{self.path}/pressure", "Pa", f"pressure in {self.name}", self._pressure, elastic=True)
