"""The function by which Python enters a compiled kernel. Unlike numba's own, it needs nothing of numba to run.

It takes `signatures.expected` and the tuple of arguments. It returns the kernel's result, or NotImplemented if an
argument is of another type, or bytes that hold the exception which the kernel raised.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from linkwright.numerics.kernels.arguments import DOUBLE, POINTER, SIZE, layout, member, read
from linkwright.numerics.kernels.signatures import ArrayType, TupleType, Type

_INT = ir.IntType(32)
# NumPy's PyArrayObject: the object's head, data, ndim, shape, strides, base, dtype and flags.
_HEAD = ir.ArrayType(ir.IntType(8), object.__basicsize__)
_ARRAY = ir.LiteralStructType([_HEAD, POINTER, _INT, POINTER, POINTER, POINTER, POINTER, _INT])
_C_CONTIGUOUS, _EQUAL = 1, 2  # NumPy's flag, and Python's Py_EQ


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _require(builder: Any, condition: Any, otherwise: Any) -> None:
    with builder.if_then(builder.not_(condition), likely=False):
        builder.ret(otherwise)


def _define_take_array(module: Any) -> None:
    """take_array(array, dtype, ndim, contiguous, room) fills `room`, or returns false for another type of array."""
    function = ir.Function(
        module, ir.FunctionType(cgutils.bool_t, [POINTER, POINTER, _INT, _INT, POINTER]), "take_array"
    )
    builder, (array, dtype, ndim, contiguous, room) = ir.IRBuilder(function.append_basic_block()), function.args
    fields = builder.load(builder.bitcast(array, _ARRAY.as_pointer()))
    data, own_ndim, shape, strides, _, own_dtype, flags = (builder.extract_value(fields, k) for k in range(1, 8))
    same = _call(builder, "PyObject_RichCompareBool", _INT, own_dtype, dtype, _INT(_EQUAL))
    for one, other in (same, _INT(1)), (own_ndim, ndim), (builder.and_(flags, _INT(_C_CONTIGUOUS)), contiguous):
        _require(builder, builder.icmp_signed("==", one, other), cgutils.false_bit)
    builder.store(data, builder.bitcast(room, POINTER.as_pointer()))
    count = builder.sext(ndim, SIZE)
    sizes = builder.gep(builder.bitcast(room, SIZE.as_pointer()), [SIZE(1)])
    cgutils.memcpy(builder, sizes, builder.bitcast(shape, sizes.type), count)
    cgutils.memcpy(builder, builder.gep(sizes, [count]), builder.bitcast(strides, sizes.type), count)
    builder.ret(cgutils.true_bit)


def _take(builder: Any, value: Any, expected: Any, kind: Type, room: Any, refusal: Any) -> None:
    """Copy a Python object into its `room`, or leave the function with `refusal`."""

    def item(of: Any, index: int) -> Any:
        return _call(builder, "PyTuple_GetItem", POINTER, of, SIZE(index))

    def require(found: Any, wanted: int) -> None:
        _require(builder, builder.icmp_signed("==", found, found.type(wanted)), refusal)

    require(_call(builder, "PyObject_IsInstance", _INT, value, item(expected, 0)), 1)
    if isinstance(kind, ArrayType):
        wanted = item(expected, 1), _INT(kind.ndim), _INT(int(kind.contiguous))
        require(_call(builder, "take_array", cgutils.bool_t, value, *wanted, builder.bitcast(room, POINTER)), 1)
    elif isinstance(kind, TupleType):
        require(_call(builder, "PyTuple_Size", SIZE, value), len(kind.items))
        within = item(expected, 1)
        for k, part in enumerate(kind.items):
            _take(builder, item(value, k), item(within, k), part, member(builder, room, kind, k), refusal)
    elif kind is complex:
        for k, name in enumerate(("PyComplex_RealAsDouble", "PyComplex_ImagAsDouble")):
            builder.store(_call(builder, name, DOUBLE, value), member(builder, room, kind, k))
    elif kind is bool:
        builder.store(builder.trunc(_call(builder, "PyObject_IsTrue", _INT, value), layout(kind)), room)
    elif kind in (int, float):
        builder.store(
            _call(builder, "PyLong_AsLongLong" if kind is int else "PyFloat_AsDouble", layout(kind), value), room
        )


def entry_module(context: Any, compiled: Any, signature: TupleType, name: str) -> Any:
    """The LLVM module with the entry, by `name`, to what numba has `compiled`."""
    module = context.create_module(name)
    _define_take_array(module)
    function = ir.Function(module, ir.FunctionType(POINTER, [POINTER, POINTER]), name)
    # Left as written, since it fills the memory that the kernel takes for constant.
    function.attributes.add("noinline")
    function.attributes.add("optnone")
    builder, (expected, given) = ir.IRBuilder(function.append_basic_block()), function.args
    python, room = context.get_python_api(builder), builder.alloca(layout(signature))
    refusal = _call(builder, "PyTuple_GetItem", POINTER, expected, SIZE(2))
    python.incref(refusal)
    _take(builder, given, expected, signature, room, refusal)
    python.decref(refusal)
    arguments = [read(context, builder, member(builder, room, signature, k), t) for k, t in enumerate(signature.items)]
    callee, types = context.declare_function(module, compiled.fndesc), compiled.signature
    thread = python.save_thread()
    status, result = context.call_conv.call_function(
        builder, callee, types.return_type, types.args, arguments, attrs=("noinline",)
    )
    python.restore_thread(thread)
    with builder.if_then(status.is_error, likely=False):
        text, length = (builder.extract_value(builder.load(status.excinfoptr), k) for k in range(2))
        builder.ret(python.bytes_from_string_and_size(text, builder.sext(length, SIZE)))
    builder.ret(python.from_native_value(types.return_type, result))
    return module
