"""The largest values in a result."""

import math
from typing import NamedTuple

import numpy as np

from linkwright.results.datasets import parts_of
from linkwright.results.result import Result, unchecked_stretches
from linkwright.scenario.schema.fields import Units

_MOST_LISTED = 8
_DUTY = ("mean_torque", "mean_force", "rms_torque", "rms_force", "mean_power", "energy_fluctuation")
_MEAN_NOISE = 1e-9  # of the peak


class Peak(NamedTuple):
    """The largest magnitude of a history, and when it occurs."""

    label: str
    path: str
    value: float
    units: str
    time: float

    def text(self, units: Units) -> str:
        return units.text(self.value, self.units, 4) if math.isfinite(self.value) else "unbounded"


def peak_of(result: Result, path: str, label: str) -> Peak | None:
    """None if the history has no value at all."""
    best, row, start = -1.0, 0, 0
    for values in parts_of(result, path):
        sizes = np.nan_to_num(np.hypot(values[:, 0], values[:, 1]) if values.ndim > 1 else np.abs(values), nan=-1.0)
        if sizes.max(initial=-1.0) > best:
            best, row = float(sizes.max()), start + int(sizes.argmax())
        start += len(values)
    return Peak(label, path, best, result.units(path), float(result["time"][row])) if best >= 0 else None


def rigid_group(result: Result) -> str:
    """The group with the more exact rigid answer, of those that reach the end."""
    ran = any(path.startswith("analytic/") for path in result)
    return "analytic" if ran and "analytic" not in unchecked_stretches(result) else "physics"


def _stored(result: Result, peak: Peak) -> Peak:
    """The true peak of the part that a history belongs to. An older file has only the samples' peak."""
    _, *groups, leaf = peak.path.split("/")
    path = f"{'/'.join(groups[:2])}/peak_{leaf}"
    if f"figures/{path}" not in result or np.isnan(result[f"figures/{path}"]):
        return peak
    return peak._replace(value=float(result[f"figures/{path}"]), time=float(result[f"peak_times/{path}"]))


def peaks_title(result: Result, title: str) -> str:
    return title if result.complete else f"{title} (partial: only up to {result['time'][-1]:.6g} s)"


def headline_peaks(result: Result) -> list[Peak]:
    """Each motor's peak effort and power, and the largest joint forces; with no forces, the fastest links."""
    group = rigid_group(result)
    motors, joints, frame, speeds = [], dict[str, Peak](), [], []
    for path in result:
        match path.split("/"):
            case [solver, "motors", name, "torque" | "force" | "power" as leaf] if solver == group:
                motors.append(peak_of(result, path, f"{leaf} of {name}"))
            case [solver, "joints", name, _, "force"] | [solver, "sliders", name, "normal_force"] if solver == group:
                label = f"force at {name}" if "/joints/" in path else f"normal force on {name}"
                if (peak := peak_of(result, path, label)) and (label not in joints or peak.value > joints[label].value):
                    joints[label] = peak
            case [solver, "frame", "shaking_force"] if solver == group:
                frame.append(peak_of(result, path, "shaking force"))
            case [solver, "links" | "sliders", name, "angular_velocity" | "velocity"] if solver == group:
                speeds.append((path, f"speed of {name}"))
    if not frame:
        return [_stored(result, peak) for item in speeds[:_MOST_LISTED] if (peak := peak_of(result, *item))]
    largest = sorted((_stored(result, peak) for peak in joints.values()), key=lambda peak: -peak.value)[:_MOST_LISTED]
    efforts = sorted((_stored(result, peak) for peak in motors if peak), key=lambda peak: peak.units == "W")
    return [*efforts, *largest, *(_stored(result, peak) for peak in frame if peak)]


def duty_rows(result: Result) -> list[tuple[str, str]]:
    """(label, text) of each drive's figures over time."""
    units, rows = result.scenario.display_units, []
    for name in result.scenario.motors:
        for leaf in _DUTY:
            if (path := f"figures/motors/{name}/{leaf}") in result and np.isfinite(value := float(result[path])):
                label = f"{leaf.replace('_', ' ').replace('rms', 'RMS')} of {name}"
                rows.append((label, units.text(0.0 if _is_noise(result, path) else value, result.units(path), 4)))
    return rows


def _is_noise(result: Result, path: str) -> bool:
    """Whether a figure is zero but for the error of its integral, as the mean torque of a turn without losses is."""
    part, _, leaf = path.rpartition("/")
    if leaf == "energy_fluctuation":
        size = result[f"{part}/peak_power"] * result["time"][-1]
    else:
        size = result[f"{part}/peak_{leaf.partition('_')[2]}"]
    return bool(abs(result[path]) < _MEAN_NOISE * size < math.inf)
