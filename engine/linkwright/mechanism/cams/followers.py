"""How a follower touches its cam, and so what shape the cam has.

Places are in the carrier's axes, from the cam's center. The lift s is the distance that the follower's point has gone
along its path, and primes are derivatives by the cam's angle, counter-clockwise.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linkwright.numerics.compiled import Floats, Vectors


class Contact(NamedTuple):
    """The contact at some angles of the cam."""

    point: Vectors  # the follower's own
    place: Vectors  # of the contact
    normal: Vectors  # out of the cam
    path: Vectors  # the follower's velocity per unit rate of lift: at the roller's center, or at the contact
    pitch_radius: Floats  # of curvature: of the roller's center's path on the cam, or with a flat face, of the cam

    @property
    def leverage(self) -> Floats:
        """The force along the lift per unit of contact force."""
        return np.asarray((self.normal.conj() * self.path).real)

    @property
    def pressure_angle(self) -> Floats:
        lean = self.normal.conj() * self.path
        return np.asarray(np.arctan2(np.abs(lean.imag), np.abs(lean.real)))


@dataclass(frozen=True)
class Follower:
    """Its point is at `start` when s is 0, and leaves along `direction`, on a path that bends by `bend`: 1 / the length
    of a swinging follower's arm, or 0. It has a `roller` of that radius, or else a flat face whose normal is `face`."""

    start: complex
    direction: complex
    bend: float
    roller: float | None
    face: complex = 0j

    @property
    def pivot(self) -> complex:
        return self.start + 1j * self.direction / self.bend

    def point(self, lift: Floats) -> Vectors:
        turn = self.bend * lift
        return np.asarray(self.start + self.direction * lift * np.exp(0.5j * turn) * np.sinc(turn / (2 * np.pi)))

    def contact(self, lift: Floats, slope: Floats, second: Floats) -> Contact:
        """From s, s′ and s″. A radius of curvature is positive where the curve is convex."""
        point, rotation = self.point(lift), np.exp(1j * self.bend * lift)
        path = self.direction * rotation
        velocity, acceleration = path * slope, path * (second + 1j * self.bend * slope**2)
        with np.errstate(all="ignore"):
            if self.roller is not None:  # the pitch curve is point × exp(-i angle)
                tangent, turning = velocity - 1j * point, acceleration - 2j * velocity - point
                normal, radius = 1j * tangent / np.abs(tangent), np.abs(tangent) ** 3 / (tangent * turning.conj()).imag
                return Contact(point, point - self.roller * normal, normal, path, radius)
            # The cam is the envelope of the face, whose distance h is its support function over the normal's angle ψ.
            normal, spin, spin_up = self.face * rotation, self.bend * slope, self.bend * second
            p, v, a, sweep = point / normal, velocity / normal, acceleration / normal, spin - 1
            rate = v.real + spin * p.imag
            bend = a.real + 2 * spin * v.imag + spin_up * p.imag - spin**2 * p.real
            place, radius = normal * (p.real + 1j * rate / sweep), p.real + (bend * sweep - rate * spin_up) / sweep**3
            path = path + 1j * self.bend * (place - point)
            return Contact(point, place, normal, path, np.where(sweep < 0, radius, -np.inf))

    def curvature(self, contact: Contact) -> Floats:
        """Of the cam's surface, convex positive."""
        return 1 / (contact.pitch_radius - (self.roller or 0.0))
