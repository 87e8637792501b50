"""Text with a unit, such as "10 rpm", turned into SI."""

import math
import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from linkwright.units.names import (
    GRAVITY,
    BaseUnits,
    Meaning,
    Unit,
    UnitError,
    from_pint,
    is_listed,
    meanings,
    meanings_in_any_case,
)


@dataclass(frozen=True)
class Kind:
    """A kind of quantity. `plain` kinds may be bare numbers whatever a file's `[units]` say.

    A message suggests the `usual` unit; or to a file with other units, its `own`. That is made of the file's
    {length} and {force}, and the length {arm} in which torques are shown.
    """

    name: str
    si: str
    usual: str = field(compare=False)
    plain: bool = False
    own: str = ""
    customary: str = ""  # in place of `own`, beside inches, feet or pounds


LENGTH = Kind("a length", "m", "mm", plain=True, own="{length}")
ANGLE = Kind("an angle", "rad", "deg", plain=True)
MASS = Kind("a mass", "kg", "kg", plain=True, customary="lb")
TIME = Kind("a time", "s", "s", plain=True)
FORCE = Kind("a force", "N", "N", plain=True, own="{force}")
RATE = Kind("a rate", "1/s", "1/s", plain=True)
NUMBER = Kind("a pure number", "", "%", plain=True)
AREA = Kind("an area", "m^2", "mm^2", own="{length}^2")
SECOND_MOMENT = Kind("a second moment of area", "m^4", "mm^4", own="{length}^4")
VELOCITY = Kind("a linear speed", "m/s", "mm/s", own="{length}/s")
ACCELERATION = Kind("a linear acceleration", "m/s^2", "m/s^2", customary="{length}/s^2")
ANGULAR_VELOCITY = Kind("an angular speed", "rad/s", "rpm")
ANGULAR_ACCELERATION = Kind("an angular acceleration", "rad/s^2", "rad/s^2")
INERTIA = Kind("a moment of inertia", "kg*m^2", "kg*m^2", customary="lb*{length}^2")
TORQUE = Kind("a torque", "N*m", "N*m", own="{force}*{arm}")
STIFFNESS = Kind("a stiffness", "N/m", "N/mm", own="{force}/{length}")
CONTACT_STIFFNESS = Kind("a contact stiffness", "N/m^1.5", "N/mm^1.5", own="{force}/{length}^1.5")
DAMPING = Kind("a damping coefficient", "N*s/m", "N*s/m", own="{force}*s/{arm}")
TORSION_STIFFNESS = Kind("a torsional stiffness", "N*m/rad", "N*m/rad", own="{force}*{arm}/rad")
TORSION_DAMPING = Kind("a rotary damping coefficient", "N*m*s/rad", "N*m*s/rad", own="{force}*{arm}*s/rad")
STRESS = Kind("a stress or modulus", "Pa", "MPa", customary="psi")
PRESSURE = Kind("a pressure", "Pa", "bar", customary="psi")
FLOW = Kind("a flow", "m^3/s", "L/min", customary="{length}^3/s")
DENSITY = Kind("a density", "kg/m^3", "kg/m^3", customary="lb/{length}^3")

_QUANTITY = re.compile(r"([+-]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL)
_FRACTION = re.compile(r"([+-]?)(?:(\d+)(?: +|-))?(\d+)/(\d+)(?![\d.,])\s*(.*)", re.DOTALL)
_TERM = re.compile(
    r"\s*(?P<operator>[*/]?)\s*(?P<open>\(?)\s*(?P<word>[^\W\d]+|1(?=\s*/)|%)"
    r"(?:\s*\^\s*(?P<power>[+-]?\d)|(?P<bare_power>-?\d))?(?!\d)\s*(?P<close>\)?)"
)
_PLAIN = str.maketrans({"−": "-", "–": "-", "·": "*", "⋅": "*", "∙": "*", "×": "*", "μ": "u", "°": "deg", "⁄": "/"})
_HERTZ = re.compile(r"(\w+)\s*/\s*(\w+)\s*\^\s*(?:1[.,]5|\((?:1[.,]5|3/2)\))")  # the one unit with a fractional power
_MOST_TERMS = 6
_LONGEST_UNIT, _LONGEST_QUANTITY = 60, 200  # characters: longer text is a mistake, and is spared the search


class Mismatch(ValueError):
    """A unit that measures something else than what is needed. `advice` may hold a likely remedy."""

    advice = ""


class _Term(NamedTuple):
    word: str
    sign: int  # -1 below the fraction bar
    power: int


def plain(text: str) -> str:
    """Typeset characters as their plain forms."""
    if not text.isascii():
        text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + power[0], text.replace("º", "°").replace("˚", "°"))
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    return text.replace("**", "^").strip()


def _terms(unit: str) -> list[_Term]:
    """Split unit text into names and powers. Nothing is evaluated, so "9**9**9" is just unreadable."""
    unreadable = UnitError(f"cannot read the unit '{unit[:60]}'. Write units as in 'mm', 'N*m' or 'rad/s^2'")
    if len(unit) > _LONGEST_UNIT:
        raise unreadable
    text = re.sub(r"(?<=[^\W\d])[.-](?=[^\W\d])", "*", re.sub(r"\.(?=[/*^ ]|$)", "", plain(unit)))
    text = re.sub(r"\^\(([+-]?\d)\)", r"^\1", re.sub(r"(?i)\bper\b", "/", text))
    terms, position, group = list[_Term](), 0, 0
    while position < len(text):
        match = _TERM.match(text, position)
        if not match or (group and match["open"]) or (match["close"] and not (group or match["open"])):
            raise unreadable
        sign = (-1 if match["operator"] == "/" else 1) * (group or 1)
        group = 0 if match["close"] else sign if match["open"] else group
        if match["word"] != "1":
            terms.append(_Term(match["word"], sign, int(match["power"] or match["bare_power"] or 1)))
        position = match.end()
    if group or len(terms) > _MOST_TERMS or not all(term.power for term in terms):
        raise unreadable
    return terms


def _combine(terms: list[_Term], chosen: tuple[Meaning, ...]) -> Unit:
    size, powers = 1.0, tuple[int, ...]((0, 0, 0, 0))
    for term, meaning in zip(terms, chosen, strict=True):
        for index, part in enumerate(meaning, start=1):
            exponent = term.sign * (term.power if index == len(meaning) else 1)
            try:
                size *= part.size**exponent
            except OverflowError:
                size = math.inf
            powers = tuple(total + own * exponent for total, own in zip(powers, part.powers, strict=True))
    if not 0 < size < math.inf:
        raise UnitError("that unit is too large or too small. Use a usual one")
    return Unit(size, powers)


def _readings(unit: str, cycles: bool = False) -> list[list[Unit]]:
    """What a unit may mean: first as it is written, then with no trust in its letter case.

    With `cycles`, a hertz is a turn per second.
    """
    terms = _terms("" if unit == "1" else unit)
    exact = [meanings(term.word) for term in terms]
    loose = [
        own if own and not term.word.islower() else meanings_in_any_case(term.word) or own
        for term, own in zip(terms, exact, strict=True)
    ]
    if cycles:
        exact, loose = ([list(map(_as_turns, own)) for own in choices] for choices in (exact, loose))
    return [[_combine(terms, chosen) for chosen in product(*choices)] for choices in (exact, loose)]


def _as_turns(meaning: Meaning) -> Meaning:
    return tuple(
        Unit(math.tau * part.size, (0, 0, -1, 1)) if part.powers == (0, 0, -1, 0) else part for part in meaning
    )


def _customary(unit: str, si: str) -> float | None:
    """The factor of a unit that custom gives another dimension than its definition does."""
    word = plain(unit).lower().replace(" ", "")
    if si == "rad/s" and word in ("1/min", "/min", "min^-1", "min-1", "u/min", "tr/min"):
        return math.tau / 60
    return GRAVITY if si == "m/s^2" and word == "g" else None


@lru_cache(maxsize=1024)
def factor(unit: str, si: str) -> float:
    """How many of the unit `si` make one `unit`. Raises ValueError if they measure different things.

    >>> round(factor("Hz", "rad/s"), 4)
    6.2832
    """
    if unit == si:
        return 1.0
    if si == CONTACT_STIFFNESS.si:
        if not (hertz := _HERTZ.fullmatch(plain(unit))):
            raise Mismatch(f"'{unit[:60]}' cannot be converted to {si}")
        return factor(hertz[1], "N") / math.pow(factor(hertz[2], "m"), 1.5)
    if customary := _customary(unit, si):
        return customary
    wanted = next(reading for readings in _readings(si) for reading in readings)
    # Per radian may go unsaid, as in N*m*s for rotary damping.
    fitting = {wanted.powers, (*wanted.powers[:3], 0)} if wanted.powers[3] == -1 else {wanted.powers}
    if "min" in unit.lower():  # N*m/(1/min) may be per rpm
        fitting = {wanted.powers}
    for readings in [*(_readings(unit, cycles=True) if wanted.powers[3] else ()), *_readings(unit)]:
        if sizes := [reading.size for reading in readings if reading.powers in fitting]:
            if not math.isclose(min(sizes), max(sizes)):
                raise UnitError(f"'{unit}' could mean milli or mega. Write it in its proper letter case, as mN or MN")
            return sizes[0] / wanted.size
    raise _mismatch(unit, si, wanted)


def _mismatch(unit: str, si: str, wanted: Unit) -> Mismatch:
    error = Mismatch(f"'{unit}' cannot be converted to {si if si not in ('', '1') else 'a pure number'}")
    given = _readings(unit)[1][0].powers
    lacking = tuple(needed - own for needed, own in zip(wanted.powers, given, strict=True))
    if lacking in ((0, 0, 0, 1), (0, 0, 0, -1)) and given[2]:
        error.advice = "Say whether it counts rad, deg or turns, as in rad/s or rpm"
    elif lacking == (1, 0, -2, 0) and "kg" in unit.lower():
        error.advice = "For the weight of a kilogram write kgf"
    return error


def in_base_units(unit: str) -> BaseUnits:
    """A unit of any field, such as mA or V*s/rad. A scale's zero counts only where it stands alone, as in degC."""
    size, offset, powers, terms = 1.0, 0.0, [0] * 8, _terms("" if unit == "1" else unit)
    for term in terms:
        if is_listed(term.word) and (own := meanings(term.word)):
            found = _combine([term], (own[0],))
            meter, kilogram, *rest = found.powers
            part, exponent = BaseUnits(found.size, 0.0, (kilogram, meter, *rest, 0, 0, 0, 0)), 1
        else:
            part, exponent = from_pint(term.word), term.sign * term.power
        size, offset = size * part.factor**exponent, part.offset if len(terms) == exponent == 1 else 0.0
        powers = [total + power * exponent for total, power in zip(powers, part.powers, strict=True)]
    return BaseUnits(size, offset, tuple(powers))


def is_everyday(text: str) -> bool:
    """Whether `text` is a unit made of everyday names."""
    try:
        terms = _terms(text)
    except UnitError:
        return False
    return bool(terms) and all(is_listed(term.word) for term in terms)


def is_unit(text: str) -> bool:
    """Whether `text` can be read as a unit at all."""
    try:
        return bool(_readings(text))
    except UnitError:
        return False


def same(one: str, other: str) -> bool:
    """Whether two texts spell one unit."""
    try:
        return math.isclose(factor(one, other), 1)
    except ValueError:
        return False


def _unquoted(text: str) -> str:
    """Text without the quotes around it that a word processor or a shell has left."""
    found = re.fullmatch(r"""\s*(?:[‘‚'](.*)[’‘']|[“„"](.*)[”“"])\s*""", text)
    return (found[1] or found[2] or "") if found else text


def _inches(text: str) -> str:
    """Plain text, in which the inch mark is spelled out, and a typeset fraction stands apart from its whole number."""
    text = re.sub(r"""(?<=[\d.¼-¾⅐-⅞])\s*(?:["”″]|''|′′|’’)(?=\s*(?:/|$))""", " in", text)
    return plain(re.sub("(?<=[0-9])(?=[¼-¾⅐-⅞])", " ", text))


def split(text: str, usual: str = "mm") -> tuple[float, str]:
    """The number and the unit in text such as "8 mm". A decimal comma is read unless it could mark thousands.

    >>> split('7 1/2"')
    (7.5, 'in')
    """
    written = _inches(_unquoted(text)) if len(text) < _LONGEST_QUANTITY else ""
    if found := _FRACTION.fullmatch(written):
        sign, whole, above, below, unit = found.groups()
        if not int(below) or (whole and int(above) >= int(below)):
            raise ValueError(f"cannot read the fraction in '{text}'. Write it as in \"7 1/2 in\", or as a decimal")
        return float(f"{sign}1") * (int(whole or 0) + int(above) / int(below)), unit
    match = _QUANTITY.fullmatch(written)
    if not match:
        raise ValueError(f"cannot read '{text[:60]}'. Write a finite number and then its unit, as in \"8 {usual}\"")
    if "," in match[1] and re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", match[1]):
        raise ValueError(f"the comma in '{text}' could mark decimals or thousands. Use a decimal point")
    return float(match[1].replace(",", ".")), match[2]


def convert(number: float, unit: str, kind: Kind) -> float:
    """`number` of `unit`, in SI."""
    try:
        return number * factor(unit, kind.si)
    except Mismatch as error:
        remedy = error.advice or f"Use a unit such as {kind.usual}"
        raise ValueError(f"needs {kind.name}, and '{unit}' is not one. {remedy}") from None
