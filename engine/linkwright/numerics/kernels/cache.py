"""Compiled kernels on disk, each under a digest of all the code and constants that went into it.

numba's own cache looks only at the file that defines a kernel, and so outlives a change in a function that it inlines.
"""

import hashlib
import os
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from linkwright.numerics.kernels.callees import codes_in, names_in
from linkwright.numerics.kernels.loader import MachineCode, processor
from linkwright.numerics.kernels.signatures import TupleType, spelled

_COMPILER = ("arguments.py", "compiler.py", "entry.py")


def cache_folder() -> Path:
    """Where compiled kernels are kept."""
    from platformdirs import user_cache_path

    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen) / "linkwright" if chosen else user_cache_path("linkwright", appauthor=False)


def _ingredients(value: Any, names: list[str], seen: set[int]) -> Iterator[object]:
    """All that the compiler takes from a value. `names` are those that the code which uses it mentions."""
    if isinstance(value, ModuleType):
        for name in names if value.__name__.startswith("linkwright") else ():
            yield from _ingredients(getattr(value, name, None), [], seen)
    elif isinstance(value, FunctionType | type):
        yield value.__module__, value.__qualname__
        if id(value) not in seen and value.__module__.startswith("linkwright"):
            seen.add(id(value))
            yield getattr(value, "_fields", None)
            yield from _function_ingredients(value, seen) if isinstance(value, FunctionType) else ()
    elif isinstance(value, tuple):
        for item in value:
            yield from _ingredients(item, [], seen)
    else:
        yield value.tolist() if isinstance(value, np.ndarray) else value


def _function_ingredients(function: FunctionType, seen: set[int]) -> Iterator[object]:
    names = names_in(function.__code__)
    for code in codes_in(function.__code__):
        constants = [constant for constant in code.co_consts if not isinstance(constant, CodeType)]
        yield code.co_code, code.co_names, code.co_varnames, constants
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for value in (*used, *(cell.cell_contents for cell in function.__closure__ or ()), function.__defaults__):
        yield from _ingredients(value, names, seen)


@cache
def _digest(function: Callable[..., Any]) -> str:
    """Changes with a kernel's code, with every function and constant that it reaches, and with the compiler."""
    compiler = [Path(__file__).with_name(name).read_bytes() for name in _COMPILER]
    versions = sys.version, np.__version__
    return hashlib.sha256(repr([versions, compiler, *_ingredients(function, [], set())]).encode()).hexdigest()


def _folder(function: Callable[..., Any], signature: TupleType) -> Path:
    """A variant's folder, with a file for each kind of processor."""
    key = hashlib.sha256((_digest(function) + spelled(signature)).encode()).hexdigest()
    return cache_folder() / f"{function.__name__}-{key[:32]}"


def _path(folder: Path) -> Path:
    return folder / f"{hashlib.sha256(processor().encode()).hexdigest()[:16]}.kernel"


def writable() -> bool:
    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
    return os.path.isdir(cache_folder()) and os.access(cache_folder(), os.W_OK)  # noqa: PTH112


def stored(function: Callable[..., Any], signature: TupleType) -> MachineCode | None:
    """A kernel from the cache, unless it is missing or damaged.

    A file has a line with the checksum of the rest, a line with the symbols that are needed, and the object file.
    """
    folder = _folder(function, signature)
    try:
        folder.stat()  # which spares a job that has no machine code the time to start LLVM
        checksum, _, rest = _path(folder).read_bytes().partition(b"\n")
    except OSError:
        return None
    needed, _, object_file = rest.partition(b"\n")
    return MachineCode(object_file, needed.decode().split()) if checksum == _checksum(rest) else None


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _store(code: MachineCode, path: Path) -> None:
    """Put the file in place whole, so that processes may share the folder."""
    partial, content = (
        path.with_suffix(f".{uuid.uuid4().hex}"),
        " ".join(code.needed).encode() + b"\n" + code.object_file,
    )
    try:
        partial.write_bytes(_checksum(content) + b"\n" + content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def machine_code(function: Callable[..., Any], signature: TupleType) -> MachineCode:
    """A kernel from the cache, or else compiled into it. If another process is compiling it, this one waits."""
    if code := stored(function, signature):
        return code
    from filelock import FileLock

    path = _path(_folder(function, signature))
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # a disk that is read-only or has no locks only costs time
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path.with_suffix(".lock")))
        if not (code := stored(function, signature)):
            from linkwright.numerics.kernels.compiler import compile_kernel

            code = compile_kernel(function, signature)
            with suppress(OSError):
                _store(code, path)
    return code
