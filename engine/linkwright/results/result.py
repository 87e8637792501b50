"""A run's datasets, in memory or from a file."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from linkwright.errors import suggestion
from linkwright.numerics.series import Series
from linkwright.results.checks import UNCHECKED, Check, stored_checks
from linkwright.scenario.loader import loads
from linkwright.scenario.scenario import Scenario

if TYPE_CHECKING:
    import pandas
    import xarray


class Result(Mapping[str, NDArray[Any]]):
    """NumPy arrays in SI units, by their HDF5 paths: `result["physics/links/rocker/angle"]`.

    `run`, `kinematics` and `read` make results; the constructor is not public.
    """

    def __init__(
        self, data: Mapping[str, Series], attrs: dict[str, Any], scenario: Scenario | None = None, file: str = ""
    ) -> None:
        self._data, self._attrs, self._scenario, self._file = data, attrs, scenario, file

    def __getitem__(self, path: str) -> NDArray[Any]:
        return series_of(self, path).values

    def __contains__(self, path: object) -> bool:
        return isinstance(path, str) and path.strip("/") in self._data

    def __iter__(self) -> Iterator[str]:
        return iter(self._data)

    def __len__(self) -> int:
        return len(self._data)

    def __repr__(self) -> str:
        state = "incomplete" if not self.complete else "checks held" if self.passed else "checks failed"
        return f"<Result {self.scenario.name!r}: {len(self)} datasets, {state}>"

    def units(self, path: str) -> str:
        """The SI unit of a dataset."""
        return unread(self, path).units

    @property
    def scenario(self) -> Scenario:
        """The resolved scenario, which can be run again."""
        if self._scenario is None:
            self._scenario = loads(str(self._attrs["scenario"]), self._file)
        return self._scenario

    @property
    def complete(self) -> bool:
        """False if the motion stopped early; the first of `notes` then says why."""
        return bool(self._attrs["complete"])

    @property
    def notes(self) -> list[str]:
        """What to know before trusting the numbers: a stop, indeterminate forces, a model out of its range."""
        return str(self._attrs.get("notes", "")).splitlines()

    @property
    def checks(self) -> list[Check]:
        """Each compared quantity, with its `path`, `error`, `tolerance` and whether it `passed`."""
        return stored_checks(self._data)

    @property
    def passed(self) -> bool:
        """Whether every check held. A stretch that one of the two rigid solvers did not reach fails a check."""
        return all(check.passed for check in self.checks)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write an HDF5 file. It replaces an earlier result only once it is whole, and never any other file."""
        from linkwright.results.storage.hdf5 import writing

        with writing(path) as writer:
            writer.append(dict(self._data))
            writer.attrs = attrs_of(self)
        return Path(path)

    def to_xarray(self) -> "xarray.DataTree":
        """The whole result as a tree of labelled arrays. Needs the `data` extra."""
        from linkwright.results.export.frames import to_xarray

        return to_xarray(self)

    def to_pandas(self) -> "pandas.DataFrame":
        """One column for each history, indexed by time. Needs the `data` extra."""
        from linkwright.results.export.frames import to_pandas

        return to_pandas(self)


def series_of(result: Result, path: str) -> Series:
    """A dataset with its units, long name and axes."""
    if path not in result:
        raise KeyError(f"no dataset '{path}'. {suggestion(str(path), result)}")
    return result._data[path.strip("/")]


def unread(result: Result, path: str) -> Series:
    """As `series_of`, but the values in a large file are read only as they are sliced, and are not kept."""
    lazily = getattr(result._data, "unread", None)
    series: Series = lazily(path.strip("/")) if lazily and path in result else series_of(result, path)
    return series


def parts_of(result: Result, path: str) -> Iterator[NDArray[Any]]:
    """A dataset's rows in parts. Of a large file, only one part is in memory at a time."""
    values = unread(result, path).values
    return (values[start : start + 100_000] for start in range(0, max(len(values), 1), 100_000))


def unchecked_stretches(result: Result) -> dict[str, str]:
    """For a rigid solver that dropped out of a run, words for which stretch is unchecked and why."""
    paths = {solver: f"checks/{solver}/{UNCHECKED}/reason" for solver in ("physics", "analytic")}
    return {solver: str(result[path]) for solver, path in paths.items() if path in result}


def kind_of(result: Result) -> str:
    """One of "run", "sweep" and "modes"."""
    return str(result._attrs.get("kind", "run"))


def attrs_of(result: Result) -> dict[str, Any]:
    """The root attributes."""
    return result._attrs if "scenario" in result._attrs else result._attrs | {"scenario": result.scenario.to_toml()}


def read(path: str | os.PathLike[str]) -> Result:
    """Open a result file. Raises InputError if it is damaged, foreign or of a newer format."""
    from linkwright.results.storage.stored import read_file

    data, attrs = read_file(path, os.fspath(path))
    return Result(data, attrs, file=os.fspath(path))
