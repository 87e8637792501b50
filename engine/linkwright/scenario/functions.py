"""A motion given as a Python function, as a table that can be stored with the result and run again."""

from collections.abc import Callable
from typing import Any

import numpy as np

from linkwright.errors import InputError

_DEGREE = 7  # high enough for the accelerations to keep eight digits
_ACCURACY, _ROUNDING = 1e-11, 1e-14  # of the motion's range, and of its size
_ROWS = [2**power + 1 for power in range(7, 16)]  # tried in turn
_BETWEEN = 0.381966  # of a step: an irrational share, so that no period hides between rows


def tabulate(function: Callable[[float], float], coordinate: str, duration: float, key: str) -> dict[str, Any]:
    """A table profile whose spline follows `function` to 1e-11 of its range."""
    from scipy.interpolate import make_interp_spline

    for rows in _ROWS:
        times = np.linspace(0, duration, rows)
        between = times[:-1] + _BETWEEN * times[1]
        try:
            values, wanted = (np.array([float(function(t)) for t in grid.tolist()]) for grid in (times, between))
        except (TypeError, ValueError) as error:
            raise InputError(f"the function must take a time and return one number ({error})", key) from error
        if not np.isfinite(values).all():
            raise InputError("the function returned a value that is not finite. Mend it", key)
        missed = np.abs(make_interp_spline(times, values, k=_DEGREE)(between) - wanted).max()
        if missed <= _ACCURACY * np.ptp(values) + _ROUNDING * np.abs(values).max():
            return {"shape": "table", "time": times.tolist(), coordinate: values.tolist(), "degree": _DEGREE}
    raise InputError("the function is not smooth enough to follow. Remove its kinks, or use a table of speeds", key)
