"""Work, as the integral of power over uneven times."""

import numpy as np
from numpy.typing import ArrayLike

from linkwright.numerics.compiled import Floats, kernel


@kernel
def integrate(time: Floats, power: Floats, work: Floats, errors: Floats) -> None:
    """Add the running integral of `power` (kind, time) onto the first column of `work`, and estimate each step's error.

    The trapezoidal rule is corrected by the gentler of the curvatures at a step's two ends, so that a jump in
    power spoils only its own step.
    """
    for kind in range(len(power)):
        values, before, slope = power[kind], np.nan, 0.0
        for i in range(len(time) - 1):
            span, after = time[i + 1] - time[i], before
            slope = (values[i + 1] - values[i]) / span if i == 0 else slope
            if i + 2 < len(time):
                following = (values[i + 2] - values[i + 1]) / (time[i + 2] - time[i + 1])
                after, slope = 2 * (following - slope) / (time[i + 2] - time[i]), following
            before = 0.0 if np.isnan(after) else after if np.isnan(before) else before
            after = before if np.isnan(after) else after
            curvature = (
                (before + after) / 2
                if abs(before - after) < abs(before + after) / 2
                else (before if abs(before) < abs(after) else after)
            )
            work[kind, i + 1] = work[kind, i] + span * ((values[i] + values[i + 1]) / 2 - span * span * curvature / 12)
            errors[i] = max(errors[i], span**3 * abs(before - after) / 12)
            before = after
    if len(errors) > 2:  # the outer steps have one curvature each, so their neighbors speak for them
        errors[0] = errors[1] * max(1.0, (time[1] - time[0]) / (time[2] - time[1])) ** 3
        errors[-1] = errors[-2] * max(1.0, (time[-1] - time[-2]) / (time[-2] - time[-3])) ** 3


def subdivided(time: Floats, parts: ArrayLike) -> Floats:
    """The times with each step cut into at least so many equal parts."""
    counts = np.maximum(np.ceil(parts), 1).astype(np.int64)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.unique(
        np.append(np.repeat(time[:-1], counts) + within * np.repeat(np.diff(time) / counts, counts), time[-1])
    )
