"""Finds the values of some keys that make a figure best, under requirements on others."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from linkwright.design.optimization.found import Found, Watch, check_search, stop_note, watch_of, written
from linkwright.design.optimization.goals import (
    Goals,
    Requirement,
    StatedGoals,
    goals_of,
    numeric_figures,
    stated_goals,
)
from linkwright.design.optimization.search import EQUAL, Search
from linkwright.design.optimization.trials import Stopped, Trials, confirming_run, run_faults, without_physics
from linkwright.design.optimization.variables import Variables, variables_of
from linkwright.design.sweeps.batched import batched
from linkwright.design.sweeps.cases import Task
from linkwright.errors import InputError, check_whole
from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import Block
from linkwright.results.result import Result
from linkwright.scenario.loader import Source, bare_units, load
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.fields import Units

_RUNS_PER_KEY, _BATCHED_PER_KEY = 60, 2000  # the default budget: a batched design costs a hundredth of a run
_MOST_DESIGNS = 1_000_000
_CORRECTIONS = 3
_BINDING = 1e-3  # of its value: a requirement this nearly broken holds the design back
_EVEN_UNTIL = 0.7  # of the budget: from here the share that is done slows, as the polish has no set length


@dataclass(frozen=True, eq=False)
class Optimum(Found):
    """The best design that meets the requirements; or, if none was found, the nearest."""

    _command = "optimize"
    _goals: Goals = field(repr=False)
    figures: dict[str, float]
    """The objective, and then the figures that requirements name."""
    before: dict[str, float] = field(repr=False)
    """The same figures of the scenario as it was given; NaN if that cannot run."""
    binding: tuple[str, ...]
    """The keys that lie at a bound, the figures that lie at a limit, and "assembly" if designs close by cannot run."""


def optimize(
    scenario: Source,
    vary: Mapping[str, Any],
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    require: str | Sequence[str] = (),
    seed: int = 0,
    designs: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], bool | None] | None = None,
) -> Optimum:
    """Search for the design with the least or the greatest value of a key figure, and confirm it by a run.

    `vary` maps dotted keys to "LOW:HIGH" or a pair. `require` holds texts such as "elastic/peak_stress <= 80 MPa".
    The global search tries about so many `designs`. `workers`, `scheduler` and `progress` are as for `sweep`.

    If no design meets the requirements, the nearest is given, `passed` is False and `misses` says why. After Ctrl-C
    the best so far is given, it is not `complete`, and a warning says so.

    >>> best = optimize("four_bar", {"links.crank.length": "10:30 mm"}, maximize="links/rocker/swing",
    ...                 require="points/B/min_transmission_angle >= 30 deg")
    >>> round(best.values["links.crank.length"], 4), best.binding
    (0.0217, ('points/B/min_transmission_angle',))
    """
    asked = stated_goals(minimize, maximize, require)
    found = optimum_of(
        load(scenario), bare_units(scenario), vary, asked, seed, designs, workers, scheduler, watch_of(progress)
    )
    if not found.complete:
        warnings.warn(found.notes[0], stacklevel=2)
    return found


def optimum_of(
    scenario: Scenario,
    bare: Units,
    vary: Mapping[str, Any],
    asked: StatedGoals,
    seed: int,
    designs: int | None,
    workers: int | None,
    scheduler: str | None,
    watch: Watch,
) -> Optimum:
    """`bare` are the units of bare numbers. Raises Halt if it is stopped before any design is solved."""
    check_search(scenario, seed, workers, scheduler)
    if designs is not None:
        check_whole("designs", designs, 1, _MOST_DESIGNS)
    study = _Study(scenario, variables_of(scenario, bare, vary), watch, workers, scheduler)
    with closing(study.trials):
        try:
            first = study.prepare(asked, bare, int(seed), designs)
            return study.optimum(study.run(first, int(seed)))
        except (Stopped, KeyboardInterrupt) as stop:
            return study.optimum(None, stop_note(stop, bool(study.search and study.search.best)))


class _Study:
    """One optimisation, from the choice of the cheapest solver to the confirming run."""

    def __init__(
        self, scenario: Scenario, variables: Variables, watch: Watch, workers: int | None, scheduler: str | None
    ) -> None:
        self._scenario, self._variables, self._watch, self._budget = scenario, variables, watch, 1
        bare = load(scenario, {"comparisons": None} if scenario.comparisons else {})
        self.trials = Trials(Task(bare, True, (), compiled=True), variables, workers, scheduler, self._go_on)
        self.search: Search | None = None
        self._edges, self._idle = list[str](), list[str]()

    def _go_on(self) -> bool:
        if self.search is None or (best := self.search.best) is None:
            return self._watch(0.0, "")
        share, figure = self.trials.count / self._budget, self._goals.figure
        value = self._scenario.display_units.written(best.figures[0], self._goals.units[figure])
        missed = self._misses(dict(zip(self._goals.units, best.figures, strict=False)))
        text = f"{self.trials.count:,} designs: {figure} is {value}{', with requirements missed' if missed else ''}"
        return self._watch(share / (share + 1 - _EVEN_UNTIL) if share > _EVEN_UNTIL else share, text)

    def prepare(self, asked: StatedGoals, bare: Units, seed: int, designs: int | None) -> Floats:
        """Solve the motion alone if that gives every figure. Returns a design that runs."""
        trials, keys = self.trials, len(self._variables)
        first, block = self._variables.start, Block()
        if self._scenario.statics is None:
            trials.batch = batched(trials.task, self._variables.space)
            self._budget = designs or keys * (_BATCHED_PER_KEY if trials.batch else _RUNS_PER_KEY)
            first, block = trials.first_solved(seed, self._budget)
        if not asked.are_among(numeric_figures(block)):
            scenario, self._budget = trials.task.scenario, designs or keys * _RUNS_PER_KEY
            if not any(pattern.startswith("checks/") for pattern in asked.patterns):
                scenario = without_physics(scenario)
            trials.task, trials.batch = trials.task._replace(scenario=scenario, kinematics=False), None
            trials.statuses.clear()
            first, block = trials.first_solved(seed, self._budget, first)
        self._goals = goals_of(asked, numeric_figures(block), bare)
        stated = numeric_figures(trials.as_stated())
        self._before = {path: float(stated[path].values) if path in stated else math.nan for path in self._goals.units}
        trials.batch = trials.batch and trials.batch.only(self._goals.units)
        self.search = Search(trials, self._goals)
        return first

    def run(self, first: Floats, seed: int) -> Result | str:
        """Search, and return the confirming run. If that just misses a limit that the search met, aim further in."""
        search, goals = self.search, self._goals
        assert search is not None
        search.polish(search.evolve(first, self._budget, seed))
        if search.best is None:
            raise InputError("no design that runs has a value for each. Choose another figure", ", ".join(goals.units))
        for left in reversed(range(_CORRECTIONS + 1)):
            search.shorten(self._scenario.display_units)
            run = confirming_run(written(self._scenario, self._variables, search.best.values)[1])
            if isinstance(run, str) or not left or self._misses(self._figures(None)):
                break
            if not self._misses(figures := self._figures(run)):
                break
            search.correct(np.array(list(figures.values())))
        self._edges, self._idle = search.neighbours()
        return run

    def _figures(self, run: Result | str | None) -> dict[str, float]:
        """Of the best design: from its run, or else from the search."""
        assert self.search and self.search.best
        own = dict(zip(self._goals.units, self.search.best.figures.tolist(), strict=False))
        if isinstance(run, Result):
            own |= {path: float(run[f"figures/{path}"]) for path in own if f"figures/{path}" in run}
        return own

    def _margin(self, requirement: Requirement, figures: Mapping[str, float]) -> float:
        """By how much a requirement holds, as a share of its value."""
        assert self.search is not None
        size = abs(requirement.value) or self.search.scale_of(requirement.figure)
        share = (figures[requirement.figure] - requirement.value) / size
        return requirement.sign * share if requirement.sign else EQUAL - abs(share)

    def _misses(self, figures: Mapping[str, float]) -> dict[str, str]:
        misses, shown = {}, self._scenario.display_units
        for requirement in self._goals.requirements:
            if not self._margin(requirement, figures) >= 0:
                si, words = self._goals.units[requirement.figure], {"<=": "at most ", ">=": "at least ", "==": ""}
                value, limit = (shown.written(v, si, 6) for v in (figures[requirement.figure], requirement.value))
                misses[requirement.figure] = f"is {value}, and must be {words[requirement.relation]}{limit}"
        return misses

    def optimum(self, run: Result | str | None, stopped: str = "") -> Optimum:
        assert self.search and self.search.best
        goals, values, figures = self._goals, self.search.best.values, self._figures(run)
        text, scenario = written(self._scenario, self._variables, values)
        named = dict.fromkeys([goals.figure, *(requirement.figure for requirement in goals.requirements)])
        limits = [r.figure for r in (*goals.requirements, *goals.smooth) if 0 <= self._margin(r, figures) < _BINDING]
        notes = [stopped] if stopped else []
        notes += [f"A small change in {name} changes none of these figures." for name in self._idle]
        if self._edges:
            notes.append(
                f"After a small change in {' or '.join(self._edges)} this design cannot run: it lies at a change point "
                "or a limit. Keep clear with requirements on a point's min_ and max_transmission_angle."
            )
        if isinstance(run, Result):
            notes += run.notes
            if any(not check.passed and check.path.startswith("comparisons/") for check in run.checks):
                notes.append("The scenario's comparisons do not hold for this design. Remove them from its file.")
        return Optimum(
            _variables=self._variables,
            _text=text,
            _goals=goals,
            scenario=scenario,
            result=run if isinstance(run, Result) else None,
            values=self._variables.named(values),
            misses=self._misses(figures) | run_faults(run),
            notes=notes + self.trials.findings(),
            complete=not stopped,
            statuses=dict(self.trials.statuses),
            figures={path: figures[path] for path in named},
            before={path: self._before[path] for path in named},
            binding=tuple(
                dict.fromkeys([*self._variables.at_bounds(values), *limits, *["assembly"] * bool(self._edges)])
            ),
        )
