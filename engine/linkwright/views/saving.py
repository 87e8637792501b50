"""Figures as PNG, SVG or PDF files."""

import io
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure, FigureBase
from matplotlib.text import Annotation

from linkwright.errors import InputError
from linkwright.results.storage.atomic import keep_inputs, replacing
from linkwright.results.storage.authorship import IMAGE_METADATA, check_default
from linkwright.views.style import ALERT, MUTED, readable, styled

FORMATS = ("png", "svg", "pdf")
_NO_FOLDERS = (".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".bmp", ".webp", ".eps", ".ps", ".html", ".mp4", ".h5", ".csv")
_DPI = 140


class Drawing(NamedTuple):
    """A figure yet to be drawn. `draw` fills a figure, or a panel of one, whose `size` is in inches."""

    name: str
    title: str
    size: tuple[float, float]
    draw: Callable[[FigureBase], object]
    warning: str = ""
    note: str = ""


def format_of(path: Path, format: str | None = None) -> str:
    """The format to write at `path`, which is a file if it ends in one and else a folder."""
    suffix, asked = path.suffix.lower().lstrip("."), (format or "").lower().lstrip(".")
    if asked and asked not in FORMATS:
        raise InputError(f"must be png, svg or pdf, not '{format}'", "format")
    if suffix in FORMATS:
        if asked and asked != suffix:
            raise InputError(f"ends in .{suffix}, but the format is {asked}. Drop one of them", file=path)
        return suffix
    if not os.path.isdir(path) and (os.path.exists(path) or path.suffix.lower() in _NO_FOLDERS):  # noqa: PTH110, PTH112
        raise InputError("must be a folder, or end in .png, .svg or .pdf, which chooses the format", file=path)
    return asked or "png"


def save_drawings(
    drawings: Sequence[Drawing], path: Path, format: str | None = None, inputs: Iterable[str | os.PathLike[str]] = ()
) -> list[Path]:
    """Write one file that all drawings share, or a file for each into a folder. Never replaces one of `inputs`."""
    format, inputs = format_of(path, format), list(inputs)
    if path.suffix.lower() == f".{format}":
        files = {path: list(drawings)}
    else:
        files = {path / f"{name}.{format}": [one] for name, one in zip(_file_names(drawings), drawings, strict=True)}
    for file in files:
        keep_inputs(file, *inputs)
        if file != path:
            check_default(file)
    for file, content in files.items():
        with replacing(file) as temporary:
            temporary.write_bytes(rendered(content, format))
    return list(files)


def rendered(drawings: Sequence[Drawing], format: str) -> bytes:
    """A file's content: the drawings as the pages of a PDF, or as the panels of one picture."""
    buffer = io.BytesIO()
    with styled():
        if format == "pdf":
            from matplotlib.backends.backend_pdf import PdfPages

            with PdfPages(buffer, metadata=IMAGE_METADATA[format]) as pages:
                for drawing in drawings:
                    pages.savefig(figure_of([drawing]))
        else:
            figure_of(drawings).savefig(buffer, format=format, dpi=_DPI, metadata=IMAGE_METADATA[format])
    return buffer.getvalue()


def figure_of(drawings: Sequence[Drawing]) -> Figure:
    """One figure, with the drawings in one column or, if there are many, in two. Call it within `styled`."""
    columns: list[list[Drawing]] = [[]] if len(drawings) <= 3 else [[], []]
    for drawing in drawings:
        min(columns, key=_height).append(drawing)
    width, height = max(drawing.size[0] for drawing in drawings), max(map(_height, columns))
    figure = Figure((len(columns) * width, height), layout="constrained")
    if len(drawings) == 1:
        _fill(figure, drawings[0])
        return figure
    for strip, column in zip(figure.subfigures(1, len(columns), squeeze=False).flat, columns, strict=True):
        heights = [drawing.size[1] for drawing in column]
        for panel, drawing in zip(
            strip.subfigures(len(column), squeeze=False, height_ratios=heights).flat, column, strict=True
        ):
            _fill(panel, drawing)
    return figure


def _height(drawings: Sequence[Drawing]) -> float:
    return sum(drawing.size[1] for drawing in drawings)


def _fill(panel: FigureBase, drawing: Drawing) -> None:
    if drawing.title:
        panel.suptitle(readable(drawing.title, int(9 * drawing.size[0])), x=0.012, ha="left")
    note, warning = (readable(text, int(14 * drawing.size[0]), 2) for text in (drawing.note, drawing.warning))
    if note or warning:
        room = [" "] * len(warning.splitlines())  # the layout makes room for one footer, which has one color
        footer = panel.supxlabel("\n".join([*note.splitlines(), *room]), x=0.012, ha="left", color=MUTED, size=8.5)
        panel.add_artist(Annotation(warning, (0, 0), xycoords=footer, va="bottom", color=ALERT, size=8.5))
    drawing.draw(panel)


def _file_names(drawings: Sequence[Drawing]) -> list[str]:
    """Names that are safe on any system, and distinct even where letter case is ignored."""
    names: dict[str, str] = {}
    for drawing in drawings:
        name = re.sub(r"\W+", "_", drawing.name).strip("_")[:60] or "figure"
        while name.lower() in names:
            name += "_"
        names[name.lower()] = name
    return list(names.values())
