"""Compiles a kernel to an object file.

Left to itself, numba optimizes every function that a kernel calls and makes machine code of it, and then does both
again in each caller. Here it only translates them, and LLVM sees the whole kernel once.
"""

import dis
import gc
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError, NumbaExperimentalFeatureWarning
from numba.core.imputils import impl_ret_borrowed
from numba.core.registry import cpu_target
from numba.core.typing.templates import infer_global
from numba.extending import lower_builtin, type_callable

from linkwright.numerics.kernels.arguments import numba_type
from linkwright.numerics.kernels.callees import CALLEES, apart
from linkwright.numerics.kernels.entry import entry_module
from linkwright.numerics.kernels.loader import ENTRY, MachineCode
from linkwright.numerics.kernels.signatures import TupleType

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},  # fused multiply-add only: NaN and infinity keep their meaning
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_dispatchers: dict[Callable[..., Any], Any] = {}  # numba's, of the callees


@type_callable(apart)  # type: ignore[untyped-decorator]
def _type_apart(_: Any) -> Any:
    return lambda array: array


@lower_builtin(apart, numba.types.Array)  # type: ignore[untyped-decorator]
def _lower_apart(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view = context.make_array(signature.return_type)(context, builder, arguments[0])
    view.data = builder.asm(ir.FunctionType(view.data.type, [view.data.type]), "", "=r,0", [view.data], False)
    return impl_ret_borrowed(context, builder, signature.return_type, view._getvalue())


def _keep_loops_rolled(module: Any) -> None:
    """Unrolling loops of unknown length takes a quarter of the compiler's time, and makes these kernels no faster."""
    hints = [["llvm.loop.unroll.runtime.disable"], ["llvm.loop.interleave.count", ir.IntType(32)(1)]]
    loop = module.add_metadata([module.add_metadata(hint) for hint in hints])
    loop.operands = (loop, *loop.operands)  # as LLVM wants it
    for function in module.functions:
        passed = set()
        for block in function.blocks:
            passed.add(block)
            if isinstance(block.terminator, ir.Branch) and block.terminator.operands[0] in passed:
                block.terminator.set_metadata("llvm.loop", loop)


class _Translation(JITCodeLibrary):  # type: ignore[misc]
    """A function as LLVM code, neither optimized nor linked to those that it calls."""

    def add_ir_module(self, module: Any) -> None:
        _keep_loops_rolled(module)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """For the user's own numba code, which shares with kernels what numba has compiled of `min`, say."""
        module = _linked(self)
        for function in module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"
        return module


def _linked(library: Any) -> Any:
    """One module with a library's code, and all that it calls."""
    libraries = [library]
    for caller in libraries:
        if isinstance(caller, _Translation):
            libraries += [callee for callee in dict.fromkeys(caller._linking_libraries) if callee not in libraries]
    module = library._final_module.clone()
    for other in sorted(libraries[1:], key=lambda other: not isinstance(other, _Translation)):
        module.link_in(
            other._final_module if isinstance(other, _Translation) else other._get_module_for_linking(), True
        )
    return module


@contextmanager
def _translating(codegen: Any) -> Iterator[None]:
    """Have numba make no machine code. The garbage collector rests, as it would search numba's objects in vain."""
    collecting = gc.isenabled()
    vars(codegen).update(_library_class=_Translation, set_env=lambda *_: None)
    gc.disable()
    try:
        with warnings.catch_warnings(action="ignore", category=NumbaExperimentalFeatureWarning):  # of similar records
            yield
    finally:
        del codegen._library_class, codegen.set_env
        if collecting:
            gc.enable()


def _declare_callees() -> None:
    for function in CALLEES:
        if function not in _dispatchers:
            _dispatchers[function] = numba.njit(_nrt=False, **_OPTIONS)(function)
            infer_global(function, numba.typeof(_dispatchers[function]))


def _inlined() -> set[str]:
    """The symbols of the callees that are always inlined. A stage with a loop is worth a call, if LLVM thinks so."""
    return {
        compiled.fndesc.mangled_name
        for function, dispatcher in _dispatchers.items()
        if CALLEES[function] or dis.opmap["FOR_ITER"] not in function.__code__.co_code[::2]
        for compiled in dispatcher.overloads.values()
    }


def _translate(function: Callable[..., Any], signature: TupleType, allocates: bool = False) -> Any:
    dispatcher = numba.njit(_nrt=allocates, **_OPTIONS)(function)
    try:
        dispatcher.compile(tuple(map(numba_type, signature.items)))
    except NumbaError as error:
        if allocates or "NRT required" not in str(error):
            raise
        return _translate(function, signature, allocates=True)
    return next(iter(dispatcher.overloads.values()))


def _optimize(module: Any, codegen: Any, kept: tuple[str, ...]) -> None:
    inlined = _inlined()
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in kept:
            value.linkage = "internal"
        if value.name in inlined:
            value.add_function_attribute("alwaysinline")
    passes, builder = codegen._module_pass_manager()
    passes.run(module, builder)


def compile_kernel(function: Callable[..., Any], signature: TupleType) -> MachineCode:
    with global_compiler_lock:
        _declare_callees()
        context = cpu_target.target_context
        context.refresh()  # numba's own run-time library must be real machine code
        with _translating(codegen := context.codegen()):
            compiled = _translate(function, signature)
            library = codegen.create_library(ENTRY)
            library.add_ir_module(entry_module(context, compiled, signature, ENTRY))
            library.add_linking_library(compiled.library)
        module = _linked(library)
        _optimize(module, codegen, kept=(ENTRY, compiled.fndesc.mangled_name))
        needed = [value.name for value in (*module.functions, *module.global_variables) if value.is_declaration]
        return MachineCode(codegen._tm.emit_object(module), [name for name in needed if not name.startswith("llvm.")])
