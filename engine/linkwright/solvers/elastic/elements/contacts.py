"""Stops, clearance and backlash in the frame: connectors that are slack within a gap, and compliant at its ends."""

import math
from typing import Any

from linkwright.mechanism.gaps import HERTZ, Gap, contact_force
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import stage
from linkwright.scenario.schema.elastic import Elastic
from linkwright.solvers.elastic.elements.tables import GAP, Tables, Work

_LIGHT = 0.1  # of the mechanism's mass: what is taken to strike
_STEP_ANGLE = 0.15  # rad of a contact's vibration in one step, which gives an impact some twenty
_GRAZING = 1e-3  # of a typical impact's speed: the least that Lankarani and Nikravesh's law divides by


def check_contacts(mechanism: Mechanism, settings: Elastic) -> None:
    """Refuse what the frame cannot do with the gaps that an ideal mechanism leaves out."""
    for gap in mechanism.latent:
        if settings.model == "pinned":
            raise mechanism.blame("elastic.model", f'"pinned" cannot hold the contact of {gap.key}. Use "frame"')
        if not gap.stiffness:
            key = gap.stiffness_key
            raise mechanism.blame(key, "is missing: an elastic run follows each impact through. State it")
        if settings.start == "periodic" or (settings.start == "static" and not gap.key.startswith("stops.")):
            cause = f'there is no one {settings.start} state with the gap of {gap.key}. Use start = "undeformed"'
            raise mechanism.blame("elastic.start", cause)


def _striking_speed(mechanism: Mechanism, gap: Gap) -> float:
    """After a fall through a pin's clearance."""
    return math.sqrt(2 * gap.upper * (mechanism.size * mechanism.pace**2 + abs(mechanism.gravity)))


def contact_step(mechanism: Mechanism) -> float:
    """The longest step that follows the impacts."""
    step = math.inf
    for gap in mechanism.latent:
        mass, stiffness = _LIGHT * mechanism.mass * (1.0 if gap.linear else mechanism.size**2), gap.stiffness
        if gap.power == HERTZ:
            depth = (1.25 * mass * _striking_speed(mechanism, gap) ** 2 / stiffness) ** 0.4
            stiffness *= HERTZ * math.sqrt(depth)
        step = min(step, _STEP_ANGLE * math.sqrt(mass / stiffness))
    return step


def gap_row(mechanism: Mechanism, gap: Gap, value: float = 0.0, scale: float = 1.0) -> dict[str, Any]:
    """The law for a connector that measures (the gap's sum - value) / scale."""
    lower, upper = sorted((limit - value) / scale for limit in (gap.lower, gap.upper))
    grazing = _GRAZING * _striking_speed(mechanism, gap) if gap.power == HERTZ else 1.0
    law = gap.stiffness * scale**2, gap.damping * scale**2, gap.power, gap.restitution, lower, upper, grazing
    return dict(zip(GAP.names or (), law, strict=True)) | {"origin": value / scale}


@stage
def _pushing(gap: Any, value: float, rate: float, approach: float, cv: float, cq: float) -> tuple[float, float]:
    """The force that resists the value's growth, and its change per second rate."""
    way = 1.0 if value > gap.upper else -1.0
    depth, closing = value - gap.upper if way > 0 else gap.lower - value, way * rate
    if not depth > 0:
        return 0.0, 0.0
    if gap.power == 1 and cq:  # a damper sets in over one step, as a jump would leave Newton's method no solution
        closing = min(closing, depth * cv / cq)
    force, elastic = contact_force(gap, depth, closing, approach)
    if not force:
        return 0.0, 0.0
    if gap.power == 1:
        return way * force, cq * gap.stiffness + cv * gap.damping
    return way * force, cq * HERTZ * force / depth + cv * elastic * 0.75 * (1 - gap.restitution**2) / approach


@stage
def contact_law(tables: Tables, index: int, work: Work, change: float, cv: float, cq: float) -> tuple[float, float]:
    """`_pushing` for a connector whose second rate has grown by `change`. Its `tangent_point` remembers the speed of
    the impact."""
    connector: Any = tables.connectors[index]
    own: Any = work.state[len(tables.beams) + index]
    gap, value, rate = tables.gaps[connector.gap], cq * change, cv * change
    for term in range(index, connector.stop):
        now: Any = work.connectors[term]
        factor = tables.connectors[term]["factor"]
        value, rate = value + factor * (now.growth if connector.slack else now.value), rate + factor * now.rate
    if value <= gap["upper"]:
        own.tangent_point = 0.0
    elif not own.tangent_point:
        own.tangent_point = max(rate, gap["grazing"])
    return _pushing(gap, value, rate, own.tangent_point, cv, cq)
