"""A session's outputs at its present time, each computed only when it is read."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from linkwright.compiled import Floats
from linkwright.errors import Halt, InputError, suggestion
from linkwright.model.layout import Entry, motion_layout
from linkwright.model.mechanism import Coordinate, Mechanism
from linkwright.model.motion import Motion, coordinate_motion
from linkwright.model.scenario import blame
from linkwright.model.series import Block
from linkwright.simulation.datasets import rigid_block
from linkwright.simulation.energy import account
from linkwright.simulation.session import Session

_Reader = Callable[[Motion, Floats], Any]  # of the one sample and the drives' efforts


class NoOutput(InputError, KeyError):
    """An unknown output. As a KeyError, it lets `in` and `get` work."""


def _of_coordinate(mechanism: Mechanism, coordinate: Coordinate, order: int, motion: Motion, _: Floats) -> float:
    if coordinate.linear:
        return float(coordinate_motion(mechanism, motion, coordinate)[order, 0])
    return motion.angles.item(coordinate.body, order, 0) - motion.angles.item(coordinate.reference, order, 0)


def _of_point(entry: Entry, motion: Motion, _: Floats) -> Floats:
    value = motion.points.item(entry.item, entry.order, 0)
    return np.array([value.real, value.imag])


def _of_effort(drive: int, _: Motion, efforts: Floats) -> float:
    return float(efforts[drive])


def _quick_readers(mechanism: Mechanism, prefix: str) -> dict[str, tuple[bool, _Reader]]:
    """The outputs that need no joint forces: whether each needs accelerations, and how to read it."""
    readers: dict[str, tuple[bool, _Reader]] = {}
    for path, entry in motion_layout(mechanism, prefix).items():
        coordinate = Coordinate(entry.item) if entry.part == "links" else Coordinate(slider=entry.item)
        along = partial(_of_coordinate, mechanism, coordinate, entry.order)
        readers[path] = entry.order == 2, partial(_of_point, entry) if entry.part == "points" else along
    for index, drive in enumerate(mechanism.drives):
        group = f"{prefix}motors/{drive.name}"
        for order, leaf in enumerate(("position" if drive.coordinate.linear else "angle", "speed")):
            readers[f"{group}/{leaf}"] = False, partial(_of_coordinate, mechanism, drive.coordinate, order)
        if mechanism.has_forces:
            readers[f"{group}/{drive.effort_name}"] = True, partial(_of_effort, index)
    return readers


def _histories(block: Block) -> Block:
    return {path: series for path, series in block.items() if series.dims[:1] == ("time",)}


class Outputs(Mapping[str, Any]):
    """Numbers and arrays in SI units, by their paths in a result. A last part of x, y or an index picks one item.

    `bent` holds the elastic datasets of the session's last solve, which ended at its present time.
    """

    def __init__(self, session: Session, bent: Block) -> None:
        if session.halt:
            raise blame(session.mechanism.scenario, "", f"the motion cannot start: {session.halt}")
        self._session, self._readers = session, _quick_readers(session.mechanism, f"{session.lead}/")
        self.catalog = self._rigid_block() | _histories(bent)  # each output's units and axes, at the start
        self._elastic_paths = list(_histories(bent))
        self.moved(bent)

    def moved(self, bent: Block) -> None:
        """Forget what was read, as the session is at another time."""
        self._glances: dict[bool, tuple[Motion, Floats]] = {}
        self._rigid: Block | None = None
        self._elastic = {path: bent[path].values[-1] for path in self._elastic_paths}

    def _rigid_block(self) -> Block:
        session = self._session
        motion = session.present()
        books = account(session.mechanism, motion, motion.forces) if motion.forces else None
        return {f"{session.lead}/{p}": s for p, s in rigid_block(session.assembly, session.lead, motion, books).items()}

    def __getitem__(self, path: str) -> Any:
        if self._session.halt and path in self.catalog:
            raise Halt(self._session.halt)
        if quick := self._readers.get(path):
            accelerations, read = quick
            if accelerations not in self._glances:
                self._glances[accelerations] = self._session.glance(accelerations)
            return read(*self._glances[accelerations])
        if path not in self.catalog:
            whole, index = self.locate(path)
            return self[whole] if index is None else float(self[whole][index])
        if (value := self._elastic.get(path)) is None:
            self._rigid = self._rigid or self._rigid_block()
            value = self._rigid[path].values[0]
        return value.copy() if value.ndim else float(value)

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
        return {path: np.array(value) for path, value in self._elastic.items()}

    def restore(self, state: dict[str, Any]) -> None:
        self._glances, self._rigid, self._elastic = {}, None, dict(state)
