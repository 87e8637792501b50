from pathlib import Path

import pytest

import linkwright as lw
from linkwright.results.datasets import series_of
from linkwright.simulation.declared import histories

DATA = Path(__file__).parents[1] / "data"
SOLIDWORKS = {
    "file": str(DATA / "published/crank_rocker_solidworks.csv"),
    "against": {"Time (s)": "time"},
    "columns": {"Coupler angle": "links/coupler/angle"},
}


def declaring(**keys):
    return lw.load(DATA / "acceptance/crank_rocker.toml", {"comparisons.paper": SOLIDWORKS | keys})


@pytest.mark.parametrize(("tolerance", "passed"), [("1%", True), ("0.001 deg", False)])
def test_a_declared_comparison_counts_in_the_verdict(tolerance, passed):
    result = lw.run(declaring(tolerance=tolerance))
    assert result.passed == passed == result["checks/comparisons/paper/Coupler_angle/passed"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"file": "none.csv"}, "none.csv: no such file"),
        ({"columns": {"Crank": "links/crank/angle"}}, "has no column 'Crank'"),
        ({"columns": {"Coupler angle": "links/cupler/angle"}}, "Did you mean 'links/coupler/angle'"),
        ({"columns": {"Coupler angle": "links/coupler/angular_velocity"}}, "is in 'deg', but"),
        ({"columns": {"Frame": "points/B/position"}}, "is a vector"),
        ({"columns": {"Frame": "points/B/position/x"}}, "has no unit"),
        ({"columns": {"Frame": "motors/drive/torque"}}, "nothing has mass"),
        ({"columns": {"Coupler angle": {"path": "links/coupler/angle", "offset": "1 mm"}}}, "offset '1 mm'"),
        ({"tolerance": "1 mm"}, "tolerance '1 mm'"),
        ({"against": {"Time": "time", "Frame": "time"}}, "exactly one column"),
        ({"sheet": "data"}, "no sheet 'data'"),
    ],
)
def test_a_bad_comparison_is_refused_on_loading(keys, cause):
    with pytest.raises(lw.InputError, match=cause):
        declaring(**keys)


@pytest.mark.parametrize("name", ["andrews_squeezer", "offset_slider_crank", "elastic_slider_crank"])
def test_every_history_of_a_run_can_be_declared(name):
    changes = {"run.duration": "1 ms", "run.samples": 3}
    result = lw.run(lw.load(DATA / f"acceptance/{name}.toml", changes))
    found = {path: series_of(result, path) for path in result}
    held = {path: (one.units, one.dims) for path, one in found.items() if one.dims[:1] == ("time",)}
    assert held == histories(result.scenario)
