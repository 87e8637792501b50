"""Which links can be elastic, and how each is cut into spans with point masses."""

import math
from typing import NamedTuple

import numpy as np

from linkwright.errors import suggestion
from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.scenario.schema.elastic import Elastic
from linkwright.solvers.elastic.elements.beam import gauss_points

DEFAULT_MASSES = 7
_IN_LINE = 1e-3  # of the length: how far a sketched point, or the center of mass, may lie off the bar


class ElasticBar(NamedTuple):
    """A straight elastic link. A span lies between each two neighbouring points."""

    name: str
    body: int
    points: tuple[int, ...]  # in order along the bar
    stations: Floats  # (point,): distance from the first
    axis: complex  # the bar's direction in the link's frame
    youngs_modulus: float
    area: float
    second_moment: float
    fiber_distance: float
    yield_strength: float  # NaN if unknown

    @property
    def length(self) -> float:
        return float(self.stations[-1])


class Lump(NamedTuple):
    """Rigid inertia about a point. The first moment is in the link's frame."""

    mass: float
    moment: complex
    inertia: float


class Lumping(NamedTuple):
    masses: list[Floats]  # for each span, at its Gauss points
    hub: Lump | None  # what turns rigidly with the bar at its ground pivot, such as a flywheel
    note: str = ""


def elastic_bars(mechanism: Mechanism, settings: Elastic) -> list[ElasticBar]:
    """The elastic links, or an InputError that names the one that cannot be elastic."""
    if not settings.links:
        raise mechanism.blame("elastic.links", "names no link. List the bars that bend, each with section and material")
    if (output := settings.output) is not None and output not in mechanism.points:
        raise mechanism.blame("elastic.output", f"unknown point '{output}'. {suggestion(output, mechanism.points)}")
    return [_bar(mechanism, body) for body, link in enumerate(mechanism.bodies) if link.name in settings.links]


def _bar(mechanism: Mechanism, body: int) -> ElasticBar:
    link = mechanism.bodies[body]
    assert link.bar is not None and link.bar.youngs_modulus

    def refuse(cause: str, remedy: str) -> Exception:
        message = f"'{link.name}' cannot be elastic: {cause}. Take it out of this list, or {remedy}"
        return mechanism.blame("elastic.links", message)

    for slider in mechanism.sliders:
        if slider.guide == body:
            raise refuse(f"it guides the slider '{slider.name}'", "guide the slider on a rigid link")
    for transfer in mechanism.transfers:
        if transfer.body == body:
            key = mechanism.constraints[transfer.source - len(mechanism.attachments)].key
            raise refuse(f"it carries the axles of {key}", "let a rigid link carry them")
    if not link.mass:
        raise refuse("it has no mass", "give it one")
    places = np.array(list(link.points.values()))
    order = np.argsort((places / (places[1] - places[0])).real)
    points, chord = [list(link.points)[index] for index in order], places[order[-1]] - places[order[0]]
    shares = (places[order] - places[order[0]]) / chord
    if np.abs(shares.imag).max() > _IN_LINE:
        off = mechanism.points[points[np.abs(shares.imag).argmax()]]
        raise refuse(f"it is a plate, as {off} lies off the line of its other points", "put its points in line")
    if np.diff(shares.real).min() < _IN_LINE:
        near = [mechanism.points[point] for point in points[np.diff(shares.real).argmin() :][:2]]
        raise refuse(f"its points {near[0]} and {near[1]} all but coincide", "make them one point")
    area, second_moment, fiber_distance, modulus, strength, _ = link.bar
    properties = modulus or 0.0, area, second_moment, fiber_distance, strength or math.nan
    return ElasticBar(link.name, body, tuple(points), shares.real * abs(chord), chord / abs(chord), *properties)


def hub_of(mechanism: Mechanism, body: int, other: int = GROUND) -> int:
    """The point at which a torque between two bodies enters the first: their pin, its ground pivot or its first."""
    own = mechanism.bodies[body].points
    pins = (point for partner in (other, GROUND) for point in own if point in mechanism.bodies[partner].points)
    return next(pins, next(iter(own), -1))


def lumping_of(mechanism: Mechanism, bar: ElasticBar, count: int) -> Lumping:
    """About `count` masses that keep the link's mass, center of mass and inertia, so the rigid motion fits them."""
    link, lengths = mechanism.bodies[bar.body], np.diff(bar.stations)
    rules = [gauss_points(max(2, math.ceil(count * length / bar.length - 1e-9))) for length in lengths]
    places = np.concatenate([start + h * x for start, h, (x, _) in zip(bar.stations, lengths, rules, strict=False)])
    weights = np.concatenate([h * w for h, (_, w) in zip(lengths, rules, strict=True)]) / bar.length
    cuts = np.cumsum([len(x) for x, _ in rules])[:-1]
    center = (link.center - link.points[bar.points[0]]) / (bar.axis * bar.length) - 0.5
    spread = link.inertia / (link.mass * bar.length**2)
    unevenness = max(abs(center), abs(12 * spread - 1))
    if unevenness < 1e-12:
        return Lumping(np.split(link.mass * weights, cuts), None)
    if unevenness > 0.02 and (hub := _hub_lump(mechanism, bar)):
        note = f"'{bar.name}' is taken as a uniform bar, with the rest of its inertia fixed to it at its pivot"
        return Lumping(np.split((link.mass - hub.mass) * weights, cuts), hub, note)
    shares = _reweighted(places / bar.length - 0.5 - center.real, weights, spread)
    if shares is None or abs(center.imag) > _IN_LINE:
        raise mechanism.blame(
            f"links.{bar.name}",
            "its center and inertia fit no masses along an elastic bar, nor a bar with a flywheel at a ground pivot. "
            "Check them, or leave them out and put extra mass in [point_masses]",
        )
    note = f"'{bar.name}' is no uniform bar: its mass is spread along it to match its center and inertia"
    return Lumping(np.split(link.mass * shares, cuts), None, note if unevenness > 0.02 else "")


def _hub_lump(mechanism: Mechanism, bar: ElasticBar) -> Lump | None:
    """What is left of the link without its uniform bar, if a real body at a ground pivot can be that."""
    link, pivot = mechanism.bodies[bar.body], hub_of(mechanism, bar.body)
    if pivot not in mechanism.bodies[GROUND].points:
        return None
    mass = min(link.mass, ((link.bar and link.bar.density) or math.inf) * bar.area * bar.length)
    center = link.center - link.points[pivot]
    middle = link.points[bar.points[0]] + bar.axis * bar.length / 2 - link.points[pivot]
    inertia = link.inertia + link.mass * abs(center) ** 2 - mass * (bar.length**2 / 12 + abs(middle) ** 2)
    lump = Lump(link.mass - mass, link.mass * center - mass * middle, inertia)
    slack = 1e-3 * mass  # for rounded figures
    return lump if inertia > 0 and abs(lump.moment) ** 2 <= (lump.mass + slack) * inertia else None


def _reweighted(offsets: Floats, weights: Floats, spread: float) -> Floats | None:
    """The shares of greatest entropy whose `offsets` have zero mean and the variance `spread`."""
    moments, exponents = np.array([offsets, offsets**2 - spread]), np.zeros(2)
    for _ in range(40):
        shares: Floats = weights * np.exp(exponents @ moments)
        shares /= shares.sum()
        if np.abs(error := moments @ shares).max() < 1e-13:
            return shares if (shares / weights).min() > 1e-6 else None
        change = np.linalg.lstsq((moments * shares) @ moments.T - np.outer(error, error), error)[0]
        exponents -= change / max(1.0, np.abs(change @ moments).max())
    return None
