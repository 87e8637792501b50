"""A run whose inputs a controller sets, as a stream of blocks like any other run's."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from linkwright import limits
from linkwright.errors import Halt, InputError
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import HALF_DIGITS
from linkwright.numerics.series import Block
from linkwright.scenario.scenario import Scenario, blame
from linkwright.simulation.runner import join
from linkwright.simulation.session import Session
from linkwright.simulation.stepping.commands import Commands, History
from linkwright.simulation.stepping.outputs import Outputs
from linkwright.simulation.timing import duration_of

Control = Callable[[float, Mapping[str, Any]], Mapping[str, Any] | None]  # (time, outputs) -> the inputs to set

_BLOCK_SOLVES, _BLOCK_SAMPLES = 200, 2000  # the most in one block, about
_RUNAWAY = 1e5  # rad/s: no linkage is this fast, and following one would take hours
_RUNAWAY_PACES = 100  # or so many times the stated pace, if that is more
_DRIFT = 0.1  # of the angle tolerance: a gap between the rigid solvers that is worth closing
_SLIVER = 1e-6  # of a step: less at the end of a run is rounding, and no step of its own


def instants_of(scenario: Scenario, step: float) -> Iterator[float]:
    """The ends of a run's communication steps, from time zero on. One that rounding parts from a sample is on it."""
    duration = duration_of(scenario)
    if duration / step > limits.SAMPLES:
        raise blame(scenario, "controller.step", f"needs over the limit of {limits.SAMPLES:,} steps. Lengthen it")
    interval, count = duration / (scenario.run.samples - 1), max(math.ceil(duration / step - _SLIVER), 1)

    def instant(index: int) -> float:
        sample = round(index * step / interval) * interval
        return (
            duration if index == count else sample if abs(sample - index * step) < HALF_DIGITS * step else index * step
        )

    return map(instant, range(count + 1))


class Loop:
    """Steps a new session under a controller. Every solver gets the same inputs; only the lead is read."""

    def __init__(self, session: Session) -> None:
        self._session, self._history = session, History()
        self._solved: list[tuple[dict[str, Motion], Block]] = []
        self._waiting = self._solves = self._restarts = 0
        self._restarted, self.notes = 0.0, list[str]()
        self.commands = Commands(session)
        self.outputs = Outputs(session, self._solve(np.zeros(1), 1)[1])

    def blocks(self, control: Control, instants: Iterable[float], samples: Floats) -> Iterator[Block]:
        """Call `control` at each of `instants` but the last, and keep `samples`. Both begin with time zero."""
        session, done = self._session, 1
        session.epilogue = self._epilogue
        for start, end in pairwise(instants):
            self._command(control, start, end)
            while session.time < end and not session.halt:
                stop = min(end, session.horizon(), samples[min(done + _BLOCK_SAMPLES, len(samples) - 1)])
                times = samples[done : np.searchsorted(samples, stop, "right")]
                motions, elastic = self._solve(times if stop in times[-1:] else np.append(times, stop), len(times))
                done += len(times)
                if self._solves >= _BLOCK_SOLVES or self._waiting >= _BLOCK_SAMPLES:
                    yield self._record()
            if session.halt:
                break
            self.outputs.moved(elastic)
            if self._has_drifted(motions) and done < len(samples):
                yield self._record()
                session.restart_analytic(motions["physics"][-1:])
                self._restarted, self._restarts = session.time, self._restarts + 1
        yield self._record()

    def _command(self, control: Control, start: float, end: float) -> None:
        session = self._session
        try:
            if session.rate > max(_RUNAWAY, _RUNAWAY_PACES * session.mechanism.pace):
                raise Halt(f"the motion runs away, at {session.rate:.3g} rad/s. The control loop may be unstable")
            values = control(start, self.outputs)
            if not isinstance(values, Mapping | None):
                example = next(iter(self.commands.ports), "motors/drive/torque")
                raise InputError(f"must return the inputs to set, as in {{'{example}': 1.0}}, or None", "controller")
            for name, value in (values or {}).items():
                if isinstance(value, float) and not abs(value) < limits.LARGEST and start:
                    raise Halt(f"the controller set {name} to {value:g}. The control loop may be unstable")
                self.commands.set(name, value)
        except Halt as halt:
            session.halt = str(halt)
            return
        self._history.add(start, self.commands.values)
        self.commands.send(end)

    def _solve(self, times: Floats, keep: int) -> tuple[dict[str, Motion], Block]:
        """Advance to the last of `times`, and put the first `keep` of them by for the next block."""
        motions, elastic = self._session.solve(times)
        if kept := self._session.trim(motions, elastic, keep):
            self._solved.append(kept)
        self._waiting, self._solves = self._waiting + keep, self._solves + 1
        return motions, elastic

    def _record(self) -> Block:
        solved, self._solved, self._waiting, self._solves = self._solved, [], 0, 0
        if not solved:
            return {}
        motions = {name: Motion.join([own[name] for own, _ in solved if name in own]) for name in solved[0][0]}
        return self._session.record(motions, join([elastic for _, elastic in solved]))

    def _has_drifted(self, motions: dict[str, Motion]) -> bool:
        """Whether the rigid solvers have drifted apart, over at least the time of half a turn.

        The analytic one gets the inputs but no feedback, so it falls off a motion that only feedback keeps stable.
        """
        session, mechanism = self._session, self._session.mechanism
        if len(session.rigid) < 2 or session.assembly.prescribed:
            return False
        if (session.time - self._restarted) * session.rate < math.pi:
            return False
        gap = np.abs(motions["physics"].points[:, 0, -1] - motions["analytic"].points[:, 0, -1]).max()
        turn = np.abs(motions["physics"].angles[:, 0, -1] - motions["analytic"].angles[:, 0, -1]).max()
        return bool(max(gap / mechanism.size, turn) > _DRIFT * session.scenario.run.tolerances.angle)

    def _epilogue(self) -> tuple[Block, list[str]]:
        note = (
            f"The analytic solver replays the inputs without feedback, so it drifts. It was restarted from PyBullet's "
            f"state {self._restarts} time(s), and the cross-check holds for each stretch between restarts."
        )
        return self._history.block(self.commands.ports), self.notes + ([note] if self._restarts else [])
