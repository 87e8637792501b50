"""`linkwright compile`."""

import os
import warnings
from typing import Annotated, Any

import typer

from linkwright.cli.common import open_scenario

# What a four-bar may add that calls for other machine code, and that no bundled scenario combines.
_FREE = {"motors.drive": {"link": "crank", "torque": "0.01 N*m"}, "run": {"duration": "0.1 s"}}
_SPRING = {"springs.return": {"points": ["O2", "B"], "stiffness": "10 N/m"}}
_FRICTION = {"joints.A": {"friction": 0.1, "radius": "3 mm"}}
_ADDITIONS: list[dict[str, Any]] = [_SPRING, _FRICTION, _FREE | _SPRING, _FREE | _FRICTION]


def _run_compiled(scenario: Any) -> None:
    from linkwright.running import run

    os.environ["LINKWRIGHT_KERNELS"] = "compiled"
    with warnings.catch_warnings(action="ignore"):
        run(scenario)


def command(
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[SCENARIO]...", help="Default: every bundled kind of mechanism.")
    ] = None,
) -> None:
    """Compile the solvers beforehand, so that no later run waits."""
    from joblib.externals.loky import ProcessPoolExecutor, cpu_count

    from linkwright.cli.progress import watching
    from linkwright.errors import Halt, InputError
    from linkwright.numerics.kernels import cache
    from linkwright.scenario.bundled import bundled
    from linkwright.scenario.loader import load

    if not cache.writable():
        raise InputError("cannot be written. Set NUMBA_CACHE_DIR to a folder that can", file=cache.cache_folder())
    scenarios = [open_scenario(source, None) for source in sources or bundled("scenarios") | bundled("models")]
    if not sources:
        scenarios += [load("crank_rocker", changes) for changes in _ADDITIONS]
    with watching("Compiling") as watch, ProcessPoolExecutor(min(cpu_count(), len(scenarios))) as pool:
        for done, job in enumerate([pool.submit(_run_compiled, scenario) for scenario in scenarios]):
            if (fault := job.exception()) and (sources or not isinstance(fault, InputError)):  # some are not for `run`
                pool.shutdown(kill_workers=True)
                raise fault
            if not watch((done + 1) / len(scenarios)):
                pool.shutdown(kill_workers=True)
                raise Halt("interrupted")
    print(f"{len(list(cache.cache_folder().glob('*/*.kernel')))} compiled parts are in {cache.cache_folder()}")
