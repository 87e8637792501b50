"""Matches a `[controller]` table with an FMU's variables, before any of the FMU's code runs."""

from pathlib import Path
from typing import Any, NamedTuple

from linkwright.errors import InputError, suggestion
from linkwright.fmi.parameters import REALS, declared_attributes, start_value
from linkwright.fmi.units import FmuUnits
from linkwright.mechanism.parts import Input
from linkwright.scenario.scenario import Scenario, blame
from linkwright.simulation.stepping.commands import no_input
from linkwright.simulation.stepping.outputs import Outputs


class Wire(NamedTuple):
    """Joins an FMU's variable to one of the mechanism's, whose SI value is the FMU's times `factor` plus `offset`."""

    variable: Any
    path: str
    factor: float
    offset: float


class Wiring:
    """`description` is FMPy's model description of the FMU that is unpacked in `folder`."""

    def __init__(
        self, scenario: Scenario, description: Any, folder: Path, outputs: Outputs, ports: dict[str, Input]
    ) -> None:
        table = scenario.controller
        assert table is not None
        self._scenario, self._variables = scenario, description.modelVariables
        self._units, self._attributes = FmuUnits(description), declared_attributes(folder)
        self.starts = [self._start(name, value) for name, value in table.parameters.items()]
        self.sensors = [self._sensor(name, path, outputs) for name, path in table.inputs.items()]
        self.actuators: list[Wire] = []
        for name, path in table.outputs.items():
            self.actuators.append(self._actuator(name, path, ports))
        wired = {wire.variable.name for wire in self.sensors} | {variable.name for variable, _ in self.starts}
        self.loose = [v.name for v in self._variables if v.causality == "input" and v.name not in wired]

    def _fault(self, table: str, name: str, message: str) -> InputError:
        return blame(self._scenario, f"controller.{table}.{name}", message)

    def _find(self, table: str, name: str, *causalities: str) -> Any:
        fitting = {v.name: v for v in self._variables if v.causality in causalities}
        if name not in fitting:
            other = next((v.causality for v in self._variables if v.name == name), None)
            remedy = f"That is its {other}. " if other else ""
            raise self._fault(
                table, name, f"the FMU has no {causalities[0]} '{name}'. {remedy}{suggestion(name, fitting)}"
            )
        if fitting[name].dimensions:
            raise self._fault(table, name, "is an array in the FMU. Only single values can be wired or set")
        return fitting[name]

    def _wire(self, table: str, variable: Any, path: str, si: str) -> Wire:
        if variable.type not in REALS:
            raise self._fault(table, variable.name, f"is of the type {variable.type}. Wire a real number")
        if not (unit := self._attributes[variable.name].get("unit")):
            return Wire(variable, path, 1.0, 0.0)
        try:
            return Wire(variable, path, *self._units.to_si(unit, si))
        except ValueError:
            message = f"the FMU has it in '{unit}', which cannot be converted to the {si} of '{path}'"
            raise self._fault(table, variable.name, f"{message}. Check the wiring") from None

    def _sensor(self, name: str, path: str, outputs: Outputs) -> Wire:
        variable = self._find("inputs", name, "input")
        try:
            whole, item = outputs.locate(path)
        except InputError as error:
            raise self._fault("inputs", name, error.message) from None
        series = outputs.catalog[whole]
        if item is None and series.values.ndim > 1:
            first = "x" if series.dims[1] == "xy" else "0"
            raise self._fault("inputs", name, f"'{path}' holds several values. Pick one, as in '{whole}/{first}'")
        return self._wire("inputs", variable, path, series.units)

    def _actuator(self, name: str, path: str, ports: dict[str, Input]) -> Wire:
        variable = self._find("outputs", name, "output")
        if f"{path}/x" in ports:
            raise self._fault("outputs", name, f"'{path}' holds two values. Pick one, as in '{path}/x'")
        if path not in ports:
            raise self._fault("outputs", name, no_input(path, ports))
        if rival := next((wire.variable.name for wire in self.actuators if wire.path == path), None):
            raise self._fault("outputs", name, f"'{path}' is set by '{rival}' already. Keep one of the two")
        return self._wire("outputs", variable, path, ports[path].kind.si)

    def _start(self, name: str, value: bool | float | str) -> tuple[Any, Any]:
        variable = self._find("parameters", name, "parameter", "input")
        try:
            return variable, start_value(variable, self._attributes[name], value, self._units)
        except ValueError as error:
            raise self._fault("parameters", name, str(error)) from None
