"""Reads a sweep's result: its axes, its figures, and its cases as rows."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkwright import units
from linkwright.numerics.precision import NEGLIGIBLE, ROUNDING
from linkwright.numerics.series import Series
from linkwright.results.datasets import Datasets, attrs_of, unread
from linkwright.results.sweeps.file import windows

# Kinds of figure in their order of interest. Those of no kind here are stored and exported, but not shown unasked.
_HEADLINES = (
    ("elastic/links/", "/peak_deflection"),
    ("elastic/peak_stress", "elastic/peak_stress"),
    ("elastic/", "/output_error"),
    ("elastic/motors/", ""),
    ("motors/", "_torque"),
    ("motors/", "_force"),
    ("sliders/", "/stroke"),
    ("links/", "/swing"),
    ("points/", "_transmission_angle"),
    ("joints/", ""),
    ("frame/", "_force"),
    ("sliders/", "_acceleration"),
    ("links/", "_acceleration"),
    ("points/", "_width"),
    ("points/", "_height"),
    ("links/", "_velocity"),
)


class Cases:
    """A view of a sweep's result that reads a large file in parts."""

    def __init__(self, result: Datasets) -> None:
        self.result, self.attrs, self.units = result, attrs_of(result), result.scenario.display_units
        status = self.unread("status")
        self.axes, self.shape, self.count = status.dims, status.values.shape, math.prod(status.values.shape)
        self.grid = [axis for axis in self.axes if axis != "draw"]
        lines = (line.rpartition("=") for line in str(self.attrs.get("tolerances", "")).splitlines())
        self.tolerances = {f"{key}.drawn" if key in self.grid else key: size for key, _, size in lines}
        self.keys = [*self.grid, *self.tolerances]
        self.figures = sorted(path for path in result if path.startswith("figures/"))
        self.histories = sorted(p for p in result if p.startswith("histories/") and "sample" in self.unread(p).dims)

    def unread(self, path: str) -> Series:
        """A dataset whose values, in a large file, are read only as they are sliced."""
        return unread(self.result, path)

    def read(self, path: str, where: Any = ()) -> NDArray[Any]:
        return np.asarray(self.unread(path).values[where])

    def column(self, path: str) -> Iterator[NDArray[Any]]:
        """A key, a figure or an outcome, case by case, a window at a time."""
        values, _, _, dims = self.unread(path)
        for where, _, shape in windows(self.shape):
            part = np.asarray(values[tuple(where[self.axes.index(dim)] for dim in dims)])
            own = [length if axis in dims else 1 for axis, length in zip(self.axes, shape, strict=True)]
            yield np.broadcast_to(part.reshape(own), shape).ravel()

    def at(self, path: str, case: int) -> Any:
        place = dict(zip(self.axes, map(int, np.unravel_index(case, self.shape)), strict=True))
        return self.read(path, tuple(place[dim] for dim in self.unread(path).dims if dim in place))[()]

    def rows(self, path: str, cases: list[int]) -> NDArray[Any]:
        """A history of some cases, shape (case, sample, ...)."""
        values = self.unread(path).values
        return np.array([values[np.unravel_index(case, self.shape)] for case in cases])

    @cached_property
    def columns(self) -> list[str]:
        """The paths that make one row for each case."""
        draw = ["draw"] if self.tolerances else []
        return [*self.grid, *draw, *self.tolerances, "status", "verdict", *self.figures, "reason", "notes"]

    def tally(self, path: str) -> Counter[str]:
        counts = Counter[str]()
        for part in self.column(path):
            counts.update(part.tolist())
        return counts

    def shown(self, path: str) -> tuple[float, str]:
        """The factor from SI to the unit in which a dataset is shown, and that unit. Motors' speeds are in rpm."""
        si = self.result.units(path)
        if si == "rad/s" and path in self.keys:
            return 1 / units.factor("rpm", si), "rpm"
        return self.units.shown(si) if si else (1.0, "")

    def text(self, path: str, value: Any, digits: int = 5) -> str:
        if isinstance(value, str):
            return " ".join("".join(c if c.isprintable() else " " for c in value).split())
        scale, unit = self.shown(path)
        if path.startswith("figures/") and (si := self.result.units(path)):
            return self.units.written(value, si, digits)
        return f"{value * scale + 0.0:.{digits}g} {unit}".rstrip()

    def name(self, case: int) -> str:
        """A case by its place on the grid."""
        return ", ".join(
            self.text(a, self.at(a, case)) if a != "draw" else f"draw {self.at(a, case)}" for a in self.axes
        )

    def headlines(self) -> Iterator[str]:
        """The figures worth showing first. Those that are the same in every case are left out, unless all are."""
        ranked = dict.fromkeys(
            path
            for head, tail in _HEADLINES
            for path in self.figures
            if path.startswith(f"figures/{head}") and path.endswith(tail)
        )
        steady, changing = [], False
        for path in ranked:
            if len(values := (whole := self.read(path))[np.isfinite(whole)]):
                if np.ptp(values) > max(NEGLIGIBLE * np.abs(values).max(), ROUNDING):
                    changing = True
                    yield path
                else:
                    steady.append(path)
        yield from () if changing else steady
