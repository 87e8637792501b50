"""What each unit's name means. Everyday names are listed, which spares most runs pint's slow start."""

import math
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from linkwright.errors import suggestion

if TYPE_CHECKING:
    from pint import UnitRegistry


class Unit(NamedTuple):
    """A size in SI, and the powers of metre, kilogram, second and radian."""

    size: float
    powers: tuple[int, ...]


class BaseUnits(NamedTuple):
    """A unit of any field: a value is `factor` times it plus `offset` in SI. The powers are of `_ALL_BASES`."""

    factor: float
    offset: float
    powers: tuple[int, ...]


_ALL_BASES = ("kilogram", "meter", "second", "radian", "ampere", "kelvin", "mole", "candela")


class UnitError(ValueError):
    """Unit text that cannot be read."""


GRAVITY = 9.80665
_INCH, _POUND = 0.0254, 0.45359237
_POUND_FORCE = _POUND * GRAVITY

# Dimension -> spellings -> size. All are exact by definition.
_SIZES: dict[tuple[int, ...], dict[str, float]] = {
    (0, 0, 0, 0): {"% percent": 0.01},
    (1, 0, 0, 0): {
        "m meter metre": 1.0, "mm millimeter millimetre": 1e-3, "cm centimeter centimetre": 1e-2, "km": 1e3,
        "um micron": 1e-6, "nm": 1e-9, "in inch inches": _INCH, "ft foot feet": 12 * _INCH,
        "mil thou": _INCH / 1000,
    },
    (0, 1, 0, 0): {
        "kg kilogram": 1.0, "g gram": 1e-3, "mg": 1e-6, "Mg tonne": 1e3, "lb lbs lbm pound": _POUND,
        "oz ounce": _POUND / 16,
    },
    (0, 0, 1, 0): {"s sec second": 1.0, "ms msec millisecond": 1e-3, "us": 1e-6, "min minute": 60.0, "hr hour": 3600.0},
    (0, 0, 0, 1): {
        "rad radian": 1.0, "mrad": 1e-3, "deg degree": math.pi / 180, "turn rev revolution": math.tau,
        "angular_mil": math.tau / 6400,
    },
    (0, 0, -1, 0): {"Hz hertz": 1.0, "kHz": 1e3, "mHz": 1e-3, "MHz": 1e6},
    (0, 0, -1, 1): {"rpm": math.tau / 60, "rps": math.tau, "dps": math.pi / 180},
    (1, 1, -2, 0): {
        "N newton": 1.0, "kN": 1e3, "mN": 1e-3, "MN": 1e6, "lbf pound_force": _POUND_FORCE, "ozf": _POUND_FORCE / 16,
        "kgf": GRAVITY,
    },
    (-1, 1, -2, 0): {
        "Pa pascal": 1.0, "bar": 1e5, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9,
        "psi": _POUND_FORCE / _INCH**2, "ksi": 1e3 * _POUND_FORCE / _INCH**2,
    },
    (3, 0, -1, 0): {"gpm GPM": 231 * _INCH**3 / 60, "lpm LPM": 1e-3 / 60},
    (2, 1, -2, 0): {"J joule": 1.0, "kJ": 1e3, "mJ": 1e-3, "MJ": 1e6},
    (2, 1, -3, 0): {"W watt": 1.0, "kW": 1e3, "mW": 1e-3, "MW": 1e6, "hp": 550 * 12 * _INCH * _POUND_FORCE},
}  # fmt: skip
EVERYDAY = {
    name: Unit(size, powers)
    for powers, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}

# Further meanings of a word, as the names that it runs together. What is being measured picks one.
_ALSO = {
    "Nm": "N m", "Nmm": "N mm", "Ncm": "N cm", "kNm": "kN m", "mNm": "mN m", "MNm": "MN m", "Ns": "N s",
    "Nms": "N m s", "kgm": "kg m", "kgmm": "kg mm", "kgcm": "kg cm", "gcm": "g cm", "gmm": "g mm", "ms": "m s",
    "mms": "mm s", "cms": "cm s", "rads": "rad s", "degs": "deg s", "r": "turn", "lb": "lbf", "lbs": "lbf",
    "pound": "lbf", "pounds": "lbf", "oz": "ozf", "ounce": "ozf", "mil": "angular_mil",
    "mils": "angular_mil",
}  # fmt: skip
_REFUSED = {
    "mPa": "'mPa' is a millipascal. Write MPa, or else Pa",
    "grad": "'grad' could mean degrees or gradians. Write deg or gon",
    "gr": "'gr' could mean grams or grains. Write g or grain",
    "grs": "'grs' could mean grams or grains. Write g or grain",
    "kgr": "'kgr' could mean kilograms or a thousand grains. Write kg",
    "mgr": "'mgr' could mean milligrams or a thousandth of a grain. Write mg",
    "ton": "'ton' has several sizes. Write kg or tonne",
    "tons": "'tons' has several sizes. Write kg or tonne",
}
Meaning = tuple[Unit, ...]  # a product; a power written after the word belongs to the last factor


def _listed(word: str) -> list[Meaning]:
    found: list[Meaning] = [(EVERYDAY[word],)] if word in EVERYDAY else []
    if word.endswith("s") and len(word) > 3 and word[:-1] in EVERYDAY and word.islower():
        found.append((EVERYDAY[word[:-1]],))
    if word in _ALSO:
        found.append(tuple(EVERYDAY[name] for name in _ALSO[word].split()))
    return found


def is_listed(word: str) -> bool:
    """Whether `word` is an everyday unit in some letter case."""
    return bool(meanings_in_any_case(word))


@lru_cache(maxsize=1024)
def meanings_in_any_case(word: str) -> list[Meaning]:
    """What an everyday name may mean if its letter case is not to be trusted."""
    spellings = {word.lower(), *(name for name in (*EVERYDAY, *_ALSO) if name.lower() == word.lower())}
    spellings -= {"nm"} - {word}  # "NM" is a torque, never a length
    return [meaning for name in sorted(spellings) for meaning in _listed(name)]


def meanings(word: str) -> list[Meaning]:
    """What a name means as written: nothing, if it is an everyday name in another letter case."""
    if reason := _REFUSED.get(word) or _REFUSED.get(word.lower()):
        raise UnitError(reason)
    return _listed(word) if is_listed(word) else [(rare(word),)]


@cache
def _registry() -> "UnitRegistry[Any]":
    from pint import UnitRegistry

    return UnitRegistry()


@lru_cache(maxsize=1024)
def from_pint(word: str) -> BaseUnits:
    """A unit as pint defines it. Only a word, not a symbol with a prefix, may change its letter case."""
    for name in (word, word.lower()) if len(word) > 3 or word == "Ohm" else (word,):
        try:
            zero, one = (_registry().Quantity(value, name).to_base_units() for value in (0.0, 1.0))
        except Exception:  # pint raises many types for a name that it does not know
            continue
        found: dict[str, Any] = dict(one.unit_items())
        powers, size = [found.pop(base, 0) for base in _ALL_BASES], float(one.magnitude - zero.magnitude)
        if not found and all(power == int(power) for power in powers) and 0 < size < math.inf:
            return BaseUnits(size, float(zero.magnitude), tuple(int(power) for power in powers))
    raise _unknown(word)


def rare(word: str) -> Unit:
    """A mechanical unit that is not an everyday one."""
    size, offset, (kilogram, meter, second, radian, *others) = from_pint(word)
    if offset or any(others):
        raise _unknown(word)
    return Unit(size, (meter, kilogram, second, radian))


def _unknown(word: str) -> UnitError:
    return UnitError(f"unknown unit '{word}'. {suggestion(word, EVERYDAY)}")
