"""Orders of convergence, against the exact motion of a block on a spring, x = 0.9 + 0.1 cos 10t."""

import numpy as np
import pytest
from mechanisms import block

import linkwright as lw
from linkwright.analytic.assembly import assemble
from linkwright.analytic.free import FreeSolver
from linkwright.physics.frames import joint_state
from linkwright.physics.plant import Plant, Stencil

OSCILLATOR = block(springs={"coil": {"points": ["O", "P"], "stiffness": 200, "free_length": 0.9}})


@pytest.mark.parametrize(("levels", "order"), [((1,), 1), ((2, 3), 2), ((2, 3, 4), 3), ((2, 3, 4, 5), 4)])
def test_each_level_of_pybullet_s_steps_adds_an_order(levels, order):
    assembly = assemble(lw.load(OSCILLATOR))
    plant = Plant(assembly.mechanism, assembly.inputs)
    row = np.zeros(plant.width)
    row[:2] = joint_state(assembly.mechanism, plant.tree, assembly.start)
    errors = []
    for units in (32, 64):
        end = plant.stretch(0.0, row, 0.25, Stencil((units,), levels), lambda *_: True, 0.0)[0][-1]
        errors.append(np.hypot(end[0] - 0.9 - 0.1 * np.cos(2.5), end[1] / 10 + 0.1 * np.sin(2.5)))
    plant.world.close()
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.2)


def test_the_analytic_integrator_is_of_eighth_order():
    errors, steps = [], []
    for tolerance in (1e-6, 1e-11):
        solver = FreeSolver(assemble(lw.load(OSCILLATOR)), tolerance)
        times = np.linspace(0, 10, 200)
        errors.append(np.abs(solver.advance(times).points[1, 0].real - 0.9 - 0.1 * np.cos(10 * times)).max())
        steps.append(solver.steps)
    assert np.log(errors[0] / errors[1]) / np.log(steps[1] / steps[0]) == pytest.approx(8, abs=1.2)


def test_run_step_bounds_pybullet_s_step():
    from linkwright.simulation.session import rigid_solver

    solver = rigid_solver(assemble(lw.load("crank_rocker", {"run.step": "1 ms"})), "physics")
    solver.advance(np.array([1.0]))
    solver.close()
    assert solver.steps >= 1000 * (2 + 3 + 4) / 2
