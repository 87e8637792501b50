"""Chooses how each call of a kernel runs.

Machine code is used whenever the cache has it. Otherwise the kernel is interpreted, and its time is added up. Once that
is long, it is compiled on another core. Once it is too long, the call is taken back, and waits for the machine code.
"""

import logging
import os
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import update_wrapper
from typing import Any, NamedTuple, cast

import numpy as np

from linkwright.errors import InputError
from linkwright.numerics.kernels import cache, loader
from linkwright.numerics.kernels.interpreter import interpret
from linkwright.numerics.kernels.processes import Compilation, spare_cores
from linkwright.numerics.kernels.signatures import TupleType, type_of

log = logging.getLogger("linkwright.kernels")


class Patience(NamedTuple):
    """Seconds of processor time for which one variant of a kernel is interpreted."""

    alone: float  # before it is compiled meanwhile
    at_most: float


_SMALL_JOB = Patience(1.0, 3.0)  # compiling takes 2 to 8 s
_LARGE_JOB = Patience(0.1, 0.3)  # one that has had to wait. Its next run should find all that it needs
_VALUES_PER_SECOND = 400_000  # no interpreted kernel gets through more of its arguments
_POLL = 0.02  # s


class _Job:
    patience = _SMALL_JOB
    interpreted: list["Variant"] = []  # noqa: RUF012


class _TooLong(Exception):
    """Ends an interpreted call."""


@contextmanager
def patience(alone: float, at_most: float) -> Iterator[None]:
    before, _Job.patience = _Job.patience, Patience(alone, at_most)
    try:
        yield
    finally:
        _Job.patience = before


def _forced() -> str:
    way = os.environ.get("LINKWRIGHT_KERNELS") or "auto"
    if way not in ("auto", "interpreted", "compiled"):
        raise InputError(f"is '{way}'. Set it to auto, interpreted or compiled, or unset it", "LINKWRIGHT_KERNELS")
    return way


def _arrays(value: Any) -> list[Any]:
    if isinstance(value, tuple):
        return [array for item in value for array in _arrays(item)]
    return [value] if isinstance(value, np.ndarray) else []


class Variant:
    """A kernel for one signature, until it has machine code."""

    def __init__(self, function: Callable[..., Any], signature: TupleType) -> None:
        self.function, self.signature, self.spent = function, signature, 0.0
        self.name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self.compilation: Compilation | None = None
        self.cached = cache.stored(function, signature) is not None

    @property
    def ready(self) -> bool:
        return self.cached or (self.compilation is not None and not self.compilation.running)

    def start(self) -> None:
        if not self.cached and self.compilation is None:
            log.info("%s", self.name)
            self.compilation = Compilation(self.function, self.signature)

    def attempt(self, arguments: tuple[Any, ...]) -> Any:
        """Interpret a call. If that takes too long or fails, put its arrays back and return NotImplemented."""
        arrays, limits, last = _arrays(arguments), _Job.patience, time.thread_time()
        if self.ready or sum(array.size for array in arrays) > _VALUES_PER_SECOND * max(limits.at_most, 1):
            return NotImplemented

        def account() -> None:
            nonlocal last
            self.spent -= last - (last := time.thread_time())
            if self.spent > limits.alone and spare_cores() > 1:
                self.start()

        def check() -> None:
            account()
            if self.ready or self.spent > limits.at_most:
                raise _TooLong

        saved = [(array, array.copy()) for array in arrays if array.flags.writeable]
        with suppress(Exception):  # where Python differs from machine code, as in 1.0 / 0.0, machine code decides
            check()
            result = interpret(self.function, arguments, check)
            account()
            return result
        for array, values in saved:
            array[...] = values
        return NotImplemented

    def wait(self) -> None:
        """Wait for the compiler. Other cores meanwhile take the variants that have been interpreted the longest."""
        self.start()
        _Job.patience = min(_Job.patience, _LARGE_JOB) if not self.ready else _Job.patience
        while not self.ready:
            for other in sorted(_Job.interpreted, key=lambda other: -other.spent):
                if other.spent >= _Job.patience.alone and spare_cores() > 0:
                    other.start()
            time.sleep(_POLL)


class Kernel:
    """A function under `@kernel`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.variants: dict[TupleType, Variant] = {}
        self._entries: list[Callable[[tuple[Any, ...]], Any]] = []

    def __call__(self, *arguments: Any) -> Any:
        for entry in self._entries:
            if (result := entry(arguments)) is not NotImplemented:
                if type(result) is bytes:
                    exception, details, _ = pickle.loads(result)
                    raise exception(*details or ())
                return result
        if (way := _forced()) == "interpreted":
            return interpret(self.function, arguments, lambda: None)
        signature = cast(TupleType, type_of(arguments))
        if way == "auto":
            variant = self.variant(signature)
            if (result := variant.attempt(arguments)) is not NotImplemented:
                return result
            variant.wait()
        self._entries.append(loader.load(cache.machine_code(self.function, signature), signature))
        return self(*arguments)

    def variant(self, signature: TupleType) -> Variant:
        if (variant := self.variants.get(signature)) is None:
            variant = self.variants[signature] = Variant(self.function, signature)
            _Job.interpreted.append(variant)
        return variant
