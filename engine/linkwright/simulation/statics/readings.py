"""Held poses as the datasets and figures of a result."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product

import numpy as np

from linkwright.mechanism.drives.cylinder import Cylinder
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import Needs
from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import Block, Series, scalar
from linkwright.simulation.figures.definitions import figures_from, labelled, peak, span
from linkwright.simulation.statics.balance import Held
from linkwright.simulation.statics.path import Path
from linkwright.simulation.statics.search import greatest, standstills

_OF_FORCES = ("N", "N*m", "Pa")
_BESIDE = (1e-5, 0.01, 0.04)  # radians from a pole: the first at which forces are determinate shows whether they soar
_SOARING = 1.2  # toward a pole, each halving of the distance gains more than so many times what the last did
_FLAT = 1e-7  # of the largest value in the same units: a gain below this is rounding


def force_block(path: Path, values: Sequence[float], held: Sequence[Held | None]) -> Block:
    """The holders' efforts, and then the positions and forces that the mechanism's parts declare."""
    motion = Motion.join([own.motion if own else path.blank(x) for x, own in zip(values, held, strict=True)])
    block, unknown = Block(), np.full(len(path.holders), np.nan)
    for index, holder in enumerate(path.holders):
        (part, _, leaf), units = holder.path.rpartition("/"), holder.coordinate.effort[1]
        for field, prefix in {"efforts": "", "lower": "lower_", "upper": "upper_"}.items():
            if path.banded or not prefix:
                efforts = np.array([(getattr(own, field) if own else unknown)[index] for own in held])
                block[f"{part}/{prefix}{leaf}"] = Series(
                    efforts, units, f"{prefix}{leaf} of {holder.words}".replace("_", " ", bool(prefix))
                )
        if holder.point is not None:
            angles = np.angle([holder.axis(path.pose(value)) for value in values])
            block[f"{part}/direction"] = Series(angles, "rad", "direction of a positive force of the hand")
    for cylinder, end in product(path.mechanism.all(Cylinder), ("lower", "upper")):
        if force := block.get(f"{cylinder.drive.path}/{end}_force"):
            words = f"{end} pressure in {cylinder.name}"
            block[f"{cylinder.path}/{end}_pressure"] = Series(cylinder.pressure_for(force.values), "Pa", words)
    for own, output in path.mechanism.outputs.items():
        if output.needs in (Needs.POSITIONS, Needs.FORCES) and output.units != "W":
            block.setdefault(own, output.series(motion))
    return block


def analytic_block(path: Path, values: Sequence[float]) -> Block:
    block = force_block(path, values, [path.held(value) for value in values])
    if outputs := [ratio.output() for ratio in path.mechanism.ratios]:
        moving = Motion.join([path.moving(value) for value in values])
        block |= {output.path: output.series(moving) for output in outputs}
    return block


class Figures:
    """The least and the greatest value of each effort, force, ratio and spring's length over a grid's range.

    Forces may have no bound at the `poles`: change points, and dead centers under load.
    """

    def __init__(self, path: Path, grid: Floats, poles: Sequence[float]) -> None:
        self._path, self._grid, self._poles = path, grid, poles
        self._block = analytic_block(path, grid.tolist())
        self._at = cache(lambda value: analytic_block(path, [value]))

    def block(self) -> Block:
        """Under /figures/statics; and under /figure_inputs/statics, where each is reached."""
        found: dict[str, tuple[float, float, str]] = {}
        for source, series in self._block.items():
            for own, value, place in self._figures(source, series):
                if own not in found or (not value <= found[own][0] and not math.isnan(value)):
                    found[own] = value, place, series.units
        block, unit = Block(), self._path.posing.coordinates[0].unit
        for own, (value, place, units) in found.items():
            series = block[f"figures/statics/{own}"] = labelled(own, value, units)
            words = f"input at the {series.long_name}"
            block[f"figure_inputs/statics/{own}"] = scalar(place - self._path.posing.origin, unit, words)
        return block

    def _figures(self, source: str, series: Series) -> Iterator[tuple[str, float, float]]:
        (part, _, leaf), vector = source.rpartition("/"), series.values.ndim > 1
        if leaf.startswith(("lower_", "upper_")):
            side = -1 if leaf.startswith("lower_") else 1
            yield f"{part}/{'min' if side < 0 else 'max'}_{leaf}", *self._extreme(source, side)
            return
        signed = any(holder.path == source for holder in self._path.holders) or series.units == "Pa"
        for figure in figures_from(self._path.mechanism, source, series.units, vector):
            if figure.rule is span or leaf == "direction":
                continue
            ends = {side: self._extreme(source, side) for side in ((1,) if vector else (-1, 1))}
            if figure.rule is peak:
                value, place = max(ends.values(), key=lambda end: abs(end[0]))
                yield figure.path, abs(value), place
            else:
                yield figure.path, *ends[-1 if "/min_" in figure.path else 1]
            if signed:
                yield from ((f"{part}/{word}_{leaf}", *ends[side]) for word, side in (("min", -1), ("max", 1)))

    def _extreme(self, source: str, side: int) -> tuple[float, float]:
        def sizes(block: Block) -> Floats:
            values = block[source].values
            return np.asarray(side * (np.hypot(*values.T) if values.ndim > 1 else values))

        for pole in self._poles_of(source):
            if any(self._soars(source, sizes, pole, way) for way in (-1, 1)):
                return side * math.inf, pole
        value, place = greatest(lambda x: float(sizes(self._at(x))[0]), self._grid, sizes(self._block))
        return side * value, place

    def _soars(self, source: str, sizes: Callable[[Block], Floats], pole: float, way: int) -> bool:
        scale, units = self._path.mechanism.scale(self._path.posing.coordinates[0]), self._block[source].units
        alike = np.abs(np.concatenate([own.values.ravel() for own in self._block.values() if own.units == units]))
        for beside in _BESIDE:
            values = pole + way * beside * scale * np.array([1, 2, 4])
            if self._grid[0] <= values[-1] <= self._grid[-1]:
                first, second, third = (float(sizes(self._at(float(value)))[0]) for value in values)
                near, far = first - second, second - third
                if not math.isnan(near + far):
                    return bool(near > _SOARING * far > _FLAT * alike.max(initial=0, where=np.isfinite(alike)))
        return False

    def _poles_of(self, source: str) -> Sequence[float]:
        """A ratio has one where its second coordinate reverses."""
        for ratio in self._path.mechanism.ratios:
            if ratio.output().path == source:
                return standstills(self._path.moving, ratio.to, self._grid)
        return self._poles if self._block[source].units in _OF_FORCES else ()
