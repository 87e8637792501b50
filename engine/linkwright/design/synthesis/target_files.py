"""Targets from the columns of a table, or from a curve in a DXF drawing."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from linkwright.design.synthesis.drawings import drawn_path, evenly_along
from linkwright.errors import InputError
from linkwright.numerics.compiled import Vectors
from linkwright.scenario.schema.columns import as_written, from_file, table_file

MOST_TARGETS = 400  # each untimed target is one more unknown in a dense system
CURVE_SAMPLES = 36
_OUTLINE = 721  # points that stand for a whole path. On a circle their chords are within 1e-5 of its radius
_CORNER = 0.05  # radians between two sides


def with_targets(data: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    """The raw keys with `file`, `sheet`, `layer` and `samples` turned into lists under `keys`. `file` stays.

    Where the targets are only some points of a path, `outline` holds the whole of it.
    """
    samples = data.pop("samples", None)
    if samples is not None and not (isinstance(samples, int) and 2 <= samples <= MOST_TARGETS):
        raise InputError(f"needs a whole number from 2 to {MOST_TARGETS}", "samples")
    if "file" in data:
        path, _ = table_file(dict(data))
        data = _from_drawing(data, keys, path, samples) if path.suffix.lower() == ".dxf" else _from_table(data, keys)
        data["file"] = str(path)
    lists = {key: data[key] for key in keys if isinstance(data.get(key), list | tuple)}
    counts = {len(values) for values in lists.values()}
    if samples and len(counts) == 1 and (count := counts.pop()) > samples:
        rows = np.linspace(0, count - 1, samples).round().astype(int)
        data |= {key: [values[row] for row in rows] for key, values in lists.items()}
        if "path" in lists:
            data["outline"] = [
                lists["path"][row] for row in np.unique(np.linspace(0, count - 1, _OUTLINE).round().astype(int))
            ]
    return data


def _from_table(data: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    if not any(key in data for key in keys):
        data["path"] = ["x", "y"]
    if "path" not in data:
        return from_file(data, keys, "incomplete_rows")
    names = data.pop("path")
    if not isinstance(names, list | tuple) or [isinstance(name, str) for name in names] != [True, True]:
        raise InputError('must name two columns of `file`, as in ["x", "y"]', "path")
    data = from_file(data | {"path.x": names[0], "path.y": names[1]}, ["path.x", "path.y", *keys], "incomplete_rows")
    data["path"] = list(zip(data.pop("path.x"), data.pop("path.y"), strict=True))
    return data


def _from_drawing(data: dict[str, Any], keys: Sequence[str], path: Path, samples: int | None) -> dict[str, Any]:
    """The targets are the vertices; or, if it is curved, too long or `samples` is given, evenly spaced points.

    They are in the drawing's unit, or in the task's if the drawing states none.
    """
    if "path" in data:
        raise InputError("cannot stand beside a drawing, which gives the path. Keep one of the two", "path")
    file, (points, curved, metres) = data["file"], drawn_path(path, data.pop("layer", None))

    def written(points: Vectors) -> list[list[Any]]:
        places = (points * (metres or 1.0)).tolist()
        return [as_written((place.real, place.imag), "m" if metres else None, file) for place in places]

    by_vertices = not samples and not curved and 2 < len(points) <= MOST_TARGETS
    data["path"] = written(points if by_vertices else evenly_along(points, samples or CURVE_SAMPLES))
    are_poses = by_vertices and any(key in data for key in keys if key != "path")  # with angles, and no path between
    if not are_poses:
        data |= {"outline": written(_outline(points)), "drawn": "vertices" if by_vertices else "samples"}
    return data


def _outline(polygon: Vectors) -> Vectors:
    """Evenly spaced points along it, and its corners."""
    sides = np.diff(polygon)
    along, bends = np.append(0, np.abs(sides).cumsum()), np.abs(np.angle(sides[1:] * sides[:-1].conj()))
    corners = along[1:-1][np.argsort(-bends)[: min(np.count_nonzero(bends > _CORNER), _OUTLINE)]]
    return np.asarray(np.interp(np.union1d(np.linspace(0, along[-1], _OUTLINE), corners), along, polygon))
