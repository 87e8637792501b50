"""The links that gears and belts turn in a fixed ratio to the motors, and those of them whose phase matters."""

from collections.abc import Sequence

import numpy as np

from linkwright.mechanism.bodies import Body
from linkwright.mechanism.coordinates import DISPLACEMENT
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import HALF_DIGITS, NEGLIGIBLE


def geared_speeds(mechanism: Mechanism, speeds: Sequence[float]) -> Floats:
    """Each body's angular speed while the drives have `speeds`; NaN where it depends on the pose."""
    sums = [(constraint.terms, 0.0) for constraint in mechanism.constraints]
    sums += [(((1.0, drive.coordinate),), speed) for drive, speed in zip(mechanism.drives, speeds, strict=True)]
    unit = np.eye(len(mechanism.bodies))
    rows, wanted = [unit[0]], [0.0]
    for terms, speed in sums:
        if not any(coordinate.linear for _, coordinate in terms):
            row = sum(factor * (unit[c.body] - unit[c.reference]) for factor, c in terms)
            rows.append(row / max(abs(factor) for factor, _ in terms))
            wanted.append(speed)
    inverse = np.linalg.pinv(np.array(rows), NEGLIGIBLE)
    found = inverse @ wanted
    found[np.abs(found) < NEGLIGIBLE * np.abs(found).max()] = 0.0
    return np.where(np.abs(inverse @ rows - unit).max(axis=1) < HALF_DIGITS, found, np.nan)


def has_phase(mechanism: Mechanism, link: Body) -> bool:
    """False for a balanced round wheel, which is the same at any angle."""
    sums = [constraint.terms for constraint in mechanism.constraints] + [gap.terms for gap in mechanism.gaps]
    coordinates = [c for terms in sums for _, c in terms] + [element.coordinate for element in mechanism.elements]
    shaped = any(link.index in (c.body, c.reference) for c in coordinates if c.lift or c.kind == DISPLACEMENT)
    loaded = any(element.axes == link.index for element in mechanism.elements)
    unbalanced = link.mass > 0 and abs(link.center - link.base[1]) > NEGLIGIBLE * mechanism.size
    return len(link.points) > 1 or shaped or loaded or unbalanced
