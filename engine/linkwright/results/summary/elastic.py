"""The elastic key figures of a result, as text in the user's units and as JSON in SI."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from linkwright.results.summary.plain import plain
from linkwright.tables.aligned import aligned
from linkwright.units.notation import number

if TYPE_CHECKING:
    from linkwright.results.result import Result

_RPM = 30 / math.pi
_TANGENTIAL = ("gear", "rack", "belt")
_OVERALL = (
    "peak_stress", "peak_stress_link", "peak_stress_station", "peak_stress_time", "yield_margin", "buckling_margin",
    "peak_stress_member", "fatigue/link", "fatigue/member", "fatigue/station", "fatigue/mean_stress",
    "fatigue/alternating_stress", "fatigue/margin",
    "output_point", "output_error", "residual_vibration", "lowest_frequency", "step", "stiffness_damping", "two_way",
    "estimated_error",
    "floquet/largest", "floquet/stable", "floquet/period",
    "refinement/deflection_change", "refinement/peak_stress_change",
)  # fmt: skip


def figures(result: "Result") -> dict[str, Any]:
    """The scalars under /elastic as nested tables; empty without them. A margin that is unknown or endless is None."""
    tree: dict[str, Any] = {}
    for path in result:
        root, *groups, name = path.split("/") if "/" in path else ("", "")
        by_part = len(groups) == 2 and name.startswith(("peak_", "yield_", "fatigue_"))
        if root == "elastic" and (by_part or path.removeprefix("elastic/") in _OVERALL):
            table = tree
            for group in groups:
                table = table.setdefault(group, {})
            table[name] = plain(result[path])
    return tree


def lines(result: "Result") -> list[tuple[str, str]]:
    """(label, text) for the summary of a run; empty without elastic links."""
    if not (found := figures(result)):
        return []
    units = result.scenario.display_units

    def listed(group: str, **kinds: str) -> str:
        """Each part's figure of one of the `kinds`, which map names to SI units."""
        values = [
            (name, part[key], si)
            for name, part in found.get(group, {}).items()
            for key, si in kinds.items()
            if key in part
        ]
        return ", ".join(
            f"{name} {'indeterminate' if value is None else units.written(value, si, 4)}" for name, value, si in values
        )

    buckling = _margin(result["elastic/buckling_margin"], "unknown: the pose is singular")
    rows = [
        ("Peak deflection", listed("links", peak_deflection="m")),
        ("Peak bearing deflection", listed("joints", peak_deflection="m")),
        ("Peak drive windup", listed("motors", peak_twist="rad", peak_deflection="m")),
        ("Peak motor effort, elastic", listed("motors", peak_torque="N*m", peak_force="N")),
        ("Peak joint force, elastic", listed("joints", peak_force="N")),
        ("Peak cam force, elastic", listed("cams", peak_contact_force="N")),
        ("Peak slot force, elastic", listed("slots", peak_normal_force="N")),
        *((f"Peak {kind} force, elastic", listed(f"{kind}s", peak_tangential_force="N")) for kind in _TANGENTIAL),
        ("Peak stop effort, elastic", listed("stops", peak_force="N", peak_torque="N*m")),
        *(_strength_rows(result, found) if "peak_stress" in found else ()),
        ("Margin to buckling", buckling if "peak_stress" in found else ""),
        ("Output error", f"{units.written(found['output_error'], 'm', 4)} at {found['output_point']}"),
        ("Lowest frequency", f"{found['lowest_frequency']:.4g} Hz at the start"),
    ]
    if (swing := found.get("residual_vibration")) is not None:
        rows.insert(
            0, ("Residual vibration", f"{units.written(swing, 'm', 3)} peak to peak at {found['output_point']}")
        )
    if (error := found.get("estimated_error")) is not None:
        rows.append(
            ("Error of the solution", f"about {number(100 * error, 1)}% of the peak (RMS), from step and masses")
        )
    if floquet := found.get("floquet"):
        verdict = "stable" if floquet["stable"] else "UNSTABLE (parametric resonance)"
        rows.append(("Steady state", f"{verdict}, largest Floquet multiplier {floquet['largest']:.3g}"))
    if refined := found.get("refinement"):
        deflection, peak = refined["deflection_change"], refined["peak_stress_change"]
        text = "diverged" if peak is None else f"deflection changes by {deflection:.2%} RMS, peak stress by {peak:.2%}"
        rows.append(("Refined", text))
    return [(label, text) for label, text in rows if text]


def _strength_rows(result: "Result", found: dict[str, Any]) -> list[tuple[str, str]]:
    units = result.scenario.display_units
    place = _place(result, found["peak_stress_link"], found.get("peak_stress_member"), found["peak_stress_station"])
    peak = f"{units.written(found['peak_stress'], 'Pa', 4)} {place}, at {units.written(found['peak_stress_time'], 's')}"
    rows = [
        ("Peak stress", peak),
        ("Margin to yield", _margin(result["elastic/yield_margin"], "unknown: a material has no yield_strength")),
    ]
    if fatigue := found.get("fatigue"):
        mean, swing = (units.written(fatigue[f"{part}_stress"], "Pa", 4) for part in ("mean", "alternating"))
        place = _place(result, fatigue["link"], fatigue.get("member"), fatigue["station"])
        margin = _margin(result["elastic/fatigue/margin"], "")
        rows.append(("Stress cycle", f"{mean} ± {swing} {place}"))
        rows.append(("Margin to fatigue", margin and f"{margin} by Goodman, without stress concentration"))
    return rows


def _place(result: "Result", link: str, member: str | None, station: float) -> str:
    path = f"elastic/links/{link}/{f'members/{member}/' if member else ''}ends"
    end = str(result[path][0]) if path in result else "its first end"
    bar = f"{link} {member}" if member else link
    return f"in {bar}, {result.scenario.display_units.written(station, 'm', 3)} from {end}"


def _margin(value: Any, unknown: str) -> str:
    return unknown if np.isnan(value) else "no such load" if np.isinf(value) else f"{number(float(value), 3)}×"


def _leading_links(result: "Result") -> list[str]:
    """For each mode, the link, bearing or drive that holds most of its strain energy; "springs" if they hold little."""
    paths = [path for path in result if path.startswith("modes/") and path.endswith("/share")]
    names = [{"joints": "bearing "}.get(path.split("/")[1], "") + path.split("/")[2] for path in paths]
    shares = np.array([result[path].mean(axis=0) for path in paths])
    return [names[column.argmax()] if column.sum() > 0.5 else "springs" for column in shares.T]


def modes_figures(result: "Result") -> dict[str, Any]:
    """A modes result without its shapes."""
    names = "input", "frequency", "harmonic", "critical_speed", "critical_speed_low", "critical_speed_high", "speed"
    paths = [f"modes/{name}" for name in (*names, "running_speed", "cycles", "move", "move_periods")]
    return {path.removeprefix("modes/"): plain(result[path]) for path in paths if path in result} | {
        "link": _leading_links(result),
        "notes": result.notes,
    }


def _number(value: float) -> str:
    return f"{value:.0f}" if value >= 1e4 else f"{value:.4g}"


def modes_text(result: "Result") -> str:
    """The frequencies and critical speeds of a modes result."""
    inputs, frequencies, units = result["modes/input"], result["modes/frequency"], result.scenario.display_units
    first, last = (units.written(value, result.units("modes/input"), 4) for value in inputs[[0, -1]])
    poses = f"over {len(inputs)} poses from {first} to {last}" if len(inputs) > 1 else f"at {first}"
    rows = [["Mode", "Lowest", "Mean", "Highest", "Mostly in"]]
    for mode, column, link in zip(result["modes/mode"], frequencies.T, _leading_links(result), strict=True):
        rows.append([str(mode), *map(_number, (column.min(), column.mean(), column.max())), link])
    text = [f"Natural frequencies in Hz, {poses}", *aligned(rows, str.rjust)]
    moves = "modes/move" in result
    speed = _RPM * result["modes/running_speed" if "modes/running_speed" in result else "modes/speed"]
    text += _critical_lines(result, speed) if speed > 0 or not moves else []
    text += _move_lines(result) if moves else []
    return "\n".join([*text, *(f"Note: {note}" for note in result.notes)])


def _critical_lines(result: "Result", speed: float) -> list[str]:
    """`speed` is the steady one in rpm, or NaN."""
    low, high = (_RPM * result[f"modes/critical_speed_{end}"] for end in ("low", "high"))
    rows = [["Harmonic", *(f"Mode {mode}" for mode in result["modes/mode"][:3])]]
    for order, lows, highs in zip(result["modes/harmonic"], low.T, high.T, strict=True):
        bands = (dict.fromkeys(map(_number, band)) for band in zip(lows[:3], highs[:3], strict=True))
        rows.append([str(order), *map("–".join, bands)])
    turns = 1 / result["modes/cycles"] if "modes/cycles" in result else 1.0
    head = "Critical speeds in rpm (or strokes a minute): a harmonic of the drive meets a mode"
    if not math.isclose(turns, 1):
        head = f"Critical speeds of the motor in rpm: a harmonic of the cycle, which is {turns:.4g} turns, meets a mode"
    text = ["", head, *aligned(rows, str.rjust)]
    if speed > 0 and np.isfinite(low[0, 0]):
        meeting = (low <= speed) & (speed <= high)
        met = [
            f"mode {mode} meets harmonic {', '.join(map(str, np.flatnonzero(row) + 1))}"
            for mode, row in enumerate(meeting, 1)
            if row.any()
        ]
        none = f"no harmonic up to {low.shape[1]} meets a mode. Mode 1 begins at {low[0, 0] / speed:.3g}× that"
        text += ["", f"At {_number(speed)} rpm, {'; '.join(met) or none}."]
    elif result["modes/speed"] > 0:
        text += ["", "These hold for steady running, which this motion is not. `linkwright run` gives its vibration."]
    return text


def _move_lines(result: "Result") -> list[str]:
    periods, written = result["modes/move_periods"][:, :3], result.scenario.display_units.written
    rows = [["Move of", *(f"Mode {mode}" for mode in result["modes/mode"][:3])]]
    for duration, counts in zip(result["modes/move"], periods, strict=True):
        rows.append([written(duration, "s", 4), *(f"{count:.3g}" for count in counts)])
    return [
        "",
        "Duration of each move, in periods of a mode at its lowest frequency",
        *aligned(rows, str.rjust),
        "",
        f"The shortest move lasts {periods[0, 0]:.3g} periods of mode 1. The fewer periods, the more a move rings.",
        "`linkwright run` gives the residual vibration.",
    ]
