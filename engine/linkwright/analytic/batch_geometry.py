"""The geometry of many designs at once. Each number is a scalar, or an array with one value for each design."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from linkwright.compiled import Floats
from linkwright.model import limits
from linkwright.model.loops import NEAR, loops_of
from linkwright.model.mechanism import GROUND, Coordinate, Mechanism, Track
from linkwright.model.parts import Link
from linkwright.model.shapes import aimed_angle

Shape = dict[str, Any]  # a link's points in its own frame


class Geometry:
    """A mechanism with some keys replaced by arrays of SI values.

    `doubtful` marks the designs that are invalid or nearly degenerate, which only the general solver can judge.
    `unread` holds the keys that nothing has asked for.
    """

    def __init__(self, mechanism: Mechanism, values: Mapping[str, Floats]) -> None:
        self.mechanism, self._values, self.unread = mechanism, values, set(values)
        self.count = len(next(iter(values.values())))
        self.doubtful = np.zeros(self.count, bool)
        scenario = mechanism.scenario
        self._sketch = {name: self._place(f"points.{name}", complex(*xy)) for name, xy in scenario.points.items()}
        self.sketch = list(self._sketch.values())
        self.shapes = [{point: self.sketch[point] for point in mechanism.bodies[GROUND].points}]
        self.angles: list[Any] = [0.0]  # of the bodies, as sketched
        for body, link in zip(mechanism.bodies[1:], scenario.links.values(), strict=True):
            prefixes = (f"links.{body.name}.", *(f"points.{point}." for point in link.points))
            if any(key.startswith(prefixes) for key in values):
                shape, angle = self._link(f"links.{body.name}", link)
                self.shapes.append({point: shape[mechanism.points[point]] for point in body.points})
                self.angles.append(angle)
            else:
                self.shapes.append(body.points)
                self.angles.append(body.sketched_angle)
        for track in reversed(mechanism.sliders):  # a guide's first slider decides
            if track.guide != GROUND and len(self.shapes[track.guide]) == 1:
                self.angles[track.guide] = self._aim(track)
        self.throughs, self.directions, self.link_angles = list[Any](), list[Any](), list[Any]()
        for track, slider in zip(mechanism.sliders, scenario.sliders.values(), strict=True):
            key, as_sketched = f"sliders.{track.name}", slider.through is None and track.guide == GROUND
            self.throughs.append(
                self._place(f"{key}.through", self.sketch[track.point] if as_sketched else track.through)
            )
            angle = self.number(f"{key}.angle", None)
            self.directions.append(track.direction if angle is None else np.exp(1j * angle))
            sketched = self.angles[track.link or track.guide] - self.angles[track.guide]
            self.link_angles.append(
                self.number(f"{key}.link_angle", sketched if slider.link_angle is None else slider.link_angle)
            )
        for loop in loops_of(mechanism):  # the general solver may make such a design exact
            sums, longest = loop.sums(self.shapes, list(zip(self.throughs, self.directions, strict=True)))
            for excess in sums:
                self.doubt((abs(excess) < NEAR * longest) & (abs(excess) > 1e-13 * longest))

    def number(self, key: str, default: Any, positive: bool = False) -> Any:
        """The values of a key, or `default` if it is not varied."""
        if key not in self._values:
            return default
        self.unread.discard(key)
        values = self._values[key]
        self.doubt(values < limits.SMALLEST if positive else False)
        self.doubt(np.abs(values) > limits.LARGEST)
        return values

    def doubt(self, where: Any) -> None:
        self.doubtful |= where

    def base(self, body: int) -> Any:
        """The place, in a body's frame, of the point from which its lines are measured."""
        return 0j if body == GROUND else next(iter(self.shapes[body].values()))

    def sketched(self, coordinate: Coordinate) -> Any:
        """A coordinate's value in the sketch."""
        if not coordinate.linear:
            return self.angles[coordinate.body] - self.angles[coordinate.reference]
        index, track = coordinate.slider, self.mechanism.sliders[coordinate.slider]
        origin = 0j if track.guide == GROUND else self.sketch[next(iter(self.shapes[track.guide]))]
        place = (self.sketch[track.point] - origin) * np.exp(-1j * self.angles[track.guide]) + self.base(track.guide)
        return ((place - self.throughs[index]) / self.directions[index]).real

    def _place(self, key: str, default: Any) -> Any:
        x = self.number(f"{key}.x", self.number(f"{key}.0", default.real))
        return x + 1j * self.number(f"{key}.y", self.number(f"{key}.1", default.imag))

    def _aim(self, track: Track) -> Any:
        """The sketched angle of a guide with one point."""
        key, (pivot,) = f"sliders.{track.name}", self.shapes[track.guide]
        span = self.sketch[track.point] - self.sketch[pivot]
        self.doubt(span == 0)
        through = self._place(f"{key}.through", track.through) - self.base(track.guide)
        angle = self.number(f"{key}.angle", self.mechanism.scenario.sliders[track.name].angle)
        return aimed_angle(np.where(span == 0, 1, span), through, angle)

    def _link(self, key: str, link: Link) -> tuple[Shape, Any]:
        """The link's shape and its sketched angle, by the rules of `link_shape`."""
        first, *others = link.points
        chord = self._sketch[others[0]] - self._sketch[first] if others else 1.0
        self.doubt(chord == 0)
        if isinstance(link.points, dict):
            shape = {name: self._place(f"{key}.points.{name}", complex(*xy)) for name, xy in link.points.items()}
            axis = shape[others[0]] - shape[first] if others else 1.0
            self.doubt(axis == 0)
            angle = np.angle(chord) - np.angle(axis)
            return shape, angle - math.tau * np.rint(angle / math.tau)
        drawn = {name: (self._sketch[name] - self._sketch[first]) * (np.abs(chord) / chord) for name in link.points}
        stated = {
            frozenset((a, b)): self.number(f"{key}.lengths.{a}-{b}", link.lengths[f"{a}-{b}"], positive=True)
            for a in link.points
            for b in link.points
            if link.lengths and f"{a}-{b}" in link.lengths
        }
        if link.length is not None:
            stated = {frozenset((first, others[0])): self.number(f"{key}.length", link.length, positive=True)}
        return self._construct(drawn, stated) if stated else drawn, np.angle(chord)

    def _construct(self, drawn: Shape, stated: dict[frozenset[str], Any]) -> Shape:
        """Lay the points out by triangles, in the order that `link_shape` does."""
        names = list(drawn)
        first = min(stated, key=lambda pair: sorted(map(names.index, pair)))
        shape = dict(zip(sorted(first, key=names.index), (0j, stated[first] + 0j), strict=True))
        while waiting := [name for name in names if name not in shape]:
            new = max(waiting, key=lambda p: sum(frozenset((p, q)) in stated for q in shape))
            a, b = sorted(shape, key=lambda q: frozenset((new, q)) not in stated)[:2]
            sides = [stated.get(frozenset((new, end))) for end in (a, b)]
            shape[new] = shape[a] + self._apex(shape[b] - shape[a], drawn[b] - drawn[a], drawn[new] - drawn[a], *sides)
        if len(names) == 2:
            return shape
        for (a, b), length in stated.items():
            self.doubt(~(np.abs(np.abs(shape[a] - shape[b]) - length) < 1e-10 * length))
        axis = shape[names[1]] - shape[names[0]]
        return {name: (shape[name] - shape[names[0]]) * (np.abs(axis) / axis) for name in names}

    def _apex(self, base: Any, drawn_base: Any, drawn_apex: Any, *stated: Any) -> Any:
        """The third corner of a triangle on `base`. Its sides are `stated`, or where those are None, as drawn."""
        length, ratio = np.abs(base), np.divide(drawn_apex, drawn_base)
        near = np.abs(drawn_apex) if stated[0] is None else stated[0]
        far = np.abs(drawn_apex - drawn_base) if stated[1] is None else stated[1]
        along = (near**2 - far**2 + length**2) / (2 * length)
        apex = base / length * (along + 1j * np.copysign(np.sqrt(near**2 - along**2), ratio.imag))
        flat, in_line = ~(near**2 - along**2 > 1e-8 * length**2), np.abs(ratio.imag) <= 1e-12
        if stated[0] is not None and stated[1] is not None:
            self.doubt(flat | in_line)
            return apex
        self.doubt(flat & ~in_line)
        reach = ratio.real if stated[0] is None else np.copysign(near / length, ratio.real)
        return np.where(in_line, base * reach, apex)
