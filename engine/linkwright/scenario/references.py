"""Checks that every name in a scenario refers to something that fits."""

from collections.abc import Collection

from linkwright import units
from linkwright.errors import InputError, suggestion
from linkwright.scenario.coordinates import named
from linkwright.scenario.schema.parts.forces import Spring
from linkwright.scenario.schema.parts.motions import RotaryMotion
from linkwright.scenario.schema.parts.motors import Motor
from linkwright.scenario.schema.parts.sections import BUILT_IN
from linkwright.scenario.schema.root import Root


def known(key: str, what: str, choices: Collection[str], *names: str | None) -> None:
    """Refuse a name at `key` that is not among the choices, or that is given twice."""
    for name in names:
        if name is not None and name not in choices:
            raise InputError(f"unknown {what} '{name}'. {suggestion(name, choices)}", key)
    if len(set(names)) < len(names):
        raise InputError(f"names the same {what} twice. Name different ones", key)


def members(scenario: Root, point: str) -> list[str]:
    """The names of all that meet at a point: the ground, links and sliders."""
    return [
        *(["ground"] if point in scenario.ground.points else []),
        *(name for name, link in scenario.links.items() if point in link.points),
        *(name for name, slider in scenario.sliders.items() if slider.point == point),
    ]


def check_references(scenario: Root) -> None:
    """Raise InputError at the first name that is unknown or misplaced."""
    _check_links(scenario)
    _check_sliders(scenario)
    _check_points(scenario)
    _check_forces(scenario)
    _check_motions(scenario)
    _check_motors(scenario)
    _check_elastic(scenario)


def _check_links(scenario: Root) -> None:
    if not scenario.links and not scenario.sliders:
        raise InputError("there is no link or slider. Add a table such as [links.crank]", "links")
    known("ground.points", "point", scenario.points, *scenario.ground.points)
    for name, link in scenario.links.items():
        if name == "ground":
            raise InputError("'ground' is the frame. List its points under [ground]", "links.ground")
        known(f"links.{name}.points", "point", scenario.points, *link.points)
        known(f"links.{name}.material", "material", BUILT_IN | scenario.materials, link.material)
        for member in link.members or ():
            known(f"links.{name}.members", "material", BUILT_IN | scenario.materials, getattr(member, "material", None))
        if len(fixed := [point for point in link.points if point in scenario.ground.points]) > 1:
            raise InputError(
                f"{fixed[0]} and {fixed[1]} are both on the ground, so the link cannot move. "
                "Remove it (the ground needs no link), or free one point",
                f"links.{name}.points",
            )


def _check_sliders(scenario: Root) -> None:
    bodies = ["ground", *scenario.links]
    for name, slider in scenario.sliders.items():
        key = f"sliders.{name}"
        if name == "ground" or (name in scenario.links and slider.link != name):
            raise InputError("a link has this name too. Rename one of them", key)
        known(f"{key}.point", "point", scenario.points, slider.point)
        known(f"{key}.guide", "link", bodies, slider.guide)
        known(f"{key}.link", "link", scenario.links, slider.link)
        if slider.point in (scenario.ground if slider.guide == "ground" else scenario.links[slider.guide]).points:
            raise InputError(
                f"{slider.point} is fixed to the guide '{slider.guide}', so it cannot slide there. "
                "Take it out of the guide's points",
                f"{key}.point",
            )
        if slider.link is not None and slider.point not in scenario.links[slider.link].points:
            raise InputError(f"'{slider.link}' does not carry {slider.point}. Add it to its points", f"{key}.link")


def _check_points(scenario: Root) -> None:
    for point in scenario.points:
        if not members(scenario, point):
            raise InputError("belongs to no link, slider or the ground. Add it to one, or remove it", f"points.{point}")
    for point in scenario.point_masses:
        known(f"point_masses.{point}", "point", scenario.points, point)
    for point, joint in scenario.joints.items():
        known(f"joints.{point}", "point", scenario.points, point)
        known(f"joints.{point}.material", "material", BUILT_IN | scenario.materials, joint.material)
        meeting = members(scenario, point)
        if len(meeting) < 2:
            raise InputError(f"{point} is no pin: only '{meeting[0]}' carries it. Name a pin", f"joints.{point}")
        if joint.links is not None:
            known(f"joints.{point}.links", "link at this pin", meeting, *joint.links)
        elif len(meeting) > 2 and not (joint.stiffness and not (joint.static or joint.damping or joint.clearance)):
            raise InputError(f"is missing. Name the two that rub, of {', '.join(meeting)}", f"joints.{point}.links")


def _check_forces(scenario: Root) -> None:
    for name, spring in scenario.springs.items():
        if isinstance(spring, Spring):
            known(f"springs.{name}.points", "point", scenario.points, *spring.points)
        else:
            known(f"springs.{name}.links", "link", ["ground", *scenario.links], *spring.links)
    for name, load in scenario.loads.items():
        known(f"loads.{name}.point", "point", scenario.points, load.point)
        known(f"loads.{name}.link", "link", scenario.links, load.link)
        for key in ("frame", "against"):
            known(f"loads.{name}.{key}", "link", ["ground", *scenario.links], getattr(load, key))
        for column in load.given("angle", "position"):
            _check_argument(scenario, f"loads.{name}", column, load.over)


def _check_argument(scenario: Root, key: str, column: str, over: str | None) -> None:
    """A load's table has the `column` "angle" or "position", of the coordinate that `over` names."""
    first = next(iter(scenario.motors.values()), None)
    if over is not None:
        if (own := "angle" if named(scenario, over, f"{key}.over").kind is units.ANGLE else "position") != column:
            raise InputError(f"does not measure '{over}'. Call the column `{own}`", f"{key}.{column}")
    elif first is None or first.coordinate != column:
        does = "turns a link" if column == "angle" else "moves a slider"
        raise InputError(
            f"needs a first motor that {does}. Name what it is of in `over`, or use `time`", f"{key}.{column}"
        )


def _check_motions(scenario: Root) -> None:
    taken = list[str]()
    for name, motion in scenario.motions.items():
        key = f"motions.{name}"
        known(f"{key}.motors", "motor", scenario.motors, *motion.motors)
        for motor in motion.motors:
            if motor in taken:
                raise InputError(f"'{motor}' follows another motion already. Name another motor", f"{key}.motors")
            if not scenario.motors[motor].idle or scenario.motors[motor].given(scenario.motors[motor].coordinate):
                cause = f"'{motor}' states its own start, motion or effort, so it cannot follow. Remove those keys"
                raise InputError(cause, f"{key}.motors")
        taken += motion.motors
        if isinstance(motion, RotaryMotion):
            known(f"{key}.link", "link", scenario.links, motion.link)
            known(f"{key}.relative_to", "link", ["ground", *scenario.links], motion.relative_to, motion.link)
        else:
            known(f"{key}.slider", "slider", scenario.sliders, motion.slider)
            known(f"{key}.point", "point", scenario.points, motion.point)
            if motion.point in scenario.ground.points:
                raise InputError(f"{motion.point} is on the ground. Name a point that moves", f"{key}.point")


def _check_motors(scenario: Root) -> None:
    followers = {motor for motion in scenario.motions.values() for motor in motion.motors}
    for name, motor in scenario.motors.items():
        if motor.idle and scenario.statics is None and name not in scenario.cylinders and name not in followers:
            keys = f"`speed`, `acceleration`, `profile`, `moves`, `{motor.effort}` or `stall_{motor.effort}`"
            raise InputError(f"needs one of {keys}, or a table under [motions] that names it", f"motors.{name}")
        if isinstance(motor, Motor):
            known(f"motors.{name}.link", "link", scenario.links, motor.link)
            known(f"motors.{name}.relative_to", "link", ["ground", *scenario.links], motor.relative_to, motor.link)
        else:
            known(f"motors.{name}.slider", "slider", scenario.sliders, motor.slider)
    for name, initial in scenario.initial.items():
        known(f"initial.{name}", "link or slider", scenario.links | scenario.sliders, name)
        for key in initial.given("position", "velocity") if name not in scenario.sliders else ():
            raise InputError("belongs to a slider. For a link, write `angle` and `speed`", f"initial.{name}.{key}")
        for key in initial.given("angle", "speed") if name not in scenario.links else ():
            raise InputError(
                "belongs to a link. For a slider, write `position` and `velocity`", f"initial.{name}.{key}"
            )


def _check_elastic(scenario: Root) -> None:
    names = scenario.elastic.links if scenario.elastic else ()
    known("elastic.links", "link", scenario.links, *names)
    for name in names:
        for key in ("section", "material"):
            link = scenario.links[name]
            if getattr(link, key) is None and not all(getattr(bar, key, None) for bar in link.members or [""]):
                raise InputError(
                    "is missing, and an elastic link needs it. Add it, or take the link out of elastic.links",
                    f"links.{name}.{key}",
                )
    for name, load in scenario.loads.items():
        if load.point and (base := load.reacting) in names:
            cause = f"puts its reaction on '{base}' between that elastic link's points. Apply it there as a second load"
            raise InputError(cause, f"loads.{name}.{'against' if load.against else 'frame'}")
    if scenario.elastic and "links" not in scenario.elastic.model_fields_set and not scenario.elastic_settings:
        raise InputError(
            "is missing. List the links that bend, or give a joint or a motor a stiffness", "elastic.links"
        )
    if not scenario.elastic_settings and "elastic" in (scenario.run.solvers or ()):
        raise InputError("names 'elastic', but no link is elastic. Add [elastic] with `links`", "run.solvers")
