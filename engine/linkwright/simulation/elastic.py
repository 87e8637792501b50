"""The elastic solver that a scenario asks for."""

from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np

from linkwright.mechanism.motion import Motion
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.assembled import assembly_of
from linkwright.simulation.timing import duration_of
from linkwright.solvers.analytic.solver import analytic_solver
from linkwright.solvers.elastic.checks.refinement import Discretization
from linkwright.solvers.elastic.elements.contacts import check_contacts
from linkwright.solvers.elastic.solver import ElasticSolver
from linkwright.solvers.elastic.transient.problem import Problem
from linkwright.solvers.elastic.transient.timeline import Sampling
from linkwright.solvers.rigid import RigidSolver


def elastic_solver(
    scenario: Scenario,
    new_rigid: Callable[[], RigidSolver],
    chosen: Discretization | None = None,
    whole: bool = True,
    start: Motion | None = None,
) -> ElasticSolver:
    """`new_rigid` makes a rigid solver at time zero. `start` is its motion there, if that is at hand."""
    assert scenario.elastic_settings is not None
    assembly, duration = assembly_of(scenario), duration_of(scenario)
    if assembly.ideal:  # the frame has contacts of its own, and needs a motion with no impacts to be measured from
        assembly = assembly.ideal
        new_rigid = partial(analytic_solver, assembly)
        check_contacts(assembly.mechanism, scenario.elastic_settings)
    if not start:
        with closing(new_rigid()) as rigid:
            start = rigid.advance(np.zeros(1))
    sampling = Sampling(duration, duration / (scenario.run.samples - 1))
    problem = Problem(assembly.mechanism, scenario.elastic_settings, sampling, start, assembly.inputs, new_rigid)
    return ElasticSolver(problem, chosen, whole)
