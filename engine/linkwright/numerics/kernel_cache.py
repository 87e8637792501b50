"""Compiled kernels on disk, each under a digest of all the code and constants that went into it.

numba's own cache looks only at the file that defines a kernel, and so outlives a change in a function that it inlines.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, get_args

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from platformdirs import user_cache_path


def cache_folder() -> Path:
    """Where compiled kernels are kept."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen) / "linkwright" if chosen else user_cache_path("linkwright", appauthor=False)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _ingredients(value: Any, names: list[str], seen: set[int]) -> Iterator[object]:
    """All that the compiler takes from a value. `names` are those that the code which uses it mentions."""
    yield sorted(map(repr, getattr(value, "targetoptions", {}).items()))
    value = getattr(value, "py_func", None) or getattr(value, "_defn", value)  # within a dispatcher, or an intrinsic
    if isinstance(value, ModuleType):
        for name in names if value.__name__.startswith("linkwright") else ():
            yield from _ingredients(getattr(value, name, None), [], seen)
    elif isinstance(value, FunctionType | type):
        yield value.__module__, value.__qualname__
        if id(value) not in seen and value.__module__.startswith("linkwright"):
            seen.add(id(value))
            yield getattr(value, "_fields", None)
            for annotation in value.__annotations__.values():  # they name the tuples whose fields a kernel reads
                for part in (annotation, *get_args(annotation)):
                    yield from _ingredients(part, [], seen) if isinstance(part, type) else ()
            yield from _function_ingredients(value, seen) if isinstance(value, FunctionType) else ()
    elif isinstance(value, tuple):
        for item in value:
            yield from _ingredients(item, [], seen)
    else:
        yield value.tolist() if isinstance(value, np.ndarray) else value


def _function_ingredients(function: FunctionType, seen: set[int]) -> Iterator[object]:
    codes = list(_codes(function.__code__))
    names = [name for code in codes for name in code.co_names]
    for code in codes:
        constants = [constant for constant in code.co_consts if not isinstance(constant, CodeType)]
        yield code.co_code, code.co_names, code.co_varnames, constants
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for value in (*used, *(cell.cell_contents for cell in function.__closure__ or ()), function.__defaults__):
        yield from _ingredients(value, names, seen)


@cache
def digest(function: Callable[..., Any]) -> str:
    """Changes with a kernel's code, and with every function, constant and option that it reaches."""
    versions = sys.version, numba.__version__, np.__version__
    return hashlib.sha256(repr([versions, *_ingredients(function, [], set())]).encode()).hexdigest()


class KernelCache(NullCache):  # type: ignore[misc]
    """One file for each signature, put in place whole, so that processes may share the folder."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr([digest(self._dispatcher), str(signature), codegen.magic_tuple()])
        return cache_folder() / f"{self._dispatcher.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:32]}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            stored = pickle.loads(self._path(signature, context.codegen()).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):  # not there, or damaged: it is compiled again
            return None
        return CompileResult._rebuild(context, *stored)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self._path(signature, compiled.codegen)
        partial = path.with_suffix(f".{uuid.uuid4().hex}")
        with suppress(OSError):  # a read-only or full disk only costs the next run its time
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                partial.write_bytes(dumps(compiled._reduce()))
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
