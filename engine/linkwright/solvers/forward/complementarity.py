"""Accelerations and efforts at a state: a linear complementarity problem whose bounds grow with the solution.

Rows in the mode HELD are all held at first. Then an active-set method lets go of the one that most exceeds its bound,
or takes back one that would move against its effort. Newton's method finds the forces that press on friction.
"""

import math
from typing import Any, NamedTuple

from linkwright.mechanism.forces.laws import friction_share
from linkwright.mechanism.gaps import contact_force
from linkwright.mechanism.loading import BY_MOTORS, LOST
from linkwright.numerics.compiled import Floats, Indices, Records, Vectors, kernel, stage
from linkwright.numerics.linear import eliminate
from linkwright.numerics.planar import dot, times
from linkwright.solvers.forward.rows import APART, COMPLIANT, DRIVE, FRICTION, HELD, RIGID, SMOOTH
from linkwright.solvers.forward.terms import Terms

SOLVED, MASSLESS, LOCKED = range(3)

_NEWTON_STEPS = 30
_SETTLED = 1e-14  # of the largest term: rounding
_RUBBING = 1e-11  # of the same: what may be left of friction's law when rounding stops the progress
_LEAST_MASS = 1e-17  # of the typical one; a pivot below it is rounding
_BREAKAWAY = 1e-9  # of the largest term: an acceleration that is no rounding, and so ends a rest
_FORCED = 1e-13  # of the same: a held row's acceleration that is no rounding. A slow, loaded move has little more
_GEARED = 1e-4  # of the coordinates' accelerations: that of a joint which is geared down, as near a toggle
_AT_REST = 1e-6  # of the floor: above the rounding in a law of motion
_UNMET = 1e-5  # of the accelerations: held rows that miss their accelerations by more contradict each other


class Contacts(NamedTuple):
    """The rows, and what is remembered of each."""

    table: Records
    modes: Indices
    approaches: Floats  # the speed at which each compliant contact was struck
    floor: float  # an acceleration that is small for this mechanism


class Work(NamedTuple):
    """Room for one sample."""

    system: Floats
    sides: Indices  # (row,): as `modes`, after the active-set method
    unknown: Indices  # the rows whose efforts are solved for
    first: Floats  # the solution with every HELD row held


class Solution(NamedTuple):
    """The first axis runs over samples."""

    x: Floats  # (sample, coordinate + row): accelerations, then the rows' efforts
    guards: Floats  # (sample, row): each turns negative when its row must change its mode
    power: Floats
    sides: Indices
    blocked: Indices  # (sample,): a stop or a friction that holds against a drive's law, or -1


@stage
def _second_rate(measures: Floats, x: Floats) -> float:
    rate: float = measures[2]
    for j in range(len(measures) - 3):
        rate += measures[3 + j] * x[j]
    return rate


@stage
def _pressing(row: Any, pressing: Vectors, x: Floats) -> complex:
    force: complex = pressing[row.contact, 0]
    for j in range(len(x)):
        force += times(x[j], pressing[row.contact, 1 + j])
    return force


@stage
def _coefficient(contacts: Contacts, index: int) -> float:
    row: Any = contacts.table[index]
    return float(row.static if contacts.modes[index] == HELD else row.sliding)


@stage
def _bound(contacts: Contacts, index: int, pressing: Vectors, x: Floats) -> float:
    row: Any = contacts.table[index]
    coefficient = _coefficient(contacts, index)
    if row.partner >= 0:
        partner: Any = contacts.table[row.partner]
        return float(coefficient * partner.unit * x[len(x) - len(contacts.table) + row.partner])
    return coefficient * abs(_pressing(row, pressing, x)) if row.contact >= 0 else coefficient


@stage
def _share(row: Any, side: int, measures: Floats) -> float:
    """The effort of a moving row, as a share of its bound."""
    return -friction_share(measures[1] / row.smoothing) if row.kind == SMOOTH else -float(side)


@stage
def _begin(contacts: Contacts, rows: Floats, pressing: Vectors, work: Work, x: Floats) -> int:
    """Enter the efforts that follow from the state, and list the others. Returns how many those are."""
    size, count = len(x) - len(rows), 0
    x[:] = 0
    for index in range(len(rows)):
        row: Any = contacts.table[index]
        side = work.sides[index]
        if side == HELD or (side != APART and row.contact >= 0):
            work.unknown[count], count = index, count + 1
        elif side != APART and row.kind == COMPLIANT:
            depth, closing = -rows[index, 0] * row.scale, -rows[index, 1] * row.scale
            x[size + index] = contact_force(row, depth, closing, contacts.approaches[index])[0] / row.unit
        elif side != APART:
            x[size + index] = _share(row, side, rows[index]) * _bound(contacts, index, pressing, x)
    return count


@stage
def _motion_equations(terms: Terms, i: int, work: Work, count: int, x: Floats) -> float:
    """Fill the first equations of the system. Returns their largest term."""
    rows, system, size, largest = terms.rows[i], work.system, terms.force.shape[1], 0.0
    for j in range(size):
        rest = terms.force[i, j]
        largest = max(largest, abs(rest))
        for k in range(size):
            system[j, k] = terms.mass[i, j, k]
            rest -= terms.mass[i, j, k] * x[k]
        for index in range(len(rows)):
            rest += rows[index, 3 + j] * x[size + index]
            largest = max(largest, abs(rows[index, 3 + j] * x[size + index]))
        for k in range(count):
            system[j, size + k] = -rows[work.unknown[k], 3 + j]
        system[j, size + count] = rest
    return largest


@stage
def _friction_equation(
    contacts: Contacts, index: int, share: float, pressing: Vectors, work: Work, count: int, x: Floats, out: Floats
) -> None:
    """effort = share × coefficient × |force|, linearized."""
    row: Any = contacts.table[index]
    size, force, gain = len(x) - len(contacts.table), _pressing(row, pressing, x), share * _coefficient(contacts, index)
    along = times(gain / abs(force), force) if abs(force) else 0j
    for j in range(size + count):
        out[j] -= dot(along, pressing[row.contact, 1 + (j if j < size else size + work.unknown[j - size])])
    out[size + count] = gain * abs(force) - x[size + index]


@stage
def _newton(contacts: Contacts, terms: Terms, i: int, pressing: Vectors, work: Work, x: Floats) -> tuple[int, float]:
    """Solve with the rows on their present sides. Returns how that went, and the largest term.

    The first step leaves friction out, so that the least of several solutions is found."""
    rows, system, size = terms.rows[i], work.system, terms.force.shape[1]
    count, before, largest = _begin(contacts, rows, pressing, work, x), math.inf, 0.0
    for step in range(_NEWTON_STEPS):
        largest, held, rubbing = max(contacts.floor, _motion_equations(terms, i, work, count, x)), 0.0, 0.0
        for k in range(count):
            index, equation = work.unknown[k], system[size + k]
            row: Any = contacts.table[index]
            equation[:] = 0
            if work.sides[index] == HELD:
                for j in range(size):
                    equation[j] = rows[index, 3 + j]
                equation[size + k], equation[size + count] = row.compliance, -_second_rate(rows[index], x)
                held, largest = max(held, abs(equation[size + count])), max(largest, abs(rows[index, 2]))
            else:
                equation[size + k] = 1
                if step:
                    share = _share(row, work.sides[index], rows[index])
                    _friction_equation(contacts, index, share, pressing, work, count, x, equation)
                    rubbing = max(rubbing, abs(equation[size + count]) / (largest + abs(x[size + index])))
        stalled = step > 2 and held / largest + rubbing > before / 2 and rubbing <= _RUBBING
        if step and (stalled or max(held / largest, rubbing) <= _SETTLED):
            for j in range(size if count else 0):  # so that what is held does not creep
                x[j] = x[j] if abs(x[j]) > _SETTLED * largest else 0.0
            return SOLVED, largest
        before = held / largest + rubbing
        if not eliminate(system, size + count)[1] > _LEAST_MASS:
            return MASSLESS, largest
        for j in range(size + count):
            x[j if j < size else size + work.unknown[j - size]] += system[j, size + count]
    return (SOLVED if rubbing <= _RUBBING else LOCKED), largest


@stage
def _margin(contacts: Contacts, index: int, rows: Floats, pressing: Vectors, work: Work, x: Floats) -> float:
    """For a row in the mode HELD: how far its effort is from its bound; or, once let go, how fast it moves away."""
    row: Any = contacts.table[index]
    side, effort = work.sides[index], x[len(x) - len(rows) + index]
    if side == HELD:
        return float(effort if row.kind == RIGID else _bound(contacts, index, pressing, x) - abs(effort))
    return float((side or 1) * _second_rate(rows[index], x))


@stage
def _exchange(contacts: Contacts, rows: Floats, pressing: Vectors, work: Work, x: Floats, noise: float) -> bool:
    """Move one row into the active set or out of it, if any is on the wrong side."""
    worst, least = -1, -noise
    for index in range(len(rows)):
        margin = _margin(contacts, index, rows, pressing, work, x) if contacts.modes[index] == HELD else 0.0
        if margin < least:
            worst, least = index, margin
    if worst < 0:
        return False
    row: Any = contacts.table[worst]
    if work.sides[worst] != HELD:
        work.sides[worst] = HELD
    else:
        work.sides[worst] = APART if row.kind == RIGID else -1 if x[len(x) - len(rows) + worst] > 0 else 1
    return True


@stage
def _slack(contacts: Contacts, largest: float, x: Floats) -> float:
    """The acceleration that a held row may have by rounding."""
    fastest = 0.0
    for j in range(len(x) - len(contacts.table)):
        fastest = max(fastest, abs(x[j]))
    return max(min(_FORCED * largest, _GEARED * fastest), _AT_REST * contacts.floor)


@stage
def _force_slip(contacts: Contacts, rows: Floats, work: Work, x: Floats, slack: float) -> int:
    """Let go of the held friction that accelerates most in spite of that. Returns its row, or -1 if none does.

    The drives force it to move. Its effort would grow to any bound, but by too little in each iteration.
    """
    worst, most = -1, slack
    for index in range(len(rows)):
        row: Any = contacts.table[index]
        if row.kind == FRICTION and work.sides[index] == HELD and abs(_second_rate(rows[index], x)) > most:
            worst, most = index, abs(_second_rate(rows[index], x))
    if worst >= 0:
        work.sides[worst] = 1 if _second_rate(rows[worst], x) > 0 else -1
    return worst


@stage
def _active_set(
    contacts: Contacts, terms: Terms, i: int, pressing: Vectors, work: Work, x: Floats
) -> tuple[int, float, int]:
    """Find the sides. Returns how that went, the largest term, and a friction that the drives force to slip, or -1.

    Held rows that contradict a drive have efforts that never settle. That is no lock, as long as they can let go.
    """
    for index in range(len(work.sides)):
        work.sides[index] = contacts.modes[index]
    status, largest = _newton(contacts, terms, i, pressing, work, x)
    for j in range(len(x)):
        work.first[j] = x[j]
    forced = -1
    for _ in range(4 * len(work.sides)):
        if status == MASSLESS:
            break
        if not _exchange(contacts, terms.rows[i], pressing, work, x, _RUBBING * largest):
            taken_back = forced >= 0 and work.sides[forced] == HELD
            slack = _slack(contacts, largest, x) if status == SOLVED else 0.0
            slipping = -1 if taken_back else _force_slip(contacts, terms.rows[i], work, x, slack)
            if slipping < 0:
                break
            forced = slipping
        status, largest = _newton(contacts, terms, i, pressing, work, x)
    return status, largest, forced if forced >= 0 and work.sides[forced] != HELD else -1


@stage
def _guard(
    contacts: Contacts, rows: Floats, pressing: Vectors, work: Work, largest: float, out: Solution, i: int
) -> bool:
    """Fill in the guards. Returns whether any row has broken away."""
    broken = False
    for index in range(len(rows)):
        row: Any = contacts.table[index]
        mode, side, guard = contacts.modes[index], work.sides[index], 1.0
        if mode == HELD:
            margin = _margin(contacts, index, rows, pressing, work, out.x[i]) / largest
            guard = _BREAKAWAY + (min(margin, 1 / _BREAKAWAY) if side == HELD else -margin)
            broken |= guard < 0
        elif row.kind in (RIGID, COMPLIANT):
            guard = rows[index, 0] if mode == APART else -rows[index, 0]
        elif mode != APART and row.kind != SMOOTH:
            guard = mode * rows[index, 1]
        out.guards[i, index], out.sides[i, index] = guard, side
    return broken


@stage
def _blocked(contacts: Contacts, terms: Terms, i: int, work: Work, x: Floats, slack: float) -> int:
    """The stop or the friction with the largest effort, if the held rows contradict each other."""
    rows, size = terms.rows[i], terms.force.shape[1]
    typical, missed, found, largest = contacts.floor, 0.0, -1, 0.0
    for j in range(size):
        typical = max(typical, abs(terms.force[i, j]), abs(x[j]))
    for index in range(len(rows)):
        row: Any = contacts.table[index]
        if work.sides[index] == HELD:
            typical, missed = max(typical, abs(rows[index, 2])), max(missed, abs(_second_rate(rows[index], x)))
            if row.kind >= RIGID and abs(x[size + index]) > largest:
                found, largest = index, abs(x[size + index])
    return found if missed > max(_UNMET * typical, slack) else -1


@stage
def _power(contacts: Contacts, terms: Terms, i: int, out: Solution) -> None:
    rows, size = terms.rows[i], terms.force.shape[1]
    for account in range(3):
        out.power[i, account] = terms.power[i, account]
    for index in range(len(rows)):
        row: Any = contacts.table[index]
        effort, rate = out.x[i, size + index], rows[index, 1]
        if row.kind == DRIVE:
            out.power[i, BY_MOTORS] += effort * (rate + terms.speeds[i, row.law])
        elif row.kind == COMPLIANT and contacts.modes[index] != APART:
            elastic = contact_force(row, -rows[index, 0] * row.scale, 0.0, 1.0)[1] / row.unit
            out.power[i, LOST] -= (effort - elastic) * rate
        elif contacts.modes[index] != HELD:
            out.power[i, LOST] -= effort * rate


@kernel
def resolve(contacts: Contacts, terms: Terms, pressing: Vectors, work: Work, smooth: bool, out: Solution) -> int:
    """Fill `out`, and return why that fails, if it does.

    `pressing` (sample, contact, 1 + coordinate + row) holds each force on friction for x = 0, and its slopes by x.
    With `smooth`, rows stay held beyond a breakaway, so that a step across one has no kink.
    """
    for i in range(len(terms.force)):
        x, own = out.x[i], pressing[i]
        status, largest, forced = _active_set(contacts, terms, i, own, work, x)
        if status != SOLVED:
            return status
        broken = _guard(contacts, terms.rows[i], own, work, largest, out, i)
        if forced >= 0:
            out.guards[i, forced], broken = -1, True
        out.blocked[i] = blocked = _blocked(contacts, terms, i, work, x, _FORCED * largest)
        if blocked >= 0:
            out.guards[i, blocked] = -1
        if broken and smooth:
            for j in range(len(x)):
                x[j] = work.first[j]
        _power(contacts, terms, i, out)
    return SOLVED
