"""What is asked: a scenario's `[statics]` table, with a caller's arguments over it."""

from collections.abc import Mapping
from typing import Any

from linkwright.errors import InputError
from linkwright.scenario.coordinates import resolved
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.questions import Statics
from linkwright.simulation.assembled import ideal_assembly_of

Amount = float | str


def requested(scenario: Scenario, given: Mapping[str, Any]) -> Scenario:
    """The scenario with the whole request as its table, in which `over` is stated and `at` is by name."""
    keys = (scenario.statics or Statics()).model_dump(exclude_defaults=True)
    given = {key: value for key, value in given.items() if value is not None}
    own, at = keys.get("over") or _first_input(scenario), given.get("at")
    ranged, named = bool(given.keys() & {"over", "range", "step"}), list(at) if isinstance(at, Mapping) else []
    over = given.get("over") or (named[0] if named and own not in named and not ranged else own)
    outdated = ["range", "step", "relative", "at"] if over != own else []
    outdated += ["range", "step"] if at is not None and (not named or over in named) else []
    outdated += ["direction"] if given.get("hand", keys.get("hand")) != keys.get("hand") else []
    if ranged:
        keys.get("at", {}).pop(over, None)
    keys = {key: value for key, value in keys.items() if key not in outdated} | given | {"over": over}
    try:
        table = resolved(scenario, Statics(**keys))
    except InputError as error:
        raise InputError(error.message, error.key.removeprefix("statics.")) from None
    return scenario if table == scenario.statics else scenario.model_copy(update={"statics": table})


def _first_input(scenario: Scenario) -> str:
    """The first drive, or else the link or slider that describes the motion best."""
    assembly = ideal_assembly_of(scenario)
    mechanism = assembly.mechanism
    key = mechanism.drives[0].key if mechanism.drives else mechanism.coordinates[assembly.coordinates[0]]
    try:
        resolved(scenario, Statics(over=key.partition(".")[2]))
    except InputError:
        return key
    return key.partition(".")[2]
