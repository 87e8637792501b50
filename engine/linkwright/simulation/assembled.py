"""A scenario's mechanism at its start."""

from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.mechanism import Mechanism
from linkwright.scenario.scenario import Scenario, derived
from linkwright.simulation.timing import check_strokes, duration_of
from linkwright.solvers.analytic.assembly.assembly import Assembly, assemble, loosened


def assembly_of(scenario: Scenario) -> Assembly:
    """It is put together once for each scenario."""
    return derived(scenario, _assemble)


def ideal_assembly_of(scenario: Scenario) -> Assembly:
    """With no play in its joints and no stops, for analyses that go from pose to pose."""
    assembly = assembly_of(scenario)
    return assembly.ideal or assembly


def _assemble(scenario: Scenario) -> Assembly:
    mechanism = mechanism_of(scenario)
    return (
        loosened(mechanism, _started(scenario, mechanism.ideal)) if mechanism.ideal else _started(scenario, mechanism)
    )


def _started(scenario: Scenario, mechanism: Mechanism) -> Assembly:
    if not scenario.motions:
        return assemble(mechanism)
    from linkwright.solvers.analytic.assembly.inverse import assemble_to_follow

    assembly = assemble_to_follow(mechanism, duration := duration_of(scenario))
    check_strokes(assembly.mechanism, duration)
    return assembly
