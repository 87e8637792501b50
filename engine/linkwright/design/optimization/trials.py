"""Solves the designs that a search asks for: in a batch, in this process, or on the sweeps' workers."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

from linkwright.design.optimization.variables import Variables
from linkwright.design.sweeps import dispatch
from linkwright.design.sweeps.batched import Batched
from linkwright.design.sweeps.cases import Interrupted, Task, solve_cases
from linkwright.design.sweeps.pools import Cluster, Pool, Processes
from linkwright.design.sweeps.study import cores
from linkwright.errors import Halt, InputError
from linkwright.numerics.compiled import Floats
from linkwright.numerics.kernels.dispatch import patience
from linkwright.numerics.series import Block
from linkwright.results.datasets import series_of
from linkwright.results.result import Result
from linkwright.results.sweeps.pieces import PENDING, SOLVED, Piece
from linkwright.scenario.loader import load
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.runner import plain_run
from linkwright.simulation.session import solvers_of
from linkwright.simulation.timing import only_statics

INTERRUPTED = "it was interrupted"
_ALONE_SECONDS = 3.0  # of solving, after which a search is long enough to repay starting workers
_BATCH = 2000  # designs between two looks at Ctrl-C
_WORTH_SENDING = 0.01  # seconds for a design; a quicker one is solved sooner than it is sent to a worker


class Stopped(Exception):
    """The search must end now. The message says why."""


class _Designs(NamedTuple):
    variables: Variables
    values: Floats

    def changes(self, case: int) -> dict[str, Any]:
        return self.variables.changes(self.values[case])


class Trials:
    """Counts what it solves. Where a design is solved never changes its result."""

    def __init__(
        self, task: Task, variables: Variables, workers: int | None, scheduler: str | None, go_on: Callable[[], bool]
    ) -> None:
        self.task, self.variables, self._go_on = task, variables, go_on
        self.batch: Batched | None = None
        self.statuses, self.reasons = Counter[str](), dict[str, str]()  # the first reason for each status
        self._workers, self._forced = workers or cores(), (workers or 1) > 1
        self._pool: Pool | None = None if scheduler is None else Cluster(scheduler)
        self._seconds: list[float] = []

    @property
    def count(self) -> int:
        return self.statuses.total()

    def solve(self, values: Floats) -> Iterator[Piece]:
        """The designs at `values` (design, key), in any order. Raises Stopped."""
        try:
            for piece in self._pieces(values):
                statuses = piece.data["status"].values
                self.statuses.update(statuses[statuses != PENDING].tolist())
                for status in set(statuses.tolist()) - {SOLVED, PENDING, *self.reasons}:
                    self.reasons[status] = str(piece.data["reason"].values[statuses == status][0])
                yield piece
            if not self._go_on():
                raise Interrupted
        except (Interrupted, KeyboardInterrupt):
            raise Stopped(INTERRUPTED) from None

    def _pieces(self, values: Floats) -> Iterator[Piece]:
        designs, cases = _Designs(self.variables, values), np.arange(len(values))
        if self.batch:
            pending = []
            for piece in self._batched(self.batch, values):
                yield piece
                pending.append(piece.data["status"].values == PENDING)
            cases = cases[np.concatenate(pending)]
        while len(cases) and not self._is_pooled(len(cases)):
            began = time.perf_counter()
            pieces = solve_cases(self.task, {int(cases[0]): designs.changes(cases[0])}, self._go_on)
            self._seconds.append(time.perf_counter() - began)
            yield from pieces
            cases = cases[1:]
            if not self._go_on():
                raise Interrupted
        if len(cases):
            yield from self._pooled(designs, cases)

    def _batched(self, batch: Batched, values: Floats) -> Iterator[Piece]:
        for cases in np.array_split(np.arange(len(values)), -(-len(values) // _BATCH)):
            if cases[0] and not self._go_on():
                raise Interrupted
            with patience(0, 0):
                block = batch.solve(dict(zip(self.variables.names, values[cases].T, strict=True)))
            yield Piece(cases, block)

    def _is_pooled(self, count: int) -> bool:
        """Whether so many designs go to the workers, which start once they are seen to pay."""
        if count < 2 or (self.batch and not self._pool):
            return False
        if self._pool is None and self._workers > 1:
            seconds = self._seconds[1:]  # the first also loads the solvers
            if self._forced or sum(seconds) > max(_ALONE_SECONDS, _WORTH_SENDING * len(seconds)):
                self._pool = Processes(self._workers)
        return self._pool is not None

    def _pooled(self, designs: _Designs, cases: NDArray[Any]) -> Iterator[Piece]:
        assert self._pool is not None
        try:
            yield from dispatch.pooled(self.task, designs, cases, self._pool, self._go_on)
        except InputError:
            raise
        except (Exception, CancelledError) as error:
            cause = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
            raise Stopped(f"the workers failed ({cause})") from None

    def as_stated(self) -> Block:
        """The scenario with no key changed. It is not counted."""
        try:
            return _case_of(solve_cases(self.task, {0: {}}, self._go_on)[0], 0)
        except (Interrupted, KeyboardInterrupt):
            raise Stopped(INTERRUPTED) from None

    def first_solved(self, seed: int, most: int, hint: Floats | None = None) -> tuple[Floats, Block]:
        """The values and datasets of a design that runs: `hint` or the stated one, or one of `most` random ones."""
        variables = self.variables
        stated = np.clip(variables.start if hint is None else hint, variables.low, variables.high)
        values = variables.values(np.vstack([variables.shares(stated), scattered(len(variables), most, seed)]))
        values[0] = np.where(np.isnan(stated), values[0], stated)
        first = 0
        while first < len(values):
            some = values[first : 2 * first + 1]
            solved = {
                int(piece.cases[row]): _case_of(piece, row)
                for piece in self.solve(some)
                for row in np.flatnonzero(piece.data["status"].values == SOLVED)[:1]
            }
            if solved:
                return some[min(solved)], solved[min(solved)]
            first += len(some)
        status = max(self.reasons, key=self.statuses.__getitem__)
        message = f"none of {self.count:,} designs within the bounds can run. One is {status}: {self.reasons[status]}"
        raise InputError(message, "vary")

    def findings(self) -> list[str]:
        """A line for each way in which designs failed."""
        return [
            f"{self.statuses[status]:,} of the designs were {status}. One of them: {reason}"
            for status, reason in sorted(self.reasons.items())
            if self.statuses[status]
        ]

    def close(self) -> None:
        if self._pool:
            self._pool.close()


def _case_of(piece: Piece, row: int) -> Block:
    return {path: series._replace(values=series.values[row]) for path, series in piece.data.items()}


def scattered(keys: int, count: int, seed: int) -> Floats:
    """Shares (count, keys) that cover the ranges evenly."""
    return np.asarray(qmc.Halton(keys, seed=seed).random(count))


def without_physics(scenario: Scenario) -> Scenario:
    """PyBullet takes most of a run's time, and is needed only to confirm the design that is found."""
    solvers = solvers_of(scenario)
    if "analytic" not in solvers:
        return scenario
    return load(scenario, {"run.solvers": [solver for solver in solvers if solver != "physics"]})


def _with_statics(scenario: Scenario) -> Result:
    """The statics of a scenario; or its run, if it has one, with their figures and checks."""
    from linkwright.simulation.statics.statics import solve

    held = solve(scenario)
    if only_statics(scenario) or not held.complete:
        return held
    run = plain_run(scenario)
    data = {path: series_of(held, path) for path in held if path.startswith(("figures/", "checks/"))}
    attrs = {"complete": run.complete, "notes": "\n".join([*run.notes, *held.notes])}
    return Result(data | {path: series_of(run, path) for path in run}, attrs, scenario)


def confirming_run(scenario: Scenario) -> Result | str:
    """An ordinary run, or why there is no whole one. Raises Stopped."""
    try:
        result = _with_statics(scenario) if scenario.statics is not None else plain_run(scenario)
    except (InputError, Halt) as error:
        return str(error)
    except KeyboardInterrupt:
        raise Stopped(INTERRUPTED) from None
    return result if result.complete else result.notes[0]


def run_faults(run: Result | str | None) -> dict[str, str]:
    """What is wrong with a confirming run, its comparisons apart."""
    if not isinstance(run, Result):
        return {"run": run} if run else {}
    failed = [check.path for check in run.checks if not check.passed and not check.path.startswith("comparisons/")]
    return {"run": f"it fails the check {failed[0]}. `linkwright run` on the file says more"} if failed else {}
