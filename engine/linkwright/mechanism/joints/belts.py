"""A belt or a chain that neither slips nor stretches, on two wheels of one carrier."""

import math
from collections.abc import Iterator

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.joints.wheels import WheelPair
from linkwright.mechanism.motion import Forces
from linkwright.mechanism.outputs import Output, force_output
from linkwright.mechanism.parts import Declarations, Transfer
from linkwright.numerics.compiled import Floats
from linkwright.scenario.schema.parts import transmissions as tables


class Belt(WheelPair):
    """The strands leave the first wheel at ±`lean` to `line`. `tangential` indexes the difference of their tensions,
    which is positive where it turns the second wheel counter-clockwise. Their sum is twice `tension`, until one goes
    slack and the other carries all."""

    group = "belts"

    def __init__(self, name: str, table: tables.Belt, model: Declarations) -> None:
        super().__init__(name, table, model)
        self.radii, self.teeth = table.pitch_radii, table.teeth
        self.crossed, self.tension = table.crossed, table.tension
        first, second = self.radii[0], -self.radii[1] if self.crossed else self.radii[1]
        if abs(first - second) >= self.distance:
            least, key = model.units.text(abs(first - second), "m"), "teeth" if table.teeth else "radii"
            cause = f"leave no straight strand between centers {model.units.text(self.distance, 'm')} apart"
            raise InputError(
                f"{cause}. Use smaller wheels, or move the centers over {least} apart", f"{self.key}.{key}"
            )
        self.lean, sense = math.asin((first - second) / self.distance), math.copysign(1.0, second)
        self.tangential = model.constrain(self.rolling((-sense * first, self.radii[1])))
        across, along = 1j * sense * math.sin(self.lean) * self.line, -math.cos(self.lean) * self.line
        self.load_bearings(Transfer(self.tangential, -1, self.carrier.index, across, along, 2 * self.tension), model)

    def _strand(self, forces: Forces, sign: int) -> Floats:
        pull = np.abs(forces.reactions[self.tangential])
        tension: Floats = (np.maximum(pull, 2 * self.tension) + sign * pull) / 2
        return tension

    def outputs(self) -> Iterator[Output]:
        for leaf, words, read in (
            ("tangential_force", "effective pull", lambda forces: forces.reactions[self.tangential]),
            ("tight_force", "tension in the tight strand", lambda forces: self._strand(forces, 1)),
            ("slack_force", "tension in the slack strand", lambda forces: self._strand(forces, -1)),
        ):
            yield force_output(f"{self.path}/{leaf}", "N", f"{words} of {self.name}", read, elastic=True)
