"""The bundled repeat of Vesal's study."""

import runpy
from pathlib import Path

import numpy as np


def test_stiffer_links_deflect_less_and_finer_divisions_converge(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = runpy.run_path(str(Path(__file__).parents[3] / "scenarios" / "vesal_study.py"))
    table = {label: np.array(peaks) for label, peaks in study["main"]().items()}
    base = table[study["BASE"]]
    # Under its own inertia a round bar deflects as 1/(E d²). The start rings on that, by a few percent.
    np.testing.assert_allclose(table["E = 400 GPa"], base / 2, rtol=0.05)
    np.testing.assert_allclose(table["diameter 12 mm"], base / 1.5**2, rtol=0.05)
    names = ("", ", 2 times the masses", ", 4 times the masses")
    coarse, finer, finest = (table[f"pinned model, fine step{name}"] for name in names)
    assert (np.abs(finest - finer) < np.abs(finer - coarse) / 2).all()
    np.testing.assert_allclose(finest, table["frame model"], rtol=0.03)
    assert len(list(tmp_path.glob("results/vesal_*.png"))) == 5
