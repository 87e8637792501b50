"""The batched path of a kinematics-only sweep: no scenario is read, and no mechanism planned, for any one case."""

from collections.abc import Collection, Iterator, Mapping
from copy import copy
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkwright import limits
from linkwright.design.sweeps.cases import Task, outcome
from linkwright.design.sweeps.designs import are_special, can_vary, designs_of
from linkwright.design.sweeps.space import Space
from linkwright.errors import InputError
from linkwright.mechanism.drives.laws import Uniform
from linkwright.mechanism.inputs import just_after
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Indices
from linkwright.numerics.crests import STENCIL, extremes
from linkwright.numerics.series import Block, Series
from linkwright.results.datasets import matches
from linkwright.results.sweeps.pieces import PENDING, SOLVED, STOPPED, UNASSEMBLED, Piece
from linkwright.scenario.loader import load
from linkwright.scenario.scenario import Scenario, derived
from linkwright.simulation.assembled import assembly_of
from linkwright.simulation.figures.definitions import figures_from
from linkwright.simulation.histories.datasets import part_block
from linkwright.simulation.timing import duration_of
from linkwright.solvers.analytic import batch as endings
from linkwright.solvers.analytic.batch import MOST_POSES, STRIDE, Batch, shared_plan
from linkwright.solvers.analytic.kinematics.plan import Plan
from linkwright.solvers.analytic.kinematics.transmission import transmission_angles

_PIECE_VALUES, _PIECE_POSES, _PIECE_CASES = 4_000_000, 20_000_000, 10_000
_POINTS_AT_A_TIME = 100_000  # points times poses: few enough to stay in the processor's cache
_STATUSES = np.array([PENDING, SOLVED, UNASSEMBLED, STOPPED, PENDING])  # by the batch's endings
_FINER, _PASSES = 3, 4  # a design that its poses do not resolve is solved again with so many times more
_ROUGHEST = 2e-5  # sixth difference, of a history's range, at which its extremes are good to about 1e-7
_ROUND_OFF = 1e-11  # of the typical size of a quantity


class _Poses(NamedTuple):
    """Where in a run its designs are solved."""

    shares: Floats  # of the duration
    samples: Any  # which of them are the run's samples
    stretches: list[Any]  # each picks evenly spaced poses, over which the motion is smooth


class Batched:
    """Gives the figures and histories that `solve_cases` would, for designs that differ from a scenario in size."""

    def __init__(self, scenario: Scenario, plan: Plan, patterns: tuple[str, ...]) -> None:
        template = assembly_of(scenario)
        self.scenario, self.template, self.plan, self.samples = scenario, template.mechanism, plan, scenario.run.samples
        self.labels = {
            p: s for p, s in part_block(template, template.start, None).items() if not p.startswith("motors/")
        }
        self.figures = [
            figure
            for path, series in self.labels.items()
            for figure in figures_from(self.template, path, series.units, series.values.ndim > 1)
        ]
        self.paths = [f"analytic/{path}" for path in self.labels]
        self.kept = [path for path in self.labels if any(matches(f"analytic/{path}", pattern) for pattern in patterns)]
        self.timed = bool(patterns)
        self.columns = self.timed + sum(self.labels[path].values.size for path in self.kept)

    def only(self, paths: Collection[str]) -> "Batched":
        """A quicker batch, which gives just these figures."""
        fewer = copy(self)
        fewer.figures = [figure for figure in self.figures if figure.path in paths]
        fewer.labels = {path: self.labels[path] for path in [*self.kept, *(figure.source for figure in fewer.figures)]}
        return fewer

    def pieces(self, space: Space, pending: NDArray[np.bool_]) -> Iterator[Piece]:
        """Solve the pending cases. Those that the batch doubts stay pending."""
        per_case = len(self.figures) + self.columns * self.samples
        size = max(min(_PIECE_VALUES // per_case, _PIECE_POSES // self.samples, _PIECE_CASES), 1)
        for first in range(0, space.size, size):
            if len(cases := first + np.flatnonzero(pending[first : first + size])):
                yield Piece(cases, self.solve(space.values(cases)))

    def solve(self, values: Mapping[str, Floats]) -> Block:
        """The outcomes, figures and histories of the designs that some keys' SI values give."""
        with np.errstate(all="ignore"):
            return _Designs(self, {key: column[:, None] for key, column in values.items()}).solved()


class _Designs:
    """One piece of a batched sweep. `values` have shape (design, 1)."""

    def __init__(self, sweep: Batched, values: Mapping[str, Floats]) -> None:
        self._sweep, self._values, count = sweep, values, len(next(iter(values.values())))
        self._designs = designs_of(sweep.scenario, values)
        self._batch = Batch(sweep.plan, self._designs, count)
        self._laws: list[Any] = [drive.law for drive in self._designs.drives]
        self._uniform = all(isinstance(law, Uniform) for law in self._laws)
        self._durations, self._paces = (np.broadcast_to(value, (count, 1)) for value in self._timing())
        self._doubtful = self._batch.doubtful | np.ravel(are_special(sweep.template, self._designs, values))
        if step := sweep.scenario.run.step:
            self._doubtful |= self._durations[:, 0] / step > limits.STEPS
        self._endings, self._reached = np.full(count, endings.DOUBTFUL), np.zeros(count, np.int64)
        self._extremes = {(figure.source, figure.axis): np.full((2, count), np.nan) for figure in sweep.figures}
        self._histories = {
            path: np.empty((count, sweep.samples), complex if sweep.labels[path].values.ndim > 1 else float)
            for path in sweep.kept
        }

    def _timing(self) -> tuple[Any, Any]:
        """Each design's duration, and a bound on how fast it moves, in rad/s."""
        run, laws = self._sweep.scenario.run, list(zip(self._laws, self._batch.weights, strict=True))
        if not self._uniform:
            duration: Any = duration_of(self._sweep.scenario)
            return duration, sum(law.pace(duration, 1 / weight) for law, weight in laws)
        turns = self._values.get("run.revolutions", run.revolutions or 1.0)
        duration = self._values.get("run.duration", run.duration or self._laws[0].time_to_travel(2 * np.pi * turns))
        fastest = (np.maximum(abs(law.speed), abs(law.speed + law.acceleration * duration)) * w for law, w in laws)
        return duration, sum(fastest)

    def solved(self) -> Block:
        samples = self._sweep.samples
        strides = np.maximum(self._paces * self._durations / STRIDE, STENCIL)[:, 0]
        between, waiting = 1 + np.floor(strides / (samples - 1)), ~self._doubtful
        for _ in range(_PASSES):
            waiting &= between * samples < MOST_POSES
            for count in np.unique(between[waiting]):
                designs, poses = np.flatnonzero(waiting & (between == count)), self._poses(int(count))
                most = max(_POINTS_AT_A_TIME // (len(poses.shares) * len(self._designs.points)), 1)
                for first in range(0, len(designs), most):
                    self._solve(designs[first : first + most], poses)
            between, waiting = _FINER * between, self._endings == endings.COARSE
        return self._outcomes() | self._figures() | self._kept()

    def _poses(self, between: int) -> _Poses:
        """So many poses for each sample, and as close a set for each smooth stretch of a profile."""
        steps, duration = (self._sweep.samples - 1) * between, self._durations[0, 0]
        even, breaks = np.linspace(0, 1, steps + 1), np.concatenate([law.breaks for law in self._laws]) / duration
        if not len(breaks := np.unique(breaks[(breaks > 0) & (breaks < 1)])):
            return _Poses(even, slice(None, None, between), [slice(None)])
        edges = pairwise([0.0, *breaks, 1.0])
        stretches = [
            np.linspace(start and just_after(start), end, STENCIL + int(steps * (end - start))) for start, end in edges
        ]
        shares = np.unique(np.concatenate([even[::between], *stretches]))
        return _Poses(shares, shares.searchsorted(even[::between]), [shares.searchsorted(some) for some in stretches])

    def _coordinates(self, designs: Indices, shares: Floats) -> Floats:
        """Shape (coordinate, 3, design, pose)."""
        coordinates, durations = np.empty((len(self._laws), 3, len(designs), len(shares))), self._durations[designs]
        time = shares * (durations if np.ptp(durations) else durations[0])
        for index, law in enumerate(self._laws):
            if isinstance(law, Uniform):
                speed, gain = (value[designs] if np.ndim(value) else value for value in (law.speed, law.acceleration))  # type: ignore[index]
                travel, *rates = (speed + gain / 2 * time) * time, speed + gain * time, gain
            else:
                travel, *rates = law(time)
            coordinates[index, 0] = self._batch.starts[designs, index, None] + travel
            coordinates[index, 1], coordinates[index, 2] = rates
        return coordinates

    def _solve(self, designs: Indices, poses: _Poses) -> None:
        motion, ended, reached = self._batch.follow(designs, self._coordinates(designs, poses.shares))
        histories = self._read(designs, motion)
        for path, kept in self._histories.items():
            kept[designs] = histories[path][:, poses.samples]
        rough = np.zeros(len(designs), bool)
        for (path, axis), found in self._extremes.items():
            values, noise = histories[path], self._noise(path, designs)
            if squared := axis is None and values.dtype.kind == "c":
                noise = noise**2 / _ROUND_OFF
            low, high, roughness = np.stack([extremes(values[:, some], noise, axis) for some in poses.stretches], 1)
            ends = np.array([low.min(axis=0), high.max(axis=0)])
            found[:, designs] = np.sqrt(np.maximum(ends, 0)) if squared else ends
            rough |= (roughness > _ROUGHEST).any(axis=0)
        self._endings[designs] = np.where(rough & (ended == endings.SOLVED), endings.COARSE, ended)
        self._reached[designs] = np.arange(len(poses.shares))[poses.samples].searchsorted(reached)

    def _read(self, designs: Indices, motion: Motion) -> dict[str, Any]:
        """Every history, shape (design, pose). Only a slider's needs the dimensions of its design."""
        mechanism, outputs = self._sweep.template, self._sweep.template.outputs
        if mechanism.sliders:
            mechanism = designs_of(self._sweep.scenario, {key: column[designs] for key, column in self._values.items()})
            outputs = outputs | {output.path: output for slider in mechanism.sliders for output in slider.outputs()}
        histories = {path: outputs[path].read(motion) for path in self._sweep.labels if path in outputs}
        angles = transmission_angles(self._sweep.plan, motion, mechanism)
        return histories | {f"points/{point}/transmission_angle": angle for point, angle in angles.items()}

    def _noise(self, path: str, designs: Indices) -> Floats:
        """The round-off in a history: its range is no more if it is a constant."""
        length, _, per = self._sweep.labels[path].units.partition("/")
        size = self._sweep.template.size if length == "m" else 1.0
        return np.asarray(_ROUND_OFF * size * self._paces[designs, 0] ** {"": 0, "s": 1, "s^2": 2}[per])

    def _outcomes(self) -> Block:
        count, reasons = len(self._endings), dict(self._batch.faults)
        for design in np.flatnonzero(self._endings == endings.LOCKED).tolist():
            time = (self._reached[design] - 1) * self._durations[design, 0] / (self._sweep.samples - 1)
            reasons[design] = f"Stopped after {time:.6g} s, {reasons[design]}."
        columns = {"status": _STATUSES[self._endings]}
        if reasons:
            columns["reason"] = np.array([reasons.get(design, "") for design in range(count)])
        return {
            path: series._replace(values=columns[path] if path in columns else np.full(count, series.values))
            for path, series in outcome(SOLVED).items()
        }

    def _figures(self) -> Block:
        solved = self._endings == endings.SOLVED
        return {
            f"figures/{figure.path}": figure.series(
                *np.where(solved, self._extremes[figure.source, figure.axis], np.nan)
            )
            for figure in (self._sweep.figures if solved.any() else ())
        }

    def _kept(self) -> Block:
        """The histories, which are NaN past a design's end."""
        samples, block = self._sweep.samples, Block()
        reached = np.where(np.isin(self._endings, (endings.SOLVED, endings.LOCKED)), self._reached, 0)
        if not self._sweep.timed or not reached.any():
            return block
        time = np.arange(samples) * (self._durations / (samples - 1))
        block["histories/time"] = Series(time, "s", "time", ("sample",))
        for path, values in self._histories.items():
            vector, label = values.dtype.kind == "c", self._sweep.labels[path]
            values, dims = (values[..., None].view(float), ("sample", "xy")) if vector else (values, ("sample",))
            block[f"histories/analytic/{path}"] = label._replace(values=values, dims=dims)
        if (reached < samples).any():
            for series in block.values():
                series.values[np.arange(samples) >= reached[:, None]] = np.nan
        return block


def _prepared(_: Scenario) -> dict[Any, Batched | None]:
    """The batches that were made from a scenario's own values, by their keys and histories."""
    return {}


def batched(task: Task, space: Space) -> Batched | None:
    """The batched path for a sweep, if its mechanism and keys allow one."""
    if not task.kinematics or not all(key.kind for key in space.keys.values()):
        return None
    known, name = derived(task.scenario, _prepared), (tuple(space.keys), task.histories)
    if name in known:
        return known[name]
    stated = all(key.value is not None for key in space.keys.values())
    for case in [None] * stated + [*space.probes()]:
        try:
            scenario = task.scenario if case is None else load(task.scenario, space.changes(case))
            template = assembly_of(scenario)
            duration_of(scenario)
        except InputError:
            continue
        if template.mechanism.notes and case is not None:
            continue
        found = Batched(scenario, plan, task.histories) if (plan := _plan(scenario, space)) else None
        return known.setdefault(name, found) if case is None else found
    return None


def _plan(scenario: Scenario, space: Space) -> Plan | None:
    """None too for a sketch that is made exact, a part of limited travel, a ratio, and keys that retime a profile."""
    mechanism = assembly_of(scenario).mechanism
    retimed = any(key.startswith("run.") or key.endswith((".speed", ".acceleration")) for key in space.keys)
    if (
        mechanism.notes
        or mechanism.travels
        or mechanism.ratios
        or (retimed and not all(isinstance(drive.law, Uniform) for drive in mechanism.drives))
    ):
        return None
    return shared_plan(assembly_of(scenario)) if can_vary(scenario, space.keys) else None
