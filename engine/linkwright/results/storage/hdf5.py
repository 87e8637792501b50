"""Writes a result file. The layout follows netCDF-4, so that xarray opens it."""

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
from linkwright.numerics.series import Block, Series
from linkwright.results.storage.atomic import check_writable, replacing
from linkwright.results.storage.stored import FORMAT_VERSION, is_result, read_file

_OTHER_FORMATS = (".csv", ".xlsx", ".dxf", ".html", ".png", ".svg", ".pdf", ".gif", ".mp4", ".json", ".toml", ".fmu")
_CHUNK_VALUES = 8192
_WORTH_COMPRESSING = 4096  # bytes. The index of a dataset's chunks takes half as much
_LIBRARIES = ("v108", "v108")  # HDF5 1.8's compact groups, as netCDF-4 has them, and nothing that its readers lack
_COMPRESSION = {"compression": "gzip", "compression_opts": 1, "shuffle": True}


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
        self._whole: Block = {}  # datasets that have come in one block so far, and are not written yet
        self.attrs: dict[str, Any] = {}
        self.written: tuple[Mapping[str, Series], dict[str, Any]] | None = None

    def append(self, block: Block) -> None:
        """Add rows to the datasets whose first axis is time. Any other dataset is written the first time only."""
        for path, series in block.items():
            if path not in self._datasets and path not in self._whole:
                self._whole[path] = series
            elif series.dims[:1] == ("time",) and len(series.values):
                if path in self._whole:
                    self._create(path, self._whole.pop(path), grows=True)
                dataset = self._datasets[path]
                dataset.resize(len(dataset) + len(series.values), axis=0)
                dataset[-len(series.values) :] = _storable(series.values)
                self._disk.check()

    def _create(self, path: str, series: Series, grows: bool) -> None:
        values, options = _storable(series.values), dict[str, Any]()
        if grows or (values.ndim and values.nbytes > _WORTH_COMPRESSING):
            rest = tuple(max(length, 1) for length in values.shape[1:])
            rows = max(1, min(max(len(values), 64) if grows else len(values), _CHUNK_VALUES // int(np.prod(rest))))
            options = {"chunks": (rows, *rest), "maxshape": (None, *rest) if grows else values.shape}
            if values.dtype.kind != "O":
                options |= _COMPRESSION
        self._add(path, series, data=values, **options)

    def reserve(self, path: str, blank: Series, shape: tuple[int, ...], chunks: tuple[int, ...]) -> None:
        """Make a dataset of numbers or of text, as `blank` is, for `fill` to write in parts."""
        text = blank.values.dtype.kind == "U"
        options = {"dtype": h5py.string_dtype()} if text else {"dtype": float, **_COMPRESSION}
        self._add(path, blank, shape=shape, chunks=chunks, **options)

    def fill(self, path: str, where: tuple[slice, ...], values: Any) -> None:
        self._datasets[path][where] = values
        self._disk.check()

    def _add(self, path: str, series: Series, **options: Any) -> None:
        # An axis lists the datasets that use it in one attribute, which can pass 64 kB only if its order is tracked.
        is_axis = series.dims == (path.rpartition("/")[2],)
        dataset = self._datasets[path] = self._file.create_dataset(path, track_order=is_axis, **options)
        dataset.attrs["units"], dataset.attrs["long_name"] = series.units, series.long_name
        self._dims[path] = series.dims

    def finish(self) -> None:
        """Write what came whole, tie every axis to its dimension scale, and write the root's attributes."""
        at_hand = not self._datasets
        for path, series in self._whole.items():
            self._create(path, series, grows=False)
            self._disk.check()
        axes = {path: self._datasets[path] for path, dims in self._dims.items() if dims == (path.rpartition("/")[2],)}
        for path, axis in axes.items():
            axis.make_scale(path.rpartition("/")[2])
        for path, dims in self._dims.items():
            self._disk.check()
            for index, name in enumerate(dims if path not in axes else ()):
                self._datasets[path].dims[index].attach_scale(axes[axis_path(path, name, axes)])
        attrs = {"format_version": FORMAT_VERSION, "versions": _versions()} | self.attrs
        for key, value in attrs.items():
            self._file.attrs[key] = int(value) if isinstance(value, bool) else value
        if at_hand:
            self.written = dict(sorted(self._whole.items(), key=lambda item: item[0].split("/"))), attrs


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


def check_replaceable(path: Path) -> None:
    """Refuse to replace a file that is not a Linkwright result."""
    if not os.path.isfile(path) or not path.stat().st_size:  # noqa: PTH113
        return
    # Reading through a file object takes no HDF5 lock, so a result that another program holds open is recognised.
    try:
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            if is_result(file):
                return
    except Exception:  # h5py raises many types for a damaged file
        if os.access(path, os.R_OK) and h5py.is_hdf5(path):
            cause = "is a damaged HDF5 file, so it is not known to be a result"
            raise InputError(f"{cause}. Delete it, or choose another name with -o", file=path) from None
    raise InputError("exists and is not a Linkwright result. Choose another name with -o, or move it away", file=path)


def check_output(path: Path) -> None:
    """Find out before solving whether a result can be written at `path`."""
    if path.suffix.lower() in _OTHER_FORMATS:
        check_replaceable(path)
        raise InputError(
            "a result is HDF5. End the name with .h5; `export`, `plot` and `report` make the rest", file=path
        )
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
def writing(path: str | os.PathLike[str], read_back: bool = False) -> Iterator[Writer]:
    """A writer whose file replaces `path` when the block ends without an exception.

    With `read_back`, the writer's `written` then holds that file's contents, even if another run has replaced it.
    """
    check_replaceable(Path(path))
    with replacing(path) as temporary, _Disk(temporary, "r+") as disk:
        with h5py.File(disk, "w", libver=_LIBRARIES, rdcc_nbytes=_CHUNK_VALUES * 8) as file:
            writer = Writer(file, disk)
            yield writer
            writer.finish()
        disk.check()
        check_replaceable(Path(path))
        if read_back and not writer.written and os.name == "posix":  # elsewhere an open file cannot be moved
            writer.written = read_file(temporary, os.fspath(path))
    if read_back and not writer.written:
        writer.written = read_file(path, os.fspath(path))
