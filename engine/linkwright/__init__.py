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
__all__ = sorted(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'linkwright' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"linkwright.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
