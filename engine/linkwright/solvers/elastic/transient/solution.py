"""The frame's motion for one step and one set of masses."""

from typing import Any

import numpy as np

from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Indices, Vectors
from linkwright.solvers.elastic.elements.tables import FORCE, POWER, WORK
from linkwright.solvers.elastic.frame.frame import Frame
from linkwright.solvers.elastic.frame.integrator import Integrator
from linkwright.solvers.elastic.frame.newmark import COARSE, RECORD
from linkwright.solvers.elastic.transient.histories import Recorded
from linkwright.solvers.elastic.transient.timeline import Plan, Timeline


class Solution:
    """A frame and its state. `frequency` is the lowest, in rad/s."""

    def __init__(self, frame: Frame, timeline: Timeline, frequency: float) -> None:
        self.frame, self.timeline, self.integrator, self.state = frame, timeline, Integrator(frame), frame.new_state()
        self.stepping = COARSE * (timeline.step * frequency > 1)
        self.diverged = False

    def begin(self, state: Floats, start: Motion, efforts: Floats) -> Recorded:
        """Start from `state`, with no work done yet. Returns its record."""
        frame, self.state = self.frame, state
        state[WORK] = 0.0
        recorded = Recorded(*self.integrator.integrate(state, start, efforts, np.zeros(1), RECORD)[1:], start)
        for index in range(len(frame.mechanism.elements)):
            column = len(frame.beams) + index
            state[POWER, column] = state[FORCE, column] * recorded.connector(frame, index)[1, 0]
        return recorded

    def follow(self, nominal: Motion, efforts: Floats, plan: Plan) -> tuple[int, Floats, Vectors, Indices]:
        """Step along `nominal`. Returns how many rows were reached, the states and readings, and their rows."""
        reached, states, readings = self.integrator.integrate(
            self.state, nominal, efforts, plan.steps, plan.actions | self.stepping
        )
        self.diverged = reached < len(nominal)
        return reached, states, readings, np.flatnonzero(plan.actions[:reached] & RECORD)

    def break_here(self) -> None:
        """The loads jump at the time reached, so go on from there even if it lies between two steps."""
        if self.timeline.break_here():
            self.state[:] = self.integrator.trial

    def save(self) -> list[Any]:
        return [self.state.copy(), self.integrator.trial.copy(), self.timeline.save(), self.diverged]

    def restore(self, saved: list[Any]) -> None:
        self.state[:], self.integrator.trial[:], times, self.diverged = saved
        self.timeline.restore(times)
