"""A cheap way across a control step: PyBullet's steps through time, with Richardson extrapolation.

A step is of first order, so the control step is taken in 3, 4, 5, ... parts, each of which adds an order, until the
limit settles. That gives positions, speeds and work. Accelerations and forces are solved if anything asks for them.
"""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from linkwright.mechanism.coordinates import ANGLE
from linkwright.mechanism.drives.laws import Uniform
from linkwright.mechanism.loading import BY_MOTORS
from linkwright.numerics.compiled import Floats, kernel
from linkwright.scenario.schema.settings import Run
from linkwright.solvers import saturation
from linkwright.solvers.bullet.model.dynamics import Efforts
from linkwright.solvers.bullet.model.plant import Plant
from linkwright.solvers.bullet.model.segments import Segment
from linkwright.solvers.bullet.stepping.adaptive import Stepper

_SHORTEST, _LONGEST = 3e-5, 0.3  # of a control step, in radians of the motion
_LONGEST_MOTORED = 0.06  # as a motor's power is taken to be linear within it
_FEWEST = 3  # steps in the coarsest level, by when the start-up impulse has died away
_ONE_MORE = 0.055  # radians of the motion that call for one more
_MOST_LEVELS = 6
_SETTLED = 0.2  # of the tolerance: how far the coarsest level may move the positions
_NODES = np.array([1e-9, 0.5, 1.0])  # the first is beyond any jump in a load at the start
_PARABOLA = np.linalg.inv(chebvander([-1, 0, 1], 2))
_ENDS_AND_MIDDLE = chebvander([-1, 0, 1], 3)


@kernel
def _extrapolate(changes: Floats, fewest: int, table: Floats, best: Floats) -> tuple[float, float]:
    """Fill `best` with Richardson's limit of `changes`, by Neville's scheme.

    Its rows are what `DynamicWorld.run` gives for `fewest` steps, one more, and so on. Returns how far the coarsest
    moves the limit: the most among the positions, and among the speeds. `table` is room for a column.
    """
    levels, width = changes.shape
    position, speed = 0.0, 0.0
    for column in range(width):
        shift = 0.0
        for level in range(levels):
            table[level] = changes[level, column]
        for order in range(1, levels):
            for level in range(levels - 1, order - 1, -1):
                step = (table[level] - table[level - 1]) * (fewest + level - order) / order
                shift = abs(step) if level == levels - 1 else shift
                table[level] += step
        best[column], shift = table[-1], shift if math.isfinite(shift) else math.inf
        if column < (width - 2) // 2:
            position = max(position, shift)
        elif column < width - 2:
            speed = max(speed, shift)
    return position, speed


@kernel
def _hermite(row: Floats, change: Floats, span: float, series: Floats) -> None:
    """The Chebyshev series of the cubic from `row` over `change`, of its speed, and of its mean acceleration."""
    count = (len(change) - 2) // 2
    for joint in range(count):
        speed = count + joint
        gain = change[speed]
        cube = (span * (row[speed] + gain / 2) - change[joint]) / 16
        series[0, joint] = row[joint] + change[joint] / 2 - span * gain / 16
        series[1, joint], series[2, joint], series[3, joint] = change[joint] / 2 - cube, span * gain / 16, cube
        series[0, speed], series[1, speed] = row[speed] + gain / 2 - 12 * cube / span, gain / 2
        series[2, speed], series[0, count + speed] = 12 * cube / span, gain / span


class Extrapolator:
    """Crosses the control steps of a plant that is `fit` for it."""

    def __init__(self, plant: Plant, stepper: Stepper, settings: Run, dense: bool) -> None:
        mechanism, self._plant, self._stepper = plant.mechanism, plant, stepper
        # Friction and limits on prescribed motors need forces to go on, and elastic links ask for many accelerations.
        hindered = mechanism.has_friction or dense or settings.step or mechanism.lifted
        self.fit = not (hindered or saturation.limited(mechanism) or (mechanism.has_forces and not mechanism.mass))
        self._steady = all(
            e["kind"] == ANGLE and not (e["stiffness"] or e["damping"]) and e["stop"] == e["start"]
            for e in plant.loading.elements
        )
        self._weight = abs(mechanism.gravity) / mechanism.size
        tolerances = settings.tolerances
        self._allowed = _SETTLED * min(tolerances.angle, tolerances.position), tolerances.velocity
        self._changes = np.empty((_MOST_LEVELS, plant.columns.speed.stop + 2))
        self._rough = np.zeros(plant.width, bool)
        self._rough[plant.columns.speed.start : plant.columns.loop.stop] = True

    def cross(self, start: float, row: Floats, work: Floats) -> Segment | None:
        """The segment from `row` to the time up to which the inputs hold, unless that is too far or too rough."""
        plant, end, stepper = self._plant, self._plant.inputs.until, self._stepper
        span, rate = end - start, max(stepper.rate(row), plant.mechanism.pace / 10)
        if plant.motors:
            plant.prescribe(np.array([start]), row[None])
            rate = max(rate, plant.inputs.pace(plant.mechanism, end))
        longest = _LONGEST_MOTORED if plant.motors else _LONGEST
        if not _SHORTEST < span * rate < longest or plant.inputs.next_break(plant.mechanism, start) < end:
            return None
        stepper.speed = max(stepper.speed, *map(abs, row[plant.columns.speed].tolist()))
        change = self._change(start, row, span, _FEWEST + int(span * rate / _ONE_MORE), max(stepper.speed, rate / 30))
        if change is None:
            return None
        series = np.zeros((4, plant.width))
        _hermite(row, change, span, series)
        series[:3, plant.columns.power] = _PARABOLA.dot(
            plant.applied(start + span * _NODES, _ENDS_AND_MIDDLE.dot(series))[1]
        )
        if plant.motors:
            mean, moment = change[-2:].tolist()
            series[:2, plant.columns.power.start + BY_MOTORS] += mean, 6 * moment - 3 * mean
        return Segment(start, end, span, series, work, self._rough)

    def refine(self, segment: Segment, time: float, row: Floats) -> None:
        """Mend the state in `row`, from within a control step's `segment`, whose cubic has rough speeds."""
        span, rate = time - segment.start, self._stepper.rate(row)
        if min(span, segment.end - time) * rate > 10 * _SHORTEST:
            first = segment.at(segment.start)[0]
            change = self._change(segment.start, first, span, _FEWEST + 1 + int(span * rate / _ONE_MORE), rate)
            if change is not None:
                row[: len(change) - 2] = first[: len(change) - 2] + change[:-2]

    def _change(self, start: float, row: Floats, span: float, fewest: int, speed: float) -> Floats | None:
        """What `DynamicWorld.run` gives for steps of zero. Errors in speed are held against `speed`."""
        plant, best = self._plant, np.empty(self._changes.shape[1])
        whole, width = plant.whole_turns(row), plant.columns.speed.stop
        state, now, time = (row - whole)[:width].tolist(), row[None].copy(), np.array([start + span / 2])
        steady: list[float] = plant.applied(time, now)[0][0].tolist()
        if (max(map(abs, steady)) + self._weight) * span**2 > 1:
            return None  # the loads would move a free link by over a radian, and rounding grows with that

        def varying(index: int, state: list[float]) -> list[float]:
            now[0, :width], time[0] = whole[:width] + state, start + (index + 0.5) * step
            efforts: list[float] = plant.applied(time, now)[0][0].tolist()
            return efforts

        efforts: Efforts = steady if self._steady else varying
        for level, count in enumerate(range(fewest, fewest + _MOST_LEVELS)):
            step = span / count
            speeds = {joint: self._speeds(drive, scale, start, step, count) for drive, joint, scale in plant.motors}
            self._changes[level] = plant.dynamics.run(state, step, count, speeds, efforts)
            if level >= 2:
                off, fast = _extrapolate(self._changes[: level + 1], fewest, np.empty(level + 1), best)
                if off <= self._allowed[0] and fast <= self._allowed[1] * speed:
                    return best
        return None

    def _speeds(self, drive: int, scale: float, time: float, step: float, count: int) -> list[float]:
        """A motor's speed in the middle of each step."""
        inputs = self._plant.inputs
        if isinstance(law := inputs.laws[drive], Uniform):
            return [
                (law.speed + law.acceleration * (time - law.since + (i + 0.5) * step)) / scale for i in range(count)
            ]
        return list(inputs.prescribed(drive, time + step * np.arange(0.5, count))[1] / scale)
