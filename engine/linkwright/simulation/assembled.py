"""A scenario's mechanism at its start."""

from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.timing import check_strokes, duration_of
from linkwright.scenario.scenario import Scenario, derived
from linkwright.solvers.analytic.assembly.assembly import Assembly, assemble


def assembly_of(scenario: Scenario) -> Assembly:
    """It is put together once for each scenario."""
    return derived(scenario, _assemble)


def _assemble(scenario: Scenario) -> Assembly:
    if not scenario.motions:
        return assemble(mechanism_of(scenario))
    from linkwright.solvers.analytic.assembly.inverse import assemble_to_follow

    assembly = assemble_to_follow(mechanism_of(scenario), duration := duration_of(scenario))
    check_strokes(assembly.mechanism, duration)
    return assembly
