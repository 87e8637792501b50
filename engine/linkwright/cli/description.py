"""What `info` says about a scenario."""

import cmath
import math
from dataclasses import asdict
from typing import Any

from linkwright.results.summary.plain import plain
from linkwright.results.summary.run import Rows
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.shorthand import implied_tables
from linkwright.simulation.analyses.cams import CamFigures
from linkwright.simulation.analyses.design_figures import Figures, Output
from linkwright.simulation.analyses.survey import Extremes
from linkwright.simulation.assembled import ideal_assembly_of
from linkwright.tables.aligned import aligned


def _notes(scenario: Scenario) -> list[str]:
    notes = list(ideal_assembly_of(scenario).mechanism.notes)
    if scenario.stops and any(cam.jump for cam in scenario.cams.values()):
        notes.append(
            "These figures keep each follower on its cam and leave the stops out, so strokes include any lash."
        )
    return notes


def as_json(scenario: Scenario, figures: Figures) -> dict[str, Any]:
    """The figures in SI units. An infinite value is null."""
    mechanism = ideal_assembly_of(scenario).mechanism
    links = {
        body.name: {
            "points": [mechanism.points[point] for point in body.points],
            "mass": body.mass,
            "inertia": body.inertia,
        }
        for body in mechanism.bodies[1:]
    }
    return {"name": scenario.name, "links": links, **plain(asdict(figures)), "notes": _notes(scenario)}


class Description:
    """A mechanism and its figures, with lengths in the user's unit and angles in degrees."""

    def __init__(self, scenario: Scenario, figures: Figures) -> None:
        self._scenario, self._mechanism, self._figures = scenario, ideal_assembly_of(scenario).mechanism, figures
        self._barrels = {name for group, name, _ in implied_tables(scenario) if group == "links"}

    def _text(self, value: float, units: str) -> str:
        if units == "rad":
            return f"{round(math.degrees(value), 2) + 0.0:.2f}°"
        return self._mechanism.units.text(round(value / self._mechanism.size, 12) * self._mechanism.size, units)

    def _inputs(self, *values: float) -> str:
        return ", ".join(self._text(value, self._figures.input_units) for value in values)

    def _span(self, extremes: Extremes, units: str) -> str:
        low = f"{self._text(extremes.minimum, units)} (input {self._inputs(extremes.input_at_minimum)})"
        return f"{low} to {self._text(extremes.maximum, units)} (input {self._inputs(extremes.input_at_maximum)})"

    def _links(self) -> Rows:
        rows: Rows = []
        for body in (body for body in self._mechanism.bodies[1:] if body.name not in self._barrels):
            first, *others = body.points.values()
            length = self._text(abs(others[0] - first), "m") if len(others) == 1 else ""
            rows.append(
                (
                    body.name,
                    "-".join(self._mechanism.points[p] for p in body.points),
                    length,
                    self._mechanism.units.text(body.mass, "kg", 4) if body.mass else "no mass",
                )
            )
        return rows

    def _sliders(self) -> Rows:
        mechanism = self._mechanism
        return [
            (
                slider.name,
                f"{mechanism.points[slider.point]} on {mechanism.bodies[slider.guide].name}",
                f"through ({self._text(slider.through.real, 'm')}, {self._text(slider.through.imag, 'm')})",
                f"at {self._text(cmath.phase(slider.direction), 'rad')}",
            )
            for slider in mechanism.sliders
            if slider.name not in self._scenario.cylinders
        ]

    def _cylinders(self) -> Rows:
        rows: Rows = []
        for name, table in self._scenario.cylinders.items():
            sizes = (f"{key} {self._text(getattr(table, key), 'm')}" for key in table.given("bore", "rod", "stroke"))
            rows.append((name, "-".join(table.points), ", ".join(sizes)))
        return rows

    def _general(self) -> Rows:
        figures = self._figures
        redundant = "; some links are redundant" if figures.gruebler < figures.mobility else ""
        rows: Rows = [("Mobility", f"{figures.mobility} (Gruebler's count: {figures.gruebler}{redundant})")]
        rows += [("Grashof class", figures.grashof)] if figures.grashof else []
        ends = [self._inputs(end) if math.isfinite(end) else "no limit" for end in figures.input_range or ()]
        free = "turns all the way round" if figures.input_units == "rad" else "has no limit"
        held = ", with the other freedoms held" if figures.mobility > 1 else ""
        rows.append(("Input range", f"{figures.input}{': ' + ' to '.join(ends) if ends else ' ' + free}{held}"))
        rows += [("Taken over", f"{figures.input_turns:.6g} turn(s)")] * bool(
            figures.input_turns and self._mechanism.transmissions
        )
        rows.append(("Limit positions", self._inputs(*figures.limit_positions) or "none"))
        stops = ", ".join(f"{name} at {self._inputs(value)}" for name, value in figures.stops)
        rows += [("Stops", stops)] if stops else []
        rows += [("Change points", self._inputs(*figures.change_points))] if figures.change_points else []
        return rows + [
            (f"Transmission angle at {pin}", self._span(angle, "rad"))
            for pin, angle in figures.transmission_angles.items()
        ]

    def _output(self, output: Output) -> Rows:
        turns = output.units == "rad" and self._figures.input_range is None
        travel = "turns all the way round" if turns else "has no limit"
        if output.travel is not None:
            travel = f"{self._text(output.travel, output.units)}, from {self._span(output.extremes, output.units)}"
        rows: Rows = [("Swing" if output.units == "rad" else "Stroke", travel)]
        rows.append(("Dead centers", f"input {self._inputs(*output.dead_centers)}" if output.dead_centers else "none"))
        rows += [("Time ratio", f"{output.time_ratio:.4f}")] if output.time_ratio else []
        (given, per), (gained, unit) = (
            self._mechanism.units.shown("N" if own == "m" else "N*m")
            for own in (self._figures.input_units, output.units)
        )
        units = f" {unit} per {per}" if unit != per else ""
        advantage = output.mechanical_advantage
        least, start = (
            f"{value * gained / given:.4g}{units}" if math.isfinite(value) else "infinite"
            for value in (advantage.minimum, advantage.start)
        )
        return [
            *rows,
            (
                "Mechanical advantage",
                f"at least {least} (input {self._inputs(advantage.input_at_minimum)}); {start} at the start",
            ),
        ]

    def _cam(self, name: str, cam: CamFigures) -> Rows:
        table, text = self._scenario.cams[name], self._text
        limits = [f"a pressure angle of {text(table.max_pressure_angle, 'rad')}"] * (table.roller_radius is not None)
        limits.append(f"a radius of curvature of {text(table.min_curvature_radius, 'm')}")
        least = "none will do" if cam.least_base_radius is None else text(cam.least_base_radius, "m")
        rows: Rows = [
            ("Base radius", text(cam.base_radius, "m")),
            ("Pressure angle", f"at most {text(cam.pressure_angle, 'rad')} (cam {text(cam.pressure_angle_at, 'rad')})"),
            (
                "Radius of curvature",
                f"at least {text(cam.curvature_radius, 'm')} (cam {text(cam.curvature_radius_at, 'rad')})",
            ),
            ("Least base radius", f"{least}, for {' and '.join(limits)}"),
        ]
        rows += [("Face width", text(cam.face_width, "m"))] if cam.face_width is not None else []
        if (speed := cam.jump_speed) is not None:
            words = {0.0: "any: nothing holds it on the cam all the way round", math.inf: "none"}.get(speed)
            rows.append(("Follower jumps at", words or f"{self._mechanism.units.written(speed, 'rad/s')} of the motor"))
        return rows

    def lines(self) -> list[str]:
        scenario = self._scenario
        text = [*filter(None, (scenario.name, scenario.description)), "", "Links", *aligned(self._links())]
        for title, rows in (("Sliders", self._sliders()), ("Cylinders", self._cylinders())):
            text += ["", title, *aligned(rows)] if rows else []
        text += ["", "Design figures", *aligned(self._general())]
        for name, output in self._figures.outputs.items():
            text += ["", f"Output: {name}", *aligned(self._output(output))] if name not in self._barrels else []
        for name, cam in self._figures.cams.items():
            text += ["", f"Cam: {name}", *aligned(self._cam(name, cam))]
        notes = [f"Note: {note}" for note in _notes(scenario)]
        return text + [""] * bool(notes) + notes
