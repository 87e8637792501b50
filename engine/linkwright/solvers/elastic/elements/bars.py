"""Which links can be elastic, and how each is cut into beams with point masses."""

import cmath
import math
from collections.abc import Iterator, Mapping
from itertools import repeat
from typing import NamedTuple

import numpy as np

from linkwright.errors import InputError, suggestion
from linkwright.mechanism.bodies import Body, Member
from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.geometry.lines import ALWAYS_IN_LINE, allowed_gap, gap_to_line
from linkwright.mechanism.joints.slider import Slider
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.precision import NEGLIGIBLE, ROUNDING
from linkwright.scenario.schema.elastic import Elastic
from linkwright.solvers.elastic.elements.unit_beam import gauss_points

DEFAULT_MASSES = 7
_UNEVEN = 0.02  # a center or an inertia this far from a uniform bar's is meant, and not just rounded
_IN_LINE = 1e-3  # of the length: how far a sketched point, or the center of mass, may lie off the bar
_ROUNDED = 1e-3  # of a mass: what rounded figures may be off by
_MATCHED = 1e-13  # of the length and its square: the error left in the moments of the masses
_LEAST_SHARE = 1e-6  # of a uniform bar's: a lighter mass would make its beam singular


class ElasticBar(NamedTuple):
    """A straight elastic link, or a member of a welded one. A beam lies between each two neighbouring nodes."""

    name: str  # the link's
    group: str  # in a result
    body: int
    points: tuple[int, ...]  # in order along the bar
    distances: Floats  # (point,): from the first
    axis: complex  # the bar's direction in the link's frame
    mass: float  # as a uniform bar; of a straight link, the link's
    youngs_modulus: float
    area: float
    second_moment: float
    fiber_distance: float
    strengths: tuple[float, float, float]  # yield, ultimate and endurance limit; NaN if unknown
    sliders: tuple[int, ...] = ()  # the points that slide on it
    masses: float = DEFAULT_MASSES  # about how many it gets

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    @property
    def member(self) -> str:
        """Its name within a welded link; empty for a straight link."""
        return self.group.partition("/members/")[2]

    @property
    def label(self) -> str:
        """Its name in a message."""
        return f"{self.member} of '{self.name}'" if self.member else f"'{self.name}'"

    @property
    def counts(self) -> list[int]:
        """The masses between each two neighbouring points."""
        return [max(2, math.ceil(self.masses * gap / self.length - NEGLIGIBLE)) for gap in np.diff(self.distances)]

    @property
    def nodes(self) -> list[tuple[int, float]]:
        """Each as the point before it, and the share of the way to the next. A guide has a beam for each mass."""
        beams = self.counts if self.sliders else [1] * len(self.counts)
        return [(span, k / count) for span, count in enumerate(beams) for k in range(count)] + [(len(beams), 0.0)]

    @property
    def stations(self) -> Floats:
        """The nodes' distances from the first."""
        return np.interp([span + share for span, share in self.nodes], range(len(self.points)), self.distances)


class Lump(NamedTuple):
    """Rigid inertia about a point. The first moment is in the link's frame."""

    mass: float
    moment: complex
    inertia: float


class Lumping(NamedTuple):
    masses: list[Floats]  # for each beam, at its Gauss points
    hub: Lump | None  # what turns rigidly with the bar at its ground pivot, such as a flywheel
    note: str = ""


def elastic_bars(mechanism: Mechanism, settings: Elastic, masses: Mapping[str, int]) -> list[ElasticBar]:
    """The bars of the elastic links, or an InputError that names the link that cannot be elastic.

    A link's longest member gets its `masses`, and the others theirs by length.
    """
    if (output := settings.output) is not None and output not in mechanism.points:
        raise mechanism.blame("elastic.output", f"unknown point '{output}'. {suggestion(output, mechanism.points)}")
    bars = []
    for link in (link for link in mechanism.bodies if link.name in settings.links):
        if not link.mass:
            raise _refusal(mechanism, link, "it has no mass", "give it one")
        own = [_bar(mechanism, link, member) for member in link.members or [_whole(link)]]
        if loose := [point for point in link.points if not any(point in bar.points for bar in own)]:
            raise _unreached(mechanism, link, own, loose[0])
        for slider in (slider for slider in mechanism.sliders if slider.guide == link.index):
            index = _track(mechanism, own, slider)
            own[index] = own[index]._replace(sliders=(*own[index].sliders, slider.point))
        longest = max(bar.length for bar in own)
        bars += [bar._replace(masses=masses[link.name] * bar.length / longest) for bar in own]
    return bars


def mass_counts(settings: Elastic, default: int = DEFAULT_MASSES) -> dict[str, int]:
    """The masses on each elastic link: as stated, or else the default."""
    return {name: settings.masses_on(name) or default for name in settings.links}


def _refusal(mechanism: Mechanism, link: Body, cause: str, remedy: str) -> InputError:
    message = f"'{link.name}' cannot be elastic: {cause}. Take it out of this list, or {remedy}"
    return mechanism.blame("elastic.links", message)


def _unreached(mechanism: Mechanism, link: Body, bars: list[ElasticBar], point: int) -> InputError:
    gap, nearest = min((_distance(link, bar, link.points[point]), bar.member) for bar in bars)
    name = mechanism.points[point]
    cause = f"no member reaches {name}, which lies {mechanism.units.text(gap, 'm', 3)} off {nearest}"
    return _refusal(mechanism, link, cause, f"move {name} onto a member, or add one that ends at it")


def _distance(link: Body, bar: ElasticBar, place: complex) -> float:
    """From a place in the link's frame to the nearest part of a bar."""
    arm = (place - link.points[bar.points[0]]) / bar.axis
    return abs(arm - min(max(arm.real, 0.0), bar.length))


def _furthest_off(mechanism: Mechanism, link: Body, points: tuple[int, ...]) -> tuple[float, str]:
    """How far off the line from the first of `points` to the last any of them lies, and its name."""
    start, end = link.points[points[0]], link.points[points[-1]]
    return max((gap_to_line(link.points[point], start, end), mechanism.points[point]) for point in points)


def straightened_notes(mechanism: Mechanism, bars: list[ElasticBar]) -> Iterator[str]:
    for bar in bars:
        gap, off = _furthest_off(mechanism, mechanism.bodies[bar.body], bar.points)
        if gap > ALWAYS_IN_LINE * bar.length:
            yield (
                f"{off} lies {mechanism.units.text(gap, 'm', 2)} off the axis of {bar.label}, which is taken for "
                f"rounding: the bar bends as a straight one. If the offset is meant, give the link `members` that "
                f"meet at {off}"
            )


def _whole(link: Body) -> Member:
    """A link without members, as one."""
    places = np.array(list(link.points.values()))
    order = np.argsort((places / (places[1] - places[0])).real)
    return Member("", tuple(list(link.points)[index] for index in order), link.mass, link.bar)


def _bar(mechanism: Mechanism, link: Body, member: Member) -> ElasticBar:
    name, points, mass, bar = member
    assert bar is not None and bar.youngs_modulus
    places = np.array([link.points[point] for point in points])
    chord = places[-1] - places[0]
    shares = (places - places[0]) / chord
    gap, off = _furthest_off(mechanism, link, points)
    if gap > max(_IN_LINE * abs(chord), allowed_gap(link, abs(chord))):
        cause = f"it is a plate, as {off} lies {mechanism.units.text(gap, 'm', 3)} off the line of its other points"
        raise _refusal(mechanism, link, cause, f"move {off} into line, or state the `members` that it is welded from")
    if np.diff(shares.real).min() < _IN_LINE:
        near = [mechanism.points[point] for point in points[np.diff(shares.real).argmin() :][:2]]
        raise _refusal(mechanism, link, f"its points {near[0]} and {near[1]} all but coincide", "make them one point")
    group = f"links/{link.name}" + (f"/members/{name}" if name else "")
    strengths = bar.yield_strength or math.nan, bar.ultimate_strength or math.nan, bar.endurance_limit or math.nan
    section = bar.youngs_modulus, bar.area, bar.second_moment, bar.fiber_distance, strengths
    return ElasticBar(
        link.name, group, link.index, points, shares.real * abs(chord), chord / abs(chord), mass, *section
    )


def _track(mechanism: Mechanism, bars: list[ElasticBar], slider: Slider) -> int:
    """Which of a link's bars a slider runs on: of those along its line, the nearest to its point as sketched."""
    link = mechanism.bodies[slider.guide]
    base, origin = link.base
    place = origin + (mechanism.sketch[slider.point] - mechanism.sketch[base]) * cmath.rect(1, -link.sketched_angle)
    distances = {
        index: _distance(link, bar, place)
        for index, bar in enumerate(bars)
        if abs((slider.direction / bar.axis).imag) <= max(_IN_LINE, 2 * allowed_gap(link, bar.length) / bar.length)
    }
    if not distances:
        cause = f"the line of the slider '{slider.name}' runs along none of its bars"
        raise _refusal(mechanism, link, cause, "give it a member along that line")
    return min(distances, key=distances.__getitem__)


def hub_of(mechanism: Mechanism, body: int, other: int = GROUND) -> int:
    """The point at which a torque between two bodies enters the first: their pin, its ground pivot or its first."""
    own = mechanism.bodies[body].points
    pins = (point for partner in (other, GROUND) for point in own if point in mechanism.bodies[partner].points)
    return next(pins, next(iter(own), -1))


def lumping_of(mechanism: Mechanism, bars: list[ElasticBar]) -> Lumping:
    """Masses on a link's bars that keep its mass, center of mass and inertia, so that the rigid motion fits them."""
    link = mechanism.without_rotors(mechanism.bodies[bars[0].body])
    places, weights = zip(*(beam for bar in bars for beam in _uniform(link, bar)), strict=True)
    cuts, at, uniform = np.cumsum([len(x) for x in places])[:-1], np.concatenate(places), np.concatenate(weights)
    uniform /= link.mass
    length, middle = max(bar.length for bar in bars), uniform @ at
    unevenness = max(
        abs(link.center - middle) / length, abs(link.inertia / link.mass / (uniform @ abs(at - middle) ** 2) - 1)
    )
    if unevenness < (_IN_LINE if link.members else ROUNDING):
        return Lumping(np.split(link.mass * uniform, cuts), None)
    if (unevenness > _UNEVEN or link.members) and (hub := _hub_lump(mechanism, bars, at, uniform)):
        what = "its members" if link.members else "a uniform bar"
        note = f"'{link.name}' is taken as {what}, with the rest of its inertia fixed to it at its pivot"
        return Lumping(np.split((link.mass - hub.mass) * uniform, cuts), hub, note)
    offsets = (at - link.center) / (bars[0].axis * length)
    shares = _reweighted(offsets.real, uniform, link.inertia / (link.mass * length**2))
    if shares is None or np.abs(offsets.imag).max() > _IN_LINE:
        raise mechanism.blame(
            f"links.{link.name}",
            "its center and inertia fit no masses along an elastic bar, nor a bar with a flywheel at a ground pivot. "
            "Check them, or leave them out and put extra mass in [point_masses]",
        )
    note = f"'{link.name}' is no uniform bar: its mass is spread along it to match its center and inertia"
    return Lumping(np.split(link.mass * shares, cuts), None, note if unevenness > _UNEVEN else "")


def _uniform(link: Body, bar: ElasticBar) -> Iterator[tuple[Vectors, Floats]]:
    """For each beam of a uniform bar, its Gauss points in the link's frame, and their masses."""
    stations = bar.stations
    for start, gap, count in zip(stations, np.diff(stations), repeat(2) if bar.sliders else bar.counts, strict=False):
        x, weights = gauss_points(count)
        yield link.points[bar.points[0]] + bar.axis * (start + gap * x), bar.mass * gap / bar.length * weights


def _hub_lump(mechanism: Mechanism, bars: list[ElasticBar], places: Vectors, shares: Floats) -> Lump | None:
    """What is left of the link without its uniform bars, if a real body at a ground pivot can be that."""
    link, pivot = mechanism.without_rotors(mechanism.bodies[bars[0].body]), hub_of(mechanism, bars[0].body)
    if pivot not in mechanism.bodies[GROUND].points:
        return None
    sections = [member.bar for member in link.members] or [link.bar]
    densities = [(section and section.density) or math.inf for section in sections]
    mass = min(link.mass, sum(density * bar.area * bar.length for density, bar in zip(densities, bars, strict=True)))
    center, arms = link.center - link.points[pivot], places - link.points[pivot]
    inertia = link.inertia + link.mass * abs(center) ** 2 - mass * shares @ np.abs(arms) ** 2
    lump = Lump(link.mass - mass, link.mass * center - mass * complex(shares @ arms), inertia)
    slack = _ROUNDED * mass
    return lump if inertia > 0 and abs(lump.moment) ** 2 <= (lump.mass + slack) * inertia else None


def _reweighted(offsets: Floats, weights: Floats, spread: float) -> Floats | None:
    """The shares of greatest entropy whose `offsets` have zero mean and the variance `spread`."""
    moments, exponents = np.array([offsets, offsets**2 - spread]), np.zeros(2)
    for _ in range(40):
        shares: Floats = weights * np.exp(exponents @ moments)
        shares /= shares.sum()
        if np.abs(error := moments @ shares).max() < _MATCHED:
            return shares if (shares / weights).min() > _LEAST_SHARE else None
        change = np.linalg.lstsq((moments * shares) @ moments.T - np.outer(error, error), error)[0]
        exponents -= change / max(1.0, np.abs(change @ moments).max())
    return None
