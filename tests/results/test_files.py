"""The HDF5 layout, damaged files, and files of earlier format versions."""

import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from mechanisms import DATA

import linkwright as lw
from linkwright.model.series import Series
from linkwright.results.result import Result, series_of
from linkwright.simulation import blocks, runner

STORED = DATA / "format_1"


def test_xarray_opens_a_result_with_units_and_no_warnings(linkwright):
    assert linkwright("run", "elastic_slider_crank", "-o", "out.h5").code == 0
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with xarray.open_datatree("out.h5", engine="h5netcdf") as tree:
            assert tree["physics/points/B/velocity"].dims == ("time", "xy")
            assert tree["elastic/links/rod/deflection"].dims == ("time", "station")
            assert tree["analytic/points/A/position"].sel(xy="x")[0] == 0.1524
            assert all(
                {"units", "long_name"} <= v.attrs.keys() for node in tree.subtree for v in node.data_vars.values()
            )
            assert {"format_version", "complete", "versions", "scenario"} <= tree.attrs.keys()


def test_small_blocks_stream_to_the_same_file_as_memory_holds(linkwright, monkeypatch):
    whole = lw.run("quick_return")
    monkeypatch.setattr(blocks, "_MOST_VALUES", 1)
    monkeypatch.setattr(runner, "_WRITE_VALUES", 1)
    assert linkwright("run", "quick_return", "-o", "streamed.h5").code == 0
    for stored in (lw.read("streamed.h5"), lw.read(whole.save("saved.h5"))):
        assert set(stored) == set(whole)
        assert stored.scenario == whole.scenario
        for path in set(whole) - {"xy"}:
            wanted = whole[path]
            if path == "figures/checks/worst":  # it follows the energy balance, so the file's own checks give it
                wanted = max(check.error / check.tolerance for check in stored.checks)
                np.testing.assert_allclose(stored[path], wanted, atol=1e-4 if "energy" in path else 1e-9, err_msg=path)


def test_thousands_of_datasets_share_one_axis(tmp_path):
    data = {f"d{index}": Series(np.ones(2), "m", "") for index in range(4500)} | {
        "time": Series(np.arange(2.0), "s", "")
    }
    stored = lw.read(Result(data, {"complete": True}, lw.load("four_bar")).save(tmp_path / "wide.h5"))
    assert series_of(stored, "d4499").dims == ("time",)


def newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:50_000]), "cut short"),
        (lambda path: path.write_text("a,b"), "not an HDF5 file"),
        (lambda path: h5py.File(path, "w").close(), "not a Linkwright result"),
        (newer, "format version 99"),
        (Path.unlink, "no such file"),
    ],
)
def test_a_bad_file_is_explained(linkwright, spoil, words):
    spoil(lw.run("crank_rocker").save("out.h5"))
    outcome = linkwright("info", "out.h5")
    assert outcome.code == 2
    assert outcome.err.startswith("error: out.h5: ")
    assert words in outcome.err


def test_format_1_opens_whole_and_runs_again(linkwright):
    stored = lw.read(STORED / "result.h5")
    with h5py.File(STORED / "result.h5") as file:
        file.visititems(
            lambda path, item: None if isinstance(item, h5py.Group) or path in stored else pytest.fail(path)
        )
    assert stored.complete
    assert stored.passed
    assert stored.scenario == lw.load(STORED / "scenario.toml")
    again = lw.run(stored.scenario)
    assert set(stored) <= set(again)
    np.testing.assert_allclose(again["analytic/motors/drive/torque"], stored["analytic/motors/drive/torque"], atol=1e-9)
    assert linkwright("info", STORED / "result.h5").code == 0
    assert linkwright("report", STORED / "result.h5", "-o", "report.html").code == 0
