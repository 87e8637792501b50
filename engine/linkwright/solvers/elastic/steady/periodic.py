"""The frame's periodic state, on a rigid motion that repeats."""

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.solvers.elastic.elements.tables import ACCELERATION, POSITION, PSEUDO, VELOCITY
from linkwright.solvers.elastic.modal.linear import Modes, Unloaded
from linkwright.solvers.elastic.steady.period import Period
from linkwright.solvers.elastic.steady.shooting import Steady, steady_state
from linkwright.solvers.elastic.transient.nominal import shift
from linkwright.solvers.elastic.transient.solution import Solution
from linkwright.solvers.elastic.transient.starts import quasi_static

_PERTURBATION = 2e-4  # of a large displacement: small enough to act linearly, and far above the steps' noise
_ON_SECTION = 1e-7  # rad of the motor: a period that ends this near the first angle is whole
_MOST_TRIES = 8  # of Newton's method for the period


class _PeriodMap:
    """Takes a flattened state through one `period`.

    Under a `free` motor its length is unknown, and this is Poincaré's map: the rigid motion is played faster or slower,
    until it ends as the motor passes its first angle.
    """

    def __init__(self, solution: Solution, inputs: Inputs, period: Period, free: bool) -> None:
        cycle, self._plan = period.motion, period.plan(solution.timeline.parts)
        self._solution, self._frame, self._start, self._free = solution, solution.frame, cycle[:1], free
        self._cycle = Motion(cycle.time[1:], cycle.angles[..., 1:].copy(), cycle.points[..., 1:].copy())
        self._efforts, self._speed_ratio = self._frame.efforts(inputs, self._cycle), 1.0

    @property
    def period(self) -> float:
        return float(self._cycle.time[-1] / self._speed_ratio)

    def __call__(self, flat: Floats) -> Floats | None:
        for _ in range(_MOST_TRIES):
            if (state := self._through(flat.reshape(self._solution.state.shape).copy())) is None:
                return None
            if not self._free:
                return state.ravel()
            motor = self._frame.tables.connectors[0]
            ahead, faster = state[:2, motor["turn"]] - state[:2, motor["reference_turn"]]
            if abs(ahead) < _ON_SECTION:
                break
            speed = self._start.of(self._frame.mechanism.drives[0].coordinate)[1, 0] + faster
            self._speed_ratio /= np.clip(1 - ahead / (speed * self.period), 0.5, 2.0)
        assert state is not None
        return state.ravel()

    def _through(self, state: Floats) -> Floats | None:
        cycle, rates = self._cycle, self._speed_ratio ** np.arange(3.0)[:, None]
        if self._free:
            cycle = Motion(cycle.time, cycle.angles * rates, cycle.points * rates)
            self._rebase(state, rates - 1)
        steps, actions = self._plan.steps / self._speed_ratio, self._plan.actions | self._solution.stepping
        if self._solution.integrator.integrate(state, cycle, self._efforts, steps, actions)[0] < len(cycle):
            return None
        if self._free:
            self._rebase(state, 1 - rates)
        return state

    def _rebase(self, state: Floats, shares: Floats) -> None:
        """Take the state from a nominal motion whose rates at the start grow by `shares` (order, 1) of the cycle's."""
        points, angles = self._start.points * shares, self._start.angles * shares
        for row, order in ((VELOCITY, 1), (ACCELERATION, 2), (PSEUDO, 2)):
            shift(self._frame, state, row, points[:, order, 0], angles[:, order, 0])


def periodic(solution: Solution, inputs: Inputs, period: Period, rest: Unloaded, modes: Modes, floquet: bool) -> Steady:
    """The steady state, with its multipliers if `floquet`."""
    frame, free = solution.frame, not all(drive.exact for drive in solution.frame.mechanism.drives)
    guess = quasi_static(frame, period.start, inputs)
    guess = frame.new_state() if guess is None else guess
    # Energy is measured in the modes at rest that the step resolves, and in the free motion.
    count = max(int(np.count_nonzero(modes.frequencies * solution.timeline.step < 2)), min(2, len(modes.frequencies)))
    shapes, frequencies = modes.shapes[:count, rest.active], modes.frequencies[:count]
    size = _PERTURBATION * frequencies[0] / np.abs(shapes[0] / rest.scales).max()
    if free:
        motion = rest.free_motions()[:, 0]
        shapes, frequencies = np.vstack([shapes, motion / np.sqrt(motion @ rest.mass @ motion)]), np.r_[frequencies, 0]
    norm, amplitudes = np.zeros((2, len(shapes), *guess.shape)), shapes @ rest.mass
    norm[0][:, POSITION, rest.active], norm[1][:, VELOCITY, rest.active] = frequencies[:, None] * amplitudes, amplitudes
    perturbation = np.zeros_like(guess)
    perturbation[VELOCITY, rest.active] = size * shapes.sum(axis=0) / np.sqrt(len(shapes))
    through = _PeriodMap(solution, inputs, period, free)
    found = steady_state(
        frame.mechanism, through, guess.ravel(), perturbation.ravel(), norm.reshape(2 * len(shapes), -1), floquet
    )
    if free:
        through(found[0])
    return Steady(found[0].reshape(guess.shape).copy(), found[1], through.period)
