"""What gears, belts, racks and cams share: wheels on a carrier, and the loads on their bearings."""

from collections.abc import Sequence

from linkwright.errors import InputError
from linkwright.mechanism.bodies import Body
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.parts import Constraint, Declarations, Part, Transfer
from linkwright.scenario.schema.parts import transmissions as tables


class WheelPair(Part):
    """Two `wheels` whose `centers` are fixed in a `carrier`. They are `distance` apart along `line`, the unit vector in
    the carrier's frame from the first to the second."""

    def __init__(self, name: str, table: tables.WheelPair, model: Declarations) -> None:
        super().__init__(name, table, model)
        self.wheels = [model.body(link, f"{self.key}.links") for link in table.links]
        self.centers = [model.point(point, f"{self.key}.centers") for point in table.centers]
        self.carrier = self._carrier(table, model)
        span = self.carrier.points[self.centers[1]] - self.carrier.points[self.centers[0]]
        if not span:
            raise InputError("are at one place. Move them apart", f"{self.key}.centers")
        self.distance, self.line = abs(span), span / abs(span)

    def _carrier(self, table: tables.WheelPair, model: Declarations) -> Body:
        if table.links[0] == table.links[1]:
            raise InputError("names the same link twice. Name different ones", f"{self.key}.links")
        key, both = f"{self.key}.centers", " and ".join(table.centers)
        for wheel, center, name in zip(self.wheels, self.centers, table.centers, strict=True):
            if center not in wheel.points:
                raise InputError(f"'{wheel.name}' does not carry {name}. List the centers in the order of `links`", key)
        holders = [body for body in model.bodies.values() if body.points.keys() >= set(self.centers)]
        for body in holders:
            if body not in self.wheels:
                return body
        if holders:
            cause = f"only '{holders[0].name}' holds both {both}, and as it is one of the wheels, neither could turn"
            raise InputError(f"{cause}. Name a wheel that turns on it, or add a carrier", key)
        cause = f"no link holds both {both}, so the wheels would not stay together"
        raise InputError(f"{cause}. Add both to the ground's points, or to a carrier's", key)

    def rolling(self, arms: Sequence[float]) -> Constraint:
        """The arcs that the wheels turn through on the carrier, at their `arms`, cancel."""
        pairs = list(zip(arms, self.wheels, self.centers, strict=True))
        terms = tuple((arm, Coordinate(wheel.index, self.carrier.index, point=center)) for arm, wheel, center in pairs)
        phase = sum(arm * (wheel.sketched_angle - self.carrier.sketched_angle) for arm, wheel, _ in pairs)
        return Constraint(self.key, terms, phase)

    def load_bearings(self, on_second: Transfer, model: Declarations) -> None:
        """The force on the second wheel, and its opposite on the first."""
        for sign, wheel, center in zip((-1, 1), self.wheels, self.centers, strict=True):
            load_bearing(model, on_second, sign, (wheel, self.carrier), center)


def share(model: Declarations, force: Transfer, factor: complex, target: int) -> None:
    """Let the reaction `target` gain `factor` times a force."""
    signed, pressing = factor * force.signed, factor * force.pressing
    model.transfers.append(force._replace(target=target, signed=signed, pressing=pressing))


def load_bearing(model: Declarations, force: Transfer, sign: int, bodies: tuple[Body, Body], point: int) -> None:
    """The pin at `point` holds the first body against `sign` times a force, and passes that on to the second."""
    for body, side in zip(bodies, (-sign, sign), strict=True):
        share(model, force, side, model.attachments.index((body.index, point)))
