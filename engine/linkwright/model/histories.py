"""The histories that a run may hold, so that a declared comparison is checked before anything is solved."""

from typing import TYPE_CHECKING, NamedTuple

from linkwright.errors import InputError
from linkwright.model.comparison import (
    FIT,
    Quantity,
    allowed_error,
    amount,
    check_shape,
    column_scale,
    near_path,
    target_of,
)
from linkwright.model.forces import Spring
from linkwright.model.motors import Motor
from linkwright.model.references import members

if TYPE_CHECKING:
    from linkwright.model.scenario import Scenario


class Shape(NamedTuple):
    si: str
    dims: tuple[str, ...] = ("time",)


def _values(**units: str) -> dict[str, Shape]:
    return {leaf: Shape(si) for leaf, si in units.items()}


def _vectors(**units: str) -> dict[str, Shape]:
    return {leaf: Shape(si, ("time", "xy")) for leaf, si in units.items()}


_LINEAR = {"position": "m", "velocity": "m/s", "acceleration": "m/s^2"}
_LINK = _values(angle="rad", angular_velocity="rad/s", angular_acceleration="rad/s^2") | _vectors(
    instant_center="m", moving_centrode="m", **{f"center/{leaf}": si for leaf, si in _LINEAR.items()}
)
_POINT = _vectors(**_LINEAR) | _values(transmission_angle="rad")
_SLIDER = _values(**_LINEAR, normal_force="N", moment="N*m")
_MOTOR = _values(angle="rad", speed="rad/s", torque="N*m", power="W")
_ACTUATOR = _values(position="m", speed="m/s", force="N", power="W")
_ENERGY = _values(kinetic="J", potential="J", motor_work="J", load_work="J", dissipated="J")
_BAR = _values(mid_deflection="m") | {
    leaf: Shape(si, ("time", "station"))
    for leaf, si in {"deflection": "m", "bending_moment": "N*m", "axial_force": "N", "stress": "Pa"}.items()
}
_FORCE_UNITS = ("N", "N*m", "W", "J")


def histories(scenario: "Scenario") -> dict[str, Shape]:
    """Each path that a run of `scenario` may hold. A given run may lack some."""
    groups = {"energy": _ENERGY, "frame": _vectors(shaking_force="N") | _values(shaking_moment="N*m")}
    groups |= {f"links/{name}": _LINK for name in scenario.links}
    groups |= {f"points/{name}": _POINT for name in scenario.points}
    groups |= {f"sliders/{name}": _SLIDER for name in scenario.sliders}
    groups |= {
        f"joints/{pin}/{name}": _vectors(force="N") for pin in scenario.points for name in members(scenario, pin)
    }
    for name, motor in scenario.motors.items():
        groups[f"motors/{name}"] = _MOTOR if isinstance(motor, Motor) else _ACTUATOR
    for name, spring in scenario.springs.items():
        groups[f"springs/{name}"] = _values(force="N") if isinstance(spring, Spring) else _values(torque="N*m")
    for name, load in scenario.loads.items():
        groups[f"loads/{name}"] = _values(torque="N*m") if load.point is None else _vectors(force="N")
    rigid = _flat(groups)
    trees = {"physics": rigid, "analytic": rigid}
    if scenario.elastic:
        bent = {f"links/{name}": _BAR for name in scenario.elastic.links} | {"energy": _values(strain="J", total="J")}
        bent |= {f"points/{name}": _vectors(displacement="m", error="m") for name in scenario.points}
        trees["elastic"] = rigid | _flat(bent)
    solvers = scenario.run.solvers or trees
    return {"time": Shape("s")} | _flat({solver: tree for solver, tree in trees.items() if solver in solvers})


def _flat(groups: dict[str, dict[str, Shape]]) -> dict[str, Shape]:
    return {f"{group}/{leaf}": shape for group, leaves in groups.items() for leaf, shape in leaves.items()}


def check_comparisons(scenario: "Scenario") -> None:
    """Raise InputError at a path that no run would hold, or at a unit that does not fit it."""
    known = histories(scenario) if scenario.comparisons else {}
    for name, comparison in scenario.comparisons.items():
        for key, tolerance in (("against", None), ("columns", comparison.tolerance)):
            for header, quantity in getattr(comparison, key).items():
                try:
                    _check(scenario, known, header, quantity, quantity.tolerance or tolerance)
                except ValueError as error:
                    raise InputError(str(error), f"comparisons.{name}.{key}.{header}") from None


def _check(
    scenario: "Scenario", known: dict[str, Shape], header: str, quantity: Quantity, tolerance: str | None
) -> None:
    if (target := target_of(quantity.path, known)) is None:
        raise ValueError(f"the run will have no history '{quantity.path}'. {near_path(quantity.path, known)}")
    si, dims = known[target.path]
    if si in _FORCE_UNITS and _is_lengths_only(scenario):
        raise ValueError(f"the run will have no '{quantity.path}', as nothing has mass. Add masses or loads")
    check_shape(quantity, target, dims)
    column_scale(header, quantity, si, scenario.display_units)
    if tolerance:
        allowed_error(tolerance, si, 1.0)
    if quantity.offset not in (None, FIT):
        amount(str(quantity.offset), si)


def _is_lengths_only(scenario: "Scenario") -> bool:
    parts = (*scenario.links.values(), *scenario.sliders.values())
    inert = any(getattr(part, key, None) for part in parts for key in ("mass", "inertia", "section", "damping"))
    return not (inert or scenario.point_masses or scenario.joints or scenario.springs or scenario.loads)
