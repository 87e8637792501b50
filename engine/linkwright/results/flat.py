"""A result's datasets as the columns of one table."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkwright.results.datasets import Datasets, series_of, unread
from linkwright.results.storage.hdf5 import axis_path
from linkwright.results.storage.sheets import Sheet
from linkwright.scenario.schema.fields import Units

_BLOCK_VALUES = 2_000_000


def along(result: Datasets, axis: str) -> list[str]:
    """The path `axis`, and then those of all datasets whose first dimension it is."""
    name = axis.rpartition("/")[2]
    first = [path for path in result if path != axis and unread(result, path).dims[:1] == (name,)]
    return [axis, *(path for path in first if axis_path(path, name, result) == axis)]


def shown_as(si: str, shown: Units | None) -> tuple[float, str]:
    """The factor from SI to the user's unit, and that unit. With no `shown` units, it stays SI."""
    return shown.shown(si) if shown else (1.0, "" if si == "1" else si)


def column_names(result: Datasets, path: str, shown: Units | None) -> list[str]:
    """A name for each value in one row of a dataset: `.../position/x`, or `.../deflection at 12.5 mm`."""

    def endings(dim: str) -> list[str]:
        axis = series_of(result, axis_path(path, dim, result))
        if axis.values.dtype.kind in "UO":
            return [f"/{label}" for label in axis.values]
        scale, unit = shown_as(axis.units, shown)
        return [f" at {value * scale:.6g} {unit}".rstrip() for value in axis.values]

    return [path + "".join(parts) for parts in product(*map(endings, unread(result, path).dims[1:]))]


def sheet_of(result: Datasets, paths: Iterable[str], shown: Units | None, every: int = 1) -> Sheet:
    """Datasets that share their first axis, side by side, with units in the headers. `every` thins the rows."""
    units = {path: shown_as(unread(result, path).units, shown) for path in paths}
    headers = [
        f"{name} ({unit})" if unit else name
        for path, (_, unit) in units.items()
        for name in column_names(result, path, shown)
    ]
    length = len(unread(result, next(iter(units))).values)
    step = max(1, _BLOCK_VALUES // len(headers) // every) * every

    def blocks() -> Iterator[list[NDArray[Any]]]:
        for start in range(0, length, step):
            block = list[NDArray[Any]]()
            for path, (scale, _) in units.items():  # opened anew, as each open dataset keeps megabytes of cache
                values = np.asarray(unread(result, path).values[start : start + step])[::every]
                if values.dtype.kind == "f":
                    values = values * scale
                block.extend(values.reshape(len(values), -1).T)
            yield block

    return Sheet(headers, -(-length // every), blocks)
