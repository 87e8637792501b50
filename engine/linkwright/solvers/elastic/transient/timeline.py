"""When the elastic model takes its steps."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkwright import limits
from linkwright.mechanism.inputs import just_after
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats, Indices
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.solvers.elastic.elements.contacts import contact_step
from linkwright.solvers.elastic.frame.newmark import JUMP, KEEP, RECORD
from linkwright.solvers.elastic.transient.breaks import Breaks

_SNAP = 1e-6  # of a step: a time so close to the end of a step is that end
_SHORTEST = 0.02  # of a step: over less, the state is held, as the joints would ring
_PHASE_ERROR = 0.02  # rad, that a vibration may gather before it dies out or the run ends
_FEWEST_A_TURN, _MOST_A_TURN = 720, 50_000  # steps that the default takes
_AFFORDABLE = 200_000  # steps that it may take in any run, to follow the lowest mode roughly
_STEP_ANGLES = 0.025, 0.15  # rad of a mode in one step: the least that is worth it, and the most that follows it
_PEAK_ANGLE, _LONGEST_STRIDE = 0.3, 8  # rad of the lowest mode between looks for a peak, which then loses 1% at most


class Sampling(NamedTuple):
    """A run's length, and the time between its samples."""

    duration: float
    interval: float


class Plan(NamedTuple):
    """What to do at each time of a grid."""

    steps: Floats  # since the last step that was kept
    actions: Indices
    sampled: NDArray[np.bool_]
    counts: Indices  # whole steps since the start, where one ends here; else -1

    def part(self, first: int, count: int) -> "Plan":
        rows = slice(first, first + count)
        return Plan(self.steps[rows], self.actions[rows], self.sampled[rows], self.counts[rows])


class Timeline:
    """Steps of one length from time zero. A step also ends at each of the `breaks`, where the loads may then jump.

    A time between two steps is reached by a side step that is then thrown away. So the times that are asked for, and
    how they are split into calls, do not change the solution.

    Two breaks that are less than `parts` steps apart have that many steps between them at least. A solution with half
    the parts and twice the step is thereby coarser everywhere, as the estimate of the error needs.
    """

    def __init__(self, step: float, stride: int, breaks: Breaks, parts: int = 2) -> None:
        self.step, self.stride = step, stride  # every `stride`th step is recorded; with 0, none
        self.breaks, self.parts = breaks, parts
        self.kept = self.reached = 0.0

    def _stops(self, end: float) -> tuple[list[float], list[float]]:
        """The further ends of steps up to `end`, and the instant after each break."""
        near = self.parts * self.step
        if not (breaks := self.breaks.between(self.reached - near, end + near)):
            return [], []
        spans = [(a, b - a) for a, b in pairwise([*breaks, self.breaks.inputs.until]) if 0 < b - a < near]
        stops = breaks + [start + span * (part / self.parts) for start, span in spans for part in range(1, self.parts)]
        jumps = map(just_after, breaks)
        return [time for time in stops if self.reached < time <= end], [t for t in jumps if self.reached < t <= end]

    def grid(self, times: Floats) -> Floats:
        """`times`, and the ends of all steps up to the last of them."""
        first, last = math.floor(self.reached / self.step + _SNAP) + 1, math.floor(times[-1] / self.step)
        ends = np.arange(first, last + 1) * self.step
        counts = self._counts(times)
        taken = (counts >= first) & (counts <= last)
        taken[1:] &= counts[1:] != counts[:-1]
        ends[counts[taken] - first] = times[taken]
        grid = ends if taken.all() else np.sort(np.concatenate([ends, times[~taken]]))
        stops, jumps = self._stops(times[-1])
        return np.union1d(grid, stops + jumps) if stops or jumps else grid

    def _counts(self, times: Floats) -> Indices:
        counts = np.rint(times / self.step)
        return np.where(np.abs(times / self.step - counts) < _SNAP, counts, -1).astype(np.int64)

    def plan(self, grid: Floats, times: Floats, sample: bool = True) -> Plan:
        """`grid` may hold other times too, which are passed over. Unless `sample`, only the last of `times` is met."""
        counts, end, shortest = self._counts(grid), grid.max(initial=-1.0), _SHORTEST * self.step
        (stops, jumps), kept = self._stops(end), counts >= 0
        if stops:
            kept[np.searchsorted(grid, stops)] = True
            self._thin(grid, kept)
        kept &= grid - self.kept >= shortest
        since = grid - np.maximum.accumulate(np.concatenate([[self.kept], np.where(kept, grid, 0.0)]))[:-1]
        sampled = np.zeros(len(grid), bool)
        sampled[np.searchsorted(grid, times[times <= end][0 if sample else -1 :])] = True
        steps = np.where((since >= shortest) & (kept | sampled), since, 0.0)
        recorded = (sampled & sample) | (kept & (counts >= 0) & (counts % self.stride == 0) if self.stride else False)
        actions = KEEP * kept + RECORD * recorded
        if jumps:
            rows = np.searchsorted(grid, jumps)
            steps[rows], actions[rows] = since[rows], actions[rows] | JUMP
        return Plan(steps, actions, sampled, np.where(kept, counts, -1))

    def _thin(self, grid: Floats, kept: NDArray[np.bool_]) -> None:
        """Drop from `kept` each end that would make too short a step."""
        rows, last, shortest = np.flatnonzero(kept), self.kept, _SHORTEST * self.step
        before = np.append(last, grid[rows])
        for index in np.flatnonzero(np.diff(before) < shortest).tolist():
            last = before[index] if index and kept[rows[index - 1]] else last
            kept[rows[index]] = before[index + 1] - last >= shortest

    def move(self, grid: Floats, plan: Plan) -> None:
        """Note that the times in `grid`, the first of those planned, were reached."""
        if len(grid):
            self.reached = float(grid[-1])
            self.kept = float(grid[plan.actions[: len(grid)] & KEEP > 0].max(initial=self.kept))

    def break_here(self) -> bool:
        """Make the time reached a break. Returns whether a side step led there, which is then to be kept."""
        stepped = self.reached - self.kept >= _SHORTEST * self.step
        self.kept, self.breaks.changed = self.reached if stepped else self.kept, self.reached
        return stepped

    def save(self) -> list[float]:
        return [self.kept, self.reached, self.breaks.changed]

    def restore(self, saved: list[float]) -> None:
        self.kept, self.reached, self.breaks.changed = saved


def stride_for(step: float, frequency: float) -> int:
    """How many steps apart to look for the peaks of a vibration at `frequency`, in rad/s."""
    return int(np.clip(_PEAK_ANGLE / (frequency * step), 1, _LONGEST_STRIDE))


def step_for(
    mechanism: Mechanism, step: float | None, sampling: Sampling, frequencies: Floats, ratios: Floats
) -> float:
    """A step that divides the sample interval, for modes with these frequencies (rad/s) and damping ratios.

    The method's period is long by about (ωh)²/12. A mode gathers that error for as long as it rings.
    """
    duration, interval = sampling
    if step is None:
        ringing = np.minimum(frequencies * duration, 1 / np.maximum(ratios, NEGLIGIBLE))
        step = float((np.clip(np.sqrt(12 * _PHASE_ERROR / ringing), *_STEP_ANGLES) / frequencies).min())
        paces = [d.law.pace(duration, mechanism.scale(d.coordinate)) for d in mechanism.drives if d.law]
        turn = min(math.tau / max(mechanism.pace, *paces, 0.0), duration)
        shortest = min(turn / _MOST_A_TURN, max(_STEP_ANGLES[1] / frequencies.min(), duration / _AFFORDABLE))
        if paces and len(paces) == len(mechanism.drives) and shortest * frequencies.min() > 1:
            shortest = 10 * turn / _MOST_A_TURN  # the vibration is out of reach, and only slow deflection is left
        step = min(max(step, shortest), turn / _FEWEST_A_TURN, contact_step(mechanism))
    if duration / step > limits.STEPS:
        raise mechanism.blame("elastic.step", f"the run needs over {limits.STEPS:,} elastic steps. State a longer step")
    return interval / math.ceil(interval / step * (1 - NEGLIGIBLE))
