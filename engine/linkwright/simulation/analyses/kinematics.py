"""Analytic motion alone: the fast path."""

import warnings

from linkwright.mechanism.outputs import Needs, Output, Readings
from linkwright.numerics.series import XY, Series
from linkwright.results.result import Result
from linkwright.scenario.loader import Source, load
from linkwright.scenario.scenario import Scenario, derived
from linkwright.simulation.assembled import assembly_of
from linkwright.simulation.blocks import sample_times
from linkwright.simulation.notes.motion import touch_notes
from linkwright.solvers.analytic.assembly.assembly import Assembly
from linkwright.solvers.analytic.solver import analytic_solver


def _prepare(scenario: Scenario) -> tuple[Assembly, list[dict[str, Output]]]:
    """The assembly, and its outputs without forces and with them."""
    assembly = assembly_of(scenario)
    motion = assembly.mechanism.kinematic_outputs()
    forces = {p: o for p, o in assembly.mechanism.outputs.items() if o.needs == Needs.FORCES and o.units != "W"}
    return assembly, [{f"analytic/{path}": o for path, o in outputs.items()} for outputs in (motion, forces | motion)]


def kinematics(scenario: Source, *, forces: bool = False) -> Result:
    """The motion of every link, point and slider under `analytic/`, with no cross-check.

    `forces` adds the joint forces and the motors' torques, by inverse dynamics.
    At a limit position the result holds what was solved, is not `complete`, and a warning says why.

    >>> kinematics("crank_rocker")["analytic/points/B/position"].shape
    (73, 2)
    """
    scenario = scenario if type(scenario) is Scenario else load(scenario)
    assembly, outputs = derived(scenario, _prepare)
    solver = analytic_solver(assembly)
    motion = solver.advance(sample_times(scenario), forces)
    notes = [*touch_notes(solver), *assembly.mechanism.notes]
    if solver.halt:
        notes.insert(0, f"Stopped after {motion.time[-1] if len(motion) else 0:.6g} s, {solver.halt}.")
        warnings.warn(notes[0], stacklevel=2)
    attrs: dict[str, object] = {"complete": solver.halt is None, "notes": "\n".join(notes)}
    others = {"time": Series(motion.time, "s", "time"), "xy": XY}
    return Result(Readings(outputs[motion.forces is not None], motion, others), attrs, scenario)
