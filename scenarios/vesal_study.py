"""Repeat Vesal's study of an elastic four-bar that starts up, and set it beside the frame model.

His pinned model is run with two mass divisions, two time steps, two values of Young's modulus and two diameters.
Run `python vesal_study.py`: it prints the peak deflections and draws results/vesal_*.png.
"""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import linkwright as lw

LINKS = ("crank", "coupler", "rocker")
VESAL = {
    "elastic.model": "pinned",
    "elastic.masses": {"crank": 5, "coupler": 13, "rocker": 10},
    "elastic.step": "0.1 s",
    "run.samples": 31,
    "run.solvers": ["analytic", "elastic"],
}
BASE = "Vesal: 5, 13, 10 masses, 0.1 s, 200 GPa, 8 mm"
FINE = {"elastic.step": None, "run.samples": 1501}


def divided(times: int) -> dict[str, Any]:
    """Vesal's masses, each cut into `times` parts."""
    return {"elastic.masses": {"crank": 5 * times, "coupler": 13 * times, "rocker": 10 * times}}


# For each figure, the changes that are set beside Vesal's own case.
STUDIES: dict[str, dict[str, dict[str, Any]]] = {
    "masses": {"10, 26, 20 masses": divided(2)},
    "step": {"step 0.01 s": {"elastic.step": "0.01 s", "run.samples": 301}},
    "modulus": {"E = 400 GPa": {"materials.steel.youngs_modulus": "400 GPa"}},
    "diameter": {"diameter 12 mm": {f"links.{link}.section.diameter": "12 mm" for link in LINKS}},
    "model": {
        "pinned model, fine step": FINE,
        "frame model": FINE | {"elastic.model": "frame", "elastic.masses": None},
    },
}


def solve(changes: dict[str, Any]) -> lw.Result:
    """Vesal's case with some keys changed. None leaves a key at its default."""
    keys = {key: value for key, value in (VESAL | changes).items() if value is not None}
    return lw.run(lw.load("elastic_four_bar", keys))


def peaks(result: lw.Result) -> list[float]:
    """Each link's largest deflection at mid-length, in mm."""
    return [1e3 * float(np.abs(result[f"elastic/links/{link}/mid_deflection"]).max()) for link in LINKS]


def draw(cases: dict[str, lw.Result], path: Path) -> None:
    """Deflection over time at mid-length, and along each bar when the first case's is largest."""
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    first = next(iter(cases.values()))
    for link, (in_time, along) in zip(LINKS, figure.subplots(2, 3).T, strict=True):
        group = f"elastic/links/{link}"
        instant = first["time"][np.abs(first[f"{group}/mid_deflection"]).argmax()]
        for label, result in cases.items():
            style = {"marker": "o", "markersize": 3, "linewidth": 0.8} if result is first else {"linewidth": 1.2}
            in_time.plot(result["time"], 1e3 * result[f"{group}/mid_deflection"], label=label, **style)
            shape = result[f"{group}/deflection"][np.abs(result["time"] - instant).argmin()]
            along.plot(1e3 * result[f"{group}/station"], 1e3 * shape, **style)
        in_time.set(title=f"{link}, at mid-length", xlabel="time (s)", ylabel="deflection (mm)")
        along.set(title=f"{link}, at {instant:.1f} s", xlabel="distance along the bar (mm)", ylabel="deflection (mm)")
        in_time.grid(alpha=0.3)
        along.grid(alpha=0.3)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(cases))
    figure.savefig(path, dpi=120)


def main() -> dict[str, list[float]]:
    """Run the study, and return the table of peaks that it prints."""
    folder, base = Path("results"), solve({})
    folder.mkdir(exist_ok=True)
    table = {BASE: peaks(base)}
    for name, variants in STUDIES.items():
        cases = {label: solve(changes) for label, changes in variants.items()}
        table |= {label: peaks(result) for label, result in cases.items()}
        draw({BASE: base} | cases, folder / f"vesal_{name}.png")
    for times in (2, 4):  # with a fine step, so that only the division is left to converge
        table[f"pinned model, fine step, {times} times the masses"] = peaks(solve(FINE | divided(times)))
    print(f"{'Peak deflection at mid-length (mm)':<48}", *(f"{link:>9}" for link in LINKS))
    for label, values in table.items():
        print(f"{label:<48}", *(f"{value:9.5f}" for value in values))
    print(f"Figures: {folder / 'vesal_*.png'}")
    return table


if __name__ == "__main__":
    main()
