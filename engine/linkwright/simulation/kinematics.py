"""Analytic motion alone: the fast path."""

import warnings

from linkwright.analytic.assembly import Assembly, assemble
from linkwright.analytic.solver import analytic_solver
from linkwright.model.layout import Entry, MotionData, motion_layout
from linkwright.model.loader import Source, load
from linkwright.model.scenario import Scenario, derived
from linkwright.model.series import XY, Series
from linkwright.results.result import Result
from linkwright.simulation.blocks import sample_times
from linkwright.simulation.datasets import force_block
from linkwright.simulation.notes import touch_notes


def _prepare(scenario: Scenario) -> tuple[Assembly, dict[str, Entry]]:
    assembly = assemble(scenario)
    return assembly, motion_layout(assembly.mechanism, "analytic/")


def kinematics(scenario: Source, *, forces: bool = False) -> Result:
    """The motion of every link, point and slider under `analytic/`, with no cross-check.

    `forces` adds the joint forces and the motors' torques, by inverse dynamics.
    At a limit position the result holds what was solved, is not `complete`, and a warning says why.

    >>> kinematics("crank_rocker")["analytic/points/B/position"].shape
    (73, 2)
    """
    scenario = scenario if type(scenario) is Scenario else load(scenario)
    assembly, layout = derived(scenario, _prepare)
    solver = analytic_solver(assembly)
    motion = solver.advance(sample_times(scenario), forces)
    notes = [*touch_notes(solver), *assembly.mechanism.notes]
    if solver.halt:
        notes.insert(0, f"Stopped after {motion.time[-1] if len(motion) else 0:.6g} s, {solver.halt}.")
        warnings.warn(notes[0], stacklevel=2)
    attrs: dict[str, object] = {"complete": solver.halt is None, "notes": "\n".join(notes)}
    others = {"time": Series(motion.time, "s", "time"), "xy": XY}
    if motion.forces is not None:
        others |= {
            f"analytic/{path}": series
            for path, series in force_block(assembly.mechanism, motion, motion.forces).items()
        }
    return Result(MotionData(assembly.mechanism, motion, layout, others), attrs, scenario)
