"""Which parts of a mechanism deserve attention, and their colors."""

from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.mechanism import Mechanism
from linkwright.views.style import COLORS

_MOST_TRACED = 4


def link_colors(mechanism: Mechanism) -> dict[str, str]:
    """Each link's color in every view; empty if there are more links than colors."""
    names = [body.name for body in mechanism.bodies[1:]]
    return dict(zip(names, COLORS, strict=False)) if len(names) <= len(COLORS) else {}


def floating_links(mechanism: Mechanism) -> list[int]:
    """The bodies that neither turn about a fixed pivot nor slide in a fixed guide."""
    fixed = mechanism.bodies[GROUND].points.keys()
    guided = {GROUND} | {slider.link for slider in mechanism.sliders if slider.guide == GROUND}
    return [
        index for index, body in enumerate(mechanism.bodies) if index not in guided and not fixed & body.points.keys()
    ]


def tracers(mechanism: Mechanism) -> list[int]:
    """The points that draw coupler curves, not just arcs and lines: the free points if there are any, else the pins."""
    mechanism = mechanism.ideal or mechanism
    floating = floating_links(mechanism)
    plain = {point for body, point in mechanism.attachments if body not in floating}
    plain |= {slider.point for slider in mechanism.sliders if slider.guide == GROUND}
    curved = [point for point in range(len(mechanism.points)) if point not in plain]
    return ([point for point in curved if point not in mechanism.pins] or curved)[-_MOST_TRACED:]
