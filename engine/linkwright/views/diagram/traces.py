"""The paths that a mechanism's points trace."""

from collections.abc import Sequence

from linkwright.errors import InputError, suggestion
from linkwright.mechanism.build import mechanism_of
from linkwright.results.result import Result
from linkwright.results.summary.peaks import rigid_group
from linkwright.views.diagram.shapes import Shape
from linkwright.views.reading import history, planar
from linkwright.views.roles import tracers
from linkwright.views.style import FAINT, INK
from linkwright.views.thinning import thinned_path

_MOST_FAINT = 12  # moving points; of a larger mechanism only the traced ones leave a path
_VERTICES = 8000  # shared by all paths


def traces_of(result: Result, names: Sequence[str] | None = None) -> list[Shape]:
    """The rigid paths of the named points. By default, the coupler curves over faint paths of all other points."""
    mechanism = mechanism_of(result.scenario)
    for name in names or ():
        if name not in mechanism.points:
            raise InputError(f"there is no point '{name}'. {suggestion(name, mechanism.points)}", "trace")
    traced = [mechanism.points[point] for point in tracers(mechanism)] if names is None else list(names)
    others = [name for name in mechanism.points if name not in (*traced, *result.scenario.ground.points)]
    drawn = [*(others if names is None and len(others) <= _MOST_FAINT else ()), *traced]
    shapes = []
    for name in drawn:
        path = history(result, f"{rigid_group(result)}/points/{name}/position", planar)
        look = (INK, 0.22) if name in traced else (FAINT, 0.14)
        shapes.append(Shape(thinned_path(path, _VERTICES // max(2, len(drawn)))[None], *look))
    return shapes
