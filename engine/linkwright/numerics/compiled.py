"""The numba decorators for hot loops, and the array types that those loops use."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import infer_global
from numba.extending import intrinsic
from numpy.typing import NDArray

from linkwright.numerics.kernel_cache import KernelCache

Floats = NDArray[np.float64]
Vectors = NDArray[np.complex128]  # a planar vector is the complex number x + iy
Indices = NDArray[np.int64]
Records = NDArray[np.void]

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add only: NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True}


def kernel(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    dispatcher._cache = KernelCache(dispatcher)
    return cast(Function, dispatcher)


def _callee(function: Function, **options: Any) -> Function:
    """Let kernels inline a function. To Python it stays a plain function, which may take whole arrays."""
    options |= {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(**options, **_OPTIONS)(function)
    infer_global(function, numba.typeof(dispatcher))
    vars(function).update(targetoptions=dispatcher.targetoptions, dispatcher=dispatcher)
    return function


def inline(function: Function) -> Function:
    """A function of numbers that kernels call."""
    return _callee(function)


def stage(function: Function) -> Function:
    """A step of a kernel that allocates nothing, so that passing it arrays costs no reference counting."""
    return _callee(function, _nrt=False)


@intrinsic  # type: ignore[untyped-decorator]
def apart(_: Any, array: Any) -> Any:
    """The same array, which the compiler no longer knows to be a view of any other.

    A loop that writes one row of a complex array and reads another is vectorized only if the written row is
    taken `apart`. Otherwise LLVM's test for overlap sets its real parts against its imaginary ones, and always fails.
    """

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        view.data = builder.asm(ir.FunctionType(view.data.type, [view.data.type]), "", "=r,0", [view.data], False)
        return impl_ret_borrowed(context, builder, array, view._getvalue())

    return array(array), generate


def record(**fields: Any) -> np.dtype[np.void]:
    """The type of a row in a table that kernels read by field name."""
    return np.dtype(list(fields.items()), align=True)


def records(kind: np.dtype[np.void], rows: list[dict[str, Any]]) -> Records:
    """A table of rows. A field that a row leaves out is zero."""
    return np.array([tuple(row.get(name, 0) for name in kind.names or ()) for row in rows], dtype=kind)
