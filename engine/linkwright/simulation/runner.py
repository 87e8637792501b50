"""Runs a scenario from start to end, into memory or into a file."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from linkwright import limits
from linkwright.errors import Halt
from linkwright.numerics.series import Block
from linkwright.results.checks import check_block
from linkwright.results.result import Result
from linkwright.scenario.scenario import Scenario, blame
from linkwright.scenario.schema.controller import Controller
from linkwright.simulation.assembled import assembly_of
from linkwright.simulation.blocks import blocks
from linkwright.simulation.figures.definitions import check_figures
from linkwright.simulation.session import Session, solvers_of
from linkwright.simulation.timing import duration_of
from linkwright.solvers.analytic.solver import starting_rate

_WRITE_VALUES = 1_000_000  # gathered before each write, since a write costs much the same whatever its size
_WRITE_BLOCKS = 50  # or so many short blocks, each of which holds many small arrays

Watcher = Callable[[float], bool]  # takes the share of the run that is done, and says whether to go on


def open_session(scenario: Scenario, figures: bool = True) -> Session:
    """A session for a whole run without a controller. Whatever is wrong with the scenario is found here."""
    if (table := scenario.controller) is not None:
        cause = (
            "an FMU drives this scenario, and only `run` loads one. Use `run`"
            if table.fmu
            else f"Python code ({table.python}) drove this run, and a result stores no code. Pass it to `lw.run` again"
        )
        raise blame(scenario, "controller", f"{cause}, or leave the controller out with --set controller=")
    duration, rate = duration_of(scenario), starting_rate(assembly_of(scenario))
    if rate * duration > math.tau * limits.TURNS:
        cause = (
            f"forces move the mechanism at about {rate:.3g} rad/s, which is over the limit of {limits.TURNS:,} turns"
        )
        raise blame(scenario, "run.duration", f"{cause}. Shorten the run, or check the masses, springs and torques")
    session = Session(scenario, None if figures else solvers_of(scenario))
    session.rate = max(session.rate, rate)
    return session


def controlled_by(scenario: Scenario, controller: Controller | None) -> Scenario:
    """The scenario with another controller, or with none."""
    return scenario if scenario.controller == controller else scenario.model_copy(update={"controller": controller})


def join(parts: list[Block]) -> Block:
    """Blocks one after another. Datasets with no time axis are taken from the first."""
    if len(parts) < 2:
        return parts[0] if parts else {}
    return {
        path: series._replace(values=np.concatenate([part[path].values for part in parts]))
        if series.dims[:1] == ("time",)
        else series
        for path, series in parts[0].items()
    }


def collect(session: Session, stream: Iterable[Block], again: Callable[[Session], Iterable[Block]] = blocks) -> Result:
    """The result of the blocks that a session gives. If it refines itself, `again` gives the new ones."""
    data = join([block for block in stream if block])
    while session.refine():
        data = join([block for block in again(session) if block])
    extra, attrs = _conclude(session, data, session.halt)
    return Result(data | extra, attrs, session.scenario)


def plain_run(scenario: Scenario) -> Result:
    """A whole run in memory, with no controller and no progress."""
    with closing(open_session(scenario)) as session:
        return collect(session, blocks(session))


def _conclude(session: Session, data: Block, halt: str | None) -> tuple[Block, dict[str, Any]]:
    """The datasets and attributes that are known only at the end. `data` holds at least what comparisons need."""
    scenario = session.scenario
    if not data:
        raise blame(scenario, "", f"the motion cannot start: {halt}")
    block, checks, notes = session.finish()
    if halt:
        notes.insert(0, f"Stopped after {data['time'].values[-1]:.6g} s, {halt}.")
    attrs = {"complete": not halt, "notes": "\n".join(notes)}
    if scenario.comparisons:
        from linkwright.results.compare.compare import declared

        compared, more = declared(Result(data | block, attrs, scenario))
        block, checks = block | compared, checks + more
    if halt:
        block |= {p: s._replace(long_name=f"{s.long_name} (partial)") for p, s in block.items() if _is_figure(p)}
    return block | check_figures(checks) | check_block(checks), attrs


def _is_figure(path: str) -> bool:
    return path.startswith("figures/") or (path.startswith("elastic/") and "/peak_" in path)


def _gathered(stream: Iterable[Block]) -> Iterator[Block]:
    waiting: list[Block] = []
    for block in filter(None, stream):
        waiting.append(block)
        if (
            sum(len(part["time"].values) for part in waiting) * len(block) > _WRITE_VALUES
            or len(waiting) > _WRITE_BLOCKS
        ):
            yield join(waiting)
            waiting = []
    if waiting:
        yield join(waiting)


def stream_to_file(
    session: Session, stream: Iterable[Block], path: str | os.PathLike[str], watch: Watcher
) -> tuple[Result, Path | None]:
    """Write a session's blocks as they come, and open the file. Raises Halt if it is stopped before any.

    An incomplete run does not cost a complete earlier result: that is kept, under the path that is returned.
    """
    while True:
        with suppress(_Refined):
            return _write(session, stream, path, watch)
        stream = blocks(session)


class _Refined(Exception):
    """Drops the file that is being written, as the session has started anew."""


def _write(
    session: Session, stream: Iterable[Block], path: str | os.PathLike[str], watch: Watcher
) -> tuple[Result, Path | None]:
    from linkwright.results.storage.hdf5 import keep_if_complete, writing

    scenario, interrupted = session.scenario, False
    needed, kept = {"time", "xy"}, list[Block]()
    if scenario.comparisons:
        from linkwright.results.compare import compare

        needed |= compare.needed(scenario)

    def watched() -> Iterator[Block]:
        nonlocal interrupted
        for block in stream:
            yield block
            share = session.time / duration_of(scenario)
            if not watch(share) and share < 1:
                interrupted = True
                return

    with writing(path, read_back=True) as writer:
        for block in _gathered(watched()):
            writer.append(block)
            kept = [
                *(kept if scenario.comparisons else ()),
                {p: s for p, s in block.items() if p in needed or s.dims[:1] != ("time",)},
            ]
        if interrupted and not kept:
            raise Halt("interrupted before the first sample")
        if session.refine():
            raise _Refined
        extra, attrs = _conclude(
            session, join(kept), session.halt or ("as it was interrupted" if interrupted else None)
        )
        writer.append(extra)
        writer.attrs = attrs | {"scenario": scenario.to_toml()}
        earlier = None if attrs["complete"] else keep_if_complete(Path(path))
    assert writer.written is not None
    return Result(*writer.written, file=os.fspath(path)), earlier
