"""A case's key figures, from the extremes of its histories."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from linkwright.model.mechanism import GROUND, Mechanism
from linkwright.model.series import Block, Series


def _span(low: Any, high: Any) -> Any:
    return high - low


def _peak(low: Any, high: Any) -> Any:
    return np.maximum(np.abs(low), np.abs(high))


def _least(low: Any, _: Any) -> Any:
    return low


def _greatest(_: Any, high: Any) -> Any:
    return high


class Figure(NamedTuple):
    """A number that follows from the least and the greatest value of the history at `source`.

    Of a vector, those are taken of the component `axis`, or with None, of its size.
    """

    path: str
    source: str
    rule: Callable[[Any, Any], Any]
    axis: int | None = None

    def series(self, low: Any, high: Any, units: str) -> Series:
        *_, owner, leaf = self.path.split("/")
        return Series(np.asarray(self.rule(low, high)), units, f"{leaf.replace('_', ' ')} of {owner}", ())


def figures_from(mechanism: Mechanism, source: str) -> Iterator[Figure]:
    """The figures that a rigid solver's history gives. `source` is its path within the solver's group."""
    group, _, leaf = source.rpartition("/")
    match source.split("/"):
        case ["points", name, _] if mechanism.points.index(name) in mechanism.bodies[GROUND].points:
            pass
        case ["links", _, "angle"]:
            yield Figure(f"{group}/swing", source, _span)
        case ["sliders", _, "position"]:
            yield Figure(f"{group}/stroke", source, _span)
        case ["points", _, "position"]:
            yield Figure(f"{group}/path_width", source, _span, 0)
            yield Figure(f"{group}/path_height", source, _span, 1)
        case ["points", _, "transmission_angle"]:
            yield Figure(f"{group}/min_{leaf}", source, _least)
            yield Figure(f"{group}/max_{leaf}", source, _greatest)
        case ["joints", pin, _, "force"]:
            yield Figure(f"joints/{pin}/peak_force", source, _peak)
        case (
            ["links", _, "angular_velocity" | "angular_acceleration"]
            | ["points" | "sliders", _, "velocity" | "acceleration" | "normal_force" | "moment"]
            | ["motors" | "springs", _, "torque" | "force" | "power"]
            | ["frame", _]
        ):
            yield Figure(f"{group}/peak_{leaf}", source, _peak)


class Extremes:
    """Gathers a case's figures block by block, from the histories under `prefix`."""

    def __init__(self, mechanism: Mechanism, prefix: str) -> None:
        self._mechanism, self._prefix = mechanism, prefix
        self._figures: list[Figure] = []
        self._found: dict[str, tuple[Figure, float, float, str]] = {}

    def watch(self, block: Block) -> None:
        if not self._figures:
            sources = (path.removeprefix(self._prefix) for path in block if path.startswith(self._prefix))
            self._figures = [figure for source in sources for figure in figures_from(self._mechanism, source)]
        for figure in self._figures:
            values, units, _, _ = block[self._prefix + figure.source]
            if values.ndim > 1:
                values = np.hypot(*values.T) if figure.axis is None else values[:, figure.axis]
            _, low, high, _ = self._found.get(figure.path, (figure, math.nan, math.nan, units))
            low, high = np.fmin.reduce(values, initial=low), np.fmax.reduce(values, initial=high)
            self._found[figure.path] = figure, low, high, units

    def block(self) -> Block:
        return {f"figures/{path}": figure.series(*rest) for path, (figure, *rest) in self._found.items()}  # type: ignore[arg-type]
