"""The events of a run as datasets and figures, and the cross-check of impacts, stretch by stretch."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, cast

import numpy as np

from linkwright.mechanism.gaps import HERTZ, Gap
from linkwright.mechanism.mechanism import Mechanism
from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import Block, Series
from linkwright.results.checks import Check
from linkwright.scenario.schema.settings import Tolerances
from linkwright.simulation.crosscheck import FREE_SLACK
from linkwright.simulation.figures.definitions import labelled
from linkwright.solvers.rigid import RigidSolver

if TYPE_CHECKING:
    from linkwright.solvers.forward.solver import ForwardSolver

_BLOCK_STEPS = 40  # about half a second with both solvers, after which a run can be interrupted
_FEW_IMPACTS = 20  # after some tens of them, two right solutions of a loose joint have parted
_CHAOS = (
    "If the motion is chaotic, its later history is one of many that are as likely: trust the size and the frequency "
    "of the impacts over a long run, not their times."
)

Listing = list[tuple[float, str, float]]  # time, kind, speed


class Events:
    """Watches the rigid solvers of a mechanism that can touch or stick. `live` loses those that drop out.

    Impacts can be chaotic, so that two right solvers part after some tens of them. The analytic one runs unbroken.
    PyBullet is held against it at a checkpoint after every few impacts, and goes on from there if it has drifted.
    """

    def __init__(self, mechanism: Mechanism, live: Mapping[str, RigidSolver]) -> None:
        self._mechanism, self._live = mechanism, cast("Mapping[str, ForwardSolver]", live)
        self._all, self._physics = dict(self._live), self._live.get("physics")
        if len(live) == 2:
            self._live["analytic"].checkpoints = []

    def guide(self) -> None:
        """Hand PyBullet the checkpoints that the analytic solver has left since the last call."""
        if len(self._live) == 2:
            analytic = self._live["analytic"]
            self._live["physics"].follow(analytic.checkpoints or [])
            analytic.checkpoints = []

    def edges(self, name: str, end: float) -> Floats:
        """The times up to `end` between which a solver's histories are smooth."""
        return self._live[name].edges(end)

    def within_steps(self, name: str, end: float) -> float:
        """`end`, or an earlier time within a step if a solver needs more than a block's steps to get there."""
        solver = self._live[name]
        before, edges = solver.steps, np.unique(solver.edges(end, _BLOCK_STEPS))
        return float(edges[-2:].mean()) if solver.steps - before >= _BLOCK_STEPS and len(edges) > 1 else end

    def block(self, end: float) -> Block:
        """Each solver's events up to `end` or to its halt, and the figures of the first solver that got there."""
        block = Block()
        for name, solver in self._all.items():
            for key, listing in solver.listings(math.inf if solver.halt else end).items():
                path = key.replace(".", "/", 1)
                block |= {f"{name}/{path}/events/{leaf}": s for leaf, s in self._table(key, listing).items()}
                if name == next(iter(self._live)):
                    for leaf, value, units in self._figures(key, listing, end):
                        block[f"figures/{path}/{leaf}"] = labelled(f"{path}/{leaf}", value, units)
        return block

    def _speed_units(self, key: str) -> str:
        gaps = [gap.linear for gap in self._mechanism.gaps if gap.key == key]
        linear = gaps or [element.coordinate.linear for element in self._mechanism.elements if element.key == key]
        return "m/s" if linear[0] else "rad/s"

    def _table(self, key: str, listing: Listing) -> Block:
        if not listing:
            return {}
        (times, kinds, speeds), name, dims = zip(*listing, strict=True), key.partition(".")[2], ("event",)
        return {
            "event": Series(np.arange(1, len(times) + 1), "1", f"number of the event at {name}", dims),
            "instant": Series(np.array(times), "s", f"time of the event at {name}", dims),
            "kind": Series(np.array(kinds), "", f"kind of the event at {name}", dims),
            "speed": Series(np.array(speeds), self._speed_units(key), f"speed of the event at {name}", dims),
        }

    def _figures(self, key: str, listing: Listing, end: float) -> Iterator[tuple[str, float, str]]:
        if gap := next((gap for gap in self._mechanism.gaps if gap.key == key), None):
            impacts = [speed for _, kind, speed in listing if kind == "impact"]
            yield "impacts", float(len(impacts)), "1"
            yield "peak_impact_speed", max(impacts, default=0.0), self._speed_units(key)
            touching = _share(listing, "impact" if gap.stiffness else "rest", "release", end)
            yield "share_out_of_contact", math.nan if gap.flush else 1 - touching, "1"
        else:
            yield "share_stuck", _share(listing, "stick", "slip", end), "1"

    def checks(self, tolerances: Tolerances) -> list[Check]:
        """How far PyBullet was from the analytic solver at the checkpoints, which no sample need lie near."""
        if not (meetings := self._physics.meetings if self._physics else []):
            return []
        position, velocity = max(m.position for m in meetings), max(m.velocity for m in meetings)
        return [
            Check("checkpoints/position", position, FREE_SLACK * tolerances.position),
            Check("checkpoints/velocity", velocity, FREE_SLACK * tolerances.velocity),
        ]

    def notes(self, end: float) -> Iterator[str]:
        listings, gaps = next(iter(self._live.values())).listings(end), self._mechanism.gaps
        hit = [gap for gap in gaps if not gap.stiffness and any(kind == "impact" for _, kind, _ in listings[gap.key])]
        if hit:
            yield (
                f"Peak, mean and RMS forces and torques leave out the rigid impacts at {_names(hit)}, which have no "
                f"finite force. The real peaks may be far higher: to get them, state "
                f"{' and '.join(gap.stiffness_key for gap in hit)}."
            )
        if flush := [gap for gap in gaps if gap.flush]:
            yield (
                f"With no lash, the follower rests on {_names(flush)} and on its cam at once, and rigid bodies do not "
                "decide which carries it. Here the cam does. To seat the follower, move the stop in by the lash, with "
                "jump = true for the cam."
            )
        meetings = self._physics.meetings if self._physics else []
        impacts = sum(kind == "impact" for gap in gaps if gap.power == HERTZ for _, kind, _ in listings[gap.key])
        if restarts := [meeting.time for meeting in meetings if meeting.restarted]:
            yield (
                f"Impacts magnify small differences, so PyBullet was restarted from the analytic state {len(restarts)} "
                f"time(s), first at {restarts[0]:.4g} s. The cross-check vouches for each stretch between restarts, "
                f"and for the energy balance throughout. {_CHAOS}"
            )
        elif len(self._live) == 1 and impacts > _FEW_IMPACTS:
            yield f"Impacts magnify small differences, and this run has {impacts:,} in its loose pins. {_CHAOS}"


def _names(gaps: list[Gap]) -> str:
    return ", ".join(f"'{gap.key.partition('.')[2]}'" for gap in gaps)


def _share(listing: Listing, begins: str, ends: str, end: float) -> float:
    """Of the time up to `end`, from each event of one kind to the next of the other."""
    total, since = 0.0, None
    for time, kind, _ in [*(event for event in listing if event[0] <= end), (end, ends, 0.0)]:
        if kind == begins and since is None:
            since = time
        elif kind == ends and since is not None:
            total, since = total + time - since, None
    return total / end if end else 0.0
