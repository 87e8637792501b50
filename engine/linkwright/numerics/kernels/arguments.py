"""A kernel's arguments in machine code: how they lie in memory, and how numba reads them there.

numba would pass a named tuple of arrays as hundreds of numbers, copied at each call, and most of the compiler's time
would go into removing the copies. Here it is one pointer to memory that does not change while the kernel runs.
"""

import hashlib
from functools import cache
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from linkwright.numerics.kernels.signatures import ArrayType, TupleType, Type, spelled

POINTER, SIZE, DOUBLE = cgutils.voidptr_t, cgutils.intp_t, ir.DoubleType()
_NUMBERS = {  # each kind's type in numba, and in memory
    bool: (types.boolean, ir.IntType(1)),
    int: (types.int64, ir.IntType(64)),
    float: (types.float64, DOUBLE),
    complex: (types.complex128, ir.LiteralStructType([DOUBLE, DOUBLE])),
    type(None): (types.none, POINTER),
}


class Reference(types.Type):  # type: ignore[misc]
    """A named tuple that is passed by reference. Its fields are read by name only."""

    def __init__(self, kind: TupleType) -> None:
        super().__init__(f"{kind.cls.__name__}_{hashlib.sha256(spelled(kind).encode()).hexdigest()[:12]}")
        self.kind, self.fields = kind, vars(kind.cls)["_fields"]


@cache
def numba_type(kind: Type) -> Any:
    if isinstance(kind, ArrayType):
        return types.Array(numba.from_dtype(kind.dtype), kind.ndim, "C" if kind.contiguous else "A")
    if isinstance(kind, TupleType):
        return types.Tuple([*map(numba_type, kind.items)]) if kind.cls is tuple else Reference(kind)
    return _NUMBERS[kind][0]


@cache
def layout(kind: Type) -> Any:
    """The type in memory. An array is the address of its data, followed by its shape and its strides."""
    if isinstance(kind, ArrayType):
        return ir.LiteralStructType([POINTER, *[SIZE] * (2 * kind.ndim)])
    if isinstance(kind, TupleType):
        return ir.LiteralStructType([*map(layout, kind.items)])
    return _NUMBERS[kind][1]


def member(builder: Any, address: Any, kind: Type, index: int) -> Any:
    """The address of one part of a layout."""
    return cgutils.gep_inbounds(builder, builder.bitcast(address, layout(kind).as_pointer()), 0, index)


def _constant(builder: Any, address: Any) -> Any:
    """Load what no store can change, so that the load may leave any loop."""
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def read(context: Any, builder: Any, address: Any, kind: Type) -> Any:
    """The value at an address, as numba holds it."""
    own = numba_type(kind)
    if isinstance(own, Reference):
        return builder.bitcast(address, POINTER)
    if isinstance(kind, TupleType):
        items = [read(context, builder, member(builder, address, kind, k), item) for k, item in enumerate(kind.items)]
        return context.make_tuple(builder, own, items)
    if not isinstance(kind, ArrayType):
        return _constant(builder, address)
    data, *sizes = (_constant(builder, cgutils.gep_inbounds(builder, address, 0, k)) for k in range(1 + 2 * kind.ndim))
    array = context.make_array(own)(context, builder)
    data, shape, strides = builder.bitcast(data, array.data.type), sizes[: kind.ndim], sizes[kind.ndim :]
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=kind.dtype.itemsize, meminfo=None)
    return array._getvalue()


@register_model(Reference)
class _ReferenceModel(models.OpaqueModel):  # type: ignore[misc]
    def from_argument(self, builder: Any, value: Any) -> Any:
        """Tell LLVM that all of it may be read at any time, which lets loads leave a branch."""
        size = layout(self.fe_type.kind).get_abi_size(numba.core.registry.cpu_target.target_context.target_data)
        value.attributes.dereferenceable, value.attributes.align = size, SIZE.width // 8
        return value


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, own: Reference, name: str) -> Any:
        return numba_type(own.kind.items[own.fields.index(name)]) if name in own.fields else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, own: Reference, address: Any, name: str) -> Any:
    index = own.fields.index(name)
    return read(context, builder, member(builder, address, own.kind, index), own.kind.items[index])
