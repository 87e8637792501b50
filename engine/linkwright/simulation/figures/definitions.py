"""What the key figures are. Each follows from a history's path, units and axes, whatever kind of part it belongs to."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.series import Block, Series, scalar
from linkwright.results.checks import Check, share_of

_SIZED = ("rad/s", "rad/s^2", "m/s", "m/s^2", "N", "N*m", "W", "Pa")  # what matters of these is their magnitude


def span(low: Any, high: Any) -> Any:
    return high - low


def peak(low: Any, high: Any) -> Any:
    return np.maximum(np.abs(low), np.abs(high))


def _least(low: Any, _: Any) -> Any:
    return low


def _greatest(_: Any, high: Any) -> Any:
    return high


class Figure(NamedTuple):
    """A number that follows from the least and the greatest value of the history at `source`.

    Of a vector, those are taken of the component `axis`, or with None, of its size. They may be arrays over designs.
    """

    path: str
    source: str
    units: str
    rule: Callable[[Any, Any], Any]
    axis: int | None = None

    def series(self, low: Any, high: Any) -> Series:
        return labelled(self.path, self.rule(low, high), self.units)


def labelled(path: str, value: Any, units: str) -> Series:
    *_, owner, leaf = path.split("/")
    return Series(np.asarray(value), units, f"{leaf.replace('_', ' ')} of {owner}", ())


def figures_from(mechanism: Mechanism, source: str, units: str, vector: bool) -> Iterator[Figure]:
    """The figures that a rigid solver's history gives. `source` is its path within the solver's group.

    They belong to the part, GROUP/NAME. Where a part has several histories of one name, as a pin has a force on each
    of its links, its peak is the largest of them.
    """
    *groups, leaf = source.split("/")
    part = "/".join(groups[:2])
    if units == "J" or any(part == f"points/{mechanism.points[point]}" for point in mechanism.bodies[GROUND].points):
        return
    if leaf == "position" and vector:
        yield Figure(f"{part}/path_width", source, units, span, 0)
        yield Figure(f"{part}/path_height", source, units, span, 1)
    elif leaf in ("position", "angle"):
        yield Figure(f"{part}/{'swing' if leaf == 'angle' else 'stroke'}", source, units, span)
    elif leaf == "profile":
        return
    elif vector or units in _SIZED:
        if leaf == "contact_force":  # it matters that this stays above zero
            yield Figure(f"{part}/min_{leaf}", source, units, _least)
        yield Figure(f"{part}/peak_{leaf}", source, units, peak)
    else:
        if leaf != "pressure_angle":  # a magnitude
            yield Figure(f"{part}/min_{leaf}", source, units, _least)
        yield Figure(f"{part}/max_{leaf}", source, units, _greatest)


def elastic_figures(block: Block) -> Block:
    """Every single value under /elastic."""
    return {
        f"figures/{path}": series if series.values.dtype.kind == "U" else series._replace(values=series.values * 1.0)
        for path, series in block.items()
        if path.startswith("elastic/") and not series.dims
    }


def mass_figures(mechanism: Mechanism) -> Block:
    """The mass of all that moves, if anything has one."""
    mass = float(mechanism.point_masses.sum()) + sum(body.mass for body in mechanism.bodies)
    return {"figures/mechanism/mass": scalar(mass, "kg", "mass of all that moves")} if mass else {}


def check_figures(checks: list[Check]) -> Block:
    worst = np.max([share_of(check) for check in checks], initial=0.0)
    return (
        {"figures/checks/worst": scalar(worst, "1", "largest error of a check, over its tolerance")} if checks else {}
    )
