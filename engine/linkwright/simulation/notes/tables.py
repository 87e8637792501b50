"""Notes on a run that leaves part of a table out, or goes beyond it."""

import math
from collections.abc import Iterator, Mapping, Sequence

from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.forces.load import Load
from linkwright.mechanism.forces.tables import whole_turns
from linkwright.mechanism.inputs import Inputs
from linkwright.numerics.precision import FIVE_DIGITS
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.columns import Tabled
from linkwright.units.notation import degrees

_LISTED = 5  # rows that a note names


def load_notes(
    scenario: Scenario, inputs: Inputs, ranges: Mapping[str, Sequence[float]], time: float, complete: bool
) -> Iterator[str]:
    """Tables that the run does not match. It lasted for `time`, and their arguments kept within `ranges`."""
    for load in mechanism_of(scenario).all(Load):
        reached = ranges.get(load.key, ())
        if any(inputs.efforts[element] is None for element in load.elements) and (reached or not load.over):
            low, high = reached if load.over else (0.0, time)
            table = scenario.loads[load.name]  # one over a stroke, or over what it names, may well be the longer
            if complete and not table.given("over", "position"):
                yield from _rows_left_out(scenario, load, low, high)
            yield from held_rows(scenario, load, low, high, "the run")
    yield from incomplete_rows(scenario)


def incomplete_rows(scenario: Scenario) -> Iterator[str]:
    tables: dict[str, object] = {f"load '{name}'": load for name, load in scenario.loads.items()}
    tables |= {f"spring '{name}'": spring for name, spring in scenario.springs.items()}
    tables |= {f"motor '{name}'": motor.profile for name, motor in scenario.motors.items()}
    tables |= {f"cam '{name}'": cam.profile for name, cam in scenario.cams.items()}
    tables |= {f"slot '{name}'": slot for name, slot in scenario.slots.items()}
    for name, motion in scenario.motions.items():
        tables |= {f"motion '{name}'": motion.profile, f"the path of '{name}'": motion}
    for owner, table in tables.items():
        if isinstance(table, Tabled) and (rows := table.incomplete_rows):
            yield (
                f"The file of {owner} has an empty cell in {listed_rows(rows)}. Such a row is left "
                "out, and the rows beside it are joined. If the cell means zero, write 0."
            )


def listed_rows(rows: Sequence[int]) -> str:
    more = f" and {len(rows) - _LISTED:,} more" * (len(rows) > _LISTED)
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:_LISTED]))}{more}"


def _rows_left_out(scenario: Scenario, load: Load, low: float, high: float) -> Iterator[str]:
    """Say if a run from `low` to `high`, in the table's time or angle, leaves part of it out."""
    first, last = float(load.along[0]), float(load.along[-1])
    slack = FIVE_DIGITS * (last - first)
    if first < last and (high - low < last - first - slack if load.over or load.period else high < last - slack):
        yield (
            f"{_table(scenario, load)}, and the run only {_stretch(scenario, low, high, load.over)}, so peaks and "
            f"means leave the rest out. {_lengthening(scenario, load)}."
        )


def held_rows(scenario: Scenario, load: Load, low: float, high: float, what: str) -> Iterator[str]:
    """Say if `what`, which goes from `low` to `high` in the table's time or angle, goes beyond it."""
    first, last = float(load.along[0]), float(load.along[-1])
    if first == last or load.period or load.held:
        return
    slack = FIVE_DIGITS * (last - first)
    end = max(last, first + whole_turns(load.along)) if load.over and not load.over.linear else last
    beyond = {"first": load.over and low < first - slack, "last": high > end + slack}
    if rows := [word for word, is_held in beyond.items() if is_held]:
        yield (
            f"{_table(scenario, load)}, and {what} {_stretch(scenario, low, high, load.over)}, so its "
            f"{' and '.join(rows)} {'rows are' if rows[1:] else 'row is'} held. "
            f"Set loads.{load.name}.repeat = true to repeat the table, or false if holding is meant."
        )


def _table(scenario: Scenario, load: Load) -> str:
    return f"The table of load '{load.name}' spans {_stretch(scenario, load.along[0], load.along[-1], load.over)}"


def _stretch(scenario: Scenario, low: float, high: float, over: Coordinate | None) -> str:
    if over and over.linear:
        return " to ".join(scenario.display_units.text(end, "m") for end in (low, high))
    if over:
        return f"{degrees(low)} to {degrees(high)}"
    return f"{low:.6g} to {high:.6g} s"


def _lengthening(scenario: Scenario, load: Load) -> str:
    """How to make the run cover the table."""
    if not load.over:
        return f"To cover it, set run.duration = {load.period or load.along[-1]:.6g}"
    if scenario.run.duration is not None:
        return "To cover it, lengthen run.duration"
    turns = math.ceil((load.along[-1] - load.along[0]) / math.tau * (1 - FIVE_DIGITS))
    return f"To cover it, set run.revolutions = {turns}"
