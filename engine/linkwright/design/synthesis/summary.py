"""The candidates as a table, and as JSON."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from linkwright.design.synthesis.candidate import Candidate
from linkwright.design.synthesis.misses import error_unit
from linkwright.design.synthesis.synthesize import Synthesis
from linkwright.numerics.compiled import Floats
from linkwright.scenario.schema.fields import Units
from linkwright.tables.aligned import aligned


def title(found: Synthesis) -> str:
    task = found.task.synthesis
    kind = "Quick return" if (task.time_ratio or 1) > 1 else "Swing" if task.swing else "Stroke"
    if targets := task.path or task.crank_angles:
        kind = "Motion" if task.path and task.coupler_angles else "Path" if task.path else "Function"
        kind += f" generation, {len(targets)} {'timed ' if task.path and task.crank_angles else ''}targets"
    return f"{kind}, {task.mechanism.replace('_', '-')}"


def largest_errors(candidate: Candidate, units: Units) -> list[str]:
    return [
        "exact" if candidate.exact else units.text(error.max(), error_unit(key), 3)
        for key, error in candidate.errors.items()
    ]


def _rms(error: Floats) -> float:
    return float(np.sqrt(np.mean(error**2)))


def lines(found: Synthesis, files: Sequence[Path]) -> list[str]:
    units, best = found.task.display_units, found.candidates[0]
    scale, unit = units.shown("m")
    has_rms = len(best.errors) == 1 and not all(candidate.exact for candidate in found.candidates)
    rows = [
        [
            "",
            *(f"{key} error" for key in best.errors),
            *(["RMS"] if has_rms else []),
            *(["whole path"] if best.deviation is not None else []),
            "transmission",
            *best.lengths,
            "file",
            "",
        ]
    ]
    for number, (candidate, file) in enumerate(zip(found.candidates, files, strict=True), start=1):
        angle = f"{math.degrees(candidate.transmission_angle):.1f} deg"
        lengths = [f"{length * scale:.4g}" for length in candidate.lengths.values()]
        note = f"cognate of {candidate.cognate_of}" if candidate.cognate_of else ""
        errors = largest_errors(candidate, units)
        if has_rms:
            errors += [
                "" if candidate.exact else units.text(_rms(e), error_unit(key), 3)
                for key, e in candidate.errors.items()
            ]
        if candidate.deviation is not None:
            errors.append(units.text(candidate.deviation, "m", 3))
        rows.append([str(number), *errors, angle, *lengths, str(file), note])
    text = [": ".join(filter(None, [found.task.name, title(found)])), "", *aligned(rows), ""]
    text.append(f"Errors are the largest, the transmission angle is the worst, and lengths are in {unit}.")
    if best.binding and not best.exact:
        text.append(f"Limits that hold the first back: {', '.join(best.binding)}.")
    text += [f"Note: {note}" for note in found.notes]
    if found.passed:
        return [*text, "Verdict: met. Each candidate holds the tolerances and limits, and its run passed."]
    return [
        *text,
        "Verdict: NOT met. This is the nearest design.",
        *(f"  {k}: {why}" for k, why in found.misses.items()),
    ]


def figures(found: Synthesis, files: Sequence[Path]) -> dict[str, Any]:
    """In SI units."""
    candidates = [
        {
            "file": str(file),
            "exact": candidate.exact,
            "largest_error": {key: float(error.max()) for key, error in candidate.errors.items()},
            "rms_error": {key: _rms(error) for key, error in candidate.errors.items()},
            "deviation": candidate.deviation,
            "transmission_angle": candidate.transmission_angle,
            "lengths": candidate.lengths,
            "crank_turns": candidate.crank_turns.tolist(),
            "cognate_of": candidate.cognate_of,
            "binding": candidate.binding,
        }
        for candidate, file in zip(found.candidates, files, strict=True)
    ]
    return {"passed": found.passed, "misses": found.misses, "notes": found.notes, "candidates": candidates}
