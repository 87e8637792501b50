"""Solved cases of a sweep, piece by piece, in memory or in a journal that outlives the process."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from linkwright.errors import InputError
from linkwright.numerics.series import Block, Series
from linkwright.results.storage.atomic import write_error

PENDING, SOLVED, STOPPED, UNASSEMBLED, INVALID, CRASHED = (
    "pending", "solved", "stopped", "unassembled", "invalid", "crashed"
)  # fmt: skip
PASSED, FAILED, UNCHECKED = "passed", "failed", "unchecked"


class Piece(NamedTuple):
    """Some cases, in rising order. Every dataset has one more axis, the first, than its `dims` name.

    A case whose `status` is pending is left to a later piece.
    """

    cases: NDArray[np.int64]
    data: Block


class Store(Protocol):
    def add(self, piece: Piece) -> None: ...

    def between(self, first: int, stop: int) -> Iterator[Piece]:
        """The pieces that may hold cases from `first` up to `stop`, oldest first."""


class Memory:
    """A `Store` that is a list."""

    def __init__(self) -> None:
        self.pieces: list[Piece] = []

    def add(self, piece: Piece) -> None:
        self.pieces.append(piece)

    def between(self, first: int, stop: int) -> Iterator[Piece]:
        return iter(self.pieces)


class Journal:
    """A `Store` in an SQLite file, which one process holds at a time. A piece is in it whole, or not at all."""

    def __init__(self, path: Path) -> None:
        self.path, self.resumed = path, path.exists()
        with self._explained():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._base = sqlite3.connect(path, timeout=0.5, isolation_level=None)
            self._base.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = NORMAL; BEGIN EXCLUSIVE;"
                "CREATE TABLE IF NOT EXISTS pieces (first INTEGER, last INTEGER, header TEXT, arrays BLOB);"
                "CREATE INDEX IF NOT EXISTS spans ON pieces (first, last); COMMIT;"
            )

    def add(self, piece: Piece) -> None:
        arrays = [piece.cases, *(series.values for series in piece.data.values())]
        header = {
            "arrays": [(a.dtype.str, a.shape, a.tolist() if a.dtype.kind == "U" else None) for a in arrays],
            "datasets": {path: series[1:] for path, series in piece.data.items()},
        }
        numbers = b"".join(array.tobytes() for array in arrays if array.dtype.kind != "U")
        row = int(piece.cases[0]), int(piece.cases[-1]), json.dumps(header), numbers
        with self._explained():
            self._base.execute("INSERT INTO pieces VALUES (?, ?, ?, ?)", row)

    def between(self, first: int, stop: int) -> Iterator[Piece]:
        with self._explained():
            rows = self._base.execute("SELECT rowid FROM pieces WHERE first < ? AND last >= ?", (stop, first))
            for row in sorted(rows):
                yield _unpack(*self._base.execute("SELECT header, arrays FROM pieces WHERE rowid = ?", row).fetchone())

    def close(self, keep: bool) -> None:
        self._base.close()
        if not keep:
            with suppress(OSError):
                self.path.unlink()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.OperationalError) as error:
            if "locked" in str(error):
                raise InputError("is in use: the same sweep is running. Wait for it", file=self.path) from None
            with suppress(OSError):
                if not self.path.stat().st_size:  # it could not even be begun
                    self.path.unlink()
            raise write_error(self.path, error) from None
        except (sqlite3.DatabaseError, ValueError, TypeError, KeyError):
            raise InputError(
                "is damaged, so the sweep cannot resume. Delete it to start afresh", file=self.path
            ) from None


def _unpack(text: str, blob: bytes) -> Piece:
    header, offset, arrays = json.loads(text), 0, list[Any]()
    for kind, shape, texts in header["arrays"]:
        if texts is not None:
            arrays.append(np.array(texts, kind))
            continue
        arrays.append(np.frombuffer(blob, kind, int(np.prod(shape)), offset).reshape(shape))
        offset += arrays[-1].nbytes
    data = {
        path: Series(values, units, long_name, tuple(dims))
        for values, (path, (units, long_name, dims)) in zip(arrays[1:], header["datasets"].items(), strict=True)
    }
    return Piece(arrays[0], data)
