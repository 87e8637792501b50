"""The search for the best design: differential evolution over the ranges, and then a local polish."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, differential_evolution, minimize

from linkwright.design.optimization.goals import Goals
from linkwright.design.optimization.trials import Trials, scattered
from linkwright.numerics.compiled import Floats
from linkwright.results.sweeps.pieces import FAILED, SOLVED
from linkwright.scenario.schema.fields import Units

EQUAL = 1e-5  # of its value: a figure this near meets an equality
_ROUGHLY_EQUAL = 0.02  # the same for the evolution, which could not move along a thinner band
_INSIDE = 2e-6  # of its value: the polish aims this far inside a limit, as figures are good to about 1e-6
_FAR = 1e6  # margins are clipped here, since a figure may be unbounded
_INFEASIBLE, _UNSOLVED = 1e3, 1e4  # ranks above that of any objective, which is at most asinh of the largest float
_SCREENED = 0.25  # the share of the budget that is scattered before the evolution
_GENERATIONS = 16  # that the budget should pay for
_POPULATION_PER_KEY, _LEAST_POPULATION = 15, 5  # SciPy's default, and the least that it takes
_CONVERGED = 1e-4  # the spread of a population's ranks at which the polish takes over
_STEP = 1e-6  # of a range, for forward differences
_ELASTIC_STEP = 1e-4  # an elastic peak is the largest at the solver's steps, which ripples as the design changes
_ITERATIONS, _RESTARTS = 30, 3  # of the polish
_MOST_GRADIENTS = 70  # a polish ends after as many designs as these take: noise can keep its line searches busy
_NOISE = 1e-9  # of a figure's scale
_SAME = 1e-3  # of a range: a polish from a start this near would end alike
_NEAR = 1e-2  # of a range: how far the best design's neighbours lie
_ROUNDING_COST = 3e-5  # the share of the objective that tidier numbers may cost
_DIGITS = range(3, 12)  # of a range, to which rounding is tried
_OVERCORRECTION = 1.5  # leaves room, since what a run adds to a figure changes with the design


class _Spent(Exception):
    """The polish has used up its designs."""


class Design(NamedTuple):
    rank: float  # lower is better: see `Search.ranks`
    values: Floats
    figures: Floats


class Search:
    """Keeps the `best` of all the designs that it solves. Figures are rows in the order of `goals.units`."""

    def __init__(self, trials: Trials, goals: Goals) -> None:
        self._trials, self._goals, self._variables = trials, goals, trials.variables
        self._paths = list(goals.units)
        self._columns = [self._paths.index(requirement.figure) for requirement in goals.smooth]
        self._signs = np.array([requirement.sign for requirement in goals.smooth])
        self._limits = np.array([requirement.value for requirement in goals.smooth])
        self._scales = np.ones(len(self._paths))  # how much each figure varies over the ranges
        self._bias = np.zeros(len(self._paths))  # what an ordinary run adds to each
        self._known: dict[bytes, Floats] = {}
        self._step = _ELASTIC_STEP if any(path.startswith("elastic/") for path in self._paths) else _STEP
        self.best: Design | None = None

    def solve(self, values: Floats) -> Floats:
        """Shape (design, figure + 1): NaN unless it is solved, and last 1 if a check of its run failed."""
        fresh = list({row.tobytes(): row for row in values if row.tobytes() not in self._known}.values())
        rows = np.full((len(fresh), len(self._paths) + 1), np.nan)
        try:
            for cases, data in self._trials.solve(np.array(fresh)) if fresh else ():
                solved = data["status"].values == SOLVED
                rows[cases, -1] = data["verdict"].values == FAILED
                for column, path in enumerate(self._paths):
                    if series := data.get(f"figures/{path}"):
                        rows[cases, column] = np.where(solved, series.values, np.nan)
        finally:  # an interrupted generation counts too
            self._keep_best(fresh, rows)
        self._known |= {design.tobytes(): row for design, row in zip(fresh, rows, strict=True)}
        return np.array([self._known[design.tobytes()] for design in values])

    def _keep_best(self, values: Any, rows: Floats) -> None:
        ranks = self.ranks(rows)
        if len(ranks) and ranks.min() < (self.best.rank if self.best else _UNSOLVED):
            self.best = Design(float(ranks.min()), values[ranks.argmin()].copy(), rows[ranks.argmin()])

    def _rank_anew(self) -> None:
        self.best = None
        self._keep_best([np.frombuffer(design) for design in self._known], np.array(list(self._known.values())))

    def scale_of(self, figure: str) -> float:
        return float(self._scales[self._paths.index(figure)])

    def _objective(self, rows: Floats) -> Floats:
        return np.asarray(self._goals.sense * rows[:, 0] / self._scales[0])

    def _margins(self, rows: Floats) -> Floats:
        """(design, requirement), as shares of the limits: negative where one is broken. An equality's is signed."""
        sizes = np.where(self._limits, np.abs(self._limits), self._scales[self._columns])
        margins = ((rows[:, :-1] + self._bias)[:, self._columns] - self._limits) / sizes
        return np.asarray(np.clip(margins * np.where(self._signs, self._signs, 1), -_FAR, _FAR))

    def _violation(self, rows: Floats, equal: float, inside: float = 0.0) -> Floats:
        margins = self._margins(rows)
        excess = np.where(self._signs, inside - margins, np.abs(margins) - equal)
        return np.asarray(np.linalg.norm(np.maximum(excess, 0), axis=1))

    def ranks(self, rows: Floats, equal: float = EQUAL) -> Floats:
        """Designs that meet the requirements come first, by their objective; then others, by how far they miss."""
        objective, violation = self._objective(rows), self._violation(rows, equal) + rows[:, -1]
        ranks = np.where(violation > 0, _INFEASIBLE + np.log1p(violation), np.arcsinh(objective))
        return np.where(np.isfinite(objective + violation), ranks, _UNSOLVED)

    def evolve(self, first: Floats, budget: int, seed: int) -> Floats:
        """Spend about `budget` designs on the whole of the ranges. Returns the shares of the most promising one."""
        keys = len(self._variables)
        size = max(min(budget // _GENERATIONS, _POPULATION_PER_KEY * keys), 2 * keys, _LEAST_POPULATION)
        shares = scattered(keys, max(int(_SCREENED * budget), size), seed)
        rows = self.solve(np.vstack([first, self._variables.values(shares)]))
        shares = np.vstack([self._variables.shares(first), shares])
        self._scales = np.array([_spread(column) for column in rows[:, :-1].T])
        self._rank_anew()

        def ranks(generation: Any, /) -> Any:
            return self.ranks(self.solve(self._variables.values(generation.T)), _ROUGHLY_EQUAL)

        found = differential_evolution(
            ranks,
            Bounds(np.zeros(keys), np.ones(keys)),
            init=shares[np.argsort(self.ranks(rows, _ROUGHLY_EQUAL), kind="stable")[:size]],
            maxiter=max(budget - len(shares), 0) // size,
            tol=0,
            atol=_CONVERGED,
            seed=seed,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        return np.asarray(found.x)

    def polish(self, shares: Floats) -> None:
        """Sequential quadratic programming, begun anew while it gains, since a peak has corners that stall it."""
        if self.best is None:
            return
        if self._variables.whole.any():
            shares = self._step_whole_numbers(shares)
        if self._variables.whole.all():
            return
        allowed = _MOST_GRADIENTS * (len(self._variables) + 1)
        last = len(self._known) + allowed
        for _ in range(_RESTARTS):
            before = self.best.rank
            self._descend(shares, True, last)
            if self.best.rank >= _INFEASIBLE:
                self._descend(self._variables.shares(self.best.values), False, len(self._known) + allowed // _RESTARTS)
            shares, earlier = self._variables.shares(self.best.values), shares
            if before - self.best.rank < self._step / 10 and np.allclose(shares, earlier, 0, _SAME):
                return

    def _step_whole_numbers(self, shares: Floats) -> Floats:
        """Change one whole number by one, for as long as that gains."""
        variables, values = self._variables, self._variables.values(shares)
        steps = np.eye(len(variables))[variables.whole]
        while True:
            near = np.clip(values + np.vstack([0 * values, steps, -steps]), variables.low, variables.high)
            if not (best := self.ranks(self.solve(near), _ROUGHLY_EQUAL).argmin()):
                return variables.shares(values)
            values = near[best]

    def _descend(self, start: Floats, constrained: bool, last: int) -> None:
        """Lower the objective under the requirements; or else lower how far they are missed. Stop at `last` designs."""
        free = np.flatnonzero(~self._variables.whole)

        def values(points: Floats) -> Floats:
            shares = np.tile(start, (len(points), 1))
            shares[:, free] = np.clip(np.nan_to_num(points), 0, 1)
            return self._variables.values(shares)

        def table(points: Floats) -> Floats:
            if len(self._known) > last:
                raise _Spent
            rows = self.solve(values(points))
            cost = self._objective(rows) if constrained else self._violation(rows, 0.0, _INSIDE)
            return np.column_stack([cost, self._margins(rows) - _INSIDE * np.abs(self._signs)])

        with suppress(_Spent):
            if not np.isfinite(table(start[None, free])).all():
                return
            end = _slsqp(table, start[free], self._signs if constrained else self._signs[:0], self._step)
            self._prefer(values(end[None])[0])  # a design on the way may seem better for using up the margins

    def _prefer(self, values: Floats) -> bool:
        """Take a design for the best if it is as good but for rounding."""
        rows = self.solve(values[None])
        assert self.best is not None
        rank, best = float(self.ranks(rows)[0]), self.best.rank
        size = best - _INFEASIBLE if best >= _INFEASIBLE else abs(best)
        if is_as_good := rank <= best + _ROUNDING_COST * min(size, 1) + _NOISE:
            self.best = Design(rank, values, rows[0])
        return is_as_good

    def correct(self, figures: Floats) -> None:
        """Take in that an ordinary run gives the best design these figures, and polish against them."""
        assert self.best is not None
        with np.errstate(invalid="ignore"):
            self._bias = np.nan_to_num(figures - self.best.figures[:-1], posinf=0, neginf=0)
        self._bias *= _OVERCORRECTION
        shares = self._variables.shares(self.best.values)
        self._rank_anew()
        self.polish(shares)

    def shorten(self, shown: Units) -> None:
        """Round the best design to the fewest digits that keep it as good."""
        assert self.best is not None
        for digits in _DIGITS:
            if self._prefer(self._variables.rounded(self.best.values, digits, shown)):
                return

    def neighbours(self) -> tuple[list[str], list[str]]:
        """The keys in which a small change stops the best design from running, and those that change no figure."""
        assert self.best is not None
        variables, steps = self._variables, np.diag(np.where(self._variables.whole, 0.5, _NEAR))
        shares = np.clip(variables.shares(self.best.values) + np.vstack([steps, -steps]), 0, 1)
        best = self.best
        try:
            rows = self.solve(variables.values(shares))[:, :-1].reshape(2, len(variables), -1)
        finally:
            self.best = best  # it has been confirmed by a run, and a neighbour has not
        same = np.isclose(rows, self.best.figures[:-1], _NOISE, 0).all(axis=(0, 2))
        lost, names = np.isnan(rows).all(axis=2).any(axis=0) & ~variables.whole, np.array(variables.names)
        return names[lost].tolist(), names[same].tolist()


def _spread(values: Floats) -> float:
    """How much a figure typically differs between designs; or its size, if it does not."""
    values = values[np.isfinite(values)]
    if not len(values):
        return 1.0
    return float(np.median(np.abs(values - np.median(values))) or np.ptp(values) or abs(values[0]) or 1.0)


def _slsqp(table: Callable[[Floats], Floats], start: Floats, signs: Floats, step: float) -> Floats:
    """`table` gives the cost and then the margins at some points of the unit cube. A sign of 0 marks an equality."""
    worst = np.append(table(start[None])[0, 0] + 10, -np.ones(len(signs)))  # turns a line search back

    def at(point: Floats) -> Floats:
        row = table(point[None])[0, : len(worst)]
        return row if np.isfinite(row).all() else worst

    def slopes(point: Floats) -> Floats:
        steps = np.where(point + step > 1, -step, step)
        rows = table(np.vstack([point, point + np.diag(steps)]))[:, : len(worst)]
        with np.errstate(invalid="ignore"):
            return np.asarray(np.nan_to_num((rows[1:] - rows[0]) / steps[:, None], posinf=0, neginf=0).T)

    def cost(point: Floats, /) -> float:
        return float(at(point)[0])

    def gradient(point: Floats, /) -> Floats:
        return np.array(slopes(point)[0])

    constraints: Any = [
        {"type": kind, "fun": lambda x, own=own: at(x)[own], "jac": lambda x, own=own: slopes(x)[own]}
        for kind, own in (("ineq", 1 + np.flatnonzero(signs)), ("eq", 1 + np.flatnonzero(signs == 0)))
        if len(own)
    ]
    options: Any = {"maxiter": _ITERATIONS, "ftol": step / 100}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        found = minimize(
            cost,
            start,
            jac=gradient,
            method="SLSQP",
            bounds=Bounds(np.zeros(len(start)), np.ones(len(start))),
            constraints=constraints,
            options=options,
        )
    return np.asarray(found.x)
