"""Where cases are solved: in processes of this machine, or on a dask cluster."""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from typing import Any, Protocol

from linkwright.errors import InputError, require

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CONNECT_SECONDS = 5
_RECOUNT_SECONDS = 2  # between counts of a cluster's workers, which may come and go


class Pool(Protocol):
    deaths: type[BaseException]
    """What a future raises if its worker died."""

    @property
    def size(self) -> int:
        """How many jobs to have under way at a time."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def close(self) -> None: ...


def _serve(parent: int) -> None:
    """Start a worker. It leaves Ctrl-C to its parent, and ends if that is killed."""

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=follow, daemon=True).start()


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Hold Ctrl-C back for a moment. A process started meanwhile inherits that, so none dies while it imports."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # its start would lift the hold
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Processes:
    """A `Pool` of joblib's processes. Each has an executor to itself, so that its death costs only its own job."""

    deaths: type[BaseException] = BrokenExecutor

    def __init__(self, size: int) -> None:
        self.size = size
        self._executors: dict[Future[Any], Any] = {}  # by their last job

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        from joblib.externals.loky import ProcessPoolExecutor

        for last in [job for job in self._executors if job.done()]:
            executor = self._executors.pop(last)
            try:
                future: Future[Any] = executor.submit(function, *arguments)
                break
            except BrokenExecutor:
                executor.shutdown(kill_workers=True)
        else:
            executor = ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD)
            with _ctrl_c_held():
                future = executor.submit(function, *arguments)
        self._executors[future] = executor
        return future

    def close(self) -> None:
        for executor in self._executors.values():
            executor.shutdown(kill_workers=True)


class Cluster:
    """A `Pool` on the dask scheduler at an address."""

    def __init__(self, address: str) -> None:
        distributed = require("distributed", "cluster")
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise InputError(
                f"no dask scheduler answers at '{address}'. Start one with `dask scheduler`, and give its address, "
                "as in tcp://127.0.0.1:8786",
                "scheduler",
            ) from error
        self._executor = self._client.get_executor(pure=False)
        self.deaths: type[BaseException] = distributed.KilledWorker
        self._address, self._size, self._asked = address, 0, -math.inf
        self._idle = False  # whether the scheduler had no workers when it was last asked

    @property
    def size(self) -> int:
        if time.monotonic() - self._asked > _RECOUNT_SECONDS:
            threads = sum(self._client.nthreads().values())
            if not threads and not self._idle:
                print(
                    f"Waiting for a worker: the scheduler has none. Start one with `dask worker {self._address}`, "
                    "or stop with Ctrl-C.",
                    file=sys.stderr,
                    flush=True,
                )
            self._size, self._asked, self._idle = 2 * max(threads, 1), time.monotonic(), not threads
        return self._size

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(function, *arguments)
        return future

    def close(self) -> None:
        self._client.close()
