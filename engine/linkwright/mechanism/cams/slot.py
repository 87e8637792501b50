"""A pin in a curved slot: how far it lies across the slot's axis is a function of how far along it."""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.cams.scatter import scatter_notes
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import Needs, Output, forces_of
from linkwright.mechanism.parts import Constraint, Declarations, Part, Travel
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.scenario.schema.parts import cams as tables

_FAR_OFF, _PROBES = 0.25, 101  # of the slot or the sketch: no rough sketch puts the pin so far from all these places
_MOST_BEND = math.radians(150)  # so that the slot is nowhere near square to its axis


class Slot(Part):
    """`point` runs along a curve in the frame of the body `guide`, whose axis passes `through` the table's first row
    along `direction`. `across` indexes the part of the slot's force that is square to the axis."""

    group = "slots"

    def __init__(self, name: str, table: tables.Slot, model: Declarations) -> None:
        from linkwright.mechanism.cams.measured import open_lift

        super().__init__(name, table, model)
        guide, self.point = model.body(table.guide, f"{self.key}.guide"), model.point(table.point, f"{self.key}.point")
        if self.point in guide.points:
            cause = f"{table.point} is fixed to the guide '{guide.name}', so it cannot slide there"
            raise InputError(f"{cause}. Take it out of the guide's points", f"{self.key}.point")
        places = np.array(table.x) + 1j * np.array(table.y)
        self.guide, self.through, self.direction = guide.index, complex(places[0]), self._axis(places)
        own = (places - self.through) / self.direction
        self.length, self.lift = float(own[-1].real), open_lift(own.real, own.imag, table.tolerance)
        if not table.tolerance:
            written = places.real, places.imag
            model.notes += scatter_notes(self.key, own.real, own.imag, written, 1.0, self.lift, model.units)
        line = self.center_line(np.linspace(0, self.length, _PROBES))
        gap = np.abs(line - guide.sketched(self.point, model.sketch)).min()
        if gap > _FAR_OFF * max(self.length, model.extent):
            cause = f"{table.point} is sketched {model.units.text(gap, 'm', 3)} from the slot"
            raise InputError(
                f"{cause}. Give `x` and `y` in the frame of '{guide.name}', and check their unit", f"{self.key}.x"
            )
        self.along, across = (guide.displacement(self.point, self.through, axis * self.direction) for axis in (1, 1j))
        self.across = model.constrain(
            Constraint(self.key, ((1.0, across), (-1.0, self.along._replace(lift=self.lift))))
        )
        model.travels.append(Travel(self.key, self.along, 0.0, self.length, "table"))

    def _axis(self, places: Vectors) -> complex:
        """The direction from which the slot leans least."""
        if not (chords := np.diff(places)).all():
            row = int(np.abs(chords).argmin()) + 2
            raise InputError(f"row {row} is at the place of the one before. Remove it", f"{self.key}.x")
        headings = np.unwrap(np.angle(chords))
        if (bend := np.ptp(headings)) > _MOST_BEND:
            cause = (
                f"the slot turns through {math.degrees(bend):.0f}°, and at most {math.degrees(_MOST_BEND):.0f}° will do"
            )
            raise InputError(
                f"{cause}. List the rows in order; for a closed track, use a cam's `groove`", f"{self.key}.x"
            )
        return cmath.rect(1, (headings.min() + headings.max()) / 2)

    def center_line(self, along: Floats) -> Vectors:
        """In the guide's frame."""
        return np.asarray(self.through + self.direction * (along + 1j * self.lift(along)[0]))

    def _normal_force(self, motion: Motion) -> Floats:
        slope = self.lift(motion.of(self.along)[0])[1]
        return np.asarray(forces_of(motion).reactions[self.across].real * np.hypot(1, slope))

    def outputs(self) -> Iterator[Output]:
        words = f"normal force of {self.name} on its pin"
        yield Output(f"{self.path}/normal_force", "N", words, Needs.FORCES, self._normal_force, elastic=True)
