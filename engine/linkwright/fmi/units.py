"""Linkwright's SI units as FMI defines units, and conversion from the units of another tool's FMU."""

from typing import Any

from linkwright.model import units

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


def spelled(si: str) -> str:
    """An SI unit in Modelica's spelling, which FMI hosts read: N.m, rad/s2."""
    return si.replace("*", ".").replace("^", "")


def conversion(name: str, definition: Any, si: str) -> tuple[float, float]:
    """The factor and offset that turn a value in an FMU's unit into `si`. Raises ValueError if none can.

    `definition` is the unit's BaseUnit, or None. Some tools leave the radian out of it, so the name is tried too.
    """
    if definition and tuple(getattr(definition, base) for base in (*BASES, *_OTHER_BASES)) == (*POWERS[si], 0, 0, 0, 0):
        return definition.factor, definition.offset
    return units.factor(name, si), 0.0
