"""The frame's connectors, from what the mechanism's parts declare."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from linkwright.mechanism.cams.cam import Cam
from linkwright.mechanism.coordinates import ANGLE, DISPLACEMENT, DISTANCE, GROUND, ORIGIN, Coordinate
from linkwright.mechanism.gaps import Gap
from linkwright.mechanism.joints.pin import Pin
from linkwright.mechanism.joints.racks import Rack
from linkwright.mechanism.joints.slider import Slider
from linkwright.mechanism.joints.stop import Stop
from linkwright.mechanism.parts import Constraint, Curve, Element, Transfer
from linkwright.numerics.compiled import Floats, Records, records
from linkwright.numerics.planar import dot
from linkwright.solvers.elastic.elements.bars import hub_of
from linkwright.solvers.elastic.elements.contacts import gap_row
from linkwright.solvers.elastic.elements.tables import CURVE
from linkwright.solvers.elastic.frame.mesh import Mesh

Row = dict[str, Any]

_PENALTY = {"penalty": 1, "slack": 1}
_JUMP_WIDTH = 1e-4  # of a table's span: too narrow to show, and wide enough for Newton's method to land on


class Compliance(NamedTuple):
    """A bearing or a drive that gives way: its group in a result, and its connectors."""

    group: str
    connectors: list[int]
    linear: bool


class Contact(NamedTuple):
    """A gap's connector. Its force is a history of its own if it has an `output`: a name and a unit."""

    gap: Gap
    connector: int
    output: tuple[str, str] | None


def _continuous(curve: Curve) -> Curve:
    """With a steep ramp for each jump, on which the frame can come to rest."""
    along, values = curve.along, curve.values
    if curve.period:
        along, values = np.append(along, along[-1]), np.append(values, values[0])
    width = min(_JUMP_WIDTH * np.ptp(along), np.diff(np.unique(along)).min(initial=np.inf) / 8)
    rows = np.arange(len(along))
    first = np.where((along == along[-1]) & bool(curve.period), rows[-1], np.searchsorted(along, along))
    return curve._replace(along=along + width * (rows - first), values=values)


class Connections:
    """The `rows` of the connectors. The force elements come first, in the mechanism's order.

    `guides` holds the beams that a slider runs on, by its guide and its point. `constraints` is the first connector of
    each constraint, and `transfers` are those that the frame does not carry as forces of its own.
    """

    def __init__(self, mesh: Mesh, guides: dict[tuple[int, int], range]) -> None:
        self._mesh, self._guides, self._mechanism = mesh, guides, (mechanism := mesh.mechanism)
        self.rows = [self._along(element.coordinate) for element in mechanism.elements]
        self.constraints, self.compliances, self.transfers = list[int](), list[Compliance](), list[Transfer]()
        self._curves, self._latent = list[Curve](), {gap.key: gap for gap in mechanism.latent}
        self.contacts, self.gaps = list[Contact](), list[Row]()
        self.tabled_loads = list[int]()  # the elements that the frame looks up
        self._hold_rigid_links()
        for index, constraint in enumerate(mechanism.constraints, len(mechanism.attachments)):
            self._constrain(constraint, [t for t in mechanism.transfers if t.source == index and t.target >= 0])
        self._add_bearings()
        self._add_shafts()
        for stop in mechanism.all(Stop):
            self.rows.append(
                self._along(stop.coordinate) | self._part(stop.gap, len(self.rows), stop.coordinate.effort)
            )
        for index, element in enumerate(mechanism.elements):
            self.rows[index] |= self._law(element, index < len(mechanism.drives) and mechanism.drives[index].exact)
        self.gauges = self._add_gauges()
        self.rows = [{"first": index, "stop": index + 1} | row for index, row in enumerate(self.rows)]

    def _row(self, kind: int, **fields: Any) -> Row:
        unset = dict.fromkeys(("at", "base_at", "turn", "reference_turn"), self._mesh.nowhere)
        row: Row = unset | dict.fromkeys(("node", "base", "pin", "base_pin"), -1) | {"factor": 1.0} | fields
        places = {at: self._mesh.at[row[node]] for at, node in (("at", "node"), ("base_at", "base")) if row[node] >= 0}
        return row | places | {"kind": kind}

    def _guided(self, guide: int, point: int) -> Row:
        beams = self._guides.get((guide, point))
        return {"node": point, "guide_start": beams.start, "guide_stop": beams.stop} if beams else {}

    def _offset(self, node: int, body: int, direction: complex, **fields: Any) -> Row:
        """A node's displacement from a body's hub, along a direction that turns with the hub."""
        if body != GROUND:
            mesh, hub = self._mesh, hub_of(self._mechanism, body)
            fields |= {"base": mesh.node(body, hub), "base_pin": mesh.pins[body, hub]}
            fields |= {"reference": body, "reference_turn": mesh.turn(body)}
        return self._row(DISPLACEMENT, node=node, direction=direction, **fields)

    def _angle(self, body: int, reference: int, point: int) -> Row:
        """The angle between two bodies, taken at `point` or else where they meet."""
        if (body, point) in self._guides:  # friction in a block's pin, which is the same either way round
            body, reference = reference, body
        turn, reference_turn = (
            self._mesh.turn(one, hub_of(self._mechanism, one, other) if point == ORIGIN else point)
            for one, other in ((body, reference), (reference, body))
        )
        fields = {"turn": turn, "reference_turn": reference_turn} | self._guided(reference, point)
        return self._row(ANGLE, body=body, reference=reference, **fields)

    def _along(self, coordinate: Coordinate) -> Row:
        body, reference, kind, point, base, offset, direction, lift = coordinate
        if lift:
            return self._along(coordinate.argument) | self._mechanism.lifts.fields(lift)
        if kind == ANGLE:
            return self._angle(body, reference, point)
        if kind == DISTANCE:
            return self._row(DISTANCE, node=point, base=base)
        if body != GROUND:
            places = self._mechanism.bodies[body].points
            offset += places[base] - places[hub_of(self._mechanism, body)]
        return self._offset(point, body, direction, origin=dot(direction, offset)) | self._guided(body, point)

    def _hold_rigid_links(self) -> None:
        mesh = self._mesh
        for body, point in self._mechanism.attachments:
            if body != GROUND and body not in mesh.elastic and point != hub_of(self._mechanism, body):
                node, pin = mesh.node(body, point), mesh.pins[body, point]
                self.rows += [self._offset(node, body, axis, pin=pin, **_PENALTY) for axis in (1, 1j)]

    def _constrain(self, constraint: Constraint, transfers: list[Transfer]) -> None:
        """Add a constraint as a sum of terms, scaled so that the first has the factor 1."""
        self.constraints.append(first := len(self.rows))
        scale, apart = constraint.terms[0][0], list[Row]()
        terms = [self._along(coordinate) | {"factor": factor / scale} for factor, coordinate in constraint.terms]
        part = next(part for part in self._mechanism.parts if part.key == constraint.key)
        if isinstance(part, Cam | Rack) and part.slider:
            self._refuse_sliding(part, part.slider, transfers)
        bends = isinstance(part, Cam) and part.rocker and part.rocker.index in self._mesh.elastic
        if isinstance(part, Cam) and part.rocker and bends:
            terms[0]["factor"] = 0.0
            terms += [row | {"factor": row["factor"] / scale} for row in self._contact(part, part.rocker.index)]
            transfers = [one for one in transfers if self._mechanism.attachments[one.target][1] != part.pivot]
        if bends or any(self._gives_way(transfer) or self._rubs(transfer) for transfer in transfers):
            apart = self._carry(transfers, terms, first, scale)
        else:
            self.transfers += transfers
        terms = [term | {"first": first, "stop": 0} for term in terms]
        law = _PENALTY
        if gap := self._latent.get(constraint.key):
            law = self._part(gap, first, None, constraint.value, scale) | {"slack": 1, "tight": 1}
        self.rows += [terms[0] | law | {"stop": first + len(terms)}, *terms[1:], *apart]

    def _part(
        self, gap: Gap, index: int, output: tuple[str, str] | None, value: float = 0.0, scale: float = 1.0
    ) -> Row:
        """Let the connector `index` follow a gap's law."""
        self.contacts.append(Contact(gap, index, output))
        self.gaps.append(gap_row(self._mechanism, gap, value, scale))
        return {"parting": 1, "gap": len(self.gaps) - 1}

    def _refuse_sliding(self, part: Cam | Rack, slider: Slider, transfers: list[Transfer]) -> None:
        """Refuse what needs the place along a slider at which a cam or a pinion touches it."""
        mechanism, key = self._mechanism, part.key
        for body in self._mesh.elastic & {slider.guide, slider.link if isinstance(part, Rack) else None}:
            cause = f"'{mechanism.bodies[body].name}' cannot be elastic, as it carries the guide or the teeth of {key}"
            raise mechanism.blame("elastic.links", f"{cause}. Keep it rigid, and let the links that it drives bend")
        for transfer in transfers:
            point = mechanism.attachments[transfer.target][1] if self._on_a_pin(transfer) else None
            unfit = point == slider.point or (isinstance(part, Rack) and part.rides)
            if unfit and (self._gives_way(transfer) or self._rubs(transfer)):
                joint = slider.key if point is None else f"joints.{mechanism.points[point]}"
                leaf = "stiffness" if self._gives_way(transfer) else "friction"
                raise mechanism.blame(f"{joint}.{leaf}", f"cannot take the force of {key} in an elastic run. Remove it")

    def _contact(self, cam: Cam, rocker: int) -> list[Row]:
        """In place of the angle of a follower that bends: how it moves at its roller, or at the middle of its face."""
        carrier, node = cam.carrier.index, self._mesh.node(rocker, cam.point)
        pushes = (self._offset(node, carrier, axis * cam.follower.direction) for axis in (1, 1j))
        turn = self._angle(rocker, carrier, cam.point) | {"factor": abs(cam.follower.start)}
        rows = zip((*pushes, turn), cam.shares if cam.follower.roller is None else cam.shares[:2], strict=False)
        return [row | self._times(share) for row, share in rows]

    def _times(self, share: Coordinate | None) -> Row:
        """What scales a connector by the lift of a cam's nominal angle."""
        if share is None:
            return {}
        return {"scaled": 1, "cam": share.body, "carrier": share.reference} | self._mechanism.lifts.fields(share.lift)

    def _on_a_pin(self, transfer: Transfer) -> bool:
        return 0 <= transfer.target < len(self._mechanism.attachments)

    def _gives_way(self, transfer: Transfer) -> bool:
        """Whether a transferred force does work: in a bearing, or on an elastic carrier."""
        if not self._on_a_pin(transfer):
            return False
        body, point = self._mechanism.attachments[transfer.target]
        return self._mesh.node(body, point) != point or transfer.body in self._mesh.elastic

    def _rubs(self, transfer: Transfer) -> bool:
        """Whether it presses on a joint that has Coulomb friction."""
        return transfer.target >= 0 and any(
            e.friction and e.contact == transfer.target for e in self._mechanism.elements
        )

    def _carry(self, transfers: list[Transfer], terms: list[Row], first: int, scale: float) -> list[Row]:
        """Let a constraint's force act on the wheels' centers and across any slider, so that their displacements enter
        its `terms`.

        All is then measured from the carrier's hub, on which the forces cancel. Returns the connectors of the forces
        that press the wheels apart.
        """
        attachments, carrier, apart = self._mechanism.attachments, transfers[0].body, []
        for term in terms:
            for side, turn in (("reference", "reference_turn"), ("body", "turn")):
                if term["kind"] == ANGLE and term[side] == carrier:
                    term[turn] = self._mesh.turn(carrier)
        for transfer in transfers:
            if self._on_a_pin(transfer) and attachments[transfer.target][0] == carrier:
                continue
            signed, pressing = (self._loaded(transfer, force) for force in (transfer.signed, transfer.pressing))
            if signed is None or pressing is None:
                self.transfers.append(transfer)
                continue
            if transfer.signed:
                terms.append(signed | {"factor": -signed["factor"] / scale} | self._times(transfer.times))
            if transfer.pressing:
                law = {"pressing": 1 / abs(scale), "preload": transfer.preload, "contact": len(attachments) + first}
                apart.append(pressing | law)
        return apart

    def _loaded(self, transfer: Transfer, force: complex) -> Row | None:
        """The connector along a force on a wheel's bearing, or across a slider. None for any other target."""
        mechanism, mesh = self._mechanism, self._mesh
        for slider in mechanism.sliders:
            if transfer.target == slider.normal:
                return self._along(slider.position._replace(direction=1j * slider.direction)) | {"factor": force.real}
        if not self._on_a_pin(transfer):
            return None
        body, point = mechanism.attachments[transfer.target]
        if (transfer.body, point) not in mechanism.attachments:
            return None
        fixed = {"at": mesh.nowhere} if body == GROUND else {}  # a fixed wheel's teeth load no pin
        return self._offset(mesh.node(body, point), transfer.body, force, pin=transfer.target) | fixed

    def _add_compliance(self, group: str, rows: list[Row], stiffness: float, linear: bool) -> None:
        self.compliances.append(Compliance(group, [len(self.rows) + index for index in range(len(rows))], linear))
        self.rows += [row | {"slack": 1, "stiffness": stiffness} for row in rows]

    def _add_bearings(self) -> None:
        for pin in self._mechanism.all(Pin):
            for body in pin.bearings:
                node = self._mesh.node(body, pin.point)
                rows = [self._row(DISPLACEMENT, node=node, base=pin.point, direction=axis) for axis in (1, 1j)]
                gap, group = self._latent.get(pin.key), f"{pin.path}/{self._mechanism.bodies[body].name}"
                self._add_compliance(group, [row | {"tight": bool(gap)} for row in rows], pin.stiffness, True)
                if gap:
                    law = self._part(gap, len(self.rows), ("contact_force", "N"))
                    self.rows.append(self._row(DISTANCE, node=node, base=pin.point, **law))

    def _add_shafts(self) -> None:
        """Put a spring in series with each drive that has a stiffness."""
        for index, rotor in self._mesh.rotors.items():
            drive, row = self._mechanism.drives[index], self.rows[index]
            shaft = self._row(ANGLE, turn=rotor, reference_turn=row["turn"], body=row.get("body", GROUND))
            self._add_compliance(
                drive.path, [shaft | {"reference": shaft["body"]}], drive.stiffness, drive.coordinate.linear
            )
            row |= {"turn": rotor, "series": float(drive.coordinate.linear)}

    def _add_gauges(self) -> int:
        """Measure what loads depend on, other than the first motor. Returns how many connectors that takes."""
        mechanism, gauges = self._mechanism, dict[Coordinate, int]()
        first = [drive.coordinate for drive in mechanism.drives[:1] if not drive.stiffness]
        for index, (row, element) in enumerate(zip(self.rows, mechanism.elements, strict=False)):
            if element.load and element.curve and self._follows_the_frame(element.curve):
                row |= {"curve": len(self._curves), "other_curve": len(self._curves) + element.partner}
                self._curves.append(_continuous(element.curve))
                self.tabled_loads.append(index)
            over, (base, _, _, point, *_) = element.curve and element.curve.over, element.coordinate
            if not over and element.axes is not None:  # an elastic link turns it as the section at its point does
                carried = base == GROUND and point in mechanism.bodies[element.axes].points
                over = Coordinate(element.axes, base, point=point if carried else ORIGIN)
            if over and element.load and [over] != first:
                row["argument"] = gauges.setdefault(over, len(self.rows) + len(gauges))
        self.rows += map(self._along, gauges)
        return len(gauges)

    def _follows_the_frame(self, curve: Curve) -> bool:
        """Whether a load's table is read at the deflected frame. One over a motor's own coordinate need not be; and
        its jumps keep their times, so that a cycle stays smooth in its start."""
        own = (drive for drive in self._mechanism.drives if drive.coordinate == curve.over and not drive.stiffness)
        return curve.over is not None and not any(drive.exact or curve.jumps for drive in own)

    def curves(self) -> tuple[Records, Floats]:
        """Those of the springs and the `tabled_loads`, as `Tables` holds them."""
        stops = pairwise(np.cumsum([0, *(len(curve.along) for curve in self._curves)]))
        rows = np.hstack([np.empty((2, 0)), *([curve.along, curve.values] for curve in self._curves)])
        spans = zip(stops, self._curves, strict=True)
        return records(CURVE, [{"start": a, "stop": b, "period": curve.period} for (a, b), curve in spans]), rows

    def _law(self, element: Element, exact: bool) -> Row:
        if exact:
            return _PENALTY
        if element.limit < math.inf:
            return {"limit": element.limit, "gain": element.damping / element.limit}
        law: Row = {"stiffness": element.stiffness, "free": element.free, "damping": element.damping}
        if element.curve and element.stores:
            law |= {"tabled": 1, "curve": len(self._curves)}
            self._curves.append(element.curve)
        if element.friction:
            contact, pins = element.contact, len(self._mechanism.attachments)
            if contact < 0:  # an end of a block
                normal, moment = (transfer for transfer in self._mechanism.transfers if transfer.target == contact)
                law |= {"second_contact": self.constraints[moment.source - pins], "lever": moment.signed}
                contact = normal.source
            law["contact"] = contact if contact < pins else pins + self.constraints[contact - pins]
            law |= {"friction": element.friction, "gain": 1 / self._mechanism.smoothing_speed(element.coordinate)}
        return law
