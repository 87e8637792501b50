"""Point masses at the Gauss points of a massless Euler–Bernoulli beam, in the beam's own modes.

Length, mass, EI and EA are all 1 here. The beam's coordinates are the slopes of its two ends from the chord, the
amplitudes of all its modes with both ends clamped, and those of its lowest axial modes. The slopes at the masses
carry no inertia and are condensed out, so the bending coordinates hold the whole lumped-mass model exactly.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import legendre

from linkwright.numerics.compiled import Floats

AXIAL_MODES = 2
END_STIFFNESS = np.array([[4.0, 2.0], [2.0, 4.0]])  # end moments from end slopes


@dataclass(frozen=True, eq=False)
class UnitBeam:
    """Matrices over the beam's coordinates. Each mode has unit modal mass."""

    places: Floats  # (mass,)
    masses: Floats  # (mass,)
    across: Floats  # (mass, coordinate): deflection of each mass
    along: Floats  # (mass, coordinate): axial displacement of each mass
    eigenvalues: Floats  # (coordinate,): squared frequencies; zero for the slopes
    geometric: Floats  # (3, coordinate, coordinate): stiffness per tension, and per axial acceleration of each end
    nodal: Floats  # (node, 2, coordinate): deflection and slope at the ends and the masses

    def deflection(self, at: Floats) -> Floats:
        """Deflection per coordinate, shape (place, coordinate)."""
        nodes = np.r_[0.0, self.places, 1.0]
        left = np.clip(np.searchsorted(nodes, at) - 1, 0, len(self.places))
        length = np.diff(nodes)[left, None]
        x = (at - nodes[left])[:, None] / length
        start, end = self.nodal[left], self.nodal[left + 1]
        rise = x * x * (3 - 2 * x)
        by_slopes = length * x * (1 - x) * ((1 - x) * start[:, 1] - x * end[:, 1])
        shape: Floats = (1 - rise) * start[:, 0] + rise * end[:, 0] + by_slopes
        return shape

    @cached_property
    def stations(self) -> Floats:
        """The ends, the masses, and the places halfway between masses."""
        at = np.ones(2 * len(self.places) + 1)
        at[0], at[1::2], at[2:-1:2] = 0.0, self.places, (self.places[1:] + self.places[:-1]) / 2
        return at

    @cached_property
    def moments(self) -> Floats:
        """Bending moment (station, coordinate). The masses' forces are spread smoothly, to undo the lumping."""
        at, forces = self.stations, self.masses[:, None] * self.across * self.eigenvalues
        inner = (self._spread(at, 2) - at[:, None] * self._spread(np.ones(1), 2)) @ forces
        curvature = _curvature(np.r_[0.0, self.places, 1.0], np.array([0.0, 1.0])) @ self.nodal.reshape(
            -1, len(forces.T)
        )
        moment: Floats = inner + np.outer(1 - at, curvature[0, 0]) + np.outer(at, curvature[-1, 1])
        return moment

    @cached_property
    def tensions(self) -> Floats:
        """Tension, less its mean, per axial acceleration of each mass, shape (station, mass)."""
        tension: Floats = (self._spread(self.stations, 1) - (1 - self.places)) * self.masses
        return tension

    def _spread(self, at: Floats, times: int) -> Floats:
        """A repeated integral, from 0 to `at`, of the polynomial load that a unit force on each mass stands for."""
        count = len(self.places)
        series = (2 * np.arange(count) + 1)[:, None] * legendre.legvander(2 * self.places - 1, count - 1).T
        integral = legendre.legint(series, times, lbnd=-1, scl=0.5)
        values: Floats = legendre.legvander(2 * at - 1, count + times - 1) @ integral
        return values


@lru_cache(maxsize=64)
def gauss_points(count: int) -> tuple[Floats, Floats]:
    """Places and weights on the interval from 0 to 1."""
    places, weights = legendre.leggauss(count)
    return (places + 1) / 2, weights / 2


@lru_cache(maxsize=64)
def unit_beam(shares: tuple[float, ...]) -> UnitBeam:
    """The beam with these shares of its mass at its Gauss points."""
    masses, places = np.array(shares), gauss_points(len(shares))[0]
    nodes = np.r_[0.0, places, 1.0]
    bending, nodal = _bending_modes(nodes, masses)
    stretching, shapes = _axial_modes(nodes, masses)
    nodal = np.pad(nodal, ((0, 0), (0, 0), (0, AXIAL_MODES)))
    along = np.pad(shapes, ((0, 0), (len(masses) + 2, 0)))
    eigenvalues = np.r_[0.0, 0.0, bending, stretching]
    return UnitBeam(places, masses, nodal[1:-1, 0], along, eigenvalues, _geometric(nodes, masses, nodal), nodal)


def _scatter(entries: list[Floats]) -> Floats:
    """Four arrays (segment, place), one for each coordinate of a segment, as (segment, place, nodal coordinate)."""
    values = np.stack(np.broadcast_arrays(*entries), axis=-1)
    matrix = np.zeros((*values.shape[:2], 2 * len(values) + 2))
    for segment, rows in enumerate(values):
        matrix[segment, :, 2 * segment : 2 * segment + 4] = rows
    return matrix


def _curvature(nodes: Floats, x: Floats) -> Floats:
    """Curvature of Hermite's cubics at the shares `x` of each segment."""
    h = np.diff(nodes)[:, None]
    return _scatter([(12 * x - 6) / h**2, (6 * x - 4) / h, (6 - 12 * x) / h**2, (6 * x - 2) / h])


def _slope(nodes: Floats, x: Floats) -> Floats:
    """Slope of Hermite's cubics at the shares `x` of each segment."""
    h = np.diff(nodes)[:, None]
    return _scatter([6 * x * (x - 1) / h, (1 - x) * (1 - 3 * x), 6 * x * (1 - x) / h, x * (3 * x - 2)])


def _bending_modes(nodes: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Squared frequencies, and the nodal shapes of the end slopes and the modes.

    Working on the stiffness matrix's square root keeps the low modes exact however close the masses lie.
    """
    x, weights = gauss_points(2)
    root = (_curvature(nodes, x) * np.sqrt(np.outer(np.diff(nodes), weights))[..., None]).reshape(-1, 2 * len(nodes))
    by_deflection, by_slope = root[:, 2:-2:2], root[:, 3:-2:2]
    slopes = -np.linalg.lstsq(by_slope, by_deflection)[0]
    _, frequencies, vectors = np.linalg.svd((by_deflection + by_slope @ slopes) / np.sqrt(masses), full_matrices=False)
    shapes = (vectors[::-1] / np.sqrt(masses)).T
    nodal = np.zeros((len(nodes), 2, len(nodes)))
    nodal[:, 0, 0], nodal[:, 1, 0] = nodes * (1 - nodes) ** 2, (1 - nodes) * (1 - 3 * nodes)
    nodal[:, 0, 1], nodal[:, 1, 1] = nodes**2 * (nodes - 1), nodes * (3 * nodes - 2)
    nodal[1:-1, 0, 2:], nodal[1:-1, 1, 2:] = shapes, slopes @ shapes
    return frequencies[::-1] ** 2, nodal


def _axial_modes(nodes: Floats, masses: Floats) -> tuple[Floats, Floats]:
    root = np.diff(np.eye(len(nodes)), axis=0)[:, 1:-1] / np.sqrt(np.outer(np.diff(nodes), masses))
    _, frequencies, vectors = np.linalg.svd(root, full_matrices=False)
    return frequencies[::-1][:AXIAL_MODES] ** 2, (vectors[::-1][:AXIAL_MODES] / np.sqrt(masses)).T


def _geometric(nodes: Floats, masses: Floats, nodal: Floats) -> Floats:
    """∫ N w' w' dx for a unit tension, and for the tension that a unit axial acceleration of each end spreads."""
    x, weights = gauss_points(3)
    slopes = (
        _slope(nodes, x) @ nodal.reshape(2 * len(nodes), -1) * np.sqrt(np.outer(np.diff(nodes), weights))[..., None]
    )
    places = nodes[1:-1]
    tensions = [np.ones(len(nodes) - 1)]
    for shares in (masses * (1 - places), masses * places):
        tensions.append(np.r_[0.0, np.cumsum(shares)] - shares @ (1 - places))
    rows = slopes.reshape(-1, slopes.shape[-1])
    return np.array([(rows.T * np.repeat(tension, len(x))) @ rows for tension in tensions])
