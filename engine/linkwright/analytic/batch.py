"""The kinematics of many designs of one dyadic mechanism, with no Python work for each."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from linkwright.analytic import batch_kernel as kernels
from linkwright.analytic.assembly import Assembly
from linkwright.analytic.batch_extremes import STENCIL
from linkwright.analytic.batch_faults import locked_faults, open_faults
from linkwright.analytic.batch_geometry import Geometry
from linkwright.analytic.batch_kernel import CHANNEL, DRIVE, STRIDE, Bench, Designs, Job, solve_designs
from linkwright.analytic.batch_plan import Unbatchable, recipes, sketched_sides
from linkwright.analytic.constraints import Constraints
from linkwright.analytic.poses import Anchor
from linkwright.compiled import Floats, Indices
from linkwright.model.inputs import just_after
from linkwright.model.laws import Uniform
from linkwright.model.mechanism import GROUND, Coordinate
from linkwright.model.timing import duration_of

_MOST_POSES = 200_000  # of one design; a longer run is left to the general solver
_FINER = 3  # times the poses, for a design whose extremes they did not resolve
_MOST_REFINEMENTS = 3
_MOST_PIECES = 16  # of a profile; each is approached from the sketch
_SPANS_PER_THREAD = 3
_POSES_PER_THREAD = 50_000  # fewer do not pay for starting one


class Channel(NamedTuple):
    """A quantity to follow. The kinds are those of the kernel."""

    kind: int
    item: int
    order: int = 0


class Answers(NamedTuple):
    """The first axis of each array runs over designs. Extremes are NaN unless a design is SOLVED."""

    endings: Indices  # as the kernel names them
    faults: dict[int, str]  # why each OPEN or LOCKED design is so
    reached: Indices  # how many samples of its histories hold values
    durations: Floats
    extremes: dict[Channel, tuple[Floats, Floats]]
    histories: dict[Channel, Any]  # (design, sample), or (design, 1) for a ground point; complex for a VECTOR


class Batch:
    """Designs that differ from an assembled template in some keys. Raises Unbatchable if they cannot be batched.

    `values` are the template's own, in SI. They must not be special: see `recipes`.
    """

    def __init__(self, template: Assembly, values: Mapping[str, float]) -> None:
        self.template, self.mechanism = template, template.mechanism
        scenario, drives = self.mechanism.scenario, self.mechanism.drives
        if not template.prescribed or len(drives) != len(template.coordinates) or scenario.initial:
            raise Unbatchable("motors' laws alone do not decide the motion")
        self._plan, self._samples = template.branch.plan, scenario.run.samples
        self._fixed = list(self.mechanism.bodies[GROUND].points)
        sliders = Constraints(self.mechanism, [Coordinate(slider=i) for i in range(len(self.mechanism.sliders))])
        self._lines = sliders.rows[sliders.structural :].copy()
        self._lines["coordinate"] = -1
        self._profiles = self._tabulate()
        with np.errstate(all="ignore"):
            geometry = Geometry(self.mechanism, {key: np.array([value]) for key, value in values.items()})
            self._recipes = recipes(self._plan, geometry)
            self._designs(geometry)
        if geometry.unread:
            raise Unbatchable(f"{min(geometry.unread)} is neither a dimension nor a drive's start or speed")

    def solve(
        self, values: Mapping[str, Floats], watched: Sequence[Channel], kept: Sequence[Channel], threads: int
    ) -> Answers:
        """The extremes of the `watched` channels and the histories of the `kept` ones at the run's samples."""
        with np.errstate(all="ignore"):
            designs, durations = self._designs(Geometry(self.mechanism, values))
        count = len(durations)
        still = [c for c in kept if c.kind == kernels.VECTOR and c.item in self._fixed]
        vectors = [c for c in kept if c.kind == kernels.VECTOR and c not in still]
        scalars = [c for c in kept if c.kind != kernels.VECTOR]
        slots = {channel: slot for group in (scalars, vectors) for slot, channel in enumerate(group)}
        channels = list(dict.fromkeys([*watched, *slots]))
        job = Job(
            self._samples,
            any(channel.order for channel in channels),
            np.array(self._fixed, np.int64),
            self._profiles,
            np.array([(*channel, slots.get(channel, -1)) for channel in channels], CHANNEL),
            np.zeros(count, kernels.ENDING),
            Anchor._make(np.empty((count, len(part)), part.dtype) for part in self.template.branch.anchor),
            np.empty((count, len(channels), 2)),
            np.empty((len(scalars), count, self._samples)),
            np.empty((len(vectors), count, self._samples), complex),
        )
        self._refine(designs, job, threads)
        faults = locked_faults(self.template, designs, job) | open_faults(self.template, designs, job)
        endings = job.endings["kind"]
        reached = np.where((endings == kernels.SOLVED) | (endings == kernels.LOCKED), job.endings["samples"], 0)
        job.extremes[endings != kernels.SOLVED] = math.nan
        histories = dict(zip([*scalars, *vectors], [*job.scalars, *job.vectors], strict=True))
        for channel in still:
            place = designs.ground[:, self._fixed.index(channel.item), None]
            histories[channel] = np.zeros_like(place) if channel.order else place
        extremes = {
            channel: (low, high) for channel, (low, high) in zip(channels, job.extremes.transpose(1, 2, 0), strict=True)
        }
        return Answers(endings, faults, reached, durations, extremes, histories)

    def _refine(self, designs: Designs, job: Job, threads: int) -> None:
        """Solve all designs, and again with more poses those that need it. Any that still do are left doubtful."""
        kinds = job.endings["kind"]
        for _ in range(1 + _MOST_REFINEMENTS):
            self._share(designs, job, threads)
            again = (kinds == kernels.COARSE) & (_FINER * designs.between * self._samples < _MOST_POSES)
            kinds[kinds == kernels.COARSE] = kernels.DOUBTFUL
            if not again.any():
                return
            if self._profiles.size:
                kinds[self._piecewise(designs, job, again, threads)] = kernels.SOLVED
                return
            designs = designs._replace(between=_FINER * designs.between * again, interval=designs.interval / _FINER)

    def _piecewise(self, designs: Designs, job: Job, chosen: Any, threads: int) -> Any:
        """Take the extremes of each smooth piece of the profiles as a run of its own. Returns where that worked."""
        laws, duration = [d.law for d in self.mechanism.drives if d.law], duration_of(self.mechanism.scenario)
        edges = np.unique(np.clip(np.concatenate([[0, duration], *(law.breaks for law in laws)]), 0, duration))
        channels = job.channels.copy()
        channels["history"], channels["kind"][channels["kind"] == kernels.VECTOR] = -1, kernels.X
        job.extremes[chosen] = math.inf, -math.inf
        for start, end in pairwise(edges if len(edges) <= _MOST_PIECES else edges[[0, -1]]):
            poses = STENCIL + int(_FINER**2 * self._profiles.shape[2] * (end - start) / duration)
            profiles = np.array([law(np.linspace(just_after(start), end, poses)) for law in laws])
            drives, travel = designs.drives.copy(), profiles[:, 0, 0].copy()
            profiles[:, 0] -= travel[:, None]
            drives["start"], drives["approach"] = drives["start"] + travel, drives["approach"] + travel
            turning = designs.turning + math.ceil(np.abs(travel) @ self.template.branch.weights / STRIDE)
            own = job._replace(samples=poses, profiles=profiles, channels=channels)
            own = own._replace(endings=np.zeros_like(job.endings), extremes=np.empty_like(job.extremes))
            self._share(designs._replace(drives=drives, turning=turning, between=chosen.astype(np.int64)), own, threads)
            chosen = own.endings["kind"] == kernels.SOLVED
            job.extremes[chosen, :, 0] = np.minimum(job.extremes[chosen, :, 0], own.extremes[chosen, :, 0])
            job.extremes[chosen, :, 1] = np.maximum(job.extremes[chosen, :, 1], own.extremes[chosen, :, 1])
        return chosen

    def _share(self, designs: Designs, job: Job, threads: int) -> None:
        """Each thread takes the next span of designs that is left, so a slow one does not hold up the rest."""
        threads = min(threads, 1 + int(designs.between.sum()) * job.samples // _POSES_PER_THREAD)
        count = 1 if threads == 1 else _SPANS_PER_THREAD * threads
        spans = iter(list(pairwise(len(job.endings) * share // count for share in range(count + 1))))

        def work() -> None:
            branch = self.template.branch.copy()
            program = branch.program._replace(steps=branch.program.steps.copy())
            bench = Bench(self._lines.copy(), np.empty((len(job.channels), designs.between.max() * job.samples)))
            for first, stop in spans:
                solve_designs(program, branch.anchor, bench, designs, job, first, stop)

        with ThreadPoolExecutor(threads) as pool:
            futures = [pool.submit(work) for _ in range(threads - 1)]
            work()
            for future in futures:
                future.result()

    def _tabulate(self) -> Floats:
        """The motion of the drives that have a profile, at every pose. All designs then share one timing."""
        laws, duration = [drive.law for drive in self.mechanism.drives], duration_of(self.mechanism.scenario)
        if all(isinstance(law, Uniform) for law in laws):
            return np.zeros((len(laws), 3, 0))
        pace = sum(law.pace(duration, 1 / w) for law, w in zip(laws, self.template.branch.weights, strict=True) if law)
        steps = max(pace * duration / STRIDE, STENCIL)
        poses = (self._samples - 1) * (1 + int(steps / (self._samples - 1))) + 1
        if poses > _MOST_POSES:
            raise Unbatchable("the profile is too long to hold")
        return np.array([law(np.linspace(0, duration, poses)) for law in laws if law])

    def _designs(self, geometry: Geometry) -> tuple[Designs, Floats]:
        def columns(values: Sequence[Any], kind: type) -> Any:
            table: Any = np.empty((geometry.count, len(values)), kind)
            for index, value in enumerate(values):
                table[:, index] = value
            return table

        vectors = columns([recipe(geometry) for pair in self._recipes for recipe in pair], complex)
        vectors = vectors.reshape(geometry.count, -1, 2)
        lines = [
            value
            for index, track in enumerate(self.mechanism.sliders)
            for value in (geometry.throughs[index] - geometry.base(track.guide), geometry.directions[index])
        ]
        sides, drives = sketched_sides(self._plan, geometry, vectors), self._drives(geometry)
        durations, between = self._timing(geometry, drives)
        turning = 1 + np.ceil((np.abs(drives["approach"]) * self.template.branch.weights).sum(axis=1) / STRIDE)
        geometry.doubt(~(turning + between * self._samples < _MOST_POSES))
        designs = Designs(
            vectors,
            columns(lines, complex).reshape(geometry.count, len(lines) // 2, 2),
            columns(list(geometry.shapes[GROUND].values()), complex),
            columns(geometry.angles, float),
            sides,
            drives,
            np.where(geometry.doubtful, 0, turning).astype(np.int64),
            durations / ((self._samples - 1) * between),
            np.where(geometry.doubtful, 0, between).astype(np.int64),
        )
        return designs, durations

    def _drives(self, geometry: Geometry) -> Any:
        table = np.zeros((geometry.count, len(self.mechanism.drives)), DRIVE)
        for drive, column in zip(self.mechanism.drives, table.T, strict=True):
            key, linear = f"motors.{drive.name}", drive.coordinate.linear
            column["sketched"] = sketched = geometry.sketched(drive.coordinate)
            stated = sketched if drive.start is None else drive.start
            column["start"] = start = geometry.number(f"{key}.{'position' if linear else 'angle'}", stated)
            column["approach"] = start - sketched - (0 if linear else math.tau * np.rint((start - sketched) / math.tau))
            if isinstance(drive.law, Uniform) and not self._profiles.size:
                column["speed"] = geometry.number(f"{key}.speed", drive.law.speed)
                column["acceleration"] = geometry.number(f"{key}.acceleration", drive.law.acceleration)
        return table

    def _timing(self, geometry: Geometry, drives: Any) -> tuple[Floats, Floats]:
        """Each design's duration, and how many poses it needs for each sample."""
        scenario, ones = self.mechanism.scenario, np.ones(geometry.count)
        if self._profiles.size:
            return duration_of(scenario) * ones, (self._profiles.shape[2] - 1) // (self._samples - 1) * ones
        speeds, accelerations = drives["speed"], drives["acceleration"]
        if scenario.run.duration is None:
            turns = geometry.number("run.revolutions", scenario.run.revolutions or 1.0, positive=True)
            durations = _time_to_travel(speeds[:, 0], accelerations[:, 0], math.tau * turns)
        else:
            durations = geometry.number("run.duration", scenario.run.duration, positive=True) * ones
        fastest = np.maximum(np.abs(speeds), np.abs(speeds + accelerations * durations[:, None]))
        travel = (fastest * self.template.branch.weights).sum(axis=1) * durations
        return durations, 1 + np.floor(np.maximum(travel / STRIDE, STENCIL) / (self._samples - 1))


def _time_to_travel(speed: Floats, acceleration: Floats, distance: Any) -> Floats:
    """When uniformly accelerated motion first is `distance` from its start, onward or after turning back."""
    gain, speed = np.where(speed * acceleration < 0, -1, 1) * np.abs(acceleration), np.abs(speed)
    onward = speed**2 + 2 * gain * distance
    back = (speed + np.sqrt(speed**2 - 2 * gain * distance)) / -gain
    time: Floats = np.where(onward >= 0, 2 * distance / (speed + np.sqrt(onward)), back)
    return time
