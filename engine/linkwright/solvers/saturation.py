"""A prescribed motor with a limit follows its law's speed while it can, and is otherwise held at its limit."""

from collections.abc import Callable

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats


def limited(mechanism: Mechanism) -> list[int]:
    """The drives that have both a law and a limit."""
    return [index for index, drive in enumerate(mechanism.drives) if drive.law is not None and not drive.exact]


def lags(mechanism: Mechanism, inputs: Inputs, time: Floats, speeds: Floats) -> Floats:
    """How far each limited drive's speed, shape (drive, time), is below its law's, with travel measured in radians."""
    lag = np.zeros_like(speeds)
    for index in limited(mechanism):
        wanted = inputs.prescribed(index, time)[1]
        lag[index] = (wanted - speeds[index]) / mechanism.scale(mechanism.drives[index].coordinate)
    return lag


def slack(mechanism: Mechanism, saturated: Floats, efforts: Floats, lag: Floats) -> Floats:
    """Shape (drive, time). It turns negative when a drive reaches its limit, or a saturated one catches up."""
    limits = np.array([[np.inf if drive.law is None else drive.limit] for drive in mechanism.drives])
    return np.where(saturated[:, None] == 0, 1 - np.abs(efforts[: len(limits)]) / limits, saturated[:, None] * lag)


def saturate(mechanism: Mechanism, saturated: Floats, efforts_if: Callable[[Floats], Floats]) -> Floats:
    """Hold at its limit each drive that could not follow its law. `efforts_if(saturated)` gives the efforts."""
    saturated = saturated.copy()
    while following := [index for index in limited(mechanism) if not saturated[index]]:
        efforts = efforts_if(saturated)
        worst = max(following, key=lambda index: abs(efforts[index]) / mechanism.drives[index].limit)
        if not abs(efforts[worst]) > mechanism.drives[worst].limit:
            break
        saturated[worst] = np.sign(efforts[worst])
    return saturated
