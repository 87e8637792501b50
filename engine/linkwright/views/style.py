"""The look that all figures share."""

import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from matplotlib import colormaps, font_manager, style
from matplotlib.colors import ListedColormap

from linkwright.units.notation import typeset

# After Okabe and Ito, so that readers who confuse red and green can tell them apart.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#b5598f", "#d99500", "#3fa7dc", "#6a4c9c", "#7a6a53")
INK, MUTED, FAINT, GRID, ALERT = "#1f2933", "#616e7c", "#b8c0c9", "#e6e9ed", "#b3261e"
STRESS_COLORS = ListedColormap(colormaps["turbo"](np.linspace(0.1, 0.95, 256)), "stress")  # without its dark ends

_FALLBACK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Hiragino Sans", "Arial Unicode MS")
_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 9,
    "figure.titlesize": 12,
    "figure.titleweight": "bold",
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.1,
    "axes.prop_cycle": f"cycler(color={list(COLORS)})",
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-5, 7),
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "grid.linewidth": 0.7,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 1.4,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "pdf.fonttype": 42,
    "svg.hashsalt": "linkwright",
}


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]


@contextmanager
def styled() -> Iterator[None]:
    """Build and save figures in here. Text is never parsed as mathematics, whatever the user's matplotlibrc says."""
    with style.context(["default", _SETTINGS | {"font.family": _fonts()}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def readable(text: str, width: int = 90, lines: int = 1) -> str:
    """A user's text, with no control characters, cut to fit."""
    text = "".join(
        letter if letter.isprintable() or letter == "\N{NO-BREAK SPACE}" else " "
        for letter in text[: 2 * width * lines]
    ).strip()
    if lines == 1:
        return text if len(text) <= width else text[: width - 1] + "…"
    return textwrap.fill(text, width, max_lines=lines, placeholder="…")


def labelled(name: str, unit: str) -> str:
    """An axis label."""
    return f"{name} ({typeset(unit)})" if unit else name


def round_below(most: float) -> float:
    """The largest of 1, 2, 5, 10, 20, ... that does not exceed `most`."""
    decade = 10.0 ** math.floor(math.log10(most))
    return max((step * decade for step in (2, 5) if step * decade <= most), default=decade)
