"""A stretch of motion as polynomials, and whether the readings behind it are good enough."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval

from linkwright.compiled import Floats
from linkwright.model.settings import Tolerances
from linkwright.physics.plant import Columns, Stencil

# A stencil's first mark leaves room for the start-up impulse to die away. BRIEF is the longest stretch, in
# radians of the motion, over which accelerations can be taken as linear.
BRIEF = 0.012
_ROUNDING = 1e-13  # in an extrapolated position
SHORT, MEDIUM = Stencil((2,), (2, 3, 4)), Stencil((2, 4, 6), (2, 3, 4))
LONG = Stencil((3, 7, 11, 14, 16), (2, 3, 4))
LONG_FREE = Stencil(LONG.marks, (2, 3, 4, 5))  # the errors of a free state add up, so it takes one more order
DENSE = Stencil(tuple(range(3, 21)), (2, 3, 4))


class Segment(NamedTuple):
    """Readings from `start` to `end`, as polynomials in (time - start) / span."""

    start: float
    end: float
    span: float
    coefficients: Floats  # (power, column)
    work: Floats  # done before the start
    rough: np.typing.NDArray[np.bool_]  # columns that the polynomials do not follow closely enough

    def rows(self, times: Floats) -> Floats:
        rows: Floats = ((times - self.start) / self.span)[:, None] ** np.arange(
            len(self.coefficients)
        ) @ self.coefficients
        return rows

    def at(self, time: float) -> tuple[Floats, Floats]:
        """One row, and the work done by then."""
        if len(self.coefficients) == 1 and time == self.start:
            return self.coefficients[0].copy(), self.work
        share, powers = (time - self.start) / self.span, range(len(self.coefficients))
        weights = [[share**n for n in powers], [self.span * share ** (n + 1) / (n + 1) for n in powers]]
        row, integrals = np.dot(weights, self.coefficients)
        return row, self.work + integrals[-3:]

    def work_at(self, times: Floats) -> Floats:
        powers = np.arange(1, len(self.coefficients) + 1)
        integrals = ((times - self.start) / self.span)[:, None] ** powers / powers
        work: Floats = self.work + self.span * integrals @ self.coefficients[:, -3:]
        return work


class Verdict(NamedTuple):
    """`error` is 1 at the most that can be accepted. `state_error` covers positions and speeds alone."""

    error: float
    state_error: float
    coefficients: Floats
    rough: np.typing.NDArray[np.bool_]


class Judge:
    """Holds readings against the cross-check's tolerances, with room to spare."""

    def __init__(self, columns: Columns, tolerances: Tolerances, free: bool, pace: float) -> None:
        self._columns, self._tolerances, self._free, self._pace = columns, tolerances, free, pace
        self.peaks = np.zeros(4)  # so far: of speed, acceleration, motor effort and power

    def _peaks(self, rows: Floats) -> Floats:
        sizes, columns = np.abs(rows).max(axis=0), self._columns
        return np.array(
            [sizes[part].max() for part in (columns.speed, columns.acceleration, columns.motor, columns.power)]
        )

    def note(self, rows: Floats) -> None:
        """Count accepted readings toward the peaks."""
        self.peaks = np.maximum(self.peaks, self._peaks(rows))

    def note_state(self, row: Floats) -> tuple[float, float]:
        """Count a row's speeds alone toward the peaks. Returns its rate, and the speed that errors are held against."""
        values = row.tolist()
        speed, acceleration = (
            max(map(abs, values[self._columns.speed])),
            max(map(abs, values[self._columns.acceleration])),
        )
        rate = max(speed, acceleration**0.5, 0.1 * self._pace)
        peak = self.peaks[0] = max(self.peaks.item(0), speed)
        return rate, max(peak, 0.03 * rate)

    def rate(self, row: Floats) -> float:
        """How fast things change at a row, in 1/s."""
        speed, acceleration = self._peaks(row[None])[:2]
        return float(max(speed, np.sqrt(acceleration), 0.1 * self._pace))

    def _allowed(self, rows: Floats, span: float) -> Floats:
        columns, tolerances = self._columns, self._tolerances
        speed, acceleration, effort, power = np.maximum(self.peaks, self._peaks(rows))
        speed = max(speed, 1e-3 * np.sqrt(acceleration), 3e-3 * self._pace)
        acceleration = max(acceleration, 0.03 * speed**2, 3e-3 * self._pace**2)
        force = max(np.abs(rows[:, columns.loop.start : columns.contact.stop]).max(initial=0), 1e-3 * acceleration)
        allowed = np.empty(rows.shape[1])
        allowed[columns.position] = min(tolerances.angle, tolerances.position)
        allowed[columns.speed] = tolerances.velocity * speed
        allowed[columns.acceleration] = tolerances.acceleration * acceleration
        allowed[columns.motor] = tolerances.force * max(effort, 1e-3 * min(force, 1e3 * acceleration))
        # Friction puts kinks in the forces, and at a kink the estimates are no larger than the error itself.
        allowed[columns.loop] = tolerances.force * force * (0.05 if columns.contact.stop > columns.contact.start else 1)
        allowed[columns.contact] = 0.3 * tolerances.force * force
        allowed[columns.power] = 0.01 * tolerances.force * max(power, 1e-3 * force * speed) / min(1.0, speed * span)
        return allowed

    def _verdict(
        self,
        extrapolation: Floats,
        interpolation: Floats,
        allowed: Floats,
        coefficients: Floats,
        span: float,
        stencil: Stencil,
    ) -> Verdict:
        """Both estimates are of a lower order than the readings, and so well above their true error."""
        columns = self._columns
        extrapolation[: columns.speed.stop] *= 0.25 if not self._free else 8 if len(stencil.levels) == 3 else 100
        errors = np.nan_to_num(np.maximum(extrapolation, 2 * interpolation) / allowed, nan=np.inf)
        rough = np.zeros(len(errors), bool)
        rough[columns.acceleration.start : columns.loop.stop] = (
            errors[columns.acceleration.start : columns.loop.stop] > 1
        )
        errors[columns.motor.start : columns.loop.stop] = 0  # a force can be probed at each sample instead
        # What rounding leaves in a difference of two speeds is no reason for a shorter step.
        rounding = _ROUNDING * (stencil.marks[-1] * stencil.levels[-1] / span) ** 2
        derived = slice(columns.acceleration.start, columns.contact.stop)
        errors[derived] /= 1 + rounding / allowed[derived]
        return Verdict(float(errors.max()), float(errors[: columns.speed.stop].max()), coefficients, rough)

    def through_nodes(self, rows: Floats, errors: Floats, span: float, stencil: Stencil) -> Verdict:
        """The polynomial through all readings, whose last term measures what it misses."""
        if len(rows) == 2:
            return self._between_ends(rows, errors, span, stencil)
        allowed, coefficients = self._allowed(rows, span), stencil.fit @ rows
        degree, loop = len(rows) - 1, self._columns.loop
        missed = np.abs(coefficients[-1]) * 2 * 0.25**degree
        # Near a change point a loop force has a pole, and one term alone may be small by chance.
        before = np.abs(coefficients[-2, loop] + degree / 2 * coefficients[-1, loop]) * 2 * 0.25 ** (degree - 1)
        missed[loop] = 3 * missed[loop] + 0.2 * before
        missed[self._columns.acceleration.start : loop.start] *= 3  # it may have spoiled a reading, too
        return self._verdict(errors.max(axis=0), missed, allowed, coefficients, span, stencil)

    def around_gap(self, rows: Floats, errors: Floats, span: float, stencil: Stencil) -> tuple[Verdict, float]:
        """The polynomial nearest to the readings that a change point has not spoiled, and the last of their nodes."""
        columns, allowed = self._columns, self._allowed(rows[[0, -1]], span)
        sound = (errors / allowed)[:, : columns.acceleration.stop].max(axis=1) < 0.25
        sound[2:] &= sound[1:-1]  # a spoiled reading still echoes in the next
        if sound.sum() < 8:
            return Verdict(np.inf, np.inf, rows, sound), 0.0
        nodes, rows = stencil.nodes[sound], rows[sound]
        coefficients = polyfit(nodes, rows, 5)
        missed = np.abs(polyval(nodes, coefficients).T - rows).max(axis=0) + np.abs(coefficients[-1]) * 2 * 0.25**5
        verdict = self._verdict(errors[sound].max(axis=0), missed, allowed, coefficients, span, stencil)
        verdict.rough[columns.loop] = True
        return verdict, float(nodes[-1])

    def _between_ends(self, rows: Floats, errors: Floats, span: float, stencil: Stencil) -> Verdict:
        """Hermite's cubic for the state, and a straight line for the rest."""
        (first, last), columns = rows[[0, -1]], self._columns
        allowed, state, rates = (
            self._allowed(rows[[0, -1]], span),
            slice(columns.speed.stop),
            slice(columns.speed.start, columns.acceleration.stop),
        )
        change = last - first
        coefficients = np.array([first, change, 0 * change, 0 * change])
        bend = (first[rates] + last[rates]) * span - 2 * change[state]
        coefficients[1:, state] = first[rates] * span, change[state] - first[rates] * span - bend, bend
        missed = np.zeros(len(change))
        missed[columns.acceleration] = 3 * np.abs(bend[columns.speed]) / span
        # A smooth force that changes by a share x over the span bends by about x squared.
        forces = slice(columns.motor.start, columns.contact.stop)
        missed[forces] = change[forces] ** 2 * self._tolerances.force / allowed[forces]
        return self._verdict(errors[-1].copy(), missed, allowed, coefficients, span, stencil)
