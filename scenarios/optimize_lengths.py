"""Optimise a crank-rocker's lengths with SciPy: a given swing, with the best transmission angle.

A coarse sweep finds a good start, and SLSQP refines it. The ground link stays 60 mm long.
Run `python optimize_lengths.py`: it prints the design and writes results/optimize_lengths.toml and .png.
"""

from functools import cache
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import minimize

import linkwright as lw

SWING = 70.0  # degrees
BOUNDS = {"links.crank.length": (15, 30), "links.coupler.length": (40, 80), "links.rocker.length": (25, 60)}  # mm
BASE = lw.load("four_bar", {"run.samples": 1441})


def merits(result: lw.Result) -> tuple[np.ndarray, np.ndarray]:
    """Each case's swing, and how far its transmission angle strays from 90°. Both are in degrees."""
    swing, least, greatest = (
        np.degrees(result[f"figures/{path}"])
        for path in ("links/rocker/swing", "points/B/min_transmission_angle", "points/B/max_transmission_angle")
    )
    return swing, np.stack([90 - least, greatest - 90])


@cache
def evaluate(*lengths: float) -> tuple[float, np.ndarray]:
    """The merits of one design. One whose crank cannot turn has the worst."""
    result = lw.sweep(BASE, {key: [length] for key, length in zip(BOUNDS, lengths, strict=True)}, kinematics=True)
    if result["status"].item() != "solved":
        return 0.0, np.full(2, 90.0)
    swing, strays = merits(result)
    return swing.item(), strays.ravel()


def best_on_grid() -> list[float]:
    """The best design of a coarse grid that has about the right swing."""
    grid = {key: np.linspace(*bounds, 6) for key, bounds in BOUNDS.items()}
    swing, strays = merits(lw.sweep(lw.load(BASE, {"run.samples": 181}), grid, kinematics=True))
    best = np.unravel_index(np.nanargmin(strays.max(axis=0) + 2 * np.abs(swing - SWING)), swing.shape)
    return [float(values[index]) for values, index in zip(grid.values(), best, strict=True)]


def draw(designs: dict[str, list[float]], path: Path) -> None:
    """The rocker's angle and the transmission angle over a turn."""
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    for label, lengths in designs.items():
        result = lw.run(lw.load(BASE, dict(zip(BOUNDS, lengths, strict=True)) | {"run.solvers": ["analytic"]}))
        crank = np.degrees(result["analytic/links/crank/angle"])
        left.plot(crank, np.degrees(result["analytic/links/rocker/angle"]), label=label)
        right.plot(crank, np.degrees(result["analytic/points/B/transmission_angle"]))
    for axes, name in ((left, "rocker angle"), (right, "transmission angle")):
        axes.set(xlabel="crank angle (deg)", ylabel=f"{name} (deg)")
        axes.grid(alpha=0.3)
    left.legend()
    figure.savefig(path, dpi=120)


def main() -> list[float]:
    """Run the study, and return the best lengths in mm."""
    start, folder = best_on_grid(), Path("results")
    # The unknowns are the three lengths and a bound on the straying, which is minimised.
    found = minimize(
        lambda x: x[3],
        [*start, evaluate(*start)[1].max()],
        method="SLSQP",
        bounds=[*BOUNDS.values(), (0, 90)],
        constraints=[
            {"type": "eq", "fun": lambda x: evaluate(*x[:3])[0] - SWING},
            {"type": "ineq", "fun": lambda x: x[3] - evaluate(*x[:3])[1]},
        ],
    )
    if not found.success:
        raise SystemExit(f"No design was found: {found.message}. Widen the bounds, or ask for another swing.")
    designs = {"as bundled": [25.0, 70.0, 45.0], "best of the grid": start, "optimised": found.x[:3].tolist()}
    print(f"{'':<18}   crank coupler  rocker    swing   transmission angle")
    for label, lengths in designs.items():
        swing, (below, above) = evaluate(*lengths)
        print(
            f"{label:<18}", *(f"{mm:7.2f}" for mm in lengths), f"{swing:7.2f}°   {90 - below:.1f}° to {90 + above:.1f}°"
        )
    folder.mkdir(exist_ok=True)
    best = lw.load("four_bar", dict(zip(BOUNDS, designs["optimised"], strict=True)))
    (folder / "optimize_lengths.toml").write_text(best.to_toml(), encoding="utf-8")
    draw(designs, folder / "optimize_lengths.png")
    print(f"Design: {folder / 'optimize_lengths.toml'}. Figure: {folder / 'optimize_lengths.png'}")
    return designs["optimised"]


if __name__ == "__main__":
    main()
