"""Orders of convergence, against the exact motion of a block on a spring, x = 0.9 + 0.1 cos 10t."""

import numpy as np
import pytest
from mechanisms import block

import linkwright as lw
from linkwright.simulation.assembled import assembly_of
from linkwright.solvers.analytic.free import free_solver
from linkwright.solvers.bullet.model.frames import joint_state
from linkwright.solvers.bullet.model.plant import Plant
from linkwright.solvers.bullet.model.segments import Nodes
from linkwright.solvers.bullet.stepping.collocation import collocate

OSCILLATOR = block(springs={"coil": {"points": ["O", "P"], "stiffness": 200, "free_length": 0.9}})


@pytest.fixture
def oscillator():
    assembly = assembly_of(lw.load(OSCILLATOR))
    plant = Plant(assembly.mechanism, assembly.inputs)
    row = np.zeros(plant.width)
    row[:2] = joint_state(assembly.mechanism, plant.tree, assembly.start)
    plant.partition(row, 1)
    yield plant, row
    plant.close()


def error_at(time, position, speed):
    return np.hypot(position - 0.9 - 0.1 * np.cos(10 * time), speed / 10 + 0.1 * np.sin(10 * time))


@pytest.mark.parametrize("count", [1, 2, 3])
def test_collocation_has_the_order_of_radau_s_method(oscillator, count):
    (plant, first), errors = oscillator, []
    for spans in (16, 32):
        row = first
        for start in np.arange(spans) * 0.25 / spans:
            row = collocate(plant, start, row, 0.25 / spans, Nodes.radau(count), 1.0, 1e-12)[0][-1]
        errors.append(error_at(0.25, *row[:2]))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2 * count - 1, abs=0.2)


def test_pybullet_s_steps_through_time_are_of_first_order(oscillator):
    plant, row = oscillator
    spring = lambda _, state: [-100 * (state[0] - 0.9)]  # noqa: E731
    changes = [plant.dynamics.run(row[:2].tolist(), 0.25 / count, count, {}, spring) for count in (64, 128)]
    coarse, fine = (error_at(0.25, *(row[:2] + change[:2])) for change in changes)
    assert np.log2(coarse / fine) == pytest.approx(1, abs=0.1)


def test_the_analytic_integrator_is_of_tenth_order_between_the_ends_of_its_steps():
    errors, steps = [], []
    for tolerance in (1e-6, 1e-11):
        solver = free_solver(assembly_of(lw.load(OSCILLATOR)), tolerance)
        times = np.linspace(0, 10, 200)
        errors.append(np.abs(solver.advance(times).points[1, 0].real - 0.9 - 0.1 * np.cos(10 * times)).max())
        steps.append(solver.steps)
    assert np.log(errors[0] / errors[1]) / np.log(steps[1] / steps[0]) == pytest.approx(10, abs=1.5)


def test_run_step_bounds_pybullet_s_step():
    from linkwright.simulation.rigid import rigid_solver

    solver = rigid_solver(lw.load("crank_rocker", {"run.step": "1 ms"}), "physics")
    solver.advance(np.array([1.0]))
    solver.close()
    assert solver.steps >= 1000 * (2 + 3 + 4) / 2
