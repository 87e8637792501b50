import numpy as np
import xarray
from made_results import elastic_bar, made_result
from numpy.testing import assert_allclose

from linkwright.numerics.series import Series
from linkwright.results.result import Result


def test_xarray_tree_is_the_one_that_the_file_gives(tmp_path):
    result = made_result(more=elastic_bar)
    tree = result.to_xarray()
    with xarray.open_datatree(result.save(tmp_path / "run.h5"), engine="h5netcdf") as stored:
        assert tree.equals(stored)
    place = tree["physics/points/A/position"].sel(xy="y").sel(time=0.5, method="nearest")
    assert (round(float(place), 12), place.units) == (0.05, "m")


def test_pandas_frame_is_in_si_by_time():
    frame = made_result(5, more=elastic_bar).to_pandas()
    assert frame.index.name == "time" and frame.shape == (5, 2 * 10 + 3)
    assert_allclose(frame.loc[0.5, "analytic/points/A/position/y"], 0.05)
    assert_allclose(frame.loc[0.0, "elastic/links/bar/deflection at 0.05 m"], 2e-3)
    assert frame.attrs["units"]["physics/points/A/velocity/x"] == "m/s"


def test_pandas_frame_follows_any_axis():
    data = {"case": Series(np.arange(2), "1", "", ("case",)), "a/peak": Series(np.array([3.0, 4]), "N", "", ("case",))}
    frame = Result(data, {"complete": True}).to_pandas()
    assert frame.index.name == "case" and frame["a/peak"].tolist() == [3, 4]
