"""Turns a scenario's tables into the numbers of a `Mechanism`."""

import cmath
import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from linkwright.errors import InputError
from linkwright.model.forces import Load, Spring, TorsionSpring
from linkwright.model.laws import Spline, law_of
from linkwright.model.load_tables import one_period
from linkwright.model.mechanism import GROUND, Applied, Bar, Bearing, Body, Coil, Coordinate, Drive, Mechanism, Track
from linkwright.model.motors import Actuator, Motor
from linkwright.model.parts import Joint, Slider
from linkwright.model.references import members
from linkwright.model.rounding import made_exact
from linkwright.model.scenario import Scenario, blame, derived
from linkwright.model.sections import BUILT_IN
from linkwright.model.shapes import is_straight, link_shape


def mechanism_of(scenario: Scenario) -> Mechanism:
    """The scenario's mechanism, built once."""
    return derived(scenario, _build)


def _build(scenario: Scenario) -> Mechanism:
    return made_exact(_moved(scenario, None), partial(_moved, scenario))


def _moved(scenario: Scenario, moves: NDArray[np.complex128] | None) -> Mechanism:
    """The mechanism as sketched, or with each sketched point moved."""
    parts = _Parts(scenario, moves)
    masses = np.array([scenario.point_masses.get(point, 0.0) for point in scenario.points])
    for slider in scenario.sliders.values():
        masses[parts.point[slider.point]] += slider.mass
    return Mechanism(
        scenario=scenario,
        points=tuple(scenario.points),
        sketch=np.array(list(parts.sketch.values())),
        point_masses=masses,
        bodies=parts.bodies,
        sliders=tuple(parts.track(*item) for item in scenario.sliders.items()),
        drives=tuple(parts.drive(*item) for item in scenario.motors.items()),
        springs=tuple(parts.coil(*item) for item in scenario.springs.items()),
        bearings=tuple(parts.bearing(*item) for item in scenario.joints.items()),
        loads=tuple(parts.applied(*item) for item in scenario.loads.items()),
        gravity=complex(*scenario.gravity),
    )


class _Parts:
    """Resolves the names and defaults in each kind of table."""

    def __init__(self, scenario: Scenario, moves: NDArray[np.complex128] | None) -> None:
        self.scenario = scenario
        self.sketch = self.drawn = {name: complex(*place) for name, place in scenario.points.items()}
        if moves is not None:  # links are shaped near the origin, where a small move is not lost to rounding
            places = np.array(list(self.sketch.values()))
            self.sketch = dict(zip(scenario.points, (places + moves).tolist(), strict=True))
            self.drawn = dict(zip(scenario.points, (places - places[0] + moves).tolist(), strict=True))
        self.point = {name: index for index, name in enumerate(scenario.points)}
        self.body = {name: index for index, name in enumerate(["ground", *scenario.links])}
        ground = Body("ground", {self.point[name]: self.sketch[name] for name in scenario.ground.points})
        self.bodies = (ground, *map(self.link, scenario.links))

    def material(self, name: str) -> tuple[float | None, ...]:
        """Young's modulus, density and yield strength."""
        own, usual = self.scenario.materials.get(name), BUILT_IN.get(name, (None, None, None))
        stated = (own.youngs_modulus, own.density, own.yield_strength) if own else usual
        return tuple(value or default for value, default in zip(stated, usual, strict=True))

    def link(self, name: str) -> Body:
        link = self.scenario.links[name]
        shape, angle = link_shape(self.scenario, name, self.drawn)
        ends = max(([a, b] for a in shape.values() for b in shape.values()), key=lambda pair: abs(pair[1] - pair[0]))
        if len(shape) > 2 and (link.mass or link.section) and not is_straight(shape.values(), *ends):
            for key in ("mass", "center", "inertia"):
                if getattr(link, key) is None:
                    cause = "is missing: the link's points are not in line, so it is no uniform bar"
                    raise blame(self.scenario, f"links.{name}.{key}", f"{cause}. State `mass`, `center` and `inertia`")
        length, mass, bar = abs(ends[-1] - ends[0]), link.mass, None
        if link.section and link.material is not None:
            modulus, density, strength = self.material(link.material)
            bar = Bar(*link.section.properties, modulus, strength)
            elastic = self.scenario.elastic is not None and name in self.scenario.elastic.links
            for key, lacking in (
                ("youngs_modulus", elastic and not modulus),
                ("density", mass is None and not density),
            ):
                if lacking:
                    raise blame(self.scenario, f"materials.{link.material}.{key}", f"is missing, and '{name}' needs it")
            mass = (density or 0.0) * bar.area * length if mass is None else mass
        mass = mass or 0.0
        center = complex(*link.center) if link.center else sum(ends) / len(ends)
        inertia = mass * length**2 / 12 if link.inertia is None else link.inertia
        return Body(name, {self.point[p]: place for p, place in shape.items()}, angle, mass, center, inertia, bar)

    def sketched_angle(self, body: int, reference: int) -> float:
        return self.bodies[body].sketched_angle - self.bodies[reference].sketched_angle

    def track(self, name: str, slider: Slider) -> Track:
        guide = self.body[slider.guide]
        link = None if slider.link is None else self.body[slider.link]
        default = self.sketch[slider.point] if guide == GROUND else 0j
        direction = cmath.rect(1, slider.angle)
        return Track(
            name,
            self.point[slider.point],
            guide,
            complex(*slider.through) if slider.through else default,
            complex(round(direction.real, 15), round(direction.imag, 15))
            if abs(direction.real * direction.imag) < 1e-15
            else direction,
            slider.friction,
            slider.damping,
            link,
            self.sketched_angle(link or guide, guide) if slider.link_angle is None else slider.link_angle,
        )

    def drive(self, name: str, motor: Motor | Actuator) -> Drive:
        if isinstance(motor, Motor):
            coordinate = Coordinate(self.body[motor.link], self.body[motor.relative_to])
            start, effort, stall, limit = motor.angle, motor.torque, motor.stall_torque, motor.max_torque
        else:
            coordinate = Coordinate(slider=list(self.scenario.sliders).index(motor.slider))
            start, effort, stall, limit = motor.position, motor.force, motor.stall_force, motor.max_force
        law = law_of(motor) if motor.prescribed else None
        droop = stall / motor.no_load_speed if stall and motor.no_load_speed else 0.0
        start = law.start if isinstance(law, Spline) else start
        return Drive(name, coordinate, start, law, stall or effort or 0.0, droop, limit or math.inf)

    def coil(self, name: str, spring: Spring | TorsionSpring) -> Coil:
        if isinstance(spring, Spring):
            first, second = (self.point[point] for point in spring.points)
            free, sketched = spring.free_length, abs(self.sketch[spring.points[1]] - self.sketch[spring.points[0]])
        else:
            first, second = (self.body[link] for link in spring.links)
            free, sketched = spring.free_angle, self.sketched_angle(second, first)
        torsion = isinstance(spring, TorsionSpring)
        return Coil(
            name, torsion, (first, second), spring.stiffness, sketched if free is None else free, spring.damping
        )

    def bearing(self, point: str, joint: Joint) -> Bearing:
        pair = joint.links or members(self.scenario, point)
        first, second = (self.body[name if name in self.body else self.scenario.sliders[name].guide] for name in pair)
        carriers = sorted((self.body[name] for name in pair if name in self.body), key=lambda body: body == GROUND)
        if not carriers:
            raise blame(self.scenario, f"joints.{point}", "joins two sliders. Friction in a pin needs a link there")
        return Bearing(
            self.point[point], (first, second), carriers[0], joint.damping, joint.friction * (joint.radius or 0)
        )

    def applied(self, name: str, load: Load) -> Applied:
        along = np.array(load.time or load.angle or [0.0])
        values = np.array(load.force).reshape(-1, 2) @ [1, 1j] if load.force else np.ravel(load.torque or 0.0) + 0j
        try:
            along, values, period = one_period(load, along, values)
        except InputError as error:
            raise blame(self.scenario, f"loads.{name}.angle", error.message) from None
        point, body = self.point.get(load.point or "", -1), self.body.get(load.link or "", -1)
        return Applied(name, point, body, along, values, load.angle is not None, period)
