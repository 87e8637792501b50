"""The largest values in a result."""

from typing import NamedTuple

import numpy as np

from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.coordinates import Coordinate
from linkwright.numerics.compiled import Floats
from linkwright.results.datasets import parts_of
from linkwright.results.result import Result, unchecked_stretches

_MOST_LISTED = 8
_NOISE = 1e-8  # of the largest forces: well above the solvers' rounding, and far below anything that matters
_STEADY = 1e-3  # of the speed


class Peak(NamedTuple):
    """The largest magnitude of a history, and when it occurs."""

    label: str
    path: str
    value: float
    units: str
    time: float


def peak_of(result: Result, path: str, label: str) -> Peak | None:
    """None if the history has no value at all."""
    best, row, start = -1.0, 0, 0
    for values in parts_of(result, path):
        sizes = np.nan_to_num(np.hypot(values[:, 0], values[:, 1]) if values.ndim > 1 else np.abs(values), nan=-1.0)
        if sizes.max(initial=-1.0) > best:
            best, row = float(sizes.max()), start + int(sizes.argmax())
        start += len(values)
    return Peak(label, path, best, result.units(path), float(result["time"][row])) if best >= 0 else None


def has_group(result: Result, group: str) -> bool:
    return any(path.startswith(f"{group}/") for path in result)


def rigid_group(result: Result) -> str:
    """The group with the more exact rigid answer, of those that reach the end."""
    ran = has_group(result, "analytic")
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


def is_noise(result: Result, value: float, units: str) -> bool:
    """Whether a force, torque, power or energy is zero but for rounding, beside the run's largest forces."""
    if units not in ("N", "N*m", "W", "J"):
        return False
    size, peaks = mechanism_of(result.scenario).size, dict.fromkeys(("N", "N*m", "rad/s", "m/s"), 0.0)
    for path in (path for path in result if path.startswith("figures/") and "/peak_" in path and "/frame/" not in path):
        if (own := result.units(path)) in peaks and np.isfinite(peak := float(result[path])):
            peaks[own] = max(peaks[own], peak)
    force, speed = max(peaks["N"], peaks["N*m"] / size), max(peaks["m/s"], peaks["rad/s"] * size)
    return abs(value) < _NOISE * force * {"N": 1.0, "N*m": size, "J": size, "W": speed}[units]


def coordinate_history(result: Result, coordinate: Coordinate) -> Floats:
    """A drive's angle or position. It is taken from the links and sliders, which every run has."""
    mechanism, group = mechanism_of(result.scenario), rigid_group(result)

    def whole(part: str, leaf: str) -> Floats:
        return np.concatenate(list(parts_of(result, f"{group}/{part}/{leaf}")))

    if coordinate.linear:
        return whole(mechanism.coordinates[coordinate].replace(".", "/", 1), "position")
    angle, reference = (
        whole(f"links/{mechanism.bodies[body].name}", "angle") if body else 0 for body in coordinate[:2]
    )
    return np.asarray(angle - reference)


def input_history(result: Result) -> tuple[Floats, str] | None:
    """The crank angle or the stroke, and its unit, if there is one drive and it moves steadily."""
    drives = mechanism_of(result.scenario).drives
    if len(drives) != 1 or not drives[0].exact or len(result["time"]) < 2:
        return None
    values = coordinate_history(result, drives[0].coordinate)
    speeds = np.diff(values) / np.diff(result["time"])
    return (values, drives[0].coordinate.unit) if np.ptp(speeds) < _STEADY * np.abs(speeds).max() else None
