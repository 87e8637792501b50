"""Natural frequencies over the input angle, and the speeds that excite them."""

import math

import numpy as np

from linkwright.errors import InputError, check_whole
from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.drives.laws import (
    Cycloidal,
    Harmonic,
    Law,
    Moves,
    SpeedTable,
    Spline,
    Uniform,
    time_to_travel,
)
from linkwright.mechanism.geometry.gearing import geared_speeds, has_phase
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.numerics.series import XY, Block, Series, scalar
from linkwright.results.result import Result
from linkwright.scenario.loader import load
from linkwright.scenario.scenario import Scenario, blame
from linkwright.simulation.assembled import ideal_assembly_of
from linkwright.simulation.timing import duration_of
from linkwright.solvers.analytic.kinematics.cycles import cycle_turns
from linkwright.solvers.analytic.kinematics.travel import travel_range
from linkwright.solvers.elastic.modes import natural_block
from linkwright.solvers.elastic.transient.histories import under

_MOST_POSITIONS, _MOST_MODES, _MOST_HARMONICS = 3600, 200, 200  # far more than a table or a plot can show
_CLEARANCE = 0.02  # of the input's range, kept from each limit position
_FAR = 100 * math.tau  # rad or m: further than any one move
_LAW_SAMPLES = 4097  # over the run, to find how far and how fast a motor goes


def modes(
    scenario: Scenario | str, *, positions: int = 72, count: int = 6, harmonics: int = 12, loaded: bool = False
) -> Result:
    """The lowest `count` natural modes at `positions` even steps of the input, the critical speeds, and for
    moves from rest to rest, their durations in periods of each mode.

    The input goes through the move that its motor makes, or if that keeps on turning, through a whole turn or
    between its limit positions. Motors that prescribe motion hold their links. The mechanism is at rest and free of
    loads, unless `loaded`: then gravity, loads and the first motor's speed stiffen or soften it.
    The datasets are under "modes/", as in `result["modes/frequency"]`.
    """
    check_whole("positions", positions, 1, _MOST_POSITIONS)
    check_whole("count", count, 1, _MOST_MODES)
    check_whole("harmonics", harmonics, 1, _MOST_HARMONICS)
    scenario = load(scenario)
    if (settings := scenario.elastic_settings) is None:
        raise blame(scenario, "elastic", "is missing, and rigid links have no modes. Add [elastic] with `links`")
    assembly = ideal_assembly_of(scenario)
    if loaded and not (assembly.prescribed and settings.model == "frame"):
        raise blame(scenario, "elastic", "loaded modes need the frame model, and motors that prescribe all motion")
    drives = assembly.mechanism.drives
    driven = drives and drives[0].coordinate in assembly.coordinates
    index = assembly.coordinates.index(drives[0].coordinate) if driven else 0
    speed, unit = _top_speed(scenario, 0), assembly.coordinates[index].unit
    inputs, poses = _poses(scenario, index, positions, loaded)
    block = natural_block(assembly.mechanism, settings, poses, count, assembly.inputs if loaded else None)
    block["input"] = Series(inputs, unit, "input angle" if unit == "rad" else "input position", ("input",))
    running, cycles = _steady_cycle(scenario)
    block |= _critical_speeds(block["frequency"].values / cycles, harmonics)
    block["running_speed"] = scalar(running, "rad/s", "steady speed of the first motor, or its rate of swinging")
    block["cycles"] = scalar(cycles, "1", "cycles of the mechanism for each of the first motor")
    block |= _moves(assembly.mechanism, block["frequency"].values)
    block["speed"] = scalar(abs(speed) if unit == "rad" else math.nan, "rad/s", "top speed of the first motor")
    notes = []
    if not (block["frequency"].values > 0).all():
        notes.append("the loads buckle the links in some poses: a frequency is 0 there, or NaN if they collapse")
    attrs = {"kind": "modes", "complete": True, "notes": "\n".join(notes)}
    return Result({"xy": XY} | under("modes", block), attrs, scenario)


def _law_over_run(scenario: Scenario, drive: int) -> Floats | None:
    assembly = ideal_assembly_of(scenario)
    drives = assembly.mechanism.drives
    if drive >= len(drives) or (law := drives[drive].law) is None:
        return None
    try:
        duration = duration_of(scenario)
    except InputError:  # modes need no [run]
        duration = _own_duration(law)
    return assembly.inputs.prescribed(drive, np.linspace(0, duration, _LAW_SAMPLES))


def _own_duration(law: Law) -> float:
    """How long a law takes to show all that it does."""
    if isinstance(law, Harmonic):
        return math.tau / law.frequency
    return law.end if isinstance(law, Spline) and law.end < math.inf else float(law.breaks.max(initial=0.0))


def _top_speed(scenario: Scenario, drive: int) -> float:
    """A prescribed drive's fastest speed in the run, with its sign; NaN for any other."""
    law = _law_over_run(scenario, drive)
    return math.nan if law is None else float(law[1, np.abs(law[1]).argmax()])


def _inputs(scenario: Scenario, index: int, start: float, positions: int) -> Floats:
    """Rising values of one coordinate over its range."""
    assembly = ideal_assembly_of(scenario)
    low, high = travel_range(assembly.branch.copy(), assembly.branch.anchor.copy(), index)
    if not assembly.mechanism.drives or positions == 1:
        return np.array([start])
    drive, law = assembly.mechanism.drives[0], _law_over_run(scenario, 0)
    first, last = (start, start) if law is None else (law[0].min(), law[0].max())
    linear, limited = drive.coordinate.linear, math.isfinite(high - low)
    if limited and (first == last or ((first <= low or high <= last) and _keeps_on(drive))):
        return np.linspace(low + _CLEARANCE * (high - low), high - _CLEARANCE * (high - low), positions)
    cycle = math.tau * cycle_turns(assembly.branch, assembly.branch.anchor, index)
    if not (limited or linear) and (not 0 < last - first < cycle or _keeps_on(drive)):
        return start + np.arange(positions) * (cycle / positions)
    room = _CLEARANCE * (min(last, high) - max(first, low))
    first, last = min(low + room, start) if first <= low else first, max(high - room, start) if high <= last else last
    return np.unique(np.linspace(first, last, positions))


def _keeps_on(drive: Drive) -> bool:
    """Whether a motor would travel without end in a longer run."""
    return drive.law is None or (not isinstance(drive.law, Spline) and time_to_travel(drive.law, _FAR) is not None)


def _poses(scenario: Scenario, index: int, positions: int, moving: bool) -> tuple[Floats, Motion]:
    """The input's values, and the motion there. All other coordinates stay at their start."""
    assembly = ideal_assembly_of(scenario)
    starts = [assembly.start.of(c)[0, 0] for c in assembly.coordinates]
    inputs = _inputs(scenario, index, starts[index], positions)
    coordinates = np.zeros((len(starts), 3, len(inputs)))
    coordinates[:, 0], coordinates[index, 0] = np.array(starts)[:, None], inputs
    for drive in range(len(starts)) if moving else ():
        coordinates[drive, 1] = _top_speed(scenario, drive)
    angles, points = assembly.branch.copy().follow(coordinates)
    return inputs[: angles.shape[2]], Motion(np.zeros(angles.shape[2]), angles, points)


def _steady_cycle(scenario: Scenario) -> tuple[float, float]:
    """The rate at which the first motor keeps turning or swinging, or NaN; and the mechanism's cycles in each of its.

    Behind gears, the cycle is a turn of the slowest link that is no round wheel.
    """
    mechanism = ideal_assembly_of(scenario).mechanism
    if not mechanism.drives:
        return math.nan, 1.0
    first, law = mechanism.drives[0], mechanism.drives[0].law
    if isinstance(law, Harmonic) and (first.coordinate.linear or not law.base.speed):
        return law.frequency, 1.0
    if first.coordinate.linear:
        return math.nan, 1.0
    speed = math.nan
    if isinstance(law, Uniform):
        speed = _top_speed(scenario, 0)
    elif isinstance(law, Harmonic | Cycloidal | SpeedTable):
        speed = float(law.speeds[-1]) if isinstance(law, SpeedTable) else law.base.speed
    geared = np.abs(geared_speeds(mechanism, [float(drive is first) for drive in mechanism.drives]))
    turning = [geared[link.index] for link in mechanism.bodies if geared[link.index] > 0 and has_phase(mechanism, link)]
    return abs(speed) or math.nan, round(float(min(turning, default=1.0)), 14)


def _moves(mechanism: Mechanism, frequencies: Floats) -> Block:
    """How long each move from rest to rest takes, and how many of each mode's longest periods that is."""
    laws = [drive.law for drive in mechanism.drives] + [target.law for target in mechanism.targets]
    durations = {law.duration for law in laws if isinstance(law, Cycloidal)}
    durations = durations.union(*(law.durations for law in laws if isinstance(law, Moves)))
    times = np.array(sorted(durations))
    block = {
        "move": Series(times, "s", "duration of a move", ("move",)),
        "move_periods": Series(np.outer(times, frequencies.min(axis=0)), "1", "periods in a move", ("move", "mode")),
    }
    return block if durations else {}


def _critical_speeds(frequencies: Floats, harmonics: int) -> Block:
    """The speeds at which a harmonic of the drive meets each mode's mean, lowest and highest frequency."""
    orders = np.arange(1, harmonics + 1)
    block = {"harmonic": Series(orders, "1", "harmonic of the drive", ("harmonic",))}
    for suffix, word, pick in (("", "mean", np.mean), ("_low", "lowest", np.min), ("_high", "highest", np.max)):
        speeds = math.tau * pick(frequencies, axis=0)[:, None] / orders
        meaning = f"speed at which the harmonic meets the mode's {word} frequency"
        block[f"critical_speed{suffix}"] = Series(speeds, "rad/s", meaning, ("mode", "harmonic"))
    return block
