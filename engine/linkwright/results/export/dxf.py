"""The paths of a result's points as a DXF drawing."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from linkwright import units
from linkwright.numerics.compiled import Floats
from linkwright.results.storage.atomic import replacing

_UNIT_CODES = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6}  # DXF's $INSUNITS
_SAME_PLACE = 1e-5  # of the drawing's size


def write_dxf(path: Path, curves: Mapping[str, Floats], length_unit: str) -> None:
    """Draw each curve, shape (time, xy) in metres, on a layer of its name. A point that stays put is a POINT."""
    from ezdxf import zoom
    from ezdxf.filemanagement import new

    unit = next((name for name in _UNIT_CODES if units.same(length_unit, name)), "mm")
    drawing = new("R2010", units=_UNIT_CODES[unit])
    space = drawing.modelspace()
    places = {name: curve[np.isfinite(curve).all(axis=1)] / units.factor(unit, "m") for name, curve in curves.items()}
    low = np.min([curve.min(axis=0, initial=math.inf) for curve in places.values()], axis=0)
    high = np.max([curve.max(axis=0, initial=-math.inf) for curve in places.values()], axis=0)
    near = _SAME_PLACE * math.dist(low, high)
    for index, (name, curve) in enumerate(places.items()):
        layer = re.sub(r"""[<>/\\":;?*|=`,^%]""", "_", name)
        while layer in drawing.layers:  # layer names ignore letter case
            layer += "_"
        drawing.layers.add(layer, color=index % 6 + 1)
        if len(curve) and np.ptp(curve, axis=0).max() <= near:
            space.add_point(tuple(curve[0]), dxfattribs={"layer": layer})
        elif len(curve):
            closed = len(curve) > 3 and math.dist(curve[0], curve[-1]) <= near
            line = space.add_lwpolyline([], close=closed, dxfattribs={"layer": layer})
            # Rows of x, y, two widths and a bulge, all at once: one by one takes quadratic time.
            line.lwpoints.extend(np.pad(curve[: -1 if closed else None], ((0, 0), (0, 3))))
    if math.isfinite(near):
        zoom.window(space, low - 0.05 * (high - low), high + 0.05 * (high - low))
    with replacing(path) as temporary:
        drawing.saveas(temporary)
