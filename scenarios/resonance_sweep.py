"""Scan the elastic four-bar's speed for resonances.

A harmonic of the crank's speed that meets a natural frequency shakes the links far more than their inertia alone
would bend them. Inertia loads grow with the speed squared, so deflection over speed squared shows the resonances.
Run `python resonance_sweep.py`: it prints the critical speeds and writes results/resonance_sweep.h5 and .png.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import find_peaks

import linkwright as lw

LINKS = ("crank", "coupler", "rocker")
STEADY = {"elastic.start": "periodic", "run.revolutions": 1, "run.samples": 361, "run.solvers": ["analytic", "elastic"]}


def main(speeds: str = "40:100 rpm:121") -> list[float]:
    """Run the study, and return the speeds of the resonances in rpm."""
    scenario, folder = lw.load("elastic_four_bar_fast", STEADY), Path("results")
    result = lw.sweep(scenario, {"motors.drive.speed": speeds}, output=folder / "resonance_sweep.h5")
    rpm = result["motors.drive.speed"] * 30 / np.pi
    deflections = {link: 1e3 * result[f"figures/elastic/links/{link}/peak_deflection"] for link in LINKS}
    gain = deflections["coupler"] / rpm**2
    gain /= gain[0]
    peaks = find_peaks(gain, prominence=0.03)[0]

    figure = Figure(figsize=(10, 7), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    for link, values in deflections.items():
        top.plot(rpm, values, label=link)
    top.set(title="Steady vibration of the elastic four-bar", ylabel="peak deflection (mm)")
    top.legend()
    bottom.plot(rpm, gain, color="C1")
    bottom.plot(rpm[peaks], gain[peaks], "kv", markersize=5, label="resonance")
    bottom.set(xlabel="crank speed (rpm)", ylabel=f"coupler's deflection / speed², 1 at {rpm[0]:.0f} rpm")
    bottom.legend()
    for axes in (top, bottom):
        axes.grid(alpha=0.3)
    figure.savefig(folder / "resonance_sweep.png", dpi=120)

    print(f"{np.sum(result['status'] == 'solved')} of {len(rpm)} speeds solved. The coupler resonates at:")
    for peak in peaks:
        print(f"  {rpm[peak]:6.1f} rpm, deflecting by {deflections['coupler'][peak]:.2f} mm")
    print(f"Figure: {folder / 'resonance_sweep.png'}")
    return [float(speed) for speed in rpm[peaks]]


if __name__ == "__main__":
    main()
