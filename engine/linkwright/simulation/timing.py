"""How long a run lasts."""

import math
from typing import NamedTuple

import numpy as np

from linkwright import limits
from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.drives.cylinder import Cylinder
from linkwright.mechanism.drives.laws import Cycloidal, Harmonic, Law, Moves, Spline, time_to_travel
from linkwright.mechanism.drives.targets import Target
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.parts import Travel
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.scenario.scenario import Scenario, blame, derived
from linkwright.scenario.schema.settings import RUN_LENGTHS

_PROBES = 1001  # instants at which a cylinder's law is held against its stroke


def only_statics(scenario: Scenario) -> bool:
    """Whether a scenario asks for statics, and states nothing that a run could follow."""
    moves = (
        scenario.run.given(*RUN_LENGTHS)
        or scenario.motions
        or not all(motor.idle for motor in scenario.motors.values())
    )
    return scenario.statics is not None and not moves


def duration_of(scenario: Scenario) -> float:
    """The run's length in seconds."""
    return derived(scenario, _duration)


class _Stated(NamedTuple):
    """A drive's law, or that of the motion which it follows. `scale` is how much of it compares with a radian."""

    key: str
    law: Law | None
    linear: bool
    scale: float


def _stated_laws(mechanism: Mechanism) -> list[_Stated]:
    followed, found = {index: target for target in mechanism.targets for index in target.drives}, []
    for drive in mechanism.drives:
        target = followed.get(drive.index)
        owner, coordinate = target or drive, target.aims[0].coordinate if target else drive.coordinate
        found.append(_Stated(owner.key, owner.law, coordinate.linear, mechanism.scale(coordinate)))
    return found


def _stated_travel(mechanism: Mechanism, key: str, travel: float) -> float:
    """The time that the first drive takes for the travel that `[run]` states at `key`."""
    first, linear = next(iter(_stated_laws(mechanism)), None), key == "run.stroke"
    if first and first.law and first.linear == linear and (time := time_to_travel(first.law, travel)):
        return time
    needed = "actuator or cylinder whose prescribed motion goes" if linear else "motor whose prescribed motion turns"
    raise mechanism.blame(key, f"needs a first {needed} that far. Use run.duration")


def _own_end(law: Law | None) -> float:
    """When a profile has shown all that it does, or 0."""
    if isinstance(law, Harmonic):
        return math.tau / law.frequency
    return law.duration if isinstance(law, Cycloidal) else law.end if isinstance(law, Spline) else 0.0


def _path_end(mechanism: Mechanism, target: Target) -> float:
    """When a point has come to the end of its path, or once around it; or 0."""
    if not target.path or isinstance(target.law, Moves) or _own_end(target.law):
        return 0.0
    _, speed, acceleration = target.law(np.array([NEGLIGIBLE]))[:, 0]
    start, length = target.start or 0.0, target.path.length
    rest = length if target.path.closed else length - start if (speed or acceleration) > 0 else start
    if rest <= 0 and (speed or acceleration):
        raise mechanism.blame(target.key, "starts at the end of its path. Reverse it, or state its `position`")
    return time_to_travel(target.law, rest) or 0.0


def _natural_end(mechanism: Mechanism) -> float:
    """The end of the last move or path. Failing that, one turn of the first motor, the rest of the first cylinder's
    stroke, or the end of the longest profile."""
    stated = _stated_laws(mechanism)
    ends = [own.law.end for own in stated if isinstance(own.law, Moves)]
    ends += [_path_end(mechanism, target) for target in mechanism.targets]
    if any(ends):
        return max(ends)
    first, time = mechanism.drives[0] if mechanism.drives else None, None
    if stated and stated[0].law and not stated[0].linear:
        time = time_to_travel(law := stated[0].law, math.tau)
        time = min(time, law.end) if time and isinstance(law, Spline) else time
    for cylinder in mechanism.all(Cylinder):
        if cylinder.drive is first and first.law and cylinder.stroke:
            _, speed, acceleration = first.law(np.zeros(1))[:, 0]
            end = cylinder.retracted + cylinder.stroke * ((speed or acceleration) > 0)
            if (speed or acceleration) and not (time := time_to_travel(first.law, abs(end - cylinder.start))):
                cause = "starts at the end of its stroke. Reverse it, or state `retracted_length`"
                raise mechanism.blame(cylinder.key, cause)
    if not (time := time or max((_own_end(own.law) for own in stated), default=0.0)):
        raise mechanism.blame("run.duration", "is missing. Add it under [run], as no first motor makes a full turn")
    return time


def _range(law: Law, start: float, duration: float) -> tuple[float, float]:
    values = start + law(np.append(np.linspace(0, duration, _PROBES), law.breaks[law.breaks < duration]))[0]
    return values.min(), values.max()


def _check_paths(mechanism: Mechanism, duration: float) -> None:
    for target in mechanism.targets:
        if target.path and not target.path.closed:
            path = Travel(target.key, target.aims[0].coordinate, 0.0, target.path.length, "path")
            if cause := path.exceeded(*_range(target.law, target.start or 0.0, duration), mechanism.units):
                raise mechanism.blame(target.key, f"{cause}. Shorten the motion or the run")


def check_strokes(mechanism: Mechanism, duration: float) -> None:
    """Refuse a cylinder's law that leaves its stroke. One that follows a motion counts once it has its law."""
    waiting = {index for target in mechanism.targets for index in target.drives}
    for cylinder in mechanism.all(Cylinder):
        drive = mechanism.drives[cylinder.drive.index]
        if cylinder.travel and drive.law and drive.exact and (drive.start or drive.index not in waiting):
            lengths = _range(drive.law, drive.start or cylinder.start, duration)
            if cause := cylinder.travel.exceeded(*lengths, mechanism.units):
                raise mechanism.blame(cylinder.key, f"{cause}. Shorten the motion, or check `retracted_length`")


def _duration(scenario: Scenario) -> float:
    if only_statics(scenario):
        cause = "is missing, and nothing moves in time. Use `linkwright statics`, or add it under [run]"
        raise blame(scenario, "run.duration", cause)
    mechanism, run = mechanism_of(scenario), scenario.run
    key = f"run.{[*run.given(*RUN_LENGTHS), 'duration'][0]}"
    travel = run.stroke or run.swing or math.tau * (run.revolutions or 0.0)
    duration = run.duration or (_stated_travel(mechanism, key, travel) if travel else _natural_end(mechanism))
    check_strokes(mechanism, duration)
    _check_paths(mechanism, duration)
    for owner, law, _, scale in _stated_laws(mechanism):
        if law and law.pace(duration, scale) * duration > math.tau * limits.TURNS:
            name = owner.partition(".")[2]
            raise blame(scenario, key, f"takes '{name}' over the limit of {limits.TURNS:,} turns. Shorten the run")
        if isinstance(law, Spline) and duration > law.end * (1 + NEGLIGIBLE):
            raise blame(
                scenario,
                f"{owner}.profile.time",
                f"ends at {law.end:g} s, before the run does at {duration:g} s. Add rows, or shorten the run",
            )
    if scenario.run.step and duration / scenario.run.step > limits.STEPS:
        raise blame(scenario, "run.step", f"needs more than the limit of {limits.STEPS:,} steps. Lengthen it")
    return duration
