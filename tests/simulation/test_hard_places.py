"""Branches, change points, limit positions and redundant links."""

import numpy as np
import pytest
from mechanisms import failed, four_bar

import linkwright as lw

FROM_ZERO = {"drive": {"link": "crank", "speed": 5, "angle": 0}}


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("lengths", [(0.3, 0.8, 0.6, 0.7), (0.7, 0.8, 0.6, 0.3), (0.2, 0.5, 0.40001, 0.7)])
def test_five_samples_a_turn_stay_on_the_branch(lengths, side):
    result = lw.run(four_bar(*lengths, side=side, run={"revolutions": 3, "samples": 16}))
    assert not failed(result)
    between = result["analytic/links/rocker/angle"] - result["analytic/links/coupler/angle"]
    assert (side * np.sin(between) > 0).all()
    turns = 3 if lengths[3] == 0.3 else 0  # with the ground shortest, the follower turns too
    assert np.diff(result["analytic/links/rocker/angle"][[0, -1]]) == pytest.approx(2 * np.pi * turns, abs=1e-9)


def test_parallelogram_stays_one_with_samples_on_its_change_points():
    result = lw.run(
        four_bar(0.3, 0.7, 0.3, 0.7, gravity=9.81, motors=FROM_ZERO, run={"revolutions": 10, "samples": 41})
    )
    assert not failed(result)
    angle = 5 * result["time"]
    for solver, tolerance in (("analytic", 1e-9), ("physics", 1e-5)):
        np.testing.assert_allclose(result[f"{solver}/links/rocker/angle"], angle, atol=tolerance)
        np.testing.assert_allclose(result[f"{solver}/links/rocker/angular_velocity"], 5, atol=10 * tolerance)
        np.testing.assert_allclose(result[f"{solver}/links/coupler/angular_acceleration"], 0, atol=100 * tolerance)
        np.testing.assert_allclose(
            result[f"{solver}/motors/drive/torque"], 9.81 * 0.3 * np.cos(angle), atol=100 * tolerance
        )
        assert (np.isnan(result[f"{solver}/joints/A/crank/force"][:, 0]) == (np.arange(41) % 2 == 0)).all()
    assert "singular" in result.notes[0]


@pytest.mark.parametrize("side", [1, -1], ids=["parallel", "crossed"])
@pytest.mark.parametrize("rpm", [1, 10, 3000])
def test_start_on_a_change_point_under_gravity(rpm, side):
    motors = {"drive": {"link": "crank", "speed": f"{rpm} rpm", "angle": 0}}
    result = lw.run(four_bar(0.06, 0.1, 0.06, 0.1, side=side, gravity=9.81, motors=motors, run={"revolutions": 2}))
    assert not failed(result)


@pytest.mark.parametrize("lengths", [(0.3, 0.7, 0.7, 0.3), (0.2, 0.5, 0.4, 0.7)], ids=["kite", "general"])
def test_velocity_is_continuous_through_a_change_point(lengths):
    result = lw.run(four_bar(*lengths, gravity=9.81, motors=FROM_ZERO, run={"revolutions": 2, "samples": 721}))
    assert not failed(result)
    speed, acceleration = (result[f"analytic/links/rocker/angular_{leaf}"] for leaf in ("velocity", "acceleration"))
    np.testing.assert_allclose(np.diff(speed) / result["time"][1], (acceleration[1:] + acceleration[:-1]) / 2, atol=0.1)


@pytest.mark.parametrize("solvers", [["analytic"], ["physics"], ["physics", "analytic"]])
@pytest.mark.parametrize("samples", [2, 361])
def test_limit_position(solvers, samples):
    with pytest.warns(UserWarning, match=r"reached 100\.95° and can only move from -100\.95° to 100\.95°"):
        result = lw.run(four_bar(0.3, 0.36, 0.36, 0.6, motors=FROM_ZERO, run={"samples": samples, "solvers": solvers}))
    assert not result.complete
    assert result.passed
    assert len(result["time"]) == (101 if samples == 361 else 1)


def test_a_narrow_gap_between_samples_is_found():
    with pytest.warns(UserWarning, match="limit position"):
        result = lw.kinematics(four_bar(0.2, 0.5, 0.39999, 0.7, motors=FROM_ZERO, run={"samples": 4}))
    assert len(result["time"]) == 2


def test_free_motion_swings_through_the_crank_s_limit():
    result = lw.run(four_bar(0.3, 0.36, 0.36, 0.6, motors={}, gravity=9.81, run={"duration": 2}))
    assert not failed(result)
    assert np.degrees(np.abs(result["analytic/links/crank/angle"]).max()) == pytest.approx(100.95, abs=0.05)


def test_redundant_links_move_and_their_forces_are_named_indeterminate():
    tables = four_bar(0.3, 0.7, 0.3, 0.7, gravity=9.81)
    x, y = tables["points"]["A"]
    tables["points"] |= {"O6": [0.35, 0.1], "M": [x + 0.35, y + 0.1]}
    tables["ground"]["points"].append("O6")
    tables["links"]["coupler"] = {"points": ["A", "B", "M"], "mass": 1, "center": [0.35, 0], "inertia": 0.04}
    tables["links"]["third"] = {"points": ["O6", "M"], "mass": 0.3}
    result = lw.run(tables)
    assert not failed(result)
    assert "Redundant" in result.notes[0]
    for solver in ("analytic", "physics"):
        assert np.isnan(result[f"{solver}/joints/M/third/force"]).all()
        wanted = 9.81 * (0.3 + 3 * 0.3 * 0.15) * np.cos(result["analytic/links/crank/angle"])
        np.testing.assert_allclose(result[f"{solver}/motors/drive/torque"], wanted, atol=1e-4)
    figures = lw.figures(tables)
    assert (figures.gruebler, figures.mobility) == (0, 1)
    with pytest.raises(lw.InputError, match=r"joints\.M\.friction.*indeterminate"):
        lw.run(tables | {"joints": {"M": {"friction": 0.1, "radius": 0.01}}})


def test_peaucellier_runs_straight():
    path = lw.kinematics("peaucellier")["analytic/points/P/position"]
    assert np.ptp(path[:, 1]) > 0.1
    np.testing.assert_allclose(path[:, 0], (0.12**2 - 0.05**2) / 0.08, atol=1e-9 * 0.12, rtol=0)


def test_start_angle_is_reached_the_way_that_is_open():
    tables = four_bar(0.3, 0.36, 0.36, 0.6, angle=1.7, run={"duration": 0.01})
    tables["motors"]["drive"]["angle"] = "265 deg"
    result = lw.kinematics(tables)
    assert np.degrees(result["analytic/links/crank/angle"][0]) == pytest.approx(265)
    assert np.sin(result["analytic/links/rocker/angle"] - result["analytic/links/coupler/angle"])[0] > 0
