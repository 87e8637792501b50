"""What a sweep varies, what it records, and how it resumes."""

import math
import warnings

import numpy as np
import pytest
import xarray
from mechanisms import DATA, four_bar, pendulum

import linkwright as lw
from linkwright.design.sweeps import batched, cases, dispatch
from linkwright.results.checks import Check
from linkwright.results.sweeps import file as sweep_file
from linkwright.results.sweeps.pieces import Journal
from linkwright.simulation import session

FILE = DATA / "acceptance" / "crank_rocker.toml"
CRANK = "links.crank.length"
QUICK = {"samples": 13, "solvers": ["analytic"]}


def assert_same(one, two):
    assert set(one) == set(two)
    for path in one:
        np.testing.assert_array_equal(one[path], two[path], err_msg=path)


@pytest.mark.parametrize(
    "values",
    [
        "20:24:3",
        "20:24 mm:3",
        "2cm:24mm:3",
        "20, 22, 24",
        "2,2.2,2.4cm",
        [20, "22 mm", 24.0],
        range(20, 25, 2),
        np.arange(20, 25, 2),
    ],
)
def test_values_are_read_in_the_files_units(values):
    result = lw.sweep(FILE, {CRANK: values}, kinematics=True)
    np.testing.assert_allclose(result[CRANK], [0.020, 0.022, 0.024])
    np.testing.assert_allclose(result["figures/points/A/path_width"], [0.040, 0.044, 0.048])
    assert result.units(CRANK) == "m"


@pytest.mark.parametrize("source", ["crank_rocker", "four_bar", FILE])
def test_bare_numbers_mean_what_they_do_in_load(source):
    result = lw.sweep(source, {"motors.drive.angle": [2]}, kinematics=True)
    assert result["motors.drive.angle"][0] == lw.load(source, {"motors.drive.angle": 2}).motors["drive"].angle


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "nothing to sweep"),
        ({"vary": {"links.crank.lenght": "1,2"}}, "Did you mean 'length'"),
        ({"vary": {"links.crnk.length": "1,2"}}, "Did you mean 'crank'"),
        ({"vary": {CRANK: "20:30"}}, "START:STOP:COUNT"),
        ({"vary": {CRANK: "20:30:0"}}, "START:STOP:COUNT"),
        ({"vary": {CRANK: "20:30:2.5"}}, "START:STOP:COUNT"),
        ({"vary": {CRANK: "20,,30"}}, "empty value"),
        ({"vary": {CRANK: "20kg,30kg"}}, "needs a length"),
        ({"vary": {CRANK: "20,3cm,40mm"}}, "mixes units"),
        ({"vary": {CRANK: np.array([20, np.nan])}}, "finite"),
        ({"vary": {CRANK: []}}, "has 0 values"),
        ({"vary": {CRANK: 20}}, "list of values"),
        ({"vary": {CRANK: "-2,-1"}}, "greater than zero"),
        ({"vary": {"motors.drive.speed": "10:20:3"}}, "needs a unit"),
        ({"vary": {"motors.drive.speed": np.array([0, 20])}}, "needs a unit"),
        ({"vary": {"run.samples": "10:21:3"}}, "whole numbers"),
        ({"vary": {"units.length": "mm,cm"}}, "cannot be changed"),
        ({"vary": {"points.O4.x": "60,61", "points.O4.0": "60,61"}}, "sets what"),
        ({"vary": {CRANK: "20:30:99999999999999"}}, "limit of 1,000,000"),
        ({"vary": {CRANK: "20:30:2000", "points.O4.x": "60:61:2000"}}, "4,000,000 cases"),
        ({"vary": {CRANK: "20:24:500000"}, "histories": True}, "GB"),
        ({"vary": {CRANK: "20:24:500000"}, "histories": True, "kinematics": True}, "GB"),
        ({"vary": {CRANK: "20,24"}, "histories": "points/B/postion"}, "Did you mean 'points/B/position'"),
        ({"vary": {CRANK: "20,24"}, "draws": 5}, "no effect"),
        ({"vary": {CRANK: "20,24"}, "workers": 0}, "1 or more"),
        ({"vary": {CRANK: "20,24"}, "workers": 10**6}, "over the limit"),
        ({"tolerances": {CRANK: "gauss:1"}}, "uniform:HALF_WIDTH"),
        ({"tolerances": {CRANK: "normal:-1"}}, "negative"),
        ({"tolerances": {CRANK: "normal:1"}, "draws": 10**12}, "over the limit"),
        ({"tolerances": {CRANK: "normal:1"}, "seed": -1}, "0 or more"),
        ({"tolerances": {"run.samples": "normal:1"}}, "no quantity"),
        ({"tolerances": {"links.crank.mass": "normal:1"}}, "no value to scatter about"),
        ({"tolerances": {"links.crank.mas": "normal:1"}}, "Did you mean 'mass'"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(options, words, tmp_path):
    if "GB" in words:
        options = options | {"vary": options["vary"] | {"run.samples": [10_000]}}
    with pytest.raises(lw.InputError, match=words):
        lw.sweep(FILE, output=tmp_path / "sweep.h5", **options)
    assert not list(tmp_path.iterdir())


def test_a_fault_that_every_case_shares_is_bad_input():
    with pytest.raises(lw.InputError, match=r"run\.duration"):
        lw.sweep(pendulum(run={}), {"gravity": [1, 2]})


def test_full_runs_give_peaks_and_verdicts():
    """A bar held level by a slow motor needs m g L / 2."""
    scenario = pendulum(motors={"drive": {"link": "arm", "speed": 0.5}})
    result = lw.sweep(scenario, {"gravity": [2, 10], "links.arm.mass": "1:3:3"})
    np.testing.assert_allclose(result["figures/motors/drive/peak_torque"], np.outer([2, 10], [1, 2, 3]) / 2)
    np.testing.assert_allclose(result["figures/links/arm/swing"], 0.5)
    assert (result["verdict"] == "passed").all() and result.passed and result.complete


def test_a_failed_check_is_the_verdict_of_its_case_and_of_the_sweep(monkeypatch):
    monkeypatch.setattr(session, "verdicts", lambda mechanism, *_: [Check("weight", abs(mechanism.gravity), 2)])
    result = lw.sweep(four_bar(run=QUICK), {"gravity": [1, 3]}, workers=1)
    assert result["figures/checks/worst"].tolist() == [0.5, 1.5]
    assert result["verdict"].tolist() == ["passed", "failed"]
    assert result["reason"].tolist() == ["", "weight is off by 3, and the tolerance is 2"]
    assert not result.passed


def test_elastic_scalars_and_histories_of_unequal_shape(tmp_path):
    scenario = lw.load("elastic_slider_crank", {"run.solvers": ["analytic", "elastic"], "run.revolutions": 0.5})
    vary = {"elastic.masses": [3, 5], "run.samples": [11, 21]}
    result = lw.sweep(scenario, vary, histories="elastic/links/rod/deflection", output=tmp_path / "sweep.h5")
    alone = lw.run(lw.load(scenario, {"elastic.masses": 3, "run.samples": 11}))
    scalars = [path for path in alone if path.startswith("elastic/") and not alone[path].ndim]
    assert len(scalars) > 15
    for path in scalars:
        np.testing.assert_array_equal(result[f"figures/{path}"][0, 0], alone[path])
    own, kept = alone["elastic/links/rod/deflection"], result["histories/elastic/links/rod/deflection"][0, 0]
    np.testing.assert_array_equal(kept[:11, : own.shape[1]], own)
    assert np.isfinite(kept).sum() == own.size
    stations = result["histories/elastic/links/rod/station_position"][0, 0]
    np.testing.assert_array_equal(stations[: own.shape[1]], alone["elastic/links/rod/station"])


def test_text_and_lists_are_values_too():
    scenario = four_bar(
        run=QUICK,
        links={"crank": {"points": ["O2", "A"], "section": {"shape": "circle", "diameter": 0.01}, "material": "steel"}}
        | {k: v for k, v in four_bar()["links"].items() if k != "crank"},
    )
    result = lw.sweep(scenario, {"links.crank.material": "steel,cheese", "points.O4": "[0.7,0],[0.72,0.01]"})
    assert result["points.O4"].tolist() == ["[0.7, 0]", "[0.72, 0.01]"]
    assert result["status"].tolist() == [["solved"] * 2, ["invalid"] * 2]
    assert "unknown material 'cheese'" in result["reason"][1, 0]


def test_a_solver_that_raises_costs_one_case(monkeypatch):
    run = cases._full_run
    monkeypatch.setattr(cases, "_full_run", lambda s, *rest: run(s, *rest) if s.gravity[1] else 1 / 0)
    result = lw.sweep(four_bar(run=QUICK), {"gravity": [1, 0, 2]}, workers=1)
    assert result["status"].tolist() == ["solved", "crashed", "solved"]
    assert "ZeroDivisionError" in result["reason"][1]


def test_tolerances_have_their_distributions_and_repeat():
    tolerances = {CRANK: "uniform:0.3", "links.rocker.length": "normal:1%"}
    result = lw.sweep(FILE, tolerances=tolerances, draws=4000, seed=3, kinematics=True)
    crank, rocker = result[CRANK], result["links.rocker.length"]
    assert 0.0247 <= crank.min() < 0.02471 and 0.02529 < crank.max() <= 0.0253
    assert crank.std() == pytest.approx(0.3e-3 / math.sqrt(3), rel=0.03)
    assert (rocker.mean(), rocker.std()) == (pytest.approx(0.045, rel=1e-3), pytest.approx(0.45e-3, rel=0.04))
    assert abs(np.corrcoef(crank, rocker)[0, 1]) < 0.05
    np.testing.assert_allclose(result["figures/points/A/path_width"], 2 * crank)
    for seed in (3, 4):
        fewer = lw.sweep(FILE, tolerances={CRANK: "uniform:0.3"}, draws=9, seed=seed, kinematics=True)
        assert np.array_equal(fewer[CRANK], crank[:9]) == (seed == 3)


def test_the_file_has_the_keys_as_coordinates(tmp_path, monkeypatch):
    monkeypatch.setattr(sweep_file, "_WINDOW_CASES", 7)
    monkeypatch.setattr(batched, "_PIECE_CASES", 11)
    vary = {CRANK: [20, 25, 50], "motors.drive.speed": "10,20 rpm"}
    options = {"tolerances": {CRANK: "normal:0.1", "points.O4.x": "normal:0.1"}, "draws": 3, "kinematics": True}
    options["histories"] = "points/B"
    stored = lw.sweep(FILE, vary, output=tmp_path / "sweep.h5", **options)
    memory = lw.sweep(FILE, vary, **options)
    assert_same(stored, memory)
    assert_same(stored, lw.read(memory.save(tmp_path / "saved.h5")))
    for name in ("sweep.h5", "saved.h5"):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            with xarray.open_datatree(tmp_path / name, engine="h5netcdf") as tree:
                assert {*vary, "draw", "points.O4.x", f"{CRANK}.drawn"} <= set(tree.coords)
                width = tree["figures/points/A/path_width"].sel({CRANK: 0.025}).isel({"motors.drive.speed": 0})
                np.testing.assert_allclose(width, 2 * stored[f"{CRANK}.drawn"][1])
                assert tree["histories/analytic/points/B/position"].dims == (*vary, "draw", "sample", "xy")
                assert (tree["status"][2] == "unassembled").all() and (tree["reason"][0] == "").all()
    assert stored.scenario == lw.load(FILE)


GRID = {CRANK: "15:25:40"}


def cut_short(path, vary=GRID, **options):
    with pytest.warns(UserWarning, match="interrupted"):
        return lw.sweep(FILE, vary, kinematics=True, output=path, progress=lambda share: share < 0.5, **options)


@pytest.fixture
def solved(monkeypatch):
    """The number of designs in each batch, of at most ten."""
    counts, solve = [], batched.Batched.solve
    monkeypatch.setattr(batched, "_PIECE_CASES", 10)
    monkeypatch.setattr(
        batched.Batched, "solve", lambda self, v, *rest: counts.append(len(v[CRANK])) or solve(self, v, *rest)
    )
    return counts


def test_an_interrupted_sweep_resumes_and_keeps_the_earlier_result(tmp_path, solved):
    path = tmp_path / "sweep.h5"
    whole = dict(lw.sweep(FILE, GRID, kinematics=True, output=path))
    part = cut_short(path)
    assert not part.complete and part["status"].tolist() == ["solved"] * 20 + ["pending"] * 20
    assert_same(lw.read(tmp_path / "sweep.previous.h5"), whole)
    solved.clear()
    assert_same(lw.sweep(FILE, GRID, kinematics=True, output=path), whole)
    assert sum(solved) == 20
    assert {file.name for file in tmp_path.iterdir()} == {"sweep.h5", "sweep.previous.h5"}


@pytest.mark.parametrize(
    ("changes", "vary", "options"),
    [({"points.O4.x": 61}, GRID, {}), ({}, {CRANK: "15:25.001:40"}, {}), ({}, GRID, {"histories": "links"})],
)
def test_another_sweep_takes_nothing_from_the_journal(changes, vary, options, tmp_path, solved):
    cut_short(tmp_path / "sweep.h5")
    solved.clear()
    lw.sweep(lw.load(FILE, changes), vary, kinematics=True, output=tmp_path / "sweep.h5", **options)
    assert sum(solved) == 40
    assert len(list(tmp_path.glob("*.resume"))) == 1


def test_ctrl_c_in_python_saves_and_is_raised(tmp_path, monkeypatch):
    solve = dispatch.solve_cases

    def interrupted(task, some, go_on):
        if 2 in some:
            raise KeyboardInterrupt
        return solve(task, some, go_on)

    monkeypatch.setattr(dispatch, "solve_cases", interrupted)
    with pytest.raises(KeyboardInterrupt):
        lw.sweep(four_bar(run=QUICK), {"gravity": [1, 2, 3]}, workers=1, output=tmp_path / "sweep.h5")
    assert lw.read(tmp_path / "sweep.h5")["status"].tolist() == ["solved", "solved", "pending"]


def test_a_journal_that_is_held_or_damaged_is_reported(tmp_path, solved):
    cut_short(tmp_path / "sweep.h5")
    (file,) = tmp_path.glob("*.resume")
    holder = Journal(file)
    with pytest.raises(lw.InputError, match="in use"):
        lw.sweep(FILE, GRID, kinematics=True, output=tmp_path / "sweep.h5")
    holder.close(keep=True)
    file.write_bytes(b"not a journal" * 100)
    with pytest.raises(lw.InputError, match="damaged"):
        lw.sweep(FILE, GRID, kinematics=True, output=tmp_path / "sweep.h5")


def test_a_foreign_file_is_never_replaced(tmp_path):
    (path := tmp_path / "notes.h5").write_text("mine")
    with pytest.raises(lw.InputError, match="not a Linkwright result"):
        lw.sweep(FILE, GRID, kinematics=True, output=path)
    assert path.read_text() == "mine"
