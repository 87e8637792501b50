"""Finds how long the next segment can be, and gets past the places where no length will do."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyfit

from linkwright.compiled import Floats
from linkwright.errors import Halt
from linkwright.physics.plant import Plant, Stencil
from linkwright.physics.segments import BRIEF, DENSE, LONG, LONG_FREE, MEDIUM, SHORT, Judge, Verdict

# Lengths of a segment, in radians of the motion.
LONGEST = 0.4
JUMP = 1e-4  # one this short may hold a jump in acceleration
_SHORTEST = 1e-7
_BEYOND = Stencil(tuple(range(8, 33, 2)), (2, 3, 4))


class Search:
    """Tries segments on a plant until the judge accepts one. `span` is the length to try next."""

    def __init__(self, plant: Plant, judge: Judge, free: bool) -> None:
        self.mechanism, self._plant, self._judge, self.span = plant.mechanism, plant, judge, math.inf
        self._friction_tolerance = self.mechanism.scenario.run.tolerances.force * (0.02 if free else 0.1)
        self._long = LONG_FREE if free else LONG
        self._jump_error = 0.02 if free else 0.1  # allowed in the state across a jump; in a free state these add up

    def find(self, start: float, row: Floats, rate: float, edge: float) -> tuple[float, float, Verdict]:
        """Shorten the segment until it is good. Returns its end, the span of its polynomials, and its verdict."""
        until = self._plant.inputs.until
        bound, retried = min(edge, until if until > start else math.inf), False
        may_vault = (
            bool(self._plant.tree.loops) and not self.mechanism.has_friction and not self.mechanism.scenario.run.step
        )
        while True:
            pieces = math.ceil((bound - start) / self.span) if bound - start < 3 * self.span else 0
            end = bound if pieces == 1 else start + ((bound - start) / pieces if pieces else self.span)
            span = end - start
            if span * rate < JUMP and pieces == 1 and not retried:
                if edge - start < 10 * JUMP / rate:
                    return end, span, self.coast(row, span)
                span = 10 * JUMP / rate  # a controller's steps may all be this short: use the start of a longer one
            stencil = self._stencil(span * rate, cut_short=pieces == 1 and not retried)
            verdict = self._attempt(start, row, span, stencil, rate)
            if verdict.error <= 1 or (span * rate <= JUMP and verdict.state_error <= self._jump_error):
                if pieces != 1 or retried:
                    self.span = span * min(1.0 if retried else 2.5, 0.85 * max(verdict.error, 1e-9) ** -0.3)
                return end, span, verdict
            if may_vault and (verdict.error > 30 or span * rate < 0.05):
                may_vault = False
                if vaulted := self._vault(start, row, rate, edge):
                    return vaulted
            if stencil is self._stencil(span * rate, cut_short=False):
                self.span = span * max(0.2, 0.8 * verdict.error**-0.3)
            if self.span * rate < _SHORTEST or self.span < 1e-13 * start:
                raise Halt("PyBullet cannot follow the motion: it nears a limit position, locks or diverges")
            retried = True

    def _stencil(self, travel: float, cut_short: bool) -> Stencil:
        """A segment that the inputs cut short can do with fewer steps, and a tiny one would drown in their rounding."""
        cut_short = cut_short and self.mechanism.scenario.run.step is None
        if travel <= (BRIEF if cut_short else JUMP):
            return SHORT
        return MEDIUM if travel <= (3 * BRIEF if cut_short else 10 * JUMP) else self._long

    def coast(self, row: Floats, span: float) -> Verdict:
        """Cross a sliver of time at the present accelerations."""
        columns, coefficients = self._plant.columns, np.array([row, 0 * row, 0 * row])
        coefficients[1, : columns.speed.stop] = span * row[columns.speed.start : columns.acceleration.stop]
        coefficients[2, columns.position] = span**2 / 2 * row[columns.acceleration]
        return Verdict(0.0, 0.0, coefficients, np.zeros(len(row), bool))

    def _attempt(self, start: float, row: Floats, span: float, stencil: Stencil, rate: float) -> Verdict:
        def good(rows: Floats, errors: Floats) -> bool:
            return self._judge.through_nodes(rows, errors, span, stencil).error < 30

        with np.errstate(all="ignore"):
            try:
                rows, errors = self._plant.stretch(start, row, span, stencil, good, self._friction_tolerance)
            except Halt:  # friction that does not settle over this span may over a shorter one
                if span * rate < JUMP:
                    raise
                return Verdict(math.inf, math.inf, row[None], np.zeros(len(row), bool))
            return self._judge.through_nodes(rows, errors, span, stencil)

    def _vault(self, start: float, row: Floats, rate: float, edge: float) -> tuple[float, float, Verdict] | None:
        """Cross a change point in one long segment, since near it shorter steps only magnify rounding."""
        tries = []
        for travel in (0.2, 0.1, 0.05):
            span = min(travel / rate, edge - start)
            with np.errstate(all="ignore"):
                rows, errors = self._plant.stretch(start, row, span, DENSE, lambda *_: True, self._friction_tolerance)
                verdict, share = self._judge.around_gap(rows, errors, span, DENSE)
            tries.append((edge if share == 1 and span == edge - start else start + share * span, span, verdict))
            if verdict.error <= 0.1:  # a fit across a gap can be worse than it seems
                break
        best = min(tries, key=lambda found: found[2].error)
        if best[2].error > 1:
            return None
        self.span = best[1]
        return best

    def probe(self, time: float, row: Floats) -> tuple[Floats, bool]:
        """The readings at a state, and whether it is on a change point."""
        plant, rate = self._plant, max(self._judge.rate(row), self.mechanism.pace)
        probed, doubt = plant.probe(time, row, rate)
        if (faster := self._judge.rate(probed)) > 3 * rate and doubt < 1e-3 * faster**2:
            probed, doubt = plant.probe(time, probed, rate := faster)
        if doubt < 3e-6 * rate**2 or self.mechanism.has_friction:
            return probed, False
        # At a change point short steps tell little, so look back from beyond it.
        columns, aside, span = plant.columns, row.copy(), 0.2 / rate
        aside[columns.position] += JUMP / rate * row[columns.speed]
        with np.errstate(all="ignore"):
            ahead = plant.stretch(time + JUMP / rate, aside, span, _BEYOND, lambda *_: True, 0.0)[0][1:]
            nodes = _BEYOND.nodes[1:] + JUMP / rate / span
            seen, rougher = (polyfit(nodes, np.nan_to_num(ahead), degree)[0] for degree in (5, 4))
        if not np.abs(seen - rougher)[columns.acceleration].max() < 10 * min(doubt, rate**2):
            return probed, False
        seen[: columns.speed.stop], seen[columns.loop] = row[: columns.speed.stop], probed[columns.loop]
        return seen, doubt > 0.01 * rate**2
