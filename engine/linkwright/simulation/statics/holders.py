"""What holds a mechanism still: a hand, its drives, or else an effort along the coordinate that gives the pose."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from linkwright.mechanism.coordinates import GROUND, Coordinate
from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.parts import Element
from linkwright.numerics.compiled import Floats
from linkwright.scenario.schema.questions import Statics
from linkwright.simulation.statics.posing import Stated


class Holder(NamedTuple):
    """An unknown effort, at `path` in a result. `stated` is the effort that the scenario gives it.

    It is that of one of the mechanism's `elements`; or for a hand at `point`, of two that are its x and y.
    """

    path: str
    words: str
    coordinate: Coordinate
    elements: tuple[int, ...]
    stated: float = 0.0
    limit: float = math.inf
    point: int | None = None
    direction: complex | None = None  # a hand's; with None it pushes along the point's path, which takes the least

    def axis(self, pose: Motion) -> complex:
        """Its elements' shares of the effort, as a real and an imaginary part."""
        if self.point is None or self.direction is not None:
            return self.direction or 1 + 0j
        return cmath.rect(1, cmath.phase(pose.points[self.point, 1, 1]))

    def rates(self, pose: Motion) -> Floats:
        """How fast it moves with each of the pose's coordinates."""
        if self.point is None:
            return pose.of(self.coordinate)[1, 1:]
        return (pose.points[self.point, 1, 1:] / self.axis(pose)).real


def holders_of(
    mechanism: Mechanism, table: Statics, stated: Sequence[Stated], mobility: int
) -> tuple[list[Holder], Mechanism]:
    """The holders, and the mechanism as static solvers take it: its drives are plain elements, and nothing drags.

    Where there are more drives than freedoms, the first gives way to a hand, and then those that state an effort.
    """
    elements = [replace(element, damping=0.0, friction=0.0, static=0.0) for element in mechanism.elements]
    drives = sorted(mechanism.drives, key=lambda drive: drive.law is None)
    holders = []
    if table.hand is not None:
        holders.append(_hand(mechanism, table.hand, table.direction, elements))
        drives = [drive for drive in drives if drive.index or len(drives) < mobility]
    for drive in drives[: mobility - len(holders)]:
        path, own = f"{drive.path}/{drive.coordinate.effort[0]}", drive.element
        holders.append(Holder(path, f"'{drive.name}'", own.coordinate, (drive.index,), own.effort, drive.limit))
        elements[drive.index] = replace(elements[drive.index], limit=math.inf)
    unheld = [one for one in stated if all(one.coordinate != holder.coordinate for holder in holders)]
    for name, coordinate, _ in unheld[::-1][: max(len(stated) - len(holders), 0)]:
        holders.append(Holder(f"holding/{name}/{coordinate.effort[0]}", f"'{name}'", coordinate, (len(elements),)))
        elements.append(Element("statics", coordinate, external=True))
    parts = tuple(part for part in mechanism.parts if not isinstance(part, Drive))
    return holders, replace(mechanism, parts=parts, elements=tuple(elements), initial=())


def _hand(mechanism: Mechanism, name: str, direction: float | None, elements: list[Element]) -> Holder:
    point = mechanism.points.index(name)
    axes = [mechanism.bodies[GROUND].displacement(point, 0j, axis) for axis in (1 + 0j, 1j)]
    elements += [Element("statics.hand", axis, external=True) for axis in axes]
    along = None if direction is None else cmath.rect(1, direction)
    own = len(elements) - 2, len(elements) - 1
    return Holder("hand/force", f"the hand at {name}", axes[0], own, point=point, direction=along)
