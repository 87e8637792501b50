"""The steady state by shooting, and its Floquet multipliers.

Both need nothing but the map that takes a state through one period. Anderson's method finds the map's fixed point,
stable or not, in about as many periods as there are multipliers that are not small. Arnoldi's method finds those.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.numerics.precision import NEGLIGIBLE, TINY
from linkwright.numerics.series import Block, Series, scalar

Map = Callable[[Floats], Floats | None]  # None where the steps diverge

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


def steady_state(
    mechanism: Mechanism, through: Map, start: Floats, perturbation: Floats, norm: Floats, floquet: bool
) -> tuple[Floats, Vectors]:
    """The state that `through` maps to itself, and if `floquet`, its multipliers.

    `perturbation` is small, and in every low mode. The length of `norm @ state` measures energy.
    """
    state = _fixed_point(through, start, norm, NEGLIGIBLE * float(np.linalg.norm(norm @ perturbation)))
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
    lengths = np.linalg.norm(changes, axis=0) + TINY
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
        if rest < NEGLIGIBLE or (count >= 4 and residuals[:2].max() < _NEUTRAL / 2):
            break
        basis.append(change / rest)
    sure = (residuals < 5 * _NEUTRAL) | (np.arange(count) == 0)
    return np.asarray(values[order][sure], complex)
