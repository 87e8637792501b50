"""The extremes of a run, gathered block by block, and what they say about the design and the model."""

import math
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import Block, scalar
from linkwright.solvers.elastic.elements.bars import ElasticBar

_MOST_DEFLECTION = 0.05  # of the length, from the chord
_LEAST_SLENDERNESS = 10  # length over depth; shear adds about 3% to a pinned bar's deflection there


class Peak(NamedTuple):
    value: float = 0.0
    time: float = 0.0
    column: int = 0  # the station, where there are stations


def _followers(mechanism: Mechanism) -> list[str]:
    """The points that may be the output: those off the ground and the driven links, if there are any."""
    driven = [drive.coordinate.body for drive in mechanism.drives if not drive.coordinate.linear]
    inputs = [mechanism.bodies[body] for body in (GROUND, *driven)]
    names = [name for point, name in enumerate(mechanism.points) if not any(point in body.points for body in inputs)]
    return names or list(mechanism.points)


class Peaks:
    """The largest size that each watched history has had, by path."""

    def __init__(self, mechanism: Mechanism, bars: list[ElasticBar], output: str | None) -> None:
        self._mechanism, self._bars, self._output = mechanism, bars, output
        self.found: dict[str, Peak] = {}

    def __getitem__(self, path: str) -> Peak:
        return self.found.get(path, Peak())

    def watch(self, block: Block, time: Floats) -> dict[str, int]:
        """Note new peaks, and return the row of each. The peak of an axial force is its greatest compression."""
        rows = {}
        for path, (values, _, _, dims) in block.items() if len(time) else ():
            if path.endswith("/bending_moment"):
                continue
            if dims[-1] == "xy":
                sizes = np.abs(values.view(complex))
            else:
                sizes = (
                    -values if path.endswith("/axial_force") else values if path.endswith("/stress") else np.abs(values)
                )
            largest = int(sizes.argmax())
            if math.isnan(sizes.flat[largest]):
                largest = int(np.nan_to_num(sizes).argmax())
                self.found.setdefault(path, Peak(math.nan))
            if (value := float(sizes.flat[largest])) > np.nan_to_num(self[path].value):
                rows[path], column = divmod(largest, sizes.size // len(time))
                self.found[path] = Peak(value, float(time[rows[path]]), column)
        return rows

    def summary(self, stations: dict[str, Floats], forces: bool, error: str) -> Block:
        """The key figures. `forces` says whether joints and motors were watched; `error` names the points' dataset."""
        mechanism, block = self._mechanism, Block()
        margins = []
        for bar in self._bars:
            group = f"links/{bar.name}"
            stress = self[f"{group}/stress"].value
            margins.append(bar.yield_strength / stress if stress else bar.yield_strength * math.inf)
            block[f"{group}/peak_deflection"] = scalar(self[f"{group}/deflection"].value, "m", "peak deflection")
            block[f"{group}/peak_stress"] = scalar(stress, "Pa", "peak stress")
            block[f"{group}/peak_compression"] = scalar(
                self[f"{group}/axial_force"].value, "N", "peak axial compression"
            )
            block[f"{group}/yield_margin"] = scalar(margins[-1], "1", "yield strength over peak stress")
        worst = max(self._bars, key=lambda bar: self[f"links/{bar.name}/stress"].value).name
        peak = self[f"links/{worst}/stress"]
        block["peak_stress"] = scalar(peak.value, "Pa", "peak stress")
        block["peak_stress_link"] = scalar(worst, "", "link with the peak stress")
        block["peak_stress_station"] = scalar(stations[worst][peak.column], "m", "station of the peak stress")
        block["peak_stress_time"] = scalar(peak.time, "s", "time of the peak stress")
        block["yield_margin"] = scalar(np.min(margins), "1", "least yield strength over peak stress")
        errors = {name: self[f"points/{name}/{error}"].value for name in mechanism.points}
        block |= {
            f"points/{name}/peak_error": scalar(size, "m", "peak position error") for name, size in errors.items()
        }
        output = self._output or max(_followers(mechanism), key=errors.__getitem__)
        block["output_point"] = scalar(output, "", "output point")
        block["output_error"] = scalar(errors[output], "m", "peak position error of the output point")
        return block | self._forces() if forces else block

    def _forces(self) -> Block:
        mechanism, block = self._mechanism, Block()
        for drive in mechanism.drives:
            name, units = drive.coordinate.effort
            peak = self[f"motors/{drive.name}/{name}"].value
            block[f"motors/{drive.name}/peak_{name}"] = scalar(peak, units, f"peak {name}, vibration included")
        for point in (mechanism.points[pin] for pin in sorted(mechanism.pins)):
            sizes = [peak.value for path, peak in self.found.items() if path.startswith(f"joints/{point}/")]
            block[f"joints/{point}/peak_force"] = scalar(np.max(sizes, initial=0.0), "N", "peak force with vibration")
        return block

    def warnings(self, buckling_margin: float) -> list[str]:
        """One line for each way in which the run left the model's range."""
        lines, units = [], self._mechanism.units
        for bar in self._bars:
            deflection, stress = (self[f"links/{bar.name}/{name}"].value for name in ("deflection", "stress"))
            if deflection > _MOST_DEFLECTION * bar.length:
                lines.append(
                    f"'{bar.name}' deflects by {deflection / bar.length:.0%} of its length, and the elastic model "
                    f"holds to about {_MOST_DEFLECTION:.0%}. Stiffen it, or take its figures as rough"
                )
            if stress > bar.yield_strength:
                lines.append(
                    f"'{bar.name}' yields: its stress reaches {units.text(stress, 'Pa', 3)}, over a yield strength of "
                    f"{units.text(bar.yield_strength, 'Pa', 3)}. The elastic model does not hold beyond that"
                )
            if bar.length < _LEAST_SLENDERNESS * 2 * bar.fiber_distance:
                lines.append(
                    f"'{bar.name}' is only {bar.length / (2 * bar.fiber_distance):.2g} times as long as it is deep. "
                    "The elastic model leaves out shear, so it is too stiff there"
                )
        if buckling_margin < 1:
            lines.append(
                f"the axial load reaches {1 / buckling_margin:.3g} times the buckling load. A slight crookedness, "
                "which the elastic model lacks, could then give far more deflection. Stiffen the compressed link"
            )
        return lines
