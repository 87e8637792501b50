"""The analytic solver for motion that forces decide: the reduced equations, integrated by SciPy's DOP853."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import DOP853
from scipy.optimize import brentq

from linkwright.errors import Halt
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.inputs import Inputs, just_after
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.solvers import saturation
from linkwright.solvers.analytic.assembly.assembly import Assembly, branch_through
from linkwright.solvers.analytic.assembly.mobility import candidates, pick
from linkwright.solvers.analytic.constraints import Pose
from linkwright.solvers.analytic.dynamics.equations import Equations
from linkwright.solvers.analytic.dynamics.reduced import Samples, Solution
from linkwright.solvers.analytic.kinematics.branch import SINGULAR, Branch
from linkwright.solvers.analytic.kinematics.plan import make_plan
from linkwright.solvers.analytic.kinematics.poses import Anchor
from linkwright.solvers.analytic.kinematics.travel import limit_message
from linkwright.solvers.corners import corner_between, time_past_corner

GAVE_UP = "the integrator finds no next step: the motion diverges, or has no smooth way on"
_SWITCH = 2.5  # take other coordinates when one of them moves this much faster than the present ones


class FreeSolver:
    """A `RigidSolver` of eighth order. Its state y holds the free coordinates, their rates, and the work done.

    The free coordinates change whenever one nears a dead center, so the motion passes every such place.
    """

    def __init__(self, assembly: Assembly, tolerance: float = 1e-12) -> None:
        self.mechanism, self._inputs, self._tolerance = assembly.mechanism, assembly.inputs, tolerance
        self.halt: str | None = None
        self._candidates, self._merits = candidates(self.mechanism)
        self._known = [*assembly.coordinates, *self._candidates]  # all that it may ever take as coordinates
        self._limited = saturation.limited(self.mechanism)
        self._saturated = np.zeros(len(self.mechanism.drives))
        self._stepper: Any = None
        self._stride, self.steps = 0.0, 0  # the integrator's last step, and how many it has taken
        self._crawl = 0  # steps in a row that gained next to nothing
        self._enter(assembly.branch.copy(), assembly.start, np.zeros(3))
        self._lag_decides_saturation()
        self._rechart()

    def _enter(self, branch: Branch, state: Motion, work: Floats) -> None:
        """Take up the coordinates of `branch`, at `state`."""
        self._equations = Equations(branch, self._inputs)
        self._equations.use(self._inputs, self._saturated)
        free = branch.plan.constraints.coordinates[len(self._equations.exact) :]
        self._place(state, free, work)

    def _place(self, state: Motion, free: tuple[Coordinate, ...], work: Floats) -> None:
        values = np.array([state.of(coordinate)[:2, 0] for coordinate in free])
        self._restart(float(state.time[0]), np.concatenate([*values.T, work]))
        self._now = self._time

    def _restart(self, time: float, y: Floats) -> None:
        self._time, self._y, self._stepper, self._dense = time, y, None, None
        self._since, self._pending = time, False

    def _evaluate(self, time: Floats, y: Floats) -> tuple[Solution, Motion, str | None]:
        """The solution at states of shape (y, sample), the kinematics with unit rates, and why any is missing."""
        equations = self._equations
        exact, free = len(equations.exact), equations.free
        coordinates = np.zeros((exact + free, 3, len(time)))
        for index, drive in enumerate(equations.exact):
            coordinates[index] = self._inputs.prescribed(drive, time)
        coordinates[exact:, 0], coordinates[exact:, 1] = y[:free], y[free : 2 * free]
        angles, points = equations.with_units(equations.branch, coordinates)
        count = angles.shape[2] // (1 + exact + free)
        wanted = np.empty((len(equations.following), len(time)))
        for index, drive in enumerate(equations.following):
            wanted[index] = self._inputs.prescribed(drive, time)[2]
        solution, failure = equations.solve(Samples(time[:count], angles, points, wanted, exact + free), coordinates)
        kinematics = Motion(np.repeat(time, 1 + exact + free)[: angles.shape[2]], angles, points)
        return solution, kinematics, failure or (None if count == len(time) else "limit")

    def _derivative(self, time: float, y: Floats) -> Floats:
        free = self._equations.free
        if not np.abs((y - self._y)[:free] * self._equations.branch.weights[-free:]).max() < 1:
            return np.full(len(y), np.nan)  # a wild trial, which the integrator then shortens
        time = max(time, just_after(self._since))
        solution, _, failure = self._evaluate(np.array([time]), y[:, None])
        if failure:
            self._failure = failure
            return np.full(len(y), np.nan)
        return np.concatenate([y[free : 2 * free], solution.free[:, 0], solution.power[:, 0]])

    def _motion(self, time: Floats, y: Floats) -> Motion:
        solution, kinematics, failure = self._evaluate(time, y)
        if failure:
            self.halt = self._explain(failure)
        count, width, free = len(solution.pivots), 1 + len(self._equations.branch.weights), self._equations.free
        parts: list[Any] = []
        for part in (kinematics.angles, kinematics.points):
            columns = part[..., : count * width].reshape(len(part), 3, count, width)
            parts.append(columns[..., 0].copy())
            parts[-1][:, 2] += np.einsum("isf,fs->is", columns[:, 1, :, -free:], solution.free)
        return self._equations.motion(time[:count], parts[0], parts[1], solution, y[-3:, :count].copy())

    def _explain(self, failure: str) -> str:
        return limit_message(self._equations.branch) if failure == "limit" else failure

    def _states(self, times: Floats) -> Floats:
        states: Floats = np.repeat(self._y[:, None], len(times), axis=1) if self._dense is None else self._dense(times)
        return states

    def advance(self, times: Floats, forces: bool = True) -> Motion:
        parts, done = [], 0
        try:
            while not self.halt:
                reached = int(np.searchsorted(times, self._time, "right"))
                if reached > done:
                    parts.append(self._motion(times[done:reached], self._states(times[done:reached])))
                    done, self._now = reached, float(times[reached - 1])
                if done == len(times):
                    break
                self._step()
        except Halt as halt:
            self.halt = str(halt)
        motion = Motion.join(parts or [self._motion(times[:0], self._states(times[:0]))])
        return motion if forces and self.mechanism.has_forces else replace(motion, forces=None)

    def _step(self) -> None:
        """Take one step of the integrator, cut short where a limited drive changes its state."""
        if self._pending or (self._stepper is not None and self._stepper.status == "finished"):
            self._restart(self._time, self._y)
            self._update_saturation()
        self._rechart()
        if self._stepper is None:
            self._stepper = self._new_stepper()
        self._stepper.max_step = self._longest_step()
        self._failure = GAVE_UP
        start, dense = self._time, self._try_step()
        if corners := [at for over in self.mechanism.corners if (at := self._corner_time(dense, over)) is not None]:
            self._stepper = self._new_stepper(min(corners))
            dense = self._try_step()
        self._refuse_touch(dense)
        self._time, self._y, self._dense = self._stepper.t, self._stepper.y, dense
        self._stride, self.steps = self._stepper.h_abs, self.steps + 1
        self._crawl = self._crawl + 1 if self._time - start < 1e-9 * self._time else 0
        if self._crawl > 200:
            raise Halt(self._explain(self._failure))
        if self._limited:
            times = np.linspace(start, self._time, 9)[1:]
            if (late := np.flatnonzero(self._slack(times).min(axis=0) < 0)).size:
                early, event = times[late[0] - 1] if late[0] else start, times[late[0]]
                if self._slack(np.array([early])).min() > 0:
                    event = brentq(lambda time: self._slack(np.array([time])).min(), early, event, xtol=1e-14 * event)
                self._time, self._y, self._pending = event, self._dense(event), True

    def _try_step(self) -> Any:
        """One step of the integrator, as its dense output."""
        with np.errstate(all="ignore"):
            self._stepper.step()
        if self._stepper.status == "failed" or not np.isfinite(self._stepper.y).all():
            raise Halt(self._explain(self._failure))
        return self._stepper.dense_output()

    def _refuse_touch(self, dense: Any) -> None:
        """Stop where a motor turns back at a limit position, from which this solver would let the links rebound."""
        branch, exact = self._equations.branch, self._equations.exact

        def speed(time: float, drive: int) -> float:
            return float(self._inputs.prescribed(drive, np.array([time]))[1, 0])

        for index, drive in enumerate(exact if branch.plan.forks else ()):
            if (early := speed(dense.t_min, drive)) and early * speed(dense.t_max, drive) <= 0:
                time = brentq(speed, dense.t_min, dense.t_max, (drive,), 1e-14 * dense.t_max)
                driven = [self._inputs.prescribed(other, np.array([time]))[0, 0] for other in exact]
                beyond = np.append(driven, dense(time)[: self._equations.free])
                beyond[index] += np.sign(early) * 10 * SINGULAR**2 / branch.weights[index]
                if not branch.walk(branch.anchor, beyond).arrived:
                    raise Halt(
                        f"limit position: '{self.mechanism.drives[drive].name}' just touches one at {time:.4g} s, "
                        "which can be passed only where motors prescribe all the motion. Shorten its travel a little"
                    )

    def _corner_time(self, dense: Any, over: Coordinate) -> float | None:
        """When a step passed a corner of a load table. Across one, the error estimate can vanish by chance."""

        def angles(times: Floats) -> Floats:
            motion = self._evaluate(times, dense(times))[1][:: 1 + len(self._equations.branch.weights)]
            values: Floats = motion.of(over)[0]
            return values

        times = np.linspace(dense.t_min, dense.t_max, 5)
        for i, (early, late) in enumerate(pairwise(angles(times))):
            if (corner := corner_between(self.mechanism, over, early, late)) is not None:
                start, end = times[i : i + 2]
                return brentq(lambda t, at: angles(np.array([t]))[0] - at, start, end, (corner,), 1e-14 * times[-1])
        return None

    def _longest_step(self) -> float:
        """The error estimate cannot see an input or a load that a step passes over whole."""
        pace = self._inputs.pace(self.mechanism, self._time)
        longest = 0.2 / pace if pace else np.inf
        if self.mechanism.corners:
            state = self._evaluate(np.array([self._time]), self._y[:, None])[1]
            return min(longest, time_past_corner(self.mechanism, state))
        return longest

    def _new_stepper(self, until: float = 1e300) -> Any:
        mechanism, free, inputs = self.mechanism, self._equations.free, self._inputs
        bound = min(
            inputs.next_break(mechanism, self._time), inputs.until if inputs.until > self._time else until, until
        )
        scales = 1 / self._equations.branch.weights[-free:]
        rates = np.nan_to_num(self._derivative(self._time, self._y))
        driven = inputs.pace(mechanism, self._time)
        pace = max(np.abs(rates[:free] / scales).max(), np.abs(rates[free:-3] / scales).max() ** 0.5, driven, 1e-3)
        energy = 1e3 * max(
            np.abs(self._y[-3:]).max(),
            np.abs(rates[-3:]).max() / pace,
            mechanism.mass * (mechanism.size * pace) ** 2,
            1e-30,
        )
        floor = self._tolerance * np.concatenate([scales, scales * pace, [energy] * 3])
        first = min(self._stride or 1e-3 / pace, bound - self._time)
        return DOP853(
            self._derivative,
            self._time,
            self._y,
            bound,
            np.inf,
            max(self._tolerance / 10, 3e-14),
            floor,
            first_step=first,
        )

    def _drive_state(self, times: Floats, states: Floats) -> tuple[Floats, Floats]:
        """Each drive's effort, and how far its speed lags its law's."""
        motion = self._motion(times, states)
        if self.halt or motion.forces is None:
            raise Halt(self.halt)
        speeds = np.array([motion.of(d.coordinate)[1] for d in self.mechanism.drives])
        return motion.forces.efforts, saturation.lags(self.mechanism, self._inputs, times, speeds)

    def _slack(self, times: Floats) -> Floats:
        efforts, lag = self._drive_state(times, self._states(times))
        slack = saturation.slack(self.mechanism, self._saturated, efforts, lag - self._lag_at_start[:, None])
        return slack + np.where(self._saturated, 1e-10 * self.mechanism.pace, 1e-10)[:, None]

    def _lag_decides_saturation(self) -> None:
        if self._limited:
            lag = self._drive_state(np.array([self._time]), self._y[:, None])[1][:, 0]
            self._saturated = np.sign(lag) * (np.abs(lag) > 1e-7 * self.mechanism.pace)
            self._equations.use(self._inputs, self._saturated)
            self._update_saturation()

    def _update_saturation(self) -> None:
        """A saturated drive that has caught up follows its law again, and any that cannot follow saturates."""
        if not self._limited:
            return
        time, y = np.array([just_after(self._time)]), self._y[:, None]

        def efforts_if(saturated: Floats) -> Floats:
            self._equations.use(self._inputs, saturated)
            return self._drive_state(time, y)[0][:, 0]

        lag = self._drive_state(time, y)[1][:, 0]
        behind = self._saturated * lag > 1e-7 * self.mechanism.pace
        self._saturated = saturation.saturate(self.mechanism, self._saturated * behind, efforts_if)
        self._lag_at_start = np.where(behind, 0.0, lag)  # what rounding has left is no lag
        self._equations.use(self._inputs, self._saturated)

    def _rechart(self) -> None:
        """Change the free coordinates if the present ones are nearing a dead center."""
        mechanism, equations, time = self.mechanism, self._equations, np.array([self._time])
        units, exact = self._evaluate(time, self._y[:, None])[1][1:], len(equations.exact)
        if not len(units):
            return
        every = [*equations.branch.plan.constraints.coordinates[:exact], *self._candidates]
        rates = np.array([units.of(c)[1] / mechanism.scale(c) for c in every])
        rates[exact:] *= self._merits[:, None]
        rates /= equations.branch.weights
        if np.abs(rates[exact:, exact:]).max() > _SWITCH:
            state = self._motion(time, self._y[:, None])
            chart = [every[row] for row in pick(rates, exact)]
            now = self._now
            self._enter(branch_through(mechanism, chart, state), state, self._y[-3:])
            self._now = now

    def apply(self, inputs: Inputs) -> None:
        self._restart(self._now, self._states(np.array([self._now]))[:, 0])
        self._inputs = inputs
        self._equations.use(inputs, self._saturated)
        self._update_saturation()

    def move_to(self, state: Motion) -> None:
        work = self._states(np.array([self._now]))[-3:, 0]
        self._place(state, self._equations.branch.plan.constraints.coordinates[len(self._equations.exact) :], work)
        self._lag_decides_saturation()

    def save(self) -> dict[str, Any]:
        self.apply(self._inputs)  # so that going on from here and restoring give the same numbers
        branch = self._equations.branch
        return {
            "time": self._time,
            "y": self._y.copy(),
            "stride": self._stride,
            "saturated": self._saturated.copy(),
            "coordinates": [self._known.index(coordinate) for coordinate in branch.plan.constraints.coordinates],
            "anchor": list(branch.anchor.copy()),
            "halt": self.halt,
        }

    def restore(self, state: dict[str, Any]) -> None:
        anchor = Anchor(*state["anchor"])
        coordinates, pose = [self._known[index] for index in state["coordinates"]], Pose(anchor.points, anchor.angles)
        branch = Branch.near(make_plan(self.mechanism, coordinates, pose), pose, anchor.coordinates)
        self._equations, self._saturated = Equations(branch, self._inputs), np.array(state["saturated"])
        self._restart(state["time"], np.array(state["y"]))
        self._now, self._stride, self.halt = self._time, state["stride"], state["halt"]
        self.apply(self._inputs)

    def close(self) -> None:
        """There is nothing to free."""
