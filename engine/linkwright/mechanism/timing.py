"""How long a run lasts."""

import math

import numpy as np

from linkwright import limits
from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.drives.cylinder import Cylinder
from linkwright.mechanism.drives.laws import Spline, time_to_travel
from linkwright.mechanism.mechanism import Mechanism
from linkwright.scenario.scenario import Scenario, blame, derived
from linkwright.scenario.schema.settings import RUN_LENGTHS

_PROBES = 1001  # instants at which a cylinder's law is held against its stroke


def duration_of(scenario: Scenario) -> float:
    """The run's length in seconds."""
    return derived(scenario, _duration)


def _stated_travel(mechanism: Mechanism, key: str, travel: float) -> float:
    """The time that the first drive takes for the travel that `[run]` states at `key`."""
    first, linear = mechanism.drives[0] if mechanism.drives else None, key == "run.stroke"
    if first and first.law and first.coordinate.linear == linear and (time := time_to_travel(first.law, travel)):
        return time
    needed = "actuator or cylinder whose prescribed motion goes" if linear else "motor whose prescribed motion turns"
    raise mechanism.blame(key, f"needs a first {needed} that far. Use run.duration")


def _natural_end(mechanism: Mechanism) -> float:
    """One turn of the first motor, or the rest of the first cylinder's stroke."""
    first, time = mechanism.drives[0] if mechanism.drives else None, None
    if first and first.law and not first.coordinate.linear:
        time = time_to_travel(first.law, math.tau)
    for cylinder in mechanism.all(Cylinder):
        if cylinder.drive is first and first.law and cylinder.stroke:
            _, speed, acceleration = first.law(np.zeros(1))[:, 0]
            end = cylinder.retracted + cylinder.stroke * ((speed or acceleration) > 0)
            if (speed or acceleration) and not (time := time_to_travel(first.law, abs(end - cylinder.start))):
                cause = "starts at the end of its stroke. Reverse it, or state `retracted_length`"
                raise mechanism.blame(cylinder.key, cause)
    if time is None:
        raise mechanism.blame("run.duration", "is missing. Add it under [run], as no first motor makes a full turn")
    return time


def _check_strokes(mechanism: Mechanism, duration: float) -> None:
    for cylinder in mechanism.all(Cylinder):
        if cylinder.travel and cylinder.drive.law and cylinder.drive.exact:
            lengths = cylinder.start + cylinder.drive.law(np.linspace(0, duration, _PROBES))[0]
            if cause := cylinder.travel.exceeded(lengths.min(), lengths.max(), mechanism.units):
                raise mechanism.blame(cylinder.key, f"{cause}. Shorten the motion, or check `retracted_length`")


def _duration(scenario: Scenario) -> float:
    mechanism, run = mechanism_of(scenario), scenario.run
    key = f"run.{[*run.given(*RUN_LENGTHS), 'duration'][0]}"
    travel = run.stroke or run.swing or math.tau * (run.revolutions or 0.0)
    duration = run.duration or (_stated_travel(mechanism, key, travel) if travel else _natural_end(mechanism))
    _check_strokes(mechanism, duration)
    for drive in mechanism.drives:
        if (
            drive.law
            and drive.law.pace(duration, mechanism.scale(drive.coordinate)) * duration > math.tau * limits.TURNS
        ):
            raise blame(
                scenario, key, f"takes '{drive.name}' over the limit of {limits.TURNS:,} turns. Shorten the run"
            )
        if isinstance(drive.law, Spline) and duration > drive.law.end * (1 + 1e-9):
            raise blame(
                scenario,
                f"motors.{drive.name}.profile.time",
                f"ends at {drive.law.end:g} s, before the run does at {duration:g} s. Add rows, or shorten the run",
            )
    if scenario.run.step and duration / scenario.run.step > limits.STEPS:
        raise blame(scenario, "run.step", f"needs more than the limit of {limits.STEPS:,} steps. Lengthen it")
    return duration
