import math

import numpy as np
import pytest
from made_results import elastic_bar, made_result
from numpy.testing import assert_allclose

import linkwright as lw
from linkwright.numerics.series import Series
from linkwright.results.compare.compare import declared, needed
from linkwright.results.result import Result

TIME = {"t": "time"}
INPUT = {"crank (deg)": "motors/drive/angle"}


@pytest.fixture
def table(tmp_path):
    def write(header, *columns):
        np.savetxt(tmp_path / "table.csv", np.transpose(columns), delimiter=",", header=header, comments="")
        return tmp_path / "table.csv"

    return write


def rocker(degrees):
    return np.degrees(1 + 0.5 * np.sin(np.radians(degrees)))


def only(agreement):
    (column,) = agreement.columns.values()
    return column


def test_errors_are_absolute_percent_and_rms(table):
    time = np.array([0.13, 0.5, 1.27, 2])
    path = table("t,x (mm)", time, 50 * np.cos(np.pi * time) + [0, 0.3, -0.4, 0])
    found = lw.compare(made_result(), path, against=TIME, columns={"x": "points/A/position/x"}, tolerance="0.7%")
    column = only(found)
    assert_allclose([column.error, column.percent, column.rms, column.tolerance], [4e-4, 0.8, 2.5e-4, 3.5e-4], 1e-3)
    assert column.agrees.tolist() == [True, True, False, True]
    assert not found.passed and "x disagrees at 1.27 s" in str(found)


def test_a_percentage_is_of_our_peak_over_the_whole_run(table):
    path = table("t,x (mm)", [0.5, 1.5], [0.4, 5000])  # ours is zero at both, and the table's peak is wild
    column = only(lw.compare(made_result(), path, against=TIME, columns={"x": "points/A/position/x"}))
    assert column.tolerance == pytest.approx(5e-4)
    assert column.agrees.tolist() == [True, False]


@pytest.mark.parametrize("speed", [3.0, -3.0])
def test_angles_count_modulo_a_turn_on_both_axes(table, speed):
    crank = np.array([-170, 0, 33.3, 360, 725])
    path = table("crank (deg),rocker (deg)", crank, rocker(crank) + np.array([0, 360, -360, 720, 0]))
    found = lw.compare(made_result(speed=speed), path, against=INPUT, columns="rocker=links/rocker/angle")
    assert len(only(found).at) == 5 and only(found).error < 1e-6 and not found.notes


def test_many_turns_do_not_widen_an_angles_tolerance(table):
    path = table("t,a (deg)", [0, 1], [0, 90])
    assert not lw.compare(made_result(2001, turns=100), path, against=TIME, columns="a=links/crank/angle").passed


def test_an_angle_within_a_long_run_means_that_turn(table):
    result = made_result(turns=2, more=lambda time: {"physics/energy/lost": Series(time, "J", "work")})
    path = table("crank (deg),e (J)", [90, 450], [0.5, 2.5])
    assert only(lw.compare(result, path, against=INPUT, columns="e=energy/lost")).error < 1e-9


def test_magnitudes(table):
    time = np.array([0.1, 0.9])
    path = table("t,v (mm/s),w (rad/s)", time, [50 * np.pi] * 2, np.abs(np.pi / 2 * np.cos(np.pi * time)))
    paths = {"v": "points/A/velocity", "w": "links/rocker/angular_velocity"}
    columns = {name: {"path": path, "magnitude": True} for name, path in paths.items()}
    assert lw.compare(made_result(), path, against=TIME, columns=columns, tolerance="0.001%").passed
    assert not lw.compare(made_result(), path, against=TIME, columns={"w": paths["w"]}).passed


@pytest.mark.parametrize("offset", ["-180 deg", "fit"])
def test_offset(table, offset):
    crank = np.array([0, 90, 200, 300])
    path = table("crank (deg),r (deg)", crank, rocker(crank) - 180 + [0.1, -0.1, 0.1, -0.1])
    columns = {"r": {"path": "links/rocker/angle", "offset": offset}}
    column = only(lw.compare(made_result(), path, against=INPUT, columns=columns))
    assert_allclose([abs(column.offset), column.error, column.peak], [math.pi, math.radians(0.1), 1.5], 1e-6)


@pytest.mark.parametrize(
    ("path", "unit", "values", "hint"),
    [
        ("links/rocker/angle", "deg", lambda crank: rocker(crank) - 90, "offset of -90 deg"),
        ("links/rocker/angle", "deg", lambda crank: 360 - rocker(crank), "opposite sign"),
        ("points/A/position/x", "mm", lambda crank: abs(50 * np.cos(np.radians(crank))), "by magnitude"),
    ],
)
def test_points_out_another_convention(table, path, unit, values, hint):
    crank = np.arange(0, 360, 40)
    found = lw.compare(
        made_result(), table(f"crank,v ({unit})", crank, values(crank)), against=INPUT, columns={"v": path}
    )
    assert not found.passed and hint in str(found)


def test_a_clock_that_started_earlier(table):
    path = table("t (ms),x (m)", [10_000, 11_000], [0.05, -0.05])
    against = {"t": {"path": "time", "offset": "10 s"}}
    assert only(lw.compare(made_result(), path, against=against, columns="x=points/A/position/x")).error < 1e-12


def test_says_what_it_left_out(table):
    result = made_result(more=lambda t: {"physics/motors/drive/torque": Series(np.where(t, t, np.nan), "N*m", "")})
    path = table("t,M", [0, 1, 1.5, 1.75, 2, 3], [7, 1, np.nan, np.inf, 2, 7])
    found = lw.compare(result, path, against=TIME, columns="M=motors/drive/torque")
    assert found.passed and only(found).at.tolist() == [1, 2]
    for words in ("1 of 6 rows lie outside the run", "indeterminate in 1", "infinite in 1", "was read in N*m"):
        assert words in str(found)


def test_says_when_samples_are_too_few(table):
    path = table("t,x (mm)", [0.1], [50 * np.cos(0.1 * np.pi)])
    keys = {"against": TIME, "columns": "x=points/A/position/x"}
    assert "run.samples" in str(lw.compare(made_result(7), path, **keys))
    assert not lw.compare(made_result(73), path, **keys).notes


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"columns": "x=points/A/position/x"}, r"could be in mm or in m. Name it as 'x \(mm\)'"),
        ({"columns": "x (deg)=points/A/position/x"}, "is in 'deg', but"),
        ({"columns": "x (mm)=points/A/position"}, "is a vector"),
        ({"columns": "x (deg)=links/crank/angle/x"}, "is no vector"),
        ({"columns": "x (deg)=links/crank/angel"}, "Did you mean 'links/crank/angle'"),
        ({"columns": "x (mm)=links/bar/deflection"}, "not one value at each time"),
        ({"against": "t (deg)=links/rocker/angle"}, "turns back"),
        ({"against": "t (min)=time"}, "no row lies within the run"),
        ({"against": None}, "needs its columns named"),
        ({"tolerance": 0.01}, "percentage or a unit"),
        ({"tolerance": "-1%"}, "zero or more"),
        ({"tolerance": "1 N"}, "cannot be converted"),
        ({"columns": {"x (mm)": {"path": "points/A/position/x", "offset": "3"}}}, "needs a unit"),
        ({"columns": {"x (mm)": {"path": "points/A/position/x", "ofset": "3 mm"}}}, "Did you mean 'offset'"),
    ],
)
def test_refuses(table, keys, cause):
    keys = {"against": TIME, "columns": "x (mm)=points/A/position/x"} | keys
    with pytest.raises(lw.InputError, match=cause):
        lw.compare(made_result(more=elastic_bar), table("t,x", [1, 2], [1, 2]), **keys)


def changed(result, path, change):
    series = result._data[path]
    return Result(result._data | {path: series._replace(values=change(series.values))}, result._attrs, result.scenario)


def test_two_results_with_other_samples():
    found = lw.compare(made_result(73, more=elastic_bar), made_result(50, more=elastic_bar), tolerance="0.001%")
    assert found.passed and not found.notes
    assert len(found.columns) == 2 * 10 + 3


@pytest.mark.parametrize("path", ["analytic/points/A/velocity", "elastic/links/bar/deflection"])
def test_two_results_that_differ_in_one_history(path):
    result = made_result(more=elastic_bar)
    found = lw.compare(result, changed(result, path, lambda values: 1.02 * values))
    failed = [column for column in found.columns.values() if not column.passed]
    assert failed and all(column.path.startswith(path) for column in failed)
    assert max(column.percent for column in failed) == pytest.approx(2)


def test_noise_on_what_is_zero_is_no_disagreement():
    result = made_result()
    assert lw.compare(result, changed(result, "physics/points/O/position", lambda values: values + 1e-12)).passed
    assert not lw.compare(result, changed(result, "physics/points/O/position", lambda values: values + 1e-4)).passed


def test_a_history_that_turned_indeterminate_is_named():
    result = made_result()
    found = lw.compare(result, changed(result, "physics/links/crank/angle", lambda values: values * np.nan))
    assert "physics/links/crank/angle: the other result is indeterminate in 73" in str(found)


def test_two_solvers_at_two_speeds_by_input_angle():
    slow, fast = made_result(solvers=["physics"]), made_result(speed=9.0, solvers=["analytic"])
    found = lw.compare(slow, fast, against="motors/drive/angle")
    assert found.columns["physics/links/rocker/angle"].passed
    assert not found.columns["physics/points/A/velocity/x"].passed
    assert lw.compare(slow, fast, against="motors/drive/angle", columns=["points/A/position/y"]).passed


@pytest.mark.parametrize(
    ("keys", "blamed"),
    [
        ({"columns": {"crank": {"path": "links/crank/angle", "tolerance": "2"}}}, "columns.crank.tolerance"),
        ({"against": {"time": {"path": "time", "offset": 1}}}, "against.offset"),
    ],
)
def test_a_bad_key_between_two_results_is_named_with_its_column(keys, blamed):
    with pytest.raises(lw.InputError, match=f"^{blamed}: needs"):
        lw.compare(made_result(), made_result(), **keys)


def test_a_declared_comparison_is_stored_and_needs_its_file_no_more(table, tmp_path):
    path = table("t,x/y (mm),time", [0, 1], [50, -49], [0, 180])
    columns = {"x/y": "points/A/position/x", "time (deg)": "links/crank/angle"}
    result = made_result(comparisons={"lab": {"file": str(path), "against": "t=time", "columns": columns}})
    path.unlink()
    result = lw.read(result.save(tmp_path / "run.h5"))
    kept = Result({path: result._data[path] for path in needed(result.scenario) if path in result}, result._attrs)
    block, checks = declared(kept)
    assert [(check.path, check.passed) for check in checks] == [
        ("comparisons/lab/x_y", False),
        ("comparisons/lab/time_", True),
    ]
    assert (checks[0].error, checks[0].tolerance) == pytest.approx((1e-3, 5e-4))
    stored = lw.read(Result(result._data | block, result._attrs).save(tmp_path / "run.h5"))
    assert_allclose(stored["comparisons/lab/x_y/theirs"], [0.05, -0.049])


def test_a_declared_comparison_that_cannot_be_made_fails_without_raising(table):
    keys = {"file": str(table("t,a (deg)", [5, 6], [0, 0])), "against": TIME, "columns": "a=links/crank/angle"}
    block, (check,) = declared(made_result(comparisons={"lab": keys}))
    assert not check.passed and "no row lies within the run" in str(block["comparisons/lab/summary"].values)
