"""A picture as plain shapes, frame by frame. Matplotlib and the report's player both draw it."""

from typing import NamedTuple

from linkwright.numerics.compiled import Floats, Vectors
from linkwright.views.style import INK


class Shape(NamedTuple):
    """A line through `places` (frame, vertex), closed if it has a `fill`. One that stands still has one frame.

    With a `radius` it is a disc, and with `text` a label, at its one vertex. With `stress` (frame, vertex) it is
    colored by that. `width` and `radius` are in the scene's unit.
    """

    places: Vectors
    stroke: str = INK
    width: float = 0.18
    fill: str = ""
    radius: float = 0.0
    text: str = ""
    stress: Floats | None = None


class Scene(NamedTuple):
    """Shapes from back to front, in metres. `low` and `high` are the corners of a box that holds every frame."""

    shapes: list[Shape]
    unit: float
    low: complex
    high: complex
