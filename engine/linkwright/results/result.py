"""The public `Result`: datasets, and the ways to save them."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from linkwright.results.checks import UNCHECKED
from linkwright.results.datasets import Datasets, attrs_of

if TYPE_CHECKING:
    import pandas
    import xarray


class Result(Datasets):
    """NumPy arrays in SI units, by their HDF5 paths: `result["physics/links/rocker/angle"]`.

    `run`, `kinematics` and `read` make results; the constructor is not public.
    """

    def __repr__(self) -> str:
        state = "incomplete" if not self.complete else "checks held" if self.passed else "checks failed"
        return f"<Result {self.scenario.name!r}: {len(self)} datasets, {state}>"

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write an HDF5 file. It replaces an earlier result only once it is whole, and never any other file."""
        from linkwright.results.storage.hdf5 import writing

        with writing(path) as writer:
            writer.append(dict(self._data))
            writer.attrs = attrs_of(self)
        return Path(path)

    def to_xarray(self) -> "xarray.DataTree":
        """The whole result as a tree of labelled arrays. Needs the `data` extra."""
        from linkwright.results.frames import to_xarray

        return to_xarray(self)

    def to_pandas(self) -> "pandas.DataFrame":
        """One column for each history, indexed by time. Needs the `data` extra."""
        from linkwright.results.frames import to_pandas

        return to_pandas(self)


ResultOrFile = Result | str | os.PathLike[str]


def unchecked_stretches(result: Result) -> dict[str, str]:
    """For a rigid solver that dropped out of a run, words for which stretch is unchecked and why."""
    paths = {solver: f"checks/{solver}/{UNCHECKED}/reason" for solver in ("physics", "analytic")}
    return {solver: str(result[path]) for solver, path in paths.items() if path in result}


def read(path: str | os.PathLike[str]) -> Result:
    """Open a result file. Raises InputError if it is damaged, foreign or of a newer format."""
    from linkwright.results.storage.stored import read_file

    data, attrs = read_file(path, os.fspath(path))
    return Result(data, attrs, file=os.fspath(path))


def as_result(source: ResultOrFile) -> Result:
    return source if isinstance(source, Result) else read(source)


def is_result_file(source: str | os.PathLike[str]) -> bool:
    """Whether a path names an HDF5 file, by its suffix or its first bytes."""
    with suppress(OSError, ValueError):
        if Path(source).is_file():
            with Path(source).open("rb") as file:
                if file.read(4) == b"\x89HDF":
                    return True
    return Path(source).suffix.lower() in (".h5", ".hdf5")
