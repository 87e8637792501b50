"""The extremes of a run, gathered block by block, and what they say about the design and the model."""

import math
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.joints.pin import Pin
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import Block, scalar
from linkwright.solvers.elastic.elements.bars import ElasticBar
from linkwright.solvers.elastic.models.fatigue import StressCycles
from linkwright.solvers.residual import ResidualVibration

_MOST_DEFLECTION = 0.05  # of the length, from the chord
_LEAST_SLENDERNESS = 10  # length over depth; shear adds about 3% to a pinned bar's deflection there
_CONTACTS, _EFFORTS = ("cams", "slots", "gears", "racks", "belts", "stops"), {"force": "N", "torque": "N*m"}
_BAR_PEAKS = (
    ("peak_deflection", "deflection", "m", "peak deflection"),
    ("peak_stress", "stress", "Pa", "peak stress"),
    ("peak_compression", "axial_force", "N", "peak axial compression"),
)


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
        self._mechanism, self.bars, self._output = mechanism, bars, output
        self.found: dict[str, Peak] = {}
        self.cycles = StressCycles(bars)
        self.residual = ResidualVibration(len(mechanism.drives), len(mechanism.points))

    def __getitem__(self, path: str) -> Peak:
        return self.found.get(path, Peak())

    def watch(self, block: Block, time: Floats) -> dict[str, int]:
        """Note new peaks, and return the row of each. The peak of an axial force is its greatest compression."""
        rows = {}
        self.cycles.watch(block)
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
        mechanism = self._mechanism
        block = self._strength(stations) | self.cycles.summary(stations) if self.bars else Block()
        errors = {name: self[f"points/{name}/{error}"].value for name in mechanism.points}
        block |= {
            f"points/{name}/peak_error": scalar(size, "m", "peak position error") for name, size in errors.items()
        }
        output = self._output or max(_followers(mechanism), key=errors.__getitem__)
        block["output_point"] = scalar(output, "", "output point")
        block["output_error"] = scalar(errors[output], "m", "peak position error of the output point")
        for name, size in self.residual.found(list(mechanism.points)).items():
            for path in [f"points/{name}/residual_vibration", *["residual_vibration"] * (name == output)]:
                block[path] = scalar(size, "m", f"residual vibration of {name}, peak to peak")
        return block | self._forces() if forces else block

    def _strength(self, stations: dict[str, Floats]) -> Block:
        block, groups = (
            Block(),
            {f"links/{bar.name}": [b for b in self.bars if b.name == bar.name] for bar in self.bars},
        )
        for group, bars in (groups | {bar.group: [bar] for bar in self.bars}).items():
            for name, leaf, units, words in _BAR_PEAKS:
                block[f"{group}/{name}"] = scalar(max(self[f"{bar.group}/{leaf}"].value for bar in bars), units, words)
            block[f"{group}/yield_margin"] = scalar(self._yield_margin(bars), "1", "yield strength over peak stress")
        worst = max(self.bars, key=lambda bar: self[f"{bar.group}/stress"].value)
        peak = self[f"{worst.group}/stress"]
        block["peak_stress"] = scalar(peak.value, "Pa", "peak stress")
        block["peak_stress_link"] = scalar(worst.name, "", "link with the peak stress")
        if any(bar.member for bar in self.bars):
            block["peak_stress_member"] = scalar(worst.member, "", "member with the peak stress")
        block["peak_stress_station"] = scalar(stations[worst.group][peak.column], "m", "station of the peak stress")
        block["peak_stress_time"] = scalar(peak.time, "s", "time of the peak stress")
        block["yield_margin"] = scalar(self._yield_margin(self.bars), "1", "least yield strength over peak stress")
        return block

    def _yield_margin(self, bars: list[ElasticBar]) -> float:
        pairs = [(bar.strengths[0], self[f"{bar.group}/stress"].value) for bar in bars]
        return float(np.min([strength / stress if stress else strength * math.inf for strength, stress in pairs]))

    def _forces(self) -> Block:
        mechanism, block = self._mechanism, Block()
        for drive in mechanism.drives:
            name, units = drive.coordinate.effort
            peak = self[f"motors/{drive.name}/{name}"].value
            block[f"motors/{drive.name}/peak_{name}"] = scalar(peak, units, f"peak {name}, vibration included")
            if drive.stiffness:
                leaf = drive.windup_name
                peak = self[f"{drive.path}/{leaf}"].value
                block[f"{drive.path}/peak_{leaf}"] = scalar(peak, drive.coordinate.unit, f"peak {leaf} of the drive")
        for pin in mechanism.all(Pin):
            block[f"{pin.path}/peak_force"] = scalar(self._of(pin, "/force"), "N", "peak force with vibration")
            if pin.stiffness:
                block[f"{pin.path}/peak_deflection"] = scalar(
                    self._of(pin, "/deflection"), "m", "peak deflection of a bearing"
                )
        for path, found in self.found.items():
            part, _, leaf = path.rpartition("/")
            if part.partition("/")[0] in _CONTACTS and (units := _EFFORTS.get(leaf.rpartition("_")[2], "")):
                block[f"{part}/peak_{leaf}"] = scalar(
                    found.value, units, f"peak {leaf.replace('_', ' ')} with vibration"
                )
        return block

    def _of(self, pin: Pin, leaf: str) -> float:
        sizes = [
            peak.value for path, peak in self.found.items() if path.startswith(f"{pin.path}/") and path.endswith(leaf)
        ]
        return float(np.max(sizes, initial=0.0))

    def save(self) -> dict[str, Any]:
        found = {path: list(peak) for path, peak in self.found.items()}
        return {"found": found, "cycles": self.cycles.save(), "residual": self.residual.save()}

    def restore(self, saved: dict[str, Any]) -> None:
        self.found = {path: Peak(value, time, int(column)) for path, (value, time, column) in saved["found"].items()}
        self.cycles.restore(saved["cycles"])
        self.residual.restore(saved["residual"])

    def warnings(self, buckling_margin: float) -> list[str]:
        """One line for each way in which the run left the model's range."""
        lines, units = [], self._mechanism.units
        for bar in self.bars:
            deflection, stress = (self[f"{bar.group}/{name}"].value for name in ("deflection", "stress"))
            if deflection > _MOST_DEFLECTION * bar.length:
                lines.append(
                    f"{bar.label} deflects by {deflection / bar.length:.0%} of its length, and the elastic model "
                    f"holds to about {_MOST_DEFLECTION:.0%}. Stiffen it, or take its figures as rough"
                )
            if stress > bar.strengths[0]:
                lines.append(
                    f"{bar.label} yields: its stress reaches {units.text(stress, 'Pa', 3)}, over a yield strength of "
                    f"{units.text(bar.strengths[0], 'Pa', 3)}. The elastic model does not hold beyond that"
                )
            if bar.length < _LEAST_SLENDERNESS * 2 * bar.fiber_distance:
                lines.append(
                    f"{bar.label} is only {bar.length / (2 * bar.fiber_distance):.2g} times as long as it is deep. "
                    "The elastic model leaves out shear, so it is too stiff there"
                )
        if buckling_margin < 1:
            lines.append(
                f"the axial load reaches {1 / buckling_margin:.3g} times the buckling load. A slight crookedness, "
                "which the elastic model lacks, could then give far more deflection. Stiffen the compressed link"
            )
        return lines
