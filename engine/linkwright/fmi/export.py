"""Packs a scenario as an FMU."""

import json
import os
import re
import uuid
import zipfile
from contextlib import closing, suppress
from importlib.resources import files
from pathlib import Path

import numpy as np

from linkwright.errors import InputError, require
from linkwright.fmi.description import model_description
from linkwright.fmi.variables import Variable, variables_of
from linkwright.mechanism.timing import duration_of
from linkwright.results.storage.atomic import replacing
from linkwright.scenario.loader import Source, load
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.runner import controlled_by
from linkwright.simulation.session import Session
from linkwright.simulation.stepping.outputs import Outputs

_MODULE = "linkwright_fmu_entry"  # alike in every FMU, since Python imports a name only once


def fmu(scenario: Source, path: str | os.PathLike[str]) -> Path:
    """Write a co-simulation FMU (FMI 2.0) of the scenario's mechanism, without its controller, and return `path`.

    The FMU holds the scenario and calls this engine, so its host needs Python with `linkwright[fmi]` installed.
    """
    write_fmu(load(scenario), Path(path))
    return Path(path)


def write_fmu(scenario: Scenario, path: Path) -> list[Variable]:
    """`fmu`, which returns the FMU's variables."""
    binaries = Path(require("pythonfmu", "fmi").__path__[0], "resources", "binaries")
    if path.suffix.lower() != ".fmu":
        raise InputError("an FMU's name must end in .fmu. Choose another with -o", file=path)
    if (
        scenario.controller
        and scenario.controller.fmu
        and os.path.realpath(scenario.controller.fmu) == os.path.realpath(path)
    ):
        raise InputError("is the scenario's controller. Choose another name with -o", file=path)
    scenario = _plant(scenario)
    with closing(Session(scenario)) as session:
        variables = variables_of(scenario, Outputs(session, session.solve(np.zeros(1))[1]))
    text, identifier = scenario.to_toml(), re.sub(r"^(?=\d)|\W", "_", path.stem, flags=re.ASCII)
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
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in entries.items():
            archive.writestr(name, data)
    return variables


def _plant(scenario: Scenario) -> Scenario:
    """The scenario without its controller, and with a duration that holds whatever speed the host sets."""
    scenario = controlled_by(scenario, None)
    with suppress(InputError):  # the host decides how long to run, so there need be none
        return load(scenario, {"run.duration": f"{duration_of(scenario)!r} s"})
    return scenario
