"""Hands the pending cases out, here or to a pool, and yields them as they are solved."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from typing import Any, NamedTuple, Protocol

from numpy.typing import NDArray

from linkwright.design.sweeps.cases import Task, outcome, piece_of, solve_cases
from linkwright.design.sweeps.pools import Pool, Processes
from linkwright.design.sweeps.space import Space
from linkwright.results.sweeps.pieces import CRASHED, Piece

_START_SECONDS = 2.0  # that starting workers costs, about
_MANY_RUNS = 100  # so many full runs always repay that
_JOB_SECONDS = 0.25
_POLL_SECONDS = 0.2  # so that Ctrl-C is heeded soon
_MOST_PER_JOB = 50
_DIED = "its worker died twice while solving it. It may have run out of memory: try fewer workers or a shorter run"


class Changes(Protocol):
    def changes(self, case: int) -> dict[str, Any]:
        """What `load` takes to make one case."""


class _Job(NamedTuple):
    cases: list[int]
    deaths: int = 0


def locally(
    task: Task, space: Space, cases: NDArray[Any], workers: int, forced: bool, go_on: Callable[[], bool]
) -> Iterator[Piece]:
    """Solve on this machine. Unless processes are `forced`, they start only once they are seen to pay."""
    done, spent = 0, 0.0
    if not forced and (workers == 1 or task.kinematics or len(cases) < _MANY_RUNS):
        for case in cases:
            left = len(cases) - done
            if done > 1 and spent / (done - 1) * left * (1 - 1 / min(workers, left)) > _START_SECONDS:
                break
            began = time.perf_counter()
            pieces = solve_cases(task, {int(case): space.changes(case)}, go_on)
            spent += time.perf_counter() - began if done else 0.0  # the first also loads the solvers
            done += 1
            yield from pieces
            if not go_on():
                return
    if done < len(cases):
        with closing(Processes(min(workers, len(cases) - done))) as pool:
            yield from pooled(task, space, cases[done:], pool, go_on)


def pooled(task: Task, space: Changes, cases: NDArray[Any], pool: Pool, go_on: Callable[[], bool]) -> Iterator[Piece]:
    """Solve on a pool. When a worker dies its cases are tried again, each alone, so that only the culprit is lost."""
    running: dict[Future[Any], tuple[_Job, float]] = {}
    again, given, per_job = deque[_Job](), 0, 1
    solved: list[Piece] = []
    while True:
        while len(running) < pool.size and (again or given < len(cases)):
            if running and (again or any(job.deaths for job, _ in running.values())):
                break  # on a cluster, jobs share workers
            count = max(min(per_job, (len(cases) - given) // (2 * pool.size)), 1)
            job = again.popleft() if again else _Job(cases[given : given + count].tolist())
            given += 0 if job.deaths else len(job.cases)
            future = pool.submit(solve_cases, task, {case: space.changes(case) for case in job.cases})
            running[future] = job, time.perf_counter()
        yield from solved  # only now, so that the workers are busy while these are stored
        solved = []
        if not running or not go_on():
            return
        for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
            job, began = running.pop(future)
            if not isinstance(future.exception(), pool.deaths):
                solved += future.result()
                fitting = int(_JOB_SECONDS * len(job.cases) / (time.perf_counter() - began))
                per_job = min(fitting, 2 * len(job.cases), _MOST_PER_JOB)
            elif not job.deaths:
                again.extend(_Job([case], 1) for case in job.cases)
            elif go_on():
                solved.append(piece_of(job.cases[0], outcome(CRASHED, _DIED)))
