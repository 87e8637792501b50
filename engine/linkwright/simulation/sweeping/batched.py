"""The batched path of a kinematics-only sweep: thousands of cases to a call."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkwright.analytic import batch_kernel as kinds
from linkwright.analytic import steps
from linkwright.analytic.assembly import assemble
from linkwright.analytic.batch import Answers, Batch, Channel
from linkwright.analytic.batch_plan import Unbatchable
from linkwright.analytic.transmission import transmission_angles
from linkwright.errors import InputError
from linkwright.model import units
from linkwright.model.layout import Entry, motion_layout
from linkwright.model.loader import load
from linkwright.model.scenario import Scenario, derived
from linkwright.model.series import Block, Series
from linkwright.results.sweep_pieces import PENDING, SOLVED, Piece
from linkwright.simulation.sweeping.cases import Task, matches, outcome
from linkwright.simulation.sweeping.figures import Figure, figures_from
from linkwright.simulation.sweeping.space import Space

_PIECE_VALUES, _PIECE_POSES, _PIECE_CASES = 4_000_000, 20_000_000, 10_000
_NUDGE = 1e-3
_KINDS = {"links": kinds.ANGLE, "sliders": kinds.SLIDE, "points": kinds.VECTOR, "dyads": kinds.COSINE}


class Batched:
    """Turns a batch's answers into the figures and histories that `solve_cases` would give."""

    def __init__(self, batch: Batch, patterns: tuple[str, ...]) -> None:
        self._batch, mechanism, plan = batch, batch.mechanism, batch.template.branch.plan
        layout = motion_layout(mechanism, "")
        meetings = {step["target"]: i for i, step in enumerate(plan.steps) if steps.ALIGN < step["kind"] < steps.AIM}
        for name in transmission_angles(plan, batch.template.start):
            entry = Entry("dyads", meetings[mechanism.points.index(name)], 0, "rad", f"transmission angle at {name}")
            layout[f"points/{name}/transmission_angle"] = entry
        self._figures = {
            figure: (_watched(figure, entry), entry.units)
            for path, entry in layout.items()
            for figure in figures_from(mechanism, path)
        }
        self.paths = [f"analytic/{path}" for path in layout]
        self._kept = {
            path: entry
            for path, entry in zip(self.paths, layout.values(), strict=True)
            if any(matches(path, pattern) for pattern in patterns)
        }
        self._timed, self.samples = bool(patterns), mechanism.scenario.run.samples
        self.columns = self._timed + sum(1 + (entry.part == "points") for entry in self._kept.values())

    def pieces(self, space: Space, pending: NDArray[np.bool_], threads: int) -> Iterator[Piece]:
        """Solve the pending cases. Those that come near a singular pose stay pending."""
        per_case = len(self._figures) + self.columns * self.samples
        size = max(min(_PIECE_VALUES // per_case, _PIECE_POSES // self.samples, _PIECE_CASES), 1)
        watched = [channel for channel, _ in self._figures.values()]
        kept = [_channel(entry) for entry in self._kept.values()]
        for first in range(0, space.size, size):
            if len(cases := first + np.flatnonzero(pending[first : first + size])):
                answers = self._batch.solve(space.values(cases), watched, kept, threads)
                if answers.solved.any():
                    yield Piece(cases, self._outcomes(answers) | self._key_figures(answers) | self._histories(answers))

    def _outcomes(self, answers: Answers) -> Block:
        block = {path: s._replace(values=np.full(len(answers.solved), s.values)) for path, s in outcome(SOLVED).items()}
        return block | {"status": block["status"]._replace(values=np.where(answers.solved, SOLVED, PENDING))}

    def _key_figures(self, answers: Answers) -> Block:
        block: Block = {}
        for figure, (channel, si) in self._figures.items():
            low, high = answers.extremes[channel]
            if channel.kind == kinds.SQUARE:
                low, high = np.sqrt(low), np.sqrt(high)
            elif channel.kind == kinds.COSINE:
                low, high = np.arccos(high), np.arccos(low)
            block[f"figures/{figure.path}"] = figure.series(low, high, si)
        return block

    def _histories(self, answers: Answers) -> Block:
        """What is the same for every sample, or for every case, is a view that repeats it."""
        block, shape, durations = Block(), (len(answers.solved), self.samples), answers.durations
        if self._timed:
            time = np.linspace(0, durations[:1] if (durations == durations[0]).all() else durations, self.samples).T
            block["histories/time"] = Series(np.broadcast_to(time, shape), "s", "time", ("sample",))
        for path, entry in self._kept.items():
            values: Any = answers.histories[_channel(entry)]
            dims = ("sample", "xy") if entry.part == "points" else ("sample",)
            if entry.part == "points":
                values = values[..., None].view(float)
                values = values if values.shape[:2] == shape else np.broadcast_to(values, (*shape, 2))
            elif entry.part == "dyads":
                values = np.arccos(values)
            block[f"histories/{path}"] = Series(values, entry.units, entry.long_name, dims)
        return block


def _channel(entry: Entry) -> Channel:
    return Channel(_KINDS[entry.part], entry.item, entry.order)


def _watched(figure: Figure, entry: Entry) -> Channel:
    if entry.part == "points":
        return Channel({0: kinds.X, 1: kinds.Y, None: kinds.SQUARE}[figure.axis], entry.item, entry.order)
    return _channel(entry)


def _prepared(_: Scenario) -> dict[Any, Batched]:
    """The batches that were made from a scenario's own values, by their keys and histories."""
    return {}


def batched(task: Task, space: Space) -> Batched | None:
    """The batched path for a sweep, if its mechanism and keys allow one."""
    known, name = derived(task.scenario, _prepared), (tuple(space.keys), task.histories)
    if not task.kinematics or not all(key.kind for key in space.keys.values()):
        return None
    if name in known:
        return known[name]
    try:
        own = {key.name: key.value for key in space.keys.values()}
        if None not in own.values() and (batch := _batch_near(task.scenario, space, own)):
            return known.setdefault(name, Batched(batch, task.histories))
        for case in space.probes():
            values = {key: float(value[0]) for key, value in space.values(np.array([case])).items()}
            if batch := _batch_near(task.scenario, space, values):
                return Batched(batch, task.histories)
    except Unbatchable:
        pass
    return None


def _batch_near(scenario: Scenario, space: Space, values: dict[str, float]) -> Batch | None:
    """A batch whose template is a little off the given design, so that no two of its dimensions agree by chance."""
    extent = float(np.ptp(np.array(list(scenario.points.values())), axis=0).max())
    scales = {units.LENGTH: extent / 4, units.ANGLE: 1.0}
    for sign in (1, -1):
        nudged = {
            name: value + sign * _NUDGE * (1 + np.sin(index + 1.0).item() / 2) * scales.get(kind, 0.0)  # type: ignore[arg-type]
            for index, (name, value) in enumerate(values.items())
            for kind in [space.keys[name].kind]
        }
        try:
            return Batch(assemble(load(scenario, space.written(nudged))), nudged)
        except InputError:
            continue
    return None
