"""Numbers and units as an engineer writes them: 38.2 µm, 96.3 kW, 3,000 rpm."""

import math

_PREFIXES = {-9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_PREFIXED = ("m", "m/s", "N", "N*m", "N/m", "W", "J", "Pa", "s", "Hz")
_PLAIN = 0.01, 10_000  # a number between these needs no prefix
_LONGEST = 1e-4, 1e9  # beyond these, a number is written with a power of ten


def typeset(unit: str) -> str:
    """A unit as it is printed: `N*m` as N·m."""
    return unit.replace("*", "·").replace("^2", "²").replace("^3", "³").replace("^4", "⁴")


def is_metric(factor: float) -> bool:
    """Whether a unit differs from SI's by a power of ten."""
    return math.isclose(factor, 10.0 ** round(math.log10(factor)))


def number(value: float, digits: int = 4) -> str:
    """So many significant digits, with thousands set off.

    >>> number(5958.3), number(96251.0), number(0.028700)
    ('5,958', '96,250', '0.0287')
    """
    rounded = float(f"{value:.{digits}g}") + 0.0
    if rounded and not _LONGEST[0] <= abs(rounded) < _LONGEST[1]:
        return f"{rounded:.{digits}g}"
    return f"{rounded:,.{digits + 4}f}".rstrip("0").rstrip(".")


def degrees(angle: float) -> str:
    """An angle in radians as a message gives it: to a hundredth of a degree."""
    return f"{round(math.degrees(angle), 2) + 0.0:g}°"


def quantity(value: float, si: str, scale: float, unit: str, digits: int = 4) -> str:
    """An SI value in `unit`, of which `scale` make one `si`; or with a prefix, if that unit is metric and unwieldy."""
    shown, metric = abs(value * scale), is_metric(scale)
    least = 10 * _PLAIN[0] if si.partition("/")[0] == "m" else _PLAIN[0]
    if si in _PREFIXED and metric and shown and math.isfinite(shown) and not least <= shown < _PLAIN[1]:
        power = 3 * math.floor(math.log10(abs(float(f"{value:.{digits}g}"))) / 3)
        if power in _PREFIXES and not (si == "s" and power > 0):
            scale, unit = 10.0**-power, _PREFIXES[power] + si
    text = number(value * scale, digits)
    return f"{text}°" if unit in ("deg", "°") else f"{text} {typeset(unit)}".rstrip()
