"""A run's key figures as a person wants to read them: those asked for first, and no noise."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linkwright.mechanism.build import mechanism_of
from linkwright.numerics.precision import NEGLIGIBLE
from linkwright.results.datasets import series_of, unread
from linkwright.results.result import Result
from linkwright.results.summary.peaks import Peak, has_group, headline_peaks, input_history, is_noise, rigid_group
from linkwright.scenario.scenario import Scenario
from linkwright.scenario.schema.parts.motors import Actuator
from linkwright.units.notation import number

# Groups under /figures that every mechanism has, or that have a section of their own.
_COMMON = ("links", "points", "sliders", "joints", "frame", "motors", "elastic", "mechanism", "checks")
_OF_MOTION = ("swing", "stroke", "peak_speed")  # of a drive whose motion the scenario states
_RESIDUAL = "points/.*/residual_vibration"
_EVENTFUL = ("/impacts", "/share_stuck")  # a pin or a slider that has one of these gets a section, with those below
_OF_CONTACT = (*_EVENTFUL, "/peak_contact_force", "/peak_impact_speed", "/share_out_of_contact")
_WHOLE_TURN = 6.28  # rad, with room for rounding
_MOST_PARTS = 8  # of one kind


class Answer(NamedTuple):
    label: str
    value: str
    where: str = ""


def sections(result: Result) -> dict[str, list[Answer]]:
    """By title: the drives, the parts that the scenario adds, and then the joints and the frame."""
    found: dict[str, list[Answer]] = {}
    paths = [path.removeprefix("figures/") for path in result if path.startswith("figures/")]
    groups, by_part = dict.fromkeys(path.partition("/")[0] for path in paths), dict[str, list[str]]()
    for path in paths:
        by_part.setdefault(path.rpartition("/")[0], []).append(path)
    swings = {p.split("/")[1]: float(result[f"figures/{p}"]) for p in paths if re.fullmatch(_RESIDUAL, p)}
    if swings and (point := max(swings, key=swings.__getitem__)):
        found["Residual vibration"] = [Answer(f"peak to peak at {point}", _text(result, swings[point], "m"))]
    peaks, place = headline_peaks(result), _Places(result)
    asked = sorted((group for group in groups if group not in _COMMON), key=lambda group: group in ("springs", "loads"))
    for group in sorted(["motors", *asked], key=lambda group: group != "ratios"):
        for part, own in [item for item in by_part.items() if f"{item[0]}/".startswith(f"{group}/")][:_MOST_PARTS]:
            if group != "loads" and (answers := list(_part_answers(result, own, place))):
                found.setdefault(title_of(result.scenario, part), []).extend(answers)
    for part in [path.rpartition("/")[0] for path in paths if path.endswith(_EVENTFUL)][:_MOST_PARTS]:
        if part.startswith(_COMMON):
            own = [path for path in by_part[part] if path.endswith(_OF_CONTACT)]
            if answers := list(_part_answers(result, own, place)):
                found[title_of(result.scenario, part)] = answers
    if has_group(result, "elastic"):
        found = {f"{title} (rigid)": answers for title, answers in found.items()}
    rest = [peak for peak in peaks if not ("motors" in groups and "/motors/" in peak.path)]
    if rest := [peak for peak in rest if not is_noise(result, peak.value, peak.units)]:
        found["Rigid peaks"] = [_peak_answer(result, peak, place) for peak in rest]
    return found


def title_of(scenario: Scenario, part: str) -> str:
    """For a part's path. A drive is called what it is: a motor, an actuator or a cylinder."""
    group, _, name = part.partition("/")
    if group == "motors" and isinstance(scenario.motors.get(name), Actuator):
        group = "cylinders" if name in scenario.cylinders else "actuators"
    return f"{group.removesuffix('s').capitalize()} {name}".strip()


def _part_answers(result: Result, paths: list[str], place: "_Places") -> Iterator[Answer]:
    """Efforts before motion, and each peak with its sign and its place."""
    group, name, *_ = paths[0].split("/")
    motor = result.scenario.motors.get(name) if group == "motors" else None
    follows = any(name in motion.motors for motion in result.scenario.motions.values())
    omitted: tuple[str, ...] = (
        _OF_MOTION if motor and motor.prescribed and not (follows or getattr(motor, f"max_{motor.effort}")) else ()
    )
    omitted += () if _turns_fully(result, f"{group}/{name}") else ("energy_fluctuation",)
    for path in sorted(
        paths, key=lambda p: (result.units(f"figures/{p}") not in ("N", "N*m", "Pa"), "/peak_" not in p)
    ):
        (part, _, leaf), (value, units, *_) = path.rpartition("/"), series_of(result, f"figures/{path}")
        label = leaf.replace("_", " ").replace("rms", "RMS")
        if value.dtype.kind != "f":
            yield Answer(label, str(value))
        elif np.isnan(value) or leaf in omitted:
            continue
        elif leaf.startswith("share_"):
            yield from [Answer(label, f"{float(value):.1%}")] if value or leaf != "share_stuck" else []
        elif f"peak_times/{path}" in result:
            history = f"{rigid_group(result)}/{part}/{leaf.removeprefix('peak_')}"
            if not is_noise(result, float(value), units):
                time = float(result[f"peak_times/{path}"])
                yield _peak_answer(result, Peak(label, history, float(value), units, time), place)
            elif motor and units in ("N", "N*m"):
                yield Answer(label, _text(result, 0.0, units))
        elif leaf.endswith("_separation") and abs(value) < NEGLIGIBLE * mechanism_of(result.scenario).size:
            yield Answer(label, _text(result, 0.0, units))
        elif not is_noise(result, float(value), units) or (motor and leaf.startswith("mean_") and units != "W"):
            yield Answer(label, _text(result, 0.0 if is_noise(result, float(value), units) else float(value), units))


def _turns_fully(result: Result, part: str) -> bool:
    """Whether a drive is one that a flywheel could serve."""
    return f"figures/{part}/swing" in result and bool(result[f"figures/{part}/swing"] > _WHOLE_TURN)


def _text(result: Result, value: float, units: str) -> str:
    return result.scenario.display_units.written(value, units) if math.isfinite(value) else "unbounded"


def _peak_answer(result: Result, peak: Peak, place: "_Places") -> Answer:
    return Answer(peak.label, _text(result, peak.value * sign_of(result, peak), peak.units), place(peak.time))


def sign_of(result: Result, peak: Peak) -> int:
    """-1 for a peak that the samples around it show to be a history's least value; else 1."""
    if peak.path not in result or result.units(peak.path) != peak.units:
        return 1
    row, history = int(np.searchsorted(result["time"], peak.time)), unread(result, peak.path)
    if history.dims != ("time",):
        return 1
    near = np.asarray(history.values[max(row - 1, 0) : row + 1])
    return -1 if (near <= 0).all() and near.any() else 1


class _Places:
    """Where an instant lies: at which crank angle or stroke, if one input moves one way, and at which time."""

    def __init__(self, result: Result) -> None:
        self._result, self._input = result, input_history(result)

    def __call__(self, time: float) -> str:
        units, time = self._result.scenario.display_units, mechanism_of(self._result.scenario).instant(time)
        if self._input is None or not math.isfinite(time):
            return f"at {units.written(time, 's')}"
        values, si = self._input
        value = float(np.interp(time, self._result["time"], values))
        place = f"{number(round(math.degrees(value), 1), 6)}°" if si == "rad" else units.written(value, si)
        return f"at {place} ({units.written(time, 's')})"
