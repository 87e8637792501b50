"""What `run` and `info` say about a result."""

from typing import Any

from linkwright.results.checks import UNCHECKED, Check, share_of
from linkwright.results.result import Result, unchecked_stretches
from linkwright.results.summary import elastic
from linkwright.results.summary.answers import sections, sign_of
from linkwright.results.summary.peaks import has_group, headline_peaks, peaks_title
from linkwright.results.summary.plain import plain
from linkwright.tables.aligned import aligned

Rows = list[tuple[str, ...]]


def figures(result: Result) -> dict[str, Any]:
    """The summary as JSON's types, in SI units."""
    found = {
        "name": result.scenario.name,
        "complete": result.complete,
        "passed": result.passed,
        "duration": float(result["time"][-1]),
        "samples": len(result["time"]),
        "peaks": {
            peak.path: {
                "value": plain(peak.value),
                "units": peak.units,
                "time": peak.time,
                "sign": sign_of(result, peak),
            }
            | ({} if result.complete else {"partial": True})
            for peak in headline_peaks(result)
        },
        "figures": {path: plain(result[path]) for path in result if path.startswith("figures/")},
        "unchecked": unchecked_stretches(result),
        "checks": check_figures(result),
        "notes": result.notes,
    }
    if has_group(result, "elastic"):
        found["elastic"] = elastic.figures(result) | ({} if result.complete else {"partial": True})
    return found


def check_figures(result: Result) -> dict[str, Any]:
    return {c.path: {"error": plain(c.error), "tolerance": c.tolerance, "passed": c.passed} for c in result.checks}


def _family(check: Check) -> str:
    """The line of the summary on which a check is counted."""
    head, _, leaf = check.path.rpartition("/")
    if head in ("physics", "analytic"):
        return f"{leaf.replace('_', ' ')}, {head}"
    if check.path.startswith("elastic/"):
        return "energy balance, elastic" if leaf == "energy_balance" else "step and masses, elastic"
    if check.path.startswith("comparisons/"):
        return f"comparison {check.path.split('/')[1]}"
    if head == "energy" or leaf == "power":
        return "power and energy"
    return {"speed": "velocity", "moment": "torque"}.get(last := leaf.rpartition("_")[2], last)


def _made(checks: list[Check]) -> list[Check]:
    """The checks that hold one quantity to a tolerance."""
    return [check for check in checks if check.path not in (f"physics/{UNCHECKED}", f"analytic/{UNCHECKED}")]


def check_rows(checks: list[Check]) -> Rows:
    """For each kind of quantity, its worst check."""
    worst: dict[str, Check] = {}
    for check in sorted(_made(checks), key=share_of):
        worst[_family(check)] = check
    order = ["angle", "position", "velocity", "acceleration", "force", "torque", "power and energy"]
    return [
        (
            family,
            f"{check.error:.1e}",
            short if float(short := f"{check.tolerance:.0e}") == check.tolerance else f"{check.tolerance:.1e}",
            "of peak" if check.units == "1" else check.units,
            "ok" if check.passed else f"FAILED at {check.path}",
        )
        for family, check in sorted(worst.items(), key=lambda item: ([*order, item[0]].index(item[0]), item[0]))
    ]


def verdict(result: Result) -> str:
    checks, stretches = _made(result.checks), unchecked_stretches(result).values()
    failed = sum(not check.passed for check in checks)
    both = has_group(result, "physics") and has_group(result, "analytic")
    text = f"FAILED: {failed} of {len(checks)} checks" if failed else f"passed: all {len(checks)} checks held"
    text = text if checks else "nothing was checked"
    text += " (one rigid solver, so no cross-check)" if checks and not both else ""
    if stretches:
        others = f"{failed} of {len(checks)} other checks FAILED" if failed else f"The other {len(checks)} checks held"
        return f"Verdict: {'' if result.complete else 'INCOMPLETE, and '}UNCHECKED {'; '.join(stretches)}. {others}"
    return f"Verdict: {text}" if result.complete else f"Verdict: INCOMPLETE; so far {text}"


def lines(result: Result, checks: bool = False) -> list[str]:
    """The summary in the user's units."""
    time = result["time"]
    tables: dict[str, Rows] = {title: [*rows] for title, rows in sections(result).items()}
    if has_group(result, "elastic"):
        tables = {"Elastic": [(label, text, "") for label, text in elastic.lines(result)], **tables}
    duration = result.scenario.display_units.written(time[-1], "s", 6)
    text = [f"{result.scenario.name or 'Run'}: {duration}, {len(time):,} samples"]
    for title, rows in tables.items():
        text += ["", peaks_title(result, title), *aligned(rows)]
    return text + closing_lines(result, checks)


def closing_lines(result: Result, checks: bool) -> list[str]:
    """The table of `checks`, which comes unasked only if one failed; the notes; and the verdict."""
    text = []
    if (checks or not result.passed) and (rows := check_rows(result.checks)):
        text = ["", "Cross-check", *aligned([("", "error", "tolerance", "", ""), *rows])]
    return [*text, "", *(f"Note: {note}" for note in result.notes), verdict(result)]
