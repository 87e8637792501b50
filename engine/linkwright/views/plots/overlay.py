"""The overlay plot of a comparison: our curve, their rows, and the difference under them."""

import io
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkwright.errors import InputError
from linkwright.results.compare.agreement import Agreement, Axis, ColumnAgreement, severity
from linkwright.results.storage.atomic import keep_inputs, replacing
from linkwright.results.storage.authorship import IMAGE_METADATA
from linkwright.tables.headers import parse_label
from linkwright.views.style import readable
from linkwright.views.thinning import peak_rows

_PANELS = 9
_POINTS = 2000  # of one curve, after thinning
_OURS, _THEIRS, _OFF, _BAND = "#0072b2", "#333333", "#d55e00", "#009e73"
_LITERAL: Any = {"text.parse_math": False, "text.usetex": False, "axes.formatter.use_mathtext": False, "font.size": 9}


def save_overlay(agreement: Agreement, path: Path, inputs: Iterable[str | os.PathLike[str]] = ()) -> Path:
    """Write the overlay as PNG, SVG or PDF, but never over one of `inputs`."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("must end in .png, .svg or .pdf, which chooses the format", file=path)
    keep_inputs(path, *inputs)
    with replacing(path) as temporary, rc_context(_LITERAL), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        format, buffer = path.suffix.lower()[1:], io.BytesIO()  # matplotlib's PDF writer trips over a full disk
        overlay(agreement).savefig(buffer, format=format, dpi=130, metadata=IMAGE_METADATA[format])
        temporary.write_bytes(buffer.getbuffer())
    return path


def overlay(agreement: Agreement) -> Figure:
    """A panel for each column, or for the worst of very many."""
    columns = list(agreement.columns.values())
    failed = sum(not column.passed for column in columns)
    title = f"{'Disagrees' if failed else 'Agrees'} with {agreement._source}"
    if len(columns) > _PANELS:
        title += f": the {_PANELS} worst of {len(columns)} columns"
        columns = sorted(columns, key=severity, reverse=True)[:_PANELS]
    across = 1 if len(columns) == 1 else 2 if len(columns) in (2, 4) else 3
    down = -(-len(columns) // across)
    with rc_context(_LITERAL):
        figure = Figure(figsize=(max(7, 4.8 * across), 0.8 + 3.8 * down), layout="constrained")
        figure.suptitle(readable(title, 70, 2), fontsize=12)
        for panel, column in zip(figure.subfigures(down, across, squeeze=False).flat, columns, strict=False):
            values, difference = panel.subplots(2, sharex=True, height_ratios=(5, 2))
            _draw(values, difference, column, agreement._along)
        legend = {
            label: handle
            for axes in figure.axes
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw(values: Axes, difference: Axes, column: ColumnAgreement, along: Axis) -> None:
    scale, unit = column._axis.scale, column._axis.unit
    x, y = column._curve
    kept = peak_rows([y], _POINTS)
    values.plot(x[kept] / along.scale, y[kept] / scale, color=_OURS, linewidth=1.6, label="ours")
    gap, agrees = column.theirs - column.ours, column.agrees
    shown = np.zeros(len(gap), dtype=bool)
    shown[peak_rows([gap, column.theirs], 2 * _POINTS)] = True
    size = 5 if len(gap) <= 80 else 2
    for chosen, label, color, marker in ((agrees, "theirs", _THEIRS, "o"), (~agrees, "out of tolerance", _OFF, "x")):
        if (rows := chosen & shown).any():
            for axes, data in ((values, column.theirs), (difference, gap)):
                at, own = column._placed[rows] / along.scale, data[rows] / scale
                axes.plot(at, own, marker, color=color, markersize=size, fillstyle="none", label=label)
    band = column.tolerance / scale
    difference.axhspan(-band, band, color=_BAND, alpha=0.2, linewidth=0, label="tolerance")
    difference.use_sticky_edges = False
    difference.margins(y=0.15)
    values.set_title(readable(column.name, 50, 2), fontsize=10, color=_THEIRS if column.passed else _OFF)
    values.set_ylabel(readable(unit, 25, 2))
    difference.set_ylabel("theirs − ours")
    difference.set_xlabel(readable(f"{parse_label(along.name).name} ({along.unit})", 50, 2))
    for axes in (values, difference):
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
