"""The functions that kernels may call."""

from collections.abc import Callable
from typing import Any

CALLEES: dict[Callable[..., Any], bool] = {}  # and whether each is always inlined


def apart(array: Any) -> Any:
    """The same array, which the compiler no longer knows to be a view of any other.

    A loop that writes one row of a complex array and reads another is vectorized only if the written row is
    taken `apart`. Otherwise LLVM's test for overlap sets its real parts against its imaginary ones, and always fails.
    """
    return array
