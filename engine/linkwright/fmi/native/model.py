"""A mechanism as the file of numbers that `sources/instance.h` reads, and the variables that go with it."""

import zlib
from collections.abc import Callable
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from linkwright.fmi.native.bounds import route_of
from linkwright.fmi.native.route import Route, Stretch
from linkwright.fmi.native.tables import TERMS, Ends, Table, curve_table, fit, joined, law_table
from linkwright.fmi.native.terms import ACCELERATION, SPEED, Sum, Terms
from linkwright.fmi.variables import Variable
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.numerics.compiled import Floats
from linkwright.scenario.scenario import Scenario, blame, stated_key
from linkwright.simulation.assembled import assembly_of
from linkwright.solvers.analytic.assembly.assembly import Assembly
from linkwright.solvers.analytic.solver import check_decided

FORMAT = 1
_INSTEAD = "Export without --native, for an FMU that needs Python"
_NIL = 1e-12  # of its typical size: a column that stays below this is rounding
# The fields of an element that the tables hold. Any other, unless it has its default, is a law that the C lacks.
_HELD = {"key", "coordinate", "effort", "curve", "stiffness", "free", "damping", "limit", "contact"}
_HELD |= {"external", "load", "axes", "component", "friction", "static"}

Term = tuple[int, float, int]  # column, factor, signal


class Model(NamedTuple):
    """The value references of `inputs`, and then of `outputs`, follow those of time, the states and their rates."""

    tables: bytes
    token: int  # their checksum
    route: Route
    states: list[Variable]  # q, and its rate unless a motor prescribes that
    inputs: list[Variable]
    outputs: list[Variable]
    feedthrough: list[bool]  # for each output, whether it depends on the inputs at once
    sums: list[Sum]  # how the engine reads each output
    left_out: dict[str, list[str]]  # the outputs that it lacks, by the reason


def _check_rigid(scenario: Scenario) -> None:
    """Name all that gives way at once, so that one remedy is enough."""
    if (settings := scenario.elastic_settings) is None:
        return
    tables = {
        f"{group}.{name}": own for group in ("joints", "motors") for name, own in getattr(scenario, group).items()
    }
    keys = [stated_key(f"{key}.stiffness", scenario.cylinders) for key, own in tables.items() if own.stiffness]
    lost = [f"the elastic {', '.join(settings.links)}"] * bool(settings.links) + keys
    changes = " ".join(f"--set {key}=" for key in ["elastic"] * bool(settings.links) + keys)
    message = f"a native FMU is rigid, and cannot hold {', nor '.join(lost)}. {_INSTEAD}, or add {changes}"
    raise blame(scenario, "elastic.links" if settings.links else keys[0], message)


def _check_fit(scenario: Scenario) -> Assembly:
    """Refuse what a native FMU cannot hold."""
    _check_rigid(scenario)
    assembly = assembly_of(scenario)
    mechanism = assembly.mechanism
    for gap in mechanism.gaps:
        raise mechanism.blame(gap.key, f"a native FMU cannot hold contact, such as a stop or play. {_INSTEAD}")
    for element in mechanism.elements:
        if laws := [f.name for f in fields(element) if f.name not in _HELD and getattr(element, f.name) != f.default]:
            raise mechanism.blame(element.key, f"a native FMU cannot hold its {laws[0]}. {_INSTEAD}")
        if element.static and mechanism.smoothing is None:
            cause = "a native FMU cannot hold friction that sticks"
            raise mechanism.blame(element.key, f"{cause}. {_INSTEAD}, or state run.friction_smoothing")
    if (count := len(assembly.coordinates)) > 1:
        names = ", ".join(mechanism.coordinates.get(own, "a motor") for own in assembly.coordinates)
        raise mechanism.blame("links", f"a native FMU holds one freedom, and these have {count} ({names}). {_INSTEAD}")
    if not assembly.prescribed:
        check_decided(assembly)
    return assembly


@np.errstate(all="ignore")  # at singular poses
def model_of(scenario: Scenario) -> Model:
    assembly = _check_fit(scenario)
    mechanism, route = assembly.mechanism, route_of(assembly)
    scale, terms = mechanism.scale(route.coordinate) if route.coordinate else 1.0, route.stretches[0].terms
    motion_drifts, output_drifts = route.drifts or (None, None)
    motion = _tabulate(route, Terms.motion, terms.typical_motion, motion_drifts, scale)
    every = _tabulate(route, Terms.outputs, terms.typical_outputs, output_drifts, scale)
    outputs, sums = _compress(every, terms)
    left_out = _left_out(route, every, sums)
    kept = [index for index in range(len(terms.sums)) if not any(index in own for own in left_out.values())]
    sums = [sums[index] for index in kept] + sums[len(terms.sums) :]
    states, inputs = _states(assembly, route), _inputs(mechanism)
    driven = next((drive.index for drive in mechanism.drives if drive.law), len(mechanism.elements))
    numbers = np.concatenate(
        [
            [FORMAT, scale, mechanism.pace, *(state.start for state in states)],
            [len(mechanism.elements), len(inputs), len(kept), len(sums), driven, assembly.prescribed],
            [variable.start for variable in inputs],
            [magnitude.preload for magnitude in terms.magnitudes] + [0.0] * 2 * len(terms.contacts),
            np.cumsum([0, *map(len, sums)]),
            np.ravel([term for own in sums for term in own]),
            *(table.numbers() for table in (motion, outputs, _law(mechanism))),
            *_elements(mechanism, inputs, len(sums) - 2 * len(terms.contacts)),
        ]
    ).astype("<f8")
    token = zlib.crc32(numbers.tobytes())
    at_once = SPEED if assembly.prescribed else ACCELERATION
    return Model(
        np.append(numbers, token).astype("<f8").tobytes(),
        token,
        route,
        states[: 1 if assembly.prescribed else 2],
        inputs,
        [_output(terms.sums[index], inputs) for index in kept],
        [any(signal >= at_once for *_, signal in own) for own in sums[: len(kept)]],
        [terms.sums[index] for index in kept],
        {why: [terms.sums[index].path.replace("/", ".") for index in own] for why, own in left_out.items() if own},
    )


def _tabulate(
    route: Route, columns: Callable[[Terms, Motion], Floats], typical: Floats, drifts: Floats | None, scale: float
) -> Table:
    def table(stretch: Stretch) -> Table:
        edges = np.unique(np.clip(stretch.with_corners(), *route.bounds))
        return fit(lambda q: columns(stretch.terms, stretch.at(q)), edges, typical, scale)

    whole = joined([table(own) for own in route.stretches if np.ptp(np.clip(own.edges, *route.bounds))])
    return whole._replace(ends=Ends.STOP if drifts is None else Ends.REPEAT, drifts=drifts, unit=scale)


def _compress(table: Table, terms: Terms) -> tuple[Table, list[list[Term]]]:
    """Keep each column once, whatever its sign, and none that is zero. Returns the terms of each sum too."""
    drifts = np.zeros(table.coefficients.shape[1]) if table.drifts is None else table.drifts
    sizes = np.fmax.reduce(np.abs(table.coefficients).sum(axis=2), axis=0)
    sums, kept = [list[Term]() for _ in range(len(sizes) // terms.signals)], dict[bytes, tuple[int, int]]()
    for index in np.flatnonzero(~(sizes + np.abs(drifts) <= _NIL * terms.typical_outputs)).tolist():
        numbers = np.nan_to_num(np.append(table.coefficients[:, index], drifts[index]), nan=np.inf)
        factor = -1.0 if (0 - numbers).tobytes() in kept else 1.0
        column, _ = kept.setdefault((0 + factor * numbers).tobytes(), (len(kept), index))
        sums[index // terms.signals].append((column, factor, index % terms.signals))
    columns = [index for _, index in kept.values()]
    return table._replace(coefficients=table.coefficients[:, columns], drifts=drifts[columns]), sums


def _left_out(route: Route, table: Table, sums: list[list[Term]]) -> dict[str, list[int]]:
    """The outputs that have no value anywhere, or that the terms do not give."""
    stretch = route.stretches[0]
    terms, first_magnitude = stretch.terms, stretch.terms.first_magnitude
    blank = np.asarray(np.isnan(table.coefficients[..., 0]).all(axis=0).reshape(len(sums), -1).any(axis=1))
    needs = [[len(terms.sums) + s - first_magnitude for *_, s in own if s >= first_magnitude] for own in sums]
    misfits = terms.misfits(stretch.at((stretch.edges[1:] + stretch.edges[:-1])[:64] / 2))
    return {
        "are indeterminate": [index for index in range(len(terms.sums)) if blank[[index, *needs[index]]].any()],
        "are not linear in the forces": misfits,
    }


def _states(assembly: Assembly, route: Route) -> list[Variable]:
    mechanism, start, own = assembly.mechanism, assembly.start, route.coordinate
    if own:
        names = mechanism.coordinates | {drive.coordinate: drive.key for drive in mechanism.drives[::-1]}
        words, unit = f"{'position' if own.linear else 'angle'} of {names[own].partition('.')[2]}", own.unit
        speed = start.of(own)[1, 0]
    else:
        along, rates = (
            np.array([motion.of(c)[1, 0] / mechanism.scale(c) for c in mechanism.coordinates])
            for motion in (assembly.unit_rates, start)
        )
        words, unit, speed = "arc length of the motion", "rad", rates @ along / np.linalg.norm(along)
    return [
        Variable("local", "state/position", unit, words, route.start),
        Variable("local", "state/speed", f"{unit}/s", f"rate of the {words}", float(speed)),
    ]


def _inputs(mechanism: Mechanism) -> list[Variable]:
    """A speed is followed by its acceleration, which model exchange cannot find from it."""
    inputs = []
    for path, port in mechanism.inputs.items():
        inputs.append(Variable("input", path, port.kind.si, port.description, port.start))
        if port.role == "speed":
            words = "in model exchange, the rate of the speed that is set"
            inputs.append(Variable("input", f"{path.rpartition('/')[0]}/acceleration", f"{port.kind.si}^2", words, 0.0))
    return inputs


def _output(one: Sum, inputs: list[Variable]) -> Variable:
    """One that has an input's name becomes `actual_...`."""
    path, words = one.output.path, one.output.long_name
    if any(variable.key == one.path for variable in inputs):
        path = "/actual_".join(path.rsplit("/", 1))
    if one.axis:
        return Variable("output", path, one.output.units, f"{words}, {one.axis}", suffix=f".{one.axis}")
    return Variable("output", path, one.output.units, words)


def _law(mechanism: Mechanism) -> Table:
    for drive in mechanism.drives:
        if drive.law:
            if table := law_table(drive.law, mechanism.scale(drive.coordinate), mechanism.pace):
                return table
            raise mechanism.blame(drive.key, f"a native FMU cannot hold its profile. {_INSTEAD}")
    return Table(np.array([0.0, 1.0]), np.zeros((1, 0, TERMS)))


def _elements(mechanism: Mechanism, inputs: list[Variable], contact: int) -> list[Floats]:
    """`contact` is the first of the sums that cause friction."""
    places = {variable.key: place for place, variable in enumerate(inputs, start=1)}
    ports, numbers = {port.element: places[path] for path, port in mechanism.inputs.items()}, []
    for index, element in enumerate(mechanism.elements):
        kind = 0 if element.curve is None else 1 if element.curve.over is None else 2
        law = element.effort, element.limit, element.stiffness, element.free, element.damping
        friction = element.friction, mechanism.smoothing_speed(element.coordinate), contact
        numbers.append(np.array([*law, *friction, ports.get(index, 0), kind]))
        contact += 2 * bool(element.friction)
        if curve := element.curve:
            numbers.append(curve_table(curve, mechanism.scale(curve.over) if curve.over else 0.0).numbers())
    return numbers
