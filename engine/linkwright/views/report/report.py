"""A result as one HTML page that works offline."""

import os
from pathlib import Path
from typing import Any

from linkwright.errors import InputError
from linkwright.mechanism.build import mechanism_of
from linkwright.mechanism.cams.cam import Cam
from linkwright.results.datasets import attrs_of
from linkwright.results.result import Result, ResultOrFile
from linkwright.results.storage.atomic import check_writable, keep_inputs
from linkwright.results.summary import elastic as elastic_summary
from linkwright.results.summary import modes as modes_summary
from linkwright.results.summary import run as summary
from linkwright.results.summary import statics as statics_summary
from linkwright.results.summary.answers import sections
from linkwright.units.notation import typeset
from linkwright.views.plots.comparisons import compared_columns, comparison_drawing
from linkwright.views.plots.modes import frequency_drawing, shape_drawing
from linkwright.views.plots.parts.bars import bar_drawing, bars_of
from linkwright.views.plots.parts.bearings import bearing_drawing, bearing_loads
from linkwright.views.plots.parts.cams import cam_drawing
from linkwright.views.plots.plane import centrode_drawing, centrodes_of
from linkwright.views.plots.statics import holding_drawing, joint_drawing
from linkwright.views.reading import opened
from linkwright.views.report.inputs import inputs_of
from linkwright.views.report.page import picture, write_page
from linkwright.views.report.player import player_data
from linkwright.views.saving import Drawing
from linkwright.views.style import labelled, readable

_SCRIPTS = ("numbers.js", "diagram.js", "chart.js", "player.js")
_MOST_KEY_FIGURES = 12


def report(result: ResultOrFile, path: str | os.PathLike[str]) -> Path:
    """Write an .html file: the verdict and key figures, an animation tied to the plots, the checks and the inputs."""
    (result, kind), path = opened(result), Path(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError("must end in .html", file=path)
    keep_inputs(path, result._file)
    check_writable(path)
    common: dict[str, Any] = {
        "title": readable(result.scenario.name, 200) or f"Linkwright {'sweep' if kind == 'sweep' else 'report'}",
        "description": readable(result.scenario.description, 5000),
        "inputs": inputs_of(result.scenario),
    }
    if kind == "sweep":
        from linkwright.views.report.sweep import sweep_context

        return write_page(path, "sweep.html", **common, **sweep_context(result))
    if kind == "modes":
        pictures = [(drawing.title, picture(drawing)) for drawing in (frequency_drawing(result), shape_drawing(result))]
        return write_page(path, "modes.html", text=modes_summary.text(result), pictures=pictures, **common)
    if kind == "statics":
        return write_page(path, "statics.html", **common, **_verdict(result), **_statics_context(result))
    return write_page(path, "run.html", _SCRIPTS, **common, **_verdict(result), **_run_context(result))


def _verdict(result: Result) -> dict[str, Any]:
    headline = summary.verdict(result).removeprefix("Verdict: ")
    state = "unchecked" if not result.checks else "passed" if result.passed else "failed"
    return {
        "state": state if result.complete else "incomplete",
        "headline": headline[:1].upper() + headline[1:],
        "notes": result.notes,
    }


def _statics_context(result: Result) -> dict[str, Any]:
    names, units, *rows = statics_summary.table_rows(result)
    return {
        "answers": statics_summary.sections(result),
        "pictures": [(own.title, picture(own)) for own in (holding_drawing(result), joint_drawing(result)) if own],
        "headers": [labelled(name, unit) for name, unit in zip(names, units, strict=True)],
        "rows": rows if rows[1:] else [],
    }


def _run_context(result: Result) -> dict[str, Any]:
    time, checks = result["time"], result.checks
    partial = "" if result.complete else " (partial)"
    answers = {title + partial: rows[:_MOST_KEY_FIGURES] for title, rows in sections(result).items()}
    loads = bearing_loads(result)
    summaries = [path for path in result if path.startswith("comparisons/") and path.endswith("/summary")]
    return {
        "extent": f"{result.scenario.display_units.written(time[-1], 's', 6)} in {len(time):,} samples",
        "answers": answers,
        "bearings": [
            _small(pin, bearing_drawing(result, {(pin, link): load}), 4.6) for (pin, link), load in loads.items()
        ],
        "elastic": [(label + partial, typeset(text)) for label, text in elastic_summary.lines(result)],
        "data": player_data(result),
        "compared": {"physics", "analytic"} <= {path.partition("/")[0] for path in result},
        "bars": [_small(name, bar_drawing(result, [name]), 5.2) for name in bars_of(result)],
        "cams": [_cam_picture(cam, result) for cam in mechanism_of(result.scenario).all(Cam)],
        "centrodes": [_small(one.link, centrode_drawing(result, [one]), 4.2) for one in centrodes_of(result)],
        "checks": summary.check_rows(checks),
        "comparisons": [str(result[path]) for path in summaries],
        "overlays": [_small(group, comparison_drawing(result, [group]), 3.4) for group in compared_columns(result)],
        "versions": attrs_of(result).get("versions", ""),
    }


def _cam_picture(cam: Cam, result: Result) -> tuple[str, str]:
    drawing = cam_drawing(cam, result.scenario.display_units)
    return drawing.title, picture(drawing._replace(note="", size=(8.0, 7.0)))


def _small(subject: str, drawing: Drawing, height: float) -> tuple[str, str]:
    """A description, and a picture whose text can still be read on a phone."""
    return f"{drawing.title}: {subject}", picture(drawing._replace(title="", note="", size=(5.0, height)))
