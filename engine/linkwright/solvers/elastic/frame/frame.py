"""A mechanism as a frame: spans, rigid lumps and the ties between them."""

import math
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.coordinates import ANGLE, DISPLACEMENT, DISTANCE, GROUND, ORIGIN, Coordinate
from linkwright.mechanism.inputs import Inputs
from linkwright.mechanism.loading import applied_efforts
from linkwright.mechanism.mechanism import Mechanism
from linkwright.mechanism.motion import Motion
from linkwright.mechanism.parts import Element
from linkwright.numerics.compiled import Floats, Records, records
from linkwright.scenario.schema.elastic import Elastic
from linkwright.solvers.elastic.elements.bars import DEFAULT_MASSES, ElasticBar, Lump, elastic_bars, hub_of, lumping_of
from linkwright.solvers.elastic.elements.beam import AXIAL_MODES, END_STIFFNESS, Beam, beam_of
from linkwright.solvers.elastic.elements.tables import COORDINATE, CORNER, GEOMETRIC, LUMP, SPAN, TIE, Tables

Row = dict[str, Any]


class Span(NamedTuple):
    """A piece of a bar between two of its points."""

    bar: ElasticBar
    place: int  # which of the bar's spans
    beam: Beam
    length: float
    mass: float
    own: slice  # its coordinates

    @property
    def scale(self) -> Floats:
        """Each coordinate's deflection in m, per that of the unit beam. The modes keep unit modal mass."""
        return np.where(np.arange(len(self.beam.eigenvalues)) < 2, self.length, self.mass**-0.5)


class Frame:
    """The constant part of the elastic model. A link has `masses` unless the scenario says, times `fineness`."""

    def __init__(
        self, mechanism: Mechanism, settings: Elastic, fineness: int = 1, masses: int = DEFAULT_MASSES
    ) -> None:
        self.mechanism, self.settings, self.bars = mechanism, settings, elastic_bars(mechanism, settings)
        self.notes: list[str] = []
        self.spans: list[Span] = []
        self._pins = {attachment: index for index, attachment in enumerate(mechanism.attachments)}
        self._number_joints()
        lumps = self._rigid_lumps() + [row for bar in self.bars for row in self._cut(bar, fineness, masses)]
        self.size = self.spans[-1].own.stop
        self.mass = sum(body.mass + body.inertia / mechanism.size**2 for body in mechanism.bodies)
        self.mass += float(mechanism.point_masses.sum())
        self.constraint_ties: list[int] = []  # the first tie of each of the mechanism's constraints
        self.tables = Tables(
            records(SPAN, [self._span_row(span) for span in self.spans]),
            records(LUMP, lumps),
            records(TIE, self._ties()),
            np.zeros(self.size, COORDINATE),
            np.zeros((self.size, max(len(span.beam.eigenvalues) for span in self.spans)), GEOMETRIC),
            free=self.free,
            grounded=len(mechanism.bodies[GROUND].points),
            gravity=complex(mechanism.gravity),
            viscosity=0.0,
            drag=0.0,
            bend_drag=0.0,
        )
        weights = self.tables.coordinates["weight"]
        weights[: self.joints] = min(mechanism.bodies[bar.body].mass for bar in self.bars)
        weights[: self.turns] *= 0.01 * min(bar.length for bar in self.bars) ** 2
        for index, span in enumerate(self.spans):
            _fill_matrices(
                span,
                self.tables.spans["ends"][index],
                self.tables.coordinates[span.own],
                self.tables.geometric[span.own],
            )
        self.elements = len(self.spans) + len(self.tables.ties)
        self.width = max(self.size, self.elements)  # of a state
        self.stiffen_joints(0.0)

    def _number_joints(self) -> None:
        mechanism, elastic = self.mechanism, {bar.body for bar in self.bars}
        fixed = list(mechanism.bodies[GROUND].points)
        moving = [point for point in range(len(mechanism.points)) if point not in fixed]
        self._turns: dict[tuple[int, int], int] = {}
        for body, link in list(enumerate(mechanism.bodies))[1:]:
            count = len(set(self._turns.values()))
            for index, point in enumerate(link.points):
                self._turns[body, point] = count + index * (body in elastic)
        self.turning = list({turn: body for (body, _), turn in self._turns.items()}.values())  # each turn's body
        self.turns = len(self.turning)
        self.free = self.turns + 2 * len(moving)
        self.at = np.empty(len(mechanism.points), np.int64)
        self.at[moving + fixed] = self.turns + 2 * np.arange(len(self.at))
        self.nowhere = self.turns + 2 * len(self.at)  # two coordinates that stay zero
        self.joints = self.nowhere + 2

    def turn(self, body: int, point: int | None = None) -> int:
        """The coordinate by which a body turns at one of its points; by default at its hub."""
        if body == GROUND:
            return self.nowhere
        return self._turns.get((body, -1 if point is None else point), self._turns[body, hub_of(self.mechanism, body)])

    def _lump(self, body: int, point: int, lump: Lump) -> Row:
        place = {"body": body, "point": point, "at": self.at[point], "turn": self.turn(body, point)}
        return place | {"pin": self._pins[body, point] if body != GROUND else -1} | lump._asdict()

    def _rigid_links(self) -> list[int]:
        elastic = {bar.body for bar in self.bars}
        return [body for body in range(1, len(self.mechanism.bodies)) if body not in elastic]

    def _rigid_lumps(self) -> list[Row]:
        masses = self.mechanism.point_masses
        rows = [self._lump(GROUND, int(point), Lump(masses[point], 0j, 0.0)) for point in np.flatnonzero(masses)]
        for body in self._rigid_links():
            link, point = self.mechanism.bodies[body], hub_of(self.mechanism, body)
            arm = link.center - link.points[point]
            rows.append(
                self._lump(body, point, Lump(link.mass, link.mass * arm, link.inertia + link.mass * abs(arm) ** 2))
            )
        return rows

    def _cut(self, bar: ElasticBar, fineness: int, default: int) -> list[Row]:
        """Add the bar's spans, and return the lump at its hub if it has one."""
        lumping = lumping_of(self.mechanism, bar, fineness * (self.settings.masses_on(bar.name) or default))
        self.notes += [lumping.note] if lumping.note else []
        for place, masses in enumerate(lumping.masses):
            start = self.spans[-1].own.stop if self.spans else self.joints
            beam = beam_of(tuple(np.round(masses / masses.sum(), 15)))
            length = float(bar.stations[place + 1] - bar.stations[place])
            self.spans.append(Span(bar, place, beam, length, masses.sum(), slice(start, start + len(beam.eigenvalues))))
        return [self._lump(bar.body, hub_of(self.mechanism, bar.body), lumping.hub)] if lumping.hub else []

    def _span_row(self, span: Span) -> Row:
        bar, row = span.bar, dict[str, Any]()
        for end, point in zip(("first", "second"), bar.points[span.place :], strict=False):
            row |= {end: self.at[point], f"{end}_point": point, f"{end}_turn": self.turn(bar.body, point)}
            row[f"{end}_pin"] = self._pins[bar.body, point]
        row |= {"start": span.own.start, "stop": span.own.stop, "bends": len(span.beam.eigenvalues) - AXIAL_MODES}
        row |= {"axial": bar.youngs_modulus * bar.area / span.length, "length": span.length, "axis": bar.axis}
        return row | {"flexural": bar.youngs_modulus * bar.second_moment / span.length, "body": bar.body}

    def _tie(self, kind: int, **fields: Any) -> Row:
        unset = dict.fromkeys(("at", "base_at", "turn", "reference_turn"), self.nowhere)
        row: Row = unset | dict.fromkeys(("point", "base", "pin", "base_pin"), -1) | {"factor": 1.0} | fields
        places = {at: self.at[row[point]] for at, point in (("at", "point"), ("base_at", "base")) if row[point] >= 0}
        return row | places | {"kind": kind}

    def _offset(self, point: int, body: int, direction: complex) -> Row:
        """A point's offset along a direction that is fixed in the ground or a rigid link."""
        if body == GROUND:
            return self._tie(DISPLACEMENT, point=point, direction=direction)
        base = hub_of(self.mechanism, body)
        pins = {"pin": self._pins.get((body, point), -1), "base_pin": self._pins[body, base]}
        return self._tie(
            DISPLACEMENT, point=point, base=base, body=body, turn=self.turn(body), direction=direction, **pins
        )

    def _angle(self, body: int, reference: int, point: int | None = None) -> Row:
        """The angle between two bodies, taken at `point` or else where they meet."""
        turn, reference_turn = (
            self.turn(one, hub_of(self.mechanism, one, other) if point is None else point)
            for one, other in ((body, reference), (reference, body))
        )
        return self._tie(ANGLE, body=body, reference=reference, turn=turn, reference_turn=reference_turn)

    def _along(self, coordinate: Coordinate) -> Row:
        body, reference, kind, point, base, _, direction = coordinate
        return {
            ANGLE: lambda: self._angle(body, reference, None if point == ORIGIN else point),
            DISPLACEMENT: lambda: self._offset(point, body, direction),
            DISTANCE: lambda: self._tie(DISTANCE, point=point, base=base),
        }[kind]()

    def _ties(self) -> list[Row]:
        """The force elements come first, in the mechanism's order."""
        mechanism = self.mechanism
        rows = [self._along(element.coordinate) for element in mechanism.elements]
        for body in self._rigid_links():
            others = [point for point in mechanism.bodies[body].points if point != hub_of(mechanism, body)]
            rows += [self._offset(point, body, axis) | {"joint": 1} for point in others for axis in (1, 1j)]
        for _, terms, _ in mechanism.constraints:
            self.constraint_ties.append(first := len(rows))
            own = [self._along(c) | {"factor": factor / terms[0][0], "first": first, "stop": 0} for factor, c in terms]
            rows += [own[0] | {"joint": 1, "stop": first + len(own)}, *own[1:]]
        for index, element in enumerate(mechanism.elements):
            rows[index] |= self._law(element, index < len(mechanism.drives) and mechanism.drives[index].exact)
        return [{"first": index, "stop": index + 1} | row for index, row in enumerate(rows)]

    def _law(self, element: Element, exact: bool) -> Row:
        if exact:
            return {"joint": 1}
        if element.limit < math.inf:
            return {"limit": element.limit, "gain": element.damping / element.limit}
        law: Row = {"stiffness": element.stiffness, "free": element.free, "damping": element.damping}
        if element.friction:
            contact, pins = element.contact, len(self.mechanism.attachments)
            law["contact"] = contact if contact < pins else pins + self.constraint_ties[contact - pins]
            law |= {"friction": element.friction, "gain": 1 / self.mechanism.smoothing_speed(element.coordinate)}
        return law

    def efforts(self, inputs: Inputs, rigid: Motion) -> Floats:
        """Each force element's effort along the rigid motion, and its slope: shape (element, 2, time)."""
        efforts = applied_efforts(self.mechanism, inputs, rigid)
        for drive, law in zip(self.mechanism.drives, inputs.laws, strict=True):
            if law is not None and not drive.exact:  # a stiff speed control, which the limit caps
                efforts[drive.index, 0] = self.tables.ties["gain"][drive.index] * drive.limit * law(rigid.time)[1]
        return efforts

    def joint_stiffness(self, frequency: float = 0.0) -> Floats:
        """For each tie, a stiffness that is rigid beside the bars', and beside all inertia at `frequency`."""
        ties, spans = self.tables.ties, self.tables.spans
        bars = max(bar.youngs_modulus * bar.area / bar.length for bar in self.bars)
        springs = np.where(ties["kind"] == DISTANCE, ties["stiffness"], 0.0).max(initial=0.0)
        stiffness = max(1e4 * max(bars, springs), 10 * spans["axial"].max(), self.mass * frequency**2)
        return np.where(ties["kind"] == ANGLE, stiffness * self.mechanism.size**2, stiffness)

    def stiffen_joints(self, frequency: float) -> None:
        """Make the joints, and the speed control of limited motors, rigid up to `frequency` in rad/s."""
        ties, stiffness = self.tables.ties, self.joint_stiffness(frequency)
        ties["stiffness"] = np.where(ties["joint"], stiffness, ties["stiffness"])
        for index, drive in enumerate(self.mechanism.drives):
            if drive.law is not None and not drive.exact:
                inertia = self.mass * (1.0 if drive.coordinate.linear else self.mechanism.size**2)
                ties["gain"][index] = 100 * inertia * frequency / drive.limit

    def new_state(self) -> Floats:
        return np.zeros((CORNER + 1, self.width))


def _fill_matrices(span: Span, ends: Floats, own: Records, geometric: Records) -> None:
    """Scale the unit beam's matrices into a span's rows of the tables."""
    beam, scale, bar, length = span.beam, span.scale, span.bar, span.length
    masses, near, far = span.mass * beam.masses, 1 - beam.places, beam.places
    by_own = (beam.along + 1j * beam.across) * scale
    by_ends = np.array([near, 1j * near, by_own[:, 0], far, 1j * far, by_own[:, 1]]).T
    stiffening = beam.geometric * np.outer(scale, scale) / length
    stiffening[1:] *= span.mass
    ends[0] = ((by_ends.conj().T * masses) @ by_ends).real
    ends[1, 2::3, 2::3] = bar.youngs_modulus * bar.second_moment / length * END_STIFFNESS
    ends[2, 2::3, 2::3] = stiffening[0, :2, :2]
    ends[2, 1::3, 1::3] = np.array([[1, -1], [-1, 1]]) / length
    shared = ((by_own.conj().T * masses) @ by_ends).real
    own["along"], own["across"], own["turning"] = (shared[:, :3] + 1j * shared[:, 3:]).T
    own["stretching"] = (by_own.imag.T * masses) @ by_own.real[:, -AXIAL_MODES:] @ [1, 1j]
    own["stiffening"], own["own_stiffening"] = stiffening[0, :, :2] @ [1, 1j], np.diag(stiffening[0])
    for name, matrix in zip(("tension", "first", "second"), stiffening, strict=True):
        geometric[name][:, : len(scale)] = matrix
    rigidity = np.full(len(scale), bar.second_moment / length**2)
    rigidity[-AXIAL_MODES:] = bar.area
    own["eigenvalue"] = beam.eigenvalues * bar.youngs_modulus * rigidity / (length * span.mass)
    own["weight"][2:] = 1.0
