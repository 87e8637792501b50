"""The histories that a run will hold, so that a declared comparison is checked before anything is solved."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import wraps
from typing import Any, NamedTuple

import numpy as np

from linkwright.errors import InputError
from linkwright.scenario import loader
from linkwright.scenario.scenario import Scenario, blame, derived
from linkwright.scenario.schema.comparison import (
    FIT,
    Quantity,
    allowed_error,
    amount,
    check_shape,
    column_scale,
    near_path,
    target_of,
)

_FORCE_WORDS = re.compile("force|torque|moment|power|energy")


class Shape(NamedTuple):
    si: str
    dims: tuple[str, ...] = ("time",)


@wraps(loader.load)
def load(source: loader.Source, changes: Mapping[str, Any] | None = None) -> Scenario:
    scenario = loader.load(source, changes)
    check_comparisons(scenario)
    return scenario


def histories(scenario: Scenario) -> dict[str, Shape]:
    """The path of each history, found by solving for no sample."""
    # Imported here, as loading a scenario without comparisons needs no solver.
    from linkwright.mechanism.motion import Forces
    from linkwright.simulation.assembled import assembly_of
    from linkwright.simulation.histories.datasets import rigid_block
    from linkwright.simulation.histories.energy import account
    from linkwright.simulation.session import solvers_of
    from linkwright.solvers.elastic.transient.histories import elastic_histories

    assembly = assembly_of(scenario)
    mechanism, motion, energies = assembly.mechanism, assembly.start[:0], None
    if mechanism.has_forces:
        reactions, efforts = np.empty((mechanism.reaction_count, 0), complex), np.empty((len(mechanism.elements), 0))
        forces = Forces(reactions, efforts, np.empty(0), np.empty((3, 0)))
        motion, energies = replace(motion, forces=forces), account(mechanism, motion, forces)
    rigid = {path: (s.units, s.dims) for path, s in rigid_block(assembly, "analytic", motion, energies).items()}
    ideal = assembly.ideal or assembly
    known = {"time": Shape("s")}
    for solver in solvers_of(scenario):
        own = (
            elastic_histories(ideal.mechanism, scenario.elastic_settings, not ideal.prescribed)
            if solver == "elastic" and scenario.elastic_settings
            else rigid
        )
        known |= {f"{solver}/{path}": Shape(*shape) for path, shape in own.items()}
    return known


def check_comparisons(scenario: Scenario) -> None:
    """Raise InputError at a path that no run would hold, or at a unit that does not fit it."""
    try:
        known = derived(scenario, histories) if scenario.comparisons else {}
    except InputError:  # the mechanism does not assemble, which a run will say; a change may yet mend it
        return
    for name, comparison in scenario.comparisons.items():
        for key, tolerance in (("against", None), ("columns", comparison.tolerance)):
            for header, quantity in getattr(comparison, key).items():
                try:
                    _check(scenario, known, header, quantity, quantity.tolerance or tolerance)
                except ValueError as error:
                    raise blame(scenario, f"comparisons.{name}.{key}.{header}", str(error)) from None


def _check(scenario: Scenario, known: dict[str, Shape], header: str, quantity: Quantity, tolerance: str | None) -> None:
    if (target := target_of(quantity.path, known)) is None:
        if _FORCE_WORDS.search(quantity.path) and not any(path.endswith("energy/kinetic") for path in known):
            raise ValueError(f"the run will have no '{quantity.path}', as nothing has mass. Add masses or loads")
        raise ValueError(f"the run will have no history '{quantity.path}'. {near_path(quantity.path, known)}")
    si, dims = known[target.path]
    check_shape(quantity, target, dims)
    column_scale(header, quantity, si, scenario.display_units)
    if tolerance:
        allowed_error(tolerance, si, 1.0)
    if quantity.offset not in (None, FIT):
        amount(str(quantity.offset), si)
