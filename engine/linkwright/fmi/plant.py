"""An exported FMU at work: FMI's calls, passed on to a `Simulation`."""

import json
import math
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from pythonfmu import Fmi2Slave
from pythonfmu.enums import Fmi2Status

from linkwright.errors import Halt, InputError
from linkwright.fmi.variables import Variable
from linkwright.fmi.workarounds import retain, secure_exit
from linkwright.mechanism.drives.laws import Uniform
from linkwright.scenario.loader import load, loads
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.parts.forces import Load
from linkwright.simulation.assembled import assembly_of
from linkwright.simulation.stepping import snapshots
from linkwright.simulation.stepping.simulation import Simulation

Changes = dict[str, Any]  # dotted keys of the scenario, as `load` takes them
Method = TypeVar("Method", bound=Callable[..., Any])


def _in_words(method: Method) -> Method:
    """Log why a call fails. pythonfmu can then only return fmi2Fatal."""

    @wraps(method)
    def call(self: "Plant", *arguments: Any) -> Any:
        try:
            return method(self, *arguments)
        except Exception as error:
            self.complain(str(error) if isinstance(error, InputError) else repr(error))
            retain(type(self), self, self.log_queue)  # released after an exception, and again with the instance
            self._release()
        raise RuntimeError("see the message before this one")

    return cast(Method, call)


def _set_load(name: str, stated: Load, given: dict[str, float]) -> Changes:
    """A load's key, with the `given` inputs in place of those components in every row."""
    key, leaves, unit = ("force", ["force/x", "force/y"], "N") if stated.point else ("torque", ["torque"], "N*m")
    if stated.bore:
        key, leaves, unit = "pressure", ["pressure"], "Pa"
    values = np.array(getattr(stated, key), float)
    for column, leaf in zip(values.reshape(-1, len(leaves)).T, leaves, strict=True):
        column[:] = given.get(f"loads/{name}/{leaf}", column)
    return {f"loads.{name}.{key}": np.vectorize(lambda value: f"{float(value)!r} {unit}")(values).tolist()}


class Plant(Fmi2Slave):  # type: ignore[misc]
    """One instance. All that sets it apart from other FMUs is in its resources folder."""

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        folder = Path(self.resources)
        secure_exit(folder.parent)
        self._text = (folder / "scenario.toml").read_text("utf-8")
        self._variables = [Variable(*row) for row in json.loads((folder / "variables.json").read_text("utf-8"))]
        self._values: dict[int, float] = {}  # the inputs that the host has set, and the parameters that it has changed
        self._changes: Changes = {}  # to the scenario, which the simulation was built with
        self._last: dict[int, float] = {}  # each output as it was last read
        self._simulation: Simulation | None = None
        self._origin, self._initialized = 0.0, False

    def complain(self, message: str) -> None:
        """Most hosts keep a log only when asked to, so the message also goes to standard error."""
        self.log(message.replace("%", "%%").replace("#", "##"), Fmi2Status.error)  # FMI reads both as format marks
        if sys.stderr is not None:
            print(f"{self.instance_name}: {message}", file=sys.stderr, flush=True)

    def _variable(self, reference: int) -> Variable:
        if not 0 <= reference < len(self._variables):
            raise InputError(f"no variable has the value reference {reference}")
        return self._variables[reference]

    def _build(self, changes: Changes | None = None) -> Simulation:
        """A simulation of the scenario with `changes`: by default, what the host has set."""
        scenario = loads(self._text, "")
        self._changes = self._parameters() | self._first_inputs(scenario) if changes is None else changes
        self._simulation = simulation = Simulation(load(scenario, self._changes), record=False)
        for reference, value in self._values.items():
            if self._variables[reference].causality == "input":
                simulation[self._variables[reference].key] = value
        return simulation

    def _parameters(self) -> Changes:
        """If one is changed all are stated, lest a length that the sketch gave should follow a moved point."""
        found = {i: v for i, v in enumerate(self._variables) if v.causality == "parameter"}
        if not found.keys() & self._values.keys():
            return {}
        return {
            variable.key: f"{self._values.get(reference, variable.start)!r} {variable.unit}".removesuffix(" 1")
            for reference, variable in found.items()
            if variable.start or reference in self._values
        }

    def _first_inputs(self, scenario: Scenario) -> Changes:
        """A load, or a constant speed or torque, that is set before the start replaces the scenario's at time zero."""
        mechanism, changes = assembly_of(scenario).mechanism, Changes()
        given = {self._variables[reference].key: value for reference, value in self._values.items()}
        for path in mechanism.inputs.keys() & given.keys():
            (role, element, kind, *_), (group, name, *_) = mechanism.inputs[path], path.split("/")
            if group == "loads":
                changes |= _set_load(name, scenario.loads[name], given)
                continue
            drive = mechanism.drives[element]
            if isinstance(drive.law, Uniform) if role == "speed" else not drive.element.damping:
                changes[path.replace("/", ".")] = f"{given[path]!r} {kind.si}"
        return changes

    def setup_experiment(self, start_time: float, *_: Any) -> None:
        self._origin = start_time

    @_in_words
    def exit_initialization_mode(self) -> None:
        self._simulation, self._initialized = self._simulation or self._build(), True

    @_in_words
    def set_real(self, references: list[int], values: list[float]) -> None:
        for reference, value in zip(references, values, strict=True):
            variable = self._variable(reference)
            if variable.causality == "output":
                raise InputError("is an output, and cannot be set", variable.name)
            is_parameter = variable.causality == "parameter"
            if value == self._values.get(reference, variable.start if is_parameter else None):
                continue
            if not math.isfinite(value):
                raise InputError(f"must be a finite number, not {value}", variable.name)
            if not self._initialized:
                self._release()
            elif is_parameter:
                raise InputError("is fixed once the FMU is initialized. Reset it first", variable.name)
            else:
                self._running()[variable.key] = value
            self._values[reference] = value
            if is_parameter and value == variable.start:
                del self._values[reference]

    def _running(self) -> Simulation:
        if self._simulation is None and self._initialized:
            raise InputError("this instance has failed. Reset it, or restore a state")
        return self._simulation or self._build()

    @_in_words
    def get_real(self, references: list[int]) -> list[float]:
        return [self._read(reference) for reference in references]

    def _read(self, reference: int) -> float:
        variable = self._variable(reference)
        if variable.start is not None:
            return self._values.get(reference, variable.start)
        try:
            value = self._running()[variable.key]
        except Halt:  # hosts read once more after a failed step, at the time before it
            return self._last.get(reference, math.nan)
        value = self._last[reference] = value if variable.item is None else float(value[variable.item])
        return float(value)

    @_in_words
    def do_step(self, current_time: float, step_size: float) -> bool:
        simulation = self._running()
        now = self._origin + simulation.time
        if abs(current_time - now) > 1e-6 * step_size + 1e-9 * abs(now):
            raise InputError(f"a step from {current_time:.9g} s was asked for, but the FMU is at {now:.9g} s")
        try:
            simulation.step(step_size and step_size + (current_time - now))
        except Halt as halt:
            self.complain(f"stopped after {now:.6g} s, {halt}")
            return False
        return True

    def _release(self) -> None:
        if self._simulation is not None:
            self._simulation.close()
        self._simulation = None

    @_in_words
    def _get_fmu_state(self) -> bytes:
        state = self._simulation and self._simulation.get_state().decode("latin-1")
        own = {"values": list(self._values.items()), "changes": self._changes, "scenario": self._text}
        return snapshots.encode(own | {"clock": [self._origin, self._initialized], "simulation": state})

    @_in_words
    def _set_fmu_state(self, data: bytes) -> None:
        state = snapshots.decode(data)
        if state.get("scenario") != self._text:
            raise InputError("the state is of another FMU")
        self._values, (self._origin, self._initialized), self._last = dict(state["values"]), state["clock"], {}
        if state["simulation"] is None or state["changes"] != self._changes:
            self._release()
        if state["simulation"] is not None:
            (self._simulation or self._build(state["changes"])).set_state(state["simulation"].encode("latin-1"))

    @staticmethod
    def _fmu_state_to_bytes(state: bytes) -> bytes:
        return state

    _fmu_state_from_bytes = _fmu_state_to_bytes
