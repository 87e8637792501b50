"""Runs an unpacked native FMU beside the analytic solver, through the scenario's own motion."""

import math
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from linkwright.errors import InputError
from linkwright.fmi.native.description import FIRST_INPUT
from linkwright.fmi.native.model import Model
from linkwright.fmi.native.terms import Sum
from linkwright.fmi.units import powers
from linkwright.fmi.workarounds import hand_back_log
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import Needs
from linkwright.numerics.compiled import Floats
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.assembled import assembly_of
from linkwright.simulation.timing import duration_of
from linkwright.solvers.analytic.solver import analytic_solver

_SAMPLES = 98  # so that few fall on a jump, of which rounding decides the side
_LONGEST = 8 * math.tau  # radians at the mechanism's pace, after which a longer run shows nothing new
_FLOOR = 0.01  # of what is typical: the least that a peak counts as, so that a zero is not held against its own noise
_KINDS = {"angle": "angles", "position": "positions", "velocity": "velocities"}
_KINDS |= {"acceleration": "accelerations", "force": "forces"}


class Proof(NamedTuple):
    """The largest differences up to `duration`, by kind: of angles in rad, and of the rest as a share of the peak."""

    duration: float
    differences: dict[str, float]
    failures: list[str]

    def lines(self) -> list[str]:
        found = (f"{_KINDS[kind]} {gap:.1e}{' rad' * (kind == 'angle')}" for kind, gap in self.differences.items())
        head = f"Over {self.duration:.4g} s it differs from the analytic solver by at most: {', '.join(found)}."
        return [head, *(f"FAILED: {failure}" for failure in self.failures)]


def _run(folder: Path, references: range, times: Floats) -> tuple[Floats, str]:
    """The outputs at as many of `times` as the FMU reaches, shape (output, time), and why it reaches no more."""
    import fmpy

    description, messages = fmpy.read_model_description(str(folder)), list[str]()

    def log(*arguments: Any) -> None:
        messages.append(arguments[-1].decode(errors="replace"))

    old = description.fmiVersion == "2.0"
    fmu: Any = fmpy.instantiate_fmu(str(folder), description, "CoSimulation", logger=log)
    read, rows = fmu.getReal if old else fmu.getFloat64, []
    try:
        with suppress(fmpy.fmi1.FMICallException):
            fmu.enterInitializationMode()
            fmu.exitInitializationMode()
            rows.append(read(references))
            for start, end in pairwise(times.tolist()):
                fmu.doStep(start, end - start)
                rows.append(read(references))
    finally:
        fmu.freeInstance()
        hand_back_log()
    return np.reshape(rows, (-1, len(references))).T, "".join(messages[-1:])


def _differences(mechanism: Mechanism, sums: list[Sum], found: Floats, motion: Motion) -> dict[str, float]:
    """Each output is held against the peak of those with its units, and a position against the mechanism's size."""
    true = np.array([getattr(one.output.read(motion), "imag" if one.axis == "y" else "real") for one in sums])
    groups = [(one.output.units, one.output.needs) for one in sums]
    bases, differences = np.array([mechanism.mass, mechanism.size, 1 / mechanism.pace, 1]), dict[str, float]()
    for unit, needs in set(groups):
        rows, typical = np.array([own == (unit, needs) for own in groups]), np.prod(bases ** powers(unit))
        peak = np.fmax.reduce(np.abs(true[rows]), axis=None, initial=_FLOOR * typical)
        gap = np.fmax.reduce(np.abs(found[rows] - true[rows]), axis=None, initial=0)
        kind = list(_KINDS)[0 if unit == "rad" else needs + 1]
        share = gap / ((typical if needs == Needs.POSITIONS else peak) or 1.0)
        differences[kind] = max(differences.get(kind, 0.0), float(share))
    return {kind: differences[kind] for kind in _KINDS if kind in differences}


def prove(scenario: Scenario, model: Model, folder: Path) -> Proof:
    assembly = assembly_of(scenario)
    mechanism, duration = assembly.mechanism, math.tau / assembly.mechanism.pace
    with suppress(InputError):  # the host decides how long to run, so there need be no duration
        duration = min(duration_of(scenario), _LONGEST / mechanism.pace)
    motion, first = (
        analytic_solver(assembly).advance(np.linspace(0, duration, _SAMPLES)),
        FIRST_INPUT + len(model.inputs),
    )
    found, message = _run(folder, range(first, first + len(model.outputs)), motion.time)
    count = min(found.shape[1], len(motion))
    differences = _differences(mechanism, model.sums, found[:, :count], motion[:count])
    failures = [
        f"its {_KINDS[kind]} are off by more than run.tolerances.{kind}. The motion may be chaotic."
        for kind, gap in differences.items()
        if gap > getattr(scenario.run.tolerances, kind)
    ]
    failures += [f"it {message}."] if count < len(motion) else []
    return Proof(float(motion.time[:count].max(initial=0)), differences, failures)
