"""Runs a kernel as plain Python, with the meaning that it has when compiled.

The kernel's own code runs, so a debugger stops in it. Only the names that it sees differ: a table's rows have their
fields as attributes, arithmetic gives NaN and infinity in place of exceptions, and `range` can end a long call.
"""

import builtins
import math
import threading
from collections.abc import Callable, Iterator
from functools import cache
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from linkwright.numerics.kernels.callees import CALLEES, names_in

_PASSES = 5000  # through loops, between two checks: some 10 ms


class _Meter(threading.local):
    left: int
    check: Callable[[], None]


def _range(*limits: int) -> range:
    passes = range(*limits)
    _meter.left -= len(passes) + 1
    if _meter.left < 0:
        _meter.left = _PASSES
        _meter.check()
    return passes


def _as_in_c(function: Callable[..., float], ufunc: np.ufunc) -> Callable[..., Any]:
    def call(*arguments: float) -> Any:
        try:
            return np.float64(function(*arguments))
        except (ValueError, OverflowError):
            return ufunc(*arguments)

    return call


_meter = _Meter()
# NumPy's numbers divide by zero as the processor does, and Python's do not.
_BUILTINS = vars(builtins) | {"range": _range, "complex": np.complex128, "float": np.float64}
_UFUNCS = {
    name: getattr(np, name)
    for name in ["sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "acos", "asin", "atan2", "hypot"]
}
_MATH = SimpleNamespace(**vars(math) | {name: _as_in_c(getattr(math, name), own) for name, own in _UFUNCS.items()})


class _Row:
    """A record, whose fields are read and written as attributes too."""

    __slots__ = ("_record",)

    def __init__(self, record: Any) -> None:
        self._record = record

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)

    def __setitem__(self, name: str, value: Any) -> None:
        self._record[name] = value

    def __repr__(self) -> str:
        return repr(self._record)


def _field(name: str, integer: bool) -> property:
    """Integers are Python's, since NumPy's unsigned ones wrap around where numba's become signed."""
    return property(
        (lambda row: int(row._record[name])) if integer else (lambda row: row._record[name]),
        lambda row, value: row._record.__setitem__(name, value),
    )


@cache
def _row_class(kind: np.dtype[np.void]) -> type[_Row]:
    fields = {name: _field(name, kind[name].kind in "iu") for name in kind.names or ()}
    return type("Row", (_Row,), {"__slots__": (), **fields})


class _Table:
    """An array of records. NumPy's `recarray` would do, at ten times the cost."""

    def __init__(self, array: Any) -> None:
        self._array, self._row, self.shape = array, _row_class(array.dtype), array.shape

    def __len__(self) -> int:
        return len(self._array)

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in _range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        found = self._array[index]
        return self._row(found) if type(found) is np.void else _passed(found)

    def __setitem__(self, index: Any, row: _Row) -> None:
        self._array[index] = row._record


def _passed(value: Any) -> Any:
    """An argument as the interpreted kernel takes it."""
    if isinstance(value, np.ndarray):
        return _Table(value) if value.dtype.names else value
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_passed, value))
    return np.float64(value) if type(value) is float else np.complex128(value) if type(value) is complex else value


def _seen(value: Any, names: list[str]) -> Any:
    """A global as the interpreted kernel sees it. `names` are those that its code mentions."""
    if value is math:
        return _MATH
    if isinstance(value, ModuleType) and value.__name__.startswith("linkwright"):
        return SimpleNamespace(**{name: _seen(vars(value)[name], []) for name in names if name in vars(value)})
    return _rebound(value) if isinstance(value, FunctionType) and value in CALLEES else value


@cache
def _rebound(function: Any) -> Callable[..., Any]:
    names, own = names_in(function.__code__), function.__globals__
    seen = own | {name: _seen(own[name], names) for name in names if name in own} | {"__builtins__": _BUILTINS}
    return FunctionType(function.__code__, seen, function.__name__, function.__defaults__, function.__closure__)


def _plain(result: Any) -> Any:
    if isinstance(result, tuple):
        return tuple(map(_plain, result))
    return result.item() if isinstance(result, np.generic) else result


def interpret(function: Callable[..., Any], arguments: tuple[Any, ...], check: Callable[[], None]) -> Any:
    """A kernel's result. `check` is called now and then, and may end the call with an exception."""
    _meter.left, _meter.check = _PASSES, check
    with np.errstate(all="ignore"):
        return _plain(_rebound(function)(*_passed(arguments)))
