"""A result as one HTML page that works offline."""

import os
from pathlib import Path
from typing import Any

from linkwright.results.datasets import attrs_of
from linkwright.results.result import Result
from linkwright.results.summary import elastic as elastic_summary
from linkwright.results.summary import run as summary
from linkwright.results.summary import statics as statics_summary
from linkwright.results.summary.answers import sections
from linkwright.units.notation import typeset
from linkwright.views.plots.bars import bar_drawing, bars_of
from linkwright.views.plots.bearings import bearing_drawing, bearing_loads
from linkwright.views.plots.comparisons import compared_columns, comparison_drawing
from linkwright.views.plots.modes import frequency_drawing, shape_drawing
from linkwright.views.plots.plane import centrode_drawing, centrodes_of
from linkwright.views.plots.statics import holding_drawing, joint_drawing
from linkwright.views.reading import ResultOrFile, opened
from linkwright.views.report.inputs import inputs_of
from linkwright.views.report.page import check_page_path, picture, write_page
from linkwright.views.report.player import player_data
from linkwright.views.saving import Drawing
from linkwright.views.style import readable

_SCRIPTS = ("numbers.js", "diagram.js", "chart.js", "player.js")
_MOST_KEY_FIGURES = 12


def report(result: ResultOrFile, path: str | os.PathLike[str]) -> Path:
    """Write an .html file: the verdict and key figures, an animation tied to the plots, the checks and the inputs."""
    (result, kind), path = opened(result), Path(path)
    check_page_path(path, [result._file])
    if kind == "sweep":
        from linkwright.views.report.sweep import report_sweep

        return report_sweep(result, path)
    common: dict[str, Any] = {
        "title": readable(result.scenario.name, 200) or "Linkwright report",
        "description": readable(result.scenario.description, 5000),
        "inputs": inputs_of(result.scenario),
    }
    if kind == "modes":
        pictures = [(drawing.title, picture(drawing)) for drawing in (frequency_drawing(result), shape_drawing(result))]
        text, titles = elastic_summary.modes_text(result), ("Natural modes", "Frequencies and shapes")
        return write_page(path, "summary.html", text=text, titles=titles, pictures=pictures, **common)
    if kind == "statics":
        pictures = [(own.title, picture(own)) for own in (holding_drawing(result), joint_drawing(result)) if own]
        text, titles = "\n".join(statics_summary.lines(result)), ("Statics", "Poses and forces")
        return write_page(path, "summary.html", text=text, titles=titles, pictures=pictures, **common)
    return write_page(path, "run.html", _SCRIPTS, **common, **_run_context(result))


def _run_context(result: Result) -> dict[str, Any]:
    time, checks = result["time"], result.checks
    headline = summary.verdict(result).removeprefix("Verdict: ")
    partial = "" if result.complete else " (partial)"
    answers = {title + partial: rows[:_MOST_KEY_FIGURES] for title, rows in sections(result).items()}
    loads = bearing_loads(result)
    state = "unchecked" if not checks else "passed" if result.passed else "failed"
    summaries = [path for path in result if path.startswith("comparisons/") and path.endswith("/summary")]
    return {
        "state": state if result.complete else "incomplete",
        "headline": headline[:1].upper() + headline[1:],
        "notes": result.notes,
        "extent": f"{result.scenario.display_units.written(time[-1], 's', 6)} in {len(time):,} samples",
        "answers": answers,
        "bearings": [
            _small(pin, bearing_drawing(result, {(pin, link): load}), 4.6) for (pin, link), load in loads.items()
        ],
        "elastic": [(label + partial, typeset(text)) for label, text in elastic_summary.lines(result)],
        "data": player_data(result),
        "compared": {"physics", "analytic"} <= {path.partition("/")[0] for path in result},
        "bars": [_small(name, bar_drawing(result, [name]), 5.2) for name in bars_of(result)],
        "centrodes": [_small(one.link, centrode_drawing(result, [one]), 4.2) for one in centrodes_of(result)],
        "checks": summary.check_rows(checks),
        "comparisons": [str(result[path]) for path in summaries],
        "overlays": [_small(group, comparison_drawing(result, [group]), 3.4) for group in compared_columns(result)],
        "versions": attrs_of(result).get("versions", ""),
    }


def _small(subject: str, drawing: Drawing, height: float) -> tuple[str, str]:
    """A description, and a picture whose text can still be read on a phone."""
    return f"{drawing.title}: {subject}", picture(drawing._replace(title="", note="", size=(5.0, height)))
