"""An end stop on the travel of a slider or a cylinder, or on a link's swing."""

import math
from collections.abc import Iterator

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.coordinates import ORIGIN, Coordinate
from linkwright.mechanism.gaps import Gap
from linkwright.mechanism.joints.slider import slider_named
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import Output, force_output
from linkwright.mechanism.parts import Declarations, Part
from linkwright.numerics.compiled import Floats
from linkwright.scenario.schema.parts import stops as tables


class Stop(Part):
    """Its output is its effort along `coordinate`: positive at the lower end, and negative at the upper."""

    group = "stops"

    def __init__(self, name: str, table: tables.SliderStop | tables.LinkStop, model: Declarations) -> None:
        super().__init__(name, table, model)
        if isinstance(table, tables.SliderStop):
            along = slider_named(model, table.slider, f"{self.key}.slider").position
        else:
            along = self._swing(table, model)
        law = table.restitution or 0.0, table.stiffness or 0.0, table.damping or 0.0
        self.coordinate, limits = along, self._limits(table, along, model)
        self.gap = Gap(self.key, ((1.0, along),), model.derive(), *limits, *law, linear=along.linear)
        model.gaps.append(self.gap)

    def _limits(
        self, table: tables.SliderStop | tables.LinkStop, along: Coordinate, model: Declarations
    ) -> tuple[float, float]:
        """As stated, or else the ends of a cylinder's stroke. A stop takes the place of the warning for that."""
        strokes = [travel for travel in model.travels if travel.coordinate == along]
        if table.given("lower", "upper"):
            return -math.inf if table.lower is None else table.lower, math.inf if table.upper is None else table.upper
        if not strokes:
            raise InputError("is missing. State `lower`, `upper` or both", f"{self.key}.upper")
        model.travels.remove(strokes[0])
        return strokes[0].low, strokes[0].high

    def _swing(self, table: tables.LinkStop, model: Declarations) -> Coordinate:
        link, other = (model.body(getattr(table, key), f"{self.key}.{key}") for key in ("link", "relative_to"))
        if link is other:
            raise InputError("is the same as `relative_to`. Name different links", f"{self.key}.link")
        return Coordinate(link.index, other.index, point=next((p for p in link.points if p in other.points), ORIGIN))

    def depth(self, motion: Motion) -> Floats:
        """How far it is pressed in; negative while it is clear."""
        value = motion.of(self.coordinate)[0]
        return np.asarray(np.maximum(self.gap.lower - value, value - self.gap.upper))

    def outputs(self) -> Iterator[Output]:
        (leaf, units), index = self.coordinate.effort, self.gap.reaction
        yield force_output(f"{self.path}/{leaf}", units, f"{leaf} of {self.name}", lambda f: f.reactions[index])
