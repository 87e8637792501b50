"""Simulate planar mechanisms in PyBullet, add elastic deflection, and cross-check against theory.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"

# Public name -> its module. Each is imported on first use, which keeps `import linkwright` instant.
_HOMES = {
    "InputError": "errors",
    "Halt": "errors",
    "load": "model.loader",
    "Scenario": "model.scenario",
    "Run": "model.settings",
    "Initial": "model.motors",
    "Link": "model.parts",
    "Slider": "model.parts",
    "Joint": "model.parts",
    "Section": "model.sections",
    "Material": "model.sections",
    "Motor": "model.motors",
    "Actuator": "model.motors",
    "Spring": "model.forces",
    "TorsionSpring": "model.forces",
    "Load": "model.forces",
    "Elastic": "model.elastic",
    "run": "running",
    "kinematics": "simulation.kinematics",
    "figures": "analytic.figures",
    "table": "analytic.table",
    "Simulation": "simulation.stepping",
    "modes": "simulation.modes",
    "sweep": "simulation.sweep",
    "Result": "results.result",
    "read": "results.result",
    "compare": "results.compare",
    "export": "results.export",
    "plot": "views.plot",
    "animate": "views.animate",
    "report": "views.report",
    "fmu": "fmi.export",
}

if TYPE_CHECKING:
    from linkwright.analytic.figures import figures as figures
    from linkwright.analytic.table import table as table
    from linkwright.errors import Halt as Halt
    from linkwright.errors import InputError as InputError
    from linkwright.fmi.export import fmu as fmu
    from linkwright.model.elastic import Elastic as Elastic
    from linkwright.model.forces import Load as Load
    from linkwright.model.forces import Spring as Spring
    from linkwright.model.forces import TorsionSpring as TorsionSpring
    from linkwright.model.loader import load as load
    from linkwright.model.motors import Actuator as Actuator
    from linkwright.model.motors import Initial as Initial
    from linkwright.model.motors import Motor as Motor
    from linkwright.model.parts import Joint as Joint
    from linkwright.model.parts import Link as Link
    from linkwright.model.parts import Slider as Slider
    from linkwright.model.scenario import Scenario as Scenario
    from linkwright.model.sections import Material as Material
    from linkwright.model.sections import Section as Section
    from linkwright.model.settings import Run as Run
    from linkwright.results.compare import compare as compare
    from linkwright.results.export import export as export
    from linkwright.results.result import Result as Result
    from linkwright.results.result import read as read
    from linkwright.running import run as run
    from linkwright.simulation.kinematics import kinematics as kinematics
    from linkwright.simulation.modes import modes as modes
    from linkwright.simulation.stepping import Simulation as Simulation
    from linkwright.simulation.sweep import sweep as sweep
    from linkwright.views.animate import animate as animate
    from linkwright.views.plot import plot as plot
    from linkwright.views.report import report as report
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'linkwright' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"linkwright.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
