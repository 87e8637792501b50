"""A motion that is stated where no motor is. Inverse kinematics finds the laws of the motors that follow it."""

from typing import NamedTuple, cast

import numpy as np

from linkwright.errors import InputError, blaming
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.drives.laws import Law, Spline, law_of, moves_of
from linkwright.mechanism.drives.paths import Along, Path
from linkwright.mechanism.joints.slider import Slider, axis_at
from linkwright.mechanism.parts import Declarations
from linkwright.numerics.compiled import Vectors
from linkwright.scenario.schema.parts.motions import LinearMotion, RotaryMotion

_AXES = 1 + 0j, 1j


class Aim(NamedTuple):
    """A coordinate is to follow `law` from `start`, which is None where the sketch decides it."""

    coordinate: Coordinate
    start: float | None
    law: Law


class Target:
    """The `drives` (by index) are to meet `aims`: one, or a point's x and y.

    `law` is the motion as it is stated, which for a `path` is along it, from the arc length `start`.
    """

    def __init__(self, name: str, table: RotaryMotion | LinearMotion, model: Declarations) -> None:
        self.name, self.key = name, f"motions.{name}"
        self.drives = [cast(Drive, model.parts[f"motors.{motor}"]).index for motor in table.motors]
        self.start: float | None = getattr(table, table.coordinate)
        self.path: Path | None = None
        if isinstance(table, RotaryMotion) or not (table.path or table.from_place_to_place):
            self._take(law_of(table))
            self.subject, coordinate = _coordinate(table, model)
            self.aims = [Aim(coordinate, self.start, self.law)]
        else:
            self.subject, point = table.point or "", model.points[table.point or ""]
            coordinates = [model.bodies["ground"].displacement(point, 0j, axis) for axis in _AXES]
            start, laws = self._along(table, model) if table.path else self._to_places(table, model, point)
            self.aims = list(map(Aim, coordinates, (start.real, start.imag), laws))

    def _take(self, law: Law) -> None:
        self.law, self.start = law, law.start if isinstance(law, Spline) else self.start

    def _along(self, table: LinearMotion, model: Declarations) -> tuple[complex, list[Law]]:
        with blaming(key := f"{self.key}.path"):
            self.path = path = Path(_places(table.path or (), model, key))
        reached, travels = self.start or 0.0, []
        for move in table.moves or ():  # one that states no travel goes to the path's end, or once around
            rest = path.length - (0.0 if path.closed else reached)
            travels.append(0.0 if move.law == "dwell" else rest if move.travel is None else move.travel)
            reached += travels[-1]
        self._take(moves_of(table, travels) if table.moves else law_of(table))
        start = self.start or 0.0
        return complex(path(np.array([start]))[0, 0]), [Along(path, start, self.law, axis) for axis in _AXES]

    def _to_places(self, table: LinearMotion, model: Declarations, point: int) -> tuple[complex, list[Law]]:
        places = [complex(model.sketch[point])]
        for index, move in enumerate(table.moves or ()):
            key = f"{self.key}.moves.{index}.to"
            places.append(places[-1] if move.to is None else _places((move.to,), model, key)[0])
        if (table.cycles or 1) > 1 and places[-1] != places[0]:
            raise InputError(f'needs a last move back to the start: to = "{table.point}"', f"{self.key}.cycles")
        self._take(moves_of(table, np.abs(np.diff(places))))
        return places[0], [moves_of(table, (np.diff(places) / axis).real) for axis in _AXES]


def _places(places: tuple[str | tuple[float, float], ...], model: Declarations, key: str) -> Vectors:
    """A point's name stands for its sketched place."""
    return np.array([model.sketch[model.point(p, key)] if isinstance(p, str) else complex(*p) for p in places])


def _coordinate(table: RotaryMotion | LinearMotion, model: Declarations) -> tuple[str, Coordinate]:
    """The name of what moves, and its coordinate."""
    if isinstance(table, RotaryMotion):
        return table.link, Coordinate(model.bodies[table.link].index, model.bodies[table.relative_to].index)
    if table.slider is not None:
        return table.slider, cast(Slider, model.parts[f"sliders.{table.slider}"]).position
    point, axis = model.points[table.point or ""], axis_at(table.direction or 0.0)
    return table.point or "", model.bodies["ground"].displacement(point, complex(model.sketch[point]), axis)
