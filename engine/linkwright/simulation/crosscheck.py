"""Holds PyBullet against the analytic solver, and each of them against closure and the balance of power."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import HALF_DIGITS
from linkwright.numerics.series import Block
from linkwright.results.checks import Check
from linkwright.scenario.schema.settings import Tolerances
from linkwright.simulation.histories.energy import Account

FREE_SLACK = 10  # where forces decide the motion, errors add up over the run
_TOLERANCE_OF = {"rad": "angle", "m": "position", "m/s": "velocity", "rad/s": "velocity"}
_TOLERANCE_OF |= {"m/s^2": "acceleration", "rad/s^2": "acceleration"}
_UNBOUNDED = ("instant_center", "moving_centrode", "/ratio")  # they follow from velocities that are compared
_ANALYTIC = {"loop_closure": 1e-9, "power_balance": 1e-7, "energy_balance": 1e-4}


def loop_gap(mechanism: Mechanism, motion: Motion) -> float:
    """How far any point is from where one of its links, puts it, or any other constraint from being met."""
    gaps = [0.0]
    for index, body in enumerate(mechanism.bodies):
        for point, place in list(body.points.items())[index > 0 :]:
            gaps.append(np.abs(motion.points[point, 0] - body.carry(motion, place)[0]).max())
    for _, terms, value in mechanism.constraints:
        (factor, first), *_ = terms
        gap = sum(factor * motion.of(coordinate)[0] for factor, coordinate in terms) - value
        gaps.append(np.abs(gap / factor).max() * mechanism.size / mechanism.scale(first))
    return float(np.max(gaps))


@dataclass
class Tally:
    """The largest errors and values so far, which is all that the verdict needs."""

    errors: dict[str, float] = field(default_factory=dict)
    peaks: dict[str, float] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    start_energy: dict[str, float] = field(default_factory=dict)
    ranges: dict[str, list[float]] = field(default_factory=dict)  # the extremes of each watched coordinate

    def follow_input(self, mechanism: Mechanism, motion: Motion) -> None:
        for key, coordinate in mechanism.watched.items() if len(motion) else ():
            values = np.append(motion.of(coordinate)[0], self.ranges.get(key, []))
            self.ranges[key] = [float(values.min()), float(values.max())]

    def _note(self, path: str, errors: NDArray[np.floating] | float, values: Floats | float) -> None:
        error = float(np.max(np.abs(errors), initial=0.0))
        self.errors[path] = max(self.errors.get(path, 0.0), np.inf if np.isnan(error) else error)
        self.peaks[path] = max(self.peaks.get(path, 0.0), float(np.max(np.abs(values), initial=0.0)))

    def compare(self, physics: Block, analytic: Block) -> None:
        """An indeterminate force, which is NaN in the analytic solver, stays out."""
        for path, wanted in analytic.items():
            if not path.endswith(_UNBOUNDED):
                got, values = physics[path].values, wanted.values
                if not (known := ~np.isnan(values)).all():
                    got, values = got[known], values[known]
                if values.size:
                    self.units[path] = wanted.units
                    self._note(path, got - values, values)

    def raise_peaks(self, figures: Block) -> None:
        """Count the peaks between the samples too. A sample on the flank of an impact is else held against itself."""
        for path in self.units:
            *groups, leaf = path.split("/")
            if (peak := figures.get(f"figures/{'/'.join(groups[:2])}/peak_{leaf}")) and np.isfinite(peak.values):
                self.peaks[path] = max(self.peaks[path], float(peak.values))

    def audit(self, mechanism: Mechanism, solver: str, motion: Motion, energies: Account | None) -> None:
        """The checks that one solver can fail alone."""
        self._note(f"{solver}/loop_closure", loop_gap(mechanism, motion), mechanism.size)
        if energies is not None and motion.forces is not None:
            known = ~np.isnan(motion.forces.efforts).any(axis=0)  # at a limit position an effort has no value
            self._note(f"{solver}/power_balance", energies.imbalance[known], energies.throughput[known])
            stored, (motors, loads, lost) = energies.kinetic + energies.potential, motion.forces.work
            surplus = stored - motors - loads + lost
            start = self.start_energy.setdefault(solver, float(surplus[0]))
            terms = np.array([energies.kinetic, energies.potential + energies.kinetic - start, motors, loads, lost])
            self._note(f"{solver}/energy_balance", surplus - start, terms)


def _kind(path: str, units: str) -> str:
    return "J" if units == "J" else f"{path.rpartition('/')[2]} {units}"


def _floors(mechanism: Mechanism, tally: Tally) -> dict[str, float]:
    """The least that counts as a peak, so that a quantity which should be zero is not held against its own noise."""
    size, peak = mechanism.size, dict.fromkeys(["rad/s", "m/s", "rad/s^2", "m/s^2", "N", "N*m"], 0.0)
    for path, units in tally.units.items():
        if units in peak and not path.startswith("frame/"):
            peak[units] = max(peak[units], tally.peaks[path])
    rate = max(peak["rad/s"], peak["m/s"] / size, mechanism.pace)
    second = max(peak["rad/s^2"], peak["m/s^2"] / size, rate**2)
    force = max(peak["N"], peak["N*m"] / size, mechanism.mass * size * second)
    force = force or HALF_DIGITS * size * second  # where nothing acts, rounding is that of a kilogram
    typical = {"rad/s": rate, "m/s": rate * size, "rad/s^2": max(second, 10 * rate**2), "m/s^2": second * size}
    typical |= {"N": force, "N*m": force * size, "J": force * size, "W": force * size * rate}
    typical["Pa"] = force / size**2
    return {units: 0.01 * value for units, value in typical.items()} | {"m": size}


def verdicts(mechanism: Mechanism, tolerances: Tolerances, tally: Tally, free: bool) -> list[Check]:
    """One check for each quantity. Angles are in radians; any other error is a share of its kind's peak."""
    slack = FREE_SLACK if free else 1
    floors, scales = _floors(mechanism, tally), dict[str, float]()
    for path, units in tally.units.items():
        kind = _kind(path, units)
        scales[kind] = max(scales.get(kind, floors.get(units, 0.0)), tally.peaks[path])
    checks = []
    for path, error in tally.errors.items():
        if (units := tally.units.get(path, "")) == "rad":
            checks.append(Check(path, error, slack * tolerances.angle, "rad"))
        elif units:
            tolerance = getattr(tolerances, _TOLERANCE_OF.get(units, "force"))
            checks.append(Check(path, error / (scales[_kind(path, units)] or 1.0), slack * tolerance))
        else:
            solver, _, name = path.partition("/")
            floor = {
                "power_balance": floors["W"],
                "energy_balance": max(
                    floors["J"],
                    tally.peaks.get(f"{solver}/power_balance", 0) / (100 * floors["rad/s"]),
                ),
            }
            own = slack * (tolerances.position if name == "loop_closure" else tolerances.force)
            scale = max(tally.peaks[path], floor.get(name, 0.0)) or 1.0
            checks.append(Check(path, error / scale, _ANALYTIC[name] if solver == "analytic" else own))
    return checks
