"""What the terminal shows during long work, and Ctrl-C."""

import logging
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_PATIENCE = 1.0  # seconds before anything is shown
_NEARLY_DONE = 0.9  # of the work: a bar begun later would only flash
_LONGEST_INTERPRETED = 60.0  # seconds


class _CompileNotice(logging.Handler):
    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += 1
        remark = ". Later runs skip this" if self.count == 1 else ""
        print(f"Compiling solver part {self.count}, {record.getMessage()}{remark}", file=sys.stderr, flush=True)


@contextmanager
def compile_notice() -> Iterator[None]:
    """Name each kernel as its compiling begins."""
    log, handler = logging.getLogger("linkwright.kernels"), _CompileNotice()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


@contextmanager
def without_compiling() -> Iterator[None]:
    """For work that is small by its nature: only a table of some 100,000 rows is worth the compiler."""
    from linkwright.numerics.kernels.dispatch import patience

    with patience(_LONGEST_INTERPRETED, _LONGEST_INTERPRETED), compile_notice():
        yield


@contextmanager
def watching(label: str) -> Iterator[Callable[[float], bool]]:
    """Yield a function that takes the share of the work that is done, and returns False after Ctrl-C.

    On a terminal, long work gets a progress bar. A second Ctrl-C stops at once.
    """
    began, stopped, bar = time.monotonic(), False, None

    def interrupt(*_: Any) -> None:
        nonlocal stopped
        if stopped:
            raise KeyboardInterrupt
        stopped = True

    def watch(share: float) -> bool:
        nonlocal bar
        if bar is None and share < _NEARLY_DONE and sys.stderr.isatty() and time.monotonic() - began > _PATIENCE:
            from rich.console import Console
            from rich.progress import Progress

            bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
            bar.add_task(label, total=1.0)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=share)
        return not stopped

    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ():
            stack.callback(signal.signal, number, signal.signal(number, interrupt))
        yield watch
