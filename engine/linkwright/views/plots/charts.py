"""Histories that share an axis, in the user's units and thinned: what plots and reports both draw."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.results.result import Result
from linkwright.results.summary.peaks import rigid_group
from linkwright.views.reading import Reduction, full_path, history, largest
from linkwright.views.style import COLORS, readable
from linkwright.views.thinning import Rows, peak_rows

_MOST_ROWS = 8000
_MOST_SWINGS = 12
_VISIBLE = 2e-4  # of a chart's height: less is well within the tolerances, and is only noise


class Source(NamedTuple):
    """Where a curve is: the greatest of `paths` at each time. A path with no solver means both rigid ones."""

    label: str
    paths: Sequence[str]
    reduction: Reduction = np.asarray
    color: str = ""


class Plan(NamedTuple):
    """A chart whose data have not been read."""

    title: str
    sources: Sequence[Source]


class Curve(NamedTuple):
    """Where both rigid solvers ran, `values` are the analytic ones and `residual` is physics less analytic."""

    label: str
    color: str
    values: Floats
    residual: Floats | None


class Chart(NamedTuple):
    """Curves at some `rows` of the result."""

    title: str
    unit: str
    rows: Rows
    curves: list[Curve]
    remark: str

    @property
    def compared(self) -> bool:
        return any(curve.residual is not None for curve in self.curves)

    @property
    def differs(self) -> bool:
        """Whether the two solvers are so far apart that a strip of their residuals tells anything."""
        low, high = self.limits()
        return any(
            curve.residual is not None and largest(curve.residual) > _VISIBLE * (high - low) for curve in self.curves
        )

    @property
    def busy(self) -> bool:
        """Whether a curve swings so often that it needs a wide plot."""
        for curve in self.curves:
            low, high = _range([curve.values])
            if high - low > NEGLIGIBLE * abs(high) and np.diff(curve.values > (low + high) / 2).sum() > _MOST_SWINGS:
                return True
        return False

    def thinned(self, most: int) -> Self:
        """With about `most` rows, among them the peaks of each curve and of the residuals."""
        guides = [curve.values for curve in self.curves] or [self.rows.astype(float)]
        if self.compared:
            guides.append(reduce(np.fmax, (np.abs(c.residual) for c in self.curves if c.residual is not None)))
        kept = peak_rows(guides, most)
        curves = [
            curve._replace(values=curve.values[kept], residual=None if curve.residual is None else curve.residual[kept])
            for curve in self.curves
        ]
        return self._replace(rows=self.rows[kept], curves=curves)

    def limits(self) -> tuple[float, float]:
        """The range of the value axis. Round-off on a constant does not fill it."""
        drawn = [curve.values for curve in self.curves]
        flat = bool(drawn) and np.ptp(_range(drawn)) <= NEGLIGIBLE * max(map(largest, drawn))
        low, high = _range(
            drawn + [curve.values + curve.residual for curve in self.curves if curve.residual is not None]
        )
        room = max(0.05 * (high - low), 0.1 * abs(high) * flat) or 1.0
        return low - room, high + room


def _range(curves: list[Floats]) -> tuple[float, float]:
    finite = np.concatenate([np.zeros(0), *(curve[np.isfinite(curve)] for curve in curves)])
    return (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)


def chart_of(result: Result, plan: Plan, thin: bool = True) -> Chart:
    """Read a chart. With more curves than colors it keeps the largest; angles and places count by their range."""
    group = rigid_group(result)
    si = result.units(full_path(result, plan.sources[0].paths[0]))
    scale, unit = result.scenario.display_units.shown(si)
    kept, blank = list[tuple[Source, Floats, float]](), []
    for source in plan.sources:
        values = _values(result, group, source)
        if np.isnan(values).all():
            blank.append(source.label)
            continue
        kept.append((source, values, float(np.ptp(_range([values]))) if si in ("rad", "m") else largest(values)))
        if len(kept) > len(COLORS):
            del kept[int(np.argmin([size for *_, size in kept]))]
    curves = []
    for (source, values, _), color in zip(kept, COLORS, strict=False):
        both = group == "analytic" and all(f"physics/{path}" in result for path in source.paths)
        residual = scale * (_values(result, "physics", source) - values) if both else None
        curves.append(Curve(readable(source.label, 28), source.color or color, scale * values, residual))
    known = len(plan.sources) - len(blank)
    remarks = [f"The {len(kept)} largest of {known}."] * (known > len(kept))
    remarks += [readable(f"Indeterminate: {', '.join(blank)}", 60)] * bool(blank)
    chart = Chart(plan.title, unit, np.arange(len(result["time"])), curves, " ".join(remarks))
    return chart.thinned(_MOST_ROWS) if thin else chart


def _values(result: Result, group: str, source: Source) -> Floats:
    values = reduce(
        np.maximum, (history(result, full_path(result, path, group), source.reduction) for path in source.paths)
    )
    return np.where(np.isfinite(values), values, np.nan)
