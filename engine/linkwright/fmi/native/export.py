"""Packs a native FMU, once it has been run against the engine."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from linkwright.errors import InputError, require
from linkwright.fmi.native.binaries import SOURCES, binaries, systems_named
from linkwright.fmi.native.description import build_description, model_description
from linkwright.fmi.native.model import Model, model_of
from linkwright.fmi.native.proof import Proof, prove
from linkwright.mechanism.build import mechanism_of
from linkwright.scenario.scenario import Scenario

_MOST_NAMED = 6  # outputs in one note


class Native(NamedTuple):
    entries: dict[str, bytes]  # by their paths in the FMU
    model: Model
    proof: Proof
    notes: list[str]


def native_fmu(scenario: Scenario, identifier: str, version: int, platforms: Iterable[str]) -> Native:
    require("fmpy", "fmi")
    if version not in (2, 3):
        raise InputError(f"must be 2 or 3, not {version}", "--fmi")
    systems, model = systems_named(platforms), model_of(scenario)
    entries = {
        "modelDescription.xml": model_description(scenario, model, identifier, version),
        "resources/mechanism.bin": model.tables,
        "documentation/scenario.toml": scenario.to_toml().encode(),
    }
    entries |= {
        f"sources/{file.name}": file.read_bytes() for file in (SOURCES / f"fmi{version}.c", *SOURCES.glob("*.h"))
    }
    if version == 3:
        entries["sources/buildDescription.xml"] = build_description(identifier)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        entries |= binaries(identifier, version, systems, folder)
        for entry, data in entries.items():
            (folder / entry).parent.mkdir(parents=True, exist_ok=True)
            (folder / entry).write_bytes(data)
        return Native(entries, model, prove(scenario, model, folder), _notes(scenario, model))


def _notes(scenario: Scenario, model: Model) -> list[str]:
    notes = [
        f"Left out, as they {why}: {', '.join(names[:_MOST_NAMED])}{', ...' * (len(names) > _MOST_NAMED)}"
        for why, names in model.left_out.items()
    ]
    if model.route.drifts is None:
        state = model.states[0]
        low, high = (scenario.display_units.text(end, state.unit) for end in model.route.ends)
        notes.append(f"The motion does not repeat, so the FMU holds the {state.description} from {low} to {high}.")
    for travel in mechanism_of(scenario).travels:
        low, high = (scenario.display_units.text(end, travel.coordinate.unit) for end in (travel.low, travel.high))
        notes.append(f"The FMU does not stop {travel.key} at the ends of its {travel.words}, {low} and {high}.")
    return notes
