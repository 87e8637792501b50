"""Tables for the screen."""

import math
from collections.abc import Callable, Iterable, Sequence
from operator import call

_ZERO = 1e-12  # a column that stays below this holds only rounding
_MOST_DECIMALS = 10

Justify = Callable[[str, int], str]


def aligned(
    rows: Sequence[Sequence[str]], justify: Justify | Sequence[Justify] = str.ljust, indent: str = "  "
) -> list[str]:
    """Rows of text in columns, which are all justified alike, or each in its own way."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=False)]
    ways = [justify] * len(widths) if callable(justify) else justify
    return [(indent + "  ".join(map(call, ways, row, widths))).rstrip() for row in rows]


def decimals(values: Iterable[float], digits: int, count: int | None = None) -> list[str]:
    """A column of numbers with one `count` of decimals: by default, what gives the largest so many digits.

    NaN is a dash.
    """
    values = [float(value) for value in values]
    peak = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    if count is None:
        count = 2 if peak < _ZERO else min(max(digits - 1 - math.floor(math.log10(peak)), 0), _MOST_DECIMALS)
    return ["-" if math.isnan(value) else f"{round(value, count) + 0.0:.{count}f}" for value in values]
