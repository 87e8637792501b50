"""A scenario's links as bodies: bars, plates and welded frames."""

from dataclasses import replace

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.bodies import Bar, Body, Member
from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.geometry.lines import allowed_gap, gap_to_line
from linkwright.mechanism.geometry.members import center_and_inertia, check_welds, member_ends, points_along
from linkwright.mechanism.geometry.plates import plate_of
from linkwright.mechanism.geometry.rounding import rounding_of
from linkwright.mechanism.geometry.shapes import link_shape
from linkwright.numerics.compiled import Vectors
from linkwright.scenario.scenario import Scenario, blame
from linkwright.scenario.schema.parts import links as parts
from linkwright.scenario.schema.parts import motors
from linkwright.scenario.schema.parts.sections import BUILT_IN, Section

_NO_BAR = "state the link's `members`; or `mass`, `center` and `inertia`; or a plate's `outline`"


class Links:
    """The ground and the links, with their shapes and masses."""

    def __init__(self, scenario: Scenario, moves: Vectors | None) -> None:
        self.scenario = scenario
        self.sketch = self.drawn = {name: complex(*place) for name, place in scenario.points.items()}
        if moves is not None:  # links are shaped near the origin, where a small move is not lost to rounding
            places = np.array(list(self.sketch.values()))
            self.sketch = dict(zip(scenario.points, (places + moves).tolist(), strict=True))
            self.drawn = dict(zip(scenario.points, (places - places[0] + moves).tolist(), strict=True))
        self.point = {name: index for index, name in enumerate(scenario.points)}
        self.body = {name: index for index, name in enumerate(["ground", *scenario.links])}
        ground = Body("ground", GROUND, {self.point[name]: self.sketch[name] for name in scenario.ground.points})
        self.bodies = (ground, *map(self.link, scenario.links))

    def material(self, name: str) -> tuple[float | None, ...]:
        """Young's modulus, density and yield strength."""
        own, usual = self.scenario.materials.get(name), BUILT_IN.get(name, (None, None, None))
        stated = (own.youngs_modulus, own.density, own.yield_strength) if own else usual
        return tuple(value or default for value, default in zip(stated, usual, strict=True))

    def _missing(self, link: str, key: str) -> InputError:
        return blame(self.scenario, f"materials.{key}", f"is missing, and '{link}' needs it")

    def link(self, name: str) -> Body:
        link = self.scenario.links[name]
        shape, angle = link_shape(self.scenario, name, self.drawn)
        body = Body(name, self.body[name], {self.point[point]: place for point, place in shape.items()}, angle)
        if len(shape) > 2:
            places = link.points if isinstance(link.points, dict) else self.scenario.points
            body = replace(body, rounding=float(rounding_of(np.ravel([places[point] for point in shape])).max()))
        body = (self.plate if link.outline else self.frame if link.members else self.bar)(body, link)
        center = body.place(link.center, self.point) if link.center else body.center
        own = (m for m in self.scenario.motors.values() if isinstance(m, motors.Motor) and m.link == name)
        inertia = (body.inertia if link.inertia is None else link.inertia) + sum(m.reflected_inertia for m in own)
        return replace(body, center=center, inertia=inertia)

    def plate(self, body: Body, link: parts.Link) -> Body:
        outline = tuple(body.place(corner, self.point) for corner in link.outline or ())
        try:
            area, center, gyration = plate_of(np.array(outline))
        except ValueError as error:
            raise blame(self.scenario, f"links.{body.name}.outline", str(error)) from None
        if (mass := link.mass) is None:
            if not (density := self.material(link.material or "")[1]):
                raise self._missing(body.name, f"{link.material}.density")
            mass = density * area * (link.thickness or 0.0)
        return replace(body, mass=mass, center=center, inertia=mass * gyration, outline=outline)

    def frame(self, body: Body, link: parts.Link) -> Body:
        """A stated mass is shared among the members by their own weights, or else by their volumes or lengths."""
        try:
            members = [self.member(body, link, stated) for stated in link.members or ()]
            check_welds(members)
        except InputError as error:
            raise blame(self.scenario, error.key or f"links.{body.name}.members", error.message) from None
        if (mass := link.mass) is not None:
            shares = np.array([abs(body.points[m.points[-1]] - body.points[m.points[0]]) for m in members])
            for key in ("area", "density"):
                factors = [getattr(member.bar, key, None) for member in members]
                shares = shares * factors if all(factors) else shares
            members = [
                m._replace(mass=float(mass * share / shares.sum())) for m, share in zip(members, shares, strict=True)
            ]
        center, inertia = center_and_inertia(members, body.points)
        mass = sum(member.mass for member in members)
        return replace(body, mass=mass, center=center, inertia=inertia, members=tuple(members))

    def member(self, body: Body, link: parts.Link, stated: str | parts.Member) -> Member:
        own = None if isinstance(stated, str) else stated
        ends = member_ends(own.points if own else str(stated), {name: self.point[name] for name in link.points})
        name, (first, last) = "-".join(ends), (self.point[end] for end in ends)
        section, material = (own and own.section) or link.section, (own and own.material) or link.material
        if link.mass is None and (section or material) and not (section and material):
            message = f"is missing, and the member {name} needs it. Add it, or state the link's `mass`"
            raise InputError(message, f"links.{body.name}.{'material' if section else 'section'}")
        bar = self.section(body.name, section, material) if section and material else None
        mass = (bar.density or 0.0) * bar.area * abs(body.points[last] - body.points[first]) if bar else 0.0
        return Member(name, points_along(name, first, last, body), mass, bar)

    def section(self, name: str, section: Section, material: str) -> Bar:
        """A section and a material of the link `name`."""
        (modulus, density, strength), own = self.material(material), self.scenario.materials.get(material)
        elastic = self.scenario.elastic is not None and name in self.scenario.elastic.links
        if elastic and not modulus:
            raise self._missing(name, f"{material}.youngs_modulus")
        if self.scenario.links[name].mass is None and not density:
            raise self._missing(name, f"{material}.density")
        fatigue = (own.ultimate_strength, own.endurance_limit) if own else (None, None)
        return Bar(*section.properties, modulus, strength, density, *fatigue)

    def bar(self, body: Body, link: parts.Link) -> Body:
        name, shape = body.name, body.points
        ends = max(([a, b] for a in shape.values() for b in shape.values()), key=lambda pair: abs(pair[1] - pair[0]))
        if len(shape) > 2 and (link.mass or link.section):
            self.check_straight(body, link, *ends)
        length, mass, bar = abs(ends[-1] - ends[0]), link.mass, None
        if link.section and link.material is not None:
            bar = self.section(name, link.section, link.material)
            mass = (bar.density or 0.0) * bar.area * length if mass is None else mass
        mass = mass or 0.0
        return replace(body, mass=mass, center=sum(ends) / len(ends), inertia=mass * length**2 / 12, bar=bar)

    def check_straight(self, body: Body, link: parts.Link, start: complex, end: complex) -> None:
        """Only for a straight link do the center and the inertia follow."""
        gap, point = max((gap_to_line(body.points[self.point[name]], start, end), name) for name in link.points)
        for key in ("mass", "center", "inertia") if gap > allowed_gap(body, abs(end - start)) else ():
            if getattr(link, key) is None:
                off = f"{point} lies {self.scenario.display_units.text(gap, 'm', 3)} off"
                cause = f"is missing: the link's points are not in line ({off}), so it is no uniform bar"
                raise blame(self.scenario, f"links.{body.name}.{key}", f"{cause}. Move {point} into line, or {_NO_BAR}")
