"""The elastic key figures of a result, as text in the user's units and as JSON in SI."""

from typing import Any

import numpy as np

from linkwright.results.result import Result
from linkwright.results.summary.plain import plain
from linkwright.units.notation import number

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


def figures(result: Result) -> dict[str, Any]:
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


def lines(result: Result) -> list[tuple[str, str]]:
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
        text = f"{units.written(swing, 'm', 3)} peak to peak at {found['output_point']}"
        rows.insert(0, ("Residual vibration", text))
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


def _strength_rows(result: Result, found: dict[str, Any]) -> list[tuple[str, str]]:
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


def _place(result: Result, link: str, member: str | None, station: float) -> str:
    path = f"elastic/links/{link}/{f'members/{member}/' if member else ''}ends"
    end = str(result[path][0]) if path in result else "its first end"
    bar = f"{link} {member}" if member else link
    return f"in {bar}, {result.scenario.display_units.written(station, 'm', 3)} from {end}"


def _margin(value: Any, unknown: str) -> str:
    return unknown if np.isnan(value) else "no such load" if np.isinf(value) else f"{number(float(value), 3)}×"
