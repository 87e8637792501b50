"""Tables for the screen."""

from collections.abc import Callable, Sequence


def aligned(
    rows: Sequence[Sequence[str]], justify: Callable[[str, int], str] = str.ljust, indent: str = "  "
) -> list[str]:
    """Rows of text in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=False)]
    return [(indent + "  ".join(map(justify, row, widths))).rstrip() for row in rows]
