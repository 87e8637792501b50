"""What a design misses of its task, in the task's keys and units."""

import math

import numpy as np

from linkwright.design.synthesis.search.designs import Designs
from linkwright.design.synthesis.search.problem import Problem
from linkwright.design.synthesis.search.ranking import broken_limits, merits
from linkwright.numerics.compiled import Floats
from linkwright.scenario.schema.fields import Units

_BINDING = 1e-3  # a design this near to a limit is held back by it


def error_unit(key: str) -> str:
    return "1" if key == "time_ratio" else "rad" if key == "swing" or key.endswith("_angles") else "m"


def errors_in_si(problem: Problem, design: Designs) -> dict[str, Floats]:
    """The size of the error at each target, by the task's key."""
    errors = {
        key: np.linalg.norm(error[0], axis=-1) * _scale(problem, key) for key, error in problem.errors(design).items()
    }
    if problem.is_quick_return:
        imbalance = np.abs(problem.loop.dead_centers(design.shape)[1])
        errors["time_ratio"] = np.abs((math.pi + imbalance) / (math.pi - imbalance) - problem.outputs["time_ratio"])
    return errors


def _scale(problem: Problem, key: str) -> float:
    """One unit of the problem's error, in SI. The error in a swing or stroke is a share of it."""
    whole = float(problem.outputs[key][0]) if key in ("swing", "stroke") else 1.0
    return whole * (problem.size if error_unit(key) == "m" else 1.0)


def missed_targets(problem: Problem, design: Designs, units: Units) -> dict[str, str]:
    misses = {}
    for key, error in errors_in_si(problem, design).items():
        if np.linalg.norm(problem.errors(design)[key], axis=-1).max() <= problem.tolerances[key]:
            continue
        unit = error_unit(key)
        misses[key] = f"{'it' if problem.is_quick_return else f'target {error.argmax() + 1}'} is missed by "
        misses[key] += units.text(error.max(), unit, 3)
        if key != "time_ratio":
            allowed = units.text(problem.tolerances[key] * _scale(problem, key), unit, 3)
            misses[key] += f", and {'tolerance' if unit == 'm' else 'angle_tolerance'} is {allowed}"
    return misses


def missed_path(problem: Problem, deviation: float | None, units: Units) -> dict[str, str]:
    if deviation is None or deviation <= (allowed := problem.tolerances["path"] * problem.size):
        return {}
    return {
        "path": f"between the targets it is missed by {units.text(deviation, 'm', 3)}, and tolerance is "
        f"{units.text(allowed, 'm', 3)}. More `samples` may bring it nearer"
    }


def missed_limits(problem: Problem, design: Designs, units: Units) -> dict[str, str]:
    def length(scaled: float) -> str:
        return units.text(scaled * problem.size, "m")

    (links, lengths), angle = problem.lengths(design), merits(problem, design).transmission_angle[0]
    least_angle = units.text(problem.min_transmission_angle, "rad")
    causes = {
        "min_transmission_angle": f"the angle falls to {units.text(angle, 'rad')}, below {least_angle}",
        "max_length": f"a length is {length(lengths.max())}, over {length(problem.max_length)}",
        "min_length": f"a link is {length(links.min())}, under {length(problem.min_length)}",
        "max_link_ratio": f"the ratio is {links.max() / links.min():.5g}, over {problem.max_link_ratio:g}",
        "order": "the targets are not met in order within one turn",
    }
    return {
        key: causes.get(key, f"a pivot lies {length(excess[0])} outside")
        for key, excess in broken_limits(problem, design).items()
        if excess[0]
    }


def binding_limits(problem: Problem, design: Designs) -> tuple[str, ...]:
    return tuple(key for key, excess in problem.excesses(design).items() if excess.max() > -_BINDING)
