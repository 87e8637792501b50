"""Undoes the rounding of a sketch, where that spoils a parallelogram, a kite or redundant links.

Each of those is a set of gaps that vanish in the exact mechanism. The sketched points are moved as little as closes
the gaps, and no further than they can have been rounded. Stated dimensions do not follow from the sketch, so they stay.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.geometry.loops import NEAR, Loop, loops_of
from linkwright.mechanism.geometry.redundancy import redundancy_of
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats, Vectors

_MENTIONED = 1e-3  # of the largest change: the note leaves out smaller ones

Builder = Callable[[Vectors], Mechanism]  # the mechanism, with its sketched points moved

# Shares of the mechanism's size, or of a loop's longest side:
_FURTHEST = 1e-4  # that a point is ever moved
_NO_CHANCE = 1e-6  # a single Grashof sum this small was meant to be zero
_CHANGE_POINT = 1e-10  # what the solvers take as one
_EXACT = 1e-13  # the rounding of the arithmetic
_NUDGE = 1e-6  # for finite differences

_DEPENDENT = 1e-3  # singular values below this share of the largest belong to gaps that follow from others
_SLACK = 1.02  # a value that was rounded by just half a digit lies on the edge of what is allowed
_INCH = 0.0254
_NEWTON_STEPS = 8  # with a fixed Jacobian, each gains about four digits
_GAP_WEIGHT = 1e4  # of the gaps, against the size of the moves


class _Condition(NamedTuple):
    name: str
    points: Sequence[int]
    gaps: Callable[[Mechanism], Floats]


def made_exact(sketched: Mechanism, build: Builder) -> Mechanism:
    """The mechanism that the sketch was meant to be, with notes on what moved and on what is still nearly special."""
    loops = [loop for loop in loops_of(sketched) if _is_near(sketched, loop)]
    conditions = [condition for loop in loops if (condition := _folding(sketched, loop))]
    if redundancy := redundancy_of(sketched):
        conditions.insert(0, _Condition("the redundant links", sorted(sketched.pins), redundancy.gaps))
    if not loops and not conditions:
        return sketched
    met, moves = _most_that_fit(sketched, build, conditions)
    exact = build(moves) if moves.any() else sketched
    return replace(exact, notes=(*exact.notes, *_moved_notes(sketched, met, moves), *_near_notes(exact, loops)))


def _is_near(mechanism: Mechanism, loop: Loop) -> bool:
    sums, longest = loop.excesses(mechanism)
    return bool(np.abs(sums).min() < NEAR * longest)


def _name(mechanism: Mechanism, loop: Loop) -> str:
    return "the loop " + "-".join(mechanism.points[pin] for pin in loop.pins)


def _folding(mechanism: Mechanism, loop: Loop) -> _Condition | None:
    """The sums that should vanish: two where sides are equal in pairs, or one that is too small for chance."""
    sums, longest = loop.excesses(mechanism)
    shares = np.abs(sums) / longest
    near = shares < NEAR
    if near.sum() < 2 and shares.min() > _NO_CHANCE:
        return None
    return _Condition(_name(mechanism, loop), loop.pins, lambda moved: loop.excesses(moved)[0][near])


def _holds(mechanism: Mechanism, condition: _Condition) -> bool:
    return bool(np.abs(condition.gaps(mechanism)).max() <= _EXACT * mechanism.size)


def _most_that_fit(
    sketched: Mechanism, build: Builder, conditions: list[_Condition]
) -> tuple[list[_Condition], Vectors]:
    """The conditions that moving the points can meet without spoiling those that hold, and the moves."""
    holding = [condition for condition in conditions if _holds(sketched, condition)]
    failing = [condition for condition in conditions if condition not in holding]
    met, moves = list[_Condition](), np.zeros_like(sketched.sketch)
    if len(failing) > 1 and (found := _fit(sketched, build, conditions)) is not None:
        return failing, found
    for condition in failing:
        if (found := _fit(sketched, build, [*holding, *met, condition])) is not None:
            met, moves = [*met, condition], found
    return met, moves


def _fit(sketched: Mechanism, build: Builder, conditions: list[_Condition]) -> Vectors | None:
    """The least moves that meet the conditions. The ground moves only if it must, and its first point last."""
    allowed = np.zeros((len(sketched.points), 2))
    for condition in conditions:
        points = list(condition.points)
        allowed[points] = np.maximum(allowed[points], rounding_of(sketched.sketch[points].view(float)).reshape(-1, 2))
    allowed = np.minimum(allowed.ravel(), _FURTHEST * sketched.size / math.sqrt(2) / _SLACK)

    def gaps(moves: Floats) -> Floats:
        try:
            moved = build(moves.view(complex))
        except InputError:  # the stated lengths leave no room for this move
            return np.full(len(start), np.nan)
        return np.concatenate([condition.gaps(moved) for condition in conditions])

    start, nudge = np.concatenate([condition.gaps(sketched) for condition in conditions]), _NUDGE * sketched.size
    slopes = np.zeros((len(start), len(allowed)))
    for column in np.flatnonzero(allowed):
        slopes[:, column] = np.nan_to_num(gaps(nudge * (np.arange(len(allowed)) == column)) - start) / nudge
    ground = list(sketched.bodies[GROUND].points)
    for held in (ground, ground[:1], []):
        bounds = np.where(np.isin(np.arange(len(allowed)) // 2, held), 0.0, allowed)
        # A ground point can only move from one floating-point number to the next.
        grain = 0.0 if held is ground else 2 * float(np.spacing(np.abs(sketched.sketch).max()))
        if (moves := _solve(gaps, start, slopes, bounds, _EXACT * sketched.size + grain)) is not None:
            return moves.view(complex)
    return None


def _solve(
    gaps: Callable[[Floats], Floats], left: Floats, slopes: Floats, bounds: Floats, tolerance: float
) -> Floats | None:
    """The smallest moves within ±`bounds` that close the gaps, by Newton's method with a fixed Jacobian."""
    slopes = np.where(bounds > 0, slopes, 0.0)
    across, values, along = np.linalg.svd(slopes, full_matrices=False)
    kept = values > _DEPENDENT * max(values[0], 1.0)
    rows, inverse = along[kept], (across[:, kept] / values[kept]).T
    moves: Floats = -rows.T @ (inverse @ left)
    if np.linalg.norm(moves) > _SLACK * np.linalg.norm(bounds):
        return None
    if (np.abs(moves) > bounds).any():
        moves = _within(rows, rows @ moves, bounds)
    for _ in range(_NEWTON_STEPS):
        moves[bounds == 0] = 0
        if not np.isfinite(left := gaps(moves)).all():
            break
        if np.abs(left).max() <= tolerance:
            return moves if (np.abs(moves) <= _SLACK * bounds).all() else None
        moves = moves - rows.T @ (inverse @ left)
    return None


def _within(rows: Floats, wanted: Floats, bounds: Floats) -> Floats:
    """The smallest moves within the bounds that make rows @ moves as near `wanted` as can be."""
    from scipy.optimize import lsq_linear

    weight = _GAP_WEIGHT / bounds.max()
    matrix, target = np.vstack([weight * rows * bounds, np.eye(len(bounds))]), np.append(weight * wanted, 0 * bounds)
    moves: Floats = bounds * lsq_linear(matrix, target, (-1, 1), "bvls").x
    return moves


def rounding_of(values: Floats) -> Floats:
    """How far each of some lengths may have been rounded: half the last digit that any of them shows.

    The digits are read from the numbers, in meters and in inches, since a stored scenario keeps nothing else.
    Five significant digits or more may also be all that each number was given.
    """
    rounding = np.full(len(values), 2 * np.spacing(np.abs(values).max()))
    for unit in (1.0, _INCH):
        written = [f"{abs(value) / unit:.13e}".split("e") for value in values.tolist() if value]
        digits = np.array([len(mantissa.rstrip("0")) - 1 for mantissa, _ in written])
        powers = np.array([int(power) for _, power in written])
        if written:
            last = np.full(len(values), (powers - digits).min())
            if digits.max() >= 5:
                last[values != 0] = np.maximum(powers - digits.max(), last[0])
            rounding = np.maximum(rounding, 5 * unit * 10.0**last)
    return rounding


def _moved_notes(sketched: Mechanism, met: list[_Condition], moves: Vectors) -> Iterator[str]:
    if (furthest := np.abs(moves).max()) > _CHANGE_POINT * sketched.size:
        text = sketched.units.text
        moved = np.flatnonzero(np.abs(moves) > _MENTIONED * furthest)
        yield (
            f"The sketch's coordinates look rounded. To make {_listed(condition.name for condition in met)} exact, "
            + _listed(f"{sketched.points[point]} moved by {text(abs(moves[point]), 'm', 2)}" for point in moved)
            + ". State the lengths if they are meant as drawn."
        )


def _near_notes(mechanism: Mechanism, loops: list[Loop]) -> Iterator[str]:
    for loop in loops:
        sums, longest = loop.excesses(mechanism)
        misses = [abs(excess) for excess in sums if _CHANGE_POINT < abs(excess) / longest < NEAR]
        if misses:
            yield (
                f"The lengths of {_name(mechanism, loop)} miss a change point by only "
                f"{mechanism.units.text(min(misses), 'm', 2)}, so where it lies flat it turns sharply "
                "or stops. If a parallelogram or a kite is meant, state equal lengths."
            )


def _listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
