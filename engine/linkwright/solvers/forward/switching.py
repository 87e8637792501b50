"""What happens at an event: impacts by Newton's law, and the modes in which the motion goes on."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkwright.errors import Halt
from linkwright.mechanism.loading import BY_MOTORS, LOST
from linkwright.numerics.compiled import Floats, Indices, Records
from linkwright.solvers.forward.complementarity import LOCKED, Solution
from linkwright.solvers.forward.rows import APART, COMPLIANT, DRIVE, FRICTION, HELD, LOOP, RIGID, SMOOTH
from linkwright.solvers.forward.system import FAILURES, Modes, System
from linkwright.solvers.forward.terms import Terms

IMPACT, RELEASE, REST, STICK, SLIP = KINDS = range(5)
NAMES = ("impact", "release", "rest", "stick", "slip")

_TOUCHING = 1e-9  # radians: a rigid contact this near takes part in another's impact
_LOWEST_BOUNCE = 1e-11  # radians: a lower one ends the bouncing, and a millionth or so of its time is lost
STILL = 1e-8  # of the typical speed: well above the integrator's error
_GEARED = 1e-6  # of the fastest present speed: the least at which a joint still slides
_GRAZING = 1e-3  # of the speed of a fall through the clearance: the least that Lankarani and Nikravesh's law divides by

Flags = NDArray[np.bool_]


class Event(NamedTuple):
    time: float
    row: int
    kind: int
    speed: float  # of an impact, or of the rebound at a release; in SI units


class Switch:
    """Changes the modes at one instant. `values` holds the state and the work, which an impact changes."""

    def __init__(self, system: System, time: float, values: Floats, modes: Modes, speed: float) -> None:
        self._system, self._table, self._kinds = system, system.rows.table, system.rows.table["kind"]
        self._time, self._still = time, STILL * speed
        self._after, self._laws = system.beyond(np.array([time]))
        self.values, self._before = values.copy(), modes.rows
        self.modes = Modes(modes.rows.copy(), modes.approaches.copy())
        self._state = self.values[:-3].reshape(2, -1, 1)
        self._always = (self._kinds == LOOP) | ((self._kinds == DRIVE) & np.isinf(self._table["static"]))
        self.events: list[Event] = []

    def _terms(self) -> Terms:
        return self._system.terms(self._after, self._state, self._laws)[1]

    def _log(self, rows: Flags, kind: int, rates: Floats) -> None:
        speeds = np.abs(rates) * self._table["scale"]
        self.events += [Event(self._time, row, kind, float(speeds[row])) for row in np.flatnonzero(rows).tolist()]

    def settle(self, due: int) -> Floats:
        """Find the modes, when the guard of the row `due` has fallen to zero; or with -1, afresh.

        Returns the accelerations."""
        terms, modes = self._terms(), self.modes.rows
        triggered, (value, rate) = np.arange(len(modes)) == due, terms.rows[0, :, :2].T
        modes[self._always] = HELD
        self._press(triggered, value, rate)
        touching = (self._kinds == RIGID) & ((value <= _TOUCHING) | (modes == HELD) | triggered)
        if (struck := touching & (rate < -self._still)).any():
            rate, triggered = self._strike(terms, touching, struck), triggered & False
        still = (np.abs(rate) <= self._still) | (triggered & (modes != HELD))
        modes[self._kinds == RIGID] = APART
        modes[touching & still & ((value <= _LOWEST_BOUNCE) | (self._before == HELD) | triggered)] = HELD
        rubbing = (self._kinds == FRICTION) | (self._kinds == SMOOTH) | ((self._kinds == DRIVE) & ~self._always)
        fastest = np.abs(self._state[1]).max()  # a joint that is geared down is slow, but not at rest
        if fastest > self._still:
            still &= (np.abs(rate) <= _GEARED * fastest) | triggered | (self._before == HELD)
        modes[rubbing] = np.where(self._kinds == SMOOTH, 1, np.where(still, HELD, np.sign(rate)))[rubbing]
        modes[(self._table["partner"] >= 0) & (modes[self._table["partner"]] == APART)] = APART
        accelerations = self._let_go()
        if (modes[~self._always] == HELD).any():
            self.close()
        self._log_changes(struck, rate)
        return accelerations

    def _press(self, triggered: Flags, value: Floats, rate: Floats) -> None:
        """Compliant contacts begin and end."""
        if not (compliant := self._kinds == COMPLIANT).any():
            return
        was, clear = self.modes.rows == 1, np.abs(value) > _LOWEST_BOUNCE
        pressed = np.where(triggered, ~was, np.where(clear, value < 0, was))
        self.modes.rows[compliant] = pressed[compliant]
        mechanism, struck = self._system.mechanism, compliant & pressed & ~was
        least = _GRAZING * mechanism.pace * np.sqrt(mechanism.size * np.abs(self._table["limit"]))
        self.modes.approaches[struck] = np.maximum(-rate * self._table["scale"], least)[struck]
        self._log(struck, IMPACT, rate)
        self._log(compliant & was & ~pressed, RELEASE, rate)

    def _impulses(self, terms: Terms, table: Records, held: Flags, wanted: Floats) -> Solution:
        """The least change, weighed by mass, that alters the `held` rows by `wanted`."""
        rows, largest = terms.rows.copy(), np.abs(wanted[held]).max(initial=0.0) or 1.0
        size = self._system.mechanism.pace**2 / largest  # as large as accelerations are
        rows[0, :, 2] = -size * wanted * held
        impulsive = terms._replace(force=np.zeros_like(terms.force), rows=rows)
        modes = Modes(np.where(held, HELD, APART), self.modes.approaches)
        solution = self._system.resolve(table, modes, impulsive, np.empty((1, 0, 1), complex), False)
        return solution._replace(x=solution.x / size)

    def _strike(self, terms: Terms, touching: Flags, struck: Flags) -> Floats:
        """All rigid contacts that touch take part. Friction and limited drives give no impulse. Returns the rates."""
        rows, size = terms.rows[0], self._system.plant.size
        before, rebound = rows[:, 1], -self._table["restitution"] * rows[:, 1] * struck
        flying = Modes(np.where(self._kinds == RIGID, APART, self.modes.rows), self.modes.approaches)
        free = self._system.evaluate(self._after, self._state, flying, self._laws, smooth=False).solution.x[0, :size]
        rebound[rebound**2 < 2 * _LOWEST_BOUNCE * np.abs(rows[:, 2] + rows[:, 3:] @ free)] = 0
        solution = self._impulses(terms, self._table, touching | self._always, rebound - before)
        self._refuse(solution.blocked)
        change, impulses = solution.x[0, :size], solution.x[0, size:]
        self._state[1, :, 0] += change
        after: Floats = before + rows[:, 3:] @ change
        self.values[-3 + LOST] -= impulses[touching] @ (before + after)[touching] / 2
        self.values[-3 + BY_MOTORS] += impulses[self._kinds == DRIVE] @ terms.speeds[0]
        self._log(struck, IMPACT, before)
        return after

    def _refuse(self, blocked: Indices) -> None:
        if (row := int(blocked[0])) < 0:
            return
        if self._kinds[row] != RIGID:
            raise Halt(FAILURES[LOCKED])
        mechanism, name = self._system.mechanism, self._system.keys[row].partition(".")[2]
        drives = " or ".join(f"'{drive.name}'" for drive in mechanism.drives if drive.exact)
        time = mechanism.instant(self._time)
        raise Halt(
            f"the prescribed motion of {drives} runs into the rigid stop '{name}' at {time:.6g} s. Shorten the "
            "motion, limit the motor's torque or force, or give the stop a `stiffness`"
        )

    def _let_go(self) -> Floats:
        """Free the held rows that their bounds cannot hold. Sliding friction is the weaker, which may free others."""
        system, modes = self._system, self.modes.rows
        while True:
            _, terms, solution = system.evaluate(self._after, self._state, self.modes, self._laws, smooth=False)
            self._refuse(solution.blocked)
            accelerations, sides = solution.x[0, : system.plant.size], solution.sides[0]
            if not (solution.guards[0, modes == HELD] < 0).any():
                return accelerations
            away = np.where(sides, sides, 1) * (terms.rows[0, :, 2] + terms.rows[0, :, 3:] @ accelerations)
            loose = (modes == HELD) & (sides != HELD)
            loose &= (solution.guards[0] < 0) | (away > math.sqrt(STILL) * away[loose].max(initial=0.0))
            if not loose.any():
                return accelerations
            modes[loose] = sides[loose]

    def close(self) -> None:
        """Take the drift out of the held rows: out of their rates, and out of the gaps of loops and rigid contacts."""
        table, held = self._table.copy(), self.modes.rows == HELD
        table["kind"], table["static"], table["contact"], table["partner"] = LOOP, np.inf, -1, -1
        for order in (0, 1):
            terms = self._terms()
            wanted = -terms.rows[0, :, order] * (order or (self._kinds == LOOP) | (self._kinds == RIGID))
            if wanted[held].any():
                self._state[order, :, 0] += self._impulses(terms, table, held, wanted).x[0, : self._system.plant.size]

    def _log_changes(self, struck: Flags, rate: Floats) -> None:
        was, now = self._before == HELD, self.modes.rows == HELD
        rigid, friction = self._kinds == RIGID, self._kinds == FRICTION
        self._log(rigid & now & (~was | struck), REST, 0 * rate)
        self._log(rigid & was & ~now, RELEASE, rate)
        self._log(friction & now & ~was, STICK, 0 * rate)
        self._log(friction & was & ~now & (self.modes.rows != APART), SLIP, rate)
