"""A motor on a link, or an actuator on a slider."""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from linkwright import units
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.drives.laws import Spline, law_of
from linkwright.mechanism.joints.slider import Slider
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import Needs, Output, force_output, forces_of, motion_outputs
from linkwright.mechanism.parts import Declarations, Element, Input, Part
from linkwright.scenario.schema.parts import motors as tables


class Drive(Part):
    """Drives `coordinate` from `start`, which is None where the sketch decides it.

    With a `law`, the coordinate is its start plus the law's travel, as far as ±`limit` allows. Without one, its
    `element` gives the effort, which a DC motor's damping lowers with speed. `index` is that element's, and its own.
    """

    group = "motors"

    def __init__(self, name: str, table: tables.Motor | tables.Actuator, model: Declarations) -> None:
        super().__init__(name, table, model)
        if isinstance(table, tables.Motor):
            self.coordinate = Coordinate(model.bodies[table.link].index, model.bodies[table.relative_to].index)
        else:
            self.coordinate = cast(Slider, model.parts[f"sliders.{table.slider}"]).position
        effort, stall, limit = (getattr(table, f"{prefix}{table.effort}") for prefix in ("", "stall_", "max_"))
        self.law = law_of(table) if table.prescribed else None
        self.start: float | None = self.law.start if isinstance(self.law, Spline) else getattr(table, table.coordinate)
        self.limit: float = limit or math.inf
        self.stiffness = table.stiffness or 0.0  # between it and what it drives, in the elastic model
        droop = stall / table.no_load_speed if stall and table.no_load_speed else 0.0
        self.element = Element(self.key, self.coordinate, stall or effort or 0.0, damping=droop, limit=self.limit)
        self.speed_fluctuation: float | None = getattr(table, "speed_fluctuation", None)
        self.gear_ratio: float | None = getattr(table, "gear_ratio", None)
        self.reflected_inertia: float = getattr(table, "reflected_inertia", 0.0)  # which its link's includes
        self.index = len(model.drives)
        model.drives.append(self.element)

    @property
    def exact(self) -> bool:
        """Whether the law holds whatever the load."""
        return self.law is not None and self.limit == math.inf

    @property
    def position_name(self) -> str:
        return "position" if self.coordinate.linear else "angle"

    @property
    def windup_name(self) -> str:
        """Of how far its `stiffness` gives way."""
        return "deflection" if self.coordinate.linear else "twist"

    def _power(self, motion: Motion) -> object:
        return forces_of(motion).efforts[self.index] * motion.of(self.coordinate)[1]

    def outputs(self) -> Iterator[Output]:
        unit, (leaf, si) = self.coordinate.unit, self.coordinate.effort
        leaves = (self.position_name, unit), ("speed", f"{unit}/s")
        position, speed = motion_outputs(self.path, leaves, self.name, lambda motion: motion.of(self.coordinate))
        yield from (position, speed._replace(elastic=True))
        words = f"{leaf} of {self.name}"
        yield force_output(f"{self.path}/{leaf}", si, words, lambda forces: forces.efforts[self.index], elastic=True)
        yield Output(f"{self.path}/power", "W", f"power of {self.name}", Needs.FORCES, self._power)
        if ratio := self.gear_ratio:
            path, of = f"{self.path}/rotor", f"of the rotor of {self.name}"
            yield Output(f"{path}_speed", "rad/s", f"speed {of}", Needs.VELOCITIES, lambda m: ratio * speed.read(m))
            yield force_output(f"{path}_torque", si, f"torque {of}", lambda f: f.efforts[self.index] / ratio)

    def inputs(self) -> dict[str, Input]:
        """Its speed or its effort, whichever the scenario states."""
        linear = self.coordinate.linear
        if self.law is not None:
            kind, start = units.VELOCITY if linear else units.ANGULAR_VELOCITY, float(self.law(np.zeros(1))[1, 0])
            words = f"speed that {self.name} reaches by the end of the step"
            return {f"{self.path}/speed": Input("speed", self.index, kind, start, words)}
        leaf = "stall_" * bool(self.element.damping) + self.coordinate.effort[0]
        kind, words = units.FORCE if linear else units.TORQUE, f"{leaf.replace('_', ' ')} of {self.name}"
        return {f"{self.path}/{leaf}": Input("effort", self.index, kind, self.element.effort, words)}
