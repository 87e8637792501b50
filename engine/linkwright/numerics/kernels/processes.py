"""Compiles kernels into the cache in other processes, side by side. None of them outlasts the one that started it."""

import atexit
import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from linkwright.numerics.kernels import cache
from linkwright.numerics.kernels.signatures import TupleType

_started: list[subprocess.Popen[bytes]] = []


def spare_cores() -> int:
    """How many cores are not compiling."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return cores - sum(process.poll() is None for process in _started)


class Compilation:
    """One variant on its way into the cache. If no process can put it there, whoever needs it compiles it."""

    def __init__(self, function: Callable[..., Any], signature: TupleType) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        embedded = not Path(sys.executable or "").name.lower().startswith("python")  # as in an FMU's host
        if embedded or not function.__module__.startswith("linkwright") or not cache.writable():
            return
        environment = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"import {__name__} as own; own.serve()"],
                env=os.environ | environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C is the parent's to handle
            )
            _started.append(self._process)
            assert self._process.stdin is not None
            with self._process.stdin as order:
                pickle.dump((function.__module__, function.__name__, signature), order)

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None


@atexit.register
def _end_all() -> None:
    for process in _started:
        process.kill()
        process.wait()


def serve() -> None:
    """Compile the kernel that standard input names. The process is short-lived, so it never tidies up."""
    gc.disable()
    module, name, signature = pickle.load(sys.stdin.buffer)
    function = getattr(import_module(module), name).function
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]  # numba would import it for BLAS, which is not used
    cache.machine_code(function, signature)
    os._exit(0)
