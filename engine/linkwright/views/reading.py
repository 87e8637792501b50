"""What the views take from a result. A large file is read in parts, and none of it stays in memory."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkwright.errors import InputError
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.results.datasets import kind_of, parts_of
from linkwright.results.result import Result, ResultOrFile, as_result, unchecked_stretches
from linkwright.results.summary.peaks import rigid_group
from linkwright.views.thinning import Rows

Reduction = Callable[[Floats], NDArray[Any]]  # of some rows of a dataset, to one value for each


def opened(source: ResultOrFile) -> tuple[Result, str]:
    """The result, and its kind: run, sweep, modes or statics."""
    result = as_result(source)
    kind = str(kind_of(result))
    if kind not in ("sweep", "modes", "statics") and ("time" not in result or not len(result["time"])):
        raise InputError(" ".join(["holds no samples to show.", *result.notes[:1]]), file=result._file)
    return result, kind


def names_under(result: Result, group: str, leaf: str) -> list[str]:
    """Each NAME for which `group/NAME/leaf` exists, in the order of the scenario."""
    tables = getattr(result.scenario, group.rpartition("/")[2])
    return [name for name in tables if f"{group}/{name}/{leaf}" in result]


def bars_under(result: Result, root: str) -> dict[str, str]:
    """The group of each straight elastic link and of each member of a welded one, by a name for it."""
    groups = [path.removesuffix("/station") for path in result if path.startswith(root) and path.endswith("/station")]
    order = list(result.scenario.links)
    groups = [group for link in order for group in groups if group.split("/")[2] == link]
    return {" ".join(group.split("/")[2::2]): group for group in groups}


def full_path(result: Result, path: str, group: str = "") -> str:
    """A path that may name no solver: then it is in `group`, by default that of the more exact rigid one."""
    return path if path in result else f"{group or rigid_group(result)}/{path}"


def history(result: Result, path: str, reduction: Reduction = np.asarray) -> NDArray[Any]:
    return np.concatenate([reduction(part) for part in parts_of(result, path)])


def rows_of(result: Result, path: str, rows: Rows) -> Floats:
    """Some rows of a dataset, which must be in rising order."""
    found, start = [], 0
    for part in parts_of(result, path):
        found.append(part[rows[(rows >= start) & (rows < start + len(part))] - start])
        start += len(part)
        if start > rows[-1]:
            break
    return np.concatenate(found)


def planar(values: Floats) -> Vectors:
    """An array whose last axis is xy, as complex numbers."""
    return np.ascontiguousarray(values, dtype=np.float64).view(np.complex128)[..., 0]


def magnitude(values: Floats) -> Floats:
    return np.abs(planar(values) if values.ndim > 1 else values)


def largest(values: NDArray[Any]) -> float:
    """The largest finite magnitude; 0 if there is none."""
    return float(np.abs(values).max(initial=0.0, where=np.isfinite(values)))


def warning_of(result: Result) -> str:
    """What a picture must say, so that it is not taken for that of a good run."""
    if not result.complete:
        return " ".join(["Incomplete.", *result.notes[:1]])
    if stretches := unchecked_stretches(result):
        return f"Unchecked {'; '.join(stretches.values())}."
    checks = result.checks
    failed = sum(not check.passed for check in checks)
    return f"{failed} of {len(checks)} checks failed." if failed else ""
