"""Turns a scenario's tables into the numbers of a `Mechanism`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import cast

from linkwright.errors import InputError
from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.cams.slot import Slot
from linkwright.mechanism.coordinates import Coordinate
from linkwright.mechanism.drives.cylinder import Cylinder
from linkwright.mechanism.drives.drive import Drive
from linkwright.mechanism.drives.laws import Spline
from linkwright.mechanism.drives.targets import Target
from linkwright.mechanism.forces.load import Load
from linkwright.mechanism.forces.spring import Spring, TorsionSpring
from linkwright.mechanism.geometry.links import Links
from linkwright.mechanism.geometry.rounding import made_exact
from linkwright.mechanism.joints.belts import Belt
from linkwright.mechanism.joints.clearance import loosen
from linkwright.mechanism.joints.gears import Gears
from linkwright.mechanism.joints.pin import Pin
from linkwright.mechanism.joints.racks import Rack
from linkwright.mechanism.joints.slider import Slider
from linkwright.mechanism.joints.stop import Stop
from linkwright.mechanism.mechanism import InitialValue, Mechanism
from linkwright.mechanism.parts import Declarations, Part
from linkwright.mechanism.ratios import Ratio
from linkwright.numerics.compiled import Vectors
from linkwright.scenario.coordinates import named
from linkwright.scenario.references import members
from linkwright.scenario.scenario import Scenario, blame, derived
from linkwright.scenario.schema.fields import Table
from linkwright.scenario.schema.parts import cams, cylinders, forces, motors, stops, transmissions
from linkwright.scenario.schema.parts import links as parts
from linkwright.scenario.schema.parts.sections import BUILT_IN

# The kind of part that each kind of table stands for.
KINDS: dict[type[Table], type[Part]] = {
    parts.Slider: Slider,
    parts.Joint: Pin,
    transmissions.Gears: Gears,
    transmissions.Belt: Belt,
    transmissions.Rack: Rack,
    cams.SlidingCam: Cam,
    cams.SwingingCam: Cam,
    cams.Slot: Slot,
    forces.Spring: Spring,
    forces.TorsionSpring: TorsionSpring,
    forces.Load: Load,
    motors.Motor: Drive,
    motors.Actuator: Drive,
    cylinders.Cylinder: Cylinder,
    stops.SliderStop: Stop,
    stops.LinkStop: Stop,
}
_PLAIN_PIN = parts.Joint()


def mechanism_of(scenario: Scenario) -> Mechanism:
    """The scenario's mechanism, built once."""
    return derived(scenario, _build)


def _build(scenario: Scenario) -> Mechanism:
    sketched = _moved(scenario, None)
    ideal = _with_ratios(scenario, made_exact(sketched, partial(_moved, scenario)))
    if not ideal.latent:
        return ideal
    moves = ideal.sketch - sketched.sketch
    loose = _moved(scenario, moves if moves.any() else None, ideal=False)
    return replace(_with_ratios(scenario, loose), ideal=ideal, notes=ideal.notes)


def _with_ratios(scenario: Scenario, mechanism: Mechanism) -> Mechanism:
    return replace(mechanism, ratios=tuple(_ratios(scenario, mechanism))) if scenario.ratios else mechanism


def _ratios(scenario: Scenario, mechanism: Mechanism) -> Iterator[Ratio]:
    for name, table in scenario.ratios.items():
        of, to = (mechanism.coordinate(named(scenario, text.removeprefix("-"), key)) for key, text in table)
        sign = 1 if table.of.startswith("-") == table.to.startswith("-") else -1
        yield Ratio(name, of, to, sign, mechanism.scale(of) / mechanism.scale(to))


def _moved(scenario: Scenario, moves: Vectors | None, ideal: bool = True) -> Mechanism:
    """The mechanism as sketched, or with each sketched point moved. An `ideal` one has no gaps."""
    links = Links(scenario, moves)
    model = Declarations(links.sketch, links.bodies, len(scenario.motors))
    model.named = partial(named, scenario, key="")
    model.units = scenario.display_units
    model.point_masses += [scenario.point_masses.get(point, 0.0) for point in scenario.points]
    model.ideal, model.moduli = ideal, {name: links.material(name)[0] for name in BUILT_IN | scenario.materials}
    try:
        loosen(scenario, model)
        for name, table in _part_tables(scenario):
            KINDS[type(table)](name, table, model)
        targets = tuple(Target(name, table, model) for name, table in scenario.motions.items())
    except InputError as error:
        raise blame(scenario, error.key, error.message) from None
    return Mechanism(
        points=tuple(model.points),
        sketch=model.sketch,
        point_masses=model.point_masses,
        bodies=tuple(model.bodies.values()),
        attachments=tuple(model.attachments),
        parts=tuple(model.parts.values()),
        constraints=tuple(model.constraints),
        transfers=tuple(sorted(model.transfers, key=lambda transfer: transfer.target < 0)),
        elements=(*model.drives, *model.elements),
        travels=tuple(model.travels),
        gravity=complex(*scenario.gravity),
        initial=tuple(_initial_values(scenario, model)),
        smoothing=scenario.run.friction_smoothing,
        units=scenario.display_units,
        files=scenario._files,
        notes=tuple(model.notes),
        targets=targets,
        gaps=() if ideal else tuple(model.gaps),
        latent=tuple(model.gaps) if ideal else (),
        derived=model.derived,
        twins=model.twins,
    )


def _part_tables(scenario: Scenario) -> Iterator[tuple[str, Table]]:
    """Each part's name and table. A part comes after those that it may refer to."""
    pins = {point: scenario.joints.get(point, _PLAIN_PIN) for point in scenario.points if members(scenario, point)[1:]}
    for joints in (scenario.sliders, scenario.slots, scenario.gears, scenario.belts, scenario.racks, scenario.cams):
        yield from joints.items()
    for group in (scenario.motors, pins, scenario.springs, scenario.loads, scenario.cylinders, scenario.stops):
        yield from group.items()


def _initial_values(scenario: Scenario, model: Declarations) -> Iterator[InitialValue]:
    for drive in model.parts.values():
        if isinstance(drive, Drive) and drive.start is not None:
            table = "profile." if isinstance(drive.law, Spline) else ""
            yield InitialValue(f"{drive.key}.{table}{drive.position_name}", drive.coordinate, 0, drive.start)
    for name, initial in scenario.initial.items():
        for keys in (("angle", "speed"), ("position", "velocity")):
            for key in initial.given(*keys):
                slider = cast(Slider, model.parts[f"sliders.{name}"]) if "position" in keys else None
                coordinate = slider.position if slider else Coordinate(model.bodies[name].index)
                yield InitialValue(f"initial.{name}.{key}", coordinate, keys.index(key), getattr(initial, key))
