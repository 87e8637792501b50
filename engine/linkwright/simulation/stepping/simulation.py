"""A mechanism that the caller steps."""

import hashlib
import math
from collections.abc import Mapping
from contextlib import closing
from functools import cached_property
from itertools import count
from typing import Any, Self

import numpy as np

from linkwright import __version__, limits, units
from linkwright.errors import Halt, InputError
from linkwright.mechanism.drives.laws import Spline
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.results.result import Result
from linkwright.scenario.loader import Source, load
from linkwright.scenario.scenario import blame
from linkwright.scenario.schema.controller import Controller
from linkwright.simulation.runner import collect, controlled_by
from linkwright.simulation.session import Session, solvers_of
from linkwright.simulation.stepping import snapshots
from linkwright.simulation.stepping.commands import Commands, History, quantity
from linkwright.simulation.stepping.control import Loop
from linkwright.simulation.stepping.outputs import Outputs


class Simulation:
    """A scenario's mechanism as a plant: set inputs, take a step, read outputs. `scenario` is anything `load` takes.

    It runs for as long as it is stepped, and takes no notice of the scenario's own controller. With `record=False`
    it keeps no history, so its memory and its state do not grow, and it has no `result`.

    >>> with Simulation("torque_driven_four_bar") as plant:
    ...     plant["motors/drive/torque"] = 2.0
    ...     plant.step(0.01)
    ...     plant["physics/links/crank/angular_velocity"] > 0
    True
    """

    def __init__(self, scenario: Source, *, record: bool = True) -> None:
        self._scenario = scenario = controlled_by(load(scenario), None)
        solvers = solvers_of(scenario)  # beside PyBullet, the analytic solver is needed only for a result
        self._open: Session | None = Session(
            scenario, tuple(name for name in solvers if name != "analytic" or "physics" not in solvers)
        )
        session = self._session
        self._commands, self._history = Commands(session), History() if record else None
        self._outputs = Outputs(session, session.solve(np.zeros(1))[1])
        self._owed = 0.0  # what rounding has taken off the sum of the steps
        self._aim = 0.0  # the end of the last step that was tried
        self._tables = {d.name: d.law.end for d in session.mechanism.drives if isinstance(d.law, Spline)}
        self._start = snapshots.encode(self._state())

    @property
    def _session(self) -> Session:
        if self._open is None:
            raise InputError("this simulation is closed. Make a new one")
        return self._open

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self._session.time

    @property
    def inputs(self) -> dict[str, str]:
        """The inputs' names, each with its SI unit."""
        return {name: port.kind.si for name, port in self._commands.ports.items()}

    @property
    def outputs(self) -> dict[str, str]:
        """The outputs' paths, each with its SI unit."""
        return {path: series.units for path, series in self._outputs.catalog.items()}

    def __setitem__(self, name: str, value: Any) -> None:
        """Set an input, in SI or as text with a unit, for the next step and those after it.

        A torque or force applies at once. A speed is reached by a linear ramp over the next step.
        """
        self._commands.set(name, value)

    def __getitem__(self, path: str) -> Any:
        """An output at the end of the last step: a number, or an array for a vector or a row of stations."""
        _ = self._session  # refuses if closed
        return self._outputs[path]

    def __contains__(self, path: object) -> bool:
        return path in self._outputs

    def step(self, dt: float | str) -> None:
        """Advance by `dt`, of any size. Raises Halt if the motion cannot go on; `reset` or `set_state` then helps."""
        session, span = self._session, quantity(dt, units.TIME, "dt")
        if span < 0:
            raise InputError(f"must be zero or more, not {dt}. To go back, use set_state or reset", "dt")
        if span * session.rate > math.tau * limits.TURNS:
            raise InputError(f"{span:g} s is over the limit of {limits.TURNS:,} turns in one step. Shorten it", "dt")
        if session.halt:
            raise Halt(session.halt)
        start = session.time
        end = max(start + (span + self._owed), start)
        self._check_tables(end)
        self._owed += span - (end - start)
        if end == start:
            return
        if self._history is not None:
            self._history.add(start, self._commands.values)
        self._commands.send(end)
        self._aim = end
        elastic = session.reach(end)
        if session.halt:
            raise Halt(session.halt)
        self._outputs.moved(elastic)

    def _check_tables(self, end: float) -> None:
        for name, last in self._tables.items():
            if end > last * (1 + NEGLIGIBLE) and f"motors/{name}/speed" not in self._commands.values:
                if self._scenario.motors[name].idle:
                    message = f"ends at {last:g} s, and '{name}' is to follow its motion further. Lengthen it"
                    raise blame(self._scenario, "run.duration", message)
                message = f"ends at {last:g} s, before this step does. Add rows, or set the motor's speed"
                raise blame(self._scenario, f"motors.{name}.profile.time", message)

    def reset(self) -> None:
        """Return to time zero, and to the scenario's own inputs."""
        self._restore(snapshots.decode(self._start))

    def get_state(self) -> bytes:
        """The whole state. Any simulation of the same scenario can go on from it, in this process or another."""
        return snapshots.encode(self._state() | {"owner": self._owner})

    def set_state(self, state: bytes) -> None:
        """Return to what `get_state` gave. The same steps then give the same numbers."""
        decoded = snapshots.decode(state)
        if decoded.get("owner") != self._owner:
            raise InputError(
                "the state is of another scenario, `record` setting or version of Linkwright. "
                "Restore it in a simulation like the one that gave it"
            )
        self._restore(decoded)

    @cached_property
    def _owner(self) -> str:
        return hashlib.sha256(f"{__version__} {self._history is None} {self._scenario.to_toml()}".encode()).hexdigest()

    def _state(self) -> dict[str, Any]:
        return {
            "session": self._session.save(),
            "commands": self._commands.save(),
            "outputs": self._outputs.save(),
            "history": self._history and self._history.save(),
            "clock": [self._owed, self._aim],
        }

    def _restore(self, state: dict[str, Any]) -> None:
        self._session.restore(state["session"], self._commands.restore(state["commands"]))
        self._outputs.restore(state["outputs"])
        self._owed, self._aim = state["clock"]
        if self._history is not None:
            self._history.restore(state["history"])

    def result(self) -> Result:
        """The run so far, with a sample at the start and after each step.

        The recorded inputs are replayed through every solver, so the result is cross-checked like any other.
        """
        history, steps = self._history, count()
        if history is None:
            raise InputError("this simulation keeps no history. Make it without record=False")
        times = np.append(history.instants, self._aim)

        def replay(time: float, outputs: Mapping[str, Any]) -> dict[str, float]:
            return history.row(next(steps))

        with closing(Session(controlled_by(self._scenario, Controller(python="Simulation.step")))) as session:
            return collect(session, Loop(session).blocks(replay, times.tolist(), times))

    def close(self) -> None:
        """Free the PyBullet clients now, rather than when the object is collected. `result` still works."""
        if self._open is not None:
            self._open.close()
            self._open = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
