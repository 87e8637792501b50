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
