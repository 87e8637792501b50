"""The elastic solver that a scenario asks for."""

from collections.abc import Callable
from contextlib import closing

import numpy as np

from linkwright.mechanism.timing import duration_of
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.assembled import assembly_of
from linkwright.solvers.elastic.checks.refinement import Discretization
from linkwright.solvers.elastic.solver import ElasticSolver
from linkwright.solvers.elastic.transient.problem import Problem
from linkwright.solvers.elastic.transient.timeline import Sampling
from linkwright.solvers.rigid import RigidSolver


def elastic_solver(
    scenario: Scenario, new_rigid: Callable[[], RigidSolver], chosen: Discretization | None = None, whole: bool = True
) -> ElasticSolver:
    """`new_rigid` makes a rigid solver at time zero."""
    assert scenario.elastic_settings is not None
    assembly, duration = assembly_of(scenario), duration_of(scenario)
    rubbing = [element.key for element in assembly.mechanism.elements if element.contact < 0]
    for key in [gap.key for gap in assembly.mechanism.gaps] + rubbing:
        raise assembly.mechanism.blame(key, "has a contact, which the elastic model lacks. Remove one of the two")
    with closing(new_rigid()) as rigid:
        start = rigid.advance(np.zeros(1))
    sampling = Sampling(duration, duration / (scenario.run.samples - 1))
    problem = Problem(assembly.mechanism, scenario.elastic_settings, sampling, start, assembly.inputs, new_rigid)
    return ElasticSolver(problem, chosen, whole)
