"""The outlines of gears, racks, belts, cams and slots, each in the frame of the body that it moves with."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.joints.belts import Belt
from linkwright.mechanism.joints.gears import Gears
from linkwright.mechanism.joints.racks import Rack
from linkwright.numerics.compiled import Floats, Vectors

CIRCLE = np.exp(1j * np.linspace(0, math.tau, 73))
_MOST_TEETH = 200  # more are too small to see
_HEIGHTS = np.array([-1.25, 0.0, 1.0])  # of a standard tooth's root, pitch line and tip, in modules
_RIM = 3.5  # modules from a ring's or a rack's pitch line to its back
_SPOKES = np.array([0.9, 0, 0.9 * cmath.rect(1, math.tau / 3), 0, 0.9 * cmath.rect(1, -math.tau / 3)])
_CAM_ANGLES = np.linspace(0, math.tau, 181)


class Outline(NamedTuple):
    body: int
    places: Vectors
    filled: bool = True


def toothed(radius: float, teeth: int, slope: float, ring: bool = False) -> Vectors:
    """An involute gear about the origin with a tooth on the x axis; or a `ring`, with a gap there."""
    if teeth > _MOST_TEETH:
        return np.asarray(radius * CIRCLE)
    radii = 1 + min(2 / teeth, 0.3) * (-_HEIGHTS[::-1] if ring else _HEIGHTS)
    roll = np.sqrt(np.maximum(radii**2 * (1 + slope**2) - 1, 0))  # the tangent of the pressure angle at each
    half = np.clip(math.pi / 2 / teeth + slope - math.atan(slope) - roll + np.arctan(roll), 0, math.pi / teeth)
    flank = radius * radii * np.exp(-1j * half)
    return np.ravel(np.exp(1j * math.tau * np.arange(teeth) / teeth)[:, None] * np.append(flank, flank[::-1].conj()))


def gear_outlines(pairs: tuple[Gears, ...]) -> Iterator[Outline]:
    """Each wheel once, however many others it meshes with, with its teeth in their gaps."""
    phases: dict[tuple[int, int, int], float] = {}  # by link, center and teeth: the angle of a tooth, as sketched

    def wheels(pair: Gears) -> list[tuple[int, int, int]]:
        return list(zip((wheel.index for wheel in pair.wheels), pair.centers, pair.teeth, strict=True))

    waiting = list(pairs)
    while waiting:
        waiting.remove(pair := max(waiting, key=lambda pair: len(phases.keys() & wheels(pair))))
        own = wheels(pair)
        toward = [cmath.phase(radius * pair.line) + pair.carrier.sketched_angle for radius in pair.radii]
        known = int(own[1] in phases)
        arc = pair.radii[known] * (phases.get(own[known], toward[known]) - toward[known])  # of a tooth, off the line
        for index, (wheel, radius, teeth) in enumerate(zip(pair.wheels, pair.radii, pair.teeth, strict=True)):
            if own[index] not in phases:
                gap = index != known and not pair.internal
                phases[own[index]] = toward[index] + arc / radius + gap * math.pi / teeth
                ring = pair.internal and teeth == max(pair.teeth)
                places = toothed(abs(radius), teeth, pair.slope, ring)
                if ring:
                    rim = (abs(radius) + _RIM * pair.module) * CIRCLE[::-1] * places[0] / abs(places[0])
                    places = np.r_[places, places[0], rim, places[0]]
                turn = cmath.rect(1, phases[own[index]] - wheel.sketched_angle)
                yield Outline(wheel.index, wheel.points[pair.centers[index]] + turn * places)


def pinion_outline(rack: Rack) -> Outline:
    """As sketched, it has a tooth at the pitch point."""
    turn = -1j * rack.slider.direction * cmath.rect(1, rack.guide.sketched_angle - rack.pinion.sketched_angle)
    places = turn * math.copysign(1, rack.radius) * toothed(abs(rack.radius), rack.teeth, rack.slope)
    return Outline(rack.pinion.index, rack.pinion.points[rack.center] + places)


def rack_bar(rack: Rack, gap: float, low: float, high: float) -> Vectors:
    """A rack along the x axis that reaches beyond `low` and `high`, with a gap between two teeth at `gap`."""
    module = 2 * abs(rack.radius) / rack.teeth
    pitch = math.pi * module
    first, last = math.floor((low - gap) / pitch) - 2, math.ceil((high - gap) / pitch) + 2
    flank = -(pitch / 4 - module * _HEIGHTS[::2] * rack.slope) + 1j * module * _HEIGHTS[::2]
    middles = gap + pitch * (np.arange(first, last) + 0.5) if last - first <= _MOST_TEETH else np.array([low, high])
    teeth = np.ravel(middles[:, None] + np.append(flank, -flank[::-1].conj()))
    bar = np.append(teeth, teeth[[-1, 0]].real - 1j * _RIM * module)
    return bar if rack.radius > 0 else bar.conj()


def pulley_outlines(belt: Belt) -> Iterator[Outline]:
    for wheel, center, radius in zip(belt.wheels, belt.centers, belt.radii, strict=True):
        yield Outline(wheel.index, wheel.points[center] + radius * CIRCLE)
        yield Outline(wheel.index, wheel.points[center] + radius * _SPOKES, filled=False)


def belt_loop(belt: Belt) -> Vectors:
    """In the carrier's frame, the way that the belt runs while the first wheel turns counter-clockwise."""
    half, shares = math.pi / 2 + belt.lean, np.linspace(-1, 1, 37)
    first = -belt.radii[0] * np.exp(1j * half * shares)
    second = belt.radii[1] * np.exp(1j * (-half if belt.crossed else math.pi - half) * shares)
    loop = np.r_[first, belt.distance + second, first[0]]
    return np.asarray(belt.carrier.points[belt.centers[0]] + belt.line * loop)


def along_loop(loop: Vectors, travels: Floats, marks: int) -> Vectors:
    """Evenly spaced marks, shape (mark, travel), that have gone so far round a closed line."""
    lengths = np.append(0, np.cumsum(np.abs(np.diff(loop))))
    places = (travels + lengths[-1] * np.arange(marks)[:, None] / marks) % lengths[-1]
    return np.asarray(np.interp(places, lengths, loop))


def cam_outlines(cam: Cam) -> Iterator[Outline]:
    for name, places in cam.curves(_CAM_ANGLES).items():
        if name != "pitch":
            yield Outline(cam.disk.index, cam.disk.points[cam.center] + places, filled=name == "profile")


def clearance(cam: Cam) -> float:
    """How far beyond a sliding follower's point its guide must begin, for the cam and the roller to pass."""
    return float(np.ptp(cam.lift(_CAM_ANGLES)[0])) + (cam.follower.roller or 0.0)
