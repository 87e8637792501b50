"""The functions that kernels may call."""

from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

CALLEES: dict[Callable[..., Any], bool] = {}  # and whether each is always inlined


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def names_in(code: CodeType) -> list[str]:
    """The globals and attributes that a function mentions."""
    return [name for part in codes_in(code) for name in part.co_names]


def apart(array: Any) -> Any:
    """The same array, which the compiler no longer knows to be a view of any other.

    A loop that writes one row of a complex array and reads another is vectorized only if the written row is
    taken `apart`. Otherwise LLVM's test for overlap sets its real parts against its imaginary ones, and always fails.
    """
    return array
