"""Clearance in a pin: one link's center of the joint is a point of its own, which a bore keeps near the other's."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.coordinates import DISTANCE, Coordinate
from linkwright.mechanism.gaps import HERTZ, Gap, Journal
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import Needs, Output, force_output
from linkwright.mechanism.parts import Declarations
from linkwright.scenario.references import members
from linkwright.scenario.schema.parts import links as tables
from linkwright.scenario.schema.root import Root

_POISSON = 0.3  # Poisson's ratio, as for most metals. Any other up to 0.4 changes the stiffness by under 9%
_RESTITUTION = 0.9  # steel on steel


def loosen(scenario: Root, model: Declarations) -> None:
    """At each pin with clearance, the first link that turns on it is the loose one. Unless the mechanism is to be
    ideal, that link gets a point of its own."""
    for name, joint in scenario.joints.items():
        if joint.clearance:
            tied = {slider.link for slider in scenario.sliders.values() if slider.point == name}
            free = [link for link in joint.links or members(scenario, name) if link in scenario.links.keys() - tied]
            if not free:
                cause = "needs a link that turns on the pin, and neither of these two does"
                raise InputError(f"{cause}. Remove it, or name such a link in `links`", f"joints.{name}.clearance")
            _refuse_axle(scenario, name)
            model.loose[name] = model.bodies[free[0]].index
            if not model.ideal:
                _split(model, name, free[0])


def _refuse_axle(scenario: Root, point: str) -> None:
    pairs = {f"gears.{n}": t for n, t in scenario.gears.items()} | {f"belts.{n}": t for n, t in scenario.belts.items()}
    axles = {key: table.centers for key, table in pairs.items()}
    axles |= {f"racks.{name}": (rack.center, "") for name, rack in scenario.racks.items()}
    for name, cam in scenario.cams.items():
        rocker = scenario.links.get(getattr(cam, "follower", ""))
        carried = [p for p in rocker.points if members(scenario, p)[1:]] if rocker else []
        holders = set(members(scenario, cam.center))
        pivot = next((p for p in carried if holders.intersection(members(scenario, p))), "")
        axles[f"cams.{name}"] = cam.center, pivot
    for key in (key for key, points in axles.items() if point in points):
        cause = f"cannot be given to an axle of {key}, whose centers are taken to be fixed"
        raise InputError(f"{cause}. Remove it", f"joints.{point}.clearance")


def _split(model: Declarations, name: str, link: str) -> None:
    body, point, own = model.bodies[link], model.points[name], len(model.points)
    if f"{name}_{link}" in model.points:
        raise InputError(f"the clearance at {name} makes a point of this name. Rename it", f"points.{name}_{link}")
    model.points[f"{name}_{link}"], model.twins[own] = own, point
    model.sketch, model.point_masses = np.append(model.sketch, model.sketch[point]), np.append(model.point_masses, 0.0)
    shape = {own if at == point else at: place for at, place in body.points.items()}
    model.bodies[link] = replace(body, points=shape, loose=body.loose | {point: own})
    model.attachments[model.attachments.index((body.index, point))] = body.index, own


def hertz_stiffness(modulus: float, radius: float, clearance: float) -> float:
    """K in F = K δ^1.5, for a ball in a socket of the same material."""
    return 4 / 3 * modulus / (2 * (1 - _POISSON**2)) * math.sqrt(radius * (radius + clearance) / clearance)


class Clearance:
    """The first of two `bodies` carries the pin, and the second the bore. `centers` holds each one's point."""

    def __init__(
        self, key: str, table: tables.Joint, model: Declarations, bodies: tuple[int, int], centers: tuple[int, int]
    ) -> None:
        assert table.clearance and table.radius
        self.centers, eccentricity = centers, Coordinate(kind=DISTANCE, point=centers[0], base=centers[1])
        stiffness, journal = table.contact_stiffness, None
        if stiffness is None:
            if not (modulus := model.moduli[table.material or ""]):
                raise InputError(f"is missing, and {key} needs it", f"materials.{table.material}.youngs_modulus")
            stiffness = hertz_stiffness(modulus, table.radius, table.clearance)
        if table.static and not model.ideal:
            journal = Journal(*bodies, table.radius, table.friction, table.static, model.derive())
        law = _RESTITUTION if table.restitution is None else table.restitution, stiffness, 0.0, HERTZ, journal
        model.leave(Gap(key, ((1.0, eccentricity),), 0, -math.inf, table.clearance, *law))
        self.gap = model.gaps[-1]

    def _eccentricity(self, motion: Motion) -> object:
        return motion.points[self.centers[0], 0] - motion.points[self.centers[1], 0]

    def outputs(self, path: str, name: str) -> Iterator[Output]:
        words = f"eccentricity of pin {name}"
        yield Output(f"{path}/eccentricity", "m", words, Needs.POSITIONS, self._eccentricity, vector=True)
        words = f"contact force in pin {name}"
        yield force_output(f"{path}/contact_force", "N", words, lambda f: 0 - f.reactions[self.gap.reaction])
