"""A design as a short scenario file."""

import math

import numpy as np
import tomli_w

from linkwright.design.synthesis.dimensions import Dimensions
from linkwright.design.synthesis.search.designs import Designs
from linkwright.design.synthesis.search.loops import FourBar
from linkwright.design.synthesis.search.problem import Problem
from linkwright.design.synthesis.task import Task

_SKETCH_DIGITS = 5  # enough to pick the branch at any transmission angle that is allowed


def scenario_text(task: Task, problem: Problem, design: Designs, dimensions: Dimensions) -> str:
    is_four_bar, has_path, units = isinstance(problem.loop, FourBar), problem.path is not None, task.display_units
    decimals = _SKETCH_DIGITS - 1 - math.floor(math.log10(min(dimensions.crank, dimensions.coupler)))
    a, b, p = (
        np.round((problem.origin + problem.size * point[0, 0]) * units.shown("m")[0], decimals)
        for point in design.points(np.zeros(1))
    )
    fixed = {"O2": dimensions.crank_pivot} | ({"O4": dimensions.anchor} if is_four_bar else {})
    points = fixed | {"A": a, "B": b} | ({"P": p} if has_path else {})
    coupler = _bar("A", "B", dimensions.coupler)
    if has_path:
        coupler = [f"points = {{ A = [0, 0], B = {_pair(dimensions.coupler)}, P = {_pair(dimensions.tracing_point)} }}"]
    output = ["[sliders.slider]", 'point = "B"', f"through = {_pair(dimensions.anchor)}"]
    output += [f"angle = {_number(dimensions.line_angle)}"]
    if is_four_bar:
        output = ["[links.rocker]", *_bar("O4", "B", dimensions.rocker)]
    travel = float(design.turns[0, -1]) / math.tau
    speed = f'speed = "{-60 if travel < 0 else 60} rpm"'
    tables = [
        _texts(name=task.name, description=task.description),
        ["[units]", *_texts(length=units.length, angle=units.angle)],
        ["# Ground points are exact; the others only show how the links are put together.", "[points]"]
        + [f"{name} = {_pair(place)}" for name, place in points.items()],
        ["[ground]", f"points = {list(fixed)}".replace("'", '"')],
        ["[links.crank]", *_bar("O2", "A", dimensions.crank)],
        ["[links.coupler]", *coupler],
        output,
        ["[motors.drive]", 'link = "crank"', f"angle = {_number(dimensions.start_angle)}", speed],
        ["[run]", f"revolutions = {1 if problem.full_turn else f'{abs(travel):.10g}'}"],
    ]
    return "\n\n".join("\n".join(lines) for lines in tables if lines) + "\n"


def _texts(**texts: str) -> list[str]:
    return [tomli_w.dumps({key: str(text)}).rstrip("\n") for key, text in texts.items() if text]


def _bar(first: str, second: str, length: float) -> list[str]:
    return [f'points = ["{first}", "{second}"]', f"length = {_number(length)}"]


def _number(value: float) -> str:
    return np.format_float_positional(value + 0.0, trim="-")


def _pair(place: complex) -> str:
    return f"[{_number(place.real)}, {_number(place.imag)}]"
