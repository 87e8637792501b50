"""The charts that a run calls for, by topic."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.coordinates import GROUND, Coordinate
from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.forces.load import Load
from linkwright.mechanism.joints.pin import Pin
from linkwright.results.result import Result
from linkwright.results.summary.peaks import is_noise, rigid_group
from linkwright.views.plots.charts import Plan, Source
from linkwright.views.reading import Reduction, bars_under, magnitude, names_under
from linkwright.views.roles import link_colors, tracers
from linkwright.views.style import INK


class Topic(NamedTuple):
    title: str
    plans: list[Plan]


def topics_of(result: Result) -> dict[str, Topic]:
    """By figure name. A topic that the result has no data for is left out."""
    found = _Finder(result)
    topics = {
        "motion": Topic("Motion of the links", found.links()),
        "sliders": Topic("Motion of the sliders", found.sliders()),
        "points": Topic("Motion of the traced points", found.points()),
        "ratios": Topic("Ratios", found.ratios()),
        "forces": Topic("Torque and forces", found.forces()),
        "energy": Topic("Power and energy", found.energy()),
        "transmission": Topic("Transmission angle", [found.each("Transmission angle", "points", "transmission_angle")]),
        "elastic": Topic("Deflection and stress in time", found.elastic()),
    }
    filled = {
        name: Topic(title, [plan for plan in map(found.without_noise, plans) if plan.sources])
        for name, (title, plans) in topics.items()
    }
    return {name: topic for name, topic in filled.items() if topic.plans}


class _Finder:
    """Plans for the datasets that a result has. A plan may have no sources."""

    def __init__(self, result: Result) -> None:
        self.result, self.group = result, rigid_group(result)
        self.mechanism = mechanism_of(result.scenario)

    def each(
        self, title: str, table: str, leaf: str, reduction: Reduction = np.asarray, names: Sequence[str] | None = None
    ) -> Plan:
        """One dataset of each part in a table, such as "links" or "elastic/links"."""
        group = table if table.startswith("elastic/") else f"{self.group}/{table}"
        colors = link_colors(self.mechanism) if table.endswith("links") else {}
        chosen = [name for name in names_under(self.result, group, leaf) if names is None or name in names]
        return Plan(
            title, [Source(name, [f"{table}/{name}/{leaf}"], reduction, colors.get(name, "")) for name in chosen]
        )

    def without_noise(self, plan: Plan) -> Plan:
        """The plan without forces that are zero but for rounding."""

        def is_zero(path: str) -> bool:
            *groups, leaf = path.split("/")
            peak = f"figures/{'/'.join(groups[:2])}/peak_{leaf}"
            return peak in self.result and is_noise(self.result, float(self.result[peak]), self.result.units(peak))

        return Plan(plan.title, [source for source in plan.sources if not all(map(is_zero, source.paths))])

    def some(self, title: str, sources: Iterable[Source]) -> Plan:
        return Plan(title, [source for source in sources if f"{self.group}/{source.paths[0]}" in self.result])

    def links(self) -> list[Plan]:
        """A crank's many turns would flatten the other angles, and a link in a fixed guide has none to show."""
        bodies, drives = self.mechanism.bodies, self.mechanism.drives
        level = {slider.link for slider in self.mechanism.sliders if slider.guide == GROUND}
        cranks = {
            drive.coordinate.body
            for drive in drives
            if drive.exact and drive.coordinate == Coordinate(drive.coordinate.body)
        }
        turning = [body.name for index, body in enumerate(bodies) if index not in level]
        driven = [body.name for index, body in enumerate(bodies) if index not in {GROUND} | level | cranks]
        return [
            self.each("Angle", "links", "angle", names=driven or turning),
            self.each("Angular velocity", "links", "angular_velocity", names=turning),
            self.each("Angular acceleration", "links", "angular_acceleration", names=turning),
        ]

    def sliders(self) -> list[Plan]:
        return [self.each(f"Slider {leaf}", "sliders", leaf) for leaf in ("position", "velocity", "acceleration")]

    def ratios(self) -> list[Plan]:
        """A chart for each, as their units may differ."""
        return [self.each("Ratio", "ratios", "ratio", names=[ratio.name]) for ratio in self.mechanism.ratios]

    def traced(self) -> list[str]:
        return [self.mechanism.points[point] for point in tracers(self.mechanism)]

    def points(self) -> list[Plan]:
        names = self.traced()
        places = [source for name in names for source in components(name, f"points/{name}/position")]
        return [
            self.some("Position", places),
            self.each("Speed", "points", "velocity", magnitude, names),
            self.each("Acceleration magnitude", "points", "acceleration", magnitude, names),
        ]

    def forces(self) -> list[Plan]:
        pins: dict[str, list[str]] = {name: [] for name in self.mechanism.points}
        for body, point in self.mechanism.attachments:
            name = self.mechanism.points[point]
            if f"{self.group}/{(path := f'joints/{name}/{self.mechanism.bodies[body].name}/force')}" in self.result:
                pins[name].append(path)
        return [
            self.each("Motor torque", "motors", "torque"),
            self.each("Actuator force", "motors", "force"),
            self.each("Cylinder pressure", "cylinders", "pressure"),
            Plan("Joint force", [Source(name, paths, magnitude) for name, paths in pins.items() if paths]),
            *(
                self.each(f"{group[:-1].capitalize()} {leaf.replace('_', ' ')}", group, leaf)
                for group, leaf in self._forces()
            ),
            self.some("Shaking force", components("", "frame/shaking_force")),
        ]

    def _forces(self) -> Iterable[tuple[str, str]]:
        """The group and the name of each force or torque that the other parts declare."""
        parts = [part for part in self.mechanism.parts if not isinstance(part, Drive | Pin | Load)]
        forces = [(part, output) for part in parts for output in part.outputs() if output.units in ("N", "N*m")]
        return dict.fromkeys((part.group, output.path.rpartition("/")[2]) for part, output in forces)

    def energy(self) -> list[Plan]:
        mechanism, passive = self.mechanism, self.mechanism.elements[len(self.mechanism.drives) :]
        applies = {
            "kinetic": True,
            "potential": mechanism.gravity or any(element.stiffness for element in passive),
            "motor_work": mechanism.drives,
            "load_work": mechanism.all(Load),
            "dissipated": any(element.damping or element.friction for element in passive) or bool(mechanism.gaps),
        }
        kinds = {"Actuator" if drive.coordinate.linear else "Motor" for drive in mechanism.drives}
        driver = kinds.pop() if len(kinds) == 1 else "Drive"
        labels = {"motor_work": f"{driver.lower()} work"}
        terms = [
            Source(labels.get(leaf) or leaf.replace("_", " "), [f"energy/{leaf}"])
            for leaf, wanted in applies.items()
            if wanted
        ]
        return [self.each(f"{driver} power", "motors", "power"), self.some("Energy", terms)]

    def elastic(self) -> list[Plan]:
        fixed = self.result.scenario.ground.points
        pinned = (elastic := self.result.scenario.elastic) and elastic.model == "pinned"  # then no pin is displaced
        moving = [name for name in self.mechanism.points if name not in fixed and not pinned]
        leaf = "error" if names_under(self.result, "elastic/points", "error") else "displacement"
        return [
            self._bars("Mid-span deflection", "mid_deflection"),
            self._bars("Largest stress", "stress", lambda stress: stress.max(axis=1)),
            self.each("Position error", "elastic/points", leaf, magnitude, moving),
            self._elastic_effort("Motor torque", "torque"),
            self._elastic_effort("Actuator force", "force"),
        ]

    def _bars(self, title: str, leaf: str, reduction: Reduction = np.asarray) -> Plan:
        bars, colors = bars_under(self.result, "elastic/links"), link_colors(self.mechanism)
        colors = colors if bars.keys() <= colors.keys() else {}  # the members of one link need a color each
        return Plan(
            title, [Source(name, [f"{own}/{leaf}"], reduction, colors.get(name, "")) for name, own in bars.items()]
        )

    def _elastic_effort(self, title: str, leaf: str) -> Plan:
        names = names_under(self.result, "elastic/motors", leaf)
        sources = [Source(f"{name}, elastic", [f"elastic/motors/{name}/{leaf}"]) for name in names]
        for name in names:
            if (path := f"{self.group}/motors/{name}/{leaf}") in self.result:
                sources.append(Source(f"{name}, rigid", [path], color=INK if len(names) == 1 else ""))
        return Plan(title, sources)


def components(name: str, path: str) -> list[Source]:
    """The x and the y of a vector."""
    return [Source(f"{name} x", [path], lambda xy: xy[:, 0]), Source(f"{name} y", [path], lambda xy: xy[:, 1])]
