"""Cuts a run into blocks of time, which bounds its memory and lets it report progress and be interrupted."""

import math
from collections.abc import Iterator

import numpy as np

from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.numerics.series import Block
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.session import Session
from linkwright.simulation.timing import duration_of

_MOST_VALUES = 1_000_000  # in one block, about
_MOST_TRAVEL = 4 * math.tau  # radians of motion in one block, for a mechanism of up to _FEW_PARTS
_FEW_PARTS = 10  # points and bodies
_VALUES_A_PART = 20  # at each sample, about
_FEWEST_SAMPLES = 16  # that a block has room for, however large the mechanism
_FIRST_SHARE = 1 / 32  # of the run: a free motion's pace is yet to be seen


def sample_times(scenario: Scenario, first: int = 0, stop: int | None = None) -> Floats:
    """The times of the samples from `first` up to `stop`."""
    count, duration = scenario.run.samples, duration_of(scenario)
    stop = count if stop is None else min(stop, count)
    times = np.arange(first, stop, dtype=float)
    times *= duration / (count - 1)
    if first < stop == count:
        times[-1] = duration
    return times


def blocks(session: Session) -> Iterator[Block]:
    """Advance a session from its start to the end of the run, or to a halt. A block may be empty."""
    mechanism, scenario = session.mechanism, session.scenario
    duration, parts, done = duration_of(scenario), len(mechanism.points) + len(mechanism.bodies), 0
    most = max(_MOST_VALUES // (_VALUES_A_PART * parts), _FEWEST_SAMPLES)
    window = math.inf if session.assembly.prescribed else _FIRST_SHARE * duration
    while done < scenario.run.samples and not session.halt:
        window = min(2 * window, _MOST_TRAVEL * min(1, _FEW_PARTS / parts) / session.rate)
        span = min(window, 2 * most * session.elastic.step) if session.elastic else window
        times = sample_times(scenario, done, done + most)
        end = session.block_end(min(session.time + span * (1 + NEGLIGIBLE), times[-1]))
        keep = int(np.searchsorted(times, end, "right"))
        yield session.advance(times[:keep] if keep else np.array([min(end, session.time + span)]), keep)
        done += keep
