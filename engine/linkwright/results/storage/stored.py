"""Reads a result file, and says what is wrong with one that cannot be read."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from linkwright.errors import InputError
from linkwright.numerics.series import Series

FORMAT_VERSION = 1
_EAGER_BYTES = 8_000_000  # a larger file stays open, and each dataset is read when first asked for


def is_result(file: h5py.File) -> bool:
    return all(key in file.attrs for key in ("format_version", "scenario", "complete"))


class Stored(Mapping[str, Series]):
    """The datasets of an open result file, each read when first asked for."""

    def __init__(self, file: h5py.File, name: str) -> None:
        self._file, self._name = file, name
        self._read: dict[str, Series | None] = {}
        file.visititems(lambda path, item: self._read.update({path: None}) if isinstance(item, h5py.Dataset) else None)

    def __getitem__(self, path: str) -> Series:
        if (series := self._read[path]) is None:
            with _explained(self._name):
                series = self._read[path] = _read_series(_own(self._file[path]))
        return series

    def unread(self, path: str) -> Series:
        """A dataset whose values, if they are an array, are read only as they are sliced."""
        with _explained(self._name):
            dataset = _own(self._file[path])
            if not dataset.ndim:
                return self[path]
            return _labelled(dataset, _Sliced(dataset, self._name))

    def __contains__(self, path: object) -> bool:
        return path in self._read

    def __iter__(self) -> Iterator[str]:
        return iter(self._read)

    def __len__(self) -> int:
        return len(self._read)


class _Sliced:
    """Reads slices of a dataset, and explains any damage that it meets."""

    def __init__(self, dataset: h5py.Dataset, name: str) -> None:
        self._dataset, self._name = dataset, name
        self.shape, self.ndim, self.dtype, self.size = dataset.shape, dataset.ndim, dataset.dtype, dataset.size

    def __len__(self) -> int:
        return len(self._dataset)

    def __getitem__(self, which: Any) -> Any:
        with _explained(self._name):
            return np.asarray(self._dataset.asstr()[which], str) if self.dtype.kind == "O" else self._dataset[which]


def _own(dataset: h5py.Dataset) -> h5py.Dataset:
    if dataset.external or dataset.is_virtual:
        raise ValueError("it refers to other files")
    return dataset


def _read_series(dataset: h5py.Dataset) -> Series:
    values = (
        np.asarray(dataset.asstr()[()], dtype=str)
        if h5py.check_string_dtype(dataset.dtype)
        else np.asarray(dataset[()])
    )
    return _labelled(dataset, values)


def _labelled(dataset: h5py.Dataset, values: Any) -> Series:
    if dataset.is_scale:
        dims: tuple[str, ...] = (dataset.name.rpartition("/")[2],)
    else:
        dims = tuple(str(axis.keys()[0]) for axis in dataset.dims)
    return Series(values, str(dataset.attrs["units"]), str(dataset.attrs["long_name"]), dims)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError) as error:
        cause = "it is cut short" if "truncated" in str(error) else "it is damaged"
        raise InputError(
            f"cannot be read as a result: {cause}. Copy it again, or delete it and run its scenario again", file=name
        ) from error


def read_file(path: str | os.PathLike[str], name: str) -> tuple[Mapping[str, Series], dict[str, Any]]:
    """The datasets and root attributes of a result file, which messages call `name`."""
    if not os.path.isfile(path):  # noqa: PTH113
        raise InputError("no such file. `linkwright run` writes results to results/<name>.h5", file=name)
    if not os.access(path, os.R_OK):
        raise InputError("cannot be read: permission denied. Check the file's permissions", file=name)
    with _explained(name):
        if not h5py.is_hdf5(path):
            raise InputError("is not an HDF5 file. Name a result that `linkwright run` wrote", file=name)
        file = h5py.File(path, "r", locking=False)
        if not is_result(file):
            raise InputError("is an HDF5 file, but not a Linkwright result. Name one that it wrote", file=name)
        attrs = {key: value.item() if isinstance(value, np.generic) else value for key, value in file.attrs.items()}
        if attrs["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"has format version {attrs['format_version']}, and this Linkwright reads up to {FORMAT_VERSION}. "
                "Upgrade Linkwright",
                file=name,
            )
        stored = Stored(file, name)
        if Path(path).stat().st_size > _EAGER_BYTES:
            return stored, attrs
        with file:
            return dict(stored), attrs
