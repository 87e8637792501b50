"""A session's outputs at its present time, each computed only when it is read."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from linkwright.errors import Halt, InputError, suggestion
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import Needs
from linkwright.numerics.series import Block
from linkwright.simulation.histories.datasets import rigid_block
from linkwright.simulation.histories.energy import account
from linkwright.simulation.session import Session


class NoOutput(InputError, KeyError):
    """An unknown output. As a KeyError, it lets `in` and `get` work."""


def _histories(block: Block) -> Block:
    return {path: series for path, series in block.items() if series.dims[:1] == ("time",)}


class Outputs(Mapping[str, Any]):
    """Numbers and arrays in SI units, by their paths in a result. A last part of x, y or an index picks one item.

    `elastic` holds the elastic datasets of the session's last solve, which ended at its present time.
    """

    def __init__(self, session: Session, elastic: Block) -> None:
        if session.halt:
            raise session.mechanism.blame("", f"the motion cannot start: {session.halt}")
        self._session = session
        self._declared = {f"{session.lead}/{p}": o for p, o in session.mechanism.outputs.items()}
        self.catalog = self._rigid_block() | _histories(elastic)  # each output's units and axes, at the start
        self._elastic_paths = dict.fromkeys(_histories(elastic))
        self.moved(elastic)

    def moved(self, elastic: Block) -> None:
        """Forget what was read, as the session is at another time."""
        self._states: dict[Needs, Motion] = {}
        self._rigid: Block | None = None
        self._restored = dict[str, Any]()
        self._elastic = elastic  # it works out each dataset as that is read

    def _rigid_block(self) -> Block:
        session = self._session
        motion = session.present(Needs.FORCES)
        energies = account(session.mechanism, motion, motion.forces) if motion.forces else None
        return {
            f"{session.lead}/{p}": s for p, s in rigid_block(session.assembly, session.lead, motion, energies).items()
        }

    def _solve(self, needs: Needs) -> None:
        if needs > Needs.VELOCITIES and (motion := self._session.reading()) is not None:
            self._states |= dict.fromkeys((Needs.ACCELERATIONS, Needs.FORCES), motion)
        else:
            self._states[needs] = self._session.present(needs)

    def __getitem__(self, path: str) -> Any:
        if self._session.halt and path in self.catalog:
            raise Halt(self._session.halt)
        if output := self._declared.get(path):
            needs = max(output.needs, Needs.VELOCITIES)
            if needs not in self._states:
                self._solve(needs)
            value = output.read(self._states[needs]).item(0)
            return np.array([value.real, value.imag]) if output.vector else value.real
        if path not in self.catalog:
            whole, index = self.locate(path)
            return self[whole] if index is None else float(self[whole][index])
        if path in self._elastic_paths:
            value = self._elastic_value(path)
        else:
            self._rigid = self._rigid or self._rigid_block()
            value = self._rigid[path].values[0]
        return value.copy() if value.ndim else float(value)

    def _elastic_value(self, path: str) -> Any:
        return self._restored[path] if self._restored else self._elastic[path].values[-1]

    def locate(self, path: str) -> tuple[str, int | None]:
        """The dataset that `path` names, and the index of its item if it names one."""
        path = str(path).strip("/")
        if path in self.catalog:
            return path, None
        whole, _, last = path.rpartition("/")
        if (series := self.catalog.get(whole)) and series.values.ndim == 2:
            items = ["x", "y"] if series.dims[1] == "xy" else list(map(str, range(series.values.shape[1])))
            if last in items:
                return whole, items.index(last)
            raise NoOutput(f"'{whole}' has no item '{last}'. {suggestion(last, items)}")
        raise NoOutput(f"'{path}' is no output. {suggestion(path, self.catalog)}")

    def __contains__(self, path: object) -> bool:
        try:
            return bool(self.locate(str(path)))
        except NoOutput:
            return False

    def __iter__(self) -> Iterator[str]:
        return iter(self.catalog)

    def __len__(self) -> int:
        return len(self.catalog)

    def save(self) -> dict[str, Any]:
        return {path: np.array(self._elastic_value(path)) for path in self._elastic_paths}

    def restore(self, state: dict[str, Any]) -> None:
        self._states, self._rigid, self._restored = {}, None, dict(state)
