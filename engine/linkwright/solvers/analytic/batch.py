"""The motion of many designs of one mechanism. They share a plan, and go through the same kernel as a single run."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from linkwright.mechanism.coordinates import GROUND
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Indices, Vectors
from linkwright.solvers.analytic.assembly.assembly import Assembly
from linkwright.solvers.analytic.assembly.mobility import gruebler
from linkwright.solvers.analytic.assembly.sketch import cannot_close
from linkwright.solvers.analytic.constraints import Pose
from linkwright.solvers.analytic.kinematics.branch import Branch
from linkwright.solvers.analytic.kinematics.plan import Plan, make_plan
from linkwright.solvers.analytic.kinematics.poses import CHUNK, NEAR_SINGULAR, Anchor, solve
from linkwright.solvers.analytic.kinematics.travel import amount

STRIDE = 0.025  # the most radians of input between two poses
MOST_POSES = 200_000  # of one design; a longer run is left to the general solver
_UNCLEAR_SIDE = 1e-6  # the margin of a sketch below which it may not show its branch

# How a design ends. An OPEN one cannot close as sketched, and a LOCKED one meets a limit position. Closer poses may
# settle a COARSE one. Only the general solver can judge a DOUBTFUL one.
DOUBTFUL, SOLVED, OPEN, LOCKED, COARSE = range(5)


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
        self.starts, self._sketched, sides = rows(starts), rows(sketched), rows(list(plan.sides(sketch, designs)))
        self._approach = self.starts - self._sketched
        self._approach -= (
            math.tau * np.rint(self._approach / math.tau) * [not d.coordinate.linear for d in designs.drives]
        )
        self._vectors = rows([vector for pair in plan.vectors(designs) for vector in pair], complex)
        self._fixed = list(designs.bodies[GROUND].points)
        self._ground = rows(list(designs.bodies[GROUND].points.values()), complex)
        self._sketch = rows(list(sketch.angles)), np.sign(sides)
        self._plan, self._table = plan, plan.steps.copy()
        self._branch = Branch(replace(plan, steps=self._table), self._anchor())
        self._moving = np.array([p for p in range(len(designs.points)) if p not in self._fixed], np.int64)
        self.weights = self._branch.weights
        self._strides = np.ceil(np.abs(self._approach) @ self.weights / STRIDE)
        clear = (np.abs(sides) > _UNCLEAR_SIDE).all(axis=1) & (self._strides < MOST_POSES)
        self.doubtful = ~(clear & np.isfinite(self._vectors).all(axis=1) & np.isfinite(self._sketch[0]).all(axis=1))
        self.faults: dict[int, str] = {}  # why each OPEN or LOCKED design is so

    def _anchor(self) -> Anchor:
        plan, loops = self._plan, len(self._plan.loops)
        pose = np.zeros(plan.point_count, complex), np.zeros(len(plan.constraints.mechanism.bodies))
        return Anchor(np.zeros(len(plan.constraints.coordinates)), *pose, *np.ones((3, loops)))

    def _room(self, *shape: int) -> tuple[Floats, Vectors]:
        """For the angles and points of some designs, and so many poses."""
        *designs, poses = shape
        mechanism = self._plan.constraints.mechanism
        angles = np.empty((*designs, len(mechanism.bodies), 3, poses))
        return angles, np.empty((*designs, len(mechanism.points), 3, poses), complex)

    def follow(self, designs: Indices, coordinates: Floats) -> tuple[Motion, Indices, Indices]:
        """The motion of some designs at `coordinates` of shape (design, coordinate, 3, pose), which begin at the start.

        Its arrays have shape (item, 3, design, pose). With it come how each design ends, and how many poses it reached.
        """
        total, fixed = coordinates.shape[3], self._fixed
        angles, points = self._room(len(designs), total)
        angles[:, GROUND], points[:, fixed, 1:], points[:, fixed, 0] = 0.0, 0j, self._ground[designs, :, None]
        endings, reached = np.full(len(designs), SOLVED), np.zeros(len(designs), np.int64)
        program, anchor, moving = self._branch.program, self._branch.anchor, self._moving
        first, second, vectors = self._table["first_vector"], self._table["second_vector"], self._vectors
        sketched, one = np.zeros((len(designs), coordinates.shape[1], 3, 1)), self._room(1)
        sketched[:, :, 0, 0] = self._sketched[designs]
        moved = np.append(True, (self._ground[designs[1:]] != self._ground[designs[:-1]]).any(axis=1)).tolist()
        program.state.points[self._plan.constraints.origin] = 0j
        for row, design in enumerate(designs.tolist()):
            first[:], second[:] = vectors[design, ::2], vectors[design, 1::2]
            anchor.angles[:], anchor.sides[:], anchor.slopes[:] = self._sketch[0][design], self._sketch[1][design], 1.0
            if moved[row]:
                program.state.points[fixed, 0] = self._ground[design, :, None]
            solve(program, anchor, sketched[row], 0, False, *one, moving, None)
            if not all(margin > NEAR_SINGULAR for margin in anchor.margins.tolist()):
                endings[row] = self._unclosed(design)
            elif not self._turn_to_start(design):
                endings[row] = DOUBTFUL
            else:
                run = coordinates[row], angles[row], points[row]
                reached[row] = done = solve(program, anchor, run[0], 0, True, run[1], run[2], moving, None)
                if done < total:
                    endings[row], reached[row] = self._toward_limit(design, done, *run)
        return Motion(np.empty(total), angles.transpose(1, 2, 0, 3), points.transpose(1, 2, 0, 3)), endings, reached

    def _unclosed(self, design: int) -> int:
        """A design that is open by a mere rounding error, or closes near a singular pose, is doubtful."""
        margins = self._branch.anchor.margins
        loop = int((~(margins > NEAR_SINGULAR)).argmax())
        if not np.isnan(margins[loop]) or "cannot close" not in (error := cannot_close(self._branch, loop)).message:
            return DOUBTFUL
        self.faults[design] = f"{error.key}: {error.message}"
        return OPEN

    def _turn_to_start(self, design: int) -> bool:
        """Go the shorter way from the sketch, and add the whole turns that the start has."""
        program, anchor = self._branch.program, self._branch.anchor
        if count := int(self._strides[design]):
            way = np.zeros((len(anchor.coordinates), 3, count))
            way[:, 0] = self._sketched[design, :, None] + self._approach[design, :, None] / count * np.arange(
                1, count + 1
            )
            if solve(program, anchor, way, 0, True, *self._room(count), self._moving, None) < count:
                return False
        anchor.coordinates[:] = self.starts[design]
        return True

    def _toward_limit(
        self, design: int, done: int, coordinates: Floats, angles: Floats, points: Vectors
    ) -> tuple[int, int]:
        """Look on from the pose `done`, where the branch is in doubt, for one loop whose margin falls until it fails.

        After a change point a margin rises again, and rounding there makes it fail at one pose only.
        """
        program, anchor = self._branch.program, self._branch.anchor
        before, count = anchor.margins.copy(), min(CHUNK, coordinates.shape[2] - done)
        ahead, (angles_ahead, points_ahead) = coordinates[..., done : done + count].copy(), self._room(count)
        solve(program, anchor, ahead, 0, False, angles_ahead, points_ahead, self._moving, None)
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
