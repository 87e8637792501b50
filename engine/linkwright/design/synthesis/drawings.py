"""The one path in a DXF drawing, which may be drawn in pieces that join end to end."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from linkwright.errors import InputError, suggestion
from linkwright.numerics.compiled import Vectors

_CURVES = ("LWPOLYLINE", "POLYLINE", "SPLINE", "ARC", "CIRCLE", "ELLIPSE", "LINE")
_FLATTENING = 1e-6  # of a curve's size
_JOINED = 1e-4  # of the drawing's size: ends this near are one, as a drawing with four digits leaves them
_MOST_PIECES = 2000  # each end is held against all others
_DEEPEST = 16  # blocks within blocks


class Drawn(NamedTuple):
    """A polygon that follows the path, in the drawing's own numbers. `metres` is their unit, or None if it has none."""

    points: Vectors
    curved: bool
    metres: float | None


def drawn_path(file: Path, layer: object) -> Drawn:
    """From one layer, or from the whole drawing. It runs the way of the piece that was drawn first."""
    from ezdxf.lldxf.const import DXFError

    if not file.is_file():
        raise InputError("no such file. Check its name, which is relative to the task", file=file)
    try:
        drawing = _read(file)
        curves = list(_curves(drawing.modelspace()))
    except (OSError, DXFError, ValueError, LookupError, StopIteration):
        raise InputError("cannot be read as a DXF drawing. Save it again from your CAD program", file=file) from None
    outlines = _on_layer(curves, layer, file)
    return Drawn(_chained(_pieces(outlines, file), file), any(own.has_curves for own in outlines), _unit(drawing, file))


def _read(file: Path) -> Any:
    """As it stands; or if that gives nothing, with ezdxf's repairs and without spaces at the ends of its lines."""
    from ezdxf import recover
    from ezdxf.filemanagement import readfile
    from ezdxf.lldxf.const import DXFError

    with suppress(OSError, DXFError):
        if len((drawing := readfile(file)).modelspace()):
            return drawing
    text = file.read_bytes().rstrip(b"\0\x1a \t\r\n")
    if not text.endswith(b"EOF"):
        raise DXFError  # what is cut short would be misread
    return recover.read(BytesIO(re.sub(rb"[ \t]+(?=\r?\n)", b"", text) + b"\n"))[0]


def _curves(entities: Iterable[Any], layer: str = "0", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Each curve's layer and outline. Within a block, layer 0 stands for that of the block's reference."""
    from ezdxf.path import make_path

    for entity in entities:
        if (kind := entity.dxftype()) not in (*_CURVES, "INSERT"):
            continue
        own = layer if entity.dxf.layer == "0" else entity.dxf.layer
        if kind == "INSERT":
            yield from _curves(entity.virtual_entities(), own, depth + 1) if depth < _DEEPEST else ()
        elif kind != "POLYLINE" or entity.is_2d_polyline or entity.is_3d_polyline:
            yield own, make_path(entity)


def _on_layer(curves: list[tuple[str, Any]], layer: object, file: Path) -> list[Any]:
    layers = sorted({own for own, _ in curves})
    if layer is None and len(layers) > 1:
        raise InputError(f"is missing, and {file.name} has curves on several. {suggestion('', layers)}", "layer")
    found = [outline for own, outline in curves if layer is None or own.casefold() == str(layer).casefold()]
    if layer is not None and not found:
        raise InputError(f"{file.name} has no curve on '{layer}'. {suggestion(str(layer), layers)}", "layer")
    if len(found) > _MOST_PIECES:
        raise InputError(f"has {len(found):,} curves, over {_MOST_PIECES:,}. Join them into a polyline", file=file)
    return found


def _unit(drawing: Any, file: Path) -> float | None:
    from ezdxf.enums import InsertUnits
    from ezdxf.units import conversion_factor

    code = drawing.header.get("$INSUNITS", 0) if drawing.loaded_dxfversion != "AC1009" else 0
    try:
        return conversion_factor(InsertUnits(code), InsertUnits.Meters) if code else None
    except (ValueError, TypeError, IndexError):
        raise InputError("has an unusual unit of length. Save it in mm or inches", file=file) from None


def _pieces(outlines: list[Any], file: Path) -> list[Vectors]:
    """Each as a polygon."""
    corners = np.array([vertex.xyz for outline in outlines for vertex in outline.control_vertices()]).reshape(-1, 3)
    if not len(corners) or not 0 < (size := np.ptp(corners, axis=0).max()) < np.inf:
        raise InputError("holds no curve of any length. Draw the path in model space", file=file)
    if np.ptp(corners[:, 2]) > _JOINED * size:
        raise InputError("has a path that does not lie in a plane of constant z. Draw it in the xy plane", file=file)
    return [
        np.array([complex(at.x, at.y) for at in own.flattening(_FLATTENING * size)]) for own in outlines if len(own)
    ]


def _chained(pieces: list[Vectors], file: Path) -> Vectors:
    """End to end. Specks, and pieces that are drawn twice, are left out."""
    points = np.concatenate(pieces)
    near = _JOINED * max(np.ptp(points.real), np.ptp(points.imag))
    pieces = [piece for piece in pieces if np.abs(piece - piece[0]).max() > near] or [points]
    marks = np.array([[piece[0], piece[-1], evenly_along(piece, 3)[1]] for piece in pieces])
    like = [np.abs(marks[:, None] - marks[:, order]).max(axis=-1) <= near for order in ([0, 1, 2], [1, 0, 2])]
    pieces = [
        piece for piece, again in zip(pieces, np.tril(like[0] | like[1], -1).any(axis=1), strict=True) if not again
    ]
    chain, ends = pieces[0], np.array([piece[[0, -1]] for piece in pieces])
    left = np.arange(len(pieces)) > 0
    for _ in range(2):  # onward from its end, and then back from its start
        while len(found := np.argwhere((np.abs(ends - chain[-1]) <= near) & left[:, None])):
            (index, end), closed = found[0], abs(chain[-1] - chain[0]) <= near
            if found[-1, 0] != index or closed:
                raise InputError(f"has a path that branches at {_place(chain[-1])}. Erase the other curves", file=file)
            chain, left[index] = np.append(chain, pieces[index][:: -1 if end else 1][1:]), False
        chain = chain[::-1]
    if left.any():
        gaps = np.abs(ends[left].reshape(-1, 1) - chain[[0, -1]]).min(axis=0)
        raise InputError(
            f"has curves that do not join: the path ends at {_place(chain[-int(gaps.argmin())])}, "
            f"{gaps.min():.3g} from the next. Close the gap, or put the path on a `layer` of its own",
            file=file,
        )
    return np.append(chain[:-1], chain[0]) if abs(chain[-1] - chain[0]) <= near else chain


def _place(point: complex) -> str:
    return f"({round(point.real, 9) + 0.0:.6g}, {round(point.imag, 9) + 0.0:.6g})"


def evenly_along(polygon: Vectors, count: int) -> Vectors:
    """So many points at equal distances along it, both ends included."""
    along = np.append(0, np.abs(np.diff(polygon)).cumsum())
    return np.asarray(np.interp(np.linspace(0, along[-1], count), along, polygon))
