"""The types of a kernel's arguments, each combination of which is compiled on its own."""

from typing import Any, NamedTuple

import numpy as np

# The kinds of number, each with the classes that pass for it.
NUMBERS: dict[type, tuple[type, ...]] = {
    bool: (bool, np.bool_),
    int: (int, np.integer),
    float: (float, np.floating),
    complex: (complex,),
    type(None): (type(None),),
}


class ArrayType(NamedTuple):
    dtype: np.dtype[Any]
    ndim: int
    contiguous: bool


class TupleType(NamedTuple):
    cls: type
    items: tuple["Type", ...]


Type = ArrayType | TupleType | type


def type_of(value: Any) -> Type:
    if isinstance(value, np.ndarray):
        return ArrayType(value.dtype, value.ndim, value.flags.c_contiguous)
    if isinstance(value, tuple):
        return TupleType(type(value), tuple(map(type_of, value)))
    for kind, classes in NUMBERS.items():
        if isinstance(value, classes):
            return kind
    raise TypeError(f"a kernel takes arrays, numbers, None and tuples of those, not {type(value).__name__}")


def expected(kind: Type) -> tuple[Any, Any]:
    """What machine code holds an argument against: its classes, and its dtype or what is expected of its items."""
    if isinstance(kind, ArrayType):
        return np.ndarray, kind.dtype
    if isinstance(kind, TupleType):
        return kind.cls, tuple(map(expected, kind.items))
    return NUMBERS[kind], None


def spelled(kind: Type) -> str:
    """The type as text that is the same in every process."""
    if isinstance(kind, ArrayType):
        return f"{kind.dtype.descr}{kind.ndim}{'C' if kind.contiguous else 'A'}"
    if isinstance(kind, TupleType):
        return f"{kind.cls.__name__}{getattr(kind.cls, '_fields', '')}({', '.join(map(spelled, kind.items))})"
    return kind.__name__
