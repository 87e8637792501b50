"""The holders' efforts that leave a static solver's clamps with nothing to carry."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.outputs import forces_of
from linkwright.numerics.compiled import Floats, Vectors
from linkwright.simulation.statics.holders import Holder
from linkwright.simulation.statics.stops import sprung_reactions
from linkwright.solvers.rigid import StaticSolver

_NEWTON_STEPS = 40
_SETTLED = 1e-8  # of the load: above PyBullet's rounding, and far below any tolerance
_AT_REST = 1e-9  # of the other coordinates' pace: a joint this slow does not slip


class Held(NamedTuple):
    """One pose in equilibrium without friction. `lower` and `upper` bound each effort where friction helps."""

    efforts: Floats
    motion: Motion
    lower: Floats
    upper: Floats
    unbalanced: float  # what the clamps still carry, over the load


class _Response(NamedTuple):
    """The clamps' loads and the frictional contacts' forces; or in columns, their slopes by each unknown."""

    carried: Floats
    contacts: Vectors


class Balance:
    """The unknowns are the holders' efforts and then the frictional elements', as forces at the mechanism's size."""

    def __init__(self, mechanism: Mechanism, holders: Sequence[Holder], solver: StaticSolver, banded: bool) -> None:
        self.mechanism, self.holders, self.solver = mechanism, holders, solver
        self._rubbing = {index: own for index, own in enumerate(mechanism.elements) if own.static and banded}
        coordinates = [holder.coordinate for holder in holders] + [own.coordinate for own in self._rubbing.values()]
        self.arms = np.array([mechanism.size / mechanism.scale(coordinate) for coordinate in coordinates])
        self._stops = sprung_reactions(mechanism)
        self._contacts = [element.contact for element in self._rubbing.values()]
        self._coefficients = np.array([e.static for e in self._rubbing.values()]) / self.arms[len(holders) :]

    def carried(self, pose: Motion, efforts: Floats) -> tuple[Floats, Motion]:
        """What the clamps carry under some of the unknowns, in their own units, and the pose with its forces."""
        exerted = {index: None if own.curve else own.effort for index, own in enumerate(self.mechanism.elements)}
        for holder, effort in zip(self.holders, efforts, strict=False):
            push = effort * holder.axis(pose)
            exerted |= dict(zip(holder.elements, (push.real, push.imag), strict=False))
        exerted |= dict(zip(self._rubbing, efforts[len(self.holders) :], strict=False))
        carried, motion = self.solver.hold(pose, tuple(exerted[index] for index in range(len(exerted))))
        for reaction, element in self._stops.items():
            forces_of(motion).reactions[reaction] = forces_of(motion).efforts[element]
        return carried, motion

    def _respond(self, pose: Motion, unknowns: Floats) -> tuple[_Response, Motion]:
        carried, motion = self.carried(pose, unknowns * self.arms)
        return _Response(carried, forces_of(motion).reactions[self._contacts, 0]), motion

    def hold(self, pose: Motion) -> Held:
        """All is linear in the unknowns, but for the sizes of the contact forces."""
        count, units = len(self.holders), np.eye(len(self.arms))
        base, motion = self._respond(pose, 0 * self.arms)
        load = load_in(motion, base.carried) or 1.0
        trials = [self._respond(pose, load * unit)[0] for unit in units]
        slopes = _Response(
            np.array([trial.carried - base.carried for trial in trials]).T / load,
            np.array([trial.contacts - base.contacts for trial in trials]).T / load,
        )
        unknowns = np.linalg.lstsq(slopes.carried[:, :count], -base.carried)[0] @ units[:count]
        found, motion = self._respond(pose, unknowns)
        load = max(load, load_in(motion, unknowns))
        efforts = (unknowns * self.arms)[:count]
        ends = np.array([efforts, efforts])
        for side, way in enumerate((-1, 1) if self._rubbing else ()):
            for holder, slips in enumerate(self._slips(pose)):
                start = unknowns, found
                effort = self._impending(pose, start, slopes, way * slips, load)
                ends[side, holder] = way * np.inf if effort is None else effort[holder] * self.arms[holder]
        return Held(efforts, motion, ends[0], ends[1], float(np.abs(found.carried).max() / load))

    def _slips(self, pose: Motion) -> Floats:
        """The way that each frictional joint slips as each holder moves forward alone, shape (holder, joint)."""
        scale = self.mechanism.scale
        rates = np.array([pose.of(own.coordinate)[1, 1:] / scale(own.coordinate) for own in self._rubbing.values()])
        moves = np.array([holder.rates(pose) / scale(holder.coordinate) for holder in self.holders])
        slips = np.linalg.solve(moves.T, rates.T)
        return np.asarray(np.sign(slips) * (np.abs(slips) > _AT_REST * max(1.0, np.abs(slips).max())))

    def _impending(
        self, pose: Motion, start: tuple[Floats, _Response], slopes: _Response, slips: Floats, load: float
    ) -> Floats | None:
        """The unknowns with the full static friction against `slips`, by Newton's method. None if friction locks."""
        (unknowns, found), count, grips = start, len(self.holders), slips * self._coefficients
        for _ in range(_NEWTON_STEPS):
            if np.isnan(found.contacts).any() or np.isnan(slopes.contacts).any():
                return unknowns * np.nan
            errors = np.concatenate([found.carried, unknowns[count:] + grips * np.abs(found.contacts)])
            if np.abs(errors).max() < _SETTLED * max(load, np.abs(unknowns).max()):
                return unknowns
            gains = (np.exp(-1j * np.angle(found.contacts))[:, None] * slopes.contacts).real
            jacobian = np.vstack([slopes.carried, np.eye(len(unknowns))[count:] + grips[:, None] * gains])
            unknowns = unknowns - np.linalg.lstsq(jacobian, errors)[0]
            if np.abs(unknowns).max() > load / _SETTLED:
                break
            found = self._respond(pose, unknowns)[0]
        return None


def load_in(motion: Motion, others: Floats) -> float:
    """The largest of the reactions and some `others`."""
    return float(np.fmax.reduce(np.abs(np.append(forces_of(motion).reactions, others))))
