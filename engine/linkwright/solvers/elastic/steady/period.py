"""The time after which the rigid motion and its loads repeat, and the steps through it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linkwright.errors import InputError
from linkwright.mechanism.coordinates import ANGLE
from linkwright.mechanism.drives.laws import Harmonic, Uniform
from linkwright.mechanism.geometry.gearing import geared_speeds, has_phase
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.solvers.elastic.transient.timeline import Plan, Timeline
from linkwright.solvers.rigid import RigidSolver

MOST_CYCLES = 12  # of the slowest part, in one period
CLOSED = 1e-3  # of the mechanism's size, or rad: a pose this near the first is the same
_WHOLE = 1e-6  # of a count of cycles: what rounding of the speeds may leave
_MOST_STEPS = 1_000_000  # in one period
_OTHERWISE = 'use start = "static"'


class Period(NamedTuple):
    """The rigid `motion` from time zero to the end of the period, on the grid of `timeline`."""

    motion: Motion
    timeline: Timeline

    @property
    def start(self) -> Motion:
        """The motion at time zero, and one step later."""
        return self.motion[[0, int(np.searchsorted(self.motion.time, self.timeline.step / 2))]]

    def plan(self, parts: int) -> Plan:
        """The steps to each time but the first, for a solution whose timeline has these `parts`."""
        step, times = self.timeline.step * self.timeline.parts / parts, self.motion.time[1:]
        return Timeline(step, 0, self.timeline.breaks, parts).plan(times, times[-1:], sample=False)


def refusal(mechanism: Mechanism, cause: str, remedy: str = _OTHERWISE.capitalize()) -> InputError:
    return mechanism.blame("elastic.start", f"there is no periodic state to solve for: {cause}. {remedy}")


def _name(key: str) -> str:
    return f"'{key.partition('.')[2]}'"


def geared_cycles(mechanism: Mechanism, speeds: Sequence[float]) -> dict[str, float]:
    """By key, how long each part takes to repeat, if it has a phase and turns steadily with drives at `speeds`."""
    geared, cycles = geared_speeds(mechanism, speeds), dict[str, float]()
    rates = {drive.coordinate: speed for drive, speed in zip(mechanism.drives, speeds, strict=True)}
    for link in mechanism.bodies[1:]:
        if abs(geared[link.index]) > 0 and has_phase(mechanism, link):
            cycles[f"links.{link.name}"] = math.tau / abs(geared[link.index])
    for drive, speed in zip(mechanism.drives, speeds, strict=True):
        if speed and math.isnan(geared[drive.coordinate.body]):
            cycles[drive.key] = math.tau / abs(speed)
    for key, (_, _, over, period) in mechanism.curves.items():
        rate = 0.0 if over is None or over.linear else abs(rates.get(over, geared[over.body] - geared[over.reference]))
        if rate > 0 and key.startswith("loads."):
            if not period:
                raise refusal(mechanism, f"the load {_name(key)} does not repeat")
            cycles[key] = period / rate
    return cycles


def _prescribed_cycles(mechanism: Mechanism) -> dict[str, float]:
    """`geared_cycles`, and those of all that follows the time."""
    cycles, speeds = dict[str, float](), []
    for drive in mechanism.drives:
        base = drive.law.base if isinstance(drive.law, Harmonic) else drive.law
        if not isinstance(base, Uniform) or base.acceleration or (base.speed and drive.coordinate.linear):
            raise refusal(mechanism, f"'{drive.name}' neither turns at constant speed nor moves harmonically")
        speeds.append(base.speed)
        if isinstance(drive.law, Harmonic):
            cycles[f"{drive.key}.profile"] = math.tau / drive.law.frequency
    for key, curve in mechanism.curves.items():
        if curve.over is None:
            if not curve.period:
                raise refusal(mechanism, f"the load {_name(key)} does not repeat")
            cycles[key] = curve.period
    if not (cycles or any(speeds)):
        raise refusal(mechanism, "nothing moves")
    return geared_cycles(mechanism, speeds) | cycles or {"": math.tau / min(abs(speed) for speed in speeds if speed)}


def multiples(mechanism: Mechanism, cycles: dict[str, float]) -> list[float]:
    """The times, up to MOST_CYCLES of the slowest, in which all of `cycles` are whole. The first divides the others."""
    slowest = max(cycles, key=cycles.__getitem__)
    times = cycles[slowest] * np.arange(1, MOST_CYCLES + 1)
    whole = {key: np.abs(times / own / np.rint(times / own) - 1) < _WHOLE for key, own in cycles.items()}
    if len(found := times[np.all(list(whole.values()), axis=0)]):
        return [float(time) for time in found]
    odd = min(whole, key=lambda key: whole[key].sum())
    cause = f"{odd} goes through {cycles[slowest] / cycles[odd]:.6g} cycles for each one of {slowest}"
    remedy = "Make that a ratio of small whole numbers"
    if trains := ", ".join(own.key for own in mechanism.transmissions if not any(c.linear for _, c in own.terms)):
        cause = f"with {trains}, {cause}"
        if odd.startswith("links."):
            remedy += f"; or if {_name(odd)} is a round wheel, give it no point but its center, and its mass there"
        elif mechanism.curves.get(odd, (None,) * 3)[2]:
            remedy += f"; or if that load follows another link, name it in {odd}.over"
    cause += f", so they do not repeat together within {MOST_CYCLES} cycles"
    raise refusal(mechanism, cause, f"{remedy}; or {_OTHERWISE}")


def repeats(mechanism: Mechanism, ends: Motion) -> bool:
    """Whether the last of two samples has the pose and the loads of the first."""
    moved, turned = (np.diff(part[:, 0])[:, 0] for part in (ends.points, ends.angles))
    travels = [(turned[link.index], math.tau) for link in mechanism.bodies[1:] if has_phase(mechanism, link)]
    for curve in (element.curve for element in mechanism.elements if element.load):
        if curve and curve.over and not curve.over.linear:
            travels.append((turned[curve.over.body] - turned[curve.over.reference], curve.period or math.inf))
    gaps = [abs(math.remainder(travel, period)) for travel, period in travels]
    return bool(max([np.abs(moved).max() / mechanism.size, *gaps]) < CLOSED)


def never_repeats(mechanism: Mechanism) -> InputError:
    keys = ", ".join(constraint.key for constraint in mechanism.transmissions)
    cause = f"the pose and the loads do not repeat within {MOST_CYCLES} cycles"
    if keys:
        return refusal(mechanism, f"with {keys}, {cause}", f"Choose ratios of small whole numbers, or {_OTHERWISE}")
    return refusal(mechanism, cause)


def check_springs(mechanism: Mechanism, cycle: Motion) -> None:
    turned = cycle.angles[:, 0, -1] - cycle.angles[:, 0, 0]
    for element in mechanism.elements:
        body, reference, kind, *_ = element.coordinate
        if element.stores and kind == ANGLE and abs(turned[body] - turned[reference]) > CLOSED:
            raise refusal(mechanism, f"the spring {_name(element.key)} winds up without end")


def timeline_over(mechanism: Mechanism, period: float, like: Timeline) -> Timeline:
    """With an even number of steps in the period, so that a companion solution can take every other."""
    if period / like.step > _MOST_STEPS:
        raise refusal(mechanism, f"a period takes over {_MOST_STEPS:,} steps", "State a longer elastic.step")
    return Timeline(period / (2 * math.ceil(period / (2 * like.step) * (1 - NEGLIGIBLE))), 0, like.breaks, like.parts)


def rigid_period(mechanism: Mechanism, solver: RigidSolver, like: Timeline, forces: bool) -> Period:
    """The shortest period under motors that prescribe all motion, with steps no longer than those of `like`."""
    ends = multiples(mechanism, _prescribed_cycles(mechanism))
    timeline, parts = timeline_over(mechanism, ends[0], like), [solver.advance(np.zeros(1), forces)]
    if any(curve.over is None for curve in mechanism.curves.values()):
        timeline.breaks.changed = 0.0  # a load may jump where its table begins again
    for end in ends:
        timeline_over(mechanism, end, like)
        parts.append(solver.advance(timeline.grid(np.array([end])), forces))
        if solver.halt:
            raise refusal(mechanism, f"the mechanism cannot go through a whole cycle ({solver.halt.partition(':')[0]})")
        timeline.reached, whole = end, Motion.join(parts)
        if repeats(mechanism, whole[[0, -1]]):
            check_springs(mechanism, whole)
            return Period(whole, timeline)
    raise never_repeats(mechanism)
