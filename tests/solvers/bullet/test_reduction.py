"""Control steps from series along the motion, held to the analytic solver."""

import math

import numpy as np
import pytest
from mechanisms import DATA, block, four_bar, pendulum, random_chain

import linkwright as lw

PUSHED = {"drive": {"link": "crank", "torque": 1.0}}
EXTRAS = {
    "springs": {"return": {"points": ["O2", "B"], "stiffness": 20, "damping": 1}},
    "loads": {"tool": {"point": "B", "frame": "coupler", "time": [0, 1], "force": [[1, 2], [5, -3]]}},
}
CASES = {  # each scenario, and whether the series cover all its motion
    "crank": (four_bar(gravity=9.81, motors=PUSHED, initial={"crank": {"speed": -40}}, **EXTRAS), True),
    "prescribed": (four_bar(gravity=9.81, **EXTRAS), True),
    "prescribed rocker": (four_bar(motors={"drive": {"link": "rocker", "speed": 1}}), True),
    "massless": (four_bar(mass=0), True),
    "slider": (block(gravity=9.81, motors={"drive": {"slider": "block", "force": 3}}), True),
    "far away": (DATA / "machines/far_from_origin.toml", True),
    "random": (random_chain(2) | {"motors": PUSHED}, True),
    "no crank": (four_bar(0.5, 0.6, 0.5, 0.9, motors=PUSHED, initial={"crank": {"speed": 30}}), False),
}


@pytest.mark.parametrize("case", CASES)
def test_steps_agree_with_the_analytic_solver(case):
    scenario, covered = CASES[case]
    with lw.Simulation(scenario) as plant, lw.Simulation(lw.load(scenario, {"run.solvers": ["analytic"]})) as other:
        name = next(iter(plant.inputs))
        paths = [f"/{path}" for path in plant._session.mechanism.outputs]
        start, found, wanted, steps = plant[f"physics/{name}"], [], [], set()
        for index in range(40):
            for one in (plant, other):
                one[name] = start * (1 + 0.02 * math.sin(min(index, 25)))  # new, and then steady
                one.step(0.002)
            found.append(np.hstack([plant[f"physics{path}"] for path in paths]))
            wanted.append(np.hstack([other[f"analytic{path}"] for path in paths]))
            steps.add(plant._session.rigid["physics"].steps)
        assert (len(steps) == 1) == covered
    peaks = np.abs(wanted).max(axis=0)
    assert (np.abs(np.subtract(found, wanted)) <= (2e-6 if covered else 1e-3) * (peaks + 1e-3 * peaks.max())).all()


def test_energy_is_kept_over_many_turns():
    with lw.Simulation(pendulum(gravity=9.81, initial={"arm": {"speed": 20}}), record=False) as plant:
        plant.step(30)
        angle, speed = plant["physics/links/arm/angle"], plant["physics/links/arm/angular_velocity"]
    assert angle > 500 and speed**2 / 6 + 9.81 / 2 * math.sin(angle) == pytest.approx(20**2 / 6, rel=1e-6)


def test_a_state_goes_on_exactly_in_a_simulation_that_took_no_steps():
    scenario, force = CASES["crank"][0], "physics/joints/B/rocker/force"

    def run(plant):
        for index in range(20):
            plant["motors/drive/torque"] = math.sin(index)
            plant.step(0.001)
        return plant[force].tolist()

    with lw.Simulation(scenario) as one, lw.Simulation(scenario) as two:
        at_first = run(one)
        two.set_state(one.get_state())
        assert two[force].tolist() == at_first and run(two) == run(one)
