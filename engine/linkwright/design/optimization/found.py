"""What `optimize` and `fit` share: their checks of input, their progress, and the design that they return."""

import os
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from linkwright.design.optimization.trials import INTERRUPTED
from linkwright.design.optimization.variables import Variables
from linkwright.design.saving import save_design
from linkwright.design.sweeps.sweep import check_workers
from linkwright.errors import Halt, check_whole
from linkwright.numerics.compiled import Floats
from linkwright.results.result import Result
from linkwright.scenario.loader import load
from linkwright.scenario.scenario import Scenario, blame
from linkwright.scenario.standalone import readable_text

Watch = Callable[[float, str], bool]  # takes the share that is done and the best so far, and says whether to go on


@dataclass(frozen=True, eq=False)
class Found:
    """A design that a search found. Numbers are SI, and hold for the scenario as it is written."""

    _command: ClassVar[str]
    _variables: Variables = field(repr=False)
    _text: str = field(repr=False)
    scenario: Scenario = field(repr=False)
    result: Result | None = field(repr=False)
    """The ordinary run that confirms it; None if the search was cut short, or that run was."""
    values: dict[str, float]
    """Of the varied keys."""
    misses: dict[str, str]
    """What it fails to meet, by figure or comparison."""
    notes: list[str]
    complete: bool
    """False if the search was cut short. The first note then says why."""
    statuses: dict[str, int]
    """How many of the designs that were tried had each status of a sweep."""

    @property
    def passed(self) -> bool:
        return self.complete and not self.misses

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the scenario as one file, in its own units."""
        save_design(Path(path), self._text, self._command)


def written(scenario: Scenario, variables: Variables, values: Floats) -> tuple[str, Scenario]:
    """A design's file, and the scenario that is read from it."""
    text = readable_text(load(scenario, variables.changes(values)))
    return text, load(tomllib.loads(text))


def check_search(scenario: Scenario, seed: int, workers: int | None, scheduler: str | None) -> None:
    check_whole("seed", seed, 0, 2**32 - 1)
    check_workers(workers, scheduler)
    if scenario.controller is not None:
        raise blame(scenario, "controller", "is not run by a search. Remove it with --set controller=")


def stop_note(stop: BaseException, solved: bool) -> str:
    """For a search that was cut short. Raises Halt unless some design was `solved`."""
    cause = str(stop) or INTERRUPTED
    if not solved:
        raise Halt(f"no design was solved, as {cause}") from None
    return f"Stopped early, as {cause}. This is the best so far, and no run confirms it."


def watch_of(progress: Callable[[float], bool | None] | None) -> Watch:
    return lambda share, _: progress is None or (answer := progress(share)) is None or bool(answer)
