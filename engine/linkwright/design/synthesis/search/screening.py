"""Starts for the search: random shapes, each placed on the targets by linear least squares."""

import math
from dataclasses import replace

import numpy as np

from linkwright.design.synthesis.search.designs import Designs, rotations
from linkwright.design.synthesis.search.loops import TINY, FourBar
from linkwright.design.synthesis.search.problem import Problem
from linkwright.numerics.compiled import Floats, Vectors

_DRAWS = 6  # shapes drawn for each that is kept; most break the limit on the transmission angle
_CURVE_POINTS = 24  # enough to measure the length along a coupler curve roughly
_RIDGE = 1e-5  # keeps the links finite where the coupler hardly turns
_LONGEST = 0.9  # of the task's size, so that a start lies within `max_length`


def random_designs(problem: Problem, random: np.random.Generator, count: int) -> Designs:
    designs = _random_loops(problem, random, count)
    if problem.crank_turns is not None:
        designs = replace(designs, turns=np.tile(problem.crank_turns, (count, 1)))
    elif problem.path is not None:
        designs = replace(designs, turns=_guessed_turns(designs, problem.path, random))
    vectors = _without_path(problem, designs) if problem.path is None else _fitted(designs, problem.path)
    return Designs.of(problem.loop, designs.shape, designs.start, vectors, designs.turns, designs.branch)


def _random_loops(problem: Problem, random: np.random.Generator, count: int) -> Designs:
    """Shapes that move well from the first target to the last, which are their only two turns."""
    drawn = _DRAWS * count
    shape, start = problem.loop.random_shapes(random, drawn), random.uniform(0, math.tau, drawn)
    branch, way = random.choice([-1.0, 1.0], (2, drawn))
    travel = way * math.tau * np.minimum(random.uniform(0.1, 1.2, drawn), 1)
    if problem.crank_turns is not None:
        travel = np.full(drawn, problem.crank_turns[-1])
    if problem.is_quick_return:
        branch = np.ones(drawn)
    designs = Designs.of(problem.loop, shape, start, (0, 1, 0), np.outer(travel, [0, 1]), branch)
    excess = problem.transmission_cosines(designs).max(axis=-1) - math.cos(problem.min_transmission_angle)
    return designs[np.argsort(np.maximum(excess, 0), kind="stable")[:count]]


def _guessed_turns(designs: Designs, path: Vectors, random: np.random.Generator) -> Floats:
    """Turns at which a random coupler point has gone as far along its curve as each target is along the path.

    A third of the designs take equal steps of the crank instead, as the targets of many tasks do.
    """
    count, travel = len(designs), designs.turns[:, -1:]
    grid = np.linspace(0, 1, _CURVE_POINTS)
    crank_pin, output_pin = designs.pins(travel * grid)
    place = 0.5 + random.normal(size=(count, 1)) + 1j * random.normal(size=(count, 1))
    apart = 2 * np.arange(count)[:, None]  # lets one interpolation serve all designs
    along = _share_of_length(crank_pin + place * (output_pin - crank_pin)) + apart
    shares = np.interp(_share_of_length(path) + apart, along.ravel(), np.tile(grid, count))
    shares[::3] = np.linspace(0, 1, len(path))
    return travel * shares


def _share_of_length(curve: Vectors) -> Floats:
    along = np.abs(np.diff(curve, axis=-1, prepend=curve[..., :1])).cumsum(axis=-1)
    share: Floats = along / (along[..., -1:] + TINY)
    return share


def _fitted(designs: Designs, path: Vectors) -> tuple[Vectors, Vectors, Vectors]:
    """The O2, A − O2 and P − A that bring P nearest to the path."""
    crank_pin, output_pin = designs.pins(designs.turns)
    basis = np.stack([np.ones_like(crank_pin), rotations(crank_pin), rotations(output_pin - crank_pin)], axis=1)
    normal = basis.conj() @ basis.transpose(0, 2, 1) + _RIDGE * np.eye(3)
    pivot, crank, arm = np.linalg.solve(normal, (basis.conj() @ path)[..., None])[..., 0].T
    return pivot, crank, arm


def _without_path(problem: Problem, designs: Designs) -> tuple[Vectors, Vectors, Vectors]:
    """A loop at the origin, as large as its slider's travel or its pivots ask."""
    frame: Floats | Vectors = _LONGEST / problem.loop.lengths(designs.shape).max(axis=-1)
    if "stroke" in problem.outputs or "slider_positions" in problem.outputs:
        frame = np.ones(len(designs))
    if "slider_positions" in problem.outputs:
        output_pin = designs.pins(designs.turns)[1]
        frame = np.ptp(problem.outputs["slider_positions"]) / (np.ptp(output_pin.real, axis=-1) + _RIDGE)
    for _, of_rocker, low, high in problem.regions:
        if of_rocker and low + high and isinstance(problem.loop, FourBar):
            frame = np.asarray((low + high) / 2 / problem.loop.lengths(designs.shape)[:, -1], complex)
    zero = np.zeros(len(designs), complex)
    return zero, frame * np.exp(1j * designs.start), zero
