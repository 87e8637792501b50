"""Contact in co-simulation and in hard places."""

import math

import numpy as np
import pytest
from mechanisms import DATA, block, failed, four_bar, pendulum

import linkwright as lw

G, PUSH = 9.81, "motors/push/force"


def test_a_stepped_block_sticks_until_it_is_pushed_hard_enough():
    tables = block(2.0, {"friction": 0.2, "static_friction": 0.3}, gravity=G)
    plant = lw.Simulation(tables | {"motors": {"push": {"slider": "block", "force": 0}}})
    for force in (1.0, -5.8, 5.8):
        plant[PUSH] = force
        plant.step(0.1)
    assert plant["physics/sliders/block/position"] == 1
    plant[PUSH] = 6.0
    plant.step(0.1)
    assert plant["physics/sliders/block/velocity"] == pytest.approx(0.1 * (3 - 0.2 * G))


def test_a_restored_state_repeats_its_impacts():
    plant = lw.Simulation(DATA / "contact" / "clearance_slider_crank.toml")
    plant.step(2.5e-4)  # in the middle of the first impact
    state, ends = plant.get_state(), []
    for _ in range(2):
        plant.set_state(state)
        for _ in range(5):
            plant.step(1e-4)
        ends.append(plant["physics/sliders/piston/velocity"])
    table = np.loadtxt(DATA / "contact" / "clearance_slider_crank.csv", delimiter=",", skiprows=1)
    assert ends[0] == ends[1]
    plant.step(5e-5)
    assert plant["physics/sliders/piston/velocity"] == pytest.approx(table[8, 4], rel=1e-5)


def test_a_controller_presses_an_arm_on_its_stop():
    stop = {"end": {"link": "arm", "upper": 0.1, "restitution": 0.5}}
    tables = pendulum(stops=stop, motors={"drive": {"link": "arm", "torque": 0}})

    def control(time, outputs):
        return {"motors/drive/torque": 20 * (0.3 - outputs["physics/links/arm/angle"])}

    result = lw.run(tables, controller=control, step=0.02)
    assert not failed(result)
    assert result["physics/stops/end/torque"][-1] == pytest.approx(-4)


def test_a_parallelogram_passes_its_change_point_and_stays_one_after_the_impact():
    stop = {"end": {"link": "crank", "lower": -0.5, "restitution": 0.8}}
    result = lw.run(four_bar(0.3, 0.7, 0.3, 0.7, 0.6, gravity=G, motors={}, stops=stop, run={"duration": 0.6}))
    assert not failed(result)
    assert result["figures/stops/end/impacts"] >= 1
    np.testing.assert_allclose(result["physics/links/coupler/angle"], 0, atol=1e-6)


def test_redundant_links_come_to_rest_on_a_stop():
    stop = {"end": {"link": "crank", "lower": 0.5, "restitution": 0.3}}
    tables = four_bar(0.3, 0.7, 0.3, 0.7, 1.0, gravity=G, motors={}, stops=stop, run={"duration": 1, "samples": 21})
    tables["points"] |= {"O6": [1.4, 0], "C": [1.4 + 0.3 * math.cos(1), 0.3 * math.sin(1)]}
    tables["ground"]["points"].append("O6")
    tables["links"] |= {
        "third": {"points": ["O6", "C"], "mass": 0.3},
        "coupler": {"points": ["A", "B", "C"], "mass": 1},
    }
    result = lw.run(tables)
    assert not failed(result)
    assert result["physics/stops/end/torque"][-1] == pytest.approx((1 + 3 * 0.3 / 2) * G * 0.3 * math.cos(0.5))


def test_analyses_from_pose_to_pose_take_the_ideal_mechanism():
    table = lw.table("clearance_slider_crank", "180 deg")
    np.testing.assert_allclose(table["sliders/piston/position"], [0.17, 0.07])


def test_a_stop_and_an_orbit_are_drawn(tmp_path):
    for name, figure in (("rocker_stop", "linkage"), ("clearance_slider_crank", "orbits")):
        result = lw.run(lw.load(DATA / "contact" / f"{name}.toml", {"run.solvers": ["analytic"], "run.duration": 5e-4}))
        assert lw.plot(result, tmp_path / name, only=figure)[0].stat().st_size > 5000
