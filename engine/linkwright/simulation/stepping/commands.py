"""A mechanism's inputs by name, and how the values set on them reach the solvers."""

from array import array
from dataclasses import astuple
from math import inf, nan
from typing import Any

import numpy as np

from linkwright import limits, units
from linkwright.errors import InputError, blaming, suggestion
from linkwright.mechanism.drives.laws import Uniform
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.parts import Input
from linkwright.numerics.series import Block, Series
from linkwright.scenario.schema.fields import to_si
from linkwright.simulation.session import Session


def no_input(name: str, ports: dict[str, Input]) -> str:
    """Why `name` is no input, and the remedy."""
    group = name.rpartition("/")[0]
    for known in ports:
        if known.startswith("motors/") and known.rpartition("/")[0] == group:
            return f"'{name}' is no input. A motor's input is what the scenario states for it: here '{known}'"
    return f"'{name}' is no input. {suggestion(name, ports)}"


def quantity(value: Any, kind: units.Kind, key: str) -> float:
    """A number in SI, or text with a unit."""
    if isinstance(value, float) and abs(value) < limits.LARGEST:
        return float(value)
    with blaming(key):
        return to_si(value.item() if getattr(value, "size", None) == 1 else value, kind)


class Commands:
    """The values set on a session's inputs. One that was never set follows the scenario."""

    def __init__(self, session: Session) -> None:
        self._session, self.ports = session, session.mechanism.inputs
        session.expect_steps()
        self.values: dict[str, float] = {}
        self._sent: dict[str, float] = {}
        self._ramping = False  # whether a speed changed over the last step

    def set(self, name: str, value: Any) -> None:
        """Set one input, or both components of a force."""
        if port := self.ports.get(name):
            self.values[name] = quantity(value, port.kind, name)
        elif f"{name}/x" not in self.ports:
            raise InputError(no_input(str(name), self.ports))
        elif not isinstance(value, list | tuple | np.ndarray) or np.shape(value) != (2,):
            raise InputError("needs two values, as in [x, y]", name)
        else:
            self.values |= {f"{name}/{axis}": quantity(value[i], units.FORCE, name) for i, axis in enumerate("xy")}

    def send(self, end: float) -> None:
        """Give the solvers their inputs for the step from now to `end`."""
        if self.values == self._sent and not self._ramping:
            return
        old, ramping = self._session.inputs, False
        laws, efforts = list(old.laws), list(old.efforts)
        for name, value in self.values.items():
            role, item = self.ports[name][:2]
            if role == "effort":
                efforts[item] = value
            else:
                changed = value != self._sent.get(name)
                laws[item], ramping = self._speed_law(item, value, end if changed else None), ramping or changed
        until = inf if self.values == self._sent else end  # what has just changed is likely to change again
        self._session.apply(Inputs(old.starts, tuple(laws), tuple(efforts), until))
        self._sent, self._ramping = dict(self.values), ramping

    def _speed_law(self, drive: int, speed: float, by: float | None) -> Uniform:
        """Go on from the drive's present travel, and reach `speed` by the time `by`, or else hold it."""
        now, law = self._session.time, self._session.inputs.laws[drive]
        assert law is not None
        travel, present, _ = law(np.array([now]))[:, 0].tolist()
        if by is None:
            return Uniform(speed, 0.0, travel, now)
        return Uniform(present, (speed - present) / (by - now), travel, now)

    def save(self) -> dict[str, Any]:
        """The values, and the inputs that the solvers have now."""
        inputs = self._session.inputs
        return {
            "values": dict(self.values),
            "sent": dict(self._sent),
            "ramping": self._ramping,
            "laws": [astuple(law) if isinstance(law, Uniform) else None for law in inputs.laws],
            "efforts": inputs.efforts,
            "until": inputs.until,
        }

    def restore(self, state: dict[str, Any]) -> Inputs:
        """Return to a saved state. Returns the inputs that the solvers had then."""
        self.values, self._sent, self._ramping = dict(state["values"]), dict(state["sent"]), state["ramping"]
        stated = self._session.assembly.inputs
        laws = (Uniform(*law) if law else own for law, own in zip(state["laws"], stated.laws, strict=True))
        return Inputs(stated.starts, tuple(laws), tuple(state["efforts"]), state["until"])


class History:
    """When each step began, and the inputs' values over it. NaN stands for an input that was not yet set."""

    def __init__(self) -> None:
        self.instants, self.columns = array("d"), dict[str, "array[float]"]()

    def add(self, time: float, values: dict[str, float]) -> None:
        for name, value in values.items():
            if name not in self.columns:
                self.columns[name] = array("d", [nan]) * len(self.instants)
            self.columns[name].append(value)
        self.instants.append(time)

    def row(self, index: int) -> dict[str, float]:
        """The values that were set by the start of one step."""
        return {name: column[index] for name, column in self.columns.items() if not np.isnan(column[index])}

    def block(self, ports: dict[str, Input]) -> Block:
        """The datasets under /inputs."""
        block = {"inputs/instant": Series(np.array(self.instants), "s", "start of a step", ("instant",))}
        for name, column in self.columns.items():
            port = ports[name]
            block[f"inputs/{name}"] = Series(np.array(column), port.kind.si, port.description, ("instant",))
        return block if self.columns else {}

    def save(self) -> dict[str, Any]:
        return {"instants": np.array(self.instants), "columns": {k: np.array(v) for k, v in self.columns.items()}}

    def restore(self, state: dict[str, Any]) -> None:
        self.instants = array("d", state["instants"].tobytes())
        self.columns = {name: array("d", column.tobytes()) for name, column in state["columns"].items()}
