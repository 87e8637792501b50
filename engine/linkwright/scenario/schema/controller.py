"""The `[controller]` table."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, model_validator

from linkwright.errors import InputError
from linkwright.scenario.schema.fields import Duration, FilePath, Table, flattened


class Controller(Table):
    """What sets the mechanism's inputs from its outputs, once in each `step`."""

    fmu: FilePath | None = None
    """A co-simulation FMU, of FMI 2 or 3. It is a program, so it runs only with --allow-fmu."""
    python: str | None = None
    """In a stored scenario, the name of the Python code that drove the run. It is a label, and is never run."""
    step: Duration | None = None
    """The communication step."""
    inputs: dict[str, str] = Field(default_factory=dict)
    """The FMU's inputs, each with the output that it reads, as in speed = "physics/motors/drive/speed"."""
    outputs: dict[str, str] = Field(default_factory=dict)
    """The FMU's outputs, each with the input that it sets, as in torque = "motors/drive/torque"."""
    parameters: dict[str, bool | float | str] = Field(default_factory=dict)
    """Start values for the FMU's variables. A bare number is in the variable's own unit."""

    @classmethod
    def prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        for key in ("inputs", "outputs", "parameters"):
            if isinstance(data.get(key), Mapping):
                data[key] = flattened(data[key])
        if isinstance(data.get("parameters"), dict):
            for name, value in data["parameters"].items():
                if not isinstance(value, int | float | str):
                    raise InputError("needs one number, a text, true or false", f"parameters.{name}")
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("fmu", "python")
        if self.python is None:
            self.needs("a controller", "fmu", "step")
            if not self.outputs:
                raise InputError(
                    'is missing. Wire an output of the FMU, as in torque = "motors/drive/torque"', "outputs"
                )
        return self
