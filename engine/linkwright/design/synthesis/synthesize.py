"""From a task to its candidates: read, scale, search, choose, and confirm."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from linkwright.design.saving import check_replaceable, save_design
from linkwright.design.synthesis.candidate import Candidate, candidate_of
from linkwright.design.synthesis.deviation import deviation
from linkwright.design.synthesis.drawings import evenly_along
from linkwright.design.synthesis.search.cognates import cognates
from linkwright.design.synthesis.search.designs import Designs
from linkwright.design.synthesis.search.multistart import search
from linkwright.design.synthesis.search.problem import Problem, problem_of
from linkwright.design.synthesis.search.ranking import alike, distinct, merits, ranked
from linkwright.design.synthesis.target_files import CURVE_SAMPLES
from linkwright.design.synthesis.task import Task, TaskSource, load_task
from linkwright.errors import Halt, check_whole
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.notes.tables import listed_rows

_MOST_CANDIDATES = 12
_SAME_CURVE = 1e-3  # two optima of one curve agree to about the root of the search's precision


@dataclass(frozen=True, eq=False)
class Synthesis:
    """The candidates that meet a task, the best first; or, if none does, the nearest one."""

    task: Task
    candidates: tuple[Candidate, ...]

    @property
    def scenario(self) -> Scenario:
        return self.candidates[0].scenario

    @property
    def misses(self) -> dict[str, str]:
        return self.candidates[0].misses

    @property
    def passed(self) -> bool:
        return not self.misses

    @property
    def notes(self) -> list[str]:
        table = self.task.synthesis
        rows = listed_rows(table.incomplete_rows)
        return [
            f"{Path(table.file or '').name} has an empty cell in {rows}, left out. If it means zero, write 0."
        ] * bool(table.incomplete_rows)

    def save(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write the best scenario at `path`, and the others beside it as NAME.2.toml and so on."""
        first = Path(path)
        check_replaceable(first)
        files = [first, *(first.with_suffix(f".{n}{first.suffix}") for n in range(2, len(self.candidates) + 1))]
        for file in files[1:]:
            check_replaceable(file, chosen=False)
        for file, candidate in zip(files, self.candidates, strict=True):
            save_design(file, candidate.text, "synthesize")
        return files


def synthesize(
    task: TaskSource, changes: Mapping[str, Any] | None = None, *, candidates: int = 4, seed: int = 0
) -> Synthesis:
    """Find four-bars or slider-cranks for a task: a TOML file, a bundled name, or a dict laid out like a file.

    `changes` maps dotted keys to new values, as in `load`. At most `candidates` distinct mechanisms are offered, each
    confirmed by a run. If none meets the task, the nearest is given, `passed` is False and `misses` says why.

    >>> found = synthesize({"synthesis": {"swing": "40 deg", "time_ratio": 1.2}}, candidates=1)
    >>> round(figures(found.scenario).outputs["rocker"].time_ratio, 6)
    1.2
    """
    check_whole("candidates", candidates, 1, _MOST_CANDIDATES)
    check_whole("seed", seed, 0)
    loaded = load_task(task, changes)
    found = _searched(loaded, candidates, seed)
    if found.passed or loaded.synthesis.drawn != "vertices":
        return found
    # A curve through a polyline's vertices may be far from its sides.
    sampled = _searched(_along_its_sides(loaded), candidates, seed)
    return min(sampled, found, key=lambda own: (not own.passed, len(own.misses), own.candidates[0].deviation))


def _along_its_sides(task: Task) -> Task:
    table = task.synthesis
    points = evenly_along(np.array(table.path) @ [1, 1j], max(CURVE_SAMPLES, len(table.path or ())))
    sampled = table.model_copy(update={"path": tuple((at.real, at.imag) for at in points.tolist()), "drawn": "samples"})
    return task.model_copy(update={"synthesis": sampled})


def _searched(task: Task, wanted: int, seed: int) -> Synthesis:
    problem = problem_of(task.synthesis)
    designs = distinct(problem, ranked(problem, search(problem, seed, wanted)))
    return Synthesis(task, tuple(_confirmed(task, problem, designs, wanted)))


def _confirmed(task: Task, problem: Problem, designs: Designs, wanted: int) -> Iterator[Candidate]:
    """The first of the ranked designs that meet the task and whose runs pass; or else the nearest."""
    merit, kept = merits(problem, designs), list[int]()
    if not merit.transmission_angle[0]:
        raise Halt("no linkage that can move was found within the limits. Widen them")
    errors, nearest = np.where(merit.excess == 0, merit.over_tolerance, np.inf), 0
    if task.synthesis.outline:
        for index in np.flatnonzero(merit.excess == 0):
            strays = deviation(task.synthesis, problem, designs[[index]]) or 0.0
            errors[index] = max(errors[index], strays / problem.size / problem.tolerances["path"])
        nearest = int(errors.argmin())
    for index in np.flatnonzero(errors <= 1)[: 2 * wanted]:
        design = designs[[index]]
        candidate = candidate_of(task, problem, design, _cognate_among(problem, design, designs[kept]))
        if not candidate.misses:
            kept.append(index)
            yield candidate
        if len(kept) == wanted:
            break
    if not kept:
        yield candidate_of(task, problem, designs[[nearest]], None)


def _cognate_among(problem: Problem, design: Designs, earlier: Designs) -> int | None:
    """The number, from 1, of the first earlier design that traces the same curve."""
    for index in range(len(earlier)):
        for one, other in ((design, earlier[[index]]), (earlier[[index]], design)):
            if alike(problem, cognates(problem, one), other, _SAME_CURVE).any():
                return index + 1
    return None
