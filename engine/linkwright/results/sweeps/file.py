"""Puts a sweep's pieces together on its grid, in memory or in a file."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkwright.numerics.series import XY, Block, Series
from linkwright.results.checks import Check, check_block
from linkwright.results.sweeps.pieces import FAILED, PENDING, UNCHECKED, Piece, Store

_WINDOW_VALUES = 2_000_000  # written at a time
_WINDOW_CASES = 20_000
_CHUNK_VALUES = 65_536
OUTCOME = {  # what every case has, and its value until the case is solved
    "status": (PENDING, "pending, solved, stopped, unassembled, invalid or crashed"),
    "verdict": (UNCHECKED, "passed, failed or unchecked"),
    "reason": ("", "why the case was not solved, or which check failed"),
    "notes": ("", "what to know before trusting the case"),
}


class _Slot(NamedTuple):
    """One dataset of every case."""

    shape: tuple[int, ...]  # the largest that any case has
    blank: float | str
    units: str
    long_name: str
    dims: tuple[str, ...]


class Grid:
    """A sweep's result so far. `coordinates` holds the `axes`, and the values that tolerances drew."""

    def __init__(self, coordinates: Block, axes: tuple[str, ...], store: Store) -> None:
        self._coordinates, self._axes, self._store = coordinates, axes, store
        self.shape = tuple(len(coordinates[axis].values) for axis in axes)
        self.pending = np.ones(math.prod(self.shape), bool)
        self._slots = {path: _Slot((), blank, "", name, ()) for path, (blank, name) in OUTCOME.items()}
        self._checked = self._failed = 0
        for piece in store.between(0, len(self.pending)):
            self._note(piece)

    def add(self, piece: Piece) -> None:
        self._store.add(piece)
        self._note(piece)

    def _note(self, piece: Piece) -> None:
        for path, (values, *labels) in piece.data.items():
            shape = values.shape[1:]
            if (slot := self._slots.get(path)) is None:
                self._slots[path] = _Slot(shape, "" if values.dtype.kind == "U" else math.nan, *labels)  # type: ignore[arg-type]
            elif slot.shape != shape:
                self._slots[path] = slot._replace(shape=tuple(map(max, slot.shape, shape)))
        self.pending[piece.cases[piece.data["status"].values != PENDING]] = False
        self._checked += int((piece.data["verdict"].values != UNCHECKED).sum())
        self._failed += int((piece.data["verdict"].values == FAILED).sum())

    def _fixed(self) -> Block:
        """The datasets that do not come from cases: coordinates, the histories' axes, and the verdict."""
        block = dict(self._coordinates)
        for path, slot in self._slots.items():
            for name, length in zip(slot.dims, slot.shape, strict=True):
                axis = name if name in ("sample", "xy") else f"{path.rpartition('/')[0]}/{name}"
                block[axis] = XY if name == "xy" else Series(np.arange(length), "1", f"number of the {name}", (name,))
        return block | check_block([Check("cases", self._failed, 0)] if self._checked else [])

    def _window(self, first: int, stop: int) -> dict[str, NDArray[Any]]:
        """Every dataset for a range of cases, shape (case, ...)."""
        arrays: dict[str, NDArray[Any]] = {}
        for cases, data in self._store.between(first, stop):
            rows = slice(*np.searchsorted(cases, (first, stop)))
            for path, series in data.items():
                values, slot = series.values[rows], self._slots[path]
                if path not in arrays and values.shape == (stop - first, *slot.shape):
                    arrays[path] = values
                    continue
                if path not in arrays:
                    arrays[path] = self._blank(slot, stop - first)
                elif arrays[path].dtype.kind == "U" or not arrays[path].flags.writeable:
                    arrays[path] = arrays[path].astype(object if isinstance(slot.blank, str) else float, order="C")
                where: Any = (cases[rows] - first, *map(slice, values.shape[1:]))
                arrays[path][where] = values
        return {
            path: arrays[path] if path in arrays else self._blank(slot, stop - first)
            for path, slot in sorted(self._slots.items())
        }

    @staticmethod
    def _blank(slot: _Slot, cases: int) -> NDArray[Any]:
        return np.full((cases, *slot.shape), slot.blank, object if isinstance(slot.blank, str) else float)

    def block(self) -> Block:
        """The whole result, in memory."""
        block = self._fixed()
        for path, values in self._window(0, len(self.pending)).items():
            slot, values = self._slots[path], values.astype(str) if values.dtype == object else values
            block[path] = Series(
                values.reshape(self.shape + slot.shape), slot.units, slot.long_name, self._axes + slot.dims
            )
        return block

    def write(self, path: Path, attrs: dict[str, Any]) -> Path | None:
        """Write the file, a window of cases at a time. Returns where a complete earlier result was kept, if it was."""
        from linkwright.results.storage.hdf5 import keep_if_complete, writing

        per_case = sum(math.prod(slot.shape) for slot in self._slots.values())
        window = _box(self.shape, min(_WINDOW_VALUES // per_case, _WINDOW_CASES))
        with writing(path) as writer:
            writer.append(self._fixed())
            for name, slot in sorted(self._slots.items()):
                _reserve(writer, name, slot, self._axes, self.shape, window)
            for where, first, shape in windows(self.shape, window):
                for name, values in self._window(first, first + math.prod(shape)).items():
                    if values.dtype.kind == "f" or (values != "").any():
                        values = values if values.dtype.kind == "f" else values.astype(object)
                        writer.fill(name, where, values.reshape(shape + values.shape[1:]))
            writer.attrs = attrs
            return None if attrs["complete"] else keep_if_complete(path)


def _box(shape: tuple[int, ...], most: int) -> tuple[int, ...]:
    """The largest box of at most `most` items (but at least one) that follow each other in an array of `shape`."""
    box: list[int] = []
    for length in reversed(shape):
        box.insert(0, max(min(length, most), 1))
        most //= length
    return tuple(box)


def windows(
    shape: tuple[int, ...], box: tuple[int, ...] | None = None
) -> Iterator[tuple[tuple[slice, ...], int, tuple[int, ...]]]:
    """Boxes that tile a grid in the order of its cases: the slices of each, its first case and its shape."""
    box = box or _box(shape, _WINDOW_CASES)
    for tile in np.ndindex(*(-(-length // side) for length, side in zip(shape, box, strict=True))):
        where = tuple(slice(i * side, min((i + 1) * side, n)) for i, side, n in zip(tile, box, shape, strict=True))
        first = int(np.ravel_multi_index([part.start for part in where], shape))
        yield where, first, tuple(part.stop - part.start for part in where)


def _reserve(
    writer: Any, path: str, slot: _Slot, axes: tuple[str, ...], shape: tuple[int, ...], window: tuple[int, ...]
) -> None:
    """Make a dataset that is filled later."""
    blank = Series(np.asarray(slot.blank), slot.units, slot.long_name, axes + slot.dims)
    writer.reserve(path, blank, shape + slot.shape, _box(window + slot.shape, _CHUNK_VALUES))
