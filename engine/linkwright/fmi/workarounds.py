"""Guards against crashes of the host: pythonfmu 0.7's library frees things twice, and FMPy calls a freed logger."""

import atexit
import ctypes
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

_libraries: set[str] = set()


def retain(*things: object) -> None:
    """Take a reference to each, in place of one that the library gives up without having taken it."""
    for thing in things:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(thing))


def secure_exit(folder: Path) -> None:
    """Have the library of the FMU unpacked in `folder` finish early, if it is still loaded when the process ends.

    On Linux it would otherwise release its interpreter state in two destructors, one after the other.
    """
    if sys.platform != "linux":
        return
    for path in map(str, folder.glob("binaries/linux64/*.so")):
        if not sys.orig_argv and not _libraries:  # the library started this Python, which must outlast every instance
            with suppress(OSError, AttributeError):
                ctypes.CDLL(None)["__cxa_atexit"](_finisher(path), None, None)
        _libraries.add(path)


def _finisher(path: str) -> "ctypes._NamedFuncPointer":
    return ctypes.CDLL(path, os.RTLD_NOLOAD).finalizePythonInterpreter


@atexit.register
def _finish() -> None:
    for path in _libraries if sys.orig_argv else ():
        with suppress(OSError, AttributeError):  # it was unloaded, which it does cleanly
            _finisher(path)()


@cache
def _printing_logger() -> Any:
    from fmpy import fmi2

    return fmi2.fmi2CallbackLoggerTYPE(fmi2.printLogMessage)


def hand_back_log() -> None:
    """FMPy sends the messages of all FMI 2 instances to the last logger that it was given. Ours is about to go."""
    from fmpy import fmi2

    with suppress(ImportError, OSError):
        from fmpy.logging import addLoggerProxy

        addLoggerProxy(ctypes.byref(fmi2.fmi2CallbackFunctions(logger=_printing_logger())))
