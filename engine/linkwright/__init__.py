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
    "load": "simulation.declared",
    "Scenario": "scenario.scenario",
    "Run": "scenario.schema.settings",
    "Initial": "scenario.schema.parts.motors",
    "Link": "scenario.schema.parts.links",
    "Slider": "scenario.schema.parts.links",
    "Joint": "scenario.schema.parts.links",
    "Section": "scenario.schema.parts.sections",
    "Material": "scenario.schema.parts.sections",
    "Motor": "scenario.schema.parts.motors",
    "Actuator": "scenario.schema.parts.motors",
    "Cylinder": "scenario.schema.parts.cylinders",
    "Slot": "scenario.schema.parts.cams",
    "SwingingCam": "scenario.schema.parts.cams",
    "SlidingCam": "scenario.schema.parts.cams",
    "Rack": "scenario.schema.parts.transmissions",
    "Belt": "scenario.schema.parts.transmissions",
    "Gears": "scenario.schema.parts.transmissions",
    "Spring": "scenario.schema.parts.forces",
    "TorsionSpring": "scenario.schema.parts.forces",
    "Load": "scenario.schema.parts.forces",
    "Elastic": "scenario.schema.elastic",
    "run": "running",
    "kinematics": "simulation.analyses.kinematics",
    "figures": "simulation.analyses.design_figures",
    "table": "simulation.analyses.table",
    "statics": "simulation.statics.statics",
    "Simulation": "simulation.stepping.simulation",
    "modes": "simulation.analyses.modes",
    "sweep": "design.sweeps.sweep",
    "synthesize": "design.synthesis.synthesize",
    "optimize": "design.optimization.optimize",
    "fit": "design.optimization.fit",
    "Result": "results.result",
    "read": "results.result",
    "compare": "results.compare.compare",
    "export": "results.export.export",
    "plot": "views.plots.plot",
    "animate": "views.animation.animate",
    "report": "views.report.report",
    "fmu": "fmi.export",
}

if TYPE_CHECKING:
    from linkwright.design.optimization.fit import fit as fit
    from linkwright.design.optimization.optimize import optimize as optimize
    from linkwright.design.sweeps.sweep import sweep as sweep
    from linkwright.design.synthesis.synthesize import synthesize as synthesize
    from linkwright.errors import Halt as Halt
    from linkwright.errors import InputError as InputError
    from linkwright.fmi.export import fmu as fmu
    from linkwright.results.compare.compare import compare as compare
    from linkwright.results.export.export import export as export
    from linkwright.results.result import Result as Result
    from linkwright.results.result import read as read
    from linkwright.running import run as run
    from linkwright.scenario.scenario import Scenario as Scenario
    from linkwright.scenario.schema.elastic import Elastic as Elastic
    from linkwright.scenario.schema.parts.cams import SlidingCam as SlidingCam
    from linkwright.scenario.schema.parts.cams import Slot as Slot
    from linkwright.scenario.schema.parts.cams import SwingingCam as SwingingCam
    from linkwright.scenario.schema.parts.cylinders import Cylinder as Cylinder
    from linkwright.scenario.schema.parts.forces import Load as Load
    from linkwright.scenario.schema.parts.forces import Spring as Spring
    from linkwright.scenario.schema.parts.forces import TorsionSpring as TorsionSpring
    from linkwright.scenario.schema.parts.links import Joint as Joint
    from linkwright.scenario.schema.parts.links import Link as Link
    from linkwright.scenario.schema.parts.links import Slider as Slider
    from linkwright.scenario.schema.parts.motors import Actuator as Actuator
    from linkwright.scenario.schema.parts.motors import Initial as Initial
    from linkwright.scenario.schema.parts.motors import Motor as Motor
    from linkwright.scenario.schema.parts.sections import Material as Material
    from linkwright.scenario.schema.parts.sections import Section as Section
    from linkwright.scenario.schema.parts.transmissions import Belt as Belt
    from linkwright.scenario.schema.parts.transmissions import Gears as Gears
    from linkwright.scenario.schema.parts.transmissions import Rack as Rack
    from linkwright.scenario.schema.settings import Run as Run
    from linkwright.simulation.analyses.design_figures import figures as figures
    from linkwright.simulation.analyses.kinematics import kinematics as kinematics
    from linkwright.simulation.analyses.modes import modes as modes
    from linkwright.simulation.analyses.table import table as table
    from linkwright.simulation.declared import load as load
    from linkwright.simulation.statics.statics import statics as statics
    from linkwright.simulation.stepping.simulation import Simulation as Simulation
    from linkwright.views.animation.animate import animate as animate
    from linkwright.views.plots.plot import plot as plot
    from linkwright.views.report.report import report as report
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'linkwright' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"linkwright.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
