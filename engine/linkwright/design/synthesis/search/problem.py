"""A task as constrained least squares: the structural error at each target, and the excess over each limit.

Lengths are scaled so that the targets lie within 1 of the origin. An angle in radians then counts as an arc at that
radius, and the search is the same for any unit, size and place.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from linkwright.design.synthesis.search.designs import Designs, rotations
from linkwright.design.synthesis.search.loops import TINY, FourBar, Loop, SliderCrank
from linkwright.design.synthesis.task import Specification
from linkwright.numerics.compiled import Floats, Vectors

_DEFAULT_SIZE = 0.1  # m, where the task states angles alone
_DEFAULT_LENGTH = 10.0  # times the targets' span; unlimited, a best fit often grows without end
_DEFAULT_TOLERANCE = 0.05  # of the targets' span
_FINEST_DEFAULT_ANGLE = math.radians(1)
_LEAST_TRANSMISSION = math.radians(1)  # nearer to zero, a linkage can change its branch
_TRAVEL_TOLERANCE = 1e-3  # of a swing or stroke, and in rad of the crank's turn between the dead centers
_MARGIN = 1e-7  # the search aims this far inside each limit, since a penalty leaves it a little outside


@dataclass(frozen=True)
class Problem:
    loop: Loop
    origin: complex
    size: float
    """The scaled unit of length, in m."""
    path: Vectors | None
    crank_turns: Floats | None
    outputs: dict[str, Floats]
    """By the task's key: a link's turn or the slider's travel from the first target; or a swing, stroke or ratio."""
    tolerances: dict[str, float]
    full_turn: bool
    min_transmission_angle: float
    min_length: float
    max_length: float
    max_link_ratio: float
    regions: tuple[tuple[str, bool, complex, complex], ...]
    """The task's key, whether it holds the rocker's pivot or the crank's, and its lower and upper corner."""

    @property
    def count(self) -> int:
        """How many targets there are. A swing or stroke is one."""
        return len(self.path if self.path is not None else next(iter(self.outputs.values())))

    @property
    def is_quick_return(self) -> bool:
        return "time_ratio" in self.outputs

    def thinned(self, rows: Floats) -> "Problem":
        """The problem with only some of its targets, the first and the last among them."""
        index = rows.astype(int)
        return replace(
            self,
            path=None if self.path is None else self.path[index],
            crank_turns=None if self.crank_turns is None else self.crank_turns[index],
            outputs={key: values[index] for key, values in self.outputs.items()},
        )

    def errors(self, designs: Designs) -> dict[str, Floats]:
        """The structural error (..., targets, components), by the task's key."""
        if self.is_quick_return:
            return self._travel_errors(designs)
        crank_pin, output_pin = designs.pins(designs.turns)
        errors = {}
        if self.path is not None:
            miss = designs.tracing_point(crank_pin, output_pin) - self.path
            errors["path"] = np.stack([miss.real, miss.imag], axis=-1)
        for key, wanted in self.outputs.items():
            if key == "slider_positions":
                error = np.abs(designs.crank)[..., None] * (output_pin - output_pin[..., :1]).real - wanted
            else:
                base = crank_pin if key == "coupler_angles" else self.loop.lengths(designs.shape)[..., -1:]
                error = np.angle(rotations(output_pin - base) * np.exp(-1j * wanted))
            errors[key] = error[..., None]
        return errors

    def _travel_errors(self, designs: Designs) -> dict[str, Floats]:
        travel, imbalance = self.loop.dead_centers(designs.shape)
        ratio = self.outputs["time_ratio"][0]
        key, scale = ("swing", 1.0) if "swing" in self.outputs else ("stroke", np.abs(designs.crank))
        timing = imbalance if ratio == 1 else np.abs(imbalance) - math.pi * (ratio - 1) / (ratio + 1)
        errors = {key: scale * travel / self.outputs[key][0] - 1, "time_ratio": timing}
        return {key: error[..., None, None] for key, error in errors.items()}

    def transmission_cosines(self, designs: Designs) -> Floats:
        end = designs.start + (2 * math.tau if self.full_turn else designs.turns[..., -1])
        low, high = np.minimum(designs.start, end), np.maximum(designs.start, end)
        return self.loop.transmission_cosines(designs.shape, low, high)

    def lengths(self, designs: Designs) -> tuple[Floats, Floats]:
        """(..., lengths): the links of the loop; and those with A–P and B–P, if there is a path."""
        links = self.loop.lengths(designs.shape) * (np.abs(designs.crank)[..., None] + TINY)
        if self.path is None:
            return links, links
        crank_pin, output_pin = designs.pins(np.zeros(1))
        sides = np.stack([designs.arm, designs.arm - designs.frame * (output_pin - crank_pin)[..., 0]], axis=-1)
        return links, np.concatenate([links, np.abs(sides)], axis=-1)

    def excesses(self, designs: Designs, margin: float = _MARGIN) -> dict[str, Floats]:
        """(..., limits), by the task's key: positive where a limit is broken."""
        links, lengths = self.lengths(designs)
        shortest = links.min(axis=-1, keepdims=True)
        excesses = {
            "min_transmission_angle": self.transmission_cosines(designs)
            - math.cos(self.min_transmission_angle)
            + margin,
            "max_length": lengths / self.max_length - 1 + margin,
            "max_link_ratio": np.log(links / (shortest * self.max_link_ratio)) + margin,
        }
        if self.min_length:
            excesses["min_length"] = 1 - links / self.min_length + margin
        for key, of_rocker, low, high in self.regions:
            pivot = designs.rocker_pivot if of_rocker else designs.pivot
            sides = np.stack([part(gap) for gap in (low - pivot, pivot - high) for part in (np.real, np.imag)], axis=-1)
            excesses[key] = np.concatenate([excesses[key], sides], axis=-1) if key in excesses else sides
        return excesses


def problem_of(task: Specification) -> Problem:
    path = None if task.path is None else np.array([complex(*point) for point in task.path])
    regions = [
        (key, of_rocker, complex(*np.min(corners, axis=0)), complex(*np.max(corners, axis=0)))
        for of_rocker in ((False, True) if task.mechanism == "four_bar" else (False,))
        for key in ("rocker_pivot" if of_rocker else "crank_pivot", "pivot_region")
        if (corners := getattr(task, key))
    ]
    centers = np.array([(low + high) / 2 for *_, low, high in regions] or [0j])
    origin, size, span = _extent(task, path, centers)
    outputs, tolerances = _outputs(task, size)
    if path is not None:
        tolerances["path"] = (task.tolerance or _DEFAULT_TOLERANCE * span) / size
    reach = max(span, task.min_length or 0, np.abs(centers - origin).max() if regions else 0)
    turns = (0.0,) if task.given("swing", "stroke") else task.crank_turns()
    return Problem(
        loop=FourBar() if task.mechanism == "four_bar" else SliderCrank(),
        origin=origin,
        size=size,
        path=None if path is None else (path - origin) / size,
        crank_turns=None if turns is None else np.array(turns),
        outputs=outputs,
        tolerances=tolerances,
        full_turn=task.full_turn,
        min_transmission_angle=max(task.min_transmission_angle, _LEAST_TRANSMISSION),
        min_length=(task.min_length or 0) / size,
        max_length=(task.max_length or _DEFAULT_LENGTH * reach) / size,
        max_link_ratio=task.max_link_ratio,
        regions=tuple((key, which, (low - origin) / size, (high - origin) / size) for key, which, low, high in regions),
    )


def _extent(task: Specification, path: Vectors | None, pivots: Vectors) -> tuple[complex, float, float]:
    """The middle of the task, its radius, and its span: the greatest distance between two targets."""
    if path is not None:
        return complex(path.mean()), float(np.abs(path - path.mean()).max()), float(np.abs(path - path[:, None]).max())
    if span := task.stroke or float(np.ptp(task.slider_positions or 0)):
        return complex(pivots[0]), span / 2, span
    size = task.max_length or float(np.abs(pivots - pivots[0]).max()) or max(_DEFAULT_SIZE, task.min_length or 0)
    return complex(pivots[0]), size, size


def _outputs(task: Specification, size: float) -> tuple[dict[str, Floats], dict[str, float]]:
    """What is wanted besides a path, and the tolerance on each."""
    if travel := task.swing or task.stroke:
        key, scale, stated = ("swing", 1, task.angle_tolerance) if task.swing else ("stroke", size, task.tolerance)
        return (
            {key: np.array([travel / scale]), "time_ratio": np.array([task.time_ratio or 1.0])},
            {key: stated / travel if stated else _TRAVEL_TOLERANCE, "time_ratio": _TRAVEL_TOLERANCE},
        )
    outputs, tolerances = {}, {}
    for key in task.given("coupler_angles", "rocker_angles"):
        outputs[key] = np.unwrap(np.array(getattr(task, key)) - getattr(task, key)[0])
        tolerances[key] = task.angle_tolerance or max(_DEFAULT_TOLERANCE * np.ptp(outputs[key]), _FINEST_DEFAULT_ANGLE)
    if task.slider_positions:
        outputs["slider_positions"] = (np.array(task.slider_positions) - task.slider_positions[0]) / size
        span = max(float(np.ptp(task.slider_positions)), size)
        tolerances["slider_positions"] = (task.tolerance or _DEFAULT_TOLERANCE * span) / size
    return outputs, tolerances
