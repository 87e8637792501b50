"""A drive's duty: the means over time, and the fluctuation of energy, by which a motor and a flywheel are sized."""

import math
from collections.abc import Iterator

import numpy as np

from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import TINY
from linkwright.numerics.series import Block
from linkwright.simulation.figures import panels
from linkwright.simulation.figures.definitions import labelled

_PRUNED_AT = 10_000  # panels of work that are held before those that cannot hold an extreme are dropped
_TRAVEL_OF = {"N*m": "rad", "N": "m"}


class Duty:
    """Integrates one drive's effort and power. `sources` are the paths of its effort, travel and power."""

    def __init__(self, sources: tuple[str, str, str], units: str) -> None:
        self.sources, self._units = sources, units
        self._time = self._impulse = self._square = self._work = 0.0
        self._curve, self._most = np.empty((2, 0, panels.NODES)), _PRUNED_AT  # travel and work

    def add(self, widths: Floats, effort: Floats, travel: Floats, power: Floats) -> None:
        """Take the next panels, in order of time."""
        effort, power = _bridged(effort), _bridged(power)
        impulse, square, work = panels.running_integral(np.array([effort, effort**2, power]), widths)
        work += self._work + (np.cumsum(work[:, -1]) - work[:, -1])[:, None]
        self._time, self._work = self._time + widths.sum(), work[-1, -1]
        self._impulse, self._square = self._impulse + impulse[:, -1].sum(), self._square + square[:, -1].sum()
        self._curve = np.concatenate([self._curve, [travel, work]], axis=1)
        if self._curve.shape[1] > self._most:
            self._prune()

    def _prune(self) -> None:
        """Whatever the mean effort turns out to be, work less mean × travel is extreme on the curve's convex hull."""
        from scipy.spatial import ConvexHull

        points = np.nan_to_num(self._curve.reshape(2, -1).T)
        points = (points - points[0]) / (np.ptp(points, axis=0) + TINY)
        self._curve = self._curve[:, np.unique(ConvexHull(points, qhull_options="QJ").vertices // panels.NODES)]
        self._most = max(_PRUNED_AT, 2 * self._curve.shape[1])

    def block(self, unbounded: bool) -> Block:
        """The figures, by their paths under /figures. An `unbounded` effort has no mean."""
        if not self._time:
            return {}
        (part, _, effort), mean = self.sources[0].rpartition("/"), math.nan if unbounded else self._impulse / self._time
        surplus = self._curve[1] - mean * self._curve[0]
        extremes = panels.greatest(np.array([surplus, -surplus]), np.ones(1, bool), np.zeros(2))[0]
        found = {
            f"mean_{effort}": (mean, self._units),
            f"rms_{effort}": (math.inf if unbounded else math.sqrt(self._square / self._time), self._units),
            "mean_power": (self._work / self._time, "W"),
            "energy_fluctuation": (extremes.sum() if math.isfinite(mean) else math.nan, "J"),
        }
        return {f"{part}/{leaf}": labelled(f"{part}/{leaf}", *figure) for leaf, figure in found.items()}


def _bridged(values: Floats) -> Floats:
    """A history with a straight line across the instants, at limit positions, where it is indeterminate."""
    if (blank := np.isnan(values)).any() and not blank.all():
        order = np.arange(values.size).reshape(values.shape)
        return np.asarray(np.interp(order, order[~blank], values[~blank]))
    return values


def duties_in(block: Block) -> Iterator[Duty]:
    """One for each part whose histories are a power, an effort and the travel that goes with it."""
    for power in (path for path, series in block.items() if series.units == "W"):
        part = power.rpartition("/")[0]
        paths = [path for path, s in block.items() if path.rpartition("/")[0] == part and s.values.ndim == 1]
        own = {block[path].units: path for path in reversed(paths)}  # the first of each unit, not a rotor's
        for effort, travel in _TRAVEL_OF.items():
            if effort in own and travel in own:
                yield Duty((own[effort], own[travel], power), effort)


def rotors(mechanism: Mechanism, figures: Block) -> Block:
    """The RMS torque of each geared motor's rotor, which its continuous rating must cover."""
    block = Block()
    for drive in mechanism.drives:
        if drive.gear_ratio and (torque := figures.get(f"{drive.path}/rms_torque")):
            path = f"{drive.path}/rms_rotor_torque"
            block[path] = labelled(path, torque.values / abs(drive.gear_ratio), torque.units)
    return block


def flywheels(mechanism: Mechanism, figures: Block) -> Block:
    """I = ΔE / (Cs ω²): the inertia on a motor's shaft that keeps its speed within the stated fluctuation Cs."""
    block = Block()
    for drive in mechanism.drives:
        if drive.speed_fluctuation and drive.law and (energy := figures.get(f"{drive.path}/energy_fluctuation")):
            path, speed = f"{drive.path}/flywheel_inertia", drive.law(np.zeros(1))[1, 0]
            block[path] = labelled(path, energy.values / (drive.speed_fluctuation * speed**2), "kg*m^2")
    return block
