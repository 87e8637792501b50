"""Targets from the columns of a table, or from a curve in a DXF drawing."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from linkwright.errors import InputError, suggestion
from linkwright.scenario.schema.columns import from_file, table_file
from linkwright.scenario.schema.fields import WrittenFloat, WrittenText

MOST_TARGETS = 400  # each untimed target is one more unknown in a dense system
_CURVE_SAMPLES = 36
_FLATTENING = 1e-7  # of a curve's size
_CURVES = "LWPOLYLINE POLYLINE SPLINE ARC CIRCLE ELLIPSE LINE"


def with_targets(data: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    """The raw keys with `file`, `sheet`, `layer` and `samples` turned into lists under `keys`. `file` stays."""
    samples = data.pop("samples", None)
    if samples is not None and not (isinstance(samples, int) and 2 <= samples <= MOST_TARGETS):
        raise InputError(f"needs a whole number from 2 to {MOST_TARGETS}", "samples")
    if "file" in data:
        path, _ = table_file(dict(data))
        data = _from_drawing(data, path, samples) if path.suffix.lower() == ".dxf" else _from_table(data, keys)
        data["file"] = str(path)
    lists = {key: data[key] for key in keys if isinstance(data.get(key), list | tuple)}
    counts = {len(values) for values in lists.values()}
    if samples and len(counts) == 1 and (count := counts.pop()) > samples:
        rows = np.linspace(0, count - 1, samples).round().astype(int)
        data |= {key: [values[row] for row in rows] for key, values in lists.items()}
    return data


def _from_table(data: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    if not any(key in data for key in keys):
        data["path"] = ["x", "y"]
    if "path" not in data:
        return from_file(data, keys)
    names = data.pop("path")
    if not isinstance(names, list | tuple) or [isinstance(name, str) for name in names] != [True, True]:
        raise InputError('must name two columns of `file`, as in ["x", "y"]', "path")
    data = from_file(data | {"path.x": names[0], "path.y": names[1]}, ["path.x", "path.y", *keys])
    data["path"] = list(zip(data.pop("path.x"), data.pop("path.y"), strict=True))
    return data


def _from_drawing(data: dict[str, Any], path: Path, samples: int | None) -> dict[str, Any]:
    """The path is in the drawing's unit, or in the task's if the drawing states none."""
    from ezdxf.enums import InsertUnits
    from ezdxf.units import conversion_factor

    if "path" in data:
        raise InputError("cannot stand beside a drawing, which gives the path. Keep one of the two", "path")
    file, (curve, unit) = data["file"], _only_curve(path, data.pop("layer", None))
    points = _points_of(curve, samples)
    if unit:
        try:
            metres = conversion_factor(InsertUnits(unit), InsertUnits.Meters)
        except (ValueError, TypeError, IndexError):
            raise InputError("has an unusual unit of length. Save it in mm or inches", file=path) from None
        data["path"] = [[f"{value * metres!r} m" for value in point] for point in points]
    elif isinstance(file, WrittenText):
        data["path"] = [[WrittenFloat(value).within(file.units, file.folder) for value in point] for point in points]
    else:
        data["path"] = points
    return data


def _only_curve(path: Path, layer: object) -> tuple[Any, int]:
    """The one curve on a layer, or in the whole drawing; and the drawing's $INSUNITS."""
    from ezdxf.filemanagement import readfile
    from ezdxf.lldxf.const import DXFError

    if not path.is_file():
        raise InputError("no such file. Check its name, which is relative to the task", file=path)
    try:
        drawing = readfile(path)
        curves = list(drawing.modelspace().query(_CURVES))
    except (OSError, DXFError, ValueError, LookupError, StopIteration):
        raise InputError("cannot be read as a DXF drawing. Save it again from your CAD program", file=path) from None
    layers = sorted({curve.dxf.layer for curve in curves})
    if layer is not None:
        curves = [curve for curve in curves if curve.dxf.layer.casefold() == str(layer).casefold()]
        if not curves:
            raise InputError(f"{path.name} has no curve on '{layer}'. {suggestion(str(layer), layers)}", "layer")
    if len(curves) > 1 and layer is None and len(layers) > 1:
        raise InputError(f"is missing, and {path.name} has curves on several. {suggestion('', layers)}", "layer")
    if len(curves) != 1:
        raise InputError(f"has {len(curves)} curves. Draw the path as one polyline, outside any block", file=path)
    return curves[0], drawing.header.get("$INSUNITS", 0) if drawing.loaded_dxfversion != "AC1009" else 0


def _points_of(curve: Any, samples: int | None) -> list[list[float]]:
    """A polyline's vertices; or, if it is curved, too long or `samples` is given, points evenly spaced along it."""
    from ezdxf.path import make_path

    try:
        outline = make_path(curve)
    except TypeError:
        raise InputError("holds a mesh, not a curve. Draw the path as one polyline", "file") from None
    corners = np.array([complex(vertex.x, vertex.y) for vertex in outline.control_vertices()])
    if len(corners) < 2 or not (size := np.abs(corners - corners[0]).max()) > 0:
        raise InputError("holds a curve of no length. Draw the path as one polyline", "file")
    points = np.array([complex(vertex.x, vertex.y) for vertex in outline.flattening(_FLATTENING * size)])
    if samples or outline.has_curves or not 2 < len(points) <= MOST_TARGETS:
        along = np.append(0, np.abs(np.diff(points)).cumsum())
        points = np.interp(np.linspace(0, along[-1], samples or _CURVE_SAMPLES), along, points)
    return [[point.real, point.imag] for point in points.tolist()]
