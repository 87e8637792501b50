"""The motion of links, points and sliders as datasets, by their paths in a result."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from linkwright.model.mechanism import Coordinate, Mechanism
from linkwright.model.motion import Motion, coordinate_motion
from linkwright.model.series import Block, Series, vectors

ANGULAR = ("angle", "rad"), ("angular_velocity", "rad/s"), ("angular_acceleration", "rad/s^2")
LINEAR = ("position", "m"), ("velocity", "m/s"), ("acceleration", "m/s^2")


class Entry(NamedTuple):
    """Where a dataset is within a motion."""

    part: str
    item: int
    order: int
    units: str
    long_name: str


def motion_layout(mechanism: Mechanism, prefix: str) -> dict[str, Entry]:
    """The paths of the links', points' and sliders' motion."""
    groups = (
        ("links", [body.name for body in mechanism.bodies], 1, ANGULAR),
        ("points", mechanism.points, 0, LINEAR),
        ("sliders", [slider.name for slider in mechanism.sliders], 0, LINEAR),
    )
    return {
        f"{prefix}{part}/{name}/{leaf}": Entry(part, item, order, units, f"{leaf.replace('_', ' ')} of {name}")
        for part, names, first, leaves in groups
        for item, name in enumerate(names[first:], start=first)
        for order, (leaf, units) in enumerate(leaves)
    }


class MotionData(Mapping[str, Series]):
    """The datasets of a layout, as views of a motion's arrays, after those in `others`."""

    def __init__(self, mechanism: Mechanism, motion: Motion, layout: dict[str, Entry], others: Block) -> None:
        self._motion, self._layout, self._others = motion, layout, others
        self._sliders = [
            coordinate_motion(mechanism, motion, Coordinate(slider=i)) for i in range(len(mechanism.sliders))
        ]

    def __getitem__(self, path: str) -> Series:
        if path in self._others:
            return self._others[path]
        part, item, order, units, long_name = self._layout[path]
        if part == "points":
            return vectors(self._motion.points[item, order], units, long_name)
        return Series((self._motion.angles if part == "links" else self._sliders)[item][order], units, long_name)

    def __contains__(self, path: object) -> bool:
        return path in self._layout or path in self._others

    def __iter__(self) -> Iterator[str]:
        yield from self._others
        yield from self._layout

    def __len__(self) -> int:
        return len(self._others) + len(self._layout)
