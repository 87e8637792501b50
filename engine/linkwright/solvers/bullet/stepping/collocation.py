"""Motion that forces decide: the free joints' accelerations at which their motors have nothing to do.

Newton's method finds them at all nodes of a span together. Speeds and positions are their integrals.
"""

import numpy as np

from linkwright.errors import Halt
from linkwright.numerics.compiled import Floats
from linkwright.solvers.bullet.model.plant import Plant
from linkwright.solvers.bullet.model.segments import Nodes

_NEWTON_STEPS = 8
_NUDGES = np.array([1e-6, 1e-6, 1e-3])  # of a radian, the typical speed and the typical acceleration, for slopes
_LEAST_GAIN = 0.7  # a correction that is not under this share of the last one will not converge in time
_DIVERGES = "PyBullet finds no accelerations that balance the forces"
_SLOWEST = 1e-3  # of the pace: the least speed that a nudge is a share of


def _slopes(plant: Plant, times: Floats, rows: Floats, rate: float, orders: range) -> Floats:
    """How each row changes with each free joint's position, speed or acceleration: (order, joint, row, column)."""
    columns = plant.columns
    load = np.abs(rows[:, columns.acceleration.start : columns.loop.stop]).max()
    nudges = (_NUDGES * [1, rate, rate**2 + load])[orders]
    nudged = np.tile(rows, (len(orders), len(plant.free), 1, 1))
    for order, nudge, block in zip(orders, nudges, nudged, strict=True):
        for joint, part in zip(plant.free, block, strict=True):
            part[:, order * plant.joints + joint] += nudge
    flat = nudged.reshape(-1, plant.width)
    plant.solve_motion(flat)
    plant.solve_forces(np.tile(times, len(flat) // len(times)), flat)
    slopes: Floats = (nudged - rows) / nudges[:, None, None, None]
    return slopes


def _correct(plant: Plant, rows: Floats, slopes: Floats, weights: Floats) -> Floats:
    """One Newton step. `weights` (order, node, node) take accelerations to each order. Returns the changes of those."""
    efforts = plant.columns.motor.start + np.array(plant.free)
    size = len(rows) * len(efforts)
    matrix = np.einsum("ojne,onm->nemj", slopes[..., efforts], weights).reshape(size, size)
    try:
        step = np.linalg.solve(matrix, -rows[:, efforts].ravel())
    except np.linalg.LinAlgError:
        raise Halt(_DIVERGES) from None
    changes: Floats = weights @ step.reshape(len(rows), -1)
    rows += np.einsum("ojnc,onj->nc", slopes, changes)
    return changes


def collocate(
    plant: Plant, start: float, row: Floats, span: float, nodes: Nodes, speed: float, tolerance: float
) -> tuple[Floats, float]:
    """The readings at the nodes, from the state in `row`, with speeds right to `tolerance` times `speed` or their own
    peak. Also returns how many times faster than a free joint any other would move at the end."""
    count, free, times = plant.joints, np.array(plant.free), start + span * nodes.shares
    weights = np.array([span**2 * nodes.integral @ nodes.integral, span * nodes.integral, np.eye(len(times))])
    both = np.tile(row, (1 + len(times), 1))
    rows, elapsed = both[1:], span * nodes.shares[:, None]
    rows[:, free] += elapsed * (row[count + free] + elapsed / 2 * row[2 * count + free])
    rows[:, count + free] += elapsed * row[2 * count + free]
    plant.prescribe(times, rows, (start, row))
    plant.solve_motion(both, np.diff(times, prepend=start))
    plant.solve_forces(times, rows)
    rate = max(speed, np.abs(rows[:, plant.columns.speed]).max(), _SLOWEST * plant.mechanism.pace)
    slopes = nodes.spread @ _slopes(plant, times[nodes.few], rows[nodes.few], rate, range(3))  # they need not be exact
    before = np.inf
    for _ in range(_NEWTON_STEPS):
        change = np.abs(_correct(plant, rows, slopes, weights)[1]).max()
        allowed = tolerance * max(speed, np.abs(rows[:, plant.columns.speed]).max())
        # What is left of a correction: at first, going by how far off the slopes can be; later, by the last one.
        left = change / before if before < np.inf else (span * rate) ** 2 + change / rate
        if change * min(1.0, 3 * left) <= allowed:
            return rows, float(np.abs(slopes[0, :, -1, :count]).max())
        if not change < _LEAST_GAIN * before:
            break
        before = change
        plant.solve_motion(rows)
        plant.solve_forces(times, rows)
    raise Halt(_DIVERGES)


def balance(plant: Plant, times: Floats, rows: Floats) -> None:
    """Find the accelerations and forces at the state in each row."""
    plant.solve_motion(rows)
    plant.solve_forces(times, rows)
    if plant.free:  # efforts are linear in accelerations
        _correct(plant, rows, _slopes(plant, times, rows, plant.mechanism.pace, range(2, 3)), np.eye(len(rows))[None])
