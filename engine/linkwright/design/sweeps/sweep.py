"""Solves many variants of one scenario."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from linkwright.design.sweeps.cases import Task
from linkwright.design.sweeps.space import space_of
from linkwright.design.sweeps.study import Study, cores
from linkwright.errors import InputError, check_whole
from linkwright.results.result import Result
from linkwright.scenario.loader import Source, bare_units, load
from linkwright.scenario.scenario import Scenario, blame
from linkwright.scenario.schema.fields import Units

_DRAWS = 100


def sweep(
    scenario: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    tolerances: Mapping[str, str] | None = None,
    draws: int | None = None,
    seed: int = 0,
    kinematics: bool = False,
    histories: bool | str | Sequence[str] = False,
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], bool | None] | None = None,
) -> Result:
    """Solve a scenario for every combination of some keys' values, and return each case's key figures and status.

    `vary` maps dotted keys to lists of values, or to text: "START:STOP:COUNT" or "a,b,c". `tolerances` maps keys to
    "uniform:HALF_WIDTH" or "normal:STANDARD_DEVIATION", drawn `draws` times (default 100) from `seed`.
    `kinematics` solves the analytic motion alone, in batches. `histories` keeps all of them, or those under some paths.

    With `output`, the sweep goes to that file in bounded memory, and the same call resumes it if it was cut short.
    It runs on `workers` cores (default: all, if that is quicker), or on the dask `scheduler` at an address.
    `progress` is called with the share that is done, and stops the sweep by returning False.

    >>> result = sweep("crank_rocker", {"links.crank.length": "20mm:30mm:11"}, kinematics=True)
    >>> result["figures/links/rocker/swing"].shape
    (11,)
    """
    study = prepare(
        load(scenario), bare_units(scenario), vary, tolerances, draws, seed, kinematics, histories, workers, scheduler
    )

    def watch(share: float) -> bool:
        return progress is None or (answer := progress(share)) is None or bool(answer)

    result = (study.in_memory(watch) if output is None else study.to_file(Path(output), watch)).result
    if not result.complete:
        warnings.warn(result.notes[0], stacklevel=2)
    return result


def prepare(
    scenario: Scenario,
    bare: Units,
    vary: Mapping[str, Any] | None,
    tolerances: Mapping[str, str] | None,
    draws: int | None,
    seed: int,
    kinematics: bool,
    histories: bool | str | Sequence[str],
    workers: int | None,
    scheduler: str | None,
) -> Study:
    """Check the arguments of `sweep`."""
    for name, table in (("vary", vary), ("tolerances", tolerances)):
        if not isinstance(table, Mapping | None):
            raise InputError("needs a dict from dotted keys to their values", name)
    check_whole("seed", seed, 0, 2**63 - 1)
    if draws is not None:
        check_whole("draws", draws, 1, 10**30)
        if not tolerances:
            raise InputError(
                "has no effect without tolerances. Add one, as in links.crank.length=normal:0.1mm", "draws"
            )
    check_workers(workers, scheduler)
    if scenario.controller is not None:
        raise blame(
            scenario, "controller", "names an FMU, which a sweep does not run. Remove it with --set controller="
        )
    patterns = ["*"] if histories is True else [histories] if isinstance(histories, str) else histories or []
    if not isinstance(patterns, Sequence) or not all(isinstance(pattern, str) for pattern in patterns):
        raise InputError("needs True, or paths such as 'points/B/position'", "histories")
    space = space_of(scenario, bare, vary or {}, tolerances or {}, int(draws or _DRAWS), int(seed))
    drawn = {"seed": int(seed), "tolerances": "\n".join(map("=".join, tolerances.items()))} if tolerances else {}
    return Study(Task(scenario, bool(kinematics), tuple(patterns)), space, workers and int(workers), scheduler, drawn)


def check_workers(workers: int | None, scheduler: str | None) -> None:
    if workers is not None:
        check_whole("workers", workers, 1, max(4 * cores(), 16))
        if scheduler is not None:
            raise InputError("cannot stand beside a scheduler, whose cluster has its own. Drop one", "workers")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError("needs an address, as in tcp://127.0.0.1:8786", "scheduler")
