"""Text with a unit, such as "10 rpm", turned into SI."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from linkwright.errors import suggestion

if TYPE_CHECKING:
    from pint import UnitRegistry


@dataclass(frozen=True)
class Kind:
    """A kind of quantity. `plain` kinds may be bare numbers whatever a file's `[units]` say."""

    name: str
    si: str
    usual: str
    plain: bool = False


LENGTH = Kind("a length", "m", "mm", plain=True)
ANGLE = Kind("an angle", "rad", "deg", plain=True)
MASS = Kind("a mass", "kg", "kg", plain=True)
TIME = Kind("a time", "s", "s", plain=True)
FORCE = Kind("a force", "N", "N", plain=True)
RATE = Kind("a rate", "1/s", "1/s", plain=True)
NUMBER = Kind("a pure number", "", "%", plain=True)
AREA = Kind("an area", "m^2", "mm^2")
SECOND_MOMENT = Kind("a second moment of area", "m^4", "mm^4")
VELOCITY = Kind("a linear speed", "m/s", "mm/s")
ACCELERATION = Kind("a linear acceleration", "m/s^2", "m/s^2")
ANGULAR_VELOCITY = Kind("an angular speed", "rad/s", "rpm")
ANGULAR_ACCELERATION = Kind("an angular acceleration", "rad/s^2", "rad/s^2")
INERTIA = Kind("a moment of inertia", "kg*m^2", "kg*m^2")
TORQUE = Kind("a torque", "N*m", "N*m")
STIFFNESS = Kind("a stiffness", "N/m", "N/mm")
DAMPING = Kind("a damping coefficient", "N*s/m", "N*s/m")
TORSION_STIFFNESS = Kind("a torsional stiffness", "N*m/rad", "N*m/rad")
TORSION_DAMPING = Kind("a rotary damping coefficient", "N*m*s/rad", "N*m*s/rad")
STRESS = Kind("a stress or modulus", "Pa", "MPa")
DENSITY = Kind("a density", "kg/m^3", "kg/m^3")

# Units that may be written in any letter case. Each is the only reading that makes sense for a mechanism.
_CASELESS = {
    name.lower(): name
    for name in (  # noqa: SIM905
        "m mm cm km um in ft deg rad rev rpm Hz kHz s ms sec min g kg lb oz N kN lbf kgf ozf Pa kPa MPa GPa psi ksi "
        "J W kW"
    ).split()
}
# Spellings that pint lacks or reads as something else (to pint, "Nm" is a yarn count).
_ALIASES = {
    "Nm": "N*m", "Nmm": "N*mm", "Ncm": "N*cm", "kNm": "kN*m", "mNm": "mN*m", "Ns": "N*s", "Nms": "N*m*s",
    "kgm": "kg*m", "kgmm": "kg*mm", "rev": "turn", "revs": "turn", "r": "turn", "degs": "deg", "rads": "rad",
    "secs": "s", "msec": "ms",
}  # fmt: skip
_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(.*)", re.DOTALL)
_TERM = re.compile(r"\s*([*/]?)\s*(\(?)\s*([^\W\d]+|1(?=\s*/)|%)(?:\s*\^\s*([+-]?\d)|(-?\d))?(?!\d)\s*(\)?)")


@cache
def _registry() -> "UnitRegistry[Any]":
    from pint import UnitRegistry

    return UnitRegistry()


def _tidy(text: str) -> str:
    """Typeset characters as their plain forms."""
    text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + power[0], text.replace("º", "°").replace("˚", "°"))
    text = unicodedata.normalize("NFKC", text).replace("**", "^")
    return text.translate(
        str.maketrans({"−": "-", "–": "-", "·": "*", "⋅": "*", "×": "*", "μ": "u", "°": "deg"})
    ).strip()


def _terms(unit: str) -> list[tuple[str, int]]:
    """Split unit text into (name, power). pint never sees the whole text, since it would evaluate "9**9**9"."""
    text = re.sub(r"(?<=[^\W\d])[.-](?=[^\W\d])", "*", _tidy(unit))
    terms, position, group = [], 0, 0
    while position < len(text):
        match = _TERM.match(text, position)
        if not match or len(text) > 60 or (group and match[2]):
            raise ValueError(f"cannot read the unit '{unit[:60]}'. Write units as in 'mm', 'N*m' or 'rad/s^2'")
        sign = (-1 if match[1] == "/" else 1) * (group or 1)
        group = 0 if match[6] else sign if match[2] else group
        if match[3] != "1":
            terms.append((match[3], sign * int(match[4] or match[5] or 1)))
        position = match.end()
    return terms


def _root(name: str) -> tuple[float, dict[str, float]]:
    """One named unit as a factor and the powers of its base units. The radian is a base unit."""
    registry = _registry()
    try:
        factor, base = registry.get_root_units(name)
        offset = registry.Quantity(0.0, name).to_root_units().magnitude
    except Exception:  # pint raises many types for a name that it does not know
        factor = offset = None
    if factor is None or offset:
        raise ValueError(f"unknown unit '{name}'. {suggestion(name, _CASELESS.values())}")
    return float(factor), dict(registry.Quantity(1.0, base).unit_items())


@lru_cache(maxsize=1024)
def _reduce(unit: str, any_case: bool) -> tuple[float, dict[str, float]]:
    factor, powers = 1.0, dict[str, float]()
    aliases = {name.lower(): meaning for name, meaning in _ALIASES.items()} if any_case else _ALIASES
    for name, power in _terms(unit):
        word = name.lower() if any_case else name
        parts = aliases.get(word, _CASELESS.get(word, word) if any_case else word).split("*")
        for part in parts:
            # In "kgm^2" the power belongs to the last part alone.
            exponent = power if part is parts[-1] else int(math.copysign(1, power))
            scale, bases = _root(part)
            factor *= scale**exponent
            for base, order in bases.items():
                powers[base] = powers.get(base, 0) + order * exponent
    return factor, {base: order for base, order in powers.items() if order}


def _readings(unit: str) -> list[tuple[float, dict[str, float]]]:
    """What a unit may mean, likeliest first. "MM" and "mpa" are read as mm and MPa, not by their SI prefixes."""
    shouted = unit.isupper() or "mpa" in unit.lower() or "Mm" in unit
    readings, failure = [], None
    for any_case in (shouted, not shouted):
        try:
            readings.append(_reduce(unit, any_case))
        except (ValueError, ArithmeticError) as error:
            failure = error if failure is None or not any_case else failure
    if not readings:
        raise ValueError(str(failure))
    return readings


@lru_cache(maxsize=1024)
def factor(unit: str, si: str) -> float:
    """How many of the unit `si` make one `unit`. Raises ValueError if they measure different things.

    >>> round(factor("Hz", "rad/s"), 4)
    6.2832
    """
    if unit == si:
        return 1.0
    if si == "rad/s" and unit.strip().lower() in ("hz", "khz"):
        return 2 * math.pi * factor(unit, "1/s")
    scale, wanted = _reduce(si, False)
    for size, powers in _readings(unit):
        # Per radian may go unsaid, as in N*m*s for rotary damping.
        if powers == wanted or (
            wanted.get("radian") == -1 and powers | {"radian": -1} == wanted and "radian" not in powers
        ):
            return size / scale
    raise ValueError(f"'{unit}' cannot be converted to {si or 'a pure number'}")


def split(text: str) -> tuple[float, str]:
    """The number and the unit in text such as "8 mm". A decimal comma is read unless it could mark thousands."""
    match = _QUANTITY.fullmatch(_tidy(text)) if len(text) < 200 else None
    if not match:
        raise ValueError(f"cannot read '{text[:60]}'. Write a finite number and then its unit, as in \"8 mm\"")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", match[1]):
        raise ValueError(f"the comma in '{text}' could mark decimals or thousands. Use a decimal point")
    return float(match[1].replace(",", ".")), match[2]


def convert(number: float, unit: str, kind: Kind) -> float:
    """`number` of `unit`, in SI."""
    try:
        return number * factor(unit, kind.si)
    except ValueError as error:
        if "cannot be converted" not in str(error):
            raise
        raise ValueError(f"needs {kind.name}, and '{unit}' is not one. Use a unit such as {kind.usual}") from None
