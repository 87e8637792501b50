"""A result as xarray and pandas objects, in SI units."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from linkwright.errors import require
from linkwright.results.datasets import Datasets, attrs_of, kind_of, series_of
from linkwright.results.flat import along, column_names
from linkwright.results.sweeps.cases import Cases

if TYPE_CHECKING:
    import pandas
    import xarray


def to_xarray(result: Datasets) -> "xarray.DataTree":
    """The tree that `xarray.open_datatree` gives for the result's file."""
    library = require("xarray", "data")
    groups = defaultdict[str, dict[str, Any]](dict, {"": {}})
    for path in result:
        group, _, name = path.rpartition("/")
        series = series_of(result, path)
        groups[group][name] = (series.dims, series.values, {"units": series.units, "long_name": series.long_name})
    nodes = {
        f"/{group}": library.Dataset(variables, attrs=None if group else attrs_of(result))
        for group, variables in groups.items()
    }
    tree: xarray.DataTree = library.DataTree.from_dict(nodes)
    return tree


def to_pandas(result: Datasets) -> "pandas.DataFrame":
    """One row for each time, or each case of a sweep. `frame.attrs["units"]` holds each column's unit."""
    library = require("pandas", "data")
    if kind_of(result) == "sweep":
        cases = Cases(result)
        frame = library.DataFrame({path: np.concatenate(list(cases.column(path))) for path in cases.columns})
        frame.attrs["units"] = {path: result.units(path) for path in cases.columns}
        return frame.rename_axis("case")
    axes = [path for path in result if "/" not in path and series_of(result, path).dims == (path,) and path != "xy"]
    axis, *paths = max((along(result, axis) for axis in axes), key=len)
    columns, units = dict[str, Any](), {axis: result.units(axis)}
    for path in paths:
        names = column_names(result, path, None)
        columns |= dict(zip(names, result[path].reshape(len(result[axis]), len(names)).T, strict=True))
        units |= dict.fromkeys(names, result.units(path))
    frame = library.DataFrame(columns, index=library.Index(result[axis], name=axis))
    frame.attrs["units"] = units
    return frame
