"""The solver as a co-simulation drives it."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from solvers.elastic.cases import DATA, acceptance, cantilever, changed, errors

import linkwright as lw
from linkwright.mechanism.drives.laws import Uniform
from linkwright.simulation.assembled import assembly_of
from linkwright.simulation.elastic import elastic_solver
from linkwright.solvers.analytic.solver import analytic_solver


class Driven:
    def __init__(self, scenario):
        self.assembly = assembly_of(scenario)
        self.rigid = self.new_rigid()
        self.elastic = elastic_solver(scenario, self.new_rigid)

    def new_rigid(self):
        return analytic_solver(self.assembly)

    def advance(self, times, path):
        times = np.atleast_1d(times)
        return self.elastic.advance(self.rigid.advance(self.elastic.grid(times)), times)[f"elastic/{path}"].values

    def apply(self, **changes):
        for solver in (self.rigid, self.elastic):
            solver.apply(replace(self.assembly.inputs, **changes))


SCENARIOS = {
    "one way": lambda: acceptance("elastic_four_bar_fast", elastic__refine=True),
    "two way": lambda: changed(DATA / "elastic" / "flywheel.toml", {}),
    "pinned": lambda: acceptance("elastic_four_bar_fast", elastic__model="pinned"),
}
EACH = pytest.mark.parametrize("kind", SCENARIOS)
STRESS = "links/crank/stress"


@EACH
def test_other_times_asked_for_on_the_way_change_nothing(kind):
    wanted, random = np.linspace(0, 0.3, 31), np.random.default_rng(1)
    plain = Driven(SCENARIOS[kind]()).advance(wanted, STRESS)
    times, driven = np.unique(np.r_[wanted, random.uniform(0, 0.3, 200), wanted[3] + 1e-13]), Driven(SCENARIOS[kind]())
    parts = np.split(times, np.sort(random.choice(np.arange(1, len(times)), 40, replace=False)))
    pieced = np.concatenate([driven.advance(part, STRESS) for part in parts])
    assert errors(pieced[np.isin(times, wanted)], plain)[1] < 1e-5


def test_times_between_steps_lie_on_the_curve_through_the_steps():
    driven = Driven(acceptance("elastic_four_bar_fast"))
    times = np.arange(30 * 300 + 1) * driven.elastic.step / 30
    torque = driven.advance(times, "motors/drive/torque")
    assert errors(torque, np.interp(times, times[::30], torque[::30]))[1] < 2e-3


@EACH
def test_a_saved_state_gives_the_same_future_and_peaks(kind):
    first, second, later = Driven(SCENARIOS[kind]()), Driven(SCENARIOS[kind]()), np.linspace(0.21, 0.4, 20)
    first.advance([0, 0.2001], STRESS)
    saved = pickle.dumps(first.elastic.save())
    second.rigid.restore(first.rigid.save())
    wanted = first.advance(later, STRESS)
    second.elastic.restore(pickle.loads(saved))
    assert errors(second.advance(later, STRESS), wanted)[1] < 1e-7
    figures = [
        {path: series.values.item() for path, series in run.elastic.finish()[0].items()} for run in (first, second)
    ]
    for path, value in figures[0].items():
        assert figures[1][path] == (value if isinstance(value, str) else pytest.approx(value, rel=1e-6, nan_ok=True)), (
            path
        )


def test_a_sudden_speed_acts_like_a_very_short_ramp():
    keys, times = {"run__duration": 0.2, "elastic__damping__ratio": 0.02}, np.linspace(0.06, 0.2, 71)
    ramp = {"shape": "table", "time": [0, 0.0499, 0.0501], "speed": [0, 0, 0.1]}
    smooth = Driven(cantilever(motors__drive__speed=None, motors__drive__profile=ramp, elastic__step=1e-5, **keys))
    sudden = Driven(cantilever(**keys))
    sudden.advance([0, 0.05], STRESS.replace("crank", "bar"))
    sudden.apply(laws=(Uniform(0.1, since=0.05),))
    path = "points/A/displacement"
    assert errors(sudden.advance(times, path), smooth.advance(np.r_[0, times], path)[1:])[0] < 0.02


def test_a_torque_that_changes_faster_than_the_step_gives_its_whole_impulse():
    driven = Driven(
        cantilever(motors__drive__speed=None, motors__drive__torque=0.0, run__duration=1, elastic__damping__ratio=0.2)
    )
    pulse = driven.elastic.step / 3.7
    driven.advance(0.0, "motors/drive/speed")
    for count in range(1, 101):
        driven.apply(efforts=(float(count % 2),))
        driven.advance(count * pulse, "motors/drive/speed")
    inertia = driven.assembly.mechanism.bodies[1].inertia * 4
    assert driven.advance(0.5, "motors/drive/speed")[0] == pytest.approx(50 * pulse / inertia, rel=0.01)


def test_a_nominal_motion_that_lags_behind_new_torques_changes_nothing():
    """A load table, even one of zeros, makes the nominal motion follow each new torque at once."""

    def history(changes):
        rows, paths = [], ("elastic/links/coupler/mid_deflection", "elastic/motors/drive/speed")
        with lw.Simulation(lw.load("speed_control", changes)) as plant:
            for count in range(110):
                plant["motors/drive/torque"] = 6 * np.cos(count / 25)
                plant.step(3e-3)
                rows.append([plant[path] for path in paths])
            state = plant.get_state()
            plant.step(3e-3)
            wanted = plant[paths[0]]
            plant.step(0.1)
            plant.set_state(state)
            plant.step(3e-3)
            assert plant[paths[0]] == wanted
        return np.transpose(rows)

    idle = {"loads.idle": {"link": "crank", "time": [0, 9], "torque": [0, 0]}}
    for lagging, prompt in zip(history({}), history(idle), strict=True):
        assert errors(lagging, prompt)[1] < 2e-3
