"""A pair of gears: two pitch circles that roll on each other, on a carrier that holds both centers."""

import math
from collections.abc import Iterator

from linkwright.errors import InputError
from linkwright.mechanism.joints.wheels import WheelPair
from linkwright.mechanism.outputs import Output, force_output
from linkwright.mechanism.parts import Constraint, Declarations, Part, Transfer
from linkwright.scenario.schema.parts import transmissions as tables
from linkwright.scenario.schema.parts.stops import Toothed

_SAME_MODULE = 2e-3  # what a rounded sketch may leave; one tooth more in a ring of 300 is still found


class Gears(WheelPair):
    """The pitch point lies `radii` from each of `centers` along `line`. `tangential` indexes the tooth force on the
    second of `wheels`."""

    group = "gears"

    def __init__(self, name: str, table: tables.Gears, model: Declarations) -> None:
        super().__init__(name, table, model)
        self.teeth, self.internal, self.slope = table.teeth, table.internal, math.tan(table.pressure_angle)
        first, second = table.teeth[0], table.teeth[1] * (1 if table.internal else -1)
        self.radii = [self.distance * count / (first - second) for count in (first, second)]
        self.module = 2 * self.distance / abs(first - second)
        self._check_module(table.module, model)
        self.tangential = mesh(self.rolling((-self.radii[0], self.radii[1])), table, model)
        apart = self.slope * self.line * (-1 if self.internal else 1)
        self.load_bearings(Transfer(self.tangential, -1, self.carrier.index, 1j * self.line, apart), model)

    def _check_module(self, stated: float | None, model: Declarations) -> None:
        """Against the stated one; or else against any pair that has a wheel of the same link, center and teeth."""
        text, own = model.units.text, set(zip((w.index for w in self.wheels), self.centers, self.teeth, strict=True))
        wanted = {"`module` is": stated} if stated else {}
        for other in () if stated else model.parts.values():
            if isinstance(other, Gears) and other is not self:
                for wheel, center, teeth in zip(other.wheels, other.centers, other.teeth, strict=True):
                    if (wheel.index, center, teeth) in own:
                        wanted[f"in {other.key} the {teeth} teeth of '{wheel.name}' have"] = other.module
        for source, module in wanted.items():
            if not math.isclose(module, self.module, rel_tol=_SAME_MODULE):
                count = f"{2 * self.distance / module:.5g}"
                raise InputError(
                    f"give a module of {text(self.module, 'm')} between these centers, but {source} "
                    f"{text(module, 'm')}. Make the counts {'differ by' if self.internal else 'add up to'} {count}, "
                    f"or move the centers {text(self.distance * module / self.module, 'm')} apart"
                    + ("" if stated else ". For shifted profiles or a second wheel, state this pair's `module`"),
                    f"{self.key}.teeth",
                )

    def outputs(self) -> Iterator[Output]:
        return tooth_outputs(self, self.tangential, self.slope)


def mesh(rolling: Constraint, table: Toothed, model: Declarations) -> int:
    """Let teeth roll on each other, within their backlash. Returns the index of the tangential force."""
    return model.engage(rolling, table, (-table.backlash / 2, table.backlash / 2) if table.backlash else None)


def tooth_outputs(part: Part, index: int, slope: float) -> Iterator[Output]:
    """The tooth force that is the reaction `index`, and what it pushes the teeth apart with."""
    tangential, radial = (f"{way} force in {part.name}" for way in ("tangential", "radial"))
    yield force_output(f"{part.path}/tangential_force", "N", tangential, lambda f: f.reactions[index], elastic=True)
    yield force_output(
        f"{part.path}/radial_force", "N", radial, lambda f: slope * abs(f.reactions[index]), elastic=True
    )
