"""The top level of a scenario."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from linkwright import limits
from linkwright.scenario.schema.comparison import Comparison
from linkwright.scenario.schema.controller import Controller
from linkwright.scenario.schema.elastic import Elastic
from linkwright.scenario.schema.fields import Acceleration, Mass, Name, Pair, Place, Table, Units, to_si
from linkwright.scenario.schema.parts.cams import AnyCam, Slot
from linkwright.scenario.schema.parts.cylinders import Cylinder
from linkwright.scenario.schema.parts.forces import AnySpring, Load
from linkwright.scenario.schema.parts.links import Ground, Joint, Link, Slider
from linkwright.scenario.schema.parts.motions import AnyMotion
from linkwright.scenario.schema.parts.motors import AnyMotor, Initial
from linkwright.scenario.schema.parts.sections import Material
from linkwright.scenario.schema.parts.stops import AnyStop
from linkwright.scenario.schema.parts.transmissions import Belt, Gears, Rack
from linkwright.scenario.schema.questions import Ratio, Statics
from linkwright.scenario.schema.settings import Run
from linkwright.units import ACCELERATION


def _downward(value: Any) -> Any:
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return 0.0, 0.0 - to_si(value, ACCELERATION)
    return value


def _parts(limit: int = limits.LINKS) -> Any:
    return Field(default_factory=dict, max_length=limit)


class Root(Table):
    """Every table that a scenario may have, not yet checked against each other."""

    name: str = ""
    description: str = ""
    gravity: Annotated[tuple[Acceleration, Acceleration], Pair, BeforeValidator(_downward)] = (0.0, 0.0)
    """A number pulls along -y; or [x, y]."""
    display_units: Units = Field(default_factory=Units)
    """The units of summaries and plots. A file's [units] table sets them."""
    points: dict[Name, Place] = Field(min_length=1, max_length=limits.POINTS)
    """A sketch of the assembled mechanism."""
    ground: Annotated[
        Ground, BeforeValidator(lambda value: {"points": value} if isinstance(value, list | tuple) else value)
    ] = Field(default_factory=Ground)
    links: dict[Name, Link] = _parts()
    sliders: dict[Name, Slider] = _parts()
    joints: dict[str, Joint] = _parts(limits.POINTS)
    gears: dict[Name, Gears] = _parts()
    belts: dict[Name, Belt] = _parts()
    racks: dict[Name, Rack] = _parts()
    cams: dict[Name, AnyCam] = _parts()
    slots: dict[Name, Slot] = _parts()
    stops: dict[Name, AnyStop] = _parts()
    point_masses: dict[str, Mass] = _parts(limits.POINTS)
    springs: dict[Name, AnySpring] = _parts()
    loads: dict[Name, Load] = _parts()
    motors: dict[Name, AnyMotor] = _parts()
    cylinders: dict[Name, Cylinder] = _parts()
    motions: dict[Name, AnyMotion] = _parts()
    initial: dict[str, Initial] = _parts()
    materials: dict[str, Material] = _parts()
    elastic: Elastic | None = None
    run: Run = Field(default_factory=Run)
    ratios: dict[Name, Ratio] = _parts()
    statics: Statics | None = None
    comparisons: dict[Name, Comparison] = _parts()
    controller: Controller | None = None

    @property
    def elastic_settings(self) -> Elastic | None:
        """Those of the elastic model; None if no link, bearing or drive gives way."""
        settings = self.elastic or Elastic()
        stiffnesses = (table.stiffness for group in (self.joints, self.motors) for table in group.values())
        return settings if settings.links or any(stiffnesses) else None
