import numpy as np
import pytest
from scipy.spatial import KDTree

from linkwright.views.diagram.symbols import outline_order
from linkwright.views.thinning import peak_rows, thinned_path


@pytest.mark.parametrize("seed", range(10))
def test_thinning_keeps_both_ends_every_peak_and_a_gap(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(600, 50_000))
    curves = rng.normal(size=(int(rng.integers(1, 9)), count))
    curves[0, gap := rng.integers(count)] = np.nan
    rows = peak_rows(list(curves), 500)
    assert len(rows) <= 503
    assert {0, count - 1, gap, *np.nanargmax(curves, axis=1), *np.nanargmin(curves, axis=1)} <= set(rows)
    assert (np.diff(rows) > 0).all()


@pytest.mark.parametrize("turns", [1, 7.3, 2000.1])
def test_a_thinned_circle_is_whole_and_has_no_chords(turns):
    path = thinned_path(np.exp(2j * np.pi * np.linspace(0, turns, 400_000)))
    middles = (path[1:] + path[:-1]) / 2
    assert len(path) < 20_000
    assert np.nanmin(np.abs(middles)) > 0.999
    drawn = middles[np.isfinite(middles)]
    around = np.exp(1j * np.linspace(0, 2 * np.pi, 1000))
    assert KDTree(np.c_[drawn.real, drawn.imag]).query(np.c_[around.real, around.imag])[0].max() < 0.02


def test_a_plate_is_outlined_by_its_outer_points_and_a_lever_by_its_ends():
    assert outline_order(np.array([0, 1 + 1j, 0.5 + 0.5j, 1, 1j])) == [0, 3, 1, 4]
    assert outline_order(np.array([1, 0, 3]) * np.exp(0.3j)) == [1, 2]
