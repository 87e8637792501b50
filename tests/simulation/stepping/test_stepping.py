"""`Simulation`: inputs, outputs, states and results."""

import gc
import math
import tracemalloc

import numpy as np
import pytest
from mechanisms import block, failed, four_bar, pendulum

import linkwright as lw
from linkwright.solvers.bullet.client import bullet

TORQUE, SPEED = "motors/drive/torque", "motors/drive/speed"
ANGLE = "physics/links/arm/angle"
INERTIA = 1 / 3  # of `pendulum` about its pin


def arm(**motor):
    return pendulum(motors={"drive": {"link": "arm"} | motor})


def clients():
    return sum(bullet.isConnected(client) for client in range(1024))


@pytest.mark.parametrize("longest", [1e-6, 1e-3, 0.3])
def test_held_torques_integrate_as_theory_says(longest):
    rng, plant, angle, speed = np.random.default_rng(1), lw.Simulation(arm(torque=0)), 0.0, 0.0
    for torque, dt in zip(rng.uniform(-1, 2, 40), rng.uniform(0.01, 1, 40) * longest, strict=True):
        plant[TORQUE] = torque
        plant.step(dt)
        angle, speed = angle + speed * dt + torque / INERTIA * dt**2 / 2, speed + torque / INERTIA * dt
        assert plant["physics/links/arm/angular_acceleration"] == pytest.approx(torque / INERTIA, abs=1e-4)
    assert plant[ANGLE] == pytest.approx(angle, rel=1e-6)
    assert plant["physics/motors/drive/speed"] == pytest.approx(speed, rel=1e-6)
    assert plant["physics/energy/motor_work"] == pytest.approx(INERTIA * speed**2 / 2, rel=1e-5)


def test_a_speed_ramps_over_one_step_and_then_holds():
    plant = lw.Simulation(arm(speed=1.0))
    plant[SPEED] = "60 rpm"
    plant.step("100 ms")
    assert plant[ANGLE] == pytest.approx(0.1 * (1 + math.tau) / 2)
    assert plant["physics/motors/drive/torque"] == pytest.approx(INERTIA * (math.tau - 1) / 0.1, rel=1e-5)
    plant.step(0.5)
    assert plant[ANGLE] == pytest.approx(0.1 * (1 + math.tau) / 2 + 0.5 * math.tau)
    assert plant["physics/motors/drive/torque"] == pytest.approx(0, abs=1e-6)
    assert not failed(plant.result())


def test_a_limited_motor_reaches_a_new_speed_no_faster_than_it_can():
    plant = lw.Simulation(arm(speed=1.0, max_torque=1.0))
    plant[SPEED] = 4.0
    for _ in range(15):
        plant.step(0.1)
        assert plant["physics/motors/drive/speed"] == pytest.approx(min(1 + plant.time / INERTIA, 4), rel=1e-4)


def test_a_dc_motor_takes_its_stall_torque():
    plant = lw.Simulation(arm(stall_torque=2.0, no_load_speed=4.0))
    plant["motors/drive/stall_torque"] = 1.0
    plant.step(0.005)
    plant.step(0.995)
    assert plant["physics/motors/drive/speed"] == pytest.approx(2 * (1 - math.exp(-0.5 / INERTIA)), rel=1e-5)


def test_a_component_that_is_not_set_follows_its_table():
    plant = lw.Simulation(block(loads={"push": {"point": "P", "time": [0, 0.5, 1], "force": [[0, 0], [8, 1], [0, 2]]}}))
    plant["loads/push/force/y"] = 3
    plant.step(0.25)
    plant.set_state(plant.get_state())
    plant.step(0.75)
    assert plant["physics/points/P/velocity/x"] == pytest.approx(8 / 2 / 2, rel=1e-5)
    assert plant["physics/sliders/block/normal_force"] == pytest.approx(-3, rel=1e-4)


def test_a_force_is_set_whole_or_by_component():
    plant = lw.Simulation(block(loads={"push": {"point": "P", "force": [1, 5]}}))
    assert plant.inputs == {"loads/push/force/x": "N", "loads/push/force/y": "N"}
    plant["loads/push/force/x"] = 4
    plant.step(0.01)
    assert plant["physics/sliders/block/normal_force"] == pytest.approx(-5, rel=1e-4)
    plant["loads/push/force"] = ["-2 N", 3]
    plant.step(0.01)
    assert plant["physics/points/P/velocity/x"] == pytest.approx((4 - 2) / 2 * 0.01)
    assert plant["physics/sliders/block/normal_force"] == pytest.approx(-3, rel=1e-4)


@pytest.mark.parametrize("name", ["quick_return", "torque_driven_four_bar", "elastic_four_bar_fast"])
def test_every_output_is_the_number_that_run_gives(name):
    scenario = lw.load(name, {"run.duration": "0.2 s", "run.samples": 5})
    result, plant = lw.run(scenario), lw.Simulation(scenario)
    assert set(plant.outputs) == {
        path for path in result if path.startswith(("physics/", "elastic/")) and result[path].shape[:1] == (5,)
    }
    for sample in range(5):
        for path, unit in plant.outputs.items():
            assert unit == result.units(path)
            if not path.endswith(("instant_center", "moving_centrode")):
                assert plant[path] == pytest.approx(result[path][sample], rel=1e-6, abs=1e-6), path
        plant.step(0.013)
        plant.step(0.037)


def test_the_clock_does_not_drift():
    plant = lw.Simulation("crank_rocker")
    for _ in range(1000):
        plant.step(0.001)
    assert plant.time == 1.0


CASES = {
    "torque": ("torque_driven_four_bar", TORQUE),
    "speed": ("steel_four_bar", SPEED),
    "elastic": ("speed_control", TORQUE),
    "elastic speed": ("elastic_four_bar", SPEED),
    "friction": (
        four_bar(motors={"drive": {"link": "crank", "torque": 1}}, joints={"A": {"friction": 0.1, "radius": 0.01}}),
        TORQUE,
    ),
    "limited": (four_bar(motors={"drive": {"link": "crank", "speed": 1, "max_torque": 2}}), SPEED),
    "analytic": (four_bar(motors={"drive": {"link": "crank", "torque": 1}}, run={"solvers": ["analytic"]}), TORQUE),
}


def drive(plant, name, steps=8):
    """Every output after each of some steps, of which every third keeps its input."""
    seen = []
    for index in range(steps):
        if index % 3:
            plant[name] = 1 + 0.2 * math.sin(100 * plant.time)
        plant.step(0.0017)
        seen.append(np.hstack([plant[path] for path in plant.outputs]))
    return np.array(seen)


@pytest.mark.parametrize("case", CASES)
def test_a_state_replays_the_same_numbers_here_and_in_another_simulation(case):
    scenario, name = CASES[case]
    plant, other = lw.Simulation(scenario), lw.Simulation(scenario)
    early = drive(plant, name)
    state, time = plant.get_state(), plant.time
    later = drive(plant, name)
    assert not np.array_equal(early, later)
    for restored in (plant, other):
        restored.set_state(state)
        assert restored.time == time
        np.testing.assert_allclose(np.hstack([restored[path] for path in plant.outputs]), early[-1], 1e-9, 1e-9)
        np.testing.assert_array_equal(drive(restored, name), later)
    plant.reset()
    np.testing.assert_array_equal(drive(plant, name), early)


@pytest.mark.parametrize("case", CASES)
def test_a_result_holds_what_was_read_and_is_cross_checked(case):
    scenario, name = CASES[case]
    plant = lw.Simulation(scenario)
    drive(plant, name, 3)
    plant.reset()
    seen, result = drive(plant, name), plant.result()
    assert not failed(result)
    assert any(check.path == "links/rocker/angle" for check in result.checks) == (case != "analytic")
    np.testing.assert_allclose(np.column_stack([result[path][1:] for path in plant.outputs]), seen, 1e-9, 1e-9)
    assert np.isnan(result[f"inputs/{name}"][0])
    assert result[f"inputs/{name}"][1] == 1 + 0.2 * math.sin(0.17)


def test_reading_and_saving_do_not_disturb_the_motion():
    plants = [lw.Simulation("torque_driven_four_bar") for _ in range(2)]
    for index in range(30):
        for plant in plants:
            plant[TORQUE] = float(index // 2)
            plant.step(0.002)
        plants[0].get_state(), plants[0]["physics/joints/B/rocker/force"]
    assert plants[0]["physics/links/rocker/angle"] == plants[1]["physics/links/rocker/angle"]


def test_a_foreign_or_damaged_state_is_refused_and_costs_nothing():
    plant = lw.Simulation(arm(torque=1))
    plant.step(0.1)
    state = plant.get_state()
    for bad in (state[:-1], state.replace(b"0.1", b"0.2"), b"", "text", lw.Simulation(arm(torque=2)).get_state()):
        with pytest.raises(lw.InputError, match="the state is"):
            plant.set_state(bad)
    assert plant[ANGLE] == pytest.approx(0.1**2 / 2 / INERTIA)


def test_resets_and_dropped_simulations_leak_nothing():
    gc.collect()
    before, plant = clients(), lw.Simulation("torque_driven_four_bar")

    def cycle(count):
        for index in range(count):
            plant[TORQUE] = float(index % 7)
            plant.step(0.001)
            plant.reset()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        assert -cycle(200) + cycle(1000) < 50_000
    finally:
        tracemalloc.stop()
    assert clients() == before + 2  # the two worlds of one simulation
    plant.close()
    lw.Simulation("speed_control").step(0.001)
    gc.collect()
    assert clients() == before
    with pytest.raises(lw.InputError, match="closed"):
        plant.step(0.001)


@pytest.mark.parametrize("set_speed", [False, True])
def test_a_limit_position_halts_until_a_state_is_restored(set_speed):
    plant = lw.Simulation(four_bar(crank=0.6, coupler=0.4, rocker=0.5, angle=0.8))
    limit, state = math.acos((0.6**2 + 0.7**2 - 0.9**2) / (2 * 0.6 * 0.7)), plant.get_state()
    with pytest.raises(lw.Halt, match="limit position"):
        for index in range(100):
            if set_speed:
                plant[SPEED] = 5.0 + 1e-6 * index
            plant.step(0.01)
    assert limit - 0.05 < 0.8 + 5 * plant.time < limit
    result = plant.result()
    assert not result.complete and result["time"][-1] == plant.time
    plant.set_state(state)
    plant.step(0.01)
    assert plant["physics/links/crank/angle"] == pytest.approx(0.85)


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda plant: plant.__setitem__(SPEED, 1), "here 'motors/drive/torque'"),
        (lambda plant: plant.__setitem__("motor/drive/torque", 1), "Did you mean 'motors/drive/torque'"),
        (lambda plant: plant.__setitem__(TORQUE, math.nan), "finite"),
        (lambda plant: plant.__setitem__(TORQUE, "3 m"), "needs a torque"),
        (lambda plant: plant.__setitem__(TORQUE, [1, 2]), "needs a torque"),
        (lambda plant: plant["links/arm/angle"], "Did you mean 'physics/links/arm/angle'"),
        (lambda plant: plant["physics/points/A/position/z"], "no item 'z'"),
        (lambda plant: plant.step(-1), "zero or more"),
        (lambda plant: plant.step(math.inf), "finite"),
        (lambda plant: plant.step(1e14), "limit"),
        (lambda plant: plant.result(), "no history"),
    ],
)
def test_mistakes_are_named(act, words):
    with pytest.raises(lw.InputError, match=words):
        act(lw.Simulation(arm(torque=1), record=False))


def test_a_table_of_angles_is_not_followed_past_its_end():
    plant = lw.Simulation(arm(profile={"shape": "table", "time": [0, 0.5, 1, 1.5], "angle": [0, 0.5, 1, 1.5]}))
    plant.step(1.5)
    with pytest.raises(lw.InputError, match=r"ends at 1\.5 s"):
        plant.step(0.1)
    plant[SPEED] = 1.0
    plant.step(0.1)
    assert plant[ANGLE] == pytest.approx(1.6)


@pytest.mark.parametrize(("motor", "name"), [({"speed": 1.0}, SPEED), ({"torque": 0.01}, TORQUE)])
def test_very_short_steps_are_as_exact_as_long_ones(motor, name):
    """The input changes by next to nothing, so that the solver cannot look ahead."""
    scenario = four_bar(motors={"drive": {"link": "crank"} | motor}, run={"duration": 0.02, "samples": 2, "step": 1})
    scenario["initial"] = {} if name == SPEED else {"crank": {"speed": 1.0}}
    plant, exact = lw.Simulation(scenario), lw.run(scenario)
    for index in range(200):
        plant[name] = next(iter(motor.values())) * (1 + 1e-14 * index)
        plant.step(1e-4)
    for path in ("points/B/position", "points/B/velocity"):
        assert plant[f"physics/{path}"] == pytest.approx(exact[f"analytic/{path}"][-1], abs=2e-8)
    work = exact["analytic/energy/motor_work"][-1]
    assert plant["physics/energy/motor_work"] == pytest.approx(work, rel=exact.scenario.run.tolerances.force)
