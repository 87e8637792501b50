"""Datasets by path, in memory or from a file: what a result holds."""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any

from numpy.typing import NDArray

from linkwright.errors import suggestion
from linkwright.numerics.series import Series
from linkwright.results.checks import Check, stored_checks
from linkwright.scenario.loader import loads
from linkwright.scenario.scenario import Scenario

_PART_ROWS = 100_000  # read at a time: some megabytes of the widest dataset


class Datasets(Mapping[str, NDArray[Any]]):
    """NumPy arrays in SI units by their HDF5 paths, with their verdict and the scenario that gave them."""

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

    def units(self, path: str) -> str:
        """The SI unit of a dataset."""
        return unread(self, path).units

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

    @property
    def scenario(self) -> Scenario:
        """The resolved scenario, which can be run again."""
        if self._scenario is None:
            self._scenario = loads(str(self._attrs["scenario"]), self._file)
        return self._scenario


def series_of(result: Datasets, path: str) -> Series:
    """A dataset with its units, long name and axes."""
    if path not in result:
        raise KeyError(f"no dataset '{path}'. {suggestion(str(path), result)}")
    return result._data[path.strip("/")]


def unread(result: Datasets, path: str) -> Series:
    """As `series_of`, but the values in a large file are read only as they are sliced, and are not kept."""
    lazily = getattr(result._data, "unread", None)
    series: Series = lazily(path.strip("/")) if lazily and path in result else series_of(result, path)
    return series


def parts_of(result: Datasets, path: str) -> Iterator[NDArray[Any]]:
    """A dataset's rows in parts. Of a large file, only one part is in memory at a time."""
    values = unread(result, path).values
    return (values[start : start + _PART_ROWS] for start in range(0, max(len(values), 1), _PART_ROWS))


def lies_under(path: str, pattern: str) -> bool:
    """Whether a path lies at or under a pattern, in which * and ? are wildcards."""
    return fnmatchcase(f"{path}/", f"{pattern.strip('/').replace('[', '[[]')}/*")


def matches(path: str, pattern: str) -> bool:
    """As `lies_under`, but the pattern may leave out the solver's name."""
    return lies_under(path, pattern) or lies_under(path.partition("/")[2], pattern)


def kind_of(result: Datasets) -> str:
    """One of "run", "sweep", "modes" and "statics"."""
    return str(result._attrs.get("kind", "run"))


def attrs_of(result: Datasets) -> dict[str, Any]:
    """The root attributes."""
    return result._attrs if "scenario" in result._attrs else result._attrs | {"scenario": result.scenario.to_toml()}
