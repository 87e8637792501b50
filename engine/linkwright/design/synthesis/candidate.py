"""One design that is offered: written as a scenario, measured as written, and confirmed by a run."""

import tomllib
from dataclasses import dataclass, field

import numpy as np

from linkwright.design.synthesis.deviation import deviation
from linkwright.design.synthesis.dimensions import shortest_dimensions
from linkwright.design.synthesis.misses import binding_limits, errors_in_si, missed_limits, missed_path, missed_targets
from linkwright.design.synthesis.scenario_text import scenario_text
from linkwright.design.synthesis.search.designs import Designs
from linkwright.design.synthesis.search.problem import Problem
from linkwright.design.synthesis.search.ranking import EXACT, merits
from linkwright.design.synthesis.task import Task
from linkwright.numerics.compiled import Floats
from linkwright.results.result import Result
from linkwright.scenario.loader import load
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.runner import plain_run

_AGREEMENT = 1e-6  # of the longest link: between the run and the geometry that the search used


@dataclass(frozen=True, eq=False)
class Candidate:
    """A mechanism for a task. Numbers are SI, and hold for the scenario as it is written."""

    scenario: Scenario = field(repr=False)
    text: str = field(repr=False)
    """The scenario's file."""
    result: Result = field(repr=False)
    """The run that confirms it."""
    errors: dict[str, Floats] = field(repr=False)
    """The size of the error at each target, by the task's key."""
    deviation: float | None
    """The largest error along the whole of a path that is drawn, or thinned by `samples`."""
    crank_turns: Floats = field(repr=False)
    """The crank's turn from its start to each target."""
    exact: bool
    transmission_angle: float
    """The worst over the crank's travel, as an acute angle."""
    lengths: dict[str, float]
    cognate_of: int | None
    """The number, from 1, of an earlier candidate that traces the same curve."""
    binding: tuple[str, ...]
    """The keys of the limits that it touches."""
    misses: dict[str, str]
    """What it fails to meet, by the task's key."""


def candidate_of(task: Task, problem: Problem, design: Designs, cognate_of: int | None) -> Candidate:
    """`design` is a batch of one."""
    units = task.display_units
    dimensions, design = shortest_dimensions(problem, design, units)
    text = scenario_text(task, problem, design, dimensions)
    scenario, merit = load(tomllib.loads(text)), merits(problem, design)
    result = plain_run(scenario)
    lengths = problem.size * problem.lengths(design)[0][0]
    strays = deviation(task.synthesis, problem, design)
    misses = missed_path(problem, strays, units) | missed_targets(problem, design, units)
    misses |= missed_limits(problem, design, units)
    return Candidate(
        scenario=scenario,
        text=text,
        result=result,
        errors=errors_in_si(problem, design),
        deviation=strays,
        crank_turns=design.turns[0],
        exact=bool(merit.error[0] <= EXACT),
        transmission_angle=float(merit.transmission_angle[0]),
        lengths=dict(zip(("crank", "coupler", "rocker", "ground"), lengths.tolist(), strict=False)),
        cognate_of=cognate_of,
        binding=binding_limits(problem, design),
        misses=misses | _run_faults(problem, design, result),
    )


def _run_faults(problem: Problem, design: Designs, result: Result) -> dict[str, str]:
    """The run must pass its cross-check, and move as the search expected."""
    if not (result.complete and result.passed):
        return {"run": "it does not pass its cross-check. `linkwright run` on the file says why"}
    angle = result["analytic/links/crank/angle"]
    for name, expected in zip("ABP", design.points(angle - angle[0]), strict=True):
        if (path := f"analytic/points/{name}/position") in result:
            apart = np.abs((result[path] @ [1, 1j] - problem.origin) / problem.size - expected).max()
            if not apart <= _AGREEMENT * merits(problem, design).longest[0]:
                return {"run": f"point {name} strays {apart * problem.size:.3g} m from the motion that was designed"}
    return {}
