"""A cam designer's figures, which follow from the lift and the follower alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.cams.followers import Contact, Follower
from linkwright.mechanism.lifts import AT_A_CORNER, Lift
from linkwright.numerics.compiled import Floats
from linkwright.scenario.schema.fields import Units
from linkwright.scenario.schema.parts import cams as tables

_GRID = np.linspace(0, 1, 25)  # within each piece of the lift, and then about the best so far
_ZOOMS = 4  # each narrows the search twelvefold, which leaves an error of 1e-10
_SIZES = 120  # of the cam that are tried, before the least is found by bisection
_HALVINGS = 36
_NO_SIZE = 0.01  # of the follower's distance: a base radius that is no advice
_STEEPEST = math.radians(89.9)  # a pressure angle at which the cam no longer lifts its follower


class Extreme(NamedTuple):
    value: float
    angle: float  # the lift's argument


@dataclass(frozen=True)
class Design:
    """A cam whose angle is `sense` times its lift's argument. With a `shift`, the follower starts that much further
    along its path, on a larger or a smaller cam."""

    follower: Follower
    lift: Lift
    sense: int
    table: tables.Cam
    shift: float = 0.0

    def contact_at(self, angle: Floats) -> Contact:
        lift, slope, second, _ = self.lift(angle)
        return self.follower.contact(lift + self.shift, self.sense * slope, second)

    def greatest(self, measure: Callable[[Floats], Floats], zooms: int = _ZOOMS) -> Extreme:
        """The greatest value of a function of the angle, on either side of any jump. NaN counts as infinite."""
        edges = self.lift.edges
        low, high, rows = edges[:-1], edges[1:] - 2 * AT_A_CORNER * math.tau, np.arange(len(edges) - 1)
        for _ in range(1 + zooms):
            angles = low[:, None] + (high - low)[:, None] * _GRID
            with np.errstate(all="ignore"):
                values = np.nan_to_num(measure(angles), nan=np.inf, posinf=np.inf, neginf=-np.inf)
            best = values.argmax(axis=1)
            low, high = (angles[rows, np.clip(best + side, 0, len(_GRID) - 1)] for side in (-1, 1))
        return Extreme(float(values.max()), float(angles.flat[values.argmax()]))

    def least(self, measure: Callable[[Floats], Floats], zooms: int = _ZOOMS) -> Extreme:
        value, angle = self.greatest(lambda angles: -measure(angles), zooms)
        return Extreme(-value, angle)

    def _radius(self, angle: Floats) -> Floats:
        """How far the roller's rim, or the flat face, is from the center."""
        contact, roller = self.contact_at(angle), self.follower.roller
        return np.asarray((contact.point / contact.normal).real if roller is None else np.abs(contact.point) - roller)

    def base_radius(self, zooms: int = _ZOOMS) -> float:
        return self.least(self._radius, zooms).value

    def pressure_angle(self, zooms: int = _ZOOMS) -> Extreme:
        """Over 90° where the follower's path has turned back into the cam."""

        def measure(angle: Floats) -> Floats:
            contact = self.contact_at(angle)
            return np.where(contact.leverage * self.outward > 0, contact.pressure_angle, np.pi - contact.pressure_angle)

        return self.greatest(measure, zooms)

    @property
    def outward(self) -> int:
        """The sign of a lift that takes the follower away from the cam."""
        follower = self.follower
        away = follower.face if follower.roller is None else follower.start
        place = follower.start if follower.roller is not None else away * (follower.start / away).real
        velocity = follower.direction + 1j * follower.bend * (place - follower.start)
        return 1 if (away.conjugate() * velocity).real > 0 else -1

    def curvature_radius(self, zooms: int = _ZOOMS) -> Extreme:
        """The least, where the surface is convex; of a groove, on either wall. At zero or below, it is undercut."""
        if (roller := self.follower.roller) is None:
            return self.least(lambda angle: self.contact_at(angle).pitch_radius, zooms)
        sharpness = np.abs if self.table.groove else np.positive
        value, angle = self.greatest(lambda angle: sharpness(1 / self.contact_at(angle).pitch_radius), zooms)
        return Extreme(1 / value - roller, angle)

    def face(self) -> tuple[float, float]:
        """How far the contact goes along a flat face from the follower's point: to the right, and to the left."""

        def along(angle: Floats) -> Floats:
            contact = self.contact_at(angle)
            return np.asarray(((contact.place - contact.point) / contact.normal).imag)

        return self.least(along).value, self.greatest(along).value

    def meets(self, pressure_angle: float, curvature_radius: float, zooms: int) -> bool:
        steepest = _STEEPEST if self.follower.roller is None else pressure_angle  # a flat face's hardly changes
        return (
            self.curvature_radius(zooms).value > curvature_radius
            and self.pressure_angle(zooms).value <= steepest
            and self.base_radius(zooms) > 0
        )

    def smallest(self, pressure_angle: float, curvature_radius: float) -> "Design | None":
        """The least cam within these limits that has the same lift, and the same slider's line or pivot and arm."""
        shifts = self._shifts()
        first = next(
            (i for i, s in enumerate(shifts) if replace(self, shift=s).meets(pressure_angle, curvature_radius, 0)), None
        )
        if first is None:
            return None
        failing, meeting = shifts[max(first - 1, 0)], shifts[min(first + 1, len(shifts) - 1)]
        if not replace(self, shift=meeting).meets(pressure_angle, curvature_radius, 0):
            meeting = shifts[first]
        for _ in range(_HALVINGS):
            middle = (failing + meeting) / 2
            meets = replace(self, shift=middle).meets(pressure_angle, curvature_radius, _ZOOMS - 1)
            failing, meeting = (failing, middle) if meets else (middle, meeting)
        return replace(self, shift=meeting)

    def _shifts(self) -> list[float]:
        """From a cam of no size outward: a thousandfold beyond this one, or through half a turn of a pivoted arm."""
        follower, outward = self.follower, self.outward
        lowest = outward * self.least(lambda angle: outward * self.lift(angle)[0], 0).value
        if follower.bend:
            nearest = float(np.angle(-follower.pivot / (follower.start - follower.pivot)))
            shifts = (nearest + outward * np.linspace(-np.pi / 2, np.pi, 3 * _SIZES)) / follower.bend
        else:
            axis = follower.face if follower.roller is None else follower.direction
            nearest = -(follower.start / axis).real / (follower.direction / axis).real
            shifts = nearest + outward * abs(follower.start) * np.geomspace(1e-3, 1e3, _SIZES)
        return [float(shift - lowest) for shift in shifts]

    def check(self, key: str, sketched: float, shown: Units) -> None:
        """Refuse a cam that cannot be made, or cannot lift its follower. Angles count from `sketched`."""
        if self.meets(_STEEPEST, 0.0, 1):
            return
        text, roller, profile = shown.text, self.follower.roller, self.table.profile
        steepest, sharpest, limit = self.pressure_angle(), self.curvature_radius(), self.table.max_pressure_angle

        def at(extreme: Extreme) -> str:
            return f"at {math.degrees((extreme.angle - sketched) % math.tau):.1f}° of its turn"

        if self.base_radius() <= 0:
            where, cause, first = "center", "is too near the follower, which would reach or pass it", list[str]()
        elif steepest.value > _STEEPEST:
            where, first = "profile" if profile else "motion", []
            cause = f"the pressure angle reaches 90° {at(steepest)}, where the cam cannot move its follower"
        else:
            where, limit = "roller_radius" if roller else "profile" if profile else "motion", _STEEPEST
            cause = f"the cam is undercut {at(sharpest)}"
            if math.isfinite(sharpest.value):
                cause += f", where its radius of curvature would be {text(sharpest.value, 'm', 4)}"
            first = ["raise `profile.tolerance` if the table is noisy or rounded"] if profile else []
            first += [f"use a roller under {text(sharpest.value + roller, 'm', 4)}"] if roller else []
        remedy = ", or ".join([*first, self._enlarging(limit, shown), "make the motion gentler"])
        raise InputError(f"{cause}. {remedy[0].upper()}{remedy[1:]}", f"{key}.{where}")

    def _enlarging(self, pressure_angle: float, shown: Units) -> str:
        """In words, how to make the cam large enough."""
        larger, bend = self.smallest(pressure_angle, 0.0), self.follower.bend
        if larger is None or larger.base_radius() <= max(self.base_radius(), _NO_SIZE * abs(self.follower.start)):
            return "sketch the follower further out, on a path that leads away from the center"
        move = shown.text(abs(larger.shift) * (bend or 1.0), "rad" if bend else "m", 4)
        size = shown.text(larger.base_radius(), "m", 4)
        return f"sketch the follower over {move} further out, for a base radius over {size}"
