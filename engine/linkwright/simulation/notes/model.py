"""Notes on a model: things that are allowed, but are more often mistakes."""

import math
from collections.abc import Iterator

from linkwright.mechanism.forces.spring import TorsionSpring
from linkwright.mechanism.mechanism import Mechanism
from linkwright.solvers.analytic.assembly.assembly import Assembly

_FAR_CENTER = 5  # sizes of the mechanism: beyond any counterweight's arm
_OFF_LINE = 0.15  # of the size: more than a rough sketch misses a slider's line by


def model_notes(assembly: Assembly) -> Iterator[str]:

    mechanism = assembly.mechanism
    yield from mechanism.notes
    mobility, motors = len((assembly.ideal or assembly).coordinates), len(mechanism.drives)
    started = {stated.key.split(".")[1] for stated in mechanism.initial if stated.key.startswith("initial.")}
    if motors and mobility > motors + len(started):
        yield (
            f"The mobility is {mobility}, with {motors} motor(s), so some links move under forces alone. "
            "If that is not meant, look for a missing link or pin; if it is, give them an [initial] table."
        )
    for spring in mechanism.all(TorsionSpring):
        twist = assembly.start.of(spring.element.coordinate)[0, 0] - spring.element.free
        if abs(twist) > math.pi and not spring.preloaded:
            yield (
                f"Spring '{spring.name}' starts wound by {math.degrees(twist):.0f}°. Sketched angles count "
                "from -180° to 180°: if that is not meant, change its free_angle by a turn."
            )
    yield from _sliders_off_their_lines(mechanism)
    for target in mechanism.targets:
        yield from (f"The path of '{target.name}' {doubt}" for doubt in (target.path.doubts() if target.path else ()))
    yield from _far_centers(mechanism)
    if mechanism.gravity.imag > 0 and not mechanism.gravity.real:
        yield "Gravity points up, along +y. A positive number, as in `gravity = 9.81`, pulls down."


def _far_centers(mechanism: Mechanism) -> Iterator[str]:
    for body in mechanism.bodies[1:]:
        gap = min(abs(body.center - place) for place in body.points.values())
        if body.mass and len(mechanism.points) > 1 and gap > _FAR_CENTER * mechanism.size:
            yield (
                f"The center of mass of '{body.name}' is {mechanism.units.text(gap, 'm', 3)} from its nearest point. "
                "`center` is in the link's own frame, not the sketch's."
            )


def _sliders_off_their_lines(mechanism: Mechanism) -> Iterator[str]:
    for slider in mechanism.sliders:
        place = mechanism.bodies[slider.guide].sketched(slider.point, mechanism.sketch)
        if (gap := abs(((place - slider.through) / slider.direction).imag)) > _OFF_LINE * mechanism.size:
            yield (
                f"{mechanism.points[slider.point]} is sketched {mechanism.units.text(gap, 'm', 3)} "
                f"off the line of '{slider.name}', so the start differs from the sketch. "
                "Check `guide`, and `through` and `angle`, which are in the guide's frame."
            )
