"""What the report of a sweep shows."""

from itertools import islice
from typing import Any

from linkwright.results.result import Result
from linkwright.results.summary import sweep as summary
from linkwright.results.sweeps.cases import Cases
from linkwright.units.notation import typeset
from linkwright.views.plots.sweeps.plot import PANEL, draw_panel, usual_paths
from linkwright.views.report.page import picture
from linkwright.views.saving import Drawing

_MOST_FIGURES, _MOST_CASES = 12, 100


def sweep_context(result: Result) -> dict[str, Any]:
    """The verdict, what was varied, the key figures with their plots, and the cases that have a fault."""
    cases = Cases(result)
    state = "failed" if not summary.is_sound(cases) else "passed" if result.checks else "unchecked"

    def table(paths: list[str]) -> list[list[str]]:
        return [[typeset(cell) for cell in row] for row in summary.figure_rows(cases, paths)]

    return {
        "state": state if result.complete else "incomplete",
        "headline": summary.verdict(cases),
        "notes": result.notes,
        "extent": f"{cases.count:,} cases, {'kinematics only' if cases.attrs['kinematics'] else 'each a full run'}",
        "varied": summary.key_rows(cases),
        "main": table(list(islice(cases.headlines(), _MOST_FIGURES))),
        "every": table(cases.figures),
        "pictures": {name: [_picture(cases, one) for one in paths] for name, paths in usual_paths(cases).items()},
        "remarks": {"Cases with a fault": _remarks(cases, "reason"), "Cases with notes": _remarks(cases, "notes")},
    }


def _picture(cases: Cases, path: str) -> tuple[str, str]:
    return path, picture(Drawing(path, "", PANEL, lambda panel: draw_panel(panel.add_subplot(), cases, path)))


def _remarks(cases: Cases, path: str) -> tuple[list[tuple[str, str, str]], int]:
    """The first cases that have such a remark, and how many more there are."""
    found = summary.remarks(cases, path)
    rows = [(cases.name(case), str(cases.at("status", case)), text) for case, text in islice(found, _MOST_CASES)]
    return rows, sum(1 for _ in found)
