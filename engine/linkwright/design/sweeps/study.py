"""Runs a sweep from its first pending case to its result."""

import hashlib
import math
import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from linkwright.design.sweeps import dispatch
from linkwright.design.sweeps.batched import Batched, batched
from linkwright.design.sweeps.cases import Interrupted, Task, first_sample, kept_paths
from linkwright.design.sweeps.pools import Cluster
from linkwright.design.sweeps.space import Space
from linkwright.errors import Halt, InputError, suggestion
from linkwright.results.datasets import matches
from linkwright.results.result import Result, read
from linkwright.results.sweeps.file import Grid
from linkwright.results.sweeps.pieces import Journal, Memory, Piece

# The most bytes of histories: of one case, of a sweep in memory, and of a sweep in a file.
_MOST_PER_CASE, _MOST_IN_MEMORY, _MOST_IN_FILE = 250e6, 2e9, 50e9


class Done(NamedTuple):
    result: Result
    resumed: int = 0  # cases that an earlier attempt had solved
    earlier: Path | None = None  # where a complete result is kept that an incomplete one would have replaced


@cache
def cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())


class Study:
    """A sweep whose input is checked."""

    def __init__(
        self, task: Task, space: Space, workers: int | None, scheduler: str | None, attrs: dict[str, Any]
    ) -> None:
        self._task, self._space, self._workers, self._scheduler, self._attrs = task, space, workers, scheduler, attrs
        self._batch: Batched | None = batched(task, space)
        self._cause = "it was interrupted"

    def in_memory(self, watch: Callable[[float], bool]) -> Done:
        self._check_histories(_MOST_IN_MEMORY, "in memory. Write to a file with `output`, or ask")
        grid = Grid(self._space.coordinates(), self._space.axes, Memory())
        self._fill(grid, watch, False)
        return Done(Result(grid.block(), self._root(grid), self._task.scenario))

    def to_file(self, path: Path, watch: Callable[[float], bool]) -> Done:
        """Solve what the journal beside `path` lacks, and write the file. The journal goes once that is complete."""
        from linkwright.results.storage.hdf5 import check_output

        check_output(path)
        size = self._check_histories(_MOST_IN_FILE, "for a file. Ask")
        journal = Journal(path.with_name(f"{path.stem[:100]}.{self._fingerprint()}.resume"))
        keep = journal.resumed
        try:
            if (needed := 2 * size - journal.path.stat().st_size) > shutil.disk_usage(path.parent).free:
                raise InputError(
                    f"needs {needed / 1e9:.3g} GB of free space. Free some, or keep fewer histories", file=path
                )
            grid = Grid(self._space.coordinates(), self._space.axes, journal)
            resumed, interrupt = int((~grid.pending).sum()), None
            try:
                self._fill(grid, watch, journal.resumed)
            except KeyboardInterrupt as error:
                interrupt = error
            finally:
                keep = not grid.pending.all()
            if not keep:
                raise interrupt or Halt(f"no case was solved, as {self._cause}")
            earlier = grid.write(path, self._root(grid) | {"scenario": self._task.scenario.to_toml()})
            keep = bool(grid.pending.any())
            if interrupt:
                raise interrupt
        finally:
            journal.close(keep)
        return Done(read(path), resumed, earlier)

    def _fingerprint(self) -> str:
        """What tells this sweep from any other."""
        digest = hashlib.sha256(repr((self._task.scenario.to_toml(), *self._task[1:], self._space.axes)).encode())
        for path, series in self._space.coordinates().items():
            digest.update(repr((path, series.values.shape, series.values.dtype.str)).encode() + series.values.tobytes())
        return digest.hexdigest()[:16]

    def _root(self, grid: Grid) -> dict[str, Any]:
        left, space = int(grid.pending.sum()), self._space
        note = f"Stopped with {left:,} of {space.size:,} cases pending, as {self._cause}." if left else ""
        attrs = {"kind": "sweep", "complete": not left, "notes": note, "kinematics": int(self._task.kinematics)}
        drawn = [f"{key}.drawn" if key in space.grid else key for key in space.scatter if len(key.split()) == 1]
        return attrs | self._attrs | ({"coordinates": " ".join(drawn)} if drawn else {})  # as xarray reads them

    def _check_histories(self, most: float, advice: str) -> float:
        """Refuse patterns that match nothing, and histories that are too large. Returns their size in bytes."""
        patterns = self._task.histories
        if not patterns:
            return 0
        paths, columns, samples = (
            (self._batch.paths, self._batch.columns, self._batch.samples) if self._batch else self._first_sample()
        )
        for pattern in patterns if paths else ():
            if not any(matches(path, pattern) for path in ["time", *paths]):
                known = [
                    path if pattern.startswith(path.partition("/")[0]) else path.partition("/")[2] for path in paths
                ]
                raise InputError(f"no history lies at or under '{pattern}'. {suggestion(pattern, known)}", "histories")
        per_case = 8.0 * columns * max(samples, *self._space.grid.get("run.samples", [0]), 0)
        for size, limit, remedy in (
            (per_case, _MOST_PER_CASE, "for one case. Ask"),
            (per_case * self._space.size, most, advice),
        ):
            if size > limit:
                raise InputError(
                    f"they would take {size / 1e9:,.2f} GB, over the limit of {limit / 1e9:g} GB {remedy} for fewer "
                    "paths (such as points/B/position), samples or cases",
                    "histories",
                )
        return per_case * self._space.size

    def _first_sample(self) -> tuple[list[str], int, int]:
        """The histories that a few cases have, the most values that one keeps of a sample, and its samples."""
        paths, columns, samples = dict[str, None](), 1, self._task.scenario.run.samples
        alike = all(key.kind for key in self._space.keys.values())
        for case in self._space.probes():
            with suppress(InputError, Halt):
                block, samples = first_sample(self._task, self._space.changes(case))
                paths |= dict.fromkeys(kept_paths(block, "*"))
                kept = kept_paths(block, self._task.histories)
                columns = max(columns, sum(math.prod(block[path].values.shape[1:]) for path in kept))
            if paths and alike:
                break
        return list(paths), columns, samples

    def _fill(self, grid: Grid, watch: Callable[[float], bool], resumed: bool) -> None:
        done = int((~grid.pending).sum())

        def go_on() -> bool:
            return watch(done / self._space.size)

        with suppress(Interrupted), closing(self._pieces(grid, go_on, resumed)) as pieces:  # type: ignore[type-var]
            for piece in pieces:
                grid.add(piece)
                done += int((~grid.pending[piece.cases]).sum())

    def _pieces(self, grid: Grid, go_on: Callable[[], bool], resumed: bool) -> Iterator[Piece]:
        task, space, workers = self._task, self._space, self._workers or cores()
        with ExitStack() as stack:
            cluster = None if self._scheduler is None else stack.enter_context(closing(Cluster(self._scheduler)))
            for piece in self._batch.pieces(space, grid.pending) if self._batch else ():
                yield piece
                if not go_on():
                    return
            if not len(cases := np.flatnonzero(grid.pending)):
                return
            if cluster is None:
                # A case may be what killed the earlier attempt, so a resumed sweep solves none in this process.
                forced = resumed or ((self._workers or 1) > 1 and not self._batch)
                yield from dispatch.locally(task, space, cases, workers, forced, go_on)
                return
            try:
                yield from dispatch.pooled(task, space, cases, cluster, go_on)
            except InputError:
                raise
            except (Exception, CancelledError) as error:
                self._cause = f"the cluster failed ({type(error).__name__}: {' '.join(str(error).split())[:200]})"
