"""Finds the first time within a step at which a row must change its mode, or a load's table has a corner."""

from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from linkwright.mechanism.inputs import just_after
from linkwright.numerics.compiled import Floats
from linkwright.solvers.corners import corner_between
from linkwright.solvers.forward.radau import FIT, SHARES, Step, terms_at
from linkwright.solvers.forward.rows import HELD
from linkwright.solvers.forward.system import System

# Shares of a step at which guards are looked at. They crowd at its start, where a low bounce may lie whole.
_GRID = np.concatenate([[0.0], np.geomspace(1e-7, 1 / 96, 20, endpoint=False), np.linspace(0, 1, 97)[1:]])
_TO_GRID = terms_at(_GRID) @ FIT
_FINEST = 4 * np.finfo(float).eps  # of the time


def first_event(system: System, step: Step, noise: Floats) -> tuple[float, int] | None:
    """Its time and its row. A guard that starts at zero may fall by its row's `noise` before it counts."""
    segment, nodes = step.segment, step.nodes.solution.guards[: len(SHARES)]
    level = np.minimum(nodes[0], 0.0)
    floor, seen = level - noise, _TO_GRID @ nodes
    if (seen >= floor).all():
        return None

    def guards(times: Floats) -> Floats:
        return system.evaluate(times, segment.at(times)[0], segment.modes).solution.guards

    times = segment.start + segment.span * _GRID
    times[0], times[-1] = min(just_after(times[0]), times[1]), segment.end
    late = max(int((seen < floor).any(axis=1).argmax()), 1)
    ends = guards(times[late - 1 : late + 1])
    if (ends[0] < floor).any() or (ends[1] >= floor).all():  # the polynomial is misled by a kink
        if ((seen := guards(times)) >= floor).all():
            return None
        late = max(int((seen < floor).any(axis=1).argmax()), 1)
        ends = seen[late - 1 : late + 1]
    found = []
    for row in np.flatnonzero((ends < floor).any(axis=0)).tolist():
        held = segment.modes.rows[row] == HELD  # its rest ends only once the guard is beyond doubt
        at = level[row] if ends[0, row] > level[row] and not held else floor[row]
        time = times[late - 1]
        if ends[0, row] > at:
            known = dict(zip(times[late - 1 : late + 1].tolist(), ends[:, row].tolist(), strict=True))

            def excess(time: float, row: int = row, at: float = at, known: dict[float, float] = known) -> float:
                if time not in known:
                    known[time] = guards(np.array([time]))[0, row]
                return known[time] - at

            time = brentq(excess, time, times[late], xtol=_FINEST * segment.span, rtol=_FINEST, disp=False)
            time = min(when for when, guard in known.items() if guard < 0 and when >= time) if held else time
        found.append((float(time), row))
    return min(found)


def first_corner(system: System, step: Step) -> float | None:
    """When a step passed a corner of a table. Across one, the error estimate can vanish by chance."""
    segment, mechanism, found = step.segment, system.mechanism, []
    times = segment.start + segment.span * SHARES
    motion = system.kinematics(times, segment.at(times)[0])
    for over in mechanism.corners:
        values = motion.of(over)[0]
        for i, (early, late) in enumerate(pairwise(values)):
            if (corner := corner_between(mechanism, over, values[0] if i == 0 else early, late)) is not None:
                series = FIT @ (values - corner)
                share = brentq(lambda x, c: (terms_at(np.array([x])) @ c)[0], SHARES[i], SHARES[i + 1], (series,))
                found.append(segment.start + segment.span * share)
                break
    return min(found, default=None)
