"""Vesal's model, for comparison: each link bends on its own, between pins that follow the rigid motion.

A link is cut into equal parts, each with its mass at its middle. Curvature is a finite difference, which gives
M ẅ + C ẇ + K w = F with K = EI Dᵀ W D. The rigid motion's inertia forces load the masses, and the rigid torques on
the link act as end moments. The equations are linear, so Newmark's method (½, ¼) runs on each mode by itself.
"""

import math
from contextlib import closing
from typing import Any

import numpy as np

from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.joints.pin import Pin
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats, Indices, kernel
from linkwright.numerics.series import Block, scalar, vectors
from linkwright.scenario.schema.elastic import Elastic
from linkwright.solvers.elastic.checks.refinement import Discretization
from linkwright.solvers.elastic.elements.bars import ElasticBar, elastic_bars, hub_of, mass_counts
from linkwright.solvers.elastic.frame.newmark import JUMP, KEEP, RECORD
from linkwright.solvers.elastic.frame.stations import layout_block, rates_block, strength_block
from linkwright.solvers.elastic.models.peaks import Peaks
from linkwright.solvers.elastic.models.rayleigh import rayleigh
from linkwright.solvers.elastic.steady.period import Period, rigid_period
from linkwright.solvers.elastic.steady.shooting import Steady
from linkwright.solvers.elastic.transient.breaks import Breaks
from linkwright.solvers.elastic.transient.histories import under
from linkwright.solvers.elastic.transient.problem import Problem
from linkwright.solvers.elastic.transient.timeline import Timeline, step_for, stride_for
from linkwright.solvers.rigid import RigidSolver

_LONGEST_MASSES = 13  # on the longest link; the others get theirs by length, as in Vesal's example


@kernel
def _newmark(
    stiffness: Floats, damping: Floats, loads: Floats, steps: Floats, actions: Indices, state: Floats, history: Floats
) -> None:
    """Advance unit modes under `loads` (time, mode). `state` is a row of `history` (time, 3, mode)."""
    for now in range(len(steps)):
        h, early = (0.0, steps[now]) if actions[now] & JUMP else (steps[now], 0.0)
        for k in range(len(stiffness)):
            v = state[1, k] + h / 2 * state[2, k]
            q = state[0, k] + h * state[1, k] + h * h / 4 * state[2, k]
            a = (loads[now, k] - damping[k] * v - stiffness[k] * q) / (
                1 + h / 2 * damping[k] + h * h / 4 * stiffness[k]
            )
            v -= early * (a - state[2, k])
            history[now, 0, k], history[now, 1, k], history[now, 2, k] = q + h * h / 4 * a, v + h / 2 * a, a
            for order in range(3 if actions[now] & (KEEP | JUMP) else 0):
                state[order, k] = history[now, order, k]


class PinnedLink:
    """One link's matrices, in its modes."""

    def __init__(self, mechanism: Mechanism, bar: ElasticBar, count: int) -> None:
        self.mechanism, self.bar, self.body = mechanism, bar, mechanism.bodies[bar.body]
        self.stations = np.r_[0.0, (np.arange(count) + 0.5) / count, 1.0] * bar.length
        self.mass, self._gaps = self.body.mass / count, np.diff(self.stations)
        self.masses = np.r_[0.0, np.full(count, self.mass), 0.0]
        widths = (self._gaps[1:] + self._gaps[:-1]) / 2
        curvature = (np.diff(np.diff(np.eye(count + 2), axis=0) / self._gaps[:, None], axis=0) / widths[:, None])[
            :, 1:-1
        ]
        rigidity = bar.youngs_modulus * bar.second_moment
        _, roots, shapes = np.linalg.svd(np.sqrt(rigidity * widths / self.mass)[:, None] * curvature)
        self.eigenvalues, shapes = roots[::-1] ** 2, shapes[::-1] / math.sqrt(self.mass)
        self.shapes = np.pad(shapes, ((0, 0), (1, 1)))  # (mode, station)
        near = slice(count // 2 - 1, count // 2 + 3)  # a cubic through these, as no mass need lie at the middle
        self.middle = np.polyfit(self.stations[near] / bar.length - 0.5, self.shapes[:, near].T, 3)[-1]
        self.moments = np.pad(rigidity * shapes @ curvature.T, ((0, 0), (1, 1)))

    def loading(self, rigid: Motion) -> tuple[Floats, Floats, Floats]:
        """The modes' loads (time, mode), the bending moments at the two ends (time, 2) and the axial forces."""
        mechanism, bar, forces = self.mechanism, self.bar, rigid.forces
        assert forces is not None
        back = np.conj(bar.axis * np.exp(1j * rigid.angles[bar.body, 0]))
        near, far = ((rigid.points[point, 2] - mechanism.gravity) * back for point in bar.points)
        pins = [forces.reactions[mechanism.attachments.index((bar.body, point))] for point in bar.points]
        center = mechanism.bodies[bar.body].carry(rigid, self.body.center)[0]
        couples = np.zeros((len(rigid), 2))
        for drive, effort in zip(mechanism.drives, forces.efforts, strict=False):
            body, reference = drive.coordinate[:2]
            for one, other, sign in ((body, reference, 1), (reference, body, -1)):
                if one == bar.body and not drive.coordinate.linear:
                    couples[:, bar.points.index(hub_of(mechanism, one, other))] += sign * effort
        # Springs, loads and friction exert what is left of the link's balance of moments; it is put at the hub.
        by_pins = sum(
            (np.conj(rigid.points[p, 0] - center) * pin).imag for p, pin in zip(bar.points, pins, strict=True)
        )
        rest = self.body.inertia * rigid.angles[bar.body, 2] - by_pins - couples.sum(axis=1)
        couples[:, bar.points.index(hub_of(mechanism, bar.body))] += rest
        end_moments, share = couples * [-1, 1], self.stations / bar.length
        loads = -self.mass * (np.outer(near.imag, self.shapes @ (1 - share)) + np.outer(far.imag, self.shapes @ share))
        loads -= end_moments @ (self.shapes[:, [1, -2]] / self._gaps[0]).T
        tensions = self.body.mass * (np.outer(near.real, share - share**2 / 2) + np.outer(far.real, share**2 / 2))
        return loads, end_moments, tensions - (pins[0] * back).real[:, None]


def _check(mechanism: Mechanism, bar: ElasticBar) -> None:
    body = mechanism.bodies[bar.body]
    middle = sum(body.points.values()) / 2
    uneven = (
        abs(body.center - middle) > 0.01 * bar.length or abs(12 * body.inertia / (body.mass * bar.length**2) - 1) > 0.02
    )
    if len(bar.points) > 2 or uneven or bar.sliders or body.members:
        message = f"the pinned model takes uniform two-point bars without sliders, and '{bar.name}' is none"
        raise mechanism.blame("elastic.model", f"{message}. Use the frame model")


class PinnedModel:
    """The links, their state, and the peaks so far. The step and the masses are those `chosen`, or else the default."""

    def __init__(self, problem: Problem, chosen: Discretization | None) -> None:
        mechanism, settings, sampling, _, inputs, new_rigid = problem
        self._mechanism, self.links = mechanism, pinned_links(mechanism, settings, chosen.masses if chosen else {})
        self.halt: str | None = None
        self._stiffness = np.concatenate([link.eigenvalues for link in self.links])
        frequencies = np.sqrt([link.eigenvalues[0] for link in self.links])
        self.frequency = float(frequencies.min())
        self.damping = rayleigh(settings, self.frequency)
        self._damping = self.damping.stiffness * self._stiffness + self.damping.mass  # of each mode
        ratios = self.damping.ratios(frequencies)
        step = step_for(mechanism, chosen.step if chosen else settings.step, sampling, frequencies, ratios)
        self.timeline = Timeline(step, stride_for(step, self.frequency), Breaks(mechanism, inputs))
        self.grid = self.timeline.grid
        self.discretization = Discretization(step, {link.bar.name: len(link.eigenvalues) for link in self.links})
        self.peaks = Peaks(mechanism, [link.bar for link in self.links], settings.output)
        self.steady: Steady | None = None
        self._state, self._trial = np.zeros((2, 3, len(self._stiffness)))  # the last step that was kept, and the last
        with closing(new_rigid()) as solver:
            self._begin(settings.start, solver)

    def _begin(self, kind: str, solver: RigidSolver) -> None:
        step = self.timeline.step
        period = rigid_period(self._mechanism, solver, self.timeline, forces=True) if kind == "periodic" else None
        rigid = period.motion if period else solver.advance(np.array([0, step]))
        loads = np.hstack([link.loading(rigid)[0] for link in self.links])
        if not np.isfinite(loads[0] if kind == "undeformed" else loads).all():
            message = "the pinned model needs the rigid forces, and these are indeterminate. Use the frame model"
            raise self._mechanism.blame("elastic.model", message)
        if kind == "static":
            self._state[0], self._state[1] = (
                loads[0] / self._stiffness,
                (loads[-1] - loads[0]) / (step * self._stiffness),
            )
            self._state[1] *= not rigid[:1].at_rest
            self._state[0] -= self._damping / self._stiffness * self._state[1]
        if period:
            self._find_steady(loads, period)
        self._state[2] = loads[0] - self._damping * self._state[1] - self._stiffness * self._state[0]

    def _find_steady(self, loads: Floats, period: Period) -> None:
        """Each mode's map over a period is linear, so three runs give it."""
        ends, plan = [], period.plan(self.timeline.parts)
        for first, pushed in (((0, 0), 1.0), ((1, 0), 0.0), ((0, 1), 0.0)):
            state = np.outer([*first, 0], np.ones(len(self._stiffness)))
            state[2] = pushed * loads[0] - self._damping * state[1] - self._stiffness * state[0]
            self._integrate(state, pushed * loads[1:], plan.steps, plan.actions)
            ends.append(state[:2].T)
        monodromy = np.stack(ends[1:], axis=-1)
        self._state[:2] = np.linalg.solve(np.eye(2) - monodromy, ends[0][..., None])[..., 0].T
        multipliers = np.linalg.eigvals(monodromy).ravel().astype(complex)
        self.steady = Steady(self._state, multipliers[np.argsort(-np.abs(multipliers))][:12], period.motion.time[-1])

    def _integrate(self, state: Floats, loads: Floats, steps: Floats, actions: Indices) -> Floats:
        history = np.empty((len(steps), *state.shape))
        _newmark(self._stiffness, self._damping, np.ascontiguousarray(loads), steps, actions, state, history)
        return history

    def advance(self, rigid: Motion, times: Floats, lazily: bool = False) -> Block:
        """The datasets at those of `times` that are reached. `rigid` is on this model's grid."""
        plan, loadings = self.timeline.plan(rigid.time, times), [link.loading(rigid) for link in self.links]
        loads = np.hstack([loading[0] for loading in loadings])
        done = int(np.r_[np.isfinite(loads).all(axis=1), False].argmin())
        if done < len(rigid):
            self.halt = f"the pinned model needs the rigid forces, which are indeterminate at {rigid.time[done]:.6g} s"
        history = self._integrate(self._state, loads[:done], plan.steps[:done], plan.actions[:done])
        self._trial = history[-1] if done else self._trial
        self.timeline.move(rigid.time[:done], plan)
        rows = np.flatnonzero(plan.actions[:done] & RECORD)
        sampled, block = plan.sampled[rows], Block()
        parts = np.split(history[rows], np.cumsum([len(link.eigenvalues) for link in self.links])[:-1], axis=2)
        for link, modes, (_, end_moments, tension) in zip(self.links, parts, loadings, strict=True):
            group, moment = f"links/{link.bar.name}", modes[:, 0] @ link.moments
            moment[:, [0, -1]] = end_moments[rows]
            watched = under(group, strength_block(link.bar, modes[:, 0] @ link.shapes, moment, tension[rows]))
            self.peaks.watch(watched, rigid.time[rows])
            block |= {path: series._replace(values=series.values[sampled]) for path, series in watched.items()}
            amplitude, rate, second_rate = modes[sampled].transpose(1, 0, 2)
            block |= under(group, layout_block(self._mechanism, link.bar, link.stations, link.masses))
            block |= under(group, rates_block(amplitude @ link.middle, rate @ link.shapes, second_rate @ link.shapes))
        still = vectors(np.zeros(np.count_nonzero(sampled), complex), "m", "elastic position less rigid position")
        return under("elastic", block | {f"points/{name}/displacement": still for name in self._mechanism.points})

    def apply(self, inputs: Inputs) -> None:
        """Use other inputs from the last time reached. The rigid motion and its forces carry them."""
        if self.timeline.breaks.apply(inputs, self.timeline.reached)[0] and self.timeline.break_here():
            self._state[:] = self._trial

    def save(self) -> dict[str, Any]:
        return {"state": self._state.copy(), "trial": self._trial.copy(), "times": self.timeline.save()}

    def restore(self, saved: dict[str, Any]) -> None:
        self._state[:], self._trial = saved["state"], saved["trial"]
        self.timeline.restore(saved["times"])

    def close(self) -> None:
        """Nothing is held."""

    def figures(self) -> tuple[Block, list[str]]:
        """The datasets without a time axis, and the warnings that are this model's own."""
        block = self.peaks.summary({link.bar.group: link.stations for link in self.links}, False, "displacement")
        shares = [
            self.peaks[f"links/{bar.name}/axial_force"].value
            * bar.length**2
            / (math.pi**2 * bar.youngs_modulus * bar.second_moment)
            for bar in (link.bar for link in self.links)
        ]
        block["buckling_margin"] = scalar(
            1 / max(shares) if max(shares) else math.inf, "1", "Euler's load over the worst load"
        )
        return block, ["the pinned model is for comparison: its pins stay put, so it can miss half of the deflection"]


def pinned_links(mechanism: Mechanism, settings: Elastic, masses: dict[str, int] | None = None) -> list[PinnedLink]:
    if any(getattr(part, "stiffness", 0) for part in (*mechanism.all(Pin), *mechanism.drives)):
        raise mechanism.blame("elastic.model", "the pinned model has rigid bearings and drives. Use the frame model")
    bars = elastic_bars(mechanism, settings, mass_counts(settings))
    longest, links = max(bar.length for bar in bars), []
    for bar in bars:
        _check(mechanism, bar)
        count = (
            (masses or {}).get(bar.name)
            or settings.masses_on(bar.name)
            or max(3, round(_LONGEST_MASSES * bar.length / longest))
        )
        links.append(PinnedLink(mechanism, bar, count))
    return links
