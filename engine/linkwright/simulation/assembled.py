"""A scenario's mechanism at its start."""

from linkwright.mechanism.build import mechanism_of
from linkwright.scenario.scenario import Scenario, derived
from linkwright.solvers.analytic.assembly.assembly import Assembly, assemble


def assembly_of(scenario: Scenario) -> Assembly:
    """It is put together once for each scenario."""
    return derived(scenario, _assemble)


def _assemble(scenario: Scenario) -> Assembly:
    return assemble(mechanism_of(scenario))
