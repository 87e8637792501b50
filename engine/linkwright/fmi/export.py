"""Packs a scenario as an FMU."""

import json
import os
import re
import uuid
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np

from linkwright.errors import InputError, require
from linkwright.fmi.description import model_description
from linkwright.fmi.native.export import native_fmu
from linkwright.fmi.native.proof import Proof
from linkwright.fmi.variables import Variable, variables_of
from linkwright.results.storage.atomic import check_writable, replacing
from linkwright.scenario.loader import Source, load
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.runner import controlled_by
from linkwright.simulation.session import Session
from linkwright.simulation.stepping.outputs import Outputs
from linkwright.simulation.timing import duration_of

_MODULE = "linkwright_fmu_entry"  # alike in every FMU, since Python imports a name only once


def fmu(
    scenario: Source, path: str | os.PathLike[str], *, native: bool = False, fmi: int = 2, platforms: Iterable[str] = ()
) -> Path:
    """Write an FMU of the scenario's mechanism, without its controller, and return `path`.

    By default it is for FMI 2.0 co-simulation and calls this engine, so its host needs Python with `linkwright[fmi]`.
    A `native` one, of a rigid mechanism with one freedom, needs nothing. It is for `fmi` 2 or 3, co-simulation and
    model exchange, on this machine and on `platforms`: "linux", "windows", "macos" or "all". It is run against the
    engine, and a warning says if they differ.
    """
    written = write_fmu(
        load(scenario), Path(path), native, fmi, [platforms] if isinstance(platforms, str) else platforms
    )
    for failure in written.proof.failures if written.proof else ():
        warnings.warn(f"{path}: {failure}", stacklevel=2)
    return Path(path)


class Written(NamedTuple):
    """What an FMU holds. Only a native one has a proof."""

    variables: list[Variable]
    platforms: list[str]
    proof: Proof | None = None
    notes: Sequence[str] = ()


def write_fmu(scenario: Scenario, path: Path, native: bool, version: int, platforms: Iterable[str]) -> Written:
    if path.suffix.lower() != ".fmu":
        raise InputError("an FMU's name must end in .fmu. Choose another with -o", file=path)
    if (
        scenario.controller
        and scenario.controller.fmu
        and os.path.realpath(scenario.controller.fmu) == os.path.realpath(path)
    ):
        raise InputError("is the scenario's controller. Choose another name with -o", file=path)
    if not native and (version != 2 or platforms):
        raise InputError("is for a native FMU only. Add --native", "--platform" if platforms else "--fmi")
    check_writable(path)
    scenario, identifier = _plant(scenario), re.sub(r"^(?=\d)|\W", "_", path.stem, flags=re.ASCII)
    if native:
        entries, model, proof, notes = native_fmu(scenario, identifier, version, platforms)
        variables = model.inputs + model.outputs
    else:
        (entries, variables), proof, notes = _python_fmu(scenario, identifier), None, []
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in entries.items():
            archive.writestr(name, data)
    return Written(variables, [name.split("/")[1] for name in entries if name.startswith("binaries/")], proof, notes)


def _python_fmu(scenario: Scenario, identifier: str) -> tuple[dict[str, bytes], list[Variable]]:
    """The files by their paths in the FMU, and its variables."""
    binaries = Path(require("pythonfmu", "fmi").__path__[0], "resources", "binaries")
    with closing(Session(scenario)) as session:
        variables = variables_of(scenario, Outputs(session, session.solve(np.zeros(1))[1]))
    text = scenario.to_toml()
    entries = {
        "modelDescription.xml": model_description(
            scenario, variables, identifier, str(uuid.uuid5(uuid.NAMESPACE_OID, text))
        ),
        "resources/scenario.toml": text.encode(),
        "resources/variables.json": json.dumps(variables).encode(),
        "resources/slavemodule.txt": _MODULE.encode(),
        f"resources/{_MODULE}.py": files("linkwright.fmi").joinpath("entry.py").read_bytes(),
    }
    for binary in binaries.glob("*/*"):
        entries[f"binaries/{binary.parent.name}/{identifier}{binary.suffix}"] = binary.read_bytes()
    return entries, variables


def _plant(scenario: Scenario) -> Scenario:
    """The scenario without its controller, and with a duration that holds whatever speed the host sets."""
    scenario = controlled_by(scenario, None)
    with suppress(InputError):  # the host decides how long to run, so there need be none
        return load(scenario, {"run.duration": f"{duration_of(scenario)!r} s"})
    return scenario
