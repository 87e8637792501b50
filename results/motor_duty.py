"""Give the figures that size each motor: peak and RMS torque or force, and peak and mean power.

Usage: python results/motor_duty.py RESULT.h5
"""

import sys

import numpy as np

import linkwright as lw


def main(path: str) -> None:
    result = lw.read(path)
    time = result["time"]

    def mean(values: np.ndarray) -> float:
        known = np.isfinite(values)  # a force is NaN at a singular pose
        return np.trapezoid(values[known], time[known]) / np.ptp(time[known])

    solver = "physics" if any(name.startswith("physics/") for name in result) else "analytic"
    for motor in result.scenario.motors:
        group = f"{solver}/motors/{motor}"
        kind = "force" if f"{group}/force" in result else "torque"
        if f"{group}/{kind}" not in result or np.isfinite(result[f"{group}/{kind}"]).sum() < 2:
            print(f"{motor}: the result does not determine its {kind}")
            continue
        effort, power, unit = result[f"{group}/{kind}"], result[f"{group}/power"], result.units(f"{group}/{kind}")
        print(f"{motor}: peak {kind} {np.nanmax(np.abs(effort)):.6g} {unit}, RMS {mean(effort**2) ** 0.5:.6g} {unit}")
        print(f"{motor}: peak power {np.nanmax(np.abs(power)):.6g} W, mean {mean(power):.6g} W")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
