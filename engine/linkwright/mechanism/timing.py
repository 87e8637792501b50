"""How long a run lasts."""

import math

from linkwright import limits
from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.drives.laws import Spline, time_to_travel
from linkwright.scenario.scenario import Scenario, blame, derived


def duration_of(scenario: Scenario) -> float:
    """The run's length in seconds."""
    return derived(scenario, _duration)


def _duration(scenario: Scenario) -> float:
    mechanism = mechanism_of(scenario)
    key = "run.duration" if scenario.run.revolutions is None else "run.revolutions"
    duration = scenario.run.duration
    if duration is None:
        first = mechanism.drives[0] if mechanism.drives else None
        if first and first.law and not first.coordinate.linear:
            duration = time_to_travel(first.law, math.tau * (scenario.run.revolutions or 1.0))
        if duration is None and scenario.run.revolutions is None:
            raise blame(scenario, key, "is missing. Add it under [run], as no first motor makes a full turn")
        if duration is None:
            raise blame(scenario, key, "needs a first motor whose prescribed motion turns that far. Use run.duration")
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
