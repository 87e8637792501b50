"""Samples a run adaptively for its key figures, which so do not depend on `run.samples`.

Time is cut into panels, with edges at the inputs' breaks and the load tables' rows. A panel on which any history is not
yet a polynomial is split and solved again. A spike of acceleration or force may lie wholly between two nodes, but the
step in velocity that it leaves cannot.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.mechanism import Corners
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.numerics.quadrature import subdivided
from linkwright.numerics.series import Block
from linkwright.scenario.scenario import Scenario
from linkwright.simulation.assembled import assembly_of
from linkwright.simulation.figures import panels
from linkwright.simulation.figures.extremes import Extremes
from linkwright.simulation.figures.replay import Replay
from linkwright.simulation.histories.datasets import part_block
from linkwright.simulation.histories.energy import account
from linkwright.simulation.rigid import spare_solver
from linkwright.solvers.analytic.dynamics.equations import Equations
from linkwright.solvers.rigid import RigidSolver

_WIDTH = 0.125  # radians of motion in a panel: enough for transmission angles down to about 15°
_FREE_WIDTH = 0.04  # where forces decide the motion, a node costs far less than solving again
_PARTS = 8  # into which a panel is split
_NARROWEST = 1e-7  # radians; lengths that leave a narrower spike agree to rounding, and make a change point
_BLANK_WIDTH = 0.01  # radians: the edge of a zone of indeterminate forces is found to within a panel of this width
_SLIVER = 1e-10  # of the time: a shorter panel has no room for its nodes
_ACCURACY = {"analytic": (1e-5, 1e-9), "physics": (3e-4, 2e-5)}  # of a history's size; of its units' (the noise)
_NOISY = 100  # allowances: an error below this that splitting does not localise is the solver's noise
_MOST_PASSES = 12
_MOST_VALUES = 4_000_000  # held at a time, about
_VALUES_A_POINT, _FEWEST_PANELS = 50, 16  # at each node, about; and held at a time, however large the mechanism
_WAITING = 400  # panels that are gathered before they are looked at
_GAP = 0.5  # radians that take longer to integrate than a state takes to restore
_DIRECT_GAP = 50.0  # the same where each pose is found directly


class _Panels(NamedTuple):
    spans: Floats  # (panel, 2): start and end
    values: Floats  # (row, panel, node)
    inputs: Floats  # (panel, argument, node): the coordinates that have corners

    def take(self, which: Any) -> "_Panels":
        return _Panels(self.spans[which], self.values[:, which], self.inputs[which])


class Sampler:
    """Follows a run stretch by stretch: `prepare`, perhaps `advance`, and then `reached`.

    The figures are those of `source`: the first of the solvers' `names`, for as long as it runs.
    """

    def __init__(self, scenario: Scenario, names: list[str], forces: bool = True) -> None:
        assembly = assembly_of(scenario)
        self._assembly, self._mechanism, self._forces, self.source = assembly, assembly.mechanism, forces, names[0]
        self.replays = {name: Replay(partial(spare_solver, scenario, name), forces) for name in names}
        self._time, self._rate = 0.0, self._mechanism.pace
        self._planned = np.empty((0, 2))  # the panels of the stretch that is being solved
        self._offered: Motion | None = None  # at their nodes
        self._waiting: list[tuple[Floats, Motion | None]] = []
        self._count = 0  # of the panels that wait
        self._extremes: Extremes | None = None
        self._rough = math.inf  # the first time at which the histories could not be resolved

    @property
    def needs_states(self) -> bool:
        """Whether the next `prepare` needs the solvers' saved states."""
        return not self._waiting

    def prepare(
        self, states: Mapping[str, dict[str, Any]], inputs: Inputs, end: float, rate: float, steps: Floats | None = None
    ) -> None:
        """Begin the stretch up to `end`. `rate` is how fast the mechanism is known to move, in rad/s.

        `steps` are the ends of the solver's steps, among which are its events."""
        for name, replay in self.replays.items():
            if name in states:
                replay.begin(self._time, states[name])
            replay.use(self._time, inputs)
        self._rate, edges = max(rate, inputs.pace(self._mechanism, end)) or 1 / (end or 1.0), [self._time]
        while (edge := inputs.next_break(self._mechanism, edges[-1])) < end:
            edges.append(edge)
        grid = np.array([*edges, end]) if steps is None else np.union1d([*edges, end], steps)
        width = (_WIDTH if self._assembly.prescribed else _FREE_WIDTH) / self._rate
        if len(grid) > 2 or end - self._time > width:
            grid = subdivided(grid, np.diff(grid) / width)
        self._planned, self._offered = _between(grid), None

    def advance(self, solver: RigidSolver, times: Floats) -> Motion:
        """Advance the source to `times`. One that integrates gives the nodes on its way, which spares a replay."""
        if self.source == "analytic" and self._assembly.prescribed:
            return solver.advance(times, self._forces)
        nodes = panels.node_times(self._planned).ravel()
        grid = np.union1d(times, nodes)
        motion, picks = solver.advance(grid, self._forces), np.searchsorted(grid, times)
        if len(motion) == len(grid):
            self._offered = motion[np.searchsorted(grid, nodes)]
        return motion[picks[picks < len(motion)]]

    def reached(self, time: float, source: str) -> None:
        """End the stretch at `time`, which is short of the plan after a halt. A new `source` redoes what waits."""
        if source != self.source:
            self.source, self._offered = source, None
            self._waiting = [(spans, None) for spans, _ in self._waiting]
        spans, motion = self._planned, self._offered
        if len(spans) and time < spans[-1, 1]:
            spans, motion = _wide_enough(np.minimum(spans, time)), None
        if len(spans):
            self._waiting.append((spans, motion))
        self._time, self._count = time, self._count + len(spans)
        if self._count >= _WAITING:
            self.settle()

    def settle(self) -> None:
        """Resolve the panels that wait, and count them."""
        waiting, self._waiting, self._count = self._waiting, [], 0
        if not waiting:
            return
        spans, motions = np.concatenate([part for part, _ in waiting]), [m for _, m in waiting if m is not None]
        most = max(_MOST_VALUES // (_VALUES_A_POINT * panels.NODES * len(self._mechanism.points)), _FEWEST_PANELS)
        whole = Motion.join(motions) if len(motions) == len(waiting) else None
        for done in range(0, len(spans), most):
            part = spans[done : done + most]
            nodes = slice(done * panels.NODES, (done + len(part)) * panels.NODES)
            if found := self._solve(part, None if whole is None else whole[nodes]):
                self._count_in(found)

    def _solve(self, spans: Floats, motion: Motion | None = None) -> _Panels | None:
        """The histories on as many of the panels as the solver reaches."""
        if motion is None:
            direct = self.source == "analytic" and self._assembly.prescribed
            gap = (_DIRECT_GAP if direct else _GAP) / self._rate
            motion = self.replays[self.source].motion(panels.node_times(spans).ravel(), gap)
        if (count := 0 if motion is None else len(motion) // panels.NODES) < len(spans):
            self._rough = min(self._rough, spans[count, 0])
        if motion is None or not count:
            return None
        motion, mechanism = motion[: count * panels.NODES], self._mechanism
        block = self._histories(motion)
        self._extremes = self._extremes or Extremes(mechanism, block, self._assembly.prescribed)
        inputs = np.reshape([motion.of(over)[0] for over in mechanism.corners], (-1, count, panels.NODES))
        values = self._extremes.rows(block).reshape(-1, count, panels.NODES)
        return _Panels(spans[:count], values, inputs.swapaxes(0, 1))

    def _histories(self, motion: Motion) -> Block:
        if motion.forces is not None and self.source == "physics":
            Equations(self._assembly.branch, self._assembly.inputs).blank(motion)
        energies = account(self._mechanism, motion, motion.forces) if motion.forces else None
        block = part_block(self._assembly, motion, energies)
        return block if self._forces else {p: series for p, series in block.items() if not p.startswith("motors/")}

    def _count_in(self, found: _Panels) -> None:
        """Split panels until all are resolved, and hand them to the extremes."""
        assert self._extremes is not None
        kept, parents = list[_Panels](), np.empty(0)
        allowance = self._allowance(found)
        room = _MOST_VALUES // (len(found.values) * panels.NODES)
        for passes in range(_MOST_PASSES + 1):
            split, edges = self._cuts(found, allowance, parents)
            if not split.any():
                break
            parents, spans = found.spans[split, 0], _between(edges)
            spans = spans[spans[:, 1] <= found.spans[split, 1][np.searchsorted(parents, spans[:, 0], "right") - 1]]
            if len(spans) > room and len(found.spans) > 1 and not kept:  # as under a long table: take it in halves
                self._count_in(found.take(slice(len(found.spans) // 2)))
                self._count_in(found.take(slice(len(found.spans) // 2, None)))
                return
            room -= len(spans)
            finer = self._solve(spans) if passes < _MOST_PASSES and (room > 0 or not kept) else None
            if finer is None or len(finer.spans) < len(spans):
                self._rough = min(self._rough, spans[0, 0])
                break
            kept.append(found.take(~split))
            found = finer
            allowance = np.maximum(allowance, self._allowance(found))
        if kept:
            times, values, inputs = zip(*kept, found, strict=True)
            found = _Panels(np.concatenate(times), np.concatenate(values, axis=1), np.concatenate(inputs))
            found = found.take(np.argsort(found.spans[:, 0]))
        self._extremes.add(found.spans, found.values, allowance, _BLANK_WIDTH / self._rate)

    def _allowance(self, found: _Panels) -> Floats:
        assert self._extremes is not None
        return self._extremes.allowance(found.values, *_ACCURACY[self.source], self._rate)

    def _cuts(self, found: _Panels, allowance: Floats, parents: Floats) -> tuple[Any, Floats]:
        """Which panels to split, and all the edges of their parts. `parents` are the starts of those last split."""
        start, end = found.spans.T
        travel, blank = (end - start) * self._rate, np.isnan(found.values)
        excess = np.fmax.reduce(panels.truncation(found.values) / allowance[:, None], axis=0, initial=0.0)
        rough = excess > 1
        if len(parents):
            family = np.searchsorted(parents, start, "right") - 1
            sizes = np.bincount(family)
            noisy = (np.bincount(family, rough) > np.maximum(sizes / 2, _PARTS / 2)) & (sizes == _PARTS)
            rough &= ~noisy[family] | (excess > _NOISY)
        rough |= (blank.any(axis=2) & ~blank.all(axis=2)).any(axis=0) & (travel > _BLANK_WIDTH)
        rough &= (travel > _NARROWEST) & (end - start > 2 * _PARTS * _SLIVER * end)
        corners, cornered = [], np.zeros(len(start), bool)
        tables = [(index, own) for index, each in enumerate(self._mechanism.corners.values()) for own in each]
        for index, table in tables if self._forces or self._mechanism.lifted else ():
            panel, times = _corners(table, panels.node_times(found.spans), found.inputs[:, index])
            clear = np.maximum(_NARROWEST / self._rate, 2 * _SLIVER * times)
            inside = (times - start[panel] > clear) & (end[panel] - times > clear)
            cornered[panel[inside]] = True
            corners.append(times[inside])
        even = np.linspace(start[rough & ~cornered], end[rough & ~cornered], _PARTS + 1)
        return rough | cornered, np.unique(np.concatenate([even.ravel(), found.spans[cornered].ravel(), *corners]))

    def finish(self) -> tuple[Block, list[str]]:
        """The figures, and what to know before trusting them."""
        self.settle()
        block, notes = (self._extremes.block(), self._extremes.notes()) if self._extremes else ({}, [])
        if self._rough < math.inf:
            time = self._mechanism.instant(self._rough)
            notes.append(f"The motion could not be resolved near {time:.4g} s, so peaks there may be too low.")
        return block, notes

    def close(self) -> None:
        for replay in self.replays.values():
            replay.close()


def _between(edges: Floats) -> Floats:
    return _wide_enough(np.array([edges[:-1], edges[1:]]).T)


def _wide_enough(spans: Floats) -> Floats:
    return np.asarray(spans[spans[:, 1] - spans[:, 0] > _SLIVER * spans[:, 1]])


def _corners(curve: Corners, times: Floats, angles: Floats) -> tuple[Any, Floats]:
    """When the input passes a row of a load's table, by linear interpolation between nodes, and in which panel."""
    rows = curve.along
    rows = rows[rows < rows[0] + curve.period] if curve.period else rows
    turns = np.floor((angles - rows[0]) / curve.period).astype(int) if curve.period else 0
    passed = turns * len(rows) + np.searchsorted(rows, angles - turns * curve.period, "right")
    counts = np.abs(np.diff(passed)).ravel()
    step = np.repeat(np.arange(len(counts)), counts)
    number = np.minimum(passed[:, :-1], passed[:, 1:]).ravel()[step] + np.arange(len(step))
    turn, row = np.divmod(number - (np.cumsum(counts) - counts)[step], len(rows))
    panel, node = np.divmod(step, panels.NODES - 1)
    corner = rows[row] + turn * curve.period
    share = (corner - angles[panel, node]) / np.diff(angles)[panel, node]
    # Motion that starts from rest on a corner stays within rounding of it for a while.
    within = np.abs(angles[panel][:, [0, -1]] - corner[:, None]).min(axis=1) > NEGLIGIBLE * np.ptp(curve.along)
    return panel[within], (times[panel, node] + share * np.diff(times)[panel, node])[within]
