"""The efforts of motors and loads along the rigid motion, as the frame's ties read them."""

import numpy as np

from linkwright.compiled import Floats, Vectors
from linkwright.elastic.frame import Frame
from linkwright.model.inputs import Inputs
from linkwright.model.mechanism import Applied
from linkwright.model.motion import Motion, coordinate_motion


def efforts_of(frame: Frame, inputs: Inputs, rigid: Motion) -> Floats:
    """Each effort and its change with the first motor's angle, shape (forcing, 2, time)."""
    mechanism, efforts = frame.mechanism, np.zeros((frame.forcings, 2, len(rigid)))
    for index, (drive, law) in enumerate(zip(mechanism.drives, inputs.laws, strict=True)):
        if law is None:
            efforts[index, 0] = inputs.efforts[index]
        elif not drive.exact:  # a stiff speed control, which the limit caps
            efforts[index, 0] = frame.tables.ties["gain"][index] * drive.limit * law(rigid.time)[1]
    column = len(mechanism.drives)
    for load in inputs.acting(mechanism):
        values = np.zeros((2, len(rigid)), complex)
        if len(load.along) == 1:
            values[0] = load.values[0]
        elif load.over_angle:
            values[:] = _look_up(load, coordinate_motion(mechanism, rigid, mechanism.drives[0].coordinate)[0])
        else:
            values[0] = _look_up(load, rigid.time)[0]
        for part in (values.real, values.imag) if load.point >= 0 else (values.real,):
            efforts[column] = part
            column += 1
    return efforts


def _look_up(load: Applied, x: Floats) -> tuple[Vectors, Vectors]:
    """A table's values and slopes. A jump's place belongs to what comes before it, unless the table begins there."""
    along, values = load.along, load.values
    fuzz = 1e-12 * (along[-1] - along[0] + np.abs(x))
    if load.period:
        x = np.where(np.abs(x - along[0]) > fuzz, x - load.period * np.floor((x - fuzz - along[0]) / load.period), x)
    row = np.searchsorted(along, x - fuzz)
    low, high = np.maximum(row - 1, 0), np.minimum(row, len(along) - 1)
    slopes = (values[high] - values[low]) / np.where(high > low, along[high] - along[low], 1.0)
    return values[low] + slopes * (x - along[low]), slopes
