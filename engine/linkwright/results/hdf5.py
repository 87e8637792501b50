"""The HDF5 layout of a result. It follows netCDF-4, so that xarray and MATLAB open it."""

import io
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from itertools import count
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from linkwright import __version__
from linkwright.errors import InputError
from linkwright.model.series import Block, Series
from linkwright.results.atomic import check_writable, replacing

FORMAT_VERSION = 1
_CHUNK_VALUES = 8192
_EAGER_BYTES = 8_000_000  # a larger file stays open, and each dataset is read when first asked for


def _versions() -> str:
    found = [f"linkwright {__version__}"]
    for package in ("pybullet", "pybullet-arm64", "numpy", "scipy", "numba", "h5py"):
        with suppress(PackageNotFoundError):
            found.append(f"{package} {version(package)}")
    return ", ".join(found)


class _Disk(io.FileIO):
    """A file that keeps a failed write to itself until asked: HDF5 cannot close a file after seeing one."""

    fault: OSError | None = None

    def write(self, data: Any, /) -> int:
        left = memoryview(data).cast("B")
        size = len(left)
        try:
            while left and not self.fault:
                left = left[super().write(left) :]
        except OSError as error:
            self.fault = error
        return size

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.fault = error
            return 0

    def check(self) -> None:
        if self.fault:
            raise self.fault


class Writer:
    """Writes the datasets of one file, whole or block by block."""

    def __init__(self, file: h5py.File, disk: _Disk) -> None:
        self._file, self._disk = file, disk
        self._dims: dict[str, tuple[str, ...]] = {}
        self._datasets: dict[str, h5py.Dataset] = {}
        self.attrs: dict[str, Any] = {}

    def append(self, block: Block, along: str = "time") -> None:
        """Add rows to the datasets whose first axis is `along`. Any other dataset is written the first time only."""
        for path, series in block.items():
            grows = series.dims[:1] == (along,)
            if path not in self._datasets:
                self._create(path, series, grows)
            elif grows and len(series.values):
                dataset = self._datasets[path]
                dataset.resize(len(dataset) + len(series.values), axis=0)
                dataset[-len(series.values) :] = _storable(series.values)
            self._disk.check()

    def _create(self, path: str, series: Series, grows: bool) -> None:
        values, options = _storable(series.values), dict[str, Any]()
        if values.ndim and (values.size or grows):
            rest = tuple(max(length, 1) for length in values.shape[1:])
            rows = max(1, min(max(len(values), 64) if grows else len(values), _CHUNK_VALUES // int(np.prod(rest))))
            options = {"chunks": (rows, *rest), "maxshape": (None, *rest) if grows else values.shape}
            if values.dtype.kind != "O":
                options |= {"compression": "gzip", "compression_opts": 1, "shuffle": True}
        dataset = self._datasets[path] = self._file.create_dataset(path, data=values, **options)
        dataset.attrs["units"], dataset.attrs["long_name"] = series.units, series.long_name
        self._dims[path] = series.dims

    def finish(self) -> None:
        """Tie every axis to its dimension scale, and write the root's attributes."""
        axes = {path: self._datasets[path] for path, dims in self._dims.items() if dims == (path.rpartition("/")[2],)}
        for path, axis in axes.items():
            axis.make_scale(path.rpartition("/")[2])
        for path, dims in self._dims.items():
            self._disk.check()
            for index, name in enumerate(dims if path not in axes else ()):
                self._datasets[path].dims[index].attach_scale(axes[axis_path(path, name, axes)])
        stamp = {"format_version": FORMAT_VERSION, "versions": _versions()}
        for key, value in (stamp | self.attrs).items():
            self._file.attrs[key] = int(value) if isinstance(value, bool) else value


def axis_path(path: str, name: str, known: Mapping[str, object]) -> str:
    """The path of the axis `name` of the dataset at `path`: the nearest dataset of that name at or above it."""
    group = path
    while group:
        group = group.rpartition("/")[0]
        if (candidate := f"{group}/{name}".lstrip("/")) in known:
            return candidate
    raise KeyError(f"{path} has no axis '{name}'")


def _storable(values: Any) -> Any:
    values = np.asarray(values)
    if values.dtype.kind in "UO":
        return values.astype(h5py.string_dtype())
    return values.astype(np.int8) if values.dtype == bool else values


def _is_result(file: h5py.File) -> bool:
    return all(key in file.attrs for key in ("format_version", "scenario", "complete"))


def check_replaceable(path: Path) -> None:
    """Refuse to replace a file that is not a Linkwright result."""
    if not os.path.isfile(path) or not path.stat().st_size:  # noqa: PTH113
        return
    # Reading through a file object takes no HDF5 lock, so a result that another program holds open is recognised.
    with suppress(Exception), path.open("rb") as raw, h5py.File(raw, "r") as file:
        if _is_result(file):
            return
    raise InputError("exists and is not a Linkwright result. Choose another name with -o, or move it away", file=path)


def check_output(path: Path) -> None:
    """Find out before solving whether a result can be written at `path`."""
    check_replaceable(path)
    check_writable(path)


def keep_if_complete(path: Path) -> Path | None:
    """Copy a complete result to a new name beside it, and return that name."""
    try:
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            if not file.attrs["complete"]:
                return None
    except (OSError, KeyError):
        return None
    names = (path.with_name(f"{path.stem}.previous{number or ''}{path.suffix}") for number in count())
    copy = next(name for name in names if not name.exists())
    with replacing(copy) as temporary:
        shutil.copyfile(path, temporary)
    return copy


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[Writer]:
    """A writer whose file replaces `path` when the block ends without an exception."""
    check_replaceable(Path(path))
    with replacing(path) as temporary, _Disk(temporary, "r+") as disk:
        with h5py.File(disk, "w", rdcc_nbytes=_CHUNK_VALUES * 8) as file:
            writer = Writer(file, disk)
            yield writer
            writer.finish()
        disk.check()
        check_replaceable(Path(path))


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
        """A dataset whose values, if they are an array of numbers, are read only as they are sliced."""
        with _explained(self._name):
            dataset = _own(self._file[path])
            if dataset.dtype.kind != "f" or not dataset.ndim:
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
            return self._dataset[which]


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
            f"cannot be read as a result: {cause}. Copy it again, or run its scenario again", file=name
        ) from error


def read_file(path: str | os.PathLike[str]) -> tuple[Mapping[str, Series], dict[str, Any]]:
    """The datasets and root attributes of a result file."""
    name = os.fspath(path)
    if not os.path.isfile(name):  # noqa: PTH113
        raise InputError("no such file. `linkwright run` writes results to results/<name>.h5", file=name)
    if not os.access(name, os.R_OK):
        raise InputError("cannot be read: permission denied. Check the file's permissions", file=name)
    with _explained(name):
        if not h5py.is_hdf5(name):
            raise InputError("is not an HDF5 file. Name a result that `linkwright run` wrote", file=name)
        file = h5py.File(name, "r", locking=False)
        if not _is_result(file):
            raise InputError("is an HDF5 file, but not a Linkwright result. Name one that it wrote", file=name)
        attrs = {key: value.item() if isinstance(value, np.generic) else value for key, value in file.attrs.items()}
        if attrs["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"has format version {attrs['format_version']}, and this Linkwright reads up to {FORMAT_VERSION}. "
                "Upgrade Linkwright",
                file=name,
            )
        stored = Stored(file, name)
        if Path(name).stat().st_size > _EAGER_BYTES:
            return stored, attrs
        with file:
            return dict(stored), attrs
