"""A cheap way across the brief stretch for which a controller holds its inputs.

A hop carries only positions, speeds and work. It is stepped in 3, 4, 5, ... steps, each of which raises the order of
the extrapolation, until that settles. Accelerations and forces are probed later, if anything asks for them.
"""

import math

import numpy as np

from linkwright.compiled import Floats, kernel
from linkwright.model import saturation
from linkwright.model.loading import BY_MOTORS
from linkwright.physics.plant import Plant
from linkwright.physics.segments import Judge, Segment

_SHORTEST, _LONGEST = 3e-5, 0.3  # of a hop, in radians of the motion
_LONGEST_MOTORED = 0.06  # as a motor's power is taken to be linear within a hop
_FEWEST = 3  # steps in the coarsest level, by when the start-up impulse has died away
_ONE_MORE = 0.055  # radians of the motion that call for one more
_MOST_LEVELS = 6
_SETTLED = 0.2  # of the tolerance: how far the coarsest level may move the positions
_NODES = np.array([1e-9, 0.5, 1.0])  # the first is beyond any jump in a load at the start
_PARABOLA = np.linalg.inv(np.vander([0, 0.5, 1], increasing=True))


@kernel
def _extrapolate(changes: Floats, fewest: int, best: Floats) -> tuple[float, float]:
    """Fill `best` with Richardson's limit of `changes`, by Neville's scheme.

    Its rows are what `World.carry` gives for `fewest` steps, one more, and so on. Returns how far the coarsest of them
    moves the limit: the most among the positions, and among the speeds.
    """
    levels, width = changes.shape
    position, speed, table = 0.0, 0.0, np.empty(levels)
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
def _hermite(row: Floats, change: Floats, span: float, coefficients: Floats, nodes: Floats) -> None:
    """The cubic from `row` over `change`, with its speed and mean acceleration, and its start, middle and end."""
    count = (len(change) - 2) // 2
    for joint in range(count):
        speed = count + joint
        surplus, gain = change[joint] - span * row[speed], change[speed]
        square, cube = 3 * surplus - span * gain, span * gain - 2 * surplus
        coefficients[0, joint], coefficients[1, joint] = row[joint], span * row[speed]
        coefficients[2, joint], coefficients[3, joint] = square, cube
        coefficients[0, speed], coefficients[1, speed] = row[speed], 2 * square / span
        coefficients[2, speed], coefficients[0, count + speed] = 3 * cube / span, gain / span
    for column in range(2 * count):
        for node in range(3):
            for power in range(4):
                nodes[node, column] += coefficients[power, column] * (node / 2) ** power


class Hopper:
    """Hops a plant that is `fit` for it."""

    def __init__(self, plant: Plant, judge: Judge) -> None:
        mechanism, self._plant, self._judge = plant.mechanism, plant, judge
        # Friction and limits on prescribed motors need forces to go on, and elastic links ask for many accelerations.
        hindered = mechanism.has_friction or mechanism.scenario.elastic or mechanism.scenario.run.step
        self.fit = not hindered and not saturation.limited(mechanism)
        self._motored = any(drive.law is not None for drive in mechanism.drives)
        tolerances = mechanism.scenario.run.tolerances
        self._allowed = _SETTLED * min(tolerances.angle, tolerances.position), tolerances.velocity
        self._changes = np.empty((_MOST_LEVELS, plant.columns.speed.stop + 2))
        self._rough = np.zeros(plant.width, bool)
        self._rough[plant.columns.speed.start : plant.columns.loop.stop] = True

    def hop(self, start: float, row: Floats, work: Floats) -> Segment | None:
        """The segment from `row` to the time up to which the inputs hold, unless that is too far or too rough."""
        plant, end = self._plant, self._plant.inputs.until
        if self._motored:
            plant.obey(start, row)
        span, (rate, speed) = end - start, self._judge.note_state(row)
        rate = max(rate, plant.inputs.pace(plant.mechanism, end)) if self._motored else rate
        longest = _LONGEST_MOTORED if self._motored else _LONGEST
        if not _SHORTEST < span * rate < longest or plant.inputs.next_break(plant.mechanism, start) < end:
            return None
        change = self._change(start, row, span, _FEWEST + int(span * rate / _ONE_MORE), speed)
        if change is None:
            return None
        coefficients, nodes = np.zeros((4, plant.width)), np.zeros((3, plant.width))
        _hermite(row, change, span, coefficients, nodes)
        coefficients[:3, plant.columns.power] = _PARABOLA.dot(plant.powers(start + span * _NODES, nodes))
        if self._motored:
            mean, moment = change[-2:].tolist()
            coefficients[:2, plant.columns.power.start + BY_MOTORS] += 4 * mean - 6 * moment, 12 * moment - 6 * mean
        return Segment(start, end, span, coefficients, work, self._rough)

    def refine(self, segment: Segment, time: float, row: Floats) -> None:
        """Mend the state in `row`, from within a hop's `segment`, by a shorter hop: the cubic's speeds are rough."""
        span, first, rate = time - segment.start, segment.coefficients[0], self._judge.rate(row)
        if min(span, segment.end - time) * rate > 10 * _SHORTEST:
            change = self._change(segment.start, first, span, _FEWEST + 1 + int(span * rate / _ONE_MORE), rate)
            if change is not None:
                row[: len(change) - 2] = first[: len(change) - 2] + change[:-2]

    def _change(self, start: float, row: Floats, span: float, fewest: int, speed: float) -> Floats | None:
        """What `World.carry` gives for steps of zero. Errors in speed are held against `speed`."""
        best = np.empty(self._changes.shape[1])
        for level, change in enumerate(self._plant.changes(start, row, span, range(fewest, fewest + _MOST_LEVELS))):
            self._changes[level] = change
            if level >= 2:
                off, fast = _extrapolate(self._changes[: level + 1], fewest, best)
                if off <= self._allowed[0] and fast <= self._allowed[1] * speed:
                    return best
        return None
