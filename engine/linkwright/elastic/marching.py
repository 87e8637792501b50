"""The call into the frame's time-stepping kernel."""

import numpy as np

from linkwright.compiled import Floats, Indices, Vectors
from linkwright.elastic.frame import Frame
from linkwright.elastic.newmark import RECORD, march
from linkwright.elastic.tables import FORCE
from linkwright.model.mechanism import GROUND
from linkwright.model.motion import Motion


class Marcher:
    """Steps states of a frame whose lowest elastic mode has `frequency` (rad/s), by steps of about `step`."""

    def __init__(self, frame: Frame, step: float, frequency: float) -> None:
        self.frame, self.trial = frame, frame.new_state()  # the last step, kept or not
        self.resolution = min(step, 0.1 / frequency)
        self._work, self._coarse = frame.new_work(), bool(step * frequency > 1)
        frame.stiffen_joints(1000 / self.resolution)

    def march(
        self, state: Floats, rigid: Motion, efforts: Floats, steps: Floats, actions: Indices | int
    ) -> tuple[int, Floats, Vectors]:
        """Advance `state` in place. Returns how many times were reached, and the states and pins recorded by then."""
        frame, actions = self.frame, np.full(len(steps), actions, np.int64)
        count = np.count_nonzero(actions & RECORD)
        states = np.empty((count, FORCE + 1, state.shape[1]))
        pins = np.empty((count, len(frame.mechanism.attachments) + len(frame.spans)), complex)
        inputs = (np.require(array, requirements="CW") for array in (rigid.points, rigid.angles, efforts, steps))
        grounded = len(frame.mechanism.bodies[GROUND].points)
        points, angles, efforts, steps = inputs
        reached = march(
            frame.tables,
            self._work,
            points,
            angles,
            efforts,
            steps,
            actions,
            self._coarse,
            grounded,
            state,
            self.trial,
            states,
            pins,
        )
        count = np.count_nonzero(actions[:reached] & RECORD)
        return reached, states[:count], pins[:count]
