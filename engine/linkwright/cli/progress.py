"""What the terminal shows during long work, and Ctrl-C."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_PATIENCE = 1.0  # seconds before anything is shown


@contextmanager
def compile_notice() -> Iterator[None]:
    """Say so, once, if numba has to compile."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                print("Compiling the solvers; later runs skip this ...", file=sys.stderr, flush=True)

        def on_end(self, _: Any) -> None: ...

    with event.install_listener("numba:compile", Listener()):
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
        if bar is None and share < 0.9 and sys.stderr.isatty() and time.monotonic() - began > _PATIENCE:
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
