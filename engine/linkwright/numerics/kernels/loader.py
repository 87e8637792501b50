"""Loads a kernel's machine code with LLVM alone, in a small part of the time that it takes to start numba."""

import ctypes
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

from linkwright.numerics.kernels.signatures import TupleType, expected

ENTRY = "linkwright_entry"
_PROTOTYPE = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object, ctypes.py_object)
_engines: list[Any] = []  # they own the memory that the code lies in


class MachineCode(NamedTuple):
    object_file: bytes
    needed: list[str]  # the symbols that it takes from elsewhere


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    llvm.initialize_native_asmparser()
    return llvm


def processor() -> str:
    """What machine code must have been compiled for, to run here."""
    llvm = _llvm()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system
        features = ""
    return f"{llvm.get_process_triple()} {llvm.get_host_cpu_name()} {features} {llvm.llvm_version_info}"


def _provide(names: list[str]) -> None:
    """Tell LLVM where Python's functions are. It finds those of the C library, and any others are numba's."""
    llvm = _llvm()
    for name in names:
        if name.startswith(("Py", "_Py")):
            llvm.add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)
        elif not llvm.address_of_symbol(name):
            from numba.core.registry import cpu_target

            cpu_target.target_context.refresh()


def load(code: MachineCode, signature: TupleType) -> Callable[[tuple[Any, ...]], Any]:
    """The kernel's entry, as a function of the tuple of its arguments."""
    llvm = _llvm()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    _provide(code.needed)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    _engines.append((engine, code))
    return partial(_PROTOTYPE(engine.get_function_address(ENTRY)), (*expected(signature), NotImplemented))
