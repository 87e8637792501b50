"""A cylinder in one table, against the triangle that it makes with its boom."""

import tomllib

import numpy as np
import pytest

import linkwright as lw

CAP, RING = np.pi / 4 * 0.08**2, np.pi / 4 * (0.08**2 - 0.04**2)


def boom(side=-1, run=None, **cylinder):
    """A level arm of 0.8 m with 500 kg on its end, and a cylinder of 1 m from 0.6 m below or above its pivot."""
    return {
        "gravity": 10,
        "points": {"O": [0, 0], "foot": [0, 0.6 * side], "eye": [0.8, 0]},
        "ground": ["O", "foot"],
        "links": {"boom": {"points": ["O", "eye"]}},
        "point_masses": {"eye": 500},
        "cylinders": {"lift": {"points": ["foot", "eye"], "bore": 0.08, "rod": 0.04} | cylinder},
        "run": {"samples": 11} | (run or {}),
    }


@pytest.mark.parametrize(("side", "area"), [(-1, CAP), (1, RING)])
def test_pressure_is_the_force_over_the_side_that_bears_it(side, area):
    result = lw.run(boom(side, stroke=0.2, flow=CAP * 1e-5))
    length = result["analytic/motors/lift/position"]
    assert result.passed
    assert length == pytest.approx(np.linspace(1, 1.2, 11))
    for solver in ("analytic", "physics"):  # the height of the eye is ±(length² - 1) / 1.2
        assert result[f"{solver}/cylinders/lift/pressure"] == pytest.approx(
            -side * 5000 * length / 0.6 / area, rel=1e-6
        )
    assert result["figures/cylinders/lift/peak_pressure"] == pytest.approx(1e4 / area, rel=1e-6)


def test_flow_into_the_rod_end_retracts_it_to_the_end_of_its_stroke():
    result = lw.kinematics(boom(stroke=0.3, retracted_length=0.9, flow=-RING * 0.05))
    assert result["time"][-1] == pytest.approx(2)
    assert result["analytic/sliders/lift/position"][-1] == pytest.approx(0.9)


@pytest.mark.parametrize(("side", "area"), [(-1, CAP), (1, RING)])
def test_a_pressure_that_balances_the_load_holds_it(side, area):
    result = lw.kinematics(boom(side, {"duration": 0.5}, pressure=-side * 5000 / 0.6 / area))
    assert result["analytic/links/boom/angle"] == pytest.approx(0, abs=1e-9)


def test_a_run_may_be_a_stroke_long_and_that_replaces_a_duration():
    scenario = lw.load(boom(run={"duration": 1}, speed=0.05), {"run.stroke": 0.15})
    assert lw.kinematics(scenario)["time"][-1] == pytest.approx(3)


def test_it_stays_one_table_when_saved_changed_or_built_again():
    scenario = lw.load(boom(stroke=0.2, speed=0.1))
    tables = tomllib.loads(scenario.to_toml())
    assert (list(tables["links"]), "motors" in tables, "sliders" in tables) == (["boom"], False, False)
    assert lw.load(tables) == scenario == lw.Scenario(**dict(scenario))
    assert lw.load(scenario, {"motors.lift.speed": 0.3}).cylinders["lift"].speed == 0.3


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            boom(run={"duration": 3}, stroke=0.2, speed=0.1),
            "cylinders.lift: reaches 1.3 m, but its stroke runs from 1 m",
        ),
        (boom(stroke=0.2, speed=-0.1), "cylinders.lift: starts at the end of its stroke"),
        (boom(run={"duration": 1}, position=3), "cylinders.lift.position: 3 m cannot be reached"),
        (boom(rod=0.08), "cylinders.lift.rod: is as thick"),
        (boom(flow=1e-3, speed=1), "cylinders.lift.flow: cannot stand beside 'speed'"),
        (boom(points=["foot", "ey"]), "cylinders.lift.points: unknown point"),
        (boom(run={"swing": 1}, speed=1), "run.swing: needs a first motor"),
    ],
)
def test_what_it_cannot_do_is_refused(tables, words):
    with pytest.raises(lw.InputError, match=words):
        lw.run(tables)
