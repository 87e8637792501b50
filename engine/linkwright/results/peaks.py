"""The largest values in a result."""

from typing import NamedTuple

import numpy as np

from linkwright.results.result import Result, parts_of

_MOST_LISTED = 8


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


def rigid_group(result: Result) -> str:
    """The group with the more exact rigid answer."""
    return "analytic" if any(path.startswith("analytic/") for path in result) else "physics"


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
        return [peak for item in speeds[:_MOST_LISTED] if (peak := peak_of(result, *item))]
    largest = sorted(joints.values(), key=lambda peak: -peak.value)[:_MOST_LISTED]
    return [peak for peak in [*sorted(motors, key=lambda p: bool(p and p.units == "W")), *largest, *frame] if peak]
