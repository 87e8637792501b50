"""Solves cases one at a time, by the same code as a single run. This is what a worker does."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, nullcontext
from typing import Any, NamedTuple

import numpy as np

from linkwright import __version__
from linkwright.errors import Halt, InputError
from linkwright.mechanism.outputs import Readings
from linkwright.numerics.kernels.dispatch import patience
from linkwright.numerics.series import Block, Series, scalar
from linkwright.results.checks import share_of
from linkwright.results.datasets import matches, series_of
from linkwright.results.result import Result, unchecked_stretches
from linkwright.results.sweeps import pieces as words
from linkwright.results.sweeps.file import OUTCOME
from linkwright.results.sweeps.pieces import Piece
from linkwright.scenario.loader import load
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.assembled import assembly_of
from linkwright.simulation.blocks import blocks, sample_times
from linkwright.simulation.figures.sampler import Sampler
from linkwright.simulation.notes.motion import cycle_notes, touch_notes
from linkwright.simulation.runner import collect, join, open_session
from linkwright.simulation.session import Session
from linkwright.simulation.timing import only_statics
from linkwright.solvers.analytic.kinematics.transmission import transmission_angles
from linkwright.solvers.analytic.solver import analytic_solver, starting_rate
from linkwright.solvers.rigid import RigidSolver

_BLOCK_VALUES = 1_000_000
_MOST_TEXT = 1000


class Interrupted(Exception):
    """The sweep was told to stop in the middle of a case."""


class Task(NamedTuple):
    """What every case of a sweep shares. `histories` are patterns of the paths to keep."""

    scenario: Scenario
    kinematics: bool
    histories: tuple[str, ...]
    version: str = __version__
    compiled: bool = False
    """Wait for machine code. The interpreter's last bits may differ, and a search would then take another way."""
    measure: Callable[[Scenario, Callable[[], bool]], Block] | None = None
    """Gives a case's datasets in place of a run."""


def kept_paths(block: Block, patterns: Iterable[str]) -> list[str]:
    """The histories that the patterns ask for, and the time if there are any."""
    histories = [path for path, series in block.items() if series.dims[:1] == ("time",)]
    return [path for path in histories if any(path == "time" or matches(path, pattern) for pattern in patterns)]


def outcome(status: str, reason: str = "", verdict: str = words.UNCHECKED, notes: str = "") -> Block:
    texts = {"status": status, "verdict": verdict, "reason": reason, "notes": notes}
    return {path: scalar(re.sub("\0", "", text)[:_MOST_TEXT], "", OUTCOME[path][1]) for path, text in texts.items()}


def piece_of(case: int, block: Block) -> Piece:
    return Piece(
        np.array([case]), {path: series._replace(values=series.values[None]) for path, series in block.items()}
    )


def solve_cases(task: Task, cases: dict[int, dict[str, Any]], go_on: Callable[[], bool] = lambda: True) -> list[Piece]:
    """Solve each case, given by its changes. Whatever goes wrong with one is recorded as its outcome."""
    if task.version != __version__:
        raise InputError(
            f"a worker has Linkwright {__version__}, not {task.version}. Install the same one", "scheduler"
        )
    with patience(0, 0) if task.compiled else nullcontext():
        return [piece_of(case, _solve(task, changes, go_on)) for case, changes in cases.items()]


def _solve(task: Task, changes: dict[str, Any], go_on: Callable[[], bool]) -> Block:
    status = words.INVALID
    try:
        scenario = load(task.scenario, changes)
        status = words.UNASSEMBLED
        assembly_of(scenario)
        status = words.INVALID
        if task.measure:
            return task.measure(scenario, go_on)
        if scenario.statics is not None and not task.kinematics:
            return _with_statics(scenario, task.histories, go_on)
        return (_kinematics if task.kinematics else _full_run)(scenario, task.histories, go_on)
    except InputError as error:
        status = words.STOPPED if error.message.startswith("the motion cannot start") else status
        return outcome(status, ": ".join(filter(None, (error.key, error.message))))
    except Halt as halt:
        return outcome(words.STOPPED, str(halt))
    except Interrupted:
        raise
    except Exception as error:
        return outcome(words.CRASHED, f"the solver failed with {type(error).__name__}: {error}")


def thinned(
    stream: Iterable[Block], patterns: tuple[str, ...], needed: set[str], go_on: Callable[[], bool]
) -> Iterator[Block]:
    """The blocks, with only the histories that are asked for or `needed`."""
    wanted: set[str] = set()
    for block in stream:
        if not go_on():
            raise Interrupted
        if block:
            wanted = wanted or {"time", *needed, *kept_paths(block, patterns)}
            yield {path: series for path, series in block.items() if path in wanted or series.dims[:1] != ("time",)}


def _sampler(scenario: Scenario) -> Sampler:
    return Sampler(scenario, ["analytic"], forces=False)


def _motion_blocks(scenario: Scenario, solver: RigidSolver, sampler: Sampler) -> Iterator[Block]:
    assembly = assembly_of(scenario)
    layout = {f"analytic/{path}": output for path, output in assembly.mechanism.kinematic_outputs().items()}
    most, rate = max(_BLOCK_VALUES // len(layout), 16), max(assembly.mechanism.pace, starting_rate(assembly))
    for first in range(0, scenario.run.samples, most):
        times = sample_times(scenario, first, first + most)
        sampler.prepare({"analytic": solver.save()} if sampler.needs_states else {}, assembly.inputs, times[-1], rate)
        motion = sampler.advance(solver, times)
        if not solver.halt:
            sampler.reached(float(times[-1]), "analytic")
        block = dict(Readings(layout, motion, {"time": Series(motion.time, "s", "time")}))
        for point, angle in transmission_angles(assembly.branch.plan, motion).items():
            block[f"analytic/points/{point}/transmission_angle"] = Series(
                angle, "rad", f"transmission angle at {point}"
            )
        yield block
        if solver.halt:
            return


def first_sample(task: Task, changes: dict[str, Any]) -> tuple[Block, int]:
    """The datasets of a case at its start, which show what histories there are, and its number of samples."""
    scenario = load(task.scenario, changes)
    if task.kinematics:
        assembly = assembly_of(brief := load(scenario, {"run.samples": 2}))
        return next(_motion_blocks(brief, analytic_solver(assembly), _sampler(brief))), scenario.run.samples
    with closing(open_session(scenario)) as session:
        return session.advance(np.zeros(1)), scenario.run.samples


def _kinematics(scenario: Scenario, patterns: tuple[str, ...], go_on: Callable[[], bool]) -> Block:
    assembly = assembly_of(scenario)
    solver, sampler = analytic_solver(assembly), _sampler(scenario)
    data = join(list(thinned(_motion_blocks(scenario, solver, sampler), patterns, set(), go_on)))
    notes, histories = (
        [*touch_notes(solver), *assembly.mechanism.notes],
        _histories(data, patterns, scenario.run.samples),
    )
    if solver.halt:
        reason = f"Stopped after {data['time'].values.max(initial=0):.6g} s, {solver.halt}."
        return outcome(words.STOPPED, reason, notes="\n".join(notes)) | histories
    block, caveats = sampler.finish()
    notes += cycle_notes(scenario)
    return outcome(words.SOLVED, notes="\n".join(notes + caveats)) | _figures(block) | histories


def _full_run(scenario: Scenario, patterns: tuple[str, ...], go_on: Callable[[], bool]) -> Block:
    needed = set[str]()
    if scenario.comparisons:
        from linkwright.results.compare import compare

        needed |= compare.needed(scenario)
    with closing(open_session(scenario)) as session:

        def stream(session: Session) -> Iterator[Block]:
            return thinned(blocks(session), patterns, needed, go_on)

        result = collect(session, stream(session), stream)
    data = {path: series_of(result, path) for path in result if not path.startswith(("checks/", "comparisons/"))}
    histories = _histories(data, patterns, scenario.run.samples)
    if not result.complete:
        return outcome(words.STOPPED, result.notes[0], notes="\n".join(result.notes[1:])) | histories
    return _verdict(result) | _figures(data) | histories


def _with_statics(scenario: Scenario, patterns: tuple[str, ...], go_on: Callable[[], bool]) -> Block:
    """The figures of a scenario's `[statics]` table, beside those of its run if it has one."""
    from linkwright.simulation.statics.statics import solve

    if patterns and only_statics(scenario):
        raise InputError("statics gives a sweep its figures alone. Ask for no histories", "histories")
    result = solve(scenario)
    if not result.complete:
        return outcome(words.STOPPED, result.notes[0])
    own = _verdict(result) | _figures({path: series_of(result, path) for path in result})
    run = {} if only_statics(scenario) else _full_run(scenario, patterns, go_on)
    return own | run if result.passed or (run and run["status"].values != words.SOLVED) else run | own


def _figures(block: Block) -> Block:
    return {path: series for path, series in block.items() if path.startswith("figures/")}


def _verdict(result: Result) -> Block:
    checks, notes = result.checks, "\n".join(result.notes)
    if all(check.passed for check in checks):
        return outcome(words.SOLVED, "", words.PASSED if checks else words.UNCHECKED, notes)
    worst = max(checks, key=share_of)
    reason = f"{worst.path} is off by {worst.error:.2g}, and the tolerance is {worst.tolerance:.2g}"
    stretches = [f"unchecked {stretch}" for stretch in unchecked_stretches(result).values()]
    return outcome(words.SOLVED, "; ".join(stretches) or reason, words.FAILED, notes)


def _histories(data: Block, patterns: tuple[str, ...], samples: int) -> Block:
    """The histories over `sample`, NaN where the case did not reach. Axes such as stations differ between cases."""
    block: Block = {}
    for path in kept_paths(data, patterns):
        values, units, long_name, (_, *dims) = data[path]
        whole = np.full((samples, *values.shape[1:]), np.nan)
        whole[: len(values)] = values
        block[f"histories/{path}"] = Series(whole, units, long_name, ("sample", *dims))
        for axis in (f"{path.rpartition('/')[0]}/{name}" for name in dims):
            if axis in data and data[axis].values.dtype.kind == "f":
                block[f"histories/{axis}_position"] = data[axis]
    return block
