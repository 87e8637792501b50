"""A pair of gears: two pitch circles that roll on each other, on a carrier that holds both centers."""

import math
from collections.abc import Iterator

from linkwright.errors import InputError
from linkwright.mechanism.bodies import Body
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.outputs import Output, force_output
from linkwright.mechanism.parts import Constraint, Declarations, Part, Transfer
from linkwright.scenario.schema import transmissions as tables


class Gears(Part):
    """The pitch point lies `radii` from each of `centers` along `line`, the unit vector in the carrier's frame from
    the first center to the second. `tangential` indexes the tooth force on the second of `wheels`."""

    group = "gears"

    def __init__(self, name: str, table: tables.Gears, model: Declarations) -> None:
        super().__init__(name, table, model)
        self.wheels = [model.body(link, f"{self.key}.links") for link in table.links]
        self.centers = [model.point(point, f"{self.key}.centers") for point in table.centers]
        self.carrier = self._carrier(table, model)
        span = self.carrier.points[self.centers[1]] - self.carrier.points[self.centers[0]]
        self.teeth, self.internal, self.slope = table.teeth, table.internal, math.tan(table.pressure_angle)
        first, second = table.teeth[0], table.teeth[1] * (1 if table.internal else -1)
        self.line, self.radii = span / abs(span), [abs(span) * count / (first - second) for count in (first, second)]
        terms = tuple(
            (sign * radius, Coordinate(wheel.index, self.carrier.index, point=center))
            for sign, radius, wheel, center in zip((-1, 1), self.radii, self.wheels, self.centers, strict=True)
        )
        turned = [wheel.sketched_angle - self.carrier.sketched_angle for wheel in self.wheels]
        phase = self.radii[1] * turned[1] - self.radii[0] * turned[0]
        self.tangential = model.constrain(Constraint(self.key, terms, phase))
        self._load_bearings(model)

    def _carrier(self, table: tables.Gears, model: Declarations) -> Body:
        if table.links[0] == table.links[1]:
            raise InputError("names the same link twice. Name different ones", f"{self.key}.links")
        key = f"{self.key}.centers"
        for wheel, center, name in zip(self.wheels, self.centers, table.centers, strict=True):
            if center not in wheel.points:
                raise InputError(f"'{wheel.name}' does not carry {name}. List the centers in the order of `links`", key)
        for body in model.bodies.values():
            if body not in self.wheels and body.points.keys() >= set(self.centers):
                if body.points[self.centers[0]] == body.points[self.centers[1]]:
                    raise InputError("are at one place. Move them apart", key)
                return body
        cause = f"no third link holds both {' and '.join(table.centers)}, so the wheels would not stay in mesh"
        raise InputError(f"{cause}. Add both to the ground's points, or to a carrier's", key)

    def _load_bearings(self, model: Declarations) -> None:
        """Each bearing holds its wheel against the tooth force, and passes that on to the carrier."""
        apart = self.slope * self.line * (-1 if self.internal else 1)
        for side, wheel, center in zip((-1, 1), self.wheels, self.centers, strict=True):
            for body, sign in ((wheel, -side), (self.carrier, side)):
                target = model.attachments.index((body.index, center))
                shares = sign * 1j * self.line, sign * apart
                model.transfers.append(Transfer(self.tangential, target, self.carrier.index, *shares))

    def outputs(self) -> Iterator[Output]:
        index, tangential, radial = (
            self.tangential,
            *(f"{way} force in {self.name}" for way in ("tangential", "radial")),
        )
        yield force_output(f"{self.path}/tangential_force", "N", tangential, lambda f: f.reactions[index], elastic=True)
        yield force_output(
            f"{self.path}/radial_force", "N", radial, lambda f: self.slope * abs(f.reactions[index]), elastic=True
        )
