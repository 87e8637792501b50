"""Stops at rest. A rigid one ends the range of poses, and one with a stiffness is a spring beyond its limits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.joints.stop import Stop
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.parts import Curve, Element

_DEEPEST = 10  # radians of the mechanism to which a stop's spring is tabled
_TOUCHING = 1e-9  # radians of the mechanism


def with_sprung_stops(mechanism: Mechanism) -> Mechanism:
    """With an element for each stop that has a stiffness."""
    elements = []
    for stop in (stop for stop in mechanism.all(Stop) if stop.gap.stiffness):
        depth, force = (_DEEPEST * mechanism.scale(stop.coordinate) * own for own in (1, stop.gap.stiffness))
        rows = sorted(row for way, end in stop.gap.ends() for row in ((end, 0.0), (end - way * depth, way * force)))
        along, values = np.array(rows).T
        elements.append(Element(stop.key, stop.coordinate, curve=Curve(along, values, stop.coordinate, 0.0)))
    return replace(mechanism, elements=(*mechanism.elements, *elements)) if elements else mechanism


def sprung_reactions(mechanism: Mechanism) -> dict[int, int]:
    """For the reaction of each stop that has a stiffness, its element."""
    indices = {element.key: index for index, element in enumerate(mechanism.elements)}
    return {stop.gap.reaction: indices[stop.key] for stop in mechanism.all(Stop) if stop.gap.stiffness}


def limited(mechanism: Mechanism) -> list[Coordinate]:
    """The coordinates that a stop or a part's stroke limits."""
    return [travel.coordinate for travel in mechanism.travels] + [stop.coordinate for stop in mechanism.all(Stop)]


def depths(mechanism: Mechanism, pose: Motion) -> Iterator[tuple[Stop, float]]:
    """How far the pose is into each stop, in radians of the mechanism; negative while it is clear."""
    for stop in mechanism.all(Stop):
        yield stop, float(stop.depth(pose)[0]) / mechanism.scale(stop.coordinate)


def touches(mechanism: Mechanism, pose: Motion) -> bool:
    """Whether the pose is against a rigid stop."""
    return any(abs(depth) < _TOUCHING and not stop.gap.stiffness for stop, depth in depths(mechanism, pose))


def unpressed(mechanism: Mechanism, poses: Sequence[Motion], clear_too: bool) -> Iterator[str]:
    """The stops with a stiffness that a range of poses only just touches; or with `clear_too`, does not even touch."""
    for found in zip(*(depths(mechanism, pose) for pose in poses if len(poses) > 1), strict=True):
        stop, deepest = found[0][0], max(depth for _, depth in found)
        if stop.gap.stiffness and deepest < _TOUCHING and (clear_too or deepest > -_TOUCHING):
            yield stop.name


def passed(mechanism: Mechanism, pose: Motion) -> str:
    """In words, the rigid stop that the pose is beyond; empty if there is none."""
    for stop, depth in depths(mechanism, pose):
        if depth > _TOUCHING and not stop.gap.stiffness:
            limit = float(np.clip(pose.of(stop.coordinate)[0, 0], stop.gap.lower, stop.gap.upper))
            place = mechanism.units.text(limit, "m") if stop.coordinate.linear else f"{math.degrees(limit):.5g}°"
            return f"'{stop.name}' stops it at {place}"
    return ""
