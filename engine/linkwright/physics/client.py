"""Imports PyBullet, and keeps what its C code prints away from users."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)


@contextmanager
def silenced(descriptor: int) -> Iterator[None]:
    """Discard what is written to a file descriptor."""
    _flush()
    try:
        saved = os.dup(descriptor)
    except OSError:  # a host program may have closed it
        yield
        return
    null = os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(null, descriptor)
        yield
    finally:
        _flush()
        os.dup2(saved, descriptor)
        os.close(saved)
        os.close(null)


with silenced(2):
    import pybullet

bullet: Any = pybullet
