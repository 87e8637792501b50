"""The decorators for hot loops, and the array types that those loops use."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from linkwright.numerics.kernels.callees import CALLEES
from linkwright.numerics.kernels.callees import apart as apart
from linkwright.numerics.kernels.dispatch import Kernel

Floats = NDArray[np.float64]
Vectors = NDArray[np.complex128]  # a planar vector is the complex number x + iy
Indices = NDArray[np.int64]
Records = NDArray[np.void]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """A hot loop that Python calls, with arguments by position: arrays, numbers, None and named tuples of those.

    It reads a tuple's fields by name, writes into the arrays that it is given, and returns numbers at most.
    """
    return cast(Function, Kernel(function))


def inline(function: Function) -> Function:
    """A function of numbers that kernels call. To Python it stays a plain function, which may take whole arrays."""
    CALLEES[function] = True
    return function


def stage(function: Function) -> Function:
    """A step of a kernel, which allocates nothing. It too stays a plain function."""
    CALLEES[function] = False
    return function


def record(**fields: Any) -> np.dtype[np.void]:
    """The type of a row in a table that kernels read by field name."""
    return np.dtype(list(fields.items()), align=True)


def records(kind: np.dtype[np.void], rows: list[dict[str, Any]]) -> Records:
    """A table of rows. A field that a row leaves out is zero."""
    return np.array([tuple(row.get(name, 0) for name in kind.names or ()) for row in rows], dtype=kind)
