"""One step of the Radau IIA method, which is stable however stiff the motion is.

All its stages are evaluated in one call. Its polynomial gives the state anywhere in the step, and its length is chosen
so that this meets the tolerance; the end of the step is far more accurate still.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from linkwright.errors import Halt
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.solvers.forward.system import Instant, Modes, System

STAGES = 9
GAVE_UP = "the integrator finds no next step: the motion diverges, or has no smooth way on"

_NEWTON_STEPS = 10
_NEWTON_SHARE = 0.03  # of the tolerance: what Newton's method may leave
_LEAST_GAIN = 0.7  # a correction that is not under this share of the last one will not converge in time
_CAUTION = 30  # the first correction gains more than those that follow
_NUDGE = 1e-8  # of a radian, and of the typical speed, for slopes: far below the depth of any contact
_FARTHEST = 1.0  # radians: a longer trial may land on another branch
_WORK_SLACK = 1e3  # times the tolerance, for the work, which nothing else depends on


def terms_at(shares: Floats) -> Floats:
    """The Chebyshev polynomials on [0, 1] up to the degree of a step, shape (share, term)."""
    terms: Floats = np.cos(np.arccos(np.clip(2 * shares - 1, -1, 1))[:, None] * np.arange(STAGES + 1))
    return terms


_ROOTS = np.sort(legendre.legroots([0] * (STAGES - 1) + [-1, 1]).real)
SHARES = np.concatenate([[0.0], (_ROOTS[:-1] + 1) / 2, [1.0]])  # of a step: its start, and then the stages
FIT = np.linalg.inv(terms_at(SHARES))  # values at all of those -> their series
_FIT_STAGES = np.linalg.inv(terms_at(SHARES[1:])[:, :-1])
_TO_SERIES = chebyshev.chebint(np.eye(STAGES), lbnd=-1, scl=0.5) @ _FIT_STAGES  # rates at the stages -> the change
_INTEGRAL = terms_at(SHARES[1:]) @ _TO_SERIES
_TWICE = _INTEGRAL @ _INTEGRAL
_DEFECT = np.append(1.0, -terms_at(SHARES[:1])[0, :-1] @ _FIT_STAGES)  # of the stages' polynomial, at the start
_REACH = np.abs(chebyshev.chebval(np.linspace(-1, 1, 200), chebyshev.chebint(FIT[:, 0], lbnd=-1, scl=0.5))).max()
_PROBED = np.array([1, (STAGES + 1) // 2, STAGES])  # the nodes at which slopes are taken
_SPREAD = np.vander(SHARES[1:], 3) @ np.linalg.inv(np.vander(SHARES[_PROBED], 3))


class Segment(NamedTuple):
    """From `start` to `end`: the state and the work at the start, and their change as series over `span`."""

    start: float
    end: float
    span: float
    values: Floats  # positions, speeds, and the work in its three accounts
    series: Floats  # (term, value)
    modes: Modes
    partition: Any
    eventful: bool = False  # whether an event ends it

    @property
    def shown(self) -> float:
        """Up to when samples belong to it. One that falls on an event comes before that, whatever the rounding."""
        return self.end * (1 + NEGLIGIBLE * self.eventful)

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """The states (2, coordinate, time), and the work (3, time)."""
        values = self.series.T @ terms_at((times - self.start) / self.span).T + self.values[:, None]
        return values[:-3].reshape(2, -1, len(times)), values[-3:]


class Step(NamedTuple):
    """A trial. `nodes` begins with the start and the stages. `error` is a share of what is allowed."""

    segment: Segment
    nodes: Instant
    error: float
    speed: float  # the greatest within it
    rate: float  # how fast things change at its end, in 1/s
    acceleration: Floats  # at its end


class _Collocation:
    """The accelerations of the free coordinates at the stages are the unknowns."""

    def __init__(self, system: System, start: float, span: float, state: Floats, modes: Modes) -> None:
        self.system, self.span, self.state, self.modes, self.free = system, span, state, modes, system.free
        self.times, self.laws = system.beyond(start + span * SHARES)
        self.coasting = np.repeat(state[..., None], len(SHARES), axis=2)
        self.coasting[0] += np.outer(state[1], span * SHARES)
        self.weights = np.array([span * span * _TWICE, span * _INTEGRAL])

    def states(self, accelerations: Floats) -> Floats:
        states = self.coasting.copy()
        states[:, self.free, 1:] += (self.weights @ accelerations).transpose(0, 2, 1)
        if not np.abs(states[0, self.free, -1] - self.state[0, self.free]).max(initial=0) < _FARTHEST:
            raise Halt(GAVE_UP)
        return states

    def linearize(self, accelerations: Floats, speed: float) -> tuple[Instant, Floats, Floats]:
        """The first evaluation, the slopes (order, stage, of, by) of the accelerations, and Newton's matrix."""
        count, nodes = len(self.free), len(SHARES)
        picks = np.concatenate([np.arange(nodes), np.repeat(_PROBED, 2 * count)])
        states, nudges = self.states(accelerations)[..., picks], np.array([_NUDGE, _NUDGE * speed])
        for order, nudge in enumerate(nudges):
            for j, coordinate in enumerate(self.free):
                states[order, coordinate, nodes + order * count + j :: 2 * count] += nudge
        laws = np.ascontiguousarray(self.laws[..., picks])
        instant = self.system.evaluate(self.times[picks], states, self.modes, laws)
        found = instant.solution.x[:, self.free]
        changes = (found[nodes:] - found[picks[nodes:]]).reshape(3, 2, count, count) / nudges[:, None, None]
        slopes = np.einsum("sp,pobe->oseb", _SPREAD, changes)
        size = STAGES * count
        return instant, slopes, np.eye(size) - np.einsum("oseb,ost->setb", slopes, self.weights).reshape(size, size)

    def solve(self, guess: Floats, speed: float, tolerance: float) -> tuple[Instant, Floats, Floats]:
        """The last evaluation, the accelerations, and the slopes."""
        accelerations, before = np.tile(guess[self.free], (STAGES, 1)), math.inf
        instant, slopes, matrix = self.linearize(accelerations, speed)
        inverse = np.linalg.inv(matrix)
        for _ in range(_NEWTON_STEPS):
            missing = instant.solution.x[1 : len(SHARES), self.free] - accelerations
            correction = (inverse @ missing.ravel()).reshape(missing.shape)
            accelerations += correction
            allowed = tolerance * max(speed, self.span * np.abs(accelerations).max(initial=0))
            change = np.abs(self.weights[1] @ correction).max(initial=0)
            gain = change / before if before < math.inf else 1.0
            if change * min(_CAUTION * gain, 1.0) <= _NEWTON_SHARE * allowed and change <= _WORK_SLACK * allowed:
                return instant, accelerations, slopes
            if before < math.inf and not gain < _LEAST_GAIN:
                if change <= allowed:  # rounding
                    return instant, accelerations, slopes
                break
            before, instant = (
                change,
                self.system.evaluate(self.times, self.states(accelerations), self.modes, self.laws),
            )
        raise Halt(GAVE_UP)


def step(
    system: System,
    start: float,
    end: float,
    values: Floats,
    modes: Modes,
    guess: Floats,
    speed: float,
    tolerance: float,
) -> Step:
    """From `values`, with a `guess` at the accelerations. Errors are held against `speed`, or any greater one."""
    span, free, size, nodes = end - start, system.free, system.plant.size, len(SHARES)
    collocation = _Collocation(system, start, span, values[:-3].reshape(2, -1), modes)
    instant, accelerations, slopes = collocation.solve(guess, speed, tolerance)
    rates = np.empty((nodes, len(values)))
    rates[:, size:-3], rates[:, -3:] = instant.solution.x[:nodes, :size], instant.solution.power[:nodes]
    rates[1:, size + free] = accelerations
    rates[0, :size] = values[size:-3]
    rates[1:, :size] = values[size:-3] + span * _INTEGRAL @ rates[1:, size:-3]
    sizes, defect = np.abs(rates), span * _REACH * (_DEFECT @ rates)
    fastest = float(sizes[:, :size].max())
    speed, stiff = max(speed, fastest), 2 * _REACH * span  # the defect of a stiff motion dies away within the step
    damped = np.linalg.solve(np.eye(len(free)) - stiff * slopes[1, 0] - stiff**2 * slopes[0, 0], defect[size + free])
    energy = max(speed**2, span * sizes[:, -3:].max(), np.abs(values[-3:]).max())
    error = max(np.abs(damped).max(initial=0) / speed, np.abs(defect[-3:]).max() / (_WORK_SLACK * energy))
    segment = Segment(start, end, span, values, span * _TO_SERIES @ rates[1:], modes, system.plant.partition)
    rate = max(sizes[-1, :size].max(), math.sqrt(sizes[-1, size:-3].max()))
    return Step(segment, instant, float(error / tolerance), fastest, float(rate), rates[-1, size:-3])
