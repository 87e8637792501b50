"""How the stops stand to the start, and to the motion that cams give. Each `branch` is the ideal mechanism's."""

import math
from collections.abc import Iterator

import numpy as np

from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.gaps import Gap
from linkwright.mechanism.joints.stop import Stop
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.solvers.analytic.kinematics.branch import Branch
from linkwright.solvers.analytic.kinematics.cycles import linkage_cycle
from linkwright.solvers.analytic.kinematics.poses import at_unit_speed

_STRIDE = math.radians(2)  # between the poses of a cycle: less than any dwell
_AT_REST = 1e-4  # of the greatest speed: what a part may keep within rounding of the end of its stroke
_SLACK = 0.5 * NEGLIGIBLE  # radians of the mechanism: a stop so far off carries no load, yet shares in an impact


def _cycle(branch: Branch) -> Motion:
    """From the start on, over a cycle of the first coordinate at unit speed. Its values stand in for the times."""
    start, cycle = branch.anchor.coordinates, linkage_cycle(branch, branch.anchor, 0)
    inputs = start[0] + np.arange(
        0, cycle.travel if cycle else math.tau / branch.weights[0], _STRIDE / branch.weights[0]
    )
    angles, points = branch.copy().follow(at_unit_speed(start, 0, inputs))
    return Motion(inputs[: angles.shape[2]], angles, points)


def with_flush_stops(mechanism: Mechanism, branch: Branch) -> Iterator[Gap]:
    """The gaps. A seat that a cam's follower just reaches would share its load in no definite way, so it gives way."""
    stops = {stop.key: stop for stop in mechanism.all(Stop)} if mechanism.all(Cam) else {}
    poses = _cycle(branch) if stops else None
    for gap in mechanism.gaps:
        slack = _slack(stops[gap.key], poses, mechanism) if poses and gap.key in stops else None
        yield gap if slack is None else gap._replace(lower=gap.lower - slack, upper=gap.upper + slack, flush=True)


def _slack(stop: Stop, poses: Motion, mechanism: Mechanism) -> float | None:
    """By how much a stop is to give way, if its part moves and comes to rest just against it."""
    depths, speeds = stop.depth(poses), np.abs(poses.of(stop.coordinate)[1])
    deepest, scale = depths.argmax(), mechanism.scale(stop.coordinate)
    flush = abs(depths[deepest]) < NEGLIGIBLE * scale < np.ptp(depths) and speeds[deepest] < _AT_REST * speeds.max()
    return max(float(depths[deepest]) + _SLACK * scale, 0.0) if flush else None


def check_within_gaps(mechanism: Mechanism, start: Motion, branch: Branch) -> None:
    for gap in mechanism.gaps:
        value, (unit, scale) = gap.of(start)[0, 0], ("m", mechanism.size) if gap.linear else ("rad", 1.0)
        for way, limit in gap.ends():
            if way * (limit - value) > NEGLIGIBLE * scale:
                found, stated = (mechanism.units.text(number, unit, 9) for number in (value, limit))
                cause = f"the run starts at {found}, beyond this limit of {stated}"
                key = f"{gap.key}.{'lower' if way > 0 else 'upper'}"
                raise mechanism.blame(key, f"{cause}. Move the limit, or {_other_start(mechanism, gap, branch)}")


def _other_start(mechanism: Mechanism, gap: Gap, branch: Branch) -> str:
    """In words, how to start clear of a stop: by the motor that moves the part, if one does."""
    drive = next((own for own in mechanism.drives if own.coordinate == branch.plan.constraints.coordinates[0]), None)
    stop = next((own for own in mechanism.all(Stop) if own.key == gap.key), None)
    if drive and stop:
        depths = stop.depth(poses := _cycle(branch))
        if np.ptp(depths) > NEGLIGIBLE * mechanism.scale(stop.coordinate):
            words = f"state another start as {mechanism.stated(f'{drive.key}.{drive.position_name}')}"
            if any(cam.table.jump for cam in mechanism.all(Cam)) and depths.min() < 0 and not drive.coordinate.linear:
                angle = math.degrees(poses.time[(depths < depths.min() * (1 - NEGLIGIBLE)).argmax()])
                words += f'. The follower starts on its cam, which lifts it clear at "{angle:.6g} deg"'
            return words
    return "state another start under [initial]"
