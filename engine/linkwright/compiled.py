"""The numba decorators for hot loops, and the array types that those loops use."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Vectors = NDArray[np.complex128]  # a planar vector is the complex number x + iy
Indices = NDArray[np.int64]
Records = NDArray[np.void]

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add only: NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True}


def kernel(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls, and cache it on disk if any cache folder is writable."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS, **options)(function))


def inline(function: Function) -> Function:
    """Compile a function that only kernels call; it is inlined into them and cached with them."""
    return cast(
        Function, numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    )


def stage(function: Function) -> Function:
    """Compile a step of a kernel that allocates nothing, so that passing it arrays costs no reference counting."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "forceinline": True}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


def record(**fields: type) -> np.dtype[np.void]:
    """The type of a row in a table that kernels read by field name."""
    return np.dtype(list(fields.items()), align=True)


def records(kind: np.dtype[np.void], rows: list[dict[str, Any]]) -> Records:
    """A table of rows. A field that a row leaves out is zero."""
    return np.array([tuple(row.get(name, 0) for name in kind.names or ()) for row in rows], dtype=kind)
