"""See how manufacturing tolerances scatter a coupler curve, and which length matters most.

Run `python tolerance_study.py`: it prints the scatter and writes results/tolerance_study.h5 and .png.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import linkwright as lw

# The bundled four-bar, with a tracing point P on its coupler.
TRACER = {
    "points.P": [40, 55],
    "links.coupler.points": ["A", "B", "P"],
    "links.coupler.length": None,
    "links.coupler.lengths": {"A-B": 70, "A-P": 55, "B-P": 45},
    "run.samples": 181,
}
KEYS = (
    "links.crank.length",
    "links.coupler.lengths.A-B",
    "links.coupler.lengths.A-P",
    "links.coupler.lengths.B-P",
    "links.rocker.length",
    "points.O4.x",
)
TOLERANCE = "normal:0.05 mm"
PATH = "analytic/points/P/position"
MAGNIFIED = 15


def main(draws: int = 2000) -> dict[str, float]:
    """Run the study, and return each key's share of the curve's variance."""
    scenario, folder = lw.load("four_bar", TRACER), Path("results")
    nominal = 1e3 * lw.kinematics(scenario)[PATH]
    result = lw.sweep(
        scenario,
        tolerances=dict.fromkeys(KEYS, TOLERANCE),
        draws=draws,
        seed=1,
        kinematics=True,
        histories=PATH,
        output=folder / "tolerance_study.h5",
    )
    errors = 1e3 * result[f"histories/{PATH}"] - nominal  # (draw, sample, xy)
    low, median, high = np.percentile(np.linalg.norm(errors, axis=2), (2.5, 50, 97.5), axis=0)

    # Errors this small are linear in the deviations, so a least-squares fit gives each key's part in them.
    deviations = np.column_stack([result[key] - result[key].mean() for key in KEYS])
    slopes = np.linalg.lstsq(deviations, (errors - errors.mean(axis=0)).reshape(draws, -1))[0]
    variances = (slopes**2).sum(axis=1)
    shares = dict(zip(KEYS, (variances / variances.sum()).tolist(), strict=True))

    figure = Figure(figsize=(11, 4.8), layout="constrained")
    plane, band = figure.subplots(1, 2)
    plane.plot(*(nominal + MAGNIFIED * errors[:100]).T, color="C0", alpha=0.15, linewidth=0.7)
    plane.plot(*nominal.T, "k", linewidth=1.2)
    plane.set(title=f"The curve of P, errors × {MAGNIFIED}", xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
    angle = np.linspace(0, 360, len(nominal))
    band.fill_between(angle, low, high, alpha=0.3, label="95% of the mechanisms")
    band.plot(angle, median, label="median")
    band.set(title="Distance from the nominal place", xlabel="crank angle (deg)", ylabel="error (mm)")
    band.grid(alpha=0.3)
    band.legend()
    figure.savefig(folder / "tolerance_study.png", dpi=120)

    print(f"{draws} mechanisms, each length {TOLERANCE}.")
    print(f"P strays most at {angle[high.argmax()]:.0f}°, where 97.5% of them stay within {high.max():.3f} mm.")
    print("Share of the variance:")
    for key in sorted(shares, key=lambda key: -shares[key]):
        print(f"  {key:<28}{shares[key]:6.1%}")
    print(f"Figure: {folder / 'tolerance_study.png'}")
    return shares


if __name__ == "__main__":
    main()
