"""One design as a drawing would state it, in the task's units and with no more digits than it needs."""

import cmath
import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from linkwright.design.synthesis.search.designs import Designs
from linkwright.design.synthesis.search.loops import FourBar
from linkwright.design.synthesis.search.problem import Problem
from linkwright.design.synthesis.search.ranking import EXACT, merits
from linkwright.scenario.schema.fields import Units

_DIGITS = range(4, 16)
_ROUNDING_COST = 5e-4  # the share by which rounding may raise the error


@dataclass(frozen=True)
class Dimensions:
    crank_pivot: complex
    anchor: complex
    """O4; or the point of the slider's line that is nearest to O2."""
    crank: float
    coupler: float
    rocker: float
    tracing_point: complex
    """In the coupler's frame."""
    start_angle: float
    line_angle: float


def shortest_dimensions(problem: Problem, design: Designs, units: Units) -> tuple[Dimensions, Designs]:
    """A design (a batch of one) rounded as far as its error and its limits allow, and the design that results."""
    exact, before = _dimensions(problem, design, units), merits(problem, design)
    allowed = min(before.over_tolerance[0] * (1 + _ROUNDING_COST), 1 if before.over_tolerance <= 1 else math.inf)
    for digits in _DIGITS:
        dimensions = _rounded(exact, digits, min(exact.crank, exact.coupler), units.shown("rad")[0])
        rounded = _design(problem, dimensions, design, units)
        after = merits(problem, rounded)
        is_as_near = after.error <= before.error * (1 + _ROUNDING_COST) and after.over_tolerance <= allowed
        if (is_as_near or after.error <= EXACT) and after.excess <= before.excess * (1 + _ROUNDING_COST):
            break
    return dimensions, rounded


def _dimensions(problem: Problem, design: Designs, units: Units) -> Dimensions:
    length, angle = units.shown("m")[0], units.shown("rad")[0]
    a, b, p = (complex(point[0, 0]) for point in design.points(np.zeros(1)))
    pivot, frame, scale = complex(design.pivot[0]), complex(design.frame[0]), problem.size * length
    is_four_bar = isinstance(problem.loop, FourBar)
    anchor = complex(design.rocker_pivot[0]) if is_four_bar else pivot + 1j * frame * float(design.shape[0, 1])
    return Dimensions(
        crank_pivot=problem.origin * length + pivot * scale,
        anchor=problem.origin * length + anchor * scale,
        crank=abs(a - pivot) * scale,
        coupler=abs(b - a) * scale,
        rocker=abs(b - anchor) * scale if is_four_bar else 0.0,
        tracing_point=(p - a) / (b - a) * abs(b - a) * scale,
        start_angle=cmath.phase(a - pivot) * angle,
        line_angle=cmath.phase(frame) * angle,
    )


def _rounded(dimensions: Dimensions, digits: int, length: float, radian: float) -> Dimensions:
    """Lengths to the decimals that give `length` so many digits, and angles likewise for one radian."""
    changes: dict[str, Any] = {}
    for field in fields(dimensions):
        value = getattr(dimensions, field.name)
        decimals = digits - 1 - math.floor(math.log10(radian if field.name.endswith("angle") else length))
        real, imaginary = round(value.real, decimals) + 0.0, round(value.imag, decimals) + 0.0
        changes[field.name] = complex(real, imaginary) if isinstance(value, complex) else real
    return replace(dimensions, **changes)


def _design(problem: Problem, dimensions: Dimensions, like: Designs, units: Units) -> Designs:
    """The design with these dimensions, and the turns and branch of `like`."""
    length, angle = units.shown("m")[0], units.shown("rad")[0]
    crank, ground, scale = dimensions.crank, dimensions.anchor - dimensions.crank_pivot, problem.size * length
    if isinstance(problem.loop, FourBar):
        axis, shape = (
            cmath.phase(ground),
            np.log(np.array([dimensions.coupler, dimensions.rocker, abs(ground)]) / crank),
        )
    else:
        axis = dimensions.line_angle / angle
        shape = np.array([math.log(dimensions.coupler / crank), (ground * cmath.rect(1, -axis)).imag / crank, 0])
    start = np.array([dimensions.start_angle / angle - axis])
    crank_pin = np.exp(1j * start)[:, None]
    coupler = (problem.loop.output_pin(shape[None], like.branch, crank_pin) - crank_pin)[0, 0]
    vectors = (
        (dimensions.crank_pivot - problem.origin * length) / scale,
        cmath.rect(crank / scale, dimensions.start_angle / angle),
        dimensions.tracing_point / scale * cmath.rect(1, cmath.phase(coupler) + axis),
    )
    return Designs.of(problem.loop, shape[None], start, vectors, like.turns, like.branch)
