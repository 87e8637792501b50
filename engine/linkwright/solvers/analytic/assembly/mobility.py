"""How many freedoms a mechanism has, and which coordinates can stand for them."""

from collections.abc import Sequence

import numpy as np

from linkwright.mechanism.coordinates import GROUND, Coordinate
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.numerics.linear import null_space
from linkwright.numerics.precision import HALF_DIGITS
from linkwright.solvers.analytic.constraints import Constraints, Pose

_CLOSED = 1e-10  # of the size: the gap that counts as none
_LAST_DIGITS = 1e-14  # of a coordinate: Newton's method gets no closer
_LEAST_DAMPING = 1e-16  # keeps a Levenberg-Marquardt step finite where the Jacobian is singular


def gruebler(mechanism: Mechanism) -> int:
    """Gruebler's count of freedoms, which a redundant link makes too low."""
    constraints = Constraints(mechanism)
    return int(constraints.moving.sum()) - constraints.structural


def close(constraints: Constraints, pose: Pose, coordinates: Floats | None = None) -> tuple[Pose, Floats]:
    """The nearest pose that meets the constraints, by damped Gauss-Newton, and what each row still lacks."""
    size = constraints.mechanism.size
    for _ in range(80):
        values, jacobian = constraints.linearize(pose)
        if coordinates is not None:
            values[constraints.structural :] -= coordinates * constraints.weights[constraints.structural :]
        if np.abs(values).max(initial=0) < _LAST_DIGITS * (size + np.abs(pose.points).max()):
            break
        left, singular, right = np.linalg.svd(jacobian[:, constraints.moving], full_matrices=False)
        damping = max(np.abs(values).max() / size, _LEAST_DAMPING)
        step = -right.T @ (singular / (singular**2 + damping) * (left.T @ values))
        turn = np.abs(constraints.moved(pose, step).angles - pose.angles).max()
        pose = constraints.moved(pose, step / max(1.0, turn / 0.5))
    return pose, values


def is_closed(mechanism: Mechanism, gaps: Floats) -> bool:
    """Whether gaps are only rounding, which grows with the distance from the origin."""
    return bool(
        np.abs(gaps).max(initial=0) <= _CLOSED * mechanism.size + 2 * _LAST_DIGITS * np.abs(mechanism.sketch).max()
    )


def motions(constraints: Constraints, pose: Pose) -> Floats:
    """A basis of the velocities that the links allow, as columns over the moving part of q."""
    return null_space(constraints.linearize(pose)[1][: constraints.structural, constraints.moving])


def ordinary_pose(constraints: Constraints, closed: Pose) -> Pose:
    """`closed`, unless it is singular: a change point allows more velocities than the poses around it."""
    basis = motions(constraints, closed)
    if basis.shape[1] <= max(int(constraints.moving.sum()) - constraints.structural, 0):
        return closed
    nudge = 0.1 * constraints.reach.min() * basis @ np.cos(1.0 + np.arange(basis.shape[1]) ** 2)
    nearby, gaps = close(constraints, constraints.moved(closed, nudge))
    closes = is_closed(constraints.mechanism, gaps)
    return nearby if closes and motions(constraints, nearby).shape[1] < basis.shape[1] else closed


def candidates(mechanism: Mechanism) -> tuple[list[Coordinate], Floats]:
    """Every link's angle and slider's position, and how well each serves as a coordinate.

    Links pivoted on the ground serve best, since they tend to leave dyads.
    """
    fixed = mechanism.bodies[GROUND].points.keys()
    merits = [
        0.5 if c.linear else 1.0 if fixed & mechanism.bodies[c.body].points.keys() else 0.4
        for c in mechanism.coordinates
    ]
    return list(mechanism.coordinates), np.array(merits)


def sensitivities(mechanism: Mechanism, pose: Pose, coordinates: Sequence[Coordinate]) -> Floats:
    """How each coordinate changes with each of the mechanism's freedoms, shape (coordinate, freedom)."""
    constraints = Constraints(mechanism, coordinates)
    rows = constraints.linearize(pose)[1][constraints.structural :, constraints.moving]
    spans = constraints.weights[constraints.structural :] * [mechanism.scale(c) for c in coordinates]
    rates: Floats = rows @ motions(constraints, pose) * (mechanism.size / spans)[:, None]
    return rates


def pick(rates: Floats, ordered: int) -> list[int]:
    """Independent rows of `rates`: those of the first `ordered` that add a freedom, then the strongest others."""
    rest, picked = rates.copy(), list[int]()
    for turn in range(len(rates) + 1):
        strengths = np.linalg.norm(rest, axis=1)
        if len(picked) == rates.shape[1] or not len(rates):
            break
        row = turn if turn < ordered else int(strengths.argmax())
        if strengths[row] > HALF_DIGITS:
            picked.append(row)
            rest -= np.outer(rest @ rest[row], rest[row]) / strengths[row] ** 2
    return picked


def partition(mechanism: Mechanism, pose: Pose, preferred: Sequence[Coordinate]) -> list[Coordinate]:
    """One independent coordinate for each freedom, beginning with as many of `preferred` as are independent."""
    others, merits = candidates(mechanism)
    every = [*preferred, *others]
    rates = sensitivities(mechanism, pose, every)
    rates[len(preferred) :] *= merits[:, None]
    return [every[row] for row in pick(rates, len(preferred))]
