"""Imports PyBullet, and keeps what its C code prints away from users."""

import ctypes
import os
import platform
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

_redirecting = threading.RLock()  # a second thread would save the null device, and put that back for good
_GLIBC = sys.platform == "linux" and platform.libc_ver()[0] == "glibc"


@contextmanager
def silenced(descriptor: int) -> Iterator[None]:
    """Discard what C code prints to standard output (1) or error (2). Keep the block to one short call."""
    with _redirecting, _stream_replaced(descriptor) if _GLIBC else _descriptor_replaced(descriptor):
        yield


@cache
def _null_stream() -> int | None:
    fopen = ctypes.CDLL(None).fopen
    fopen.restype = ctypes.c_void_p
    stream: int | None = fopen(os.devnull.encode(), b"we")
    return stream


@contextmanager
def _stream_replaced(descriptor: int) -> Iterator[None]:
    """glibc lets `stdout` and `stderr` be assigned, so what Python prints on other threads still arrives."""
    stream = ctypes.c_void_p.in_dll(ctypes.CDLL(None), "stdout" if descriptor == 1 else "stderr")
    saved = stream.value
    try:
        stream.value = _null_stream() or saved
        yield
    finally:
        stream.value = saved


def _flush_c() -> None:
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)


@contextmanager
def _descriptor_replaced(descriptor: int) -> Iterator[None]:
    _flush_c()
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
        _flush_c()
        os.dup2(saved, descriptor)
        os.close(saved)
        os.close(null)


with silenced(2):
    import pybullet

bullet: Any = pybullet
