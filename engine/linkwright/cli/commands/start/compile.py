"""`linkwright compile`."""

import os
import warnings
from contextlib import suppress
from typing import Annotated, Any

import typer

from linkwright.cli.common import open_scenario
from linkwright.errors import Halt, InputError

# What a four-bar may add that calls for other machine code, and that no bundled scenario combines.
_MASS = {"links.crank.mass": "0.1 kg"}
_FREE = {"motors.drive.speed": None, "motors.drive.torque": "0.01 N*m", "run.duration": "0.1 s"} | _MASS
_SPRING = {"springs.return": {"points": ["O2", "B"], "stiffness": "10 N/m"}}
_FRICTION = {"joints.A": {"friction": 0.1, "radius": "3 mm"}}
_STOP = {"stops.end": {"link": "crank", "upper": "7 rad"}}
_ADDITIONS: list[dict[str, Any]] = [_SPRING, _FRICTION, _FREE | _SPRING, _FREE | _FRICTION, _FREE | _STOP]
_STEP = 1e-4  # seconds: one control step, which has kernels of its own


def _run_compiled(scenario: Any) -> None:
    from linkwright.running import run
    from linkwright.simulation.statics.statics import solve
    from linkwright.simulation.stepping.simulation import Simulation
    from linkwright.simulation.timing import only_statics

    os.environ["LINKWRIGHT_KERNELS"] = "compiled"
    with warnings.catch_warnings(action="ignore"):
        if scenario.statics is not None:
            solve(scenario)
        if only_statics(scenario):
            return
        run(scenario)
        with suppress(Halt), Simulation(scenario, record=False) as plant:
            for name in [name for name in plant.inputs if name.startswith("motors/") and not scenario.elastic][:1]:
                plant[name] = 0.0
                plant.step(_STEP)
                _ = [plant[path] for path in plant.outputs]


def command(
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[SCENARIO]...", help="Default: every bundled kind of mechanism.")
    ] = None,
) -> None:
    """Compile the solvers beforehand, so that no later run waits."""
    from joblib.externals.loky import ProcessPoolExecutor, cpu_count

    from linkwright.cli.progress import watching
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
