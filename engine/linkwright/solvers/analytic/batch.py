"""The motion of many designs of one mechanism. They share a plan, and go through the same kernel as a single run."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Indices, Vectors, kernel, stage
from linkwright.solvers.analytic.assembly.assembly import Assembly
from linkwright.solvers.analytic.assembly.mobility import gruebler
from linkwright.solvers.analytic.assembly.sketch import cannot_close
from linkwright.solvers.analytic.constraints import Pose
from linkwright.solvers.analytic.kinematics.branch import Branch
from linkwright.solvers.analytic.kinematics.plan import Plan, make_plan
from linkwright.solvers.analytic.kinematics.poses import (
    CHUNK,
    NEAR_SINGULAR,
    Anchor,
    Poses,
    Program,
    solve,
    solve_between,
)
from linkwright.solvers.analytic.kinematics.travel import amount

STRIDE = 0.025  # the most radians of input between two poses
MOST_POSES = 200_000  # of one design; a longer run is left to the general solver
_UNCLEAR_SIDE = 1e-6  # the margin of a sketch below which it may not show its branch

# How a design ends. An OPEN one cannot close as sketched, and a LOCKED one meets a limit position. Closer poses may
# settle a COARSE one. Only the general solver can judge a DOUBTFUL one.
DOUBTFUL, SOLVED, OPEN, LOCKED, COARSE = range(5)
_NOT_CLOSED, _NOT_STARTED = -2, -1  # in place of how many poses a design reached


class _Sizes(NamedTuple):
    """What differs between designs. The first axis of each runs over them."""

    vectors: Vectors  # the first and the second of each step
    ground: Vectors
    angles: Floats  # as sketched
    sides: Floats
    sketched: Floats  # the coordinates there
    approach: Floats  # from there to the start, the shorter way
    strides: Floats  # how many that takes
    starts: Floats


@stage
def _resize(program: Program, anchor: Anchor, sizes: _Sizes, fixed: Indices, design: int) -> None:
    for index in range(len(program.steps)):
        step: Any = program.steps[index]
        step.first_vector, step.second_vector = sizes.vectors[design, 2 * index], sizes.vectors[design, 2 * index + 1]
    for index in range(len(fixed)):
        if program.state.points[fixed[index], 0, 0] != sizes.ground[design, index]:
            program.state.points[fixed[index], 0] = sizes.ground[design, index]
    for body in range(len(anchor.angles)):
        anchor.angles[body] = sizes.angles[design, body]
    for loop in range(len(anchor.sides)):
        anchor.sides[loop], anchor.slopes[loop] = sizes.sides[design, loop], 1.0


@stage
def _reach_start(program: Program, anchor: Anchor, sizes: _Sizes, design: int, way: Poses) -> int:
    """Close the sketch, turn to the start, and add the whole turns that it has. Returns 0, or why that fails."""
    stride, last = 0, int(sizes.strides[design])
    while stride <= last:
        count = min(CHUNK, last + 1 - stride) if stride else 1
        for index in range(len(anchor.coordinates)):
            for i in range(count):
                travel = sizes.approach[design, index] / max(last, 1) * (stride + i)
                way.coordinates[index, 0, i] = sizes.sketched[design, index] + travel
        if solve_between(program, anchor, way, np.int64(0), count, stride > 0, None) < count:  # type: ignore[arg-type]
            return _NOT_STARTED
        for loop in range(0 if stride else len(anchor.margins)):
            if not anchor.margins[loop] > NEAR_SINGULAR:
                return _NOT_CLOSED
        stride += count
    for index in range(len(anchor.coordinates)):
        anchor.coordinates[index] = sizes.starts[design, index]
    return 0


@kernel
def _follow(
    program: Program,
    anchor: Anchor,
    sizes: _Sizes,
    fixed: Indices,
    designs: Indices,
    first: int,
    way: Poses,
    run: Poses,
) -> tuple[int, int]:
    """Solve `designs` from the row `first`, until one falls short. Returns its row, and the poses that it reached.

    They lie one after another along the last axis of `run`.
    """
    total = run.coordinates.shape[2] // len(designs)
    for row in range(first, len(designs)):
        _resize(program, anchor, sizes, fixed, designs[row])
        done = _reach_start(program, anchor, sizes, designs[row], way)
        if not done:
            done = solve_between(program, anchor, run, row * total, (row + 1) * total, np.bool_(True), None)  # type: ignore[arg-type]
            done -= row * total
        if done < total:
            return row, done
    return len(designs), total


def shared_plan(template: Assembly) -> Plan | None:
    """A plan for other dimensions, if motors' laws decide the motion, and dyads with no redundant link solve it."""
    mechanism, own = template.mechanism, template.branch.plan
    if not template.prescribed or not len(mechanism.drives) == len(template.coordinates) == gruebler(mechanism):
        return None
    plan = make_plan(mechanism, template.coordinates, own.constraints.sketch(), general=True)
    return None if plan.group_equations else plan


class Batch:
    """`count` designs, as `designs_of` gives them. The first axis of each array runs over them."""

    def __init__(self, plan: Plan, designs: Mechanism, count: int) -> None:
        def table(columns: Sequence[Any], kind: type = float) -> Any:
            values: Any = np.empty((len(columns), count, 1), kind)
            for index, column in enumerate(columns):
                values[index] = column
            return values

        def rows(columns: Sequence[Any], kind: type = float) -> Any:
            return np.ascontiguousarray(table(columns, kind)[..., 0].T)

        sketch = Pose(table([*designs.sketch, 0j], complex), table([body.sketched_angle for body in designs.bodies]))
        points, angles = (np.stack([part, 0 * part, 0 * part], 1) for part in sketch)
        at_rest = Motion(np.zeros(1), angles.real, points.astype(complex))
        sketched = [at_rest.of(drive.coordinate)[0] for drive in designs.drives]
        starts = [own if d.start is None else d.start for d, own in zip(designs.drives, sketched, strict=True)]
        self.starts, sides = rows(starts), rows(list(plan.sides(sketch, designs)))
        drawn = rows(sketched)
        approach = self.starts - drawn
        approach -= math.tau * np.rint(approach / math.tau) * [not d.coordinate.linear for d in designs.drives]
        vectors, ground = (
            rows([v for pair in plan.vectors(designs) for v in pair], complex),
            designs.bodies[GROUND].points,
        )
        self._plan, self._fixed = plan, np.array(list(ground), np.int64)
        self._branch = Branch(replace(plan, steps=plan.steps.copy()), self._anchor())
        self._moving = np.array([p for p in range(len(designs.points)) if p not in ground], np.int64)
        self.weights = self._branch.weights
        strides, angles = np.ceil(np.abs(approach) @ self.weights / STRIDE), rows(list(sketch.angles))
        places = rows(list(ground.values()), complex)
        self._sizes = _Sizes(vectors, places, angles, np.sign(sides), drawn, approach, strides, self.starts)
        clear = (np.abs(sides) > _UNCLEAR_SIDE).all(axis=1) & (strides < MOST_POSES)
        self.doubtful = ~(clear & np.isfinite(vectors).all(axis=1) & np.isfinite(angles).all(axis=1))
        self.faults: dict[int, str] = {}  # why each OPEN or LOCKED design is so

    def _anchor(self) -> Anchor:
        plan, loops = self._plan, len(self._plan.loops)
        pose = np.zeros(plan.point_count, complex), np.zeros(len(plan.constraints.mechanism.bodies))
        return Anchor(np.zeros(len(plan.constraints.coordinates)), *pose, *np.ones((3, loops)))

    def _room(self, *shape: int) -> tuple[Floats, Vectors]:
        """For the angles and the points."""
        mechanism = self._plan.constraints.mechanism
        return np.empty((len(mechanism.bodies), 3, *shape)), np.empty((len(mechanism.points), 3, *shape), complex)

    def follow(self, designs: Indices, coordinates: Floats) -> tuple[Motion, Indices, Indices]:
        """The motion of some designs at `coordinates` of shape (coordinate, 3, design, pose), which begin at the start.

        Its arrays have shape (item, 3, design, pose). With it come how each design ends, and how many poses it reached.
        """
        total, fixed, program = coordinates.shape[3], self._fixed, self._branch.program
        angles, points = self._room(len(designs), total)
        angles[GROUND], points[fixed, 1:], points[fixed, 0] = 0.0, 0j, self._sizes.ground[designs].T[..., None]
        program.state.points[self._plan.constraints.origin] = 0j
        flat: list[Any] = [part.reshape(len(part), 3, -1) for part in (coordinates, angles, points)]
        run = Poses(flat[0], flat[1], flat[2], self._moving)
        way = Poses(np.zeros((len(coordinates), 3, CHUNK)), run.angles[:1], run.points, self._moving[:0])  # unrecorded
        endings, reached, row = np.full(len(designs), SOLVED), np.full(len(designs), total), -1
        while True:
            row, done = _follow(program, self._branch.anchor, self._sizes, fixed, designs, row + 1, way, run)
            if row == len(designs):
                return Motion(np.empty(total), angles, points), endings, reached
            if done < 0:
                endings[row], reached[row] = self._unclosed(int(designs[row])) if done == _NOT_CLOSED else DOUBTFUL, 0
            else:
                own = coordinates[:, :, row], angles[:, :, row], points[:, :, row]
                endings[row], reached[row] = self._toward_limit(int(designs[row]), done, *own)

    def _unclosed(self, design: int) -> int:
        """A design that is open by a mere rounding error, or closes near a singular pose, is doubtful."""
        margins = self._branch.anchor.margins
        loop = int((~(margins > NEAR_SINGULAR)).argmax())
        if not np.isnan(margins[loop]) or "cannot close" not in (error := cannot_close(self._branch, loop)).message:
            return DOUBTFUL
        self.faults[design] = f"{error.key}: {error.message}"
        return OPEN

    def _toward_limit(
        self, design: int, done: int, coordinates: Floats, angles: Floats, points: Vectors
    ) -> tuple[int, int]:
        """Look on from the pose `done`, where the branch is in doubt, for one loop whose margin falls until it fails.

        After a change point a margin rises again, and rounding there makes it fail at one pose only.
        """
        program, anchor = self._branch.program, self._branch.anchor
        before, count = anchor.margins.copy(), min(CHUNK, coordinates.shape[2] - done)
        ahead, (angles_ahead, points_ahead) = coordinates[..., done : done + count].copy(), self._room(count)
        solve(program, anchor, Poses(ahead, angles_ahead, points_ahead, self._moving), 0, False, None)
        margins = np.column_stack([before, program.margins[:, :count]])
        if not (failed := np.isnan(margins)).any():
            return (COARSE if margins.min(initial=1) > 2 * NEAR_SINGULAR else DOUBTFUL), 0
        good = int(failed.any(axis=0).argmax()) - 1
        loop, steps = int(failed[:, good + 1].argmax()), np.diff(margins[:, : good + 1])
        clear = margins[:, 1 : good + 1] > NEAR_SINGULAR + 3 * np.maximum(np.abs(steps), STRIDE)
        clear[loop] = (steps[loop] < 0) & (margins[loop, 1 : good + 1] > 0)
        if not (done and good + 1 < count and failed[loop, good + 2] and clear.all()):
            return DOUBTFUL, 0
        angles[1:, :, done : done + good] = angles_ahead[1:, :, :good]
        points[self._moving, :, done : done + good] = points_ahead[self._moving, :, :good]
        mechanism = self._plan.constraints.mechanism
        places = "; ".join(
            f"'{drive.name}' locks just past {amount(mechanism, drive.coordinate, value)}"
            for drive, value in zip(mechanism.drives, coordinates[:, 0, done + good - 1].tolist(), strict=True)
        )
        self.faults[design] = f"limit position: {places}. Keep the motion within range, or change the lengths"
        return LOCKED, done + good
