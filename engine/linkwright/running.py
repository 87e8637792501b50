"""Runs a scenario: as it stands, under a Python controller, or under the FMU that it names."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from linkwright.errors import InputError
from linkwright.numerics.series import Block
from linkwright.results.result import Result, unchecked_stretches
from linkwright.scenario.loader import Source, load
from linkwright.scenario.scenario import Scenario, blame
from linkwright.scenario.schema.controller import Controller
from linkwright.simulation.blocks import blocks, sample_times
from linkwright.simulation.runner import collect, controlled_by, open_session
from linkwright.simulation.session import Session
from linkwright.simulation.stepping.control import Control, Loop, instants_of


def run(
    scenario: Source, *, controller: Control | None = None, step: float | str | None = None, allow_fmu: bool = False
) -> Result:
    """Run every solver and the cross-check, in memory. `scenario` is anything that `load` takes.

    `controller(time, outputs)` is called once in each `step`, and returns a dict of the inputs to set. It takes the
    place of any controller in the scenario. A controller FMU is a program, so it runs only with `allow_fmu=True`.

    If the motion cannot go on, the result holds what was solved, is not `complete`, and a warning says why.
    If only one rigid solver cannot, the other runs to the end: the result has not `passed`, and a warning says why.

    >>> run("crank_rocker").passed
    True
    """
    scenario = load(scenario)
    if controller is not None:
        scenario = controlled_by(scenario, _label(scenario, controller, step))
    elif step is not None:
        raise InputError("belongs to a Python controller. Pass `controller` too, or leave it out", "step")
    with started(scenario, allow_fmu, controller) as (session, stream):
        result = collect(session, stream)
    if not result.complete:
        warnings.warn(result.notes[0], stacklevel=2)
    for words in unchecked_stretches(result).values():
        warnings.warn(f"The run is unchecked {words}.", stacklevel=2)
    return result


def _label(scenario: Scenario, controller: Control, step: float | str | None) -> Controller:
    """What the stored scenario says of a Python controller."""
    if not callable(controller):
        raise InputError(
            "needs a function of (time, outputs). An FMU goes in the scenario's [controller]", "controller"
        )
    if step is None and scenario.controller is not None:
        step = scenario.controller.step
    if step is None:
        raise InputError('is missing, and a controller needs it, as in step="1 ms"', "step")
    name = str(getattr(controller, "__name__", type(controller).__name__))
    return Controller(python=name, step=step)


@contextmanager
def started(
    scenario: Scenario, allow_fmu: bool, control: Control | None = None
) -> Iterator[tuple[Session, Iterator[Block]]]:
    """A run's session and its blocks. Whatever is wrong with the scenario or its FMU is found on entry."""
    table = scenario.controller
    if table is None or (control is None and table.fmu is None):
        with closing(open_session(scenario)) as session:
            yield session, blocks(session)
        return
    if control is None and not allow_fmu:
        message = "is a program, and runs with your rights. If you trust it, pass --allow-fmu (Python: allow_fmu=True)"
        raise blame(scenario, "controller.fmu", f"'{table.fmu}' {message}")
    assert table.step is not None
    instants = instants_of(scenario, table.step)
    with ExitStack() as stack:
        session = stack.enter_context(closing(Session(scenario)))
        loop = Loop(session)
        if control is None:
            from linkwright.fmi.controller import fmu_control

            control = stack.enter_context(fmu_control(scenario, loop.outputs, loop.commands.ports))
            loop.notes += control.notes
        yield session, loop.blocks(control, instants, sample_times(scenario))
