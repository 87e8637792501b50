"""A dataset of a result, with what is needed to label and store it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Series(NamedTuple):
    """Values in SI units. Each of `dims` names a one-dimensional dataset in the same group or one above it.

    Such an axis has its own name as its one dimension. `units` is "1" for a pure number and "" for text.
    """

    values: NDArray[Any]
    units: str
    long_name: str
    dims: tuple[str, ...] = ("time",)


Block = dict[str, Series]  # by HDF5 path, without the leading slash


def scalar(value: float | str, units: str, long_name: str) -> Series:
    return Series(np.asarray(value), units, long_name, ())


def vectors(values: NDArray[np.complex128], units: str, long_name: str) -> Series:
    """Complex numbers over time, as (time, xy)."""
    return Series(np.ascontiguousarray(values).view(np.float64).reshape(-1, 2), units, long_name, ("time", "xy"))


XY = Series(np.array(["x", "y"]), "", "world axis", ("xy",))
