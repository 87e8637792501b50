"""The steady state by shooting, and its Floquet multipliers.

Both need nothing but the map that takes a state through one period. Anderson's method finds the map's fixed point,
stable or not, in about as many periods as there are multipliers that are not small. Arnoldi's method finds those.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.coordinates import ANGLE
from linkwright.mechanism.drives.laws import Harmonic, Uniform
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.series import Block, Series, scalar
from linkwright.solvers.rigid import RigidSolver

Map = Callable[[Floats], Floats | None]  # None where the steps diverge

MOST_CYCLES = 12  # of the slowest input, in one period
CLOSED = 1e-3  # of the mechanism's size, or rad: a pose this near the first is the same
_MOST_STEPS = 1_000_000  # in one period
_MOST_PERIODS = 150
_MEMORY = 30
_TOLERANCE = 3e-4
_NEUTRAL = 2e-3  # the multipliers' accuracy


class Steady(NamedTuple):
    state: Floats
    multipliers: Vectors  # largest first
    period: float

    def block(self) -> Block:
        count, largest = len(self.multipliers), abs(self.multipliers[0])
        parts = {"real": self.multipliers.real, "imaginary": self.multipliers.imag, "magnitude": abs(self.multipliers)}
        return {
            "floquet/multiplier": Series(
                np.arange(1, count + 1), "1", "Floquet multiplier, largest first", ("multiplier",)
            ),
            **{
                f"floquet/{name}": Series(part, "1", f"multiplier, {name}", ("multiplier",))
                for name, part in parts.items()
            },
            "floquet/largest": scalar(largest, "1", "largest growth of a disturbance in one period"),
            "floquet/stable": scalar(int(largest <= 1 + _NEUTRAL), "1", "1 if no disturbance grows"),
            "floquet/period": scalar(self.period, "s", "period of the steady state"),
        }

    def warnings(self) -> list[str]:
        if (largest := abs(self.multipliers[0])) <= 1 + _NEUTRAL:
            return []
        return [
            f"parametric instability: a disturbance of the steady state grows {largest:.4g} times in each period "
            "(the largest Floquet multiplier), so real vibration is larger. Change the speed, or add damping"
        ]


def refusal(mechanism: Mechanism, cause: str, remedy: str = 'Use start = "static"') -> InputError:
    return mechanism.blame("elastic.start", f"there is no periodic state to solve for: {cause}. {remedy}")


def _cycles(mechanism: Mechanism) -> list[float]:
    """The period of each input."""
    periods = []
    for drive in mechanism.drives:
        base = drive.law.base if isinstance(drive.law, Harmonic) else drive.law
        if not isinstance(base, Uniform) or base.acceleration or (base.speed and drive.coordinate.linear):
            raise refusal(mechanism, f"'{drive.name}' neither turns at constant speed nor moves harmonically")
        periods += [math.tau / abs(base.speed)] if base.speed else []
        periods += [math.tau / drive.law.frequency] if isinstance(drive.law, Harmonic) else []
    for key, curve in mechanism.curves.items():
        if curve.over and curve.over != mechanism.drives[0].coordinate:
            continue  # it repeats if the motion does, which `rigid_period` sees to
        law = mechanism.drives[0].law if curve.over else None
        pace = abs(getattr(law, "base", law).speed) if law else 1.0  # type: ignore[union-attr]
        if pace and not curve.period:
            raise refusal(mechanism, f"the load '{key.partition('.')[2]}' does not repeat")
        periods += [curve.period / pace] if pace else []
    if not periods:
        raise refusal(mechanism, "nothing moves")
    return periods


def _tables_repeat(mechanism: Mechanism, turned: Floats) -> bool:
    """Whether each load that is tabled over an angle is back at its row, once the links have `turned` so far."""
    for curve in (element.curve for element in mechanism.elements if element.load):
        if curve and curve.over and not curve.over.linear:
            travel = turned[curve.over.body] - turned[curve.over.reference]
            if abs(math.remainder(travel, curve.period or math.inf)) > 1:
                return False
    return True


def even_steps(mechanism: Mechanism, period: float, step: float) -> int:
    """How many steps a period takes: an even number, so that a companion solution can take every other."""
    if period / step > _MOST_STEPS:
        raise refusal(mechanism, f"a period takes over {_MOST_STEPS:,} steps", "State a longer elastic.step")
    return 2 * math.ceil(period / (2 * step) * (1 - 1e-9))


def check_springs(mechanism: Mechanism, cycle: Motion) -> None:
    turned = cycle.angles[:, 0, -1] - cycle.angles[:, 0, 0]
    for element in mechanism.elements:
        body, reference, kind, *_ = element.coordinate
        if element.stores and kind == ANGLE and abs(turned[body] - turned[reference]) > 1:
            raise refusal(mechanism, f"the spring '{element.key.partition('.')[2]}' winds up without end")


def rigid_period(mechanism: Mechanism, solver: RigidSolver, step: float, forces: bool) -> Motion:
    """The rigid motion over the shortest time after which it and all inputs repeat, in even steps from zero."""
    periods, parts = np.array(_cycles(mechanism)), list[Motion]()
    count = even_steps(mechanism, periods.max(), step)
    for cycle in range(1, MOST_CYCLES + 1):
        even_steps(mechanism, cycle * periods.max(), step)
        parts.append(
            solver.advance(
                np.arange((cycle - 1) * count + bool(parts), cycle * count + 1) * (periods.max() / count), forces
            )
        )
        if solver.halt:
            raise refusal(mechanism, f"the mechanism cannot go through a whole cycle ({solver.halt.partition(':')[0]})")
        cycles = cycle * periods.max() / periods
        whole = Motion.join(parts)
        if np.abs(cycles / np.rint(cycles) - 1).max() < 1e-6 and repeats(mechanism, whole[[0, -1]]):
            check_springs(mechanism, whole)
            return whole
    raise refusal(mechanism, f"the motors and loads do not repeat together within {MOST_CYCLES} cycles")


def repeats(mechanism: Mechanism, ends: Motion) -> bool:
    """Whether the last of two samples has the pose and the loads of the first."""
    moved, turned = (np.diff(part[:, 0])[:, 0] for part in (ends.points, ends.angles))
    gap = max(np.abs(moved).max() / mechanism.size, _out_of_phase(mechanism, turned.real))
    return bool(gap < CLOSED) and _tables_repeat(mechanism, turned.real)


def _out_of_phase(mechanism: Mechanism, turned: Floats) -> float:
    """How far a cam or an unbalanced wheel, whose points need not show it, is from having made whole turns."""
    angles = [turned[c.body] - turned[c.reference] for c in mechanism.lifted if c.kind == ANGLE]
    angles += [turned[body.index] for body in mechanism.bodies[1:] if body.mass and body.center != body.base[1]]
    return max((abs(math.remainder(angle, math.tau)) for angle in angles), default=0.0)


def steady_state(
    mechanism: Mechanism, through: Map, start: Floats, perturbation: Floats, norm: Floats, floquet: bool
) -> tuple[Floats, Vectors]:
    """The state that `through` maps to itself, and if `floquet`, its multipliers.

    `perturbation` is small, and in every low mode. The length of `norm @ state` measures energy.
    """
    state = _fixed_point(through, start, norm, 1e-9 * float(np.linalg.norm(norm @ perturbation)))
    multipliers = _multipliers(through, *state, perturbation, norm) if state and floquet else np.zeros(0, complex)
    if state is None or multipliers is None:
        message = "no periodic state was found: this speed may lie on a resonance, or the links may buckle"
        raise mechanism.blame("elastic.start", f'{message}. Add damping, or use start = "static"')
    return state[0], multipliers


def _fixed_point(through: Map, state: Floats, norm: Floats, floor: float) -> tuple[Floats, Floats] | None:
    """A state, and the all but equal one to which it is mapped."""
    images, errors = list[Floats](), list[Floats]()
    for _ in range(_MOST_PERIODS):
        if (image := through(state)) is None:
            if not images:
                return None
            state, images, errors = (state + images[-1]) / 2, images[-1:], errors[-1:]
            continue
        images, errors = [*images[-_MEMORY:], image], [*errors[-_MEMORY:], norm @ (image - state)]
        size = float(np.linalg.norm(norm @ image)) + floor
        better = image - _anderson_weights(np.array(errors), size) @ np.diff(images, axis=0)
        if max(np.linalg.norm(norm @ (better - state)), np.linalg.norm(errors[-1])) <= _TOLERANCE * size + floor:
            return state, image
        state = better
    return None


def _anderson_weights(errors: Floats, size: float) -> Floats:
    """The mix of past changes that best cancels the last error. Those taken far from the answer count for less."""
    changes = np.diff(errors, axis=0).T
    lengths = np.linalg.norm(changes, axis=0) + 1e-300
    regularization = np.diag(1e-2 * np.linalg.norm(errors[:-1], axis=1) / size)
    return np.asarray(
        np.linalg.lstsq(np.vstack([changes / lengths, regularization]), np.r_[errors[-1], 0 * lengths])[0] / lengths
    )


def _multipliers(through: Map, state: Floats, image: Floats, perturbation: Floats, norm: Floats) -> Vectors | None:
    size = float(np.linalg.norm(norm @ perturbation))
    basis, most = [perturbation], min(len(norm), 80)
    hessenberg = np.zeros((most + 1, most))
    for count in range(1, most + 1):
        if (disturbed := through(state + basis[-1])) is None:
            return None
        change, measured = disturbed - image, np.array(basis) @ norm.T
        for _ in range(2):
            parts = measured @ (norm @ change) / size**2
            hessenberg[:count, count - 1] += parts
            change = change - parts @ np.array(basis)
        rest = hessenberg[count, count - 1] = np.linalg.norm(norm @ change) / size
        values, vectors = np.linalg.eig(hessenberg[:count, :count])
        order = np.argsort(-np.abs(values), kind="stable")
        residuals = (rest * np.abs(vectors[-1]))[order] / max(1.0, np.abs(values).max())
        if rest < 1e-9 or (count >= 4 and residuals[:2].max() < _NEUTRAL / 2):
            break
        basis.append(change / rest)
    sure = (residuals < 5 * _NEUTRAL) | (np.arange(count) == 0)
    return np.asarray(values[order][sure], complex)
