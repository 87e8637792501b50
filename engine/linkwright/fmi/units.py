"""Linkwright's SI units as FMI defines units, and conversion from the units of another tool's FMU."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from linkwright import units
from linkwright.units.names import BaseUnits

BASES = ("kg", "m", "s", "rad")
_OTHER_BASES = ("A", "K", "mol", "cd")
POWERS = {
    "1": (0, 0, 0, 0),
    "kg": (1, 0, 0, 0),
    "m": (0, 1, 0, 0),
    "s": (0, 0, 1, 0),
    "rad": (0, 0, 0, 1),
    "m^2": (0, 2, 0, 0),
    "m^4": (0, 4, 0, 0),
    "m/s": (0, 1, -1, 0),
    "m/s^2": (0, 1, -2, 0),
    "rad/s": (0, 0, -1, 1),
    "rad/s^2": (0, 0, -2, 1),
    "m/rad": (0, 1, 0, -1),
    "rad/m": (0, -1, 0, 1),
    "N": (1, 1, -2, 0),
    "N*m": (1, 2, -2, 0),
    "J": (1, 2, -2, 0),
    "W": (1, 2, -3, 0),
    "Pa": (1, -1, -2, 0),
    "kg*m^2": (1, 2, 0, 0),
    "kg/m^3": (1, -3, 0, 0),
    "N/m": (1, 0, -2, 0),
    "N*s/m": (1, 0, -1, 0),
    "N*m/rad": (1, 2, -2, -1),
    "N*m*s/rad": (1, 2, -1, -1),
}


def powers(si: str) -> tuple[int, ...]:
    """The power of each of `BASES` in any product or quotient of those in `POWERS`."""
    total = np.zeros(len(BASES), int)
    for sign, name, power in re.findall(r"(/?)(\w+)(?:\^(\d))?", si):
        total += np.array(POWERS[name]) * int(power or 1) * (-1 if sign else 1)
    return tuple(total.tolist())


def spelled(si: str) -> str:
    """An SI unit in Modelica's spelling, which FMI hosts read: N.m, rad/s2."""
    return si.replace("*", ".").replace("^", "")


class FmuUnits:
    """The `UnitDefinitions` in FMPy's description of an FMU. What cannot be converted raises ValueError.

    Tools differ on whether the radian is in a `BaseUnit`, so Hz and rad/s may be defined alike. A name that is
    known therefore goes before a definition that lacks the radian.
    """

    def __init__(self, description: Any) -> None:
        self._units = {unit.name: unit for unit in description.unitDefinitions}

    def _defined(self, name: str) -> BaseUnits | None:
        base = getattr(self._units.get(name), "baseUnit", None)
        if base is None or not base.factor:
            return None
        return BaseUnits(base.factor, base.offset, tuple(getattr(base, own) for own in (*BASES, *_OTHER_BASES)))

    def to_si(self, name: str, si: str) -> tuple[float, float]:
        """The factor and offset that turn a value in the unit `name` into `si`."""
        wanted, defined = (*powers(si), 0, 0, 0, 0), self._defined(name)
        if not (defined and defined.powers == wanted):
            with suppress(ValueError):
                return units.factor(name, si), 0.0
        found = defined or units.in_base_units(name)
        if found.powers not in (wanted, _without_radian(wanted)):
            raise ValueError(f"'{name}' cannot be converted to {si}")
        return found.factor, found.offset

    def convert(self, number: float, given: str, own: str, relative: bool) -> float:
        """`number` of the unit `given`, in the unit `own`. A `relative` quantity is a difference: it has no offset."""
        if given == own:
            return number
        for shown in getattr(self._units.get(own), "displayUnits", ()):
            if shown.name == given and shown.factor:
                return float((number - (0.0 if relative else shown.offset)) / shown.factor)
        with suppress(ValueError):
            return number * units.factor(given, own)
        for si in ("rad/s", "rad/s^2"):
            with suppress(ValueError):
                return number * self.to_si(given, si)[0] / self.to_si(own, si)[0]
        with suppress(ValueError):
            one, other = (self._defined(name) or units.in_base_units(name) for name in (given, own))
            if _without_radian(one.powers) == _without_radian(other.powers):
                return (number * one.factor + (0.0 if relative else one.offset - other.offset)) / other.factor
        raise ValueError(
            f"'{given}' cannot be converted to the FMU's '{own}'. Write it in that unit, or as a bare number"
        )


def _without_radian(powers: tuple[int, ...]) -> tuple[int, ...]:
    return (*powers[:3], 0, *powers[4:])
