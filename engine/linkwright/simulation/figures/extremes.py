"""The extremes and integrals of a run's rigid histories so far, and the figures that they give."""

import numpy as np

from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import HALF_DIGITS
from linkwright.numerics.series import Block, scalar
from linkwright.simulation.figures import panels
from linkwright.simulation.figures.definitions import figures_from, peak, span
from linkwright.simulation.figures.duty import duties_in, flywheels, rotors
from linkwright.simulation.figures.dwells import Dwells

_TIE = 1e-2  # of the error allowed: peaks this close are equal, and the time of the first is kept
_POLE_RISE = 0.1  # of its peak: a force that gains this much in the last two widths of a singular zone has a pole there
_POLE_HEIGHT = 100  # times the size elsewhere: a spike this high, and too narrow to resolve, is a pole
_SOARING = 3  # a ratio that grows by this factor within the narrow panel beside a standstill has a pole there
_POLE_RATIO = 1e6  # a ratio that soars this high is being followed to a pose where its second coordinate stands still


class Extremes:
    """Each history that a figure needs is a row: a number, a vector's component, or the square of its size.

    A ratio's row is its arctangent, which stays bounded through a pole.
    """

    def __init__(self, mechanism: Mechanism, block: Block, prescribed: bool = True) -> None:
        self._mechanism, self._duties = mechanism, list(duties_in(block))
        self._figures = [
            figure
            for path, series in block.items()
            for figure in figures_from(mechanism, path, series.units, series.values.ndim > 1)
        ]
        sources = {(figure.source, figure.axis): figure for figure in self._figures}
        self._rows = {source: row for row, source in enumerate(sources)}
        self._units = np.array([figure.units for figure in sources.values()])
        self._squared = np.array([axis is None and block[path].values.ndim > 1 for path, axis in sources])
        self._spans = np.array([figure.rule is span for figure in sources.values()])
        self._peaks = np.array([figure.rule is peak for figure in sources.values()])
        self._ratios = {self._rows[p, None]: own.scale for own in mechanism.ratios if (p := own.output().path) in block}
        self._dwells = None if prescribed else Dwells.of(mechanism, self._rows)
        self._found = np.full((2, len(sources)), -np.inf)  # the greatest value, and the negative of the least
        self._times = np.full((2, len(sources)), np.nan)
        self._blank, self._poles = np.zeros(len(sources), bool), np.full(len(sources), np.nan)  # the first pole's time

    def rows(self, block: Block) -> Floats:
        """Shape (row, time)."""
        rows = np.empty((len(self._rows), len(next(iter(block.values())).values)))
        for (path, axis), row in self._rows.items():
            values = block[path].values
            if self._squared[row]:
                rows[row] = values[:, 0] ** 2 + values[:, 1] ** 2
            else:
                rows[row] = values if axis is None else values[:, axis]
        for row, scale in self._ratios.items():
            rows[row] = np.arctan(rows[row] / scale)
        return rows

    def allowance(self, values: Floats, tolerance: float, noise: float, rate: float) -> Floats:
        """The error that each row may have: a share of its size, and the solver's noise in its units."""
        high = np.fmax(self._found[0], np.fmax.reduce(values, axis=(1, 2)))
        low = np.fmin(-self._found[1], np.fmin.reduce(values, axis=(1, 2)))
        size = np.nan_to_num(np.where(self._spans, span(low, high), peak(low, high)), posinf=0.0, neginf=0.0)
        plain = np.where(self._squared, np.sqrt(size), size)
        floor = noise * self._typical(plain, rate)
        floor = np.where(self._squared, floor * (2 * plain + floor), floor)
        return np.asarray(tolerance * size + floor + np.finfo(float).tiny)

    def _typical(self, sizes: Floats, rate: float) -> Floats:
        """For each row, how large quantities in its units are, so that one which should be zero is seen to be noise."""
        length, units = self._mechanism.size, self._units.tolist()
        most = {unit: float(sizes[self._units == unit].max()) for unit in set(units)}
        rate = max(rate, most.get("rad/s", 0), most.get("m/s", 0) / length)
        second = max(rate**2, most.get("rad/s^2", 0), most.get("m/s^2", 0) / length)
        force = max(most.get("N", 0), most.get("N*m", 0) / length, self._mechanism.mass * length * second)
        most |= {"rad": 1.0, "rad/s": rate, "rad/s^2": second, "m": length, "m/s": rate * length}
        most |= {"m/s^2": second * length, "N": force, "N*m": force * length, "W": force * length * rate}
        return np.array([most[unit] for unit in units])

    def add(self, spans: Floats, values: Floats, allowance: Floats, wide: float) -> None:
        """Take the next panels, in order of time. One that is wider than `wide` lies clear of any pole."""
        smooth, widths = panels.truncation(values) <= allowance[:, None], spans[:, 1] - spans[:, 0]
        before = self._found.max(axis=0)
        for side, signed in enumerate((values, -values)):
            best, panel, share = panels.greatest(signed, smooth, _TIE * allowance)
            better = best > self._found[side] + _TIE * allowance
            self._times[side, better] = (spans[panel, 0] + share * widths[panel])[better]
            self._found[side] = np.maximum(self._found[side], best)
        for duty in self._duties:
            duty.add(widths, *(values[self._rows[path, None]] for path in duty.sources))
        if self._dwells:
            self._dwells.add(spans, values)
        if not smooth.all():
            self._find_spikes(spans, np.abs(values).max(axis=2), smooth, np.maximum(before, allowance), wide)
            self._find_standstills(values)
            self._find_singular_poses(panels.node_times(spans).ravel(), values.reshape(len(values), -1), allowance)

    def _find_spikes(self, spans: Floats, sizes: Floats, smooth: panels.Flags, floor: Floats, wide: float) -> None:
        """A pole that the solver gives numbers for, as when a run ends right at a limit position."""
        if (clear := spans[:, 1] - spans[:, 0] > wide).any():
            elsewhere = np.fmax(floor, np.fmax.reduce(sizes[:, clear], axis=1))
            height = np.where(self._squared, _POLE_HEIGHT**2, _POLE_HEIGHT) * elsewhere
            if self._mechanism.gaps:  # a contact may carry an ordinary load for a moment, and none besides
                power = np.where(self._squared, 2, 1)
                height = np.maximum(height, self._typical(elsewhere ** (1 / power), self._mechanism.pace) ** power)
            towering = np.nan_to_num(sizes) > height[:, None]
            for row in np.flatnonzero(self._peaks & (towering & ~smooth).any(axis=1)):
                panel = int(np.nanargmax(sizes[row]))
                level = sizes[row] > sizes[row, panel] / 2  # after a jump, or on a resolved spike, these are many
                if not smooth[row, level].any():
                    self._poles[row] = np.fmin(self._poles[row], spans[panel, 1])

    def _find_standstills(self, values: Floats) -> None:
        """A ratio is NaN where its second coordinate stands still. One that soars toward there has no bound."""
        for row in self._ratios:
            for panel in values[row][np.isnan(values[row]).any(axis=1)]:
                ratios = np.tan(panel[~np.isnan(panel)])
                if len(ratios) and np.abs(ratios).max() > _SOARING * max(np.abs(ratios).min(), 1):
                    self._found[int(ratios[np.abs(ratios).argmax()] < 0), row] = np.pi / 2

    def _find_singular_poses(self, times: Floats, rows: Floats, allowance: Floats) -> None:
        """Forces are NaN in a zone about a singular pose. Those that soar toward it have no bound within it."""
        blank = np.isnan(rows)
        self._blank |= blank.any(axis=1) & self._peaks
        for row in np.flatnonzero(self._peaks & blank.any(axis=1) & ~blank.all(axis=1)):
            power, known = 0.5 if self._squared[row] else 1.0, ~blank[row]
            sizes, largest = np.abs(rows[row]) ** power, self._found[:, row].max()
            edges = np.flatnonzero(np.diff(known, prepend=True, append=True)).reshape(-1, 2)
            for first, stop in edges if largest > allowance[row] else ():
                width = times[min(stop, len(times) - 1)] - times[max(first - 1, 0)]
                for edge, reach in ((first - 1, -2 * width), (stop, 2 * width)):
                    if 0 <= edge < len(times):
                        further = np.interp(times[edge] + reach, times[known], sizes[known])
                        if sizes[edge] - further > _POLE_RISE * largest**power:
                            self._poles[row] = np.fmin(self._poles[row], (times[first] + times[stop - 1]) / 2)

    def block(self) -> Block:
        """The datasets under /figures, and under /peak_times when each peak is reached."""
        found = np.where(np.isinf(self._found), np.nan, self._found)
        high, low = found[0], -found[1]
        high[self._squared], low[self._squared] = np.sqrt(np.maximum([high, low], 0)[:, self._squared])
        for row, scale in self._ratios.items():
            ends = np.tan([low[row], high[row]])
            low[row], high[row] = np.where(np.abs(ends) > _POLE_RATIO, np.copysign(np.inf, ends), scale * ends)
        times = np.where(np.abs(high) >= np.abs(low), *self._times)
        times = np.where(
            np.isclose(np.abs(high), np.abs(low), rtol=HALF_DIGITS, atol=0), self._times.min(axis=0), times
        )
        unbounded = ~np.isnan(self._poles)
        high[unbounded], times[unbounded] = np.inf, self._poles[unbounded]
        figures, when = Block(), Block()
        for figure in self._figures:
            row = self._rows[figure.source, figure.axis]
            series, rival = figure.series(low[row], high[row]), figures.get(figure.path)
            if rival is None or series.values > rival.values or np.isnan(rival.values):
                figures[figure.path] = series
                if figure.rule is peak:
                    when[f"peak_times/{figure.path}"] = scalar(
                        self._mechanism.instant(times[row]), "s", f"time of the {series.long_name}"
                    )
        for duty in self._duties:
            figures |= duty.block(bool(unbounded[self._rows[duty.sources[0], None]]))
        figures |= flywheels(self._mechanism, figures) | rotors(self._mechanism, figures)
        figures |= self._dwells.block() if self._dwells else {}
        return {f"figures/{path}": series for path, series in figures.items()} | when

    def notes(self) -> list[str]:
        """Which peaks have no bound, and which leave out a singular pose."""
        unbounded = ~np.isnan(self._poles)
        endless, gapped = self._parts(unbounded), self._parts(self._blank & np.isfinite(self._found[0]))
        notes = []
        if endless:
            time = self._mechanism.instant(np.nanmin(self._poles))
            notes.append(
                f"The pose is singular, or all but, at {time:.4g} s. Peaks at {', '.join(endless)} "
                "have no bound there, and are infinite: in a real machine, clearance and stiffness decide them."
            )
        if gapped := [name for name in gapped if name not in endless]:
            notes.append(f"Peak forces at {', '.join(gapped)} leave out singular poses, where they are indeterminate.")
        return notes

    def _parts(self, flags: panels.Flags) -> list[str]:
        flagged = (figure for figure in self._figures if flags[self._rows[figure.source, figure.axis]])
        return list(dict.fromkeys(figure.path.split("/")[-2] for figure in flagged))
