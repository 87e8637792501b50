"""Compiles the C for this machine with its own compiler, and for others with Zig's."""

import os
import platform
import shlex
import shutil
import struct
import subprocess
import sys
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from linkwright.errors import InputError, require, suggestion

SOURCES = Path(__file__).parent / "sources"
_FLAGS = ("-std=c99", "-O2", "-shared", "-fPIC", "-ffp-contract=off")  # unfused, so that all platforms agree
_ZIG = (sys.executable, "-m", "ziglang", "cc")
_PAGE_BITS = 14  # macOS maps each part of a universal binary from the start of a page


class System(NamedTuple):
    name: str  # in FMI 3
    folder: str  # in FMI 2, which knows no processors
    suffix: str
    targets: dict[str, str]  # Zig's, by processor


SYSTEMS = {
    "linux": System("linux", "linux64", ".so", {cpu: f"{cpu}-linux-gnu.2.17" for cpu in ("x86_64", "aarch64")}),
    "windows": System("windows", "win64", ".dll", {"x86_64": "x86_64-windows-gnu"}),
    "macos": System("darwin", "darwin64", ".dylib", {cpu: f"{cpu}-macos.11.0" for cpu in ("x86_64", "aarch64")}),
}


def systems_named(names: Iterable[str]) -> list[System]:
    """Refuses what cannot be built, before any work is done."""
    systems: list[System] = []
    for name in names:
        if name not in (*SYSTEMS, "all"):
            raise InputError(f"unknown platform '{name}'. {suggestion(name, [*SYSTEMS, 'all'])}", "--platform")
        require("ziglang", "cross")
        systems += SYSTEMS.values() if name == "all" else [SYSTEMS[name]]
    _own_compiler()
    return systems


def _own_compiler() -> list[str]:
    if stated := os.environ.get("CC"):
        return shlex.split(stated, posix=os.name == "posix")
    if found := next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None):
        return [found]
    if find_spec("ziglang"):
        return [*_ZIG, "-mcpu=baseline"]
    raise InputError(
        "a native FMU needs a C compiler, and none of cc, gcc and clang is on the path. Install one, name it in CC, "
        'or in the Linkwright source folder run: pip install ".[cross]"'
    )


def _compile(compiler: Iterable[str], version: int, library: Path) -> bytes:
    headers = Path(require("fmpy", "fmi").__path__[0], "c-code")
    command = [*compiler, *_FLAGS, f"-I{headers}", str(SOURCES / f"fmi{version}.c"), "-o", library.name, "-lm"]
    library.parent.mkdir(exist_ok=True)
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", cwd=library.parent)
        fault = done.stderr.strip()[-600:] if done.returncode or not library.exists() else None
    except OSError as error:
        fault = error.strerror
    if fault is not None:
        raise InputError(f"the compiler '{command[0]}' failed. Name one like gcc or clang in CC. It said: {fault}")
    return library.read_bytes()


def _universal(libraries: list[bytes]) -> bytes:
    """One macOS library for several processors: a big-endian index, then each library as it is."""
    index, body, page = struct.pack(">II", 0xCAFEBABE, len(libraries)), b"", 1 << _PAGE_BITS
    for library in libraries:
        index += struct.pack(">5I", *struct.unpack("<II", library[4:12]), page + len(body), len(library), _PAGE_BITS)
        body += library + bytes(-len(library) % page)
    return index.ljust(page, b"\0") + body


def binaries(identifier: str, version: int, systems: list[System], folder: Path) -> dict[str, bytes]:
    """The libraries by their paths in the FMU: for each of `systems`, and for this machine. `folder` is for scratch."""
    own = SYSTEMS[{"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")]
    processor = "aarch64" if platform.machine().lower() in ("arm64", "aarch64") else "x86_64"
    built = {}
    for system in systems:
        targets = {cpu: target for cpu, target in system.targets.items() if version == 3 or system.name == "darwin"}
        only = processor if system is own else "x86_64"
        for cpu, target in (targets or {only: system.targets[only]}).items():
            path = folder / target / f"{identifier}{system.suffix}"
            built[system.name, cpu] = _compile([*_ZIG, "-s", "-target", target], version, path)
    if (own.name, processor) not in built:
        built[own.name, processor] = _compile(_own_compiler(), version, folder / f"{identifier}{own.suffix}")
    entries = {}
    for system in SYSTEMS.values():
        libraries = {cpu: library for (name, cpu), library in built.items() if name == system.name}
        for cpu, library in libraries.items():
            place = f"{cpu}-{system.name}" if version == 3 else system.folder
            whole = library if version == 3 or len(libraries) == 1 else _universal([*libraries.values()])
            entries[f"binaries/{place}/{identifier}{system.suffix}"] = whole
    return entries
