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
from linkwright.model.build import mechanism_of
from linkwright.model.layout import Entry, motion_layout
from linkwright.model.loader import load
from linkwright.model.scenario import Scenario, derived
from linkwright.model.series import Block, Series
from linkwright.results.sweep_pieces import PENDING, SOLVED, STOPPED, UNASSEMBLED, Piece
from linkwright.simulation.figures import Figure, figures_from
from linkwright.simulation.sweeping.cases import Task, matches, outcome
from linkwright.simulation.sweeping.space import Space

_PIECE_VALUES, _PIECE_POSES, _PIECE_CASES = 4_000_000, 20_000_000, 10_000
_STATUSES = np.array([PENDING, SOLVED, UNASSEMBLED, STOPPED])  # by the kernel's endings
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
            figure: _watched(figure, entry)
            for path, entry in layout.items()
            for figure in figures_from(mechanism, path, entry.units, entry.part == "points")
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
        """Solve the pending cases. Those that the kernel doubts stay pending."""
        per_case = len(self._figures) + self.columns * self.samples
        size = max(min(_PIECE_VALUES // per_case, _PIECE_POSES // self.samples, _PIECE_CASES), 1)
        watched = list(self._figures.values())
        kept = [_channel(entry) for entry in self._kept.values()]
        for first in range(0, space.size, size):
            if len(cases := first + np.flatnonzero(pending[first : first + size])):
                answers = self._batch.solve(space.values(cases), watched, kept, threads)
                figures = self._key_figures(answers) if (answers.endings == kinds.SOLVED).any() else {}
                histories = self._histories(answers) if answers.reached.any() else {}
                yield Piece(cases, self._outcomes(answers) | figures | histories)

    def _outcomes(self, answers: Answers) -> Block:
        count = len(answers.endings)
        columns = {"status": _STATUSES[answers.endings]}
        if answers.faults:
            columns["reason"] = np.array([answers.faults.get(design, "") for design in range(count)])
        return {
            path: series._replace(values=columns[path] if path in columns else np.full(count, series.values))
            for path, series in outcome(SOLVED).items()
        }

    def _key_figures(self, answers: Answers) -> Block:
        block: Block = {}
        for figure, channel in self._figures.items():
            low, high = answers.extremes[channel]
            if channel.kind == kinds.SQUARE:
                low, high = np.sqrt(np.maximum([low, high], 0))
            elif channel.kind == kinds.COSINE:
                low, high = np.arccos(np.clip([high, low], -1, 1))
            block[f"figures/{figure.path}"] = figure.series(low, high)
        return block

    def _histories(self, answers: Answers) -> Block:
        """What is the same for every sample, or for every case, is a view that repeats it."""
        block, shape, short = Block(), (len(answers.reached), self.samples), answers.reached < self.samples

        def filled(values: Any) -> Any:
            whole = values if values.shape[:2] == shape else np.broadcast_to(values, shape + values.shape[2:])
            if short.any():
                whole = np.require(whole, requirements="W")
                whole[np.arange(self.samples) >= answers.reached[:, None]] = np.nan
            return whole

        if self._timed:
            ends = np.where(answers.reached > 0, answers.durations, 1.0)
            time = np.arange(self.samples) * (ends[: 1 if np.ptp(ends) == 0 else None, None] / (self.samples - 1))
            block["histories/time"] = Series(filled(time), "s", "time", ("sample",))
        for path, entry in self._kept.items():
            values, vector = answers.histories[_channel(entry)], entry.part == "points"
            values = filled(values[..., None].view(float) if vector else values)
            values = np.arccos(values) if entry.part == "dyads" else values
            dims = ("sample", "xy") if vector else ("sample",)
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
    if _has_notes(task.scenario):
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


def _has_notes(scenario: Scenario) -> bool:
    """Whether the sketch is made exact, or is near a change point. A batch takes a sketch as it stands."""
    try:
        return bool(mechanism_of(scenario).notes)
    except InputError:
        return False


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
